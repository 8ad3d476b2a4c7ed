"""`prepare`, at the path that the first release promised. `Model` is in population_model.py."""

from spa_core.data.stock import Stock
from spa_core.defaults.first_guess import first_guess
from spa_core.defaults.releases import policy_of
from spa_core.population_model import Model
from spa_core.settings.sections import Settings


def prepare(stock: Stock, settings: Settings | None = None) -> Model:
    """A model to run in batches. Gaps in the settings get a quick guess from the catch curve."""
    settings = settings or Settings()
    return first_guess(stock, settings, policy_of(settings).doubts_true_age).model
