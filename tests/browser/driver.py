"""A server on loopback and a visitor in Chromium, for the browser tests and the benchmarks."""

import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from spa_io import read_project

ROOT = Path(__file__).parent.parent.parent
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=20_000)


class Server:
    """`command` is given the port. By default it is `spa`, from this checkout."""

    def __init__(self, *arguments, command=None, folder=ROOT, **environment):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self.folder = f"http://127.0.0.1:{self.port}", folder
        usual = [sys.executable, "-m", "spa_app", *map(str, arguments), "--no-browser", "--port"]
        self.command = [*(command or usual), str(self.port)]
        self.environment = os.environ | environment
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            self.command, cwd=self.folder, env=self.environment, stdout=subprocess.DEVNULL
        )
        for _ in range(1200):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            assert self.process.poll() is None, "The server did not start."
            time.sleep(0.05)
        self.stop()
        raise TimeoutError("The server did not start.")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Visitor:
    """It notes every script error, and every request to another host, which the browser blocks."""

    def __init__(
        self, browser, server, path="/", size=(1280, 720), beside=None, script=None, **options
    ):
        """`beside` is another visitor, in whose browser this one is a second tab."""
        self.context = (
            beside.context
            if beside
            else browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        )
        self.context.set_default_timeout(60_000)
        self.page, self.faults = self.context.new_page(), []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        # To intercept requests instead would switch off the browser's cache, and slow every reload.
        self.context.on("request", lambda request: self._note_if_foreign(request.url, server.url))
        if script:
            self.page.add_init_script(script)
        self.page.goto(server.url + path)
        self.restored()

    def _note_if_foreign(self, url, home):
        if url.startswith("http") and not url.startswith(f"{home}/"):
            self.faults.append(f"Asked for {url}")

    def restored(self):
        self.page.wait_for_selector("body[data-spa-kept]", state="attached")
        self.settle()

    def reload(self):
        self.page.reload()
        self.restored()

    def settle(self):
        for _ in range(2):
            self.page.wait_for_timeout(150)
            self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
        expect(
            self.page.locator(".spa-panel:not([data-ready=true][data-drawn=true])")
        ).to_have_count(0)
        expect(self.page.locator(".spa-waiting, .spa-grid[data-ready=false]")).to_have_count(0)
        expect(self.page.get_by_test_id("stException")).to_have_count(0)

    def link(self, screen):
        return self.page.get_by_test_id("stTopNavLink").filter(has_text=screen)

    def go(self, screen):
        self.link(screen).click()
        expect(self.page.locator("h1")).to_have_text(screen)
        if screen == "Tune":
            self.page.wait_for_selector(".spa-panel")
        self.settle()

    def section(self, title):
        self.page.get_by_test_id("stButtonGroup").locator("button", has_text=title).click()
        self.settle()

    def button(self, name):
        return self.page.get_by_role(
            "button", name=re.compile(rf"(^|\s){re.escape(name)}(\s|$)")
        ).first

    def press(self, name):
        self.button(name).click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=re.compile(label))
        entry = self.page.get_by_role("option", name=option).first
        for tries_left in (2, 1, 0):  # the list shuts if the page is still scrolling or growing
            box.click()
            if tries_left < 2 and isinstance(option, str):  # a long list draws only its top
                box.fill(option)
            try:
                entry.click(timeout=8_000)
                break
            except PlaywrightTimeout:
                if not tries_left:
                    raise
                box.blur()
        self.settle()

    def upload(self, files):
        given = [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            for name, data in files.items()
        ]
        self.page.locator("input[type=file]").set_input_files(given)
        self.page.get_by_test_id("stAlert").first.wait_for()
        self.settle()

    def paste(self, text, role=None, name=""):
        self.press("Paste a table")
        self.page.get_by_role("textbox", name="Copy it from Excel").fill(text)
        self.page.get_by_label("Its name, if it is").fill(name)
        if role:
            self.choose("It holds", role)
        self.press("Read it")

    def fill(self, label, text):
        box = self.page.get_by_role("textbox", name=label, exact=True)
        box.fill(text)
        box.press("Enter")
        self.settle()

    def cell(self, table, year, column):
        return self.page.get_by_label(f"{table}, {year}, {column}", exact=True)

    def type_row(self, cell, texts, delay=0):
        """Key by key, with Tab between the values, and never a pause for the server."""
        cell.click()
        for place, text in enumerate(texts, 1):
            self.page.keyboard.type(text, delay=delay)
            self.page.keyboard.press("Tab" if place < len(texts) else "Enter")
        self.settle()

    def paste_into(self, cell, text):
        """By way of the clipboard, as from Excel."""
        self.context.grant_permissions(["clipboard-read", "clipboard-write"])
        cell.click()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")
        self.settle()

    def saved(self, folder):
        """The project, as its file holds it."""
        self.page.locator(".st-key-project-menu button").first.click()
        project = read_project(self.download("Save project", folder))
        self.page.keyboard.press("Escape")
        return project

    def download(self, name, folder):
        with self.page.expect_download() as pending:
            self.button(name).click()
        path = folder / pending.value.suggested_filename
        pending.value.save_as(path)
        return path

    def keep(self, button, name):
        self.press(button)
        self.page.get_by_label("Name of the run").fill(name)
        self.page.get_by_role("button", name="Keep", exact=True).click()
        self.settle()

    def box(self, slider):
        return self.page.locator(f"[data-slider={slider}] input[type=text]")

    def type(self, slider, value):
        self.box(slider).fill(str(value))
        self.box(slider).press("Enter")
        self.settle()

    def place_of(self, slider, value=None):
        """Where the thumb is, or would be, on the screen."""
        return self.page.locator(f"#spa-slider-{slider}").evaluate(
            """(range, value) => {
                const box = range.getBoundingClientRect();
                const share = ((value ?? range.value) - range.min) / (range.max - range.min);
                return [box.left + 8 + share * (box.width - 16), box.top + box.height / 2];
            }""",
            value,
        )

    def drag(self, slider, value):
        """Without waiting for the server. Gives the value that is then on show."""
        self.page.mouse.move(*self.place_of(slider))
        self.page.mouse.down()
        self.page.mouse.move(*self.place_of(slider, value), steps=2)
        self.page.mouse.up()
        return float(self.box(slider).input_value())

    def points(self, chart):
        """The centre of each point of a live chart, on the screen."""
        return self.page.locator(f"[data-chart={chart}] path.point").evaluate_all(
            "points => points.map(p => p.getBoundingClientRect()).map(b => [b.left + b.width / 2, "
            "b.top + b.height / 2])"
        )

    def statistics(self, chart):
        return self.page.locator(f"[data-chart={chart}] .spa-stats")
