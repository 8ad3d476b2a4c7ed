"""What a review meeting asks for must give the same advice on every screen."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.reports.outputs import Outputs
from spa_app.screens.fit.options import usual_settings
from spa_app.views.charts.diagnostics import retrospective_charts
from spa_app.views.tables.comparison import side_by_side
from spa_app.work import kept_runs
from spa_app.work.analyses import full_run, run_analysis
from spa_app.work.indices import switch_index
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    LeastSquaresFit,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    StateSpaceFit,
    XsaFit,
    assess,
)
from spa_core.numerics.progress import no_progress
from spa_io import Project
from tests.app.test_pages import choose, control, open_section, opened, press, space_of
from tests.helpers import awkward_stock, ending_in

STOCK = awkward_stock(cv=0.2)


def rule(f):
    return AdviceSettings(sheet=SheetSettings(f_target=f, f_ages=(4, 6)))


def advised(space):
    return full_run(space).advice.sheet.advised.catch


def project(fit, **more):
    return Project(stock=STOCK, settings=Settings(fit=fit, advice=rule(0.35), **more))


def test_a_restored_run_gives_the_catch_that_compare_showed():
    space = Workspace(project(AdaptFit()))
    first = advised(space)
    space.keep("Agreed", space.stock, space.settings)
    space.adjust("Another M", {"m_multiplier": 1.25})
    space.change("Another rule", replace(space.settings, advice=rule(0.22)))
    runs = {"Agreed": space.cache.kept_run(space.base), "Now": space.run}
    _, then, now = side_by_side(runs, "Agreed", space.run)
    assert now[-2:] == pytest.approx([advised(space), advised(space) / then[-2] - 1])
    kept_runs.restore(space, space.base)
    assert advised(space) == pytest.approx(then[-2]) and "stay" in space.messages[-1][1]
    kept_runs.restore(space, space.base, own_advice=True)
    assert advised(space) == pytest.approx(first) and "replaced" in space.messages[-1][1]


def test_last_years_run_comes_back_with_its_own_sheet():
    space = Workspace(project(AdaptFit()))
    space.keep("Last year", ending_in(STOCK, 2002), Settings(advice=rule(0.22)))
    kept_runs.restore(space, space.base)
    assert space.settings.advice == rule(0.22) and "replaced" in space.messages[-1][1]


def test_an_index_left_out_on_fit_is_out_on_data_and_for_other_methods():
    app = opened(project(AdaptFit()), "fit")
    space = space_of(app)
    control(app.checkbox, "index Autumn").uncheck().run()
    press(app, "Use this fit")
    assert usual_settings(space, StateSpaceFit).fit.indices == ("Spring",)
    choose(app, "fit method", XsaFit.title)
    press(app, "Use this fit")
    assert {series.source for series in space.run.fit.series} == {"Spring"}
    space.drafts.update({"data": "Indices", "index": "Autumn"})
    switch = control(app.switch_page("pages/data.py").run().checkbox, "In use")
    assert not switch.value
    switch.check().run()
    assert {series.source for series in space.run.fit.series} == {"Spring", "Autumn"}


def test_an_untick_on_fit_holds_for_the_next_method_that_is_tried():
    app = opened(project(AdaptFit()), "fit")
    control(app.checkbox, "index Autumn").uncheck().run()
    choose(app, "fit method", XsaFit.title)
    assert not control(app.checkbox, "index Autumn").value
    press(app, "Use this fit")
    assert {series.source for series in space_of(app).run.fit.series} == {"Spring"}
    control(app.checkbox, "index Autumn").check().run()
    press(app, "Use this fit")
    assert space_of(app).settings.fit.indices is None


def test_an_appraised_index_is_rejected_and_accepted():
    app = opened(project(LeastSquaresFit()), "fit")
    open_section(app, "Appraise an index")
    for button, expected in (("Reject", False), ("Accept", True)):
        press(app, button)
        assert control(app.checkbox, "index Spring").value == expected


def test_a_limit_that_props_up_the_catch_of_a_low_stock_is_named():
    def opening(**limit):
        sheet = SheetSettings(
            framework="ices", f_target=0.35, f_ages=(4, 6), b_trigger=9e6, tac=30_000, **limit
        )
        run = assess(STOCK, Settings(advice=AdviceSettings(sheet=sheet)))
        return " ".join(Outputs(run, STOCK).advice_description.sections[0].paragraphs)

    held = opening(tac_limit_down=0.2)
    assert "is 24,000" in held and "holds the catch above the ramp's" in held
    lapsed = opening(tac_limit_down=0.2, tac_limit_lapses=True)
    assert "above the ramp's" not in lapsed and "In 2005, it is forecast at" in lapsed


def test_an_index_ticked_again_on_fit_stays_in_for_other_methods():
    app = opened(project(AdaptFit()))
    switch_index(space := space_of(app), "Autumn", False)
    control(app.switch_page("pages/fit.py").run().checkbox, "index Autumn").check().run()
    press(app, "Use this fit")
    assert usual_settings(space, XsaFit).fit.indices == ("Spring", "Autumn")


def test_an_index_switched_off_in_a_fit_stays_off_by_hand():
    space = Workspace(project(AdaptFit(indices=("Spring", "Autumn"))))
    switch_index(space, "Autumn", False)
    assert {series.source for series in space.run.fit.series} == {"Spring"}
    space.adjust("Moved F_E", {"last_year.f": 0.41})
    assert not any("by hand" in text for _, text in space.messages)
    space.change("XSA", usual_settings(space, XsaFit))
    assert {series.source for series in space.run.fit.series} == {"Spring"}


def test_an_index_that_only_the_fit_left_out_does_not_come_back_in_silence():
    space = Workspace(project(AdaptFit(indices=("Spring",))))
    space.messages.clear()
    space.adjust("Another M", {"m_multiplier": 1.25})
    assert not space.messages
    space.adjust("Moved F_E", {"last_year.f": 0.41})
    space.adjust("Moved F_E", {"last_year.f": 0.43})
    ((_, told),) = space.messages
    assert told.endswith("on Data: 'Autumn' is back in.")


def test_an_index_that_xsa_cannot_fit_comes_back_after_it():
    spring, autumn = STOCK.indices
    total = replace(spring, name="Total", values=spring.values.sum(1))
    settings = Settings(fit=AdaptFit(indices=("Spring", "Total")))
    space = Workspace(
        Project(stock=replace(STOCK, indices=(spring, autumn, total)), settings=settings)
    )
    space.change("XSA", usual_settings(space, XsaFit))
    assert space.settings.fit.indices == ("Spring",)
    assert usual_settings(space, AdaptFit).fit.indices == ("Spring", "Total")


def test_no_verdict_is_given_while_the_retrospective_waits():
    def said(app):
        run = full_run(space_of(app))
        first = Outputs(run, STOCK).advice_description.sections[0].paragraphs[0]
        screen = " ".join(own.proto.body for own in app.run().get("html"))
        return "not complete" in first, "No verdict" in screen

    app = opened(project(AdaptFit(), retrospective=RetrospectiveSettings(peels=2)), "results")
    assert said(app) == (True, True)
    run_analysis(space_of(app), "retrospective", no_progress)
    assert said(app) == (False, False)


def test_the_retrospective_draws_the_mean_f_that_it_measures():
    run = assess(STOCK, Settings(fit=AdaptFit(), retrospective=RetrospectiveSettings(peels=1)))
    (year, peel), (low, high) = *run.retrospective.runs.items(), run.settings.fully_recruited
    other = assess(peel.stock, peel.settings.updated({"fully_recruited": (2, 3)}))
    chart = retrospective_charts(run, replace(run.retrospective, runs={year: other}))[0]
    ages = slice(low - STOCK.ages[0], high - STOCK.ages[0] + 1)
    drawn = next(trace["y"] for trace in chart["data"] if trace["name"] == year)
    expected = np.average(other.f[-1, ages], weights=other.n[-1, ages])
    assert drawn[-1] == pytest.approx(expected, rel=1e-4)
