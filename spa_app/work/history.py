"""What can be undone."""

import secrets
from dataclasses import dataclass, field

from spa_core import Decision, Settings, Stock
from spa_io import Project

UNDO_DEPTH = 100


@dataclass(frozen=True)
class Work:
    """One piece of work, from the opening of a stock or a project until the next.

    `given_log` is the log of a sample or a saved project, which is not worth listing unchanged.
    """

    id: str = field(default_factory=lambda: secrets.token_hex(6))
    given_log: tuple[Decision, ...] | None = None


@dataclass(frozen=True)
class Earlier:
    """How things stood before an action."""

    work: Work
    action: str
    project: Project
    opening: tuple[Stock, Settings]
    whole: bool  # the kept runs and the log go back too


class History:
    def __init__(self) -> None:
        self._stack: list[Earlier] = []

    def push(self, earlier: Earlier) -> None:
        self._stack = [*self._stack[1 - UNDO_DEPTH :], earlier]

    def pop(self) -> Earlier | None:
        return self._stack.pop() if self._stack else None

    @property
    def last_action(self) -> str | None:
        return self._stack[-1].action if self._stack else None

    def last_fit(self, now: Project) -> Settings | None:
        """The settings of the fit from which the present tuning by hand went on."""
        for earlier in () if now.settings.fit else reversed(self._stack):
            stock, settings = earlier.project.stock, earlier.project.settings
            if stock is not now.stock or settings.subset != now.settings.subset:
                break
            if settings.fit:
                return settings
        return None
