"""Checks that the frozen dataclasses run on their fields when they are made."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, TypeVar, get_args

import numpy as np

from spa_core.errors import InputError, LimitError, RangeError, SettingError, TooManyIndices
from spa_core.numerics.arrays import Span, span_of
from spa_core.wording import choices_text, span_text

MAX_YEARS = 300
MAX_AGES = 100
MAX_INDICES = 200
MAX_STEPS = 100
MAX_MEMORY, BASE_MEMORY = 2e9, 2e8  # bytes: the limit, and what the program takes at rest
MAX_F = 10.0
MAX_M = 5.0
MAX_RATIO = 10.0
MAX_SEED = 2**63
MAX_VALUE = 1e30  # keeps sums of squares far from overflow


def assign(record: object, **values: object) -> None:
    """Set fields of a frozen dataclass from its own __post_init__."""
    for name, value in values.items():
        object.__setattr__(record, name, value)


def make_plain(record: Any) -> None:
    """Turn lists and numpy values into tuples and numbers, so that records compare and hash."""
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, np.ndarray | np.generic | list | tuple | range):
            assign(record, **{field.name: _plain(value)})


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, list | tuple | range) else value


def check_range(
    key: str, value: float | tuple[float, ...] | None, high: float, *, zero: bool = False
) -> None:
    """Every number is above 0 (or at 0, if `zero`) and at most `high`."""
    if value is None:
        return
    for number in value if isinstance(value, tuple) else (value,):
        if not (0 < number <= high or (zero and number == 0)):
            raise RangeError(key, number, high, zero)


def check_choice(key: str, value: str | None, literal: Any) -> None:
    if value is not None and value not in get_args(literal):
        pattern = "{0} must be one of {choices}, not '{value}'."
        raise SettingError(pattern, key, choices=choices_text(get_args(literal)), value=value)


def check_span(key: str, span: Span | None) -> None:
    if span is not None and (len(span) != 2 or span[0] > span[1]):
        pattern = "{0} must be the first and the last, in that order, not {span}."
        raise SettingError(pattern, key, span=list(span))


def check_inside(key: str, span: Span, labels: tuple[int, ...], noun: str) -> None:
    """Refuse a span that reaches outside the `labels`, which the message calls the `noun`."""
    if span[0] < labels[0] or span[1] > labels[-1]:
        raise SettingError(
            "{0} is {span}, but the {noun} are {labels}.",
            key,
            on_screen="{0} cannot be {span}: the {noun} are {labels}.",
            span=span_text(span),
            noun=noun,
            labels=span_text(span_of(labels)),
        )


def check_count(owner: str, count: int, noun: str) -> None:
    limit = {"years": MAX_YEARS, "ages": MAX_AGES, "indices": MAX_INDICES, "steps": MAX_STEPS}[noun]
    if count > limit:
        kind = TooManyIndices if noun == "indices" else LimitError
        raise kind(f"{owner} has {count:,} {noun}; the limit is {limit}.")


def check_memory(work: str, needed: float, remedy: str) -> None:
    """Refuse work that would pass the limit. `needed` is its caller's estimate, in bytes."""
    if needed + BASE_MEMORY > MAX_MEMORY:
        raise LimitError(
            f"{work} would need about {(needed + BASE_MEMORY) / 1e9:.1f} GB of memory, and the "
            f"limit is {MAX_MEMORY / 1e9:g} GB. {remedy}"
        )


def consecutive(owner: str, labels: Iterable[int], noun: str) -> tuple[int, ...]:
    """The years or ages as whole numbers. They are refused unless they rise in steps of one."""
    listed = list(labels)
    check_count(owner, len(listed), noun)
    if not listed or listed != list(range(int(listed[0]), int(listed[0]) + len(listed))):
        raise InputError(f"{owner} needs whole {noun} that rise in steps of one.")
    return tuple(map(int, listed))


T = TypeVar("T")


def not_none(value: T | None) -> T:
    """A value that is known to be there, such as a setting that has been filled in."""
    assert value is not None
    return value
