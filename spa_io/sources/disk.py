"""Load a file or a folder as a set of files."""

import json
import re
from pathlib import Path

from spa_core import InputError
from spa_io.sources.bundle import (
    MB,
    OF_A_PROJECT,
    PROJECT_FILE,
    R_DATA,
    USUAL,
    Limits,
    data_among,
    is_data,
    is_zip,
    left_unread,
    unpack,
)
from spa_io.sources.writing import MIXED

RESULTS_FILE = "results.json"


def load_path(path: Path) -> dict[str, bytes]:
    if not path.exists():
        raise InputError(f"There is no file or folder at {path}.")
    if not path.is_dir():
        return unpack([(path.name, load_file(path, OF_A_PROJECT))])
    if (path / MIXED).exists():
        raise InputError(
            f"Writing results to {path} was interrupted, so they cannot be told from the data. "
            f"Write them again, or delete {MIXED} there and the files that it names."
        )
    found, limits = files_in(path), _limits_in(path)
    sizes = {file.relative_to(path).as_posix(): file.stat().st_size for file in found}
    unread = left_unread(sizes)
    limits.check_set(path.name, len(found), sum(sizes[name] for name in sizes.keys() - unread))
    files = [(name, b"" if name in unread else load_file(path / name)) for name in sizes]
    # A zip beside loose files is usually an export or a backup of them.
    return unpack([file for file in files if not is_zip(*file)] or files)


def files_in(folder: Path) -> list[Path]:
    """The files that are read when a folder is opened."""
    found = data_files(folder, "*")
    named = (
        file for file in found if re.search(r"\.\w+$", file.name) and not R_DATA.search(file.name)
    )
    if (folder / PROJECT_FILE).exists() or not any(named):
        return data_files(folder, "**/*")
    if (folder / "stock.toml").is_file():
        described = load_file(folder / "stock.toml").decode(errors="ignore")
        inner = data_files(folder, "*/*")
        found += [file for file in inner if file.relative_to(folder).as_posix() in described]
    results = [name for name in results_in(folder) if name.endswith(".csv")]  # they are no data
    data = [file for file in found if file.relative_to(folder).as_posix() not in results]
    return data if any(file.suffix != ".toml" for file in data) else found


def results_in(folder: Path) -> list[str]:
    """The files that `spa run` wrote here, in its last run or an earlier one."""
    try:
        listing = json.loads(load_file(folder / RESULTS_FILE))
        names = [*listing["files"], *listing.get("other_files", ["settings.toml"])]
        return [name for name in names if isinstance(name, str)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []


def _limits_in(folder: Path) -> Limits:
    return OF_A_PROJECT if (folder / PROJECT_FILE).exists() else USUAL


def data_files(folder: Path, pattern: str) -> list[Path]:
    found, limits = [], _limits_in(folder)
    for file in folder.glob(pattern):
        if file.is_file() and is_data(file.relative_to(folder).as_posix()):
            if not file.resolve().is_relative_to(folder.resolve()):
                raise InputError(f"{file.name} is a link that leads out of its folder. Copy it in.")
            found.append(file)
            limits.check_set(folder.name, len(found), 0)
    wanted = data_among(file.name for file in found)
    return sorted(file for file in found if file.name in wanted)


def load_file(path: Path, limits: Limits = USUAL) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limits.file_mb * MB + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    limits.check_file(path.name, len(data))
    return data
