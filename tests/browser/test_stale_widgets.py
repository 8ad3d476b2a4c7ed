"""What an old screen sends must never reach other work. These tests force it to be sent."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from spa_core import (
    AdviceSettings,
    Decision,
    Settings,
    SheetSettings,
    Subset,
    Units,
    assess,
)
from spa_io import KeptRun, Project
from spa_io.stored.project import project_bytes
from tests.browser.driver import Server
from tests.helpers import awkward_stock

SCREENS = [
    *("Data", "Starting values", "Tune", "Fit", "Results"),
    *("Diagnostics", "Compare", "Advice", "Worked example", "Error lab"),
]

# The server's answers are kept from the page while it is deaf. It goes deaf on handing over its
# copy of the work, until it has repeated that message with whatever its widgets then hold.
DEAF = """
const waiting = [], heard = new WeakSet();
let copies = 0;
window.deaf = false;
window.hear = () => {
  window.deaf = false;
  for (const [socket, data] of waiting.splice(0)) {
    const event = new MessageEvent("message", { data });
    heard.add(event);
    socket.dispatchEvent(event);
  }
};
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", (event) => {
      if (!window.deaf || heard.has(event)) return;
      event.stopImmediatePropagation();
      waiting.push([this, event.data]);
    });
  }
  send(data) {
    super.send(data);
    if (!new TextDecoder().decode(data).includes('"project"')) return;
    window.editable ??= document.querySelectorAll("[data-testid=stMain] :is(input, button)").length;
    if (++copies === 1) {
      window.deaf = true;
      setTimeout(window.hear, 6000); // a page that is still running repeats nothing
    }
    if (copies === 2) setTimeout(window.hear, 400);
  }
};
"""


@pytest.fixture(scope="module")
def saved():
    """Unlike the sample in every field."""
    stock = replace(
        awkward_stock(),
        name="Northern dab",
        units=Units(catch="millions", weight="g", effort="sets", cpue="numbers"),
    )
    advice = AdviceSettings(spr=0.35, horizon=4, sheet=SheetSettings(f_target=0.27, tac=8100))
    asked = Settings(
        equation="pope",
        m_multiplier=1.15,
        mean_f_weighting="none",
        subset=Subset(years=(1989, 2003), ages=(2, 8)),
        advice=advice,
    )
    settings = assess(stock, asked).settings
    return project_bytes(
        Project(
            stock=stock,
            settings=settings,
            runs=(KeptRun(name="Agreed", stock=stock, settings=settings, base=True),),
            log=(Decision(action="Chose the years", reason="Poor sampling", time="2004"),),
        )
    )


def project_of(user, folder):
    user.press("Project")
    data = user.download("Save project", folder).read_bytes()
    user.page.keyboard.press("Escape")
    return data


def test_a_reload_of_any_screen_changes_nothing(visit, saved, tmp_path):
    user = visit(script=DEAF)
    user.upload({"dab.spa.zip": saved})
    before, editable = project_of(user, tmp_path), []
    for screen in SCREENS:
        user.go(screen)
        user.reload()
        editable.append(user.page.evaluate("window.editable"))
    user.go("Results")
    assert project_of(user, tmp_path) == before
    assert editable == [0] * len(SCREENS)


def test_an_undone_change_does_not_come_back(visit, saved):
    user = visit(script=DEAF)
    user.upload({"dab.spa.zip": saved})
    name = user.page.get_by_role("textbox", name="Name", exact=True)
    name.fill("Southern dab")
    name.press("Enter")
    user.settle()
    for after_undo in ("Northern dab", "4X haddock"):
        user.page.evaluate("window.deaf = true")
        user.button("Undo").click()
        user.page.wait_for_timeout(1000)
        user.page.get_by_text("Scale the bubbles").click()  # sends the old screen's values
        user.page.wait_for_timeout(1000)
        user.page.evaluate("hear()")
        user.settle()
        expect(user.page.locator(".st-key-stock-name")).to_contain_text(after_undo)
    expect(user.button("Undo")).to_be_disabled()


def test_a_restarted_server_takes_nothing_from_the_old_screen(visit, saved, tmp_path):
    with Server() as server:
        user = visit(at=server, script=DEAF)
        user.upload({"dab.spa.zip": saved})
        before = project_of(user, tmp_path)
        server.stop()
        server.start()
        user.page.wait_for_function("window.editable !== undefined && !window.deaf")
        user.restored()
        assert project_of(user, tmp_path) == before
