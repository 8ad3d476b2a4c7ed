"""The stock carried forward from its survivors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Mask, divide
from spa_core.numerics.roots import bisect
from spa_core.validation import MAX_F, not_none
from spa_core.wording import amount_text

HALVINGS = 44  # of 0 to MAX_F, which leaves F within 1e-12


@dataclass(frozen=True, kw_only=True)
class Projection:
    """One row a year. `n` is on 1 January, `catch_at_age` in numbers, and `f` at the top age."""

    years: tuple[int, ...]
    f: Array
    mean_f: Array
    n: Array
    catch_at_age: Array
    catch: Array
    landings: Array
    total_biomass: Array
    ssb: Array


@dataclass(frozen=True)
class ProjectedYear:
    """A projected year, before its F is chosen. Any batch axes are in front.

    `older` has NaN for recruits that are still to come. `luck` is by year and age, and multiplies
    the fish that arrive there. `spawned` is the SSB of the projected years before this one.
    """

    basis: ForecastBasis
    older: Array
    luck: Array | None = None
    spawned: tuple[Array, ...] = ()

    @cached_property
    def own(self) -> ForecastBasis:
        return self.basis.in_year(len(self.spawned))

    def n(self, f: Array) -> Array:
        """Recruits of age 0 from a curve depend on this year's spawning, and so on its F."""
        if self.basis.curve is None or self.basis.first_age:
            return self._n_at_any_f
        return self._with_recruits(self.own.ssb(np.nan_to_num(self.older), f))

    def catch(self, f: Array) -> Array:
        return self.own.catch(self.n(f), f)

    def landings(self, f: Array) -> Array:
        return self.own.landings(self.n(f), f)

    def ssb(self, f: Array) -> Array:
        return self.own.ssb(self.n(f), f)

    def size(self, f: Array) -> Array:
        return self.own.size(self.n(f), f)

    @cached_property
    def mean_share(self) -> Array:
        return self.basis.mean_share(self.n(self.basis.current_f))

    def f_for_mean(self, mean_f: Array | float) -> Array:
        return divide(mean_f, self.mean_share)

    def f_where(self, too_low: Callable[[Array], Mask], halvings: int = HALVINGS) -> Array:
        """0 if even that is enough, and MAX_F if even that is too low."""
        at_zero = too_low(np.zeros(self.older.shape[:-1]))
        f = bisect(too_low, np.zeros(at_zero.shape), np.full(at_zero.shape, MAX_F), halvings)
        return np.where(at_zero, f, 0.0)

    def f_for_catch(self, catch: Array | float, halvings: int = HALVINGS) -> Array:
        return self.f_where(lambda f: self.catch(f) < catch, halvings)

    def after(self, f: Array) -> "ProjectedYear":
        n, basis = self.n(f), self.basis
        older = a_year_later(n, basis.f_at_age(f) + self.own.m, np.array(np.nan), basis.plus_group)
        if self.luck is not None:
            older = older * self.luck[..., len(self.spawned) + 1, :]
        return ProjectedYear(basis, older, self.luck, (*self.spawned, self.ssb(f)))

    @cached_property
    def _n_at_any_f(self) -> Array:
        basis, born = self.basis, len(self.spawned) - self.basis.first_age
        if basis.curve is None:
            return self._with_recruits(None)
        return self._with_recruits(
            self.spawned[born] if born >= 0 else not_none(basis.past_ssb)[..., born]
        )

    def _with_recruits(self, parents: Array | None) -> Array:
        basis, step = self.basis, len(self.spawned)
        recruits = basis.recruitment
        if step < len(basis.recruitment_by_year):
            recruits = np.array(basis.recruitment_by_year[step])
        elif basis.curve and parents is not None:
            recruits = np.where(np.isnan(parents), recruits, basis.curve.recruits(parents))
        if self.luck is not None:
            recruits = recruits * self.luck[..., step, 0]
        return np.where(np.isnan(self.older), recruits[..., None], self.older)


def first_year(basis: ForecastBasis) -> ProjectedYear:
    """The survivors.

    A cohort that was not estimated has the assumed recruits, fished as of late.
    """
    z = basis.f_at_age(basis.current_f) + basis.m
    assumed = basis.recruitment[..., None] * np.exp(z - np.cumsum(z, axis=-1))
    assumed[..., 0] = np.nan
    return ProjectedYear(basis, np.where(np.isnan(basis.survivors), assumed, basis.survivors))


def a_year_later(n: Array, z: Array, recruits: Array, plus_group: bool) -> Array:
    alive = n * np.exp(-z)
    later = np.roll(alive, 1, axis=-1)
    later[..., 0] = recruits
    if plus_group:
        later[..., -1] += alive[..., -1]
    return later


def out_of_reach(year: ProjectedYear, catch: float, label: int) -> str | None:
    """Why the stock cannot give a catch, if it cannot."""
    most = float(year.catch(np.array(MAX_F)))
    if catch < most or not catch:
        return None
    return (
        f"A catch of {amount_text(catch, 6)} cannot be taken in {label}: even "
        f"F = {MAX_F:g} would take only {amount_text(most, 6)} from the stock that is left."
    )


def project(
    basis: ForecastBasis,
    years: tuple[int, ...],
    f: Array | float | None = None,
    catch: float | None = None,
    mean_f: float | None = None,
) -> Projection:
    """Fish at `f`, one value or one a year; at `mean_f`; or take the same `catch` each year."""
    year = first_year(basis)
    fished: list[tuple[ProjectedYear, Array]] = []
    for i, label in enumerate(years):
        if catch is not None:
            if reason := out_of_reach(year, catch, label):
                raise InputError(reason)
            rate = year.f_for_catch(catch)
        elif mean_f is not None:
            rate = year.f_for_mean(mean_f)
        else:
            rate = np.broadcast_to(np.asarray(f, dtype=float), len(years))[i]
        fished.append((year, rate))
        year = year.after(rate)

    def yearly(figure: Callable[[ProjectedYear, Array], Array]) -> Array:
        return np.array([figure(year, rate) for year, rate in fished])

    return Projection(
        years=years,
        f=np.array([rate for _, rate in fished]),
        mean_f=yearly(lambda year, rate: rate * year.mean_share),
        n=yearly(ProjectedYear.n),
        catch_at_age=yearly(lambda year, rate: year.own.caught(year.n(rate), rate)),
        catch=yearly(ProjectedYear.catch),
        landings=yearly(ProjectedYear.landings),
        total_biomass=yearly(lambda year, rate: year.n(rate) @ year.own.stock_weight),
        ssb=yearly(ProjectedYear.ssb),
    )
