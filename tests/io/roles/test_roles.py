"""Which table is what."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spa_core import InputError
from spa_core.data.checks import data_warnings
from tests.helpers import read, said
from tests.io.haddock import CATCH, rows, text


def test_tables_are_aligned_by_label():
    stock = read(
        {
            "catch.csv": "year,2,3,4\n2001,5,4,3\n2002,6,5,4\n2003,7,6,5\n",
            "weights.csv": "age,2002,2001,2000\n4,3.2,0,3\n3,2.2,2.1,2\n"
            "2,1.2,1.1,1\n1,0.5,0.5,0.5\n",
            "M.csv": "2,3+\n0.4,0.2\n",
            "maturity.csv": "age,share\n3,50%\n4,100%\n",
            "effort.csv": "year,trawl,seine\n2003,30,3\n2001,10,1\n",
        }
    )
    assert stock.catch_weight.tolist() == [[1.1, 2.1, 0], [1.2, 2.2, 3.2], [1.2, 2.2, 3.2]]
    assert stock.natural_mortality[2].tolist() == [0.4, 0.2, 0.2]
    assert_array_equal(stock.maturity[0], [np.nan, 0.5, 1])
    assert_array_equal(stock.effort["seine"], [1, np.nan, 3])
    assert said(stock, "weights.csv ends in 2002, repeated for 2003")
    assert said(stock, "maturity.csv has no values for age 2")
    warning = data_warnings(stock)[0]
    assert "Catch weight is zero or missing where there is catch: 2001, age 4" in warning


def test_roles_can_be_given():
    files = {"a.csv": text(rows()), "b.csv": text(rows(cell=lambda c: 0.3))}
    stock = read(files, roles={"b.csv": "natural_mortality"})
    assert (stock.natural_mortality == 0.3).all()
    with pytest.raises(InputError, match=r"Did you mean 'b\.csv'"):
        read(files, catch="bb.csv")


def test_a_fleets_landings_and_effort_give_its_catch_rate():
    stock = read(
        {
            "catch.csv": text(rows()),
            "lpue.csv": "year,otter_landings,otter_effort\n1979,50,10\n1980,0,0\n",
        }
    )
    assert_array_equal(stock.cpue["otter"][:2], [5, np.nan])


def test_a_catch_rate_pairs_landings_and_effort_by_year_and_skips_missing_codes():
    fleet = (
        "year,otter_landings\n1979,50\n1980,60\n1981,-1\n1982,90\n"
        "year,otter_effort\n1980,20\n1981,10\n1982,45\n1983,5\n"
    )
    stock = read({"catch.csv": text(rows()), "lpue.csv": fleet})
    assert_array_equal(stock.cpue["otter"][:4], [np.nan, 3, np.nan, 2])


def test_a_missing_code_in_one_season_leaves_the_years_catch_missing():
    stock = read(
        {
            "catch_season_1.csv": "year,1,2\n2001,90,50\n2002,80,60\n",
            "catch_season_2.csv": "year,1,2\n2001,7,-9\n2002,3,4\n",
        }
    )
    assert_array_equal(stock.catch, [[97, np.nan], [83, 64]])


def test_added_fleets_keep_a_plus_group_and_do_not_average_a_missing_code():
    stock = read(
        {
            "catch_lines.csv": "year,1,2\n2001,10,30\n2002,10,30\n",
            "catch_trawl.csv": "year,1,2+\n2001,30,90\n2002,30,90\n",
            "weight_lines.csv": "year,1,2\n2001,2,-1\n2002,2,8\n",
            "weight_trawl.csv": "year,1,2\n2001,6,4\n2002,6,4\n",
        },
        catch="catch_lines.csv + catch_trawl.csv",
    )
    assert_array_equal(stock.catch_weight, [[5, np.nan], [5, 5]])
    assert stock.plus_group


def test_seasons_add_up_to_the_catch():
    stock = read({f"catch_season_{i}.csv": text(rows(cell=lambda c, i=i: i * c)) for i in (2, 1)})
    assert_array_equal(stock.catch, 3 * CATCH)
    assert_array_equal(stock.season_catch[1], 2 * CATCH)


def test_discards_stop_a_survey_has_a_plus_group_and_biology_runs_a_year_on():
    stock = read(
        {
            "catch.csv": "year,1,2,3\n2001,9,5,2\n2002,8,6,3\n",
            "discards.csv": "year,1,2\n2001,4,1\n2002,7,2\n",
            "maturity.csv": "year,1,2,3\n2001,0.1,0.5,1\n2002,0.2,0.6,1\n2003,0.3,0.7,1\n",
            "survey.csv": "year,1,2+\n2001,4,1\n2002,7,2\n",
        },
        catch="catch.csv + discards.csv",
    )
    assert stock.catch.tolist() == [[13, 6, 2], [15, 8, 3]] and said(stock, "stops at age 2")
    assert stock.indices[0].plus_group and stock.later_years["maturity"].tolist() == [[0.3, 0.7, 1]]


@pytest.mark.parametrize("bad", ["trawl,2001,2,,7", "trawl,2001,x,31,7", "trawl,20o1,2,31,7"])
def test_one_bad_row_of_samples_does_not_drop_the_file(bad):
    lines = ["gear,year,age,length,number", "trawl,2001,1,20,5", bad, "trawl,2002,2,30,6"]
    stock = read({"catch.csv": "year,1,2\n2001,9,5\n2002,8,6\n", "samples.csv": "\n".join(lines)})
    assert len(stock.age_length["trawl"]) == 2 and said(stock, "row 3", "left out")
