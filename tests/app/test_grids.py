"""What is typed or pasted into a grid or a box is stored, or the user is told that it is not."""

import numpy as np
import pytest

from spa_app.work.grids import Entry
from spa_core import AdviceSettings, Settings, SheetSettings
from spa_io import Project
from tests.app.desk import Desk
from tests.app.test_pages import control, opened, space_of
from tests.helpers import awkward_stock

STOCK = awkward_stock()


@pytest.fixture
def desk():
    return Desk(Project(stock=STOCK))


def test_a_block_from_a_french_excel_goes_in_as_one_step(desk):
    block = "21,2\t1\u202f234,5\r\n123,992\t\r\n"
    assert desk.grid("Catch").enter([Entry("1990", "3", block)]) == []
    expected = STOCK.catch.copy()
    expected[3:5, 1:3] = [[21.2, 1234.5], [123.992, np.nan]]
    np.testing.assert_array_equal(desk.space.stock.catch, expected)
    assert [entry.action for entry in desk.space.project.log] == ["Edited Catch"]


def test_a_row_may_be_pasted_with_its_year(desk):
    desk.grid("Catch").enter([Entry("2003", "2", "2003\t" + "\t".join("12345678") + "\n\n")])
    assert desk.space.stock.catch[-1].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize(
    "block", ["2\t3\t4\n7\t8\t9", "An\t2\t3\t4\t5\t6\t7\t8\t9+\n2003\t7\t8\t9" + "\t1" * 5]
)
def test_headings_are_never_stored_as_a_catch(desk, block):
    (problem,) = desk.grid("Catch").enter([Entry("2003", "3", block)])
    assert "begins at column 2" in str(problem)
    assert desk.grid("Catch").enter([Entry("2003", "2", block)]) == []
    assert desk.space.stock.catch[-1, :3].tolist() == [7, 8, 9]


def test_a_year_is_never_stored_as_a_catch(desk):
    for row in ("2002", "2003"):
        (problem,) = desk.grid("Catch").enter([Entry(row, "2", "2003\t1\t2\t3")])
        assert "begins with 2003" in str(problem) and desk.space.stock is STOCK


def test_a_block_that_does_not_fit_is_refused_whole(desk):
    (problem,) = desk.grid("Catch").enter([Entry("2003", "8", "11\t12\t13")])
    assert "1 row and 3 columns" in str(problem) and desk.space.stock is STOCK


def test_bad_cells_are_held_and_those_typed_beside_them_are_stored(desk):
    texts = {"2": "310,5", "3": "-4", "4": "1,234", "5": "12o4", "6": "77"}
    grid = desk.grid("Catch")
    grid.enter([Entry("2003", age, text) for age, text in texts.items()])
    assert desk.space.stock.catch[-1, :5].tolist() == [310.5, *STOCK.catch[-1, 1:4], 77]
    held = {age: str(cell.problem) for (_, age), cell in grid.unstored.items()}
    assert held.keys() == {"3", "4", "5"} and "-4 is negative" in held["3"]
    grid = desk.grid("Catch")
    grid.enter([Entry("2003", "3", "4")])
    grid.enter_again("comma")
    assert desk.space.stock.catch[-1, 1:3].tolist() == [4, 1.234]
    assert list(grid.unstored) == [("2003", "5")]


def test_an_answer_on_the_mark_is_not_held_back_by_a_bad_cell(desk):
    grid = desk.grid("Catch")
    grid.enter([Entry("2003", "3", "-4"), Entry("2003", "4", "1,234")])
    grid.enter_again("point")
    assert desk.space.stock.catch[-1, 2] == 1234 and list(grid.unstored) == [("2003", "3")]


def test_cells_that_were_not_stored_are_named_on_other_screens():
    app = opened(Project(stock=STOCK), "data")
    space_of(app).screen.choices["data"] = "Tables"
    app.run()
    space_of(app).grids["table Catch"].enter([Entry("2003", "4", "1,234")])
    assert "not stored yet" in app.run().warning[0].value
    assert "Not stored" in app.switch_page("pages/results.py").run().warning[0].value


def test_two_cells_of_a_list_that_come_before_it_is_drawn_again_both_stay():
    app = opened(Project(stock=STOCK), "tune")
    space = space_of(app)
    space.screen.choices["tune"] = "Exact PR and F_B"
    app.run()
    for age, text in (("2", "0,11"), ("3", "0,47")):
        space.grids["pr"].enter([Entry("PR", age, text)])
    assert space.settings.last_year.partial_recruitment[:2] == (0.11, 0.47)


def test_the_boxes_of_the_advice_sheet():
    advice = AdviceSettings(sheet=SheetSettings(f_target=0.3))
    app = opened(Project(stock=STOCK, settings=Settings(advice=advice)), "advice")
    rise = "Largest rise of the TAC (%)"
    for key, text in (
        ("sheet intermediate_f", "0,3"),
        ("sheet tac", "21 500"),
        ("Rows of your own: catch", "12 000"),
        (rise, "12,5 %"),
    ):
        control(app.text_input, key).set_value(text).run()
    sheet = space_of(app).settings.advice.sheet
    assert (sheet.intermediate_f, sheet.tac, sheet.own_catch) == (0.3, 21_500, (12_000,))
    assert sheet.tac_limit_up == 0.125
    for key, text, words in (
        (rise, "250", "at most 200, not 250"),
        ("sheet tac", "21,500", "could be 21.5 or 21500"),
    ):
        control(app.text_input, key).set_value(text).run()
        assert words in app.error[0].value.replace("\\", "")
        assert space_of(app).settings.advice.sheet == sheet
    assert control(app.text_input, "sheet tac").value == "21500"
