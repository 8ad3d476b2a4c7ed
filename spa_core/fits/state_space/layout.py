"""The model as arrays: the same rows in every year, and the parameters that each row takes.

A year's states are ln N at each age, then ln F of each group. Its rows predict, in order, the next
year's states, the catch at each age, and each index at each of its ages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.state_space.options import Groups, StateSpaceOptions, SurveyOptions
from spa_core.model import Model
from spa_core.numerics.arrays import Array, positive, relabel
from spa_core.results.abundance import lacking_for, per_fish
from spa_core.wording import ages_text, runs_text

Kind = Literal["q", "scale", "sd", "gap", "rho"]
MOST_AGES, MOST_SERIES = 30, 120
NO_PART = -1e4  # the log of an age's part in a row that does not count it
CATCH = "Catch"


@dataclass(frozen=True)
class Fleet:
    """The catch or an index. `ages` label its `rows`, and `gaps` are parameters, if correlated."""

    name: str
    rows: slice
    ages: tuple[int | None, ...]
    gaps: tuple[int, ...] = ()


class Parameters:
    """Each is made when its group is first met, and named by all that share it."""

    def __init__(self) -> None:
        self.keys: dict[tuple[object, ...], int] = {}
        self.kinds: list[Kind] = []
        self.users: list[dict[str, list[int]]] = []

    def take(self, kind: Kind, key: tuple[object, ...], title: str, age: int | None = None) -> int:
        place = self.keys.setdefault((kind, *key), len(self.keys))
        if place == len(self.kinds):
            self.kinds.append(kind)
            self.users.append({})
        self.users[place].setdefault(title, []).extend([] if age is None else [age])
        return place

    @property
    def names(self) -> list[str]:
        return [
            " and ".join(
                f"{title}, {ages_text(ages)}" if ages else title for title, ages in users.items()
            )
            for users in self.users
        ]

    def of_kind(self, *kinds: Kind) -> np.ndarray:
        return np.isin(self.kinds, kinds)


class Layout:
    """Arrays are by (year, row) or (year, row, age). A parameter of −1 is none.

    A row predicts ln Σ exp(`part` + ln N − `time` × F) over ages; for the catch, the catch
    equation stands in for the last term.
    """

    def __init__(self, model: Model, options: StateSpaceOptions, indices: Sequence[Index]) -> None:
        stock, self.ages, self.options = model.stock, model.ages_used, options
        _check_size(len(self.ages), indices, self.ages)
        self.model, self.parameters, self.notes = model, Parameters(), list[str]()
        later = stock.years[-1] + 1
        extra = any(later in i.years and (i.values[later - i.years[0]] > 0).any() for i in indices)
        self.years = (*stock.years, *[later] * extra)
        self.m = self._m()
        catch = positive(self._by_year(stock.catch, stock.years))
        self.f_state = self._f_states(catch)
        self.states = len(self.ages) + self.f_state.max() + 1
        self._rows: list[tuple[Array, Array, Array, Array, int, int]] = []
        self.fleets: list[Fleet] = []
        self._add_process()
        self._add_catch(catch)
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
        correlated = options.f_correlation != "none" and self.f_state.max() > 0
        self.rho = (
            self.parameters.take("rho", (), "Correlation of F between ages") if correlated else -1
        )

    def covariance(self, theta: Array) -> Array:
        """Of one year's rows, for a batch of parameters that may be complex."""
        count, ages = len(self.sd), len(self.ages)
        whole = np.zeros((*theta.shape[:-1], count, count), theta.dtype)
        whole[..., np.arange(count), np.arange(count)] = 1
        if self.rho >= 0:
            apart = np.abs(np.subtract.outer(*[np.arange(self.states - ages)] * 2))
            power = apart if self.options.f_correlation == "by_distance" else np.minimum(apart, 1)
            whole[..., ages : self.states, ages : self.states] = (
                np.tanh(theta[..., self.rho, None, None]) ** power
            )
        for fleet in (fleet for fleet in self.fleets if fleet.gaps):
            along = np.cumsum(np.insert(np.exp(theta[..., fleet.gaps]), 0, 0, axis=-1), -1)
            apart = along[..., :, None] - along[..., None, :]
            whole[..., fleet.rows, fleet.rows] = 0.5 ** (apart * np.sign(apart.real))
        sd = np.exp(theta[..., self.sd])
        return whole * sd[..., :, None] * sd[..., None, :]

    @property
    def blocks(self) -> list[slice]:
        """The runs of rows whose errors are correlated."""
        of_f = [slice(len(self.ages), self.states)] * (self.rho >= 0)
        return of_f + [fleet.rows for fleet in self.fleets if fleet.gaps]

    def _by_year(self, table: Array, years: tuple[int, ...]) -> Array:
        return relabel(table, years, self.years)[:, : len(self.ages)]

    def _biology(self, table: Array | None) -> Array:
        shape = len(self.years), len(self.ages)
        return np.zeros(shape) if table is None else table[: shape[0], : shape[1]]

    def _m(self) -> Array:
        m, table = self.model.m(), self.model.stock.a_year_on("natural_mortality")
        change = 0.0
        if table is not None and self.model.settings.m is None:
            change = (table[-1] - table[-2]) * self.model.settings.m_multiplier
        return self._biology(np.vstack([m, m[-1] + change]))

    def _groups(self, key: str, given: Groups, usual: Sequence[int], spare: int = 0) -> list[int]:
        groups = list(usual if given is None else given)
        if not len(self.ages) - spare <= len(groups) <= len(self.model.stock.ages):
            raise InputError(
                f"fit.{key} has {len(groups)} values, but the run has {len(self.ages)} ages."
            )
        return groups[: len(self.ages)]

    def _f_states(self, catch: Array) -> np.ndarray:
        usual = np.minimum(np.arange(len(self.ages)), len(self.ages) - 2)
        groups = np.array(
            self._groups(
                "f_groups", self.options.f_groups, np.where((catch > 0).any(0), usual, -1).tolist()
            )
        )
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
        self._rows.append((parts, times, observed, np.broadcast_to(weight, len(parts)), sd, q))

    def _add_process(self) -> None:
        options, take, count = self.options, self.parameters.take, len(self.ages)
        every_year = np.append(np.zeros(len(self.years) - 1), np.nan)
        groups = self._groups(
            "n_variance_groups", options.n_variance_groups, [0] + [1] * (count - 1)
        )
        for a, age in enumerate(self.ages):
            sd = (
                take("sd", ("n", groups[a]), "SD of survival", age)
                if a
                else take("sd", ("n", groups[0]), "SD of recruitment")
            )
            end = a + (a == count - 1 and self.model.has_plus_group)
            self._add_row(
                slice(a - 1, end) if a else slice(1),
                -self.m * bool(a),
                float(a > 0),
                every_year,
                sd,
            )
        groups = self._groups("f_variance_groups", options.f_variance_groups, [0] * count)
        for state in range(self.states - count):
            own = np.flatnonzero(self.f_state == state)
            sds = [take("sd", ("f", groups[own[0]]), "SD of F", self.ages[a]) for a in own]
            self._add_row(slice(1), 0.0, 0.0, every_year, sds[0])

    def _add_catch(self, catch: Array) -> None:
        groups = self._groups(
            "catch_variance_groups", self.options.catch_variance_groups, [0] * len(self.ages)
        )
        owner = (
            self.options.groups_shared and self.options.catch_variance_groups is not None
        ) or CATCH
        first, fished = len(self._rows), np.flatnonzero(self.f_state >= 0)
        for a in fished:
            sd = self.parameters.take("sd", (owner, groups[a]), "SD of the catch", self.ages[a])
            self._add_row(slice(a, a + 1), 0.0, 0.0, np.log(catch[:, a]), sd)
        self.fleets.append(
            Fleet(CATCH, slice(first, len(self._rows)), tuple(self.ages[a] for a in fished))
        )

    def _add_index(self, index: Index, options: SurveyOptions) -> None:
        stock, name, take = self.model.stock, index.name, self.parameters.take
        if not index.by_age and options.spawning is not None:
            index = replace(index, unit="spawning_biomass" if options.spawning else "biomass")
        if lacking := lacking_for(stock, index.unit):
            raise InputError(f"Index '{name}' is a biomass, and the stock has no {lacking}.")
        time: Array | float = sum(index.timing) / 2
        part = np.log(np.maximum(np.nan_to_num(self._biology(per_fish(stock, index.unit))), 1e-300))
        if index.unit == "spawning_biomass":
            time = self._biology(stock.a_year_on("prop_f"))
            part = part - self._biology(stock.a_year_on("prop_m")) * self.m
            # With no time of spawning there is no SSB, and that year's value is not fitted.
            part, time = np.where(np.isnan(part + time), -np.inf, part), np.nan_to_num(time)
        else:
            part = part - time * self.m
        weights = np.ones_like(index.values) if index.weights is None else index.weights
        values, weights = (
            relabel(t.reshape(len(t), -1), index.years, self.years)
            for t in (positive(index.values), weights)
        )
        columns = [a for a, age in enumerate(self.ages) if age in index.ages]
        if not columns or not (values > 0).any():
            self.notes.append(f"Index '{name}' has no values within the years and ages of the run.")
            return
        last = columns[-1] if index.by_age else columns[0]
        plus = index.plus_group if options.plus_group is None else options.plus_group
        usual = np.minimum(np.arange(len(self.ages)), last - 1).clip(0).tolist()

        def group(key: str, a: int, usual: Sequence[int]) -> tuple[object, int]:
            own = getattr(options, key)
            groups = self._groups(f"surveys.{key}", own, usual, key == "correlation_groups")
            if groups[a] < 0 and key != "q_groups":
                raise InputError(
                    f"fit.surveys.{key} of '{name}' has no group for age {self.ages[a]}."
                )
            return (self.options.groups_shared and own is not None) or ("index", name), groups[a]

        first, flat = len(self._rows), [0] * len(self.ages)
        ages: list[int | None] = []
        for a in columns if index.by_age else columns[:1]:
            own = self.ages[a] - index.ages[0] if index.by_age else 0
            ages.append(self.ages[a] if index.by_age else None)
            span = (
                slice(a, None if plus and a == last else a + 1)
                if index.by_age
                else slice(a, columns[-1] + 1)
            )
            key = group("q_groups", a, usual)
            q = (
                take("q", key, f"q of {name}", ages[-1])
                if key[1] >= 0 and (values[:, own] > 0).any()
                else -1
            )
            sd = take("sd", group("variance_groups", a, flat), f"SD of {name}", ages[-1])
            seen = np.where(part[:, span].max(-1) > -600, values[:, own], np.nan)
            self._add_row(span, part, time, np.log(seen), sd, q, np.nan_to_num(weights[:, own]))
        linked = columns[:-1] if options.correlation_groups and index.by_age else []
        gaps = tuple(
            take(
                "gap",
                group("correlation_groups", a, flat),
                f"Correlation of {name} with the next age",
                self.ages[a],
            )
            for a in linked
        )
        self.fleets.append(Fleet(name, slice(first, len(self._rows)), tuple(ages), gaps))

    def _add_scales(self) -> None:
        catch = self.fleets[0]
        for number, scale in enumerate(self.options.catch_scales):
            cells = np.isin(self.years, scale.years)[:, None] & np.isin(
                np.array(catch.ages), scale.ages or self.ages
            )
            if not (cells & self.seen[:, catch.rows]).any():
                raise InputError(
                    f"fit.catch_scales: there is no catch to scale in {list(scale.years)}."
                )
            title = f"Catch scale in {runs_text(scale.years)}"
            places = [
                self.parameters.take("scale", (number,), title, age)
                for age in (
                    scale.ages if scale.ages and len(scale.ages) < len(catch.ages) else [None]
                )
            ]
            self.offset[:, catch.rows][cells] = places[0]


def _check_size(ages: int, indices: Sequence[Index], labels: tuple[int, ...]) -> None:
    series = sum(len(set(i.ages) & set(labels)) if i.by_age else 1 for i in indices)
    if ages > MOST_AGES or series > MOST_SERIES:
        raise InputError(
            f"The state-space model takes at most {MOST_AGES} ages and {MOST_SERIES} series, "
            f"counting each age of each index. This run has {ages} and {series}. Use fewer "
            "ages or indices."
        )
