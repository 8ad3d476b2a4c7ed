"""A parameter of a least-squares fit."""

from dataclasses import dataclass

from spa_core.numerics.arrays import Array


@dataclass(frozen=True)
class Parameter:
    """Estimated as its log, within `bounds`, from one value for each start."""

    name: str
    starts: Array
    bounds: tuple[float, float]
