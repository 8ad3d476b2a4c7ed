"""Values that a Lowestoft header does not call for are left out, with a note."""

import pytest

from tests.helpers import read, said

CATCH = {"catch.csv": "year,1,2,3\n2001,10,20,30\n2002,11,21,31\n2003,12,22,32"}


@pytest.mark.parametrize(("below", "noted"), [("1 9 3 2", True), ("2003 is to come", False)])
def test_a_year_added_to_a_fleet_and_not_to_its_header(below, noted):
    fleet = f"Title\n101\nBTS\n2001 2002\n1 1 0.5 0.6\n1 3\n1 5 6 7\n1 6 7 8\n{below}\n"
    stock = read(CATCH | {"fleet.txt": fleet})
    assert stock.indices[0].values.tolist() == [[5, 6, 7], [6, 7, 8]]
    assert said(stock, "BTS", "more rows than its 2 years") == noted


@pytest.mark.parametrize(
    ("layout", "values", "m", "noted"),
    [
        (2, "0.5 0.3 0.2\n0.6 0.4 0.3\n0.7 0.5 0.4", [0.5, 0.3, 0.2], True),
        (2, "0.5 0.3 0.2\n0.5 0.3 0.2\n2001 revised", [0.5, 0.3, 0.2], False),
        (5, "0.5 0.3 0.2\n0.6 0.4 0.3\n0.7 0.5 0.4", [0.2] * 3, True),
        (5, "0.5 0.3 0.2", [0.2] * 3, False),
        (3, "0.5 0.3 0.2", [0.5] * 3, True),
        (3, "0.5 0.5 0.5\n2001 revised", [0.5] * 3, False),
    ],
)
def test_a_table_under_the_code_of_one_row_or_one_value(layout, values, m, noted):
    stock = read(CATCH | {"nm.dat": f"Title\n1 5\n2001 2003\n1 3\n{layout}\n{values}\n"})
    assert stock.natural_mortality[-1].tolist() == m
    assert said(stock, "nm.dat", f"layout code, {layout}") == noted
