"""The report's sections as one HTML file."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from jinja2 import Environment
from markupsafe import Markup

from spa_app.paths import STATIC, plotly_folder
from spa_app.report.sections import sections
from spa_app.tables import cell_text
from spa_core import Assessment, Decision, Stock, __version__
from spa_core.assessment import kind_of
from spa_io.stored.settings_file import settings_text
from spa_io.tables.writing import Rows

PAGE_WIDTH = 104  # in characters; a wider table continues below, so that it prints
WRAPS_AT = 15


def report_html(
    run: Assessment,
    data: Stock,
    log: Sequence[Decision] = (),
    compared: Mapping[str, Assessment] | None = None,
    base: str | None = None,
) -> bytes:
    """`data` is the whole stock, of which the run may use a part."""
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"cell": cell_text, "pieces": _pieces}
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        name=run.stock.name,
        kind=kind_of(run),
        version=__version__,
        sections=list(sections(run, data, log, compared or {}, base)),
        settings=settings_text(run.settings),
        labels=Markup((STATIC / "labels.js").read_text("utf-8").replace("export ", "")),
        plotly=Markup((plotly_folder() / "plotly.min.js").read_text("utf-8")),
    ).encode(errors="replace")


def _pieces(rows: Rows) -> Iterator[Rows]:
    labels = 2 if rows[0][:2] == ["Index", "Age"] else 1
    widths = list(map(_width, zip(*rows, strict=True)))
    room, first = PAGE_WIDTH - sum(widths[:labels]), labels
    for end in range(labels + 1, max(len(widths), labels + 1) + 1):
        if end >= len(widths) or sum(widths[first : end + 1]) > room:
            yield [[*row[:labels], *row[first:end]] for row in rows]
            first = end


def _width(column: Sequence[object]) -> int:
    """With its padding. A heading wraps between its words, and a long text anywhere."""
    texts = [*str(column[0]).split(), *map(cell_text, column[1:])]
    return min(max(map(len, texts), default=0), WRAPS_AT) + 2
