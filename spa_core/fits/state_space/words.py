"""The state-space model as it was set up, in the words of a report and of its notes."""

from collections.abc import Iterator

import numpy as np

from spa_core.data.checks import closed_years
from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import RECRUITMENT_TITLES, StateSpaceOptions, SurveyOptions
from spa_core.fits.state_space.places import notes_on_places
from spa_core.fits.state_space.search import Solution, without_error
from spa_core.numerics.arrays import years_seen
from spa_core.wording import ages_text, cells_text, choices_text, ranges_text

NO_CORRELATION = 2.0  # a log distance above this is a correlation below 0.01


def processes(options: StateSpaceOptions) -> str:
    """The report's sentences on how recruitment, F and survival vary."""
    if options.f_is_separable:
        fishing = (
            "F is separable: log F is a level that all ages share, plus a selectivity at each age. "
            "Each of those varies from year to year as a first-order autoregression."
        )
    elif options.f_trend:
        fishing = (
            "F follows a random walk with a trend: each year, log F at all ages takes a common "
            "step, and the size of that step also follows a random walk."
        )
    else:
        fishing = "F follows a random walk."
    errors = "Survival has error, and the catch is not taken as exact."
    return " ".join([_recruitment(options), fishing, errors])


def _recruitment(options: StateSpaceOptions) -> str:
    if options.recruits_walk:
        return "Recruitment follows a random walk."
    if options.recruitment != "constant":
        curve = RECRUITMENT_TITLES[str(options.recruitment)]
        return f"Recruitment varies about a {curve} curve of SSB."
    if options.recruitment_breaks:
        breaks = ranges_text(options.recruitment_breaks)
        return f"Recruitment varies about a constant median, which changes after {breaks}."
    return "Recruitment varies about a constant median."


def observations(layout: Layout) -> Iterator[str]:
    """A sentence for each fleet that has more than independent errors, and on what is held."""
    options, stock = layout.options, layout.model.stock
    for fleet in layout.fleets:
        is_catch = fleet is layout.fleets[0]
        survey = options.of_the_catch if is_catch else options.survey(fleet.name, stock)
        weights = stock.catch_fit_weight if is_catch else stock.index(fleet.name).weights
        features = {
            "errors that are correlated between neighbouring ages": fleet.gaps,
            "year effects": fleet.year_effect is not None,
            "a free correlation between each two ages": fleet.factors,
            **_features(survey, weights is not None),
        }
        listed = "; ".join(feature for feature, is_there in features.items() if is_there)
        if listed and is_catch:
            yield f"The catch has {listed}."
        elif listed:
            yield f"{choices_text([fleet.name])} has {listed}."
    if extra := dict.fromkeys(_extra_sds(options, stock)):
        yield f"An extra SD is estimated for {'; '.join(extra)}."
    yield from _held(layout)


def notes(solution: Solution, indices: list[Index]) -> list[str]:
    """What the user should know about how this fit treated the data and the parameters."""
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
        process = "autoregression" if layout.separable else "random walk"
        notes.append(
            f"F in {ranges_text(np.compress(empty, stock.years))} rests on its {process} and "
            "the surveys, not on any catch."
        )
    uncorrelated = layout.parameters.of_kind("gap") & (solution.mode.theta > NO_CORRELATION)
    names, is_fixed = layout.parameters.names, layout.parameters.is_fixed
    notes += _held(layout)
    notes += notes_on_places(layout.options.places(stock), layout.options.ages_by_place, indices)
    if held := np.compress(~solution.free & ~uncorrelated & ~is_fixed, names).tolist():
        notes.append(
            "At a limit, or not determined by the data, and so with no standard error: "
            f"{'; '.join(held)}."
        )
    if exact := [fleet.name for fleet in without_error(solution.mode)]:
        notes.append(
            f"The fit finds practically no error in {choices_text(exact)}, as with data that have "
            "no noise, or with one survey given twice. The objective and the intervals then rest "
            "on the lower limit of an SD. To allow for error, hold that SD at a value of your own."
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
    """The note on the structure in use, and on how the data choose one."""
    oldest = ages_text(np.compress(layout.f_state == layout.f_state[-1], layout.ages).tolist())
    names = [fleet.name for fleet in layout.fleets if fleet.year_effect is not None]
    if layout.options.has_f_trend:
        fishing = f"The structure has one F for {oldest}, and a trend in F."
    else:
        fishing = f"The structure has one F for {oldest}, and no trend in F."
    if names:
        year_effects = f"There are year effects in {choices_text(names)}."
    else:
        year_effects = "There are no year effects."
    rules = (
        "Unless you set these, the data choose them. The ages past the bulk of the catch share one "
        "F if the data show no dome. F has a trend if its changes persist. An index has year "
        "effects if its residuals go together within a year. "
        'SAM\'s default is fit.structure = "sam".'
    )
    return " ".join([fishing, year_effects, rules])


def _held(layout: Layout) -> list[str]:
    """The sentence that lists the fixed parameters, if there are any."""
    names, fixed = layout.parameters.names, sorted(layout.parameters.fixed)
    if not fixed:
        return []
    return [f"Held at the values given: {'; '.join(names[i] for i in fixed)}."]


def _features(survey: SurveyOptions, is_weighted: bool) -> dict[str, bool]:
    return {
        "a power curve": max(survey.power_groups or (-1,)) >= 0,
        "a variance that changes with its predicted level": max(survey.link_groups or (-1,)) >= 0,
        "given variances" if survey.absolute_weights else "weights": is_weighted,
    }


def _extra_sds(options: StateSpaceOptions, stock: Stock) -> Iterator[str]:
    """The fleet, years and ages of each extra SD, as items of a list."""
    for extra_sd in options.extra_sds:
        if (name := options.name_of(extra_sd.index, stock)) != "":
            ages = f", {ages_text(extra_sd.ages)}" if extra_sd.ages else ""
            yield f"{name or 'the catch'} in {ranges_text(extra_sd.years)}{ages}"
