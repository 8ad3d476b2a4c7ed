"""What is exported reads back."""

import csv
import io
import re
from dataclasses import replace

import openpyxl
import pytest
from numpy.testing import assert_allclose

from spa_core import Decision, assess
from spa_io.exports.result_files import result_files
from spa_io.exports.templates import template_files
from spa_io.exports.workbook import results_workbook
from spa_io.stored.stock_folder import stock_files
from spa_io.tables.writing import csv_bytes
from tests.helpers import read


def as_excel_saves(data, separator, decimal):
    """Ten significant digits, the local separator and decimal mark, and Windows line ends."""

    def cell(text):
        try:
            return f"{float(text):.10G}".replace(".", decimal) if not text.endswith("+") else text
        except ValueError:
            return text

    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows(
        [cell(c) for c in row] for row in csv.reader(io.StringIO(data.decode("utf-8-sig")))
    )
    return buffer.getvalue().encode("cp1252")


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_exported_tables_read_back_after_excel_has_saved_them(noisy, separator, decimal):
    run = assess(noisy)
    files = result_files(run)
    for name, slot, table in (
        ("N.csv", "N.csv", run.n),
        ("F.csv", "F.csv", run.f),
        ("tidy.csv", "n", run.n),
        ("tidy.csv", "f", run.f),
    ):
        again = read(
            {name: as_excel_saves(files[name], separator, decimal)},
            catch=slot,
            roles={"m": "unused"} if name == "tidy.csv" else {},
        )
        assert again.plus_group
        assert_allclose(again.catch, table, rtol=1e-9)
    folder = {
        name: as_excel_saves(data, separator, decimal) if name.endswith(".csv") else data
        for name, data in stock_files(noisy).items()
    }
    for key, table in read(folder).tables.items():
        assert_allclose(table, noisy.tables[key], rtol=1e-9)


def test_the_workbook_reads_back_and_holds_no_formula(noisy):
    hostile = "=HYPERLINK(1)"
    run = assess(
        replace(noisy, name=hostile, effort={hostile: noisy.effort["fleet"]}, notes=("+1\x07",))
    )
    data = results_workbook(run, [Decision(action=hostile, reason="@SUM(1)")])
    assert_allclose(read({"r.xlsx": data}, catch="N").catch, run.n, rtol=1e-14)
    book = openpyxl.load_workbook(io.BytesIO(data))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert hostile in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    settings = [row[:2] for row in book["Settings"].iter_rows(values_only=True)]
    assert ("last_year.f", run.last_year_f) in settings
    assert b",'=HYPERLINK" in result_files(run)["regressions.csv"]


def test_templates_come_back_in_their_roles_and_blank_ones_are_passed_over(noisy):
    blank = template_files(noisy)
    filled = {
        name: re.sub(rb",(?=[,\n])", b",0.5", blank[name])
        for name in ("catch.csv", "maturity.csv", "effort.csv")
    }
    stock = read(blank | filled)
    assert list(stock.tables) == ["catch", "maturity"]
    assert list(stock.effort) == ["effort"] and not stock.indices


def test_a_row_of_numbers_alone_is_written_like_any_other():
    numbers = [1990, 2.0, -0.0, 10.05, 1e22, 1.5e-9, 300.0]
    text = "1990,2,-0,10.05,1e+22,1.5e-09,300"
    rows = [numbers, ["=x", *numbers], [1, float("nan"), 2.5]]
    assert csv_bytes(rows).decode() == f"{text}\n'=x,{text}\n1,,2.5\n"
