"""What we write reads back the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from spa_core import Index, InputError, Simulation, simulate
from spa_io.exports.lowestoft import lowestoft_files
from spa_io.stored.settings_file import parse_settings, settings_text
from spa_io.stored.stock_folder import stock_files
from tests.helpers import assert_same, read, stock_of
from tests.io.stored.examples import ALL_SETTINGS, AWKWARD

names = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12
)


@st.composite
def stocks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    years, ages = rng.integers(2, 8), rng.integers(2, 6)
    first_year, first_age = int(rng.choice([1, 1950, 2020])), int(rng.integers(0, 4))
    own_years, own_ages = range(first_year, first_year + years), range(first_age, first_age + ages)

    def table(*shape, gaps=0.0):
        values = (
            np.round(
                rng.lognormal(draw(st.sampled_from([-6, 0, 7])), 2, shape),
                draw(st.sampled_from([3, 30])),
            )
            + 0.001
        )
        values[rng.random(shape) < gaps] = np.nan
        values.flat[0] = 2.5
        return values

    one, other = draw(st.lists(names, min_size=2, max_size=2, unique=True))
    longer = range(first_year, first_year + years + 1)
    return replace(
        stock_of(np.ones((years, ages))),
        name=draw(names),
        years=own_years,
        ages=own_ages,
        catch=table(years, ages, gaps=0.1),
        plus_group=draw(st.booleans()),
        stock_weight=table(years, ages),
        maturity=rng.random((years, ages)),
        landings=table(years),
        effort={one: table(years, gaps=0.2), other: table(years)},
        indices=(
            Index(
                name=one,
                years=longer,
                ages=own_ages[1:],
                values=table(years + 1, ages - 1, gaps=0.2),
                timing=(0.25, 0.5),
            ),
            Index(
                name=other,
                years=own_years,
                ages=own_ages,
                values=table(years),
                unit="fishable_biomass",
            ),
        ),
    )


def test_a_stock_folder_with_every_kind_of_input():
    stock = simulate(Simulation(years=6, ages=5, sample_size=50))
    weighted = tuple(
        replace(index, weights=index.values / 7, used=False) for index in stock.indices
    )
    stock = replace(stock, indices=weighted, second_area_catch=stock.catch / 3)
    assert_same(read(stock_files(stock)), stock)


@given(stocks())
def test_a_lowestoft_set(stock):
    again = read(lowestoft_files(stock))
    assert (again.years, again.ages) == (stock.years, stock.ages)
    assert again.plus_group == stock.plus_group
    for key in ("catch", "stock_weight", "maturity", "landings", "natural_mortality"):
        assert_array_equal(getattr(again, key), getattr(stock, key))
    for one, other in zip(again.indices, stock.indices, strict=True):
        assert (one.years, one.ages) == (other.years, other.ages)
        assert (one.unit, one.timing) == (other.unit, other.timing)
        assert_allclose(one.values, other.values, rtol=1e-14)


@pytest.mark.parametrize("settings", ALL_SETTINGS)
def test_settings(settings):
    assert parse_settings("settings.toml", settings_text(settings).encode()) == settings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("equaton = 'pope'", "'equaton' is not a known key. Did you mean 'equation'"),
        ("[last_year]\npartial_recruitement = [1]", "Did you mean 'partial_recruitment'"),
        ("m = '0.2'", "m must be a number"),
        ("fully_recruited = [5]", "fully_recruited must be a list of two whole numbers"),
        ("[fit]\nmethod = 'XSA '", "fit.method 'XSA ' is not known"),
        ("[fit]\nmethod = 'adapt'\nmin_se = 0.3", "'fit.min_se' is not a known key"),
        ("format = 4", "has format 4, and this version reads up to 3"),
        ("m = = 2", "not valid TOML"),
    ],
)
def test_bad_settings_are_named(content, message):
    with pytest.raises(InputError, match=message):
        parse_settings("settings.toml", content.encode())
