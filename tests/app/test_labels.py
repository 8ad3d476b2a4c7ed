"""Short names, likely units and estimate_text figures."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.screens.data.units import likely_units
from spa_app.views.words import short_name
from spa_core import Units
from spa_core.number_formats import estimate_text
from spa_io.stored.stock_folder import checksum
from tests.helpers import awkward_stock

STOCK = awkward_stock()
SPRING, AUTUMN = STOCK.indices


def test_short_names_stay_apart_and_are_no_part_of_the_data():
    def names(*indices):
        return [short_name(replace(STOCK, indices=indices), index.name) for index in indices]

    one, two = (f"FLT{n}:Acoustic_survey(Catch:Unknown)(Effort:Unknown" for n in (13, 14))
    assert names(replace(SPRING, name=one), AUTUMN) == ["Acoustic survey", "Autumn"]
    twins = replace(SPRING, name=one), replace(AUTUMN, name=two)
    assert names(*twins) == ["Acoustic survey 1987–2003", "Acoustic survey 1991–2003"]
    assert names(twins[0], replace(SPRING, name=two)) == [one, two]
    own = replace(SPRING, short_name=" RV  spring")
    assert names(own) == ["RV spring"]
    assert checksum(replace(STOCK, indices=(own, AUTUMN))) == checksum(STOCK)


@pytest.mark.parametrize(
    "count, weight, expected",
    [(1, 1, ("thousands", "kg")), (1e3, 1, ("fish", "kg")), (1e-3, 1e3, ("millions", "g"))],
)
def test_the_likely_units_make_the_landings_tonnes(count, weight, expected):
    tonnes = (STOCK.catch * STOCK.catch_weight).sum(1)
    stock = replace(
        STOCK, catch=count * STOCK.catch, catch_weight=weight * STOCK.catch_weight, landings=tonnes
    )
    units = likely_units(stock)
    assert (units.catch, units.weight) == expected
    assert likely_units(replace(stock, units=Units(catch="fish", weight="t"))) is None


def test_rough_figures():
    assert [estimate_text(x) for x in (589_455.0, 0.25449, 0.0, np.nan)] == [
        "589,000",
        "0.254",
        "0",
        "–",
    ]
