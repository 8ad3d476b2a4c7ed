"""Two things that a workbook's plain values would hide, written into its XML before it is read."""

import re

from spa_io.cells.numerals import as_raised

UNSAVED = "=formula"  # stands for a formula that has no saved result
RAISED_RUN = re.compile(
    rb'(<vertAlign val="superscript" ?/>(?:<[^>]{1,200}>){0,12}?</rPr><t(?: [^>]{0,40})?>)([^<]*)'
)
NO_RESULT = re.compile(
    rb'<c( r="\w+")?(?![^>]*t="str")[^>]{0,80}>'
    rb"<f(?:[^>]{0,200}/>|[^>]{0,200}>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)


def made_visible(xml: bytes) -> bytes:
    """The XML with superscripts, and formulas that have no saved result, written out as text.

    Otherwise a footnote's number would join the digits before it, and such a formula would be read
    as a blank.
    """
    xml = RAISED_RUN.sub(
        lambda run: run[1] + as_raised(run[2].decode(errors="replace")).encode(), xml
    )
    return NO_RESULT.sub(rb'<c\1 t="inlineStr"><is><t>' + UNSAVED.encode() + b"</t></is></c>", xml)
