"""The files beside it that opening one of another program's files brings along."""

import re
from contextlib import suppress
from pathlib import Path

from spa_core import InputError
from spa_io.formats.lowestoft import listed_names
from spa_io.formats.tuning_files import is_tuning_file
from spa_io.sources.bundle import find
from spa_io.sources.disk import data_files, load_file
from spa_io.sources.text import lines_of

MOST_LIST_BYTES = 10_000


def companions(path: Path) -> list[Path]:
    """The files that a Lowestoft list names, or the others of a VPA-2BOX run."""
    found = [*_listed_in(path), *_of_2box_run(path)]
    return [file for file in found if file.is_file() and file != path]


def _listed_in(path: Path) -> list[Path]:
    names = None
    if path.is_file() and path.stat().st_size < MOST_LIST_BYTES:
        with suppress(InputError):  # the reader will say what is wrong with it
            names = listed_names(lines_of(path.name, load_file(path)))
    if not names:
        return []
    beside = {file.name: b"" for file in data_files(path.parent, "*")}
    found = [path.parent / file for name in names if (file := find(beside, name))]
    if not any(map(_is_tuning, found)):  # lists often stop before it
        found += filter(_is_tuning, (path.parent / name for name in beside))
    return found


def _of_2box_run(path: Path) -> list[Path]:
    run = re.search(r"\.[cdp](\d+)$", path.name, re.IGNORECASE)
    if run is None:
        return []
    kinds = "DP" if path.suffix.isupper() else "dp"
    return [path.with_suffix(f".{kind}{run[1]}") for kind in kinds]


def _is_tuning(path: Path) -> bool:
    with suppress(InputError):
        return is_tuning_file(lines_of(path.name, load_file(path)))
    return False
