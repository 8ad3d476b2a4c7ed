"""The haddock catch, saved in every way that people save a table."""

import io

import numpy as np
import pytest
import xlwt
from numpy.testing import assert_array_equal

from spa_core import InputError
from spa_core.data.checks import data_warnings
from spa_io import AmbiguousInput
from tests.helpers import SAMPLES, matrix, read
from tests.io.printing import workbook

CATCH = matrix(SAMPLES / "haddock-1981" / "catch.csv")
YEARS, AGES = list(range(1979, 1989)), list(range(1, 13))


def rows(cell=int, year=int, age=int, corner="year"):
    return [
        [corner, *map(age, AGES)],
        *([year(y), *map(cell, row)] for y, row in zip(YEARS, CATCH, strict=True)),
    ]


def text(table, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in table)


def turned(table):
    return list(map(list, zip(*table, strict=True)))


def long(header=("year", "age", "catch")):
    return [list(header), *([y, a, int(CATCH[y - 1979, a - 1])] for a in AGES for y in YEARS)]


def xls(table):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for i, row in enumerate(table):
        for j, value in enumerate(row):
            sheet.write(i + 2, j + 1, value)
    book.save(buffer)
    return buffer.getvalue()


def with_totals(table, label="Total"):
    body = [[*row, sum(row[1:])] for row in table[1:]]
    return [[*table[0], label], *body, [label, *(sum(column) for column in turned(body)[1:])]]


FRENCH = text([["Débarquements d'aiglefin"], *rows(age=lambda a: f"Âge {a}", corner="Année")], ";")
VARIANTS = {
    "tabs": text(rows(), "\t"),
    "spaces": text(rows(), "   "),
    "single spaces with worded ages": text(rows(age=lambda a: f"Age {a}"), " "),
    "R's table, with no corner": text([AGES, *rows()[1:]], " "),
    "R's row numbers": text(
        [
            ['""', *(f'"{c}"' for c in rows()[0])],
            *([f'"{i}"', *r] for i, r in enumerate(rows()[1:], 1)),
        ]
    ),
    "Windows line ends": text(rows(), end="\r\n"),
    "old Mac line ends": text(rows(), end="\r"),
    "Excel's sep line": "sep=;\n" + text(rows(), ";"),
    "ages in rows, under a misleading corner": text(turned(rows())),
    "a number in the corner": text(turned(rows(corner=1000))),
    "X1990": text(turned(rows(year=lambda y: f"X{y}", corner=""))),
    "years last first": text([rows()[0], *rows()[:0:-1]]),
    "fishing seasons": text(rows(year=lambda y: f"{y}/{(y + 1) % 100}")),
    "years in the last column": text([[*row[1:], row[0]] for row in rows()]),
    "decimal commas": text(rows(cell=lambda c: f"{c:.1f}".replace(".", ",")), ";"),
    "German": text(rows(cell=lambda c: f"{c:,.1f}".translate(str.maketrans(",.", ".,"))), ";"),
    "quoted thousands": text(rows(cell=lambda c: f'"{c:,.0f}"')),
    "thousands in a paste": text(rows(cell=lambda c: f"{c:,.0f}"), "\t"),
    "spaced thousands": text(rows(cell=lambda c: f"{c:,.0f}".replace(",", "\u00a0")), "\t"),
    "spaced thousands in a report": text(
        rows(cell=lambda c: f"{c:,.0f}".replace(",", " ")), "    "
    ),
    "exponents": text(rows(cell=lambda c: f"{c:.6E}")),
    "titles, gaps and notes": text(
        [
            ["Table 9. Catch in 1979 to 1988"],
            [],
            *(["", *r, ""] for r in rows()),
            [],
            ["1988 is provisional"],
        ]
    ),
    "totals": text(with_totals(rows())),
    "totals with no label": text(with_totals(rows(), "")),
    "totals, turned": text(turned(with_totals(rows()))),
    "a table continued below": text(
        [r[:6] for r in turned(rows())] + [[]] + [[r[0], *r[6:]] for r in turned(rows())], " "
    ),
    "long": text(long()),
    "long with other names": text(long(("t", "a_class", "n")), ";"),
    "long from FLR": text(
        [
            ["slot", "age", "year", "unit", "data"],
            *(["catch.n", a, y, "unique", c] for y, a, c in long()[1:]),
        ]
    ),
    **{
        encoding: FRENCH.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850")
    },
    "Shift-JIS": text([["年齢別漁獲尾数の表"], *rows(age=lambda a: f"{a}歳", corner="年")]).encode(
        "cp932"
    ),
    "xlsx": workbook({"Notes": [["About"]], "Data": [["Haddock"], [], *with_totals(rows())]}),
    "xlsx with text labels": workbook(
        {"n": rows(cell=lambda c: 5 * c), "caa": turned(rows(year=str, age=str))}
    ),
    "xls": xls(rows()),
}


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
