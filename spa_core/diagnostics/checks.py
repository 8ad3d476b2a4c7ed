"""How far a run can be trusted: a few checks, of which a serious failure makes it doubtful.

docs/methods.md lists them. benchmarks/doubts.py shows what their thresholds catch.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spa_core.assessment import (
    Assessment,
    Check,
    cohorts_of,
    f_ages_text,
    interval_of,
    manual_model_of,
    model_of,
    rho_of,
)
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.diagnostics.peers import agreement_of_methods
from spa_core.diagnostics.residuals import residual_checks
from spa_core.errors import InputError
from spa_core.fits.method import method_of
from spa_core.numerics.arrays import divide, known_mean, known_median, known_sum, positive
from spa_core.numerics.progress import Progress
from spa_core.results.intervals import Bootstrap
from spa_core.results.notes import IMPLAUSIBLE_F
from spa_core.results.old_fish import plus_group_surplus
from spa_core.results.summary import last_size, size_name, stock_size_key
from spa_core.settings.analyses import BootstrapSettings
from spa_core.settings.origin import source_of_f
from spa_core.tuning.relations import RELATION_TITLES, Regression
from spa_core.tuning.series import best_relation
from spa_core.validation import not_none
from spa_core.wording import Phrase, capitalised, cells_text

REPLICATES, MOST_WORK = 40, 30_000_000  # refits for the precision, and their cells × parameters
WIDE = 1.6  # the factor of a 90% interval; a CV of about 30%
WEAK_R_SQUARED = 0.25
LARGE_EFFECT = 0.15
RHO_RANGE = (-0.15, 0.2)
PLAUSIBLE_F = (0.02, 2.0)
LEAP = 3.0
OUT_OF_BALANCE = 1.32
SEVERE_RHO = (-1 / 3, 0.5)
NEVER_TESTED = (
    Phrase("the level of M"),
    Phrase("unreported catch"),
    Phrase("the ageing of the fish"),
    Phrase("whether the indices cover the stock"),
)


def with_checks(run: Assessment) -> Assessment:
    """The checks, from the run, its analyses, and the further fits that it has been given."""
    checks = (
        *_convergence(run),
        *_tuning(run),
        *_precision(run),
        *agreement_of_methods(run),
        *_plus_group(run),
        *residual_checks(run),
        *_dependence_on_f_b(run),
        _plausibility(run),
        *_natural_mortality(run),
        *_retrospective(run),
    )
    return replace(run, checks=checks)


def untested(run: Assessment) -> list[str]:
    """What no check has looked at, and so what a clean verdict says nothing of."""
    lacking = []
    if rho_of(run) is None:
        lacking.append(Phrase("a retrospective pattern"))
    if not (run.answers and run.answers.by_method):
        lacking.append(Phrase("other methods"))
    if not (run.quick_bootstrap or interval_of(run, "mean_f", level=90) is not None):
        lacking.append(Phrase("precision"))
    return [*lacking, *NEVER_TESTED]


def quick_bootstrap(run: Assessment, progress: Progress) -> Bootstrap | None:
    """A few refits, to judge the precision of a fit that has no covariance."""
    if not _needs_refits(run):
        return None
    try:
        return bootstrap(run, BootstrapSettings(replicates=REPLICATES), progress)
    except InputError:
        return None  # the check of precision says so


def _needs_refits(run: Assessment) -> bool:
    """Whether only refits can tell the precision, and they are quick enough to make unasked."""
    if (fit := run.fit) is None or fit.last_f_held or fit.log_se:
        return False
    return REPLICATES * (run.stock.catch.size + fit.observations) * len(fit.estimates) <= MOST_WORK


def is_slight(rho: float) -> bool:
    """Whether a Mohn's rho is within ICES's limits."""
    return RHO_RANGE[0] <= rho <= RHO_RANGE[1]


def is_severe(rho: float) -> bool:
    """Whether a Mohn's rho is enough, alone, to make a run doubtful."""
    return not SEVERE_RHO[0] <= rho <= SEVERE_RHO[1]


def _retrospective(run: Assessment) -> Iterator[Check]:
    if (rho := rho_of(run)) is None:
        return
    figure = f"Mohn's rho for {size_name(run.summary)} is {rho:+.2f}"
    if not is_slight(of_f := not_none(run.peels).mohn_rho["mean_f"]) and np.isfinite(of_f):
        figure += f", and for mean F {of_f:+.2f}"
    if stand_in := not_none(run.peels).stand_in:
        figure += f", by {not_none(method_of(stand_in.settings)).title}, as a run by hand has none"
    yield Check(
        "Retrospective bias",
        is_slight(rho),
        figure,
        f"Recent runs came out too {'high' if rho > 0 else 'low'}, and this one may too. "
        "Look for a change in q, M or the reporting of catch, on Diagnostics",
        serious=is_severe(rho),
    )


def _convergence(run: Assessment) -> Iterator[Check]:
    if fit := run.fit:
        yield Check(
            "Convergence",
            fit.converged and not fit.warnings,
            " ".join([f"{fit.status.capitalize()}.", *fit.warnings]).removesuffix("."),
            "Estimate less, add an index, or compare another method",
            serious=not fit.converged,
        )


def _tuning(run: Assessment) -> Iterator[Check]:
    """For a run that is not fitted to the indices themselves."""
    method = method_of(run.settings)
    relation = method.tuned_relation if method else best_relation(run.regressions)
    if method and not relation and not (run.fit and run.fit.last_f_held):
        return
    remedy = (
        "Move F_E on Tune, or use a fit"
        if run.regressions
        else "Add a survey, effort or CPUE on Data"
    )
    if source_of_f(run.settings) == "guessed" and not (method and relation):
        yield Check(
            "Tuning",
            False,
            f"F_E = {run.settings.last_year.f:.3g} is a guess from the catch, and the last "
            "years rest on it",
            remedy,
            serious=True,
        )
    elif not run.regressions:
        yield Check("Tuning", False, "There are no data to test F_E against", remedy, serious=True)
    elif relation:
        points = run.regressions[relation]
        has_last_year = bool(np.isfinite(points.x[-1] + points.y[-1]))
        yield Check(
            "Tuning",
            points.slope > 0 and points.r_squared >= WEAK_R_SQUARED and has_last_year,
            _regression_text(points, None if has_last_year else run.stock.years[-1]),
            "That series says little about F_E. Try another, or use a fit",
        )


def _regression_text(points: Regression, missing_year: int | None) -> str:
    title = RELATION_TITLES[points.relation]
    if not np.isfinite(points.r_squared):
        return f"{title} has no line"
    clauses = [f"{title} ('{points.series}') has R² = {points.r_squared:.2f}"]
    if points.slope < 0:
        clauses.append("and slopes the wrong way")
    if missing_year is not None:
        clauses.append(f"with no point in {missing_year}")
    return ", ".join(clauses)


def _precision(run: Assessment) -> Iterator[Check]:
    if (fit := run.fit) is None:
        return
    if fit.last_f_held:
        yield Check(
            "Precision",
            False,
            "Last-year F is held, not estimated, so the fit has no interval for the last year",
            "Compare it with a fit to the indices",
        )
    elif fit.log_se:
        yield _interval(run, None)
    elif usable := [
        each for each in (run.bootstrap, run.quick_bootstrap) if each and each.gives_intervals
    ]:
        yield _interval(run, usable[0])
    elif _needs_refits(run):
        figure = "Nearly every bootstrap replicate failed"
        yield Check("Precision", False, figure, "Estimate less, or add an index", serious=True)


def _interval(run: Assessment, replicates: Bootstrap | None) -> Check:
    """The check on the width of the last year's intervals: the fit's, or the replicates'."""
    size, f = (
        not_none(interval_of(replace(run, bootstrap=replicates), key, level=90))[:, -1]
        for key in (stock_size_key(run.summary), "mean_f")
    )
    factors = np.nan_to_num(np.sqrt(divide([size[1], f[1]], [size[0], f[0]])), nan=1.0)
    if replicates is None:
        kept = failed = 0
        source = "90%, by the fit's covariance"
        remedy = "Give advice as a range. Advice shows the risk of each catch"
    else:
        kept, failed = len(replicates.last_year_f), sum(replicates.failures.values())
        source = (
            f"90% of {kept} refits; {failed} more failed" if failed else f"90% of {kept} refits"
        )
        remedy = "Give advice as a range. After a bootstrap, Advice shows the risk of each catch"
    return Check(
        "Precision",
        bool(factors.max() <= WIDE and failed <= 0.25 * (kept + failed)),
        f"In {run.stock.years[-1]}, {size_name(run.summary)} is known to a factor of "
        f"{factors[0]:.2f} and mean F to {factors[1]:.2f} ({source})",
        remedy,
        serious=bool(factors[0] > WIDE or failed > kept),
    )


def _dependence_on_f_b(run: Assessment) -> Iterator[Check]:
    remedy = "The data do not settle the oldest fish. Try other values, and report the range"
    for other, size in run.answers.by_oldest_age.items() if run.answers else ():
        change = size / last_size(run.summary) - 1
        figure = Phrase(
            "With {other}, {size} in {year} changes by {change:+.0%}",
            other=other,
            size=size_name(run.summary),
            year=run.stock.years[-1],
            change=change,
        )
        yield Check("Dependence on F_B", abs(change) <= LARGE_EFFECT, figure, remedy)


def _plus_group(run: Assessment) -> Iterator[Check]:
    """Whether the plus group holds about as many fish as survive into it.

    Only one whose numbers come from its own catch can fail this: a linked one balances by design.
    """
    method = method_of(run.settings)
    if model_of(run).treatment != "plus_group" or (method and not method.needs_whole_catch):
        return
    surplus = plus_group_surplus(cohorts_of(run))
    if np.isfinite(surplus.mean):
        limit = max(np.log(OUT_OF_BALANCE), 2 * float(surplus.standard_error))
        balanced = bool(abs(surplus.mean) <= limit)
        yield Check(
            "Plus group",
            balanced,
            Phrase(
                "The plus group holds {times:.2f} times the fish that survive into it",
                times=float(np.exp(surplus.mean)),
            ),
            f"F_B, or M of the old fish, is too {'high' if surplus.mean > 0 else 'low'} for their "
            "catch, or they are fished unlike the age below. Move F_B, or link the plus group",
            serious=not balanced,
        )


def _natural_mortality(run: Assessment) -> Iterator[Check]:
    if not (run.m > 0).any():
        yield Check(
            "Natural mortality",
            False,
            "M is 0 at every age, so every death is put down to fishing",
            "Set M on Tune",
            serious=True,
        )


def _follows_the_catch(run: Assessment) -> bool:
    """Whether last-year F is unusual only as far as the catch is, as after a cut in quota."""
    f, catch = run.summary.mean_f, known_sum(manual_model_of(run).catch())
    usual_f, usual_catch = (known_median(positive(series[-11:-1])) for series in (f, catch))
    unexplained = float(divide(f[-1] / usual_f, catch[-1] / usual_catch))
    return bool(PLAUSIBLE_F[0] <= usual_f <= PLAUSIBLE_F[1] and 1 / LEAP <= unexplained <= LEAP)


def _plausibility(run: Assessment) -> Check:
    years, f, recruits = run.stock.years, run.summary.mean_f, run.summary.recruitment
    closed, doubts = not (run.stock.catch[-1] > 0).any(), []
    before = float(known_mean(positive(f[-4:-1])))
    name = f"mean F ({f_ages_text(run)})"
    if not closed and not PLAUSIBLE_F[0] <= f[-1] <= PLAUSIBLE_F[1]:
        doubts.append(f"{name} is {f[-1]:.2g} in {years[-1]}")
    elif not closed and np.isfinite(before) and not 1 / LEAP <= f[-1] / before <= LEAP:
        doubts.append(
            f"{name} goes from {before:.2g} in the years before to {f[-1]:.2g} in {years[-1]}"
        )
    # The doubts below are never serious: they concern few fish, or fish that do not yet spawn.
    is_serious = bool(doubts) and not _follows_the_catch(run)
    if (high := run.f[-3:] > IMPLAUSIBLE_F).any():
        doubts.append(
            f"F is above {IMPLAUSIBLE_F:g} in {cells_text(high, years[-3:], run.stock.ages)}"
        )
    young, usual = run.f[-1, 0], np.fmax.reduce(run.f[-6:-1, 0])
    if young > max(f[-1], LEAP * usual):
        doubts.append(
            f"F at age {run.stock.ages[0]} leaps to {young:.2g} in {years[-1]}, above mean F, "
            "which makes that year class small"
        )
    earlier = recruits[:-3][recruits[:-3] > 0]
    for year, count in zip(years[-3:], recruits[-3:], strict=True) if len(earlier) > 4 else ():
        if count > LEAP * earlier.max():
            doubts.append(
                f"recruitment in {year} is {count / earlier.max():,.0f} times the largest before"
            )
        elif 0 < count < earlier.min() / LEAP**2:
            doubts.append(
                f"recruitment in {year} is 1/{earlier.min() / count:,.0f} of the least before"
            )
    text = (
        "; ".join(doubts)
        or f"{name} is {f[-1]:.2g} in {years[-1]}, and recruitment is near its past range"
    )
    return Check(
        "Plausible F and recruitment",
        not doubts,
        capitalised(text),
        "Check the last year's catch and indices, and the PR of the young ages",
        serious=is_serious,
    )
