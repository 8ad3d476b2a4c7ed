"""What printing adds to a table, and copying leaves in its text: rules, bars and stray marks."""

import re
from collections.abc import Sequence

from spa_io.cells.labels import PROVISIONAL, is_calendar_year, to_label
from spa_io.cells.numerals import FOOTNOTE, is_number

RULE = re.compile(r"[ \t|+:]*[-=_─═]{3}[-=_─═┼|+: \t]*")
# Fortran's, for a blank line.
CARRIAGE_CONTROL = re.compile(r"^\s*0\s+(?=TOTAL|TOTSP|FBAR|SOPCOF|TONS)")
BAR = re.compile("[|│¦]")
MARK = re.compile(rf"{FOOTNOTE}|\d\)|\(?(?:prov|prel)\w*\.?\)?|[+~%]")


def without_rules(lines: list[str]) -> list[str]:
    """The lines, with ruled lines left blank so that the others keep their numbers.

    A bar that only divides the labels from the values, as in APL's printouts, becomes a space.
    """
    lines = ["" if RULE.fullmatch(line) else CARRIAGE_CONTROL.sub("", line) for line in lines]
    if any(map(_fences_labels, lines[:100])):
        return [BAR.sub(" ", line) for line in lines]
    return lines


def _fences_labels(line: str) -> bool:
    """Whether the line has a bar beside a run of labels, and no bar between those labels."""
    pieces = [piece.strip() for piece in BAR.split(line[:5000])]
    return 1 < len(pieces) < 5 and any(
        len(words := piece.split()) > 1
        and not (is_number(piece) or to_label(piece))
        and all(map(to_label, words))
        for piece in pieces
    )


def with_marks_joined(words: Sequence[str]) -> list[str]:
    """The words, with those such as '6 +', '1997 *' and 'Prelim. 1997' joined up again."""
    if (
        len(words) > 2
        and re.fullmatch(PROVISIONAL, words[0].lower())
        and is_calendar_year(words[1])
    ):
        words = [f"{words[0]} {words[1]}", *words[2:]]
    joined: list[str] = []
    for word in words:
        if joined and MARK.fullmatch(word) and (to_label(joined[-1]) or is_number(joined[-1])):
            joined[-1] += word if word in "+~%" else f" {word}"
        else:
            joined.append(word)
    return joined
