"""The report's sections as a Word document, with numbered captions and editable tables."""

import io
from collections import Counter
from collections.abc import Sequence
from html import escape

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from spa_app.reports.page_width import WRAPS_AT, column_width, pieces
from spa_app.reports.pictures import NO_BROWSER
from spa_app.reports.sections import Report
from spa_app.views.symbols import pieces_of
from spa_app.views.tables.cells import cell_text
from spa_io.exports.workbook import CONTROL
from spa_io.tables.writing import Rows

PAGE_CM, MARGIN_CM, PICTURE_CM = (21.0, 29.7), 2.0, 14.5
TEXT_TWIPS = 9638  # the width between the margins
CHARACTER_TWIPS = 92
LONGEST_TEXT = 45  # a column's claim on the page, in characters
KEPT_WHOLE = 25  # rows


def report_docx(report: Report, pictures: Sequence[bytes]) -> bytes:
    """`pictures` are of the report's figures, or else there are none."""
    writer, drawn = _Writer(report.name), iter(pictures)
    writer.say(report.name, "Title")
    writer.say(report.byline)
    if not pictures:
        writer.say(NO_BROWSER)
    for section in report.sections:
        writer.say(section.title, f"Heading {section.level}")
        for text in section.paragraphs:
            leads_on = text is section.paragraphs[-1] and (section.figures or section.first_tables)
            writer.say(text).paragraph_format.keep_with_next = bool(leads_on)
        for text in section.bullets:
            writer.say(text, "List Bullet")
        for caption, rows in section.first_tables.items():
            writer.table(caption, rows)
        for figure in filter(None, section.figures if pictures else ()):
            writer.figure(figure["layout"]["meta"]["title"], next(drawn))
        for caption, rows in section.tables.items():
            writer.table(caption or section.title, rows)
    writer.say("Settings that repeat this run", "Heading 1")
    writer.document.add_paragraph(_legal(report.settings), "macro")
    buffer = io.BytesIO()
    writer.document.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, title: str) -> None:
        self.document, self.counts = Document(), Counter[str]()
        page, styles, about = (
            self.document.sections[0],
            self.document.styles,
            self.document.core_properties,
        )
        page.page_width, page.page_height = map(Cm, PAGE_CM)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(MARGIN_CM)
        about.title, about.author, about.comments = _legal(title)[:250], "SPA Workbench", ""
        styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["macro"].font.size, styles["macro"].font.name = Pt(8), "Courier New"
        styles["Caption"].font.color.rgb = RGBColor(0x1B, 0x24, 0x30)
        styles["Caption"].paragraph_format.space_before = Pt(6)
        styles["Caption"].paragraph_format.space_after = Pt(4)
        cells = styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
        cells.base_style, cells.font.size = styles["Normal"], Pt(8)
        cells.paragraph_format.space_after, cells.paragraph_format.line_spacing = Pt(0), 1
        footer = page.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _add_field(footer, "PAGE", 1)

    def say(self, text: str, style: str | None = None) -> Paragraph:
        return _with_text(self.document.add_paragraph(style=style), text)

    def figure(self, caption: str, png: bytes) -> None:
        holder = self.say("")
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, Pt(0)
        picture = holder.add_run().add_picture(io.BytesIO(png), width=Cm(PICTURE_CM))
        picture._inline.docPr.set("descr", _legal(caption))
        self._caption("Figure", caption)

    def table(self, caption: str, whole: Rows) -> None:
        for number, rows in enumerate(pieces(whole)):
            above = (
                self.say(f"Table {self.counts['Table']}, continued", "Caption")
                if number
                else self._caption("Table", caption)
            )
            above.paragraph_format.keep_with_next = True
            above._p.addnext(parse_xml(_table_xml(rows)))
        self.say("", "Table Text")

    def _caption(self, kind: str, text: str) -> Paragraph:
        """Its number is a field, which Word keeps right when the document is edited."""
        self.counts[kind] += 1
        paragraph = self.say(f"{kind} ", "Caption")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC", self.counts[kind])
        return _with_text(paragraph, f". {text}")


def _legal(text: str) -> str:
    return CONTROL.sub("", text)


def _with_text(paragraph: Paragraph, text: str) -> Paragraph:
    for i, piece in enumerate(pieces_of(_legal(text))):
        if piece:
            paragraph.add_run(piece).font.subscript = True if i % 2 else None
    return paragraph


def _runs_xml(text: str, bold: bool) -> str:
    looks = ("<w:b/>" * bold, "<w:b/>" * bold + '<w:vertAlign w:val="subscript"/>')
    return "".join(
        f'<w:r><w:rPr>{looks[i % 2]}</w:rPr><w:t xml:space="preserve">{escape(piece)}</w:t></w:r>'
        for i, piece in enumerate(pieces_of(_legal(text)))
    )


def _add_field(paragraph: Paragraph, instruction: str, value: int) -> None:
    shown = f"<w:r><w:t>{value}</w:t></w:r>"
    xml = f'<w:fldSimple {nsdecls("w")} w:instr=" {instruction} ">{shown}</w:fldSimple>'
    paragraph._p.append(parse_xml(xml))


def _table_xml(rows: Rows) -> str:
    """As text, since python-docx takes seconds over a table of a thousand cells."""
    columns = list(zip(*rows, strict=True))
    least, wanted = (
        [CHARACTER_TWIPS * column_width(column, most) for column in columns]
        for most in (WRAPS_AT, LONGEST_TEXT)
    )
    spare = max(TEXT_TWIPS - sum(least), 0) / max(sum(wanted) - sum(least), 1)
    widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, wanted, strict=True)]
    scale = min(TEXT_TWIPS / sum(widths), 1.5)
    twips = [int(width * scale) for width in widths]
    sides = [
        "left" if any(isinstance(value, str) and value for value in column[1:]) else "right"
        for column in columns
    ]

    def row_xml(number: int, row: Sequence[object]) -> str:
        keep = "<w:keepNext/>" * (number < (len(rows) - 1 if len(rows) <= KEPT_WHOLE else 3))
        look = '<w:shd w:val="clear" w:color="auto" w:fill="E8EEF4"/>' * (not number)
        cells = (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{keep}<w:jc w:val="{side}"/></w:pPr>'
            f"{_runs_xml(cell_text(value), bold=not number)}</w:p></w:tc>"
            for value, width, side in zip(row, twips, sides, strict=True)
        )
        repeated = "<w:tblHeader/>" * (not number)
        return f"<w:tr><w:trPr><w:cantSplit/>{repeated}</w:trPr>{''.join(cells)}</w:tr>"

    lines = "".join(
        f'<w:{edge} w:val="single" w:sz="4" w:color="C8CDD6"/>'
        for edge in ("top", "bottom", "insideH")
    )
    margins = "".join(f'<w:{edge} w:w="60" w:type="dxa"/>' for edge in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
        f'<w:tblBorders>{lines}</w:tblBorders><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>"
        f"{''.join(row_xml(number, row) for number, row in enumerate(rows))}</w:tbl>"
    )
