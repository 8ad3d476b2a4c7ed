"""The annual update: new files merged into a project, with an account of what that changes."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core import Change, Decision, InputError, Stock
from spa_core.data.differences import Revision, differences, every_table, revisions
from spa_core.data.merging import REPEATED, merged
from spa_core.data.stock import LATER_YEARS
from spa_core.numerics.arrays import labels_of, relabel
from spa_core.run import assess_alone
from spa_core.settings.decisions import changed_settings
from spa_core.settings.moving_on import moved_on, still_last_years
from spa_core.validation import MAX_YEARS, given
from spa_core.wording import count_text, runs_text, span_text
from spa_io.cells.labels import is_calendar_year, to_label
from spa_io.options import ReadOptions
from spa_io.reading import cast_parts, list_parts, read_exactly
from spa_io.roles.building import stock_from_catch, with_parts
from spa_io.roles.part import Part
from spa_io.sources.bundle import Files
from spa_io.sources.grid import Row, text_grid
from spa_io.sources.text import lines_of
from spa_io.stored.project import KeptRun, Project
from spa_io.stored.stock_file import StockFile

MOST_LOGGED = 200  # revised cells
MOST_BARE_BYTES = 5000
ABOUT_INDICES = re.compile(r"No timing|Index '.*' (names no|takes its)")


@dataclass(frozen=True)
class NewData:
    """`stock` is blank wherever the files say nothing. `last_year` is that of any catch."""

    stock: Stock
    last_year: int = 0


@dataclass(frozen=True)
class Update:
    """`account` is what the user should know before confirming, under headings."""

    project: Project
    account: dict[str, list[str]]
    revised: list[Revision]


def with_headers(files: Files, stock: Stock) -> Files:
    """A few bare rows, each a year and a value for each age, are given the stock's ages."""
    headed = dict(files)
    for name, data in files.items():
        if len(data) >= MOST_BARE_BYTES or not data.strip():
            continue
        with suppress(InputError):
            lines = lines_of(name, data)
            grid = text_grid(name, lines)
            if _are_bare_rows(grid.rows, stock):
                header = grid.separator.join(["Year", *stock.age_labels])
                headed[name] = "\n".join([header, *lines]).encode()
    return headed


def _are_bare_rows(rows: tuple[Row, ...], stock: Stock) -> bool:
    width = len(stock.ages) + 1
    if not rows or not all(
        is_calendar_year(row.at(0)) and row.is_numeric and len(row.cells) == width for row in rows
    ):
        return False
    return stock.years[0] <= given(to_label(rows[0].at(0))).value <= stock.years[-1] + 1


def new_data(files: Files, options: ReadOptions, old: Stock) -> NewData:
    if reading := read_exactly(files, options):
        return NewData(replace(reading.stock, notes=()), reading.stock.years[-1])
    return data_of(*cast_parts(list_parts(files, options), options, old), old)


def data_of(parts: list[Part], notes: list[str], old: Stock) -> NewData:
    """`parts` have their roles. Nothing is filled in, for the stock has those years already."""
    used = [part for part in parts if part.role != "unused"]
    if not used:
        failed = next((part.problem for part in parts if part.problem), None)
        raise failed or InputError("Nothing says what these tables hold. Give them roles.")
    has_catch = any(part.role == "catch" for part in used)
    own = stock_from_catch(parts, StockFile(plus_group=old.plus_group), "") if has_catch else None
    if own and own.ages != old.ages:
        raise InputError(
            f"The new catch has ages {own.ages[0]}–{own.ages[-1]}, and the stock "
            f"{old.ages[0]}–{old.ages[-1]}, so they cannot be merged."
        )
    ends = (*old.years, *(own.years if own else ()))
    years = labels_of((min(ends), min(max(ends) + LATER_YEARS, min(ends) + MAX_YEARS - 1)))
    # The old weights are there to turn a fleet's catch rate into weight.
    weights: dict[str, Any] = {
        key: given(old.a_year_on(key, len(years)))[np.clip(np.array(years) - old.years[0], 0, None)]
        for key in ("catch_weight", "stock_weight")
        if key in old.tables
    }
    blank = np.full((len(years), len(old.ages)), np.nan)
    base = Stock(
        years=years,
        ages=old.ages,
        catch=relabel(own.catch, own.years, years) if own else blank,
        units=old.units,
        notes=own.notes if own else (),
        **weights,
    )
    stock = with_parts(base, parts)
    tables: dict[str, Any] = dict.fromkeys(weights)
    for part in used:
        role = str(part.role)
        if part.table and role in stock.tables and role != "catch":
            stated = np.isin(years, part.table.years or years[: max(ends) + 1 - years[0]])
            tables[role] = np.where(stated[:, None], stock.tables[role], np.nan)
    kept = [
        note
        for note in (*stock.notes, *notes)
        if not re.search(r"repeated for \d{4}|Discards are missing", note)
    ]
    return NewData(replace(stock, notes=tuple(kept), **tables), own.years[-1] if own else 0)


def updated(project: Project, new: NewData, source: str) -> Update:
    """The earlier run is kept as the base."""
    old, result = project.stock, merged(project.stock, new.stock, new.last_year)
    fresh = [name for name, own in result.matches.items() if own is None]
    notes = (
        note
        for note in result.stock.notes
        if note in old.notes or not ABOUT_INDICES.match(note) or any(name in note for name in fresh)
    )
    stock = replace(result.stock, notes=tuple(notes))
    before, settings = project.settings, moved_on(project.settings, old, stock)
    runs, problems = project.runs, []
    with suppress(InputError):  # data that could not be run leave no run to keep
        before = assess_alone(old, before).settings
        # More data for the same year leave last year's run as the base.
        has_base = any(run.base and run.stock.years[-1] < old.years[-1] for run in runs)
        if stock.years != old.years or not has_base:
            base = KeptRun(name=f"Run to {old.years[-1]}", stock=old, settings=before, base=True)
            runs = _with_base(project, base)
    try:
        settings = assess_alone(stock, settings).settings
    except InputError as problem:
        problems.append(str(problem))
    added, revised = set(stock.years) - set(old.years), revisions(old, stock)
    changes = () if problems else changed_settings(before, settings)
    if before.fully_recruited and any(change.key == "fully_recruited" for change in changes):
        problems.append(
            f"Mean F was over ages {span_text(before.fully_recruited)}, and the new data give "
            "others. To keep those, set them on Tune, under Model."
        )
    absent = [index.name for index in old.indices if index.name not in result.matches.values()]
    account = {
        "Years added": [runs_text(added)] if added else [],
        "Revised": [count_text(len(revised), "cell")] if revised else [],
        "New tables": [
            title
            for title, how in differences(old, stock)
            if how == "New" and not title.startswith("Index")
        ],
        f"Still lacking {stock.years[-1]}": _lacking(old, stock, result.repeated) if added else [],
        "Indices matched": [
            _match_text(stock, name, own) for name, own in result.matches.items() if own
        ],
        "Indices that are new": fresh,
        "Indices not in these files, and kept": absent,
        "Settings that change": [f"{c.key}: {c.before} → {c.after}" for c in changes],
        "To do": [*problems, *(still_last_years(settings, stock.years[-1]) if added else [])],
        "Notes": [note for note in stock.notes if note not in old.notes and REPEATED not in note],
    }
    cells = [
        Change(f"{r.table}, {r.place}", f"{r.before:.10g}", f"{r.after:.10g}")
        for r in revised[:MOST_LOGGED]
    ]
    action = f"Updated from {source}"
    if added:
        action += f", adding {runs_text(added)}"
    entry = Decision(action=action, changes=(*cells, *changes))
    project = Project(stock=stock, settings=settings, runs=runs, log=(*project.log, entry))
    return Update(project, {heading: lines for heading, lines in account.items() if lines}, revised)


def _with_base(project: Project, base: KeptRun) -> tuple[KeptRun, ...]:
    taken = {run.name for run in project.runs}
    name, copy = base.name, 1
    while name in taken:
        copy += 1
        name = f"{base.name} ({copy})"
    return (*(replace(run, base=False) for run in project.runs), replace(base, name=name))


def _match_text(stock: Stock, name: str, own: str) -> str:
    text = own if name == own else f"{own} (as '{name}')"
    return text if stock.index(own).used else f"{text}, still switched off"


def _lacking(old: Stock, stock: Stock, repeated: tuple[str, ...]) -> list[str]:
    """Tables that had the last year, and lack the new one."""

    def having(own: Stock) -> list[str]:
        year = own.years[-1]
        return [
            title
            for title, t in every_table(own).items()
            if year in t.rows and not np.isnan(t.values[t.rows.index(year)]).all()
        ]

    now = having(stock)
    return [
        *(f"{title} (the year before is repeated)" for title in repeated),
        *(title for title in having(old) if title not in now),
    ]
