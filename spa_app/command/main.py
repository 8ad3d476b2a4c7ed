"""The `spa` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from spa_app.command.flags import PATH_HELP, add_reading_flags, read_options, with_flags
from spa_app.command.run import run_command
from spa_app.command.terminal import print_in_any_encoding, reader_may_leave
from spa_app.command.update import update_command
from spa_core import InputError, __version__
from spa_core.questions import OpenQuestions
from spa_io import read_project, read_stock
from spa_io.exports.result_files import json_text, stock_description

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    print_in_any_encoding()
    with reader_may_leave():
        return _command(list(sys.argv[1:] if arguments is None else arguments))


def _command(words: list[str]) -> int:
    commands = {"inspect": _inspect, "run": run_command, "update": update_command}
    try:
        if words and words[0] in commands:
            return commands[words[0]](words[1:])
        return _dashboard(words)
    except OpenQuestions as doubts:
        asked = "\n".join(map(with_flags, doubts.questions))
        print(f"spa: nothing was done, as this is in doubt.\n{asked}", file=sys.stderr)
        return BAD_INPUT
    except InputError as error:
        print(f"spa: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("spa: stopped.", file=sys.stderr)
        return INTERRUPTED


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
    add_reading_flags(parser)
    arguments = parser.parse_args(words)
    project = read_project(arguments.path, read_options(arguments)) if arguments.path else None

    # It imports Streamlit, which the other commands never do.
    from spa_app.command.launcher import serve

    return serve(project, arguments.host, arguments.port, open_browser=not arguments.no_browser)


def _inspect(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa inspect", description="Print what was read, as JSON."
    )
    parser.add_argument("path", type=Path, metavar="PATH", help=PATH_HELP)
    add_reading_flags(parser)
    arguments = parser.parse_args(words)
    print(json_text(stock_description(read_stock(arguments.path, read_options(arguments)))), end="")
    return 0
