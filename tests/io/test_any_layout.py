"""Random stocks in random mixtures of layouts: read right, or refused, and never misread."""

import numpy as np

from spa_core import InputError
from tests.helpers import read
from tests.io.printing import printed_stock

SEEDS = range(400)


def outcome(seed):
    printed = printed_stock(seed)
    try:
        stock = read(printed.files)
    except InputError as refusal:
        return "refused", str(refusal)
    as_printed = printed.short_years and stock.years == tuple(year % 100 for year in printed.years)
    years = printed.years if as_printed else stock.years
    if (years, stock.ages, stock.plus_group) != (printed.years, printed.ages, printed.plus_group):
        return "misread", (stock.years, stock.age_labels)
    for role, table in printed.tables.items():
        if not np.array_equal(stock.tables.get(role, []), table):
            return "misread", (role, stock.notes)
    return "right", ""


def test_no_layout_is_misread_and_few_are_refused():
    outcomes = {seed: outcome(seed) for seed in SEEDS}
    assert {seed: why for seed, (kind, why) in outcomes.items() if kind == "misread"} == {}
    refusals = [why for kind, why in outcomes.values() if kind == "refused"]
    assert all("pasted.txt" in why or "stock.xlsx" in why for why in refusals)
    assert len(refusals) < 0.1 * len(SEEDS)
