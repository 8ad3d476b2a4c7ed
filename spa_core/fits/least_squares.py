"""Least-squares calibration of F_E and M to indices of abundance (Parrack 1986)."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Literal, Self, TypeAlias

import numpy as np

from spa_core.data.stock import Stock
from spa_core.data.year_classes import along_cohorts, year_classes
from spa_core.declaration import setting
from spa_core.errors import InputError, SettingError
from spa_core.fits.batch import Batch, Refitted, refit_by_least_squares
from spa_core.fits.estimated_blocks import EstimatedBlocks
from spa_core.fits.index_fit import F_BOUNDS, STARTS, Errors, IndexFit
from spa_core.fits.method import IndexMethod, still_there
from spa_core.fits.observations import (
    IndexSplit,
    Observations,
    find_series,
    splits_for,
    without_year_splits,
)
from spa_core.fits.parameter import Parameter
from spa_core.fits.result import FitResult, Fitted, Refits
from spa_core.numerics.arrays import Array
from spa_core.numerics.progress import Progress, no_progress
from spa_core.population_model import Model, Trials
from spa_core.results.abundance import estimated_cells
from spa_core.settings.blocks import block_along
from spa_core.validation import not_none
from spa_core.vpa.back_calculation import after_last_catch
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Phrase, ranges_text, span_text

M_BOUNDS = (0.005, 2.5)
MULTIPLIER_BOUNDS = (0.05, 9.0)


Estimable: TypeAlias = Literal["f", "m"]


@dataclass(frozen=True, kw_only=True)
class LeastSquaresFit(IndexMethod):
    """Estimate F_E, M or both, by least squares on indices, with PR held (Parrack 1986).

    Parameters
    ----------
    indices
        The names of the indices to fit. None is all that are in use and suit the method.
    estimate
        "f" for F_E, "m" for M, or both.
    errors
        Whether the indices' errors are "lognormal" or "normal".
    power
        The names of the indices whose power b is estimated.
    splits
        Cuts that give each part of an index its own q.
    m_years
        An estimated M takes a new value from each of these years.
    m_ages
        Or it takes a new value from each of these ages.

    Examples
    --------
    >>> from spa_core import Settings, LeastSquaresFit, assess, simulate
    >>> assess(simulate(), Settings(fit=LeastSquaresFit())).fit.method
    'least_squares'
    """

    method: Literal["least_squares"] = field(default="least_squares", init=False)
    estimate: tuple[Estimable, ...] = setting("The quantities that are estimated", ("f",))
    errors: Errors = setting("The kind of errors", "lognormal")
    power: tuple[str, ...] = setting("The indices with a power", (), names_index=True)
    splits: tuple[IndexSplit, ...] = setting("The splits of the indices", ())
    m_years: tuple[int, ...] = setting("The years that begin a new M", ())
    m_ages: tuple[int, ...] = setting("The ages that begin a new M", ())

    title = "Least squares"
    in_a_sentence = Phrase("a sequential population analysis, fitted by least squares")
    holds_pr = True
    estimates_blocks = True
    needs_last_catch = True
    most_in_a_loop = 125

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.estimate:
            raise SettingError(
                '{0} must name "f", "m" or both.',
                "fit.estimate",
                on_screen="Estimate F_E, M or both.",
            )
        if self.m_years and self.m_ages:
            raise InputError("M can be estimated by period or by age group, not by both at once.")
        if (self.m_years or self.m_ages) and "m" not in self.estimate:
            raise SettingError(
                '{0} and {1} need "m" in {2}.',
                "fit.m_years",
                "fit.m_ages",
                "fit.estimate",
                on_screen="M can change by period or age group only if it is estimated.",
            )

    @classmethod
    def suitability(cls, stock: Stock) -> int:
        return 2 if stock.indices else 0

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        return replace(
            super().carried(old, new, oldest),
            splits=splits_for(self.splits, new),
            power=still_there(self.power, new),
        )

    @property
    def estimates_m(self) -> bool:
        return "m" in self.estimate

    @property
    def holds_last_f(self) -> bool:
        return "f" not in self.estimate

    def with_m_held(self) -> Self:
        return replace(self, estimate=("f",), m_years=(), m_ages=())

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return fit_least_squares(model, self, progress)

    @property
    def q_splits(self) -> tuple[IndexSplit, ...]:
        return self.splits

    def refit_all(self, batch: Batch) -> Refitted:
        """F_E is estimated even if the run holds it, since it cannot hold for the years to come."""
        options = replace(self, estimate=("f", "m") if self.estimates_m else ("f",))
        calibration, model = Calibration(batch.model, options), batch.model
        full = model.mean_over(model.fully_recruited, "none").columns
        first = batch.expected_f[:, full].sum(-1) / model.partial_recruitment[full].sum()
        theta, values, converged = refit_by_least_squares(
            calibration.problem, batch, first[:, None]
        )
        return Refitted(
            model=calibration.model,
            cohorts=calibration.run(values, {"catch": batch.catch}),
            converged=converged,
            state=theta,
            trials=calibration.blocks.factors(values),
        )

    def describe(self, model: Model, result: FitResult) -> str:
        errors = "additive" if self.errors == "normal" else "log"
        names = ", ".join(estimate.name for estimate in result.estimates)
        return (
            f"Least squares with {errors} errors (Parrack 1986) estimated {names}, and each q, "
            f"from {result.index_text}."
        )


class Calibration:
    """The problem: F_E, then M, then the factors of any blocks, as far as they are estimated.

    `m_years` or `m_ages` cut M into `periods`: blocks that share out all the cells, and each have
    an M of their own.
    """

    def __init__(self, model: Model, options: LeastSquaresFit) -> None:
        self.model = model = model.updated({"last_year.survivors": None})
        self.options, stock = options, model.stock
        indices, self.notes = options.chosen(model)
        cells = estimated_cells(model, model.run())
        series, notes = find_series(model, indices, options.splits, cells)
        observations = Observations(model, series)
        self.notes += notes + observations.notes
        for name in options.power:
            stock.index(name)
        labels = stock.years if options.m_years else stock.ages
        cuts = sorted({cut for cut in options.m_years or options.m_ages if cut in labels[1:]})
        if len(cuts) < len(set(options.m_years or options.m_ages)):
            self.notes.append("A break in M outside the years or ages of the run is passed over.")
        self.periods = [
            block_along("years" if options.m_years else "ages", (first, following - 1), 1.0)
            for first, following in pairwise([labels[0], *cuts, labels[-1] + 1])
        ]
        self._period_of_cell = np.argmax([period.cells(stock) for period in self.periods], axis=0)
        self.fits_f, self.blocks = "f" in options.estimate, EstimatedBlocks(model)
        self.problem = IndexFit(
            observations,
            [*self._parameters(), *self.blocks.parameters()],
            self.run,
            options.errors,
            [number for number, each in enumerate(series) if each.source in options.power],
            unsplit=without_year_splits(model, indices, options.splits, cells),
        )

    def run(self, values: Array, data: Trials) -> Cohorts:
        trials = dict(self.blocks.trials(values, data))
        if self.fits_f:
            trials["last_year.f"] = values[..., 0]
        if self.options.estimates_m:
            trials["m_level"] = self._levels(values)[..., self._period_of_cell]
            trials.pop("m_scale", None)  # a bootstrap's error in M: an estimated M has its own
        return self.model.run(trials)

    def moved(self, values: Array, _: Cohorts) -> dict[str, Array]:
        """The sliders that follow the parameters of a batch."""
        moved = self.blocks.factors(values)
        if self.fits_f:
            moved["last_year.f"] = values[:, 0]
        if self.options.estimates_m:
            moved[self.model.m_key] = self._levels(values)[:, -1]
        return moved

    def by_hand(self, values: Array) -> Model:
        """The manual model whose settings hold these values of the parameters."""
        changes: dict[str, object] = {"fit": None}
        if self.fits_f:
            changes["last_year.f"] = float(values[0])
        if self.options.estimates_m:
            levels = self._levels(values)
            changes[self.model.m_key] = float(levels[-1])
            if len(levels) > 1:  # as lists, which is how programs were promised them
                shares, settings = levels[self._period_of_cell] / levels[-1], self.model.settings
                if self.options.m_years:
                    changes["m_year_factors"] = shares[:, 0] * (settings.m_year_factors or 1)
                else:
                    given = settings.m_age_factors
                    changes["m_age_factors"] = shares[0] * (
                        self.model.by_age(given) if given else 1
                    )
        return self.blocks.held(values).updated(changes)

    def _levels(self, values: Array) -> Array:
        """M, or its multiplier, in each period."""
        return self.blocks.others(values)[..., int(self.fits_f) :]

    def _parameters(self) -> list[Parameter]:
        model, parameters = self.model, []
        if self.fits_f:
            starts = np.array([not_none(model.settings.last_year.f), *STARTS])
            parameters.append(Parameter("F_E", starts, F_BOUNDS))
        if self.options.estimates_m:
            has_table = model.settings.m is None
            if has_table and not np.nanmax(not_none(model.stock.natural_mortality)) > 0:
                raise InputError("The table of M is zero, so no multiple of it can be estimated.")
            level = max(model.settings.get(model.m_key), 0.05) * np.array([1, 1, 0.5, 2])
            for period in self.periods:
                name = "M multiplier" if has_table else "M"
                if len(self.periods) > 1:
                    where = span_text(not_none(period.years or period.ages))
                    name += f" in {where}" if period.years else f" at ages {where}"
                parameters.append(
                    Parameter(name, level, MULTIPLIER_BOUNDS if has_table else M_BOUNDS)
                )
        return parameters


def fit_least_squares(
    model: Model, options: LeastSquaresFit, progress: Progress = no_progress
) -> Fitted:
    calibration = Calibration(model, options)
    problem = calibration.problem
    theta, result, weak = problem.solve(options.method, progress)
    by_hand = calibration.by_hand(problem.values(theta))
    f_e = not_none(by_hand.settings.last_year.f)

    def refit(rng: np.random.Generator, count: int, data: Trials) -> Refits:
        values, refits = problem.refit(theta, rng, count, data)
        return replace(
            refits, last_year_f=values[:, 0] if calibration.fits_f else np.full(count, f_e)
        )

    cases = _starting_cases(by_hand, problem.observations)
    return Fitted(
        by_hand=by_hand,
        cohorts=by_hand.run(),
        start=by_hand.start(),
        last_year_f=f_e,
        result=replace(
            result, last_f_held=not calibration.fits_f, tables={"How each cohort starts": cases}
        ),
        refit=refit,
        follow=partial(problem.follow, theta, calibration.moved),
        notes=(*weak, *calibration.notes),
    )


def _starting_cases(model: Model, observations: Observations) -> dict[str, list[object]]:
    """A table of the year classes in each of Parrack's three cases of starting a cohort."""
    stock = model.stock
    seen, from_f_e = np.zeros((2, *stock.catch.shape))
    for series in observations.series:
        seen[np.minimum(series.rows, len(seen) - 1), series.columns] = 1
    started_ages = model.oldest + (model.treatment == "linked_plus_group")
    from_f_e[-1, :started_ages] = ~after_last_catch(stock.catch, model.start())[-1, :started_ages]
    indexed, last, exists = (
        np.nansum(along_cohorts(table)[:, : model.oldest + 1], -1) > 0
        for table in (seen, from_f_e, stock.catch)
    )
    cases = {
        "1: in an index, caught in the last year; from F_E × PR": indexed & last,
        "2: in an index, last caught earlier; from that year's F": indexed & ~last,
        "3: in no index; started alike, outside the sum of squares": ~indexed,
    }
    classes = year_classes(stock)
    return {
        "Case": list(cases),
        "Year classes": [
            ranges_text(np.compress(in_case & exists, classes)) or "none"
            for in_case in cases.values()
        ],
    }
