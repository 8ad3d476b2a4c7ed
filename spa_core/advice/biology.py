"""The biology of the years ahead: as set by the user, as in the data, or a recent mean."""

from functools import cached_property
from typing import Any

import numpy as np

from spa_core.data.discards import RECENT_YEARS, known_share, later_weights_apart, weights_apart
from spa_core.data.stock import BIOLOGY
from spa_core.errors import InputError, SettingError
from spa_core.numerics.arrays import Array, known_mean, latest_mean
from spa_core.results.assessed import AssessedStock
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import not_none
from spa_core.wording import Phrase


class Biology:
    """Means by age over the years in `rows`, for the first `used` ages.

    The dictionaries that it returns hold fields of a ForecastBasis.
    """

    def __init__(
        self, assessed: AssessedStock, options: AdviceSettings, rows: slice, used: int
    ) -> None:
        self.assessed, self.stock, self.options = assessed, assessed.stock, options
        self.rows, self.used = rows, used
        self.taken_earlier: dict[str, None] = {}
        if self.stock.weight_in_catch is None and options.catch_weight is None:
            raise InputError(Phrase("Advice needs weights at age. Add them on the Data screen."))

    def stated(self, key: str) -> Array | None:
        """The values by age that the user set under this key of the advice, if any."""
        if (values := getattr(self.options, key)) is None:
            return None
        ages = len(self.assessed.ages_used)
        if not self.assessed.is_by_age(len(values)):
            pattern = "{0} has {count} values, but the run has {ages} ages."
            raise SettingError(pattern, f"advice.{key}", count=len(values), ages=ages)
        return self.assessed.by_age(values)[: self.used]

    def mean(self, table: Array, rows: slice | None = None) -> Array:
        """Of a (..., year, age) table, as (..., age). An age with no value has 0."""
        return np.nan_to_num(known_mean(table[..., rows or self.rows, : self.used], axis=-2))

    def usual(self) -> dict[str, Any]:
        """The weights, maturity and timing of spawning, for years that the data do not reach."""
        stock, catch_weight, discarded = self.stock, self.stated("catch_weight"), None
        if self.discards:
            share, landed, discard_weight = self.discards
            if catch_weight is None:
                catch_weight = (1 - share) * landed + share * discard_weight
            discarded = share * (catch_weight if stock.discard_weight is None else discard_weight)
        elif catch_weight is None:
            catch_weight = self._known(stock.weight_in_catch, Phrase("catch weights"))
        stock_weight = spawning_weight = self.stated("stock_weight")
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
        """The fields that the data give for one projected year, counted from 0."""
        stock = self.stock
        in_the_data = {key for key in stock.later_years if stock.has_later_row(key, step)}
        for key, stand_in in (
            ("catch_weight", "stock_weight"),
            ("stock_weight", "catch_weight"),
            ("spawning_weight", "stock_weight"),
        ):
            if key not in stock.tables and stand_in in in_the_data:
                in_the_data.add(key)
        if self.options.stock_weight is not None:
            in_the_data -= {"stock_weight", "spawning_weight"}
        if self.options.catch_weight is not None:
            in_the_data -= {"catch_weight", "discard_weight"}
        fields = {
            key: np.nan_to_num(not_none(stock.a_year_on(key, step + 1))[-1, : self.used])
            for key in BIOLOGY[1:]
            if key in in_the_data
        }
        if step < len(self.assessed.later_m) and "natural_mortality" in in_the_data:
            m = self.assessed.later_m[step][..., : len(self.assessed.ages_used)]
            fields["m"] = self.assessed.by_age(m)[..., : self.used]
        if self.discards and in_the_data & {"catch_weight", "discard_weight"}:
            fields |= self._weights_with_discards(step, in_the_data)
        return fields

    def _weights_with_discards(self, step: int, in_the_data: set[str]) -> dict[str, Array]:
        share, landed, discard_weight = not_none(self.discards)
        whole = not_none(self.stock.a_year_on("catch_weight", step + 1))[-step - 1 :]
        apart = [part[-1, : self.used] for part in later_weights_apart(self.stock, whole)]
        if "catch_weight" in in_the_data:
            landed = np.where(np.isnan(apart[0]), landed, apart[0])
        if "discard_weight" in in_the_data or self.stock.discard_weight is None:
            discard_weight = np.where(np.isnan(apart[1]), discard_weight, apart[1])
        return {
            "catch_weight": (1 - share) * landed + share * discard_weight,
            "discarded": share * discard_weight,
        }

    @cached_property
    def discards(self) -> tuple[Array, Array, Array] | None:
        """The share discarded, and the weights of a landed and of a discarded fish."""
        if self.stock.discard_share is None or self.stock.weight_in_catch is None:
            return None
        landed, discard_weight = weights_apart(self.stock)
        return (
            self._known(known_share(self.stock), Phrase("discards")),
            self._known(landed, Phrase("catch weights")),
            self._known(discard_weight, None),
        )

    def _known(self, table: Array | None, title: str | None) -> Array:
        """The mean by age. An age with no value takes the latest years that have one.

        If that is so at every age, the `title` is added to `taken_earlier`.
        """
        if table is None:
            return np.zeros(self.used)
        mean = known_mean(table[self.rows, : self.used], axis=0)
        if not np.isnan(mean).any():
            return mean
        latest = latest_mean(table[:, : self.used], RECENT_YEARS)
        if title and np.isnan(mean).all() and (latest > 0).any():
            self.taken_earlier[title] = None
        return np.nan_to_num(np.where(np.isnan(mean), latest, mean))
