"""New data put into a stock."""

import numpy as np
import pytest

from spa_core import Index, Stock
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.stocks import merged


@pytest.mark.parametrize("row", [1.0, np.ones(2)], ids=["yearly", "by age"])
def test_a_new_year_of_a_weighted_index_has_the_last_weight(row):
    def stock(years, values, weights=None):
        index = Index(
            name="Survey",
            years=years,
            ages=(1, 2),
            values=np.multiply.outer(values, row),
            weights=weights and np.multiply.outer(weights, row),
        )
        return Stock(years=years, ages=(1, 2), catch=np.ones((len(years), 2)), indices=(index,))

    old, new = stock((2001, 2002), [31, 47], [0.6, 2.5]), stock((2003,), [39])
    weights = merged(old, NewData(new, 2003)).stock.indices[0].weights
    np.testing.assert_array_equal(weights, np.multiply.outer([0.6, 2.5, 2.5], row))
