"""What every fitting method hands back."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, Mask, positive
from spa_core.population_model import Model, Trials
from spa_core.results.recruitment_curve import FittedRecruitment
from spa_core.vpa.cohorts import Cohorts, Start
from spa_core.wording import choices_text

Status: TypeAlias = Literal["converged", "poorly determined", "at a bound", "not converged"]


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    standard_error: float = float("nan")


@dataclass(frozen=True)
class Criterion:
    """A fit's AIC. Two can be compared only if they share a `basis`: their values and errors."""

    parameters: int
    aic: float
    basis: str


def fingerprint(*parts: object) -> str:
    """A `basis` for a Criterion. The order of the values in an array makes no difference."""
    texts = (
        np.sort(part, axis=None).tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        for part in parts
    )
    return hashlib.sha256(b"|".join(texts)).hexdigest()


@dataclass(frozen=True, kw_only=True)
class SeriesFit:
    """One run of observations with one q: an index at one age, or a yearly index.

    `source` is the index before any split. `abundance` is the SPA's side. `residuals` are in
    logs, unless the errors are additive.
    `one_step` are one-step-ahead residuals, in standard deviations. `sd` is that of the log of each
    observation, if the method estimates it.
    """

    index: str
    source: str
    age: int | None
    years: tuple[int, ...]
    observed: Array
    fitted: Array
    abundance: Array
    residuals: Array
    q: float
    power: float = 1.0
    one_step: Array | None = None
    sd: Array | None = None


@dataclass(frozen=True)
class Curve:
    """A table of two columns to draw, and the x that the fit chose."""

    title: str
    table: str
    chosen: float | None = None


@dataclass(frozen=True)
class CellResiduals:
    """Residuals by year and age that belong to no index."""

    title: str
    years: tuple[int, ...]
    ages: tuple[int, ...]
    values: Array


@dataclass(frozen=True, eq=False, repr=False)
class StateErrors:
    """All that the delta method needs, for any yearly figure that follows from that year's N and F.

    `nudged` is (1 + state, year, age): the estimates, and then those with each state in turn raised
    by `step`. `covariance` is that of the states, as (year, state, state).
    """

    nudged: Cohorts
    step: float
    covariance: Array

    def log_se(self, values: Array) -> Array:
        """The standard error of a figure's log by year, from its `values` for each of `nudged`."""
        slope = np.log(positive(values[1:]) / positive(values[0])) / self.step
        return np.sqrt(np.einsum("iy,yij,jy->y", slope, self.covariance, slope))


@dataclass(frozen=True, kw_only=True)
class FitResult:
    """How a fit went, and what it estimated apart from N and F.

    `tables` hold the method's working, each as columns under their headings. A method with a
    covariance matrix gives its `state_errors`; `log_se`, the standard error of the log of each
    yearly total; and draws of the `survivors` as (draw, age). One with process error gives
    `survival_sd` by age, and its `process_residuals` in standard deviations.
    `catch_scale` is the true over the reported catch in the last year. `recruitment` is any model
    of it that the forecast can use. A similar fit may start its search from `state`.
    """

    method: str
    status: Status
    warnings: tuple[str, ...] = ()
    objective: float = float("nan")
    observations: int = 0
    degrees_of_freedom: int = 0
    criterion: Criterion | None = None
    estimates: tuple[Estimate, ...] = ()
    correlation: Array | None = None
    series: tuple[SeriesFit, ...] = ()
    tables: dict[str, dict[str, list[object]]] = field(default_factory=dict)
    curves: tuple[Curve, ...] = ()
    last_f_held: bool = False  # it was taken as given, not estimated
    cell_residuals: CellResiduals | None = None
    process_residuals: tuple[CellResiduals, ...] = ()
    catch_series: tuple[SeriesFit, ...] = ()
    log_se: dict[str, Array] = field(default_factory=dict)
    state_errors: StateErrors | None = None
    survivors: Array | None = None
    survival_sd: Array | None = None
    catch_scale: float = 1.0
    recruitment: FittedRecruitment | None = None
    details: tuple[str, ...] = ()  # sentences for the method's description of itself
    state: object = field(default=None, repr=False)

    @property
    def index_text(self) -> str:
        return choices_text(dict.fromkeys(series.index for series in self.series))

    @property
    def converged(self) -> bool:
        return self.status in ("converged", "poorly determined")


@dataclass(frozen=True)
class Refits:
    """A batch of fits to resampled data. `trouble` is "" for each one that succeeded."""

    cohorts: Cohorts
    last_year_f: Array | None  # None for a method without an F_E
    trouble: list[str]


Refit: TypeAlias = Callable[[np.random.Generator, int, Trials], Refits]


@dataclass(frozen=True, kw_only=True)
class Followed:
    """A batch of fits to the same data, at other values of a setting.

    A neighbour may start from a row of `state`. `settings` are the manual ones that the fit moved.
    """

    state: Array
    cohorts: Cohorts
    settings: dict[str, Array]
    objective: Array
    converged: Mask
    at_bound: Mask


# Takes the trial values, and a state to start each fit from. With no states, each starts from the
# original fit, and may stop early: its result then serves only as a start for others.
Follow: TypeAlias = Callable[[Trials, Array | None], Followed]


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """`by_hand` is the manual model that gives the same stock, or comes nearest to it.

    `refit` resamples the residuals so many times and fits again, with any catch and M in the
    trials. `start` is None for a method that does not work back along cohorts, and `follow` for
    one that is too slow to follow a slider.
    """

    by_hand: Model
    cohorts: Cohorts
    start: Start | None
    last_year_f: float | None
    result: FitResult
    refit: Refit
    follow: Follow | None = None
    notes: tuple[str, ...] = ()


def trouble_of(converged: Mask, at_bound: Mask) -> list[str]:
    """For each refit, why it failed, or "" if it did not."""
    reasons = np.where(at_bound, "ran to a bound", np.where(converged, "", "did not converge"))
    return reasons.tolist()
