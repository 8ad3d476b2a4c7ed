"""A stock with its settings."""

import numpy as np

from spa_core import OldestAge, Settings
from spa_core.model import prepare
from tests.helpers import awkward_stock


def test_the_multipliers_on_m_and_f_b():
    stock, f_b = awkward_stock(), np.linspace(0.3, 0.6, 17)
    rule = OldestAge(f=f_b, multiplier=1.3)
    cohorts = prepare(stock, Settings(m_multiplier=0.8, oldest_age=rule)).run()
    np.testing.assert_allclose(cohorts.m, 0.8 * stock.natural_mortality)
    np.testing.assert_allclose(cohorts.f[:, -2], 1.3 * f_b)
