"""Tables so small that a title or a stray line looks like a part of them."""

import pytest

from spa_core import InputError
from tests.helpers import read

CATCH = [[310, 42], [520, 61], [470, 83]]


def test_cells_that_a_spreadsheet_guards_as_text_are_numbers():
    text = 'year\t1\t2\n="2001"\t="310"\t42\n2002\t520\t=" 61"\n2003\t470\t83\n'
    stock = read({"catch.txt": text})
    assert (stock.years, stock.catch.tolist()) == ((2001, 2002, 2003), CATCH)


@pytest.mark.parametrize("title, separator", [("Table 3", " "), ("# Area,4", ",")])
def test_a_number_in_a_title_is_not_an_age(title, separator):
    table = "year,1,2\n2001,310,42\n2002,520,61\n2003,470,83\n".replace(",", separator)
    stock = read({"catch.csv": f"{title}\nCatch in numbers\n{table}"})
    assert (stock.ages, stock.catch.tolist()) == ((1, 2), CATCH)


def test_a_printed_header_with_no_rows_of_data_is_refused():
    with pytest.raises(InputError, match=r"catch\.txt"):
        read({"catch.txt": "Year 1 2 3 4\nTotal 310 42 17 5\n"})
