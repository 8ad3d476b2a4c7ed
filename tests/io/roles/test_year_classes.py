"""A corner that says 'year class' may head cohorts, or only the ages."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.helpers import read, said

VALUES = [[310, 42, 7], [520, 61, 9], [470, 83, 5], [290, 77, 8]]
YEARS, SEASONS = (1998, 1999, 2000, 2001), ("1998/99", "1999/00", "2000/01", "2001/02")


def table(corner, labels=YEARS, values=VALUES):
    rows = ([label, *row] for label, row in zip(labels, values, strict=True))
    return "\n".join(",".join(map(str, row)) for row in [[corner, 1, 2, 3], *rows])


@pytest.mark.parametrize("labels", [YEARS, SEASONS])
def test_a_full_block_of_catch_is_by_year_and_so_is_a_survey_beside_it(labels):
    stock = read(dict.fromkeys(("catch.csv", "survey.csv"), table("YEAR CLASS", labels)))
    assert (stock.years, stock.catch.tolist()) == (YEARS, VALUES)
    assert stock.indices[0].years == YEARS and said(stock, "catch.csv", "read as years")


@pytest.mark.parametrize(("labels", "first"), [(YEARS, 1999), (SEASONS, 1998)])
def test_a_survey_is_by_class_unless_its_labels_are_seasons(labels, first):
    stock = read({"catch.csv": table("year"), "survey.csv": table("Year class", labels)})
    assert stock.indices[0].years[0] == first


def test_biology_with_the_years_of_the_catch_is_by_year():
    weights = [[0.2, 0.5, 1.1 + i] for i in range(4)]
    stock = read({"catch.csv": table("year"), "weca.csv": table("Year class", values=weights)})
    assert stock.catch_weight.tolist() == weights


@pytest.mark.parametrize("empty", ["", 0])
def test_empty_corners_show_cohorts(empty):
    values = [[empty, empty, 7], [empty, 61, 9], [470, 83, empty], [290, empty, empty]]
    stock = read({"catch.csv": table("Year class", SEASONS, values)})
    assert stock.years[2:4] == (2001, 2002)
    assert stock.catch[2:4].tolist() == [[470, 61, 7], [290, 83, 9]]


def test_the_word_cohort_leaves_no_doubt():
    stock = read({"catch.csv": table("Cohort", SEASONS)})
    assert stock.years[0] == 1999
    assert_array_equal(stock.catch[1], [520, 42, np.nan])
