"""A project: the stock folder, settings, kept runs and decision log, in one zip."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from spa_core import Decision, InputError, Settings, Stock, __version__
from spa_io.sources.bundle import Files, under, zipped
from spa_io.stored.records import from_plain, parse_toml, to_plain, toml_text
from spa_io.stored.settings_file import SETTINGS_FILE, parse_settings, settings_text
from spa_io.stored.stock_folder import stock_files

PROJECT_FILE = "project.toml"
FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class KeptRun:
    """A run under a name. It holds its own data, so later edits cannot change it."""

    name: str
    stock: Stock
    settings: Settings
    base: bool = False


@dataclass(frozen=True, kw_only=True)
class Project:
    stock: Stock
    settings: Settings = field(default_factory=Settings)
    runs: tuple[KeptRun, ...] = ()
    log: tuple[Decision, ...] = ()


@dataclass(frozen=True, kw_only=True)
class _RunEntry:
    name: str
    stock: str  # the folder of its data, which runs may share
    settings: str
    base: bool = False


@dataclass(frozen=True, kw_only=True)
class _ProjectFile:
    version: str = ""
    runs: tuple[_RunEntry, ...] = ()
    log: tuple[Decision, ...] = ()


def write_project(project: Project, path: str | Path) -> None:
    Path(path).write_bytes(project_bytes(project))


def project_bytes(project: Project, files_of: Callable[[Stock], Files] = stock_files) -> bytes:
    folders = {"stock": files_of(project.stock)}
    files = {SETTINGS_FILE: settings_text(project.settings).encode()}
    entries = []
    for number, run in enumerate(project.runs, 1):
        own = files_of(run.stock)
        folder = next((name for name, f in folders.items() if f == own), f"runs/{number}/stock")
        folders[folder] = own
        settings = f"runs/{number}/{SETTINGS_FILE}"
        files[settings] = settings_text(run.settings).encode()
        entries.append(_RunEntry(name=run.name, stock=folder, settings=settings, base=run.base))
    content = to_plain(_ProjectFile(version=__version__, runs=tuple(entries), log=project.log))
    index = {PROJECT_FILE: toml_text({"format": FORMAT, **content}).encode()}
    data = {f"{folder}/{name}": d for folder, own in folders.items() for name, d in own.items()}
    return zipped(index | files | data)


def project_in(files: Files, read_folder: Callable[[Files], Stock]) -> Project:
    content = parse_toml(PROJECT_FILE, files[PROJECT_FILE], FORMAT)
    listing = from_plain(_ProjectFile, content, PROJECT_FILE)
    stocks: dict[str, Stock] = {}

    def stock_in(folder: str) -> Stock:
        if folder not in stocks:
            if not (own := under(files, folder)):
                raise InputError(f"The project is incomplete: it has no folder '{folder}'.")
            stocks[folder] = read_folder(own)
        return stocks[folder]

    def settings_at(name: str) -> Settings:
        if name not in files:
            raise InputError(f"The project is incomplete: it has no file '{name}'.")
        return parse_settings(name, files[name])

    runs = tuple(
        KeptRun(name=r.name, stock=stock_in(r.stock), settings=settings_at(r.settings), base=r.base)
        for r in listing.runs
    )
    return Project(
        stock=stock_in("stock"), settings=settings_at(SETTINGS_FILE), runs=runs, log=listing.log
    )
