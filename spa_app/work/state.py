"""How a workspace stands at one moment: all that Undo and Redo bring back."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field

from spa_core import Decision, InputError, Settings, Stock
from spa_core.data.merging.interview import Answer
from spa_io import Project
from spa_io.reading import FileSet
from spa_io.roles.part import Part
from spa_io.updating.arrival import Arrival


@dataclass(frozen=True)
class Work:
    """One piece of work on one stock, from its opening until another is opened.

    `given_log` is the log of a sample or a saved project, which is not worth listing unchanged.
    """

    id: str = field(default_factory=lambda: secrets.token_hex(6))
    given_log: tuple[Decision, ...] | None = None
    is_sample: bool = False
    units_left_unstated: bool = False  # the user has put that question aside


@dataclass(frozen=True)
class Opening:
    """The data and settings that the work began with, which Reset goes back to."""

    stock: Stock
    settings: Settings


@dataclass(frozen=True)
class SettingsOffer:
    """The run that another program's file describes beside its data, or why it cannot be used."""

    file: str
    settings: Settings | None
    notes: tuple[str, ...] = ()  # on the options that are left out
    problem: str = ""

    @property
    def mean_f(self) -> dict[str, object]:
        """The settings of mean F by their keys, if the file describes no more than those."""
        if self.settings is None or self.settings.fit:
            return {}
        return {key: self.settings.get(key) for key in ("fully_recruited", "mean_f_weighting")}


@dataclass(frozen=True)
class ReadingInUse:
    """What reading some files did to the project, so that they can be read again in another way."""

    files: FileSet
    parts: tuple[Part, ...]
    stock: Stock  # as it was read, without any edits
    has_catch: bool
    before: State
    after: Project | None  # None if that already held changes of the user's


@dataclass(frozen=True)
class Intake:
    """The latest files. They are `in_use`, or wait for a decision on their `arrival`, or have a
    `problem`. `behind` are earlier files that still wait, which these will join.
    """

    files: FileSet
    parts: tuple[Part, ...] = ()
    problem: InputError | None = None
    arrival: Arrival | None = None
    answers: Mapping[str, Answer] = field(default_factory=dict)  # to the merge's questions
    behind: Intake | None = None
    in_use: ReadingInUse | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether it holds data that were read well, and are not in the project yet."""
        return self.arrival is not None or self.behind is not None


@dataclass(frozen=True)
class State:
    work: Work
    project: Project
    opening: Opening
    intake: Intake | None = None
    offer: SettingsOffer | None = None
