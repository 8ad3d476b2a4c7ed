"""How the settings follow a change of the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spa_app.views.setting_words import change_text
from spa_app.work.state import Opening
from spa_app.work.switches import switched_off, with_switches
from spa_core import Change, Settings, Stock, Subset
from spa_core.data.blanks import has_new_blanks
from spa_core.data.differences import every_table
from spa_core.fits.method import is_replaced
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.decisions import value_text
from spa_core.settings.moving_on import moved_on
from spa_core.settings.origin import asked_for


def settings_to_try(
    settings: Settings, old: Stock, new: Stock, subset: Subset | None
) -> Iterator[Settings]:
    """For the new data, the best first. The last are kept even if they cannot be run.

    Defaults that nobody has touched are made again when there are other data, such as a survey
    just added or a blank filled in. A corrected value leaves them as they are.
    """

    def carry(these: Settings) -> Settings:
        if new.years[-1] > old.years[-1]:
            return moved_on(these, old, new)
        return adapt_settings(these, old, new, subset)

    carried = carry(settings)
    is_as_before = _outline(new) == _outline(old) and carried.subset == settings.subset
    # Fresh defaults would get round a new blank by dropping years or ages, unasked.
    if not carried.origin or is_as_before or has_new_blanks(old, new):
        yield carried
        return
    afresh = carry(asked_for(settings))
    yield afresh
    if afresh.steps:  # they may not suit the new data, where their results still do
        yield replace(carried, origin=None)


def as_opened(opening: Opening, stock: Stock, subset: Subset) -> Opening:
    """The opening's settings and switches, on the present data, years and ages."""
    known = {index.name for index in opening.stock.indices}
    added_since = (name for name in switched_off(stock) if name not in known)
    stock = with_switches(stock, {*switched_off(opening.stock), *added_since})
    settings = opening.settings
    if stock is opening.stock and subset == settings.subset:
        return opening
    if _outline(stock) != _outline(opening.stock):
        settings = asked_for(settings)
    return Opening(stock, adapt_settings(settings, opening.stock, stock, subset))


def adaptation_text(changes: Sequence[Change], settings: Settings) -> str | None:
    """What the user should know of the settings that changed with the data."""
    listed = [
        change
        for change in changes
        if not change.key.startswith("subset")
        and value_text(None) not in (change.before, change.after)
        and not is_replaced(change.key, settings)
    ]
    if not listed:
        return None
    text = "; ".join(map(change_text, listed)).replace("The ", "the ")
    return f"The settings were adapted to the data: {text}."


def _outline(stock: Stock) -> object:
    """What data there are, whatever their values."""
    indices = [
        (index.name, index.used, index.ages, index.unit, index.timing) for index in stock.indices
    ]
    blanks = {title: np.isnan(each.values).tobytes() for title, each in every_table(stock).items()}
    return stock.years, stock.age_labels, stock.unmarked, indices, blanks
