"""The options of the state-space model.

A list of groups has a number for each age of the run. Ages with the same number share one value.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.fits.method import IndexMethod, still_there
from spa_core.fits.state_space.parameters import KINDS, NAMES, ParameterName
from spa_core.fits.state_space.places import name_at, names_by_place
from spa_core.settings.carrying import by_label
from spa_core.validation import check_choice, make_plain

Groups: TypeAlias = tuple[int, ...] | None
FCorrelation: TypeAlias = Literal["none", "equal", "by_distance"]
Structure: TypeAlias = Literal["from_data", "sam"]
Recruitment: TypeAlias = Literal[
    "random_walk", "ricker", "beverton_holt", "hockey_stick", "constant"
]
Measure: TypeAlias = Literal["numbers", "fishable_biomass", "catch_index", "catch", "landings"]
RECRUITMENT_TITLES = {
    "random_walk": "Random walk",
    "ricker": "Ricker",
    "beverton_holt": "Beverton-Holt",
    "hockey_stick": "Hockey-stick",
    "constant": "Constant",
}
MEASURE_TITLES = {
    "numbers": "the total number of fish",
    "fishable_biomass": "fishable biomass at mid-year",
    "catch_index": "the catch in weight, times a q",
    "catch": "the catch in weight",
    "landings": "the landings in weight",
}
OF_THE_FISHERY = ("fishable_biomass", "catch_index", "catch", "landings")
ERROR_GROUPS = ("variance_groups", "correlation_groups", "link_groups")
SURVEY_GROUPS = ("q_groups", "power_groups", *ERROR_GROUPS)
OWN_GROUPS = (
    "f_groups",
    "f_variance_groups",
    "n_variance_groups",
    *(f"catch_{key}" for key in ERROR_GROUPS),
)


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """`index` is a name, or a place among the stock's indices, from 1.

    `correlation_groups` are of the gap from each age to the next. `spawning` takes a yearly index
    as SSB, whatever its unit, and `measures` as something else. With `absolute_weights`, a weight
    is the inverse variance itself. An index that is given by its place may have the `ages` by which
    it is known; none, if it is yearly.
    """

    index: str | int
    q_groups: Groups = None
    variance_groups: Groups = None
    correlation_groups: Groups = None
    plus_group: bool | None = None
    spawning: bool | None = None
    power_groups: Groups = None
    link_groups: Groups = None
    unstructured: bool | None = None
    absolute_weights: bool | None = None
    measures: Measure | None = None
    ages: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("fit.surveys.measures", self.measures, Measure)
        if self.unstructured and self.correlation_groups:
            raise InputError(
                "A fleet's errors are unstructured or have correlation groups, not both."
            )
        if self.measures and self.spawning:
            raise InputError("Give only one of fit.surveys.measures and .spawning.")
        if self.measures in OF_THE_FISHERY[1:] and max(self.power_groups or (-1,)) >= 0:
            raise InputError("An index of the catch has no power curve: drop its power_groups.")


@dataclass(frozen=True, kw_only=True)
class ExtraSd:
    """An estimated factor on the SD of some values of an `index`, or else of the catch.

    Those of one `group` share it.
    """

    years: tuple[int, ...]
    ages: tuple[int, ...] | None = None
    index: str | int | None = None
    group: int = 1

    def __post_init__(self) -> None:
        make_plain(self)


@dataclass(frozen=True, kw_only=True)
class FixedParameter:
    """Held at `value`, on the scale of the table of estimates, with all that share it.

    With no `index` it is the catch's, or no fleet's. With no `age` or `number`, all are held.
    """

    parameter: ParameterName
    value: float
    index: str | int | None = None
    age: int | None = None
    number: int | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("fit.fixed.parameter", self.parameter, ParameterName)
        kind = KINDS[NAMES[self.parameter][0]]
        with np.errstate(all="ignore"):
            if not np.isfinite(kind.from_natural(np.array(float(self.value)))):
                raise InputError(f"fit.fixed: {self.parameter} cannot be {self.value:g}.")


@dataclass(frozen=True, kw_only=True)
class CatchScale:
    """One estimated factor from the reported to the true catch, in these years and ages."""

    years: tuple[int, ...]
    ages: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        make_plain(self)


@dataclass(frozen=True, kw_only=True)
class StateSpaceOptions(IndexMethod):
    """With `groups_shared`, a number means the same in every survey and in the catch.

    `structure` says how `f_groups` and `year_effects` are filled, if they are left open. The
    second names the indices whose ages err together within a year. Each `catch_` key means for the
    catch what it means for a survey. A year in `recruitment_breaks` ends its period.
    """

    f_groups: Groups = None
    f_correlation: FCorrelation = "by_distance"
    f_variance_groups: Groups = None
    n_variance_groups: Groups = None
    catch_variance_groups: Groups = None
    surveys: tuple[SurveyOptions, ...] = ()
    groups_shared: bool = False
    catch_scales: tuple[CatchScale, ...] = ()
    structure: Structure | None = None
    year_effects: tuple[str, ...] | None = None
    f_trend: bool | None = None
    recruitment: Recruitment | None = None
    recruitment_breaks: tuple[int, ...] = ()
    catch_correlation_groups: Groups = None
    catch_link_groups: Groups = None
    catch_unstructured: bool | None = None
    catch_absolute_weights: bool | None = None
    extra_sds: tuple[ExtraSd, ...] = ()
    fixed: tuple[FixedParameter, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("fit.f_correlation", self.f_correlation, FCorrelation)
        check_choice("fit.structure", self.structure, Structure)
        check_choice("fit.recruitment", self.recruitment, Recruitment)
        if self.recruitment_breaks and self.recruitment != "constant":
            raise InputError('fit.recruitment_breaks needs fit.recruitment = "constant".')
        _ = self.of_the_catch  # which checks itself

    @property
    def recruits_walk(self) -> bool:
        return self.recruitment in (None, "random_walk")

    @property
    def of_the_catch(self) -> SurveyOptions:
        keys = (*ERROR_GROUPS, "unstructured", "absolute_weights")
        return SurveyOptions(index=0, **{key: getattr(self, f"catch_{key}") for key in keys})

    @property
    def ages_by_place(self) -> dict[int, tuple[int, ...]]:
        return {
            s.index: s.ages for s in self.surveys if isinstance(s.index, int) and s.ages is not None
        }

    def places(self, stock: Stock) -> dict[int, str]:
        """The name of the index that each place stands for."""
        modelled: Sequence[int] = stock.ages
        for survey in self.surveys:  # the data may have ages that the run leaves out
            keys = survey.variance_groups or survey.q_groups or ()
            if survey.ages and max(keys, default=-1) >= 0:
                first = survey.ages[0] - [key >= 0 for key in keys].index(True)
                modelled = range(first, first + len(keys))
        return names_by_place(self.ages_by_place, stock, modelled)

    def name_of(self, index: str | int | None, stock: Stock) -> str | None:
        """None is the catch. A place whose index the data lack has an empty name."""
        if isinstance(index, int) and (places := self.places(stock)):
            return places.get(index, "")
        return None if index is None else name_at(index, stock)

    def survey(self, name: str, stock: Stock) -> SurveyOptions:
        own = (survey for survey in self.surveys if self.name_of(survey.index, stock) == name)
        return next(own, SurveyOptions(index=name))

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        scales = (
            replace(s, years=tuple(y for y in s.years if y in new.years)) for s in self.catch_scales
        )
        surveys = self._still_there(self.surveys, old, new)
        fixed = self._still_there(self.fixed, old, new)
        own = _on_new_ages(super().carried(old, new, oldest), OWN_GROUPS, old, new)
        if old.ages[0] != new.ages[0]:  # the recruits are then other fish
            fixed = (each for each in fixed if not each.parameter.startswith("recruitment"))
            surveys = (self._for_any_first_age(survey, old) for survey in surveys)
            if (groups := self.n_variance_groups) and groups[1:]:
                older = by_label(groups[1:], old.ages[1:], new.ages[1:])
                own = replace(own, n_variance_groups=(groups[0], *older))
        return replace(
            own,
            year_effects=self.year_effects and still_there(self.year_effects, new),
            surveys=tuple(_on_new_ages(survey, SURVEY_GROUPS, old, new) for survey in surveys),
            catch_scales=tuple(scale for scale in scales if scale.years),
            extra_sds=tuple(self._still_there(self.extra_sds, old, new)),
            fixed=tuple(fixed),
        )

    def _for_any_first_age(self, survey: SurveyOptions, old: Stock) -> SurveyOptions:
        """A yearly index has its keys at its first age."""
        name = self.name_of(survey.index, old)
        if not name or (index := old.index(name)).by_age:
            return survey
        column = max(index.ages[0] - old.ages[0], 0)
        lists: dict[str, Any] = {
            key: own[column : column + 1] * len(own)
            for key in SURVEY_GROUPS
            if (own := getattr(survey, key))
        }
        return replace(survey, **lists)

    def moved_on(self, last_year: int, new_last_year: int) -> Self:
        added = range(last_year + 1, new_last_year + 1)
        scales = (
            replace(s, years=tuple(sorted({*s.years, *added}))) if last_year in s.years else s
            for s in self.catch_scales
        )
        return replace(self, catch_scales=tuple(scales))

    def _named(self, records: Iterable[Any], stock: Stock) -> Iterator[Any]:
        places = self.places(stock) or {i: own.name for i, own in enumerate(stock.indices, 1)}
        for record in records:
            if not isinstance(record.index, int):
                yield record
            elif record.index in places:
                known = {"ages": None} if isinstance(record, SurveyOptions) else {}
                yield replace(record, index=places[record.index], **known)

    def _still_there(self, records: Iterable[Any], old: Stock, new: Stock) -> Iterator[Any]:
        """If the indices or ages change, a place becomes a name. One that is gone is dropped."""
        before, after = ([(i.name, i.ages) for i in stock.indices] for stock in (old, new))
        for record in (
            records if (before, old.ages) == (after, new.ages) else self._named(records, old)
        ):
            if not isinstance(record.index, str) or record.index in dict(after):
                yield record


def _on_new_ages(record: Any, keys: tuple[str, ...], old: Stock, new: Stock) -> Any:
    if old.ages == new.ages:
        return record
    lists = {
        key: by_label(own, old.ages, new.ages) for key in keys if (own := getattr(record, key))
    }
    return replace(record, **lists)
