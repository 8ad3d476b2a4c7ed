"""The sheets of an OpenDocument spreadsheet, as rows of values."""

from collections.abc import Iterator
from xml.parsers import expat

from spa_core.errors import LimitError
from spa_io.cells.numerals import Cell, as_raised
from spa_io.sources.bundle import unzip
from spa_io.sources.excel_cells import UNSAVED
from spa_io.sources.grid import MAX_CELLS, MAX_COLUMNS
from spa_io.sources.workbook_size import MAX_ELEMENTS, MAX_SHEETS

Cells = list[Cell]
COVERED = "=covered"  # stands for a value that a merged cell hides
CELLS = ("table:table-cell", "table:covered-table-cell")
ASIDES = ("office:annotation", "draw:", "dr3d:")  # comments and shapes lie over a cell, not in it
MOST_BLANK_ROWS = 100_000  # a sheet often ends with a million, as one element


def is_ods(data: bytes) -> bool:
    return b"opendocument.spreadsheet" in data[:200] or b"META-INF/manifest.xml" in data[-20_000:]


def ods_sheets(name: str, data: bytes) -> Iterator[tuple[str, bool, Iterator[Cells]]]:
    """Each sheet's title, whether it is hidden, and its rows."""
    xml = unzip(name, data, everything=True)["content.xml"]
    reader, parser = _Reader(name), expat.ParserCreate()
    if xml.count(b"<") - xml.count(b"</") > MAX_ELEMENTS:
        reader.refuse()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    parser.EntityDeclHandler = lambda *_: reader.refuse()
    parser.Parse(xml, True)
    return ((title, hidden, iter(rows)) for title, hidden, rows in reader.sheets)


def _is_raised(position: str) -> bool:
    """'super 58%', or a positive offset such as '33% 58%'."""
    return position.startswith(tuple("s123456789")) and "sub" not in position


class _Reader:
    """Gathers the sheets as the XML parser calls it.

    Repeated blanks are only counted until a value follows them, since a sheet may end in millions.
    """

    def __init__(self, name: str) -> None:
        self.name, self.style = name, ""
        self.sheets: list[tuple[str, bool, list[Cells]]] = []
        self.hidden: set[str] = set()
        self.raised: set[str] = set()
        self.open: list[tuple[str, dict[str, str]]] = []
        self.row: Cells = []
        self.words: list[str] = []
        self.blank_rows = self.blank_cells = self.size = self.asides = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.open.append((tag, attributes))
        if self.asides or tag.startswith(ASIDES):
            self.asides += 1
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false" and tag == "style:table-properties":
            self.hidden.add(self.style)
        elif _is_raised(attributes.get("style:text-position", "")):
            self.raised.add(self.style)
        elif tag == "table:table":
            hidden = attributes.get("table:style-name") in self.hidden
            self.sheets.append((attributes.get("table:name", ""), hidden, []))
            self.blank_rows = 0
        elif tag in CELLS:
            self.words = []
        elif tag in ("text:p", "text:s", "text:tab", "text:line-break"):
            self.words.append(" ")
        if len(self.sheets) > MAX_SHEETS or len(self.open) > 100:
            self.refuse()

    def text(self, text: str) -> None:
        tag, attributes = self.open[-1]
        if tag.startswith("text:") and not self.asides:
            self.words.append(
                as_raised(text) if attributes.get("text:style-name") in self.raised else text
            )

    def end(self, tag: str) -> None:
        attributes = self.open.pop()[1]
        if self.asides:
            self.asides -= 1
        elif tag in CELLS:
            value = self._value(attributes)
            if tag == "table:covered-table-cell" and value != "":
                value = COVERED
            self._add_cell(value, int(attributes.get("table:number-columns-repeated", 1)))
        elif tag == "table:table-row":
            self._add_row(int(attributes.get("table:number-rows-repeated", 1)))

    def _value(self, attributes: dict[str, str]) -> Cell:
        text = attributes.get("office:string-value", "").strip() or "".join(self.words).strip()
        if "office:value" in attributes and attributes.get("calcext:value-type") != "error":
            return float(attributes["office:value"])
        if found := attributes.get("office:date-value", "")[:10] or text:
            return found
        has_result = "office:value-type" in attributes or self.words
        return UNSAVED if "table:formula" in attributes and not has_result else ""

    def _add_cell(self, value: Cell, copies: int) -> None:
        if value == "":
            self.blank_cells += copies
            return
        if len(self.row) + self.blank_cells + copies > MAX_COLUMNS:
            self.refuse()
        self.row += [""] * self.blank_cells + [value] * copies
        self.blank_cells = 0

    def _add_row(self, copies: int) -> None:
        if self.row:
            blank = min(self.blank_rows, MOST_BLANK_ROWS)
            self.size += blank + len(self.row) * max(copies, 1)
            if self.size > MAX_CELLS:
                self.refuse()
            self.sheets[-1][2].extend([[]] * blank + [self.row] * copies)
        self.blank_rows = 0 if self.row else self.blank_rows + copies
        self.row, self.blank_cells = [], 0

    def refuse(self) -> None:
        raise LimitError(
            f"{self.name} is past the limit of {MAX_SHEETS} plain sheets, {MAX_COLUMNS:,} "
            f"columns or {MAX_CELLS:,} cells."
        )
