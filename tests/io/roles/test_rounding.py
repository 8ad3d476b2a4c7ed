"""Rounding and marks for missing are taken, with a note. Anything else out of range is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spa_core import InputError, Stock
from tests.helpers import read, said

CATCH = "year,1,2,3\n2001,310,420,57\n2002,520,610,83\n2003,470,830,29\n"
SHARES = "year,1,2,3\n2001,0.13,0.62,0.97\n2002,0.17,0.58,{}\n2003,0.11,0.66,0.94\n"


def lowestoft(code, table):
    rows = (line.partition(",")[2] for line in table.splitlines()[1:])
    return "\n".join([f"Title\n1 {code}\n2001 2003\n1 3\n1", *rows])


@pytest.mark.parametrize("role", ["maturity", "prop_f", "prop_m", "discard_share"])
@pytest.mark.parametrize(
    ("cell", "limit"), [("1.0000000000000002", 1), ("1.0008", 1), ("-0.0004", 0), ("-3e-17", 0)]
)
def test_a_share_just_outside_its_range_is_on_the_limit(role, cell, limit):
    stock = read({"catch.csv": CATCH, f"{role}.csv": SHARES.format(cell)})
    assert getattr(stock, role)[1].tolist() == [0.17, 0.58, limit]
    assert said(stock, f"{role}.csv, 2002, age 3: {cell} ", "rounding")


def test_one_number_a_row_and_per_cent_are_rounded_too():
    assert (read({"catch.csv": CATCH, "pf.csv": "1.0003"}).prop_f == 1).all()
    for row in ("0.13,0.62,1.004", "13,62,100.04"):
        stock = read({"catch.csv": CATCH, "maturity.csv": f"1,2,3\n{row}"})
        assert stock.maturity[2].tolist() == [0.13, 0.62, 1]


def test_a_real_fault_is_named_and_not_the_rounding_before_it():
    maturity = SHARES.format(1.03).replace("0.97", "1.0008")
    with pytest.raises(InputError, match=r"2002, age 3: 1\.03 is above the limit of 1"):
        read({"catch.csv": CATCH, "maturity.csv": maturity})


def test_a_refusal_has_the_digits_that_show_why():
    with pytest.raises(InputError, match=r"1\.0000000000000002 is above the limit of 1\."):
        Stock(years=(2001, 2002), ages=(1, 2), catch=[[3, 4], [5, 6]], maturity=1 + 2e-16)


def test_rounding_in_discards_is_no_blank_whether_they_are_added_or_a_share():
    discards = "year,1,2,3\n2001,31,21,0\n2002,130,61,-0.000003\n2003,47,83,0\n"
    added = read({"a.csv": CATCH, "discards.csv": discards}, catch="a.csv + discards.csv")
    assert added.catch[1].tolist() == [650, 671, 83] and said(added, "-3e-06", "rounding")
    total = read({"cn.txt": lowestoft(25, CATCH), "dn.txt": lowestoft(22, discards)})
    assert_allclose(total.discard_share[1], [0.25, 0.1, 0])
    assert said(total, "-3e-06", "rounding")


def test_rounding_in_lowestoft_biology_is_no_mark_for_missing():
    maturity = lowestoft(6, SHARES.format(-1).replace("0.13", "-1e-9"))
    stock = read({"cn.dat": lowestoft(2, CATCH), "mo.dat": maturity})
    assert stock.maturity[0, 0] == 0 and np.isnan(stock.maturity[1, 2])


@pytest.mark.parametrize(
    ("rows", "blanks"),
    [
        ("-1,-1,-3\n2002,520,610,83", [[0, 0], [0, 1], [0, 2]]),
        ("310,-99,57\n2002,520,610,-396", [[0, 1], [1, 2]]),
        ("310,420,-4\n2002,520,610,-4", [[0, 2], [1, 2]]),
        ("-2,-2,-6\n2002,520,610,83", [[0, 0], [0, 1], [0, 2]]),
    ],
)
def test_sums_of_marks_are_missing(rows, blanks):
    stock = read({"catch.csv": f"year,1,2,3+\n2001,{rows}\n2003,470,830,29"})
    assert np.argwhere(np.isnan(stock.catch)).tolist() == blanks
    assert said(stock, "sum of marks")


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("520,610,-3", "age 3: -3"),
        ("-1,-3,83", "age 2: -3"),
        ("-1,610,-83", "age 3: -83"),
        ("-1,610,-2.5", r"age 3: -2\.5"),
        ("520,610,-0.3", r"age 3: -0\.3"),
        ("52000000000,-7,83", "age 2: -7"),
    ],
)
def test_any_other_negative_catch_is_refused(row, fault):
    with pytest.raises(InputError, match=f"2002, {fault} is negative"):
        read({"catch.csv": CATCH.replace("520,610,83", row)})


def test_each_fleet_is_checked_before_they_are_added():
    def added(cell):
        files = {"catch_a.csv": CATCH, "catch_b.csv": CATCH.replace("610", cell)}
        return read(files, catch="catch_a.csv + catch_b.csv").catch[1]

    assert added("-0.00002").tolist() == [1040, 610, 166]
    assert_array_equal(added("-9"), [1040, np.nan, 166])
    with pytest.raises(InputError, match=r"catch_b\.csv, 2002, age 2: -610 is negative"):
        added("-610")
