"""A stock whose truth is known (after O'Boyle 1981, section 4.1)."""

from dataclasses import dataclass

import numpy as np

from spa_core.advice.projection import a_year_later
from spa_core.data.index import Index, IndexUnit
from spa_core.data.stock import Stock, Units
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, scaled_to_one
from spa_core.numerics.noise import lognormal
from spa_core.validation import (
    MAX_AGES,
    MAX_F,
    MAX_M,
    MAX_VALUE,
    MAX_YEARS,
    check_range,
    make_plain,
)
from spa_core.vpa.catch_equation import mean_alive, share_caught

CATCHABILITY = 0.0025
SURVEY_Q = 0.01
SEASON_SHARES = (0.45, 0.3, 0.1, 0.15)  # of F, by quarter
LENGTH_CLASS, LENGTH_SD = 2.0, 2.5  # cm
LONGEST, GROWTH = 110.0, 0.11  # L∞ in cm, and K
SAMPLED_YEARS = 15


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The plan of a simulated stock, for `simulate`.

    Ages start at 1. Every error is lognormal, with a mean of 1 and the CV given.

    Parameters
    ----------
    years, ages
        How many there are, at least 3 of each.
    first_year
        The first year of the catch.
    plus_group
        Whether the last age holds all older fish.
    m
        Natural mortality, the same at all ages and in all years.
    f
        Fully recruited F: one value, or one for each year. By default it rises from 0.3 to 0.7 and
        falls again.
    partial_recruitment
        One value for each age. By default it comes from a mix of a trawl and a longline.
    gear_change
        How much the longline's share of F rises, from 0.2, over the last third of the years.
    seasonal
        Whether fishing is concentrated early in the year.
    recruitment, recruitment_cv
        The mean number at age 1, in thousands, and its CV.
    catchability_cv
        The CV of the error in effort and in CPUE.
    survey_cv, catch_cv
        The CV of the error in each survey value, and in each catch at age.
    sample_size
        The mean number of fish measured from each gear in a year. None gives the expected numbers,
        with no sampling error.
    seed
        The same seed gives the same stock.

    Raises
    ------
    InputError
        If a value is out of range, or `f` or `partial_recruitment` has the wrong length.

    Examples
    --------
    >>> from spa_core import Simulation, simulate
    >>> simulate(Simulation(years=12, ages=6, f=0.4)).catch.shape
    (12, 6)
    """

    years: int = 30
    ages: int = 10
    first_year: int = 1991
    plus_group: bool = True
    m: float = 0.2
    f: float | tuple[float, ...] | None = None
    partial_recruitment: tuple[float, ...] | None = None
    gear_change: float = 0.0
    seasonal: bool = False
    recruitment: float = 40_000.0
    recruitment_cv: float = 0.6
    catchability_cv: float = 0.25
    survey_cv: float = 0.25
    catch_cv: float = 0.0
    sample_size: int | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        make_plain(self)
        if not (3 <= self.years <= MAX_YEARS and 3 <= self.ages <= MAX_AGES):
            raise InputError(f"A simulation has 3 to {MAX_YEARS} years and 3 to {MAX_AGES} ages.")
        check_range("m", self.m, MAX_M, zero=True)
        check_range("f", self.f, MAX_F)
        check_range("recruitment", self.recruitment, MAX_VALUE)
        check_range("gear_change", self.gear_change, 0.8, zero=True)
        for key in ("recruitment_cv", "catchability_cv", "survey_cv", "catch_cv"):
            check_range(key, getattr(self, key), 5, zero=True)
        for key in ("sample_size", "seed"):
            if (number := getattr(self, key)) is not None and number < 0:
                raise InputError(f"{key} must be 0 or more, not {number}.")
        for values, count in ((self.f, self.years), (self.partial_recruitment, self.ages)):
            if isinstance(values, tuple) and len(values) != count:
                raise InputError("A simulation needs one F a year, and one PR an age.")


def length_at(ages: Array) -> Array:
    """von Bertalanffy's curve, in cm."""
    return LONGEST * -np.expm1(-GROWTH * (ages + 0.5))


def weight_at(ages: Array) -> Array:
    return 1e-5 * length_at(ages) ** 3


def population(
    f: Array, m: Array | float, recruits: Array, first_year: Array, plus_group: bool
) -> Array:
    """N by year and age, fished forward from the first year's numbers."""
    z, rows = f + m, [first_year]
    for year in range(1, len(f)):
        rows.append(a_year_later(rows[-1], z[year - 1], recruits[year], plus_group))
    return np.array(rows)


def simulate(plan: Simulation | None = None) -> Stock:
    """Make a stock whose true N and F are known, to try a method on.

    Parameters
    ----------
    plan
        The stock's size, its fishery and its errors. By default, `Simulation()`.

    Returns
    -------
    Stock
        It has catches, weights, maturity, effort, CPUE, three surveys, and data by season and gear.
        `true_n` and `true_f` hold the truth, by (year, age).

    Examples
    --------
    >>> from spa_core import simulate
    >>> stock = simulate()
    >>> stock.true_n.shape
    (30, 10)
    >>> [index.name for index in stock.indices]
    ['Winter survey', 'Summer survey', 'Egg survey']
    """
    plan = plan or Simulation()
    return simulated_under(plan, np.array(plan.m))


def simulated_under(plan: Simulation, m: Array) -> Stock:
    """The plan's stock with this M: one value, or a table by year and age."""
    rng = np.random.default_rng(plan.seed)
    years = np.arange(plan.years) + plan.first_year
    ages = np.arange(1, plan.ages + 1, dtype=np.float64)
    level = (
        0.3 + 0.4 * np.sin(np.linspace(0, np.pi, plan.years))
        if plan.f is None
        else np.full(plan.years, plan.f)
    )
    selection, partial_f = _gears(plan, ages, level)
    f = np.sum(list(partial_f.values()), axis=0)
    first_z = (f + m)[0]
    first = np.exp(first_z - np.cumsum(first_z)) * lognormal(rng, plan.recruitment_cv, plan.ages)
    if plan.plus_group:
        first[-1] /= -np.expm1(-first_z[-1])
    recruits = lognormal(rng, plan.recruitment_cv, plan.years)
    n = plan.recruitment * population(f, m, recruits, first, plan.plus_group)
    seasons = _season_catch(n, f, m, SEASON_SHARES if plan.seasonal else (0.25,) * 4)
    true_catch, error = seasons.sum(0), lognormal(rng, plan.catch_cv, f.shape)
    in_stock, in_catch = weight_at(ages), weight_at(ages + 0.5)
    maturity = np.round(1 / (1 + np.exp(-1.6 * (ages - 0.35 * plan.ages))), 2)
    by_gear = {
        gear: np.nan_to_num(divide(true_catch * share, f)) for gear, share in partial_f.items()
    }
    fishable = (n * np.exp(-(f + m) / 2) * scaled_to_one(f)) @ in_catch

    def survey(
        name: str, expected: Array, timing: tuple[float, float], unit: IndexUnit = "numbers"
    ) -> Index:
        values = SURVEY_Q * expected * lognormal(rng, plan.survey_cv, expected.shape)
        survey_ages = range(1, 1 + (expected.shape[1] if expected.ndim == 2 else plan.ages))
        return Index(
            name=name,
            years=tuple(years),
            ages=tuple(survey_ages),
            values=values,
            timing=timing,
            unit=unit,
        )

    true_ages = slice(plan.ages - plan.plus_group)
    return Stock(
        name="Simulated stock",
        years=tuple(years),
        ages=tuple(range(1, plan.ages + 1)),
        plus_group=plan.plus_group,
        catch=true_catch * error,
        season_catch=seasons * error,
        natural_mortality=m,
        catch_weight=in_catch,
        stock_weight=in_stock,
        maturity=maturity,
        prop_f=np.zeros(()),
        prop_m=np.zeros(()),
        landings=true_catch @ in_catch,
        effort={
            "fleet": f.max(1) / (CATCHABILITY * lognormal(rng, plan.catchability_cv, plan.years))
        },
        cpue={"fleet": CATCHABILITY * fishable * lognormal(rng, plan.catchability_cv, plan.years)},
        indices=(
            survey("Winter survey", n[:, true_ages], (0.0, 0.0)),
            survey("Summer survey", (n * mean_alive(f + m, 0.4, 0.6))[:, true_ages], (0.4, 0.6)),
            survey("Egg survey", n @ (in_stock * maturity), (0.0, 0.0), unit="spawning_biomass"),
        ),
        gear_catch={gear: catch.sum(1) for gear, catch in by_gear.items()},
        gear_selection=selection,
        age_length={gear: _samples(plan, rng, years, catch) for gear, catch in by_gear.items()},
        true_n=n,
        true_f=f,
        units=Units(catch="thousands", weight="kg", effort="days"),
        notes=("These data are simulated.",),
    )


def _gears(
    plan: Simulation, ages: Array, level: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each gear's selection by age, and its part of F by year and age."""
    if plan.partial_recruitment is not None:
        pr = np.array(plan.partial_recruitment)
        return {"trawl": pr}, {"trawl": np.outer(level, pr)}
    selection = {
        gear: scaled_to_one(1 / (1 + np.exp(-22 * (ages / plan.ages - half))))
        for gear, half in (("trawl", 0.25), ("longline", 0.38))
    }
    longline = 0.2 + plan.gear_change * np.clip(3 * np.linspace(0, 1, plan.years) - 2, 0, 1)
    shares = {"trawl": 1 - longline, "longline": longline}
    return selection, {gear: np.outer(level * shares[gear], selection[gear]) for gear in selection}


def _season_catch(n: Array, f: Array, m: Array, shares: tuple[float, ...]) -> Array:
    """The catch by (season, year, age), when equal seasons take these `shares` of F."""
    catches, m = [], m / len(shares)
    for share in shares:
        catches.append(n * share_caught(f * share, m))
        n = n * np.exp(-f * share - m)
    return np.array(catches)


def _samples(plan: Simulation, rng: np.random.Generator, years: np.ndarray, catch: Array) -> Array:
    """Rows of year, age, length and number, from the last years of the catch."""
    years, catch = years[-SAMPLED_YEARS:], catch[-SAMPLED_YEARS:]
    ages = np.arange(plan.ages) + 1.0
    lengths = np.arange(LENGTH_CLASS, 130, LENGTH_CLASS)
    key = np.exp(-0.5 * ((lengths - length_at(ages + 0.5)[:, None]) / LENGTH_SD) ** 2)
    expected = catch[..., None] * key / key.sum(1, keepdims=True)
    if plan.sample_size is None:
        numbers = np.where(key > 1e-3, expected, 0)
    else:
        numbers = rng.poisson(expected * plan.sample_size / catch.sum(1).mean()).astype(float)
    y, a, length = np.nonzero(numbers)
    return np.column_stack([years[y], ages[a], lengths[length], numbers[y, a, length]])
