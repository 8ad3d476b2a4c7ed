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
    """Take the settings out of `files` if they would replace the user's; refuse any other."""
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
    """A note on what a reader could take for a part of this run."""
    theirs = _identities([*read, *_of_a_stock_in(out)])
    alike = (file for kind in OF_A_RUN for file in out.glob(kind))
    names = sorted(f.name for f in alike if f.name not in files and not _identities([f]) & theirs)
    if not names:
        return []
    return [f"{out} also holds files that are not of this run: {', '.join(names)}."]


def check_update_target(out: Path, read: Iterable[Path], old: Project, new: Project) -> None:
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
    """The same for every spelling of a file's path, and every link to it."""
    found = ((file, file.stat()) for file in files if file.exists())
    return {(s.st_dev, s.st_ino) if s.st_ino else file.resolve() for file, s in found}
