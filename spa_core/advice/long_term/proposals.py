"""From the simulation to points for a meeting to agree: ICES's, or DFO's provisional ones."""

from dataclasses import replace

import numpy as np

from spa_core.advice.long_term.points import NEAR_MSY
from spa_core.advice.long_term.simulation import SHARES, LongTerm
from spa_core.errors import InputError
from spa_core.settings.analyses import Framework, SheetSettings
from spa_core.settings.point_sources import PointKey, SimulatedPoint
from spa_core.wording import rounded

USUAL_SD, Z_95 = 0.2, 1.645
LRP_SHARE, USR_SHARE = 0.4, 0.8


def bpa(b_limit: float, ssb_log_sd: float) -> float:
    """The estimate at which the stock is above the limit with a chance of 95%."""
    return float(b_limit * np.exp(Z_95 * ssb_log_sd))


def proposed(
    found: LongTerm, framework: Framework, sheet: SheetSettings | None, date: str = ""
) -> SheetSettings:
    """The sheet with every point replaced, to three figures, and all else as it was.

    It records which points the simulation found. ICES's biomasses are its inputs, and are not.
    """
    estimates = {key: point.value for key, point in found.points.items()}
    if np.isnan(estimates["fmsy"]):
        raise InputError(f"There is no FMSY to agree. {found.points['fmsy'].reason}")
    if framework == "dfo":
        points: dict[PointKey, float] = {
            "f_target": estimates["fmsy"],
            "b_limit": LRP_SHARE * estimates["bmsy"],
            "b_trigger": USR_SHARE * estimates["bmsy"],
        }
        exact: dict[str, float | None] = {"b_zero": None}
    else:
        points = _by_ices(found, estimates)
        exact = {"b_limit": found.options.b_limit, "b_trigger": found.options.b_trigger}
        if found.options.b_trigger and found.ramp_foot != ((sheet and sheet.b_zero) or 0):
            raise InputError(
                "Fp.05 was found under DFO's rule, which the sheet has. For ICES's steps, first "
                "set the framework of the advice sheet to ICES."
            )
    blank = dict.fromkeys(("f_target", "f_limit", "f_lower", "f_upper", "f_weighting"))
    values = {key: rounded(value, 3) for key, value in points.items() if value > 0}
    simulated = tuple(
        SimulatedPoint(point=key, value=value, f_ages=found.f_ages, framework=framework, date=date)
        for key, value in values.items()
    )
    changes = blank | values | exact | {"simulated": simulated}
    return replace(sheet or SheetSettings(), framework=framework, f_ages=found.f_ages, **changes)  # type: ignore[arg-type]


def _by_ices(found: LongTerm, estimates: dict[str, float]) -> dict[PointKey, float]:
    """ICES's points of F. Fp.05 caps FMSY and the upper end of its range.

    If FMSY is capped, the lower end is the F that gives 95% of the landings at the cap.
    """
    if not found.options.b_limit or (np.isnan(estimates["f_p05"]) and found.risk[0] >= 0.05):
        raise InputError(f"No F is shown to be precautionary. {found.points['f_p05'].reason}")
    target, lower = float(np.fmin(estimates["fmsy"], estimates["f_p05"])), estimates["fmsy_lower"]
    if target < estimates["fmsy"]:
        rising = np.maximum.accumulate(found.quantiles["landings"][len(SHARES) // 2])
        lower = float(
            np.interp(NEAR_MSY * np.interp(target, found.grid, rising), rising, found.grid)
        )
    return {
        "f_target": target,
        "f_lower": lower,
        "f_upper": estimates["fmsy_upper"]
        if np.isnan(estimates["f_p05"])
        else min(estimates["fmsy_upper"], estimates["f_p05"]),
        "f_limit": flim if (flim := found.flim_by_ices().value) >= target else np.nan,
    }
