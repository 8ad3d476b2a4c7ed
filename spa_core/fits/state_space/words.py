"""The state-space model as it was set up, in the words of a report."""

from collections.abc import Iterator

from spa_core.data.stock import Stock
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import RECRUITMENT_TITLES, StateSpaceOptions, SurveyOptions
from spa_core.wording import ages_text, choices_text, runs_text


def processes(options: StateSpaceOptions) -> str:
    recruits = "follows a random walk"
    if options.recruitment == "constant":
        breaks = options.recruitment_breaks
        recruits = "varies about a constant median"
        recruits += f", which changes after {runs_text(breaks)}" if breaks else ""
    elif not options.recruits_walk:
        recruits = f"varies about a {RECRUITMENT_TITLES[str(options.recruitment)]} curve of SSB"
    trend = " about a trend that is one too" * bool(options.f_trend)
    return (
        f"Recruitment {recruits}. F is a random walk{trend}, survival has error, and the catch is "
        "not taken as exact."
    )


def observations(layout: Layout) -> Iterator[str]:
    """A sentence for each fleet that has more than independent errors, and on what is held."""
    options, stock = layout.options, layout.model.stock
    for fleet in layout.fleets:
        is_catch = fleet is layout.fleets[0]
        own = options.of_the_catch if is_catch else options.survey(fleet.name, stock)
        weights = stock.catch_fit_weight if is_catch else stock.index(fleet.name).weights
        features = {
            "errors that are correlated between neighbouring ages": fleet.gaps,
            "year effects": fleet.year_effect is not None,
            "a free correlation between each two ages": fleet.factors,
            **_features(own, weights is not None),
        }
        if has := [feature for feature, is_there in features.items() if is_there]:
            yield f"{'The catch' if is_catch else choices_text([fleet.name])} has {'; '.join(has)}."
    if extra := dict.fromkeys(_extra_sds(options, stock)):
        yield f"An extra SD is estimated for {'; '.join(extra)}."
    yield from held(layout)


def held(layout: Layout) -> list[str]:
    names, fixed = layout.parameters.names, sorted(layout.parameters.fixed)
    return [f"Held at the values given: {'; '.join(names[i] for i in fixed)}."] * bool(fixed)


def _features(own: SurveyOptions, is_weighted: bool) -> dict[str, bool]:
    return {
        "a power curve": max(own.power_groups or (-1,)) >= 0,
        "a variance that changes with its predicted level": max(own.link_groups or (-1,)) >= 0,
        "given variances" if own.absolute_weights else "weights": is_weighted,
    }


def _extra_sds(options: StateSpaceOptions, stock: Stock) -> Iterator[str]:
    for own in options.extra_sds:
        if (name := options.name_of(own.index, stock)) != "":
            ages = f", {ages_text(own.ages)}" if own.ages else ""
            yield f"{name or 'the catch'} in {runs_text(own.years)}{ages}"
