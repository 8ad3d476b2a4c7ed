"""Notes on the data that a run leaves unused, so that nobody takes them to have counted."""

from collections.abc import Collection, Iterator

from spa_core.population_model import Model
from spa_core.settings.origin import source_of_f
from spa_core.wording import Note, choices_text


def unused_data(model: Model) -> Iterator[str]:
    stock, settings = model.stock, model.settings
    unused = {
        "total landings, which only check the catch": stock.landings is not None,
        "catch by gear": stock.gear_catch,
        "selection by gear": stock.gear_selection,
        "age-length samples": stock.age_length,
        'catch by season, which needs equation = "by_season"': stock.season_catch is not None
        and settings.equation != "by_season",
        "catch in the second area, which needs [second_area]": stock.second_area_catch is not None
        and settings.second_area is None,
        "the weights of the catch in a fit, which only the state-space model takes": (
            stock.catch_fit_weight is not None
            and (not settings.fit or settings.fit.needs_whole_catch)
        ),
    }
    for block in (block for block in settings.blocks if not model.is_changed_by(block)):
        yield f"The block '{block.words}' is not used: it changes no year and age of the run."
    if titles := [title for title, is_there in unused.items() if is_there]:
        note = f"Not used by the run itself: {'; '.join(titles)}."
        if stock.gear_catch or stock.gear_selection or stock.age_length:
            note += " Data by gear serve the steps that make starting values."
        yield note


def unused_indices(model: Model, fits_indices: bool, drawn: Collection[str]) -> Iterator[str]:
    """Notes on the indices that the run passes over, or uses in spite of their switch.

    `drawn` names the series of the regressions. A method that `fits_indices` says itself which of
    those in use it leaves out.
    """
    named = set(drawn)
    if model.settings.fit:
        named.update(model.settings.fit.index_names or ())
    if off := [i.name for i in model.stock.indices if not i.used and i.name not in named]:
        yield Note(f"Not used, as switched off: {choices_text(off)}.", indices=tuple(off))
    for name in (i.name for i in model.stock.indices if not i.used and i.name in named):
        yield (
            f"The switch of index '{name}' is off, but the index is used all the same. A switch "
            "cannot be used to leave out an index that the settings name."
        )
    if fits_indices or (model.settings.fit is None and source_of_f(model.settings) == "tuned"):
        return
    in_use = [index for index in model.stock.indices if index.used]
    if idle := [index.name for index in in_use if index.name not in drawn]:
        yield f"Not used, as this run fits no index and shows one at a time: {choices_text(idle)}."
    for index in in_use:
        if index.name in drawn and index.weights is not None:
            yield f"The weights of index '{index.name}' are not used by the regressions."
