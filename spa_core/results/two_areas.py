"""The VPA of an area that receives emigrants from another (Ulltang 1977, eqs 3 and 4)."""

import numpy as np

from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, positive
from spa_core.numerics.roots import bisect
from spa_core.population_model import Model
from spa_core.settings.sections import SecondArea
from spa_core.vpa.catch_equation import mean_alive
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import cells_text

HIGHEST_F = 20.0


def year_in_second_area(
    n: Array, f: Array, m: Array, inflow: Array, z_first: Array
) -> tuple[Array, Array]:
    """Survivors and catch of `n` fish, as immigrants arrive at the rate `inflow` e^(−Z_A t).

    Equation 3 divides by E + F_A − F_B. Written with `mean_alive` it holds at zero too.
    """
    z = f + m
    survivors = np.exp(-z) * (n + inflow * mean_alive(z_first - z))
    deaths = n + inflow * mean_alive(z_first) - survivors
    return survivors, np.where(f > 0, divide(deaths * f, z), 0.0)


def second_area(model: Model, first: Cohorts, options: SecondArea) -> tuple[Cohorts, list[str]]:
    """N and F in the second area, given the run of the first. M is the same in both."""
    stock, catch = model.stock, model.stock.second_area_catch
    if catch is None or model.settings.emigration is None:
        raise InputError("A second area needs its catch (second_area_catch.csv) and `emigration`.")
    if np.isnan(catch).any():
        gaps = cells_text(np.isnan(catch), stock.years, stock.ages)
        raise InputError(f"The catch in the second area is missing for {gaps}.")
    emigration = model.by_age(model.settings.emigration)
    m, inflow = first.m - emigration, emigration * np.nan_to_num(first.n)
    z_first = np.nan_to_num(first.z)
    f = np.full(catch.shape, np.nan)
    f[-1] = options.f * model.by_age(options.partial_recruitment or model.partial_recruitment)
    f[:, model.oldest : len(model.ages_used)] = np.reshape(options.oldest_f or options.f, (-1, 1))
    # Catch is linear in N, so a starting cell follows from the catch of the immigrants alone.
    from_immigrants = year_in_second_area(np.zeros(()), f, m, inflow, z_first)[1]
    n = positive(divide(catch - from_immigrants, f * mean_alive(f + m)))
    for age in reversed(range(model.oldest)):
        cell = np.s_[:-1, age]
        n[cell], f[cell] = step_in_second_area(
            catch[cell], n[1:, age + 1], m[cell], inflow[cell], z_first[cell]
        )
    f[np.isnan(n)] = np.nan
    notes = []
    lost = np.isnan(n[:, : len(model.ages_used)])
    if lost.any():
        notes.append(
            "In the second area, the immigrants alone would give more than the catch of some "
            "cohorts, or these have none. Not estimated: "
            f"{cells_text(lost, stock.years, model.ages_used)}."
        )
    return Cohorts(n, f, m), notes


def step_in_second_area(
    catch: Array, survivors: Array, m: Array, inflow: Array, z_first: Array
) -> tuple[Array, Array]:
    """N and F that leave `survivors` and give `catch`. N is NaN where no F does."""

    def numbers(f: Array) -> Array:
        return survivors * np.exp(f + m) - inflow * mean_alive(z_first - f - m)

    def too_low(f: Array) -> np.ndarray:
        n = numbers(f)
        return (n < 0) | (year_in_second_area(n, f, m, inflow, z_first)[1] < catch)

    f = bisect(too_low, np.zeros_like(catch), np.full_like(catch, HIGHEST_F))
    n = numbers(f)
    solved = np.isclose(year_in_second_area(n, f, m, inflow, z_first)[1], catch, rtol=1e-6)
    return np.where(solved, n, np.nan), np.where(catch > 0, f, 0.0)
