"""The report's sections as a Word document, with numbered captions and editable tables."""

import io
from collections import Counter
from collections.abc import Sequence
from html import escape

from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt
from docx.text.paragraph import Paragraph

from spa_app.reports.document import Marked, Panel, Report
from spa_app.reports.page_width import WRAPS_AT, column_width, pieces
from spa_app.reports.pictures import Pictures
from spa_app.reports.word_styles import blank_document
from spa_app.views.symbols import pieces_of
from spa_app.views.tables.cells import cell_text, is_text
from spa_core.wording import Phrase
from spa_io.exports.workbook import CONTROL
from spa_io.tables.writing import Rows

PICTURE_CM = 17.0
TEXT_TWIPS = 9638  # the width between the margins
CHARACTER_TWIPS = 92
LONGEST_TEXT = 45  # a column's claim on the page, in characters
KEPT_WHOLE = 25  # a table of up to so many rows stays on one page
FIGURE, TABLE = Phrase("Figure"), Phrase("Table")


def report_docx(report: Report, pictures: Pictures) -> bytes:
    """The report as a .docx file, with the `pictures` of its panels."""
    writer, drawn = _Writer(report), iter(pictures.drawn)
    writer.say(report.name, "Title")
    writer.say(report.byline)
    if pictures.problem:
        writer.say(pictures.problem)
    if report.has_contents:
        writer.contents(report)
    for number, (section, title) in enumerate(zip(report.sections, report.headings, strict=True)):
        heading = writer.heading(title, section.level, number)
        heading.paragraph_format.page_break_before = report.starts_a_page(number)
        for text in section.paragraphs:
            leads_on = text is section.paragraphs[-1] and (section.figures or section.first_tables)
            writer.say(text).paragraph_format.keep_with_next = bool(leads_on)
        for text in section.bullets:
            writer.say(text, "List Bullet")
        for caption, rows in section.first_tables.items():
            writer.table(caption or section.title, rows)
        for panel in section.panels:
            if png := next(drawn, None):
                writer.figure(panel, png)
            elif any(pictures.drawn):
                missing = Phrase("[Not drawn: {caption}.]", caption=panel.caption)
                writer.say(Marked(report.language(missing)))
        for caption, rows in section.tables.items():
            writer.table(caption or section.title, rows)
        if section.code:
            writer.document.add_paragraph(_legal(section.code), "macro")
    buffer = io.BytesIO()
    writer.document.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, report: Report) -> None:
        self.document = blank_document(_legal(report.name), report.language.code)
        self.counts = Counter[str]()  # of the figures and of the tables so far
        self.language = report.language
        footer = self.document.sections[0].footer.paragraphs[0]
        footer.style = self.document.styles["Table Text"]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer.add_run(f"{report.foot}\n" if report.foot else "")
        _add_field(footer, "PAGE", 1)

    def say(self, text: str, style: str | None = None) -> Paragraph:
        paragraph = _with_text(self.document.add_paragraph(style=style), self.language(text))
        for run in paragraph.runs if isinstance(text, Marked) else ():
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW
        return paragraph

    def heading(self, title: str, level: int, number: int) -> Paragraph:
        paragraph = self.say(title, f"Heading {level}")
        start = f'<w:bookmarkStart {nsdecls("w")} w:id="{number}" w:name="_Toc{number}"/>'
        paragraph._p.insert(1, parse_xml(start))
        paragraph._p.append(parse_xml(f'<w:bookmarkEnd {nsdecls("w")} w:id="{number}"/>'))
        return paragraph

    def contents(self, report: Report) -> None:
        """A field of links. Only Word knows the pages, and adds them when the field is updated."""
        self.say("Contents", "TOC Heading")
        lines = [self.say("", f"toc {section.level}") for section in report.sections]
        for part in (
            '<w:fldChar w:fldCharType="begin"/>',
            r'<w:instrText xml:space="preserve"> TOC \o "1-2" \h </w:instrText>',
            '<w:fldChar w:fldCharType="separate"/>',
        ):
            lines[0]._p.append(parse_xml(f"<w:r {nsdecls('w')}>{part}</w:r>"))
        for number, (line, title) in enumerate(zip(lines, report.headings, strict=True)):
            start = f'<w:hyperlink {nsdecls("w")} w:anchor="_Toc{number}">'
            link = f"{start}{_runs_xml(title, False)}</w:hyperlink>"
            line._p.append(parse_xml(link))
        lines[-1]._p.append(
            parse_xml(f'<w:r {nsdecls("w")}><w:fldChar w:fldCharType="end"/></w:r>')
        )

    def figure(self, panel: Panel, png: bytes) -> None:
        holder = self.say("")
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, Pt(0)
        picture = holder.add_run().add_picture(io.BytesIO(png), width=Cm(PICTURE_CM))
        picture._inline.docPr.set(
            "descr", _legal("\n".join(dict.fromkeys([panel.caption, *panel.titles])))
        )
        self._caption(FIGURE, panel.caption)

    def table(self, caption: str, whole: Rows) -> None:
        for number, rows in enumerate(pieces(whole)):
            above = (
                self.say(Phrase("Table {number}, continued", number=self.counts[TABLE]), "Caption")
                if number
                else self._caption(TABLE, caption)
            )
            above.paragraph_format.keep_with_next = True
            above._p.addnext(parse_xml(_table_xml(rows)))
        self.say("", "Table Text")

    def _caption(self, kind: str, text: str) -> Paragraph:
        """Its number is a field, which Word keeps right when the document is edited."""
        self.counts[kind] += 1
        paragraph = self.say(f"{self.language(kind)} ", "Caption")
        _add_field(paragraph, f"SEQ {self.language(kind)} \\* ARABIC", self.counts[kind])
        return _with_text(paragraph, f". {text}")


def _legal(text: str) -> str:
    """The text without the control characters that XML forbids."""
    return CONTROL.sub("", text)


def _with_text(paragraph: Paragraph, text: str) -> Paragraph:
    """Add the text to the paragraph, with any subscripts, and return the paragraph."""
    for i, piece in enumerate(pieces_of(_legal(text))):
        if piece:
            paragraph.add_run(piece).font.subscript = True if i % 2 else None
    return paragraph


def _runs_xml(text: str, bold: bool) -> str:
    """The text as Word's runs, with any subscripts."""
    weight = "<w:b/>" if bold else ""
    looks = (weight, weight + '<w:vertAlign w:val="subscript"/>')
    return "".join(
        f'<w:r><w:rPr>{looks[i % 2]}</w:rPr><w:t xml:space="preserve">{escape(piece)}</w:t></w:r>'
        for i, piece in enumerate(pieces_of(_legal(text)))
    )


def _add_field(paragraph: Paragraph, instruction: str, value: int) -> None:
    shown = f"<w:r><w:t>{value}</w:t></w:r>"
    xml = f'<w:fldSimple {nsdecls("w")} w:instr=" {instruction} ">{shown}</w:fldSimple>'
    paragraph._p.append(parse_xml(xml))


def _table_xml(rows: Rows) -> str:
    """The table as XML, since python-docx takes seconds to build one of a thousand cells."""
    columns = list(zip(*rows, strict=True))
    least, wanted = (
        [CHARACTER_TWIPS * column_width(column, most) for column in columns]
        for most in (WRAPS_AT, LONGEST_TEXT)
    )
    # Each column gets its least width, and the same share of what more it wants.
    spare = max(TEXT_TWIPS - sum(least), 0) / max(sum(wanted) - sum(least), 1)
    widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, wanted, strict=True)]
    scale = min(TEXT_TWIPS / sum(widths), 1.5)
    twips = [int(width * scale) for width in widths]
    sides = [
        "left" if any(is_text(value) and value for value in column[1:]) else "right"
        for column in columns
    ]
    # A short table stays on one page. A long one keeps its header with its first rows.
    kept_with_next = len(rows) - 1 if len(rows) <= KEPT_WHOLE else 3

    def row_xml(number: int, row: Sequence[object]) -> str:
        is_header = number == 0
        keep = "<w:keepNext/>" if number < kept_with_next else ""
        look = '<w:shd w:val="clear" w:color="auto" w:fill="E8EEF4"/>' if is_header else ""
        cells = (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{keep}<w:jc w:val="{side}"/></w:pPr>'
            f"{_runs_xml(cell_text(value), bold=is_header)}</w:p></w:tc>"
            for value, width, side in zip(row, twips, sides, strict=True)
        )
        repeated = "<w:tblHeader/>" if is_header else ""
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
