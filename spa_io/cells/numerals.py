"""Cells to numbers, with the decimal mark decided once for a whole table."""

import math
import re
from collections.abc import Iterable
from typing import TypeAlias

from spa_core import InputError
from spa_core.validation import MAX_VALUE
from spa_io.options import AmbiguousInput, Decimal

Cell: TypeAlias = str | float

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", "."}
DASHES = ("-", "--", "–", "—")
RAISED = "*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹⁾ªᵃᵇᶜᵈᵉᶠ"
FOOTNOTE = rf"[{RAISED}]+|[a-fpr]\)?|\([a-f\d]\)"
MARKED = re.compile(rf"(.*\d) ?(?:{FOOTNOTE})")
SPACES = " '’\u00a0\u202f\u2009"
EXPONENT = r"(?:[eEdD][+-]?\d{1,3})?"
MARK: dict[Decimal, str] = {"point": ".", "comma": ","}
OTHER: dict[Decimal, str] = {"point": ",", "comma": "."}
NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{OTHER[decimal]}{SPACES}]\d{{3}})+"
        r"|[1-9]\d?(?:,\d\d)+,\d{3})"  # as India groups digits
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){EXPONENT}"
    )
    for decimal, mark in MARK.items()
}
PLAIN = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,30})?")  # most cells, and quick to tell
ENOUGH_EVIDENCE = 12  # so many cells with exactly three digits after the mark are no accident


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_number(cell: Cell) -> bool:
    if isinstance(cell, float) or PLAIN.fullmatch(cell):
        return True
    return reads_with(cell, "point") or reads_with(cell, "comma")


def is_value(cell: Cell) -> bool:
    """Whether it belongs in the body of a table: a number, footnoted or not, or a missing one."""
    return is_number(unmarked(cell)) or is_missing(cell)


def as_raised(text: str) -> str:
    """Text that is formatted as a superscript, in characters that show it."""
    if text.strip() in ("+", ""):
        return text
    digits = text.strip().translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return digits if text.strip().isdecimal() else "*"


def unmarked(cell: Cell) -> Cell:
    """A number without its footnote mark. Any other cell stays as it is."""
    if isinstance(cell, float) or len(cell) > 40 or PLAIN.fullmatch(cell):
        return cell
    marked = MARKED.fullmatch(cell)
    return marked[1] if marked and is_number(marked[1]) else cell


def to_number(cell: Cell, decimal: Decimal, place: str) -> float:
    """The cell's value, NaN if it is marked missing, and an error naming `place` otherwise."""
    if isinstance(cell, float):
        value = cell
    elif decimal == "point" and PLAIN.fullmatch(cell):
        return float(cell)
    elif is_missing(cell):
        return math.nan
    elif reads_with(cell, decimal):
        digits = re.sub(f"[{OTHER[decimal]}{SPACES}]", "", _bare(cell)).replace(",", ".")
        value = float(digits.lower().replace("d", "e")) / (100 if cell.endswith("%") else 1)
    elif is_number(cell):
        raise InputError(f"{place}: {shown(cell)} does not use the table's decimal {decimal}.")
    else:
        raise InputError(f"{place}: {shown(cell)} is not a number.")
    if abs(value) > MAX_VALUE:
        raise InputError(f"{place}: {shown(cell)} is too large to be real.")
    return value


def decimal_mark(source: str, cells: Iterable[Cell], separator: str) -> tuple[Decimal, list[str]]:
    """The decimal mark that the cells show, and a note if that took judgement."""
    votes: dict[Decimal, int] = {"point": 0, "comma": 0}
    ambiguous, whole_numbers = [], []
    for cell in cells:
        if isinstance(cell, float):
            if cell.is_integer() and cell > 0:
                whole_numbers.append(f"{cell:.0f}")
            continue
        fits = [decimal for decimal in MARK if reads_with(cell, decimal)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and ("." in cell or "," in cell):
            ambiguous.append(cell)
        elif cell.isdecimal() and cell.strip("0"):
            whole_numbers.append(cell)
    if any(votes.values()) or not ambiguous:
        return "comma" if votes["comma"] > votes["point"] else "point", []
    return _judge(source, ambiguous, whole_numbers, separator)


def _judge(
    source: str, ambiguous: list[str], whole_numbers: list[str], separator: str
) -> tuple[Decimal, list[str]]:
    """The decimal mark and any note, where every marked cell is like 1,234 or 1.234.

    The file's separator and its whole numbers are the evidence. If they do not settle it, the user
    is asked.
    """
    ungrouped = any(
        len(cell) > 3 for cell in whole_numbers
    )  # then thousands are not being separated
    many = len(ambiguous) >= ENOUGH_EVIDENCE and bool(whole_numbers)
    if all("." in cell for cell in ambiguous):
        if separator == "," or ungrouped:
            return "point", []
        if separator != ";" and not many:
            return "point", [f"{source}: the point in {shown(ambiguous[0])} is a decimal point."]
    grouped = all("," in cell for cell in ambiguous) and not ungrouped
    if grouped and (separator == "," or (many and separator != ";")):
        return "point", [f"{source}: commas, as in {shown(ambiguous[0])}, separate thousands."]
    raise AmbiguousInput(
        f"{source}: in {shown(ambiguous[0])}, the mark could be a decimal mark or separate "
        "thousands. Say which decimal mark the file uses.",
        "decimal",
        source,
        list(MARK),
    )


def _bare(cell: str) -> str:
    """The cell with a plain minus sign, and without a per cent sign."""
    return cell.replace("−", "-").removesuffix("%").rstrip()


def reads_with(cell: str, decimal: Decimal) -> bool:
    """Whether the cell is a number when read with this decimal mark."""
    return len(cell) < 60 and NUMBER[decimal].fullmatch(_bare(cell)) is not None


def as_text(cell: object) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def clipped(cell: object) -> str:
    """The cell as text, cut short if it is long."""
    text = as_text(cell)
    return f"{text[:40]}…" if len(text) > 40 else text


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    return f"'{clipped(cell)}'"
