"""Tables with years down one side and ages, or named series, along the other."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spa_core import InputError
from spa_core.validation import check_count
from spa_io.cells.labels import (
    Label,
    names_axis,
    names_only_cohorts,
    names_year_classes,
    names_years,
)
from spa_io.cells.numerals import Cell, decimal_mark, unmarked
from spa_io.options import AmbiguousInput, Decimal, NoTable, Orientation
from spa_io.sources.grid import Grid
from spa_io.tables.body import PAGE, Block, Heading
from spa_io.tables.short_years import with_full_years
from spa_io.tables.table import (
    Key,
    Table,
    by_year_of_catch,
    refuse_repeats,
    repeated,
    table_from_cells,
    taken_as_years,
    time_of_year,
)


@dataclass
class _Quantity:
    """The cells of one table, gathered from one block or more, before they are read as numbers."""

    name: str
    title: str
    years_in_rows: bool
    notes: list[str]
    plus_group: bool = False
    cells: dict[Key, Cell] = field(default_factory=dict)
    years: list[Label] = field(default_factory=list)
    corner: str = ""
    numbered: bool = False
    aside: bool = False
    name_is_made_up: bool = False

    @property
    def axes(self) -> tuple[bool, ...]:
        """Whether it has years, and whether it has ages."""
        return tuple(label is not None for label in next(iter(self.cells)))


def wide_tables(
    grid: Grid,
    blocks: Sequence[Block],
    orientation: Orientation | None,
    decimal: Decimal | None,
    usual: Orientation | None = None,
) -> list[Table]:
    """The tables that the blocks hold.

    `orientation` overrules the labels; `usual` only settles what they leave open.
    """
    found: list[_Quantity] = []
    for block in with_full_years(grid.name, blocks, guess=not (orientation or usual)):
        if not block.rows or not block.columns:
            raise NoTable(f"{grid.name} has a header but no rows of numbers.")
        years_in_rows = (orientation or _orientation(grid.name, block, usual)) == "years_in_rows"
        for quantity in _quantities(grid.name, block, years_in_rows):
            _merge(grid.name, found, quantity)
    notes: list[str] = []
    if decimal is None:
        cells = (unmarked(cell) for quantity in found for cell in quantity.cells.values())
        decimal, notes = decimal_mark(grid.name, cells, grid.separator)
    if sum(not quantity.aside for quantity in found) > 1:
        for number, quantity in enumerate(found, 1):
            if not quantity.name:
                quantity.name, quantity.name_is_made_up = f"table {number}", True
    return [
        _table(_source(grid.name, quantity, found), quantity, decimal, notes) for quantity in found
    ]


def _table(source: str, quantity: _Quantity, decimal: Decimal, notes: list[str]) -> Table:
    table = table_from_cells(source, quantity.cells, decimal)
    if names_year_classes(quantity.corner):
        if names_only_cohorts(quantity.corner) or not _is_full_block(table):
            cells, note = by_year_of_catch(source, quantity.cells)
            table = table_from_cells(source, cells, decimal).noted(note)
        elif all(year.season for year in quantity.years):
            table = table.noted(taken_as_years(source))
        else:
            table = replace(table, may_be_classes=True)
    return replace(
        table,
        name=quantity.name,
        name_is_made_up=quantity.name_is_made_up,
        caption=f"{quantity.title}\n{quantity.corner}".strip(),
        plus_group=quantity.plus_group,
        notes=(*quantity.notes, *notes, *table.notes),
        timing=time_of_year(quantity.years),
        numbered=quantity.numbered,
        aside=quantity.aside,
    )


def _is_full_block(table: Table) -> bool:
    """Whether it lacks the empty corners of a table by year class.

    There the last classes have yet to reach the oldest ages, and the first were young before the
    data begin.
    """
    if not table.is_matrix:
        return False
    has_fish = table.values > 0
    has_fish = has_fish[:, has_fish.any(0)]
    depth = 1 if min(has_fish.shape) < 3 else 2  # one empty cell is no staircase
    corner = np.add(*np.indices(has_fish.shape)) < depth
    return bool(has_fish[corner].any() and has_fish[::-1, ::-1][corner].any())


def _source(name: str, quantity: _Quantity, found: list[_Quantity]) -> str:
    return f"{name}: {quantity.name}" if quantity.name and len(found) > 1 else name


def _kind(headings: Sequence[Heading]) -> str | None:
    """'year', 'age', 'name', or None for small bare numbers."""
    kinds = [heading.kind if isinstance(heading, Label) else "name" for heading in headings]
    if "age" in kinds:
        return "age"
    return max(dict.fromkeys(kinds), key=kinds.count)


def _orientation(source: str, block: Block, usual: Orientation | None) -> Orientation:
    down, across = _kind(block.rows), _kind(block.columns)
    if down == across and down is not None:
        raise InputError(f"{source}: the rows and the columns are both labelled by {down}.")
    if down == "year" or across == "age":
        return "years_in_rows"
    if down == "age" or across == "year":
        return "ages_in_rows"
    if down == "name":  # small numbers across a row of one quantity are ages
        return "years_in_rows"
    if across == "name":  # the heading of a lone column of labels is no corner: it names them
        return "years_in_rows" if names_years(block.corner) else "ages_in_rows"
    if usual:
        return usual
    raise AmbiguousInput(
        f"{source}: the labels of the rows and of the columns could both be ages. "
        "Say which way round the table is.",
        "orientation",
        source,
        ["years_in_rows", "ages_in_rows"],
    )


def _quantities(source: str, block: Block, years_in_rows: bool) -> list[_Quantity]:
    """A block's one table by year and age, or each of its named series; and then any effort."""
    years, ages = (block.rows, block.columns) if years_in_rows else (block.columns, block.rows)
    notes = list(block.notes)
    top = max((age.value for age in ages if isinstance(age, Label)), default=0)
    kept_ages = []
    for j, age in enumerate(ages):
        if isinstance(age, Label) and age.plus and age.value < top:
            notes.append(f"{source}: {age.value}+ is a total over ages, and is not read as data.")
        else:
            kept_ages.append((j, age))
    for noun, headings in (("year", years), ("age", [age for _, age in kept_ages])):
        _check_labels(source, noun, headings)
    dated = [year for year in years if isinstance(year, Label)]
    numbered = not years_in_rows and ages == [Label(i + 1, None) for i in range(len(ages))]
    plus = any(isinstance(age, Label) and age.plus for _, age in kept_ages)
    quantities: dict[str, _Quantity] = {}
    for i, year in enumerate(years):
        for j, age in kept_ages:
            name = next((heading for heading in (year, age) if isinstance(heading, str)), "")
            if name not in quantities:
                quantities[name] = _Quantity(
                    name, block.title, years_in_rows, notes, plus, {}, dated, block.corner, numbered
                )
            key = (_value(year), _value(age))
            quantities[name].cells[key] = block.body[i][j] if years_in_rows else block.body[j][i]
    effort: dict[Key, Cell] = {
        (_value(year), None): block.effort[year] for year in dated if year in block.effort
    }
    found = list(quantities.values())
    if effort:
        found.append(_Quantity("effort", block.title, years_in_rows, [], cells=effort, aside=True))
    return found


def _value(heading: Heading) -> int | None:
    return heading.value if isinstance(heading, Label) else None


def _check_labels(source: str, noun: str, headings: Sequence[Heading]) -> None:
    labels = (heading.value for heading in headings if isinstance(heading, Label))
    names = (f"'{heading}'" for heading in headings if isinstance(heading, str))
    refuse_repeats(source, noun, labels, may_be_two_tables=True)
    refuse_repeats(source, "the name", names, may_be_two_tables=True)
    labelled = isinstance(headings[0], Label)
    check_count(source, len(headings), f"{noun}s" if labelled else "indices")


def _merge(source: str, found: list[_Quantity], new: _Quantity) -> None:
    """Add `new` to `found`, as more of an earlier table or as a table by itself.

    A block with other cells continues a table, unless its heading says that it is another.
    """
    alike = [old for old in found if old.axes == new.axes and old.name == new.name]
    if alike:
        old = ([other for other in alike if _same_heading(other, new)] or alike)[-1]
        shared = old.cells.keys() & new.cells.keys()
        ages = [{age for _, age in each.cells} for each in (old, new)]
        sideways = not new.years_in_rows or ages[0] != ages[1]
        running_head = re.search(r"\d", new.title) or sideways
        if not shared and (
            _same_heading(old, new) or (running_head and not _has_table_heading(new))
        ):
            old.cells |= new.cells
            old.plus_group |= new.plus_group
            old.years, old.notes = [*old.years, *new.years], [*old.notes, *new.notes]
            return
        if 0 < 2 * len(shared) < len(new.cells) and _same_heading(old, new):
            year = min(year or 0 for year, _ in shared)
            raise repeated(f"{source}: year {year}")
    found.append(new)


def _same_heading(old: _Quantity, new: _Quantity) -> bool:
    """Whether `new` is headed as a continuation of `old`.

    A continuation repeats the title or its number, says that it continues, or has no title.
    """
    numbers = [
        re.findall(r"\btab\w*\.? ?(\d+(?:\.\d+)*)", each.title.lower())[-1:] for each in (old, new)
    ]
    if all(numbers):
        return numbers[0] == numbers[1]
    if new.corner and old.corner != new.corner and not names_axis(new.corner):
        return False
    lines = [
        line for line in new.title.splitlines() if not PAGE.fullmatch(line) and not names_axis(line)
    ]
    return (
        not lines
        or lines[-1] in old.title.splitlines()
        or bool(re.search(r"\bcont|suite", new.title.lower()))
    )


def _has_table_heading(quantity: _Quantity) -> bool:
    """Whether its heading is a table's, and not a page's."""
    corner = "" if names_axis(quantity.corner) else quantity.corner
    heading = f"{quantity.title} {corner}".lower()
    return re.search(r"\btab|\bage|weight|survey|index|fleet|matur", heading) is not None
