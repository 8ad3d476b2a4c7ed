"""One visitor's work: the project, what can be undone, and the results worked out so far."""

import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, TypeVar

from spa_app.paths import HADDOCK
from spa_app.views.words import change_text
from spa_core import Assessment, Change, Decision, InputError, Settings, Stock, Subset
from spa_core.assessment import manual_model_of, refits
from spa_core.fits.method import method_of
from spa_core.model import Model
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import ASSUMED, assess_alone
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.decisions import changed_settings, value_text
from spa_core.settings.origin import as_asked
from spa_io import KeptRun, Project, read_project
from spa_io.stored.project import check_size, stocks_of

T = TypeVar("T")
Level = Literal["success", "info", "warning", "error"]

UNDO_DEPTH = 100
MOST_KEPT_RUNS = 30
AFTER_THE_RUN = dict.fromkeys(("retrospective", "bootstrap", "diagnostics", "advice"))

first_project: Project | None = None  # what `spa PATH` opened; every new visitor starts from it


@dataclass(frozen=True)
class Work:
    """One piece of work, from the opening of a stock or a project until the next.

    `given_log` is the log of a sample or a saved project, which is not worth listing unchanged.
    """

    id: str = field(default_factory=lambda: secrets.token_hex(6))
    given_log: tuple[Decision, ...] | None = None


@dataclass(frozen=True)
class _Earlier:
    work: Work
    action: str
    project: Project
    opening: tuple[Stock, Settings]
    whole: bool  # the kept runs and the log go back too


class Workspace:
    def __init__(self, project: Project | None = None, opening: Settings | None = None) -> None:
        self.project = project = project or first_project or read_project(HADDOCK)
        self.revision = 0
        self.messages: list[tuple[Level, str]] = []
        self.drafts: dict[str, Any] = {}  # choices on a screen that are not yet part of the run
        self.progress: Progress = no_progress  # for a fit that a change sets off
        self._undo: list[_Earlier] = []
        self._memos: dict[str, tuple[Any, Any]] = {}
        self._settle(project.settings)
        self._opening = self.stock, opening or self.settings
        self.work = Work(given_log=self.project.log)

    @property
    def is_own_work(self) -> bool:
        return self.project.log != self.work.given_log

    @property
    def stock(self) -> Stock:
        return self.project.stock

    @property
    def settings(self) -> Settings:
        return self.project.settings

    @property
    def run(self) -> Assessment:
        """The current run, without analyses. Raises InputError while the data cannot be run."""
        return self.assess(self.stock, self.settings)

    @property
    def manual_model(self) -> Model:
        """The current run as settings that can be changed by hand."""
        return manual_model_of(self.run)

    @property
    def base(self) -> KeptRun | None:
        return next((kept for kept in self.project.runs if kept.base), None)

    @property
    def opening_settings(self) -> Settings:
        """The settings that the stock came with, on the present data, years and ages."""
        stock, settings = self._opening
        same = stock is self.stock and settings.subset == self.settings.subset
        return (
            settings if same else adapt_settings(settings, stock, self.stock, self.settings.subset)
        )

    @property
    def last_action(self) -> str | None:
        return self._undo[-1].action if self._undo else None

    def assess(
        self, stock: Stock, settings: Settings, slot: str = "run", progress: Progress | None = None
    ) -> Assessment:
        """A run, worked out again only when its inputs change. Slots share what they hold."""
        key = (stock, settings.updated(AFTER_THE_RUN))
        for held_key, held in list(self._memos.values()):
            if isinstance(held, Assessment) and key in (held_key, (held_key[0], held.settings)):
                self._memos[slot] = (key, held)
                break
        run = self.remember(slot, key, lambda: assess_alone(*key, progress or self.progress))
        requests = {name: settings.get(name) for name in AFTER_THE_RUN}
        manual = replace(run.manual_settings, advice=settings.advice)
        return replace(run, settings=run.settings.updated(requests), manual_settings=manual)

    def kept_run(self, kept: KeptRun) -> Assessment:
        return self.assess(kept.stock, kept.settings, slot=f"kept {kept.name}")

    def remember(self, slot: str, key: object, work: Callable[[], T]) -> T:
        """The result of `work`, or its InputError, kept for as long as `key` stays the same."""
        if slot not in self._memos or self._memos[slot][0] != key:
            try:
                self._memos[slot] = (key, work())
            except InputError as error:
                self._memos[slot] = (key, error)
        result = self._memos[slot][1]
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result

    def has_tried(self, slot: str, key: object) -> bool:
        return slot in self._memos and self._memos[slot][0] == key

    def recall(self, slot: str, key: object) -> Any:
        """What `remember` holds for this key, or None."""
        held_key, result = self._memos.get(slot, (None, None))
        return result if held_key == key and not isinstance(result, InputError) else None

    def tell(self, level: Level, text: str) -> None:
        self.messages.append((level, text))

    def change(self, action: str, settings: Settings, details: Sequence[Decision] = ()) -> None:
        """Take these settings, if they can be run. `details` are logged in place of `action`."""
        run = self.assess(self.stock, settings, slot="trial")
        if changed_settings(self.settings, run.settings):
            entries = [*(details or [Decision.between(action, self.settings, run.settings)])]
            if run.settings.fit != self.settings.fit:
                entries += run.decisions
            self._commit(action, replace(self.project, settings=run.settings), entries)

    def ask_for(self, **requests: Any) -> None:
        """Add an analysis to the settings. It changes no result, so it is not logged or undone."""
        self.project = replace(self.project, settings=replace(self.settings, **requests))
        self.revision += 1

    def adjust(self, action: str, changes: dict[str, Any]) -> None:
        """Change some settings. A fit that sets any of them gives way to its settings by hand."""
        self.change(action, self.settings_for(changes).updated(changes))

    def settings_for(self, keys: Iterable[str]) -> Settings:
        """The settings in which these keys can be changed."""
        try:
            run = self.run
        except InputError:
            return self.settings  # the change may be the remedy
        return self.settings if all(refits(run, key) for key in keys) else run.manual_settings

    @property
    def fit_left(self) -> Settings | None:
        """The settings of the fit from which the present tuning by hand went on."""
        for earlier in () if self.settings.fit else reversed(self._undo):
            stock, settings = earlier.project.stock, earlier.project.settings
            if stock is not self.stock or settings.subset != self.settings.subset:
                break
            if settings.fit:
                return settings
        return None

    def return_to_fit(self) -> None:
        """What was changed by hand stays, unless the fit sets it."""
        if (left := self.fit_left) and (method := method_of(left)):
            self.change(f"Back to the fit: {method.title}", method.resumed(left, self.settings))

    def change_data(
        self,
        action: str,
        stock: Stock,
        changes: Sequence[Change] = (),
        subset: Subset | None = None,
    ) -> None:
        """Put in edited or added data, or other years and ages, and adapt the settings to them."""
        before = self.settings
        settings = adapt_settings(before, self.stock, stock, subset)
        if before.origin and (
            _outline(stock) != _outline(self.stock) or settings.subset != before.subset
        ):
            afresh = adapt_settings(as_asked(before), self.stock, stock, subset)
            try:  # defaults that nobody has touched follow the data, such as a survey just added
                settings = self.assess(stock, afresh, slot="trial").settings
            except InputError:
                settings = replace(settings, origin=None) if afresh.steps else afresh
        self._commit(action, replace(self.project, stock=stock, settings=settings), [])
        self._settle(settings)
        adapted = changed_settings(before, self.settings)
        self._log([Decision(action=action, changes=(*changes, *adapted))])
        listed = [
            c for c in adapted if not c.key.startswith("subset") and c.before != value_text(None)
        ]
        if listed:
            self.tell(
                "info",
                f"The settings were adapted to the data: {'; '.join(map(change_text, listed))}.",
            )

    def open_stock(self, action: str, stock: Stock, settings: Settings) -> None:
        """Turn to another stock. Kept runs stay, and the log with them; else it starts anew."""
        work = self.work if stock is self.stock else Work()
        before = self.settings if stock is self.stock else Settings()
        log = self.project.log if self.project.runs or stock is self.stock else ()
        self._commit(
            action,
            replace(self.project, stock=stock, settings=settings, log=log),
            [],
            whole=not log,
        )
        self._settle(settings)
        self._opening = self.stock, self.settings
        self._log([Decision.between(action, before, self.settings)])
        self.work = work

    def open_project(self, action: str, project: Project) -> None:
        self._commit(action, project, [], whole=True)
        self._settle(project.settings)
        self._opening = self.stock, self.settings
        self.work = Work(given_log=self.project.log)

    def take_update(self, project: Project) -> None:
        """One Undo takes back the data, the settings, the kept run and the log."""
        if len(project.runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(
                f"An update keeps the present run, and {MOST_KEPT_RUNS} are kept already. "
                "Delete one on Compare."
            )
        entry = project.log[-1]
        self._commit(entry.action, replace(project, log=project.log[:-1]), [entry], whole=True)
        self._opening = self.stock, self.settings

    def undo(self) -> None:
        if not self._undo:
            return
        earlier = self._undo.pop()
        entry = Decision.between(f"Undo: {earlier.action}", self.settings, earlier.project.settings)
        self.work, self._opening, self.revision = earlier.work, earlier.opening, self.revision + 1
        self.drafts.pop("intake", None)
        if earlier.whole:
            self.project = earlier.project
        else:
            self.project = replace(
                self.project, stock=earlier.project.stock, settings=earlier.project.settings
            )
            self._log([entry])

    def reset(self) -> None:
        """The advice stays as it is: agreed reference points are no part of the tuning."""
        settings = self.opening_settings
        settings = replace(settings, advice=self.settings.advice or settings.advice)
        self.change("Reset to the settings that the stock was opened with", settings)

    def set_runs(self, action: str, runs: Sequence[KeptRun]) -> None:
        names = [kept.name for kept in runs]
        if len(runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(f"At most {MOST_KEPT_RUNS} runs can be kept. Delete one on Compare.")
        if _badly_named(runs) > _badly_named(self.project.runs):
            raise InputError("Each kept run needs a name of its own.")
        self._commit(
            action, replace(self.project, runs=tuple(runs)), [Decision(action=action)], whole=True
        )
        slots = {f"kept {name}" for name in names}
        self._memos = {
            k: v for k, v in self._memos.items() if k in slots or not k.startswith("kept ")
        }

    def keep(self, name: str, stock: Stock, settings: Settings) -> None:
        """Keep a run under a name. The first one kept is the base."""
        kept = KeptRun(
            name=" ".join(name.split()), stock=stock, settings=settings, base=not self.project.runs
        )
        self.set_runs(f"Kept the run '{kept.name}'", [*self.project.runs, kept])

    def give_reason(self, step: int, reason: str) -> None:
        log = list(self.project.log)
        log[step] = replace(log[step], reason=reason)
        self.project, self.revision = replace(self.project, log=tuple(log)), self.revision + 1

    def _commit(
        self, action: str, project: Project, entries: Sequence[Decision], whole: bool = False
    ) -> None:
        if stocks_of(project) != stocks_of(self.project):
            check_size(project)
        before = self.project if whole else replace(self.project, log=())
        self._undo = [
            *self._undo[1 - UNDO_DEPTH :],
            _Earlier(self.work, action, before, self._opening, whole),
        ]
        self.project, self.revision = project, self.revision + 1
        self._log(entries)

    def _log(self, entries: Sequence[Decision]) -> None:
        now = datetime.now().strftime("%Y-%m-%d %H:%M")
        self.project = replace(
            self.project, log=(*self.project.log, *(replace(e, time=now) for e in entries))
        )

    def _settle(self, settings: Settings) -> None:
        """Fill the gaps in the settings, if the data can be run, and say what was assumed."""
        table = self.stock.natural_mortality
        if settings.m is None and table is not None and not table.any():
            # The same run, but with a slider that does something: no multiplier moves a zero.
            settings = settings.updated({"m": 0.0, "m_multiplier": 1.0})
            self.tell(
                "warning",
                "The table of M is zero throughout. If that is only a placeholder, set M on Tune.",
            )
        try:
            run = self.assess(self.stock, settings)
        except InputError:
            return  # each screen shows the cause, and the remedy
        self.project = replace(self.project, settings=run.settings)
        if settings.steps:
            self._log(run.decisions)
        if run.settings != settings:
            self.messages += [("info", note) for note in run.notes if note.startswith(ASSUMED)]


def _outline(stock: Stock) -> object:
    """What data there are, whatever their values."""
    indices = [
        (index.name, index.used, index.ages, index.unit, index.timing) for index in stock.indices
    ]
    return (
        stock.years,
        stock.age_labels,
        stock.unmarked,
        [*stock.tables, *stock.effort, *stock.cpue],
        indices,
    )


def _badly_named(runs: Sequence[KeptRun]) -> int:
    """A project made in Python may come with some, and must not stop others being deleted."""
    return len(runs) - len({kept.name for kept in runs} - {""})
