"""The second area."""

from dataclasses import replace

import numpy as np

from spa_core import SecondArea, assess
from tests.helpers import awkward_stock, awkward_truth


def test_the_second_area_starts_from_its_own_f_and_pr():
    stock, pr = awkward_stock(), np.linspace(0.2, 0.9, 8)
    stock = replace(stock, second_area_catch=3.1 * stock.catch)
    area = SecondArea(f=0.47, partial_recruitment=pr, oldest_f=0.29)
    f = assess(stock, awkward_truth(stock, emigration=(0.03,) * 8, second_area=area)).second_area.f
    np.testing.assert_allclose(f[-1, :6], 0.47 * pr[:6])
    np.testing.assert_allclose(f[:, 6:], 0.29)
