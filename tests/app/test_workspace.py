from dataclasses import replace

import numpy as np
import pytest

from spa_app.screens.tune.actions import carry_out
from spa_app.screens.tune.at_rest import at_rest
from spa_app.screens.tune.sliders import sliders
from spa_app.views.charts.regressions import regression_chart
from spa_app.work import edits, intake, kept_runs, rereading
from spa_app.work.analyses import analyses_waiting, analysis_done, full_run, run_analysis
from spa_app.work.workspace import Workspace
from spa_core import (
    AdviceSettings,
    InputError,
    OldestAge,
    RetrospectiveSettings,
    Settings,
    Subset,
    assess,
)
from spa_core.assess import advise
from spa_core.assessment import kind_of
from spa_core.fits.xsa.method import XsaFit
from spa_core.model import prepare
from spa_core.numerics.progress import no_progress
from spa_io import KeptRun, Project
from spa_io.reading import parse_project
from spa_io.sources.bundle import unpack
from spa_io.stored.project import project_bytes
from tests.helpers import SAMPLES, exact_stock

CATCH = (SAMPLES / "opeongo-trout" / "catch.csv").read_bytes()


@pytest.fixture
def space():
    return Workspace()


def test_a_change_is_logged_once_and_can_be_undone(space):
    carry_out(space, {"kind": "set", "key": "last_year.f", "value": 0.3})
    [entry] = space.project.log
    assert (entry.action, entry.changes[0].before, entry.changes[0].after) == (
        "Moved F_E",
        "0.4",
        "0.3",
    )
    space.undo()
    assert space.run.last_year_f == 0.4 and space.project.log[-1].action == "Undo: Moved F_E"


def test_a_click_leaves_a_year_out_and_puts_it_back(space):
    for year in (1982, 1988):
        carry_out(space, {"kind": "year", "year": year})
    assert np.flatnonzero(~space.run.regressions["f_effort"].used).tolist() == [3, 9]
    for year in (1982, 1988):
        carry_out(space, {"kind": "year", "year": year})
    assert space.run.regressions["f_effort"].used.all()


@pytest.mark.parametrize(
    ("m", "rule", "keys"),
    [
        (0.2, OldestAge(f=0.3), ["m", "oldest_age.f"]),
        (None, OldestAge(f=(0.3,) * 20), ["m_multiplier", "oldest_age.multiplier"]),
        (None, OldestAge(ratio=7.0), ["m_multiplier", "oldest_age.ratio"]),
        (3.0, OldestAge(treatment="linked_plus_group"), ["m", "oldest_age.plus_ratio"]),
    ],
)
def test_sliders_never_flatten_a_table(noisy, m, rule, keys):
    found = sliders(prepare(noisy, Settings(m=m, oldest_age=rule)))
    assert [slider.key for slider in found] == [*keys, "last_year.f"]
    assert all(slider.steps[0] <= slider.value <= slider.steps[-1] for slider in found)


def test_at_rest_the_panel_shows_the_fit_itself(noisy):
    run = Workspace(Project(stock=noisy, settings=Settings(fit=XsaFit()))).run
    data = at_rest(run, False, None)
    catch = next(o.catch for o in advise(run, AdviceSettings()).options if o.name == "F0.1")
    assert data["advice"]["value"] == f"{catch:,.0f} t"
    assert f"{run.summary.mean_f[-1]:.3f}" in data["charts"][0]["statistics"][2]


def test_bad_files_leave_the_loaded_stock_loaded(space):
    before = space.project
    intake.take_in(space, [("catch.csv", CATCH.replace(b"655", b"-655"))])
    assert str(space.intake.problem) == "catch.csv, 1936, age 8: -655 is negative."
    assert space.project is before


def test_files_with_no_catch_are_added_and_a_new_year_keeps_the_settings(space):
    intake.take_in(space, [("trout.csv", CATCH)])
    intake.take_in(space, [("effort.csv", (SAMPLES / "opeongo-trout" / "effort.csv").read_bytes())])
    assert "f_effort" in space.run.regressions and space.stock.name == "trout"
    space.adjust("F_B", {"oldest_age": OldestAge(f=np.linspace(0.2, 0.62, 22))})
    intake.take_in(space, [("trout.csv", CATCH + b"1958,21,62,153,240,135,46,17,8\n")])
    assert len(space.run.n) == 22
    changes = intake.pending_update(space).account["Settings that change"]
    assert any(change.startswith("oldest_age.f") for change in changes)
    intake.confirm_update(space)
    assert space.settings.oldest_age.f[-3:] == pytest.approx((0.6, 0.62, 0.62))
    assert space.base.name == "Run to 1957" and len(space.run.n) == 23


def test_a_table_first_taken_for_a_catch_can_be_given_another_role(space):
    table = "year,1,2,3,4,5,6,7,8,9,10,11,12" + "".join(
        f"\n{year}" + ",0.25" * 12 for year in range(1975, 1989)
    )
    intake.take_in(space, [("Book1.csv", table.encode())])
    rereading.give_role(space, "Book1.csv", "natural_mortality")
    intake.confirm_update(space)
    assert "haddock" in space.stock.name and (space.run.m == 0.25).all()


def test_an_edited_cell_is_logged_and_a_bad_one_refused(space):
    sheet = edits.sheets(space.stock)["Catch"]
    space.change_data("Edited", *sheet.edited({("1980", "3"): 3000.0}))
    assert space.run.stock.catch[1, 2] == 3000 and space.project.log[-1].changes[0].before == "2800"
    with pytest.raises(InputError, match="Catch, 1980, age 3: -5 is negative"):
        sheet.edited({("1980", "3"): -5.0})


def test_reset_brings_back_what_narrowing_lost(space):
    before = space.run.n
    for ages in ((1, 8), None):
        space.change_data("Ages", space.stock, subset=Subset(ages=ages))
    space.reset()
    assert (space.run.n == before).all()


def test_an_analysis_is_kept_until_its_inputs_change(noisy):
    space = Workspace(
        Project(
            stock=noisy,
            settings=Settings(fit=XsaFit(), retrospective=RetrospectiveSettings(peels=1)),
        )
    )
    assert analyses_waiting(space) == ["retrospective"]
    result = run_analysis(space, "retrospective", no_progress)
    space.ask_for(advice=AdviceSettings())
    assert analysis_done(space, "retrospective") is result is full_run(space).retrospective
    space.change("M", replace(space.settings, m=0.3))
    assert full_run(space).retrospective is None and full_run(space).settings.retrospective is None


def test_a_kept_run_holds_its_own_data(space):
    kept_runs.keep(space, "first", space.stock, space.settings)
    edits.edit_cells(space, "Catch", {("1980", "3"): 3000.0})
    assert space.cache.kept_run(space.base).stock.catch[1, 2] == 2800
    with pytest.raises(InputError, match="name of its own"):
        kept_runs.keep(space, "first", space.stock, space.settings)


def test_a_project_with_too_many_kept_runs_opens_whole_and_takes_no_more(haddock):
    runs = tuple(
        KeptRun(name=str(k), stock=haddock.stock, settings=haddock.settings) for k in range(33)
    )
    space = Workspace(
        parse_project(unpack([("p.zip", project_bytes(replace(haddock, runs=runs)))]))
    )
    assert len(space.project.runs) == 33
    with pytest.raises(InputError, match="At most 30"):
        kept_runs.keep(space, "one more", space.stock, space.settings)
    space.set_runs("Deleted one", space.project.runs[1:])
    assert len(space.project.runs) == 32


def test_an_untouched_guess_is_tuned_once_a_survey_is_added_and_a_chosen_f_stays():
    stock = exact_stock()
    bare = replace(stock, indices=(), effort={}, cpue={})
    untouched, chosen = Workspace(Project(stock=bare)), Workspace(Project(stock=bare))
    chosen.adjust("Moved F_E", {"last_year.f": 0.83})
    for space in (untouched, chosen):
        space.change_data("Added surveys", stock)
    assert untouched.run.last_year_f == pytest.approx(0.3, rel=0.01)
    assert (chosen.run.last_year_f, kind_of(chosen.run)) == (0.83, "Tuned by hand")


def test_a_line_of_the_wrong_sign_is_flagged():
    stock = exact_stock()
    run = assess(replace(stock, effort={"fleet": 1000 - stock.effort["fleet"]}))
    chart = at_rest(run, False, None)["charts"][0]
    assert "wrong sign" in chart["statistics"][0]
    assert (
        "wrong sign"
        in regression_chart(stock, run.regressions["f_effort"])["layout"]["meta"]["title"]
    )


def test_a_file_that_cannot_be_read_is_not_said_to_be_added(space):
    before = space.project
    intake.take_in(space, [("yield.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))])
    assert "neither text nor" in str(space.intake.problem)
    assert space.project is before and not space.messages
