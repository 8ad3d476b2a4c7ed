"""Lines of values as Fortran programs read them: what the three legacy formats share."""

import re
from collections.abc import Sequence

import numpy as np

from spa_core import InputError
from spa_core.arrays import Array, Span
from spa_io.numerals import is_number, to_number
from spa_io.table import label_range, place_text


def tokens(line: str) -> list[str]:
    """The words of a line, up to any # comment."""
    return re.findall(r'[^\s,;"]+', line[:100_000].partition("#")[0])


def whole_numbers(line: str) -> list[int]:
    """The whole numbers that lead a line."""
    numbers = []
    for token in tokens(line):
        if not re.fullmatch(r"[+-]?\d{1,15}(\.0*)?", token):
            break
        numbers.append(int(float(token)))
    return numbers


def leading_values(words: Sequence[str]) -> list[str]:
    """The words before the first that is text."""
    for i, word in enumerate(words):
        if not (is_number(word) or word.lower() in ("na", "nan", "")):
            return list(words[:i])
    return list(words)


def declared(source: str, span: Sequence[int], noun: str) -> tuple[int, ...]:
    """The years or ages that a header declares."""
    if len(span) < 2 or not 0 <= span[0] <= span[1]:
        raise InputError(f"{source}: the header must give the first and the last of the {noun}.")
    return label_range(source, span[:2], noun)


def row_values(
    source: str, words: Sequence[str], year: int | None, ages: Sequence[int | None]
) -> Array:
    """One value for each of `ages` from the front of `words`."""
    values = [
        to_number(word, "point", place_text(source, year, age))
        for word, age in zip(words, ages, strict=False)
    ]
    if len(values) < len(ages):
        raise InputError(
            f"{place_text(source, year, None)}: the row has {len(values)} values, not {len(ages)}."
        )
    return np.array(values)


def age_span(source: str, text: str) -> Span:
    """'4', '4-6' or '4:6'."""
    match = re.fullmatch(r"(\d{1,3})(?:\.0*|\+)?(?:[-:](\d{1,3})\+?)?", text)
    if match is None:
        raise InputError(f"{source}: '{text[:20]}' is not an age or a range of ages.")
    ages = declared(source, [int(match[1]), int(match[2] or match[1])], "ages")
    return ages[0], ages[-1]
