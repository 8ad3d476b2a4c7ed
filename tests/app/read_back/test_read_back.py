"""Every figure and every "above" or "below" that is handed over, against a separate calculation."""

from collections import Counter
from functools import cache

import pytest

from spa_app.reports.outputs import Outputs
from spa_io.exports.sag import sag_file
from tests.app.read_back.advice_report import expected_report, read_word, report_faults
from tests.app.read_back.cases import BASE, BOOT, CASES, FITS, LEVELS, RETRO, RHO, runs_of
from tests.app.read_back.forecast import Forecast
from tests.app.read_back.ices_file import ices_faults
from tests.app.read_back.workbook import read_workbook, workbook_faults

each_case = pytest.mark.parametrize("case", CASES, ids=str)


@cache
def truths(case):
    """Of the run, and of any base."""
    return [
        run and Forecast(run, run.settings.advice.sheet, RHO in case.extras)
        for run in runs_of(case)
    ]


def outputs(case, language="en"):
    run, base = runs_of(case)
    kept = {"Last year": base} if base else {}
    return Outputs(run, run.stock, language=language, kept=kept, base=next(iter(kept), None))


@cache
def report(case, language):
    return read_word(outputs(case, language).advice_word())


@cache
def expected(case):
    return expected_report(*truths(case))


def assert_none(faults):
    faults = list(faults)
    assert not faults, "\n".join(faults)


def test_the_cases_have_every_method_and_every_level_twice():
    assert {case.method for case in CASES} == {None, *FITS}
    for factor, levels in LEVELS.items():
        counts = Counter(getattr(case, factor) for case in CASES)
        assert counts.keys() == levels and min(counts.values()) >= 2, factor
    for extra in (BOOT, RETRO, BASE):
        assert sum(extra in case.extras for case in CASES) >= 2


@each_case
def test_the_case_is_what_it_is_called(case):
    truth, _ = truths(case)
    assert truth.decision[0] == case.rule
    assert truth.closed == (case.state == "closed")
    if not truth.closed:
        assert truth.zone == {"healthy": "healthy", "collapsed": "critical"}[case.state]
    assert bool(truth.replicates) == (BOOT in case.extras)
    assert bool(truth.run.retrospective) == (RETRO in case.extras)


@each_case
@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_advice_report(case, language):
    assert_none(report_faults(*report(case, language), expected(case), language))


@each_case
def test_the_workbook(case):
    assert_none(workbook_faults(read_workbook(outputs(case).workbook()), *truths(case)))


@each_case
def test_the_ices_file(case):
    assert_none(ices_faults(sag_file(runs_of(case)[0], {}).xml, truths(case)[0]))


def test_one_f_is_rounded_one_way():
    """The case's target ends in a 5, and its rule fishes at the target."""
    rows = {row[0]: row[1:] for row in report(CASES[0], "en")[1][1]}
    assert rows["MSY approach"] == rows["FMSY"]


@pytest.mark.parametrize(
    "language, true, false",
    [
        ("en", "Stock structure", "Stock structure has 3 parts"),
        ("en", "Stock structure", "The stock is above average"),
        ("en", "is above Blim", "is below Blim"),
        ("en", "catch for 2007", "catch for 2006"),
        ("en", "F = 0.2735", "F = 0.274"),
        ("fr", "dépasse Blim", "n’atteint pas Blim"),
        ("fr", "Structure du stock", "Le stock est sous la moyenne"),
    ],
)
def test_a_planted_claim_is_found(language, true, false):
    prose, tables = report(CASES[0], language)
    assert true in prose
    before, after = (
        set(report_faults(text, tables, expected(CASES[0]), language))
        for text in (prose, prose.replace(true, false))
    )
    assert after > before


def test_a_planted_cell_column_sheet_or_element_is_found():
    case = CASES[0]
    prose, (first, (header, row, *rest), *others) = report(case, "en")
    one_more = f"{int(row[1].replace(',', '')) + 1:,}"
    tables = [first, [header, [row[0], one_more, *row[2:]], *rest], *others]
    assert any(one_more in fault for fault in report_faults(prose, tables, expected(case), "en"))

    sheets = read_workbook(outputs(case).workbook())
    before = set(workbook_faults(sheets, *truths(case)))
    *earlier, last = sheets["Summary"]
    for planted in (
        {"Summary": [*earlier, [*last[:-1], last[-1] * 1.0001]]},
        {"Summary": [[*cells, 1] for cells in sheets["Summary"]]},
        {"More": [["Year", 1]]},
    ):
        assert set(workbook_faults(sheets | planted, *truths(case))) > before

    xml = sag_file(runs_of(case)[0], {}).xml
    for planted in (b"<Fpa>7</Fpa><Blim>", b"<Blim>1"):
        assert list(ices_faults(xml.replace(b"<Blim>", planted), truths(case)[0]))
