"""Changes to a workspace's blocks of M and of catch."""

from collections.abc import Sequence

from spa_app.work.workspace import Workspace
from spa_core import Block
from spa_core.settings.blocks import BlockOf
from spa_core.settings.origin import asked_for

IN_HAND = "block in hand"
USUAL_YEARS = 10


def as_asked(space: Workspace) -> tuple[Block, ...]:
    """With each that is estimated marked so, even if the run holds it at ADAPT's estimate."""
    return asked_for(space.settings).blocks


def in_hand(space: Workspace) -> int | None:
    """The block that has the slider on Tune: the one chosen, or else the last."""
    last = len(space.settings.blocks) - 1
    return min(int(space.screen.dials.get(IN_HAND, last)), last) if last >= 0 else None


def take_in_hand(space: Workspace, position: int) -> None:
    space.screen.dials[IN_HAND] = position


def add(space: Workspace, of: BlockOf) -> None:
    """It covers the last years, and changes nothing until it is moved."""
    years = space.run.stock.years
    first = years[-min(USUAL_YEARS, len(years) // 2)]
    block = Block(of=of, years=(first, years[-1]), factor=1.0)
    space.adjust("Added a block", {"blocks": (*as_asked(space), block)})
    take_in_hand(space, len(space.settings.blocks) - 1)


def put(space: Workspace, position: int, block: Block) -> None:
    blocks = list(as_asked(space))
    blocks[position] = block
    space.adjust("Changed a block", {"blocks": tuple(blocks)})
    take_in_hand(space, position)


def remove(space: Workspace, position: int) -> None:
    others = (block for place, block in enumerate(as_asked(space)) if place != position)
    space.adjust("Removed a block", {"blocks": tuple(others)})


def take_listed(space: Workspace, listed: Sequence[Block]) -> None:
    """Put these blocks in place of the lists of factors on M."""
    action = "Made blocks of the factors on M" if listed else "Removed the factors on M"
    changes = {"blocks": (*as_asked(space), *listed), "m_age_factors": None, "m_year_factors": None}
    space.adjust(action, changes)
