"""Dragging with a fit in use."""

import re

import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from spa_app.command.main import main
from spa_core import AdaptFit, Settings, Simulation, StateSpaceFit, simulate
from spa_io import Project, write_project
from tests.helpers import matrix

CHART = "cpue_biomass"


def opened(visit, path, fit=None, years=22, **options):
    stock = simulate(Simulation(years=years, ages=8, catch_cv=0.05, seed=3))
    settings = Settings(m=0.2, fully_recruited=(4, 6), fit=fit)
    write_project(Project(stock=stock, settings=settings), path)
    user = visit(**options)
    user.upload({path.name: path.read_bytes()})
    return user


def test_m_is_dragged_with_adapt_in_use_and_gives_the_n_of_spa_run(visit, tmp_path):
    project, settings = tmp_path / "stock.zip", tmp_path / "m.toml"
    user = opened(visit, project)
    page, mouse, kind = user.page, user.page.mouse, user.page.locator(".spa-kind")
    user.go("Fit")
    user.button("Use this fit").press("Enter")
    expect(user.button("In use")).to_be_focused()
    user.go("Tune")
    pr = page.get_by_label("PR at age 2")
    before = user.points(CHART), user.box("f_e").input_value(), pr.input_value()
    mouse.move(*user.place_of("m"))
    mouse.down()
    mouse.move(*user.place_of("m", 0.33), steps=5)
    expect(user.box("m")).to_have_value("0.33")
    held = user.points(CHART), user.box("f_e").input_value(), pr.input_value()
    assert all(now != then for now, then in zip(held, before, strict=True))
    catch = page.locator(".spa-readout b").inner_text()
    mouse.up()
    user.settle()
    expect(kind).to_have_text("Fit: ADAPT")
    assert_allclose(user.points(CHART), held[0], atol=0.5)
    assert float(user.box("f_e").input_value()) == pytest.approx(float(held[1]), abs=1e-3)
    catches = catch, page.locator(".spa-readout b").inner_text()
    assert_allclose(*(float(re.sub(r"[^\d.]", "", text)) for text in catches), rtol=1e-3)

    user.drag("f_e", 0.9)
    expect(kind).to_have_text("Tuned by hand")
    user.press("Back to the fit: ADAPT")
    expect(kind).to_have_text("Fit: ADAPT")
    user.go("Results")
    n = matrix(user.download("N as CSV", tmp_path))
    settings.write_text('m = 0.33\nfully_recruited = [4, 6]\n[fit]\nmethod = "adapt"')
    main(["run", str(project), "--settings", str(settings), "--out", str(tmp_path / "out")])
    assert_allclose(n, matrix(tmp_path / "out" / "N.csv"), rtol=1e-6)


def test_a_slower_fit_fades_until_it_is_run_again_on_release(visit, tmp_path):
    user = opened(visit, tmp_path / "stock.zip", StateSpaceFit())
    user.go("Tune")
    page, before = user.page, user.points(CHART)
    expect(page.locator("[data-slider=m] .spa-role")).to_have_text("refits on release")
    page.mouse.move(*user.place_of("m"))
    page.mouse.down()
    page.mouse.move(*user.place_of("m", 0.33), steps=3)
    expect(page.locator(".spa-stale .spa-banner")).to_contain_text("Let go")
    page.mouse.up()
    user.settle()
    expect(page.locator(".spa-stale")).to_have_count(0)
    expect(page.locator(".spa-kind")).to_have_text("Fit: State-space")
    assert user.points(CHART) != before


def test_tune_fits_an_upright_tablet(visit, tmp_path):
    user = opened(visit, tmp_path / "stock.zip", AdaptFit(), size=(820, 1180))
    user.page.goto(user.page.url.rstrip("/").removesuffix("/start") + "/tune")
    user.page.wait_for_selector(".spa-panel")
    user.restored()
    areas = [area.bounding_box() for area in user.page.locator(".nsewdrag").all()]
    assert len(areas) == 4  # beside the cards of the indices
    assert all(area["width"] > 160 and area["y"] + area["height"] < 1180 for area in areas)
