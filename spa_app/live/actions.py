"""Carry out what the user does in the Tune panel."""

from typing import Any

from spa_app.live.marks import apply_rule
from spa_app.live.sliders import sliders
from spa_app.workspace import Workspace
from spa_core.fits.method import method_of
from spa_io.stored.stock_folder import checksum


def carry_out(space: Workspace, action: dict[str, Any]) -> None:
    model = space.manual_model
    settings, stock = model.settings, model.stock
    if action["kind"] == "set":
        slider = {slider.key: slider for slider in sliders(model)}[action["key"]]
        space.by_hand(f"Moved {slider.symbol}", {slider.key: float(action["value"])})
    elif action["kind"] == "pr":
        pr = model.partial_recruitment.copy()
        pr[action["column"]] = float(action["value"])
        space.by_hand(
            f"Moved PR at age {stock.ages[action['column']]}", {"last_year.partial_recruitment": pr}
        )
    elif action["kind"] == "tune":
        apply_rule(space, action["name"])
    else:
        year, choice = int(action["year"]), settings.regression
        if year == stock.years[-1] and year not in choice.excluded_years:
            back = not choice.include_last_year
            changes: dict[str, Any] = {"regression.include_last_year": back}
        else:
            back = year in choice.excluded_years
            changes = {"regression.excluded_years": sorted({*choice.excluded_years} ^ {year})}
        change_regression(
            space,
            f"Put {year} back in the regressions"
            if back
            else f"Left {year} out of the regressions",
            changes,
        )


def change_regression(space: Workspace, action: str, changes: dict[str, Any]) -> None:
    """A fit to the indices does not depend on the regressions, so it stays."""
    if (method := method_of(space.settings)) and method.tuned_relation:
        space.by_hand(action, changes)
    else:
        space.change(action, space.settings.updated(changes))


def data_token(space: Workspace) -> str:
    """An action is meant for the data that were on show, and for no others."""
    return space.remember("checksum", space.stock, lambda: checksum(space.stock))
