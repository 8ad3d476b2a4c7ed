"""What the screens remember between one drawing and the next. None of it is part of the project."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass
class WidgetValue:
    """What a widget holds in the browser, and the revision that its last change led to.

    The `generation` is part of the widget's key, and rises when something else changes the value.
    """

    value: Any
    generation: int = 0
    changed_at: int | None = None


class DraftValue(NamedTuple):
    """Options that are being tried, and what they were chosen for."""

    scope: object
    value: Any


class Count(NamedTuple):
    """The nth action since a page was loaded."""

    page: str
    number: int


@dataclass
class ScreenState:
    choices: dict[str, str] = field(default_factory=dict)  # sections, and what to look at
    dials: dict[str, float] = field(default_factory=dict)  # of the lessons and the experiments
    drafts: dict[str, DraftValue] = field(default_factory=dict)
    widgets: dict[str, WidgetValue] = field(default_factory=dict)
    example_step: int = 0  # of the worked example; the browser keeps it through a reload
    analysis_to_start: str | None = None
    uploads: int = 0  # each one, and each paste, gets a new and empty box
    pastes: int = 0
    confirmed: Count | None = None  # the last action from the browser that was dealt with
    refused: int | None = None  # the number of the last that was refused

    @property
    def confirmation(self) -> dict[str, Any] | None:
        """`confirmed`, as the page and number that the browser's scripts expect."""
        return self.confirmed._asdict() if self.confirmed else None
