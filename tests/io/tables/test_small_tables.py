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


@pytest.mark.parametrize("title", ["Area,4", "Area,4\nQuarter,1\nCatch in numbers", "Cod\nRun,27"])
@pytest.mark.parametrize("corner", ["year", ""])
def test_a_title_of_a_name_and_a_number_is_no_header(title, corner):
    stock = read({"catch.csv": f"{title}\n{corner},1,2\n2001,310,42\n2002,520,61\n2003,470,83\n"})
    assert (stock.ages, stock.catch.tolist()) == ((1, 2), CATCH)


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("#year age cno cwt swt", " "),
        ("Invented cod of the bank\n# Year Age cno cwt swt\n# from the 2004 run", " "),
        ("#_year\tage\tcno\tcwt\tswt", "\t"),
        ("#year age cno cwt swt (from the 2004 run)", " "),
        ("# year,age,cno,cwt,swt", ","),
        ("# year age cno cwt swt", ","),
        ("#year age a b c\nyear age cno cwt swt", " "),
    ],
)
def test_a_header_may_stand_behind_a_hash(header, separator):
    rows = [
        separator.join(map(str, [year, age, number, age + 0.3, age + 0.1]))
        for year, numbers in enumerate(CATCH, 2001)
        for age, number in enumerate(numbers, 1)
    ]
    stock = read({"data.dat": "\n".join([header, *rows])})
    assert stock.catch.tolist() == CATCH
    assert stock.catch_weight[0].tolist() == [1.3, 2.3]
    assert stock.stock_weight[0].tolist() == [1.1, 2.1]


@pytest.mark.parametrize("header", ["#year 1 2", "# year 1 2", "# 1 2", "#Year,1,2"])
def test_so_may_a_header_of_ages(header):
    rows = "2001 310 42\n2002 520 61\n2003 470 83".replace(" ", "," if "," in header else " ")
    stock = read({"catch.dat": f"{header}\n{rows}"})
    assert (stock.ages, stock.catch.tolist()) == ((1, 2), CATCH)
