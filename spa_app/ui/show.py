"""Put text, tables and charts on a screen. Users' text stays text in all of them."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import streamlit as st

from spa_app.ui.assets import mount
from spa_app.views.charts.base import Figure
from spa_app.views.symbols import in_html, in_markdown
from spa_app.views.tables.cells import cell_text, is_text
from spa_app.views.words import doubt_text, untested_text
from spa_app.work.messages import Level
from spa_core import Assessment
from spa_core.assessment import Check, stored_of
from spa_core.numerics.progress import Progress, time_left
from spa_core.wording import count_text
from spa_io.tables.writing import Rows

TALL, MEDIUM = "max(58vh, 20rem)", "max(42vh, 17rem)"
LONGEST_MESSAGE = 1500


def plain(text: object) -> str:
    """Text for anything that reads Markdown, with every mark made literal."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
    # Addresses are turned into links even when escaped; a word joiner hides them.
    return re.sub(r"(?i)(www|https?|\\@)(?=\\[.:]|\w)", "\\1\u2060", in_markdown(escaped))


def message(level: Level, text: object) -> None:
    whole = str(text)
    getattr(st, level)(
        plain(
            whole
            if len(whole) < LONGEST_MESSAGE
            else f"{whole[: LONGEST_MESSAGE - 400]} … {whole[-400:]}"
        )
    )


def link(screen: str, label: str) -> None:
    st.page_link(f"pages/{screen}.py", label=label, icon=":material/arrow_forward:")


def aside(text: str, key: str) -> None:
    """Small print, which projector mode leaves out."""
    st.container(key=f"aside-{key}").caption(plain(text))


def charts(
    key: str, figures: Sequence[Figure | None], columns: int | None = None, height: str = MEDIUM
) -> None:
    shown = [figure for figure in figures if figure]
    if shown:
        mount(
            "charts/charts.js",
            {"figures": shown, "columns": columns or len(shown), "height": height},
            f"charts-{key}",
        )


def table(rows: Rows, caption: str = "") -> None:
    def cell(tag: str, value: object, at_left: bool) -> str:
        look = " class=text" if at_left else ""
        return f"<{tag}{look}>{in_html(cell_text(value))}</{tag}>"

    texts = [all(is_text(row[i]) for row in rows[1:3]) for i in range(len(rows[0]))]
    lines = [
        "".join(cell("td" if r else "th", v, t) for v, t in zip(row, texts, strict=True))
        for r, row in enumerate(rows)
    ]
    title = f"<b>{in_html(caption)}</b>" if caption else ""
    st.html(
        f"{title}<div class=spa-scroll tabindex=0><table "
        f"class=spa-table><tr>{'</tr><tr>'.join(lines)}</tr></table></div>"
    )


def notes(lines: Sequence[str], title: str = "Notes", expanded: bool = False) -> None:
    if lines:
        with st.expander(f"{title} ({len(lines)})", expanded=expanded):
            st.html(f"<ul>{''.join(f'<li>{in_html(line)}</li>' for line in lines)}</ul>")


def checks(run: Assessment) -> None:
    """The verdict in one line, which opens to every check and to what none of them tests."""

    def line(check: Check) -> str:
        remedy = "" if check.passed else f" <i>{in_html(check.remedy)}.</i>"
        mark = "✓ " if check.passed else "⚠ " if check.serious else "Remark: "
        return f"<li><b>{mark}{in_html(check.name)}.</b> {in_html(check.figure)}.{remedy}</li>"

    ordered = sorted(run.checks, key=lambda check: (not check.serious, check.passed))
    if run.doubtful:
        names = " · ".join(check.name for check in ordered if check.serious)
        summary = (
            f"<summary class=spa-doubtful><b>⚠ {in_html(doubt_text(run))}</b> {in_html(names)}"
        )
    else:
        remarks = sum(not check.passed for check in run.checks)
        found = f" {count_text(remarks, 'remark').capitalize()}." if remarks else ""
        summary = (
            f"<summary><b>No serious doubt found.</b>{found} That is no guarantee: M and the "
            "reported catch, among others, are taken on trust."
        )
    items = "".join(map(line, ordered)) + f"<li><i>{in_html(untested_text(run))}</i></li>"
    st.html(f"<details class=spa-checks>{summary}</summary><ul>{items}</ul></details>")


def stored_result(run: Assessment) -> None:
    """How the run stands to a result that came with the data, if any did."""
    if stored := stored_of(run):
        mark = "✓ " if stored.is_repeated else ""
        st.html(f"<p class=spa-stored><b>{mark}{in_html(stored.sentence)}</b></p>")


def download(
    label: str, name: str, make: Callable[[], bytes], primary: bool = False, help: str | None = None
) -> None:
    """`make` runs only on a click, and outside the session: it must hold its own values.

    static/link/held_clicks.js holds that click back until the page is up to date.
    """
    st.download_button(
        label,
        make,
        name,
        key=f"download-{label}",
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
        help=help,
    )


def progress(text: str) -> AbstractContextManager[Progress]:
    """For work that a click has just asked for. Any later click, such as Cancel, ends it."""
    slot = st.empty()
    return progress_bar(text, lambda: slot, lambda: st.button("Cancel", key=f"cancel-{text}"))


@contextmanager
def progress_bar(
    text: str,
    place: Callable[[], Any],
    beside: Callable[[], object],
    on_report: Callable[[], None] = lambda: None,
) -> Iterator[Progress]:
    """It appears after a moment, and only then is its `place` made."""
    slot: Any = None
    bar: Any = None
    shown = begun = time.monotonic()

    def report(done: float) -> None:
        nonlocal slot, bar, shown
        if time.monotonic() - shown > 0.25:
            on_report()
            if bar is None:
                slot = place()
                with slot.container(horizontal=True, vertical_alignment="bottom"):
                    bar = st.progress(0.0, text)
                    beside()
            left = time_left(done, time.monotonic() - begun)
            bar.progress(min(max(done, 0.0), 1.0), f"{text}: {left}" if left else text)
            shown = time.monotonic()

    try:
        yield report
    finally:
        if slot is not None:
            slot.empty()
