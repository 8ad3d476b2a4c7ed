"""Which series tune the last year, when the settings leave it open."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import assess
from tests.helpers import exact_stock


def misleading(index, used):
    """A copy whose catchability grows by 15% a year."""
    drift = 1.15 ** np.arange(len(index.years))
    return replace(index, name="Drifting", values=index.values * drift[:, None], used=used)


@pytest.mark.parametrize("has_good_index", [True, False], ids=["beside another", "beside CPUE"])
def test_an_index_that_is_switched_off_does_not_tune_the_start(has_good_index):
    stock = exact_stock()
    survey = stock.indices[0]
    # With few years the good index cannot outweigh the other, should that be used.
    short = replace(survey, years=survey.years[-6:], values=survey.values[-6:])
    kept = (short,) if has_good_index else ()
    without = assess(replace(stock, indices=kept))
    run = assess(replace(stock, indices=(*kept, misleading(survey, used=False))))
    np.testing.assert_allclose(run.n, without.n, rtol=1e-9)
    assert run.n[-1, 3:].sum() == pytest.approx(stock.true_n[-1, 3:].sum(), rel=0.05)
    assert not any("tuned to" in note and "Drifting" in note for note in run.notes)
