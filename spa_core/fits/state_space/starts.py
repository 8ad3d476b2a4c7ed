"""Parameters and states from which to search, made from the data alone."""

from collections.abc import Iterator

import numpy as np

from spa_core.fits.state_space.laplace import Errors, Point, Problem
from spa_core.numerics.arrays import Array, known_mean

FIRST_VALUES = {"q": 0.0, "scale": 0.0, "sd": -0.7, "gap": 0.05, "rho": 0.5}
STARTS = ((0.4, 0.0), (0.15, 0.35), (0.9, 0.35), (0.4, -0.6))  # F, and a change to each log SD


def fresh_starts(problem: Problem) -> Iterator[tuple[Array, Array]]:
    """θ and the states, with each q set so that its residuals have a mean of 0."""
    parameters = problem.layout.parameters
    first = np.array([FIRST_VALUES[kind] for kind in parameters.kinds])
    counts = np.maximum(np.abs(problem.shift).sum((0, 1)), 1)
    for f, change in STARTS:
        theta, u = first + change * parameters.of_kind("sd"), rough_states(problem, f)
        gaps = np.tensordot(Point(Errors(problem, theta), u).r, problem.shift, 2)
        yield theta - gaps / counts * parameters.of_kind("q"), u


def rough_states(problem: Problem, f: float) -> Array:
    """Pope's steps back through the catch, with its gaps bridged, and F the same in all years."""
    layout, rows = problem.layout, np.arange(len(problem.layout.years))
    catch, m = np.zeros(layout.m.shape), layout.m
    for age, row in zip(np.flatnonzero(problem.fished).tolist(), problem.catch_rows, strict=True):
        if (seen := layout.seen[:, row]).any():
            catch[:, age] = np.exp(np.interp(rows, rows[seen], layout.observed[seen, row]))
    n = np.maximum(catch, 1e-3 * catch.mean()) * (f + m) / f / -np.expm1(-f - m)
    peak = int(catch.sum(0).argmax())
    for age in reversed(range(problem.ages - 1)):
        if age < problem.ages - 1 - layout.model.has_plus_group:
            own_m = m[:-1, age]
            n[:-1, age] = n[1:, age + 1] * np.exp(own_m) + catch[:-1, age] * np.exp(own_m / 2)
        if age < peak:
            n[-1, age] = np.exp(np.log(n[-6:-1, age]).mean())
    rates = np.log(np.clip(catch * np.exp(m / 2) / n, 1e-6, 1.5))
    by_group = known_mean(rates, axis=0) @ problem.age_groups / problem.age_groups.sum(0)
    return np.column_stack([np.log(n), np.tile(by_group, (len(n), 1))])
