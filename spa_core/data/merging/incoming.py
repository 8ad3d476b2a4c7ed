"""New data, with what their files say of them that a Stock cannot hold."""

from dataclasses import dataclass

from spa_core.data.stock import Stock


@dataclass(frozen=True)
class NewData:
    """`stock` is blank wherever the files say nothing, and its units are those that they state.

    `last_year` is that of any catch, and biology may run past it. `stated_kinds` names the indices
    that say what they measure.
    """

    stock: Stock
    last_year: int = 0
    landings_only: bool = False  # the catch is named as landings, and no discards come with it
    discards_added: bool = False  # the catch is a sum of landings and discards
    landed_weights: bool = False  # the catch weights leave out the discards
    stated_kinds: frozenset[str] = frozenset()
