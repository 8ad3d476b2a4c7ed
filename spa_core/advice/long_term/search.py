"""The passes that find each point: a rough one over all F, and then all the runs near it."""

from functools import lru_cache

import numpy as np

from spa_core.advice.long_term.draws import Draws, draw
from spa_core.advice.long_term.forward import Fishery
from spa_core.advice.long_term.passes import Outcome, run_pass
from spa_core.advice.long_term.points import Point, at_risk, crossing
from spa_core.advice.stock_recruit import Pairs
from spa_core.numerics.arrays import Array
from spa_core.numerics.progress import Progress
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import not_none

HIGHEST_F, STEPS, TRIAL_RUNS = 3.0, 41, 100
TRIAL_GRID, NEARBY = np.append(0, np.geomspace(0.01, HIGHEST_F, 23)), np.geomspace(0.7, 1.43, 9)


class Search:
    """Runs the passes, all on the same draws, and reports their progress.

    `wins` counts, for each batch, the runs in which each curve fitted best.
    """

    def __init__(
        self, fishery: Fishery, pairs: Pairs, options: AdviceSettings, progress: Progress
    ) -> None:
        self.fishery, self.pairs, self.breakpoint = fishery, pairs, options.breakpoint
        self.options, self.progress, self.done = not_none(options.simulation), progress, 0.0
        self.wins: dict[int, np.ndarray] = {}
        self._drawn = lru_cache(3)(self._draw)
        self.work = TRIAL_RUNS * len(TRIAL_GRID) + self.options.runs * (STEPS + 2 * len(NEARBY))

    def draws(self, batch: slice) -> Draws:
        return self._drawn(batch.start, batch.stop)

    def _draw(self, start: int, stop: int) -> Draws:
        past, rng = self.fishery.past, np.random.default_rng([self.options.seed, start])
        choices = past.m.shape[1], past.selection.shape[1]
        return draw(rng, stop - start, self.pairs, self.breakpoint, self.options, choices)

    def _pass(self, fishery: Fishery, grid: Array, runs: int, keep: bool = False) -> Outcome:
        def next_draws(batch: slice) -> Draws:
            self.progress(min(self.done / self.work, 1.0))
            self.done += (batch.stop - batch.start) * len(grid)
            draws = self.draws(batch)
            if runs == self.options.runs:
                self.wins[batch.start] = np.array(
                    [np.count_nonzero(c.a) for c in draws.curves.parts]
                )
            return draws

        return run_pass(fishery, grid, runs, next_draws, self.options.b_limit, keep)

    def of_yield(self) -> Outcome:
        """All the runs, on a grid of F that reaches well past the peak of landings."""
        trial = self._pass(self.fishery, TRIAL_GRID, TRIAL_RUNS, keep=True)
        landings = trial.median("landings")
        top = max(int(landings.argmax()), 1)
        fallen = TRIAL_GRID[top:][landings[top:] < 0.7 * landings[top]]
        end = float(f"{min([*fallen[:1], 6 * TRIAL_GRID[top], HIGHEST_F]):.2g}")
        return self._pass(self.fishery, np.linspace(0, end, STEPS), self.options.runs, keep=True)

    def of_risk(self, fishery: Fishery, level: float) -> tuple[Point, Array]:
        """The F at which the risk is `level`; and rows of F and of the risk."""
        if not self.options.b_limit:
            blank = Point(reason="Choose a limit biomass (advice.sheet.b_limit = …).")
            return blank, np.zeros((2, 0))
        rough = self._pass(fishery, TRIAL_GRID, TRIAL_RUNS).risk()
        f = crossing(TRIAL_GRID, rough, level)
        grid = TRIAL_GRID if np.isinf(f) else f * NEARBY
        for _ in range(4):
            found = self._pass(fishery, grid, self.options.runs)
            f = crossing(grid, found.risk(), level)
            # Done if a fine grid holds the crossing, or if even the widest grid has none.
            if np.isinf(f) == (grid is TRIAL_GRID):
                break
            grid = TRIAL_GRID if np.isinf(f) else f * NEARBY
        curve = dict(zip(TRIAL_GRID, rough, strict=True))
        curve = {f: risk for f, risk in curve.items() if not found.grid[0] <= f <= found.grid[-1]}
        curve |= dict(zip(found.grid, found.risk(), strict=True))
        return at_risk(found, level), np.array(sorted(curve.items())).T
