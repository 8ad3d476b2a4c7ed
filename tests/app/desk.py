"""A user at a workspace, with no screen: each method does what one control does."""

import io
import json
from contextlib import contextmanager
from dataclasses import replace

from spa_app.browser.kept_copy import copy_of, workspace_of
from spa_app.browser.pending_copy import pending_facts
from spa_app.reports.outputs import Outputs, runs_kept
from spa_app.screens.fit.options import usual_settings
from spa_app.screens.tune.actions import carry_out
from spa_app.work import edits, indices, intake, kept_runs, rereading
from spa_app.work.cache import Cancel
from spa_app.work.grids import Entry, Grid
from spa_app.work.workspace import Workspace
from spa_core import AdviceSettings, SheetSettings
from spa_core.questions import OpenQuestions
from spa_io import AmbiguousInput
from spa_io.exports.sag import sag_file
from spa_io.stored.project import project_bytes


class Desk:
    def __init__(self, project=None):
        self.presses_cancel = False
        self.space = Workspace(project, watch=self._watch)

    @contextmanager
    def _watch(self):
        def progress(_):
            if self.presses_cancel:
                raise Cancel

        yield progress

    @contextmanager
    def cancelling(self, cancels=True):
        self.presses_cancel = cancels
        try:
            yield
        finally:
            self.presses_cancel = False

    def drop(self, files):
        sent = [(name, d.encode() if isinstance(d, str) else d) for name, d in files.items()]
        intake.take_in(self.space, sent)

    def paste(self, text, role=None, name=""):
        intake.paste(self.space, text, role, name)

    @property
    def question(self):
        """On how to read the latest files."""
        problem = self.space.intake and self.space.intake.problem
        return problem if isinstance(problem, AmbiguousInput) else None

    def answer(self, choice):
        rereading.answer(self.space, self.question.questions[0], choice)

    @property
    def is_waiting(self):
        return bool(self.space.intake and self.space.intake.is_waiting)

    @property
    def merge_questions(self):
        try:
            intake.pending_update(self.space)
        except OpenQuestions as doubts:
            return doubts.questions
        return ()

    def merge(self, answer="take"):
        while questions := self.merge_questions:
            intake.answer_merge(self.space, questions[0].subject, answer)
        intake.confirm_update(self.space)

    def discard(self):
        intake.discard(self.space)

    def say_it_is_another_stock(self):
        intake.open_as_another_stock(self.space)

    @property
    def is_offered_dashes(self):
        held = self.space.intake
        is_latest = held and held.in_use and held.in_use.has_catch
        return bool(is_latest and not held.files.options.dashes_as_zeros)

    def take_dashes_as_zeros(self):
        rereading.read_again(self.space, dashes_as_zeros=True)

    def grid(self, title):
        sheet = edits.sheets(self.space.stock)[title]

        def store(cells):
            edits.edit_cells(self.space, title, cells)

        grid = Grid(title, list(map(str, sheet.rows)), sheet.columns, store)
        return self.space.grids.draw(title, grid)

    def type_cell(self, title, year, column, text):
        """Gives whether it was stored."""
        grid = self.grid(title)
        assert not grid.enter([Entry(str(year), column, text)])
        return (str(year), column) not in grid.unstored

    def tick(self, name, used):
        indices.switch_index(self.space, name, used)

    def use_fit(self, kind):
        self.space.change(f"Used the fit: {kind.title}", usual_settings(self.space, kind))

    def type_on_tune(self, key, text):
        carry_out(self.space, {"kind": "set", "key": key, "value": text})

    def agree_target(self, f):
        advice = AdviceSettings(sheet=SheetSettings(f_target=f, f_ages=(4, 6)))
        self.space.change("Agreed a target", replace(self.space.settings, advice=advice))

    def keep(self, name):
        kept_runs.keep(self.space, name, self.space.stock, self.space.settings)

    def saved(self):
        return project_bytes(self.space.project)

    def reload(self):
        space = self.space
        copy = copy_of(space)
        facts = {"work": space.work.id, "listed": space.is_own_work, **pending_facts(space)}
        held = json.loads(json.dumps({"project": copy.bulk + copy.tail, **facts}))
        self.space = workspace_of(held, self._watch)

    def handed_over(self):
        """All the text of both reports, and of ICES's file."""
        space, text = self.space, io.StringIO()
        kept, _ = runs_kept(space.project, space.cache.kept_run)
        base = space.base and space.base.name
        outputs = Outputs(
            space.run, space.stock, space.project.log, kept, base, space.project.texts
        )
        for report in (outputs.advice_description, outputs.description):
            for section in report.sections:
                print(section.paragraphs, section.bullets, section.tables, file=text)
        return text.getvalue() + sag_file(space.run, space.project.texts).xml.decode()
