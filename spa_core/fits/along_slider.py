"""A fit repeated at every step of a slider, each step started from its neighbours."""

from dataclasses import replace

import numpy as np

from spa_core.fits.result import Follow, Followed
from spa_core.numerics.arrays import Array

STRIDE = 8  # steps between the fits that lead the way


def follow_along(follow: Follow, key: str, values: Array) -> Followed:
    """The fit at each of the `values` of the setting `key`.

    Every few steps are fitted first, and the rest start from between those. A step that does not
    converge has NaN for its N, F, settings and objective.
    """
    leading = values[np.unique([*range(0, len(values), STRIDE), len(values) - 1])]
    with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
        first = follow({key: leading}, None)
        sound = first.converged | ~first.converged.any()
        starts = np.column_stack(
            [np.interp(values, leading[sound], column) for column in first.state[sound].T]
        )
        found = follow({key: values}, starts)

    def blanked(table: Array) -> Array:
        return np.where(found.converged, table.T, np.nan).T

    return replace(
        found,
        cohorts=replace(found.cohorts, n=blanked(found.cohorts.n), f=blanked(found.cohorts.f)),
        settings={name: blanked(moved) for name, moved in found.settings.items()},
        objective=blanked(found.objective),
    )
