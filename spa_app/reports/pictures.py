"""Figures as PNG, drawn by a browser on this computer with the network shut off."""

import base64
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from spa_app.paths import STATIC, plotly_folder
from spa_app.reports.document import Panel
from spa_app.views.charts.base import own_height
from spa_core.wording import Phrase

WIDTH, HEIGHT, ROW = 840, 340, 290  # of a figure; its height with one chart, and of a row of two
NO_BROWSER = Phrase(
    "The figures are left out, since no browser could draw them. Install Chrome, Edge or "
    "Chromium, or name one in SPA_BROWSER."
)
TOO_SLOW = Phrase(
    "Some figures are left out, since the browser took too long to draw them. Try again when this "
    "computer is less busy. The HTML report has them all."
)
BROWSER_FAILED = Phrase(
    "Some figures are left out, since the browser failed to draw them. Another can be named in "
    "SPA_BROWSER. The HTML report has them all."
)
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge", "microsoft-edge")
ON_WINDOWS = ("Microsoft/Edge/Application/msedge.exe", "Google/Chrome/Application/chrome.exe")
ON_MACOS = ("Google Chrome", "Microsoft Edge", "Chromium")
QUIET = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--virtual-time-budget=600000",
)
PAGE = """<!doctype html><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: blob:;
 script-src file: 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<body><script src="plotly.js"></script><script src="draw.js"></script>"""
PANELS_AT_ONCE, TIMEOUT_SECONDS = 5, 120
TITLE_HEIGHT = 26


def find_browser() -> str | None:
    if named := os.environ.get("SPA_BROWSER"):
        return shutil.which(named)
    roots = filter(None, map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")))
    places = [str(Path(root, name)) for root in roots for name in ON_WINDOWS]
    places += [f"/Applications/{name}.app/Contents/MacOS/{name}" for name in ON_MACOS]
    return next(filter(None, map(shutil.which, (*NAMES, *places))), None)


@dataclass(frozen=True)
class Pictures:
    """A PNG for each panel, or None for one that was not drawn; and then the `problem`."""

    drawn: Sequence[bytes | None]
    problem: str = ""


def pictures(panels: Sequence[Panel]) -> Pictures:
    """They are drawn a few at a time, so that a failure costs only those few."""
    if (browser := find_browser()) is None:
        return Pictures([None] * len(panels), NO_BROWSER if panels else "")
    drawn: list[bytes | None] = []
    problem = ""
    for first in range(0, len(panels), PANELS_AT_ONCE):
        batch = panels[first : first + PANELS_AT_ONCE]
        try:
            drawn += _drawn_by(browser, batch)
        except (OSError, subprocess.TimeoutExpired) as error:
            drawn += [None] * len(batch)
            problem = TOO_SLOW if isinstance(error, subprocess.TimeoutExpired) else problem
    return Pictures(drawn, problem or ("" if all(drawn) else BROWSER_FAILED))


def _drawn_by(browser: str, panels: Sequence[Panel]) -> list[bytes | None]:
    """From one start of the browser. It draws in order, and stops at a panel that fails."""
    scripts = [
        (STATIC / "charts" / name).read_text("utf-8").replace("export ", "")
        for name in ("labels.js", "pictures.js")
    ]
    as_root = hasattr(os, "getuid") and os.getuid() == 0  # Chromium's sandbox refuses root
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        shutil.copy(plotly_folder() / "plotly.min.js", folder / "plotly.js")
        (folder / "draw.js").write_text(
            "\n".join([*scripts, f"drawAll({json.dumps(list(map(_laid_out, panels)))});"]), "utf-8"
        )
        (page := folder / "figures.html").write_text(PAGE, "utf-8")
        command = [
            browser,
            *QUIET,
            *(["--no-sandbox"] if as_root else []),
            f"--user-data-dir={folder / 'profile'}",
            "--dump-dom",
            page.as_uri(),
        ]
        dumped = subprocess.run(command, capture_output=True, timeout=TIMEOUT_SECONDS, check=False)
    found = re.findall(rb"<pre>data:image/png;base64,([\w+/=]+)</pre>", dumped.stdout)
    return [*map(base64.b64decode, found), *[None] * (len(panels) - len(found))]


def _laid_out(panel: Panel) -> dict[str, object]:
    """Two charts a row, each under its title. A page-wide one, or a last odd one, has a row."""
    count, charts, x, y = len(panel.charts), [], 0, 0
    for i, (chart, title) in enumerate(zip(panel.charts, panel.titles, strict=True)):
        # A chart by itself needs no title, since it has the figure's caption.
        has_title = count > 1 or (own_height(chart) and title != panel.caption)
        title_height = TITLE_HEIGHT if has_title else 0
        height = own_height(chart) or (ROW - TITLE_HEIGHT if count > 1 else HEIGHT)
        width = WIDTH if own_height(chart) or (i == count - 1 and not x) else WIDTH // 2
        layout = chart["layout"] | {"width": width, "height": height}
        layout["font"] = layout["font"] | {"size": 12}
        words = " ".join(title.split()) if has_title else ""
        place = {"x": x, "y": y + title_height}
        charts.append({"data": chart["data"], "layout": layout, "title": words, **place})
        x = (x + width) % WIDTH
        y += 0 if x else title_height + height
    return {"charts": charts, "width": WIDTH, "height": y}
