"""Data: where the data come from, and how they were read."""

from functools import partial

import streamlit as st

from spa_app.paths import SAMPLES
from spa_app.screens.data.marking import marking
from spa_app.screens.data.update import preview
from spa_app.ui import controls, show
from spa_app.views.words import download_stem
from spa_app.work import intake, rereading
from spa_app.work.file_settings import open_offer, take_settings
from spa_app.work.state import Intake
from spa_app.work.workspace import Workspace
from spa_core.data.rereading import EditsInTheWay
from spa_core.numerics.arrays import span_of
from spa_core.questions import OpenQuestions
from spa_core.validation import not_none
from spa_core.wording import span_text
from spa_io.exports.lowestoft import lowestoft_files
from spa_io.exports.templates import template_files
from spa_io.options import ANSWER_TITLES, ROLE_TITLES
from spa_io.roles.codes import has_dashes
from spa_io.roles.part import EVIDENCE_TEXT, Part
from spa_io.sources.bundle import zipped
from spa_io.stored.stock_folder import stock_files

WAYS = {
    "": "From the labels",
    "years_in_rows": "Years in rows",
    "ages_in_rows": "Ages in rows",
}
BY_TITLE = "Work it out, or ask me"


def sources(space: Workspace) -> None:
    controls.upload("Open your files", partial(intake.take_in, space), accept_multiple_files=True)
    show.aside(
        "CSV, text, Excel, OpenDocument, Lowestoft, VPA-2BOX, NOAA or ASAP3 files, R data of FLR, "
        "SAM or frasyr, a zip of them, or a saved project. A data file may have 20 MB, and a "
        "project 200 MB. A catch table alone is enough. Files with no catch are added to this "
        "stock.",
        "sources",
    )
    controls.choice(
        "Or open a sample",
        list(SAMPLES),
        None,
        lambda name: intake.open_sample(space, SAMPLES[name]) if name else None,
        placeholder="Choose a sample",
    )
    with st.container(horizontal=True):
        _paste(space)
        _exports(space)


def _paste(space: Workspace) -> None:
    def pasted() -> None:
        # A new box is a closed one, which shows the result.
        space.screen.pastes += 1
        state = st.session_state
        intake.paste(space, state["paste-text"], state["paste-role"] or None, state["paste-name"])
        state["paste-name"] = state["paste-role"] = ""  # they were for that table alone

    with (
        st.popover(
            "Paste a table",
            icon=":material/content_paste:",
            key=f"paste-{space.screen.pastes}",
        ),
        st.form("paste", border=False),
    ):
        st.text_area(
            "Copy it from Excel or a report, with its years and ages",
            key="paste-text",
            height=200,
            persist_state="session",
        )
        roles = [role for role in ROLE_TITLES if role != "unused"]
        with st.container(horizontal=True, width=560):
            st.selectbox(
                "It holds",
                ["", *roles],
                format_func=lambda role: ANSWER_TITLES.get(role, BY_TITLE),
                key="paste-role",
                width=310,
            )
            st.text_input("Its name, if it is an index or a stock", max_chars=60, key="paste-name")
        controls.submit("Read it", pasted, "paste")


def _exports(space: Workspace) -> None:
    stock, name = space.stock, download_stem(space.stock.name)
    with st.popover("Templates and export", icon=":material/download:"):
        show.download(
            "Blank templates",
            "templates.zip",
            lambda: zipped(template_files(stock)),
            help="Change the years and ages to your own",
        )
        show.download("This stock as CSV files", f"{name}.zip", lambda: zipped(stock_files(stock)))
        show.download(
            "This stock as a Lowestoft set",
            f"{name}_lowestoft.zip",
            lambda: zipped(lowestoft_files(stock)),
        )


def pending(space: Workspace) -> None:
    """The question or the problem that holds the last files back; or else what they offer."""
    held = space.intake
    if held and held.arrival:
        preview(space, held)
    elif held and held.problem:
        _problem(space, held)
    else:
        _offers(space)


def _problem(space: Workspace, held: Intake) -> None:
    problem = held.problem
    if isinstance(problem, EditsInTheWay):
        show.message("warning", f"{problem} To read the files so, your changes would have to go.")
    elif isinstance(problem, OpenQuestions):
        controls.ask(problem.questions[0], partial(rereading.answer, space))
    else:
        show.message("error", f"{problem} '{space.stock.name}' stays loaded.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if isinstance(problem, EditsInTheWay):
            controls.button("Drop my changes, and read them", rereading.read_again, space, True)
        controls.button("Cancel", intake.discard, space, type="tertiary")
        if held.behind:
            st.caption(show.plain(f"Still waiting: {intake.source_text(held.behind.files)}."))
    if part := _failed_part(held):
        st.markdown("**Point out the table.** This is how the text was cut into cells.")
        marking(space, part)


def _failed_part(held: Intake) -> Part | None:
    """The sheet or text file that the problem lies in."""
    problem = held.problem
    if problem is None or isinstance(problem, OpenQuestions):
        return None
    at_fault = (
        part for part in held.parts if part.problem is problem or part.name == problem.source
    )
    return next((part for part in at_fault if part.grid), None)


def _offers(space: Workspace) -> None:
    held, offer = space.intake, open_offer(space)
    dashes = held and not held.files.options.dashes_as_zeros and any(map(has_dashes, held.parts))
    if space.stock.stored_n is not None and held and (not offer or offer.mean_f):
        show.link("results", "See the run beside the stored result")
    if dashes or offer:
        with st.container(horizontal=True, vertical_alignment="center"):
            if dashes:
                take = partial(rereading.read_again, space, dashes_as_zeros=True)
                controls.button("Take the dashes as zeros", take, type="primary")
            if offer and offer.settings and offer.mean_f:
                ages = span_text(not_none(offer.settings.fully_recruited))
                label = f"Use this file's ages of mean F, {ages}"
                controls.button(label, take_settings, space, offer)
            elif offer:
                controls.button(
                    "Use this file's settings", take_settings, space, offer, type="primary"
                )
                st.caption(show.plain(f"{offer.file} also describes a run. They repeat it."))


def roles(space: Workspace) -> None:
    held = not_none(space.intake)
    parts = {
        part.name: part
        for part in sorted(held.parts, key=lambda p: list(ROLE_TITLES).index(p.role or "unused"))
    }
    with st.container(horizontal=True):
        part = parts[controls.picked("File or sheet", list(parts), "part")]
        controls.choice(
            "Its role",
            ROLE_TITLES,
            part.role or "unused",
            partial(rereading.give_role, space, part.name),
            width=300,
        )
        if part.grid:
            controls.choice(
                "Its layout",
                WAYS,
                held.files.options.orientation.get(part.grid, ""),
                partial(rereading.turn, space, part.grid),
                width=220,
            )
    if part.grid and not _failed_part(held) and st.toggle("Point out its cells", key="marking"):
        marking(space, part)
    rows = [
        [name, ROLE_TITLES[each.role or "unused"], _described(each)] for name, each in parts.items()
    ]
    show.table([["File or sheet", "Role", "Read as"], *rows])
    show.aside("After a change the files are read again. Your edits are kept.", "roles")


def _described(part: Part) -> str:
    table = part.table
    if table is None:
        return str(part.problem or part.remark)
    extent = [span_text(span_of(table.years))] if table.years else []
    if table.ages:
        plus = "+" if table.plus_group else ""
        extent.append(f"ages {span_text(span_of(table.ages))}{plus}")
    shape = ", ".join(extent) or ("samples" if table.samples else "one value")
    return shape if part.role == "unused" else f"{shape}; role from {EVIDENCE_TEXT[part.evidence]}"
