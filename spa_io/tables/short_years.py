"""Years written with two digits. A simulation's years may be as small, so evidence is needed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from spa_io.cells.labels import Label
from spa_io.tables.body import Block, Heading

FIRST_OF_LAST_CENTURY = 40  # and too old for a youngest age


def full_year(year: int) -> int:
    return year + (1900 if year >= FIRST_OF_LAST_CENTURY else 2000)


def with_full_years(source: str, blocks: Sequence[Block], guess: bool) -> list[Block]:
    """The blocks, with two-digit years made calendar years if there is evidence that they are.

    The evidence is a step from 99 to 00; or, if we may `guess`, bare labels too large for ages.
    """
    found: list[list[Heading] | None] = []
    years: list[int] = []
    for block in blocks:
        axes = [axis for axis in (block.rows, block.columns) if _are_short(_values(axis), years)]
        dated = any(
            label.value > 99
            for axis in (block.rows, block.columns)
            for label in axis
            if isinstance(label, Label)
        )
        found.append(axes[0] if len(axes) == 1 and not dated else None)
        years += _values(found[-1] or [])
    bare = all(
        isinstance(label, Label) and label.kind is None
        for label in (*blocks[0].rows, *blocks[0].columns)
    )
    if not (_crosses_century(years) or (guess and bare)):
        return list(blocks)
    return [
        _lengthened(source, block, axis) if axis else block
        for block, axis in zip(blocks, found, strict=True)
    ]


def _crosses_century(years: Sequence[int]) -> bool:
    return any({year, following} == {99, 0} for year, following in pairwise(years))


def _are_short(values: list[int], before: list[int]) -> bool:
    """Whether the labels could be two-digit years, given those of the blocks `before` them."""
    if not values:
        return False
    follows = bool(before) and (
        values[0] == (before[-1] + 1) % 100 or (values[0] > 3 and values[0] in before)
    )
    return follows or _crosses_century(values) or min(values) >= FIRST_OF_LAST_CENTURY


def _lengthened(source: str, block: Block, axis: list[Heading]) -> Block:
    """The block with the labels of `axis`, its rows or its columns, as calendar years."""
    years: list[Heading] = [Label(full_year(year), "year") for year in _values(axis)]
    note = (
        f"{source} has two-digit years: 40 to 99 are read as 1940 to 1999, and the rest from 2000."
    )
    return replace(
        block,
        rows=years if axis is block.rows else block.rows,
        columns=years if axis is block.columns else block.columns,
        notes=[*block.notes, note],
        effort={
            new: block.effort[old]
            for old, new in zip(axis, years, strict=True)
            if old in block.effort
        },
    )


def _values(axis: Sequence[Heading]) -> list[int]:
    """The labels as numbers, if all of them could be years; otherwise an empty list."""
    values = [label.value for label in axis if isinstance(label, Label) and label.kind != "age"]
    return values if len(values) == len(axis) else []
