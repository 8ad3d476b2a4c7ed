"""Lowestoft files whose type code is at odds with their name or their values."""

import pytest

from tests.helpers import read


def data_file(code, values, layout=3):
    return f"Title\n1 {code}\n2001 2002\n1 3\n{layout}\n{values}\n"


CATCH = {"cn.dat": data_file(2, "310 420 57\n520 610 83", 1)}


@pytest.mark.parametrize("code", [11, 12, 13, 21, 23, 26, 27])
@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("pm.dat", "prop_m"),
        ("cod_pf_2024.dat", "prop_f"),
        ("sw.dat", "stock_weight"),
        ("NATMOR.TXT", "natural_mortality"),
    ],
)
def test_a_standard_name_outweighs_a_code_of_flr(code, name, role):
    stock = read(CATCH | {name: data_file(code, 0.37)})
    assert list(stock.tables) == ["catch", role] and (stock.tables[role] == 0.37).all()


@pytest.mark.parametrize("name", ["mortality.txt", "f.txt", "catch weights fitted.txt"])
def test_a_result_under_another_name_stays_out(name):
    assert list(read(CATCH | {name: data_file(12, 0.37)}).tables) == ["catch"]


def test_a_catch_that_the_user_picks_keeps_the_plus_group_of_its_format():
    shares = data_file(7, "310 420 57\n520 610 83", 1)
    assert read({"a.txt": shares}, catch="a.txt").plus_group
