"""What a fitting method declares. Everything else asks it, and never tests which one it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.declaration import setting
from spa_core.errors import InputError
from spa_core.fits.batch import Batch, Refitted
from spa_core.fits.observations import IndexSplit, chosen_indices
from spa_core.fits.result import FitResult, Fitted
from spa_core.numerics.progress import Progress, no_progress
from spa_core.population_model import Model
from spa_core.results.by_hand import with_higher_f_b
from spa_core.settings.fit import FitOptions
from spa_core.settings.sections import Settings
from spa_core.settings.steps import Relation
from spa_core.wording import Phrase

M_KEYS = ("m", "m_multiplier", "m_age_factors", "m_year_factors")
OF_THE_PLUS_GROUP = ("oldest_age.treatment", "oldest_age.plus_")


@dataclass(frozen=True, kw_only=True)
class Method(FitOptions, ABC):
    """Only `title`, `in_a_sentence`, `solve` and `describe` have no default."""

    title: ClassVar[str]
    in_a_sentence: ClassVar[Phrase]  # what the advice report says that the stock was assessed by
    objective_title: ClassVar[str] = "Sum of squares"
    residual_title: ClassVar[str] = "Index residuals"
    model_name: ClassVar[str] = ""  # its name, if N and F are not worked back from the catch
    ices_code: ClassVar[str] = ""  # in ICES's vocabulary of models, if we know of one for it
    reasons: ClassVar[dict[str, str]] = {}  # for each option that `completed` makes
    is_peer: ClassVar[bool] = False  # quick and general enough for every run to be set against it
    reads_pr: ClassVar[bool] = True  # it may use PR, for ages that it does not estimate
    estimates_blocks: ClassVar[bool] = False  # else ADAPT estimates any, and they are held
    most_refits: ClassVar[int] = 250  # in one batch of a bootstrap

    @abstractmethod
    def solve(self, model: Model, progress: Progress) -> Fitted:
        """The fit, with its refit for the bootstrap."""

    @abstractmethod
    def describe(self, model: Model, result: FitResult) -> str:
        """A sentence for the report."""

    def completed(self, model: Model, guessed: Callable[[], Model]) -> Self:
        """These options, with those that were left open filled in for this stock.

        `guessed()` gives the model with its last-year F guessed, not tuned.
        """
        return self

    def with_other_oldest_age(self, model: Model) -> tuple[Model, str] | None:
        """The model with another assumption about the oldest fish, and that assumption in words."""
        return with_higher_f_b(model)

    @classmethod
    def suitability(cls, stock: Stock) -> int:
        """The method that scores highest on a stock's data is offered first."""
        return 0

    @classmethod
    def contestants(cls, model: Model) -> dict[str, Self]:
        """Its entries in the Error lab's contest."""
        return {cls.title: cls()}

    @property
    def tuned_relation(self) -> Relation | None:
        """The tuning regression on which the answer depends."""
        return None

    @property
    def stops_when_told(self) -> bool:
        """Whether a fit that has not converged has still done what was asked."""
        return False

    @property
    def estimates_m(self) -> bool:
        return False

    @property
    def holds_last_f(self) -> bool:
        """Whether F_E is taken as given."""
        return False

    def with_m_held(self) -> Self:
        return self

    def takes(self, key: str) -> bool:
        """Whether it can be fitted again at another value of this setting."""
        section = key.partition(".")[0]
        if section == "oldest_age":
            return self.holds_f_b or key == "oldest_age.treatment"
        return not (section == "last_year" or (section in M_KEYS and self.estimates_m))

    def resumed(self, fitted: Settings, by_hand: Settings) -> Settings:
        """The settings for going back to this fit after work by hand.

        They are `by_hand`, but with the fit, and whatever the fit sets itself, taken from `fitted`.
        """
        replaced_keys = [key for key in ("last_year", "oldest_age", *M_KEYS) if not self.takes(key)]
        if self.holds_pr:
            replaced_keys.remove("last_year")
        changes = {key: fitted.get(key) for key in ("fit", "origin", *replaced_keys)}
        estimated = {block.sized(1.0): block for block in fitted.blocks if block.estimate}
        changes["blocks"] = tuple(estimated.get(each.sized(1.0), each) for each in by_hand.blocks)
        if self.holds_last_f:
            changes["last_year.f"] = by_hand.last_year.f
        return by_hand.updated(changes)


@dataclass(frozen=True, kw_only=True)
class IndexMethod(Method):
    """A fit to the named `indices`; by default, to all that are in use and suit it."""

    indices: tuple[str, ...] | None = setting("The indices that are fitted", None, names_index=True)

    needs_ages: ClassVar[bool] = False  # it can use only numbers at age
    needs_last_catch: ClassVar[bool] = False  # in a batch, it starts each cohort from its catch
    most_in_a_loop: ClassVar[int] = 1  # sets of data that `refit_all` takes at once

    @property
    def q_splits(self) -> tuple[IndexSplit, ...]:
        return ()

    def refit_all(self, batch: Batch) -> Refitted:
        """Fit each set of a batch. Unless a method knows better, that is one set, in full."""
        fitted = self.solve(replace(batch.model, warm_start=batch.state), no_progress)
        return Refitted(
            model=fitted.by_hand,
            cohorts=fitted.cohorts,
            converged=np.array([fitted.result.converged]),
            state=fitted.result.state,
            result=fitted.result,
        )

    @property
    def index_names(self) -> tuple[str, ...] | None:
        return self.indices

    def chosen(self, model: Model) -> tuple[list[Index], list[str]]:
        """The indices to fit, and notes on those that are left out."""
        return chosen_indices(model, self.indices, self.needs_ages)

    def chosen_names(self, model: Model) -> list[str]:
        """The names of the indices to fit. If none can be chosen, any that the settings name."""
        try:
            return [index.name for index in self.chosen(model)[0]]
        except InputError:
            return list(self.indices or ())

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        return replace(self, indices=still_there(self.indices or (), new) or None)


def still_there(names: Sequence[str], stock: Stock) -> tuple[str, ...]:
    """Those of the names that are indices of this stock."""
    return tuple(name for name in names if any(index.name == name for index in stock.indices))


def method_of(settings: Settings) -> Method | None:
    assert settings.fit is None or isinstance(settings.fit, Method)
    return settings.fit


def is_replaced(key: str, *runs: Settings) -> bool:
    """Whether a setting has no effect on any of these runs, since their fits replace it."""

    def replaces(method: Method) -> bool:
        if key == "last_year.partial_recruitment":
            return not method.reads_pr
        if key.startswith("last_year."):
            return not (method.holds_last_f if key == "last_year.f" else method.holds_pr)
        is_f_b = key.startswith("oldest_age.") and not key.startswith(OF_THE_PLUS_GROUP)
        return is_f_b and not method.holds_f_b

    return all(method and replaces(method) for method in map(method_of, runs))
