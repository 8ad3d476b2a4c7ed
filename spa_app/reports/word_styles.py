"""An empty Word document with our page, styles and properties."""

from datetime import UTC, datetime

from docx import Document
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

PAGE_CM, MARGIN_CM = (21.0, 29.7), 2.0
TODAYS_WORD = "15"  # the compatibility mode of Word 2013 and all since
LOCALES = {"en": "en-GB", "fr": "fr-CA"}  # for the spelling checker


def blank_document(title: str, language: str) -> WordDocument:
    document = Document()
    page, about = document.sections[0], document.core_properties
    page.page_width, page.page_height = map(Cm, PAGE_CM)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(MARGIN_CM)
    about.title, about.author, about.comments = title[:250], "SPA Workbench", ""
    about.created = about.modified = datetime.now(UTC)
    about.language = LOCALES.get(language, language)
    for element in document.styles.element.xpath("//w:lang"):
        element.set(qn("w:val"), about.language)
    _modernise(document)
    _add_styles(document)
    return document


def _modernise(document: WordDocument) -> None:
    """The library's template was saved by Word 2010, and says so in these three places."""
    compatibility = document.settings.element.find(qn("w:compat"))
    for setting in compatibility.xpath("*[@*='compatibilityMode']"):
        setting.set(qn("w:val"), TODAYS_WORD)
    relations = document.part.package.rels
    for key, relation in list(relations.items()):
        if relation.reltype.endswith(("/extended-properties", "/thumbnail")):
            del relations[key]


def _add_styles(document: WordDocument) -> None:
    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    styles["macro"].font.size, styles["macro"].font.name = Pt(8), "Courier New"
    styles["Title"].font.size = Pt(20)
    styles["Heading 1"].paragraph_format.space_before = Pt(14)
    styles["Caption"].font.color.rgb = RGBColor(0x1B, 0x24, 0x30)
    styles["Caption"].paragraph_format.space_before = Pt(6)
    styles["Caption"].paragraph_format.space_after = Pt(4)
    cells = styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    cells.base_style, cells.font.size = styles["Normal"], Pt(8)
    cells.paragraph_format.space_after, cells.paragraph_format.line_spacing = Pt(0), 1
    for level in (1, 2):
        line = styles.add_style(f"toc {level}", WD_STYLE_TYPE.PARAGRAPH, builtin=True)
        line.base_style, line.paragraph_format.left_indent = styles["Normal"], Cm(0.6 * (level - 1))
        line.paragraph_format.space_after = Pt(2)
