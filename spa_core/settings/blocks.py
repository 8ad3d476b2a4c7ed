"""Blocks: another M, or a share of the catch that is not reported, in some years and ages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby
from typing import Literal, Self, TypeAlias

import numpy as np

from spa_core.data.stock import Stock
from spa_core.declaration import check_declared, setting
from spa_core.errors import InputError, SettingError
from spa_core.numerics.arrays import Mask, Span, overlap
from spa_core.validation import MAX_M, MAX_VALUE, check_range
from spa_core.wording import Phrase, span_text

BlockOf: TypeAlias = Literal["m", "catch"]
MOST_BLOCKS, MOST_CATCH_FACTOR = 20, 50.0


@dataclass(frozen=True, kw_only=True)
class Block:
    """A change of M or of the catch in some years and ages. It changes the run, never the data.

    Give one of `factor`, `value` and `estimate`. Blocks that overlap multiply. One that reaches the
    last year goes on into the forecast, and into next year's update.

    Parameters
    ----------
    of
        "m" or "catch".
    years
        The first and last year. None is all of them.
    ages
        The first and last age. None is all of them.
    factor
        It multiplies M, or turns the reported catch into the true one.
    value
        M itself, in place of the data's.
    estimate
        Whether the factor is estimated from the indices.

    Examples
    --------
    >>> from spa_core import Block, Settings, assess, simulate
    >>> block = Block(of="m", years=(2011, 2020), ages=(6, 10), value=0.5)
    >>> assess(simulate(), Settings(blocks=[block])).m[-1, [0, -1]].tolist()
    [0.2, 0.5]
    """

    of: BlockOf = setting("The quantity of a block")
    years: Span | None = setting("The years of a block", None, span=True)
    ages: Span | None = setting("The ages of a block", None, span=True)
    factor: float | None = setting("The factor of a block", None, low=0, high=MAX_VALUE)
    value: float | None = setting("The M of a block", None, low=0, high=MAX_M)
    estimate: bool = setting("The estimating of a block", False)

    def __post_init__(self) -> None:
        check_declared(self, "blocks.")
        if (self.factor is not None) + (self.value is not None) + self.estimate != 1:
            raise SettingError(
                "A block needs just one of {0}, .value and .estimate = true.",
                "blocks.factor",
                on_screen="A block needs a factor, a value or an estimate.",
            )
        if self.of == "catch":
            check_range("blocks.factor", self.factor, MOST_CATCH_FACTOR)
            if self.value is not None:
                raise SettingError("{0} is for M. A block of catch takes a factor.", "blocks.value")

    @property
    def size(self) -> float:
        """Its value or its factor. One that is yet to be estimated changes nothing."""
        return next(size for size in (self.value, self.factor, 1.0) if size is not None)

    def sized(self, size: float) -> Self:
        """The same block, held at this value or factor."""
        if self.value is not None:
            return replace(self, value=size)
        return replace(self, factor=size, estimate=False)

    def cells(self, stock: Stock) -> Mask:
        """Those that it covers, as (year, age)."""
        return _inside(stock.years, self.years)[:, None] & _inside(stock.ages, self.ages)

    @property
    def place(self) -> str:
        """Its years and ages, in words."""
        years = span_text(self.years) if self.years else Phrase("all years")
        if self.ages is None:
            return years
        if self.ages[0] == self.ages[1]:
            return Phrase("{years}, at age {age}", years=years, age=self.ages[0])
        return Phrase("{years}, at ages {ages}", years=years, ages=span_text(self.ages))

    @property
    def words(self) -> str:
        """Such as 'M × 3 in 2013–2021'."""
        name = Phrase("M") if self.of == "m" else Phrase("Catch")
        if self.estimate:
            return Phrase("{name} × an estimate in {place}", name=name, place=self.place)
        sign = "×" if self.value is None else "="
        return Phrase(
            "{name} {sign} {size:.3g} in {place}",
            name=name,
            sign=sign,
            size=self.size,
            place=self.place,
        )


def block_key(position: int) -> str:
    """The key under which `Settings.get` and a batch of trials know the size of that block."""
    return f"blocks.{position}"


def position_of(key: str) -> int | None:
    """The inverse of `block_key`. None for any other key."""
    section, _, name = key.partition(".")
    return int(name) if section == "blocks" and name.isdecimal() else None


def check_blocks(blocks: Sequence[Block]) -> None:
    if len(blocks) > MOST_BLOCKS:
        raise InputError(f"There are {len(blocks)} blocks; the limit is {MOST_BLOCKS}.")
    if not all(isinstance(block, Block) for block in blocks):
        raise InputError("blocks takes a list of spa_core.Block.")
    for first, second in combinations((block for block in blocks if block.value is not None), 2):
        if _meet(first.years, second.years) and _meet(first.ages, second.ages):
            raise InputError(
                f"Two blocks give M a value in the same cells: {first.words}, and {second.words}."
            )


def blocks_of_factors(
    factors: Sequence[float], labels: Sequence[int], axis: Literal["years", "ages"]
) -> Iterator[Block]:
    """A list of factors on M by year or by age, as a block for each stretch of equal ones."""
    for factor, group in groupby(zip(factors, labels, strict=True), lambda pair: pair[0]):
        stretch = [label for _, label in group]
        if factor != 1:
            yield block_along(axis, (stretch[0], stretch[-1]), factor)


def block_along(axis: Literal["years", "ages"], span: Span, factor: float) -> Block:
    """A factor on M at all ages of some years, or in all years at some ages."""
    if axis == "years":
        return Block(of="m", years=span, factor=factor)
    return Block(of="m", ages=span, factor=factor)


def _inside(labels: Sequence[int], span: Span | None) -> Mask:
    first, last = span or (labels[0], labels[-1])
    return (np.array(labels) >= first) & (np.array(labels) <= last)


def _meet(first: Span | None, second: Span | None) -> bool:
    return first is None or second is None or overlap(first, second) is not None
