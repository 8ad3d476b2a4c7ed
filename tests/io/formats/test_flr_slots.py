"""Each slot of an FLStock fills its table, against what the rdata package reads from the file."""

import numpy as np
import pytest
import rdata

from spa_io import read_stock
from tests.helpers import DATA

FILE = DATA / "r" / "assessment.RData"
SLOTS = {
    "catch": "catch.n",
    "catch_weight": "catch.wt",
    "stock_weight": "stock.wt",
    "natural_mortality": "m",
    "maturity": "mat",
    "prop_f": "harvest.spwn",
    "prop_m": "m.spwn",
}


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_each_table_comes_from_the_slot_that_flr_keeps_it_in():
    stock, flstock = read_stock(FILE), rdata.read_rda(FILE)["stock"]
    tables = {key: np.squeeze(getattr(flstock, slot)).T for key, slot in SLOTS.items()}
    assert len({np.asarray(table).tobytes() for table in tables.values()}) == len(SLOTS)
    for key, table in tables.items():
        np.testing.assert_allclose(getattr(stock, key), table, err_msg=key)
