"""Files on their way into a workspace: read, asked about, and read again with the answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spa_app.views.words import method_title
from spa_app.work.cache import TRIAL
from spa_app.work.history import Work
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings, Stock
from spa_core.assessment import stored_of
from spa_core.data.differences import every_table
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.indices import matched_indices
from spa_core.data.merging.questions import Answer
from spa_core.data.merging.scale import agree
from spa_core.data.merging.stocks import blank_year
from spa_core.numerics.arrays import relabel
from spa_core.validation import given
from spa_io import AmbiguousInput, ReadOptions, read_project
from spa_io.formats.own_settings import own_settings
from spa_io.options import ROLE_TITLES, Orientation, Role
from spa_io.reading import (
    Reading,
    list_parts,
    parse_project,
    read_exactly,
    read_parts,
    settings_in,
)
from spa_io.roles.choosing import REPEATABLE
from spa_io.roles.part import Part
from spa_io.sources.bundle import PROJECT_FILE, Files, stem, unpack
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.updating.new_files import data_of, whole_stock, with_headers
from spa_io.updating.update import Update, updated


@dataclass(frozen=True)
class Intake:
    """`base` is the stock that was loaded before: files with no catch are added to it."""

    files: Files
    name: str
    base: Stock
    base_settings: Settings
    options: ReadOptions = field(default_factory=ReadOptions)
    parts: tuple[Part, ...] = ()
    problem: InputError | None = None
    opened: bool = False  # whether a reading of them has replaced the base
    new: NewData | None = None  # what they would add to the stock, until the user decides
    answers: Mapping[str, Answer] = field(default_factory=dict)  # to the merge's questions
    replaces: bool = False  # whether the user chose that over merging

    @property
    def file_with_settings(self) -> str | None:
        own = (
            part.file
            for part in self.parts
            if part.has_settings and (part.role == "catch" or not (part.table or part.problem))
        )
        return next(own, None) if self.opened and not self.problem else None


def open_sample(space: Workspace, folder: Path) -> None:
    project = read_project(folder)
    space.open_stock(f"Opened the sample '{project.stock.name}'", project.stock, project.settings)
    space.work = Work(given_log=space.project.log)


def take_in(
    space: Workspace, uploads: Iterable[tuple[str, bytes]], options: ReadOptions | None = None
) -> None:
    """Open a project, apply a settings file, load a stock, or add tables to the loaded one."""
    sent = list(uploads)
    files = unpack(sent)
    space.drafts.pop("intake", None)
    if PROJECT_FILE in files:
        space.open_project(f"Opened the project {sent[0][0]}", parse_project(files))
        space.messages.tell("success", f"Opened the project '{space.stock.name}'.")
    elif len(files) == 1 and sent[0][0].lower().endswith(".toml") and "stock.toml" not in files:
        settings = settings_in({SETTINGS_FILE: sent[0][1]})
        space.change(f"Applied {sent[0][0]}", settings or Settings())
        space.messages.tell("success", f"Applied the settings in {sent[0][0]}.")
    elif len(files) == 1 and sent[0][0].lower().endswith(".cfg"):
        _take_settings(space, files, sent[0][0])
    else:
        name = stem(sent[0][0]) if len(sent) == 1 else ""
        files = dict(with_headers(files, space.stock))
        _read(space, Intake(files, name, space.stock, space.settings, options or ReadOptions()))


def answer(space: Workspace, question: AmbiguousInput, choice: str) -> None:
    intake: Intake = space.drafts["intake"]
    before = getattr(intake.options, question.option)
    value = {**before, question.subject: choice} if isinstance(before, Mapping) else choice
    read_again(space, **{question.option: value})


def answer_merge(space: Workspace, subject: str | None, choice: Answer = "take") -> None:
    """No subject forgets every answer."""
    intake: Intake = space.drafts["intake"]
    answers = {**intake.answers, subject: choice} if subject else {}
    space.drafts["intake"] = replace(intake, answers=answers)


def pending_update(space: Workspace) -> Update | None:
    """Raises OpenQuestions until they are answered."""
    intake: Intake | None = space.drafts.get("intake")
    if intake is None or (new := intake.new) is None:
        return None
    return space.cache.remember_long(
        "update",
        (space.project, new.stock, intake.answers),
        partial(updated, space.project, new, _source(intake), intake.answers),
    )


def confirm_update(space: Workspace) -> None:
    update = given(pending_update(space))
    space.take_update(update.project)
    space.drafts.pop("intake")
    to_do = update.account.get("To do", [])
    space.messages.tell(
        "success",
        " ".join(["The data are merged. Compare shows what that did to the run.", *to_do]),
    )


def replace_instead(space: Workspace) -> None:
    _read(space, replace(space.drafts["intake"], new=None, replaces=True))


def add_year(space: Workspace) -> None:
    year = space.stock.years[-1] + 1
    space.take_update(
        updated(space.project, NewData(blank_year(space.stock), year), "the table editor").project
    )
    space.messages.tell(
        "info", f"{year} is added. Type in its catch, and its row of each other table."
    )


def read_again(space: Workspace, **answers: Any) -> None:
    intake: Intake = space.drafts["intake"]
    _read(space, replace(intake, options=replace(intake.options, **answers)))


def mark(space: Workspace, grid: str, cells: str | None) -> None:
    marks = {**space.drafts["intake"].options.marks, grid: cells}
    read_again(space, marks={name: own for name, own in marks.items() if own})


def use_own_settings(space: Workspace) -> None:
    """Repeat the run that the other program's file describes."""
    intake: Intake = space.drafts["intake"]
    _take_settings(space, intake.files, given(intake.file_with_settings), intake.options.catch)


def _take_settings(space: Workspace, files: Files, file: str, chosen: str | None = None) -> None:
    if (found := own_settings(files, file, chosen)) is None:
        raise InputError(f"{file} holds no settings that we know.")
    settings, left_out = found
    settings = replace(settings, advice=space.settings.advice)
    stock = replace(space.stock, notes=(*left_out, *space.stock.notes)) if left_out else space.stock
    run = space.cache.assess(stock, settings, slot=TRIAL)  # if that fails, nothing changes
    space.open_stock(f"Took the settings of {file}", stock, settings)
    summary = (
        f"The run now has the settings of {file}: {method_title(run)}, {given(run.fit).status}."
    )
    compared = [stored.sentence] if (stored := stored_of(run)) else []
    space.messages.tell("success", " ".join([summary, *compared, *left_out]))


def give_role(space: Workspace, name: str, role: Role) -> None:
    """Read the same files with one in another role. The part that had that role gives it up."""
    intake: Intake = space.drafts["intake"]
    options = intake.options
    roles = {
        other: own for other, own in options.roles.items() if own != role or role in REPEATABLE
    }
    catch = None if role == "catch" or options.catch == name else options.catch
    read_again(space, catch=catch, roles=roles | {name: role})


def turn(space: Workspace, grid: str, way: Orientation | None) -> None:
    intake: Intake = space.drafts["intake"]
    ways = {name: own for name, own in {**intake.options.orientation, grid: way}.items() if own}
    read_again(space, orientation=ways)


def _read(space: Workspace, intake: Intake) -> None:
    """Whatever goes wrong, the stock that was loaded stays loaded."""
    parts: list[Part] = []
    try:
        if (reading := read_exactly(intake.files, intake.options)) is None:
            parts = list_parts(intake.files, intake.options)
        # Files that bring their own settings are a whole run, and merging would lose those.
        whole = intake.opened or intake.replaces or SETTINGS_FILE in intake.files
        if not whole and (found := _as_update(intake, reading, parts)):
            space.drafts["intake"] = found
            return
        reading = reading or read_parts(
            parts, intake.files, intake.options, intake.name, intake.base
        )
        settings = settings_in(intake.files)
        used = [part for part in reading.parts if part.role != "unused"]
        if parts and all(part.problem for part in used):
            failed = next((part.problem for part in parts if part.problem), None)
            raise failed or InputError(
                "Nothing says what these tables hold. Give them roles below."
            )
    except InputError as problem:
        space.drafts["intake"] = replace(intake, parts=tuple(parts), problem=problem, new=None)
        return
    stock, source = reading.stock, _source(intake)
    has_catch = not parts or any(part.role == "catch" for part in used)
    if not has_catch:
        if intake.opened:  # what was first taken for a new catch belongs to the earlier stock
            space.open_stock(f"Went back to '{stock.name}'", intake.base, intake.base_settings)
        roles = dict.fromkeys(ROLE_TITLES[part.role] for part in used if part.role and part.table)
        space.messages.tell(
            "success", f"Added {source} to '{stock.name}', as: {'; '.join(roles) or 'indices'}."
        )
        space.change_data(f"Added {source}", stock)
    elif settings is None and not intake.replaces and _agrees(space.stock, stock):
        space.messages.tell(
            "success", f"Loaded {source}. It is the same stock, so your settings are kept."
        )
        space.change_data(f"Loaded {source}", stock)
    else:
        space.messages.tell(
            "success",
            f"Loaded {source}: {stock.years[0]}–{stock.years[-1]}, "
            f"ages {stock.ages[0]}–{stock.age_labels[-1]}.",
        )
        space.open_stock(f"Loaded {source}", stock, settings or Settings())
    space.drafts["intake"] = replace(
        intake, parts=tuple(reading.parts), problem=None, opened=has_catch, new=None
    )


def _source(intake: Intake) -> str:
    return ", ".join(list(intake.files)[:3]) + (len(intake.files) > 3) * " and more"


def _as_update(intake: Intake, exact: Reading | None, found: list[Part]) -> Intake | None:
    """If the files go on from the stock's catch, repeat most of it, or hold tables that it has."""
    old, parts = intake.base, list[Part]()
    try:
        if exact:
            new = whole_stock(exact.stock)
        else:
            new, parts = data_of(found, intake.files, intake.options, old)
    except InputError:
        return None  # reading them as a stock of their own will say what is wrong
    if new.stock.ages != old.ages:
        return None
    caught = np.compress((new.stock.catch > 0).any(-1), new.stock.years)
    if caught.size:
        belongs = (
            caught[0] == old.years[-1] + 1
            or _agrees(old, new.stock)
            or agree(relabel(old.catch, old.years, new.stock.years), new.stock.catch, True)
            or (caught.size < 4 and caught[-1] in (old.years[-1], old.years[-1] + 1))
        )
    else:
        belongs = (
            any(matched_indices(old, new.stock).values())
            or bool((every_table(old).keys() - {"Catch"}) & every_table(new.stock).keys())
            or any(getattr(old, key) and getattr(new.stock, key) for key in ("effort", "cpue"))
            or _has_later_landings(old, new.stock)
        )
    return (
        replace(intake, parts=tuple(parts), problem=None, new=new, answers={}) if belongs else None
    )


def _has_later_landings(old: Stock, new: Stock) -> bool:
    later = np.array(new.years) > old.years[-1]
    return new.landings is not None and not np.isnan(new.landings[later]).all()


def _agrees(old: Stock, new: Stock) -> bool:
    """Whether most of the catch that both have is the same, as in next year's data."""
    before = relabel(relabel(old.catch, old.years, new.years), old.ages, new.ages, axis=1)
    shared = (before > 0) & (new.catch > 0)
    return bool(2 * np.isclose(before, new.catch, rtol=0.05)[shared].sum() > shared.sum())
