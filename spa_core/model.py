"""`prepare`, at the path that the first release promised. `Model` is in population_model.py."""

from spa_core.data.stock import Stock
from spa_core.defaults.first_guess import first_guess
from spa_core.defaults.releases import policy_of
from spa_core.population_model import Model
from spa_core.settings.sections import Settings


def prepare(stock: Stock, settings: Settings | None = None) -> Model:
    """A model to run in batches. Gaps in the settings get a quick guess from the catch curve.

    Parameters
    ----------
    stock
        The data.
    settings
        Their steps are not applied, and their fit is not run.

    Returns
    -------
    Model
        Its `run` back-calculates N and F, for one set of values or a batch of them.

    Examples
    --------
    >>> from spa_core import simulate
    >>> from spa_core.model import prepare
    >>> len(prepare(simulate()).run({"last_year.f": [0.2, 0.4, 0.6]}).n)
    3
    """
    settings = settings or Settings()
    return first_guess(stock, settings, policy_of(settings).doubts_true_age).model
