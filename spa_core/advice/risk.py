"""The chances that go with each catch, from replicates of the survivors and of recruitment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.projection import ProjectedYear, first_year
from spa_core.numerics.arrays import Array, divide, known_median

DRAWS, YEARS, STEPS = 1000, 3, 41
TOLERANCE = 1e-6  # of a catch, which is far finer than a chance from so many draws


@dataclass(frozen=True, kw_only=True)
class Risk:
    """Probabilities, with one value for each `catch`.

    They are that F is above each reference point, that the stock a year on is below each, and that
    the stock falls.
    """

    catch: Array
    f_above: dict[str, Array]
    stock_below: dict[str, Array]
    stock_falls: Array


@dataclass(frozen=True)
class SurvivorDraws:
    """Replicates of the survivors, one a row, and any error in survival that a fit estimates."""

    survivors: Array
    survival_sd: Array | None = None


def uncertain_year(
    basis: ForecastBasis, draws: SurvivorDraws, seed: int | list[int] = 1
) -> ProjectedYear:
    """The first year, with a row for each draw. Selection and biology stay the run's.

    The draws are centred on the run at each age. Fish that no replicate estimates vary as
    recruitment does, or as the survey that counted them.
    """
    ages, rng = len(basis.m), np.random.default_rng(seed)
    drawn = draws.survivors[:, :ages]
    factors = divide(drawn, known_median(drawn, axis=0))
    factors = np.resize(factors, (max(DRAWS, len(factors)), ages))
    first_sd = np.where(np.isnan(basis.survivors), basis.recruitment_sd, 0.0)
    first_sd[0] = basis.counted_sd
    guessed = np.exp(first_sd * rng.standard_normal(factors.shape))
    sd = log_sd_by_age(basis, draws)
    process_errors = np.exp(sd * rng.standard_normal((len(factors), YEARS, ages)))
    older = first_year(basis).older * np.where(np.isnan(factors), guessed, factors)
    return ProjectedYear(basis, older, process_errors)


def log_sd_by_age(basis: ForecastBasis, draws: SurvivorDraws) -> Array:
    """The SD of the logs of recruitment, and of survival to each older age."""
    sd = np.zeros(len(basis.m)) if draws.survival_sd is None else draws.survival_sd.copy()
    sd[0] = basis.recruitment_sd
    return sd


def risk_of(
    year: ProjectedYear,
    catches: Array,
    f_points: Mapping[str, Array],
    b_points: Mapping[str, float],
    status_quo: Callable[[ProjectedYear], Array],
) -> Risk:
    """The risks of taking each catch in `year`, which has a row for each draw.

    The stock is taken a year on, and compared with this year's, both at status-quo F.
    """
    after = year.after(year.f_for_catch(catches[:, None], TOLERANCE))
    size = after.size(status_quo(after))
    return Risk(
        catch=catches,
        f_above={key: (catches[:, None] > year.catch(f)).mean(-1) for key, f in f_points.items()},
        stock_below={key: (size < biomass).mean(-1) for key, biomass in b_points.items()},
        stock_falls=(size < year.size(status_quo(year))).mean(-1),
    )
