"""What can be done with an index: switch it, rename it or delete it."""

from dataclasses import replace

from spa_app.work.edits import with_index
from spa_app.work.state import Opening
from spa_app.work.switches import switch_changes
from spa_app.work.workspace import Workspace
from spa_core import Change, Decision, InputError, Stock
from spa_core.settings.renaming import with_index_renamed


def switch_index(space: Workspace, name: str, used: bool) -> None:
    """Every screen's tick comes here. It is refused if the run could not do without the index."""
    index = space.stock.index(name)
    if index.used != used:
        stock = with_index(space.stock, index, replace(index, used=used))
        space.change_data(
            f"Switched {'on' if used else 'off'} '{name}'",
            stock,
            switch_changes(space.stock, stock),
            must_run=not space.run_problem,
        )


def rename_index(space: Workspace, name: str, new_name: str) -> None:
    """The settings follow it. Kept runs hold their own data, with the name that it had then."""
    if not (new_name := " ".join(new_name.split())):
        raise InputError("An index needs a name.")
    if new_name == space.stock.index(name).name:
        return
    stock, opened = _renamed(space.stock, name, new_name), space.as_opened
    settings = with_index_renamed(space.settings, name, new_name)
    action, change = f"Renamed '{name}' to '{new_name}'", Change(f"{name}, name", name, new_name)
    if space.run_problem:
        space.replace_run(action, stock, settings)
    else:
        space.change(action, settings, [Decision(action=action, changes=(change,))], stock)
    space.opening = Opening(
        _renamed(opened.stock, name, new_name), with_index_renamed(opened.settings, name, new_name)
    )


def delete_index(space: Workspace, name: str) -> None:
    doomed = space.stock.index(name)
    others = tuple(index for index in space.stock.indices if index is not doomed)
    space.change_data(
        f"Deleted the index '{name}'",
        replace(space.stock, indices=others),
        must_run=not space.run_problem,
    )
    space.messages.tell("success", f"'{name}' is deleted. Undo brings it back.")


def _renamed(stock: Stock, name: str, new_name: str) -> Stock:
    index = stock.index(name)
    quoted = f"'{name}'"
    notes = tuple(
        note.replace(quoted, f"'{new_name}'") if quoted in note else note for note in stock.notes
    )
    return replace(with_index(stock, index, replace(index, name=new_name)), notes=notes)
