"""An index of abundance: a survey or a fleet's catch rate, by age or as one value a year."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, frozen
from spa_core.validation import MAX_VALUE, assign, check_choice, consecutive
from spa_core.wording import age_labels, span_text

IndexUnit: TypeAlias = Literal["numbers", "biomass", "fishable_biomass", "spawning_biomass"]
INDEX_TABLES = ("selectivity", "partial_catch", "mean_weight")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Index:
    """A survey, or a fleet's catch rate. Its years and ages need not be those of the catch.

    Parameters
    ----------
    name
        No other index of the stock may have it.
    years, ages
        Consecutive whole numbers.
    values
        As (year, age); or as (year,), for one value a year over all of `ages`. Zero, negative and
        NaN values are left out of a fit.
    unit
        "numbers", "biomass", "fishable_biomass" or "spawning_biomass".
    timing
        The start and end of the survey, as fractions of the year.
    weights
        With the shape of `values`. They multiply the squared residuals.
    used
        False for an index that is switched off.
    plus_group
        Whether the last age holds all older fish too.
    selectivity
        For an index with one value a year: its selection, as (year, age).
    partial_catch
        For such an index: its fleet's catch as (year, age), from which selection is worked out.
    pooled
        Whether that selection is one pattern for all years.
    mean_weight
        For such an index: the weight of its fish, as (year, age).
    short_name
        A name for charts.

    Raises
    ------
    InputError
        If a shape does not fit the years and ages, or a value is out of range.

    Examples
    --------
    >>> from spa_core import Index
    >>> values = [[52.0, 31.0], [47.0, 36.0]]
    >>> Index(name="Autumn", years=(2022, 2023), ages=(1, 2), values=values, timing=(0.75, 0.85))
    Index('Autumn', years 2022–2023, ages 1–2, by age, used=True)
    """

    name: str
    years: tuple[int, ...]
    ages: tuple[int, ...]
    values: Array
    unit: IndexUnit = "numbers"
    timing: tuple[float, float] = (0.0, 1.0)
    weights: Array | None = None
    used: bool = True
    plus_group: bool = False
    selectivity: Array | None = None
    partial_catch: Array | None = None
    pooled: bool = False
    mean_weight: Array | None = None
    short_name: str | None = None

    def __post_init__(self) -> None:
        owner = f"Index '{self.name}'"
        assign(
            self,
            name=" ".join(self.name.split()) or "index",
            short_name=" ".join((self.short_name or "").split()) or None,
            years=consecutive(owner, self.years, "years"),
            ages=consecutive(owner, self.ages, "ages"),
            values=frozen(self.values),
            timing=tuple(map(float, self.timing)),
            weights=None if self.weights is None else frozen(self.weights),
        )
        assign(self, plus_group=bool(self.plus_group) and self.by_age)
        check_choice(f"{owner}: unit", self.unit, IndexUnit)
        if self.values.shape not in ((len(self.years),), (len(self.years), len(self.ages))):
            raise InputError(f"{owner} needs one value a year, or one for each year and age.")
        if (np.abs(self.values) > MAX_VALUE).any():
            raise InputError(f"{owner} holds a value above {MAX_VALUE:g}.")
        if len(self.timing) != 2 or not 0 <= self.timing[0] <= self.timing[1] <= 1:
            raise InputError(
                f"{owner}: the timing must be a start and an end between 0 and 1, "
                f"not {list(self.timing)}."
            )
        if self.weights is not None and (
            self.weights.shape != self.values.shape or (self.weights < 0).any()
        ):
            raise InputError(f"{owner} needs a weight of 0 or more for each of its values.")
        for key, unchecked in self.age_tables.items():
            table = frozen(unchecked)
            assign(self, **{key: table})
            if self.by_age or table.shape != (len(self.years), len(self.ages)):
                raise InputError(
                    f"{owner}: {key} is for a yearly index, with a value for each of its "
                    "years and ages."
                )
            if ((table < 0) | (table > MAX_VALUE)).any():
                raise InputError(f"{owner}: {key} holds a value that is negative or too large.")

    def __repr__(self) -> str:
        years, ages = (span_text((labels[0], labels[-1])) for labels in (self.years, self.ages))
        form = "by age" if self.by_age else "one value a year"
        return f"Index({self.name!r}, years {years}, ages {ages}, {form}, used={self.used})"

    def __reduce__(self) -> tuple[object, ...]:
        """For pickle and deepcopy. The copy is built anew, so it is read-only too."""
        return partial(type(self), **vars(self)), ()

    @property
    def age_tables(self) -> dict[str, Array]:
        return {key: getattr(self, key) for key in INDEX_TABLES if getattr(self, key) is not None}

    def with_age_tables(self, change: Callable[[Array], Array], **others: Any) -> "Index":
        """For other years or ages, which those tables must follow."""
        others.update({key: change(table) for key, table in self.age_tables.items()})
        return replace(self, **others)

    @property
    def by_age(self) -> bool:
        return self.values.ndim == 2

    @property
    def age_labels(self) -> list[str]:
        return age_labels(self.ages, self.plus_group)


def in_use(indices: Iterable[Index], named: Sequence[str] | None) -> list[Index]:
    """Those that a fit names; or else those that are switched on in the data."""
    return [i for i in indices if (i.used if named is None else i.name in named)]
