"""ADAPT: last-year F at age, by least squares on log indices."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Self

import numpy as np

from spa_core.data.stock import Stock
from spa_core.declaration import setting
from spa_core.errors import InputError, SettingError
from spa_core.fits.batch import Batch, Refitted, refit_by_least_squares
from spa_core.fits.estimated_blocks import EstimatedBlocks
from spa_core.fits.index_fit import F_BOUNDS, STARTS, IndexFit
from spa_core.fits.method import IndexMethod
from spa_core.fits.observations import (
    IndexSplit,
    Observations,
    Series,
    find_series,
    splits_for,
    without_year_splits,
)
from spa_core.fits.parameter import Parameter
from spa_core.fits.result import FitResult, Fitted
from spa_core.numerics.arrays import Array, Mask, known_mean, positive
from spa_core.numerics.progress import Progress
from spa_core.population_model import Model, Trials
from spa_core.results.abundance import estimated_cells
from spa_core.results.by_hand import as_f_e_and_pr, from_last_year_f
from spa_core.settings.fit import FitOptions
from spa_core.validation import not_none
from spa_core.vpa.catch_equation import Equation, numbers_from_catch
from spa_core.vpa.cohorts import Cohorts, Start
from spa_core.vpa.slopes import Slopes, has_slopes, slopes_of
from spa_core.wording import Phrase, ages_text, count_text

LOWEST_F = 1e-7  # the youngest age may be all but unfished


@dataclass(frozen=True, kw_only=True)
class AdaptFit(IndexMethod):
    """ADAPT: estimate last-year F at age, by least squares on log indices.

    Parameters
    ----------
    indices
        The names of the indices to fit. None is all that are in use and suit the method.
    estimated_ages
        The ages whose last-year F is estimated. None is every age whose cohort an index has seen.
    splits
        Cuts that give each part of an index its own q.
    ridge
        λ. The fit minimises (1 − λ) × the sum of squares + λ × ΣF².
    reference_ages
        The estimated ages whose level of F, times PR, gives the other ages' F. None is those that
        are fully recruited.

    Examples
    --------
    >>> from spa_core import Settings, AdaptFit, assess, simulate
    >>> assess(simulate(), Settings(fit=AdaptFit())).fit.method
    'adapt'
    """

    method: Literal["adapt"] = field(default="adapt", init=False)
    estimated_ages: tuple[int, ...] | None = setting("The ages whose F is estimated", None)
    splits: tuple[IndexSplit, ...] = setting("The splits of the indices", ())
    ridge: float = setting("The ridge penalty", 0.0, low=0, high=0.999)
    reference_ages: tuple[int, ...] | None = setting("The reference ages", None)

    title = "ADAPT"
    in_a_sentence = Phrase("a sequential population analysis, fitted by ADAPT")
    is_peer = True
    estimates_blocks = True
    needs_last_catch = True
    most_in_a_loop = 125

    @classmethod
    def suitability(cls, stock: Stock) -> int:
        return 3 if any(index.by_age for index in stock.indices) else 0

    @classmethod
    def like(cls, fit: FitOptions | None) -> "AdaptFit":
        """That fit if it is ADAPT's, and else the usual options."""
        return fit if isinstance(fit, cls) else cls()

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        ages = self.estimated_ages
        if ages and (old.ages, old.plus_group) != (new.ages, new.plus_group):
            ages = tuple(age for age in ages if age in new.ages[:oldest]) or None
        return replace(
            super().carried(old, new, oldest),
            splits=splits_for(self.splits, new),
            estimated_ages=ages,
            reference_ages=tuple(
                age for age in self.reference_ages or () if age in new.ages[:oldest]
            )
            or None,
        )

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return _fit(model, self, progress)

    @property
    def q_splits(self) -> tuple[IndexSplit, ...]:
        return self.splits

    def refit_all(self, batch: Batch) -> Refitted:
        problem = AdaptProblem(batch.model, self)
        columns, caught = problem.last_year.columns, problem.last_year.caught
        survivors = batch.expected_n[:, -1] * np.exp(-batch.model.m()[-1])
        first = np.where(caught, batch.expected_f[:, columns], survivors[:, columns])
        theta, values, converged = refit_by_least_squares(problem.fit, batch, first)
        return Refitted(
            model=problem.model,
            cohorts=problem.run(values, {"catch": batch.catch}),
            converged=converged,
            state=theta,
            trials=problem.blocks.factors(values),
        )

    def describe(self, model: Model, result: FitResult) -> str:
        penalty = f" and a ridge penalty of {self.ridge:g}" if self.ridge else ""
        blocks = len(EstimatedBlocks(model))
        also = f", and the factor of {count_text(blocks, 'block')}," if blocks else ""
        ages = count_text(len(result.estimates) - blocks, "age")
        return (
            f"ADAPT estimated last-year F at {ages}{also} "
            f"from {result.index_text}, with log errors{penalty}."
        )


class _LastYear:
    """The parameters: F at each estimated age; or its survivors, where it has no catch."""

    def __init__(
        self, model: Model, columns: list[int], reference_ages: tuple[int, ...] | None
    ) -> None:
        self.model, self.columns = model, np.array(columns)
        self.caught = model.stock.catch[-1, columns] > 0
        full = model.mean_over(model.fully_recruited, "none").columns
        scalable = self.caught & (model.partial_recruitment[columns] > 0)
        recruited = scalable & (self.columns >= full.start) & (self.columns < full.stop)
        if reference_ages is not None:
            recruited = scalable & np.isin(self.columns + model.stock.ages[0], reference_ages)
        # The parameters whose level of F the ages that are not estimated follow.
        self.leading = recruited if recruited.any() else scalable

    def start(self, values: Array, data: Trials | None = None) -> Start:
        """Ages not estimated take PR × the mean F/PR of the estimated, fully recruited ages."""
        model, start = self.model, self.model.start(data)
        pr = model.partial_recruitment
        level = np.full(values.shape[:-1], start.f_e)
        if self.leading.any():
            level = values[..., self.leading].sum(-1) / pr[self.columns[self.leading]].sum()
        f = level[..., None] * pr
        f[..., self.columns[self.caught]] = values[..., self.caught]
        if model.treatment == "linked_plus_group":
            f[..., -1] = model.last_plus_ratio * f[..., -2]
        survivors = None
        if not self.caught.all():
            survivors = np.full_like(f, np.nan)
            survivors[..., self.columns[~self.caught]] = values[..., ~self.caught]
        return replace(start, f_e=level, last_f=f, last_survivors=survivors)

    def run(self, values: Array, data: Trials) -> Cohorts:
        return self.model.run_from(self.start(values, data), data)

    def with_slopes(self, values: Array, data: Trials) -> tuple[Cohorts, Slopes]:
        """The cohorts for `values`, (run, parameter), and their exact derivatives in log values."""
        start = self.start(values, data)
        cohorts, leading = self.model.run_from(start, data), values * self.leading
        share = leading / leading.sum(-1, keepdims=True) if self.leading.any() else leading
        by_age = share[:, None].repeat(len(self.model.stock.ages), axis=1)
        by_age[:, self.columns] = np.eye(len(self.columns))
        equation: Equation = "exact" if self.model.settings.equation == "exact" else "pope"
        return cohorts, slopes_of(cohorts, start, equation, by_age)

    def has_slopes(self) -> bool:
        start = self.start(self.first_guess())
        return has_slopes(self.model.stock.catch, start, self.model.run_from(start))

    def first_guess(self) -> Array:
        return np.array([parameter.starts[1] for parameter in self.parameters()])

    def parameters(self) -> list[Parameter]:
        model, stock = self.model, self.model.stock
        levels = np.array([not_none(model.settings.last_year.f), *STARTS])
        parameters = []
        for column, caught in zip(self.columns, self.caught, strict=True):
            age, pr = stock.ages[column], max(model.partial_recruitment[column], 1e-4)
            if caught:
                parameters.append(
                    Parameter(f"F at age {age}", levels * pr, (LOWEST_F, F_BOUNDS[1]))
                )
            else:
                usual = known_mean(positive(model.catch()[:, column]))
                n = numbers_from_catch(
                    np.nan_to_num(usual, nan=model.catch().mean()),
                    levels * pr,
                    model.m()[-1, column],
                )
                parameters.append(
                    Parameter(f"Survivors of age {age}", n, (n[1] * 1e-7, n[1] * 1e5))
                )
        return parameters


class AdaptProblem:
    """What ADAPT minimises for one model. The parameters are the last year's, then any blocks'."""

    def __init__(self, model: Model, options: AdaptFit) -> None:
        self.model = model = model.updated({"last_year.survivors": None})
        indices, self.notes = options.chosen(model)
        estimable = list(range(model.oldest + (model.treatment == "linked_plus_group")))
        if not estimable:
            raise InputError("ADAPT needs an age below the oldest true age.")

        def started(columns: list[int]) -> tuple[_LastYear, Mask]:
            last_year = _LastYear(model, columns, options.reference_ages)
            return last_year, estimated_cells(model, last_year.run(last_year.first_guess(), {}))

        last_year, cells = started(estimable)
        series, idle = find_series(model, indices, options.splits, cells)
        if (columns := _columns(model, options, estimable, series)) != estimable:
            last_year, cells = started(columns)
            series, idle = find_series(model, indices, options.splits, cells)
        self.last_year, self.blocks = last_year, EstimatedBlocks(model)
        ages, observations = model.stock.ages, Observations(model, series)
        if idle_ages := set(options.reference_ages or ()) - {ages[column] for column in columns}:
            self.notes.append(
                f"The reference {ages_text(sorted(idle_ages))} is not estimated, "
                "and does not count."
            )
        if rest := [ages[column] for column in estimable if column not in columns]:
            self.notes.append(
                f"Last-year F at {ages_text(rest)} is not estimated, but follows from PR."
            )
        self.notes += [*idle, *observations.notes]
        self.fit = IndexFit(
            observations,
            [*last_year.parameters(), *self.blocks.parameters()],
            self.run,
            penalty=partial(self._penalty, options.ridge) if options.ridge else None,
            scale=float(np.sqrt(1 - options.ridge)),
            slopes=self._with_slopes if last_year.has_slopes() else None,
            unsplit=without_year_splits(model, indices, options.splits, cells),
        )

    def run(self, values: Array, data: Trials) -> Cohorts:
        return self.last_year.run(self.blocks.others(values), self.blocks.trials(values, data))

    def moved(self, values: Array, runs: Cohorts) -> dict[str, Array]:
        """The sliders that follow the parameters of a batch."""
        return as_f_e_and_pr(self.model, positive(runs.f[:, -1])) | self.blocks.factors(values)

    def _with_slopes(self, values: Array, data: Trials) -> tuple[Cohorts, Slopes]:
        trials = self.blocks.trials(values, data)
        return self.last_year.with_slopes(self.blocks.others(values), trials)

    def _penalty(self, ridge: float, values: Array) -> Array:
        return np.sqrt(ridge) * self.blocks.others(values)[..., self.last_year.caught]


def _fit(model: Model, options: AdaptFit, progress: Progress) -> Fitted:
    problem = AdaptProblem(model, options)
    theta, result, weak = problem.fit.solve(options.method, progress)
    values = problem.fit.values(theta)
    held = problem.blocks.held(values)
    start = problem.last_year.start(problem.blocks.others(values))
    cohorts = held.run_from(start)
    return Fitted(
        by_hand=from_last_year_f(held, cohorts, start),
        cohorts=cohorts,
        start=start,
        last_year_f=None,
        result=result,
        refit=lambda rng, count, data: problem.fit.refit(theta, rng, count, data)[1],
        follow=partial(problem.fit.follow, theta, problem.moved),
        notes=(*weak, *problem.notes),
    )


def _columns(
    model: Model, options: AdaptFit, estimable: list[int], series: list[Series]
) -> list[int]:
    """The ages to estimate: those asked for; or those whose cohort an index at age has seen."""
    ages, last = model.stock.ages, len(model.stock.years) - 1
    if options.estimated_ages is not None:
        allowed = [ages[column] for column in estimable]
        if not options.estimated_ages or not set(options.estimated_ages) <= set(allowed):
            raise SettingError(
                "{0} must be among {ages}: the oldest-age rule sets the others.",
                "fit.estimated_ages",
                ages=ages_text(allowed),
            )
        return sorted({age - ages[0] for age in options.estimated_ages})
    seen = set[int]()  # the last-year column of each cohort that an index has seen
    for one_series in series:
        if one_series.is_one_age:
            seen.update((one_series.columns.start + last - one_series.rows).tolist())
    caught = [column for column in estimable if model.stock.catch[-1, column] > 0] or estimable
    nearest = min(caught, key=lambda column: abs(ages[column] - model.fully_recruited[0]))
    return [column for column in estimable if column in seen] or [nearest]
