"""The usable index values of a fit, as one vector cut into series that each have their own q."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import itemgetter

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.declaration import check_declared, setting
from spa_core.errors import InputError
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import (
    Array,
    Mask,
    Span,
    divide,
    labels_of,
    overlap,
    positions,
    relabel,
    span_of,
)
from spa_core.population_model import Model
from spa_core.results.abundance import abundance, lacking_for, seen_per_fish, whole_totals
from spa_core.results.summary import next_year_numbers
from spa_core.validation import check_memory
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import ages_text, choices_text, ranges_text, span_text

FEWEST = 2  # one observation only sets its own q


@dataclass(frozen=True, kw_only=True)
class IndexSplit:
    """Cut an index into parts that each have their own q.

    Parameters
    ----------
    index
        The name of the index.
    years
        The first year of each part but the first.
    ages
        The first age of each part but the first.

    Examples
    --------
    >>> from spa_core import AdaptFit, IndexSplit
    >>> AdaptFit(splits=[IndexSplit(index="survey", years=[1995])]).splits[0].years
    (1995,)
    """

    index: str = setting("The index that is split", names_index=True)
    years: tuple[int, ...] = setting("The years at which an index is split", ())
    ages: tuple[int, ...] = setting("The ages at which an index is split", ())

    def __post_init__(self) -> None:
        check_declared(self, "fit.splits.")


@dataclass(frozen=True)
class Series:
    """`rows` count from the first catch year; one past the last is the survivors' year."""

    index: Index
    source: str  # the index's name before any split
    columns: slice
    rows: np.ndarray
    values: Array
    weights: Array

    @property
    def is_one_age(self) -> bool:
        return self.index.by_age and self.columns.stop - self.columns.start == 1


def chosen_indices(
    model: Model, names: Sequence[str] | None, by_age_only: bool = False
) -> tuple[list[Index], list[str]]:
    """The named indices; or all that are in use and suit the method, and a note on the rest."""
    stock = model.stock

    def objection(index: Index) -> str | None:
        if lacking := lacking_for(stock, index.unit):
            return f"it is a biomass, and the stock has no {lacking}"
        if by_age_only and not (index.by_age and index.unit == "numbers"):
            return "this method needs numbers at age"
        return None

    if names is None:
        in_use = [index for index in stock.indices if index.used]
        notes = [f"Index '{i.name}' is not fitted: {objection(i)}." for i in in_use if objection(i)]
        indices = [index for index in in_use if not objection(index)]
    else:
        notes, indices = [], [stock.index(name) for name in dict.fromkeys(names)]
        for index in filter(objection, indices):
            raise InputError(f"Index '{index.name}' cannot be fitted: {objection(index)}.")
    if not indices:
        lack = "none is switched on" if stock.indices else "the stock has none"
        kind = "an index of numbers at age" if by_age_only else "an index of abundance"
        raise InputError(" ".join([f"This method needs {kind}, and {lack}.", *notes]))
    return indices, notes


def splits_for(splits: Sequence[IndexSplit], stock: Stock) -> tuple[IndexSplit, ...]:
    names = {index.name for index in stock.indices}
    return tuple(split for split in splits if split.index in names)


def split_index(index: Index, split: IndexSplit) -> list[Index]:
    """Parts of an index. A yearly one that is split by age lends all its values to each part."""

    def spans(labels: tuple[int, ...], cuts: tuple[int, ...], noun: str) -> list[Span]:
        if outside := [cut for cut in cuts if cut not in labels[1:]]:
            raise InputError(
                f"Index '{index.name}' cannot be split at {outside[0]}: its {noun} are "
                f"{span_text(span_of(labels))}."
            )
        return [
            (first, following - 1)
            for first, following in pairwise([labels[0], *sorted(set(cuts)), labels[-1] + 1])
        ]

    parts = []
    for years in spans(index.years, split.years, "years"):
        for ages in spans(index.ages, split.ages, "ages"):
            cells = positions(index.years, years), positions(index.ages, ages)
            cut = cells[: index.values.ndim]
            name = index.name
            if split.years:
                name += f" {span_text(years)}"
            if split.ages:
                name += f" ages {span_text(ages)}"
            parts.append(
                index.with_age_tables(
                    itemgetter(cells),
                    name=name,
                    years=labels_of(years),
                    ages=labels_of(ages),
                    values=index.values[cut],
                    weights=None if index.weights is None else index.weights[cut],
                    plus_group=index.plus_group and ages[1] == index.ages[-1],
                )
            )
    return parts


def find_series(
    model: Model,
    indices: Sequence[Index],
    splits: Sequence[IndexSplit],
    usable: np.ndarray,
) -> tuple[list[Series], list[str]]:
    """Series of the positive values that fall on `usable` cells: (year and next year, age)."""
    by_name = {split.index: split for split in splits}
    for name in by_name:
        model.stock.index(name)
    series, idle, notes = [], [], list[str]()
    for whole in indices:
        parts = split_index(whole, by_name[whole.name]) if whole.name in by_name else [whole]
        series_of_index = [
            each for part in parts for each in _series_of(model, part, whole.name, usable, notes)
        ]
        series += series_of_index
        if not series_of_index:
            idle.append(whole.name)
    if not series:
        lack = (
            f"No index has {FEWEST} or more positive values within the years and ages of the run."
        )
        raise InputError(" ".join([lack, *notes]))
    if idle:
        notes.append(f"Too few usable values to be fitted: {choices_text(idle)}.")
    return series, notes


def without_year_splits(
    model: Model, indices: Sequence[Index], splits: Sequence[IndexSplit], usable: Mask
) -> "Observations | None":
    """The observations as they would be if no index were split by year. None if none is."""
    if not any(split.years for split in splits):
        return None
    by_age = [replace(split, years=()) for split in splits]
    return Observations(model, find_series(model, indices, by_age, usable)[0])


def _series_of(
    model: Model, index: Index, source: str, usable: Mask, notes: list[str]
) -> Iterator[Series]:
    """A series for each age of an index, or one if it is yearly. It adds to `notes`."""
    stock = model.stock
    ages = overlap(span_of(index.ages), span_of(model.ages_used))
    if ages is None:
        return
    years = (*stock.years, stock.years[-1] + 1)
    weights = np.ones_like(index.values) if index.weights is None else index.weights
    values, weights = (
        relabel(table.reshape(len(table), -1), index.years, years)
        for table in (index.values, weights)
    )
    spans = [(age, age) for age in labels_of(ages)] if index.by_age else [ages]
    if index.plus_group and index.ages[-1] == ages[1]:
        spans[-1] = (ages[1], model.ages_used[-1])
        if model.treatment == "dropped":
            spans.pop()
            notes.append(
                f"Index '{index.name}': {ages[1]}+ is not fitted, as the run drops its oldest fish."
            )
    elif not index.by_age and index.ages[-1] > ages[1] and not model.has_plus_group:
        notes.append(f"Index '{index.name}' holds ages above {ages[1]}, which the run lacks.")
    for span in spans:
        index_column = span[0] - index.ages[0] if index.by_age else 0
        columns = positions(stock.ages, span)
        seen = (values[:, index_column] > 0) & (weights[:, index_column] > 0)
        if span[0] == span[1] and index.unit == "numbers":
            covered = usable[:, columns.start]
        else:
            covered = whole_totals(model, usable, index.unit, columns)
            if (lacking := (seen & ~covered)[:-1]).any():
                notes.append(
                    f"Index '{index.name}', {ages_text(labels_of(span))}, is not fitted in "
                    f"{ranges_text(np.compress(lacking, stock.years))}: the run lacks a cohort "
                    "or the biology then."
                )
        rows = np.flatnonzero(covered & seen)
        if len(rows) >= FEWEST:
            yield Series(
                index,
                source,
                columns,
                rows,
                values[rows, index_column],
                weights[rows, index_column],
            )


class Observations:
    """All series end to end, so that a batch of runs is compared with them in a few operations.

    These have one value an observation: `values`, `weights`, `rows` and `columns` (its cell of the
    catch), `owner` (the number of its series), `start` and `end` (its timing in the year) and
    `next_year` (whether it follows the last catch). `edges` has where each series begins, and then
    the total. `plain` says of each series whether it counts the numbers at one age.
    """

    def __init__(self, model: Model, series: Sequence[Series]) -> None:
        self.model, self.series = model, list(series)
        sizes = [len(each.rows) for each in series]
        self.edges = np.cumsum([0, *sizes])
        self.owner = np.repeat(np.arange(len(series)), sizes)
        self.values = np.concatenate([each.values for each in series])
        self.weights = np.concatenate([each.weights for each in series])
        self.rows = np.concatenate([each.rows for each in series])
        self.columns = np.array([each.columns.start for each in series])[self.owner]
        self.start, self.end = np.array([each.index.timing for each in series])[self.owner].T
        self.plain = np.array([each.is_one_age and each.index.unit == "numbers" for each in series])
        self.next_year = self.rows == len(model.stock.years)

    @property
    def notes(self) -> list[str]:
        late = {self.series[i].source for i in self.owner[self.next_year & (self.end > 0)]}
        year = self.model.stock.years[-1]
        note = (
            f"For {choices_text(sorted(late))} in {year + 1}, "
            f"mortality up to the survey is {year}'s."
        )
        reached = {self.series[i].source for i in self.owner[self.next_year]}
        with_value = {
            series.source
            for series in self.series
            if year + 1 in series.index.years
            and (series.index.values[year + 1 - series.index.years[0]] > 0).any()
        }
        unused = (
            f"{choices_text(sorted(with_value - reached))} in {year + 1}: not fitted, "
            "as the catch says nothing of that year's recruits."
        )
        return [text for text, names in ((note, late), (unused, with_value - reached)) if names]

    def check_memory(self, bytes_each: float) -> None:
        count = len(self.values)
        check_memory(
            f"A fit to {count:,} index values", count * bytes_each, "Use fewer years or indices."
        )

    def totals(self, values: Array) -> Array:
        """Sums by series along the last axis."""
        return np.add.reduceat(values, self.edges[:-1], axis=-1)

    def means(self, values: Array, part: Mask) -> Array:
        """For each observation, the weighted mean of the `values` over a `part` of its series."""
        weights = self.weights * part
        return divide(self.totals(values * weights), self.totals(weights))[..., self.owner]

    def abundance(self, cohorts: Cohorts) -> Array:
        """What each observation should be proportional to."""
        rows = np.minimum(self.rows, len(self.model.stock.years) - 1)
        expected = cohorts.n[..., rows, self.columns]
        if self.end.any():
            expected = expected * cohorts.share_alive(self.start, self.end, (rows, self.columns))
        self.fill_in_sums(expected, cohorts)
        return expected

    def fill_in_sums(self, x: Array, cohorts: Cohorts) -> None:
        """Write into `x` the abundances that are not one cell's: totals, and the survivors'."""
        if (late := self.next_year).any():
            columns = self.columns[late]
            alive = cohorts.share_alive(self.start[late], self.end[late], (-1, columns))
            survivors = next_year_numbers(self.model, cohorts)[..., columns]
            x[..., late] = survivors * alive if self.end.any() else survivors
        for i in np.flatnonzero(~self.plain):
            x[..., self.edges[i] : self.edges[i + 1]] = self._total(self.series[i], cohorts)

    def log_residuals(self, cohorts: Cohorts) -> Array:
        """The log residuals of the indices, (..., observation), with each q at its best."""
        gap = np.log(self.values / self.abundance(cohorts))
        return gap - (self.totals(gap * self.weights) / self.totals(self.weights))[..., self.owner]

    def resampled(
        self,
        residuals: Array,
        rng: np.random.Generator,
        count: int,
        used: float,
        counted: Mask | None = None,
    ) -> Array:
        """Residuals drawn among those `counted`, widened for the `used` degrees of freedom.

        A survey's ages share much of their error within a year, so whole years are drawn. An age
        that the drawn year lacks takes one of its own residuals.
        """
        counted = np.ones(len(residuals), bool) if counted is None else counted
        sizes, root_weights = np.bincount(self.owner[counted]), np.sqrt(self.weights)
        scaled = residuals * root_weights
        scaled = scaled - (self.totals(scaled * counted) / sizes)[self.owner]
        degrees_of_freedom = np.maximum(sizes - 1 - used * sizes / sizes.sum(), 0.5)
        scaled = scaled * np.sqrt(sizes / degrees_of_freedom)[self.owner]
        by_year = np.full((len(sizes), len(self.model.stock.years) + 1), np.nan)
        by_year[self.owner[counted], self.rows[counted]] = scaled[counted]
        first = (np.cumsum(sizes) - sizes)[self.owner]
        drawn = scaled[counted][first + rng.integers(sizes[self.owner], size=(count, len(first)))]
        surveys = np.unique([series.index.name for series in self.series], return_inverse=True)[1][
            self.owner
        ]
        for survey in range(surveys.max() + 1):
            of_survey = surveys == survey
            years = rng.choice(np.unique(self.rows[of_survey & counted]), (count, by_year.shape[1]))
            together = by_year[self.owner[of_survey], years[:, self.rows[of_survey]]]
            drawn[:, of_survey] = np.where(np.isnan(together), drawn[:, of_survey], together)
        return drawn / root_weights

    def fits(
        self, x: Array, fitted: Array, residuals: Array, q: Array, power: Array
    ) -> tuple[SeriesFit, ...]:
        """The record of each series. `x` is abundance; `q` and `power` go by series."""
        stock = self.model.stock
        return tuple(
            SeriesFit(
                index=series.index.name,
                source=series.source,
                age=stock.ages[series.columns.start] if series.index.by_age else None,
                years=tuple((stock.years[0] + series.rows).tolist()),
                observed=series.values,
                fitted=fitted[first:end],
                abundance=x[first:end],
                residuals=residuals[first:end],
                q=float(q[i]),
                power=float(power[i]),
            )
            for i, (series, (first, end)) in enumerate(
                zip(self.series, pairwise(self.edges), strict=True)
            )
        )

    def _total(self, series: Series, cohorts: Cohorts) -> Array:
        """A biomass, or a total over ages. The next year has the last year's rates."""
        stock, index, last = self.model.stock, series.index, len(self.model.stock.years) - 1
        cells = abundance(stock, cohorts, index, index.timing)[..., series.columns]
        total = np.nansum(cells, -1)[..., np.minimum(series.rows, last)]
        if series.rows[-1] > last:
            later = (
                next_year_numbers(self.model, cohorts)
                * seen_per_fish(stock, cohorts, index)[..., -1, :]
            )
            later = later * cohorts.share_alive(*index.timing, (last, slice(None)))
            total[..., -1] = np.nansum(later[..., series.columns], -1)
        return total
