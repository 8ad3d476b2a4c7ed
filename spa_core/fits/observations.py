"""The usable index values of a fit, as one vector cut into series that each have their own q."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.fits.result import SeriesFit
from spa_core.model import Model
from spa_core.numerics.arrays import Array, Span, labels_of, overlap, positions, relabel, span_of
from spa_core.results.abundance import abundance, lacking_for
from spa_core.results.summary import next_year_numbers
from spa_core.validation import (
    make_plain,
)
from spa_core.vpa.back_calculation import Cohorts
from spa_core.wording import choices_text, span_text

FEWEST = 2  # one observation only sets its own q


@dataclass(frozen=True, kw_only=True)
class IndexSplit:
    """Cut an index into parts that each have their own q. A part begins at each year or age."""

    index: str
    years: tuple[int, ...] = ()
    ages: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self)


@dataclass(frozen=True)
class Series:
    """`rows` count from the first catch year; one past the last is the survivors' year."""

    index: Index
    source: str  # the index's name before any split
    columns: slice
    rows: np.ndarray
    values: Array
    weights: Array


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
        return [(a, b - 1) for a, b in pairwise([labels[0], *sorted(set(cuts)), labels[-1] + 1])]

    parts = []
    for years in spans(index.years, split.years, "years"):
        for ages in spans(index.ages, split.ages, "ages"):
            cut = (positions(index.years, years), positions(index.ages, ages))[: index.values.ndim]
            name = index.name + bool(split.years) * f" {span_text(years)}"
            parts.append(
                replace(
                    index,
                    name=name + bool(split.ages) * f" ages {span_text(ages)}",
                    years=labels_of(years),
                    ages=labels_of(ages),
                    values=index.values[cut],
                    weights=None if index.weights is None else index.weights[cut],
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
    series, idle = [], []
    for whole in indices:
        parts = split_index(whole, by_name[whole.name]) if whole.name in by_name else [whole]
        own = [s for part in parts for s in _series_of(model, part, whole.name, usable)]
        series += own
        idle += [] if own else [whole.name]
    if not series:
        raise InputError(
            f"No index has {FEWEST} or more positive values within the years and ages of the run."
        )
    return series, [f"Too few usable values to be fitted: {choices_text(idle)}."] * bool(idle)


def _series_of(model: Model, index: Index, source: str, usable: np.ndarray) -> Iterator[Series]:
    stock = model.stock
    ages = overlap(span_of(index.ages), span_of(model.ages_used))
    if ages is None:
        return
    years = (*stock.years, stock.years[-1] + 1)
    weights = np.ones_like(index.values) if index.weights is None else index.weights
    values, weights = (
        relabel(t.reshape(len(t), -1), index.years, years) for t in (index.values, weights)
    )
    for span in [(age, age) for age in labels_of(ages)] if index.by_age else [ages]:
        own, columns = (span[0] - index.ages[0]) * index.by_age, positions(stock.ages, span)
        # A total may lack an empty cohort, but not next year's recruits.
        covered = np.asarray(usable[:, columns].any(axis=1))
        covered[-1] = (usable[-1] | ~_counts_in(stock, index))[columns].all()
        if index.unit == "fishable_biomass":  # a year with no catch has no selectivity
            covered[:-1] &= (stock.catch[:, columns] > 0).any(axis=1)
        rows = np.flatnonzero(covered & (values[:, own] > 0) & (weights[:, own] > 0))
        if len(rows) >= FEWEST:
            yield Series(index, source, columns, rows, values[rows, own], weights[rows, own])


def _counts_in(stock: Stock, index: Index) -> np.ndarray:
    """The ages that add to an index: immature fish add nothing to spawning biomass."""
    if index.unit == "spawning_biomass" and stock.maturity is not None:
        return stock.maturity[-1] > 0
    return np.ones(len(stock.ages), bool)


def estimated_cells(model: Model, cohorts: Cohorts) -> np.ndarray:
    return np.vstack([cohorts.n, next_year_numbers(model, cohorts)]) > 0


class Observations:
    """All series end to end, so that a batch of runs is compared with them in a few operations."""

    def __init__(self, model: Model, series: Sequence[Series]) -> None:
        self.model, self.series = model, list(series)
        sizes = [len(s.rows) for s in series]
        self.edges = np.cumsum([0, *sizes])
        self.owner = np.repeat(np.arange(len(series)), sizes)
        self.values = np.concatenate([s.values for s in series])
        self.weights = np.concatenate([s.weights for s in series])
        self.rows = np.concatenate([s.rows for s in series])
        self.columns = np.array([s.columns.start for s in series])[self.owner]
        self.start, self.end = np.array([s.index.timing for s in series])[self.owner].T
        self.plain = np.array([s.index.by_age and s.index.unit == "numbers" for s in series])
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
        given = {
            s.source
            for s in self.series
            if year + 1 in s.index.years and (s.index.values[year + 1 - s.index.years[0]] > 0).any()
        }
        unused = (
            f"{choices_text(sorted(given - reached))} in {year + 1}: not used, "
            "as that year's recruits are not estimated."
        )
        return [note] * bool(late) + [unused] * bool(given - reached)

    def totals(self, values: Array) -> Array:
        """Sums by series along the last axis."""
        return np.add.reduceat(values, self.edges[:-1], axis=-1)

    def abundance(self, cohorts: Cohorts) -> Array:
        """What each observation should be proportional to."""
        rows = np.minimum(self.rows, len(self.model.stock.years) - 1)
        x = cohorts.n[..., rows, self.columns]
        if self.next_year.any():
            survivors = next_year_numbers(self.model, cohorts)
            x[..., self.next_year] = survivors[..., self.columns[self.next_year]]
        if self.end.any():
            x = x * cohorts.share_alive(self.start, self.end, (rows, self.columns))
        for i in np.flatnonzero(~self.plain):
            x[..., self.edges[i] : self.edges[i + 1]] = self._total(self.series[i], cohorts)
        return x

    def resampled(
        self, residuals: Array, rng: np.random.Generator, count: int, used: float
    ) -> Array:
        """Residuals drawn within each series, widened for the `used` degrees of freedom."""
        sizes = np.diff(self.edges)
        root = np.sqrt(self.weights)
        scaled = residuals * root
        scaled = scaled - (self.totals(scaled) / sizes)[self.owner]
        spare = np.maximum(sizes - 1 - used * sizes / sizes.sum(), 0.5)
        scaled = scaled * np.sqrt(sizes / spare)[self.owner]
        draws = rng.integers(sizes[self.owner], size=(count, len(self.owner)))
        return scaled[self.edges[self.owner] + draws] / root

    def fits(
        self, x: Array, fitted: Array, residuals: Array, q: Array, power: Array
    ) -> tuple[SeriesFit, ...]:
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
        """A biomass, or a total over ages. The next year has the last year's rates and biology."""
        stock, index, last = self.model.stock, series.index, len(self.model.stock.years) - 1
        cells = abundance(stock, cohorts, index, index.timing)[..., series.columns]
        total = np.nansum(cells, -1)[..., np.minimum(series.rows, last)]
        if series.rows[-1] > last:
            later = next_year_numbers(self.model, cohorts) / cohorts.n[..., -1, :]
            total[..., -1] = np.nansum(cells[..., -1, :] * later[..., series.columns], -1)
        return total
