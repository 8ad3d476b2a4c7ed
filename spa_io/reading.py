"""From files to a stock: the one way in, for the dashboard, the command line and Python."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from spa_core import InputError, Settings, Stock, Units
from spa_io.cells.labels import CALENDAR
from spa_io.formats.companions import companions
from spa_io.formats.detection import find_parts
from spa_io.formats.foreign_settings import foreign_settings
from spa_io.options import ReadOptions
from spa_io.roles.building import stock_from_catch, with_parts
from spa_io.roles.choosing import with_final_roles
from spa_io.roles.codes import with_codes_read, with_dashes_read
from spa_io.roles.described import with_described_indices
from spa_io.roles.discard_share import with_weights_completed
from spa_io.roles.indices import with_numbered_series
from spa_io.roles.part import Part
from spa_io.roles.units import in_one_unit
from spa_io.sources.bundle import PROJECT_FILE, Files
from spa_io.sources.disk import files_in, load_file, load_path
from spa_io.stored.exact import stock_as_written
from spa_io.stored.project import Project, project_in
from spa_io.stored.settings_file import SETTINGS_FILE, parse_settings
from spa_io.stored.stock_file import STOCK_FILE, StockFile, parse_stock_file


@dataclass(frozen=True)
class Reading:
    """What a set of files gave. `parts` are all its tables, each with the role it was given."""

    stock: Stock
    parts: list[Part]

    @property
    def has_catch(self) -> bool:
        """Whether the files are a stock by themselves, and not tables that were added to one."""
        return not self.parts or any(part.role == "catch" for part in self.parts)


@dataclass(frozen=True, eq=False)
class FileSet:
    """Files, and the user's answers on how to read them. They are parsed once, when first needed.

    `name` is that of what was opened, for a stock that has no other.
    """

    files: Files
    options: ReadOptions = field(default_factory=ReadOptions)
    name: str = ""

    @cached_property
    def exact(self) -> Stock | None:
        """The stock, if the files are a folder just as we wrote it and no option is set."""
        return stock_as_written(self.files) if self.options == ReadOptions() else None

    @cached_property
    def parts(self) -> list[Part]:
        """The tables as they were found, before their roles are settled."""
        return list_parts(self.files, self.options)

    def read(self, base: Stock | None = None) -> Reading:
        """Read a stock. Files that hold no catch are added to `base`, if there is one."""
        if self.exact:
            return Reading(self.exact, [])
        described = STOCK_FILE in self.files
        description = parse_stock_file(self.files[STOCK_FILE]) if described else StockFile()
        parts, notes = cast_parts(self.parts, self.options, base, units=description.units)
        if any(part.role == "catch" for part in parts):
            base = stock_from_catch(parts, description, self.name)
        assert base is not None
        stock = with_weights_completed(with_parts(base, parts), self.parts, parts)
        require_a_table(parts)
        return Reading(replace(stock, notes=(*stock.notes, *notes)), parts)


def list_parts(files: Files, options: ReadOptions) -> list[Part]:
    """Every table in the files with its likely role, and the indices that stock.toml describes."""
    if not files:
        raise InputError("There are no data files to read.")
    parts = find_parts(files, options)
    if STOCK_FILE in files:
        return with_described_indices(parts, parse_stock_file(files[STOCK_FILE]), files)
    return parts


def require_a_table(parts: list[Part]) -> None:
    """Refuses a set in which no table has a role and can be read."""
    if all(part.problem for part in parts if part.role != "unused"):
        failed = next((part.problem for part in parts if part.problem), None)
        raise failed or InputError("Nothing says what these tables hold. Give them roles.")


def cast_parts(
    found: list[Part],
    options: ReadOptions,
    base: Stock | None,
    stock_has_discards: bool = False,
    units: Units | None = None,
) -> tuple[list[Part], list[str]]:
    """The parts with their roles settled, and notes. Without a `base`, one must be the catch.

    `units` are those that the set declares, which outrank the base's.
    """
    found = with_numbered_series(with_dashes_read(found, options), options)
    parts, notes = with_final_roles(found, options, base is None, stock_has_discards)
    catch = next((part.table for part in parts if part.role == "catch" and part.table), base)
    dated = bool(catch and catch.years and catch.years[0] in CALENDAR)
    units = units or (base.units if base else Units())
    return in_one_unit(with_codes_read(parts, dated), units.weight), notes


def parse_project(files: Files) -> Project:
    return project_in(files, lambda folder: FileSet(folder).read().stock)


def settings_in(files: Files) -> Settings | None:
    return parse_settings(SETTINGS_FILE, files[SETTINGS_FILE]) if SETTINGS_FILE in files else None


def read_settings(path: str | Path) -> Settings:
    """Read a settings file, or take the settings from NOAA's, SAM's or VPA-2BOX's input.

    Parameters
    ----------
    path
        A settings.toml, or the other program's file.

    Returns
    -------
    Settings
        As the file gives them. `assess` makes those that it leaves out.

    Raises
    ------
    InputError
        If the file cannot be used. For an unknown key, it suggests the nearest known one.

    Examples
    --------
    >>> from spa_io import read_settings
    >>> read_settings("sample_data/haddock-1981/settings.toml").m
    0.2
    """
    return settings_at(Path(path))[0]


def settings_at(path: Path, chosen: str | None = None) -> tuple[Settings, list[str]]:
    """The settings, and notes on any of another program's options that they leave out."""
    data = load_file(path)
    if path.suffix.lower() != ".toml":
        files = {path.name: data} | {file.name: load_file(file) for file in companions(path)}
        for name in files:
            if found := foreign_settings(files, name, chosen):
                return found
    return parse_settings(path.name, data), []


def files_at(path: Path) -> dict[str, bytes]:
    """The content of every file that opening this path reads, by name."""
    files = load_path(_opened(path))
    return files | {file.name: load_file(file) for file in companions(path)}


def paths_at(path: Path) -> list[Path]:
    """Every file that opening this path reads."""
    opened = _opened(path)
    return files_in(opened) if opened.is_dir() else [path, *companions(path)]


def _opened(path: Path) -> Path:
    """The folder, if the path is its stock.toml or project.toml; otherwise the path itself."""
    return path.parent if path.name in (STOCK_FILE, PROJECT_FILE) and path.is_file() else path


def read_stock(path: str | Path, options: ReadOptions | None = None) -> Stock:
    """Read the stock in a file, a folder, a zip or a project.

    Parameters
    ----------
    path
        What to open. A Lowestoft list or a VPA-2BOX file brings along the files that go with it.
    options
        Answers on how to read the files. A saved project needs none, and ignores them.

    Returns
    -------
    Stock
        Its `notes` say what was assumed or left out in reading it.

    Raises
    ------
    AmbiguousInput
        If the files can be read in more than one way. It names the option that settles it.
    InputError
        If the files cannot be read, or hold no catch at age.

    Examples
    --------
    >>> from spa_io import read_stock
    >>> stock = read_stock("sample_data/haddock-1981")
    >>> stock.years[0], stock.catch.shape
    (1979, (10, 12))
    """
    return opened_at(Path(path), options, with_settings=False)[0].stock


def read_project(path: str | Path, options: ReadOptions | None = None) -> Project:
    """Read a saved project, or open any other data as a new project.

    Parameters
    ----------
    path
        A saved project, or anything else that `read_stock` opens.
    options
        Answers on how to read the files. A saved project needs none, and ignores them.

    Returns
    -------
    Project
        A new one has the settings of any settings.toml among the files, and no kept runs.

    Raises
    ------
    InputError
        As for `read_stock`, or if the settings cannot be read.

    Examples
    --------
    >>> from spa_io import read_project
    >>> project = read_project("sample_data/haddock-1981")
    >>> project.settings.m, project.runs
    (0.2, ())
    """
    return opened_at(Path(path), options)[0]


def opened_at(
    path: Path, options: ReadOptions | None, with_settings: bool = True
) -> tuple[Project, list[Part]]:
    """The project, and the parts that it was read from. A saved project has none."""
    files = files_at(path)
    if PROJECT_FILE in files:
        return parse_project(files), []
    opened = _opened(path)
    name = opened.resolve().name if opened.is_dir() else opened.stem
    reading = FileSet(files, options or ReadOptions(), name).read()
    settings = settings_in(files) if with_settings else None
    return Project(stock=reading.stock, settings=settings or Settings()), list(reading.parts)
