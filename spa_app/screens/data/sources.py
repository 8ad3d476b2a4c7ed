"""Data: where the data come from, and how they were read."""

from functools import partial

import streamlit as st

from spa_app.paths import SAMPLES
from spa_app.screens.data.marking import marking
from spa_app.screens.data.update import preview
from spa_app.ui import controls, show
from spa_app.work import intake
from spa_app.work.workspace import Workspace
from spa_core.numerics.arrays import span_of
from spa_core.wording import span_text
from spa_io import AmbiguousInput, ReadOptions
from spa_io.exports.lowestoft import lowestoft_files
from spa_io.exports.templates import template_files
from spa_io.options import ROLE_TITLES, Role
from spa_io.roles.codes import has_dashes
from spa_io.roles.part import EVIDENCE_TEXT, Part
from spa_io.sources.bundle import zipped
from spa_io.stored.stock_folder import file_stem, stock_files

WAYS = {
    "": "From the labels",
    "years_in_rows": "Years in rows",
    "ages_in_rows": "Ages in rows",
}
ANSWERS = {
    "point": "Decimal point: 1,234.5",
    "comma": "Decimal comma: 1.234,5",
    "years_in_rows": "Years in rows",
    "ages_in_rows": "Ages in rows",
    **{str(role): title for role, title in ROLE_TITLES.items()},
}
BY_TITLE = "What its title says, or else the catch"
PASTED = "Pasted table"


def sources(space: Workspace) -> None:
    controls.upload("Open your files", partial(intake.take_in, space), accept_multiple_files=True)
    show.aside(
        "CSV, text, Excel, OpenDocument, Lowestoft, VPA-2BOX, NOAA or ASAP3 files, R data of FLR "
        "or SAM, a zip of them, or a saved project. A data file may have 20 MB, and a project "
        "200 MB. A catch table alone is enough. Files with no catch are added to this stock.",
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
        space.drafts["pastes"] = space.drafts.get("pastes", 0) + 1
        role: Role = st.session_state["paste-role"]
        options = ReadOptions(roles={PASTED: role} if role else {})
        intake.take_in(space, [(PASTED, st.session_state["paste-text"].encode())], options)

    with (
        st.popover(
            "Paste a table",
            icon=":material/content_paste:",
            key=f"paste-{space.drafts.get('pastes', 0)}",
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
        st.selectbox(
            "It holds",
            ["", *roles],
            format_func=lambda role: ANSWERS.get(role, BY_TITLE),
            key="paste-role",
        )
        controls.submit("Read it", pasted, "paste")


def _exports(space: Workspace) -> None:
    stock, name = space.stock, file_stem(space.stock.name)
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
    held: intake.Intake | None = space.drafts.get("intake")
    if held is None:
        return
    if held.new:
        preview(space, held)
    if held.problem is None:
        _offers(space, held)
        return
    if isinstance(question := held.problem, AmbiguousInput):
        show.message("warning", question)
        with st.container(horizontal=True):
            for choice in question.choices:
                label = show.plain(ANSWERS.get(choice, choice))
                controls.button(
                    label,
                    intake.answer,
                    space,
                    question,
                    choice,
                    key=f"answer-{choice}",
                    type="primary",
                )
    else:
        show.message("error", f"{held.problem} '{space.stock.name}' stays loaded.")
        if part := _failed_part(held):
            st.markdown("**Point out the table.** This is how the text was cut into cells.")
            marking(space, part)


def _failed_part(held: intake.Intake) -> Part | None:
    """The sheet or text file that the problem lies in."""
    cut = [part for part in held.parts if part.grid and held.problem]
    at_fault = (part for part in cut if str(part.grid) in str(held.problem))
    return next(at_fault, None)


def _offers(space: Workspace, held: intake.Intake) -> None:
    dashes = not held.options.dashes_as_zeros and any(map(has_dashes, held.parts))
    own = held.file_with_settings and space.settings.fit is None
    if space.stock.stored_n is not None and held.opened and not own:
        show.link("results", "See the run beside the stored result")
    if dashes or own:
        with st.container(horizontal=True, vertical_alignment="center"):
            if dashes:
                controls.button(
                    "Take the dashes as zeros",
                    partial(intake.read_again, dashes_as_zeros=True),
                    space,
                    type="primary",
                )
            if own:
                controls.button(
                    "Use this file's settings", intake.use_own_settings, space, type="primary"
                )
                st.caption("The files also describe a run. These settings repeat it.")


def roles(space: Workspace) -> None:
    held: intake.Intake = space.drafts["intake"]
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
            partial(intake.give_role, space, part.name),
            width=300,
        )
        if part.grid:
            controls.choice(
                "Its layout",
                WAYS,
                held.options.orientation.get(part.grid, ""),
                partial(intake.turn, space, part.grid),
                width=220,
            )
    if part.grid and not _failed_part(held) and st.toggle("Point out its cells", key="marking"):
        marking(space, part)
    rows = [
        [name, ROLE_TITLES[each.role or "unused"], _described(each)] for name, each in parts.items()
    ]
    show.table([["File or sheet", "Role", "Read as"], *rows])
    show.aside("After a change the files are read again, without any edits made since.", "roles")


def _described(part: Part) -> str:
    table = part.table
    if table is None:
        return str(part.problem or part.remark)
    extent = [span_text(span_of(table.years))] if table.years else []
    extent += (
        [f"ages {span_text(span_of(table.ages))}{'+' * table.plus_group}"] if table.ages else []
    )
    shape = ", ".join(extent) or ("samples" if table.samples else "one value")
    return shape if part.role == "unused" else f"{shape}; role from {EVIDENCE_TEXT[part.evidence]}"
