"""Tune with a fit in use."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_app.screens.tune.actions import carry_out
from spa_app.screens.tune.frames import fitted_frames
from spa_app.screens.tune.sliders import role_of, sliders
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    LeastSquaresFit,
    OldestAge,
    RegressionFit,
    SeparableFit,
    SheetSettings,
    StateSpaceFit,
    XsaFit,
    assess,
)
from spa_io import Project
from tests.helpers import awkward_stock, awkward_truth

STOCK = awkward_stock()
RULE = OldestAge(treatment="plus_group", ratio=0.85, ages=(5, 7))
TUNING = RegressionFit(relation="survey_numbers")
REFITS, SLOWLY, SETS, HOLDS = "refits", "refits on release", "set by the fit", "held in the fit"


def using(fit, **more):
    settings = awkward_truth(STOCK, **{"oldest_age": RULE, "fit": fit} | more)
    return Workspace(Project(stock=STOCK, settings=settings))


def move(space, key, value):
    carry_out(space, {"kind": "set", "key": key, "value": value})


@pytest.mark.parametrize(
    ("fit", "roles"),
    [
        (None, ["", "", "", ""]),
        (TUNING, [REFITS, REFITS, SETS, HOLDS]),
        (LeastSquaresFit(estimate=("m",)), [SETS, REFITS, HOLDS, HOLDS]),
        (AdaptFit(), [REFITS, REFITS, SETS, SETS]),
        (XsaFit(), [REFITS, SETS, SETS, SETS]),
        (XsaFit(iterations=30), [SLOWLY, SETS, SETS, SETS]),
        (SeparableFit(), [SLOWLY, SETS, HOLDS, SETS]),
        (StateSpaceFit(), [SLOWLY, SETS, SETS, SETS]),
    ],
)
def test_each_slider_does_what_it_says(fit, roles):
    space = using(fit)
    run, keys = space.run, [slider.key for slider in sliders(space.manual_model)]
    assert [role_of(run, key) for key in (*keys, "last_year.partial_recruitment")] == roles
    for key, role in zip(keys, roles, strict=False):
        move(space, key, 0.74)
        assert space.settings.get(key) == 0.74
        assert space.settings.fit == (run.settings.fit if role in (REFITS, SLOWLY) else None)
        space.undo()


@pytest.mark.parametrize("fit", [AdaptFit(), XsaFit(), TUNING])
def test_one_click_returns_to_the_fit_at_the_present_m(fit):
    space = using(fit)
    expected = assess(STOCK, space.settings.updated({"m_multiplier": 1.22}))
    assert space.history.last_fit(space.project) is None
    move(space, "last_year.f", 0.83)
    move(space, "m_multiplier", 1.22)
    assert space.run.fit is None
    carry_out(space, {"kind": "back"})
    assert_allclose(space.run.n, expected.n, rtol=1e-6)
    assert space.history.last_fit(space.project) is None and space.project.log[
        -2
    ].action.startswith("Back to the fit")


def test_a_fit_that_holds_pr_takes_the_new_pr_on_return():
    space = using(LeastSquaresFit())
    carry_out(space, {"kind": "pr", "column": 1, "value": 0.63})
    carry_out(space, {"kind": "back"})
    assert space.run.f[-1, 1] == pytest.approx(0.63 * space.run.fit.estimates[0].value)


def test_the_way_back_ends_with_other_data():
    space = using(AdaptFit())
    move(space, "last_year.f", 0.83)
    space.change_data("Edited", replace(STOCK, catch=STOCK.catch * 1.1))
    assert space.history.last_fit(space.project) is None


def test_adapt_on_assumed_oldest_survivors_has_sliders_too():
    space = using(AdaptFit(), oldest_age=OldestAge(treatment="plus_group", survivors=900.0))
    assert [role_of(space.run, s.key) for s in sliders(space.manual_model)] == [REFITS, SETS, SETS]


def test_a_frame_shows_the_advised_catch_of_the_refitted_stock():
    space = using(AdaptFit(), advice=AdviceSettings(sheet=SheetSettings(f_target=0.27)))
    slider = sliders(space.manual_model)[0]
    frames, step = fitted_frames(space.run, slider), np.flatnonzero(slider.steps == 1.34)[0]
    whole = assess(STOCK, space.settings.updated({"m_multiplier": 1.34}))
    shown = float(frames["advice"][step].replace(",", ""))
    assert shown == pytest.approx(whole.advice.sheet.advised.catch, rel=5e-4)
    assert frames["curves"][0]["values"][step] == pytest.approx(whole.fit.objective)
    assert frames["moved"]["last_year.f"][step] == pytest.approx(whole.f[-1, 2:6].mean(), rel=1e-3)
    assert frames["doubts"][step] == ""


def test_a_frame_that_has_not_converged_says_so_and_shows_nothing():
    space = using(AdaptFit())
    run, slider = space.run, sliders(space.manual_model)[0]

    def stuck(trials, starts):
        return replace(run.follow(trials, starts), converged=trials[slider.key] < 2)

    frames = fitted_frames(replace(run, follow=stuck), slider)
    assert "not converged" in frames["doubts"][-1] and frames["advice"][-1] == "no fit"
    assert frames["moved"]["last_year.f"][-1] is None
    assert frames["charts"]["survey_numbers"]["statistics"][-1][1].endswith("no line")
