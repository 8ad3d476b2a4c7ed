"""The stock carried forward from its survivors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide
from spa_core.numerics.roots import falling_root
from spa_core.validation import MAX_F, not_none
from spa_core.wording import Phrase, rounded

EXACTLY = 1e-13  # the share of a catch within which its F is found


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The projected stock and catch, with one row a year.

    `n` is on 1 January, `catch_at_age` is in numbers, and `f` is at the most selected age.
    """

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
    """A projected year, before its F is chosen. `f` is always at the most selected age.

    `older` is N on 1 January as (..., age), with NaN for the recruits that are still to come.
    `process_errors` are random factors as (..., projected year, age), which multiply the recruits
    and the survivors that reach each age. `spawned` has the SSB of each earlier projected year.
    """

    basis: ForecastBasis
    older: Array
    process_errors: Array | None = None
    spawned: tuple[Array, ...] = ()

    @cached_property
    def biology(self) -> ForecastBasis:
        """The basis, with whatever the data give for this year."""
        return self.basis.in_year(len(self.spawned))

    def n(self, f: Array) -> Array:
        """N on 1 January, with the recruits.

        It depends on `f` only if recruits of age 0 come from a curve, and so from this year's SSB.
        """
        if self.basis.curve is None or self.basis.first_age:
            return self._n_at_any_f
        return self._with_recruits(self.biology.ssb(np.nan_to_num(self.older), f))

    def catch(self, f: Array) -> Array:
        return self.biology.catch(self.n(f), f)

    def landings(self, f: Array) -> Array:
        return self.biology.landings(self.n(f), f)

    def ssb(self, f: Array) -> Array:
        return self.biology.ssb(self.n(f), f)

    def size(self, f: Array) -> Array:
        return self.biology.size(self.n(f), f)

    @cached_property
    def mean_share(self) -> Array:
        """Mean F when F at the most selected age is 1."""
        return self.basis.mean_share(self.n(self.basis.current_f))

    def f_for_mean(self, mean_f: Array | float) -> Array:
        return divide(mean_f, self.mean_share)

    def f_where(self, gap: Callable[[Array], Array], tolerance: float = EXACTLY) -> Array:
        """The F from 0 to MAX_F at which a `gap` falls to 0.

        The search is on 1 − e^−F, in which a catch and its survivors are nearly straight.
        """
        none, most = np.zeros(self.older.shape[:-1]), -np.expm1(-MAX_F)
        share = falling_root(lambda share: gap(-np.log1p(-share)), none, none + most, tolerance)
        return np.minimum(-np.log1p(-share), MAX_F)

    def f_for_catch(self, catch: Array | float, tolerance: float = EXACTLY) -> Array:
        return self.f_where(lambda f: catch - self.catch(f), tolerance)

    def after(self, f: Array) -> "ProjectedYear":
        """The next year, once this one has been fished at `f`."""
        n, basis = self.n(f), self.basis
        older = a_year_later(
            n, basis.f_at_age(f) + self.biology.m, np.array(np.nan), basis.plus_group
        )
        if self.process_errors is not None:
            older = older * self.process_errors[..., len(self.spawned) + 1, :]
        return ProjectedYear(basis, older, self.process_errors, (*self.spawned, self.ssb(f)))

    @cached_property
    def _n_at_any_f(self) -> Array:
        basis, born = self.basis, len(self.spawned) - self.basis.first_age
        if basis.curve is None:
            return self._with_recruits(None)
        return self._with_recruits(
            self.spawned[born] if born >= 0 else not_none(basis.past_ssb)[..., born]
        )

    def _with_recruits(self, parents: Array | None) -> Array:
        """`older` with its blanks filled by recruits. `parents` is the SSB that spawned them."""
        basis, step = self.basis, len(self.spawned)
        recruits = basis.recruitment
        if step < len(basis.recruitment_by_year):
            recruits = np.array(basis.recruitment_by_year[step])
        elif basis.curve and parents is not None:
            recruits = np.where(np.isnan(parents), recruits, basis.curve.recruits(parents))
        if self.process_errors is not None:
            recruits = recruits * self.process_errors[..., step, 0]
        return np.where(np.isnan(self.older), recruits[..., None], self.older)


def first_year(basis: ForecastBasis) -> ProjectedYear:
    """The first projected year, which starts from the survivors.

    A cohort that the run did not estimate is taken to have had the assumed recruitment, and to have
    been fished at current F since.
    """
    z = basis.f_at_age(basis.current_f) + basis.m
    assumed = basis.recruitment[..., None] * np.exp(z - np.cumsum(z, axis=-1))
    assumed[..., 0] = np.nan
    return ProjectedYear(basis, np.where(np.isnan(basis.survivors), assumed, basis.survivors))


def a_year_later(n: Array, z: Array, recruits: Array, plus_group: bool) -> Array:
    """N as (..., age) after a year of total mortality `z`, with these recruits."""
    alive = n * np.exp(-z)
    later = np.empty_like(alive)
    later[..., 0], later[..., 1:] = recruits, alive[..., :-1]
    if plus_group:
        later[..., -1] += alive[..., -1]
    return later


def out_of_reach(year: ProjectedYear, catch: float, label: int) -> str | None:
    """Why the stock cannot give a catch, if it cannot."""
    most = float(year.catch(np.array(MAX_F)))
    if catch < most or not catch:
        return None
    return Phrase(
        "A catch of {catch:,.12g} cannot be taken in {year}: even F = {f:g} would take only "
        "{most:,.12g} from the stock that is left.",
        catch=rounded(catch, 6),
        year=label,
        f=MAX_F,
        most=rounded(most, 6),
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
        catch_at_age=yearly(lambda year, rate: year.biology.caught(year.n(rate), rate)),
        catch=yearly(ProjectedYear.catch),
        landings=yearly(ProjectedYear.landings),
        total_biomass=yearly(lambda year, rate: year.n(rate) @ year.biology.stock_weight),
        ssb=yearly(ProjectedYear.ssb),
    )
