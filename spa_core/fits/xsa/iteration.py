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
    """Log survivors to start from, (start, cohort).

    The first start is the older programs', max(1, catch). Unless `iterations` asks to repeat one of
    their runs, there is also a start for each of several F.
    """
    catch, m = xsa.catch[0, xsa.last_cell], xsa.m[0, xsa.last_cell]
    starts = [np.maximum(catch, 1)]
    if xsa.options.iterations is None:
        some = np.where(catch > 0, catch, xsa.catch[xsa.catch > 0].min())
        starts += [numbers_from_catch(some, np.array(f), m) * np.exp(-f - m) for f in STARTS]
    return np.log(starts)


def expected_survivors(xsa: Xsa, n: Array) -> Array:
    """Log survivors to start a batch from, given each set's N as (run, year, age)."""
    catch, m = xsa.catch[:, xsa.last_cell], xsa.m[:, xsa.last_cell]
    in_last_cell = n[..., : xsa.ages].reshape(len(n), -1)[:, xsa.last_cell]
    survivors = np.fmax(in_last_cell * np.exp(-m) - catch * np.exp(-m / 2), 0.05 * in_last_cell)
    return np.log(np.where(survivors > 0, survivors, np.maximum(catch, 1)))


def iterate(
    xsa: Xsa,
    survivors: Array,
    log_index: Array,
    tolerance: float,
    progress: Progress = no_progress,
    warm: bool = False,
    most: int = MAX_CYCLES,
) -> tuple[Array, Mask, int]:
    """The log survivors that went into the last cycle, which of the batch settled, and the count.

    A `warm` start is near the answer, so the power model and the leaps begin at once.
    """
    limit = xsa.options.iterations or most
    log_largest_catch = np.log(xsa.catch.max())
    history: list[Array] = []
    since_leap: list[Array] = []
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
            diverged = ~(np.abs(cycle.survivors - log_largest_catch).max(-1) < RUNAWAY)
            if (settled | diverged).all() or count == limit:
                break
            since_leap.append(survivors)
            survivors = np.where(diverged[:, None], survivors, cycle.survivors)
            if (
                not xsa.options.iterations
                and (warm or count > PLAIN_CYCLES)
                and len(since_leap) >= 3
            ):
                survivors, since_leap = _leap(since_leap[-2], since_leap[-1], survivors), []
    return survivors, settled & ~diverged, count


def _leap(first: Array, second: Array, third: Array) -> Array:
    """Where three cycles in a row are heading, if each step is a steady share of the last.

    Plain XSA closes as little as 1% of the gap in a cycle. The leap changes no fixed point.
    """
    step, second_difference = second - first, third - 2 * second + first
    length = np.sqrt(
        (step * step).sum(-1, keepdims=True)
        / ((second_difference * second_difference).sum(-1, keepdims=True) + 1e-300)
    )
    length = np.clip(length, 1, 200)
    extra = first + 2 * length * step + length**2 * second_difference - third
    return third + extra / np.maximum(np.abs(extra).max(-1, keepdims=True) / LONGEST_LEAP, 1)
