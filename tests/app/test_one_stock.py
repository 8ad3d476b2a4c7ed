"""A project holds one stock."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.ui.handing_over import outputs
from spa_app.views.words import download_stem
from spa_app.work import intake, kept_runs, rereading
from spa_core import InputError, Settings, Stock
from spa_core.data.identity import likeness
from spa_core.questions import OpenQuestions
from spa_io import KeptRun, Project, read_project
from spa_io.reading import parse_project
from spa_io.sources.bundle import unpack
from spa_io.stored.one_stock import base_run
from spa_io.stored.stock_folder import stock_files
from spa_io.updating.new_files import whole_stock
from spa_io.updating.update import updated
from tests.app.desk import Desk
from tests.app.test_pages import opened, press, space_of
from tests.helpers import DATA, awkward_stock, ending_in, rows_from

DAB = replace(awkward_stock(), name="Dab")
BRILL = replace(awkward_stock(seed=11), name="Brill")
NOISE = np.random.default_rng(4).lognormal(0.1, 0.25, DAB.catch.shape)
REVISED = replace(DAB, name="Benchmark", catch=DAB.catch * NOISE)


@pytest.fixture
def desk():
    """With all that belongs to a stock."""
    desk = Desk(Project(stock=DAB))
    desk.agree_target(0.27)
    desk.keep("Agreed")
    desk.space.write("stock_code", "dab.27")
    return desk


def test_likeness():
    later = replace(BRILL, years=range(2010, 2027), indices=())
    found = {
        "same": [ending_in(DAB, 1995), replace(DAB, catch=1000 * DAB.catch)],
        "alike": [REVISED, replace(REVISED, catch=REVISED.catch / 1000)],
        "unknown": [later],
        "other": [BRILL, replace(REVISED, catch=30 * REVISED.catch)],
    }
    for expected, stocks in found.items():
        for stock in stocks:
            assert likeness(DAB, stock) == likeness(stock, DAB) == expected


def test_another_stock_starts_a_new_project_and_undo_brings_the_old_one_back(desk):
    space = desk.space
    before, work = space.project, space.work
    desk.drop(stock_files(BRILL))
    project = space.project
    assert (project.runs, project.texts, project.settings.advice) == ((), {}, None)
    assert len(project.log) == 1 and space.work.id != work.id
    space.undo()
    assert (space.project, space.work) == (before, work)
    space.redo()
    assert space.project == project


@pytest.mark.parametrize(
    "files",
    [stock_files(REVISED), stock_files(replace(BRILL, name="Dab"))],
    ids=["revised", "of the same name"],
)
def test_files_that_may_be_of_the_stock_are_asked_about(desk, files):
    before = desk.space.project
    desk.drop(files)
    assert desk.space.project is before and intake.doubts_the_stock(desk.space.intake)
    intake.confirm_stock(desk.space)
    intake.replace_instead(desk.space)
    project = parse_project(unpack([("p.zip", desk.saved())]))
    assert not np.allclose(project.stock.catch, DAB.catch)
    assert (project.stock.name, base_run(project).name) == ("Dab", "Agreed")
    assert project.texts == before.texts and project.settings.advice == before.settings.advice


def test_files_with_settings_replace_the_run_and_leave_the_agreed_points(desk):
    desk.drop(stock_files(DAB) | {"settings.toml": "m = 0.31"})
    intake.confirm_stock(desk.space)
    settings = desk.space.settings
    assert (settings.m, settings.advice.sheet.f_target, desk.space.base.name) == (
        0.31,
        0.27,
        "Agreed",
    )


def test_a_sample_is_never_taken_for_the_users_stock():
    desk = Desk()
    catch = np.tile(BRILL.catch, 2)[:, :12]
    mine = Stock(years=range(2001, 2018), ages=desk.space.stock.ages, catch=catch)
    desk.drop(rows_from(mine, 2001))
    assert desk.space.stock.years == mine.years


def test_a_merge_and_compare_refuse_another_stock(desk):
    with pytest.raises(OpenQuestions, match="unlike that of 'Dab'"):
        updated(desk.space.project, whole_stock(BRILL), "files")
    with pytest.raises(InputError, match="of another stock"):
        kept_runs.add_run_of(desk.space, "theirs", Project(stock=BRILL))
    kept_runs.add_run_of(desk.space, "benchmark", Project(stock=REVISED))
    assert [run.name for run in desk.space.project.runs] == ["Agreed", "benchmark"]


def test_a_saved_project_that_mixes_stocks_opens_whole_and_compare_names_the_others():
    mixed = read_project(DATA / "project-format-1.spa.zip")
    app = opened(mixed, "compare")
    space = space_of(app)
    assert space.project.runs == mixed.runs and space.project.log == mixed.log
    assert "Lake Opeongo lake trout" in app.info[0].value
    given = outputs(space)
    assert (given.kept, given.base, given.revision) == ({}, None, None)
    kept_runs.keep(space, "First of the haddock", space.stock, space.settings)
    assert space.base.name == "First of the haddock"
    press(app.run(), "Open as its own project")
    assert "trout" in space.stock.name and space.project.runs == ()


def test_the_user_has_the_last_word_on_a_kept_run():
    stranger = KeptRun(name="Old", stock=BRILL, settings=Settings(), base=True)
    desk = Desk(Project(stock=DAB, runs=(stranger,)))
    assert desk.space.base is None
    kept_runs.claim(desk.space, stranger)
    desk.reload()
    assert desk.space.base.name == "Old"


def test_a_merge_does_not_take_another_stocks_run_for_last_years():
    stranger = KeptRun(name="Old", stock=ending_in(BRILL, 1999), settings=Settings(), base=True)
    update = updated(Project(stock=DAB, runs=(stranger,)), whole_stock(REVISED), "files")
    assert base_run(update.project).name == "Run to 2003"


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Síld Íslands", "síld_íslands"),
        ("マサバ 太平洋", "マサバ_太平洋"),
        ('a/b:"c"', "a_b_c"),
        ("?", "stock"),
    ],
)
def test_a_download_keeps_the_letters_of_the_stocks_name(name, stem):
    assert download_stem(name) == stem


def test_files_that_wait_for_one_stock_do_not_follow_into_the_next(desk):
    desk.drop({"index_Spring.csv": rows_from(DAB, 2003)["index_Spring.csv"]})
    desk.drop({"catch.csv": rows_from(REVISED, 1987)["catch.csv"]})
    desk.say_it_is_another_stock()
    assert desk.space.stock.indices == () and not desk.is_waiting
    desk.space.undo()
    assert list(desk.space.intake.files.files) == ["index_Spring.csv"]


def test_a_new_stocks_surveys_do_not_go_to_the_last_one_unasked(desk):
    before, files = desk.space.project, rows_from(BRILL, 1987)
    desk.drop({"catch.csv": files["catch.csv"], "survey.csv": files["index_Spring.csv"]})
    rereading.give_role(desk.space, "catch.csv", "unused")
    assert desk.space.project == before and desk.is_waiting


def test_a_run_with_no_year_in_common_is_not_compared_until_it_is_claimed():
    desk = Desk(Project(stock=DAB))
    earlier = replace(BRILL, years=range(1950, 1967), indices=())
    kept_runs.add_run_of(desk.space, "theirs", Project(stock=earlier))
    assert desk.space.base is None and not outputs(desk.space).kept
