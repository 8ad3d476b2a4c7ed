"""A project: the stock folder, settings, kept runs and decision log, in one zip."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from spa_core import Decision, InputError, Settings, Stock, __version__
from spa_core.errors import LimitError
from spa_io.sources.bundle import MB, PROJECT_FILE, USUAL, Files, under, zipped
from spa_io.sources.text import encode
from spa_io.sources.writing import write_file
from spa_io.stored.exact import stock_as_written
from spa_io.stored.old_words import coded_entry
from spa_io.stored.point_sources import with_point_sources
from spa_io.stored.records import from_plain, to_plain
from spa_io.stored.settings_file import SETTINGS_FILE, parse_settings, settings_text
from spa_io.stored.stock_folder import count_values, stock_files
from spa_io.stored.toml import MAX_TOML_BYTES, parse_toml, toml_text

FORMAT = 1
MAX_RUNS = 1000
MAX_VALUES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class KeptRun:
    """A run under a name. It holds its own data, so later edits cannot change it.

    Attributes
    ----------
    name
        What the user calls it.
    stock, settings
        All that `assess` needs to repeat it. Its results are not stored.
    base
        Whether it is the run that the others are compared with.
    same_stock
        Whether it is of the project's stock. If None, the two catches are compared to decide.

    Examples
    --------
    >>> from spa_core import Settings, simulate
    >>> from spa_io import KeptRun, Project
    >>> stock = simulate()
    >>> kept = KeptRun(name="High M", stock=stock, settings=Settings(m=0.3), base=True)
    >>> Project(stock=stock, runs=(kept,)).runs[0].name
    'High M'
    """

    name: str
    stock: Stock
    settings: Settings
    base: bool = False
    same_stock: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Project:
    """All the work on one stock, as the dashboard saves and opens it.

    Attributes
    ----------
    stock, settings
        The data and settings of the current run.
    runs
        The runs that were kept for comparison.
    log
        The decisions that were made, oldest first.
    texts
        What the user wrote for the advice report, keyed by its place in the report.

    Examples
    --------
    >>> from spa_core import Settings, simulate
    >>> from spa_io import Project
    >>> project = Project(stock=simulate(), settings=Settings(m=0.25))
    >>> project.settings.m, project.log
    (0.25, ())
    """

    stock: Stock
    settings: Settings = field(default_factory=Settings)
    runs: tuple[KeptRun, ...] = ()
    log: tuple[Decision, ...] = ()
    texts: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class _RunEntry:
    name: str
    stock: str  # the folder of its data, which runs may share
    settings: str
    base: bool = False
    same_stock: bool | None = None


@dataclass(frozen=True, kw_only=True)
class _ProjectFile:
    version: str = ""
    runs: tuple[_RunEntry, ...] = ()
    log: tuple[Decision, ...] = ()
    texts: dict[str, str] = field(default_factory=dict)


def write_project(project: Project, path: str | Path) -> None:
    """Write a project as one zip, which the dashboard and `read_project` open.

    Parameters
    ----------
    project
        What to save.
    path
        The file to write. Its name usually ends in .spa.zip.

    Raises
    ------
    InputError
        If the project is too large to be opened again, or the file cannot be written. An earlier
        file of the same name is then left as it was.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from spa_io import read_project, write_project
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "haddock.spa.zip")
    ...     write_project(read_project("sample_data/haddock-1981"), path)
    ...     read_project(path).stock.catch.shape
    (10, 12)
    """
    write_file(Path(path), project_bytes(project))


def stocks_of(project: Project) -> tuple[Stock, ...]:
    return (project.stock, *(run.stock for run in project.runs))


def check_size(project: Project) -> None:
    """Refuse a project that is too large to be opened again."""
    _check_counts(len(project.runs), count_values(stocks_of(project)))


def project_bytes(project: Project) -> bytes:
    check_size(project)
    return with_choices(project, *zipped_data(stocks_of(project)))


def zipped_data(
    stocks: Sequence[Stock], files_of: Callable[[Stock], Files] = stock_files
) -> tuple[bytes, list[str]]:
    """A zip of the project's stock and its runs' stocks, and the folder of each in it."""
    written = {stock: files_of(stock) for stock in dict.fromkeys(stocks)}
    folders: dict[str, Files] = {}
    places = []
    for number, stock in enumerate(stocks):
        new = f"runs/{number}/stock" if number else "stock"
        places.append(
            next(
                (name for name, folder_files in folders.items() if folder_files == written[stock]),
                new,
            )
        )
        folders[places[-1]] = written[stock]
    files = {
        f"{folder}/{name}": data
        for folder, folder_files in folders.items()
        for name, data in folder_files.items()
    }
    return zipped(files), places


def with_choices(project: Project, data: bytes, places: Sequence[str]) -> bytes:
    """The whole project: the settings, runs and log, which change often, added to its data."""
    files, entries = {SETTINGS_FILE: encode(settings_text(project.settings))}, []
    for number, run in enumerate(project.runs, 1):
        name = f"runs/{number}/{SETTINGS_FILE}"
        files[name] = encode(settings_text(run.settings))
        entries.append(
            _RunEntry(
                name=run.name,
                stock=places[number],
                settings=name,
                base=run.base,
                same_stock=run.same_stock,
            )
        )
    content = to_plain(
        _ProjectFile(
            version=__version__, runs=tuple(entries), log=project.log, texts=dict(project.texts)
        )
    )
    return zipped({PROJECT_FILE: encode(toml_text({"format": FORMAT, **content}))} | files, data)


def project_in(files: Files, read_edited: Callable[[Files], Stock]) -> Project:
    """The project that these files hold.

    `read_edited` reads a stock folder that has been changed by hand since we wrote it.
    """
    if (
        sum(len(data) for name, data in files.items() if name.endswith(".toml"))
        > 2 * MAX_TOML_BYTES
    ):
        raise LimitError(
            f"The project's TOML files are past the limit of {2 * MAX_TOML_BYTES // MB} MB."
        )
    content = parse_toml(PROJECT_FILE, files[PROJECT_FILE], FORMAT)
    listing = from_plain(_ProjectFile, content, PROJECT_FILE)
    commas = sum(data.count(b",") for name, data in files.items() if name.endswith(".csv"))
    _check_counts(len(listing.runs), commas // 2)  # a heading has one too
    edited: list[bytes] = []

    @cache
    def stock_in(folder: str) -> Stock:
        if not (folder_files := under(files, folder)):
            raise InputError(f"The project is incomplete: it has no folder '{folder}'.")
        if stock := stock_as_written(folder_files):
            return stock
        edited.extend(folder_files.values())
        USUAL.check_set("The edited part of the project", len(edited), sum(map(len, edited)))
        return read_edited(folder_files)

    @cache
    def settings_at(name: str) -> Settings:
        if name not in files:
            raise InputError(f"The project is incomplete: it has no file '{name}'.")
        return parse_settings(name, files[name])

    runs = tuple(
        KeptRun(
            name=entry.name,
            stock=stock_in(entry.stock),
            settings=settings_at(entry.settings),
            base=entry.base,
            same_stock=entry.same_stock,
        )
        for entry in listing.runs
    )
    log = tuple(map(coded_entry, listing.log))
    return Project(
        stock=stock_in("stock"),
        settings=with_point_sources(settings_at(SETTINGS_FILE), log),
        runs=runs,
        log=log,
        texts=listing.texts,
    )


def _check_counts(runs: int, values: int) -> None:
    if runs > MAX_RUNS:
        raise LimitError(f"The project has {runs:,} kept runs; the limit is {MAX_RUNS:,}.")
    if values > MAX_VALUES:
        raise LimitError(
            "The data of the project and its kept runs "
            f"are past the limit of {MAX_VALUES:,} values."
        )
