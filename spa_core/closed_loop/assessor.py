"""The yearly assessment and its advice. All that it is ever given is `Records`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.outlook.plans import ROUGHLY, within_reach
from spa_core.advice.projection import ProjectedYear, first_year
from spa_core.advice.rule import advised_f
from spa_core.closed_loop.records import Records
from spa_core.errors import InputError
from spa_core.fits.batch import Batch, Refitted
from spa_core.fits.method import IndexMethod
from spa_core.numerics.arrays import Array, Mask
from spa_core.population_model import Model
from spa_core.results.assessed import AssessedStock, assessed_stock
from spa_core.results.summary import stock_size_key
from spa_core.settings.moving_on import moved_on
from spa_core.settings.sections import Settings
from spa_core.validation import not_none

TOKEN_F = 1e-5


class Advised(NamedTuple):
    """For each run: the TAC, the stock in the last year of data, and whether the refit failed."""

    tac: Array
    size: Array
    failed: Mask


@dataclass(frozen=True)
class FirstAdvice:
    """What the assessor holds on today's data, which is the same in every run.

    `n` is by year and age, and `forecast` is the year after the data.
    """

    settings: Settings
    n: Array
    forecast: ProjectedYear
    tac: float
    size: float
    state: object


class Assessor:
    """It refits a batch of runs each year, from its own last estimates."""

    def __init__(self, first: FirstAdvice, records: Records) -> None:
        runs = len(records.catch)
        self.settings, self.stock, self.state = first.settings, records.stock, first.state
        self.tac = np.full(runs, first.tac)
        self.n = np.repeat(first.n[None], runs, axis=0)
        self.tokens = np.zeros(records.catch.shape)
        self.selectivity = first.forecast.basis.selectivity
        self.next_n, self.next_token = (
            np.repeat(row[None], runs, axis=0) for row in self._expectations(first.forecast)
        )

    def advise(self, records: Records) -> Advised:
        """The TAC for two years after the records, which are one year longer than the last."""
        self.settings = moved_on(self.settings, self.stock, records.stock)
        self.stock, method = records.stock, self.settings.fit
        assert isinstance(method, IndexMethod)
        self.n = np.concatenate([self.n, self.next_n[:, None]], axis=1)
        catch = self._with_tokens(records.catch) if method.needs_last_catch else records.catch
        model = Model(replace(records.stock, catch=catch.mean(0)), self.settings)
        batch = Batch(
            model=model, catch=catch, indices=records.indices, expected_n=self.n, state=self.state
        )
        # The stock of a run may have collapsed, or its fit run away. Either is counted below.
        with np.errstate(all="ignore"), suppress(InputError):
            return self._advice_from(method.refit_all(batch))
        return Advised(self.tac, np.full(len(catch), np.nan), np.ones(len(catch), bool))

    def _advice_from(self, fits: Refitted) -> Advised:
        options, assessed = not_none(self.settings.advice), _assessed(fits)
        basis = advice_basis(assessed, options)
        # After years of closure there is no F to give a selection, so the last one stands.
        is_fished = np.isfinite(basis.selectivity).all(-1, keepdims=True)
        selectivity = np.where(is_fished, basis.selectivity, self.selectivity)
        now = first_year(replace(basis, selectivity=selectivity))
        year = now.after(within_reach(now, now.f_for_catch(self.tac, ROUGHLY)))
        tac = year.catch(advised_f(not_none(options.sheet), year, self.tac, tolerance=ROUGHLY)[0])
        size = getattr(assessed.summary, stock_size_key(assessed.summary))[..., -1]
        is_sound = fits.converged & np.isfinite(tac + size)

        def if_sound(new: Array, old: Array) -> Array:
            return np.where(is_sound.reshape(-1, *[1] * (old.ndim - 1)), new, old)

        next_n, next_token = self._expectations(now)
        self.tac, self.n = if_sound(tac, self.tac), if_sound(fits.cohorts.n, self.n)
        self.next_n = if_sound(next_n, self.next_n)
        self.next_token = if_sound(next_token, self.next_token)
        self.selectivity = np.where(is_sound[:, None], selectivity, self.selectivity)
        self.state = fits.state if is_sound.any() else self.state
        return Advised(self.tac, np.where(is_sound, size, np.nan), ~is_sound)

    def _expectations(self, forecast: ProjectedYear) -> tuple[Array, Array]:
        """N in the year after the data, and the token catch that it would give, for every age."""
        f = np.array(TOKEN_F)
        n, dropped = forecast.n(f), len(self.stock.ages) - forecast.older.shape[-1]
        padding = [*[(0, 0)] * (n.ndim - 1), (0, dropped)]
        token = forecast.biology.caught(n, f)
        return np.pad(n, padding, constant_values=np.nan), np.pad(token, padding)

    def _with_tokens(self, catch: Array) -> Array:
        """The catch, with a token one in each closed year.

        A fit that starts each cohort from its last catch has nothing to start from in a closure.
        The token is what the assessor's own forecast would yield at an F too small to matter. Its
        F then stands for the survivors, and the oldest age keeps its expected share of them.
        """
        is_closed = ~(catch[:, -1] > 0).any(-1, keepdims=True)
        token = np.where(is_closed, self.next_token, 0.0)
        self.tokens = np.concatenate([self.tokens, token[:, None]], axis=1)
        return catch + self.tokens


def _assessed(fits: Refitted) -> AssessedStock:
    assessed = assessed_stock(fits.model, fits.cohorts, trials=fits.trials)
    if fits.result is None:
        return assessed
    return replace(assessed, fitted_recruitment=fits.result.recruitment)
