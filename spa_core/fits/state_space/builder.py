"""The model while it is being built: its years, its states, and the rows added so far.

A year's states are ln N at each age, ln F of each group, and any trend in F. Every year has the
same rows. A row predicts something from its year's states: an observation, or a later state that
it is linked to. docs/state-space.md says how the rows make up the likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spa_core.data.checks import closed_years
from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.state_space.options import Groups, StateSpaceOptions
from spa_core.fits.state_space.parameters import NONE, Parameters
from spa_core.fits.state_space.terms import Term
from spa_core.numerics.arrays import Array, positive, relabel
from spa_core.population_model import Model

NO_PART = -1e4  # the log of an age's part in a row that does not count it
LEAST_PART = -600  # a log below this is of a weight or maturity that is 0 or missing


class Sum(NamedTuple):
    """ln Σ exp(`part` + ln N − `time` × F) over the ages in `columns`, times F if `times_f`.

    For the catch, the catch equation stands in for the terms in F.
    """

    columns: slice
    part: Array | float = 0.0
    time: Array | float = 0.0
    times_f: bool = False


class Row(NamedTuple):
    """One process equation or observed series, in every year.

    `of` is its prediction: a Sum, or the factor on each state of a linear one. `observed` is the
    log observation by year, and NaN if missing. A row that is never observed only supplies a value
    to a Term. `sd` and `q` are places in θ.
    """

    of: Sum | dict[int, float]
    observed: Array | float = np.nan
    sd: int = NONE
    q: int = NONE
    weight: Array | float = 1.0


class Link(NamedTuple):
    """These `rows` predict these `states`, `lead` years later."""

    rows: slice
    states: slice
    lead: int


@dataclass(frozen=True)
class Fleet:
    """The catch or an index. `ages` label its `rows`, and the later fields are places in θ.

    Its errors may be correlated by the `gaps` between ages, by a `year_effect` that is alike for
    all ages, or freely by `factors`.
    """

    name: str
    rows: slice
    ages: tuple[int | None, ...]
    gaps: tuple[int, ...] = ()
    year_effect: int | None = None
    factors: tuple[int, ...] = ()
    powers: tuple[int, ...] = ()

    @property
    def is_correlated(self) -> bool:
        return bool(self.gaps or self.factors) or self.year_effect is not None


class ModelBuilder:
    """Collects the rows, links, fleets, terms and parameters of one model.

    Its years are those of the catch, and one more if an index has a value then. `of_f` is where the
    states of ln F lie among a year's `states`.
    """

    def __init__(self, model: Model, options: StateSpaceOptions, indices: Sequence[Index]) -> None:
        stock, self.ages, self.options = model.stock, model.ages_used, options
        self.model, self.parameters, self.notes = model, Parameters(), list[str]()
        later = stock.years[-1] + 1
        has_later_survey = any(
            later in i.years and (i.values[later - i.years[0]] > 0).any() for i in indices
        )
        self.years = (*stock.years, later) if has_later_survey else stock.years
        m = model.m()
        later_m = model.later_m(m)
        self.m = self.table(np.vstack([m, m[-1] if later_m is None else later_m]))
        closed = closed_years(stock)
        # In a closed year F is 0, but its state's random walk carries on through that year.
        self.open = ~np.append(closed, closed[-1])[: len(self.years)]
        self.catch = positive(self.in_all_years(model.catch()))
        self.f_state = self._f_states()
        self.of_f = slice(len(self.ages), len(self.ages) + self.f_state.max() + 1)
        self.states = self.of_f.stop + options.has_f_trend
        self.rows: list[Row] = []
        self.links = [Link(slice(self.states), slice(self.states), 1)]
        # Each row that predicts recruits, and how many years ahead those are.
        self.recruit_rows = [(0, 1)]
        self.fleets: list[Fleet] = []
        self.terms: list[Term] = []

    def add(self, row: Row) -> int:
        """Add a row, and return its number."""
        self.rows.append(row)
        return len(self.rows) - 1

    def table(self, table: Array | None) -> Array:
        """A table cut to the model's (year, age), or zeros in place of None."""
        shape = len(self.years), len(self.ages)
        return np.zeros(shape) if table is None else table[: shape[0], : shape[1]]

    def in_all_years(self, table: Array) -> Array:
        """A table of the catch's years, blank in any year after them."""
        return self.table(relabel(table, self.model.stock.years, self.years))

    def logs(self, table: Array | None) -> Array:
        """The log of that table. A blank or 0 gives a value below LEAST_PART."""
        return np.log(np.maximum(np.nan_to_num(self.table(table)), 1e-300))

    def at_spawning(self, columns: slice, part: Array) -> Sum:
        """The Sum at spawning time. In a year where that time is unknown, no age counts."""
        stock = self.model.stock
        time = self.table(stock.a_year_on("prop_f"))
        part = part - self.table(stock.a_year_on("prop_m")) * self.m
        return Sum(columns, np.where(np.isnan(part + time), -np.inf, part), np.nan_to_num(time))

    def groups(
        self, key: str, requested: Groups, usual: Sequence[int], spare: int = 0
    ) -> list[int]:
        """Each age's group: as `requested` under the setting `key`, or else the `usual` ones.

        The setting may leave out the last `spare` ages.
        """
        groups = list(usual if requested is None else requested)
        if not len(self.ages) - spare <= len(groups) <= len(self.model.stock.ages):
            raise InputError(
                f"fit.{key} has {len(groups)} values, but the run has {len(self.ages)} ages."
            )
        return groups[: len(self.ages)]

    def _f_states(self) -> np.ndarray:
        """Each age's place among the F states, or −1. Usually the last two ages share one."""
        count = len(self.ages)
        usual = np.where((self.catch > 0).any(0), np.minimum(np.arange(count), count - 2), -1)
        groups = np.array(self.groups("f_groups", self.options.f_groups, usual.tolist()))
        if not (self.catch[:, groups >= 0] > 0).any():
            raise InputError("No age has both an F and a catch, so nothing can be fitted.")
        return np.where(groups < 0, -1, np.searchsorted(np.unique(groups[groups >= 0]), groups))
