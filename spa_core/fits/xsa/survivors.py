"""The working groups' table of survivors by fleet."""

import numpy as np

from spa_core.fits.result import Estimate
from spa_core.fits.xsa.cycle import Cycle, Xsa
from spa_core.numerics.arrays import Array, divide


def survivor_tables(xsa: Xsa, last: Cycle) -> tuple[dict[str, list[object]], tuple[Estimate, ...]]:
    """Each fleet's estimate of the last year's survivors, and their weighted mean."""
    sources = np.array([series.source for series in xsa.obs.series])[xsa.obs.owner]
    rows, estimates = [], []
    for cohort in reversed(range(xsa.years - 1, len(xsa.last_cell))):
        age = xsa.model.stock.ages[xsa.last_cell[cohort] % xsa.ages]
        of_cohort = (xsa.obs_cohort == cohort) & (last.weights[0] > 0)
        groups = {
            str(name): (
                last.estimates[0, of_cohort & (sources == name)],
                last.weights[0, of_cohort & (sources == name)],
            )
            for name in dict.fromkeys(sources[of_cohort])
        }
        groups |= {
            name: (estimate[:, cohort], weight[:, cohort])
            for name, (estimate, weight) in last.shrinkage.items()
            if weight[0, cohort]
        }
        total = sum(float(weights.sum()) for _, weights in groups.values())
        for name, (logs, weights) in groups.items():
            mean, internal, external = _combined(logs, weights)
            rows.append(
                (age, name, mean, internal, external, len(logs), float(weights.sum()) / total)
            )
        if groups:
            mean, internal, external = _combined(
                *map(np.concatenate, zip(*groups.values(), strict=True))
            )
            estimates.append(
                Estimate(f"Survivors of age {age}", mean, mean * float(np.fmax(internal, external)))
            )
    headings = (
        "Age",
        "Fleet",
        "Survivors",
        "Internal s.e.",
        "External s.e.",
        "Estimates",
        "Weight",
    )
    table: dict[str, list[object]] = {
        heading: [row[i] for row in rows] for i, heading in enumerate(headings)
    }
    return table, tuple(estimates)


def _combined(logs: Array, weights: Array) -> tuple[float, float, float]:
    """The weighted mean, and its log standard error from the weights and from the scatter."""
    mean = np.average(logs, weights=weights)
    scatter = divide(np.average((logs - mean) ** 2, weights=weights), len(logs) - 1)
    return float(np.exp(mean)), float(weights.sum() ** -0.5), float(np.sqrt(scatter))
