"""Text to rows of cells, finding the separator from the text itself."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from spa_core import InputError
from spa_io.cells.labels import AGE_WORDS, is_run
from spa_io.cells.numerals import Cell, as_text, is_missing, is_number, is_value
from spa_io.sources.printed import with_marks_joined, without_rules

MAX_COLUMNS = 2000
MAX_CELLS = 3_000_000
WIDE_GAPS, SPACE = "  ", " "
SEPARATORS = ("\t", ";", ",", "|", SPACE, WIDE_GAPS)  # the first wins a tie
WORD = re.compile(rf"""(?:{AGE_WORDS}) [1-3]?\d\+?(?!\S)|"[^"]*"|[^ \t]+""", re.IGNORECASE)
COMMA_AND_SPACE = re.compile(r"\d, +[\d.][\d. ]*, ")  # as the Lowestoft suite prints
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@dataclass(frozen=True)
class Row:
    number: int  # as an editor or a spreadsheet counts it
    cells: tuple[Cell, ...]

    def at(self, column: int) -> Cell:
        return self.cells[column] if 0 <= column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(map(as_text, self.filled[:30]))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the row is mostly numbers, as a row of data is."""
        cells = self.filled
        values = sum(map(is_value, cells[1:]))
        return not self.is_comment and len(cells) > 1 and 2 * values >= len(cells) - 1

    @property
    def is_comment(self) -> bool:
        return str(self.at(0)).startswith("#")


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet that are not empty. A sheet has no `separator`."""

    name: str
    rows: tuple[Row, ...]
    separator: str = ""
    hidden: bool = False
    notes: tuple[str, ...] = ()

    @property
    def spaced(self) -> bool:
        """Whether spaces separate the cells. An empty cell then leaves no trace in its row."""
        return self.separator in (SPACE, WIDE_GAPS)


def make_grid(name: str, rows: Iterator[tuple[int, list[Cell]]], separator: str = "") -> Grid:
    kept, size = [], 0
    for number, cells in rows:
        size += len(cells) + 1
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS or size > MAX_CELLS:
            raise InputError(
                f"{name} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells "
                "(a stock has at most 300 years and 100 ages)."
            )
        if cells:
            kept.append(Row(number, tuple(cells)))
    return Grid(name, tuple(kept), separator)


def text_grid(name: str, lines: list[str]) -> Grid:
    if any(len(line) > 100 * MAX_COLUMNS for line in lines):
        raise InputError(f"{name} has a line too long for a table of 300 years and 100 ages.")
    lines = without_rules(lines)
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        separator, lines = stated[1], ["", *lines[1:]]
    else:
        separator = _separator([line[:5000] for line in lines[:400] if line.strip()][:100])
    rows = ((number, _split(line, separator)) for number, line in _records(lines, separator))
    return make_grid(name, rows, separator)


def clean(text: str) -> str:
    """A cell without the padding, and the guards against formulas, that spreadsheets add."""
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    if text.startswith("'") and (text[1:].startswith(FORMULA_STARTS) or is_number(text[1:])):
        return text[1:]
    return text


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, str]]:
    """Lines, with a quoted cell that holds a line break joined up."""
    i = 0
    while i < len(lines):
        end = i
        if lines[i].count('"') % 2 and separator not in (SPACE, WIDE_GAPS):
            closing = (j for j in range(i + 1, min(i + 4, len(lines))) if lines[j].count('"') % 2)
            end = next(closing, i)
        yield i + 1, " ".join(lines[i : end + 1])
        i = end + 1


def _split(line: str, separator: str) -> list[Cell]:
    if separator in (SPACE, WIDE_GAPS):
        line = re.sub(r"(?<=\d)\s+#.*", "", line).strip()
        words = WORD.findall(line) if separator == SPACE else re.split(r"\s{2,}|\t", line)
        if (
            separator == SPACE
            and len(words) > 2
            and " " in words[0]
            and is_run([words[0].split()[-1], *words[1:4]])
        ):
            words[:1] = words[0].rsplit(" ", 1)  # 'Age 1 2 3' is a corner and its labels
        return [*with_marks_joined([clean(word.strip('"')) for word in words])]
    try:
        cells = next(
            csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), []
        )
    except (csv.Error, ValueError):
        cells = line.split(separator)
    return [clean(cell) for cell in cells]


def _separator(lines: list[str]) -> str:
    tabbed = [line for line in lines if re.search(r"\t *[\d.,]+ *(\t|$)", line)]
    if 2 * len(tabbed) > len(lines):
        lines = tabbed  # a title's numbers must not vote for spaces
    listed = sum(
        bool(COMMA_AND_SPACE.search(line)) and not re.search("[;\t]", line) for line in lines
    )
    if 3 * listed > len(lines):
        return ","
    return max(SEPARATORS, key=lambda candidate: _merit(lines, candidate))


def _merit(lines: list[str], separator: str) -> int:
    """A score for how well the separator splits the lines.

    Rows that hold a number count once. Rows of numbers of the usual length count twice.
    """
    rows_with_numbers, lengths = 0, Counter[int]()
    for line in lines:
        cells = _split(line, separator)
        if len(cells) > 1:
            numbers = [is_number(cell) for cell in cells]
            commas_may_be_decimal = separator == "," and ";" in line.split('"')[0]
            if any(numbers) and not commas_may_be_decimal:
                rows_with_numbers += 1
            if all(
                numeric or is_missing(cell)
                for numeric, cell in zip(numbers[1:], cells[1:], strict=True)
            ):
                lengths[len(cells)] += any(numbers)
    return rows_with_numbers + max(lengths.values(), default=0)
