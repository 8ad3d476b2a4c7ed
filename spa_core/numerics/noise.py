"""Random error, for simulations and the bootstrap."""

import numpy as np

from spa_core.numerics.arrays import Array


def lognormal(rng: np.random.Generator, cv: float, shape: int | tuple[int, ...]) -> Array:
    """Lognormal factors with a mean of 1 and this coefficient of variation."""
    sigma = np.sqrt(np.log1p(cv**2))
    return np.exp(rng.normal(-(sigma**2) / 2, sigma, shape))
