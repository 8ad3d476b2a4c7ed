"""The harvest rule: its ramp, a limit on the change of TAC, and rebuilding to the limit biomass."""

from enum import IntEnum

import numpy as np

from spa_core.advice.projection import ProjectedYear
from spa_core.numerics.arrays import Array
from spa_core.settings.analyses import SheetSettings
from spa_core.validation import MAX_F, not_none

NEARLY_ALL = 0.999 * MAX_F  # an F that the search has run up to


class SetBy(IntEnum):
    RAMP = 0
    TAC_UP = 1
    TAC_DOWN = 2
    REBUILDING = 3


def rule_f(options: SheetSettings, biomass: Array) -> Array:
    if options.b_trigger is None:
        return np.full(np.shape(biomass), not_none(options.f_target))
    foot = options.ramp_foot
    return not_none(options.f_target) * np.clip((biomass - foot) / (options.b_trigger - foot), 0, 1)


def status_quo(options: SheetSettings, year: ProjectedYear) -> Array:
    if options.status_quo == "last_year":
        return year.f_for_mean(year.basis.past_mean_f[..., -1])
    return year.basis.current_f


def size_left(options: SheetSettings, year: ProjectedYear, f: Array) -> Array:
    """The stock a year on, which is fished at status quo up to its spawning."""
    after = year.after(f)
    return after.size(status_quo(options, after))


def on_the_ramp(options: SheetSettings, year: ProjectedYear) -> Array:
    """The ramp reads SSB at spawning, under the F that it gives."""
    if options.b_trigger is None or not year.own.prop_f.any():
        return year.f_for_mean(rule_f(options, year.size(np.zeros(()))))
    return year.f_where(lambda f: f * year.mean_share < rule_f(options, year.size(f)))


def advised_f(options: SheetSettings, year: ProjectedYear) -> tuple[Array, Array]:
    """With the rule that set it, for any batch. Rebuilding outranks a limit on the TAC."""
    f = ramp = on_the_ramp(options, year)
    set_by = np.full(np.shape(f), SetBy.RAMP)
    if options.tac and options.limits_tac:
        up, down = options.tac_limit_up, options.tac_limit_down
        lowest = 0 if down is None else options.tac * (1 - down)
        catch = year.catch(ramp)
        limited = np.clip(catch, lowest, None if up is None else options.tac * (1 + up))
        needed = year.f_for_catch(limited)
        holds = (limited != catch) & (needed < NEARLY_ALL)
        if options.tac_limit_lapses and options.b_trigger:
            holds &= year.size(ramp) >= options.b_trigger
        f = np.where(holds, needed, f)
        set_by = np.where(holds, np.where(limited < catch, SetBy.TAC_UP, SetBy.TAC_DOWN), set_by)
    if options.rebuilds and (limit := options.b_limit) and (low := year.size(ramp) < limit).any():
        most = year.f_where(lambda f: size_left(options, year, f) > limit)
        holds = low & (most < f)
        f, set_by = np.where(holds, most, f), np.where(holds, SetBy.REBUILDING, set_by)
    return f, set_by
