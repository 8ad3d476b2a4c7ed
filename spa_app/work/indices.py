"""One switch for each index, on every screen."""

from dataclasses import replace

from spa_app.work.edits import with_index
from spa_app.work.workspace import Workspace
from spa_core import Change, InputError
from spa_core.assessment import names_in_use
from spa_core.settings.decisions import value_text


def switch_index(space: Workspace, name: str, used: bool, may_be_last: bool = False) -> None:
    """In the fit, if that names its indices; or else in the data."""
    stock, fit = space.stock, space.settings.fit
    index, action = stock.index(name), f"Switched {'on' if used else 'off'} '{name}'"
    now = names_in_use(stock, space.settings)
    on = [i.name for i in stock.indices if (used if i is index else i.name in now)]
    if fit and fit.index_names:
        if not on:
            raise InputError("The fit needs one index at least.")
        space.change(action, space.settings.updated({"fit.indices": on}))
    elif on or may_be_last:
        change = Change(f"{name}, used", value_text(index.used), value_text(used))
        space.change_data(action, with_index(stock, index, replace(index, used=used)), [change])
    else:
        raise InputError("One index must stay in use here. Switch the last one off on Data.")
