"""All the runs on one grid of F, a batch at a time, so that memory does not grow with them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spa_core.advice.long_term.draws import Draws
from spa_core.advice.long_term.forward import POOLED, Fishery, Pooled
from spa_core.numerics.arrays import Array
from spa_core.numerics.chunks import chunks_of

BATCH = 500
MOST_KEPT = 50_000  # values at each F; with more runs, each gives fewer of its years


@dataclass(frozen=True)
class Outcome:
    """The result of one pass over a `grid` of F.

    `kept` has arrays of (F, run, year). `below` is (F, run): the share of years with SSB under
    Blim.
    """

    grid: Array
    kept: Pooled | None
    below: Array

    def quantiles(self, key: str, shares: Array, runs: slice = slice(None)) -> Array:
        """By share and F."""
        values = np.sort(getattr(self.kept, key)[:, runs].reshape(len(self.grid), -1), -1)
        places = shares * (values.shape[1] - 1)
        ends = (values[:, side(places).astype(int)].astype(float) for side in (np.floor, np.ceil))
        return np.add(*ends).T / 2

    def median(self, key: str, runs: slice = slice(None)) -> Array:
        return self.quantiles(key, np.array([0.5]), runs)[0]

    def risk(self) -> Array:
        return self.below.mean(-1)


def run_pass(
    fishery: Fishery,
    grid: Array,
    runs: int,
    draws_of: Callable[[slice], Draws],
    limit: float | None,
    keep: bool = False,
) -> Outcome:
    """Simulate every run at each F. With `keep`, yearly values are kept as well as the risk."""
    every = int(np.ceil(runs * POOLED / MOST_KEPT))
    shape = len(grid), runs, len(range(0, POOLED, every))
    kept = Pooled(*np.empty((3, *shape), np.float32)) if keep else None
    below = np.full(shape[:2], np.nan)
    for batch in chunks_of(runs, BATCH):
        pooled = fishery.fished(grid, draws_of(batch), keep)
        if limit:
            below[:, batch] = (pooled.ssb < limit).mean(0)
        for of_all_runs, of_batch in zip(kept or (), pooled, strict=False):
            of_all_runs[:, batch] = np.moveaxis(of_batch[::every], 0, -1)
    return Outcome(grid, kept, below)
