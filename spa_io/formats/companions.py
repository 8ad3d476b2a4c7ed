"""The neighbouring files that are read too when one of another program's files is opened."""

import re
from contextlib import suppress
from pathlib import Path

from spa_core import InputError
from spa_io.formats.lowestoft import listed_names
from spa_io.formats.tuning_files import is_tuning_file
from spa_io.formats.vpa2box import is_2box_file
from spa_io.formats.vpa2box_control import MOST_CONTROL_BYTES, Control, control_in
from spa_io.sources.bundle import find
from spa_io.sources.disk import data_files, load_file
from spa_io.sources.text import lines_of

MOST_LIST_BYTES = 10_000


def companions(path: Path) -> list[Path]:
    """The files that a Lowestoft list names, or the others of a VPA-2BOX run."""
    found = [*_listed_in(path), *_of_2box_run(path)]
    return [file for file in found if file.is_file() and file != path]


def _listed_in(path: Path) -> list[Path]:
    """The files that a Lowestoft list names, and any tuning file beside it that it leaves out."""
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
    """The other files of the VPA-2BOX run that this file belongs to.

    For a control file, those are the data and parameter files that it names. For one of those two,
    they are the files of each run that uses it.
    """
    if not path.is_file():
        return []
    numbered_suffix = re.search(r"\.[cdp](\d+)$", path.name, re.IGNORECASE)
    opened_control = _control_at(path)
    if not (
        opened_control or numbered_suffix or _is_2box_data(path) or path.suffix.lower() == ".par"
    ):
        return []
    # Links are passed over, since one could lead out of the folder.
    beside = {
        file.name: b""
        for file in sorted(path.parent.iterdir())
        if file.is_file() and not file.is_symlink()
    }
    found = []
    for control in (
        [opened_control]
        if opened_control
        else filter(None, (_control_at(path.parent / file) for file in beside))
    ):
        named = [find(beside, name) for name in (control.data, control.parameters)]
        if named[0] and (opened_control or path.name in named):
            found += [control.file, *filter(None, named)]
    if found:
        return [path.parent / name for name in dict.fromkeys(found)]
    if numbered_suffix is None:
        return [path.parent / name] if (name := find(beside, f"{path.stem}.par")) else []
    kinds = "DP" if path.suffix.isupper() else "dp"
    return [path.with_suffix(f".{kind}{numbered_suffix[1]}") for kind in kinds]


def _control_at(path: Path) -> Control | None:
    with suppress(InputError):
        if path.stat().st_size < MOST_CONTROL_BYTES:
            return control_in(path.name, load_file(path))
    return None


def _is_2box_data(path: Path) -> bool:
    with suppress(InputError):
        data = load_file(path)
        return b"\0" not in data and is_2box_file(lines_of(path.name, data))
    return False


def _is_tuning(path: Path) -> bool:
    with suppress(InputError):
        return is_tuning_file(lines_of(path.name, load_file(path)))
    return False
