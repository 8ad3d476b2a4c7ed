"""Refuse an .xlsx file that would swell in memory, before openpyxl sees it."""

import io
import re
import zipfile
from contextlib import suppress
from xml.parsers import expat

from spa_core.errors import LimitError
from spa_io.sources.bundle import unzip
from spa_io.sources.excel_cells import made_visible
from spa_io.sources.grid import MAX_CELLS

MAX_SHEETS = 300
MAX_ELEMENTS = 3 * MAX_CELLS  # a cell, its formula and its value
MOST_IN_A_ROW = 4 * 16_384  # openpyxl holds a whole row, and Excel's has so many cells
MOST_OTHERS = 300_000  # styles, merged ranges and the like, which it holds to the end
NOT_READ = re.compile(r"xl/(calcChain|pivot|drawings|charts/|externalLinks|media|comments|thread)")


def within_limits(name: str, data: bytes) -> bytes:
    """The workbook, less the parts that hold no cells."""
    members = unzip(name, data, everything=True)
    members = {part: xml for part, xml in members.items() if not NOT_READ.match(part)}
    if sum(xml.count(b"<") - xml.count(b"</") for xml in members.values()) > MAX_ELEMENTS:
        raise LimitError(f"{name} is past the limit of {MAX_CELLS:,} cells, empty ones included.")
    census = _Census(name)
    for xml in members.values():
        census.take(xml)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for part, xml in members.items():
            archive.writestr(part, made_visible(xml))
    return buffer.getvalue()


def unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(info.file_size for info in archive.infolist())
    except Exception:  # its reader will say what is wrong
        return len(data)


class _Census:
    """Counts the elements of a workbook's XML, and refuses it as soon as it passes a limit."""

    def __init__(self, name: str) -> None:
        self.name, self.sheets, self.others = name, 0, 0
        self.depth = self.in_row = 0

    def take(self, xml: bytes) -> None:
        parser, self.depth = expat.ParserCreate(), 0
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = lambda *_: self._refuse("XML without entities")
        with suppress(expat.ExpatError):  # not XML, or openpyxl will stop at the same place
            parser.Parse(xml, True)

    def _start(self, tag: str, _: object) -> None:
        if self.depth:
            self.depth, self.in_row = self.depth + 1, self.in_row + 1
            if self.in_row > MOST_IN_A_ROW:
                self._refuse("16,384 cells in a row, empty ones included")
        elif (tag := tag.rpartition(":")[2]) in ("row", "si"):
            self.depth, self.in_row = 1, 0
        else:
            self.others += 1
            if tag == "sheet":
                self.sheets += 1
            if self.sheets > MAX_SHEETS:
                self._refuse(f"{MAX_SHEETS} sheets")
            if self.others > MOST_OTHERS:
                self._refuse(f"{MOST_OTHERS:,} styles, merged ranges and other items")

    def _end(self, _: str) -> None:
        if self.depth:
            self.depth -= 1

    def _refuse(self, limit: str) -> None:
        raise LimitError(f"{self.name} is past the limit of {limit}.")
