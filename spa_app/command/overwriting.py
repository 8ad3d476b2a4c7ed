"""What `--out` may replace: our own earlier results, and never a file of the user's."""

from collections.abc import Iterable
from pathlib import Path

from spa_core import InputError
from spa_io import AmbiguousInput, Project, read_project, read_stock
from spa_io.reading import paths_at
from spa_io.sources.bundle import PROJECT_FILE
from spa_io.sources.disk import RESULTS_FILE, data_files, results_in
from spa_io.stored.project import stocks_of
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.stored.stock_file import STOCK_FILE
from spa_io.stored.stock_folder import checksum

OF_A_RUN = ("*.csv", "report.*", "advice.docx", "ices_sag.xml", "figure_*.png")


def spare_users_files(files: dict[str, bytes], out: Path, read: Iterable[Path]) -> list[str]:
    """Keep the results in `files` from replacing a user's file, and return notes on that.

    `read` are the input files. If the user's settings are at risk, ours are deleted from `files`.
    If any other file is, this raises InputError.
    """
    theirs = _identities([*read, *_of_a_stock_in(out)])
    at_risk = [name for name in files if _identities([out / name]) & theirs]
    if data := [name for name in at_risk if name != SETTINGS_FILE]:
        raise InputError(
            f"The results would replace {', '.join(data)} in {out}, which belongs to the data. "
            "Give the results a folder of their own."
        )
    if not at_risk and (SETTINGS_FILE in results_in(out) or not (out / SETTINGS_FILE).is_file()):
        return []
    del files[SETTINGS_FILE]
    return [
        f"{out / SETTINGS_FILE} is kept as it was. "
        "The settings that repeat this run are at the end of report.html."
    ]


def left_over(files: dict[str, bytes], out: Path, read: Iterable[Path]) -> list[str]:
    """A note that names the files in `out` which look like results, but are not this run's."""
    theirs = _identities([*read, *_of_a_stock_in(out)])
    alike = (file for kind in OF_A_RUN for file in out.glob(kind))
    names = sorted(
        path.name for path in alike if path.name not in files and not _identities([path]) & theirs
    )
    if not names:
        return []
    return [f"{out} also holds files that are not of this run: {', '.join(names)}."]


def check_update_target(out: Path, read: Iterable[Path], old: Project, new: Project) -> None:
    """Raise InputError unless `out` is a new file, or an earlier copy of this same update."""
    if out.is_dir() or _identities([out]) & _identities(read):
        raise InputError(f"--out must be a new file, and {out} is a folder or an input.")
    if out.exists() and not _is_earlier_result(out, old, new):
        raise InputError(
            f"--out must be a new file. {out} is there already, and is not this same update "
            "as it was written. Give another name, or delete that file."
        )


def _is_earlier_result(out: Path, old: Project, new: Project) -> bool:
    """The same project, updated from files of the same name, with nothing done to it since."""
    try:
        found = read_project(out)
    except InputError:
        return False
    if [entry.action for entry in found.log[-1:]] != [new.log[-1].action]:
        return False
    stocks = set(map(checksum, stocks_of(found)))
    return found.log[:-1] == old.log and bool(stocks & {checksum(old.stock), checksum(new.stock)})


def _of_a_stock_in(folder: Path) -> list[Path]:
    """The files in `folder` that make up a stock, with its settings. Empty if it holds none."""
    if (folder / STOCK_FILE).exists() or (folder / PROJECT_FILE).exists():
        return paths_at(folder)
    try:
        ours = {*results_in(folder), RESULTS_FILE, SETTINGS_FILE}
        if not (others := [file for file in data_files(folder, "*") if file.name not in ours]):
            return []
        read_stock(folder)
    except AmbiguousInput:
        pass
    except InputError:
        return []
    return [*others, folder / SETTINGS_FILE]


def _identities(files: Iterable[Path]) -> set[object]:
    """An identity for each file that exists, the same for every path or link to that file."""
    found = ((file, file.stat()) for file in files if file.exists())
    return {
        (status.st_dev, status.st_ino) if status.st_ino else file.resolve()
        for file, status in found
    }
