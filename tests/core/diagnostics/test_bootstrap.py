"""What the bootstrap draws, against the variances that theory gives."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import AdaptFit, BootstrapSettings, OldestAge, Settings, assess
from spa_core.fits.observations import Observations, find_series
from spa_core.model import prepare
from tests.helpers import awkward_stock


def test_residuals_are_widened_to_the_unbiased_variance():
    """Each of seven series gives up one degree of freedom for q, and 2/7 for two parameters."""
    stock = awkward_stock(years=5)
    stock = replace(stock, indices=stock.indices[:1])
    model = prepare(stock)
    series, _ = find_series(model, stock.indices, (), np.ones((6, 8), bool))
    residuals = np.tile([0.31, -0.2, 0.07, -0.42, 0.24], 7)
    draws = Observations(model, series).resampled(residuals, np.random.default_rng(1), 20_000, 2)
    assert draws.var() == pytest.approx((residuals[:5] ** 2).sum() / (4 - 2 / 7), rel=0.02)


def test_a_catch_cv_gives_each_converged_cohort_that_error():
    """With exact surveys, early recruits vary as the sum of their catches × e^(ΣM) does."""
    stock, cv = awkward_stock(cv=0), 0.23
    rule = OldestAge(treatment="linked_plus_group", plus_ratio=0.7)
    options = BootstrapSettings(replicates=600, catch_cv=cv)
    run = assess(stock, Settings(oldest_age=rule, fit=AdaptFit(), bootstrap=options))
    m = np.diagonal(stock.natural_mortality)
    parts = np.diagonal(stock.catch) * np.exp(np.cumsum(m) - m / 2)
    spread = run.bootstrap.series["recruitment"][:, 0].std()
    assert spread == pytest.approx(cv * np.sqrt((parts[:-1] ** 2).sum()), rel=0.15)
