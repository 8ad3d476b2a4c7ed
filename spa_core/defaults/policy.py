"""The choices in which one release's defaults differ from another's."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from spa_core.data.stock import Stock
from spa_core.defaults.filled import Filled
from spa_core.fits.method import Method
from spa_core.numerics.arrays import Span
from spa_core.population_model import Model
from spa_core.settings.fit import FitOptions
from spa_core.settings.sections import OldestAge, Settings


class Policy(ABC):
    """How one release fills the gaps in the settings. releases.py has a subclass for each."""

    # Whether to guess at a plus group even where the data say that the last age is none.
    doubts_true_age: ClassVar[bool] = False

    @abstractmethod
    def fill(self, stock: Stock, asked: Settings) -> Filled:
        """A model whose settings have no gaps but the method's options, and the reasons."""

    @abstractmethod
    def tunes_start_of(self, fit: FitOptions | None) -> bool:
        """Whether an open F_E and PR are tuned to the indices before this fit."""

    @abstractmethod
    def steady_above(self, stock: Stock) -> float:
        """The age above which tuning keeps PR close to its past pattern."""

    @abstractmethod
    def weighted_rule(self, rule: OldestAge) -> OldestAge:
        """A rule for F_B that the defaults propose, with any weighting that the release gives."""

    @abstractmethod
    def with_dome(self, flat: Model, tune: Callable[[Model], Model]) -> tuple[Model, str]:
        """From a run with F_B equal to mean F: the run to use, and any evidence in words."""

    @abstractmethod
    def ages_of_mean_f(self, tuned: Model) -> tuple[Span, str] | None:
        """The fully recruited ages and why. None keeps those that were chosen before tuning."""

    @abstractmethod
    def method_options(self, method: Method, model: Model, guessed: Callable[[], Model]) -> Method:
        """The method with the release's choices. Its `completed` then fills what is still open.

        `guessed` gives the model with a last year that is not tuned.
        """
