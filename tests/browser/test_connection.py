"""What is shown is what is saved, on a line that is slow or drops."""

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.browser.driver import Server
from tests.browser.line import Line
from tests.helpers import matrix


def offline(user):
    return user.page.get_by_text("This page is offline")


def test_a_short_disconnection(visit, server, tmp_path):
    with Line(server) as line:
        user = visit("/tune", at=line)
        user.type("f_e", 0.41)
        line.cut()
        expect(offline(user)).to_be_visible()
        shown = user.drag("f_e", 0.66)
        line.mend()
        expect(offline(user)).to_have_count(0, timeout=60_000)
        user.settle()
        assert user.saved(tmp_path).settings.last_year.f == shown == pytest.approx(0.66, abs=0.02)
        expect(user.button("Undo")).to_be_enabled()  # so it is the same session


def test_a_long_sleep_that_outlasts_the_session(visit, tmp_path):
    with Server(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as server, Line(server) as line:
        user = visit("/tune", at=line)
        user.type("f_e", 0.41)
        line.is_silent = True  # nobody is told that the line is dead
        shown = user.drag("m", 0.3)
        expect(offline(user)).to_be_visible()
        line.cut()
        user.page.wait_for_timeout(1500)
        line.mend()
        expect(offline(user)).to_have_count(0, timeout=60_000)
        user.settle()
        user.go("Results")
        line.cut()
        user.page.wait_for_timeout(1500)
        line.mend()
        expect(user.button("Undo")).to_be_disabled(timeout=60_000)  # a new session, unasked
        user.restored()
        assert matrix(user.download("F as CSV", tmp_path))[-1, 5] == pytest.approx(0.41)
        assert user.saved(tmp_path).settings.m == shown


def test_quick_hands(visit, server, tmp_path):
    with Line(server) as line:
        user = visit("/tune", at=line)

        def f_at_once():
            user.link("Results").click()
            return matrix(user.download("F as CSV", tmp_path))[-1, 5]  # PR is 1 at that age

        line.delay = 0.3
        user.box("f_e").fill("0.57")
        assert f_at_once() == pytest.approx(0.57)
        user.go("Tune")
        user.drag("f_e", 0.9)
        second = user.drag("f_e", 0.25)
        assert f_at_once() == pytest.approx(second)
        user.section("Decision log")
        reason = user.page.get_by_role("textbox", name="Why was it done?")
        reason.fill("The survey agrees")
        log = load_workbook(user.download("Excel workbook", tmp_path))["Log"]
        assert list(log.values)[-1][-1] == "The survey agrees"
        user.settle()
        reason.fill("So does the effort")
        user.go("Compare")
        project = user.saved(tmp_path)
        assert [entry.action for entry in project.log] == ["Moved F_E"] * 3
        assert project.log[-1].reason == "So does the effort"
