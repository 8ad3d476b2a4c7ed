"""Sentences for people, and the years, ages and cells that they name."""

import difflib
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import groupby
from typing import Any, Self, TypeGuard

import numpy as np

from spa_core.number_formats import amount_text as amount_text
from spa_core.number_formats import rounded as rounded
from spa_core.numerics.arrays import Mask, Span

MOST_NAMED = 5  # groups of cells in one message
ON_CELLS = "on_cells"  # the code of a note that lists cells


class Note(str):
    """A sentence for people, with a `code` and `values` for code, which never reads it."""

    code: str
    values: dict[str, Any]

    def __new__(cls, text: str, code: str = "", **values: object) -> Self:
        note = super().__new__(cls, text)
        note.code, note.values = code, values
        return note


def has_code(text: str, *codes: str) -> TypeGuard[Note]:
    return isinstance(text, Note) and text.code in codes


class Phrase(Note):
    """English text that keeps its pattern and values, so that a report can translate it.

    A value that is plain text is the user's own, and stays as it is.
    """

    pattern: str

    def __new__(cls, pattern: str, **values: object) -> Self:
        phrase = super().__new__(cls, pattern.format(**values) if values else pattern)
        phrase.pattern, phrase.values = pattern, values
        return phrase

    def with_code(self, code: str) -> Self:
        self.code = code
        return self


def span_text(span: Span) -> str:
    return str(span[0]) if span[0] == span[1] else f"{span[0]}–{span[1]}"


def ranges_text(labels: Iterable[int]) -> str:
    """1990, 1991, 1992 and 1995 as '1990–1992, 1995'."""
    ordered = sorted({int(label) for label in labels})
    # Consecutive labels are all the same distance from their positions in the list.
    groups = groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[label for _, label in group] for _, group in groups]
    return ", ".join(span_text((run[0], run[-1])) for run in runs)


def ages_text(ages: Iterable[int]) -> str:
    distinct = set(ages)
    listed = ranges_text(distinct)
    return f"ages {listed}" if len(distinct) > 1 else f"age {listed}"


def age_labels(ages: Sequence[int], plus_group: bool) -> list[str]:
    return [*map(str, ages[:-1]), f"{ages[-1]}{'+' if plus_group else ''}"]


def cells_text(mask: Mask, years: Sequence[int], ages: Sequence[int]) -> str:
    """The first few cells marked in `mask` (year, age), and a count of the rest.

    Consecutive years with the same marked ages are named together.
    """
    rows = [(year, np.compress(row, ages).tolist()) for year, row in zip(years, mask, strict=True)]
    groups = [
        ([year for year, _ in group], marked)
        for marked, group in groupby(rows, lambda row: row[1])
        if marked
    ]
    named = [
        f"{ranges_text(group_years)}, {ages_text(marked)}"
        for group_years, marked in groups[:MOST_NAMED]
    ]
    if rest := sum(len(group_years) * len(marked) for group_years, marked in groups[MOST_NAMED:]):
        named.append(f"and {count_text(rest, 'more cell')}")
    return "; ".join(named)


def count_text(count: int, noun: str) -> str:
    """Such as '1 cell' or '3 cells', for a noun whose plural ends in s."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """Unlike str.capitalize, it leaves 'SSB' as it is."""
    return text[:1].upper() + text[1:]


def listed(items: Iterable[str]) -> str:
    """With semicolons between them, so that each can still be translated."""
    return reduce(lambda a, b: Phrase("{a}; {b}", a=a, b=b), items)


def choices_text(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names) or "none"


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known word most like `word`, or else lists them all."""
    names = list(known)
    close = difflib.get_close_matches(word[:100], names, n=1, cutoff=0.5)
    return f"Did you mean '{close[0]}'?" if close else f"The choices are {choices_text(names)}."
