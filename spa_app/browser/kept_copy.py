"""The copy of a visitor's work that their browser keeps: a project file, as base64 in two parts."""

import base64
import hashlib
from dataclasses import dataclass
from typing import Any

from spa_app.browser import pending_copy
from spa_app.work.cache import Watch
from spa_app.work.state import Work
from spa_app.work.workspace import Workspace
from spa_core import InputError, Stock
from spa_io.reading import parse_project
from spa_io.sources.bundle import PROJECT_FILE, Files, members_end, unpack, zipped
from spa_io.stored.project import stocks_of, with_choices, zipped_data
from spa_io.stored.stock_folder import count_values, stock_files

MOST_VALUES = 5_000_000  # about 60 MB as text, which .streamlit/config.toml lets come back


@dataclass(frozen=True)
class Copy:
    """`bulk + tail` is the project. The bulk changes only with the data, so it is seldom sent."""

    bulk: str
    bulk_id: str
    tail: str

    @property
    def id(self) -> str:
        return _digest(self.bulk_id + self.tail)


def copy_of(space: Workspace) -> Copy | None:
    """None if the project is too large."""
    waiting = pending_copy.waiting_files(space)
    return space.cache.remember("copy", (space.project, waiting), lambda: _packed(space, waiting))


def workspace_of(copy: dict[str, Any], watch: Watch) -> Workspace:
    """For a new session, which goes on with the same piece of work."""
    members = _members_of(copy)
    space = Workspace(parse_project(members), watch)
    given_log = None if copy.get("listed", True) else space.project.log
    space.work = Work(str(copy.get("work") or space.work.id), given_log)
    pending_copy.resume(space, copy, members)
    return space


def open_copy(space: Workspace, copy: dict[str, Any]) -> None:
    """One from the list of recent work."""
    members = _members_of(copy)
    project = parse_project(members)
    space.open_project(f"Opened the recent work '{project.stock.name}'", project)
    space.messages.tell("success", f"Opened the recent work '{project.stock.name}'.")
    pending_copy.resume(space, copy, members)


def _members_of(copy: dict[str, Any]) -> Files:
    """It comes from the browser, so it is checked like any upload."""
    files = unpack([("The copy.zip", base64.b64decode(copy["project"]))])
    if PROJECT_FILE not in files:
        raise InputError("It is not a project.")
    return files


def _packed(space: Workspace, waiting: tuple[Files, ...]) -> Copy | None:
    stocks = stocks_of(space.project)
    if count_values(stocks) > MOST_VALUES:
        return None
    data, places, cut, bulk, bulk_id = space.cache.remember(
        "bulk", (stocks, waiting), lambda: _bulk(space, stocks, waiting)
    )
    return Copy(bulk, bulk_id, _text(with_choices(space.project, data, places)[cut:]))


def _bulk(
    space: Workspace, stocks: tuple[Stock, ...], waiting: tuple[Files, ...]
) -> tuple[bytes, list[str], int, str, str]:
    files = space.cache.remember_each("files", stocks, stock_files)
    data, places = zipped_data(stocks, files.__getitem__)
    data = zipped(pending_copy.packed(waiting), data)
    cut = members_end(data) // 3 * 3  # base64 can be joined at every third byte
    bulk = _text(data[:cut])
    return data, places, cut, bulk, _digest(bulk)


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
