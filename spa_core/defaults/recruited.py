"""The fully recruited ages and the rule for F_B, from the pattern of F in the stock's past."""

import numpy as np

from spa_core.numerics.arrays import Array, Span, divide, known_mean
from spa_core.population_model import Model
from spa_core.results.old_fish import bulk_of_the_catch
from spa_core.settings.sections import OldestAge

# F at a fully recruited age, as a share of the mean F of the older ages.
FULL, NEARLY_FULL = 0.85, 0.7
PATTERN_YEARS, STEADY_YEARS, UNSURE_YEARS = 12, 20, 3
OFTEN_FISHED = 0.75  # the share of years with catch
MOST_AGES, FEW_AGES, MANY_AGES = 3, 4, 10


def with_neutral_oldest_age(model: Model) -> Model:
    """The model with F_B equal to the F of the fished age below, which assumes least.

    A stock with few ages and a plus group gets a linked plus group instead.
    """
    if model.has_plus_group and model.oldest < FEW_AGES:
        return model.updated({"oldest_age": OldestAge(treatment="linked_plus_group")})
    if not (below := fished_ages(model)[-1:]):
        return model
    rule = model.settings.oldest_age.with_rule(
        ratio=1.0, ages=(below[0], below[0]), weighting="none"
    )
    return model.updated({"oldest_age": rule})


def past_pattern(model: Model) -> Array:
    """F at each true age over its year's mean, in recent years that have begun to converge."""
    return _pattern(model, model.oldest + 1, PATTERN_YEARS)


def _pattern(model: Model, ages: int, years: int) -> Array:
    """The mean relative F of the first `ages` ages, over `years` years before the latest few."""
    f = model.run().f[:, :ages]
    unsure = min(UNSURE_YEARS, len(f) // 3)
    recent = f[: len(f) - unsure][-years:]
    return np.nan_to_num(known_mean(divide(recent, known_mean(recent)[:, None]), axis=0))


def fished_ages(model: Model) -> list[int]:
    """The ages below the oldest true one that have catch in most years."""
    caught = model.stock.catch[-2 * PATTERN_YEARS :, : model.oldest] > 0
    often = caught[caught.any(axis=1)].sum(0) >= OFTEN_FISHED * max(caught.any(axis=1).sum(), 1)
    return np.compress(often, model.true_ages).tolist()


def first_recruited(model: Model) -> int:
    """The youngest age whose F is near that of the fished ages above it."""
    pattern, ages = past_pattern(model), [*fished_ages(model), model.true_ages[-1]]
    shares = pattern[np.array(ages) - model.stock.ages[0]]
    for i, age in enumerate(ages[:-1]):
        # Among many ages, F that creeps up to the last must not leave F_B to one thin age.
        last_chance = len(ages) >= MANY_AGES and len(ages) - i <= MOST_AGES + 1
        if shares[i] >= (NEARLY_FULL if last_chance else FULL) * shares[i + 1 :].mean():
            return age
    return ages[-1]


def recruited_ages(model: Model, first: int) -> Span:
    """Up to three ages from `first`. They stop before the oldest true age, whose F is assumed."""
    last = min(first + MOST_AGES - 1, *fished_ages(model)[-1:], model.true_ages[-1])
    return first, max(first, last)


def carrying_ages(model: Model) -> Span:
    """The ages that give the bulk of the catch, less any young ones whose F is well below
    theirs.
    """
    first, last = bulk_of_the_catch(model.removed)
    youngest = model.stock.ages[0]
    last = min(last, max(model.true_ages[-1] - 1, youngest))
    pattern = _pattern(model, last + 1 - youngest, STEADY_YEARS)
    for age in range(max(min(first, last - 1), youngest), last):
        if pattern[age - youngest] >= NEARLY_FULL * pattern[age + 1 - youngest :].mean():
            return age, last
    return last, last


def ages_for_f_b(model: Model, first: int) -> Span | None:
    """The three oldest below the oldest true age that are fully recruited and fished."""
    ages = [age for age in fished_ages(model) if age >= first]
    return (max(ages[0], ages[-1] - MOST_AGES + 1), ages[-1]) if ages else None
