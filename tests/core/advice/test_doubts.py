"""Each warning of the advice appears when it should, with its figures, and at no other time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from spa_core import AdviceSettings, InputError, OldestAge, SheetSettings, assess
from spa_core.advice.per_recruit import msy, share_left_out
from spa_core.advice.risk import SurvivorDraws, uncertain_year
from spa_core.advice.stock_recruit import Pairs, fit_curve
from spa_core.assess import advise
from spa_core.assessment import leading_catches, manual_model_of
from spa_core.results.recruitment_curve import Curve
from spa_core.tuning.sweep import sweep
from tests.core.advice.test_sheet import (
    FIRST,
    PATTERN,
    SECOND,
    STATUS_QUO,
    STOCK,
    M,
    catch,
    left,
    recent,
    run_with,
    sheet_with,
    with_replicates,
)
from tests.helpers import awkward_truth, said, with_cells


def test_a_sound_run_has_no_warning_and_no_note():
    for options in (
        {},
        {"sheet": SheetSettings(f_target=0.3)},
        {"sheet": SheetSettings()},
        {"recruitment_years": (1990, 1995)},
    ):
        assert run_with(**options).advice.notes == ()
    rules = {"tac_limit_up": 0.2, "tac_limit_down": 0.3, "tac_limit_lapses": True, "rebuild": True}
    assert run_with(sheet=sheet_with(**rules)).advice.notes == ()
    assert said(
        run_with(sheet=sheet_with(**rules, b_trigger=None)), "tac_limit_lapses = true) is not used"
    )
    assert not run_with(sheet=sheet_with(tac_limit_up=0.2, b_limit=9000)).advice.warnings


def test_the_lowest_tac_is_set_against_all_that_the_stock_can_give():
    most = catch(SECOND, 10 / PATTERN.max())
    for margin in (0.99, 1.01):
        run = run_with(sheet=sheet_with(tac=margin * most / 0.7, tac_limit_down=0.3))
        assert said(run, "fall of the TAC is not used") == (margin > 1)


def test_a_row_out_of_reach_names_the_year_and_the_nearest_that_can_be_had():
    high, low = run_with(sheet=sheet_with(own_ssb=[1e7, 1])).advice.sheet.scenarios[-2:]
    most = f"{round(left(0), -1):,.0f}"
    assert high.problem == (
        f"Cannot be reached: even with no fishing, SSB in 2006 is only {most}. "
        "That has status-quo F in its own year, up to spawning."
    )
    assert "even at F = 10, SSB in 2006 is still" in low.problem


def test_a_large_biomass_is_written_without_an_exponent():
    with pytest.raises(InputError, match=r"1,500,000\) is above the trigger .* 1,264,599\)"):
        SheetSettings(b_limit=1.5e6, b_trigger=1_264_599)


def test_the_source_of_recruitment():
    years, stated = run_with().advice.basis, run_with(recruitment=9, recruitment_years=(1990, 1995))
    assert years.recruitment_years == (1992, 2001) and stated.advice.basis.recruitment_years is None
    curve = run_with(
        stock_recruit="ricker", recruits_from_curve=True, recruitment_years=(1990, 1995)
    )
    assert all(said(run, "recruitment_years is not used") for run in (stated, curve))


@pytest.mark.parametrize("maturity", [STOCK.maturity, None], ids=["SSB", "biomass"])
def test_the_share_of_the_stock_that_a_true_last_age_leaves_out(maturity):
    stock = replace(STOCK, plus_group=False, maturity=maturity)
    run = assess(stock, awkward_truth(stock, oldest_age=OldestAge(f=0.4), advice=AdviceSettings()))
    size = np.exp(-np.append(0, np.cumsum(M)[:-1])) * recent(STOCK.stock_weight)
    size = size if maturity is None else size * recent(maturity)
    beyond = size[-1] / np.expm1(M[-1])
    share = beyond / (size.sum() + beyond)
    assert share_left_out(run.advice.basis) == pytest.approx(share)
    assert said(run, "Age 9 is not a plus group", f"{share:.0%} of the unfished")
    assert share_left_out(run_with().advice.basis) == 0


def test_an_immortal_plus_group_has_no_points_per_recruit():
    def with_no_m(column, **more):
        stock = with_cells(STOCK, {(year, column): 0 for year in range(17)}, "natural_mortality")
        return assess(
            stock, awkward_truth(stock, advice=AdviceSettings(stock_recruit="segmented"), **more)
        )

    run = with_no_m(7)
    assert said(run, "M is 0 in the plus group") and said(run, "Segmented", "gives no MSY")
    assert np.isnan([run.advice.reference_points[key] for key in ("f01", "fmax", "f_spr40")]).all()
    for other in (with_no_m(6), with_no_m(7, oldest_age=OldestAge(treatment="true_age", f=0.4))):
        assert other.advice.reference_points["f_spr40"] > 0 and not said(
            other, "M is 0 in the plus"
        )


SSB = np.geomspace(10, 300, 14)
NOISE = np.exp(0.1 * norm.ppf(np.random.default_rng(1).permutation(np.arange(0.5, 14)) / 14))


def fitted(name, recruits, used=SSB > 0):
    return fit_curve(name, Pairs(tuple(range(14)), SSB, recruits * NOISE, used))


@pytest.mark.parametrize("name", ["beverton_holt", "ricker", "segmented"])
def test_what_the_pairs_leave_open_of_each_curve(name):
    bent = {
        "beverton_holt": SSB / (1 + SSB / 60),
        "ricker": SSB * np.exp(-SSB / 150),
        "segmented": np.minimum(SSB, 70),
    }[name]
    curve, line = fitted(name, bent), fitted(name, SSB**1.2)
    assert not curve.doubt and not curve.straight
    likelihood = norm.logpdf(np.log(bent * NOISE / curve.recruits(SSB)), 0, curve.sd).sum()
    assert curve.aic == pytest.approx(2 * 3 - 2 * likelihood)
    assert "levels off" in line.doubt and "low SSB" not in line.doubt
    assert line.straight == (name != "segmented")
    if name != "ricker":
        level = fitted(name, np.full(14, 50.0))
        assert "low SSB" in level.doubt and "levels off" not in level.doubt and not level.straight
    assert fitted(name, bent, SSB[5] > SSB).sd > 0
    with pytest.raises(InputError, match="5 year classes"):
        fitted(name, bent, SSB[4] > SSB)


@pytest.mark.parametrize("name", ["beverton_holt", "ricker", "segmented"])
def test_a_stock_that_cannot_replace_itself_has_no_equilibrium_and_no_msy(name):
    curve = Curve(name, *map(np.array, (1e-3, 40.0, 0.1, 0.0, False)))
    assert curve.equilibrium(np.array(999.0)) == 0 and msy(run_with().advice.basis, curve) is None
    ssb = curve.equilibrium(np.array(1700.0))
    assert ssb > 0 and 1700 * curve.recruits(ssb) == pytest.approx(ssb)


def test_the_risk_runs_from_no_catch_to_that_at_twice_the_current_f():
    run = run_with(sheet=sheet_with(tac=None, intermediate_catch=None))
    advice = advise(with_replicates(run, run.survivors[None]), run.settings.advice)
    status_quo = advice.sheet.scenarios[2]
    assert advice.risk.catch[[0, -1]] == pytest.approx([0, catch(FIRST, 2 * status_quo.f)])
    assert advice.sheet.risk_curve.catch[[0, -1]] == pytest.approx([0, 2 * status_quo.catch])


def test_survival_and_recruits_have_process_error_in_each_year():
    run = run_with()
    first = uncertain_year(run.advice.basis, SurvivorDraws(run.survivors[None], np.full(8, 0.2)))
    errors = first.process_errors[:, 1, 3]
    assert first.after(np.zeros(())).older[:, 3] == pytest.approx(FIRST[2] * np.exp(-M[2]) * errors)


def test_the_catch_options_are_at_the_fs_that_they_name():
    advice = run_with(catch=43_000).advice
    options = {option.name: option for option in advice.options}
    for name, share in (("0.5 ×", 0.5), ("0.75 ×", 0.75), ("1.25 ×", 1.25)):
        assert options[f"{name} current F"].catch == pytest.approx(catch(FIRST, share * STATUS_QUO))
    assert options["The projection"].catch == pytest.approx(43_000)


def test_a_yield_that_rises_without_end_has_no_msy():
    """Only fish that have spawned are caught, and recruitment holds up at any SSB."""
    basis = replace(run_with().advice.basis, selectivity=np.append(np.zeros(7), 1))
    assert msy(basis, Curve("segmented", *map(np.array, (1e3, 1.0, 0.1, 0.0, False)))) is None


def test_the_chance_of_too_high_an_f_grows_with_the_catch():
    run = run_with(sheet=sheet_with())
    replicates = run.survivors * np.array([[0.5], [1], [2]])
    chances = advise(with_replicates(run, replicates), run.settings.advice).sheet.risk_curve.f_above
    assert chances["Target F"][0] == 0 and chances["Target F"][-1] > 0.6


@pytest.mark.parametrize(
    "more",
    [
        {},
        {
            "stock_recruit": "ricker",
            "recruits_from_curve": True,
            "sheet": SheetSettings(f_target=0.3),
        },
    ],
)
def test_a_batch_gives_each_runs_leading_catch(more):
    run = run_with(recruitment_by_year=None, **more)
    frames = leading_catches(
        manual_model_of(run),
        sweep(manual_model_of(run), "last_year.f", np.array([0.41, 0.5, 0.63])),
    )
    exact = assess(STOCK, run.settings.updated({"last_year.f": 0.63})).advice
    f01 = next(option for option in exact.options if option.name == "F0.1")
    assert frames[2] == pytest.approx((exact.sheet.advised if more else f01).catch, rel=1e-4)


def test_a_tac_that_may_not_fall_and_a_stock_of_less_than_one_unit():
    held = run_with(sheet=sheet_with(tac=60_000, tac_limit_down=0)).advice.sheet.advised
    assert (held.name, held.catch) == ("The rule: held to TAC −0%", pytest.approx(60_000))
    tiny = replace(STOCK, catch=STOCK.catch / 1e7)
    assert (
        0
        < run_with(
            tiny, sheet=SheetSettings(), recruitment_by_year=None
        ).advice.sheet.intermediate.catch
        < 1
    )
