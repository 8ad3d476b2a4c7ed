"""A yearly index with its own selection or weights, and a plus group whose F ratio changes."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import Index, LastYear, LeastSquaresFit, OldestAge, Settings, Stock, assess
from tests.helpers import fish_forward

RNG = np.random.default_rng(8)
PR, RATIO = np.array([0.2, 0.7, 1, 1, 1]), RNG.uniform(0.6, 1.4, 12)
F = PR * RNG.uniform(0.2, 0.6, (12, 1))
F[:, -1] *= RATIO
N, CATCH = fish_forward(
    F, np.full(F.shape, 0.2), RNG.uniform(500, 2000, 12), 800 * 0.6 ** np.arange(5), True
)
SHARE, WEIGHT = RNG.uniform(0.1, 0.9, (12, 4)), RNG.uniform(1, 5, (12, 4))
PARTIAL_F = F[:, 1:] * SHARE
KINDS = {
    "given": ({"selectivity": SHARE}, SHARE),
    "yearly": ({"partial_catch": CATCH[:, 1:] * SHARE}, PARTIAL_F / PARTIAL_F.max(1)[:, None]),
    "pooled": ({"partial_catch": CATCH[:, 1:] * SHARE, "pooled": True}, PARTIAL_F.sum(0)),
    "weighed": ({"mean_weight": WEIGHT, "unit": "biomass"}, WEIGHT),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_truth_is_recovered(kind):
    options, per_fish = KINDS[kind]
    years, values = range(2001, 2013), (N[:, 1:] * per_fish).sum(1) / 70
    index = Index(
        name="Traps", years=years, ages=(2, 3, 4, 5), values=values, timing=(0, 0), **options
    )
    stock = Stock(years=years, ages=range(1, 6), catch=CATCH, stock_weight=0.7, plus_group=True)
    settings = Settings(
        m=0.2,
        fully_recruited=(3, 4),
        last_year=LastYear(partial_recruitment=F[-1] / F[-1, 2]),
        oldest_age=OldestAge(treatment="linked_plus_group", plus_factors=RATIO),
        fit=LeastSquaresFit(),
    )
    run = assess(replace(stock, indices=(index,)), settings)
    np.testing.assert_allclose(run.n, N, rtol=1e-5)
