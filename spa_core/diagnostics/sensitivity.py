"""How much a run depends on what was put into it."""

from dataclasses import dataclass

import numpy as np

from spa_core.assessment import Assessment, manual_model_of
from spa_core.numerics.arrays import Array, divide
from spa_core.results.summary import headline_series, stock_size_key, summarise
from spa_core.starting.patterns import cumulative_f

CHANGE = 0.2


@dataclass(frozen=True)
class Effect:
    """The relative change in last-year stock size when an input is CHANGE lower, and higher."""

    name: str
    lower: float
    higher: float


def dependence_on_start(run: Assessment) -> Array:
    """The share of an error in a cohort's starting N that is left in each of its cells.

    It is e^(−cumulative F) (Pope 1972), exactly so under Pope's step.
    """
    return np.exp(-cumulative_f(run.f, manual_model_of(run).oldest))


def ranked_effects(run: Assessment) -> tuple[str, list[Effect]]:
    """The measure of stock size, and the effect on it of each input alone, largest first."""
    model, key = manual_model_of(run), stock_size_key(run.summary)
    factors = np.array([1 - CHANGE, 1 + CHANGE, 1.0])
    young = np.array(model.stock.ages) < model.fully_recruited[0]
    trials = {
        name: {setting: model.settings.get(setting) * factors}
        for name, setting in (("M", model.m_key), ("F_B", model.f_b_key), ("F_E", "last_year.f"))
        if setting
    }
    pr = model.partial_recruitment * np.where(young, factors[:, None], 1)
    trials["PR of the young ages"] = {"last_year.partial_recruitment": pr}
    effects = []
    for name, trial in trials.items():
        size = headline_series(summarise(model, model.run(trial)))[key][:, -1]
        effects.append(Effect(name, *(divide(size[:2], size[2]) - 1).tolist()))
    return key, sorted(effects, key=lambda effect: -abs(effect.higher - effect.lower))
