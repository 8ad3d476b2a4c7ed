"""Inputs that reach the advice by a longer way: later years, discards, closures and fits."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from spa_app.reports.outputs import Outputs
from spa_app.views.tables.advice import assumptions
from spa_app.views.words import catch_title
from spa_core import (
    AdviceSettings,
    CatchScale,
    Index,
    Settings,
    SheetSettings,
    StateSpaceFit,
    Subset,
    SurveyOptions,
    assess,
)
from spa_core.advice.options import advice_for
from spa_core.advice.risk import SurvivorDraws, uncertain_year
from spa_core.assessment import assessed_stock_of, cohorts_of, leading_catches, manual_model_of
from spa_core.data.subset import narrow
from spa_core.run import assess_alone
from spa_core.tuning.sweep import sweep
from spa_io import Project, ReadOptions, read_project, write_project
from spa_io.tables.writing import csv_bytes, matrix_rows
from spa_io.updating.update import updated
from tests.core.advice.test_sheet import LANDED, SHARE, STOCK, THROWN, recent, run_with
from tests.core.fits.test_state_space import walking_stock
from tests.helpers import (
    awkward_stock,
    awkward_truth,
    fish_forward,
    new_data,
    read,
    said,
    with_cells,
)

LATER_M = np.linspace(0.7, 0.3, 8) * np.array([[1.0], [1.2]])
LATER_LANDED, LATER_THROWN = LANDED[-2:] * 0.8, THROWN[-2:] * 1.3


def test_later_m_takes_the_runs_multipliers_and_emigration():
    stock = replace(STOCK, later_years={"natural_mortality": LATER_M})
    by_age, by_year, leaving = (
        np.linspace(1.2, 0.9, 8),
        np.linspace(0.9, 1.1, 17),
        np.linspace(0, 0.07, 8),
    )
    more = {
        "m_multiplier": 1.3,
        "m_age_factors": by_age,
        "m_year_factors": by_year,
        "emigration": leaving,
    }
    run = assess(stock, awkward_truth(stock, **more, advice=AdviceSettings(f=0, horizon=4)))
    n = run.advice.projection.n
    expected = [*(1.3 * 1.1 * LATER_M * by_age + leaving), recent(run.m)]
    assert np.log(n[:-1, :-2] / n[1:, 1:-1]) == pytest.approx(np.array(expected)[:, :-2])
    table = assumptions(run, run.advice)
    assert [row[table[0].index("M in 2005")] for row in table[1:]] == pytest.approx(expected[1])
    sheet = AdviceSettings(sheet=SheetSettings(f_target=0.3))
    model = manual_model_of(run).updated({"advice": sheet})
    frame = leading_catches(model, sweep(model, "m_multiplier", np.array([1.3, 0.8])))[1]
    exact = assess(stock, model.settings.updated({"m_multiplier": 0.8})).advice.sheet.advised
    assert frame == pytest.approx(exact.catch)
    one_m = assess(stock, awkward_truth(stock, m=0.23, advice=AdviceSettings(f=0)))
    assert one_m.advice.projection.n[1, 2] == pytest.approx(one_m.survivors[1] * np.exp(-0.23))
    assert said(one_m, "M for the projected years is not used")


def files_of(first=1987, last=2003, **more):
    def table(values, end=last):
        rows = matrix_rows(range(1987, 1987 + len(values)), STOCK.age_labels, values)
        return csv_bytes([rows[0], *(row for row in rows[1:] if first <= row[0] <= end)])

    return {
        "landings.csv": table(STOCK.catch * (1 - SHARE)),
        "discards.csv": table(STOCK.catch * SHARE),
        "landings_weight.csv": table(np.vstack([LANDED, LATER_LANDED]), last + 2),
        "discard_weight.csv": table(np.vstack([THROWN, LATER_THROWN]), last + 2),
        "natural_mortality.csv": table(STOCK.natural_mortality),
    } | more


ADDED = "landings.csv + discards.csv"


def weights_used(stock, step, **options):
    year = run_with(replace(stock, true_f=STOCK.true_f), **options).advice.basis.in_year(step)
    return np.array([year.catch_weight - year.discarded, year.discarded])


def test_later_weights_of_landings_and_discards_through_files_a_save_and_a_merge(tmp_path):
    whole = read(files_of(), catch=ADDED)
    write_project(Project(stock=whole, settings=Settings()), tmp_path / "saved.spa.zip")
    saved = read_project(tmp_path / "saved.spa.zip").stock
    old = Project(stock=read(files_of(last=2002), catch=ADDED), settings=Settings())
    new = new_data(files_of(first=2003), ReadOptions(catch=ADDED), old.stock)
    described = read(files_of(**{"stock.toml": 'name = "Cod"'}), catch=ADDED)
    for stock in (whole, saved, updated(old, new, "files").project.stock, described):
        for years, share in ((None, recent(SHARE)), ((1990, 1991), SHARE[3:5].mean(0))):
            for step in (0, 1):
                expected = [(1 - share) * LATER_LANDED[step], share * LATER_THROWN[step]]
                assert weights_used(stock, step, years=years) == pytest.approx(np.array(expected))


def test_where_one_kind_of_fish_has_no_later_weight_it_keeps_its_mean():
    share = recent(SHARE)
    mean = (1 - share) * LATER_LANDED + share * recent(THROWN)
    for later, landed, thrown in (
        ({"catch_weight": mean}, LATER_LANDED[1], recent(THROWN)),
        ({"discard_weight": LATER_THROWN}, recent(LANDED), LATER_THROWN[1]),
    ):
        found = weights_used(replace(STOCK, later_years=later), 1)
        assert found == pytest.approx(np.array([(1 - share) * landed, share * thrown]))
    unweighed = replace(STOCK, discard_weight=None, later_years={"catch_weight": mean})
    assert weights_used(unweighed, 1) == pytest.approx(np.array([1 - share, share]) * mean[1])
    run = run_with(unweighed, catch_weight=LANDED[0])
    assert run.advice.basis.in_year(1).discarded == pytest.approx(share * LANDED[0])
    assert said(run, "later catch weights are not used")


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_weights_in_another_unit_are_a_caution(factor):
    later = replace(STOCK, later_years={"catch_weight": factor * STOCK.catch_weight[-2:]})
    run = run_with(later)
    assert said(run, "Catch weight jumps about 1,000-fold in 2004")
    assert "catch weights of the projection differ about 1,000-fold" in run.advice.cautions[0]
    from_settings = run_with(stock_weight=factor * STOCK.stock_weight[-1]).advice.cautions
    assert len(from_settings) == 1 and "stock weights" in from_settings[0]


def test_discards_that_cover_less_than_a_total_catch():
    def with_discards(text):
        return read(
            {
                "catch.csv": "year,1,2,3\n2001,40,50,9\n2002,20,80,7\n2003,10,60,8",
                "landings.csv": "year,1,2,3\n2001,30,45,9\n2002,5,60,7\n2003,4,50,8",
                "discards.csv": text,
            }
        )

    stock = with_discards("year,1,2\n2002,15,20\n2003,6,15")
    np.testing.assert_equal(stock.discard_share, [[np.nan] * 3, [0.75, 0.25, 0], [0.6, 0.25, 0]])
    assert said(stock, "stops at age 2") and said(stock, "no values for 2001")
    too_many = with_discards("year,1,2\n2002,15,90\n2003,6,15")
    assert too_many.discard_share is None and said(too_many, "more than the whole catch", "2002")
    assert said(with_discards("year,1,2\n2002,15,x\n2003,6,15"), "Not used", "'x'")
    assert said(with_discards("year,1,2\n1992,15,90\n1993,6,15"), "covers years 1992–1993")


def test_unknown_discards_are_those_of_the_latest_years_that_know_them():
    run = run_with(
        with_cells(STOCK, {(-1,): np.nan, (-2,): np.nan, (-3,): np.nan}, "discard_share")
    )
    assert run.advice.basis.discarded == pytest.approx(SHARE[-6:-3].mean(0) * THROWN[-6:-3].mean(0))
    assert said(run, "no discards for 2001–2003", "advice")


def closed_stock():
    stock = walking_stock(3, 25)
    f = stock.true_f * (np.arange(25) < 22)[:, None]
    m = stock.natural_mortality
    n, catch = fish_forward(f, m, stock.true_n[:, 0], stock.true_n[0], plus_group=True)
    rng = np.random.default_rng(5)
    survey = replace(
        stock.indices[0],
        timing=(0.5, 0.5),
        values=0.02 * (n * np.exp(-(f + m) / 2))[:, :5] * rng.lognormal(0, 0.1, (25, 5)),
    )
    return replace(
        stock, catch=catch * rng.lognormal(0, 0.05, f.shape), indices=(survey,), true_n=n, true_f=f
    )


FIT = Settings(fit=StateSpaceFit(), fully_recruited=(3, 5), mean_f_weighting="none")
WITH_RULE = replace(FIT, advice=AdviceSettings(sheet=SheetSettings(f_target=0.3)))


def test_a_closed_fishery_has_no_f_and_is_advised_with_its_last_selection():
    stock = closed_stock()
    run = assess(stock, WITH_RULE)
    assert not run.f[-3:].any() and run.f[-4].all() and run.fit.status == "converged"
    assert run.n[-1, 1:] == pytest.approx(stock.true_n[-1, 1:], rel=0.2)
    pattern = run.f[-6:-3].mean(0)
    assert run.advice.basis.selectivity == pytest.approx(pattern / pattern.max())
    assert run.advice.sheet.intermediate.catch == 0 < run.advice.sheet.advised.catch
    assert said(run, "2023–2025 is 0", "closed") and said(run, "that of 2020–2022", "advice.years")
    assert not said(run, "taken as missing")
    partly = assess(stock, WITH_RULE.updated({"advice.years": (2022, 2025)}))
    assert partly.advice.basis.current_f == pytest.approx(run.f[-4].max() / 4)
    assert not said(partly, "status-quo F is 0")
    landed = assess(replace(stock, landings=np.full(25, 900.0)), FIT)
    assert landed.f[-3:].all() and said(landed, "taken as missing")


def test_a_survey_in_spring_of_the_next_year_has_that_years_m():
    whole = walking_stock(2, 26)
    later = {"natural_mortality": 2.5 * whole.natural_mortality[-1:]}
    stock = replace(
        narrow(whole, Subset(years=(2001, 2025))), indices=whole.indices[:1], later_years=later
    )
    run = assess_alone(stock, FIT)
    state = run.fit.state.mode.point
    expected = run.survivors[2] * np.exp(-0.2 * (state.f[-1, 2] + later["natural_mortality"][0, 2]))
    assert run.fit.series[2].abundance[-1] == pytest.approx(expected)


def test_the_forecast_starts_from_the_survey_after_the_catch():
    whole = walking_stock(2, 26)
    stock = replace(narrow(whole, Subset(years=(2001, 2025))), indices=whole.indices)
    run = assess(stock, WITH_RULE)
    longer = assess(with_cells(whole, {-1: np.nan}), FIT)
    assert run.survivors == pytest.approx(longer.n[-1], rel=1e-4)
    assert run.advice.projection.n[0] == pytest.approx(run.survivors)
    assert np.log(run.fit.survivors[:, 0]).std() == pytest.approx(
        longer.fit.log_se["recruitment"][-1], rel=0.08
    )
    older = [replace(i, ages=i.ages[1:], values=i.values[:, 1:]) for i in whole.indices]
    unseen = assess(replace(stock, indices=older), WITH_RULE)
    assert np.isnan(unseen.survivors[0]) and unseen.survivors[1:].all()
    assert unseen.advice.projection.n[0, 0] == pytest.approx(
        np.exp(np.log(unseen.n[-12:-2, 0]).mean())
    )


@pytest.mark.parametrize(
    "timing, spawning, when",
    [((0.7, 0.9), None, 0.8), ((0.7, 0.9), True, 0.2), ((0, 1), None, 0.2), ((0, 0), None, 0.2)],
)
def test_an_index_of_ssb_is_at_its_date_if_it_has_one(timing, spawning, when):
    stock = replace(walking_stock(2, 20), prop_f=np.array(0.2), prop_m=np.array(0.2))
    per_fish = stock.stock_weight * stock.maturity
    values = (stock.true_n * per_fish).sum(1) * np.random.default_rng(1).lognormal(0, 0.2, 20)
    eggs = Index(
        name="Eggs",
        years=stock.years,
        ages=stock.ages,
        values=values,
        unit="spawning_biomass",
        timing=timing,
    )
    fit = StateSpaceFit(surveys=(SurveyOptions(index="Eggs", spawning=spawning),))
    run = assess(replace(stock, indices=(*stock.indices, eggs)), Settings(fit=fit))
    expected = (run.n * np.exp(-when * (run.f + run.m)) * per_fish).sum(1)
    assert run.fit.series[-1].abundance == pytest.approx(expected)
    assert said(run, "'Eggs'", "at spawning") == (when == 0.2)


def test_a_catch_scale_goes_wherever_the_advised_catch_does():
    stock = walking_stock(2, 25)
    stock = replace(stock, catch=stock.catch / np.where(np.arange(25) < 19, 1, 2.5)[:, None])

    def scaled(*years):
        return assess(stock, WITH_RULE.updated({"fit.catch_scales": (CatchScale(years=years),)}))

    run = scaled(*range(2020, 2026))
    scale = next(e.value for e in run.fit.estimates if e.name.startswith("Catch scale"))
    (caution,) = run.advice.cautions
    assert scale == pytest.approx(2.5, rel=0.3) and f"advised catch by {scale:.3g}" in caution
    files = Outputs(run, stock).files()
    assert all(
        caution in files[name].decode()
        for name in ("advice_sheet.csv", "results.json", "report.html")
    )
    assert "true removals" in catch_title(run) and not scaled(2023, 2024).advice.cautions


def test_the_draws_have_the_error_of_survival_and_of_fish_that_were_not_estimated():
    stock = awkward_stock(cv=0)
    basis = assess(stock, awkward_truth(stock, advice=AdviceSettings())).advice.basis
    survivors = np.where(np.arange(8) == 1, np.nan, basis.survivors)
    sd, survival = np.log(stock.true_n[-12:-2, 0]).std(), np.linspace(0, 0.35, 8)
    replicates = 3 * survivors * np.exp(0.2 * norm.ppf(np.arange(0.5, 200) / 200))[:, None]
    first = uncertain_year(replace(basis, survivors=survivors), SurvivorDraws(replicates, survival))
    n = first.n(np.zeros(()))
    assert np.median(n[:, 2:], axis=0) == pytest.approx(survivors[2:])
    assert np.log(n).std(0) == pytest.approx([sd, sd, *[0.2] * 6], rel=0.07)
    second = first.after(np.zeros(()))
    later = second.n(np.zeros(()))
    assert np.log(later[:, 1:-1] / n[:, :-2]).std(0) == pytest.approx(survival[1:-1], rel=0.07)
    last = second.after(np.zeros(())).n(np.zeros(()))
    steps = np.log(
        [later[:, 5] / n[:, 4], last[:, 5] / later[:, 4], n[:, 0], later[:, 0], last[:, 0]]
    )
    assert np.corrcoef(steps) == pytest.approx(np.eye(5), abs=0.11)


def test_recruits_that_a_survey_has_counted_keep_its_error():
    stock = awkward_stock(cv=0)
    noise = np.random.default_rng(6).normal(0, 0.5, 18)
    values = np.append(stock.true_n[:, 0], 7e4) * np.exp(noise) / 90
    survey = Index(
        name="Young", years=range(1987, 2005), ages=(2,), values=values[:, None], timing=(0, 0)
    )
    run = assess(replace(stock, indices=(survey,)), awkward_truth(stock, advice=AdviceSettings()))
    drawn = uncertain_year(run.advice.basis, SurvivorDraws(run.survivors[None])).n(np.zeros(()))[
        :, 0
    ]
    precision = 1 / np.log(stock.true_n[-12:-2, 0]).var() + 1 / noise[2:17].var()
    assert np.log(drawn).std() == pytest.approx(precision**-0.5, rel=0.06)


def test_a_state_space_forecast_has_the_exact_equation_as_its_fit_does():
    exact, pope = (
        assess(walking_stock(2, 20), replace(WITH_RULE, equation=name)).advice.sheet.advised.catch
        for name in ("exact", "pope")
    )
    assert pope == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("weighting", ["none", "numbers", "partial_recruitment"])
def test_advice_needs_only_the_assessed_stock_which_pickles(weighting):
    stock = awkward_stock()
    options = AdviceSettings(mean_f=0.31)
    run = assess(stock, awkward_truth(stock, mean_f_weighting=weighting, advice=options))
    pickled = pickle.dumps(assessed_stock_of(run))
    assert b"population_model" not in pickled + pickle.dumps(run.advice)
    assessed = pickle.loads(pickled)
    assert assessed.mean_f.of(cohorts_of(run)).tolist() == run.summary.mean_f.tolist()
    catch = advice_for(assessed, options).projection.catch
    assert catch.tolist() == run.advice.projection.catch.tolist()
