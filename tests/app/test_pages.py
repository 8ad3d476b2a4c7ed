"""Every section of every screen, with each sample and with awkward stocks."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from openpyxl import load_workbook
from streamlit.testing.v1 import AppTest

from spa_app.paths import SAMPLES
from spa_app.reports.outputs import Outputs
from spa_app.screens.error_lab.experiments import EXPERIMENTS
from spa_app.screens.starting_values.partial_recruitment import METHODS
from spa_app.ui.show import plain
from spa_app.work import kept_runs
from spa_app.work.analyses import full_run
from spa_app.work.intake import take_in
from spa_app.work.workspace import Workspace
from spa_core import AdviceSettings, SheetSettings
from spa_io import Project, read_project
from tests.core.fits.test_state_space import walking_stock
from tests.helpers import ROOT, exact_stock, stock_of, with_cells
from tests.io.formats.test_foreign_settings import noaa_file

SCREENS = ["data", "starting_values", "tune", "fit", "results", "diagnostics", "compare", "advice"]
PROJECTS = {folder.name: read_project(folder) for folder in SAMPLES.values()} | {
    "tiny": Project(stock=stock_of([[9, 4], [8, 5]])),
    "zeros": Project(
        stock=with_cells(exact_stock(survey_cv=0.2), {(-1, 0): 0, (-1, 2): 0, (3, 7): 0, (4, 6): 0})
    ),
}


def opened(project=None, screen=None):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state["workspace"] = Workspace(project)
    app.run()
    return app.switch_page(f"pages/{screen}.py").run() if screen else app


def space_of(app):
    return app.session_state["workspace"]


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def control(widgets, key):
    return next(widget for widget in widgets if str(widget.key).startswith(f"control-{key}@"))


def choose(app, key, option):
    control(app.selectbox, key).select(option).run()
    assert not app.exception


def figures(app):
    payloads = [json.loads(component.proto.bytes) for component in app.get("bidi_component")]
    return [
        f
        for p in payloads
        for f in [*p.get("figures", []), *(chart["figure"] for chart in p.get("charts", []))]
    ]


def open_section(app, title, place=0):
    key = app.button_group[place].key.removeprefix("control-").partition("@")[0]
    space_of(app).screen.choices["advice" if key.startswith("advice") else key] = title
    app.run()
    assert not app.exception and app.button_group[place].value == title


def sections(app, place=0):
    """Open each section of the screen in turn, and each view of Advice's reference points."""
    assert not app.exception
    yield
    for label in app.button_group[place].options[1:] if len(app.button_group) > place else ():
        title = re.sub(r":small\[(.)\]", r"_\1", label).replace("\\", "")
        open_section(app, title, place)
        yield from sections(app, 1) if title == "Reference points" else [None]


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("name", PROJECTS)
def test_each_section_shows_valid_charts_or_says_what_it_lacks(name, screen):
    app = opened(PROJECTS[name], screen)
    for _ in sections(app):
        assert figures(app) or app.get("html") or app.info or app.warning or app.error
        assert name in ("tiny", "opeongo-trout") or not app.error
        if name == "simulated":
            for figure in figures(app):
                go.Figure(figure)


@pytest.mark.parametrize("method", ["Least squares", "ADAPT", "XSA", "Separable"])
def test_each_fit_can_be_used_diagnosed_and_tuned_on_from(method):
    app = opened(PROJECTS["simulated"], "fit")
    choose(app, "fit method", method)
    assert sum(1 for _ in sections(app)) >= 3
    press(app, "Use this fit")
    fitted = space_of(app).run
    assert fitted.summary.mean_f[-1] == pytest.approx(
        0.3, abs=0.3 if method == "Separable" else 0.06
    )
    space_of(app).screen.choices["diagnostics"] = "Retrospective"
    app.switch_page("pages/diagnostics.py").run()
    if method == "Separable":  # it holds last-year F, so it is peeled only on request
        press(app, "Run")
    assert len(figures(app)) == 3
    space_of(app).adjust("Moved M", {"m_multiplier": 1.1})
    assert space_of(app).settings.fit == fitted.settings.fit
    space_of(app).adjust("Moved F_E", {"last_year.f": 0.37})
    assert space_of(app).run.fit is None and not app.run().exception
    assert len(figures(app)) == 3 and full_run(space_of(app)).peels.stand_in


@pytest.mark.parametrize("method", METHODS)
def test_each_pr_method_can_be_applied_and_undone(method):
    app = opened(PROJECTS["simulated"])
    before = space_of(app).settings
    space_of(app).screen.choices["starting"] = "Partial recruitment"
    app.switch_page("pages/starting_values.py").run()
    choose(app, "pr method", method)
    press(app, "Apply")
    assert (
        space_of(app).settings.last_year.partial_recruitment != before.last_year.partial_recruitment
    )
    press(app, "Undo")
    assert space_of(app).settings == before


@pytest.mark.parametrize(
    "treatment", ["true_age", "fishing_complete", "dropped", "linked_plus_group"]
)
def test_each_treatment_can_be_chosen_and_survives_a_change_of_page(treatment):
    app = opened(PROJECTS["simulated"], "tune")
    open_section(app, "Model")
    choose(app, "treatment", treatment)
    for screen in ("starting_values", "fit", "results", "advice", "tune"):
        assert not app.switch_page(f"pages/{screen}.py").run().exception
    assert control(app.selectbox, "treatment").value == treatment


def test_a_seasonal_fishery_is_set_on_tune_and_shown_beside_the_uncorrected_run():
    app = opened(PROJECTS["simulated"], "tune")
    open_section(app, "Model")

    def names():
        return {trace["name"] for figure in figures(app) for trace in figure["data"]}

    assert "Uncorrected" not in names()
    choose(app, "Catch equation", "seasonal")
    assert "Uncorrected" in names()


def test_a_gap_loads_is_got_round_and_is_refused_by_name_in_years_that_were_asked_for():
    app = opened()
    text = (ROOT / "sample_data/opeongo-trout/catch.csv").read_text().replace("1940,82", "1940,")
    app.file_uploader[0].upload("catch.csv", text.encode()).run()
    assert np.isnan(space_of(app).stock.catch[4, 0])
    app.switch_page("pages/results.py").run()
    assert figures(app) and any(plain("has to use 1941–1957") in c.value for c in app.caption)
    space_of(app).use_subset("All years", years=(1936, 1957))
    app.run()
    assert plain("missing for 1940, age 5") in app.error[0].value and not figures(app)
    press(app, "Use 1941–1957")
    assert figures(app)


def test_a_catch_that_cannot_be_taken_is_refused_and_nothing_changes():
    app = opened()
    app.switch_page("pages/advice.py").run()
    before = space_of(app).settings
    control(app.text_input, "sheet intermediate_catch").set_value("1e9").run()
    assert "cannot be taken in 1989" in app.error[0].value and space_of(app).settings == before


def test_kept_runs_can_be_renamed_restored_and_deleted():
    app = opened()
    space = space_of(app)
    kept_runs.keep(space, "a", space.stock, space.settings)
    kept_runs.keep(space, "b", space.stock, replace(space.settings, m=0.3))
    app.switch_page("pages/compare.py").run()
    control(app.text_input, "name 1 b").set_value("High M").run()
    press(app, "Make it the base")
    [button for button in app.button if button.label == "Restore"][1].click().run()
    press(app, "Delete")
    assert [(run.name, run.base) for run in space.project.runs] == [
        ("High M", True)
    ] and space.settings.m == 0.3


def test_each_experiment_has_charts_at_both_ends_of_its_sliders():
    app = opened(screen="error_lab")
    for title, experiment in EXPERIMENTS.items():
        choose(app, "experiment", title)
        assert figures(app) and app.metric
        for end in ("low", "high") if "separable" not in title else ():
            assert experiment.run(*(getattr(dial, end) for dial in experiment.dials))[0]


def test_markdown_in_a_name_stays_text():
    assert plain("![x](http://a.b/c) *y*") == "\\!\\[x\\]\\(http\u2060\\:\\/\\/a\\.b\\/c\\) \\*y\\*"


def test_a_guess_is_named_on_every_screen_and_above_the_advice():
    stock = exact_stock()
    app = opened(Project(stock=replace(stock, indices=(), effort={}, cpue={})))
    for screen in SCREENS:
        app.switch_page(f"pages/{screen}.py").run()
        assert any("Untuned guess" in each.proto.body for each in app.get("html")), screen
    assert "untuned guess" in app.error[0].value
    given = Outputs(full_run(space_of(app)), stock)
    book = load_workbook(io.BytesIO(given.workbook()))
    assert (
        book["Checks"]["B1"].value == "Untuned guess"
        and "untuned" in book["Catch options"]["A1"].value
    )
    assert b"<p>Untuned guess." in given.report()


def test_the_data_screen_offers_dashes_marks_and_a_files_own_settings():
    app = opened(screen="data")
    space = space_of(app)
    take_in(space, [("catch.csv", b"Year,1,2\n2001,-,40\n2002,70,55")])
    press(app.run(), "Take the dashes as zeros")
    assert space.stock.catch[0, 0] == 0
    take_in(space, [("odd.csv", b"Year,1,2,\n1991,30,40,7\n1992,70,55,8")])
    next(box for box in app.run().selectbox if box.label == "to column").select(2).run()
    press(app, "Read these cells")
    press(app, "It is another stock")
    assert space.stock.catch.tolist() == [[30, 40], [70, 55]]
    text, n = noaa_file()
    take_in(space, [("run.dat", text.encode())])
    press(app.run(), "Use this file's settings")
    np.testing.assert_allclose(space.run.n, n, rtol=1e-5)


def test_agreed_points_outlast_a_reset_and_a_run_that_cannot_meet_them():
    app = opened(PROJECTS["simulated"], "advice")
    space = space_of(app)
    sheet = SheetSettings(f_target=0.3, b_limit=2e4, b_trigger=5e4, intermediate_catch=1e9)
    space.ask_for(advice=AdviceSettings(sheet=sheet))
    space.reset()
    space.screen.choices["advice"] = "Advice sheet"
    assert "cannot be taken" in app.run().error[0].value and space.settings.advice.sheet == sheet
    control(app.text_input, "sheet intermediate_f").set_value("0,4").run()
    choose(app, "Framework", "dfo")
    assert not app.error and full_run(space).advice.sheet.intermediate.f == pytest.approx(0.4)
    space.screen.choices["advice"] = "Status"
    zones = figures(app.run())[-1]["layout"]["shapes"]
    assert [(zone["name"], zone["x0"]) for zone in zones] == [
        ("Critical", 0),
        ("Cautious", 2e4),
        ("Healthy", 5e4),
    ]


def test_the_table_editor_adds_a_year():
    app = opened(PROJECTS["simulated"], "data")
    space, before = space_of(app), space_of(app).project
    open_section(app, "Tables")
    press(app, "Add 2025")
    assert (
        np.isnan(space.stock.catch[-1]).all()
        and (space.stock.maturity[-1] == before.stock.maturity[-1]).all()
    )
    assert space.stock.index("Summer survey").years[-1] == 2025 and space.base.stock is before.stock
    space.undo()
    assert space.project == before


def test_a_blank_catch_is_offered_the_state_space_model_on_every_screen():
    app = opened(Project(stock=with_cells(walking_stock(3, 18), {9: np.nan})), "results")
    press(app, "Fit the state-space model")
    space = space_of(app)
    first = space.run.fit
    for screen in SCREENS:
        app.switch_page(f"pages/{screen}.py").run()
        needs_vpa = any("needs a VPA" in warning.value for warning in app.warning)
        assert not app.exception and needs_vpa == (screen in ("starting_values", "tune"))
        if screen in ("results", "compare"):
            assert "90%" in figures(app)[1]["data"][1]["name"]
    assert space.run.fit is first
    outputs = Outputs(full_run(space), space.stock)
    assert {"intervals.csv", "one_step_residuals.csv"} <= set(
        outputs.files()
    ) and outputs.workbook()
    app.switch_page("pages/fit.py").run()
    control(app.multiselect, "A new q from the ages").set_value([1, 3]).run()
    press(app, "Use this fit")
    assert "q of Spring, ages 3–5" in [estimate.name for estimate in space.run.fit.estimates]
    choose(app, "F changes together", "separable")
    assert "F has a trend" not in [box.label for box in app.checkbox]
    press(app, "Use this fit")
    assert "SD of selectivity" in [estimate.name for estimate in space.run.fit.estimates]
