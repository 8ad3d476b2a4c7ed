"""Tables with years down one side and ages, or named series, along the other."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from spa_core import InputError
from spa_core.validation import check_count
from spa_io.cells.labels import Label, names_years
from spa_io.cells.numerals import Cell, decimal_mark
from spa_io.options import AmbiguousInput, Decimal, NoTable, Orientation
from spa_io.sources.grid import Grid
from spa_io.tables.body import Block, Heading
from spa_io.tables.header import find_blocks
from spa_io.tables.table import Key, Table, refuse_repeats, repeated, table_from_cells


@dataclass
class _Quantity:
    name: str
    title: str
    caption: str
    years_in_rows: bool
    notes: list[str]
    plus_group: bool = False
    cells: dict[Key, Cell] = field(default_factory=dict)


def wide_tables(
    grid: Grid,
    orientation: Orientation | None,
    decimal: Decimal | None,
    usual: Orientation | None = None,
    named_columns: bool = False,
) -> list[Table]:
    """`orientation` overrules the labels; `usual` only settles what they leave open."""
    found: list[_Quantity] = []
    for block in find_blocks(grid, named_columns):
        if not block.rows or not block.columns:
            raise NoTable(f"{grid.name} has a header but no rows of numbers.")
        years_in_rows = (orientation or _orientation(grid.name, block, usual)) == "years_in_rows"
        for quantity in _quantities(grid.name, block, years_in_rows):
            _merge(grid.name, found, quantity)
    notes: list[str] = []
    if decimal is None:
        cells = (cell for quantity in found for cell in quantity.cells.values())
        decimal, notes = decimal_mark(grid.name, cells, grid.separator)
    return [
        replace(
            table_from_cells(_source(grid.name, quantity, found), quantity.cells, decimal),
            name=quantity.name,
            caption=quantity.caption,
            plus_group=quantity.plus_group,
            notes=(*quantity.notes, *notes),
        )
        for quantity in found
    ]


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
    caption = f"{block.title} {block.corner}".strip()
    plus = any(isinstance(age, Label) and age.plus for _, age in kept_ages)
    quantities: dict[str, _Quantity] = {}
    for i, year in enumerate(years):
        for j, age in kept_ages:
            name = next((heading for heading in (year, age) if isinstance(heading, str)), "")
            if name not in quantities:
                quantities[name] = _Quantity(name, block.title, caption, years_in_rows, notes, plus)
            key = (_value(year), _value(age))
            quantities[name].cells[key] = block.body[i][j] if years_in_rows else block.body[j][i]
    return list(quantities.values())


def _value(heading: Heading) -> int | None:
    return heading.value if isinstance(heading, Label) else None


def _check_labels(source: str, noun: str, headings: Sequence[Heading]) -> None:
    remedy = "; or, if these are two tables, give each its own file or sheet"
    refuse_repeats(source, noun, (h.value for h in headings if isinstance(h, Label)), remedy)
    refuse_repeats(source, "the name", (f"'{h}'" for h in headings if isinstance(h, str)), remedy)
    labelled = isinstance(headings[0], Label)
    check_count(source, len(headings), f"{noun}s" if labelled else "indices")


def _merge(source: str, found: list[_Quantity], new: _Quantity) -> None:
    """A block with other years continues a table; one with the same cells is another table."""
    for old in reversed(found):
        if old.name == new.name or not new.name:
            shared = old.cells.keys() & new.cells.keys()
            # Another title over other years is another series; a report continues a table sideways.
            retitled = (
                new.title
                and not re.search(r"cont|suite", new.title.lower())
                and new.title != old.title
            )
            if not shared and not (
                retitled
                and {a for _, a in old.cells} == {a for _, a in new.cells}
                and new.years_in_rows
            ):
                old.cells |= new.cells
                old.plus_group |= new.plus_group
                old.notes = [*old.notes, *new.notes]
                return
            if shared and 2 * len(shared) < len(new.cells):
                year = min(year or 0 for year, _ in shared)
                raise repeated(f"{source}: year {year}")
            found[0].name = found[0].name or "table 1"
            new.name = f"table {len(found) + 1}"
            break
    found.append(new)
