"""The read-only link outlasts the presenter's connection, and shows their choice of charts."""

from playwright.sync_api import expect

from tests.browser.driver import Server
from tests.browser.line import Line
from tests.browser.test_meeting import shared_path


def test_the_same_link_goes_on_after_a_lost_line_a_reload_and_a_restart(visit):
    with Server() as server, Line(server) as line:
        chair = visit(at=line)
        chair.choose("sample", "Simulated groundfish")
        chair.go("Tune")
        chair.press("Project")
        chair.press("Share a read-only link")
        follower = visit(shared_path(chair), at=server)
        chair.page.keyboard.press("Escape")
        expect(follower.page.locator(".spa-card").first).to_be_visible()
        chair.choose("Tune on", "The regressions alone")
        expect(follower.page.locator(".spa-card")).to_have_count(0)

        def is_followed(value):
            chair.type("f_e", value)
            expect(follower.box("f_e")).to_have_value(str(value), timeout=60_000)
            expect(follower.page.get_by_text("The presenter is not connected")).to_have_count(0)

        line.cut()
        expect(chair.page.get_by_text("Those who follow your link see no change")).to_be_visible()
        expect(follower.page.get_by_text("The presenter is not connected")).to_be_visible()
        chair.page.wait_for_timeout(3000)
        line.mend()
        expect(chair.page.get_by_text("This page is offline")).to_have_count(0, timeout=60_000)
        is_followed(0.31)
        chair.reload()
        is_followed(0.43)
        server.stop()
        line.cut()
        server.start()
        line.mend()
        expect(chair.button("Undo")).to_be_disabled(timeout=60_000)  # so it is a new session
        chair.restored()
        is_followed(0.57)
