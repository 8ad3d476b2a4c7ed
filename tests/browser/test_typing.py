"""What is typed is what is stored, in an English and in a French browser."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from spa_app.command.main import main
from spa_app.work.edits import sheets
from spa_core import AdaptFit, Settings
from spa_io import Project, read_stock
from spa_io.sources.bundle import zipped
from spa_io.stored.project import project_bytes
from spa_io.stored.settings_file import settings_text
from spa_io.stored.stock_folder import stock_files
from tests.helpers import ROOT, awkward_stock, ending_in

WHOLE = awkward_stock()
PLAICE = ROOT.parent / "shared" / "stocks" / "ple4"
SOLE = ROOT.parent / "shared" / "official" / "sol-ns-2021"


def with_commas(values):
    return "\t".join(f"{value!r}".replace(".", ",") for value in values.tolist())


@pytest.mark.parametrize("locale", ["en-GB", "fr-FR"])
def test_boxes_take_a_decimal_comma_and_spaces_between_thousands(visit, locale, tmp_path):
    user = visit("/tune", locale=locale)
    keys = user.page.keyboard
    user.box("m").click(click_count=3)
    keys.type("0,25\n")
    user.settle()
    expect(user.box("m")).to_have_value("0.25")
    keys.press("ArrowUp")
    expect(user.box("m")).to_have_value("0.26")
    user.page.wait_for_timeout(400)
    user.settle()
    user.type("f_e", "1,234")
    expect(user.page.get_by_text("could be 1.234 or 1234").first).to_be_visible()
    expect(user.box("f_e")).to_have_value("0.4")
    user.go("Advice")
    user.section("Advice sheet")
    user.fill("Or F in 1989", "0,3")
    user.page.get_by_text("Further rules and rows").click()
    user.fill("Rows of your own: catch", "12 000")
    settings = user.saved(tmp_path).settings
    sheet = settings.advice.sheet
    assert (settings.m, sheet.intermediate_f, sheet.own_catch) == (0.26, 0.3, (12_000,))


@pytest.mark.parametrize(("locale", "delay"), [("en-GB", 90), ("fr-FR", 0)])
def test_a_row_goes_in_with_tab_at_any_speed(visit, locale, delay, tmp_path):
    user = visit(locale=locale)
    project = Project(stock=ending_in(WHOLE, 2002), settings=Settings(fit=AdaptFit()))
    user.upload({"last.spa.zip": project_bytes(project)})
    user.section("Tables")
    user.press("Add 2003")
    expect(user.cell("Catch", 2003, 2)).to_be_focused()
    texts = ["21,2", "1 500", "123,992", "97.5", "-3", "8", "7,25", "66,1"]
    user.type_row(user.cell("Catch", 2003, 2), texts, delay)
    expect(user.cell("Catch", 2003, "9+")).to_be_focused()
    expect(user.cell("Catch", 2003, "9+")).to_be_in_viewport()
    expect(user.page.locator(".spa-grid [aria-invalid=true]")).to_have_count(2)
    user.press("Decimals: 123.992")
    user.type_row(user.cell("Catch", 2003, 6), ["3"])
    user.paste_into(user.cell("Catch", 2001, 3), "21,2\t4,125\r\n1\u202f000\t0,5\r\n")
    expect(user.page.locator(".spa-grid [aria-invalid=true]")).to_have_count(0)
    expected = WHOLE.catch.copy()
    expected[-1] = [21.2, 1500, 123.992, 97.5, 3, 8, 7.25, 66.1]
    expected[-3:-1, 1:3] = [[21.2, 4.125], [1000, 0.5]]
    np.testing.assert_array_equal(user.saved(tmp_path).stock.catch, expected)


def main_job(user, earlier, whole, folder):
    """After other work, open all but the last year, put that in, and drag the three sliders.

    Gives N and F as downloaded, and as `spa run` has them for the whole stock.
    """
    year, first_age = whole.years[-1], whole.ages[0]
    user.upload(stock_files(earlier))
    user.go("Tune")
    user.keep("Keep run", "Of the earlier stock")
    user.go("Data")
    user.upload(stock_files(ending_in(whole, year - 1)))
    user.section("Tables")
    user.press(f"Add {year}")
    typed = with_commas(whole.catch[-1]).split("\t")
    user.type_row(user.cell("Catch", year, first_age), typed, 30)
    for text in [text for text in typed if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)][:1]:
        user.press(f"Decimals: {text.replace(',', '.')}")  # it could have been thousands
    for title, sheet in list(sheets(whole).items())[1:]:
        user.choose("^Table", re.compile(f"^{re.escape(title)}$"))
        user.paste_into(user.cell(title, year, sheet.columns[0]), with_commas(sheet.values[-1]))
    user.go("Tune")
    for slider, value in (("m", 1.3), ("f_b", 0.8), ("f_e", 0.37)):
        assert user.drag(slider, value) == pytest.approx(value, rel=0.1)
        user.settle()
    user.go("Results")
    shown = [user.download(f"{name} as CSV", folder).read_bytes() for name in "NF"]
    project = user.saved(folder)
    assert [run.name for run in project.runs] == [f"Run to {year - 1}"]
    files = stock_files(whole) | {"settings.toml": settings_text(project.settings).encode()}
    (folder / "whole.zip").write_bytes(zipped(files))
    assert main(["run", str(folder / "whole.zip"), "--out", str(folder / "out")]) == 0
    return shown, [(folder / "out" / f"{name}.csv").read_bytes() for name in "NF"]


def test_the_main_job_in_french_after_another_stock(visit, tmp_path):
    whole = replace(WHOLE, name="Dab", true_n=None, true_f=None, prop_f=None, prop_m=None)
    shown, run = main_job(visit(locale="fr-FR"), awkward_stock(seed=11), whole, tmp_path)
    assert shown == run


@pytest.mark.skipif(not SOLE.exists(), reason="The reference data are not beside this checkout.")
def test_the_main_job_on_north_sea_sole_after_plaice(visit, tmp_path):
    shown, run = main_job(visit(locale="fr-FR"), read_stock(PLAICE), read_stock(SOLE), tmp_path)
    assert shown == run
