"""A peel has the data that an assessment of its year had."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import AdaptFit, RetrospectiveSettings, Settings, assess
from tests.helpers import awkward_stock

STOCK = awkward_stock()


@pytest.mark.parametrize(
    "blank, lasts",
    [
        ((), [2002, 2001]),
        ((2003,), [2001, 2000]),
        ((2002, 2003), [2000, 1999]),
        ((2001, 2002, 2003), [2000, 2000]),  # it was given up
        ((1999, 2001, 2003), [2002, 2000]),  # it is run every other year
    ],
)
def test_a_series_that_comes_late_does_so_in_every_peel(blank, lasts):
    spring, autumn = STOCK.indices
    is_blank = np.isin(STOCK.years, blank)
    stock = replace(
        STOCK,
        indices=(
            replace(spring, values=np.where(is_blank[:, None], np.nan, spring.values)),
            autumn,
        ),
        effort={"Fleet": np.where(is_blank, np.nan, STOCK.true_f[:, 3])},
    )
    run = assess(stock, Settings(fit=AdaptFit(), retrospective=RetrospectiveSettings(peels=2)))
    for (year, peel), last in zip(run.retrospective.runs.items(), lasts, strict=True):
        ends = {series.index: series.years[-1] for series in peel.fit.series}
        assert ends == {"Spring": last, "Autumn": int(year)}
        assert np.compress(peel.stock.effort["Fleet"] > 0, peel.stock.years)[-1] == last
