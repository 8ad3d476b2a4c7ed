"""The chances that go with each catch, from replicates of the survivors and of recruitment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.advice.basis import Basis
from spa_core.advice.projection import Year, first_year
from spa_core.numerics.arrays import Array

DRAWS, YEARS, STEPS = 1000, 3, 41


@dataclass(frozen=True, kw_only=True)
class Risk:
    """For each catch, the chance that F is above each point, and the stock below each, or falls."""

    catch: Array
    f_above: dict[str, Array]
    stock_below: dict[str, Array]
    stock_falls: Array


def uncertain_year(basis: Basis, survivors: Array) -> Year:
    """The first year, with a row for each draw. Selection and biology stay the run's."""
    older = np.resize(survivors[:, : len(basis.m)], (max(DRAWS, len(survivors)), len(basis.m)))
    luck = np.exp(
        basis.recruitment_sd * np.random.default_rng(1).standard_normal((len(older), YEARS))
    )
    return Year(basis, np.where(np.isnan(older), first_year(basis).older, older), luck)


def risk_of(
    year: Year,
    catches: Array,
    f_points: Mapping[str, Array],
    b_points: Mapping[str, float],
    status_quo: Callable[[Year], Array],
) -> Risk:
    """The stock is taken a year on, and compared with this year's, both at status-quo F."""
    after = year.after(year.f_for_catch(catches[:, None]))
    size = after.size(status_quo(after))
    return Risk(
        catch=catches,
        f_above={key: (catches[:, None] > year.catch(f)).mean(-1) for key, f in f_points.items()},
        stock_below={key: (size < b).mean(-1) for key, b in b_points.items()},
        stock_falls=(size < year.size(status_quo(year))).mean(-1),
    )
