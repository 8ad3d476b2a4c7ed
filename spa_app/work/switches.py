"""In a workspace, the indices in use are those that are switched on in the stock, and no others.

Stored settings may name a fit's indices instead. They are turned into switches on their way in.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from spa_core import Change, InputError, Settings, Stock
from spa_core.defaults.complete import complete
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.decisions import value_text


def switched_off(stock: Stock) -> list[str]:
    return [index.name for index in stock.indices if not index.used]


def with_switches(stock: Stock, off: Collection[str]) -> Stock:
    """Every index is on but those named. It is the same object if nothing changes."""
    if all(index.used != (index.name in off) for index in stock.indices):
        return stock
    indices = (replace(index, used=index.name not in off) for index in stock.indices)
    return replace(stock, indices=tuple(indices))


def switch_changes(before: Stock, after: Stock) -> list[Change]:
    """For the log."""
    was = {index.name: index.used for index in before.indices}
    return [
        Change(f"{index.name}, used", value_text(was[index.name]), value_text(index.used))
        for index in after.indices
        if was.get(index.name, index.used) != index.used
    ]


def with_named_indices_as_switches(stock: Stock, settings: Settings) -> tuple[Stock, Settings]:
    """The same run, with no `fit.indices`. A name that the stock lacks is left for it to refuse."""
    named = set((settings.fit and settings.fit.index_names) or ())
    names = {index.name for index in stock.indices}
    if not named or not named <= names:
        return stock, settings
    switched = with_switches(stock, names - named)
    if switched is not stock:
        with suppress(InputError):
            # Defaults are tuned on the switches, so any gaps are filled before those change.
            settings = adapt_settings(complete(stock, settings).model.settings, stock, switched)
    return switched, settings.updated({"fit.indices": None})
