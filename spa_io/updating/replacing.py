"""New files put in the place of a stock's tables, where a merge would lay them over those."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spa_core import Stock
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.indices import matched_indices
from spa_core.data.merging.interview import Answer, Interview
from spa_core.data.merging.same_indices import Matches, continued_indices, described_as
from spa_core.data.merging.same_series import continued_series
from spa_core.data.stock import NAMED_SERIES
from spa_io.reading import Reading
from spa_io.updating.update import without_notes_on_known_indices


def with_tables_replaced(
    old: Stock, reading: Reading, new: NewData, answers: Mapping[str, Answer]
) -> Stock:
    """The stock with the new tables in place of its old ones.

    `reading` is the stock with the files added, which hold no catch. `new` has their tables alone.
    An index or a series takes the place, and the name, of the one that a merge would join it to.
    """
    interview = Interview(answers)
    stock = _in_their_places(old, reading, continued_indices(old, new.stock, interview))
    changes: dict[str, Any] = {}
    for key in NAMED_SERIES:
        series = changes[key] = dict(getattr(stock, key))
        replaced: list[str] = []
        for name in getattr(new.stock, key):
            known, answer = continued_series(old, new.stock, key, name, replaced, interview)
            if known and answer != "add":
                replaced.append(known)
                if known != name:
                    series[known] = series.pop(name)
    return replace(stock, **changes)


def with_all_data_replaced(old: Stock, reading: Reading) -> Stock:
    """Other data of the same stock, which keeps its name and what was said of its indices."""
    if not reading.parts:  # a stock folder of our own says all that there is to say
        return replace(reading.stock, name=old.name)
    stock = _in_their_places(old, reading, matched_indices(old, reading.stock))
    return replace(stock, name=old.name)


def _in_their_places(old: Stock, reading: Reading, matches: Matches) -> Stock:
    """The stock that was read, with each matched index under its old name and description."""
    stated = {part.index.name: part.index for part in reading.parts if part.index}
    indices = {index.name: index for index in reading.stock.indices}
    for name, known in matches.items():
        if known is None:
            continue
        coming, facts = reading.stock.index(name), stated.get(name)
        index = described_as(old.index(known), coming, bool(facts and facts.unit))
        timing = coming.timing if facts and facts.timing else index.timing
        indices[known] = replace(index, name=known, timing=timing)
        if name != known:
            del indices[name]
    stock = replace(reading.stock, indices=tuple(indices.values()))
    return without_notes_on_known_indices(old, stock, matches)
