"""Values that carry their first and second derivatives through arithmetic. They may be complex."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, Mask


@dataclass(frozen=True)
class Jet:
    """`slope` has one more axis than `value`, for the variables, and `bend` two."""

    value: Array
    slope: Array
    bend: Array

    @classmethod
    def variables(cls, values: Array) -> list["Jet"]:
        """One for each place on the last axis."""
        count = values.shape[-1]
        flat = np.zeros((count, count))
        return [cls(values[..., i], unit, flat) for i, unit in enumerate(np.eye(count))]

    def __add__(self, other: "Jet | Array | float") -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.slope + other.slope, self.bend + other.bend)
        return Jet(self.value + other, self.slope, self.bend)

    def __mul__(self, other: "Jet | Array | Mask | float") -> "Jet":
        if not isinstance(other, Jet):
            by = np.asarray(other)
            return Jet(self.value * by, self.slope * by[..., None], self.bend * by[..., None, None])
        first, second = self * other.value, other * self.value
        cross = self.slope[..., :, None] * other.slope[..., None, :]
        bend = first.bend + second.bend + cross + cross.swapaxes(-1, -2)
        return Jet(first.value, first.slope + second.slope, bend)

    def __sub__(self, other: "Jet | Array | float") -> "Jet":
        return self + other * -1.0

    def exp(self) -> "Jet":
        value = np.exp(self.value)
        return self._through(value, value, value)

    def log(self) -> "Jet":
        return self._through(np.log(self.value), 1 / self.value, -1 / self.value**2)

    def log_1_plus_exp(self) -> "Jet":
        high = self.value.real > 0
        small = np.exp(np.where(high, -self.value, self.value))
        value = np.where(high, self.value, 0) + np.log1p(small)
        return self._through(
            value, np.where(high, 1, small) / (1 + small), small / (1 + small) ** 2
        )

    def below_zero(self) -> "Jet":
        """Itself, or 0 if that is less."""
        return self * (self.value.real < 0)

    def _through(self, value: Array, first: Array, second: Array) -> "Jet":
        """The chain rule, for a function with this value and these derivatives."""
        outer = self.slope[..., :, None] * self.slope[..., None, :]
        bend = first[..., None, None] * self.bend + second[..., None, None] * outer
        return Jet(value, first[..., None] * self.slope, bend)
