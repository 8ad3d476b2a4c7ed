"""Notes on the data that a run leaves unused, so that nobody takes them to have counted."""

from collections.abc import Collection, Iterator

from spa_core.population_model import Model
from spa_core.settings.origin import source_of_f
from spa_core.wording import choices_text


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
    if titles := [title for title, is_there in unused.items() if is_there]:
        for_steps = bool(stock.gear_catch or stock.gear_selection or stock.age_length)
        yield f"Not used by the run itself: {'; '.join(titles)}." + for_steps * (
            " Data by gear serve the steps that make starting values."
        )


def unused_indices(model: Model, fits_indices: bool, drawn: Collection[str]) -> Iterator[str]:
    """`drawn` are the series of the regressions. A method that `fits_indices` has its own notes."""
    named = {*drawn, *((model.settings.fit and model.settings.fit.index_names) or ())}
    if off := [i.name for i in model.stock.indices if not i.used and i.name not in named]:
        yield f"Not used, as switched off: {choices_text(off)}."
    for name in (i.name for i in model.stock.indices if not i.used and i.name in named):
        yield f"The switch of index '{name}' is off, and not used: the settings name that index."
    if fits_indices or (model.settings.fit is None and source_of_f(model.settings) == "tuned"):
        return
    in_use = [index for index in model.stock.indices if index.used]
    if idle := [index.name for index in in_use if index.name not in drawn]:
        yield f"Not used, as this run fits no index and shows one at a time: {choices_text(idle)}."
    for index in in_use:
        if index.name in drawn and index.weights is not None:
            yield f"The weights of index '{index.name}' are not used by the regressions."
