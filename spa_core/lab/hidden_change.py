"""A simulated stock whose data hide a change, and so give a retrospective pattern."""

from dataclasses import replace

import numpy as np

from spa_core.assessment import Assessment
from spa_core.data.stock import Stock
from spa_core.lab.simulation import Simulation, simulate, simulated_under
from spa_core.numerics.arrays import Array, divide, known_mean, known_sum, positive
from spa_core.population_model import Model
from spa_core.results.abundance import observed
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts

FIRST_YEARS = 5


def with_hidden_change(plan: Simulation, kind: str, year: int, factor: float) -> Stock:
    """From `year`, the true "m", "catch" or "q" is `factor` times what the data lead one to assume.

    The stock keeps its two surveys at age, and no other series.
    """

    def step(years: tuple[int, ...]) -> Array:
        return np.where(np.array(years) >= year, factor, 1.0)[:, None]

    stock = simulate(plan)
    if kind == "m":
        stock = simulated_under(plan, plan.m * step(stock.years) * np.ones(plan.ages))
    surveys = tuple(
        replace(index, values=index.values * step(index.years)) if kind == "q" else index
        for index in stock.indices
        if index.by_age
    )
    return replace(
        stock,
        catch=stock.catch / step(stock.years) if kind == "catch" else stock.catch,
        natural_mortality=np.array(plan.m),
        indices=surveys,
        season_catch=None,
        landings=None,
        effort={},
        cpue={},
        gear_catch={},
        gear_selection={},
        age_length={},
    )


def revealed(run: Assessment) -> dict[str, Array]:
    """By year and kind, the truth over what the data lead one to assume. Empty with no truth.

    M and the catch follow from the true N and F. That of q is the surveys' mean ratio to the true
    stock, against their first years, and so has their noise.
    """
    stock = run.stock
    if stock.true_n is None or stock.true_f is None:
        return {}
    n, f, ages = stock.true_n, stock.true_f, len(stock.ages) - 1 - stock.plus_group
    m = np.log(positive(divide(n[:-1, :ages], n[1:, 1 : ages + 1]))) - f[:-1, :ages]
    m = np.pad(m, ((0, 1), (0, len(stock.ages) - ages)), mode="edge")
    assumed = Model(stock, replace(run.manual_settings, blocks=())).m()
    found = {
        "m": divide(known_sum(m[:, :ages]), assumed[:, :ages].sum(-1)),
        "catch": divide(known_sum(n * share_caught(f, m)), known_sum(stock.catch)),
    }
    if surveys := [index for index in stock.indices if index.by_age and index.unit == "numbers"]:
        alive = Cohorts(n, f, m).alive
        log_q = np.log(np.hstack([observed(stock, each) / alive(*each.timing) for each in surveys]))
        found["q"] = np.exp(known_mean(log_q - known_mean(log_q[:FIRST_YEARS], axis=0)))
    return found
