"""A stock-recruit curve, as a fit or the advice estimates it."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, Mask, Span
from spa_core.settings.analyses import CurveName


@dataclass(frozen=True)
class Curve:
    """Median recruitment as a function of SSB.

    Beverton-Holt is aS / (1 + bS), Ricker is aS exp(−bS), and segmented is a min(S, b). `sd` is the
    standard deviation of the log residuals. `straight` is true if the best fit is a line through
    the origin, which has no equilibrium. `doubt` is a sentence on what the data leave open, or
    empty.
    """

    name: CurveName
    a: Array
    b: Array
    sd: Array
    aic: Array
    straight: Mask
    doubt: str = ""

    def recruits(self, ssb: Array) -> Array:
        return self.a * curve_shape(self.name, ssb, self.b)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        """The SSB at which the recruits replace their parents; 0 if they cannot."""
        excess = np.maximum(self.a * spawners_per_recruit, 1)
        if self.name == "segmented":
            return np.where(excess > 1, excess * self.b, 0.0)
        return (np.log(excess) if self.name == "ricker" else excess - 1) / self.b


@dataclass(frozen=True)
class FittedRecruitment:
    """The model of recruitment that a fit estimated.

    The median is either a constant `level`, which held in the span of `years`, or a `curve` of
    SSB. `sd` is the standard deviation of log recruitment about that median.
    """

    sd: Array
    level: Array | None = None
    years: Span | None = None
    curve: Curve | None = None


def curve_shape(name: CurveName, ssb: Array, b: Array) -> Array:
    """Recruits at this SSB, when the parameter a is 1."""
    if name == "segmented":
        return np.minimum(ssb, b)
    return ssb * np.exp(-b * ssb) if name == "ricker" else ssb / (1 + b * ssb)
