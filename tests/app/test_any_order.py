"""Whatever a user does with two unlike stocks, in whatever order, is what the project holds.

The `Record` is a plain account of what the user gave, kept without the code under test.
"""

import copy
from dataclasses import dataclass, field, replace

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from spa_app.work import blocks, kept_runs, plans
from spa_app.work.file_settings import take_settings
from spa_app.work.state import SettingsOffer
from spa_core import AdaptFit, Block, InputError, LeastSquaresFit, Settings, XsaFit, assess
from spa_io.reading import parse_project
from spa_io.sources.bundle import unpack
from tests.app.desk import Desk
from tests.helpers import awkward_stock, ending_in, rows_from

# They have the same ages and surveys, and years in common, so only the values tell them apart.
_WITCH = awkward_stock(seed=11, years=15)
STOCKS = {"Megrim": awkward_stock(), "Witch": replace(_WITCH, catch=_WITCH.catch / 37)}
TARGETS = {"Megrim": 0.237, "Witch": 0.413}
YEARS_HELD_BACK, DASH = 2, (1988, 4)
SURVEYS = ("Spring", "Autumn")
CATCH, WEIGHTS = "Catch", "Stock weight"
TYPED = {"7412,5": 7412.5, "8 301.25": 8301.25, "9\u202f150,75": 9150.75, "6200": 6200.0}
REFUSED = ("1,234", "12o4", "-40")

stocks = st.sampled_from(list(STOCKS))
surveys = st.sampled_from(SURVEYS)
cancels = st.sampled_from([False, False, True])


@dataclass
class Record:
    """`cells` are by table, year and age."""

    stock: str
    cells: dict
    off: set = field(default_factory=set)
    off_at_opening: set = field(default_factory=set)
    kept: list = field(default_factory=list)
    texts: dict = field(default_factory=dict)
    target: float | None = None
    waiting: dict = field(default_factory=dict)

    def last_year(self, table):
        return max(year for title, year, _ in self.cells if title == table)


def tables_of(stock):
    found = {CATCH: (stock.years, stock.ages, stock.catch)}
    found[WEIGHTS] = stock.years, stock.ages, stock.stock_weight
    return found | {index.name: (index.years, index.ages, index.values) for index in stock.indices}


def cells_of(stock):
    return {
        (title, year, age): float(values[i, j])
        for title, (years, ages, values) in tables_of(stock).items()
        for i, year in enumerate(years)
        for j, age in enumerate(ages)
        if not np.isnan(values[i, j])
    }


def from_french_excel(cells):
    years, ages = (sorted({key[axis] for key in cells}) for axis in (1, 2))
    title = next(iter(cells))[0]
    rows = [[year, *(repr(cells[title, year, age]) for age in ages)] for year in years]
    return "\n".join("\t".join(map(str, row)) for row in [["An", *ages], *rows]).replace(".", ",")


class AnyOrder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.desk, self.record = Desk(), None
        self.earlier, self.later = [], []
        self.opened, self.count = set(), 0
        self.run_checked = self.reports_checked = None

    @property
    def space(self):
        return self.desk.space

    def attempt(self, action, cancel=False):
        """Gives whether it changed the project. If it was refused or cancelled, it must not."""
        before, revision = self.space.project, self.space.revision
        try:
            with self.desk.cancelling(cancel):
                action()
        except InputError:
            assert self.space.project is before
            return False
        if changed := self.space.revision != revision:
            self.earlier.append(copy.deepcopy(self.record))
            self.later.clear()
        return changed

    def next_row(self, table):
        year = self.record.last_year(table) + 1
        true = cells_of(STOCKS[self.record.stock])
        row = {key: value for key, value in true.items() if key[:2] == (table, year)}
        return {} if row.keys() & self.record.waiting.keys() else row

    @initialize(name=stocks)
    def begin(self, name):
        self.open(name, dash=False)
        self.earlier.clear()

    @rule(name=stocks, dash=st.booleans())
    def open(self, name, dash):
        stock = ending_in(STOCKS[name], STOCKS[name].years[-1] - YEARS_HELD_BACK)
        files, cells = rows_from(stock, stock.years[0]), cells_of(stock)
        if dash:
            value = repr(cells.pop((CATCH, *DASH))).encode()
            files["catch.csv"] = files["catch.csv"].replace(value, b"-")
        files["stock.toml"] = (
            f'name = "{name}"\nplus_group = true\n[units]\ncatch = "thousands"\nweight = "kg"'
        )
        is_the_same = self.record is not None and self.record.stock == name
        if is_the_same and self.record.waiting:
            self.discard()

        def drop():
            self.desk.drop(files)
            assert self.desk.is_waiting == is_the_same
            if is_the_same:
                self.desk.say_it_is_another_stock()

        assert self.attempt(drop)
        self.record = Record(name, cells)
        self.opened.add(name)

    @precondition(lambda self: self.desk.is_offered_dashes and not self.desk.is_waiting)
    @rule()
    def take_dashes_as_zeros(self):
        if self.attempt(self.desk.take_dashes_as_zeros):
            self.record.cells.setdefault((CATCH, *DASH), 0.0)

    @rule(role=st.sampled_from([None, "catch"]), merge=st.booleans())
    def paste_the_next_catch(self, role, merge):
        if row := self.next_row(CATCH):
            self.give(row, role, "catch", merge)

    @rule(name=surveys, role=st.sampled_from([None, "index"]), merge=st.booleans())
    def paste_the_next_row_of_a_survey(self, name, role, merge):
        if row := self.next_row(name):
            self.give(row, role, "index", merge)

    @precondition(lambda self: all(key[0] != WEIGHTS for key in self.record.waiting))
    @rule(merge=st.booleans())
    def paste_revised_weights(self, merge):
        known = {key: value for key, value in self.record.cells.items() if key[0] == WEIGHTS}
        self.give({key: 1.03 * value for key, value in known.items()}, None, "stock_weight", merge)

    def give(self, cells, role, answer, merge):
        """Nothing changes until it is merged."""
        before = self.space.project
        self.desk.paste(from_french_excel(cells), role)
        if self.desk.question:
            self.desk.answer(answer)
        assert self.space.project is before
        self.record.waiting |= cells
        if merge:
            self.merge(cancel=False)

    @precondition(lambda self: self.record.waiting)
    @rule(cancel=cancels)
    def merge(self, cancel):
        names = {kept.name for kept in self.space.project.runs}
        if self.attempt(self.desk.merge, cancel):
            record = self.record
            record.cells |= record.waiting
            record.waiting, record.off_at_opening = {}, set(record.off)
            record.kept += [run.name for run in self.space.project.runs if run.name not in names]
        else:
            assert cancel
            self.space.cache.forget_cancelled()

    @precondition(lambda self: self.record.waiting)
    @rule()
    def discard(self):
        self.desk.discard()
        self.record.waiting = {}

    @rule(
        year=st.integers(1987, 1990),
        age=st.integers(2, 5),
        text=st.sampled_from([*TYPED, *REFUSED]),
        cancel=cancels,
    )
    def edit(self, year, age, text, cancel):
        stored = []
        self.attempt(
            lambda: stored.append(self.desk.type_cell(CATCH, year, str(age), text)), cancel
        )
        assert stored == [text in TYPED] or cancel
        if stored == [True]:
            self.record.cells[CATCH, year, age] = TYPED[text]

    @rule(name=surveys, cancel=cancels)
    def tick(self, name, cancel):
        if self.attempt(lambda: self.desk.tick(name, name in self.record.off), cancel):
            self.record.off ^= {name}
        else:
            assert cancel or len(self.record.off) == 1

    @rule(kind=st.sampled_from([AdaptFit, XsaFit, LeastSquaresFit]), cancel=cancels)
    def fit(self, kind, cancel):
        if self.attempt(lambda: self.desk.use_fit(kind), cancel):
            used = {series.source for series in self.space.run.fit.series}
            assert used == set(SURVEYS) - self.record.off

    @rule(cancel=cancels)
    def take_a_files_ages_of_mean_f(self, cancel):
        ages = self.space.run.stock.ages[1:3]
        offer = SettingsOffer(
            "stock.RData", Settings(fully_recruited=ages, mean_f_weighting="none")
        )
        if self.attempt(lambda: take_settings(self.space, offer), cancel):
            assert self.space.run.settings.fully_recruited == ages

    @rule(key=st.sampled_from(["m_multiplier", "last_year.f"]), cancel=cancels)
    def tune(self, key, cancel):
        self.count += 1
        if self.attempt(lambda: self.desk.type_on_tune(key, f"0,8{self.count}"), cancel):
            assert self.space.settings.get(key) == float(f"0.8{self.count}")
        else:
            assert cancel

    @rule(of=st.sampled_from(["m", "catch"]), estimate=st.booleans(), cancel=cancels)
    def add_a_block_and_size_it(self, of, estimate, cancel):
        if len(self.space.settings.blocks) > 1:
            assert self.attempt(lambda: blocks.remove(self.space, 0))
        assert self.attempt(lambda: blocks.add(self.space, of))
        position = blocks.in_hand(self.space)
        added = self.space.settings.blocks[position]
        assert added.years[1] == self.record.last_year(CATCH) or self.space.settings.subset.years
        if estimate:
            estimated = replace(added, factor=None, estimate=True)
            self.attempt(lambda: blocks.put(self.space, position, estimated), cancel)
        elif self.attempt(lambda: self.desk.type_on_tune(f"blocks.{position}", "1,35"), cancel):
            assert self.space.settings.blocks[position] == replace(added, factor=1.35)

    @precondition(lambda self: len(self.record.kept) < 3)
    @rule()
    def keep_a_candidate(self):
        self.count += 1
        unchanged, name = self.space.settings, f"Candidate {self.count}"
        block = Block(of="m", years=(1995, 1999), factor=1 + self.count / 64)
        changed = unchanged.updated({"blocks": (*unchanged.blocks, block)})
        assert self.attempt(lambda: kept_runs.keep_candidate(self.space, name, changed, unchanged))
        added = [run.name for run in self.space.project.runs[len(self.record.kept) :]]
        assert added[-1] == name and all(each.startswith("No change") for each in added[:-1])
        self.record.kept += added

    @rule()
    def reset(self):
        if self.attempt(self.space.reset):
            self.record.off = set(self.record.off_at_opening)

    @rule()
    def keep(self):
        self.count += 1
        name = f"{self.record.stock} {self.count}"
        assert self.attempt(lambda: self.desk.keep(name))
        self.record.kept.append(name)

    @rule(place=st.sampled_from(["stock_code", "ecosystem_en"]))
    def write(self, place):
        self.attempt(lambda: self.space.write(place, f"Of {self.record.stock}"))
        self.record.texts[place] = f"Of {self.record.stock}"

    @rule()
    def agree_a_target(self):
        self.attempt(lambda: self.desk.agree_target(TARGETS[self.record.stock]))
        self.record.target = TARGETS[self.record.stock]

    @precondition(lambda self: self.record.target)
    @rule(catch=st.sampled_from([1_234.5, 7_700.0]))
    def plan_a_catch(self, catch):
        self.attempt(lambda: plans.change(self.space, catch=(catch,), runs=20, years=3))
        assert plans.asked(self.space).catch == (catch,)

    @precondition(lambda self: self.earlier)
    @rule()
    def undo(self):
        self.travel(self.space.undo, self.earlier, self.later)

    @precondition(lambda self: self.later)
    @rule()
    def redo(self):
        self.travel(self.space.redo, self.later, self.earlier)

    def travel(self, action, source, target):
        """Data that wait are put away first, so that the record need not follow them."""
        if self.record.waiting:
            self.discard()
        action()
        target.append(self.record)
        self.record = source.pop()
        if not self.desk.is_waiting:
            self.record.waiting = {}

    @rule()
    def save_and_open(self):
        assert self.attempt(lambda: self.desk.drop({"saved.spa.zip": self.desk.saved()}))
        self.record.waiting, self.record.off_at_opening = {}, set(self.record.off)

    @rule()
    def reload(self):
        self.desk.reload()
        self.earlier, self.later = [], []

    @invariant()
    def the_data_are_what_the_user_gave(self):
        record, stock = self.record, self.space.stock
        held = cells_of(stock)
        repeated = {key for key in held if key[0] == WEIGHTS and key[1] > record.last_year(WEIGHTS)}
        assert {key: value for key, value in held.items() if key not in repeated} == record.cells
        assert {index.name for index in stock.indices if not index.used} == record.off
        assert self.desk.is_waiting == bool(record.waiting)

    @invariant()
    def the_project_holds_one_stock(self):
        record, project = self.record, self.space.project
        assert (project.stock.name, dict(project.texts)) == (record.stock, record.texts)
        assert [(run.name, run.stock.name) for run in project.runs] == [
            (name, record.stock) for name in record.kept
        ]
        advice = project.settings.advice
        assert (advice and advice.sheet.f_target) == record.target

    @invariant()
    def the_run_is_that_of_the_saved_project(self):
        if (inputs := (self.space.stock, self.space.settings)) != self.run_checked:
            saved = parse_project(unpack([("saved.zip", self.desk.saved())]))
            run, shown = assess(saved.stock, saved.settings), self.space.run
            np.testing.assert_array_equal([shown.n, shown.f], [run.n, run.f])
            self.run_checked = inputs

    @invariant()
    def no_report_speaks_of_the_other_stock(self):
        if len(self.opened) > 1 and self.space.project is not self.reports_checked:
            (other,) = self.opened - {self.record.stock}
            assert other not in self.desk.handed_over()
            self.reports_checked = self.space.project


AnyOrder.TestCase.settings = settings(max_examples=12, stateful_step_count=25)
TestAnyOrder = AnyOrder.TestCase
