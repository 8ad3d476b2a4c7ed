"""Write a file whole or not at all, and a set of results all or none."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from spa_core import InputError
from spa_io.sources.bundle import Files

LOCK = ".spa.lock"
# It stands in the folder for just as long as the folder is mixed, so it outlasts only a kill.
MIXED = "RESULTS_ARE_MIXED.txt"
WARNING = (
    "Writing results here was interrupted, so these files may be of two different runs.\n"
    "Do not use them. Write the results to this folder again, and this file will go.\n\n"
)
REPLACED, ADDED = "replaced: ", "added: "


def write_file(path: Path, data: bytes) -> None:
    """It is written beside its place, and then moved there."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with _explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_draft(path, draft, data)
            draft.replace(path)
    finally:
        _remove([draft])


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder, keep other writers out of it, and undo any write that was killed there."""
    path = folder / LOCK
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = path.open("ab")
    with lock:
        if not _takes_lock(lock, path):
            raise InputError(
                f"Another program is writing results to {folder}. Wait for it, or use another "
                "folder."
            )
        try:
            with _explained(folder):
                _roll_back(folder)
            yield
        finally:
            if sys.platform == "win32":  # it cannot delete an open file
                lock.close()
            _remove([path])


def write_files(files: Files, folder: Path) -> None:
    """Write all the files or none, as the `sole_writer`.

    Each is written beside its place, and then all are moved. The files that they replace are set
    aside until the last has moved, so that a failure can put them back.
    """
    _remove(_set_aside(folder, name) for name in files)  # or a roll-back could take a stale one
    try:
        for name, data in files.items():
            with _explained(folder / name):
                _write_draft(folder / name, _draft(folder, name), data)
        listed = (f"{REPLACED if (folder / name).exists() else ADDED}{name}\n" for name in files)
        with _explained(folder / MIXED):
            (folder / MIXED).write_text(WARNING + "".join(listed), "utf-8")
        for name in files:
            with _explained(folder / name):
                if (folder / name).exists():
                    (folder / name).replace(_set_aside(folder, name))
                _draft(folder, name).replace(folder / name)
        with _explained(folder / MIXED):
            (folder / MIXED).unlink()
    except BaseException as error:  # Ctrl+C too
        try:
            _roll_back(folder)
        except OSError:
            raise InputError(
                f"{error} The earlier results could not all be put back, so {folder} holds files "
                f"of two runs, as {MIXED} there says."
            ) from error
        raise
    finally:
        _remove(_draft(folder, name) for name in files)
    _remove(_set_aside(folder, name) for name in files)


def _draft(folder: Path, name: str) -> Path:
    return folder / f".{name}.part"


def _set_aside(folder: Path, name: str) -> Path:
    return folder / f".{name}.old"


def _write_draft(target: Path, draft: Path, data: bytes) -> None:
    if target.exists():
        target.open("ab").close()  # fails now if Excel holds the file open
    draft.write_bytes(data)


def _roll_back(folder: Path) -> None:
    """Put a folder that is marked as mixed back as it was. Any other is left alone."""
    if not (folder / MIXED).is_file():
        return
    for line in (folder / MIXED).read_text("utf-8", errors="replace").splitlines():
        name = Path(line.partition(": ")[2]).name
        if line.startswith(REPLACED) and _set_aside(folder, name).exists():
            _set_aside(folder, name).replace(folder / name)
        elif line.startswith(ADDED) and name:
            (folder / name).unlink(missing_ok=True)
        _remove([_draft(folder, name)])
    (folder / MIXED).unlink()


def _remove(paths: Iterable[Path]) -> None:
    """Tidy away working files. One that stays is hidden, and does no harm."""
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _takes_lock(lock: BinaryIO, path: Path) -> bool:
    """Whether this process now holds the lock. The system frees it if the process is killed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The writer before may have deleted the file after we opened it.
        return os.path.samestat(os.fstat(lock.fileno()), path.stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError:  # a network drive that has no locks
        return True


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{target} cannot be written: {_cause(error, target)}") from error


def _cause(error: OSError, target: Path) -> str:
    """Why a file could not be written, in the user's terms."""
    if file := next(filter(Path.is_file, target.parents), None):
        return f"{file} is a file, where a folder is needed."
    if isinstance(error, FileExistsError):
        return "a file of that name is in the way."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full."
    if error.errno == errno.EISDIR or (target.is_dir() and error.filename == str(target)):
        return "a folder of that name is in the way."
    if isinstance(error, PermissionError) and target.is_file():
        return f"{error.strerror}. If it is open in another program, close it."
    return f"{error.strerror}."
