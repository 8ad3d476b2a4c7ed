"""Tables that state different units are read into one."""

import numpy as np
import pytest

from spa_io.formats.r.flr import stock_parts
from spa_io.sources.r_objects import r_objects
from tests.helpers import DATA, read

CATCH = np.array([[120.0, 950, 610], [135, 870, 655], [90, 1010, 580]])
WEIGHT = np.array([[0.21, 0.64, 1.3], [0.19, 0.7, 1.25], [0.23, 0.61, 1.4]])


def table(title, values, years=(2021, 2022, 2023)):
    rows = (f"{year},{','.join(map(str, row))}" for year, row in zip(years, values, strict=True))
    return "\n".join([title, "year,1,2,3", *rows])


def stock_with(catch=None, **files):
    usual = {
        "landings_at_age": table("Landings at age (thousands)", CATCH),
        "catch_weight": table("Catch weights (kg)", WEIGHT),
    }
    return read({f"{name}.csv": text for name, text in (usual | files).items()}, catch=catch)


def test_weights_and_numbers_take_the_units_of_the_catch():
    stock = stock_with(
        catch="landings_at_age.csv + discards.csv",
        stock_weight=table("Stock weights (g)", 800 * WEIGHT),
        discards=table("Discards at age (millions)", 0.0003 * CATCH),
        discard_weight=table("Discard weights (g)", 400 * WEIGHT),
    )
    assert (stock.units.catch, stock.units.weight) == ("thousands", "kg")
    np.testing.assert_allclose(stock.catch, 1.3 * CATCH)
    np.testing.assert_allclose(stock.stock_weight, 0.8 * WEIGHT)
    np.testing.assert_allclose(stock.catch_weight, (1 + 0.3 * 0.4) / 1.3 * WEIGHT)
    assert sum("is converted from" in note for note in stock.notes) == 3


@pytest.mark.parametrize("declared, per_kg", [(None, 1), ("kg", 1), ("g", 1000)])
def test_weights_that_differ_go_to_the_declared_unit_or_else_to_kg(declared, per_kg):
    files = {
        "catch.csv": table("Catch (thousands)", CATCH),
        "catch_weight.csv": table("Catch weights (g)", 1000 * WEIGHT),
        "stock_weight.csv": table("Stock weights (kg)", 0.8 * WEIGHT),
    }
    stock = read(files | ({"stock.toml": f'[units]\nweight = "{declared}"'} if declared else {}))
    assert stock.units.weight == (declared or "kg")
    np.testing.assert_allclose(stock.catch_weight, per_kg * WEIGHT)
    np.testing.assert_allclose(stock.stock_weight, per_kg * 0.8 * WEIGHT)


def test_a_title_that_only_seems_to_state_a_unit_converts_nothing():
    stock = stock_with(stock_weight=table("Sole in 7.f and g: stock weights", 0.8 * WEIGHT))
    np.testing.assert_allclose(stock.stock_weight, 0.8 * WEIGHT)
    assert any("is not converted" in note for note in stock.notes)


def test_a_row_for_a_later_year_fills_no_year_before_it():
    years, weights = (2021, 2022, 2023, 2025), np.vstack([WEIGHT, 0.9 * WEIGHT[-1]])
    later = stock_with(catch_weight=table("Catch weights (kg)", weights, years)).later_years
    np.testing.assert_allclose(later["catch_weight"], [[np.nan] * 3, weights[-1]])


@pytest.mark.parametrize(
    "slot, unit, factor, role",
    [
        ("stock.wt", b"g", 1000, "stock_weight"),
        ("stock.wt", b"tonnes", 0.001, "stock_weight"),
        ("catch.wt", b"t", 0.001, "catch_weight"),
        ("discards.n", b"10^6", 0.001, "discard_share"),
        ("discards.n", b"1", 1000, "discard_share"),
    ],
)
def test_a_slot_of_flr_in_another_unit_gives_the_same_table(slot, unit, factor, role):
    def set_unit(slot, unit):
        flstock.attribute(slot).attribute("units").node.value[0].value = unit

    def table_read():
        return next(part.table for part in stock_parts("f", "stock", flstock) if part.role == role)

    flstock = dict(r_objects("f.RData", (DATA / "r" / "assessment.RData").read_bytes()))["stock"]
    for each in ("catch", "landings", "discards", "stock"):
        set_unit(f"{each}.n", b"1000")
        set_unit(f"{each}.wt", b"kg")
    before = table_read()
    set_unit(slot, unit)
    flstock.attribute(slot).node.value = flstock.attribute(slot).node.value * factor
    np.testing.assert_allclose(table_read().values, before.values)
    assert "is converted from" in table_read().notes[-1] and not before.notes
