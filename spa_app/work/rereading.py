"""The latest files, read again with the user's answer on how to read them. Edits are kept."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spa_app.work.intake import note_use, parts_found, receive, roles_text, source_text
from spa_app.work.state import Intake, ReadingInUse
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.data.identity import likeness
from spa_core.data.rereading import EditsInTheWay, with_edits_kept
from spa_core.questions import Question
from spa_core.validation import not_none
from spa_io import ReadOptions
from spa_io.options import Orientation, Role
from spa_io.reading import Reading
from spa_io.roles.choosing import REPEATABLE


def answer(space: Workspace, question: Question, choice: str) -> None:
    before = getattr(_options(space), question.option)
    value = {**before, question.subject: choice} if isinstance(before, Mapping) else choice
    read_again(space, False, **{question.option: value})


def give_role(space: Workspace, name: str, role: Role) -> None:
    """The part that had that role gives it up."""
    options = _options(space)
    roles = {
        other: held for other, held in options.roles.items() if held != role or role in REPEATABLE
    }
    catch = None if role == "catch" or options.catch == name else options.catch
    read_again(space, catch=catch, roles=roles | {name: role})


def mark(space: Workspace, grid: str, cells: str | None) -> None:
    marks = {**_options(space).marks, grid: cells}
    read_again(space, marks={name: marked for name, marked in marks.items() if marked})


def turn(space: Workspace, grid: str, way: Orientation | None) -> None:
    ways = {**_options(space).orientation, grid: way}
    read_again(space, orientation={name: each for name, each in ways.items() if each})


def read_again(space: Workspace, lose_changes: bool = False, **answers: Any) -> None:
    """Where the user's later changes cannot be kept, the intake's problem asks about that."""
    intake = not_none(space.intake)
    files = replace(intake.files, options=replace(intake.files.options, **answers))
    intake = replace(intake, files=files, answers={})
    if (in_use := intake.in_use) is None:
        receive(space, intake)
        return
    try:
        reading = files.read(in_use.before.project.stock)
        is_same_stock = likeness(in_use.stock, reading.stock) in ("same", "alike")
        if reading.has_catch != in_use.has_catch or not is_same_stock:
            stock = None
            if not lose_changes and _has_changed_since(space, in_use):
                raise EditsInTheWay("Read in this way, they are not the data that you worked on.")
        elif lose_changes:
            stock = reading.stock
        else:
            stock = with_edits_kept(in_use.stock, space.stock, reading.stock)
    except InputError as problem:
        space.intake = replace(intake, parts=parts_found(files), problem=problem)
        return
    if stock is None:
        space.go_back_to(f"Went back to '{in_use.before.project.stock.name}'", in_use.before)
        receive(space, Intake(files), always_ask=not reading.has_catch)
    else:
        was_edited = not lose_changes and _has_changed_since(space, in_use)
        space.change_data(f"Read {source_text(files)} again", stock)
        space.messages.tell("success", _account(intake, reading, was_edited))
        note_use(space, files, reading, in_use.before, with_changes=was_edited)


def _options(space: Workspace) -> ReadOptions:
    return not_none(space.intake).files.options


def _has_changed_since(space: Workspace, in_use: ReadingInUse) -> bool:
    return space.project != in_use.after


def _account(intake: Intake, reading: Reading, was_edited: bool) -> str:
    text = f"Read {source_text(intake.files)} again, as: {roles_text(reading.parts)}."
    return f"{text} Your changes are kept." if was_edited else text
