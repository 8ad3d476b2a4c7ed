"""Lines of values as Fortran programs read them: what other programs' formats share."""

import re
from collections.abc import Sequence

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, Span
from spa_io.cells.numerals import decimal_mark, is_number, to_number
from spa_io.options import Decimal
from spa_io.tables.table import label_range, place_text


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


def extra_rows_note(source: str, years: Sequence[int]) -> str:
    return f"{source} has more rows than its {len(years)} years. The extra is not read."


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


def value_rows(
    source: str, lines: Sequence[str], width: int, decimal: Decimal | None
) -> list[list[str]]:
    """Each line's words.

    Where spaces already separate `width` values, a comma is taken to be inside a number.
    """
    bare = [line[:100_000].partition("#")[0].strip(" \t,;") for line in lines[:5000]]
    spaced = [re.findall(r'[^\s;"]+', line) for line in bare]
    full_rows = [words for words in spaced if len(leading_values(words)) >= width]
    cells = [word for words in full_rows for word in leading_values(words)]
    with_commas = sum("," in line for line in bare)
    if not any("," in cell for cell in cells) or 2 * len(full_rows) < with_commas:
        # A spreadsheet's empty cell between two values is a missing one.
        return [tokens(re.sub(r"(?<=[,;])\s*(?=[,;])", "NA", line)) for line in bare]
    mark = decimal or decimal_mark(source, cells, " ")[0]
    return [
        [repr(to_number(word, mark, source)) if is_number(word) else word for word in words]
        for words in spaced
    ]


def holds_values(words: Sequence[str], width: int, years: Sequence[int]) -> bool:
    """Whether a line is data. A note below the data may well begin with a year."""
    values = leading_values(words)
    lone_number = len(values) == 1 and len(words) > 1 and whole_numbers(values[0])
    if lone_number and years[0] <= float(values[0]) <= years[-1] + 30:
        return not re.match(r"[^\W\d]", words[1])
    return 2 * len(values) > min(len(words), width)


def leads_with_years(rows: Sequence[Sequence[str]], years: Sequence[int]) -> bool:
    """Whether each row begins with its year. The format has no such column, but people add one."""
    return len(rows) > 1 and all(
        whole_numbers(row[0]) == [year] for row, year in zip(rows, years, strict=False) if row
    )


def unwrapped(rows: list[list[str]], width: int, count: int) -> list[list[str]]:
    """The rows, with those that were wrapped over several lines joined up.

    They are joined only if that gives `count` rows of exactly `width` values.
    """
    if not rows or len(rows[0]) >= width:
        return rows
    joined: list[list[str]] = [[]]
    for row in rows:
        if len(joined[-1]) >= width:
            joined.append([])
        joined[-1] += row
    exact = len(joined) >= count and all(len(row) == width for row in joined[:count])
    return joined if exact else rows
