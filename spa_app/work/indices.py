"""One switch for each index, on every screen."""

from dataclasses import replace

from spa_app.work.edits import with_index
from spa_app.work.workspace import Workspace
from spa_core import Change, InputError
from spa_core.assessment import model_of, names_in_use
from spa_core.fits.method import IndexMethod
from spa_core.settings.decisions import value_text


def switch_index(space: Workspace, name: str, used: bool, may_be_last: bool = False) -> None:
    """In the data; and in the fit too, if that names its indices."""
    stock, fit, also = space.stock, space.settings.fit, {}
    index, now = stock.index(name), names_in_use(stock, space.settings)
    on = tuple(i.name for i in stock.indices if (used if i is index else i.name in now))
    if isinstance(fit, IndexMethod) and fit.indices:
        if not on:
            raise InputError("The fit needs one index at least.")
        if used:  # it may not suit the method
            replace(fit, indices=on).chosen(model_of(space.run))
        also = {"fit.indices": on}
    elif not (on or may_be_last):
        raise InputError("One index must stay in use here. Switch the last one off on Data.")
    space.change_data(
        f"Switched {'on' if used else 'off'} '{name}'",
        with_index(stock, index, replace(index, used=used)),
        [Change(f"{name}, used", value_text(name in now), value_text(used))],
        also=also,
    )
