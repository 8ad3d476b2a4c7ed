"""advice.docx and ices_sag.xml, read back and set against the run's own files."""

import ast
import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path
from string import Formatter
from xml.etree import ElementTree

import numpy as np
import pytest
from babel.messages.pofile import read_po
from docx import Document
from PIL import Image

from spa_app.command.main import main
from spa_app.reports import language
from spa_app.reports.advice.uncertainty import FINDINGS
from spa_app.reports.outputs import Outputs
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    Settings,
    SheetSettings,
    StateSpaceFit,
    Units,
    __version__,
    assess,
)
from spa_core.fits.registry import METHODS
from spa_io import KeptRun, Project, read_project, write_project
from spa_io.updating.new_files import whole_stock
from spa_io.updating.update import updated
from tests.helpers import awkward_stock, ending_in, stock_of

ROOT = Path(__file__).parents[2]
NAME, TEXT = "<b>Cod</b> & {0} =1+1", "Seals & <i>{x}</i> 1,234.5"
STOCK = replace(
    awkward_stock(cv=0.1),
    name=NAME,
    units=Units(catch="thousands", weight="kg"),
    discard_share=0.17,
)
SHEET = SheetSettings(
    framework="ices",
    f_target=0.31,
    f_limit=0.8,
    f_lower=0.2,
    b_limit=61_234,
    b_trigger=287_654,
    tac=43_210,
    tac_limit_down=0.2,
    f_ages=(4, 6),
    own_catch=(12_345,),
)
SETTINGS = Settings(
    fully_recruited=(4, 6),
    mean_f_weighting="none",
    fit=StateSpaceFit(),
    advice=AdviceSettings(sheet=SHEET),
)
TEXTS = {"ecosystem_en": TEXT, "stock_code": "cod.<27>"}


@pytest.fixture(autouse=True)
def no_browser(monkeypatch):
    monkeypatch.setenv("SPA_BROWSER", "none-such")


def value(text):
    return float(re.sub(r"[,\xa0%]", "", text).replace("−", "-"))


def table_of(document, first):
    tables = (
        [[cell.text for cell in row.cells] for row in table.rows] for table in document.tables
    )
    header, *rows = next(table for table in tables if table[0][0] == first)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def words_of(document):
    return " ".join("".join(p.xpath(".//w:t/text()")) for p in document.element.xpath("//w:p"))


def test_the_figures_are_those_of_the_run(tmp_path):
    old = KeptRun(name="Old", stock=ending_in(STOCK, STOCK.years[-2]), settings=SETTINGS, base=True)
    out = tmp_path / "out"
    write_project(
        Project(stock=STOCK, settings=SETTINGS, runs=(old,), texts=TEXTS), tmp_path / "p.zip"
    )
    assert main(["run", str(tmp_path / "p.zip"), "--out", str(out), "--word"]) == 0
    results, document = (
        json.loads((out / "results.json").read_text()),
        Document(out / "advice.docx"),
    )
    summary = {
        row["year"]: row
        for row in csv.DictReader((out / "summary.csv").read_text("utf-8-sig").splitlines())
    }
    sheet, year = results["advice_sheet"], STOCK.years[-1]
    first = next(p.text for p in document.paragraphs if p.text.startswith("The advised catch"))
    assert value(re.search(r"is ([\d,]+)\xa0t", first)[1]) == round(sheet["advised"]["catch"])
    rows = table_of(document, "Basis")
    optional = {"F0.1", "Fmax", "F40%SPR", "Fmed"}  # which the files keep, once a target is agreed
    assert optional <= {own["name"] for own in sheet["scenarios"]}
    shown = [own for own in sheet["scenarios"] if not (own["problem"] or own["name"] in optional)]
    assert list(rows) == [own["name"] for own in shown]
    for own in shown:
        row = rows[own["name"]]
        assert value(row[f"Catch in {year + 2} (t)"]) == round(own["catch"])
        assert value(row[f"F in {year + 2}"]) == float(f"{own['f']:.3g}")
        assert value(row[f"SSB in {year + 3} (t)"]) == float(f"{own['ssb_next']:.3g}")
        assert value(row["Change in TAC"]) == round(100 * own["tac_change"])
    last = table_of(document, "Year")
    assert len(last) == 5
    for label, row in last.items():
        for title, key in (
            ("SSB (t)", "ssb"),
            ("F, ages 4–6", "mean_f_plain"),
            ("Recruits (thousands)", "recruitment"),
        ):
            assert value(row[title]) == float(f"{float(summary[label][key]):.3g}")
    assert table_of(document, "Point")["Blim (t)"]["Value"] == "61,234"
    assert value(
        table_of(document, "Cause")[f"This run, with its catch for {year + 2}"]["Advised catch (t)"]
    ) == round(sheet["advised"]["catch"])
    words = words_of(document)
    assert (
        NAME in words
        and TEXT in words
        and "[To be written by a scientist: stock structure.]" in words
    )
    assert len(words.split()) < 2500

    sag = ElementTree.parse(out / "ices_sag.xml").getroot()
    assert [sag.findtext(key) for key in ("StockCode", "FMSY", "Fage", "RecruitmentUnits")] == [
        "cod.<27>",
        "0.31",
        "4-6",
        "NE3",
    ]
    assert sag.find("Bpa") is None and any(
        "Bpa" in note and "ContactPerson" in note for note in results["notes"]
    )
    for row, (label, own) in enumerate(summary.items()):
        found = {field.tag: float(field.text) for field in sag.findall("Fish_Data")[row]}
        catch = STOCK.catch[row] @ STOCK.catch_weight[row]
        expected = [
            int(label),
            *(float(own[key]) for key in ("ssb", "mean_f_plain", "recruitment")),
            catch,
            0.17 * catch,
        ]
        assert [
            found[key]
            for key in (
                "Year",
                "StockSize",
                "FishingPressure",
                "Recruitment",
                "Catches",
                "Discards",
            )
        ] == pytest.approx(expected)
        assert found["Low_StockSize"] < found["StockSize"] < found["High_StockSize"]


def test_ices_gets_tonnes_and_no_other_frameworks_points():
    stock = replace(STOCK, units=Units(catch="fish", weight="kg"))
    runs = (
        assess(stock, Settings(advice=AdviceSettings(sheet=replace(SHEET, framework=name))))
        for name in ("ices", "dfo")
    )
    (run, ices), (_, dfo) = (
        (run, ElementTree.fromstring(Outputs(run, stock).files()["ices_sag.xml"])) for run in runs
    )
    assert float(ices.findtext("Blim")) == pytest.approx(61.234) and dfo.find("Blim") is None
    assert float(ices.findtext("Fish_Data/StockSize")) == pytest.approx(run.summary.ssb[0] / 1000)


def test_it_says_first_what_must_not_be_missed():
    def opening(stock, settings=None):
        return Outputs(assess(stock, settings), stock).advice_description.sections[0].paragraphs

    untuned = opening(replace(STOCK, indices=()), Settings(advice=AdviceSettings(sheet=SHEET)))
    assert "advised catch" in untuned[0] and "untuned guess" in untuned[0]
    assert "No reference points" in opening(STOCK)[-1]
    assert "needs weights at age" in opening(stock_of(STOCK.catch))[0]
    run = assess(STOCK, SETTINGS)
    size = run.summary.ssb[-1]
    for limit, zone in ((0.3, "Healthy"), (0.7, "Cautious"), (1.2, "Critical")):
        sheet = SheetSettings(framework="dfo", b_limit=limit * size, b_trigger=2 * limit * size)
        advised = assess(STOCK, replace(run.settings, advice=AdviceSettings(sheet=sheet)))
        text = Outputs(advised, STOCK).advice_description.sections[0].paragraphs[1]
        assert f"{zone} zone" in text
    drawn = np.random.default_rng(1).normal(0, run.fit.log_se["ssb"][-1], 100_000)
    chance = re.search(r"below the limit reference point.*?probability of >?(\d+)%", text)[1]
    assert int(chance) == pytest.approx(100 * np.mean(np.exp(drawn) < 1.2), abs=1.1)


def test_it_gives_the_forecasts_warnings_and_the_size_of_a_doubt():
    settings = Settings(fit=AdaptFit(), advice=AdviceSettings(sheet=replace(SHEET, tac=None)))
    run = assess(STOCK, settings.updated({"oldest_age.ratio": 0.4}))
    higher = assess(STOCK, run.settings.updated({"oldest_age.ratio": 0.52}))
    fall = round(100 * (1 - higher.summary.ssb[-1] / run.summary.ssb[-1]))
    for code, warning, sign in (("en", "has no TAC", "%"), ("fr", "faute d’un TAC", "\xa0%")):
        words = words_of(Document(io.BytesIO(Outputs(run, STOCK, language=code).advice_word())))
        assert warning in words and f"−{fall}{sign}." in words


def first_arguments(name):
    """Of every call of that name in the source."""
    for file in (
        file for folder in ("spa_core", "spa_app") for file in (ROOT / folder).rglob("*.py")
    ):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name:
                yield node.args[0].value


def test_a_forecast_that_was_not_asked_for_is_not_called_impossible():
    stock = awkward_stock()
    outputs = Outputs(assess(stock, Settings()), stock)
    assert b"no forecast could be made" not in outputs.report()


def test_the_catalogue_has_every_phrase_and_no_other():
    def fields(text):
        return {part[1:3] for part in Formatter().parse(text) if part[1]}

    with (language.LOCALES / "fr.po").open("rb") as file:
        french = {own.id: own.string for own in read_po(file) if own.id}
    assert set(french) == set(first_arguments("Phrase"))
    assert [key for key, text in french.items() if not text or fields(text) != fields(key)] == []
    assert set(FINDINGS) == set(first_arguments("Check"))
    assert all(method.in_a_sentence in french for method in METHODS)


def cases():
    yield assess(STOCK, SETTINGS), {"Old": assess(ending_in(STOCK, STOCK.years[-2]))}
    yield (
        assess(
            STOCK,
            Settings(
                advice=AdviceSettings(
                    sheet=replace(SHEET, framework="dfo", f_ages=None, b_trigger=9e6)
                )
            ),
        ),
        {},
    )
    yield assess(replace(STOCK, maturity=None, indices=())), {}
    yield assess(stock_of(STOCK.catch)), {}


def test_no_text_gets_past_the_catalogue(monkeypatch):
    """With a catalogue that turns every letter into ж, only the user's own words keep theirs."""

    class Masked(dict):
        def get(self, pattern, _):
            return "".join(
                re.sub("[A-Za-z]", "ж", text) + (f"{{{name}:{spec}}}" if name else "")
                for text, name, spec, _ in Formatter().parse(pattern)
            )

    monkeypatch.setattr(language.Language, "_catalogue", Masked())
    for run, kept in cases():
        outputs = Outputs(run, run.stock, kept=kept, base=next(iter(kept), None), language="fr")
        text = words_of(Document(io.BytesIO(outputs.advice_word())))
        for chart in outputs.advice_description.panels[0].charts:
            layout = chart["layout"]
            text += (
                layout["meta"]["title"]
                + layout["xaxis"]["title"]["text"]
                + layout["yaxis"]["title"]["text"]
            )
            text += " ".join(
                trace["name"] for trace in chart["data"] if trace.get("showlegend", True)
            )
        for own in (
            "XSA",
            "ADAPT",
            *kept,
            run.stock.name,
            *(index.name for index in run.stock.indices),
        ):
            text = text.replace(own, "")
        assert (
            re.findall(r"[A-Za-z]+|\d\.\d", text.replace("ж0.1", "").replace(__version__, "")) == []
        )


def test_french_numbers_and_the_users_text():
    run = assess(STOCK, SETTINGS)
    document = Document(io.BytesIO(Outputs(run, STOCK, texts=TEXTS, language="fr").advice_word()))
    assert table_of(document, "Point")["Blim (t)"]["Valeur"] == "61\xa0234"
    assert table_of(document, "Point")["FRMD"]["Valeur"] == "0,31"
    assert table_of(document, "Fondement")["TAC −15\xa0%"]["Variation du TAC"] == "−15\xa0%"
    assert f"[À traduire\xa0: {TEXT}]" in words_of(document)
    assert "modèle de langage" in document.sections[0].footer.paragraphs[0].text


def test_both_files_are_of_todays_word():
    outputs = Outputs(assess(STOCK), STOCK)
    for data in (outputs.advice_word(), outputs.word()):
        document = Document(io.BytesIO(data))
        assert abs(document.core_properties.created - datetime.now(UTC)) < timedelta(minutes=5)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            assert re.search(
                rb'compatibilityMode"[^>]*w:val="15"', archive.read("word/settings.xml")
            )
        assert len(document.element.xpath("//w:tblHeader")) == len(document.tables)


def test_the_users_text_is_saved_undone_and_carried_to_next_year(tmp_path):
    space = Workspace(Project(stock=ending_in(STOCK, STOCK.years[-2])))
    space.write("ecosystem_en", TEXT)
    space.write("contact", "A")
    space.undo()
    write_project(space.project, tmp_path / "p.zip")
    update = updated(read_project(tmp_path / "p.zip"), whole_stock(STOCK), "new")
    assert update.project.texts == {"ecosystem_en": TEXT}
    assert "last year's" in update.account["To do"][-1]
    space.start_project("Another", STOCK, Settings())
    assert space.project.texts == {}


def test_the_figure_is_drawn_to_scale_with_no_browser():
    stock = replace(STOCK, discard_share=None)
    outputs = Outputs(assess(stock), stock)
    with zipfile.ZipFile(io.BytesIO(outputs.advice_word())) as archive:
        pixels = np.asarray(Image.open(archive.open("word/media/image1.png")))
    height, width, _ = pixels.shape
    in_a_bar = (pixels[height // 12 : height // 2, : width // 2] == (0, 114, 178)).all(-1).sum(0)
    bars = [max(group) for is_bar, group in groupby(in_a_bar, bool) if is_bar]
    catch = (stock.catch * stock.catch_weight).sum(1)
    assert bars == pytest.approx(catch * max(bars) / catch.max(), abs=2)
