"""One visitor's project, and the changes to it, each of which is logged and can be undone.

A change is tried before it is made, so one that is refused or cancelled leaves all as it was.
"""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from spa_app.paths import HADDOCK
from spa_app.work.cache import TRIAL, Cache, Cancelled, Watch, unwatched
from spa_app.work.following import adaptation_text, as_opened, settings_to_try
from spa_app.work.grids import Grids
from spa_app.work.history import History, Step
from spa_app.work.messages import Messages
from spa_app.work.screen_state import ScreenState
from spa_app.work.state import Intake, Opening, SettingsOffer, State, Work
from spa_app.work.switches import switch_changes, with_named_indices_as_switches, with_switches
from spa_core import Assessment, Change, Decision, InputError, Settings, Stock, Subset
from spa_core.assessment import manual_model_of, refits
from spa_core.fits.method import method_of
from spa_core.history import with_advice_recorded
from spa_core.population_model import Model
from spa_core.settings.decisions import changed_settings
from spa_core.settings.moving_on import for_the_new_year
from spa_core.validation import not_none
from spa_core.wording import has_code
from spa_io import KeptRun, Project, read_project
from spa_io.stored.one_stock import base_run, other_stocks_note, with_stock
from spa_io.stored.project import check_size, stocks_of
from spa_io.stored.stock_folder import checksum

MOST_KEPT_RUNS = 30

first_project: Project | None = None  # what `spa PATH` opened; every new visitor starts from it


class Workspace:
    """`revision` counts every change. `edition` is new whenever other work takes the place of what
    the screens were drawn for: on opening, merging, Undo and Redo.
    """

    def __init__(self, project: Project | None = None, watch: Watch = unwatched) -> None:
        is_sample = project is None and first_project is None
        self.project = project or first_project or read_project(HADDOCK)
        self.cache, self.history, self.messages = Cache(watch), History(), Messages()
        self.screen = ScreenState()
        self.intake: Intake | None = None
        self.offer: SettingsOffer | None = None
        self.revision = 0
        self._settle()
        self.work = Work(given_log=self.project.log, is_sample=is_sample)
        self._open_anew()

    @property
    def state(self) -> State:
        return State(self.work, self.project, self.opening, self.intake, self.offer)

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
        return self.cache.assess(self.stock, self.settings)

    @property
    def run_problem(self) -> InputError | None:
        try:
            _ = self.run
        except InputError as error:
            return error
        return None

    @property
    def manual_model(self) -> Model:
        """The current run as settings that can be changed by hand."""
        return manual_model_of(self.run)

    @property
    def base(self) -> KeptRun | None:
        return self.cache.remember(
            "base", (self.stock, self.project.runs), lambda: base_run(self.project)
        )

    @property
    def data_id(self) -> str:
        """Names this work and its data, whichever indices are ticked. It outlasts a session."""
        data = self.cache.remember(
            "checksum", self.stock, lambda: checksum(with_switches(self.stock, off=()))
        )
        return f"{self.work.id} {data}"

    @property
    def as_opened(self) -> Opening:
        """What Reset would give."""
        inputs = self.opening, self.stock, self.settings.subset
        return self.cache.remember("as opened", inputs, lambda: as_opened(*inputs))

    # Settings

    def change(
        self,
        action: str,
        settings: Settings,
        details: Sequence[Decision] = (),
        stock: Stock | None = None,
    ) -> None:
        """Take these settings, if they can be run. `details` are logged in place of `action`.

        `stock` is the same data with other switches or names for its indices.
        """
        stock, settings = with_named_indices_as_switches(stock or self.stock, settings)
        run = self.cache.assess(stock, settings, slot=TRIAL)
        changes = (
            *switch_changes(self.stock, stock),
            *changed_settings(self.settings, run.settings),
        )
        if changes or stock is not self.stock:
            entries = [*(details or [Decision(action=action, changes=changes)])]
            if run.settings.fit != self.settings.fit:
                entries += run.decisions
            self._commit(action, replace(self.project, stock=stock, settings=run.settings), entries)

    def ask_for(self, **requests: Any) -> None:
        """Add an analysis to the settings. It changes no result, so it is not logged or undone."""
        self.project = replace(self.project, settings=replace(self.settings, **requests))
        self.revision += 1

    def adjust(self, action: str, changes: dict[str, Any]) -> None:
        """Change some settings. A fit that sets any of them gives way to its settings by hand."""
        self.change(action, self.settings_for(changes).updated(changes))

    def settings_for(self, keys: Iterable[str]) -> Settings:
        """The settings in which these keys can be changed."""
        if self.run_problem:
            return self.settings  # the change may be the remedy
        run = self.run
        return self.settings if all(refits(run, key) for key in keys) else run.manual_settings

    def return_to_fit(self) -> None:
        """What was changed by hand stays, unless the fit sets it."""
        if (last := self.history.last_fit(self.project)) and (method := method_of(last)):
            self.change(f"Back to the fit: {method.title}", method.resumed(last, self.settings))

    def reset(self) -> None:
        """The advice stays as it is: agreed reference points are no part of the tuning."""
        opened = self.as_opened
        advice = self.settings.advice or opened.settings.advice
        settings = replace(opened.settings, advice=advice, interval=self.settings.interval)
        action = "Reset to the settings that the stock was opened with"
        self.change(action, settings, stock=opened.stock)

    # Data of the same stock

    def change_data(
        self,
        action: str,
        stock: Stock,
        changes: Sequence[Change] = (),
        subset: Subset | None = None,
        must_run: bool = False,
    ) -> None:
        """Put in edited or added data, or other years and ages, and adapt the settings to them.

        Data may be on their way to being whole, so they are taken even if they cannot be run,
        unless they `must_run`.
        """
        old, before, problem = self.stock, self.settings, None
        for settings in settings_to_try(before, old, stock, subset):
            if (problem := self._problem_with(stock, settings)) is None:
                settings = self.cache.assess(stock, settings, slot=TRIAL).settings
                break
        if problem and must_run:
            raise problem
        if stock.years[-1] > old.years[-1] and not self.run_problem:
            settings = with_advice_recorded(settings, self.run)
        self._commit(action, replace(with_stock(self.project, stock), settings=settings), [])
        self._settle()
        adapted = changed_settings(before, self.settings)
        self._log([Decision(action=action, changes=(*changes, *adapted))])
        if stock.years[-1] > old.years[-1]:
            for line in for_the_new_year(before, self.settings, stock.years[-1]):
                self.messages.tell("info", line)
        if subset is None and before.subset != self.settings.subset == Subset():
            self.messages.tell("info", "The run uses all the years and ages again.")
        if text := adaptation_text(adapted, self.settings):
            self.messages.tell("info", text)

    def use_subset(self, action: str, **changes: Any) -> None:
        self.change_data(action, self.stock, subset=replace(self.settings.subset, **changes))

    def replace_run(self, action: str, stock: Stock, settings: Settings) -> None:
        """Other data and settings of this stock. Kept runs, the log and the texts stay."""
        before = self.settings
        self._problem_with(*with_named_indices_as_switches(stock, settings))
        self._commit(action, replace(with_stock(self.project, stock), settings=settings), [])
        self._settle()
        self._log([Decision.between(action, before, self.settings)])
        self._open_anew()

    def take_update(self, project: Project) -> None:
        """One Undo takes back the data, the settings, the kept run and the log."""
        if len(project.runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(
                f"An update keeps the present run, and {MOST_KEPT_RUNS} are kept already. "
                "Delete one on Compare."
            )
        entry = project.log[-1]
        self._problem_with(project.stock, project.settings)
        self._commit(entry.action, replace(project, log=project.log[:-1]), [entry], whole=True)
        self._open_anew()

    def use_up_files(self) -> None:
        """The last change took in the files that waited, so Undo makes them wait again."""
        intake = not_none(self.intake)
        self.history.undo_steps[-1] = replace(self.history.undo_steps[-1], files=intake.files)
        self.intake = intake.behind

    # Other work

    def start_project(self, action: str, stock: Stock, settings: Settings) -> None:
        """Turn to another stock. Nothing of the present one goes with it."""
        self.open_project(action, Project(stock=stock, settings=settings))
        self._log([Decision.between(action, Settings(), self.settings)])
        self.work = replace(self.work, given_log=None)

    def open_project(self, action: str, project: Project) -> None:
        """It opens even if its fit is cancelled, which can then be run again or dropped."""
        left_behind = self.intake and self.intake.is_waiting and self.stock.name
        self._commit(action, project, [], whole=True)
        self.intake = self.offer = None
        self._settle()
        self.work = Work(given_log=self.project.log)
        self._open_anew()
        if left_behind:
            text = f"The new data for '{left_behind}' were not merged. Undo brings them back."
            self.messages.tell("warning", text)
        if note := other_stocks_note(self.project):
            self.messages.tell("warning", note)

    def go_back_to(self, action: str, state: State) -> None:
        self._commit(action, state.project, [], whole=True)
        self.work, self.opening, self.offer = state.work, state.opening, state.offer
        self.intake = state.intake
        self._new_edition()

    def undo(self) -> None:
        self._travel("Undo", self.history.undo_steps, self.history.redo_steps)

    def redo(self) -> None:
        self._travel("Redo", self.history.redo_steps, self.history.undo_steps)

    # Kept runs, texts and the log

    def set_runs(self, action: str, runs: Sequence[KeptRun]) -> None:
        if len(runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(f"At most {MOST_KEPT_RUNS} runs can be kept. Delete one on Compare.")
        if _badly_named(runs) > _badly_named(self.project.runs):
            raise InputError("Each kept run needs a name of its own.")
        self._commit(
            action, replace(self.project, runs=tuple(runs)), [Decision(action=action)], whole=True
        )
        self.cache.forget_kept_runs_but({kept.name for kept in runs})

    def write(self, place: str, text: str) -> None:
        """The user's own words for a place in the advice report."""
        written = {**self.project.texts, place: text.strip()}
        texts = {key: words for key, words in written.items() if words}
        if texts != self.project.texts:
            entry = Decision(action="Edited the text of the advice report", code="edited_text")
            is_logged = any(last.code == entry.code for last in self.project.log[-1:])
            entries = [] if is_logged else [entry]
            self._commit(entry.action, replace(self.project, texts=texts), entries, whole=True)

    def give_reason(self, step: int, reason: str) -> None:
        log = list(self.project.log)
        log[step] = replace(log[step], reason=reason)
        self.project, self.revision = replace(self.project, log=tuple(log)), self.revision + 1
        self.history.redo_steps.clear()  # Redo would bring back a log without it

    def _problem_with(self, stock: Stock, settings: Settings) -> InputError | None:
        """Why these cannot be run. Raises Cancelled if the user stops the fit."""
        try:
            self.cache.assess(stock, settings, slot=TRIAL)
        except Cancelled:
            raise
        except InputError as problem:
            return problem
        return None

    def _travel(self, verb: str, source: list[Step], target: list[Step]) -> None:
        """Take the latest step of one list back, and leave the way to return on the other."""
        if not source:
            return
        step, before = source.pop(), self.settings
        target.append(replace(self._step_back_from(step.action, step.whole), files=step.files))
        state, is_same_work = step.state, step.state.work.id == self.work.id
        # Files that wait are the user's latest input, so only leaving their stock puts them away.
        waiting = self.intake if self.intake and self.intake.is_waiting else None
        if not is_same_work or (step.files and (not waiting or waiting.files is step.files)):
            self.intake = state.intake
        elif not waiting:
            self.intake = None if state.intake and state.intake.is_waiting else state.intake
        if not is_same_work:
            self.work = state.work
        self.opening, self.offer = state.opening, state.offer
        if step.whole:
            self.project = state.project
        else:
            self.project = replace(state.project, log=self.project.log)
            self._log([Decision.between(f"{verb}: {step.action}", before, self.settings)])
        self.revision += 1
        self._new_edition()

    def _step_back_from(self, action: str, whole: bool) -> Step:
        project = self.project if whole else replace(self.project, log=())
        return Step(action, replace(self.state, project=project), whole)

    def _open_anew(self) -> None:
        self.opening = Opening(self.stock, self.settings)
        self._new_edition()

    def _new_edition(self) -> None:
        self.edition = secrets.token_hex(4)  # never that of another session, either
        self.grids = Grids()

    def _commit(
        self, action: str, project: Project, entries: Sequence[Decision], whole: bool = False
    ) -> None:
        if stocks_of(project) != stocks_of(self.project):
            check_size(project)
        self.history.push(self._step_back_from(action, whole))
        self.project, self.revision = project, self.revision + 1
        self._log(entries)

    def _log(self, entries: Sequence[Decision]) -> None:
        now = datetime.now().strftime("%Y-%m-%d %H:%M")
        self.project = replace(
            self.project, log=(*self.project.log, *(replace(e, time=now) for e in entries))
        )

    def _settle(self) -> None:
        """Fill the gaps in the settings, if the data can be run, and say what was assumed."""
        self._turn_named_indices_into_switches()
        settings, table = self.settings, self.stock.natural_mortality
        if settings.m is None and table is not None and not table.any():
            # The same run, but with a slider that does something: no multiplier moves a zero.
            settings = settings.updated({"m": 0.0, "m_multiplier": 1.0})
            self.messages.tell(
                "warning",
                "The table of M is zero throughout. If that is only a placeholder, set M on Tune.",
            )
        try:
            run = self.cache.assess(self.stock, settings)
        except InputError:
            return  # each screen shows the cause, and the remedy
        self.project = replace(self.project, settings=run.settings)
        if settings.steps:
            self._log(run.decisions)
        if run.settings != settings:
            assumed = (note for note in run.notes if has_code(note, "assumed_settings"))
            self.messages += [("info", note) for note in assumed]

    def _turn_named_indices_into_switches(self) -> None:
        stock, settings = with_named_indices_as_switches(self.stock, self.settings)
        changes = switch_changes(self.stock, stock)
        self.project = replace(self.project, stock=stock, settings=settings)
        if changes:
            action = "Ticked just the indices that the fit names"
            self._log([Decision(action=action, changes=tuple(changes))])
            self.messages.tell("info", f"{action}. The run is the same.")


def _badly_named(runs: Sequence[KeptRun]) -> int:
    """A project made in Python may come with some, and must not stop others being deleted."""
    return len(runs) - len({kept.name for kept in runs} - {""})
