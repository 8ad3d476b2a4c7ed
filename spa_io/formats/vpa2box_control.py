"""The control file of VPA-2BOX, which names the other files of a run."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from spa_core import InputError
from spa_io.sources.bundle import Files, base_name, find, folder_of, stem
from spa_io.sources.text import lines_of

QUOTED = re.compile(r"""\s*(?:'((?:[^']|'')*)'|"([^"]*)")(?!\s*[,;\t]\s*[-\d'"])""")
MOST_CONTROL_BYTES = 100_000


@dataclass(frozen=True)
class Control:
    """A control file, and the names that it gives to the data file and the parameter file."""

    file: str
    data: str
    parameters: str


def content_of(lines: Sequence[str]) -> list[str]:
    """The lines that are neither blank nor comments."""
    return [line for line in lines if line.strip() and not line.lstrip().startswith("#")]


def control_in(file: str, data: bytes) -> Control | None:
    """The file as a control file, or None.

    One begins with a title and the names of files, each in quotes.
    """
    head: list[str] = []
    if len(data) < MOST_CONTROL_BYTES and data.count(b"'") + data.count(b'"') >= 10:
        with suppress(InputError):
            head = content_of(lines_of(file, data)[:300])[:5]
    names = [found[1] or found[2] or "" for line in head if (found := QUOTED.match(line[:1000]))]
    if len(names) < 5 or not (head[1].lstrip().startswith("'") or "." in names[1]):
        return None
    return Control(file, base_name(names[1]), base_name(names[2]))


def controls_in(files: Files) -> list[Control]:
    return [control for file, data in files.items() if (control := control_in(file, data))]


def controls_of(file: str, files: Files) -> list[Control]:
    """The control files that name this data file. Any with its folder and stem come first."""
    controls = [
        control for control in controls_in(files) if find(files, control.data, control.file) == file
    ]
    return sorted(
        controls,
        key=lambda control: (
            (folder_of(control.file), stem(control.file)) != (folder_of(file), stem(file))
        ),
    )
