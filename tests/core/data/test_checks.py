"""Figures that check the data."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import Index, Units
from spa_core.data.checks import data_warnings, landings_ratio
from spa_core.data.year_classes import cohort_tracking
from tests.helpers import awkward_stock, with_cells


def test_landings_in_other_units_are_compared_after_the_power_of_1000():
    stock = awkward_stock()
    stock = replace(stock, landings=(stock.catch * stock.catch_weight).sum(1) / 1070)
    ratio, scale = landings_ratio(stock)
    assert scale == 1000 and ratio == pytest.approx(1.07)


def test_a_survey_tracks_a_cohort_to_its_next_age_and_year():
    values = [[np.exp(np.sin(year - age) - 0.6 * age) for age in range(3)] for year in range(9)]
    line = cohort_tracking(Index(name="s", years=range(9), ages=(2, 3, 4), values=values))[2]
    assert line.slope == pytest.approx(1) and line.intercept == pytest.approx(-0.6)


@pytest.mark.parametrize(
    ("catch", "weight", "biomass"),
    [("thousands", "g", "kg"), ("thousands", "kg", "t"), ("millions", "t", "million t")],
)
def test_the_unit_of_biomass(catch, weight, biomass):
    assert Units(catch=catch, weight=weight).biomass == biomass


def test_a_year_in_other_units_is_named():
    stock = awkward_stock()
    stock = replace(stock, landings=(stock.catch * stock.catch_weight).sum(1))
    assert data_warnings(stock) == []
    notes = " ".join(
        data_warnings(with_cells(stock, {16: 1000 * stock.catch_weight[16]}, "catch_weight"))
    )
    assert "far from the landings in 2003" in notes
    assert "Catch weight jumps about 1,000-fold in 2003" in notes


def test_an_index_value_that_is_left_out_is_named():
    stock = awkward_stock()
    stock = replace(stock, indices=(with_cells(stock.indices[0], {(4, 2): 0}, "values"),))
    assert "(1991, age 4)" in data_warnings(stock)[0]


def test_a_note_names_the_first_few_cells_and_counts_the_rest():
    blanks = {(row, age): np.nan for row in range(0, 16, 2) for age in (0, 1)}
    note = data_warnings(with_cells(awkward_stock(), blanks))[0]
    assert note.startswith("The catch is missing for 1987, ages 2–3; 1989,")
    assert note.endswith("1995, ages 2–3; and 6 more cells.")
