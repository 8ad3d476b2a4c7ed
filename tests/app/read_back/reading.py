"""Matching what a file shows with what it should show. Each function yields the faults."""

import math
import re
from dataclasses import dataclass

NUMBER = {
    "en": r"[−+<>]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?%?",
    "fr": r"[−+<>]?(?:\d{1,3}(?:\xa0\d{3})+|\d+)(?:,\d+)?(?:\s%)?",
}
BELOW = r"[Bb]elow|n’atteint pas|n’atteigne alors pas|[Ee]n dessous|[Ss]ous|inférieure?s?"
ABOVE = r"[Aa]bove|dépasse|[Aa]u-dessus|supérieure?s?"
SIDE = rf"\b(?:{BELOW}|{ABOVE})\b"
# A zone is a claim as well, though it has neither a figure nor a side.
CLAIM = rf"\d|{SIDE}|\bzone\b"
PRECISION = 1e-6  # of the root-finding, and of a bootstrap's N and F


@dataclass(frozen=True)
class Figure:
    """A true value, the step to which it is rounded, and any error of its own."""

    value: float
    step: float = 0
    error: float = 0
    is_share: bool = False

    def is_near(self, shown):
        return abs(shown - self.value) <= self.step / 2 + self.error

    def is_shown_by(self, text, language):
        if text.endswith("%") != self.is_share:
            return False
        digits = re.sub(r"[^\d.]", "", text.replace(",", "." if language == "fr" else ""))
        shown = float(digits) * (-1 if text[0] == "−" else 1) / (100 if self.is_share else 1)
        if text[0] == "<":
            return self.value - self.error < shown
        if text[0] == ">":
            return self.value + self.error > shown
        return self.is_near(shown)


def exact(value, is_share=False):
    return Figure(value, error=1e-12 * abs(value), is_share=is_share)


def unrounded(value):
    return Figure(value, error=PRECISION * max(abs(value), 1))


def estimate(value, figures=3):
    step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - figures) if value else 0
    return Figure(value, step, PRECISION * abs(value))


def whole(value):
    """Whole units, or three figures if that is finer."""
    return Figure(value, min(estimate(value).step, 1), PRECISION * abs(value))


def percent(share, error=PRECISION):
    return Figure(share, 0.01, error, is_share=True)


@dataclass(frozen=True)
class Side:
    is_below: bool

    def is_shown_by(self, text, language):
        return bool(re.fullmatch(BELOW if self.is_below else ABOVE, text))


UNDER, OVER = Side(True), Side(False)


class Text:
    """Words in English and in French, in which # is a figure and ~ is "above" or "below".

    The `claims` say what each must be, in order; a plain number is exact. … is any words that
    claim nothing.
    """

    is_needed = True  # unless the draws are too few to tell

    def __init__(self, en, fr=None, *claims):
        self.words = {"en": en, "fr": en if fr is None else fr}
        self.claims = [c if isinstance(c, Figure | Side) else exact(c) for c in claims]

    def __repr__(self):
        return repr(self.words["en"])

    def __add__(self, other):
        other = Text(other) if isinstance(other, str) else other
        joined = (self.words[code] + other.words[code] for code in ("en", "fr"))
        return Text(*joined, *self.claims, *other.claims)

    def pattern(self, language):
        marks = {
            "#": f"({NUMBER[language]})",
            "~": f"({SIDE})",
            "…": rf"(?:(?!{CLAIM})[^.\n])*?",
            " ": r"[ \xa0]",
        }
        return "".join(marks.get(letter) or re.escape(letter) for letter in self.words[language])

    def faults(self, match, language):
        for shown, claim in zip(match.groups(), self.claims, strict=True):
            if not claim.is_shown_by(shown, language):
                yield f"{match[0]!r} shows {shown} for {claim}"


def figure(*claims):
    """A cell that holds a figure, or a range of two."""
    return Text("–".join("#" * len(claims)), None, *claims)


def prose_faults(prose, texts, language):
    """Each text must be there and be true. What is left over must claim nothing."""
    for text in texts:
        if match := re.search(text.pattern(language), prose):
            yield from text.faults(match, language)
            prose = f"{prose[: match.start()]}¤{prose[match.end() :]}"
        elif text.is_needed:
            yield f"Missing: {text.words[language]!r}"
    for sentence in re.split(r"\n|(?<=\.) ", prose):
        if re.search(CLAIM, sentence):
            yield f"Not accounted for: {sentence!r}"


def cell_faults(cell, expected, language):
    """`expected` is a Text, a Figure, an unrounded number, or None for a cell with no claim."""
    if isinstance(expected, str):
        expected = Text(expected)
    if isinstance(expected, Text):
        if match := re.fullmatch(expected.pattern(language), str(cell)):
            yield from expected.faults(match, language)
        else:
            yield f"{cell!r} is not {expected.words[language]!r}"
    elif expected is None or (not isinstance(expected, Figure) and math.isnan(expected)):
        if re.search(CLAIM, str(cell)):
            yield f"Not accounted for: {cell!r}"
    else:
        expected = expected if isinstance(expected, Figure) else unrounded(expected)
        if not (isinstance(cell, int | float) and expected.is_near(cell)):
            yield f"{cell!r} for {expected}"


def table_faults(rows, expected, language="en"):
    """Cell by cell, in order. A row, a column or a figure too many is a fault."""
    if len(rows) != len(expected):
        yield f"The rows are {[row[0] for row in rows]}, not {[row[0] for row in expected]}"
        return
    for row, cells in zip(rows, expected, strict=True):
        if len(row) != len(cells):
            yield f"The row {row} is not {cells}"
            continue
        for heading, cell, wanted in zip(rows[0], row, cells, strict=True):
            for fault in cell_faults(cell, wanted, language):
                yield f"{row[0]} / {heading}: {fault}"


def from_columns(*columns):
    """Each column is its heading and its cells."""
    return [list(row) for row in zip(*([head, *cells] for head, cells in columns), strict=True)]
