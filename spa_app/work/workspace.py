"""One visitor's project, and the changes to it, each of which is logged and can be undone."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from spa_app.paths import HADDOCK
from spa_app.views.setting_words import change_text
from spa_app.views.words import short_name
from spa_app.work.cache import TRIAL, Cache, Watch, unwatched
from spa_app.work.history import Earlier, History, Work
from spa_app.work.messages import Messages
from spa_core import Assessment, Change, Decision, InputError, Settings, Stock, Subset
from spa_core.assessment import manual_model_of, names_in_use, refits
from spa_core.defaults.complete import ASSUMED
from spa_core.fits.method import is_replaced, method_of
from spa_core.prepared import Model
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.decisions import changed_settings, value_text
from spa_core.settings.moving_on import for_the_new_year, moved_on
from spa_core.settings.origin import asked_for
from spa_io import KeptRun, Project, read_project
from spa_io.stored.project import check_size, stocks_of

MOST_KEPT_RUNS = 30

first_project: Project | None = None  # what `spa PATH` opened; every new visitor starts from it


class Workspace:
    """`revision` counts every change. `edition` is new whenever other work takes the place of what
    the screens were drawn for: on opening, merging and Undo.
    """

    def __init__(
        self,
        project: Project | None = None,
        opening: Settings | None = None,
        watch: Watch = unwatched,
    ) -> None:
        self.project = project = project or first_project or read_project(HADDOCK)
        self.cache, self.history, self.messages = Cache(watch), History(), Messages()
        self.drafts: dict[str, Any] = {}  # choices on a screen that are not yet part of the run
        self.revision = 0
        self._settle(project.settings)
        self._new_edition(Work(given_log=self.project.log), (self.stock, opening or self.settings))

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

    def change(self, action: str, settings: Settings, details: Sequence[Decision] = ()) -> None:
        """Take these settings, if they can be run. `details` are logged in place of `action`."""
        run = self.cache.assess(self.stock, settings, slot=TRIAL)
        if changed_settings(self.settings, run.settings):
            entries = [*(details or [Decision.between(action, self.settings, run.settings)])]
            if run.settings.fit != self.settings.fit:
                entries += run.decisions
            if run.settings.fit is None:
                self._tell_of_other_indices(run.settings)
            self._commit(action, replace(self.project, settings=run.settings), entries)

    def _tell_of_other_indices(self, by_hand: Settings) -> None:
        """A fit's own choice of indices goes with it, and the forecast's recruits may follow."""
        before, after = (names_in_use(self.stock, own) for own in (self.settings, by_hand))
        changes = [
            f"'{short_name(self.stock, name)}' is {'back in' if name in after else 'out'}"
            for name in (*after, *before)
            if (name in after) != (name in before)
        ]
        if changes:
            told = f"A run by hand has the indices that are in use on Data: {'; '.join(changes)}."
            self.messages.tell("info", told)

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

    def return_to_fit(self) -> None:
        """What was changed by hand stays, unless the fit sets it."""
        if (last := self.history.last_fit(self.project)) and (method := method_of(last)):
            self.change(f"Back to the fit: {method.title}", method.resumed(last, self.settings))

    def change_data(
        self,
        action: str,
        stock: Stock,
        changes: Sequence[Change] = (),
        subset: Subset | None = None,
        also: dict[str, Any] | None = None,
    ) -> None:
        """Put in edited or added data, or other years and ages, and adapt the settings to them.

        `also` are settings that the user changes in the same step.
        """
        before = self.settings.updated(also or {})
        if stock.years[-1] > self.stock.years[-1]:
            settings = moved_on(before, self.stock, stock)
            self.messages += [
                ("info", line) for line in for_the_new_year(before, settings, stock.years[-1])
            ]
        else:
            settings = adapt_settings(before, self.stock, stock, subset)
        if settings.origin and (
            _outline(stock) != _outline(self.stock) or settings.subset != before.subset
        ):
            afresh = adapt_settings(asked_for(before), self.stock, stock, subset)
            try:  # defaults that nobody has touched follow the data, such as a survey just added
                settings = self.cache.assess(stock, afresh, slot=TRIAL).settings
            except InputError:
                settings = replace(settings, origin=None) if afresh.steps else afresh
        self._commit(action, replace(self.project, stock=stock, settings=settings), [])
        self._settle(settings)
        adapted = changed_settings(before, self.settings)
        self._log([Decision(action=action, changes=(*changes, *adapted))])
        listed = [
            c
            for c in adapted
            if not c.key.startswith("subset")
            and c.before != value_text(None)
            and not is_replaced(c.key, self.settings)
        ]
        if listed:
            told = "; ".join(map(change_text, listed)).replace("The ", "the ")
            self.messages.tell("info", f"The settings were adapted to the data: {told}.")

    def use_subset(self, action: str, **changes: Any) -> None:
        self.change_data(action, self.stock, subset=replace(self.settings.subset, **changes))

    def open_stock(self, action: str, stock: Stock, settings: Settings) -> None:
        """Turn to another stock. Kept runs stay, and the log with them; else it starts anew."""
        work = self.work
        if stock is not self.stock:
            work = Work()
            self.drafts.pop("intake", None)
        before = self.settings if stock is self.stock else Settings()
        log = self.project.log if self.project.runs or stock is self.stock else ()
        self._commit(
            action,
            replace(
                self.project,
                stock=stock,
                settings=settings,
                log=log,
                texts=self.project.texts if log else {},
            ),
            [],
            whole=not log,
        )
        self._settle(settings)
        self._log([Decision.between(action, before, self.settings)])
        self._new_edition(work)

    def open_project(self, action: str, project: Project) -> None:
        self._commit(action, project, [], whole=True)
        self._settle(project.settings)
        self.drafts.pop("intake", None)
        self._new_edition(Work(given_log=self.project.log))

    def take_update(self, project: Project) -> None:
        """One Undo takes back the data, the settings, the kept run and the log."""
        if len(project.runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(
                f"An update keeps the present run, and {MOST_KEPT_RUNS} are kept already. "
                "Delete one on Compare."
            )
        entry = project.log[-1]
        self._commit(entry.action, replace(project, log=project.log[:-1]), [entry], whole=True)
        self._new_edition(self.work)

    def undo(self) -> None:
        if (earlier := self.history.pop()) is None:
            return
        entry = Decision.between(f"Undo: {earlier.action}", self.settings, earlier.project.settings)
        self.revision += 1
        self._new_edition(earlier.work, earlier.opening)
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
        if len(runs) > max(MOST_KEPT_RUNS, len(self.project.runs)):
            raise InputError(f"At most {MOST_KEPT_RUNS} runs can be kept. Delete one on Compare.")
        if _badly_named(runs) > _badly_named(self.project.runs):
            raise InputError("Each kept run needs a name of its own.")
        self._commit(
            action, replace(self.project, runs=tuple(runs)), [Decision(action=action)], whole=True
        )
        self.cache.forget_kept_runs_but({kept.name for kept in runs})

    def keep(self, name: str, stock: Stock, settings: Settings) -> None:
        """Keep a run under a name. The first one kept is the base."""
        kept = KeptRun(
            name=" ".join(name.split()), stock=stock, settings=settings, base=not self.project.runs
        )
        self.set_runs(f"Kept the run '{kept.name}'", [*self.project.runs, kept])

    def write(self, place: str, text: str) -> None:
        """The user's own words for a place in the advice report."""
        texts = {
            key: own for key, own in {**self.project.texts, place: text.strip()}.items() if own
        }
        if texts != self.project.texts:
            action = "Edited the text of the advice report"
            entries = (
                []
                if [e.action for e in self.project.log[-1:]] == [action]
                else [Decision(action=action)]
            )
            self._commit(action, replace(self.project, texts=texts), entries, whole=True)

    def give_reason(self, step: int, reason: str) -> None:
        log = list(self.project.log)
        log[step] = replace(log[step], reason=reason)
        self.project, self.revision = replace(self.project, log=tuple(log)), self.revision + 1

    def _new_edition(self, work: Work, opening: tuple[Stock, Settings] | None = None) -> None:
        self.work, self._opening = work, opening or (self.stock, self.settings)
        self.edition = secrets.token_hex(4)  # never that of another session, either

    def _commit(
        self, action: str, project: Project, entries: Sequence[Decision], whole: bool = False
    ) -> None:
        if stocks_of(project) != stocks_of(self.project):
            check_size(project)
        before = self.project if whole else replace(self.project, log=())
        self.history.push(Earlier(self.work, action, before, self._opening, whole))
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
