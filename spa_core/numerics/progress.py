"""How long work reports on itself."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], None]  # the share done; it may raise, to cancel


def no_progress(done: float) -> None:
    """The Progress of a caller that does not show any."""


def part_of(progress: Progress, part: int, parts: int, done: float) -> None:
    """Report the share `done` of one of several equal `parts`, counted from 0."""
    progress((part + done) / parts)


def time_left(done: float, seconds: float) -> str:
    """Such as 'about 3 minutes left', from the share `done` so far. Empty until that says much."""
    if done <= 0 or seconds < 2:
        return ""
    left = seconds * (1 - done) / done
    if left < 55:
        return f"about {5 * max(round(left / 5), 1)} seconds left"
    if left < 90:
        return "about a minute left"
    return (
        f"about {left / 60:.0f} minutes left"
        if left < 7200
        else f"about {left / 3600:.0f} hours left"
    )
