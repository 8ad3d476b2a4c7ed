"""The charts of a fit, on the Fit screen and in the technical report."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from spa_app.reports.document import Section
from spa_app.reports.outputs import Outputs
from spa_app.reports.pictures import _laid_out
from spa_app.views.charts import biology, fits, fitted_model
from spa_app.views.charts.base import BLUE, RED
from spa_app.views.charts.panels import yearly_panels
from spa_core import (
    AdaptFit,
    Index,
    RegressionFit,
    SeparableFit,
    Settings,
    StateSpaceFit,
    XsaFit,
    simulate,
)
from spa_core.run import assess_alone
from spa_io import Project
from tests.app.test_pages import choose, control, figures, open_section, opened
from tests.core.fits.test_state_space import walking_stock
from tests.helpers import fish_forward, stock_of

M, YEARS, AGES = 0.25, range(2001, 2022), range(1, 7)
EARLY, LATE = np.array([0.2, 0.6, 1, 1, 1, 1]), np.array([0.05, 0.3, 0.7, 1, 1, 1])
Q = np.array([0.002, 0.005, 0.008, 0.007])
F = np.linspace(0.4, 0.7, 21)[:, None] * np.array([EARLY] * 10 + [LATE] * 11)
N, CATCH = fish_forward(F, M, 5e4 * (1.5 + np.sin(np.arange(21))), 5e4 * 0.5 ** np.arange(6))
SURVEY = Index(name="<b>RV", years=YEARS, ages=AGES[:4], values=N[:, :4] * Q, timing=(0, 0))
WEIGHTS = np.outer(np.linspace(1.2, 0.8, 21), np.linspace(0.3, 4, 6))
STOCK = stock_of(
    CATCH,
    natural_mortality=M,
    stock_weight=WEIGHTS,
    maturity=np.linspace(0, 1, 6),
    indices=(SURVEY,),
)


def adapt(stock=STOCK):
    return assess_alone(stock, Settings(fit=AdaptFit()))


def traces(chart):
    return {trace["name"]: trace for trace in chart["data"]}


def charts_of_the_survey(run):
    (group,) = fits.by_index(run).values()
    return fits.index_charts(run.stock, group)


def test_each_age_has_a_panel_of_its_own():
    panels = traces(charts_of_the_survey(adapt())[0])
    for column, age in enumerate(SURVEY.ages):
        observed, fitted = panels[f"Age {age}: Observed"], panels[f"Age {age}: Fitted"]
        assert observed["y"] == pytest.approx(SURVEY.values[:, column])
        assert fitted["y"] == pytest.approx(SURVEY.values[:, column], rel=1e-3)
        assert observed["yaxis"] == fitted["yaxis"]
    assert len({trace["yaxis"] for trace in panels.values()}) == 4


@pytest.mark.parametrize("count", [2, 5, 9, 30])
def test_panels_do_not_overlap_and_each_scale_can_be_read(count):
    spans = np.geomspace(1, 1e7, count)
    panels = {str(i): [{"x": [2001, 2002], "y": [3.3, 3.3 * span]}] for i, span in enumerate(spans)}
    chart = yearly_panels("", panels, "Index")
    layout, boxes = go.Figure(chart).layout, []
    for trace in chart["data"]:
        x, y = (layout[f"{name}axis{trace[f'{name}axis'][1:]}"] for name in "xy")
        assert len(y.tickvals) in (2, 3)
        assert y.range[0] < np.log10(trace["y"][0]) <= np.log10(trace["y"][1]) < y.range[1]
        for across, up in boxes:
            assert x.domain[0] > across[1] or y.domain[1] < up[0]
        boxes.append((x.domain, y.domain))
    assert (layout.xaxis.title.text, layout.yaxis.title.text) == ("Year", "Index")


def test_an_observation_above_the_fit_is_orange_as_on_tune():
    values = SURVEY.values.copy()
    values[4, 1] *= 9
    values[8, 2] /= 3
    run = adapt(replace(STOCK, indices=(replace(SURVEY, values=values),)))
    found, diameters = traces(charts_of_the_survey(run)[1]), []
    for name, colour, cell in (("Above the fit", RED, (2005, 2)), ("Below", BLUE, (2009, 3))):
        marker = found[name]["marker"]
        largest = np.argmax(marker["size"])
        assert (found[name]["x"][largest], found[name]["y"][largest]) == cell
        assert marker["line"]["color"] == colour
        diameters.append(marker["size"][largest])
    assert (diameters[0] / diameters[1]) ** 2 == pytest.approx(np.log(9) / np.log(3), rel=0.05)
    # The mean of the 21 residuals goes into q, which leaves 20/21 of the shock.
    key = found["Key"]
    areas = (np.array(key["marker"]["size"]) / diameters[0]) ** 2
    assert areas * np.log(9) * 20 / 21 == pytest.approx(key["customdata"], rel=0.05)


def test_catchability_and_selectivity_are_the_true_ones():
    run = adapt()
    assert fitted_model.observation_charts(run)[0]["data"][0]["y"] == pytest.approx(Q, rel=1e-3)
    periods = traces(fitted_model.selectivity(run))
    truth = {"2001–2005": EARLY, "2006–2010": EARLY, "2011–2015": LATE, "2021": LATE}
    for name, pattern in truth.items():
        assert periods[name]["y"] == pytest.approx(pattern, rel=1e-3)


def test_the_sd_about_a_fit_is_that_of_the_noise():
    sds = np.array([0.4, 0.1, 0.2, 0.3])
    # The noise is all in the first ten years, where the VPA has converged and cannot follow it.
    noise = np.outer([1, -1] * 5 + [0] * 11, sds * np.sqrt(21 / 10))
    noisy = replace(SURVEY, values=SURVEY.values * np.exp(noise))
    chart = fitted_model.observation_charts(adapt(replace(STOCK, indices=(noisy,))))[1]
    assert chart["data"][0]["y"] == pytest.approx(sds, rel=0.1)


def test_biology_is_drawn_by_year_only_if_it_changes():
    run = adapt()
    (weight,), (maturity, m) = biology.weight_charts(run), biology.maturity_and_m_charts(run)
    assert traces(weight)["3"]["y"] == pytest.approx(WEIGHTS[:, 2])
    assert maturity["data"][0]["y"] == pytest.approx(np.linspace(0, 1, 6))
    assert (m["data"][0]["x"], m["data"][0]["y"]) == (list(AGES), [M] * 6)


def test_indices_with_one_short_name_stay_apart():
    twins = (replace(SURVEY, name=name, short_name="RV") for name in ("One", "Two"))
    assert list(fits.by_index(adapt(replace(STOCK, indices=tuple(twins))))) == ["One", "Two"]


OF_INDICES = {"Catchability, SDs and selectivity", "Internal consistency of the surveys"}


@pytest.mark.parametrize(
    "method, expected",
    [
        (None, {"Regressions"}),
        (RegressionFit(), {"Regressions", "Selectivity"}),
        (SeparableFit(), {"Selectivity"}),
        (AdaptFit(), OF_INDICES),
        (XsaFit(), OF_INDICES),
        (StateSpaceFit(), {*OF_INDICES, "Process residuals"}),
    ],
)
def test_the_report_has_the_sections_that_bear_on_its_method(method, expected):
    stock = simulate()
    report = Outputs(assess_alone(stock, Settings(fit=method)), stock).description
    titles = {section.title for section in report.sections}
    assert titles & {*OF_INDICES, "Regressions", "Selectivity", "Process residuals"} == expected
    assert ("Weights, maturity and M" in titles) == (method is not None)
    words = " ".join(text for each in report.sections for text in (*each.paragraphs, *each.tables))
    for text in ("The tuning regressions are", "Residuals of the regressions"):
        assert (text in words) == ("Regressions" in expected)
    for panel in report.panels:
        for chart in panel.charts:
            go.Figure(chart)


def test_a_page_wide_chart_has_a_row_of_a_word_figure_to_itself():
    run = adapt()
    panels, bubbles = charts_of_the_survey(run)
    small = fitted_model.selectivity(run)
    section = Section("Fit", figures=[panels, bubbles, bubbles, small, small, small])
    pair, alone, three = map(_laid_out, section.panels)
    upper, lower = pair["charts"]
    assert upper["layout"]["width"] == lower["layout"]["width"] == pair["width"]
    assert upper["y"] + upper["layout"]["height"] < lower["y"]
    assert lower["y"] + lower["layout"]["height"] == pair["height"]
    assert alone["charts"][0]["title"].startswith("<b>RV: residuals")
    assert [chart["layout"]["width"] / three["width"] for chart in three["charts"]] == [0.5, 0.5, 1]


def test_every_chart_of_a_state_space_fit_can_be_picked():
    app = opened(
        Project(stock=walking_stock(years=20), settings=Settings(fit=StateSpaceFit())), "fit"
    )
    titles = []
    for section, key in (("Indices", "fit index view"), ("Model", "fit model view")):
        open_section(app, section)
        if section == "Indices":
            choose(app, "fit index", "Autumn")
        for view in control(app.selectbox, key).options:
            choose(app, key, view)
            titles += [chart["layout"]["meta"]["title"] for chart in figures(app)]
    expected = (
        *("Autumn: observed", "Autumn: residuals", "Autumn: each cohort", "Autumn: how well"),
        *("Catchability", "SD of the observations", "Selectivity"),
        *("Process residuals of N", "Process residuals of F"),
        *("Stock weight", "Maturity", "Natural mortality"),
    )
    for title, start in zip(titles, expected, strict=True):
        assert title.startswith(start)
