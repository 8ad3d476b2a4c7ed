"""Settings on other years and ages."""

import numpy as np
import pytest

from spa_core import LastYear, OldestAge, SeparableFit, Settings, Subset
from spa_core.settings.carrying import adapt_settings
from tests.helpers import awkward_stock


def test_lists_follow_their_labels_and_repeat_their_ends():
    stock, f_b = awkward_stock(), np.linspace(0.2, 0.36, 17)
    settings = Settings(
        last_year=LastYear(partial_recruitment=np.arange(2, 10) / 10), oldest_age=OldestAge(f=f_b)
    )
    moved = adapt_settings(settings, stock, stock, Subset(years=(1990, 1992), ages=(4, 7)))
    assert moved.last_year.partial_recruitment == (0.4, 0.5, 0.6, 0.7)
    assert moved.oldest_age.f == pytest.approx((0.23, 0.24, 0.25))


def test_a_separable_window_and_its_last_f_move_with_the_last_year():
    stock = awkward_stock()
    settings = Settings(fit=SeparableFit(years=(1996, 2003), fixed_f={1998: 0.3, 2003: 0.45}))
    fit = adapt_settings(settings, stock, stock, Subset(years=(1987, 2001))).fit
    assert (fit.years, fit.fixed_f) == ((1994, 2001), {1998: 0.3, 2001: 0.45})
