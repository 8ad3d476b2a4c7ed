"""What the blocks make of the tables of M and of the catch, for one run or a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array
from spa_core.settings.blocks import Block, BlockOf, block_key, blocks_of_factors
from spa_core.settings.sections import Settings


def first_year_key(position: int) -> str:
    """The trial that starts that block in another year in each run of a batch."""
    return f"{block_key(position)}.first_year"


def under_blocks(
    table: Array,
    of: BlockOf,
    blocks: Sequence[Block],
    stock: Stock,
    trials: Mapping[str, ArrayLike] | None = None,
) -> Array:
    """A table of M or of the catch, (..., year, age), as the blocks of that kind change it.

    Values are put in first, so that a factor multiplies a value whatever their order.
    """
    trials = trials or {}
    for position, block in sorted(enumerate(blocks), key=lambda pair: pair[1].value is None):
        if block.of != of:
            continue
        size = np.asarray(trials.get(block_key(position), block.size))[..., None, None]
        cells = block.cells(stock)
        if (first := trials.get(first_year_key(position))) is not None:
            cells = cells & (np.array(stock.years)[:, None] >= np.asarray(first)[..., None, None])
        table = np.where(cells, table * size if block.value is None else size, table)
    return table


def listed_as_blocks(settings: Settings, stock: Stock) -> tuple[Block, ...]:
    """The lists `m_age_factors` and `m_year_factors`, as the blocks that they amount to."""
    blocks: list[Block] = []
    if by_age := settings.m_age_factors:  # an unused last age may have none
        blocks += blocks_of_factors((*by_age, by_age[-1])[: len(stock.ages)], stock.ages, "ages")
    if by_year := settings.m_year_factors:
        blocks += blocks_of_factors(by_year, stock.years, "years")
    return tuple(blocks)


def going_on(blocks: Sequence[Block], stock: Stock) -> tuple[Block, ...]:
    """The blocks that reach the last year, stretched over all years."""
    return tuple(replace(block, years=None) for block in blocks if block.cells(stock)[-1].any())


def with_true_catch(stock: Stock, blocks: Sequence[Block]) -> Stock:
    """The stock with what was truly removed in place of the reported catch."""
    if not any(block.of == "catch" for block in blocks):
        return stock
    return replace(stock, catch=under_blocks(stock.catch, "catch", blocks, stock))
