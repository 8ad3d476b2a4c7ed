"""Keep a user's edits when their files are read again in another way: a three-way merge."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock, Units
from spa_core.errors import InputError


class EditsInTheWay(InputError):
    """The user and the new reading have changed the same thing, and both cannot stand."""


def with_edits_kept(first_reading: Stock, edited: Stock, new_reading: Stock) -> Stock:
    """The new reading, with whatever the user changed after the first. An edited cell wins."""
    return _merged(first_reading, edited, new_reading)


def _merged(first: Any, edited: Any, new: Any) -> Any:
    """None stands for a table, a series or an index that one of the three lacks."""
    if _equal(first, new) or _equal(edited, new):
        return edited
    if _equal(first, edited):
        return new
    if first is None or edited is None or new is None:
        raise EditsInTheWay("The new reading adds or removes a table that you have changed.")
    if isinstance(first, Stock | Index | Units):
        return _merged_fields(first, edited, new)
    if isinstance(first, Mapping):
        names = {**edited, **new, **first}
        items = {
            name: _merged(*(each.get(name) for each in (first, edited, new))) for name in names
        }
        return {name: item for name, item in items.items() if item is not None}
    if isinstance(first, np.ndarray):
        if not first.shape == edited.shape == new.shape:
            raise EditsInTheWay("The new reading gives another shape to a table that you edited.")
        untouched = (first == edited) | (np.isnan(first) & np.isnan(edited))
        return np.where(untouched, new, edited)
    return edited


def _merged_fields(first: Any, edited: Any, new: Any) -> Any:
    versions = [_fields_of(record) for record in (first, edited, new)]
    if len({(each.get("years"), each.get("ages")) for each in versions}) > 1:
        raise EditsInTheWay("The new reading has other years or ages than the data as edited.")
    changes = {name: _merged(*(each[name] for each in versions)) for name in versions[0]}
    if isinstance(first, Stock):
        changes["indices"] = tuple(changes["indices"].values())
        added = (note for note in edited.notes if note not in first.notes)
        changes["notes"] = (*added, *new.notes)
    return replace(edited, **changes)


def _fields_of(record: Stock | Index | Units) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    if isinstance(record, Stock):
        values["indices"] = {index.name: index for index in record.indices}
    return values


def _equal(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if one is None or other is None:
        return False
    if isinstance(one, Stock | Index):
        return _equal(_fields_of(one), _fields_of(other))
    if isinstance(one, Mapping):
        return one.keys() == other.keys() and all(_equal(one[key], other[key]) for key in one)
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return bool(one == other)
