"""Tune with several surveys on show; and the screens for a keyboard and a screen reader."""

import os
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from spa_core import AdaptFit, Settings, assess
from spa_io import Project
from spa_io.stored.project import project_bytes
from tests.browser.driver import ROOT
from tests.helpers import awkward_stock, matrix

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
NAMES = ("FLT14:Spring(Catch:Unknown)(Effort:Unknown)", "Autumn", "Coast", "Deep")
# Of each card: the pixels of its residuals, and the heights of the run's line.
ON_SHOW = """() => [...document.querySelectorAll(".spa-card")].map((card) => {
    const canvas = card.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const line = card.querySelector(".spa-card-line").getAttribute("d");
    return [[...data], line.slice(1).split("L").map((spot) => Number(spot.split(",")[1]))];
})"""
LINES = """() => [...document.querySelectorAll(".spa-panel .spa-chart path.js-line")].map(
    (path) => path.getAttribute("d").split(/[ML,]/).map(Number))"""
OURS = "[class^=spa-], [class*=' spa-']"


def four_surveys():
    stock, rng = awkward_stock(), np.random.default_rng(2)
    indices = (
        replace(index, name=name, values=index.values * rng.lognormal(0, 0.15, index.values.shape))
        for name, index in zip(NAMES, 2 * stock.indices, strict=True)
    )
    return replace(stock, indices=tuple(indices))


def opened(visit, **options):
    user = visit(**options)
    user.upload({"stock.spa.zip": project_bytes(Project(stock=four_surveys()))})
    return user


def test_every_charts_last_frame_is_the_exact_run(visit, tmp_path):
    user = opened(visit)
    user.go("Tune")
    page = user.page
    expect(page.locator(".spa-card label")).to_have_text(["Spring", *NAMES[1:]])
    start, first_mark = float(user.box("f_e").input_value()), page.locator(".spa-marks b").first
    assert float(first_mark.inner_text()) == pytest.approx(start, rel=0.02)
    expect(page.locator("[data-slider=f_e] .spa-tick")).to_have_count(5)
    before = page.evaluate(ON_SHOW)
    page.mouse.move(*user.place_of("f_e"))
    page.mouse.down()
    page.mouse.move(*user.place_of("f_e", 0.83), steps=5)
    held, lines = page.evaluate(ON_SHOW), page.evaluate(LINES)
    page.mouse.up()
    user.settle()
    exact = page.evaluate(ON_SHOW)
    assert (
        len(held) == 4 and held == exact and all(a != b for a, b in zip(before, held, strict=True))
    )
    assert_allclose(lines, page.evaluate(LINES), atol=0.11)

    # The first card's colours, against ln(index ÷ N at its date), less ln q.
    project = user.saved(tmp_path)
    run, spring = assess(project.stock, project.settings), project.stock.indices[0]
    z = (run.f + run.m)[:, :7]
    logs = np.log(spring.values * 0.15 * z / run.n[:, :7] / (np.exp(-0.2 * z) - np.exp(-0.35 * z)))
    residuals = (logs - logs.mean(0)).T.ravel()
    red = 255 - np.minimum(np.abs(residuals) / 1.1, 1) * np.where(residuals > 0, 255 - 213, 255)
    assert project.settings.last_year.f == 0.83
    assert_allclose(exact[0][0][::4], red, atol=3.5)


def test_an_index_is_enlarged_switched_off_and_named(visit, tmp_path):
    user = opened(visit)
    user.press("Yes, those units")
    user.section("Indices")
    user.page.get_by_label("Short name").fill("RV spring")
    user.page.keyboard.press("Enter")
    user.settle()
    user.go("Tune")
    page, card = user.page, user.page.locator("[data-index=Coast]")
    width = card.bounding_box()["width"]
    card.get_by_role("button").click()
    assert card.bounding_box()["width"] > 1.8 * width
    page.keyboard.press("Escape")
    card.get_by_role("checkbox").click()
    expect(page.locator(".spa-card label")).to_have_text(["RV spring", "Autumn", "Deep"])
    user.settle()
    user.reload()
    stock = (project := user.saved(tmp_path)).stock
    assert [(i.name, i.used) for i in stock.indices] == [(name, name != "Coast") for name in NAMES]
    assert stock.units.biomass == "t"
    assert project.settings.last_year == assess(stock, Settings()).settings.last_year
    page.locator(".spa-other-indices").get_by_label("Coast").click()
    expect(page.locator(".spa-card")).to_have_count(4)
    user.choose("Tune on", "The regressions alone")
    expect(page.locator("[data-chart=survey_numbers]")).to_be_visible()
    expect(page.locator(".spa-card")).to_have_count(0)


def test_a_projector_folds_away_what_the_fit_sets_and_keeps_the_catch_in_sight(visit):
    user, stock = visit(), four_surveys()
    stock = replace(stock, indices=(*stock.indices[:3], replace(stock.indices[3], used=False)))
    settings = Settings(fit=AdaptFit())
    user.upload({"stock.spa.zip": project_bytes(Project(stock=stock, settings=settings))})
    user.go("Tune")
    page = user.page
    folded = [user.box("f_e"), page.locator(".spa-pr"), page.get_by_label("Deep")]
    assert all(part.is_visible() for part in folded)
    page.get_by_text("Projector").click()
    for part in folded:
        expect(part).to_be_hidden()
    assert page.locator("[data-index=Coast] .spa-card-years span").count() > 2
    user.press("Show")
    assert all(part.is_visible() for part in folded)
    user.type("f_e", "abc")
    expect(page.get_by_test_id("stAlert")).to_contain_text("not a number")
    for part in (".spa-readout", "[data-chart=ssb]"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)


def test_the_main_job_by_keyboard_alone(visit, tmp_path):
    user = visit()
    page, keys = user.page, user.page.keyboard

    def tab_to(target):
        for _ in range(120):
            if target.evaluate("node => node === document.activeElement"):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def enter(target):
        tab_to(target)
        keys.press("Enter")

    with page.expect_file_chooser() as chooser:
        enter(page.get_by_test_id("stFileUploaderDropzone").locator("button"))
    buffer = project_bytes(Project(stock=four_surveys()))
    chooser.value.set_files(
        {"name": "stock.spa.zip", "mimeType": "application/zip", "buffer": buffer}
    )
    page.get_by_test_id("stAlert").first.wait_for()
    user.settle()
    enter(user.link("Tune"))
    page.wait_for_selector(".spa-panel")
    user.settle()
    for slider in ("m", "f_b", "f_e"):
        before = user.box(slider).input_value()
        tab_to(page.locator(f"#spa-slider-{slider}"))
        keys.press("ArrowRight")
        keys.press("ArrowRight")
        page.wait_for_timeout(400)
        user.settle()
        expect(user.box(slider)).not_to_have_value(before)
    enter(user.link("Results"))
    expect(page.locator("h1")).to_have_text("Results")
    user.settle()
    for name in "NF":
        with page.expect_download() as pending:
            enter(user.button(f"{name} as CSV"))
        pending.value.save_as(tmp_path / f"{name}.csv")
    project = user.saved(tmp_path)
    run = assess(project.stock, project.settings)
    assert project.settings.m_multiplier == 1.04
    assert_allclose([matrix(tmp_path / "N.csv"), matrix(tmp_path / "F.csv")], [run.n, run.f])


def test_axe_finds_nothing_serious_in_our_own_markup(visit):
    if not (AXE.exists() or os.environ.get("CI")):
        pytest.skip("axe-core is not installed: run `npm install --no-package-lock`.")
    user, found = opened(visit), []
    user.page.evaluate(AXE.read_text("utf-8"))
    for screen in ("Data", "Tune", "Fit", "Results", "Advice"):
        user.go(screen)
        user.page.mouse.move(0, 0)
        results = user.page.evaluate("(ours) => axe.run(ours)", OURS)
        assert results["passes"]
        found += [
            (screen, fault["id"], fault["nodes"][0]["html"][:120])
            for fault in results["violations"]
            if fault["impact"] in ("serious", "critical")
        ]
    assert found == []
