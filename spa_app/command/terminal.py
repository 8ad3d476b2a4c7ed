"""Text and progress on a terminal, or down a pipe."""

import codecs
import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO, cast

from spa_core.number_formats import share_text
from spa_core.numerics.progress import Progress, time_left

PLAINER = {"→": "->", "−": "-", "–": "-", "×": "x", "²": "2", "≥": ">=", "≤": "<=", "…": "..."}
QUIET = 2.0  # seconds before progress is first shown on a terminal
ON_A_TERMINAL, IN_A_LOG = 0.5, 15.0  # seconds between reports of progress


def print_in_any_encoding() -> None:
    """Print a plainer character, or an escape, for any that the output's encoding lacks.

    A Windows pipe would otherwise fail on it, or show a question mark.
    """

    def plainer(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(PLAINER.get(letter) or ascii(letter)[1:-1] for letter in lacking), error.end

    codecs.register_error("plainer", plainer)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="plainer")


class _Output:
    """A stream that discards what it is given once its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._if_read():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._if_read():
            self._stream.flush()

    @contextmanager
    def _if_read(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno != errno.EPIPE and (os.name, error.errno) != ("nt", errno.EINVAL):
                raise
            # Python flushes once more as it exits, and would complain of the same pipe.
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Carry on if the program that reads our output closes its pipe, as `head` does.

    Only the printing is excused, so the exit status still says whether the work was done.
    """
    out, err = (cast(TextIO, each and _Output(each)) for each in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            if out:
                out.flush()


class Ticker:
    """The task in hand and its progress. A thread shows them, as some tasks seldom report."""

    def __init__(self) -> None:
        self.start("Reading")

    def start(self, title: str) -> Progress:
        self.title, self.done, self.since = title, 0.0, time.monotonic()
        return lambda done: setattr(self, "done", done)

    def show_until(self, finished: threading.Event, stream: TextIO) -> None:
        begun, live, width = time.monotonic(), stream.isatty(), 0
        pause = QUIET if live else IN_A_LOG
        while not finished.wait(pause):
            share = f", {share_text(self.done)}" if self.done > 0 else ""
            if left := time_left(self.done, time.monotonic() - self.since):
                share += f", {left}"
            line = f"{self.title}{share} ({time.monotonic() - begun:.0f} s; Ctrl+C stops it)"
            width, pause = max(width, len(line)), ON_A_TERMINAL if live else IN_A_LOG
            print(f"\r{line:{width}}" if live else f"{line}\n", end="", file=stream, flush=True)
        if live and width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)


@contextmanager
def ticking() -> Iterator[Ticker]:
    ticker, finished = Ticker(), threading.Event()
    thread = threading.Thread(target=ticker.show_until, args=(finished, sys.stderr), daemon=True)
    thread.start()
    try:
        yield ticker
    finally:
        finished.set()
        thread.join()
