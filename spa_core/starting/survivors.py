"""Starting from assumed survivors in place of F (Stefansson 2016)."""

import numpy as np

from spa_core.numerics.arrays import known_mean
from spa_core.population_model import Model
from spa_core.wording import rounded


def present_survivors(model: Model) -> tuple[tuple[float, ...], float]:
    """Rounded values to start from: the last year's by age, and the usual number at the oldest."""
    cohorts = model.run()
    alive = cohorts.n * np.exp(-cohorts.z)
    usual = np.nan_to_num(known_mean(alive[:, model.oldest]), nan=1.0)
    return tuple(rounded(n, 3) for n in np.nan_to_num(alive[-1])), rounded(usual, 3)
