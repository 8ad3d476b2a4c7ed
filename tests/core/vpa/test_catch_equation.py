import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from spa_core.vpa.catch_equation import (
    exact_step,
    numbers_fishing_complete,
    numbers_from_catch,
    pope_step,
    share_alive,
)

Z = np.arange(0.3, 1.21, 0.1)
TABLE_2 = {
    1: [0.741, 0.670, 0.607, 0.549, 0.497, 0.449, 0.407, 0.368, 0.333, 0.301],
    2: [0.549, 0.449, 0.368, 0.301, 0.247, 0.202, 0.165, 0.135, 0.111, 0.091],
    5: [0.223, 0.135, 0.082, 0.050, 0.030, 0.018, 0.011, 0.007, 0.004, 0.002],
    10: [0.050, 0.018, 0.007, 0.002, 0.001, 0.000, 0.000, 0.000, 0.000, 0.000],
}
TABLE_3 = [
    [1157, 607, 424, 332, 278, 242, 217, 198, 183, 172],
    [665, 363, 264, 215, 186, 167, 154, 145, 137, 132],
    [506, 286, 215, 180, 160, 147, 138, 132, 127, 123],
    [429, 251, 193, 165, 149, 139, 132, 127, 124, 121],
    [386, 231, 182, 158, 144, 136, 130, 126, 123, 120],
    [359, 220, 175, 154, 142, 134, 129, 125, 122, 120],
    [342, 213, 172, 152, 141, 134, 129, 125, 122, 120],
    [330, 208, 170, 151, 141, 134, 129, 125, 122, 120],
    [322, 206, 169, 151, 140, 133, 129, 125, 122, 120],
    [316, 204, 168, 150, 140, 133, 129, 125, 122, 120],
]


def lumped(years):
    """N for a catch of 100 taken over so many years, with M = 0.2."""
    return numbers_from_catch(np.array(100.0), (Z - 0.2) * years, np.array(0.2 * years))


@pytest.mark.parametrize("years", TABLE_2)
def test_oboyle_table_2_is_what_equation_9_neglects(years):
    complete = numbers_fishing_complete(np.array(100.0), Z - 0.2, np.array(0.2))
    assert_allclose(1 - complete / lumped(years), TABLE_2[years], atol=0.00051)


def test_oboyle_table_3():
    assert_allclose([lumped(years) for years in range(1, 11)], TABLE_3, atol=0.51)


@pytest.mark.parametrize("m", [0, 1e-9, 0.01, 0.2, 1.0, 3.0, 5.0])
def test_exact_step_finds_any_f_to_1e_12(m):
    for f in [*np.geomspace(1e-10, 10, 60), *np.linspace(0.1, 10, 40)]:
        z = f + m
        n, found = exact_step(np.array(f / z * -np.expm1(-z)), np.exp(-z), np.array(m))
        assert found == pytest.approx(f, rel=1e-12)
        assert n == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("step", [exact_step, pope_step])
@pytest.mark.parametrize("m", [0.0, 0.2])
def test_no_catch_is_no_fishing(step, m):
    n, f = step(np.array(0.0), np.array(50.0), np.array(m))
    assert f == 0
    assert n == pytest.approx(50 * np.exp(m))


@pytest.mark.parametrize("timing", [None, 0.1, 0.4, 0.9])
def test_share_alive_is_the_mean_over_the_period(timing):
    def alive(t):
        return np.exp(-0.3 * t - 0.8 * (t if timing is None else t > timing))

    found = share_alive(
        np.array(0.8), np.array(0.3), None if timing is None else np.array(timing), 0.25, 0.75
    )
    assert found == pytest.approx(quad(alive, 0.25, 0.75, points=[0.4])[0] / 0.5)
