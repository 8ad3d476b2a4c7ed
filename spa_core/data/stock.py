"""A stock: catch at age, and whatever else is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, frozen
from spa_core.validation import MAX_M, MAX_VALUE, assign, check_choice, check_count, consecutive
from spa_core.wording import age_labels, choices_text, span_text

CatchUnit: TypeAlias = Literal["", "fish", "thousands", "millions"]
WeightUnit: TypeAlias = Literal["", "g", "kg", "t"]
CpueUnit: TypeAlias = Literal["biomass", "numbers"]
UNIT_SIZES = {"fish": 1.0, "thousands": 1e3, "millions": 1e6, "g": 1.0, "kg": 1e3, "t": 1e6}

# Every table by year and age, with its name in words and its largest possible value.
AGE_TABLES = {
    "catch": ("Catch", MAX_VALUE),
    "natural_mortality": ("Natural mortality", MAX_M),
    "catch_weight": ("Catch weight", MAX_VALUE),
    "stock_weight": ("Stock weight", MAX_VALUE),
    "spawning_weight": ("Spawning weight", MAX_VALUE),
    "maturity": ("Maturity", 1.0),
    "prop_f": ("Share of F before spawning", 1.0),
    "prop_m": ("Share of M before spawning", 1.0),
    "discard_share": ("Share of the catch discarded", 1.0),
    "discard_weight": ("Discard weight", MAX_VALUE),
    "second_area_catch": ("Catch in the second area", MAX_VALUE),
    "catch_fit_weight": ("Weight of the catch in a fit", MAX_VALUE),
    "true_n": ("True N", MAX_VALUE),
    "true_f": ("True F", MAX_VALUE),
    "stored_n": ("N of the stored result", MAX_VALUE),
    "stored_f": ("F of the stored result", MAX_VALUE),
}
BIOLOGY = (
    "natural_mortality",
    "catch_weight",
    "stock_weight",
    "spawning_weight",
    "maturity",
    "prop_f",
    "prop_m",
)
MAY_RUN_ON = (*BIOLOGY, "discard_weight")  # past the last catch
N_OF_F = {"true_f": "true_n", "stored_f": "stored_n"}  # results, which are no input
LATER_YEARS = 5  # as far as a projection goes
# Every set of named series, with its name in words and the labels that it runs over.
NAMED_SERIES = {
    "effort": ("Effort", "years"),
    "cpue": ("CPUE", "years"),
    "gear_catch": ("Catch by gear", "years"),
    "gear_selection": ("Selection by gear", "ages"),
}


@dataclass(frozen=True, kw_only=True)
class Units:
    """What the numbers are in. Units label the results, and never rescale anything.

    Parameters
    ----------
    catch
        "fish", "thousands" or "millions". Empty if it is not known.
    weight
        Of one fish: "g", "kg" or "t". Empty if it is not known.
    effort
        Any text.
    cpue
        Whether catch rates are compared with fishable "biomass" or fishable "numbers".

    Examples
    --------
    >>> from spa_core import Units
    >>> Units(catch="thousands", weight="kg").biomass
    't'
    """

    catch: CatchUnit = ""
    weight: WeightUnit = ""
    effort: str = ""
    cpue: CpueUnit = "biomass"

    def __post_init__(self) -> None:
        check_choice("units.catch", self.catch, CatchUnit)
        check_choice("units.weight", self.weight, WeightUnit)
        check_choice("units.cpue", self.cpue, CpueUnit)

    @property
    def biomass(self) -> str:
        """The unit of numbers × weight."""
        if not (self.catch and self.weight):
            return ""
        power = round(np.log10(UNIT_SIZES[self.catch] * UNIT_SIZES[self.weight]) / 3)
        return ("g", "kg", "t", "thousand t", "million t")[power]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stock:
    """The data of one stock. Only the years, the ages and the catch are required.

    Tables are (year, age), and NaN is a missing cell. A table other than the catch may be given as
    one row by age, or as one number. The arrays are copied, and are read-only.

    Parameters
    ----------
    years, ages
        Consecutive whole numbers.
    catch
        In numbers, with any discards.
    name
        For headings.
    plus_group
        Whether the last age holds all older fish too. If left out it is false, and `unmarked` is
        true.
    natural_mortality
        M, per year.
    catch_weight, stock_weight, spawning_weight
        The mean weight of a fish. Catch and stock weights stand in for each other, and stock
        weights for spawning weights. Catch weights are a mean of landed and discarded fish.
    maturity
        The share that is mature.
    prop_f, prop_m
        The shares of F and of M that come before spawning.
    landings
        The reported weight of the catch, by year.
    effort, cpue, gear_catch
        Each maps a name to one value a year.
    indices
        Surveys and other indices of abundance.
    gear_selection
        Maps a gear to one value an age.
    age_length
        Maps a gear to rows of year, age, length and number of fish.
    season_catch
        The catch as (season, year, age), for equal parts of the year.
    second_area_catch
        The catch in the area to which emigrants go.
    true_n, true_f
        The truth, for a simulated stock.
    units
        Labels for the results.
    notes
        What was assumed in reading the data. Every run repeats them.
    later_years
        Maps the name of a table of biology to its rows for years after the last catch. Catch
        weights there include discards at their recent share.
    unmarked
        True if the data do not say whether the last age is a plus group. A run may then guess.
    discard_share, discard_weight
        The share of the catch in numbers that is discarded, and the weight of such a fish.
    catch_fit_weight
        The weight of each catch in a fit, like the `weights` of an index. A blank is 1.
    stored_n, stored_f
        Another program's result, to compare with.

    Raises
    ------
    InputError
        If a shape does not fit the years and ages, or a value is out of range.

    Examples
    --------
    >>> from spa_core import Stock
    >>> catch = [[120, 950, 610], [135, 870, 655]]
    >>> stock = Stock(years=(2022, 2023), ages=(1, 2, 3), catch=catch, natural_mortality=0.2)
    >>> stock.natural_mortality.shape
    (2, 3)
    """

    years: tuple[int, ...]
    ages: tuple[int, ...]
    catch: Array
    name: str = "Unnamed stock"
    plus_group: bool = None  # type: ignore[assignment]
    natural_mortality: Array | None = None
    catch_weight: Array | None = None
    stock_weight: Array | None = None
    maturity: Array | None = None
    prop_f: Array | None = None
    prop_m: Array | None = None
    landings: Array | None = None
    effort: Mapping[str, Array] = field(default_factory=dict)
    cpue: Mapping[str, Array] = field(default_factory=dict)
    indices: tuple[Index, ...] = ()
    gear_catch: Mapping[str, Array] = field(default_factory=dict)
    gear_selection: Mapping[str, Array] = field(default_factory=dict)
    age_length: Mapping[str, Array] = field(default_factory=dict)
    season_catch: Array | None = None
    second_area_catch: Array | None = None
    true_n: Array | None = None
    true_f: Array | None = None
    units: Units = field(default_factory=Units)
    notes: tuple[str, ...] = ()
    later_years: Mapping[str, Array] = field(default_factory=dict)
    unmarked: bool = False
    spawning_weight: Array | None = None
    discard_share: Array | None = None
    discard_weight: Array | None = None
    catch_fit_weight: Array | None = None
    stored_n: Array | None = None
    stored_f: Array | None = None

    def __post_init__(self) -> None:
        assign(
            self,
            years=consecutive("The catch", self.years, "years"),
            ages=consecutive("The catch", self.ages, "ages"),
            plus_group=bool(self.plus_group),
            unmarked=self.plus_group is None or (self.unmarked and not self.plus_group),
            indices=tuple(self.indices),
            notes=tuple(dict.fromkeys(self.notes)),
        )
        for key, table in self.tables.items():
            assign(self, **{key: self._checked_table(key, table)})
        for key, (title, axis) in NAMED_SERIES.items():
            series = {
                name: self._checked_series(f"{title} '{name}'", values, axis)
                for name, values in _tidily_named(getattr(self, key), key).items()
            }
            assign(self, **{key: MappingProxyType(series)})
        if self.landings is not None:
            assign(self, landings=self._checked_series("Landings", self.landings, "years"))
        if self.season_catch is not None:
            seasons = [self._checked_table("catch", season) for season in self.season_catch]
            assign(self, season_catch=frozen(seasons) if seasons else None)
        samples = {
            gear: _checked_samples(gear, rows)
            for gear, rows in _tidily_named(self.age_length, "all gears").items()
        }
        assign(self, age_length=MappingProxyType(samples))
        assign(self, later_years=MappingProxyType(self._checked_later_years()))
        check_count("The stock", len(self.indices), "indices")
        names = [index.name for index in self.indices]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"Two indices are named '{name}'. Give each its own name.")

    def __repr__(self) -> str:
        years, ages = span_text((self.years[0], self.years[-1])), self.age_labels
        return (
            f"Stock({self.name!r}, years {years}, ages {ages[0]}–{ages[-1]}, "
            f"tables={list(self.tables)}, indices={[index.name for index in self.indices]})"
        )

    def __reduce__(self) -> tuple[object, ...]:
        """For pickle and deepcopy. The copy is built anew, so it is read-only too."""
        values: dict[str, Any] = {
            name: dict(value) if isinstance(value, Mapping) else value
            for name, value in vars(self).items()
        }
        return partial(type(self), **values), ()

    @property
    def tables(self) -> dict[str, Array]:
        """The tables by year and age that this stock has."""
        return {key: getattr(self, key) for key in AGE_TABLES if getattr(self, key) is not None}

    @property
    def age_labels(self) -> list[str]:
        return age_labels(self.ages, self.plus_group)

    @property
    def weight_in_catch(self) -> Array | None:
        """Catch weights, for which stock weights stand in."""
        return self.stock_weight if self.catch_weight is None else self.catch_weight

    @property
    def weight_in_stock(self) -> Array | None:
        """Stock weights, for which catch weights stand in."""
        return self.catch_weight if self.stock_weight is None else self.stock_weight

    @property
    def weight_at_spawning(self) -> Array | None:
        """Spawning weights, for which stock weights stand in."""
        return self.weight_in_stock if self.spawning_weight is None else self.spawning_weight

    def a_year_on(self, key: str, years: int = 1) -> Array | None:
        """A table of biology, with rows added for so many `years` after the last catch.

        Each added cell is from `later_years`, or else repeats the year before. None if there is no
        such table.
        """
        if key == "spawning_weight" and key not in self.tables:
            key = "stock_weight"
        if key.endswith("_weight") and key not in self.tables:
            key = "stock_weight" if key == "catch_weight" else "catch_weight"
        if (table := getattr(self, key)) is None:
            return None
        later = self.later_years.get(key, table[-1:])
        for row in (later[min(i, len(later) - 1)] for i in range(years)):
            table = np.vstack([table, np.where(np.isnan(row), table[-1], row)])
        return table

    def has_later_row(self, key: str, step: int) -> bool:
        """Whether a table has any value for a year after the last catch, counted from 0."""
        rows = self.later_years.get(key, ())
        return step < len(rows) and not np.isnan(rows[step]).all()

    def with_later_rows(self, key: str) -> tuple[tuple[int, ...], Array]:
        """A table as it was given, with any rows for later years, and the years of all its rows."""
        table = np.vstack([self.tables[key], *self.later_years.get(key, ())])
        return tuple(range(self.years[0], self.years[0] + len(table))), table

    def index(self, name: str) -> Index:
        for index in self.indices:
            if index.name == name:
                return index
        names = choices_text(index.name for index in self.indices)
        raise InputError(f"The stock has no index named '{name}'. Its indices: {names}.")

    def _checked_table(self, key: str, values: Array) -> Array:
        title, high = AGE_TABLES[key]
        shape = (len(self.years), len(self.ages))
        if np.shape(values) not in ((shape,) if key == "catch" else (shape, shape[1:], ())):
            raise InputError(
                f"{title} has the shape {np.shape(values)}, for {shape[0]} years "
                f"and {shape[1]} ages."
            )
        table = frozen(np.broadcast_to(values, shape))
        for row, column in np.argwhere((table < 0) | (table > high)):
            place = f"{title}, {self.years[row]}, age {self.ages[column]}"
            raise InputError(f"{place}: {out_of_range(table[row, column], high)}")
        return table

    def _checked_later_years(self) -> dict[str, Array]:
        rows = {}
        for key in self.later_years:
            check_choice("later_years", key, Literal[MAY_RUN_ON])
        for key in (key for key in MAY_RUN_ON if key in self.later_years and key in self.tables):
            title, high = AGE_TABLES[key]
            later_rows = np.atleast_2d(self.later_years[key])[:LATER_YEARS]
            later = [
                self._checked_series(f"{title}, {year}", row, "ages", high)
                for year, row in enumerate(later_rows, self.years[-1] + 1)
            ]
            while later and np.isnan(later[-1]).all():
                later.pop()
            if later:
                rows[key] = frozen(later)
        return rows

    def _checked_series(
        self, title: str, values: Array, axis: str, high: float = MAX_VALUE
    ) -> Array:
        labels, series = getattr(self, axis), frozen(values)
        if series.shape != (len(labels),):
            raise InputError(f"{title} needs one value for each of the {len(labels)} {axis}.")
        for i in np.flatnonzero((series < 0) | (series > high)):
            raise InputError(f"{title}, {labels[i]}: {out_of_range(series[i], high)}")
        return series


def _tidily_named(series: Mapping[str, Array], unnamed: str) -> dict[str, Array]:
    tidy = {" ".join(name.split()) or unnamed: values for name, values in series.items()}
    if len(tidy) < len(series):
        raise InputError(f"Two of {choices_text(series)} differ only in their spaces. Rename one.")
    return tidy


def out_of_range(value: float, high: float) -> str:
    if value < 0:
        return f"{value:g} is negative."
    return f"{beyond_text(value, high)} is above the limit of {high:g}."


def beyond_text(value: float, limit: float) -> str:
    """The value, with enough digits to tell it from the limit."""
    texts = (f"{value:.{digits}g}" for digits in range(6, 18))
    return next((text for text in texts if float(text) != limit), f"{value:g}")


def _checked_samples(gear: str, values: Array) -> Array:
    rows = frozen(values)
    if rows.ndim != 2 or rows.shape[1] != 4 or not ((rows >= 0) & (rows < MAX_VALUE)).all():
        raise InputError(
            f"The age-length samples of '{gear}' need a year, an age, a length and a number in "
            "every row, none of them negative."
        )
    return rows
