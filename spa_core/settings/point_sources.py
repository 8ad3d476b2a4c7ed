"""Where an agreed reference point came from. It is stored with the point."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from spa_core.declaration import check_declared, setting
from spa_core.numerics.arrays import Span
from spa_core.validation import MAX_VALUE

Framework: TypeAlias = Literal["ices", "dfo"]
PointKey: TypeAlias = Literal["f_target", "f_limit", "f_lower", "f_upper", "b_limit", "b_trigger"]


@dataclass(frozen=True, kw_only=True)
class SimulatedPoint:
    """A long-term simulation gave this `value` for a `point`, with F a plain mean of `f_ages`.

    It holds only while the point has that value. A point with no such record was typed, and any F
    among those is for the sheet's own ages.
    """

    point: PointKey = setting("The point that was simulated")
    value: float = setting("The value that was simulated", high=MAX_VALUE)
    f_ages: Span = setting("The ages of the simulation's F", span=True)
    framework: Framework = setting("The framework of the simulation")
    date: str = setting("The day on which the point was agreed", "")

    def __post_init__(self) -> None:
        check_declared(self, "advice.sheet.simulated.")
