"""Data that arrive one piece at a time."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.work import indices, intake, rereading
from spa_app.work.file_settings import take_settings
from spa_core import (
    AdaptFit,
    ExtraSd,
    IndexSplit,
    InputError,
    LeastSquaresFit,
    Settings,
    StateSpaceFit,
    Subset,
    SurveyOptions,
    Units,
    assess,
)
from spa_core.data.rereading import EditsInTheWay
from spa_io import Project
from spa_io.sources.bundle import zipped
from spa_io.stored.project import project_bytes
from spa_io.stored.settings_file import settings_text
from spa_io.tables.writing import csv_bytes, matrix_rows
from spa_io.updating.new_files import whole_stock
from spa_io.updating.update import updated
from tests.app.desk import Desk
from tests.helpers import awkward_stock, ending_in, rows_from, with_cells
from tests.io.formats.test_foreign_settings import noaa_file

WHOLE = awkward_stock()
OLD = ending_in(WHOLE, 2002)
NEW = rows_from(WHOLE, 2003)
SPRING, AUTUMN = WHOLE.indices


@pytest.fixture
def desk():
    return Desk(Project(stock=OLD, settings=Settings(fit=AdaptFit())))


def table(years, ages, values):
    return csv_bytes(matrix_rows(years, ages, values)).decode()


def names(desk):
    return [index.name for index in desk.space.stock.indices]


@pytest.mark.parametrize("how", ["dropped", "pasted", "pasted bare"])
def test_a_lone_survey_row_under_a_new_name_gets_the_merges_question(desk, how):
    row = NEW["index_Autumn.csv"].decode()
    if how == "dropped":
        desk.drop({"survey 2003.csv": row})
    else:
        desk.paste(row if how == "pasted" else row.splitlines()[1], "index")
    (question,) = desk.merge_questions
    assert question.text.endswith("the same survey as 'Autumn'?")
    assert not intake.replaces_a_table(desk.space)
    desk.merge()
    assert names(desk) == ["Spring", "Autumn"]
    np.testing.assert_array_equal(desk.space.stock.index("Autumn").values, AUTUMN.values)


def test_replacing_takes_the_place_of_the_index_and_keeps_what_was_said_of_it(desk):
    desk.drop({"index_spring.csv": table(SPRING.years[5:], SPRING.ages, 2 * SPRING.values[5:])})
    desk.type_cell("Catch", 1990, "3", "777")
    intake.replace_instead(desk.space)
    stock = desk.space.stock
    assert names(desk) == ["Spring", "Autumn"] and stock.catch[3, 1] == 777
    assert (stock.indices[0].years, stock.indices[0].timing) == (SPRING.years[5:], SPRING.timing)
    assert not any("No timing" in note for note in stock.notes)


def test_replacing_a_series_of_effort_adds_no_second_one():
    desk = Desk(Project(stock=replace(OLD, effort={"Trawl": np.linspace(40, 70, 16)})))
    desk.drop({"effort.csv": "year,trawl\n2000,51\n2001,52\n2002,53"})
    intake.replace_instead(desk.space)
    assert list(desk.space.stock.effort) == ["Trawl"]
    assert desk.space.stock.effort["Trawl"][-4:].tolist()[1:] == [51, 52, 53]


def test_pasted_surveys_stand_side_by_side():
    desk = Desk(Project(stock=replace(WHOLE, indices=())))
    for index, name in ((SPRING, ""), (AUTUMN, ""), (awkward_stock(seed=2).indices[0], "Q1 v.2")):
        desk.paste(table(index.years, index.ages, index.values), "index", name)
    assert names(desk) == ["Pasted table", "Pasted table (2)", "Q1 v.2"]
    indices.delete_index(desk.space, "Pasted table (2)")
    assert names(desk) == ["Pasted table", "Q1 v.2"]


@pytest.mark.parametrize(
    "fit",
    [
        LeastSquaresFit(power=("Spring",), splits=(IndexSplit(index="Spring", years=(1995,)),)),
        StateSpaceFit(
            year_effects=("Spring",),
            surveys=(SurveyOptions(index="Spring", q_groups=(0, 1, 2, 2, 2, 2, 2, -1)),),
            extra_sds=(ExtraSd(index="Spring", years=(1990,), ages=(3,)),),
        ),
    ],
    ids=lambda fit: fit.method,
)
def test_the_settings_follow_a_renamed_index(fit):
    desk = Desk(Project(stock=WHOLE, settings=Settings(fit=fit)))
    before = desk.space.run.n
    indices.rename_index(desk.space, "Spring", " RV  survey ")
    assert names(desk) == ["RV survey", "Autumn"]
    assert "Spring" not in settings_text(desk.space.settings)
    desk.space.reset()
    np.testing.assert_array_equal(desk.space.run.n, before)
    with pytest.raises(InputError, match="Two indices are named 'Autumn'"):
        indices.rename_index(desk.space, "RV survey", "Autumn")


@pytest.mark.parametrize(
    ("key", "rows"),
    [("stock_weight", slice(-1)), ("catch_weight", slice(-1, None)), ("maturity", slice(-1))],
)
def test_a_table_with_no_name_is_asked_about_with_the_likeliest_role_first(desk, key, rows):
    before = desk.space.project
    desk.paste(table(WHOLE.years[rows], WHOLE.ages, getattr(WHOLE, key)[rows]))
    assert desk.space.project is before and desk.question.choices[0] == key


def test_weights_are_not_taken_for_the_catch_of_a_stock_that_has_none():
    desk = Desk(Project(stock=replace(WHOLE, catch_weight=None, stock_weight=None)))
    desk.paste(table(WHOLE.years, WHOLE.ages, WHOLE.catch_weight))
    desk.answer(desk.question.choices[0])
    np.testing.assert_array_equal(desk.space.stock.catch_weight, WHOLE.catch_weight)
    assert desk.space.stock.catch.tolist() == WHOLE.catch.tolist()


def test_files_that_come_with_last_years_project_wait_to_be_merged():
    desk = Desk()
    desk.drop(NEW | {"last.spa.zip": project_bytes(Project(stock=OLD))})
    desk.merge()
    np.testing.assert_array_equal(desk.space.stock.catch, WHOLE.catch)


def test_a_pending_merge_outlasts_further_drops_a_bad_file_a_reload_and_undo(desk):
    desk.type_on_tune("m_multiplier", "1,1")
    desk.drop({"catch.csv": NEW["catch.csv"]})
    desk.space.undo()
    desk.drop({"maturity.csv": "year,2,3\n2003,0.1,x7"})
    assert "x7" in str(desk.space.intake.problem)
    desk.discard()
    desk.drop({"survey.csv": NEW["index_Spring.csv"]})
    intake.answer_merge(desk.space, desk.merge_questions[0].subject)
    desk.paste(NEW["stock_weight.csv"].decode())
    desk.reload()
    desk.answer("stock_weight")
    assert not desk.merge_questions
    desk.merge()
    for part in (lambda s: s.catch, lambda s: s.stock_weight, lambda s: s.indices[0].values):
        np.testing.assert_array_equal(part(desk.space.stock), part(WHOLE))


def test_undo_brings_back_a_merge_that_another_stock_pushed_aside(desk):
    desk.drop(NEW)
    desk.drop(rows_from(awkward_stock(seed=11, ages=7), 1987))
    assert any("were not merged" in text for _, text in desk.space.messages)
    desk.space.undo()
    desk.merge()
    assert desk.space.stock.years == WHOLE.years


def test_the_offer_of_a_files_settings_outlasts_a_second_drop_and_a_reload():
    desk, (text, n) = Desk(), noaa_file()
    desk.drop({"run.dat": text})
    years = desk.space.stock.years
    desk.drop({"landings.csv": "year,landings\n" + "\n".join(f"{y},{y}" for y in years)})
    assert desk.space.stock.landings is not None
    desk.reload()
    take_settings(desk.space, desk.space.offer)
    np.testing.assert_allclose(desk.space.run.n, n, rtol=1e-5)


def with_dashes():
    files = rows_from(with_cells(WHOLE, {(1, 2): 123.25, (2, 0): 123.25}), 1987)
    desk = Desk()
    desk.drop(files | {"catch.csv": files["catch.csv"].replace(b"123.25", b"-")})
    return desk


def test_reading_the_files_again_keeps_every_edit_and_brings_back_the_years():
    desk = with_dashes()
    space = desk.space
    assert space.settings.subset.years == (1990, 2003)
    desk.type_cell("Catch", 1989, "2", "55,5")
    desk.type_cell("Stock weight", 2000, "4", "1,75")
    units = Units(catch="millions", weight="g")
    space.change_data("Described", replace(space.stock, name="Síld", units=units))
    indices.rename_index(space, "Autumn", "October")
    desk.tick("Spring", False)
    desk.take_dashes_as_zeros()
    stock = space.stock
    assert (stock.catch[1, 2], stock.catch[2, 0], stock.stock_weight[13, 2]) == (0, 55.5, 1.75)
    assert (stock.name, stock.units) == ("Síld", units)
    assert [(i.name, i.used) for i in stock.indices] == [("Spring", False), ("October", True)]
    assert space.run.stock.years == WHOLE.years


def test_a_reading_that_cannot_keep_the_edits_asks_first():
    desk = with_dashes()
    desk.type_cell("Maturity", 1995, "3", "0,4")
    before = desk.space.project
    rereading.give_role(desk.space, "maturity.csv", "unused")
    assert desk.space.project is before and isinstance(desk.space.intake.problem, EditsInTheWay)
    desk.discard()
    assert desk.space.intake.files.options.roles == {}
    rereading.give_role(desk.space, "maturity.csv", "unused")
    rereading.read_again(desk.space, lose_changes=True)
    assert desk.space.stock.maturity is None


def test_years_cut_for_blanks_come_back_as_those_are_filled_and_a_chosen_cut_stays():
    gaps = with_cells(WHOLE, {(1, 2): np.nan, (4, 1): np.nan})
    desk = Desk(Project(stock=gaps))
    chosen = Desk(Project(stock=gaps, settings=Settings(subset=Subset(years=(1994, 2003)))))
    for year, age, first in ((1991, "3", 1989), (1988, "4", 1987)):
        for each in (desk, chosen):
            each.type_cell("Catch", year, age, "9000")
        assert (desk.space.run.stock.years[0], chosen.space.run.stock.years[0]) == (first, 1994)
    np.testing.assert_array_equal(desk.space.run.n, assess(desk.space.stock).n)


def test_a_merge_that_fills_the_blanks_brings_the_years_back():
    gaps = with_cells(OLD, {(1, 2): np.nan})
    project = Project(stock=gaps, settings=assess(gaps).settings)
    assert updated(project, whole_stock(WHOLE), "files").project.settings.subset == Subset()


def test_a_typed_year_gives_the_run_of_the_whole_data():
    """The start is tuned when the catch is whole, and again as the surveys come."""
    desk = Desk(Project(stock=OLD))
    intake.add_year(desk.space)
    tables = {"Natural mortality": WHOLE.natural_mortality, "Catch": WHOLE.catch}
    tables |= {f"Index: {index.name}": index.values for index in WHOLE.indices}
    for title, values in tables.items():
        for column, value in zip(desk.grid(title).columns, values[-1].tolist(), strict=True):
            assert desk.type_cell(title, 2003, column, repr(value).replace(".", ","))
    np.testing.assert_array_equal(desk.space.run.n, assess(desk.space.stock).n)
    assert desk.space.settings.subset == Subset()


def test_clearing_a_cell_drops_no_years_or_ages_unasked():
    desk = Desk(Project(stock=with_cells(WHOLE, {(1, 2): np.nan})))
    subset, before = desk.space.settings.subset, desk.space.run.n
    desk.type_cell("Catch", 2000, "7", "")
    assert desk.space.settings.subset == subset and "2000, age 7" in str(desk.space.run_problem)
    desk.type_cell("Catch", 2000, "7", repr(float(WHOLE.catch[13, 5])))
    np.testing.assert_array_equal(desk.space.run.n, before)


def test_a_second_file_of_one_name_corrects_the_first_or_is_refused(desk):
    desk.drop({"catch.csv": rows_from(replace(WHOLE, catch=WHOLE.catch * 1.1), 2003)["catch.csv"]})
    desk.drop({"catch.csv": NEW["catch.csv"]})
    with pytest.raises(InputError, match=r"'catch\.csv' is waiting"):
        desk.drop({"catch.csv": rows_from(WHOLE, 2001)["catch.csv"]})
    for index in WHOLE.indices:
        desk.paste(NEW[f"index_{index.name}.csv"].decode(), "index", "This year")
    desk.merge()
    np.testing.assert_array_equal(desk.space.stock.catch, WHOLE.catch)
    assert [index.years[-1] for index in desk.space.stock.indices] == [2003, 2003]


@pytest.mark.parametrize("how", ["in one zip", "inside the project"])
def test_new_files_may_be_zipped_with_the_project(how):
    desk, last = Desk(), project_bytes(Project(stock=OLD))
    data = zipped(NEW | {"last.spa.zip": last}) if how == "in one zip" else zipped(NEW, last)
    desk.drop({"all.zip": data})
    desk.merge()
    np.testing.assert_array_equal(desk.space.stock.catch, WHOLE.catch)


def test_a_corrected_paste_takes_the_place_of_the_first(desk):
    for factor in (1.1, 1.0):
        desk.paste(table([2002], WHOLE.ages, factor * WHOLE.maturity[-1:] / 1.1), "maturity")
    desk.merge()
    np.testing.assert_array_equal(desk.space.stock.maturity[-1], WHOLE.maturity[-1] / 1.1)


def test_a_replacement_that_leaves_no_run_is_refused():
    desk = Desk(
        Project(stock=replace(OLD, indices=OLD.indices[:1]), settings=Settings(fit=AdaptFit()))
    )
    desk.drop({"index_Spring.csv": NEW["index_Spring.csv"]})
    assert intake.pending_update(desk.space).account["Rows added"] == ["Index 'Spring': 2003"]
    with pytest.raises(InputError, match="there is no run"):
        intake.replace_instead(desk.space)
    assert desk.is_waiting and desk.space.run_problem is None


def test_undo_of_a_merge_makes_its_files_wait_and_redo_takes_them_in(desk):
    desk.drop(NEW)
    desk.merge()
    desk.space.undo()
    assert desk.is_waiting
    desk.space.redo()
    assert not desk.is_waiting and desk.space.stock.years == WHOLE.years
