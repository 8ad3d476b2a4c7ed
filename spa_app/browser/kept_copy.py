"""The copy of a visitor's work that their browser keeps: a project file, as base64 in two parts."""

import base64
import hashlib
from dataclasses import dataclass
from typing import Any

from spa_app.work.cache import Watch
from spa_app.work.history import Work
from spa_app.work.workspace import Workspace
from spa_core import InputError, Stock
from spa_io import Project
from spa_io.reading import parse_project
from spa_io.sources.bundle import PROJECT_FILE, members_end, unpack
from spa_io.sources.text import encode
from spa_io.stored.project import stocks_of, with_choices, zipped_data
from spa_io.stored.settings_file import parse_settings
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
    return space.cache.remember("copy", space.project, lambda: _packed(space))


def project_of(copy: dict[str, Any]) -> Project:
    """It comes from the browser, so it is checked like any upload."""
    files = unpack([("The copy.zip", base64.b64decode(copy["project"]))])
    if PROJECT_FILE not in files:
        raise InputError("It is not a project.")
    return parse_project(files)


def workspace_of(copy: dict[str, Any], watch: Watch) -> Workspace:
    opening = parse_settings("The copy", encode(str(copy.get("opening", ""))))
    space = Workspace(project_of(copy), opening, watch)
    given_log = None if copy.get("listed", True) else space.project.log
    space.work = Work(str(copy.get("work") or space.work.id), given_log)
    return space


def _packed(space: Workspace) -> Copy | None:
    stocks = stocks_of(space.project)
    if count_values(stocks) > MOST_VALUES:
        return None
    data, places, cut, bulk, bulk_id = space.cache.remember(
        "bulk", stocks, lambda: _bulk(space, stocks)
    )
    return Copy(bulk, bulk_id, _text(with_choices(space.project, data, places)[cut:]))


def _bulk(space: Workspace, stocks: tuple[Stock, ...]) -> tuple[bytes, list[str], int, str, str]:
    held = space.drafts.get("stock files", {})
    files = space.drafts["stock files"] = {s: held.get(s) or stock_files(s) for s in set(stocks)}
    data, places = zipped_data(stocks, files.__getitem__)
    cut = members_end(data) // 3 * 3  # base64 can be joined at every third byte
    bulk = _text(data[:cut])
    return data, places, cut, bulk, _digest(bulk)


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
