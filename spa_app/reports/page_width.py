"""Cut a table that is wider than a printed page into pieces that fit."""

from collections.abc import Iterator, Sequence

from spa_app.views.tables.cells import OfTheLast, RowLabel, cell_text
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
    for place, heading in enumerate(rows[0]):
        if isinstance(heading, OfTheLast):  # with no width of its own, it never begins a piece
            widths[place - 1 : place + 1] = widths[place - 1] + widths[place], 0
    room = PAGE_WIDTH - sum(widths[:labels])
    count = len(_cuts(widths, labels, room))
    # The least room that needs no more pieces shares the columns evenly, and strands none.
    even = next(
        (less for less in range(1, room) if len(_cuts(widths, labels, less)) <= count), room
    )
    for first, end in _cuts(widths, labels, even):
        filled = (row for row in rows if row is rows[0] or any(map(cell_text, row[first:end])))
        yield [[*row[:labels], *row[first:end]] for row in filled]


def _cuts(widths: Sequence[int], first: int, room: int) -> list[tuple[int, int]]:
    """The first column of each piece, and the one after its last."""
    cuts = []
    for end in range(first + 1, max(len(widths), first + 1) + 1):
        if end >= len(widths) or (widths[end] and sum(widths[first : end + 1]) > room):
            cuts.append((first, end))
            first = end
    return cuts


def column_width(column: Sequence[object], most: int = WRAPS_AT) -> int:
    """The width in characters, with padding. Headings wrap between words, and texts at `most`."""
    texts = [*str(column[0]).split(), *map(cell_text, column[1:])]
    return min(max(map(len, texts), default=0), most) + 2
