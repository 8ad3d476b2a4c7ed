"""Each way of saving the haddock catch gives the same table, and each fault is named."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spa_core import InputError
from spa_core.data.checks import data_warnings
from spa_io import AmbiguousInput
from tests.helpers import read
from tests.io.haddock import AGES, CATCH, VARIANTS, YEARS, long, rows, text, turned


@pytest.mark.parametrize("way", VARIANTS)
def test_each_way_gives_the_clean_table(way):
    stock = read({"table": VARIANTS[way]})
    assert (list(stock.years), list(stock.ages), stock.plus_group) == (YEARS, AGES, False)
    assert_array_equal(stock.catch, CATCH)


@pytest.mark.parametrize("label", ["12+", "Age 12+", "12 plus", "≥12", "+gp", "X12."])
def test_a_plus_group_is_seen(label):
    stock = read({"catch.csv": text(rows(age=lambda a: label if a == 12 else a))})
    assert stock.plus_group and stock.ages[-1] == 12


def changed(row, column, value):
    table = rows()
    table[row][column] = value
    return text(table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed(3, 6, "12o4"), "catch.csv, 1981, age 6: '12o4' is not a number."),
        (changed(3, 6, -5), "catch.csv, 1981, age 6: -5 is negative."),
        (changed(10, 1, "inf"), "catch.csv, 1988, age 1: 'inf' is not a number."),
        (changed(3, 0, 1980), "catch.csv: year 1980 appears twice"),
        (changed(0, 3, 2), "catch.csv: age 2 appears twice"),
        (changed(3, 0, "19x1"), "row 4: '19x1' is not a year"),
        (changed(3, 0, 19811), "19811 is no year.*footnote"),
        (changed(3, 6, "4,895"), "under no heading"),
        (text(rows(), " ").replace(" 4895", ""), "spaces do not show which is missing"),
        (text([*long(), [1980, 3, 1]]), "1980, age 3 appears twice"),
        ("", "catch.csv holds no table"),
    ],
)
def test_bad_input_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read({"catch.csv": content})


def test_blanks_and_missing_years_load_as_missing():
    table = rows()
    table[2][3] = ""
    del table[5]
    stock = read({"catch.csv": text(table)})
    assert np.isnan(stock.catch).sum() == 13
    assert "1980, age 3; 1983, ages 1–12" in data_warnings(stock)[0]


def test_two_readings_are_asked_about():
    dotted = {"catch.csv": text(rows(cell=lambda c: f"{c:,.0f}".replace(",", ".")), ";")}
    small = {"catch.csv": text(turned(rows(year=lambda y: y - 1978)))}
    both = {"landings.csv": text(rows()), "discards.csv": text(rows(cell=lambda c: 1))}
    for files, option, answer, expected in (
        (dotted, "decimal", "comma", CATCH),
        (small, "orientation", {"catch.csv": "ages_in_rows"}, CATCH),
        (both, "catch", "landings.csv + discards.csv", CATCH + 1),
    ):
        with pytest.raises(AmbiguousInput) as question:
            read(files)
        assert question.value.option == option and len(question.value.choices) == 2
        assert_array_equal(read(files, **{option: answer}).catch, expected)


def test_the_answer_on_the_decimal_mark_reaches_a_lone_value():
    files = {"catch.csv": text(rows()), "M.csv": 'M\n"1,250"\n'}
    with pytest.raises(AmbiguousInput, match="1,250"):
        read(files)
    assert (read(files, decimal="comma").natural_mortality == 1.25).all()
