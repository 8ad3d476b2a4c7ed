"""One thing found in a set of files: a table, a sheet, a slot or a fleet, and its likely role."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array, Span
from spa_core.wording import nearest, span_text
from spa_io.options import Role
from spa_io.roles.naming import Share
from spa_io.sources.bundle import base_name, stem
from spa_io.tables.table import Table


class Evidence(IntEnum):
    """Why a part has its role. Of two rivals, the stronger is used."""

    NONE = 0
    CAPTION = 1
    CODE = 2
    FILE_NAME = 3
    NAME = 4
    LISTED = 5
    USER = 6


EVIDENCE_TEXT = {
    Evidence.NONE: "its shape",
    Evidence.CAPTION: "its title",
    Evidence.CODE: "its type code",
    Evidence.FILE_NAME: "its file's name",
    Evidence.NAME: "its name",
    Evidence.LISTED: "its place in the set",
    Evidence.USER: "your choice",
}


@dataclass(frozen=True, kw_only=True)
class IndexFacts:
    """What a file says about an index beyond its values. A field is None if it does not say."""

    name: str
    ages: Span | None = None
    unit: IndexUnit | None = None
    timing: tuple[float, float] | None = None
    weights: Array | None = None
    effort: Array | None = None
    used: bool = True
    tables: Mapping[str, Table] = field(default_factory=dict)
    pooled: bool = False
    short_name: str | None = None


@dataclass(frozen=True)
class FileMeanF:
    """The ages and weighting of mean F that a file states beside its data."""

    ages: Span
    weighting: Literal["none", "numbers"]

    @property
    def text(self) -> str:
        how = "unweighted" if self.weighting == "none" else "weighted by numbers"
        return f"ages {span_text(self.ages)}, {how}"


@dataclass(frozen=True, kw_only=True)
class Part:
    """One table, or one file or sheet that gave none, and what is known of its role.

    `role` is None when nothing suggests one, and `rival` is a role nearly as likely. `problem` is
    why it could not be read. `groups` are the files and lists that it belongs to. `grid` names the
    sheet or file whose orientation the user may set. `plus_group` is what the format says of the
    last age, where the labels cannot.
    """

    name: str
    file: str
    role: Role | None = None
    evidence: Evidence = Evidence.NONE
    share: Share = ""
    table: Table | None = None
    problem: InputError | None = None
    index: IndexFacts | None = None
    groups: frozenset[str] = frozenset()
    grid: str | None = None
    plus_group: bool | None = None
    stock_name: str = ""
    remark: str = ""  # shown beside it in the list of files
    set_aside: str = ""  # why it cannot serve in its role
    guess: str = ""  # a note that says how else it could be read, shown if it keeps its role
    rival: Role | None = None
    superseded_by: str = ""  # the listed tuning file that has a fleet of this one's name
    hidden: bool = False
    has_settings: bool = False  # whether its file also describes a run
    mean_f: FileMeanF | None = None
    is_lowestoft: bool = False  # whether it is a data file of that format


@contextmanager
def blamed_on(part: Part) -> Iterator[None]:
    """An error within says which part it lies in, so that a screen can show that part's cells."""
    try:
        yield
    except InputError as error:
        error.source = part.name
        raise


def parts_named(parts: list[Part], name: str) -> list[Part]:
    """The parts that a user means: by full name, or by file, sheet or slot, in any case."""
    wanted = name.strip().casefold()

    def aliases(part: Part) -> list[str]:
        pieces = part.name.split(": ")
        tails = [": ".join(pieces[i:]) for i in range(1, len(pieces))]
        slot = [part.table.name] if part.table else []
        return [*tails, *pieces, *slot, part.file, base_name(part.file), stem(part.file)]

    found = [part for part in parts if part.name.casefold() == wanted] or [
        part for part in parts if wanted in map(str.casefold, aliases(part))
    ]
    if not found:
        names = (part.name for part in parts)
        raise InputError(f"No file, sheet or slot is named '{name}'. {nearest(name, names)}")
    return found
