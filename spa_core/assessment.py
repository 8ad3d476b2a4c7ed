"""The result of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spa_core.advice.long_term.simulation import LongTerm
from spa_core.advice.options import Advice, leading_catch
from spa_core.advice.outlook.outcome import LoopPaths, Outlook
from spa_core.advice.risk import SurvivorDraws
from spa_core.data.index import in_use
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.fits.method import method_of
from spa_core.fits.result import FitResult, Follow, Refit
from spa_core.numerics.arrays import Array, divide, known_mean
from spa_core.population_model import Model
from spa_core.results.assessed import AssessedStock, assessed_stock
from spa_core.results.intervals import Bootstrap, lognormal_interval
from spa_core.results.stored import Stored, stored_result
from spa_core.results.summary import Summary, headline_series, stock_size_key
from spa_core.settings.analyses import AdviceSettings
from spa_core.settings.decisions import Decision
from spa_core.settings.origin import source_of_f
from spa_core.settings.sections import Settings, advice_settings, interval_level
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import Regression
from spa_core.tuning.sweep import Sweep
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Note, Phrase

OPTIONAL_PARTS = (
    "retrospective",
    "bootstrap",
    "leave_one_out",
    "m_profile",
    "remedies",
    "advice",
    "simulation",
    "outlook",
)


@dataclass(frozen=True)
class Check:
    """One reason to trust a run, or to doubt it: the figure behind it, and what to try if so.

    A `serious` doubt means that last-year biomass may well be out by half. Others are remarks.
    """

    name: str
    passed: bool
    figure: str
    remedy: str
    serious: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment:
    """The result of `assess`: N, F and M, and all that follows from them.

    It can be pickled. The copy has every result, but not `refit` and `follow`.

    Attributes
    ----------
    stock
        The part of the data that was used.
    settings
        With every gap filled. They repeat the run on the whole data.
    manual_settings
        Settings with no fit that give the same stock, or the nearest to it.
    n, f, m
        Numbers on 1 January, F and M, as (year, age). NaN is not estimated. `m` includes any
        emigration.
    catch_timing
        When in the year the catch is taken, with a seasonal equation.
    survivors
        Numbers by age on 1 January after the last catch.
    summary
        Yearly totals and means, such as `ssb` and `mean_f`.
    regressions
        The tuning regressions that the data allow, by relation.
    last_year_f
        F_E; or mean F in the last year, for a method that has no F_E.
    notes
        What was assumed, or is doubtful.
    decisions
        What the automatic methods changed.
    fit
        The fit's status, estimates and residuals. None for a run by hand.
    second_area, retrospective, bootstrap, leave_one_out, m_profile, remedies
        Each is None unless the settings ask for it.
    advice, simulation, outlook
        So are these.
    peels
        The retrospective of the checks: the one that was asked for, or else one of five years. A
        run by hand has that of another method. None if there can be none.
    answers
        The size of the stock in the last year, under other choices that the data leave open.
    quick_bootstrap
        The few refits from which the checks judge precision, if the fit has no covariance.
    checks
        The reasons to trust the run, or to doubt it. See also `doubtful`.
    closed_loop
        Internal: the runs behind the outlook's rule, if that is assessed each year.
    refit, follow
        Internal: they repeat the fit for a bootstrap, and along a slider.

    Examples
    --------
    >>> from spa_core import Settings, assess, simulate
    >>> run = assess(simulate(), Settings(m=0.25))
    >>> run.summary.mean_f.shape == (len(run.stock.years),)
    True
    >>> run.advice is None
    True
    """

    stock: Stock
    settings: Settings
    manual_settings: Settings
    n: Array
    f: Array
    m: Array
    catch_timing: Array | None
    survivors: Array
    summary: Summary
    regressions: Mapping[Relation, Regression]
    last_year_f: float
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]
    fit: FitResult | None = None
    second_area: Cohorts | None = None
    retrospective: Retrospective | None = None
    bootstrap: Bootstrap | None = None
    leave_one_out: Alternatives | None = None
    m_profile: Alternatives | None = None
    remedies: Remedies | None = None
    advice: Advice | None = None
    simulation: LongTerm | None = None
    outlook: Outlook | None = None
    closed_loop: ClosedLoop | None = None
    peels: Retrospective | None = None
    answers: Answers | None = None
    quick_bootstrap: Bootstrap | None = None
    checks: tuple[Check, ...] = ()
    refit: Refit | None = field(default=None, repr=False)
    follow: Follow | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        status = f", {self.fit.status}" if self.fit else ""
        last = ", ".join(
            f"{key}={values[-1]:.4g}" for key, values in headline_series(self.summary).items()
        )
        parts = [name for name in OPTIONAL_PARTS if getattr(self, name) is not None]
        return (
            f"Assessment of {self.stock!r}\n"
            f"  {kind_of(self)}{status}; doubtful={self.doubtful}, notes: {len(self.notes)}\n"
            f"  In {self.stock.years[-1]}: {last}\n"
            f"  Further parts: {', '.join(parts) or 'none'}"
        )

    def __getstate__(self) -> dict[str, object]:
        """For pickle and deepcopy: every result, without the means to fit again."""
        return vars(without_refits(self))

    @property
    def converged(self) -> bool:
        return self.fit is None or self.fit.converged

    @property
    def doubtful(self) -> bool:
        """Whether the checks find that last-year biomass may well be out by half."""
        return any(check.serious for check in self.checks)


def without_refits(run: Assessment) -> Assessment:
    """Without its functions and state for refitting, which are most of a fit's memory."""
    return replace(run, refit=None, follow=None, fit=run.fit and replace(run.fit, state=None))


def kind_of(run: Assessment) -> Note:
    """What the run is, as its headings name it. Its code says where last-year F comes from."""
    if method := method_of(run.settings):
        return Note(f"Fit: {method.title}", "fit")
    if source := source_of_f(run.settings):
        return Note("Untuned guess" if source == "guessed" else "By hand, tuned start", source)
    if run.regressions:
        return Note("Tuned by hand", "by_hand")
    return Note("Set by hand, untested", "untested")


def is_untuned(run: Assessment) -> bool:
    """Whether last-year F is only a guess from the catch curve."""
    return kind_of(run).code == "guessed"


def model_of(run: Assessment) -> Model:
    """The model that gave a run, with its fit."""
    return Model(run.stock, run.settings)


def manual_model_of(run: Assessment) -> Model:
    """The VPA with no fit that gives the same stock as the run, or the nearest to it."""
    return Model(run.stock, run.manual_settings)


def f_ages_text(run: Assessment) -> str:
    """The ages of the run's own mean F, which its summary holds."""
    return manual_model_of(run).mean_f_definition.ages_text


def stored_of(run: Assessment) -> Stored | None:
    return stored_result(manual_model_of(run), run.summary)


def refits(run: Assessment, key: str) -> bool:
    """Whether a fit is in use, and can be repeated at another value of this setting."""
    if (method := method_of(run.settings)) is None or not method.takes(key):
        return False
    return not key.startswith("oldest_age") or model_of(run).f_b_key is not None


def indices_of(run: Assessment) -> tuple[str, ...] | None:
    """The indices that the run's fit names. None if it names none, or there is no fit."""
    return run.settings.fit.index_names if run.settings.fit else None


def names_in_use(stock: Stock, settings: Settings) -> list[str]:
    named = settings.fit.index_names if settings.fit else None
    return [index.name for index in in_use(stock.indices, named or None)]


def cohorts_of(run: Assessment) -> Cohorts:
    return Cohorts(run.n, run.f, run.m, run.catch_timing, next_n=run.survivors)


def assessed_stock_of(run: Assessment) -> AssessedStock:
    """What advice starts from: the run's N, F and M.

    The definitions are read from the manual settings, because those hold any M and PR that a fit
    estimated. No VPA is run from them.
    """
    return replace(
        assessed_stock(manual_model_of(run), cohorts_of(run), run.summary),
        index_names=indices_of(run),
        fitted_recruitment=run.fit.recruitment if run.fit else None,
        catch_scale=run.fit.catch_scale if run.fit else 1.0,
        rho=rho_of(run),
    )


def survivor_draws(run: Assessment) -> SurvivorDraws | None:
    """Replicates of the survivors: from the fit's covariance, or else from a bootstrap."""
    if run.fit and run.fit.survivors is not None:
        return SurvivorDraws(run.fit.survivors, run.fit.survival_sd)
    if run.bootstrap and run.bootstrap.gives_intervals:
        return SurvivorDraws(run.bootstrap.survivors)
    return None


def rho_of(run: Assessment) -> float | None:
    """Mohn's rho for the size of the stock. None without a retrospective."""
    if not (run.peels and run.peels.runs):
        return None
    rho = run.peels.mohn_rho[stock_size_key(run.summary)]
    return rho if rho > -1 else None


def leading_catch_of(run: Assessment, options: AdviceSettings) -> float:
    """The advised catch, or else that at F0.1. NaN if there is none."""
    try:
        with np.errstate(all="ignore"):
            return float(leading_catch(assessed_stock_of(run), options))
    except InputError:
        return np.nan


def leading_catches(
    model: Model, batch: Sweep, index_names: tuple[str, ...] | None = None
) -> Array | None:
    """The same for each run of a sweep of `model`. `index_names` are those that a fit names.

    None if no advice can be given, as when there are no weights. The Advice screen says why.
    """
    try:
        with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
            assessed = assessed_stock(model, batch.cohorts, batch.summary, batch.trials)
            options = advice_settings(model.settings)
            return leading_catch(replace(assessed, index_names=index_names), options)
    except InputError:
        return None


def interval_of(run: Assessment, key: str, level: int | None = None) -> Array | None:
    """The interval of a series of the summary, as (2, year): the fit's, or a bootstrap's.

    Its `level` is that of the settings, unless one is given.
    """
    level = level or interval_level(run.settings)
    if run.fit and key in run.fit.log_se:
        return lognormal_interval(getattr(run.summary, key), run.fit.log_se[key], level)
    if run.bootstrap and run.bootstrap.reaches(level) and key in run.bootstrap.series:
        return run.bootstrap.interval(key, level)
    return None


def interval_text(run: Assessment) -> str:
    """Such as '90% interval'."""
    return Phrase("{level}% interval", level=interval_level(run.settings))


def gap_by_hand(run: Assessment) -> float:
    """The largest relative difference in N between a fit and its manual settings."""
    gap = np.abs(divide(manual_model_of(run).run().n, run.n) - 1)
    return float(np.nanmax(gap, initial=0.0))


@dataclass(frozen=True)
class Alternatives:
    """Runs under their labels, and the reason for each that failed."""

    runs: Mapping[str, Assessment]
    failures: Mapping[str, str]

    def notes(self, title: str) -> list[str]:
        if not self.failures:
            return []
        reasons = " ".join(f"{label}: {why}" for label, why in self.failures.items())
        return [
            f"{title}: {len(self.failures)} of {len(self.runs) + len(self.failures)} runs failed. "
            f"{reasons}"
        ]


@dataclass(frozen=True)
class Retrospective(Alternatives):
    """Peels are labelled by their last year. `peeled` and `full` are the two runs' values then.

    `stand_in` is the run that was peeled in place of one by hand, which has no rule to repeat.
    """

    peeled: Mapping[str, Array]
    full: Mapping[str, Array]
    stand_in: Assessment | None = None

    @property
    def relative(self) -> dict[str, Array]:
        return {
            key: divide(values - self.full[key], self.full[key])
            for key, values in self.peeled.items()
        }

    @property
    def mohn_rho(self) -> dict[str, float]:
        return {key: float(known_mean(values)) for key, values in self.relative.items()}


@dataclass(frozen=True)
class Answers:
    """The run's `own` size of the stock in the last year, and what other choices make of it.

    `by_method` has the other methods', and `by_oldest_age` that of another assumption about the
    oldest fish. `run_away` names any whose answer is too absurd to count.
    """

    own: float
    by_method: Mapping[str, float]
    by_oldest_age: Mapping[str, float]
    run_away: tuple[str, ...] = ()

    @property
    def others(self) -> dict[str, float]:
        return {**self.by_method, **self.by_oldest_age}

    @property
    def ends(self) -> tuple[float, float]:
        sizes = [self.own, *self.others.values()]
        return min(sizes), max(sizes)

    @property
    def farthest(self) -> str:
        """The choice that moves the answer most."""
        return max(self.others, key=lambda name: abs(np.log(self.others[name] / self.own)))


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """The best year for one kind of change, and ADAPT's `run` with it, which has its peels.

    `aic_by_year` goes with the `years` that were tried. `size` is the factor on M or on the catch;
    or the geometric mean of the changes in q, which has no one `factor`.
    """

    year: int
    factor: float | None
    size: float
    aic: float
    run: Assessment
    years: tuple[int, ...]
    aic_by_year: Array


@dataclass(frozen=True, kw_only=True)
class Remedies:
    """ADAPT's run with no change, and a candidate or a reason for each of "m", "catch" and "q".

    `best` is the kind that fits best, if it fits clearly better than no change.
    """

    unchanged: Assessment
    aic: float
    candidates: Mapping[str, Candidate]
    failures: Mapping[str, str]
    best: str | None

    def notes(self, title: str) -> list[str]:
        return [f"{title}: {why}" for why in self.failures.values()]


@dataclass(frozen=True)
class ClosedLoop:
    """Its runs, and what must be said of how they were assessed."""

    paths: LoopPaths
    remarks: tuple[str, ...]

    def notes(self, title: str) -> list[str]:
        return [f"{title}: {remark}" for remark in self.remarks]
