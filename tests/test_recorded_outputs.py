"""Nothing has changed: each sample under each method gives the numbers that were recorded."""

import numpy as np
import pytest

from tests.recorded import CASES, outputs, recorded

RECORDED = recorded()


@pytest.mark.parametrize("case", CASES)
def test_the_outputs_are_as_recorded(case):
    found, expected = outputs(case), RECORDED[case]
    assert found.keys() == expected.keys()
    for name, numbers in expected.items():
        # An optimiser stops within its tolerance, at a place that depends on the processor.
        # Correlations share one scale of 1, and their error does not shrink as they near 0.
        atol = 1e-6 if name == "correlations.csv" else 1e-8
        np.testing.assert_allclose(found[name], numbers, rtol=1e-5, atol=atol, err_msg=name)
