"""The simulator."""

import pytest

from spa_core import InputError, Simulation, simulate


@pytest.mark.parametrize("sample_size", [None, 500])
def test_an_age_that_is_not_fished_has_no_catch_and_no_samples(sample_size):
    plan = Simulation(ages=4, partial_recruitment=(0, 0.4, 1, 0.8), sample_size=sample_size)
    stock = simulate(plan)
    assert not stock.catch[:, 0].any()
    assert stock.gear_catch["trawl"] == pytest.approx(stock.catch.sum(1))
    assert set(stock.age_length["trawl"][:, 1]) == {2, 3, 4}


@pytest.mark.parametrize("key", ["seed", "sample_size"])
def test_a_negative_count_is_refused_by_name(key):
    with pytest.raises(InputError, match=f"{key} must be 0 or more"):
        Simulation(**{key: -1})
