"""What the reports and Compare say of the points' sources, a sheet that fails, and kept runs."""

import io
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from spa_app.reports.outputs import Outputs
from spa_app.views.tables.comparison import settings_in_words, side_by_side
from spa_app.views.words import catch_title
from spa_app.work import kept_runs
from spa_core import (
    AdaptFit,
    AdviceSettings,
    Change,
    Decision,
    LongTermSettings,
    RetrospectiveSettings,
    Settings,
    XsaFit,
    assess,
)
from spa_core.advice.long_term.proposals import proposed
from spa_core.assess import NoCache, assess_in_parts
from spa_core.numerics.progress import no_progress
from spa_core.settings.point_sources import SimulatedPoint
from spa_io import Project, read_project, write_project
from spa_io.exports.sag import sag_file
from tests.app.test_pages import opened, space_of
from tests.app.test_report_contents import (
    SHEET,
    SSB,
    STOCK,
    YIELD,
    F,
    advice_tables,
    number_in,
    opening,
    outputs,
)
from tests.helpers import awkward_stock, said

SETTINGS = outputs().run.settings
SIMULATED = tuple(
    SimulatedPoint(point=key, value=value, f_ages=(3, 4), framework="ices", date="2020-03-04")
    for key, value in (("f_target", 0.2), ("f_lower", 0.15))
)


def sources(found):
    points = next(rows for rows in advice_tables(found) if rows[0][0] == "Point")
    return {row[0].removesuffix(" (t)"): row[-1] for row in points[1:]}


def words(found):
    return " ".join(text for part in found.advice_description.sections for text in part.paragraphs)


def test_the_simulation_is_credited_with_what_it_found_and_not_with_its_inputs():
    simulation = LongTermSettings(runs=40, curves=("segmented",))
    run = assess(
        awkward_stock(), Settings(advice=AdviceSettings(sheet=SHEET, simulation=simulation))
    )
    assert said(run, "rebuilds a stock below its limit is not simulated")

    def credited(sheet):
        found = sources(outputs(**vars(sheet)))
        return {point: text for point, text in found.items() if "simulation" in text}

    ices = credited(proposed(run.simulation, "ices", SHEET, "2020-03-04"))
    assert ices["FMSY"] == "Agreed from a long-term simulation, for ages 3–4 (2020-03-04)"
    assert not {"Blim", "MSY Btrigger"} & set(ices)
    dfo = proposed(run.simulation, "dfo", SHEET)
    assert set(credited(dfo)) == {"Removal reference", "LRP", "USR"}
    assert "as LRP" in credited(replace(dfo, framework="ices"))["Blim"]
    typed_again = replace(replace(dfo, f_target=0.123), f_target=dfo.f_target)
    assert set(credited(typed_again)) == {"LRP", "USR"}


@pytest.mark.parametrize("change", [{"f_ages": (2, 4)}, {"f_weighting": "numbers"}])
def test_a_simulated_f_is_a_caution_for_any_other_mean_f(change):
    assert outputs(f_lower=0.15, simulated=SIMULATED).run.advice.cautions == ()
    found = outputs(f_lower=0.15, simulated=SIMULATED, **change)
    assert "simulated for the plain mean F of ages 3–4: FMSY; FMSY, lower end" in opening(found)
    assert "other ages" in catch_title(found.run)


def test_a_typed_target_does_not_keep_the_simulated_range_unremarked():
    kept = {"f_lower": 0.15, "simulated": SIMULATED}
    assert "outside its own range" in opening(outputs(f_target=0.1, **kept))
    assert "simulated for another value" in opening(outputs(f_target=0.3, **kept))
    app = opened(Project(stock=STOCK, settings=outputs(**kept).run.settings), "advice")
    next(box for box in app.text_input if box.label == "FMSY").set_value("0,1").run()
    sheet = space_of(app).settings.advice.sheet
    assert (sheet.f_target, sheet.f_lower, sheet.simulated) == (0.1, None, ())


def test_the_sources_are_saved_and_an_older_projects_come_from_its_log(tmp_path):
    def reopened(settings, *log):
        write_project(Project(stock=STOCK, settings=settings, log=log), tmp_path / "p.zip")
        return read_project(tmp_path / "p.zip").settings.advice.sheet.simulated

    def entry(action, **changes):
        listed = tuple(Change(f"advice.sheet.{key}", *pair) for key, pair in changes.items())
        return Decision(action=action, changes=listed, time="2020-03-04 10:11")

    assert reopened(outputs(f_lower=0.15, simulated=SIMULATED).run.settings) == SIMULATED
    used = entry(
        "Agreed the points of the long-term simulation, by ICES's steps",
        f_target=("not set", "0.2"),
        b_limit=("not set", "11000"),
    )
    moved = outputs(f_ages=(2, 4)).run.settings
    assert reopened(moved, used, entry("Changed", f_ages=("3, 4", "2, 4"))) == SIMULATED[:1]
    retyped = [entry("Changed", f_target=pair) for pair in (("0.2", "0.3"), ("0.3", "0.2"))]
    assert reopened(SETTINGS, used, *retyped) == ()


def test_a_sheet_that_fails_gives_its_reason_and_the_stock_is_still_judged():
    settings = SETTINGS.updated(
        {"advice.sheet": replace(SHEET, intermediate_f=None, intermediate_catch=9e7)}
    )
    run = assess_in_parts(STOCK, settings, NoCache(lambda title: no_progress))
    found = Outputs(run, STOCK)
    assert "A catch of 90,000,000 cannot be taken in 2013" in opening(found)
    assert "been agreed" not in opening(found) and "Blim" in sources(found)
    side = "below" if SSB[11] < 11_000 else "above"
    assert f"{side} Blim of 11,000" in opening(found) and "above FMSY of 0.2" in opening(found)
    assert "90\u00a0000\u00a0000 sont impossibles" in opening(replace(found, language="fr"))


def compared(changes):
    run = assess(STOCK, SETTINGS.updated(changes))
    return Outputs(run, STOCK, kept={"Old": outputs().run}, base="Old")


def test_a_run_that_differs_only_in_its_sheet_is_compared():
    found = compared({"advice.sheet": replace(SHEET, f_target=0.27)})
    advised = found.run.advice.sheet.advised.catch
    assert number_in(words(found), "advised catch goes from #") == round(YIELD[13])
    assert number_in(words(found), "for 2014 to #") == round(advised)
    assert "cause: the assumptions of the advice" in words(found)
    header, old, current = side_by_side(found.compared, "Old", found.run)
    assert "present advice" in header[-3] and "own advice" in header[-1]
    assert [old[-3], current[-3], current[-1]] == pytest.approx([advised] * 3)
    assert old[-1] == pytest.approx(YIELD[13]) == found.revision[0].values[0, -1]


def test_m_is_named_as_the_cause_and_the_sheets_are_not_said_to_differ():
    assert "cause: natural mortality (M)" in words(compared({"m": 0.33}))
    app = opened(Project(stock=STOCK, settings=SETTINGS))
    space = space_of(app)
    kept_runs.keep(space, "Old", space.stock, space.settings)
    space.adjust("Moved M", {"m": 0.33, "advice.simulation": LongTermSettings()})
    for section in ("Side by side", "Bridge"):
        space.screen.choices["compare"] = section
        app.switch_page("pages/compare.py").run()
        assert not app.exception and not any("sheet" in each.value for each in app.caption)
    assert {box.label for box in app.selectbox} >= {"From", "To"}


def test_a_fit_is_not_given_the_f_that_was_once_set_by_hand():
    stock = awkward_stock(years=12, ages=6)
    by_hand = assess(stock, Settings().updated({"last_year.f": 0.37}))
    fitted = assess(stock, by_hand.settings.updated({"fit": AdaptFit(), "last_year.f": 0.9}))
    rows = settings_in_words({"By hand": by_hand, "Fit": fitted})
    assert ["0.37", "set by the fit"] in [row[1:] for row in rows]


def test_the_workbook_has_the_agreed_f_and_gives_every_mean_f_its_ages():
    found = outputs(f_ages=(2, 3))
    book = load_workbook(io.BytesIO(found.workbook()))
    summary = {column[0]: column[1:] for column in zip(*book["Summary"].values, strict=True)}
    assert summary["Agreed mean F, ages 2–3"] == pytest.approx(F[:12, 1:3].mean(1))
    assert summary["Mean F, ages 3–4"] == pytest.approx(F[:12, 2:4].mean(1))
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    headings = [cell for cell in cells if str(cell).startswith("Mean F")]
    assert len(headings) > 5 and all("ages" in heading for heading in headings)
    assert (
        b"Year,F,Catch (t),Total biomass (t),Spawning biomass (t),Mean F\n"
        in (found.files()["projection.csv"])
    )


def test_the_graphs_file_follows_icess_rules():
    stock = replace(awkward_stock(years=12, ages=6), units=STOCK.units)
    run = assess(stock, Settings(fit=XsaFit(), retrospective=RetrospectiveSettings(peels=2)))
    sag = sag_file(run, {})
    root, rho = ElementTree.fromstring(sag.xml), run.retrospective.mohn_rho
    assert sag.faults == () and list(root.attrib.values()) == ["ICES_Standard_Graphs.xsd"]
    assert root.findtext("ModelName") == "XSA" and root[-1].tag == "Assessment_retro-bias"
    assert [(field.tag, field.text) for field in root[-1]] == [
        ("TerminalYear", "1998"),
        ("RetroAssessment", "2"),
        ("Fbarrho", str(rho["mean_f"])),
        ("SSBrhoYear", "N"),
        ("SSBrho", str(rho["ssb"])),
        ("RecruitmentrhoYear", "N"),
        ("Recruitmentrho", str(rho["recruitment"])),
    ]
    by_hand = sag_file(outputs().run, {})
    assert b"<ModelName>" not in by_hand.xml and b"Flim" not in by_hand.xml
    assert "run a retrospective" in by_hand.faults[0]
    assert b"<ModelName>SCA<" in sag_file(outputs().run, {"model_name": "SCA"}).xml
