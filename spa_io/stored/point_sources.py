"""Releases up to 0.3.0 recorded only in the log that a point came from a simulation."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from spa_core import Decision, Settings
from spa_core.settings.decisions import value_text
from spa_core.settings.point_sources import PointKey, SimulatedPoint


def with_point_sources(settings: Settings, log: Sequence[Decision]) -> Settings:
    """The settings, with a record for each point that is still as the last simulation set it."""
    sheet = settings.advice and settings.advice.sheet
    places = [i for i, entry in enumerate(log) if entry.code == "agreed_simulated_points"]
    if not sheet or sheet.simulated or not places:
        return settings
    agreed, since = log[places[-1]], log[places[-1] + 1 :]

    def first_change(key: str) -> str | None:
        """The value that a setting of the sheet had then, if it has been changed since."""
        changes = (change for entry in since for change in entry.changes)
        return next((c.before for c in changes if c.key == f"advice.sheet.{key}"), None)

    framework: Any = first_change("framework") or sheet.framework
    ages = re.fullmatch(r"(\d+), (\d+)", first_change("f_ages") or value_text(sheet.f_ages))
    if ages is None or framework not in ("ices", "dfo"):
        return settings
    set_then = {change.key: change.after for change in agreed.changes}
    simulated = tuple(
        SimulatedPoint(
            point=key,
            value=value,
            f_ages=(int(ages[1]), int(ages[2])),
            framework=framework,
            date=agreed.time[:10],
        )
        for key in get_args(PointKey)
        if (value := getattr(sheet, key))
        and set_then.get(f"advice.sheet.{key}") == value_text(value)
        and first_change(key) is None
        and (framework == "dfo" or key.startswith("f_"))  # ICES's biomasses were its inputs
    )
    return settings.updated({"advice.sheet": replace(sheet, simulated=simulated)})
