"""What the browser keeps beside the project: files that wait, and choices that are not in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from spa_app.work.intake import WAITING_FILE, receive
from spa_app.work.state import Intake, Opening, SettingsOffer
from spa_app.work.switches import switched_off, with_switches
from spa_app.work.workspace import Workspace
from spa_core import Settings
from spa_core.data.merging.interview import Answer
from spa_io import AmbiguousInput, ReadOptions
from spa_io.reading import FileSet
from spa_io.sources.bundle import MB, Files
from spa_io.sources.text import encode
from spa_io.stored.settings_file import parse_settings, settings_text

MOST_WAITING_BYTES = 20 * MB


@dataclass(frozen=True)
class _Waiting:
    name: str
    options: ReadOptions
    answers: dict[str, Answer]


@dataclass(frozen=True)
class _Offer:
    file: str
    settings: str | None
    notes: tuple[str, ...]
    problem: str


@dataclass(frozen=True)
class _Pending:
    """The copies of earlier releases lack most of these."""

    opening: str = ""
    off_at_opening: list[str] | None = None
    is_sample: bool = False
    units_left_unstated: bool = False
    offer: _Offer | None = None
    waiting: tuple[_Waiting, ...] = ()


def pending_facts(space: Workspace) -> dict[str, Any]:
    opened, offer = space.as_opened, space.offer
    pending = _Pending(
        settings_text(opened.settings),
        switched_off(opened.stock),
        space.work.is_sample,
        space.work.units_left_unstated,
        space.cache.remember("offer", offer, lambda: _offer_as_text(offer) if offer else None),
        tuple(
            _Waiting(intake.files.name, intake.files.options, dict(intake.answers))
            for intake in _not_in_use(space.intake)
        ),
    )
    return msgspec.to_builtins(pending)


def waiting_files(space: Workspace) -> tuple[Files, ...]:
    return tuple(intake.files.files for intake in _not_in_use(space.intake))


def packed(waiting: tuple[Files, ...]) -> Files:
    """As a member for the copy's zip; or nothing, if there are none or they are too large."""
    size = sum(len(data) for files in waiting for data in files.values())
    return {WAITING_FILE: msgspec.msgpack.encode(waiting)} if 0 < size <= MOST_WAITING_BYTES else {}


def resume(space: Workspace, copy: dict[str, Any], members: Files) -> None:
    """For a workspace that has just opened the copy's project. `members` are those of its zip."""
    pending = msgspec.convert(copy, _Pending)
    space.work = replace(
        space.work, is_sample=pending.is_sample, units_left_unstated=pending.units_left_unstated
    )
    if pending.opening:
        off = pending.off_at_opening
        stock = space.stock if off is None else with_switches(space.stock, off)
        space.opening = Opening(stock, _settings(pending.opening))
    if offer := pending.offer:
        settings = None if offer.settings is None else _settings(offer.settings)
        space.offer = SettingsOffer(offer.file, settings, offer.notes, offer.problem)
    if pending.waiting and WAITING_FILE not in members:
        text = "The files that waited on Data were too large to keep. Open them again."
        space.messages.tell("warning", text)
    elif pending.waiting:
        sets = msgspec.msgpack.decode(members[WAITING_FILE], type=list[dict[str, bytes]])
        for files, each in zip(sets, pending.waiting, strict=True):
            file_set = FileSet(files, each.options, each.name)
            behind = space.intake if space.intake and space.intake.arrival else None
            receive(space, Intake(file_set, answers=each.answers, behind=behind), always_ask=True)


def _not_in_use(intake: Intake | None) -> Iterator[Intake]:
    """Those that wait for the user's decision or answer, the earliest first."""
    if intake is not None and intake.in_use is None:
        yield from _not_in_use(intake.behind)
        if intake.arrival or isinstance(intake.problem, AmbiguousInput):
            yield intake


def _offer_as_text(offer: SettingsOffer) -> _Offer:
    text = None if offer.settings is None else settings_text(offer.settings)
    return _Offer(offer.file, text, offer.notes, offer.problem)


def _settings(text: str) -> Settings:
    return parse_settings("The copy", encode(text))
