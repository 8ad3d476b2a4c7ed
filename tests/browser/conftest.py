import os

import pytest
from playwright.sync_api import Error, sync_playwright

from spa_app.reports.pictures import find_browser
from tests.browser.driver import QUIET, Server, Visitor

# The browser's own menus are never shown here, and yet it draws them for each new visitor. This
# list takes the place of Playwright's, so it repeats what we need of that.
UNUSED_FEATURES = (
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "InitialWebUI", "WebUIReloadButton"),
    *("PreloadTopChromeWebUI", "SpareRendererForSitePerProcess"),
    *("AimEnabled", "AvoidUnnecessaryBeforeUnloadCheckSync", "HttpsUpgrades", "LensOverlay"),
    *("MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PaintHolding"),
    *("DestroyProfileOnBrowserClose", "SuppressFullscreenFromUnfocusedView"),
)
# A test's page is gone before optimising its scripts, or collecting their garbage, has paid off.
SHORT_LIVED = (
    f"--disable-features={','.join(UNUSED_FEATURES)}",
    "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64 --initial-old-space-size=512",
)


@pytest.fixture(scope="package")
def playwright():
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="package")
def browser(playwright):
    try:
        chromium = playwright.chromium.launch(
            executable_path=find_browser(), args=[*QUIET, *SHORT_LIVED]
        )
    except Error:
        if os.environ.get("CI"):
            raise
        pytest.skip(
            "No Chromium or Chrome was found. Put one on the PATH, or name it in SPA_BROWSER."
        )
    yield chromium
    chromium.close()


@pytest.fixture(scope="package")
def server(browser):
    with Server() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a visitor. None of them may meet a script error, or ask another host for anything."""
    visitors = []

    def arrive(path="/", at=server, **options):
        visitors.append(Visitor(browser, at, path, **options))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
