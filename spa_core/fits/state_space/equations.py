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

# Recruitment. x[0] is minus the log of the recruits, and x[1] the log of their parents' SSB. Each
# equation returns ln(expected / actual recruits), which its row compares with 0.


def constant_recruitment(x: Values, theta: Theta) -> Jet:
    return x[0] + theta["mean"]


def ricker(x: Values, theta: Theta) -> Jet:
    """R = a SSB exp(−b SSB), with r1 = ln a and r2 = ln b."""
    return x[0] + theta["r1"] + x[1] - (x[1] + theta["r2"]).exp()


def beverton_holt(x: Values, theta: Theta) -> Jet:
    """R = a SSB / (1 + b SSB), with r1 = ln a and r2 = ln b."""
    return x[0] + theta["r1"] + x[1] - (x[1] + theta["r2"]).log_1_plus_exp()


def hockey_stick(x: Values, theta: Theta, corner: float = 0.0) -> Jet:
    """R = plateau × min(SSB / break, 1), with r1 = ln plateau and r2 = ln break.

    A `corner` above 0 rounds the break over about that width in ln SSB. SAM's is sharp.
    """
    above = x[1] - theta["r2"]
    if not corner:
        return x[0] + theta["r1"] + above.below_zero()
    return x[0] + theta["r1"] - (above * (-1 / corner)).log_1_plus_exp() * corner


# Fishing.


def separable_f(loadings: Array, x: Values, theta: Theta) -> Jet:
    """Next year's expected ln F less the actual, which x[0] is minus.

    x[1] is this year's ln F, and x[2] its mean over the groups. `loadings`, (group, part), spreads
    each part's intercept over the groups.
    """
    intercept = sum(theta[f"intercept {part}"] * column for part, column in enumerate(loadings.T))
    selectivity = (x[1] - x[2]) * theta["selectivity"]
    return x[0] + selectivity + x[2] * theta["level"] + intercept


# Observations. The log of what is predicted; `shift` is −ln q, or the log of a catch scale.


def power_curve(x: Values, theta: Theta) -> Jet:
    """I = q X^power, where x[0] is ln X."""
    return x[0] * np.exp(theta["power"]) - theta["shift"]


def fishable_biomass(ages: Array, x: Values, theta: Theta) -> Jet:
    """The biomass that the fishery selects: Σ F N w at mid-year, over the sum of F at age.

    x[0] is the log of the first sum, and the rest are the states of ln F. `ages` counts the ages
    that share each of those.
    """
    return power_curve([x[0] - _total(x[1:], ages).log()], theta)


def catch_in_weight(weights: Array, x: Values, theta: Theta) -> Jet:
    """x is the log of the catch at each age."""
    return _total(x, weights).log() - theta["shift"]


def _total(x: Values, weights: Array) -> Jet:
    """Σ weight × exp(x)."""
    first, *rest = (log_value.exp() * weight for log_value, weight in zip(x, weights, strict=True))
    return sum(rest, first)


# Their errors. The log of a factor on the SD that the covariance gives.


def observation_sd(absolute: Mask, linked: Mask, x: Values, theta: Theta, predicted: Jet) -> Jet:
    """The log factor on an observation's SD. At most one of three rules applies to a cell.

    If `linked`, the variance follows the predicted level. If `absolute`, the weight is the inverse
    variance itself, so the estimated SD is divided out. Otherwise any extra SD is the factor.
    """
    level = predicted * (np.exp(theta["link"]) - 1) * linked + theta["sd"]
    by_link = (level.log_1_plus_exp().log() * 0.5 - theta["sd"]) * linked
    return by_link + theta["extra"] - theta["sd"] * absolute


def sd_of_catch_in_weight(weights: Array, x: Values, theta: Theta, predicted: Jet) -> Jet:
    """The log SD of the log total catch, by the delta method, with the ages independent."""
    log_variances = [(log_catch + theta[f"sd {i}"]) * 2.0 for i, log_catch in enumerate(x)]
    return _total(log_variances, weights**2).log() * 0.5 - predicted
