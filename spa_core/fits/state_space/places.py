"""Which index is meant by a place among them, as SAM's model.cfg gives its fleets."""

from collections.abc import Mapping, Sequence

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.errors import InputError, SettingError
from spa_core.wording import ages_text, choices_text


def name_at(index: str | int, stock: Stock) -> str:
    """The name of an index that is given by its name, or by its place from 1."""
    if isinstance(index, str):
        return stock.index(index).name
    if not 1 <= index <= len(stock.indices):
        raise SettingError(
            "{0} has options for index {place}, and the stock has {count}.",
            "fit.surveys",
            on_screen="There are options for index {place}, and the stock has {count}.",
            place=index,
            count=len(stock.indices),
        )
    return stock.indices[index - 1].name


def names_by_place(
    ages: Mapping[int, tuple[int, ...]], stock: Stock, modelled: Sequence[int]
) -> dict[int, str]:
    """The name of the index at each place, given the `ages` that the settings expect there.

    They are matched in order if every index has its place's ages, and otherwise by ages alone.
    """
    if not ages:
        return {}
    used, within = [index for index in stock.indices if index.used], {*modelled} & {*stock.ages}
    for indices in (stock.indices, used):
        pairs = list(zip(sorted(ages), indices, strict=False))
        if len(indices) == len(ages) and all(
            _suits(index, ages[place], within) for place, index in pairs
        ):
            return {place: index.name for place, index in pairs}
    found: dict[int, str] = {}
    for index in used:
        matching_places = [place for place in ages if _suits(index, ages[place], within)]
        if len(matching_places) > 1 or (matching_places and matching_places[0] in found):
            raise InputError(_mismatch(ages, used, f"which is '{index.name}'"))
        found |= dict.fromkeys(matching_places, index.name)
    # An index and a place that are both left over are most likely one survey, with a fault.
    if len(found) < min(len(ages), len(used)) or not found:
        raise InputError(_mismatch(ages, used, "which is which"))
    return found


def notes_on_places(
    names: Mapping[int, str], ages: Mapping[int, tuple[int, ...]], fitted: Sequence[Index]
) -> list[str]:
    """A note on how places were matched to indices, unless order and ages leave no doubt."""
    in_order = [names.get(place) for place in sorted(ages)] == [index.name for index in fitted]
    if not ages or (in_order and len(set(ages.values())) == len(ages)):
        return []
    pairs = [
        f"{place} is '{names[place]}'" if place in names else f"{place} is not in the data"
        for place in sorted(ages)
    ]
    rest = [index.name for index in fitted if index.name not in names.values()]
    note = (
        "The surveys of the settings (model.cfg) are matched to the data by their ages, and by "
        f"their order where those are alike: {'; '.join(pairs)}."
    )
    if rest:
        note += f" The usual options serve for {choices_text(rest)}."
    return [note]


def _suits(index: Index, ages: tuple[int, ...], within: set[int]) -> bool:
    """Whether an index could be the one with these `ages`, judged on the ages `within` the model.

    An age at which it has only blanks may be listed or not. A yearly index lists at most the
    model's first age.
    """
    if not index.by_age and len(index.ages) > 1:
        return set(ages) <= {min(within, default=0)}
    seen = np.compress((index.values.reshape(len(index.years), -1) > 0).any(0), index.ages)
    return bool(ages) and set(seen.tolist()) & within <= set(ages) & within <= set(index.ages)


def _mismatch(ages: Mapping[int, tuple[int, ...]], indices: Sequence[Index], doubt: str) -> str:
    def text(its_ages: tuple[int, ...]) -> str:
        return ages_text(its_ages) if its_ages else "yearly"

    asked = "; ".join(text(ages[place]) for place in sorted(ages))
    found = "; ".join(
        f"'{index.name}', {text(index.ages if index.by_age else ())}" for index in indices
    )
    return (
        f"The surveys of the settings (model.cfg) are, in order: {asked}. Those of the data are: "
        f"{found or 'none'}. Their ages do not tell {doubt}. Give both the same surveys, in the "
        "same order."
    )
