"""The state-space model as it was set up, in the words of a report and of its notes."""

from collections.abc import Iterator

import numpy as np

from spa_core.data.checks import closed_years
from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import RECRUITMENT_TITLES, StateSpaceOptions, SurveyOptions
from spa_core.fits.state_space.places import notes_on_places
from spa_core.fits.state_space.search import Solution
from spa_core.numerics.arrays import years_seen
from spa_core.wording import ages_text, cells_text, choices_text, ranges_text

NO_CORRELATION = 2.0  # a log distance above this is a correlation below 0.01


def processes(options: StateSpaceOptions) -> str:
    recruits = "follows a random walk"
    if options.recruitment == "constant":
        breaks = options.recruitment_breaks
        recruits = "varies about a constant median"
        recruits += f", which changes after {ranges_text(breaks)}" if breaks else ""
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
    yield from _held(layout)


def notes(solution: Solution, indices: list[Index]) -> list[str]:
    layout = solution.mode.point.problem.layout
    stock = layout.model.stock
    notes = ["The state-space N and F do not give back the catches exactly."]
    if layout.options.structure != "sam":
        notes.append(_structure(layout))
    if (closed := closed_years(stock)).any():
        notes.append(
            f"Every catch of {ranges_text(np.compress(closed, stock.years))} is 0: the fishery is "
            "taken as closed, with F = 0. If it was only not sampled, leave the cells blank."
        )
    if (missing := ~(stock.catch > 0) & ~closed[:, None]).any():
        notes.append(
            "The catch is blank or 0, and so taken as missing, for "
            f"{cells_text(missing, stock.years, stock.ages)}."
        )
    if (empty := missing.all(-1)).any():
        notes.append(
            f"F in {ranges_text(np.compress(empty, stock.years))} rests on its random walk and "
            "the surveys, not on any catch."
        )
    uncorrelated = layout.parameters.of_kind("gap") & (solution.mode.theta > NO_CORRELATION)
    names, is_fixed = layout.parameters.names, layout.parameters.is_fixed
    notes += _held(layout)
    notes += notes_on_places(layout.options.places(stock), layout.options.ages_by_place, indices)
    if held := np.compress(~solution.free & ~uncorrelated & ~is_fixed, names).tolist():
        notes.append(
            "At a limit, or not told by the data, and so with no standard error: "
            f"{'; '.join(held)}."
        )
    seen = {year for index in indices for year in years_seen(index.values, index.years)}
    if outside := seen - set(layout.years):
        notes.append(
            f"Index values of {ranges_text(outside)} lie outside the run, and are not fitted."
        )
    if layout.model.settings.equation != "exact":
        notes.append("The state-space model always uses the exact catch equation.")
    return notes


def _structure(layout: Layout) -> str:
    level = np.compress(layout.f_state == layout.f_state[-1], layout.ages)
    shared = [fleet.name for fleet in layout.fleets if fleet.year_effect is not None]
    return (
        f"The structure: one F for {ages_text(level.tolist())}, "
        f"{'a' if layout.options.f_trend else 'no'} trend in F, and "
        f"{f'year effects in {choices_text(shared)}' if shared else 'no year effects'}. Unless you "
        "set them, F is level past the bulk of the catch where the data show no dome, it has a "
        "trend where its changes persist, and an index has year effects where its residuals do. "
        'SAM\'s default is fit.structure = "sam".'
    )


def _held(layout: Layout) -> list[str]:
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
            yield f"{name or 'the catch'} in {ranges_text(own.years)}{ages}"
