"""The Word report without a browser. tests/browser has it with its figures."""

import io
from dataclasses import replace

from docx import Document

from spa_app.command.main import main
from spa_app.paths import HADDOCK
from spa_app.reports.methods import methods
from spa_app.reports.outputs import Outputs
from spa_core import AdaptFit, AdviceSettings, Settings, StateSpaceFit, assess
from tests.helpers import awkward_stock, ending_in

NAME = "<b>Cod</b> & =1+1 \x07"


def test_headings_captions_and_tables_that_fit(monkeypatch):
    monkeypatch.setenv("SPA_BROWSER", "none-such")
    stock = replace(awkward_stock(ages=24), name=NAME)
    run, old = assess(stock, Settings(advice=AdviceSettings())), assess(ending_in(stock, 2002))
    document = Document(io.BytesIO(Outputs(run, stock, (), {NAME: old}, NAME).word()))
    headings = [p.text for p in document.paragraphs if p.style.name == "Heading 1"]
    assert headings == [
        "1. Summary",
        "2. Data",
        "3. Methods",
        "4. Results",
        "5. Diagnostics",
        "6. Advice",
        "7. Comparison",
        "8. Bridge",
        "Annex A. The data",
        "Annex B. The stock at age",
        "Annex C. Tables of the fit",
        "Annex D. Decision log",
        "Annex E. Settings that repeat this run",
    ]
    links = document.element.xpath("//w:hyperlink/@w:anchor")
    assert links == document.element.xpath("//w:bookmarkStart/@w:name") and len(links) > 13
    assert document.paragraphs[0].text == NAME[:-1] and "no browser" in document.paragraphs[2].text
    numbers = document.element.xpath("//w:fldSimple[contains(@w:instr, 'SEQ Table')]//w:t/text()")
    assert numbers == [str(n + 1) for n in range(len(numbers))] and len(numbers) > 15
    page = document.sections[0]
    room = page.page_width - page.left_margin - page.right_margin
    assert all(sum(column.width for column in table.columns) <= room for table in document.tables)
    assert document.tables[0].cell(5, 2).text == f"{float(f'{run.summary.ssb[-1]:.3g}'):,.0f}"


def test_the_command_says_when_it_cannot_draw(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SPA_BROWSER", "none-such")
    assert main(["run", str(HADDOCK), "--out", str(tmp_path), "--word"]) == 0
    assert "no browser" in capsys.readouterr().out and Document(tmp_path / "report.docx").tables


def test_only_a_vpa_is_said_to_use_its_plus_group_once():
    stock = awkward_stock(cv=0.1)
    for fit in (AdaptFit(), StateSpaceFit()):
        run = assess(stock, Settings(fit=fit).updated({"oldest_age.treatment": "plus_group"}))
        assert ("used once" in " ".join(methods(run))) == fit.needs_whole_catch
