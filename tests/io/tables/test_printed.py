"""Tables as reports print them and as people lay them out, one kind at a time."""

import io
import zipfile

import numpy as np
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from spa_core import InputError
from spa_io.sources.bundle import zipped
from tests.helpers import read, said
from tests.io.printing import workbook

CATCH = [[280, 4894, 18367], [412, 4512, 17577], [396, 6630, 8897]]
ROWS = [["Year", 2, 3, 4], *([1990 + i, *row] for i, row in enumerate(CATCH))]
TEXT = "\n".join(" ".join(map(str, row)) for row in ROWS)
OFFICE = "".join(f' xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style"))


def ods(rows):
    xml = (
        f'<office:document-content{OFFICE}><style:style style:name="T1">'
        '<style:text-properties style:text-position="super 58%"/></style:style>'
        f'<table:table table:name="Catch">{rows}</table:table></office:document-content>'
    )
    return zipped({"content.xml": xml.encode(), "META-INF/manifest.xml": b""})


def ods_row(cells):
    def cell(value):
        if isinstance(value, str):
            return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
        return (
            f'<table:table-cell office:value="{value}"><text:p>rounded</text:p></table:table-cell>'
        )

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f"<table:table-row>{''.join(map(cell, cells))}{padding}</table:table-row>"


def with_last_cell(cell):
    return [*ROWS[:-1], [*ROWS[-1][:-1], cell]]


def raised_in_xls():
    book, buffer, font = xlwt.Workbook(), io.BytesIO(), xlwt.easyfont("escapement superscript")
    sheet = book.add_sheet("Catch")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            if cell == 8897:
                sheet.write_rich_text(i, j, ["8897", ("1", font)])
            else:
                sheet.write(i, j, cell)
    book.save(buffer)
    return buffer.getvalue()


RAISED = CellRichText("8897", TextBlock(InlineFont(vertAlign="superscript", sz=8), "1"))
FOOTNOTED = {
    "a.xlsx": workbook({"Catch": with_last_cell(RAISED)}),
    "a.xls": raised_in_xls(),
    "a.ods": ods(
        "".join(map(ods_row, with_last_cell('8897<text:span text:style-name="T1">1</text:span>')))
    ),
}


@pytest.mark.parametrize("name", FOOTNOTED)
def test_a_superscript_is_no_digit(name):
    stock = read({name: FOOTNOTED[name]})
    assert stock.catch.tolist() == CATCH and said(stock, "1992, age 4", "footnote")


def test_an_open_document_that_swells():
    row = ods_row([1, 2]).replace(
        "<table:table-row>", '<table:table-row table:number-rows-repeated="99999999">'
    )
    with pytest.raises(InputError, match="past the limit"):
        read({"a.ods": ods(row)})


def test_formulas_with_no_result_are_named_unless_they_only_add_up():
    totals = [[*ROWS[0], "Total"], *([*row, "=SUM(B2:D2)"] for row in ROWS[1:])]
    assert read({"a.xlsx": workbook({"Catch": totals})}).catch.tolist() == CATCH
    for rows in (with_last_cell("=D3/2"), [*ROWS, ["=A4+1", "=B4", "=C4", "=D4"]]):
        with pytest.raises(InputError, match="formulas with no saved result"):
            read({"a.xlsx": workbook({"Catch": rows})})


def test_a_merged_header_and_tables_that_share_their_years():
    merged = [["Year", "Samples", "Age", None, None, "Total"], [None, None, 2, 3, 4]]
    merged += [[row[0], 41, *row[1:], 9] for row in ROWS[1:]]
    assert read({"a.xlsx": workbook({"Catch": merged})}).catch.tolist() == CATCH
    shared = [
        [None, "Catch", None, None, "Weight (kg)"],
        [*ROWS[0], 2, 3, 4],
        *([*row, 0.3, 0.7, 1.2] for row in ROWS[1:]),
    ]
    stock = read({"a.xlsx": workbook({"Data": shared})})
    assert stock.catch.tolist() == CATCH and stock.catch_weight[2].tolist() == [0.3, 0.7, 1.2]


def test_stacked_tables_of_other_shapes_with_their_names_in_the_corner():
    rows = [["Year", "Effort"], [1990, 7], [1991, 8], [1992, 9.5], ["Catch", 2, 3, 4], *ROWS[1:]]
    rows += [["Survey", 1991, 1992, 1993], [2, 5, 6, 7], [3, 1, 9, 2]]
    stock = read({"a.xlsx": workbook({"Data": rows})})
    assert stock.catch.tolist() == CATCH and stock.effort["Effort"].tolist() == [7, 8, 9.5]
    assert stock.indices[0].values.tolist() == [[5, 1], [6, 9], [7, 2]]


def test_years_with_a_time_and_rows_of_year_classes():
    dated = read({"catch.txt": TEXT, "survey.csv": "Year,2,3\n1990.75,5,3\n1991.75,6,2"}).indices[0]
    assert (dated.years, dated.timing) == ((1990, 1991), (0.75, 0.75))
    for text in (
        "Year class,2,3\n1988,5,3\n1989,6,2",
        "cohort,age,n\n1988,2,5\n1988,3,3\n1989,2,6\n1989,3,2",
    ):
        index = read({"catch.txt": TEXT, "survey.csv": text}).indices[0]
        assert index.years == (1990, 1991, 1992)
        np.testing.assert_array_equal(index.values, [[5, np.nan], [6, 3], [np.nan, 2]])


def test_two_digit_years_follow_the_catch():
    stock = read(
        {
            "catch.txt": "Age 98 99 00\n2 28 41 39\n3 48 45 66",
            "effort.csv": "Year,Trawl\n98,5\n99,6\n00,7",
        }
    )
    assert stock.years == (1998, 1999, 2000) and stock.effort["Trawl"].tolist() == [5, 6, 7]


def test_dashes_and_codes_are_missing_until_the_user_says_otherwise():
    files = {"catch.txt": TEXT.replace("280", "-").replace("8897", "-1")}
    assert np.isnan(read(files).catch).sum() == 2 and said(read(files), "dashes")
    zeros = read(files, dashes_as_zeros=True).catch
    assert zeros[0, 0] == 0 and np.isnan(zeros[2, 2])


def test_thousands_that_could_be_joined_two_ways_are_refused():
    with pytest.raises(InputError, match=r"row 2.*spaces in its thousands"):
        read({"catch.txt": "Year 1 2\n1990 280 489 183\n1991 412 17 577"})


def test_marking_reads_a_layout_that_we_do_not_know():
    text = "Yr/ /Ag ?? 2 3 4 %%\n" + "\n".join(
        f"x{i} 9 {row[0]} 7 {row[1]} {row[2]} {row[3]} 5" for i, row in enumerate(ROWS[1:])
    )
    with pytest.raises(InputError):
        read({"p.txt": text})
    stock = read({"p.txt": text}, marks={"p.txt": "1,C,E2:G4"})
    assert (stock.years, stock.ages, stock.catch.tolist()) == ((1990, 1991, 1992), (2, 3, 4), CATCH)
    for marks, cause in (
        ("1,C,E2:H4", "3 labels.*4 columns"),
        ("E2", "does not mark"),
        ("9,C,E2:G4", "needs a header"),
    ):
        with pytest.raises(InputError, match=cause):
            read({"p.txt": text}, marks={"p.txt": marks})


@pytest.mark.parametrize("stored", ["relevé.csv".encode("cp850"), "releve\u0301.csv".encode()])
def test_accented_names_in_zips_of_windows_and_macos(stored):
    buffer, stand_in = io.BytesIO(), "x" * len(stored)
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("catch.csv", TEXT)
        archive.writestr("stock.toml", '[indices.A]\nfile = "relevé.csv"')
        archive.writestr(stand_in, "year,index\n1990,3\n1991,4")
    stock = read({"set.zip": buffer.getvalue().replace(stand_in.encode(), stored)})
    assert stock.index("A").values.tolist() == [3, 4]


@pytest.mark.parametrize(
    "over",
    [
        "<draw:frame><draw:text-box><text:p>Revised</text:p></draw:text-box></draw:frame>",
        "<draw:g><draw:rect><text:p>1</text:p></draw:rect><draw:line/></draw:g>",
        f"<draw:frame><table:table>{ods_row([7, 8])}</table:table></draw:frame>",
        "<office:annotation><text:p>See 2</text:p></office:annotation>",
    ],
)
def test_what_lies_over_a_cell_is_no_part_of_it(over):
    rows = "".join(map(ods_row, with_last_cell("8897")))
    marked = rows.replace("<text:p>8897", f"{over}<text:p>8897")
    assert read({"a.ods": ods(marked)}).catch.tolist() == CATCH


def test_text_that_an_open_document_holds_in_an_attribute():
    cells = "".join(f'<table:table-cell office:string-value="{c}"/>' for c in ("Year", 2, 3, "4+"))
    rows = f"<table:table-row>{cells}</table:table-row>" + "".join(map(ods_row, ROWS[1:]))
    stock = read({"a.ods": ods(rows)})
    assert stock.catch.tolist() == CATCH and stock.plus_group


def test_a_value_under_a_merged_cell_is_not_counted():
    rows = "".join(map(ods_row, ROWS)).replace(
        '<table:table-cell office:value="4512"><text:p>rounded</text:p></table:table-cell>',
        '<table:covered-table-cell office:value="4512"/>',
    )
    stock = read({"a.ods": ods(rows)})
    assert stock.catch[1] == pytest.approx([412, float("nan"), 17577], nan_ok=True)
    assert said(stock, "row 3", "merged cell")


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("label", ["Prelim. 1992", "provisional 1992", "*1992", "Est. 1992"])
def test_a_provisional_year_is_a_year(label, separator):
    text = TEXT.replace(" ", separator).replace("1992", label)
    assert read({"a.txt": text}).catch.tolist() == CATCH


def test_a_forecast_is_no_year_of_catch():
    stock = read({"a.csv": TEXT.replace(" ", ",").replace("1992", "Forecast 1992")})
    assert stock.years == (1990, 1991) and said(stock, "Forecast 1992")


@pytest.mark.parametrize("order", ["a b year", "a year b", "id a b c d year", "area year a b"])
def test_the_years_of_named_series_may_be_in_any_column(order):
    series = {"a": [1850, 1900, 1870], "b": [31, 35, 32], "c": [4, 9, 5], "d": [7, 2, 8]}
    columns = series | {"year": [1990, 1991, 1992], "id": [1, 2, 3], "area": [4, 4, 4]}
    rows = zip(*([name, *columns[name]] for name in order.split()), strict=True)
    effort = "\n".join(",".join(map(str, row)) for row in rows)
    stock = read({"catch.txt": TEXT, "effort.csv": effort})
    wanted = {name: values for name, values in series.items() if name in order.split()}
    assert {name: values.tolist() for name, values in stock.effort.items()} == wanted
