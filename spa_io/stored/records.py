"""Plain tables to frozen dataclasses and back, with errors that name the key."""

import types
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec
import numpy as np

from spa_core import InputError
from spa_core.fits.registry import METHODS
from spa_core.settings.fit import FitOptions
from spa_core.wording import choices_text, nearest

T = TypeVar("T")
_hints = cache(get_type_hints)


def from_plain(kind: type[T], content: Any, source: str) -> T:
    """A dataclass of this kind, from parsed TOML. Errors name the `source` and the key."""
    try:
        return _convert(kind, {key: item for key, item in content.items() if key != "format"}, "")
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def to_plain(value: Any) -> Any:
    """Tables and lists for tomli-w. None, an empty table and an empty default are left out."""
    if isinstance(value, np.generic):
        return value.item()
    if is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in fields(value))
        value = {field.name: item for field, item in pairs if not (item == field.default == ())}
    if isinstance(value, dict):
        items = ((str(key), to_plain(item)) for key, item in value.items() if item is not None)
        return {key: item for key, item in items if item != {}}
    return [to_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _options(kind: Any) -> tuple[Any, ...]:
    """The types that an annotation allows, other than None. For a fit, those of all the methods."""
    union = get_origin(kind) in (Union, types.UnionType)
    kinds = (
        tuple(option for option in get_args(kind) if option is not type(None)) if union else (kind,)
    )
    return METHODS if kinds == (FitOptions,) else kinds


def _convert(kind: Any, value: Any, key: str) -> Any:
    """The value as the annotated type `kind`. `key` is its dotted name, for errors."""
    records = [option for option in _options(kind) if is_dataclass(option)]
    if records:
        if not isinstance(value, dict):
            raise InputError(f"{key} must be a table, written [{key}].")
        return _record(_by_method(records, value, key), value, f"{key}." if key else "")
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is dict and isinstance(value, dict) and is_dataclass(arguments[1]):
        return {name: _convert(arguments[1], item, f"{key}.{name}") for name, item in value.items()}
    if origin is tuple and any(map(is_dataclass, _options(arguments[0]))):
        if not isinstance(value, list):
            raise InputError(f"{key} must be a list of tables, each written [[{key}]].")
        return tuple(_convert(arguments[0], item, key) for item in value)
    try:
        return msgspec.convert(_whole(value), kind, str_keys=True)
    except (msgspec.ValidationError, TypeError, OverflowError) as error:
        wanted = " or ".join(map(_describe, _options(kind)))
        raise InputError(f"{key} must be {wanted}, not {str(value)[:60]!r}.") from error


def _whole(value: Any) -> Any:
    """The value with each whole float as an int, so that 1990.0 will do for a year.

    Where a float is wanted, the conversion that follows makes it one again.
    """
    if isinstance(value, list):
        return list(map(_whole, value))
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value


def _by_method(records: list[Any], value: dict[str, Any], key: str) -> Any:
    """Where several kinds of table may stand, `method` says which this one is."""
    if not hasattr(records[0], "method"):
        return records[0]
    known = {record.method: record for record in records}
    method = str(value.get("method", ""))
    if method not in known:
        raise InputError(f"{key}.method '{method}' is not known. {nearest(method, known)}")
    return known[method]


def _record(kind: Any, value: dict[str, Any], prefix: str) -> Any:
    hints, known = _hints(kind), {field.name: field for field in fields(kind)}
    for name in value:
        if name not in known:
            advice = nearest(name, [*known, *_inner_keys(hints)])
            raise InputError(f"'{prefix}{name[:60]}' is not a known key. {advice}")
    for name, field in known.items():
        if name not in value and field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{prefix}{name} is missing.")
    return kind(
        **{
            name: _convert(hints[name], item, prefix + name)
            for name, item in value.items()
            if known[name].init
        }
    )


def _inner_keys(hints: dict[str, Any]) -> list[str]:
    """The dotted keys one level down, to suggest for a key that is in the wrong table."""
    return [
        f"{name}.{field.name}"
        for name, kind in hints.items()
        if is_dataclass(kind)
        for field in fields(kind)
    ]


def _describe(kind: Any) -> str:
    """A type in the words of an error, such as 'a whole number'."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return f"one of {choices_text(arguments)}"
    if origin is tuple:
        if get_origin(arguments[0]) in (Union, types.UnionType):
            return "a list of numbers, or of lists of numbers"
        items = {int: "whole numbers", float: "numbers"}.get(arguments[0], "texts")
        return f"a list of {items}" if arguments[-1] is ... else f"a list of two {items}"
    names = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
    return names.get(kind, "a table of numbers, such as { 8 = 1.0 }")
