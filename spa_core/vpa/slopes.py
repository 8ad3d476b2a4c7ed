"""Exact slopes of a back-calculation, in parameters that set the last year's F.

A cell depends only on the start of its own cohort, and a plus group on the cohort that ends beside
it. So two numbers a cell, and the slopes of each cohort's start, hold the whole Jacobian.
"""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array
from spa_core.vpa.back_calculation import after_last_catch
from spa_core.vpa.catch_equation import TINY, Equation, catch_per_survivor
from spa_core.vpa.cohorts import Cohorts, MeanOver, Start, oldest_true_column


@dataclass(frozen=True)
class Slopes:
    """The Jacobian in factored form, by the chain rule through the start of each cohort.

    A cell's d ln N / dθ is `log_n` × `starts[cohort]`, and its dF / dθ is `f` × `starts[cohort]`.
    """

    cohort: np.ndarray  # year, age
    log_n: Array  # run, year, age
    f: Array
    starts: Array  # run, cohort, parameter: of ln F in its last cell, or of its log survivors

    def nudged(self, cohorts: Cohorts, nudge: float, years: slice) -> Cohorts:
        """(run, point, year, age): the runs as they are, then with each parameter nudged."""
        moves = np.moveaxis(self.starts[:, self.cohort[years]], -1, 1) * nudge
        moves = np.concatenate([np.zeros_like(moves[:, :1]), moves], axis=1)
        cells = np.s_[:, None, years]
        return Cohorts(
            cohorts.n[cells] * (1 + self.log_n[cells] * moves),
            cohorts.f[cells] + self.f[cells] * moves,
            cohorts.m[cells],
        )


def has_slopes(catch: Array, start: Start, cohorts: Cohorts) -> bool:
    """Whether `slopes_of` applies: not to a seasonal run, nor if a zero catch changes a start."""
    oldest, mean = oldest_true_column(start.treatment, catch.shape[-1]), start.ratio_mean
    linked = start.treatment == "linked_plus_group"
    return bool(
        cohorts.timing is None
        and start.oldest_survivors is None
        and not after_last_catch(catch, start).any()
        and (cohorts.n[..., : oldest + 1] > 0).all()
        and (not linked or (catch[:, oldest:] > 0).all())
        and (mean is None or (not mean.heinke and catch[:, mean.columns].any(-1).all()))
    )


def slopes_of(cohorts: Cohorts, start: Start, equation: Equation, last_year: Array) -> Slopes:
    """The slopes of a batch of runs, whose N and F are (run, year, age).

    `last_year` is the slope of the last year's ln F, or log survivors, by (run, age, parameter).
    """
    n, f, m = cohorts.n.T, cohorts.f.T, cohorts.m.T + TINY  # (age, year, run), as they are stored
    ages, years, runs = n.shape
    oldest, linked = (
        oldest_true_column(start.treatment, ages),
        start.treatment == "linked_plus_group",
    )
    d_log_n, d_f = np.empty_like(n), f.copy()
    for cells in (np.s_[oldest:], np.s_[:, -1]):  # the slope of numbers_from_catch
        z = f[cells] + m[cells]
        d_log_n[cells] = f[cells] / z - 1 - f[cells] / np.expm1(z)
    d_log_n[:oldest, -1][f[:oldest, -1] == 0] = 1  # no catch, so survivors start it
    if start.treatment == "fishing_complete":
        d_log_n[oldest] = f[oldest] / (f[oldest] + m[oldest]) - 1

    # Cohort k reaches the oldest true age in year k. The later ones end in the last year.
    starts = np.zeros((years + oldest, last_year.shape[-1], runs))
    starts[years - 1 :] = last_year.transpose(1, 2, 0)[oldest::-1]
    if linked:
        pair = np.s_[oldest:, :-1]
        value, slope = catch_per_survivor(f[pair], m[pair], equation)
        d_log_left, left = -f[pair] * slope / value, n[pair] * np.exp(-f[pair] - m[pair])
        d_log_n[pair] = f[pair] + d_log_left
        link = d_log_n[-1, 1:] * left.sum(0) / (left * d_log_left).sum(0)
        starts[: years - 1] = np.cumprod(link[::-1], axis=0)[::-1, None] * starts[years - 1]
    elif not start.last_by_pr:
        starts[years - 1] = 0
    for age in reversed(range(oldest)):
        value, slope = catch_per_survivor(f[age, :-1], m[age, :-1], equation)
        d_f[age, :-1] = -value / slope * d_log_n[age + 1, 1:]
        d_log_n[age, :-1] = d_f[age, :-1] + d_log_n[age + 1, 1:]

    cohort = np.arange(years)[:, None] + np.maximum(oldest - np.arange(ages), 0)
    if mean := start.ratio_mean:
        weights = _of_log_mean(mean, n, f, d_log_n, d_f)
        for year in reversed(range(years - start.last_by_pr)):
            starts[year] = (weights[:, year, None] * starts[cohort[year, mean.columns]]).sum(0)
    return Slopes(cohort, d_log_n.T, d_f.T, np.ascontiguousarray(starts.transpose(2, 0, 1)))


def _of_log_mean(mean: MeanOver, *tables: Array) -> Array:
    """The slope of the log of a year's mean F, in the start of each cohort that it averages."""
    n, f, d_log_n, d_f = (table[mean.columns] for table in tables)
    if not mean.by_numbers:
        return d_f / f.sum(0)
    return n * ((f * d_log_n + d_f) / (n * f).sum(0) - d_log_n / n.sum(0))
