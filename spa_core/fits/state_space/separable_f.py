"""Separable F: ln F is a level plus a selectivity, and each is an autoregression.

Of a year's K states f of ln F, the level V is their mean, and the selectivity is U = f − V:

    U(y, j) = ρ_U U(y − 1, j) + α_j + e,   for j < K; the last U makes their sum 0
    V(y)    = ρ_V V(y − 1)    + α_V + e

The errors e are independent. The states stay f, so that these are written as equations for f, whose
errors are correlated. docs/state-space.md has that form.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from spa_core.fits.state_space import equations
from spa_core.fits.state_space.builder import ModelBuilder, Row
from spa_core.fits.state_space.parameters import NONE, ParameterName, Use, padded
from spa_core.fits.state_space.terms import Term
from spa_core.numerics.arrays import Array


@dataclass(frozen=True)
class SeparableF:
    """The places in θ of the SD, ρ and α of each part: U of the first K − 1 groups, and then V."""

    sds: list[int]
    rhos: list[int]
    intercepts: list[int]

    @property
    def loadings(self) -> Array:
        """B, as (group, part), such that f = B × the parts."""
        loadings = np.eye(len(self.sds))
        loadings[-1], loadings[:, -1] = -1, 1
        return loadings

    @property
    def first_year_constant(self) -> float:
        """ln |det B|, which is ln K. SAM's flat prior is on the first year's parts, not its f."""
        return float(np.log(len(self.sds)))

    def covariance(self, theta: Array) -> Array:
        """Of the errors of f, as (..., group, group), for θ by (..., parameter)."""
        variances = np.exp(2 * padded(theta)[..., None, self.sds])
        return self.loadings * variances @ self.loadings.T

    def intercepts_at(self, f: Array, theta: Array) -> Array:
        """The α at which these states `f` are the long-run mean."""
        return (1 - theta[self.rhos]) * np.linalg.solve(self.loadings, f)


def add_separable_f(builder: ModelBuilder, observed: Array) -> SeparableF:
    """Add the row of each state of ln F, and then the rows and the Term that predict them."""
    states = range(builder.of_f.start, builder.of_f.stop)
    separable, count = _parameters(builder, len(states)), len(states)
    rows = [builder.add(Row({}, observed)) for _ in states]
    level, inputs = dict.fromkeys(states, 1 / count), []
    for row, state in zip(rows, states, strict=True):
        # No two rows of a Term may read the same row, so each has its own copy of the level.
        inputs.append([row, builder.add(Row({state: 1.0})), builder.add(Row(level))])
    places = {
        "selectivity": separable.rhos[0] if count > 1 else NONE,
        "level": separable.rhos[-1],
        **{f"intercept {part}": place for part, place in enumerate(separable.intercepts)},
    }
    parameters = {name: np.array([place]) for name, place in places.items()}
    equation = partial(equations.separable_f, separable.loadings)
    builder.terms.append(Term(rows, inputs, parameters, equation))
    return separable


def _parameters(builder: ModelBuilder, count: int) -> SeparableF:
    take = builder.parameters.take

    def by_part(of_selectivity: ParameterName, of_level: ParameterName) -> list[int]:
        shared = [take(Use(of_selectivity), of_selectivity)] if count > 1 else []
        return [*shared * (count - 1), take(Use(of_level), of_level)]

    sds = by_part("selectivity_sd", "f_level_sd")
    rhos = by_part("selectivity_autocorrelation", "f_level_autocorrelation")
    by_group = {
        group: take(Use("selectivity_intercept", age=age), group)
        for age, group in zip(builder.ages, builder.f_state.tolist(), strict=True)
        if 0 <= group < count - 1
    }
    intercepts = [by_group[group] for group in range(count - 1)]
    return SeparableF(sds, rhos, [*intercepts, take(Use("f_level_intercept"), "level")])
