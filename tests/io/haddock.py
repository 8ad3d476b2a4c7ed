"""The haddock catch, saved in every way that people save a table."""

import io

import xlwt

from tests.helpers import SAMPLES, matrix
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
