"""The one back-calculation. Every array may have leading batch axes before (year, age)."""

import numpy as np

from spa_core.numerics.arrays import Array, Mask, known_sum, positive
from spa_core.vpa.catch_equation import (
    STEPS,
    Equation,
    linked_step,
    numbers_fishing_complete,
    numbers_from_catch,
    numbers_from_pulse,
)
from spa_core.vpa.cohorts import Cohorts, MeanOver, Start, Treatment, oldest_true_column

LONGEST_ROW = 12_000  # years × runs; above this it is faster to step by year than by age


def after_last_catch(catch: Array, start: Start) -> Mask:
    """Cells with no catch then or later in their cohort, and no survivors given for it."""
    oldest = oldest_true_column(start.treatment, catch.shape[-1])
    spent = catch == 0
    spent[..., oldest + 1 :] = False
    if not np.count_nonzero(spent):
        return spent
    if start.last_survivors is not None:
        # Unless the plus group is linked, F_B starts the oldest age, whatever its survivors.
        ages_from_survivors = oldest + (start.treatment == "linked_plus_group")
        spent[..., -1, :ages_from_survivors] &= _never_given(start.last_survivors)[
            :ages_from_survivors
        ]
    if start.oldest_survivors is not None:
        spent[..., oldest] &= _never_given(start.oldest_survivors)
    for age in reversed(range(oldest)):
        spent[..., :-1, age] &= spent[..., 1:, age + 1]
    return spent


def _never_given(survivors: Array) -> Mask:
    """Along the last axis, where the survivors are blank in every run of the batch."""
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
    cohorts = _BackwardPass(catch, m, start, equation).run()
    close_fishery(catch, cohorts, start.treatment)
    return cohorts


def close_fishery(catch: Array, cohorts: Cohorts, treatment: Treatment) -> None:
    """In a year with no catch at all F is 0, and a plus group keeps the fish that it had."""
    if catch.all():
        return
    n, f, m = cohorts.n, cohorts.f, cohorts.m
    is_closed = np.asarray(~(catch > 0).any(-1))
    for year in np.flatnonzero(is_closed.reshape(-1, catch.shape[-2]).any(0)):
        runs = is_closed[..., year]  # of a batch, those that are closed then
        if year and treatment in ("plus_group", "linked_plus_group"):
            before = np.s_[..., year - 1, -2:]
            kept = known_sum(n[before] * np.exp(-f[before] - m[before]))
            n[..., year, -1] = np.where(runs, kept, n[..., year, -1])
        unfished = np.where(np.isnan(n[..., year, :]), np.nan, 0.0)
        f[..., year, :] = np.where(runs[..., None], unfished, f[..., year, :])


class _BackwardPass:
    """One pass from the last year to the first.

    Its arrays are transposed to (age, year, ...), so that the runs of a batch lie together in
    memory. `spent` marks the cells after a cohort's last catch, and `restart` that last catch.
    """

    def __init__(self, catch: Array, m: Array, start: Start, equation: Equation) -> None:
        years, ages = catch.shape[-2:]
        rows = (
            start.partial_recruitment,
            start.f_b,
            start.last_f,
            start.last_survivors,
            start.oldest_survivors,
        )
        shapes = {catch.shape[:-2], m.shape[:-2], start.f_e.shape, start.ratio.shape}
        shapes |= {row.shape[:-1] for row in rows if row is not None}
        self.batch = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        m = m if m.shape[-2:] == (years, ages) else np.broadcast_to(m, (*m.shape[:-2], years, ages))
        spent = after_last_catch(catch, start)
        self.has_spent = bool(np.count_nonzero(spent))
        self.spent = self._transposed(spent, 2)
        self.restart = self._transposed(
            last_catch_cells(catch, spent) if self.has_spent else spent, 2
        )
        self.catch, self.m = self._transposed(catch, 2), self._transposed(m, 2)
        self.pr, self.ratio = (
            self._transposed(start.partial_recruitment, 1),
            self._transposed(start.ratio, 0),
        )
        self.f_e = self._transposed(start.f_e, 0)
        both: Array = np.full((2, ages, years, *self.batch[::-1]), np.nan)
        self.n, self.f = both[0], both[1]
        self.start, self.equation, self.step = start, equation, STEPS[equation]
        self.numbers = numbers_from_pulse if equation == "pulse" else numbers_from_catch
        self.oldest = oldest_true_column(start.treatment, ages)
        self.linked = start.treatment == "linked_plus_group"

    def run(self) -> Cohorts:
        start, young = self.start, self.oldest
        self._start_last_year()
        whole_link = self.linked and self._link_holds()
        if whole_link:
            self._follow_link()
        elif not self.linked and start.ratio_mean is None:
            self._start_oldest_as_given()
        self.linked &= not whole_link  # the two oldest ages need no more work
        # If no cohort's start depends on other cohorts, the loop can run over the ages, which are
        # fewer than the years. But in a large batch a year's shorter rows suit the cache better.
        independent = not (
            self.linked or start.ratio_mean or (self.has_spent and self.restart.any())
        )
        if independent and self.n[0].size < LONGEST_ROW:
            for age in reversed(range(young)):
                cells = np.s_[age, :-1]
                self.n[cells], self.f[cells] = self.step(
                    self.catch[cells], self.n[age + 1, 1:], self.m[cells]
                )
        else:
            for year in reversed(range(self.n.shape[1])):
                self._step_back_to(year)
        if self.has_spent:
            self._carry_forward()
        n, m = self.n.T, self.m.T
        return Cohorts(n, self.f.T, m if m.shape == n.shape else np.broadcast_to(m, n.shape))

    def _transposed(self, values: np.ndarray, data_axes: int) -> np.ndarray:
        """`values` with all the batch axes, reversed. `data_axes` counts its year and age axes."""
        return values[(None,) * (len(self.batch) + data_axes - values.ndim)].T

    def _step_back_to(self, year: int) -> None:
        """Fill in one year's N and F from the next year's, and start the cohorts that end in it."""
        young, is_last = self.oldest, year == self.n.shape[1] - 1
        if not is_last:
            cells, later = np.s_[:young, year], self.n[1 : young + 1, year + 1]
            self.n[cells], self.f[cells] = self.step(self.catch[cells], later, self.m[cells])
            if self.linked:
                pair, plus_group = np.s_[young:, year], positive(self.n[-1, year + 1])
                ratio = self._plus_f(year, self.ratio)
                n, f = linked_step(self.catch[pair], plus_group, self.m[pair], ratio, self.equation)
                self._store(pair, np.array(n), np.array(f))
        if self.has_spent and self.restart[:, year].any():
            # Parrack's (1986) second case: that year's fully recruited F × PR.
            self._fill(year, self.restart[:, year], self._f_by_partial_recruitment(year))
        if not self.linked and is_last and self.start.last_by_pr:
            self._start_oldest(year, self._last_f()[young])
        elif not self.linked and self.start.ratio_mean:
            self._start_oldest(year, self.ratio * self._latest_mean(year, self.start.ratio_mean))
        elif self.linked and not is_last and np.count_nonzero(np.isnan(self.n[-1, year])):
            self._restart_broken_link(year)

    def _link_holds(self) -> bool:
        """Whether the two oldest ages of every year follow from the last plus group alone."""
        return bool((self.catch[self.oldest :] > 0).all() and (self.n[-1, -1] > 0).all())

    def _follow_link(self) -> None:
        """Fill in the two oldest ages of every year, working back from the last plus group."""
        pair, years = slice(self.oldest, None), reversed(range(self.n.shape[1] - 1))
        catch, m, n, f = self.catch[pair], self.m[pair], self.n[pair], self.f[pair]
        ratio, later = self.ratio[()], n[1, -1]
        if self.start.plus_factors is None and (ratio == 1).all() and (m[0] == m[1]).all():
            # With one F and one M the two ages are as one, and share N as they do the catch.
            both = catch[0] + catch[1]
            share = catch[1] / both
            for year in years:
                total, f[:, year] = self.step(both[year], later, m[0, year])
                n[1, year] = later = total * share[year]
            n[0, :-1] = n[1, :-1] * (catch[0, :-1] / catch[1, :-1])
            return
        for year in years:
            (n[0, year], later), (f[0, year], f[1, year]) = linked_step(
                catch[:, year], later, m[:, year], self._plus_f(year, ratio), self.equation
            )
            n[1, year] = later

    def _last_f(self) -> Array:
        """The last year's F at each age: as given, or F_E × PR."""
        last_f = self.start.last_f
        return self.f_e * self.pr if last_f is None else self._transposed(last_f, 1)

    def _plus_f(self, years: int | slice, f: Array) -> Array:
        """`f` times any factor on the plus group's F in those years."""
        factors = self.start.plus_factors
        return f if factors is None else f * self._transposed(factors, 1)[years]

    def _start_last_year(self) -> None:
        start, cells = self.start, np.s_[: None if self.linked else self.oldest, -1]
        catch, m = self.catch[:, -1], self.m[:, -1]
        f = self._last_f()
        n = self.numbers(catch, f, m)
        if start.last_survivors is not None:
            survivors = self._transposed(start.last_survivors, 1)
            n_stepped, f_stepped = self.step(catch, survivors, m)
            unknown = np.isnan(survivors)
            n, f = np.where(unknown, n, n_stepped), np.where(unknown, f, f_stepped)
        self._store(cells, n[cells[0]], np.where(np.isnan(n), np.nan, f)[cells[0]])

    def _start_oldest_as_given(self) -> None:
        """Start the oldest true age of every year, from the settings' F_B or survivors."""
        start, column, every_year = self.start, self.oldest, slice(None)
        if start.oldest_survivors is None:
            assert start.f_b is not None
            self._start_oldest(every_year, self._transposed(start.f_b, 1))
            return
        n, f = self.step(
            self.catch[column], self._transposed(start.oldest_survivors, 1), self.m[column]
        )
        self._store((column, every_year), n, f)
        if start.treatment == "plus_group":
            # An F of 0 cannot start a plus group, so the F of the age below is used, or else F_E.
            below = self.step(self.catch[column - 1, :-1], n[1:], self.m[column - 1, :-1])[1]
            f_below = self.f[column - 1].copy()
            f_below[:-1] = below
            f = self._plus_f(
                every_year, np.where(f > 0, f, np.where(f_below > 0, f_below, self.f_e))
            )
            self._store((-1, every_year), self.numbers(self.catch[-1], f, self.m[-1]), f)

    def _start_oldest(self, years: int | slice, f_b: Array) -> None:
        """Start the oldest true age at `f_b`, and an unlinked plus group too (section 3.1)."""
        treatment = self.start.treatment
        cells = np.s_[self.oldest : None if treatment == "plus_group" else self.oldest + 1, years]
        numbers = numbers_fishing_complete if treatment == "fishing_complete" else self.numbers
        self._store(cells, numbers(self.catch[cells], f_b, self.m[cells]), f_b)
        if treatment == "plus_group" and self.start.plus_factors is not None:
            f = self._plus_f(years, f_b)
            self._store((-1, years), numbers(self.catch[-1, years], f, self.m[-1, years]), f)

    def _restart_broken_link(self, year: int) -> None:
        """Start the two oldest ages from mean F × PR, where the next year's plus group is empty."""
        f = self._f_by_partial_recruitment(year)
        f[-1] = self._plus_f(year, self.ratio * f[-2])
        cells = np.zeros(f.shape, bool)
        cells[self.oldest :] = np.isnan(self.n[-1, year])
        self._fill(year, cells, f)

    def _f_by_partial_recruitment(self, year: int) -> Array:
        return self._latest_mean(year, self.start.fully_recruited) * self.pr

    def _latest_mean(self, year: int, over: MeanOver) -> Array:
        """That year's mean F. If it has none above 0, the next year's, and at last F_E."""
        n, f = self.n[over.columns, year], self.f[over.columns, year]
        if not (self.has_spent or over.heinke):  # then no N is 0, and usually no cell is missing
            mean = (
                np.add.reduce(n * f) / np.add.reduce(n)
                if over.by_numbers
                else np.add.reduce(f) / len(f)
            )
            if np.count_nonzero(mean > 0) == mean.size:
                return mean
        mean = np.zeros(n.shape[1:])
        for later in range(year, self.n.shape[1]):
            mean = np.where(mean > 0, mean, over.of(self.n[:, later].T, self.f[:, later].T).T)
            if (mean > 0).all():
                return mean
        return np.where(mean > 0, mean, self.f_e)

    def _fill(self, year: int, cells: Mask, f: Array) -> None:
        """Set F in some `cells` of a year, and the N that gives their catch at that F."""
        n = np.where(cells, self.numbers(self.catch[:, year], f, self.m[:, year]), self.n[:, year])
        f = np.where(cells, f, self.f[:, year])
        self._store(np.s_[:, year], n, np.where(np.isnan(n), np.nan, f))

    def _store(self, cells: tuple[int | slice, int | slice], n: Array, f: Array) -> None:
        """Write N and F. Cells after a cohort's last catch stay blank, for `_carry_forward`."""
        if self.has_spent:
            n, f = (np.where(self.spent[cells], np.nan, values) for values in (n, f))
        self.n[cells], self.f[cells] = n, f

    def _carry_forward(self) -> None:
        """After its last catch a cohort dies of natural causes alone."""
        for age in range(1, self.oldest + 1):
            before = np.s_[age - 1, :-1]
            alive = self.n[before] * np.exp(-self.f[before] - self.m[before])
            cells = self.spent[age, 1:] & ~np.isnan(alive)
            self.n[age, 1:][cells], self.f[age, 1:][cells] = alive[cells], 0.0
