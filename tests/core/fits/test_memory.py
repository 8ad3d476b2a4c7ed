"""What would pass the limit of memory is refused before it begins."""

import tracemalloc
from dataclasses import replace

import pytest

from spa_core import AdaptFit, InputError, Settings, StateSpaceFit, XsaFit, validation
from spa_core.run import assess_alone
from tests.helpers import awkward_stock, awkward_truth


def with_surveys(count, **size):
    stock = awkward_stock(**size)
    return replace(stock, indices=[replace(stock.indices[0], name=str(k)) for k in range(count)])


def test_the_largest_state_space_model_is_refused_at_once():
    stock = with_surveys(4, years=300, ages=30)
    with pytest.raises(InputError, match=r"would need about 2\.\d GB .* fewer years"):
        assess_alone(
            stock, Settings(fit=StateSpaceFit(structure="sam")), lambda _: pytest.fail("It began.")
        )


@pytest.mark.parametrize("fit", [AdaptFit(), XsaFit()], ids=lambda fit: fit.method)
def test_the_estimate_is_not_far_below_what_is_measured(monkeypatch, fit):
    stock = with_surveys(6, years=100, ages=16)
    settings = awkward_truth(stock, fit=fit)
    tracemalloc.start()
    assess_alone(stock, settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(validation, "MAX_MEMORY", validation.BASE_MEMORY + 0.7 * peak)
    with pytest.raises(InputError, match="index values would need"):
        assess_alone(stock, settings)
