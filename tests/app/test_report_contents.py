"""The reports' sentences, charts and tables, for a stock whose past and future are known."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from docx import Document
from PIL import Image
from scipy.ndimage import minimum_filter

from spa_app.reports.document import Report, Section
from spa_app.reports.outputs import Outputs
from spa_app.reports.page_width import pieces
from spa_app.reports.pictures import Pictures
from spa_app.reports.word import report_docx
from spa_app.views.tables.cells import RowLabel
from spa_core import (
    AdviceSettings,
    LastYear,
    OldestAge,
    Settings,
    SheetSettings,
    Units,
    assess,
)
from tests.helpers import fish_forward, stock_of

M, RECRUITS = 0.25, 7e4
SELECTION = np.array([0.15, 0.6, 0.9, 1.1, 1.1])  # its mean over ages 3 and 4 is 1
WEIGHT, MATURITY = np.array([0.2, 0.7, 1.5, 2.4, 3.6]), np.array([0, 0.3, 0.8, 1, 1])
PAST_F, INTERMEDIATE_F, TARGET_F = np.linspace(0.4, 0.9, 12), 0.8, 0.2

# The twelve years of data (2001–2012), the intermediate year, the advice year and the one after.
F = np.outer([*PAST_F, INTERMEDIATE_F, TARGET_F, TARGET_F], SELECTION)
RECRUITMENT = np.append(np.linspace(4e4, 9e4, 12), [RECRUITS] * 3)
N, CATCH = fish_forward(F, M, RECRUITMENT, [4e4, 3e4, 2e4, 1e4, 1e4], plus_group=True)
SSB, YIELD = N @ (WEIGHT * MATURITY), CATCH @ (1.2 * WEIGHT)
STOCK = stock_of(
    CATCH[:12],
    plus_group=True,
    natural_mortality=M,
    stock_weight=WEIGHT,
    catch_weight=1.2 * WEIGHT,
    maturity=MATURITY,
    units=Units(catch="thousands", weight="kg"),
)
SHEET = SheetSettings(
    framework="ices",
    intermediate_f=INTERMEDIATE_F,
    f_target=TARGET_F,
    f_limit=0.7,
    b_limit=11_000,
    b_trigger=23_000,
    f_ages=(3, 4),
)


def outputs(**agreed):
    settings = Settings(
        equation="exact",
        fully_recruited=(3, 4),
        mean_f_weighting="none",
        last_year=LastYear(f=PAST_F[-1], partial_recruitment=SELECTION),
        oldest_age=OldestAge(treatment="plus_group", f=F[:12, -1]),
        advice=AdviceSettings(recruitment=RECRUITS, sheet=replace(SHEET, **agreed)),
    )
    return Outputs(assess(STOCK, settings), STOCK)


def opening(found):
    return " ".join(found.advice_description.sections[0].paragraphs)


def number_in(text, pattern):
    """The number that stands at the # of the pattern."""
    return float(re.search(pattern.replace("#", r"(\d[\d,]*(?:\.\d+)?)"), text)[1].replace(",", ""))


def test_the_opening_quotes_each_figure_for_its_year():
    text = opening(outputs())
    for pattern, truth in (
        (r"catch for 2014 is #\st", YIELD[13]),
        (r"\(F\) of #", TARGET_F),
        (r"would then be #\st in 2015", SSB[14]),
        (r"2012, spawning[^.]* at #\st", SSB[11]),
        (r"2012, mean F[^.]* at #", PAST_F[-1]),
    ):
        assert number_in(text, pattern) == pytest.approx(truth, rel=0.005), pattern


def test_each_panel_draws_its_series_and_its_reference_points():
    catch, ssb, f, recruits = outputs().advice_description.panels[0].charts
    for chart, series, points in (
        (catch, YIELD[:12], {"Advised": YIELD[13]}),
        (ssb, SSB[:12], {"Blim": 11_000, "MSY Btrigger": 23_000}),
        (f, PAST_F, {"FMSY": TARGET_F, "Flim": 0.7}),
        (recruits, RECRUITMENT[:12], {}),
    ):
        first, *others = chart["data"]
        assert first["x"] == list(range(2001, 2013))
        assert first["y"] == pytest.approx(series, rel=1e-4)
        drawn = {re.sub("<.*?>", "", trace["name"]): trace["y"][0] for trace in others}
        assert drawn == pytest.approx(points, rel=1e-4)


@pytest.mark.parametrize(
    "limit, trigger, zone", [(1.1, 2, "Critical"), (0.9, 1.1, "Cautious"), (0.5, 0.9, "Healthy")]
)
def test_dfos_zone_follows_from_the_last_ssb(limit, trigger, zone):
    found = outputs(framework="dfo", b_limit=limit * SSB[11], b_trigger=trigger * SSB[11])
    assert re.findall(r"(\w+) zone", opening(found)) == [zone]


def advice_tables(found):
    sections = found.advice_description.sections
    return [rows for section in sections for rows in section.tables.values()]


@pytest.mark.parametrize("labels", [{"Age": 3}, {"Index": "Spring", RowLabel("Age"): 3}])
def test_each_piece_of_a_wide_table_repeats_the_labels_and_no_values(labels):
    years, values = list(map(str, range(1970, 2010))), [f"0.{n}" for n in range(100, 140)]
    found = list(pieces([[*labels, *years], [*labels.values(), *values]]))
    assert len(found) > 1
    assert all(header[: len(labels)] == list(labels) for header, _ in found)
    assert [value for _, row in found for value in row[len(labels) :]] == values


@pytest.fixture(scope="module")
def advice_word():
    return outputs(tac=40_000).advice_word()


def test_word_gives_each_table_its_caption_and_keeps_a_short_one_on_one_page(advice_word):
    document = Document(io.BytesIO(advice_word))
    captions = " ".join(p.text for p in document.paragraphs if p.style.name == "Caption")
    for words in ("Assumptions", "scenarios for 2014", "last five years"):
        assert words in captions
    assert max(len(table.rows) for table in document.tables) > 4
    for table in document.tables:
        kept = [row.cells[0].paragraphs[0].paragraph_format.keep_with_next for row in table.rows]
        assert all(kept[:-1]) and not kept[-1]


def test_the_picture_has_a_whole_axis_title_and_a_small_dot_for_the_tac(advice_word):
    with zipfile.ZipFile(io.BytesIO(advice_word)) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".png"))
        picture = np.array(Image.open(io.BytesIO(archive.read(name))).convert("RGB"))
    height, width = picture.shape[0] // 2, picture.shape[1] // 2
    is_black = picture[:height, :width].max(-1) < 90  # in the panel of the catch
    # The title stands upright in the left margin, in letters about 2% of the panel's width high.
    margin = is_black[height // 4 : -height // 4, : width // 20]
    assert margin.any(0).sum() > 0.02 * width
    # The dot is the only solid black, and is narrower than a year's bar.
    assert minimum_filter(is_black, width // 100).any()
    assert not minimum_filter(is_black, width // 40).any()


@pytest.mark.parametrize("place", ["first_tables", "tables"])
def test_a_table_with_no_caption_takes_the_title_of_its_section(place):
    rows = [["Year", "F"], ["2001", "0.4"]]
    section = Section("Results", **{place: {"Mean F": rows, "": rows}})
    document = Document(io.BytesIO(report_docx(Report("Cod", "", [section]), Pictures([]))))
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    assert [caption.split(". ")[-1] for caption in captions] == ["Mean F", "Results"]
