"""The model as arrays: the same rows in every year, and the parameters that each row takes.

A year's states are ln N at each age, then ln F of each group. Its rows predict, in order, the next
year's states, the catch at each age, and each index at each of its ages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spa_core.data.checks import closed_years
from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.state_space.options import Groups, StateSpaceOptions, SurveyOptions
from spa_core.fits.state_space.parameters import Parameters
from spa_core.numerics.arrays import Array, positive, relabel
from spa_core.prepared import Model
from spa_core.results.abundance import lacking_for, per_fish
from spa_core.wording import runs_text

MOST_AGES, MOST_SERIES = 30, 120
FEW_AGES = 3  # too few to tell a correlation that fades from one that does not
ANCHOR_WEIGHT = 0.02
NO_PART = -1e4  # the log of an age's part in a row that does not count it
LEAST_PART = -600  # a log below this is of a weight or maturity that is 0 or missing
CATCH = "Catch"
NO_DATE = ((0, 1), (0, 0))  # the timing that is assumed, and what SAM's files put for none


@dataclass(frozen=True)
class Fleet:
    """The catch or an index. `ages` label its `rows`, and `gaps` are parameters, if correlated.

    A `year_effect` is the parameter of a further correlation, which is alike for all its ages.
    """

    name: str
    rows: slice
    ages: tuple[int | None, ...]
    gaps: tuple[int, ...] = ()
    year_effect: int | None = None


class _Row(NamedTuple):
    part: Array
    time: Array
    observed: Array
    weight: Array
    sd: int
    q: int


class Layout:
    """Arrays are by (year, row) or (year, row, age). A parameter of −1 is none.

    A row predicts ln Σ exp(`part` + ln N − `time` × F) over ages; for the catch, the catch
    equation stands in for the last term.
    """

    def __init__(
        self,
        model: Model,
        options: StateSpaceOptions,
        indices: Sequence[Index],
        anchored: bool = False,
    ) -> None:
        """If `anchored`, a catch that the first year lacks counts as a rough, small one."""
        stock, self.ages, self.options = model.stock, model.ages_used, options
        _check_size(self.ages, indices)
        self.model, self.parameters, self.notes = model, Parameters(), list[str]()
        later = stock.years[-1] + 1
        extra = any(later in i.years and (i.values[later - i.years[0]] > 0).any() for i in indices)
        self.years = (*stock.years, later) if extra else stock.years
        self.m = self._m()
        closed = closed_years(stock)
        # In a closed year F is 0, while its state walks on unseen.
        self.open = ~np.append(closed, closed[-1])[: len(self.years)]
        catch = positive(relabel(stock.catch, stock.years, self.years)[:, : len(self.ages)])
        self.f_state = self._f_states(catch)
        self.states = len(self.ages) + self.f_state.max() + 1
        self._rows: list[_Row] = []
        self.fleets: list[Fleet] = []
        self._add_n_process()
        self._add_f_process()
        self._add_catch(catch, anchored)
        for index in indices:
            self._add_index(index, options.survey(index.name, stock))
        part, time, observed, weight, sd, q = zip(*self._rows, strict=True)
        self.part, self.time, self.observed, weights = (
            np.stack(each, 1) for each in (part, time, observed, weight)
        )
        self.seen = np.isfinite(self.observed) & (weights > 0)
        self.observed = np.where(self.seen, self.observed, 0.0)
        self.root_weight = np.sqrt(np.where(self.seen, weights, 0.0))
        self.sd, self.offset = np.array(sd), np.tile(q, (len(self.years), 1))
        self._add_scales()
        self.rho = -1
        if options.f_correlation != "none" and self.f_state.max() > 0:
            self.rho = self.parameters.take("rho", (), "Correlation of F between ages")

    def covariance(self, theta: Array) -> Array:
        """Of one year's rows, for a batch of parameters that may be complex."""
        count, ages = len(self.sd), len(self.ages)
        whole = np.zeros((*theta.shape[:-1], count, count), theta.dtype)
        whole[..., np.arange(count), np.arange(count)] = 1
        if self.rho >= 0:
            groups = np.arange(self.states - ages)
            apart = np.abs(groups[:, None] - groups)
            power = apart if self.options.f_correlation == "by_distance" else np.minimum(apart, 1)
            whole[..., ages : self.states, ages : self.states] = (
                np.tanh(theta[..., self.rho, None, None]) ** power
            )
        for fleet in (fleet for fleet in self.fleets if fleet.gaps):
            along = np.cumsum(np.insert(np.exp(theta[..., fleet.gaps]), 0, 0, axis=-1), -1)
            apart = along[..., :, None] - along[..., None, :]
            whole[..., fleet.rows, fleet.rows] = 0.5 ** (apart * np.sign(apart.real))
        for fleet in (fleet for fleet in self.fleets if fleet.year_effect is not None):
            shared = 0.5 ** np.exp(theta[..., fleet.year_effect, None, None])
            own = whole[..., fleet.rows, fleet.rows]
            whole[..., fleet.rows, fleet.rows] = shared + (1 - shared) * own
        sd = np.exp(theta[..., self.sd])
        return whole * sd[..., :, None] * sd[..., None, :]

    @property
    def observations(self) -> int:
        return int(self.seen[:, self.states :].sum())

    @property
    def degrees_of_freedom(self) -> int:
        return self.observations - len(self.parameters.kinds) - int(self.states)

    @property
    def blocks(self) -> list[slice]:
        """The runs of rows whose errors are correlated."""
        of_f = [slice(len(self.ages), self.states)] if self.rho >= 0 else []
        return of_f + [f.rows for f in self.fleets if f.gaps or f.year_effect is not None]

    def _biology(self, table: Array | None) -> Array:
        shape = len(self.years), len(self.ages)
        return np.zeros(shape) if table is None else table[: shape[0], : shape[1]]

    def _m(self) -> Array:
        m = self.model.m()
        later = self.model.later_m(m)
        return self._biology(np.vstack([m, m[-1] if later is None else later]))

    def _groups(self, key: str, given: Groups, usual: Sequence[int], spare: int = 0) -> list[int]:
        groups = list(usual if given is None else given)
        if not len(self.ages) - spare <= len(groups) <= len(self.model.stock.ages):
            raise InputError(
                f"fit.{key} has {len(groups)} values, but the run has {len(self.ages)} ages."
            )
        return groups[: len(self.ages)]

    def _f_states(self, catch: Array) -> np.ndarray:
        """Each age's place among the F states, or −1. Usually the last two ages share one."""
        count = len(self.ages)
        usual = np.where((catch > 0).any(0), np.minimum(np.arange(count), count - 2), -1)
        groups = np.array(self._groups("f_groups", self.options.f_groups, usual.tolist()))
        if not (catch[:, groups >= 0] > 0).any():
            raise InputError("No age has both an F and a catch, so nothing can be fitted.")
        return np.where(groups < 0, -1, np.searchsorted(np.unique(groups[groups >= 0]), groups))

    def _add_row(
        self,
        columns: slice,
        part: Array | float,
        time: Array | float,
        observed: Array,
        sd: int,
        q: int = -1,
        weight: Array | float = 1.0,
    ) -> None:
        parts, times = np.full(self.m.shape, NO_PART), np.broadcast_to(time, self.m.shape)
        parts[:, columns] = np.maximum(np.broadcast_to(part, self.m.shape)[:, columns], NO_PART)
        self._rows.append(_Row(parts, times, observed, np.broadcast_to(weight, len(parts)), sd, q))

    def _add_process_row(self, columns: slice, part: Array | float, time: float, sd: int) -> None:
        """It observes 0, to which the next year's state is added. The last year has no next."""
        self._add_row(columns, part, time, np.append(np.zeros(len(self.years) - 1), np.nan), sd)

    def _add_n_process(self) -> None:
        take, count = self.parameters.take, len(self.ages)
        usual = [0] + [1] * (count - 1)
        groups = self._groups("n_variance_groups", self.options.n_variance_groups, usual)
        self._add_process_row(slice(1), 0.0, 0.0, take("sd", ("n", groups[0]), "SD of recruitment"))
        for a in range(1, count):
            sd = take("sd", ("n", groups[a]), "SD of survival", self.ages[a])
            is_plus = a == count - 1 and self.model.has_plus_group
            self._add_process_row(slice(a - 1, a + 1 if is_plus else a), -self.m, 1.0, sd)

    def _add_f_process(self) -> None:
        usual = [0] * len(self.ages)
        groups = self._groups("f_variance_groups", self.options.f_variance_groups, usual)
        for state in range(self.states - len(self.ages)):
            own = np.flatnonzero(self.f_state == state)
            for a in own:  # all have the youngest's SD, and each is named in it
                sd = self.parameters.take("sd", ("f", groups[own[0]]), "SD of F", self.ages[a])
            self._add_process_row(slice(1), 0.0, 0.0, sd)

    def _owner(self, given: Groups, fleet: str) -> str:
        """Groups that are given may be shared between fleets. The usual ones never are."""
        return "all fleets" if self.options.groups_shared and given is not None else fleet

    def _add_catch(self, catch: Array, anchored: bool) -> None:
        given = self.options.catch_variance_groups
        groups = self._groups("catch_variance_groups", given, [0] * len(self.ages))
        owner = self._owner(given, "catch")
        first, fished = len(self._rows), np.flatnonzero(self.f_state >= 0)
        for a in fished:
            sd = self.parameters.take("sd", (owner, groups[a]), "SD of the catch", self.ages[a])
            observed, weight = np.log(catch[:, a]), np.ones(len(catch))
            if anchored and np.isnan(observed[0]) and (known := observed[~np.isnan(observed)]).size:
                is_blank = np.isnan(self.model.stock.catch[0, a])
                observed[0], weight[0] = known[0] if is_blank else known.min(), ANCHOR_WEIGHT
            self._add_row(slice(a, a + 1), 0.0, 0.0, observed, sd, weight=weight)
        self.fleets.append(
            Fleet(CATCH, slice(first, len(self._rows)), tuple(self.ages[a] for a in fished))
        )

    def _part_and_time(self, index: Index, at_spawning: bool) -> tuple[Array, Array | float]:
        """An index is at the middle of its period, unless it is SSB `at_spawning`, as in SAM."""
        stock = self.model.stock
        if lacking := lacking_for(stock, index.unit):
            raise InputError(f"Index '{index.name}' is a biomass, and the stock has no {lacking}.")
        part = np.log(np.maximum(np.nan_to_num(self._biology(per_fish(stock, index.unit))), 1e-300))
        if not at_spawning:
            middle = sum(index.timing) / 2
            return part - middle * self.m, middle
        time = self._biology(stock.a_year_on("prop_f"))
        part = part - self._biology(stock.a_year_on("prop_m")) * self.m
        # With no time of spawning there is no SSB, and that year's value is not fitted.
        return np.where(np.isnan(part + time), -np.inf, part), np.nan_to_num(time)

    def _index_group(
        self, name: str, options: SurveyOptions, key: str, column: int, usual: Sequence[int]
    ) -> tuple[str, int]:
        given = getattr(options, key)
        spare = 1 if key == "correlation_groups" else 0  # the last age has no gap to a next
        group = self._groups(f"surveys.{key}", given, usual, spare)[column]
        if group < 0 and key != "q_groups":
            raise InputError(
                f"fit.surveys.{key} of '{name}' has no group for age {self.ages[column]}."
            )
        return self._owner(given, f"index {name}"), group

    def _add_index(self, index: Index, options: SurveyOptions) -> None:
        name, take = index.name, self.parameters.take
        if not index.by_age and options.spawning is not None:
            index = replace(index, unit="spawning_biomass" if options.spawning else "biomass")
        at_spawning = index.unit == "spawning_biomass" and bool(
            options.spawning or index.timing in NO_DATE
        )
        if at_spawning:
            why = "as fit.surveys.spawning says" if options.spawning else "as it has no date"
            self.notes.append(f"Index '{name}' is compared with SSB at spawning, {why}.")
        part, time = self._part_and_time(index, at_spawning)
        weights = np.ones_like(index.values) if index.weights is None else index.weights
        values, weights = (
            relabel(t.reshape(len(t), -1), index.years, self.years)
            for t in (positive(index.values), weights)
        )
        columns = [a for a, age in enumerate(self.ages) if age in index.ages]
        if not columns or not (values > 0).any():
            self.notes.append(f"Index '{name}' has no values within the years and ages of the run.")
            return
        spans = _counted_columns(index, options, columns)
        ages = tuple(self.ages[span.start] if index.by_age else None for span in spans)
        group = partial(self._index_group, name, options)
        # Usually an index has one SD, and its last two ages share a q.
        one_for_all = [0] * len(self.ages)
        usual_q = np.minimum(np.arange(len(self.ages)), spans[-1].start - 1).clip(0).tolist()
        first = len(self._rows)
        for age, span in zip(ages, spans, strict=True):
            own = 0 if age is None else age - index.ages[0]
            q, key = -1, group("q_groups", span.start, usual_q)
            if key[1] >= 0 and (values[:, own] > 0).any():
                q = take("q", key, f"q of {name}", age)
            sd = take("sd", group("variance_groups", span.start, one_for_all), f"SD of {name}", age)
            seen = np.where(part[:, span].max(-1) > LEAST_PART, values[:, own], np.nan)
            self._add_row(span, part, time, np.log(seen), sd, q, np.nan_to_num(weights[:, own]))
        by_year = name in (self.options.year_effects or ()) and len(spans) > 1
        by_distance = options.correlation_groups or (by_year and len(spans) > FEW_AGES)
        linked = columns[:-1] if by_distance and index.by_age else []
        title = f"Correlation of {name} with the next age"
        gaps = tuple(
            take("gap", group("correlation_groups", a, one_for_all), title, self.ages[a])
            for a in linked
        )
        title = f"Correlation of {name} between all ages"
        shared = take("gap", ("year", name), title) if by_year else None
        self.fleets.append(Fleet(name, slice(first, len(self._rows)), ages, gaps, shared))

    def _add_scales(self) -> None:
        catch = self.fleets[0]
        for number, scale in enumerate(self.options.catch_scales):
            columns = np.isin(np.array(catch.ages), scale.ages or self.ages)
            cells = np.isin(self.years, scale.years)[:, None] & columns
            if not (cells & self.seen[:, catch.rows]).any():
                raise InputError(
                    f"fit.catch_scales: there is no catch to scale in {list(scale.years)}."
                )
            title = f"Catch scale in {runs_text(scale.years)}"
            named = scale.ages if scale.ages and len(scale.ages) < len(catch.ages) else [None]
            for age in named:
                place = self.parameters.take("scale", (number,), title, age)
            self.offset[:, catch.rows][cells] = place


def _counted_columns(index: Index, options: SurveyOptions, columns: list[int]) -> list[slice]:
    """The ages that each row of an index sums, out of the `columns` that it shares with the run."""
    if not index.by_age:
        return [slice(columns[0], columns[-1] + 1)]
    plus = index.plus_group if options.plus_group is None else options.plus_group
    return [slice(a, None if plus and a == columns[-1] else a + 1) for a in columns]


def _check_size(labels: tuple[int, ...], indices: Sequence[Index]) -> None:
    ages = len(labels)
    series = sum(len(set(i.ages) & set(labels)) if i.by_age else 1 for i in indices)
    if ages > MOST_AGES or series > MOST_SERIES:
        raise InputError(
            f"The state-space model takes at most {MOST_AGES} ages and {MOST_SERIES} series, "
            f"counting each age of each index. This run has {ages} and {series}. "
            "Use fewer ages or indices."
        )
