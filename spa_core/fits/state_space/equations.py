"""The model's further equations, as SAM defines them. Each is the equation of a Term.

`x` are the values of the rows that it reads, and `theta` its parameters by name.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.jet import Jet

Values: TypeAlias = Sequence[Jet]
Theta: TypeAlias = Mapping[str, Array]

# Recruitment. x is minus the log of the recruits, and then the log of their parents' SSB.


def constant_recruitment(x: Values, theta: Theta) -> Jet:
    return x[0] + theta["mean"]


def ricker(x: Values, theta: Theta) -> Jet:
    return x[0] + theta["r1"] + x[1] - (x[1] + theta["r2"]).exp()


def beverton_holt(x: Values, theta: Theta) -> Jet:
    return x[0] + theta["r1"] + x[1] - (x[1] + theta["r2"]).log_1_plus_exp()


def hockey_stick(x: Values, theta: Theta, corner: float = 0.0) -> Jet:
    """SAM's corner is sharp. Else it is rounded over about that width, in the log of SSB."""
    above = x[1] - theta["r2"]
    if not corner:
        return x[0] + theta["r1"] + above.below_zero()
    return x[0] + theta["r1"] - (above * (-1 / corner)).log_1_plus_exp() * corner


# Observations. The log of what is predicted; `shift` is −ln q, or the log of a catch scale.


def power_curve(x: Values, theta: Theta) -> Jet:
    return x[0] * np.exp(theta["power"]) - theta["shift"]


def fishable_biomass(ages: Array, x: Values, theta: Theta) -> Jet:
    """x is ln Σ F N w at mid-year, and then each state of ln F, which so many `ages` share."""
    return power_curve([x[0] - _total(x[1:], ages).log()], theta)


def catch_in_weight(weights: Array, x: Values, theta: Theta) -> Jet:
    """x is the log of the catch at each age."""
    return _total(x, weights).log() - theta["shift"]


def _total(x: Values, weights: Array) -> Jet:
    first, *rest = (own.exp() * weight for own, weight in zip(x, weights, strict=True))
    return sum(rest, first)


# Their errors. The log of a factor on the SD that the covariance gives.


def observation_sd(absolute: Mask, linked: Mask, x: Values, theta: Theta, predicted: Jet) -> Jet:
    """An `absolute` weight is the inverse variance itself. No cell has more than one rule."""
    level = predicted * (np.exp(theta["link"]) - 1) * linked + theta["sd"]
    by_link = (level.log_1_plus_exp().log() * 0.5 - theta["sd"]) * linked
    return by_link + theta["extra"] - theta["sd"] * absolute


def sd_of_catch_in_weight(weights: Array, x: Values, theta: Theta, predicted: Jet) -> Jet:
    """From the errors of the catch at each age, as if they were independent."""
    squares = [(own + theta[f"sd {i}"]) * 2.0 for i, own in enumerate(x)]
    return _total(squares, weights**2).log() * 0.5 - predicted
