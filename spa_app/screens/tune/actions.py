"""Carry out what the user does in the Tune panel."""

from typing import Any

from spa_app.screens.tune.marks import apply_rule
from spa_app.screens.tune.sliders import sliders
from spa_app.work.indices import switch_index
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.settings.blocks import position_of
from spa_io.cells.typed import typed_number


def carry_out(space: Workspace, action: dict[str, Any]) -> None:
    model = space.manual_model
    if action["kind"] == "set":
        block = position_of(action["key"])
        if block is not None and block >= len(model.settings.blocks):
            raise InputError("That block has been removed.")
        slider = {slider.key: slider for slider in sliders(model, block)}[action["key"]]
        value = action["value"]  # text from the box, and a number from the slider
        number = typed_number(value, slider.symbol) if isinstance(value, str) else value
        if number is None:
            raise InputError(f"{slider.symbol} needs a number.")
        space.adjust(
            f"Moved {slider.symbol if block is None else 'a block'}", {slider.key: float(number)}
        )
    elif action["kind"] == "pr":
        pr, age = model.partial_recruitment.copy(), model.stock.ages[action["column"]]
        pr[action["column"]] = float(action["value"])
        space.adjust(f"Moved PR at age {age}", {"last_year.partial_recruitment": pr})
    elif action["kind"] == "tune":
        apply_rule(space, action["name"])
    elif action["kind"] == "index":
        switch_index(space, action["name"], bool(action["used"]))
    elif action["kind"] == "back":
        space.return_to_fit()
    else:
        _toggle_year(space, int(action["year"]))


def _toggle_year(space: Workspace, year: int) -> None:
    """Leave a year out of the regressions, or put it back if it is out."""
    choice = space.settings.regression
    if year == space.run.stock.years[-1] and year not in choice.excluded_years:
        back = not choice.include_last_year
        changes: dict[str, Any] = {"regression.include_last_year": back}
    else:
        back = year in choice.excluded_years
        changes = {"regression.excluded_years": sorted({*choice.excluded_years} ^ {year})}
    space.adjust(
        f"Put {year} back in the regressions" if back else f"Left {year} out of the regressions",
        changes,
    )
