"""The choice of the level of every interval."""

from dataclasses import replace

from spa_app.ui import controls
from spa_app.work.workspace import Workspace
from spa_core.settings.sections import interval_level


def interval_choice(space: Workspace) -> None:
    controls.choice(
        "Intervals of the estimates, everywhere",
        {90: "90%", 95: "95%"},
        interval_level(space.settings),
        lambda level: space.change(
            "Chose the intervals", replace(space.settings, interval=None if level == 90 else level)
        ),
        width=290,
    )
