"""Take the manual's pictures again: python -m docs.pictures.make"""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from spa_app.paths import SAMPLES
from spa_app.reports.pictures import find_browser
from spa_core import AdaptFit, AdviceSettings, Settings, SheetSettings
from spa_io import Project, read_stock
from spa_io.stored.project import project_bytes
from tests.browser.driver import QUIET, Server, Visitor
from tests.helpers import ending_in, rows_from, with_cells

SAMPLE = "Simulated groundfish"
NO_DITHER = Image.Dither.NONE


def take(user: Visitor, name: str) -> None:
    user.page.mouse.move(0, 0)
    user.page.wait_for_timeout(800)
    user.page.screenshot(path=Path(__file__).with_name(f"{name}.png"))


def first_assessment(user: Visitor) -> None:
    for screen in ("Data", "Tune", "Results"):
        user.go(screen)
        take(user, screen.lower())
    user.go("Data")
    user.choose("sample", SAMPLE)
    user.go("Tune")
    take(user, "indices")
    user.go("Fit")
    take(user, "fit")


def drag(user: Visitor) -> None:
    """M is dragged up and back, with ADAPT in use."""
    user.choose("sample", SAMPLE)
    user.go("Fit")
    user.press("Use this fit")
    user.go("Tune")
    mouse, frames = user.page.mouse, []
    mouse.move(*user.place_of("m"))
    mouse.down()
    for value in np.arange(1.0, 2.01, 0.1):
        mouse.move(*user.place_of("m", float(value)))
        shot = Image.open(io.BytesIO(user.page.screenshot())).convert("RGB")
        frames.append(
            shot.quantize(palette=frames[0], dither=NO_DITHER) if frames else shot.quantize(128)
        )
    first, *rest = [*frames, *frames[-2:0:-1]]
    pauses = [900 if frame is first or frame is frames[-1] else 160 for frame in (first, *rest)]
    path = Path(__file__).with_name("drag.gif")
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0)


def annual_update(user: Visitor) -> None:
    whole = replace(
        read_stock(next(folder for name, folder in SAMPLES.items() if SAMPLE in name)),
        true_n=None,
        true_f=None,
        season_catch=None,
        gear_catch={},
        landings=None,
    )
    year = whole.years[-1]
    provisional = {(-1, age): round(0.8 * whole.catch[-2, age]) for age in (2, 3, 4)}
    advice = AdviceSettings(sheet=SheetSettings(f_target=0.25, f_ages=(4, 7)))
    old = Project(
        stock=with_cells(ending_in(whole, year - 1), provisional),
        settings=Settings(mean_f_weighting="none", fit=AdaptFit(), advice=advice),
    )
    user.go("Data")
    user.upload({"last-year.spa.zip": project_bytes(old)})
    user.upload(
        {name: rows for name, rows in rows_from(whole, year - 1).items() if name != "maturity.csv"}
    )
    take(user, "update")
    user.press("Merge the new data")
    user.go("Compare")
    user.section("Bridge")
    take(user, "bridge")


if __name__ == "__main__":
    with sync_playwright() as playwright, Server() as server:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        for tour in (first_assessment, drag, annual_update):
            tour(Visitor(browser, server, size=(1280, 720)))
