"""Carry out what the user does in the Tune panel."""

from dataclasses import replace
from typing import Any

from spa_app.screens.tune.marks import apply_rule
from spa_app.screens.tune.sliders import sliders
from spa_app.work.edits import with_index
from spa_app.work.workspace import Workspace
from spa_core import Change, InputError
from spa_core.assessment import indices_of
from spa_core.settings.decisions import value_text
from spa_io.stored.stock_folder import checksum


def carry_out(space: Workspace, action: dict[str, Any]) -> None:
    model = space.manual_model
    if action["kind"] == "set":
        slider = {slider.key: slider for slider in sliders(model)}[action["key"]]
        space.adjust(f"Moved {slider.symbol}", {slider.key: float(action["value"])})
    elif action["kind"] == "pr":
        pr, age = model.partial_recruitment.copy(), model.stock.ages[action["column"]]
        pr[action["column"]] = float(action["value"])
        space.adjust(f"Moved PR at age {age}", {"last_year.partial_recruitment": pr})
    elif action["kind"] == "tune":
        apply_rule(space, action["name"])
    elif action["kind"] == "index":
        _switch_index(space, action["name"], bool(action["used"]))
    elif action["kind"] == "back":
        space.return_to_fit()
    else:
        _turn_year(space, int(action["year"]))


def _switch_index(space: Workspace, name: str, used: bool) -> None:
    """In the fit, if that names its indices; or else in the data."""
    index, action = space.stock.index(name), f"Switched {'on' if used else 'off'} '{name}'"
    named = indices_of(space.run)
    on = [
        i.name
        for i in space.stock.indices
        if (used if i is index else i.name in named if named else i.used)
    ]
    if not on:
        raise InputError("One index must stay in use here. Switch the last one off on Data.")
    if named:
        space.change(action, space.settings.updated({"fit.indices": on}))
    else:
        change = Change(f"{name}, used", value_text(index.used), value_text(used))
        space.change_data(
            action, with_index(space.stock, index, replace(index, used=used)), [change]
        )


def _turn_year(space: Workspace, year: int) -> None:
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


def work_token(space: Workspace) -> str:
    """A move is meant for the work and the data that were on show. This outlasts a session."""
    data = space.cache.remember("checksum", space.stock, lambda: checksum(space.stock))
    return f"{space.work.id} {data}"
