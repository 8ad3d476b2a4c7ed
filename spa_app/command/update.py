"""`spa update`."""

import argparse
from pathlib import Path
from typing import get_args

from spa_app.command.flags import add_reading_flags, pairs, read_options
from spa_app.command.overwriting import check_update_target
from spa_app.command.terminal import ticking
from spa_core.data.merging.interview import Answer
from spa_io import read_project, read_stock, write_project
from spa_io.reading import FileSet, files_at, paths_at
from spa_io.sources.bundle import PROJECT_FILE
from spa_io.updating.new_files import data_for_a_merge, whole_stock, with_headers
from spa_io.updating.update import updated


def update_command(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa update",
        description="Merge new data into a project, and keep its run as the base.",
    )
    parser.add_argument("project", type=Path, metavar="PROJECT", help="last year's project")
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="new rows, new tables or a whole new set"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the new project")
    parser.add_argument(
        "--answer",
        action="append",
        default=[],
        metavar="SUBJECT=ANSWER",
        help=f"settle a doubt that the merge raises: {', '.join(get_args(Answer))}",
    )
    add_reading_flags(parser)
    arguments = parser.parse_args(words)

    project, answers = read_project(arguments.project), pairs("--answer", arguments.answer, Answer)
    options = read_options(arguments)
    files = with_headers(files_at(arguments.path), project.stock, options.roles)
    new = (
        whole_stock(read_stock(arguments.path))
        if PROJECT_FILE in files
        else data_for_a_merge(FileSet(files, options), project.stock)[0]
    )
    with ticking() as ticker:
        update = updated(project, new, arguments.path.name, answers, ticker.start("The fits"))
    # Unresolved, a path such as 'missing/../data' would pass the checks against overwriting.
    out = arguments.out.resolve()
    read = [*paths_at(arguments.project), *paths_at(arguments.path)]
    check_update_target(out, read, project, update.project)
    write_project(update.project, out)
    for heading, lines in update.account.items():
        print(f"{heading}:", *lines, sep="\n  ")
    for cell in update.revised:
        print(f"{cell.table}, {cell.place}: {cell.before:.10g} → {cell.after:.10g}")
    print(f"The project is in {arguments.out}.")
    return 0
