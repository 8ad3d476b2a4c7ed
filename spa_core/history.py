"""The record of past advice and TACs, which each update extends."""

import math
from dataclasses import replace

from spa_core.advice.options import has_rule
from spa_core.assessment import Assessment, leading_catch_of
from spa_core.diagnostics.refits import with_peels
from spa_core.settings.sections import Settings
from spa_core.wording import rounded


def with_advice_recorded(settings: Settings, earlier: Assessment) -> Settings:
    """Next year's `settings`, with the TAC and the advised catch of the `earlier` run."""
    then, now = earlier.settings.advice, settings.advice
    if not (then and then.sheet and now and now.sheet):
        return settings
    sheet, last = now.sheet, earlier.stock.years[-1]
    if then.sheet.tac is not None:
        sheet = sheet.recording(last + 1, tac=then.sheet.tac)
    if has_rule(then):
        catch = leading_catch_of(with_peels(earlier) if then.rho_adjusted else earlier, then)
        if math.isfinite(catch):
            as_reported = float(round(catch)) if catch >= 100 else rounded(catch, 3)
            sheet = sheet.recording(last + 2, advice=as_reported)
    return replace(settings, advice=replace(now, sheet=sheet))
