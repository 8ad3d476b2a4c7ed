"""Whether new values are on the scale of a series: by the years that both have, or by their step.

All is in logs, and a year's figure is its median over ages, which one year class cannot move.
"""

from dataclasses import dataclass

import numpy as np

from spa_core.data.merging.interview import Answer
from spa_core.data.merging.overlay import Labels, laid_over
from spa_core.numerics.arrays import Array, Mask, known_mean, positive
from spa_core.validation import not_none
from spa_core.wording import count_text, ranges_text, rounded

NEIGHBOURS = 3  # years with which a year is compared
BEYOND_HISTORY = 1.5  # times the series' largest step, in logs
ALWAYS_ASKED = np.log(300)  # however wild the series: a change of unit is 1,000
FEW_YEARS_SHIFT = 1.25  # one or two years may well be revised by less
POUNDS = 2.20462


@dataclass(frozen=True)
class Kind:
    """The factors that are never doubted: a `rise` or `fall` in a year, and a `shift` of the
    shared years. A `relative` series means the same on any scale.
    """

    rise: float
    fall: float
    shift: float
    relative: bool = False
    weighed: bool = False


CATCH = Kind(8, 20, 1.25)  # a quota can be cut to a tenth
WEIGHT = Kind(1.8, 1.8, 1.25, weighed=True)
EFFORT = Kind(5, 20, 1.05, relative=True)
INDEX = Kind(6, 6, 1.05, relative=True)
ONE_AGE = Kind(100, 100, 1.05, relative=True)  # it follows single year classes


@dataclass(frozen=True)
class Mismatch:
    """The new values in `rows` seem too large by some `factor`, which is None if not known."""

    text: str
    factor: float | None
    rows: Mask

    @property
    def conversion(self) -> dict[Answer, str]:
        if self.factor is None:
            return {}
        if self.factor > 1:
            return {"convert": f"Divide the new values by {rounded(self.factor, 4):,.10g}"}
        return {"convert": f"Multiply the new values by {rounded(1 / self.factor, 4):,.10g}"}

    def converted(self, new: Array) -> Array:
        return (new.T / np.where(self.rows, not_none(self.factor), 1.0)).T


def mismatch(old: Array, new: Array, years: Labels, kind: Kind) -> Mismatch | None:
    """Both are on the same years and ages, with NaN where they say nothing."""
    before, after = _logs(old), _logs(new)
    return _shift(before, after, years, kind) or _step(before, after, years, kind)


def agree(old: Array, new: Array, up_to_scale: bool = False) -> bool:
    """Whether enough shared cells show the two to be one series."""
    gaps = _known(_logs(new) - _logs(old))
    if gaps.size < (8 if up_to_scale else 4):
        return False
    if up_to_scale:
        gaps = gaps - _median(gaps)
    return _median(np.abs(gaps)) < 0.02


def level_gap(old: Array, new: Array) -> float:
    """How far the latest values of one table are from those of another with its columns, in logs.

    Infinite if they have no column in common.
    """
    latest = (logs[_has_values(logs)][-NEIGHBOURS:] for logs in (_logs(old), _logs(new)))
    before, after = (known_mean(rows, axis=0) for rows in latest)
    gaps = _known(np.abs(after - before))
    return float(gaps.mean()) if gaps.size else np.inf


def _times_text(size: float) -> str:
    figure = f"{rounded(max(size, 1 / size), 3):,.10g}"
    return f"{figure} times" if size > 1 else f"1/{figure} of"


def _shift(old: Array, new: Array, years: Labels, kind: Kind) -> Mismatch | None:
    """The shared years moved together."""
    gaps = new - old
    count, centre = int(_has_values(gaps).sum()), _median(gaps)
    scatter = 1.4826 * _median(np.abs(gaps - centre)) / np.sqrt(max(count, 1))
    floor = np.log(kind.shift if count >= NEIGHBOURS else max(kind.shift, FEW_YEARS_SHIFT))
    if not abs(centre) > max(floor, 2 * scatter):
        return None
    size, left = float(np.exp(centre)), _has_values(old) & ~_has_values(new)
    unit = _unit_factor(size, kind, 1.1)
    if not left.any() and (kind.relative or unit is None):
        return None  # every year is replaced, so nothing is spliced
    text = f"in the {count_text(count, 'year')} that both have, the new values are "
    text += f"{_times_text(size)} the old."
    if left.any():
        text += f" The old scale would stay in {ranges_text(np.compress(left, years))}."
    return Mismatch(text, unit or (size if kind.relative else None), np.ones(len(new), bool))


def _step(old: Array, new: Array, years: Labels, kind: Kind) -> Mismatch | None:
    """Some years leap from their neighbours, as the series never did before."""
    if not (history := np.flatnonzero(_has_values(old)).tolist()):
        return None
    past = [_step_to(old, row, history[:i]) for i, row in enumerate(history) if i]
    usual = BEYOND_HISTORY * np.abs(_known(np.array(past))).max(initial=0)
    rise, fall = (min(max(np.log(floor), usual), ALWAYS_ASKED) for floor in (kind.rise, kind.fall))
    joined, steps = laid_over(old, new), np.full(len(new), np.nan)
    centre = np.nan_to_num(_median(new - old))
    sound = list(history)
    coming = np.flatnonzero(_has_values(new)).tolist()
    for row in sorted(coming, key=lambda row: min(abs(row - other) for other in history)):
        revised = row in history
        step = _median(new[row] - old[row]) - centre if revised else _step_to(joined, row, sound)
        if step > rise or step < -fall:
            steps[row], joined[row] = step, old[row] + centre
        elif not revised:
            sound.append(row)
    if np.isnan(steps).all():
        return None
    rows = np.sign(steps) == np.sign(steps[np.nanargmax(np.abs(steps))])
    size = float(np.exp(_median(steps[rows])))
    text = (
        f"the new values of {ranges_text(np.compress(rows, years))} are about "
        f"{_times_text(rounded(size, 2))} what the series has had."
    )
    return Mismatch(text, _unit_factor(size, kind, 1.3 if kind.weighed else 3.0), rows)


def _step_to(logs: Array, row: int, others: list[int]) -> float:
    """The change in logs to a year from its neighbours among the `others`.

    It is from the nearest year or from the nearest few, whichever is less, as any one may be odd.
    """
    nearest = sorted(others, key=lambda other: abs(other - row))[:NEIGHBOURS]
    steps = [_median(logs[row] - known_mean(logs[rows], axis=0)) for rows in (nearest[:1], nearest)]
    return float(min(_known(np.array(steps)), key=abs, default=np.nan))


def _unit_factor(size: float, kind: Kind, slack: float) -> float | None:
    """The factor between two units that lies within `slack` of it. Thousands are likeliest."""
    power = np.log10(size)
    units = [
        (1000.0 ** round(power / 3), slack**1.5),
        (10.0 ** round(power), min(slack, 1.5)),
        *([(POUNDS ** np.sign(power), slack)] if kind.weighed else []),
    ]
    matching = (
        unit for unit, room in units if unit != 1 and abs(np.log(size / unit)) < np.log(room)
    )
    return next(map(float, matching), None)


def _logs(values: Array) -> Array:
    return np.log(positive(values.reshape(len(values), -1)))


def _has_values(logs: Array) -> Mask:
    return np.asarray(np.isfinite(logs).any(-1))


def _known(values: Array) -> Array:
    return values[np.isfinite(values)]


def _median(values: Array) -> float:
    return float(np.median(known)) if (known := _known(values)).size else np.nan
