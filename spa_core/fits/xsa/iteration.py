"""XSA's cycle, run to its end."""

import numpy as np

from spa_core.fits.index_fit import STARTS
from spa_core.fits.xsa.cycle import Xsa
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.progress import Progress, no_progress
from spa_core.vpa.catch_equation import numbers_from_catch

MAX_CYCLES = 2000
HISTORICAL_TOLERANCE = 1e-9
PROPORTIONAL_CYCLES = 5  # before the power model starts
PLAIN_CYCLES, LONGEST_LEAP = 12, 0.5
RUNAWAY = 40.0  # log survivors this far from the catch are no fit


def first_survivors(xsa: Xsa) -> Array:
    """The older programs' start, max(1, catch); then those of several F, unless repeating them."""
    catch, m = xsa.catch[0, xsa.last_cell], xsa.m[0, xsa.last_cell]
    starts = [np.maximum(catch, 1)]
    if xsa.options.iterations is None:
        some = np.where(catch > 0, catch, xsa.catch[xsa.catch > 0].min())
        starts += [numbers_from_catch(some, np.array(f), m) * np.exp(-f - m) for f in STARTS]
    return np.log(starts)


def iterate(
    xsa: Xsa,
    survivors: Array,
    log_index: Array,
    tolerance: float,
    progress: Progress = no_progress,
    warm: bool = False,
    most: int = MAX_CYCLES,
) -> tuple[Array, Mask, int]:
    """The survivors that went into the last cycle, and which of the batch had settled."""
    limit = xsa.options.iterations or most
    size = np.log(xsa.catch.max())
    history: list[Array] = []
    trail: list[Array] = []
    with np.errstate(all="ignore"):  # a start that diverges is reported, not an error
        for count in range(1, limit + 1):
            if count % 20 == 0:
                progress(1 - 0.99**count)
            power_model = warm or count > PROPORTIONAL_CYCLES
            cycle = xsa.cycle(survivors, log_index, power_model)
            change = np.abs(cycle.survivors - survivors).max(-1)
            settled = (change < tolerance) & power_model
            if xsa.options.iterations:  # last-year F against that of two cycles before
                history = [*history[-2:], cycle.f[:, -xsa.ages :]]
                settled = (((history[-1] - history[0]) ** 2).mean(-1) <= HISTORICAL_TOLERANCE) & (
                    count > 2
                )
            lost = ~(np.abs(cycle.survivors - size).max(-1) < RUNAWAY)
            if (settled | lost).all() or count == limit:
                break
            trail.append(survivors)
            survivors = np.where(lost[:, None], survivors, cycle.survivors)
            if not xsa.options.iterations and (warm or count > PLAIN_CYCLES) and len(trail) >= 3:
                survivors, trail = _leap(trail[-2], trail[-1], survivors), []
    return survivors, settled & ~lost, count


def _leap(first: Array, second: Array, third: Array) -> Array:
    """Where three cycles in a row are heading, if each step is a steady share of the last.

    Plain XSA closes as little as 1% of the gap in a cycle. The leap changes no fixed point.
    """
    step, bend = second - first, third - 2 * second + first
    length = np.sqrt(
        (step * step).sum(-1, keepdims=True) / ((bend * bend).sum(-1, keepdims=True) + 1e-300)
    )
    length = np.clip(length, 1, 200)
    extra = first + 2 * length * step + length**2 * bend - third
    return third + extra / np.maximum(np.abs(extra).max(-1, keepdims=True) / LONGEST_LEAP, 1)
