"""PR from the length frequency of whole cohorts, gear by gear (O'Boyle 1981, section 3.4.1)."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.year_classes import along_cohorts, year_classes
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, known_mean, scaled_to_one
from spa_core.population_model import Model
from spa_core.settings.steps import CohortPR
from spa_core.starting.patterns import Pattern, with_pattern
from spa_core.wording import ranges_text

FEWEST_AGES = 3
YEAR, AGE, LENGTH, NUMBER = range(4)  # the columns of the samples


@dataclass(frozen=True)
class LengthCurve:
    """One cohort in one gear: the sample, and the same adjusted for the cohort's decline."""

    gear: str
    year_class: int
    lengths: Array
    frequency: Array
    adjusted: Array
    mean_lengths: Array  # by age; NaN where the age was not sampled

    @property
    def by_age(self) -> Array:
        return np.interp(self.mean_lengths, self.lengths, self.adjusted)


@dataclass(frozen=True, kw_only=True)
class CohortPattern(Pattern):
    curves: tuple[LengthCurve, ...]


def cohort_pr(model: Model, step: CohortPR) -> CohortPattern:
    """PR as the sum of each gear's selection, weighted by its share of the catch."""
    stock = model.stock
    if not stock.age_length:
        raise InputError(
            "The cohort method needs age-length samples: a table with the columns gear, year, "
            "age, length and number. Add it on the Data screen."
        )
    # Samples are taken all through the year, so they are set against mean numbers.
    alive = dict(zip(year_classes(stock), along_cohorts(model.run().alive(0, 1)), strict=True))
    curves = []
    for gear, rows in stock.age_length.items():
        in_run = np.isin(rows[:, YEAR], stock.years) & np.isin(rows[:, AGE], model.true_ages)
        rows = rows[in_run & (rows[:, NUMBER] > 0)]
        for year in np.unique(_born(rows)).astype(int).tolist():
            if curve := _curve(model, gear, year, rows[_born(rows) == year], alive[year]):
                curves.append(curve)
    curves = _chosen(model, step, curves)
    by_gear = {}
    for gear in dict.fromkeys(curve.gear for curve in curves):
        gear_curves = np.array([curve.by_age for curve in curves if curve.gear == gear])
        by_gear[gear] = scaled_to_one(known_mean(gear_curves, axis=0))
    born = sorted({curve.year_class for curve in curves})
    mean_alive = known_mean(np.array([alive[year] for year in born]), axis=0)
    partial_f = [
        _share(model, gear, born) * pr / np.nansum(pr * mean_alive) for gear, pr in by_gear.items()
    ]
    pattern = with_pattern(
        model,
        scaled_to_one(np.nansum(partial_f, axis=0)),
        f"PR by the cohort method, year classes {ranges_text(born)}",
        by_gear,
        "The SPA's own PR enters this result. So do changes in effort over a cohort's life, and "
        "slow growth, which crowds the old ages into the same lengths.",
    )
    return CohortPattern(**vars(pattern), curves=tuple(curves))


def _born(rows: Array) -> Array:
    """The year class of each row of samples."""
    return rows[:, YEAR] - rows[:, AGE]


def _curve(model: Model, gear: str, born: int, rows: Array, alive: Array) -> LengthCurve | None:
    """One cohort's curve in one gear (O'Boyle's steps 1 to 6), or None if too few ages.

    `rows` are its samples, and `alive` its mean numbers by age.
    """
    column = (rows[:, AGE] - model.stock.ages[0]).astype(int)
    length, number = rows[:, LENGTH], rows[:, NUMBER]
    counts = np.bincount(column, number, len(alive))
    sampled = (counts > 0) & (alive > 0)
    if sampled.sum() < FEWEST_AGES:
        return None
    total_lengths = np.bincount(column, number * length, len(alive))
    mean_lengths = np.where(sampled, divide(total_lengths, counts), np.nan)
    lengths, place = np.unique(length, return_inverse=True)
    frequency = np.bincount(place, number).astype(float)
    rising = np.maximum.accumulate(mean_lengths[sampled])
    decline = np.exp(np.interp(lengths, rising, np.log(alive[sampled] / alive[sampled][0])))
    return LengthCurve(
        gear, born, lengths, frequency, scaled_to_one(frequency / decline), mean_lengths
    )


def _chosen(model: Model, step: CohortPR, curves: list[LengthCurve]) -> list[LengthCurve]:
    """Those asked for; or the longest-sampled of the cohorts that have left the fishery."""
    if step.birth_years is not None:
        curves = [
            curve
            for curve in curves
            if step.birth_years[0] <= curve.year_class <= step.birth_years[1]
        ]
    elif curves:
        last_gone = model.stock.years[-1] - model.true_ages[-1]
        curves = [curve for curve in curves if curve.year_class <= last_gone] or curves
        ages_sampled = [int(np.isfinite(curve.mean_lengths).sum()) for curve in curves]
        longest = {
            curve.year_class
            for curve, count in zip(curves, ages_sampled, strict=True)
            if count == max(ages_sampled)
        }
        curves = [curve for curve in curves if curve.year_class in longest]
    if not curves:
        raise InputError(
            f"No year class there was sampled at {FEWEST_AGES} or more ages by one gear."
        )
    return curves


def _share(model: Model, gear: str, born: list[int]) -> float:
    """The gear's catch while those cohorts were fished; without that table, its number of fish."""
    stock = model.stock
    rows = stock.age_length[gear]
    rows = rows[np.isin(_born(rows), born)]
    if all(name in stock.gear_catch for name in stock.age_length):
        return float(np.nansum(stock.gear_catch[gear][np.isin(stock.years, rows[:, YEAR])]))
    return float(rows[np.isin(rows[:, AGE], model.true_ages), NUMBER].sum())
