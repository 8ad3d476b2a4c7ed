"""Numbers as people type or paste them into a box or a grid: one reading for every screen.

A point or a comma is the decimal mark, and spaces may separate thousands.
"""

import math
import re
from collections.abc import Iterable

from spa_core import InputError
from spa_io.cells.numerals import MARK, SPACES, reads_with, shown, to_number
from spa_io.options import Decimal

# Those who group digits with points write a round amount so. Nobody writes 120 or 12.5 that way.
ROUND_THOUSANDS = re.compile(r"[+-]?\d{2,3}\.\d00")
GROUP_OF_THOUSANDS = re.compile(r"\d{3}(?!\d)")
# In a list, these are as likely to be several numbers as one.
PERHAPS_SEVERAL = re.compile(
    r"\d{3} [1-9]\d\d"  # 500 750
    r"|\d+ \d{3} (?!000$)\d{3}( \d{3})*"  # 80 100 120, but not 1 200 000
    r"|[1-9]\d+,[1-9]\d*0"  # 10000,20000
)


class AmbiguousNumber(InputError):
    """Text such as 1,234. `readings` has its value with each decimal mark."""

    def __init__(self, place: str, text: str) -> None:
        self.readings = {decimal: to_number(text, decimal, place) for decimal in MARK}
        small, large = sorted(self.readings.values(), key=abs)
        super().__init__(
            f"{place}: {shown(text)} could be {small:g} or {large:.0f}. Type one of those."
        )


def typed_number(text: str, place: str, decimal: Decimal | None = None) -> float | None:
    """The value of one box or cell, or None if it is blank. Errors name the `place`.

    `decimal` settles text that can be read in two ways, which otherwise raises AmbiguousNumber.
    """
    text = text.strip()
    marks = _possible_marks(text)
    if len(marks) > 1:
        if decimal is None and ("," in text or ROUND_THOUSANDS.fullmatch(text)):
            raise AmbiguousNumber(place, text)
        marks = [decimal or "point"]
    value = to_number(text, marks[0] if marks else "point", place)
    return None if math.isnan(value) else value


def typed_list(text: str, place: str) -> tuple[float, ...]:
    """Numbers with semicolons between. Spaces will do, where they cannot be marking thousands."""
    items: list[str] = []
    for item in re.split(r";|,(?=\s)|\t", text):
        words = item.split()
        is_one_number = any(GROUP_OF_THOUSANDS.match(word) for word in words[1:]) or "%" in words
        may_be_several = ";" not in text and PERHAPS_SEVERAL.fullmatch(" ".join(words))
        if may_be_several or (is_one_number and not _possible_marks(item.strip())):
            raise InputError(
                f"{place}: is {shown(item.strip())} one number? Put ; after each number."
            )
        items += [item] if is_one_number else words
    decimal = shared_decimal_mark(items)
    values = (typed_number(item, place, decimal) for item in items)
    return tuple(value for value in values if value is not None)


def shared_decimal_mark(texts: Iterable[str]) -> Decimal | None:
    """The mark of numbers that came together, if some of them show it and none shows the other."""
    with_marks = (text.strip() for text in texts if "." in text or "," in text)
    seen = {marks[0] for marks in map(_possible_marks, with_marks) if len(marks) == 1}
    return seen.pop() if len(seen) == 1 else None


def _possible_marks(text: str) -> list[Decimal]:
    """The decimal marks with which the text is a number. Only one, if both give the same value."""
    marks = [decimal for decimal in MARK if reads_with(text, decimal)]
    if len(marks) < 2:
        return marks
    if "." not in text and "," not in text:
        return ["point"]
    if any(space in text.removesuffix("%").rstrip() for space in SPACES):
        return ["comma" if "," in text else "point"]  # the thousands have their own separator
    return marks
