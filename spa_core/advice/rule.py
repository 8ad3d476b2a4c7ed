"""The harvest rule: its ramp, a limit on the change of TAC, and rebuilding to the limit biomass."""

from enum import IntEnum

import numpy as np

from spa_core.advice.projection import EXACTLY, ProjectedYear
from spa_core.numerics.arrays import Array
from spa_core.settings.analyses import SheetSettings
from spa_core.validation import MAX_F, not_none

NEARLY_ALL = 0.999 * MAX_F  # a search that ends above this F has found no answer


class SetBy(IntEnum):
    RAMP = 0
    TAC_UP = 1
    TAC_DOWN = 2
    REBUILDING = 3


def rule_f(options: SheetSettings, biomass: Array) -> Array:
    """The ramp's mean F: 0 at its foot, rising to the target at the trigger biomass."""
    if options.b_trigger is None:
        return np.full(np.shape(biomass), not_none(options.f_target))
    foot = options.ramp_foot
    return not_none(options.f_target) * np.clip((biomass - foot) / (options.b_trigger - foot), 0, 1)


def status_quo(options: SheetSettings, year: ProjectedYear) -> Array:
    """Status-quo F at the most selected age: the last year's, or the recent mean."""
    if options.status_quo == "last_year":
        return year.f_for_mean(year.basis.past_mean_f[..., -1])
    return year.basis.current_f


def size_left(options: SheetSettings, year: ProjectedYear, f: Array) -> Array:
    """The stock a year on, which is fished at status quo up to its spawning."""
    after = year.after(f)
    return after.size(status_quo(options, after))


def on_the_ramp(
    options: SheetSettings,
    year: ProjectedYear,
    scale: Array | float = 1.0,
    tolerance: float = EXACTLY,
) -> Array:
    """The F that the ramp gives, at the most selected age. `scale` multiplies its target.

    The ramp reads SSB at spawning. With fishing before spawning, that depends on the F itself,
    which must then be searched for.
    """
    if options.b_trigger is None or not year.biology.prop_f.any():
        return year.f_for_mean(scale * rule_f(options, year.size(np.zeros(()))))
    return year.f_where(
        lambda f: scale * rule_f(options, year.size(f)) - f * year.mean_share, tolerance
    )


def advised_f(
    options: SheetSettings,
    year: ProjectedYear,
    tac: Array | None = None,
    scale: Array | float = 1.0,
    error: Array | float = 1.0,
    tolerance: float = EXACTLY,
) -> tuple[Array, Array]:
    """The advised F at the most selected age, and the SetBy of the rule that set it.

    Both are for any batch. Rebuilding outranks a limit on the change of TAC. A simulation gives
    each run's last `tac` in place of the sheet's, a `scale` on the target, and the `error` of an
    assessment, which multiplies any F that is worked out from the size of the stock.
    """
    ramp = on_the_ramp(options, year, scale, tolerance)
    f, tac = ramp * error, np.array(options.tac or 0.0) if tac is None else tac
    set_by = np.full(np.shape(f), SetBy.RAMP)
    if options.limits_tac and tac.any():
        up, down = options.tac_limit_up, options.tac_limit_down
        catch = year.catch(f)
        limited = np.clip(
            catch, 0 if down is None else tac * (1 - down), None if up is None else tac * (1 + up)
        )
        needed = year.f_for_catch(limited, tolerance)
        applies = (tac > 0) & (limited != catch) & (needed < NEARLY_ALL)
        if options.tac_limit_lapses and options.b_trigger:
            applies &= year.size(ramp) >= options.b_trigger
        f = np.where(applies, needed, f)
        set_by = np.where(applies, np.where(limited < catch, SetBy.TAC_UP, SetBy.TAC_DOWN), set_by)
    if (
        options.rebuilds
        and (limit := options.b_limit)
        and (below_limit := year.size(ramp) < limit).any()
    ):
        rebuilding_f = error * year.f_where(
            lambda f: size_left(options, year, f) - limit, tolerance
        )
        applies = below_limit & (rebuilding_f < f)
        f, set_by = np.where(applies, rebuilding_f, f), np.where(applies, SetBy.REBUILDING, set_by)
    return f, set_by
