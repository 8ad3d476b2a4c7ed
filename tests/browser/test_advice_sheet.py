"""A meeting enters its reference points, and finds one advised catch wherever it looks."""

import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from spa_app.paths import HADDOCK
from spa_core import AdviceSettings, SheetSettings, assess
from spa_io import read_project


def test_the_advised_catch_is_the_same_on_screen_in_the_workbook_and_in_the_report(visit, tmp_path):
    user = visit()

    def enter(label, value):
        box = user.page.get_by_role("textbox", name=label)
        box.fill(str(value))
        box.press("Enter")
        user.settle()

    user.go("Advice")
    user.section("Advice sheet")
    for label, value in (
        ("Target F", 0.27),
        ("Limit biomass", 30_000),
        ("Trigger biomass", 250_000),
        ("TAC for", 21_000),
        ("Catch in 1989", 21_000),
    ):
        enter(label, value)
    expect(user.page.get_by_text("The ages of the agreed F are not stated")).to_be_visible()
    user.go("Tune")
    expect(user.page.locator(".spa-readout")).to_contain_text("ages of F not stated")
    user.go("Advice")
    user.choose("That F is from age", "5")
    user.choose("To age", "8")
    expect(user.page.get_by_text("The ages of the agreed F are not stated")).to_have_count(0)
    headline = user.page.locator(".spa-headline")
    before = headline.inner_text()
    enter("Catch in 1989", 12_500)
    expect(headline).not_to_have_text(before)
    shown = re.search(r"1990: ([\d,]+)", headline.inner_text())[1]

    project = read_project(HADDOCK)
    sheet = SheetSettings(
        f_target=0.27, b_trigger=250_000, intermediate_catch=12_500, f_ages=(5, 8)
    )
    catch = assess(
        project.stock, project.settings.updated({"advice": AdviceSettings(sheet=sheet)})
    ).advice.sheet.advised.catch
    assert shown == f"{catch:,.0f}"
    user.go("Tune")
    expect(user.page.locator(".spa-readout")).to_contain_text(f"Advised catch in 1990{shown}")
    user.go("Results")
    run = assess(project.stock, project.settings)
    plain = f"The agreed one (ages 5–8) is {run.f[-1, 4:8].mean():.3f}"
    expect(user.page.get_by_text(plain)).to_be_visible()
    rows = list(load_workbook(user.download("Excel workbook", tmp_path))["Advice sheet"].values)
    assert rows[1][:2] == ("The rule", pytest.approx(catch))
    report = user.download("Report", tmp_path).read_text("utf-8")
    assert f"The advised catch for 1990 is {shown}" in report
