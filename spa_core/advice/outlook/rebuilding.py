"""How long a stock takes to rebuild, and how much may be caught meanwhile."""

from collections.abc import Callable

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.outlook.plans import Fishing, at_mean_f, fished, taking, within_reach
from spa_core.advice.per_recruit import LEAST_Z, survivorship
from spa_core.advice.projection import ProjectedYear
from spa_core.numerics.arrays import Array, Mask, divide
from spa_core.numerics.roots import bisect
from spa_core.settings.outlook import HIGHEST_F

HALVINGS = 14  # of the root of a catch or an F, which leaves a usual one within 0.05%


def generation_time(basis: ForecastBasis) -> float:
    """The mean age of unfished spawners, weighted by SSB per recruit. NaN without maturity."""
    basis = basis.whole_life or basis
    if basis.maturity is None or (basis.plus_group and basis.m[-1] < LEAST_Z):
        return np.nan
    spawning = survivorship(basis, np.zeros(())) * np.exp(-basis.prop_m * basis.m)
    spawning *= basis.maturity * basis.spawning_weight
    ages = basis.first_age + np.arange(len(basis.m), dtype=float)
    if basis.plus_group:  # its fish fall off geometrically with age
        ages[-1] += 1 / np.expm1(basis.m[-1])
    return float(divide(spawning @ ages, spawning.sum()))


def most_that_rebuilds(year: ProjectedYear, years: int, target: float) -> Array:
    """For each run, the constant catch and the mean F that just leave `target` in the last year.

    They are the two rows. Both are −inf for a run that stays below it even unfished.
    """

    def largest(fishing: Callable[[Array], Fishing], highest: Array) -> Array:
        def rebuilds(share: Array) -> Mask:
            return fished(year, fishing(highest * share**2), years).size[:, -1] >= target

        none = np.zeros(len(highest))
        share = bisect(rebuilds, none, none + 1, HALVINGS)
        return np.where(rebuilds(none), highest * share**2, -np.inf)

    most_f = within_reach(year, np.array(np.inf))
    # No stock gives more every year than it does once, at the highest F, after years of rest.
    rested = fished(year, at_mean_f(0.0), years).size.max(-1) / year.size(np.zeros(()))
    most_catch = year.catch(most_f) * np.fmax(rested, 1)
    return np.array(
        [
            largest(lambda catch: taking([catch]), most_catch),
            largest(at_mean_f, np.full(len(most_f), HIGHEST_F)),
        ]
    )


def with_chance(by_run: Array, chance: float) -> float:
    """The largest value that so great a share of the runs reach. NaN if there is none."""
    value = np.sort(by_run)[-int(np.ceil(chance * len(by_run) - 1e-9))]
    return float(value) if value >= 0 else np.nan
