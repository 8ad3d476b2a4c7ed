"""Parameters and states from which to search, made from the data alone."""

from collections.abc import Iterator

import numpy as np

from spa_core.fits.state_space.density import Errors, Point, Problem
from spa_core.fits.state_space.parameters import KINDS
from spa_core.fits.state_space.process import CURVES
from spa_core.numerics.arrays import Array, known_mean

STARTS = ((0.4, 0.0), (0.15, 0.35), (0.9, 0.35), (0.4, -0.6))  # F, and a change to each log SD


def fresh_starts(problem: Problem) -> Iterator[tuple[Array, Array]]:
    """θ and the states, with each q set so that its residuals have a mean of 0."""
    layout, parameters = problem.layout, problem.layout.parameters
    first = np.array([KINDS[kind].start for kind in parameters.kinds])
    counts = np.maximum(np.tensordot(layout.seen, np.abs(problem.shift_slopes), 2), 1)
    for f, change in STARTS:
        theta, u = first + change * parameters.of_kind("sd"), rough_states(problem, f)
        theta[parameters.of_kind("recruitment")] = _recruitment(problem, u)
        theta = np.clip(theta, *problem.bounds)
        if separable := layout.separable:
            theta[separable.intercepts] = separable.intercepts_at(u[0, layout.of_f], theta)
            theta = np.clip(theta, *problem.bounds)  # any that are fixed go back to their values
        residual_sums = np.tensordot(
            Point(Errors(problem, theta), u).log_residuals, problem.shift_slopes, 2
        )
        yield theta - residual_sums / counts * parameters.of_kind("q"), u


def _recruitment(problem: Problem, u: Array) -> Array | float:
    """First recruitment parameters: a curve that turns at the typical SSB and recruits."""
    layout, recruits = problem.layout, float(u[:, 0].mean())
    if layout.options.recruitment not in CURVES:
        return recruits
    spawners = layout.part[:, layout.terms[-1].inputs[0][1]] + u[:, : problem.ages]
    ssb = float(np.median(np.logaddexp.reduce(spawners, -1)))
    if layout.options.recruitment == "hockey_stick":
        return np.array([recruits, ssb])
    return np.array([recruits - ssb + np.log(2), -ssb])


def rough_states(problem: Problem, f: float) -> Array:
    """First states, (year, state), by Pope's steps back through the catch with its gaps bridged.

    `f` starts each cohort. Each state of ln F is given its mean over the years.
    """
    layout, rows = problem.layout, np.arange(len(problem.layout.years))
    catch, m = np.zeros(layout.m.shape), layout.m
    for age, row in zip(np.flatnonzero(problem.fished).tolist(), problem.catch_rows, strict=True):
        if (seen := layout.seen[:, row]).any():
            catch[:, age] = np.exp(np.interp(rows, rows[seen], layout.observed[seen, row]))
    n = np.maximum(catch, 1e-3 * catch.mean()) * (f + m) / f / -np.expm1(-f - m)
    peak = int(catch.sum(0).argmax())
    for age in reversed(range(problem.ages - 1)):
        if age < problem.ages - 1 - layout.model.has_plus_group:
            m_at_age = m[:-1, age]
            n[:-1, age] = n[1:, age + 1] * np.exp(m_at_age) + catch[:-1, age] * np.exp(m_at_age / 2)
        if age < peak:
            n[-1, age] = np.exp(np.log(n[-6:-1, age]).mean())
    rates = np.log(np.clip(catch * np.exp(m / 2) / n, 1e-6, 1.5))
    by_group = (
        known_mean(rates, axis=0) @ problem.age_groups / np.maximum(problem.age_groups.sum(0), 1)
    )
    return np.column_stack([np.log(n), np.tile(by_group, (len(n), 1))])
