"""The search for a change, the rho adjustment, and what a meeting is shown to choose by."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Block,
    BootstrapSettings,
    DiagnosticSettings,
    IndexSplit,
    InputError,
    LeastSquaresFit,
    OldestAge,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    Simulation,
    XsaFit,
    assess,
    simulate,
)
from spa_core.assessment import rho_of
from spa_core.diagnostics import peers
from spa_core.diagnostics.bridge import bridge
from spa_core.diagnostics.consequences import consequences
from spa_core.diagnostics.remedies import find_the_change
from spa_core.diagnostics.survey_z import survey_z, z_of_the_run
from spa_core.facts import RunFacts
from spa_core.lab.hidden_change import revealed, with_hidden_change
from spa_core.run import assess_alone
from tests.helpers import PR, awkward_stock, exact_stock, said, true_settings

PLAN = Simulation(years=24, ages=8, partial_recruitment=PR, survey_cv=0.15, seed=3)
YEAR, FACTOR = 2005, 2.7
ADAPT = Settings(
    fully_recruited=(4, 6), oldest_age=OldestAge(ratio=1.0, ages=(4, 6)), fit=AdaptFit()
)
SHEET = SheetSettings(f_target=0.27, f_ages=(4, 6), b_limit=9000, intermediate_f=0.33)


@cache
def hiding(kind):
    return with_hidden_change(PLAN, kind, YEAR, FACTOR)


@cache
def searched(kind):
    return find_the_change(assess_alone(hiding(kind), ADAPT))


def check_of(run, name):
    return next(check for check in run.checks if check.name == name)


@pytest.mark.parametrize("kind", ["m", "catch", "q"])
def test_it_finds_the_kind_the_year_and_the_size_and_the_pattern_goes(kind):
    found, stock = searched(kind), hiding(kind)
    best = found.candidates[kind]
    assert (found.best, best.year) == (kind, YEAR)
    assert best.size == pytest.approx(FACTOR, rel=0.12)
    assert rho_of(found.unchanged) > 0.3 > 0.1 > abs(rho_of(best.run))
    truth = (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()
    assert best.run.summary.ssb[-1] == pytest.approx(truth, rel=0.15)


def test_it_finds_nothing_where_nothing_changed():
    assert find_the_change(assess_alone(with_hidden_change(PLAN, "m", YEAR, 1), ADAPT)).best is None


@pytest.mark.parametrize("kind", ["m", "catch", "q"])
def test_each_year_of_the_batch_is_a_fit_of_its_own(kind):
    stock, found = hiding("m"), searched("m").candidates[kind]
    assert found.years == tuple(range(1996, 2009))
    for year in (1997, 2003, 2008):
        if kind == "q":
            splits = [IndexSplit(index=index.name, years=(year,)) for index in stock.indices]
            change, parameters = {"fit.splits": splits}, 6 + 28
        else:
            change = {"blocks": [Block(of=kind, years=(year, 2014), estimate=True)]}
            parameters = 6 + 14 + 1
        fit, count = assess_alone(stock, ADAPT.updated(change)).fit, 2 * 7 * 24
        aic = count * np.log(fit.objective / count) + 2 * (parameters + 1)
        assert found.aic_by_year[year - 1996] == pytest.approx(aic, abs=0.05)


def test_totals_and_next_years_values_have_a_second_q_too():
    stock = simulate(PLAN)
    spring = stock.indices[0]
    early = replace(
        spring, years=(*spring.years, 2015), values=np.vstack([spring.values, spring.values[-1]])
    )
    stock = replace(stock, indices=(early, stock.indices[2]))
    found = find_the_change(assess_alone(stock, ADAPT)).candidates["q"]
    assert np.nanmin(found.aic_by_year) == pytest.approx(found.aic, abs=0.05)


@pytest.mark.parametrize("fit", [None, XsaFit()])
def test_it_is_by_adapt_whatever_the_method_and_a_kept_candidate_has_the_same_rho(fit):
    asked = replace(ADAPT, fit=fit, diagnostics=DiagnosticSettings(remedies=True))
    found = assess(hiding("catch"), asked).remedies.candidates["catch"]
    assert (found.year, found.run.fit.method) == (YEAR, "adapt")
    assert rho_of(assess(hiding("catch"), found.run.settings)) == pytest.approx(rho_of(found.run))


def test_it_can_be_cancelled_and_says_why_it_cannot_be_done():
    def cancel(done):
        if done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        find_the_change(assess_alone(hiding("m"), ADAPT), cancel)
    with pytest.raises(InputError, match="needs 12 years"):
        find_the_change(assess_alone(exact_stock(years=11)))
    run = assess(
        replace(hiding("m"), indices=()), Settings(diagnostics=DiagnosticSettings(remedies=True))
    )
    assert run.remedies is None and said(run, "Find the change not done", "needs an index")


def test_runs_share_an_aic_only_if_they_fit_the_same_values():
    stock = awkward_stock()

    def basis(fit, **more):
        return assess_alone(stock, Settings(fit=fit, **more)).fit.criterion.basis

    alone_in_its_part = IndexSplit(index="Spring", years=(2003,))
    same = [AdaptFit(), LeastSquaresFit(), AdaptFit(splits=[alone_in_its_part])]
    others = [AdaptFit(indices=["Spring"]), LeastSquaresFit(errors="normal"), AdaptFit(ridge=0.1)]
    assert len({*map(basis, same), basis(AdaptFit(), m=0.3)}) == 1
    assert len({*map(basis, [AdaptFit(), *others])}) == 4


@pytest.mark.parametrize("fit", [AdaptFit(), XsaFit()])
def test_the_checks_have_the_retrospective_that_could_be_asked_for(fit):
    unasked = assess(hiding("q"), Settings(fit=fit))
    asked = assess(hiding("q"), Settings(fit=fit, retrospective=RetrospectiveSettings()))
    assert unasked.retrospective is None
    assert unasked.peels.mohn_rho == asked.retrospective.mohn_rho
    assert not check_of(unasked, "Retrospective bias").passed


def test_a_run_by_hand_has_adapts_and_says_so():
    run = assess(hiding("q"), replace(ADAPT, fit=None))
    assert rho_of(run) == pytest.approx(rho_of(searched("q").unchanged), abs=1e-4)
    assert "by ADAPT" in check_of(run, "Retrospective bias").figure


def test_the_range_has_each_choice_and_leaves_out_one_that_has_run_away(monkeypatch):
    stock = awkward_stock()
    run = assess(stock, Settings(fit=AdaptFit()))
    higher = run.settings.updated({"oldest_age.ratio": 1.3 * run.settings.oldest_age.ratio})
    expected = {
        "the tuned start": Settings(),
        "XSA": Settings(fit=XsaFit(), equation="exact"),
        "F at the oldest age 30% higher": higher,
    }
    sizes = {name: assess_alone(stock, each).summary.ssb[-1] for name, each in expected.items()}
    assert run.answers.others == pytest.approx(sizes, rel=1e-6)
    monkeypatch.setattr(
        peers, "peer_sizes", lambda *_: {"the tuned start": run.answers.own, "XSA": 4e16}
    )
    wild = assess(stock, Settings(fit=AdaptFit()))
    assert wild.answers.ends[1] < 2 * run.answers.own
    assert "run away: XSA" in check_of(wild, "Agreement of methods").figure


def test_other_methods_cast_no_doubt_on_a_stored_result_that_is_repeated():
    stock = exact_stock()
    far_out = true_settings(stock, **{"last_year.f": 0.08})
    run = assess(stock, far_out)
    assert check_of(run, "Agreement of methods").serious
    accepted = assess(replace(stock, stored_n=run.n, stored_f=run.f), far_out)
    assert check_of(accepted, "Agreement of methods").passed


def adjusted_and_not(**more):
    asked = replace(ADAPT, advice=AdviceSettings(sheet=SHEET), **more)
    return assess(hiding("q"), asked.updated({"advice.rho_adjusted": True})), assess(
        hiding("q"), asked
    )


def test_rho_divides_the_survivors_and_their_draws_but_not_the_recruits():
    adjusted, plain = adjusted_and_not(bootstrap=BootstrapSettings(replicates=40))
    divisor = 1 + plain.peels.mohn_rho["ssb"]
    first, plain_first = (run.advice.projection.n[0] for run in (adjusted, plain))
    np.testing.assert_allclose(first[1:], plain.survivors[1:] / divisor)
    assert first[0] == plain_first[0]
    assert adjusted.advice.unadjusted == plain.advice.sheet.advised
    assert (adjusted.advice.sheet.risk.stock_falls != plain.advice.sheet.risk.stock_falls).any()
    facts = RunFacts(plain)
    assert facts.rho_adjusted("ssb") == pytest.approx(plain.summary.ssb[-1] / divisor)
    assert facts.outside_interval == ["ssb", "mean_f"]


def test_the_bridge_shows_the_adjustment_as_a_step_of_its_own():
    adjusted, plain = adjusted_and_not()
    found = bridge(plain, adjusted)
    assert found.steps[-1] == "The rho adjustment"
    catches = [run.advice.sheet.advised.catch for run in (plain, adjusted)]
    assert found.values[-2:, -1] == pytest.approx(catches)


def test_a_catch_taken_from_another_runs_stock_is_that_runs_own_row_for_it():
    catch = 4321.0
    options = AdviceSettings(sheet=replace(SHEET, own_catch=(catch,)))
    for candidate in searched("catch").candidates.values():
        row = assess(hiding("catch"), replace(candidate.run.settings, advice=options))
        row = row.advice.sheet.scenarios[-1]
        found = consequences(candidate.run, np.array([catch, 1e12]), options)
        assert (found.mean_f[0], found.size[0]) == pytest.approx((row.f, row.ssb_next))
        assert np.isnan(found.mean_f[1])


def test_a_survey_without_noise_gives_the_true_total_mortality():
    stock = exact_stock()
    run = assess_alone(stock, true_settings(stock))
    winter = next(survey_z(run))
    true_z = stock.true_f[:-1, 4] + 0.2
    np.testing.assert_allclose(winter.z[:-1], true_z)
    np.testing.assert_allclose(z_of_the_run(run, winter.ages)[:-1], true_z)


@pytest.mark.parametrize("kind", ["m", "catch", "q"])
def test_the_truth_can_be_revealed(kind):
    for each, ratio in revealed(searched(kind).unchanged).items():
        expected = FACTOR if each == kind else 1
        assert (ratio[:14].mean(), ratio[14:].mean()) == pytest.approx((1, expected), rel=0.06)
