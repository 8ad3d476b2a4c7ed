"""Random error."""

import numpy as np
import pytest

from spa_core.numerics.noise import lognormal


def test_lognormal_error_has_mean_1_and_the_cv_asked_for():
    draws = lognormal(np.random.default_rng(1), 0.6, 200_000)
    assert (draws.mean(), draws.std()) == pytest.approx((1, 0.6), abs=0.01)
