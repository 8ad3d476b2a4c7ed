"""How long work reports on itself."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], None]  # the share done; it may raise, to cancel


def no_progress(done: float) -> None:
    """The Progress of a caller that does not show any."""


def part_of(progress: Progress, part: int, parts: int, done: float) -> None:
    """Report the share `done` of one of several equal `parts`, counted from 0."""
    progress((part + done) / parts)
