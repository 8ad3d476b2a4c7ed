"""The flags that answer questions on how to read files."""

import argparse
from typing import Any, get_args

from spa_core import InputError
from spa_core.questions import Question
from spa_core.wording import nearest
from spa_io import ReadOptions
from spa_io.options import Decimal, Orientation, Role

PATH_HELP = "a file, a folder, a zip or a project"


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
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


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        catch=arguments.catch,
        roles=pairs("--role", arguments.role, Role),
        orientation=pairs("--orientation", arguments.orientation, Orientation),
        decimal=arguments.decimal,
        marks=pairs("--mark", arguments.mark, str),
        dashes_as_zeros=arguments.dashes_as_zeros,
    )


def pairs(flag: str, texts: list[str], allowed: Any) -> dict[str, Any]:
    """The values of a repeated NAME=VALUE flag, by name. `allowed` is a Literal, or `str`."""
    by_name = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        if not name or (allowed is not str and value not in get_args(allowed)):
            advice = "" if allowed is str else nearest(value, get_args(allowed))
            raise InputError(f"{flag} takes NAME=VALUE, and '{text}' will not do. {advice}")
        by_name[name] = value
    return by_name


def with_flags(question: Question) -> str:
    """The question, and under it the flag that gives each answer."""
    flag = f"--{question.option.removesuffix('s')}"
    subject = "" if question.option in ("catch", "decimal") else f"{question.subject}="
    lines = [question.text]
    for answer, effect in question.answers.items():
        line = f'  {flag} "{subject}{answer}"'
        lines.append(line if effect == answer else f"{line}  {effect}")
    return "\n".join(lines)
