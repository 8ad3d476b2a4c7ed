"""The years and ages in use."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import InputError, Settings, Subset, assess
from spa_core.data.subset import narrow
from tests.helpers import awkward_stock, exact_stock, stock_of, true_settings, with_cells


def test_a_blank_year_is_refused_by_name_with_the_years_after_it():
    stock = with_cells(exact_stock(), {4: np.nan})
    with pytest.raises(InputError, match=r"missing for 1995, ages 1–8.*1996–2006"):
        assess(stock, true_settings(stock))
    run = assess(stock, true_settings(stock, subset=Subset(years=(1996, 2006))))
    assert_allclose(run.n, stock.true_n[5:], rtol=1e-9)


def test_a_changing_oldest_age_is_offered_a_plus_group():
    stock = stock_of([[9, 7, 8, np.nan, np.nan], [9, 7, 4, 5, np.nan], [9, 7, 4, 2, 3]])
    with pytest.raises(InputError, match=r"collapse to 3\+"):
        assess(stock)
    used = assess(stock, Settings(subset=Subset(ages=(1, 3)))).stock
    assert used.catch[:, -1].tolist() == [8, 9, 9]


def test_collapsing_keeps_the_weight_of_the_catch():
    stock = exact_stock()
    used = assess(stock, Settings(subset=Subset(ages=(1, 5)))).stock
    assert used.plus_group
    assert_allclose((used.catch * used.catch_weight).sum(1), stock.landings)


def test_collapsing_keeps_the_weight_of_the_discards():
    stock = stock_of(
        [[90, 40, 20, 140]] * 2,
        discard_share=np.array([0.7, 0.5, 0.25, 0]),
        discard_weight=np.array([0.2, 0.4, 0.6, 0]),
    )
    part = narrow(stock, Subset(ages=(1, 2)))
    discards = part.catch * part.discard_share * part.discard_weight
    assert_allclose(discards[:, -1], 20 * 0.4 + 5 * 0.6)


def test_series_and_index_weights_are_cut_by_label():
    stock = awkward_stock()
    index = replace(stock.indices[0], weights=np.arange(17 * 7).reshape(17, 7))
    stock = replace(stock, landings=np.arange(17.0), indices=(index,))
    part = narrow(stock, Subset(years=(1990, 1995), ages=(2, 6)))
    assert part.landings.tolist() == [3, 4, 5, 6, 7, 8]
    assert part.indices[0].weights[1].tolist() == [7, 8, 9, 10, 11]
