from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from spa_core import (
    AdaptFit,
    BootstrapSettings,
    DiagnosticSettings,
    LeastSquaresFit,
    OldestAge,
    RegressionFit,
    RetrospectiveSettings,
    SeparableFit,
    Simulation,
    Subset,
    assess,
)
from spa_core.diagnostics.sensitivity import dependence_on_start, ranked_effects
from spa_core.fits.xsa.method import XsaFit
from spa_core.lab.contests import contest
from spa_core.results.intervals import Bootstrap
from tests.helpers import awkward_stock, awkward_truth, exact_stock, said, true_settings

METHODS = [
    RegressionFit(),
    LeastSquaresFit(),
    AdaptFit(),
    XsaFit(qage=4, f_shrinkage_se=1e4),
    SeparableFit(fixed_selectivity={4: 1.0, 7: 1.0}),
]
every_method = pytest.mark.parametrize("fit", METHODS, ids=lambda fit: fit.method)


@every_method
def test_exact_data_have_no_retrospective_pattern(fit):
    stock = exact_stock()
    peels = assess(
        stock, true_settings(stock, fit=fit, retrospective=RetrospectiveSettings(peels=3))
    ).retrospective
    assert list(peels.runs) == ["2005", "2004", "2003"]
    assert_allclose(list(peels.mohn_rho.values()), 0, atol=1e-4)


def test_mohns_rho_is_the_mean_relative_difference_of_separate_runs(noisy):
    settings = true_settings(noisy, fit=XsaFit())
    run = assess(noisy, replace(settings, retrospective=RetrospectiveSettings(peels=2)))
    ssb = [
        assess(noisy, replace(settings, subset=Subset(years=(1991, year)))).summary.ssb[-1]
        for year in (2009, 2008)
    ]
    assert run.retrospective.mohn_rho["ssb"] == pytest.approx(
        np.mean(ssb / run.summary.ssb[[-2, -3]] - 1)
    )


def test_a_peel_sees_no_later_survey(noisy):
    run = assess(
        noisy, true_settings(noisy, fit=AdaptFit(), retrospective=RetrospectiveSettings(peels=1))
    )
    assert max(max(series.years) for series in run.retrospective.runs["2009"].fit.series) == 2009


def test_failed_peels_are_counted_and_the_rest_kept():
    stock = exact_stock()
    short = replace(stock.indices[0], years=stock.years[-4:], values=stock.indices[0].values[-4:])
    run = assess(
        replace(stock, indices=(short,)),
        true_settings(stock, fit=LeastSquaresFit(), retrospective=RetrospectiveSettings(peels=4)),
    )
    assert list(run.retrospective.runs) == ["2005", "2004"]
    assert said(run, "2 of 4 runs failed", "2003: No index has")


def test_a_manual_run_has_no_rule_to_repeat(noisy):
    run = assess(noisy, true_settings(noisy, retrospective=RetrospectiveSettings()))
    assert run.retrospective is None and said(run, "no rule to repeat", "automatic tuning")


@every_method
def test_the_same_seed_gives_the_same_bootstrap(noisy, fit):
    def ssb(seed):
        options = BootstrapSettings(replicates=12, seed=seed, catch_cv=0.05, m_cv=0.1)
        replicates = assess(
            noisy, true_settings(noisy, fit=fit, equation="pope", bootstrap=options)
        ).bootstrap
        assert len(replicates.last_year_f) + sum(replicates.failures.values()) == 12
        return replicates.series["ssb"].tolist()

    assert ssb(1) == ssb(1) != ssb(2)


def test_the_bootstrap_agrees_with_the_analytic_standard_error(noisy):
    run = assess(
        noisy,
        true_settings(noisy, fit=LeastSquaresFit(), bootstrap=BootstrapSettings(replicates=500)),
    )
    assert run.bootstrap.last_year_f.std() == pytest.approx(
        run.fit.estimates[0].standard_error, rel=0.2
    )


def test_error_in_m_reaches_the_converged_past_and_noise_in_the_surveys_does_not(noisy):
    def spread(**more):
        run = assess(
            noisy,
            true_settings(
                noisy, fit=AdaptFit(), bootstrap=BootstrapSettings(replicates=60, **more)
            ),
        )
        return run.bootstrap.series["ssb"][:, 0].std() / run.summary.ssb[0]

    assert spread() < 0.002 and spread(m_cv=0.3) > 0.05


def test_leaving_one_out_and_the_profile_over_m():
    stock = exact_stock()
    run = assess(
        stock,
        true_settings(
            stock,
            fit=AdaptFit(),
            m=0.2,
            diagnostics=DiagnosticSettings(leave_one_out=True, m_profile=True),
        ),
    )
    assert {s.index for s in run.leave_one_out.runs["without Egg survey"].fit.series} == {
        "Winter survey",
        "Summer survey",
    }
    assert min(run.m_profile.runs, key=lambda m: run.m_profile.runs[m].fit.objective) == "0.2"


def test_progress_can_cancel(noisy):
    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(noisy, true_settings(noisy, fit=AdaptFit(), bootstrap=BootstrapSettings()), cancel)


def test_the_dependence_map_is_the_share_of_a_starting_error_that_remains():
    stock = exact_stock(plus_group=False)
    settings = true_settings(stock, equation="pope", oldest_age=OldestAge(f=0.5))
    run, other = assess(stock, settings), assess(stock, settings.updated({"oldest_age.f": 0.3}))
    error = np.diagonal(other.n / run.n - 1)
    assert_allclose(error / error[-1], np.diagonal(dependence_on_start(run)))


def test_effects_are_those_of_separate_runs():
    stock = exact_stock()
    key, effects = ranked_effects(assess(stock, true_settings(stock)))
    truth = (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()
    higher = assess(stock, true_settings(stock, **{"last_year.f": 0.36})).summary.ssb[-1]
    assert (key, effects[0].name, effects[0].higher) == (
        "ssb",
        "F_E",
        pytest.approx(higher / truth - 1),
    )


def test_with_exact_surveys_their_methods_win_the_contest():
    errors = contest(Simulation(years=14, ages=8, survey_cv=0), stocks=2)
    assert np.abs(errors["ADAPT"]).max() < 0.03 < np.abs(errors["Recent mean F"]).min()


def test_the_interval_of_lognormal_replicates_is_the_normal_one_in_logs():
    draws = 100 * np.exp(0.2 * norm.ppf((np.arange(999) + 1) / 1000))
    replicates = Bootstrap(
        estimate={"ssb": np.array([100.0, 0.0])},
        series={"ssb": np.column_stack([draws, np.zeros(999)])},
        last_year_f=draws,
        survivors=draws,
        failures={},
        cohorts=None,
    )
    ends = 100 * np.exp(0.2 * norm.ppf([0.05, 0.95]))
    assert_allclose(replicates.interval("ssb"), np.column_stack([ends, [0, 0]]), rtol=1e-9)


def test_the_young_ages_are_those_below_full_recruitment():
    stock = awkward_stock()
    settings = awkward_truth(stock)
    run = assess(stock, settings)
    pr = np.array(settings.last_year.partial_recruitment) * [1.2, 1.2, 1, 1, 1, 1, 1, 1]
    other = assess(stock, settings.updated({"last_year.partial_recruitment": pr}))
    effect = next(each for each in ranked_effects(run)[1] if each.name.startswith("PR"))
    assert effect.higher == pytest.approx(other.summary.ssb[-1] / run.summary.ssb[-1] - 1)
