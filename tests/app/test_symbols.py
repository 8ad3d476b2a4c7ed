import io

from docx import Document

from spa_app.reports.outputs import Outputs
from spa_app.reports.pictures import Pictures
from spa_app.ui.show import plain
from spa_app.views.symbols import in_html
from spa_core import assess


def test_only_the_two_symbols_become_markup():
    text = "F_B and F_E, not SURF_B, F_Bar or <sub>"
    assert in_html(text) == "F<sub>B</sub> and F<sub>E</sub>, not SURF_B, F_Bar or &lt;sub&gt;"
    assert plain("F_E of F_Bar") == r"F:small[E] of F\_Bar"


def test_both_reports_have_subscripts(haddock):
    outputs = Outputs(assess(haddock.stock, haddock.settings), haddock.stock)
    assert b"F<sub>E</sub> = 0.4" in outputs.report()
    outputs.__dict__["pictures"] = Pictures([])
    runs = [run for p in Document(io.BytesIO(outputs.word())).paragraphs for run in p.runs]
    assert {run.text for run in runs if run.font.subscript} == {"B", "E"}
    assert not any("F_E" in run.text for run in runs)
