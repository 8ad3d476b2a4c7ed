"""The `spa` command."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from spa_app.reports.pictures import NO_BROWSER
from spa_core import Decision, InputError, __version__, assess
from spa_core.assessment import kind_of
from spa_core.run import assess_alone
from spa_core.wording import nearest
from spa_io import AmbiguousInput, Project, ReadOptions, read_project, read_stock, write_project
from spa_io.exports.result_files import json_text, stock_description
from spa_io.options import Decimal, Orientation, Role
from spa_io.reading import files_at, paths_at, settings_at
from spa_io.sources.bundle import PROJECT_FILE
from spa_io.sources.disk import write_files
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.stored.stock_file import STOCK_FILE
from spa_io.updating import NewData, new_data, updated, with_headers

BAD_INPUT = 2
PATH_HELP = "a file, a folder, a zip or a project"


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows console may lack a character of a name
            stream.reconfigure(errors="replace")
    commands = {"inspect": _inspect, "run": _run, "update": _update}
    try:
        if words and words[0] in commands:
            return commands[words[0]](words[1:])
        return _dashboard(words)
    except InputError as error:
        advice = _flags_for(error) if isinstance(error, AmbiguousInput) else ""
        print(f"spa: {error}{advice}", file=sys.stderr)
        return BAD_INPUT


def _dashboard(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa",
        description="Start the SPA Workbench dashboard.",
        epilog="Without a browser: 'spa inspect', 'spa run' and 'spa update' (each has -h).",
    )
    parser.add_argument("path", nargs="?", type=Path, metavar="PATH", help=f"open {PATH_HELP}")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next free one")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="the address to listen on (default: this computer only). There is no log-in",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--version", action="version", version=f"SPA Workbench {__version__}")
    _add_reading_flags(parser)
    given = parser.parse_args(words)
    project = read_project(given.path, _read_options(given)) if given.path else None

    from spa_app.command.launcher import (
        serve,  # imports Streamlit, which the other commands never do
    )

    return serve(project, given.host, given.port, open_browser=not given.no_browser)


def _inspect(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa inspect", description="Print what was read, as JSON."
    )
    parser.add_argument("path", type=Path, metavar="PATH", help=PATH_HELP)
    _add_reading_flags(parser)
    given = parser.parse_args(words)
    print(json_text(stock_description(read_stock(given.path, _read_options(given)))), end="")
    return 0


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa run", description="Assess a stock and save the results."
    )
    parser.add_argument("path", type=Path, metavar="PATH", help=PATH_HELP)
    parser.add_argument(
        "--settings",
        type=Path,
        metavar="FILE",
        help="a settings file, or NOAA's or VPA-2BOX's own input. "
        "Default: the settings.toml with the data, or else settings made from the data",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to fill")
    parser.add_argument("--word", action="store_true", help="add report.docx, and figures as PNG")
    _add_reading_flags(parser)
    given = parser.parse_args(words)
    options = _read_options(given)
    if given.settings:
        settings, left_out = settings_at(given.settings)
        stock = read_stock(given.path, options)
        project = Project(stock=replace(stock, notes=(*left_out, *stock.notes)), settings=settings)
    else:
        project = read_project(given.path, options)
    if given.out.exists() and given.out.samefile(given.path):
        raise InputError("--out is the folder of the data. Give the results a folder of their own.")

    # `spa inspect` does without the report's libraries.
    from spa_app.reports.outputs import Outputs, runs_kept

    run = assess(project.stock, project.settings)
    kept, notes = runs_kept(project, lambda k: assess_alone(k.stock, k.settings))
    base = next((k.name for k in project.runs if k.base and k.name in kept), None)
    log = [*project.log, *(entry for entry in run.decisions if not _logged(entry, project))]

    outputs = Outputs(run, project.stock, log, kept, base)
    files = outputs.files(given.word)
    if given.word and not outputs.pictures:
        notes.append(NO_BROWSER)
    inputs = _inputs(given.path, given.settings, given.out)
    notes += _spare_inputs(files, given.out, inputs)
    write_files(files, given.out)
    for note in (*run.notes, *notes):
        print(f"Note: {note}")
    tables = (file for file in given.out.glob("*.csv") if _identity(file) not in inputs)
    if others := sorted(file.name for file in tables if file.name not in files):
        print(f"Note: {given.out} also holds tables that are not of this run: {', '.join(others)}.")
    for check in (check for check in run.checks if not check.passed):
        print(f"Doubtful. {check.name}: {check.figure}. {check.remedy}.")
    print(f"The run: {kind_of(run)}.")
    status = f" ({run.fit.status})" if run.fit else ""
    print(f"{run.stock.name}: F in {run.stock.years[-1]} is {run.last_year_f:.4g}{status}.")
    print(f"The results are in {given.out}.")
    return 0


def _update(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa update",
        description="Merge new data into a project, and keep its run as the base.",
    )
    parser.add_argument("project", type=Path, metavar="PROJECT", help="last year's project")
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="new rows, new tables or a whole new set"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the new project")
    _add_reading_flags(parser)
    given = parser.parse_args(words)
    project = read_project(given.project)
    if given.out.is_dir() or _identity(given.out) in {
        _identity(file)
        for path in (given.project, given.path)
        for file in paths_at(path)
        if file.exists()
    }:
        raise InputError(f"--out must be a new file, and {given.out} is a folder or an input.")
    files = with_headers(files_at(given.path), project.stock)
    new = (
        NewData(stock := read_stock(given.path), stock.years[-1])
        if PROJECT_FILE in files
        else new_data(files, _read_options(given), project.stock)
    )
    update = updated(project, new, given.path.name)
    write_project(update.project, given.out)
    for heading, lines in update.account.items():
        print(f"{heading}:", *lines, sep="\n  ")
    for cell in update.revised:
        print(f"{cell.table}, {cell.place}: {cell.before:.10g} → {cell.after:.10g}")
    print(f"The project is in {given.out}.")
    return 0


def _inputs(path: Path, settings: Path | None, out: Path) -> set[object]:
    """The files that were read, and those that belong to this stock or to one in `out`."""
    paths = [*paths_at(path), *([settings] if settings else [])]
    if path.is_file():
        paths.append(path.with_name(SETTINGS_FILE))
    if (out / STOCK_FILE).exists() or (out / PROJECT_FILE).exists():
        paths += paths_at(out)
    return {_identity(file) for file in paths if file.exists()}


def _identity(file: Path) -> object:
    """The same for every spelling of a file's path, and every link to it."""
    if not file.exists():
        return None
    status = file.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else file.resolve()


def _spare_inputs(files: dict[str, bytes], out: Path, inputs: set[object]) -> list[str]:
    """Take the settings out of `files` if they would replace the user's; refuse any other."""
    at_risk = [name for name in files if _identity(out / name) in inputs]
    if data := [name for name in at_risk if name != SETTINGS_FILE]:
        raise InputError(
            f"The results would replace {', '.join(data)} in {out}, which belongs to the data. "
            "Give the results a folder of their own."
        )
    if not at_risk:
        return []
    del files[SETTINGS_FILE]
    return [
        f"{out / SETTINGS_FILE} is kept as it was. "
        "The settings that repeat this run are at the end of report.html."
    ]


def _logged(entry: Decision, project: Project) -> bool:
    return any((e.action, e.changes) == (entry.action, entry.changes) for e in project.log)


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("when the files can be read in more than one way")
    group.add_argument("--catch", metavar="NAME", help="the file, sheet or slot that is the catch")
    for flag, value, text in (
        ("--role", "ROLE", f"what a table holds: {', '.join(get_args(Role))}"),
        ("--orientation", "WAY", "years_in_rows or ages_in_rows"),
        ("--mark", "CELLS", "its header row, label column and numbers, as in 2,A,C3:H10"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=f"NAME={value}", help=text)
    group.add_argument("--decimal", choices=get_args(Decimal), help="the decimal mark")
    group.add_argument("--dashes-as-zeros", action="store_true", help="a dash in a catch is 0")


def _read_options(given: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        catch=given.catch,
        roles=_pairs("--role", given.role, Role),
        orientation=_pairs("--orientation", given.orientation, Orientation),
        decimal=given.decimal,
        marks=_pairs("--mark", given.mark, str),
        dashes_as_zeros=given.dashes_as_zeros,
    )


def _pairs(flag: str, texts: list[str], allowed: Any) -> dict[str, Any]:
    pairs = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        if not name or (allowed is not str and value not in get_args(allowed)):
            advice = "" if allowed is str else nearest(value, get_args(allowed))
            raise InputError(f"{flag} takes NAME=VALUE, and '{text}' will not do. {advice}")
        pairs[name] = value
    return pairs


def _flags_for(question: AmbiguousInput) -> str:
    subject = f"{question.subject}=" if question.option in ("orientation", "roles") else ""
    flags = (
        f'--{question.option.removesuffix("s")} "{subject}{choice}"' for choice in question.choices
    )
    return f" Add {' or '.join(flags)}."
