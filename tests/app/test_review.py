"""What a review meeting asks for must give the same advice on every screen."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.reports.outputs import Outputs
from spa_app.screens.fit import side_by_side as side_by_side_screen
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
    InputError,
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
    kept_runs.keep(space, "Agreed", space.stock, space.settings)
    space.adjust("Another M", {"m_multiplier": 1.25})
    space.change("Another rule", replace(space.settings, advice=rule(0.22)))
    runs = {"Agreed": space.cache.kept_run(space.base), "Now": space.run}
    _, then, now = side_by_side(runs, "Agreed", space.run)
    assert now[-3:-1] == pytest.approx([advised(space), advised(space) / then[-3] - 1])
    kept_runs.restore(space, space.base)
    assert advised(space) == pytest.approx(then[-3]) and "stay" in space.messages[-1][1]
    kept_runs.restore(space, space.base, with_its_advice=True)
    assert then[-1] == pytest.approx(first)
    assert advised(space) == pytest.approx(first) and "replaced" in space.messages[-1][1]


def test_last_years_run_comes_back_with_its_own_sheet():
    space = Workspace(project(AdaptFit()))
    kept_runs.keep(space, "Last year", ending_in(STOCK, 2002), Settings(advice=rule(0.22)))
    kept_runs.restore(space, space.base)
    assert space.settings.advice == rule(0.22) and "replaced" in space.messages[-1][1]


def fitted(run):
    return {series.source for series in run.fit.series}


def test_an_index_left_out_on_fit_is_out_on_data_and_for_other_methods():
    app = opened(project(AdaptFit()), "fit")
    space = space_of(app)
    control(app.checkbox, "index Autumn").uncheck().run()
    assert fitted(space.run) == {"Spring"}
    choose(app, "fit method", XsaFit.title)
    assert not control(app.checkbox, "index Autumn").value
    press(app, "Use this fit")
    assert fitted(space.run) == {"Spring"} and space.settings.fit.indices is None
    space.screen.choices.update({"data": "Indices", "index": "Autumn"})
    switch = control(app.switch_page("pages/data.py").run().checkbox, "In use")
    assert not switch.value
    switch.check().run()
    assert fitted(space.run) == {"Spring", "Autumn"}


def test_side_by_side_leaves_out_an_index_that_was_unticked():
    app = opened(project(AdaptFit()), "fit")
    space = space_of(app)
    choose(app, "fit method", XsaFit.title)
    control(app.checkbox, "index Autumn").uncheck().run()
    choose(app, "fit method", side_by_side_screen.TITLE)
    next(b for b in app.button if f"use {StateSpaceFit.title}" in b.key).click().run()
    assert isinstance(space.settings.fit, StateSpaceFit) and fitted(space.run) == {"Spring"}


def test_an_option_that_is_being_tried_outlasts_a_tick():
    app = opened(project(AdaptFit()), "fit")
    choose(app, "fit method", XsaFit.title)
    control(app.text_input, "Minimum standard error").set_value("0,45").run()
    control(app.checkbox, "index Autumn").uncheck().run()
    press(app, "Use this fit")
    assert space_of(app).settings.fit.min_se == 0.45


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


@pytest.mark.parametrize("kind", [AdaptFit, XsaFit, LeastSquaresFit, StateSpaceFit])
def test_a_stored_fit_that_names_its_indices_gives_its_numbers_and_sets_the_ticks(kind):
    spring, autumn = STOCK.indices
    stock = replace(STOCK, indices=(spring, replace(autumn, used=False)))
    settings = Settings(fit=kind(indices=("Autumn",)))
    space = Workspace(Project(stock=stock, settings=settings))
    np.testing.assert_array_equal(space.run.n, assess(stock, settings).n)
    assert [index.used for index in space.stock.indices] == [False, True]
    space.adjust("Moved F_E", {"last_year.f": 0.41})
    space.change("XSA", usual_settings(space, XsaFit))
    assert fitted(space.run) == {"Autumn"}


def test_an_index_that_xsa_cannot_fit_comes_back_after_it():
    spring, autumn = STOCK.indices
    total = replace(spring, name="Total", values=spring.values.sum(1))
    stock = replace(STOCK, indices=(spring, replace(autumn, used=False), total))
    space = Workspace(Project(stock=stock))
    space.change("XSA", usual_settings(space, XsaFit))
    assert fitted(space.run) == {"Spring"}
    space.change("ADAPT", usual_settings(space, AdaptFit))
    assert fitted(space.run) == {"Spring", "Total"}


def test_reset_brings_back_the_indices_with_the_tuning_made_on_them():
    space = Workspace(Project(stock=STOCK))
    first = space.run.n
    switch_index(space, "Spring", False)
    assert not np.allclose(space.run.n[-1], first[-1], rtol=0.01)
    space.reset()
    assert all(index.used for index in space.stock.indices) and (space.run.n == first).all()


def test_the_last_index_of_a_fit_stays_ticked():
    space = Workspace(project(AdaptFit(indices=("Spring",))))
    before = space.project
    with pytest.raises(InputError, match="needs an index of abundance"):
        switch_index(space, "Spring", False)
    assert space.project is before


def test_the_verdict_has_the_usual_peels_until_those_that_were_asked_for_are_run():
    space = Workspace(project(AdaptFit(), retrospective=RetrospectiveSettings(peels=2)))
    assert len(full_run(space).peels.runs) == RetrospectiveSettings().peels
    run_analysis(space, "retrospective", no_progress)
    run = full_run(space)
    assert len(run.peels.runs) == 2
    assert f"{run.retrospective.mohn_rho['ssb']:+.2f}" in run.checks[-1].figure


def test_the_retrospective_draws_the_mean_f_that_it_measures():
    run = assess(STOCK, Settings(fit=AdaptFit(), retrospective=RetrospectiveSettings(peels=1)))
    (year, peel), (low, high) = *run.retrospective.runs.items(), run.settings.fully_recruited
    other = assess(peel.stock, peel.settings.updated({"fully_recruited": (2, 3)}))
    chart = retrospective_charts(run, replace(run.retrospective, runs={year: other}))[0]
    ages = slice(low - STOCK.ages[0], high - STOCK.ages[0] + 1)
    drawn = next(trace["y"] for trace in chart["data"] if trace["name"] == year)
    expected = np.average(other.f[-1, ages], weights=other.n[-1, ages])
    assert drawn[-1] == pytest.approx(expected, rel=1e-4)
