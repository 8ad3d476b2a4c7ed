"""The defaults on domes, blanks and year effects, and the verdict on what they give."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    Index,
    InputError,
    OldestAge,
    Settings,
    StateSpaceFit,
    Subset,
    XsaFit,
    assess,
)
from spa_core.defaults.complete import complete
from spa_core.defaults.dome import evidence_on_f_b
from spa_core.model import prepare
from spa_core.run import assess_alone
from spa_io.stored.settings_file import parse_settings
from tests.helpers import fish_forward, said, stock_of, with_cells

DOME = np.array([0.08, 0.5, 1, 0.92, 0.78, 0.64, 0.5, 0.36, 0.36])
FLAT = np.array([0.08, 0.5, 1, 1, 1, 1, 1, 1, 1])


def fished(selection, level=0.55, plus_group=True, cv=0.1, year_cv=0.0, seed=3):
    rng, years, ages = np.random.default_rng(seed), 30, len(selection)
    f = np.outer(level * (1 + 0.5 * np.sin(np.arange(years) / 4)), selection)
    first = 1e4 * np.exp(-np.append(0, np.cumsum(f[0, :-1] + 0.23)))
    n, catch = fish_forward(f, 0.23, rng.lognormal(9.2, 0.5, years), first, plus_group)
    noise = rng.lognormal(0, cv, (years, ages - 1)) * rng.lognormal(0, year_cv, (years, 1))
    survey = Index(
        name="RV",
        years=range(2001, 2031),
        ages=range(1, ages),
        values=0.01 * n[:, :-1] * noise,
        timing=(0, 0),
    )
    return stock_of(
        catch * rng.lognormal(0, cv / 3, f.shape),
        plus_group=plus_group,
        natural_mortality=np.array(0.23),
        stock_weight=np.linspace(0.3, 4.2, ages),
        maturity=np.clip(np.linspace(-0.3, 2.5, ages), 0, 1),
        indices=(survey,),
        true_n=n,
        true_f=f,
    )


def ssb_ratio(run):
    stock = run.stock
    return run.summary.ssb[-1] / (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()


@pytest.mark.parametrize("plus_group", [True, False])
def test_a_dome_is_found_and_a_flat_top_is_left(plus_group):
    domed, flat = (assess(fished(s[: 8 + plus_group], plus_group=plus_group)) for s in (DOME, FLAT))
    first, last = domed.settings.oldest_age.ages
    truth = 0.36 / np.average(
        DOME[first - 1 : last], weights=domed.stock.true_n[-1, first - 1 : last]
    )
    assert domed.settings.oldest_age.ratio == pytest.approx(truth, abs=0.08)
    assert flat.settings.oldest_age.ratio == 1
    assert [ssb_ratio(domed), ssb_ratio(flat)] == pytest.approx([1, 1], abs=0.12)
    assert said(domed, "more fish than reach it" if plus_group else "indices fit clearly better")
    evidence = [evidence_on_f_b(prepare(run.stock, run.settings)) for run in (domed, flat)]
    assert "A dome" in evidence[0] and "A dome" not in evidence[1]
    assert not domed.doubtful and not flat.doubtful


def test_light_fishing_never_raises_the_ratio():
    for seed in range(3):
        assert assess_alone(fished(FLAT, 0.09, cv=0.3, seed=seed)).settings.oldest_age.ratio == 1


def test_a_swollen_plus_group_is_no_dome_if_the_survey_objects():
    stock = fished(FLAT, cv=0.05)
    run = assess(replace(stock, catch=stock.catch * np.append(np.ones(8), 4)))
    assert run.settings.oldest_age.ratio == 1 and said(run, "the indices speak against")
    assert [check.name for check in run.checks if check.serious] == ["Plus group"]


def test_mean_f_is_over_the_ages_that_carry_the_catch():
    stock = fished(np.array([0.08, 0.5, 0.8, 0.9, 1, 1.15, 1.3, 1.5, 1.5]))
    run = assess_alone(stock)
    mass = stock.catch * stock.stock_weight
    shares = np.cumsum((mass / mass.sum(1, keepdims=True)).mean(0))
    assert shares[3] < 0.8 < shares[4] and run.settings.fully_recruited == (3, 5)
    assert run.last_year_f == pytest.approx(run.summary.mean_f[-1], rel=0.005)
    assert assess_alone(stock, Settings(defaults=2)).settings.fully_recruited[0] > 4


def test_a_few_blanks_among_old_fish_are_collapsed_and_made_up_for():
    whole = fished(FLAT)
    stock = with_cells(whole, {(11, 7): np.nan, (20, 8): np.nan, (28, 7): np.nan})
    run = assess(stock)
    assert (run.stock.years, run.stock.age_labels[-1]) == (whole.years, "7+")
    others = np.delete(whole.catch, [11, 20, 28], axis=0)[:, 6:].sum(0)
    assert run.stock.catch[20, -1] == pytest.approx(
        whole.catch[20, 6:8].sum() * others.sum() / others[:2].sum()
    )
    assert run.stock.catch[19, -1] == pytest.approx(whole.catch[19, 6:].sum())
    assert said(run, "collapse to 7+", "loses least", "state-space") and said(
        run, "2012, 2021, 2029", "raised"
    )
    np.testing.assert_equal(assess(stock, run.settings).n, run.n)
    for stated in (
        Settings(subset=Subset(ages=(1, 9))),
        Settings(fully_recruited=(3, 5)),
        Settings(defaults=2),
    ):
        with pytest.raises(InputError, match="a blank is not a zero"):
            assess(stock, stated)


def test_an_early_blank_year_is_left_out_but_never_the_last_one():
    whole = fished(FLAT)
    early = with_cells(whole, {2: np.nan})
    assert assess(early).settings.subset == Subset(years=(2004, 2030))
    for stock, settings in (
        (early, Settings(subset=Subset(years=(2001, 2030)))),
        (with_cells(whole, {(29, 1): np.nan}), Settings()),
        (with_cells(whole, {(24, 1): np.nan}), Settings()),
    ):
        with pytest.raises(InputError, match="a blank is not a zero"):
            assess(stock, settings)


def test_the_state_space_structure_follows_the_data():
    def fit_to(stock, text=""):
        return assess_alone(
            stock, parse_settings("s", f'{text}\n[fit]\nmethod = "state_space"'.encode())
        )

    level, free = fit_to(fished(FLAT)), fit_to(fished(DOME, year_cv=0.25))
    assert (level.settings.fit.f_groups, level.settings.fit.year_effects) == (
        (0, 1, 2, 3, 4, 4, 4, 4, 4),
        (),
    )
    assert (free.settings.fit.f_groups, free.settings.fit.year_effects) == ((*range(8), 7), ("RV",))
    assert said(level, "one F for ages 5–9", "no year effects") and said(
        free, "year effects in 'RV'"
    )
    shared = next(e.value for e in free.fit.estimates if "between all ages" in e.name)
    assert shared == pytest.approx(0.25**2 / (0.25**2 + 0.1**2), abs=0.1)
    stock = fished(FLAT, year_cv=0.25)
    stored, sam = (
        fit_to(stock, "format = 2"),
        assess_alone(stock, Settings(fit=StateSpaceFit(structure="sam"))),
    )
    assert stored.settings.fit == sam.settings.fit == StateSpaceFit(structure="sam")
    assert stored.n == pytest.approx(sam.n) and len(set(sam.f[-1])) == 8


@pytest.mark.parametrize("blank_row, last_group", [(5, 7), (24, 4)])
def test_only_the_years_after_a_blank_can_show_a_dome(blank_row, last_group):
    stock = with_cells(fished(DOME), {blank_row: np.nan})
    assert (
        complete(stock, Settings(fit=StateSpaceFit())).model.settings.fit.f_groups[-1] == last_group
    )


def test_first_year_cohorts_that_nothing_sees_are_anchored():
    stock = fished(FLAT)
    survey = replace(stock.indices[0], ages=range(1, 7), values=stock.indices[0].values[:, :6])
    few = {(year, 8): stock.catch[0, 8] * 0.3**year for year in (1, 2)}  # as if none joined it
    stock = replace(with_cells(stock, {(0, 6): 0, (0, 7): 0, (1, 7): 0} | few), indices=(survey,))
    run = assess_alone(stock, Settings(fit=StateSpaceFit()))
    assert run.converged and ssb_ratio(run) == pytest.approx(1, abs=0.15)
    assert said(run, "a rough value for each catch that 2001 lacks")


def test_xsa_shrinks_firmly_only_under_light_fishing():
    def se(level, **more):
        settings = Settings(fit=XsaFit(), **more)
        return assess_alone(fished(FLAT, level, cv=0.25), settings).settings.fit.f_shrinkage_se

    assert se(0.09) == 0.4 and min(se(0.55), se(0.09, defaults=2)) > 0.9


def test_a_run_that_the_other_methods_contradict_is_doubtful():
    stock = fished(FLAT)
    start = assess(stock).settings
    for factor, doubtful in ((1.1, False), (2.2, True), (0.5, True)):
        run = assess(stock, start.updated({"last_year.f": factor * start.last_year.f}))
        (check,) = (check for check in run.checks if check.name == "Agreement of methods")
        assert run.doubtful == check.serious == doubtful
        assert all(name in check.figure for name in ("the tuned start", "ADAPT", "XSA"))
    assert assess(replace(stock, indices=())).doubtful
    assert assess(fished(DOME), Settings(oldest_age=OldestAge(ratio=1.6), fit=AdaptFit())).doubtful


def test_a_fall_in_f_that_follows_the_catch_is_only_a_remark():
    stock = fished(FLAT)
    run = assess(replace(stock, catch=stock.catch * np.append(np.ones(29), 0.02)[:, None]))
    (check,) = (check for check in run.checks if check.name.startswith("Plausible"))
    assert not check.passed and not check.serious
    wrong = assess(stock, run.settings)
    assert any(check.serious for check in wrong.checks if check.name.startswith("Plausible"))


def test_a_remark_is_no_verdict():
    stock = fished(FLAT)
    odd = replace(
        stock.indices[0],
        name="Odd",
        values=stock.indices[0].values[:, ::-1] * np.append(np.ones(28), [9, 1])[:, None],
    )
    run = assess(replace(stock, indices=(*stock.indices, odd)))
    assert not all(check.passed for check in run.checks) and not run.doubtful
