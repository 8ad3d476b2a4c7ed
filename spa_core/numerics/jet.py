"""Values that carry their first and second derivatives through arithmetic. They may be complex."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, Mask


@dataclass(frozen=True)
class Jet:
    """A value with its derivatives in some variables (forward automatic differentiation).

    `value` is (...), `gradient` is (..., variable) and `hessian` is (..., variable, variable).
    A jet must stand on the left of an operator.
    """

    value: Array
    gradient: Array
    hessian: Array

    @classmethod
    def variables(cls, values: Array) -> list["Jet"]:
        """A jet for each independent variable, from `values` by (..., variable)."""
        count = values.shape[-1]
        no_curvature = np.zeros((count, count))
        return [cls(values[..., i], unit, no_curvature) for i, unit in enumerate(np.eye(count))]

    def __add__(self, other: "Jet | Array | float") -> "Jet":
        if isinstance(other, Jet):
            return Jet(
                self.value + other.value,
                self.gradient + other.gradient,
                self.hessian + other.hessian,
            )
        return Jet(self.value + other, self.gradient, self.hessian)

    def __mul__(self, other: "Jet | Array | Mask | float") -> "Jet":
        if not isinstance(other, Jet):
            factor = np.asarray(other)
            return Jet(
                self.value * factor,
                self.gradient * factor[..., None],
                self.hessian * factor[..., None, None],
            )
        first, second = self * other.value, other * self.value
        cross = self.gradient[..., :, None] * other.gradient[..., None, :]
        hessian = first.hessian + second.hessian + cross + cross.swapaxes(-1, -2)
        return Jet(first.value, first.gradient + second.gradient, hessian)

    def __sub__(self, other: "Jet | Array | float") -> "Jet":
        return self + other * -1.0

    def exp(self) -> "Jet":
        value = np.exp(self.value)
        return self._chain_rule(value, value, value)

    def log(self) -> "Jet":
        return self._chain_rule(np.log(self.value), 1 / self.value, -1 / self.value**2)

    def log_1_plus_exp(self) -> "Jet":
        """ln(1 + eˣ), in a form that cannot overflow."""
        high = self.value.real > 0
        small = np.exp(np.where(high, -self.value, self.value))
        value = np.where(high, self.value, 0) + np.log1p(small)
        return self._chain_rule(
            value, np.where(high, 1, small) / (1 + small), small / (1 + small) ** 2
        )

    def below_zero(self) -> "Jet":
        """min(x, 0)."""
        return self * (self.value.real < 0)

    def _chain_rule(self, value: Array, first: Array, second: Array) -> "Jet":
        """The jet of a function of this one, from that function's value and two derivatives."""
        outer = self.gradient[..., :, None] * self.gradient[..., None, :]
        hessian = first[..., None, None] * self.hessian + second[..., None, None] * outer
        return Jet(value, first[..., None] * self.gradient, hessian)
