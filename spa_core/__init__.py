"""Sequential population analysis on numpy arrays. The names below are the public interface."""

from spa_core.assessment import Assessment, assess
from spa_core.decisions import Change, Decision
from spa_core.errors import InputError
from spa_core.index import Index
from spa_core.relations import Regression
from spa_core.settings import LastYear, OldestAge, RegressionFit, Regressions, Settings, Subset
from spa_core.stock import Stock, Units
from spa_core.summary import Summary
from spa_core.version import __version__

__all__ = [
    "Assessment",
    "Change",
    "Decision",
    "Index",
    "InputError",
    "LastYear",
    "OldestAge",
    "Regression",
    "RegressionFit",
    "Regressions",
    "Settings",
    "Stock",
    "Subset",
    "Summary",
    "Units",
    "__version__",
    "assess",
]
