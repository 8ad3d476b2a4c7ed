"""The main job, in Firefox."""

import os
import shutil

import numpy as np
import pytest

from spa_core import assess
from spa_io import read_stock
from tests.browser.firefox import firefox, wait_for
from tests.helpers import matrix
from tests.io.formats.legacy_files import LOWESTOFT

READY = ".spa-panel[data-ready=true][data-drawn=true]"


def test_upload_drag_download_and_reload(server, tmp_path):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None and not os.environ.get("CI"):
        pytest.skip("No Firefox was found on the PATH.")
    for name, text in LOWESTOFT.items():
        (tmp_path / name).write_text(text)
    stock = read_stock(tmp_path)
    with firefox(path, tmp_path) as tab:
        tab.do("browsingContext.navigate", url=server.url, wait="complete")
        tab.find("body[data-spa-kept]")
        tab.upload(tmp_path / name for name in LOWESTOFT)
        tab.find(".st-key-stock-name", "Invented cod")
        tab.click("[data-testid=stTopNavLink]", "Tune")
        tab.find(READY)
        box, line = tab.find("[data-slider=f_e] input[type=text]"), tab.find(".spa-stats")
        before = tab.value(f"{line}.textContent")
        tab.drag(tab.find("#spa-slider-f_e"), 0.3, 0.5, 0.6)
        shown = float(tab.value(f"{box}.value"))
        assert shown == pytest.approx(
            0.6 * float(tab.value("document.querySelector('#spa-slider-f_e').max")), rel=0.05
        )
        assert tab.value(f"{line}.textContent") != before
        tab.click("[data-testid=stTopNavLink]", "Results")
        tab.click("[data-testid=stDownloadButton] button", "F as CSV")
        file = tmp_path / "F.csv"
        wait_for(lambda: file.exists() and file.stat().st_size, "the download")
        settings = assess(stock).manual_settings.updated({"last_year.f": shown})
        np.testing.assert_array_equal(matrix(file), assess(stock, settings).f)
        tab.do("browsingContext.navigate", url=f"{server.url}/tune", wait="complete")
        tab.do("browsingContext.reload", wait="complete")
        tab.find(".st-key-stock-name", "Invented cod")
        wait_for(lambda: tab.value(f"{box}?.value") == f"{shown:g}", "F_E after the reload")
