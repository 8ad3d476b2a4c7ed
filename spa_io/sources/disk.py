"""Write files whole, or not at all."""

from pathlib import Path

from spa_core import InputError
from spa_io.sources.bundle import Files


def write_files(files: Files, folder: Path) -> None:
    """Write all the files or none: each is written beside its place, and then all are moved."""
    drafts = {folder / name: folder / f".{name}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for (target, draft), data in zip(drafts.items(), files.values(), strict=True):
            if target.exists():
                target.open("ab").close()  # fails now if Excel holds the file open
            draft.write_bytes(data)
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        for draft in filter(Path.is_file, drafts.values()):
            draft.unlink()
        raise InputError(
            f"{error.filename or folder} cannot be written: {error.strerror}. "
            "If it is open in another program, close it."
        ) from error
