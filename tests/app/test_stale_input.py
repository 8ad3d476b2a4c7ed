"""Each guard against input that was meant for something else, with a case that only it stops.

tests/app/test_click_order.py has the guard on the order of clicks, and
tests/browser/test_stale_widgets.py the wait of a new session for its browser.
"""

from dataclasses import replace

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetStates

from spa_app.browser.keeper import carry_out_actions
from spa_app.work import intake
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_io import Project
from tests.app.desk import Desk
from tests.app.test_pages import control, opened, space_of
from tests.helpers import awkward_stock

DAB = replace(awkward_stock(), name="Dab")
BRILL = replace(awkward_stock(seed=11), name="Brill")


def send(app, box, text):
    """A message from the browser that holds this text, whether or not the box is still drawn."""
    message = WidgetStates()
    message.widgets.add(id=box.id, string_value=text)
    app._run(message)
    assert not app.exception


def test_a_box_that_was_drawn_for_other_work_goes_nowhere():
    """The edition in its key. The box shows the same in both, so nothing else tells them apart."""
    app = opened(Project(stock=DAB), "data")
    old = control(app.text_input, "Unit of effort")
    space_of(app).open_project("Opened", Project(stock=BRILL))
    send(app.run(), old, "hours")
    assert space_of(app).stock is BRILL


def test_a_box_does_not_put_back_a_value_that_something_else_has_changed():
    """The generation in its key."""
    app = opened(Project(stock=DAB), "data")
    old = control(app.text_input, "Name")
    space_of(app).change_data("Renamed", replace(DAB, name="Southern dab"))
    send(app.run(), old, "Dab")
    assert space_of(app).stock.name == "Southern dab"


def test_a_change_that_comes_before_the_new_work_is_drawn_is_refused():
    """The check in every widget's callback."""
    app = opened(Project(stock=DAB), "data")
    old = control(app.text_input, "Name")
    space_of(app).open_project("Opened", Project(stock=BRILL))
    send(app, old, "Southern dab")
    assert space_of(app).stock is BRILL and "no longer on show" in app.error[0].value


def test_a_move_on_tune_is_for_the_data_that_were_on_show():
    """The id that it carries, which outlasts a session and the tick of an index."""
    space = Workspace(Project(stock=DAB))
    move = {"kind": "set", "key": "last_year.f", "value": 0.37, "data": space.data_id}
    carry_out_actions(
        space, [{"kind": "index", "name": "Autumn", "used": False, "data": move["data"]}]
    )
    carry_out_actions(space, [move])
    assert space.settings.last_year.f == 0.37
    space.open_project("Opened", Project(stock=BRILL))
    with pytest.raises(InputError, match="no longer open"):
        carry_out_actions(space, [move])


def test_cells_are_for_the_grid_that_was_on_show():
    """The edition that they carry."""
    desk = Desk(Project(stock=DAB))
    cell = {"kind": "cells", "grid": "Catch", "row": "1990", "column": "3", "text": "7,5"}
    cell["edition"] = desk.space.edition
    intake.add_year(desk.space)
    desk.grid("Catch")
    with pytest.raises(InputError, match="just been replaced: 7,5"):
        carry_out_actions(desk.space, [cell])
