"""Starting from assumed survivors in place of F (Stefansson 2016)."""

import numpy as np

from spa_core.model import Model
from spa_core.numerics.arrays import known_mean


def present_survivors(model: Model) -> tuple[tuple[float, ...], float]:
    """Rounded values to start from: the last year's by age, and the usual number at the oldest."""
    cohorts = model.run()
    alive = cohorts.n * np.exp(-cohorts.z)
    usual = np.nan_to_num(known_mean(alive[:, model.oldest]), nan=1.0)
    return tuple(float(f"{n:.3g}") for n in np.nan_to_num(alive[-1])), float(f"{usual:.3g}")
