"""Each setting is declared once, with `setting`. Checks and tables of titles follow from that."""

from collections.abc import Iterator
from dataclasses import MISSING, Field, dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any, Literal, TypeAlias, get_args, get_origin

from spa_core.errors import SettingError
from spa_core.validation import check_choice, check_range, check_span, make_plain

Axis: TypeAlias = Literal["age", "year"]


@dataclass(frozen=True)
class Declaration:
    """What `setting` was told of one field."""

    title: str
    low: int | None
    high: float | None
    span: bool
    by: Axis | None
    names_index: bool


def setting(
    title: str,
    default: Any = MISSING,
    *,
    low: int | None = None,
    high: float | None = None,
    span: bool = False,
    by: Axis | None = None,
    names_index: bool = False,
    **field_options: Any,
) -> Any:
    """A field of a dataclass of settings. If its type is a Literal, those are its choices.

    Parameters
    ----------
    title
        Its name on screen and in reports, written so that it can begin a sentence.
    default
        Without one, or a `default_factory`, the setting must be given.
    low, high
        With `high`, each number in it is at most that, and at least `low`. Without `low`, each is
        above 0.
    span
        It is a first and a last year or age.
    by
        It may be a list with one value for each age, or each year, of the run.
    names_index
        It holds the name of an index, or a list of them, and so follows an index that is renamed.
    field_options
        Passed to `dataclasses.field`.
    """
    declaration = Declaration(title, low, high, span, by, names_index)
    return field(default=default, metadata={"setting": declaration}, **field_options)


def declaration_of(item: Field[Any]) -> Declaration | None:
    return item.metadata.get("setting")


def check_declared(record: Any, prefix: str) -> None:
    """Make the fields of a new record plain, and check each against its declaration.

    `prefix` is what comes before a field's name in its key, such as "advice.sheet.".
    """
    make_plain(record)
    kind: type = type(record)
    for name, declaration, choices, is_list in _checks_of(kind):
        key, value = prefix + name, getattr(record, name)
        if value is None:
            continue
        if declaration.span:
            check_span(key, value)
        if declaration.high is not None:
            _check_bounds(key, value, declaration.low, declaration.high)
        if choices is not None:
            for chosen in value if is_list else (value,):
                check_choice(key, chosen, choices)


def declared_settings(
    kind: type, prefix: str = "", *, sections: bool = True
) -> Iterator[tuple[str, Declaration]]:
    """The key and declaration of each setting of a class, and of any `sections` within it.

    A section may hold any subclass of its type, as [fit] holds any method. A key that several
    such classes share comes once for each.
    """
    for item in fields(kind):
        if (declaration := declaration_of(item)) is None:
            continue
        yield prefix + item.name, declaration
        if sections:
            for section in _classes_in(item.type):
                yield from declared_settings(section, f"{prefix}{item.name}.")


def keys_by(axis: Axis, kind: type, prefix: str = "") -> tuple[str, ...]:
    """The keys of the lists by age, or by year, that a class holds outside its sections."""
    declared = declared_settings(kind, prefix, sections=False)
    return tuple(key for key, declaration in declared if declaration.by == axis)


def _check_bounds(key: str, value: Any, low: int | None, high: float) -> None:
    numbers = tuple(value.values()) if isinstance(value, dict) else value
    if not low:
        check_range(key, numbers, high, zero=low == 0)
        return
    for number in numbers if isinstance(numbers, tuple) else (numbers,):
        if not low <= number <= high:
            pattern = "{0} must be {low:,} to {high:,}, not {number:,}."
            raise SettingError(pattern, key, low=low, high=high, number=number)


@cache
def _checks_of(kind: type) -> list[tuple[str, Declaration, Any, bool]]:
    """For each setting: its name, its declaration, any Literal, and whether it lists choices."""
    checks = []
    for item in fields(kind):
        if declaration := declaration_of(item):
            parts = list(_parts_of(item.type))
            choices = next((part for part in parts if get_origin(part) is Literal), None)
            is_list = any(get_origin(part) is tuple for part in parts)
            checks.append((item.name, declaration, choices, is_list))
    return checks


def _parts_of(annotation: Any) -> Iterator[Any]:
    """A type, and all the types that it is built from."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts_of(argument)


def _classes_in(annotation: Any) -> Iterator[type]:
    """The dataclasses that a type mentions, and their subclasses."""
    for part in _parts_of(annotation):
        if isinstance(part, type) and is_dataclass(part):
            yield part
            for subclass in part.__subclasses__():
                yield from _classes_in(subclass)
