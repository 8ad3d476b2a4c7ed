"""Each frame of a slider is the fit that a whole run gives at that value."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import AdaptFit, LeastSquaresFit, OldestAge, RegressionFit, XsaFit
from spa_core.fits.along_slider import follow_along
from spa_core.run import assess_alone
from tests.helpers import awkward_stock, awkward_truth

M, F_B = "m_multiplier", "oldest_age.ratio"
CASES = [
    (AdaptFit(), M),
    (AdaptFit(estimated_ages=(3, 5)), F_B),
    (LeastSquaresFit(), M),
    (LeastSquaresFit(estimate=("f", "m"), errors="normal"), F_B),
    (XsaFit(), M),
    (XsaFit(rage=2, population_shrinkage=True), M),
    (RegressionFit(relation="survey_numbers"), M),
    (RegressionFit(relation="survey_numbers", criterion="prediction"), F_B),
]
STEPS = np.arange(0.62, 1.3, 0.03)


def fitted(fit):
    stock, rule = awkward_stock(), OldestAge(treatment="plus_group", ratio=0.85, ages=(5, 7))
    equation = "pope" if isinstance(fit, XsaFit) else "exact"
    return assess_alone(stock, awkward_truth(stock, oldest_age=rule, fit=fit, equation=equation))


@pytest.mark.parametrize(("fit", "key"), CASES)
def test_a_frame_is_the_fit_at_that_value(fit, key):
    run = fitted(fit)
    frames = follow_along(run.follow, key, STEPS)
    assert frames.converged.all()
    for row in (0, 5, 19):
        whole = assess_alone(run.stock, run.settings.updated({key: STEPS[row]}))
        assert_allclose(frames.cohorts.n[row], whole.n, rtol=1e-3)
        assert frames.objective[row] == pytest.approx(whole.fit.objective, rel=1e-3)
        assert frames.at_bound[row] == (whole.fit.status == "at a bound")
        assert "last_year.f" in frames.settings
        for name, moved in frames.settings.items():
            assert_allclose(moved[row], whole.manual_settings.get(name), rtol=1e-3)


def test_a_step_that_does_not_converge_shows_nothing():
    run = fitted(AdaptFit())

    def failing_above_one(trials, starts):
        return replace(run.follow(trials, starts), converged=trials[M] < 1)

    frames = follow_along(failing_above_one, M, STEPS)
    for table in (frames.cohorts.n, frames.cohorts.f, frames.objective, *frames.settings.values()):
        assert np.isnan(table[STEPS > 1]).all()
        assert np.isfinite(table[STEPS < 1]).all()


def test_tuning_finds_an_answer_that_is_far_from_its_neighbours():
    run = fitted(RegressionFit(relation="survey_numbers"))
    found = run.follow({M: np.array([1.0])}, np.log([[run.last_year_f * 3]]))
    assert found.settings["last_year.f"] == pytest.approx(run.last_year_f, rel=1e-3)


def test_xsa_that_counts_its_cycles_does_not_follow():
    assert fitted(XsaFit(iterations=30)).follow is None
