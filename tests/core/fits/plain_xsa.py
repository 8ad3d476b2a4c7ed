"""XSA in loops over cells, written from docs/methods.md and sharing nothing with the product."""

from collections import defaultdict
from math import exp, log

import numpy as np


def plain_xsa(stock, fit, cycles):
    """N at the true ages after so many back-calculations, and each cohort's estimates."""
    catch, m = stock.catch[:, :-1], stock.natural_mortality
    last, oldest = (size - 1 for size in catch.shape)
    time = [time_weight(last - y, fit) for y in range(last + 1)]

    def to_the_end(y, a):
        return [(y + k, a + k) for k in range(min(last - y, oldest - a) + 1)]

    survivors = {c: max(catch[c], 1) for c in np.ndindex(catch.shape) if to_the_end(*c) == [c]}
    for cycle in range(1, cycles + 1):
        n, f = np.zeros((2, *catch.shape))
        for y, a in reversed(list(np.ndindex(catch.shape))):
            left = survivors[y, a] if (y, a) in survivors else n[y + 1, a + 1]
            n[y, a] = left * exp(m[y, a]) + catch[y, a] * exp(m[y, a] / 2)
            f[y, a] = log(n[y, a] / left) - m[y, a]
        estimates = defaultdict(list)
        for index in stock.indices:
            for cell, h, variance in predictions(stock, index, fit, n, f, time, cycle):
                path = to_the_end(*cell)
                weight = (
                    time[cell[0]] * exp(-sum(f[c] for c in path)) / max(variance, fit.min_se**2)
                )
                estimates[path[-1]].append((h - sum(f[c] + m[c] for c in path), weight))
        for y, a in survivors:
            pool = (
                f[y, :a][-fit.f_shrinkage_ages :]
                if a == oldest
                else f[:y, a][-fit.f_shrinkage_years :]
            )
            z = pool.mean() + m[y, a]
            shrunk = catch[y, a] * z / (pool.mean() * (exp(z) - 1))
            estimates[y, a].append((log(shrunk), fit.f_shrinkage_se**-2))
            if fit.population_shrinkage and a < oldest and stock.ages[a] <= fit.rage:
                logs = np.log(n[:, a + 1])
                mean = np.average(logs, weights=time)
                estimates[y, a].append((mean, (sum(time) - 1) / (time @ (logs - mean) ** 2)))
        for cell, own in estimates.items():
            logs, weights = zip(*own, strict=True)
            survivors[cell] = exp(np.average(logs, weights=weights))
    return n, estimates


def time_weight(back, fit):
    if fit.taper_range is None:
        return 1.0
    if back >= fit.taper_range:
        return 0.0
    return (
        (1 - (back / fit.taper_range) ** fit.taper_power) ** fit.taper_power
        if fit.taper_power
        else 1.0
    )


def predictions(stock, index, fit, n, f, time, cycle):
    """Each observation's cell, the log abundance that it predicts, and the variance of that."""
    rows, (start, end) = [year - stock.years[0] for year in index.years], index.timing
    tau = np.array(time)[rows]
    total, log_q = tau.sum(), {}
    for age, values in zip(index.ages, index.values.T, strict=True):
        a = age - stock.ages[0]
        z, x = f[rows, a] + stock.natural_mortality[rows, a], np.log(n[rows, a])
        u = np.log(values * (end - start) * z / (np.exp(-start * z) - np.exp(-end * z)))
        log_q[age] = tau @ (u - x) / total
        h = u - log_q[min(age, fit.qage)]
        variance = np.full(len(rows), tau @ (h - x) ** 2 / (total - 1) * (1 + 1 / total))
        if age <= fit.rage and cycle >= 6:
            dx, du = x - tau @ x / total, u - tau @ u / total
            h = x - dx + du * (tau @ dx**2) / (tau @ (dx * du))
            variance = tau @ (h - x) ** 2 / (total - 2) * (1 + 1 / total + du**2 / (tau @ du**2))
        yield from zip([(y, a) for y in rows], h, variance, strict=True)
