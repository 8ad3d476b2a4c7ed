import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy.stats import linregress

from spa_core import Simulation, simulate
from spa_io import Project, write_project
from tests.browser.driver import Server
from tests.helpers import SAMPLES, matrix

HADDOCK = {
    name: (SAMPLES / "haddock-1981" / name).read_bytes()
    for name in ("catch.csv", "effort.csv", "settings.toml")
}


def inside_axes(user, chart):
    area = user.page.locator(f"[data-chart={chart}] .nsewdrag").bounding_box()
    x, y = np.array(user.points(chart)).T
    return (
        (x >= area["x"] - 1).all()
        and (x <= area["x"] + area["width"] + 1).all()
        and (y >= area["y"] - 1).all()
        and (y <= area["y"] + area["height"] + 1).all()
    )


def test_upload_drag_and_download(visit, tmp_path):
    user = visit()
    user.upload(HADDOCK)
    user.go("Tune")
    mouse, before = user.page.mouse, user.points("f_effort")
    mouse.move(*user.place_of("f_e"))
    mouse.down()
    for value in (0.01, 1.5, 0.3):
        mouse.move(*user.place_of("f_e", value), steps=5)
        assert inside_axes(user, "f_effort") and inside_axes(user, "cpue_biomass")
    expect(user.statistics("f_effort")).to_contain_text(
        "0.00190 E"
    )  # O'Boyle's slope, before release
    held = user.points("f_effort")
    assert held != before
    mouse.up()
    user.settle()
    assert_allclose(user.points("f_effort"), held, atol=0.5)
    shown = user.statistics("f_effort").inner_text()
    user.go("Results")
    n, f = (matrix(user.download(f"{name} as CSV", tmp_path)) for name in "NF")
    assert_allclose(
        f[:, -1], [0.194, 0.262, 0.333, 0.385, 0.414, 0.414, 0.393, 0.340, 0.264, 0.180], atol=0.004
    )
    line = linregress(
        matrix(SAMPLES / "haddock-1981" / "effort.csv")[:, 0],
        np.average(f[:, 4:7], weights=n[:, 4:7], axis=1),
    )
    assert f"R² = {line.rvalue**2:.3f}" in shown
    user.section("Decision log")
    expect(user.page.get_by_role("cell", name=re.compile("Moved F ?E"))).to_have_count(1)
    user.go("Tune")
    expect(user.box("f_e")).to_have_value("0.3")


def test_a_long_series_moves_as_one_path_and_gets_its_years_back(visit, tmp_path):
    write_project(Project(stock=simulate(Simulation(years=40))), tmp_path / "long.zip")
    user = visit()
    user.upload({"long.zip": (tmp_path / "long.zip").read_bytes()})
    user.go("Tune")
    mouse, chart = user.page.mouse, user.page.locator("[data-chart=f_effort]")
    mouse.move(*user.place_of("f_e"))
    mouse.down()
    mouse.move(*user.place_of("f_e", 0.3), steps=5)
    dots = re.findall(r"M([\d.]+),([\d.]+)", chart.locator(".spa-crowd").get_attribute("d"))
    expect(chart.locator(".textpoint:visible")).to_have_count(1)
    mouse.up()
    user.settle()
    area = chart.locator(".nsewdrag").bounding_box()
    held = np.array(dots, float) + np.array([area["x"], area["y"]])
    assert_allclose(user.points("f_effort")[:-1], held, atol=1)
    assert chart.locator(".textpoint:visible").count() > 5


def test_keyboard_touch_clicks_and_undo(visit):
    user = visit("/tune", has_touch=True)
    page = user.page
    page.locator("#spa-slider-m").focus()
    before = user.points("f_effort")
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    assert user.points("f_effort") != before
    expect(user.button("Undo")).to_be_enabled()
    user.settle()
    expect(user.box("m")).to_have_value("0.25")
    user.press("Undo")
    expect(user.box("m")).to_have_value("0.2")

    touch = user.context.new_cdp_session(page)
    for kind, value in (("touchStart", 0.6), ("touchMove", 0.4), ("touchMove", 0.2)):
        x, y = user.place_of("f_b", value)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    expect(user.statistics("f_effort")).not_to_contain_text("R² = 0.709")
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    user.settle()
    user.press("Reset")
    expect(user.box("f_b")).to_have_value("0.6")

    user.section("Regressions")
    for years in ("9", "10"):
        page.locator("h1").scroll_into_view_if_needed()
        page.mouse.click(*user.points("f_effort")[3])
        user.settle()
        expect(
            page.get_by_role("row", name="F on effort").get_by_role("cell", name=years, exact=True)
        ).to_be_visible()

    user.type("f_e", -1)
    expect(page.get_by_test_id("stAlert")).to_contain_text("FE must be above 0")
    expect(user.box("f_e")).to_have_value("0.4")
    user.press("1988 on the line")
    assert float(user.box("f_e").input_value()) == pytest.approx(0.485, abs=0.005)
    page.get_by_label("PR at age 4").press("ArrowDown")
    expect(page.get_by_label("PR at age 4")).to_have_attribute("title", "Age 4: 0.68")


@pytest.mark.parametrize("projector", [False, True])
def test_tune_fits_the_screen(visit, projector):
    user = visit()
    user.choose("sample", "Simulated groundfish")
    if projector:
        user.page.get_by_text("Projector").click()
    user.go("Tune")
    parts = user.page.locator(".spa-slider, .spa-chart, .spa-indices, .spa-readout").all()
    assert len(parts) == 9
    for box in (part.bounding_box() for part in parts):
        assert box["y"] + box["height"] <= 720 and box["x"] + box["width"] <= 1280


@pytest.mark.parametrize("launcher", ["spa", "streamlit"])
def test_a_deep_link_works_on_a_cold_start(visit, launcher):
    streamlit = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "app.py",
        "--server.headless=true",
        "--server.port",
    ]
    with (
        Server(SAMPLES / "opeongo-trout")
        if launcher == "spa"
        else Server(command=streamlit) as cold
    ):
        user = visit("/tune", at=cold)
        expect(user.box("f_e")).to_have_value("0.54" if launcher == "spa" else "0.4")
        expect(user.page.get_by_test_id("stTopNavLink")).to_have_count(10)
        expect(user.page.get_by_text("Deploy")).to_have_count(0)


def test_a_chart_can_be_saved_and_fill_the_screen(visit, tmp_path):
    user = visit("/tune")
    chart = user.page.locator("[data-chart=f_effort]")
    chart.hover()
    assert user.download("as PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert "F on effort" in user.download("as SVG", tmp_path).read_text("utf-8")
    assert '"Years",344,' in user.download("as CSV", tmp_path).read_text("utf-8")
    chart.get_by_role("button", name="Fill the screen").click()
    user.page.wait_for_function(
        "document.fullscreenElement?.querySelector('svg').clientWidth > 1100"
    )


def test_while_plotly_loads_the_sliders_show_and_charts_are_said_to_be_coming(visit):
    user, held = visit(), []
    user.page.route("**/plotly.min.js", lambda route: held.append(route))
    user.page.goto(user.page.url.rstrip("/").removesuffix("/start") + "/tune")
    expect(user.box("f_e")).to_have_value("0.4")
    said = user.page.locator(".spa-row").first.evaluate(
        "row => getComputedStyle(row, '::before').content"
    )
    assert "Drawing the charts" in said
    held[0].continue_()
    user.settle()
    assert len(user.points("f_effort")) == 10
