import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spa_core import InputError, assess
from spa_io import read_stock
from tests.helpers import read, said
from tests.io.formats.legacy_files import LOWESTOFT, NOAA, SAM, TWO_BOX

NAN = np.nan


@pytest.mark.parametrize(
    "files", [LOWESTOFT, SAM, TWO_BOX, NOAA], ids=["Lowestoft", "SAM", "VPA-2BOX", "NOAA"]
)
def test_every_format_gives_the_catch_and_a_run(files):
    stock = read(files)
    assert (stock.years, stock.ages, stock.plus_group) == ((2001, 2002, 2003), (1, 2, 3), True)
    assert stock.catch.tolist() == [[120, 340, 55], [98, 410, 61], [143, 290, 47]]
    assert np.isfinite(assess(stock).n).all()


def test_a_lowestoft_list_gives_the_roles():
    stock = read(LOWESTOFT)
    assert (stock.name, stock.units.catch) == ("Invented cod", "thousands")
    assert stock.landings.tolist() == [100, 110, 120]
    assert stock.catch_weight[1].tolist() == [0.5, 1, 2] and (stock.stock_weight == 1.5).all()
    assert stock.natural_mortality[:, 0].tolist() == [0.4, 0.5, 0.6]
    assert stock.maturity[:, 1].tolist() == [0.5, 0.6, 0.6] and said(stock, "d.txt ends in 2002")
    assert (stock.prop_f == 0.25).all() and stock.prop_m is None


def test_a_list_opened_alone_brings_its_files_and_no_others(tmp_path):
    (tmp_path / "set").mkdir()
    for name, content in LOWESTOFT.items():
        (tmp_path / ("set" if name != "c.txt" else "") / name).write_bytes(
            content.replace("c.txt", "../c.txt").encode()
        )
    stock = read_stock(tmp_path / "set" / "list.txt")
    assert stock.catch.sum() == 1564 and stock.natural_mortality is None
    assert said(stock, "not in the set: c.txt")


def test_fleets_are_catch_over_effort_and_reach_the_regressions():
    stock = read(LOWESTOFT)
    fleet, eggs, larvae = stock.indices
    assert_array_equal(fleet.values, [[12, 8, 2], [7.5, NAN, 1.5], [2.5, 2, 0]])
    assert stock.effort[fleet.name].tolist() == [10, 20, 40]
    assert stock.cpue[fleet.name][0] == 12 * 1 + (8 + 2) * 2
    assert (eggs.unit, eggs.timing, eggs.years[0]) == ("spawning_biomass", (0.4, 0.4), 2000)
    assert_array_equal(larvae.values, [3.5, NAN, 4.5])
    assert said(stock, "declares 5 fleets and holds 2")


@pytest.mark.parametrize(("cell", "value"), [("0", 0), ("-1", NAN)])
def test_a_survey_that_never_caught_its_first_age_keeps_the_others(cell, value):
    survey = f"Tuning\n101\nSummer\n2001 2002\n1 1 0.5 0.6\n1 3\n1 {cell} 8 3\n1 {cell} 6 4\n"
    (index,) = read(SAM | {"survey.dat": survey}).indices
    assert_array_equal(index.values, [[value, 8, 3], [value, 6, 4]])


def test_a_value_repeated_across_the_ages_is_one_value_a_year():
    survey = "Tuning\n101\nSummer\n2001 2002\n1 1 0.5 0.6\n1 3\n1 8 8 8\n1 6 6 6\n"
    assert read(SAM | {"survey.dat": survey}).indices[0].values.tolist() == [8, 6]


def test_sam_roles_come_from_the_names_and_not_the_codes():
    stock = read(SAM)
    assert stock.catch_weight[0].tolist() == [0.5, 1, 2] and (stock.stock_weight == 1.5).all()
    assert stock.natural_mortality[:, 2].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("file", "title", "name"),
    [
        ("cn.dat", '"Saithe 3a46 - Catch Numbers"', "Saithe 3a46"),
        ("PLE7ECN.DAT", "PLE7E (Catch numbers at age, thousands)", "PLE7E"),
        ("herring/canum.txt", "Catch in Numbers (thousands)", "herring"),
        ("herring/canum.txt", "Mean Weight in Catch (kg)", "herring"),
        ("cod_cn.dat", "Catch in Numbers (thousands)", "cod_cn"),
        ("cn.dat", "Catch in Numbers (thousands)", "Unnamed stock"),
    ],
)
def test_a_set_with_no_list_is_not_named_after_the_role_of_its_catch(file, title, name):
    assert read({file: SAM["cod_cn.dat"].replace("Title\n1 1", f"{title}\n1 2")}).name == name


def test_the_folder_that_is_opened_names_the_stock(tmp_path):
    (folder := tmp_path / "North Sea").mkdir()
    (folder / "cn.dat").write_text(SAM["cod_cn.dat"].replace("Title", "Cod catch"))
    assert (read_stock(folder).name, read_stock(folder / "cn.dat").name) == ("North Sea", "Cod")
    (folder / "stock.toml").write_text("plus_group = true")
    assert read_stock(folder / "stock.toml").name == "North Sea"


def test_total_catch_comes_before_landings():
    total = LOWESTOFT["numbers.txt"].replace("1\t2", "1\t25").replace("120", "999")
    stock = read(LOWESTOFT | {"all.txt": total})
    assert stock.catch[0, 0] == 999 and said(stock, "Not used: 'numbers.txt'")


def test_vpa_2box():
    stock = read(TWO_BOX)
    traps, bait = stock.indices
    assert stock.natural_mortality[0].tolist() == [0.38, 0.2, 0.2]
    assert stock.stock_weight[0].tolist() == [1, 2, 4] and (stock.prop_m == 0.5).all()
    assert (traps.ages, traps.timing) == ((2, 3), (0, 1))
    assert (bait.timing, bait.unit, bait.used) == ((0.25, 0.25), "biomass", False)
    assert_array_equal(traps.values, [7.5, NAN, 6.5])


def test_a_missing_code_past_the_plus_age_does_not_lower_the_plus_group():
    stock = read(TWO_BOX | {"tuna.d1": TWO_BOX["tuna.d1"].replace(b"340 50 5", b"340 50 -9")})
    assert_array_equal(stock.catch[:, -1], [NAN, 61, 47])


def test_noaa():
    stock = read(NOAA)
    survey, total = stock.indices
    assert (stock.name, stock.prop_m[0, 0], stock.prop_f[0, 0]) == ("INVENTED HERRING", 0.5, 0.1)
    assert (survey.name, survey.years[-1], survey.timing) == ("US", 2004, (0, 0))
    assert_array_equal(survey.values, [[NAN, NAN], [5, 6], [7, 8], [3, 4]])
    assert survey.weights[-1].tolist() == [0.25, 1]
    assert (total.ages, total.unit, total.used) == ((1, 2, 3), "biomass", False)


@pytest.mark.parametrize(
    ("files", "name", "old", "new", "message"),
    [
        (LOWESTOFT, "numbers.txt", "410", "4l0", "numbers.txt, 2002, age 2: '4l0' is not a number"),
        (LOWESTOFT, "numbers.txt", "410,", "", "numbers.txt, 2002: the row has 2 values, not 3"),
        (LOWESTOFT, "numbers.txt", "2001 2003", "1 2000000000", "the limit is 300"),
        (LOWESTOFT, "d.txt", "0.6", "60", "d.txt, 2002, age 2: 60 is above the limit of 1"),
        (NOAA, "run.dat", "98 410", "98", "has 8 values, for 3 rows of 3"),
        (NOAA, "run.dat", "3 3 3 2", "3 999999999 3 2", "the limit is 100"),
    ],
)
def test_faults_are_named(files, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(files | {name: files[name].replace(old, new)})
