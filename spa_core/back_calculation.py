"""The one back-calculation. Every array may have leading batch axes before (year, age)."""

from dataclasses import dataclass

import numpy as np

from spa_core.arrays import Array, Mask, known_mean, positive
from spa_core.catch_equation import (
    STEPS,
    Equation,
    linked_step,
    numbers_fishing_complete,
    numbers_from_catch,
    numbers_from_pulse,
    share_alive,
)
from spa_core.settings import Treatment


@dataclass(frozen=True)
class MeanOver:
    """A mean of F over some age columns, plain or weighted by numbers."""

    columns: slice
    by_numbers: bool

    def of(self, n: Array, f: Array) -> Array:
        return known_mean(f[..., self.columns], n[..., self.columns] if self.by_numbers else 1.0)


@dataclass(frozen=True, kw_only=True)
class Start:
    """What starts each cohort. The comments give the axes that follow the batch axes."""

    treatment: Treatment
    f_e: Array  # none
    partial_recruitment: Array  # age
    fully_recruited: MeanOver
    ratio: Array  # none: F_B over mean F; or, if linked, plus-group F over F of the age below
    ratio_mean: MeanOver | None = None
    f_b: Array | None = None  # year
    last_f: Array | None = None  # age; in place of F_E × PR
    last_survivors: Array | None = None  # age; NaN leaves that age to F_E × PR
    oldest_survivors: Array | None = None  # year; NaN only where that age has no catch


@dataclass(frozen=True)
class Cohorts:
    """N on 1 January, F and M, as (..., year, age). NaN is not estimated.

    `timing` is when in the year a seasonal fishery takes the catch.
    """

    n: Array
    f: Array
    m: Array
    timing: Array | None = None

    def alive(self, start: float, end: float) -> Array:
        """Mean numbers between two fractions of the year."""
        if end == 0:
            return self.n
        return self.n * share_alive(self.f, self.m, self.timing, start, end)

    @property
    def z(self) -> Array:
        return self.f + self.m


def oldest_true_column(treatment: Treatment, ages: int) -> int:
    return ages - (1 if treatment in ("true_age", "fishing_complete") else 2)


def used_once(treatment: Treatment) -> Treatment:
    """The nearest treatment for a method that sets F at the oldest true age itself."""
    if treatment == "linked_plus_group":
        return "plus_group"
    return "true_age" if treatment == "fishing_complete" else treatment


def after_last_catch(catch: Array, start: Start) -> Mask:
    """Cells with no catch then or later in their cohort, and no survivors given for it."""
    oldest = oldest_true_column(start.treatment, catch.shape[-1])
    spent = catch == 0
    spent[..., oldest + 1 :] = False
    if not spent.any():
        return spent
    if start.last_survivors is not None:
        own = oldest + (start.treatment == "linked_plus_group")  # else F_B starts the oldest age
        spent[..., -1, :own] &= _never_given(start.last_survivors)[:own]
    if start.oldest_survivors is not None:
        spent[..., oldest] &= _never_given(start.oldest_survivors)
    for age in reversed(range(oldest)):
        spent[..., :-1, age] &= spent[..., 1:, age + 1]
    return spent


def _never_given(survivors: Array) -> Mask:
    return np.asarray(np.isnan(survivors).reshape(-1, survivors.shape[-1]).all(axis=0))


def last_catch_cells(catch: Array, spent: Mask) -> Mask:
    """The cells that start a cohort in place of its last cell, which has no catch."""
    cells = np.zeros_like(spent)
    cells[..., :-1, :-1] = spent[..., 1:, 1:] & (catch[..., :-1, :-1] > 0)
    return cells


def back_calculate(catch: Array, m: Array, start: Start, equation: Equation) -> Cohorts:
    """Rebuild N and F from the last year to the first (O'Boyle 1981, section 2).

    F_B in one year depends only on later years, so one pass reaches the fixed point of his
    iteration. docs/methods.md gives the rules for zero catches.
    """
    return _Pass(catch, m, start, equation).run()


class _Pass:
    """One backward pass. Its tables are (year, ..., age), so that a year is one block."""

    def __init__(self, catch: Array, m: Array, start: Start, equation: Equation) -> None:
        years, ages = catch.shape[-2:]
        rows = (
            start.partial_recruitment,
            start.f_b,
            start.last_f,
            start.last_survivors,
            start.oldest_survivors,
        )
        batch = np.broadcast_shapes(
            catch.shape[:-2],
            m.shape[:-2],
            start.f_e.shape,
            start.ratio.shape,
            *(row.shape[:-1] for row in rows if row is not None),
        )
        spent = after_last_catch(catch, start)
        self.catch, self.m, self.spent, self.restart = (
            np.moveaxis(np.broadcast_to(table, (*batch, years, ages)), -2, 0)
            for table in (catch, m, spent, last_catch_cells(catch, spent))
        )
        self.n, self.f = np.full((2, years, *batch, ages), np.nan)
        self.numbers = numbers_from_pulse if equation == "pulse" else numbers_from_catch
        self.start, self.equation, self.step = start, equation, STEPS[equation]
        self.oldest = oldest_true_column(start.treatment, ages)
        self.linked = start.treatment == "linked_plus_group"
        self.has_spent = bool(spent.any())

    def run(self) -> Cohorts:
        last = len(self.n) - 1
        for year in range(last, -1, -1):
            if year == last:
                self._start_last_year()
            else:
                self._step_back(year)
            if not self.linked and self.start.ratio_mean is None:
                self._start_oldest_as_given(year)
            if self.has_spent and self.restart[year].any():
                self._start_from_last_catch(year)
            if self.linked and year < last:
                self._restart_broken_link(year)
            if not self.linked and self.start.ratio_mean is not None:
                mean = self._latest_mean(year, self.start.ratio_mean)
                self._start_oldest(year, self.start.ratio * mean)
        if self.has_spent:
            self._carry_forward()
        return Cohorts(*(np.moveaxis(table, 0, -2) for table in (self.n, self.f, self.m)))

    def _start_last_year(self) -> None:
        start, catch, m = self.start, self.catch[-1], self.m[-1]
        f = (
            start.f_e[..., None] * start.partial_recruitment
            if start.last_f is None
            else start.last_f
        )
        n = self.numbers(catch, f, m)
        if start.last_survivors is not None:
            n_stepped, f_stepped = self.step(catch, start.last_survivors, m)
            unknown = np.isnan(start.last_survivors)
            n, f = np.where(unknown, n, n_stepped), np.where(unknown, f, f_stepped)
        self._store(-1, slice(None if self.linked else self.oldest), n, f)

    def _step_back(self, year: int) -> None:
        catch, m, later, young = self.catch[year], self.m[year], self.n[year + 1], self.oldest
        self.n[year, ..., :young], self.f[year, ..., :young] = self.step(
            catch[..., :young], later[..., 1 : young + 1], m[..., :young]
        )
        if self.linked:
            plus_group = positive(later[..., -1])
            pair = linked_step(
                catch[..., young:], plus_group, m[..., young:], self.start.ratio, self.equation
            )
            self.n[year, ..., young:], self.f[year, ..., young:] = pair
            self._blank_spent(year)

    def _start_oldest_as_given(self, year: int) -> None:
        start, column = self.start, self.oldest
        if start.oldest_survivors is None:
            assert start.f_b is not None
            self._start_oldest(year, start.f_b[..., year])
            return
        catch, m = self.catch[year, ..., column], self.m[year, ..., column]
        n, f = self.step(catch, start.oldest_survivors[..., year], m)
        below = self.f[year, ..., max(column - 1, 0)]
        self._start_oldest(year, np.where(f > 0, f, below))  # F of 0 cannot start a plus group
        self.n[year, ..., column], self.f[year, ..., column] = n, f

    def _start_oldest(self, year: int, f_b: Array) -> None:
        """The oldest true age, and a plus group that is used once at the same F (section 3.1)."""
        treatment = self.start.treatment
        columns = slice(self.oldest, None if treatment == "plus_group" else self.oldest + 1)
        numbers = numbers_fishing_complete if treatment == "fishing_complete" else self.numbers
        f = np.asarray(f_b)[..., None]
        n = numbers(self.catch[year, ..., columns], f, self.m[year, ..., columns])
        self.n[year, ..., columns], self.f[year, ..., columns] = n, np.where(np.isnan(n), n, f)
        self._blank_spent(year)

    def _start_from_last_catch(self, year: int) -> None:
        """Parrack's (1986) second case: that year's fully recruited F × PR."""
        self._fill(year, self.restart[year], self._f_by_partial_recruitment(year))

    def _restart_broken_link(self, year: int) -> None:
        """Where the next year's plus group is empty, nothing leads back to this year's pair."""
        broken = np.isnan(self.n[year, ..., -1])
        if broken.any():
            f = self._f_by_partial_recruitment(year)
            f[..., -1] = self.start.ratio * f[..., -2]
            pair = np.arange(f.shape[-1]) >= self.oldest
            self._fill(year, broken[..., None] & pair, f)

    def _f_by_partial_recruitment(self, year: int) -> Array:
        mean = self._latest_mean(year, self.start.fully_recruited)
        return mean[..., None] * self.start.partial_recruitment

    def _latest_mean(self, year: int, over: MeanOver) -> Array:
        """That year's mean F. If it has none above 0, the next year's, and at last F_E."""
        mean = over.of(self.n[year], self.f[year])
        for later in range(year + 1, len(self.n)):
            if (mean > 0).all():
                return mean
            mean = np.where(mean > 0, mean, over.of(self.n[later], self.f[later]))
        return np.where(mean > 0, mean, self.start.f_e)

    def _fill(self, year: int, cells: Mask, f: Array) -> None:
        n = self.numbers(self.catch[year], f, self.m[year])
        n, f = np.where(cells, n, self.n[year]), np.where(cells, f, self.f[year])
        self._store(year, slice(None), n, f)

    def _store(self, year: int, columns: slice, n: Array, f: Array) -> None:
        self.n[year, ..., columns] = n[..., columns]
        self.f[year, ..., columns] = np.where(np.isnan(n), np.nan, f)[..., columns]
        self._blank_spent(year)

    def _blank_spent(self, year: int) -> None:
        if self.has_spent:
            self.n[year][self.spent[year]] = self.f[year][self.spent[year]] = np.nan

    def _carry_forward(self) -> None:
        """After its last catch a cohort dies of natural causes alone."""
        for age in range(1, self.oldest + 1):
            before = np.s_[:-1, ..., age - 1]
            alive = self.n[before] * np.exp(-self.f[before] - self.m[before])
            cells = self.spent[1:, ..., age] & ~np.isnan(alive)
            self.n[1:, ..., age][cells] = alive[cells]
            self.f[1:, ..., age][cells] = 0.0
