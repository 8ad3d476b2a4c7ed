"""When new values are doubted, on series so plain that each limit can be worked out by hand."""

import numpy as np
import pytest

from spa_core.data.merging import scale

YEARS = tuple(range(2001, 2011))
NAN = np.nan


def next_value(value, kind, history=(100.0,) * 9):
    return scale.mismatch(np.array([*history, NAN]), np.array([NAN] * 9 + [value]), YEARS, kind)


def revised(factors, kind):
    """The last years of a series, each times its factor."""
    old, new = np.linspace(100, 109, 10), np.full(10, NAN)
    new[-len(factors) :] = old[-len(factors) :] * factors
    return scale.mismatch(old, new, YEARS, kind)


@pytest.mark.parametrize(
    "kind, rise, fall, shift",
    [
        (scale.CATCH, 8, 20, 1.25),
        (scale.WEIGHT, 1.8, 1.8, 1.25),
        (scale.EFFORT, 5, 20, 1.05),
        (scale.INDEX, 6, 6, 1.05),
        (scale.ONE_AGE, 100, 100, 1.05),
    ],
)
@pytest.mark.parametrize("margin", [0.995, 1.005])
def test_the_limits_of_each_kind(kind, rise, fall, shift, margin):
    found = [
        next_value(100 * rise * margin, kind),
        next_value(100 / (fall * margin), kind),
        revised([shift * margin] * 3, kind),
        revised([1 / (shift * margin)] * 3, kind),
        revised([1.25 * margin] * 2, kind),
        revised([1.25 * margin], kind),
    ]
    assert [each is not None for each in found] == [margin > 1] * 6


@pytest.mark.parametrize("leap, limit", [(16, 64), (1 / 16, 64), (900, 300)])
@pytest.mark.parametrize("margin", [0.995, 1.005])
def test_a_wild_series_may_step_further_but_never_by_a_unit(leap, limit, margin):
    """The limit is its largest step to the power of 1.5."""
    history = (100 / leap, *[100.0] * 8)
    for value in (100 * limit * margin, 100 / (limit * margin)):
        assert (next_value(value, scale.INDEX, history) is not None) == (margin > 1)


def test_a_step_is_from_the_last_year_or_the_last_three_whichever_is_nearer():
    history = (*[100.0] * 6, 200, 200, 25)  # the last three have a geometric mean of 100
    limit = (np.cbrt(100 * 200 * 200) / 25) ** 1.5
    assert next_value(0.99 * limit * 100, scale.INDEX, history) is None
    assert next_value(1.01 * limit * 100, scale.INDEX, history) is not None
    assert next_value(25 / 5.9, scale.INDEX, history) is None


def test_revisions_that_scatter_are_no_shift():
    """The limit is twice the standard error of the median: 2 × 1.4826 × MAD ÷ √years."""
    limit = 2 * 1.4826 * 0.2 / np.sqrt(5)
    for margin in (0.99, 1.01):
        factors = np.exp(margin * limit + np.array([-0.4, -0.2, 0, 0.2, 0.4]))
        assert (revised(factors, scale.INDEX) is not None) == (margin > 1)


def test_what_a_shift_says_and_does():
    found = revised([1.8] * 4, scale.INDEX)
    assert found.text == (
        "in the 4 years that both have, the new values are 1.8 times the old. "
        "The old scale would stay in 2001–2006."
    )
    assert found.conversion == {"convert": "Divide the new values by 1.8"}
    assert found.converted(np.full(10, 9.0)) == pytest.approx(np.full(10, 5))
    down = revised([1 / 2.34567] * 4, scale.EFFORT)
    assert "1/2.35 of the old" in down.text
    assert down.conversion == {"convert": "Multiply the new values by 2.346"}
    assert revised([1.8] * 4, scale.ONE_AGE).factor == pytest.approx(1.8)
    assert (
        revised([1.8] * 4, scale.CATCH).conversion
        == revised([1.8] * 4, scale.WEIGHT).conversion
        == {}
    )


def test_with_every_year_replaced_only_a_unit_is_doubted():
    assert revised([1.8] * 10, scale.CATCH) is None and revised([1000] * 10, scale.INDEX) is None
    found = revised([1000] * 10, scale.CATCH)
    assert found.factor == 1000 and found.text.endswith("1,000 times the old.")


@pytest.mark.parametrize(
    "size, kind, unit",
    [
        (1150, scale.CATCH, 1000),
        (1160, scale.CATCH, None),
        (0.0009, scale.CATCH, 0.001),
        (1.1e6, scale.CATCH, 1e6),
        (10.9, scale.CATCH, 10),
        (11.1, scale.CATCH, None),
        (2.4, scale.WEIGHT, 2.20462),
        (0.43, scale.WEIGHT, 1 / 2.20462),
        (2.45, scale.WEIGHT, None),
        (2.2, scale.CATCH, None),
    ],
)
def test_the_unit_that_shared_years_point_to(size, kind, unit):
    assert revised([size] * 3, kind).factor == (unit and pytest.approx(unit))


@pytest.mark.parametrize(
    "size, kind, unit",
    [
        (5100, scale.CATCH, 1000),
        (5300, scale.CATCH, None),
        (149, scale.CATCH, 100),
        (151, scale.CATCH, None),
        (1480, scale.WEIGHT, 1000),
        (1490, scale.WEIGHT, None),
        (2.85, scale.WEIGHT, 2.20462),
        (2.9, scale.WEIGHT, None),
    ],
)
def test_the_unit_that_a_step_points_to(size, kind, unit):
    assert next_value(100 * size, kind).factor == (unit and pytest.approx(unit))


def test_each_new_year_is_set_against_the_sound_ones_nearest_to_it():
    old = np.array([NAN, NAN, *[100.0] * 4, NAN, NAN, NAN, NAN])
    creeping = np.array([4.5, 21, *[NAN] * 4, 500, 2500, 12_000, 60_000])
    assert scale.mismatch(old, creeping, YEARS, scale.INDEX) is None
    mixed = np.array([2, NAN, *[NAN] * 4, 123e3, 120, 123e3, 123e3])
    found = scale.mismatch(old, mixed, YEARS, scale.INDEX)
    assert (
        found.text
        == "the new values of 2007, 2009–2010 are about 1,000 times what the series has had."
    )
    np.testing.assert_allclose(found.converted(mixed)[[0, 6, 7, 9]], [2, 123, 120, 123])
    assert scale.mismatch(old * NAN, mixed, YEARS, scale.INDEX) is None


def test_one_revised_year_is_set_against_the_other_revisions():
    assert revised([1.2, 1.2, 1.2, 1.2 * 7.9], scale.CATCH) is None
    assert revised([1.2, 1.2, 1.2, 1.2 * 8.1], scale.CATCH).rows.tolist() == [False] * 9 + [True]


def test_one_age_cannot_move_a_years_figure():
    old = np.vstack([np.full((9, 3), 100.0), [NAN] * 3])
    for last, doubted in (([1e6, 100, 100], False), ([1e3, 1e3, 100], True), ([0, 0, 100], False)):
        new = np.vstack([np.full((9, 3), NAN), last])
        assert (scale.mismatch(old, new, YEARS, scale.INDEX) is not None) == doubted


def test_two_series_agree_by_enough_cells_that_are_near_enough():
    values = np.linspace(3, 40, 8)
    assert scale.agree(values[:4], 1.019 * values[:4]) and not scale.agree(values[:3], values[:3])
    assert not scale.agree(values, 1.021 * values) and not scale.agree(values, values / 1.021)
    assert scale.agree(values, 7 * values, True) and not scale.agree(values[:7], values[:7], True)
    assert not scale.agree(values, 7 * values * np.tile([1, 1.05], 4), True)
