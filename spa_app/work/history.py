"""What can be undone, and redone."""

from dataclasses import dataclass

from spa_app.work.state import State
from spa_core import Settings
from spa_io import Project
from spa_io.reading import FileSet

UNDO_DEPTH = 100


@dataclass(frozen=True)
class Step:
    """An action, and how things stand on its other side: before it for Undo, after it for Redo."""

    action: str
    state: State
    whole: bool  # the kept runs, the texts and the log go back too
    files: FileSet | None = None  # that waited, and that the action used up


class History:
    def __init__(self) -> None:
        self.undo_steps: list[Step] = []
        self.redo_steps: list[Step] = []

    def push(self, step: Step) -> None:
        self.undo_steps = [*self.undo_steps[1 - UNDO_DEPTH :], step]
        self.redo_steps = []

    def last_fit(self, now: Project) -> Settings | None:
        """The settings of the fit from which the present tuning by hand went on."""
        for step in () if now.settings.fit else reversed(self.undo_steps):
            stock, settings = step.state.project.stock, step.state.project.settings
            if stock is not now.stock or settings.subset != now.settings.subset:
                break
            if settings.fit:
                return settings
        return None
