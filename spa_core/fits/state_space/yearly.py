"""What an index measures: each age's part in it, and when in the year."""

from dataclasses import replace
from functools import partial

import numpy as np

from spa_core.data.discards import known_share, weights_apart
from spa_core.data.index import Index, IndexUnit
from spa_core.errors import InputError
from spa_core.fits.state_space import equations
from spa_core.fits.state_space.builder import ModelBuilder, Sum
from spa_core.fits.state_space.options import MEASURE_TITLES, OF_THE_FISHERY, SurveyOptions
from spa_core.fits.state_space.terms import Term
from spa_core.numerics.arrays import Array
from spa_core.results.abundance import lacking_for, per_fish

NO_DATE = ((0, 1), (0, 0))  # the timing that is assumed, and what SAM's files put for none
ALL_AGES = slice(None)


def part_of(builder: ModelBuilder, index: Index, options: SurveyOptions) -> Sum:
    """The Sum over all ages that an index measures.

    It is taken at the middle of the index's period, unless it is SSB at spawning, as in SAM.
    """
    stock, unit = builder.model.stock, _unit(index, options)
    if lacking := lacking_for(stock, unit):
        raise InputError(f"Index '{index.name}' is a biomass, and the stock has no {lacking}.")
    if options.measures:
        title = MEASURE_TITLES[options.measures]
        builder.notes.append(f"Index '{index.name}' is compared with {title}.")
    if options.measures in OF_THE_FISHERY:
        return _of_the_fishery(builder, options)
    part = builder.logs(per_fish(stock, unit))
    if unit == "spawning_biomass" and (options.spawning or index.timing in NO_DATE):
        if options.spawning:
            builder.notes.append(
                f"Index '{index.name}' is compared with SSB at spawning, as fit.surveys.spawning "
                "says."
            )
        else:
            builder.notes.append(
                f"Index '{index.name}' is compared with SSB at spawning, as it has no date."
            )
        return builder.at_spawning(ALL_AGES, part)
    middle = sum(index.timing) / 2
    return Sum(ALL_AGES, part - middle * builder.m, middle)


def _unit(index: Index, options: SurveyOptions) -> IndexUnit:
    if options.measures:
        return "numbers" if options.measures == "numbers" else "biomass"
    if not index.by_age and options.spawning is not None:
        return "spawning_biomass" if options.spawning else "biomass"
    return index.unit


def _of_the_fishery(builder: ModelBuilder, options: SurveyOptions) -> Sum:
    """The Sum for an index of the catch, the landings or the fishable biomass."""
    stock = builder.model.stock
    weight = stock.a_year_on("catch_weight")
    if options.measures == "landings" and stock.discard_share is not None:
        weight = builder.in_all_years((1 - known_share(stock)) * weights_apart(stock)[0])
    counts = (builder.f_state >= 0) & builder.open[:, None]
    part = builder.logs(builder.table(weight) * counts)
    if options.measures == "fishable_biomass":
        return Sum(ALL_AGES, part - builder.m / 2, 0.5, times_f=True)
    return Sum(ALL_AGES, part)


def catch_weights(builder: ModelBuilder, prediction: Sum) -> Array:
    """The weight of a fish in a total catch, as (row of the catch, year, 1).

    A year with no weights is not fitted, and gets 1s so that its log is finite.
    """
    weights = np.zeros(builder.m.shape)
    weights[:, prediction.columns] = np.exp(np.asarray(prediction.part)[:, prediction.columns])
    weights[weights.max(-1) < 1e-200] = 1
    return weights[:, builder.f_state >= 0].T[..., None]


def from_the_catch(builder: ModelBuilder, row: int, term: Term | None, weights: Array) -> Term:
    """The Term that predicts `row` as the catch in weight. `term` has its other options."""
    rows = builder.fleets[0].rows
    inputs, equation = [range(rows.start, rows.stop)], partial(equations.catch_in_weight, weights)
    if term is None:
        return Term([row], inputs, {}, equation)
    return replace(term, inputs=inputs, predicted=equation)
