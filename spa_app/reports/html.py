"""The report's sections as one HTML file."""

from pathlib import Path

from jinja2 import Environment
from markupsafe import Markup

from spa_app.paths import STATIC, plotly_folder
from spa_app.reports.document import Report
from spa_app.reports.page_width import pieces
from spa_app.views.symbols import in_html
from spa_app.views.tables.cells import cell_text, is_text


def report_html(report: Report) -> bytes:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "cell": cell_text,
        "pieces": pieces,
        "is_text": is_text,
        "text": lambda text: Markup(in_html(text)),
    }
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        report=report,
        labels=Markup((STATIC / "charts" / "labels.js").read_text("utf-8").replace("export ", "")),
        plotly=Markup((plotly_folder() / "plotly.min.js").read_text("utf-8")),
    ).encode(errors="replace")
