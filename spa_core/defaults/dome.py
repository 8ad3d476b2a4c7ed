"""An F_B below the F of the ages before it, where the data show a dome.

The surveys' sum of squares alone prefers too high a ratio, since that damps the noise of the oldest
catch. So a ratio above 1 is never taken, and a plus group's balance leads wherever there is one.
"""

from collections.abc import Callable

import numpy as np

from spa_core.defaults.first_guess import drains_away
from spa_core.defaults.first_tuning import index_misfit
from spa_core.population_model import Model
from spa_core.results.old_fish import LEAST_SURPLUS, plus_group_surplus

KEY = "oldest_age.ratio"
RATIOS = np.arange(100, 29, -1) / 100
TRIED = (0.75, 0.55, 0.4)
# In −2 ln likelihood of the indices: the rise that overrules a plus group's dome, and the fall
# that shows a dome where there is no plus group.
OBJECTION, PROOF = 25.0, 15.0


def with_dome(flat: Model, tune: Callable[[Model], Model]) -> tuple[Model, str]:
    """From a run with a ratio of 1: the one to use, and the evidence for or against a dome."""
    if flat.treatment == "plus_group":
        return _by_the_plus_group(flat, tune)
    flat_misfit = index_misfit(flat)
    if np.isnan(flat_misfit):
        return flat, ""
    best, best_misfit = flat, flat_misfit
    for ratio in TRIED:
        model = tune(flat.updated({KEY: ratio}))
        if drains_away(model) or not (misfit := index_misfit(model)) < best_misfit:
            break
        best, best_misfit = model, misfit
    if flat_misfit - best_misfit > PROOF:
        return best, "the indices fit clearly better than at a ratio of 1"
    return flat, "no lower ratio fits the indices clearly better"


def _by_the_plus_group(flat: Model, tune: Callable[[Model], Model]) -> tuple[Model, str]:
    """Lower the ratio until the plus group holds only the fish that reach it, if that is safe."""
    surplus = plus_group_surplus(flat.run())
    if not surplus.is_clear:
        return flat, "the plus group shows no clear dome" if np.isfinite(surplus.mean) else ""
    found = (
        f"at a ratio of 1 the plus group holds {np.expm1(surplus.mean):.0%} more fish than reach it"
    )
    model = tune(flat.updated({KEY: _balancing_ratio(flat)}))
    if drains_away(model):
        return flat, f"{found}, but a lower one sends past F towards zero"
    if index_misfit(model) - index_misfit(flat) > OBJECTION:
        return flat, f"{found}, but the indices speak against a lower one"
    return model, found


def _balancing_ratio(model: Model) -> float:
    """The highest ratio at which the plus group's surplus of fish is gone or stops falling."""
    with np.errstate(all="ignore"):  # the lowest ratios may be absurd for this stock
        surplus = np.nan_to_num(plus_group_surplus(model.run({KEY: RATIOS})).mean, nan=np.inf)
    is_far_enough = (surplus[:-1] <= 0) | (surplus[1:] >= surplus[:-1])
    return float(RATIOS[np.append(is_far_enough, True).argmax()])


def _defaults_found_a_dome(model: Model) -> bool:
    """Only `with_dome` makes a ratio below 1; a step may too, and then it is no evidence."""
    origin = model.settings.origin
    if origin is None or "oldest_age" not in origin.reasons or "oldest_age" in origin.stepped:
        return False
    made, asked = origin.made.oldest_age, origin.asked.oldest_age
    return asked.ratio is None and (made.ratio or 1) < 1


def evidence_on_f_b(model: Model) -> str:
    """A few words on whether the data show a dome, to go beside the slider of the ratio."""
    if model.f_b_key != KEY:
        return ""
    if model.treatment != "plus_group":
        return "A dome: the indices fit better below 1" if _defaults_found_a_dome(model) else ""
    surplus = plus_group_surplus(model.run({KEY: 1.0}))
    if surplus.is_clear:
        return f"A dome: the plus group balances near {round(20 * _balancing_ratio(model)) / 20:g}"
    if surplus.mean > max(2 * float(surplus.standard_error), LEAST_SURPLUS):
        return "The plus group only hints at a dome"
    return "The plus group shows no dome" if np.isfinite(surplus.mean) else ""
