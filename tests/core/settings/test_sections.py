"""Settings refuse what cannot be run."""

import pytest

from spa_core import InputError, Settings, assess
from tests.helpers import exact_stock, true_settings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fully_recruited": (4, 12)}, "fully_recruited is 4–12, but the ages in use are 1–8"),
        ({"last_year.partial_recruitment": (1, 1)}, "has 2 values, but the run has 8 ages"),
        ({"oldest_age.ages": (4, 7)}, "ages below the oldest are 1–6"),
        ({"last_year.f": -1}, "last_year.f must be above 0"),
        ({"m": float("nan")}, "m must be 0 or more"),
        ({"oldest_age.f": 0.3}, "only one of"),
    ],
)
def test_settings_that_do_not_fit_are_refused_by_name(changes, message):
    stock = exact_stock()
    with pytest.raises(InputError, match=message):
        assess(stock, true_settings(stock, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"last_year.ff": 1}, "Did you mean 'f'"),
        ({"advice.horizon": 2}, "no section 'advice'"),
        ({"fit": {"method": "xsa"}}, "not a dict"),
    ],
)
def test_a_change_that_is_no_setting_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        Settings().updated(changes)
