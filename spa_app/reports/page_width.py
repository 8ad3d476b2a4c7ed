"""Cut a table that is wider than a printed page into pieces that fit."""

from collections.abc import Iterator, Sequence

from spa_app.views.tables.cells import RowLabel, cell_text
from spa_io.tables.writing import Rows

PAGE_WIDTH = 104  # in characters; a wider table continues below, so that it prints

WRAPS_AT = 15


def pieces(rows: Rows) -> Iterator[Rows]:
    """The table as one or more that each fit the page's width.

    Each repeats the columns that label the rows, and leaves out the rows that are empty in it.
    """
    rows = [["Year" if rows[0][0] == "year" else rows[0][0], *rows[0][1:]], *rows[1:]]
    labels = 1 + sum(isinstance(heading, RowLabel) for heading in rows[0])
    widths = list(map(column_width, zip(*rows, strict=True)))
    room, first = PAGE_WIDTH - sum(widths[:labels]), labels
    for end in range(labels + 1, max(len(widths), labels + 1) + 1):
        if end >= len(widths) or sum(widths[first : end + 1]) > room:
            filled = (row for row in rows if row is rows[0] or any(map(cell_text, row[first:end])))
            yield [[*row[:labels], *row[first:end]] for row in filled]
            first = end


def column_width(column: Sequence[object], most: int = WRAPS_AT) -> int:
    """The width in characters, with padding. Headings wrap between words, and texts at `most`."""
    texts = [*str(column[0]).split(), *map(cell_text, column[1:])]
    return min(max(map(len, texts), default=0), most) + 2
