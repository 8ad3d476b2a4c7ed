"""The stock carried forward from its survivors."""

from dataclasses import dataclass

import numpy as np

from spa_core.advice.basis import Basis
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array
from spa_core.numerics.roots import bisect
from spa_core.validation import MAX_F
from spa_core.vpa.catch_equation import share_caught


@dataclass(frozen=True, kw_only=True)
class Projection:
    """One row a year. `n` is on 1 January, and `catch_at_age` in numbers."""

    years: tuple[int, ...]
    f: Array
    n: Array
    catch_at_age: Array
    catch: Array
    total_biomass: Array
    ssb: Array


def first_year(basis: Basis) -> Array:
    """The survivors.

    A cohort that was not estimated has the assumed recruits, fished as of late.
    """
    z = basis.f_at_age(basis.current_f) + basis.m
    assumed = basis.recruitment[..., None] * np.exp(z - np.cumsum(z, axis=-1))
    return np.where(np.isnan(basis.survivors), assumed, basis.survivors)


def a_year_later(n: Array, z: Array, recruits: Array, plus_group: bool) -> Array:
    alive = n * np.exp(-z)
    later = np.roll(alive, 1, axis=-1)
    later[..., 0] = recruits
    if plus_group:
        later[..., -1] += alive[..., -1]
    return later


def advance(basis: Basis, n: Array, f: Array) -> Array:
    return a_year_later(n, basis.f_at_age(f) + basis.m, basis.recruitment, basis.plus_group)


def f_for_catch(basis: Basis, n: Array, catch: Array) -> Array:
    """The F that takes this catch; MAX_F where the stock cannot give it."""
    shape = np.broadcast_shapes(n.shape[:-1], np.shape(catch))
    f = bisect(lambda f: basis.catch(n, f) < catch, np.zeros(shape), np.full(shape, MAX_F), 50)
    return np.where(np.asarray(catch) > 0, f, 0.0)


def project(
    basis: Basis, years: tuple[int, ...], f: Array | float | None = None, catch: float | None = None
) -> Projection:
    """Fish at `f`, one value or one a year; or take the same `catch` each year."""
    n, rows, rates, totals = first_year(basis), [], [], []
    for i, year in enumerate(years):
        own = basis if i else basis.first
        if catch is None:
            rate = np.broadcast_to(np.asarray(f, dtype=float), len(years))[i]
        elif catch < (most := float(own.catch(n, np.array(MAX_F)))):
            rate = f_for_catch(own, n, np.array(catch))
        else:
            raise InputError(
                f"A catch of {catch:,.6g} cannot be taken in {year}: even F = {MAX_F:g} would "
                f"take only {most:,.6g} from the stock that is left."
            )
        rows.append(n)
        rates.append(rate)
        totals.append((own.catch(n, rate), n @ own.stock_weight, own.ssb(n, rate)))
        n = advance(basis, n, rate)
    numbers, fishing = np.array(rows), np.array(rates)
    weight, biomass, ssb = np.array(totals).T
    return Projection(
        years=years,
        f=fishing,
        n=numbers,
        catch_at_age=numbers * share_caught(basis.f_at_age(fishing), basis.m, basis.timing),
        catch=weight,
        total_biomass=biomass,
        ssb=ssb,
    )
