"""The biology of the years ahead: the user's own, the data's for that year, or a recent mean."""

from functools import cached_property
from typing import Any

import numpy as np

from spa_core.data.discards import RECENT_YEARS, known_share, later_weights_apart, weights_apart
from spa_core.data.stock import BIOLOGY
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, known_mean, latest_mean
from spa_core.results.assessed import AssessedStock
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import not_none
from spa_core.wording import Phrase


class Biology:
    """Means are over `rows`, for the first `used` ages. Its dicts hold a ForecastBasis's fields."""

    def __init__(
        self, assessed: AssessedStock, options: AdviceSettings, rows: slice, used: int
    ) -> None:
        self.assessed, self.stock, self.options = assessed, assessed.stock, options
        self.rows, self.used = rows, used
        self.taken_earlier: dict[str, None] = {}
        if self.stock.weight_in_catch is None and options.catch_weight is None:
            raise InputError("Advice needs weights at age. Add them on the Data screen.")

    def own(self, key: str) -> Array | None:
        """The user's list by age."""
        if (values := getattr(self.options, key)) is None:
            return None
        ages = len(self.assessed.ages_used)
        if len(values) not in (ages, len(self.stock.ages)):
            raise InputError(f"advice.{key} has {len(values)} values, but the run has {ages} ages.")
        return self.assessed.by_age(values)[: self.used]

    def mean(self, table: Array, rows: slice | None = None) -> Array:
        return np.nan_to_num(known_mean(table[..., rows or self.rows, : self.used], axis=-2))

    def usual(self) -> dict[str, Any]:
        stock, catch_weight, discarded = self.stock, self.own("catch_weight"), None
        if self.discards:
            share, landed, thrown = self.discards
            if catch_weight is None:
                catch_weight = (1 - share) * landed + share * thrown
            discarded = share * (catch_weight if stock.discard_weight is None else thrown)
        elif catch_weight is None:
            catch_weight = self._known(stock.weight_in_catch, Phrase("catch weights"))
        stock_weight = spawning_weight = self.own("stock_weight")
        if stock_weight is None and stock.weight_in_stock is None:
            stock_weight = spawning_weight = catch_weight
        elif stock_weight is None:
            stock_weight = self._known(stock.weight_in_stock, Phrase("stock weights"))
            spawning_weight = self._known(stock.weight_at_spawning, Phrase("stock weights"))
        return {
            "catch_weight": catch_weight,
            "discarded": discarded,
            "stock_weight": stock_weight,
            "spawning_weight": spawning_weight,
            "maturity": None
            if stock.maturity is None
            else self._known(stock.maturity, Phrase("maturity")),
            "prop_f": self._known(stock.prop_f, Phrase("F before spawning")),
            "prop_m": self._known(stock.prop_m, Phrase("M before spawning")),
        }

    def later(self) -> tuple[dict[str, Any], ...]:
        """What the data give for each projected year."""
        years = max(map(len, self.stock.later_years.values()), default=0)
        return tuple(self._in_year(step) for step in range(years))

    def _in_year(self, step: int) -> dict[str, Any]:
        stock = self.stock
        stated = {key for key, rows in stock.later_years.items() if step < len(rows)}
        for key, stand_in in (
            ("catch_weight", "stock_weight"),
            ("stock_weight", "catch_weight"),
            ("spawning_weight", "stock_weight"),
        ):
            if key not in stock.tables and stand_in in stated:
                stated.add(key)
        if self.options.stock_weight is not None:
            stated -= {"stock_weight", "spawning_weight"}
        if self.options.catch_weight is not None:
            stated -= {"catch_weight", "discard_weight"}
        own = {
            key: np.nan_to_num(not_none(stock.a_year_on(key, step + 1))[-1, : self.used])
            for key in BIOLOGY[1:]
            if key in stated
        }
        if step < len(self.assessed.later_m):
            m = self.assessed.later_m[step][..., : len(self.assessed.ages_used)]
            own["m"] = self.assessed.by_age(m)[..., : self.used]
        if self.discards and stated & {"catch_weight", "discard_weight"}:
            own |= self._weights_with_discards(step, stated)
        return own

    def _weights_with_discards(self, step: int, stated: set[str]) -> dict[str, Array]:
        share, landed, thrown = not_none(self.discards)
        whole = not_none(self.stock.a_year_on("catch_weight", step + 1))[-step - 1 :]
        then = [part[-1, : self.used] for part in later_weights_apart(self.stock, whole)]
        if "catch_weight" in stated:
            landed = np.where(np.isnan(then[0]), landed, then[0])
        if "discard_weight" in stated or self.stock.discard_weight is None:
            thrown = np.where(np.isnan(then[1]), thrown, then[1])
        return {"catch_weight": (1 - share) * landed + share * thrown, "discarded": share * thrown}

    @cached_property
    def discards(self) -> tuple[Array, Array, Array] | None:
        """The share discarded, and the weights of a landed and of a discarded fish."""
        if self.stock.discard_share is None or self.stock.weight_in_catch is None:
            return None
        landed, thrown = weights_apart(self.stock)
        return (
            self._known(known_share(self.stock), Phrase("discards")),
            self._known(landed, Phrase("catch weights")),
            self._known(thrown, None),
        )

    def _known(self, table: Array | None, title: str | None) -> Array:
        """An age with no value in the averaged years takes the latest years that have one."""
        if table is None:
            return np.zeros(self.used)
        mean = known_mean(table[self.rows, : self.used], axis=0)
        if not np.isnan(mean).any():
            return mean
        latest = latest_mean(table[:, : self.used], RECENT_YEARS)
        if title and np.isnan(mean).all() and (latest > 0).any():
            self.taken_earlier[title] = None
        return np.nan_to_num(np.where(np.isnan(mean), latest, mean))
