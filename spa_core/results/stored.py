"""Another program's result that came with the data, and how far a run lies from it."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import divide, positive
from spa_core.population_model import Model
from spa_core.results.summary import Summary, size_name, stock_size_key, summarise
from spa_core.vpa.cohorts import Cohorts

REPEATED = 1e-3


@dataclass(frozen=True)
class Stored:
    """The stored result's totals, worked out by the run's definitions.

    `difference` is the run's largest relative difference from them, which is in `quantity` in
    `year`.
    """

    summary: Summary
    difference: float
    quantity: str
    year: int

    @property
    def is_repeated(self) -> bool:
        return abs(self.difference) < REPEATED

    @property
    def sentence(self) -> str:
        size = (
            f"{100 * abs(self.difference):.2g}%"
            if abs(self.difference) < 0.1
            else f"{abs(self.difference):.0%}"
        )
        where = f"{self.quantity} in {self.year}"
        if abs(self.difference) < 1e-5:
            return "This run repeats the stored result: the largest difference is under 0.001%."
        if self.is_repeated:
            return (
                "This run repeats the stored result: "
                f"the largest difference is {size}, for {where}."
            )
        if self.difference > 0:
            return (
                f"This run differs from the stored result: at most, its {where} is {size} higher."
            )
        return f"This run differs from the stored result: at most, its {where} is {size} lower."


def stored_result(model: Model, summary: Summary) -> Stored | None:
    """The comparison in stock size, mean F and recruitment. None if nothing is stored.

    The stored result is taken to have the M of the data.
    """
    stock = model.stock
    if stock.stored_n is None or stock.stored_f is None:
        return None
    m = model.m() if stock.natural_mortality is None else stock.natural_mortality
    known = ~np.isnan(stock.stored_n[:, 1:]).any(-1, keepdims=True)
    stored = summarise(model, Cohorts(np.where(known, stock.stored_n, np.nan), stock.stored_f, m))
    titles = {
        stock_size_key(summary): size_name(summary),
        "mean_f": "mean F",
        "recruitment": "recruitment",
    }
    gaps = np.array([divide(getattr(summary, k), positive(getattr(stored, k))) - 1 for k in titles])
    if np.isnan(gaps).all():
        return None
    row, year = np.unravel_index(np.nanargmax(np.abs(gaps)), gaps.shape)
    return Stored(stored, float(gaps[row, year]), list(titles.values())[row], stock.years[year])
