"""The options of the state-space model.

A list of groups has a number for each age of the run. Ages with the same number share one value.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from spa_core.data.stock import Stock
from spa_core.declaration import check_declared, keys_by, setting
from spa_core.errors import InputError, SettingError
from spa_core.fits.method import IndexMethod, still_there
from spa_core.fits.state_space.parameters import KINDS, NAMES, ParameterName
from spa_core.fits.state_space.places import name_at, names_by_place
from spa_core.settings.carrying import by_label

Groups: TypeAlias = tuple[int, ...] | None
FCorrelation: TypeAlias = Literal["none", "equal", "by_distance", "separable"]
SEPARABLE_F: FCorrelation = "separable"  # not the separable method, which has the same word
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


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """How the state-space model treats one index.

    A list of groups has a number for each age of the run. Ages with the same number share one
    value.

    Parameters
    ----------
    index
        Its name, or its place among the stock's indices, from 1.
    q_groups
        The groups of its catchability.
    variance_groups
        The groups of the variance of its errors.
    correlation_groups
        The groups of the correlation between each age's error and the next age's.
    plus_group
        Whether its last age holds all older fish.
    spawning
        Whether a yearly index measures SSB, whatever its unit.
    power_groups
        The groups of the power to which it follows abundance.
    link_groups
        The groups of the link from its predicted value to its variance.
    unstructured
        Whether each pair of its ages has a correlation of its own.
    absolute_weights
        Whether each of its weights is the inverse variance itself.
    measures
        What a yearly index measures, if not what its unit says.
    ages
        For an index given by its place, the ages by which it is recognised. They are empty if it is
        yearly.

    Examples
    --------
    >>> from spa_core import StateSpaceFit, SurveyOptions
    >>> survey = SurveyOptions(index="survey", q_groups=[0, 1, 2, 2])
    >>> StateSpaceFit(surveys=[survey]).surveys[0].q_groups
    (0, 1, 2, 2)
    """

    index: str | int = setting("The index that the options are for", names_index=True)
    q_groups: Groups = setting("The groups of an index's q", None, by="age")
    variance_groups: Groups = setting("The groups of an index's variance", None, by="age")
    correlation_groups: Groups = setting("The groups of an index's correlation", None, by="age")
    plus_group: bool | None = setting("The plus group of an index", None)
    spawning: bool | None = setting("The use of an index as SSB", None)
    power_groups: Groups = setting("The groups of an index's power", None, by="age")
    link_groups: Groups = setting(
        "The groups of an index's link from mean to variance", None, by="age"
    )
    unstructured: bool | None = setting("The free correlation of an index's ages", None)
    absolute_weights: bool | None = setting(
        "The use of an index's weights as inverse variances", None
    )
    measures: Measure | None = setting("The quantity that an index measures", None)
    ages: tuple[int, ...] | None = setting("The ages that identify an index", None)

    def __post_init__(self) -> None:
        check_declared(self, "fit.surveys.")
        if self.unstructured and self.correlation_groups:
            raise InputError(
                "A fleet's errors are unstructured or have correlation groups, not both."
            )
        if self.measures and self.spawning:
            raise SettingError(
                "Give only one of {0} and .spawning.",
                "fit.surveys.measures",
                "fit.surveys.spawning",
                on_screen="Give only one of {0} and {1}.",
            )
        if self.measures in OF_THE_FISHERY[1:] and max(self.power_groups or (-1,)) >= 0:
            raise InputError("An index of the catch has no power curve: drop its power_groups.")


@dataclass(frozen=True, kw_only=True)
class ExtraSd:
    """An estimated factor on the SD of some observations of the state-space model.

    Parameters
    ----------
    years
        Each year that it applies to.
    ages
        Each age that it applies to. None is all.
    index
        The name or place of the index. None is the catch.
    group
        Those with the same number share one factor.

    Examples
    --------
    >>> from spa_core import ExtraSd, StateSpaceFit
    >>> StateSpaceFit(extra_sds=[ExtraSd(years=[2020, 2021])]).extra_sds[0].years
    (2020, 2021)
    """

    years: tuple[int, ...] = setting("The years of an extra SD")
    ages: tuple[int, ...] | None = setting("The ages of an extra SD", None)
    index: str | int | None = setting("The index of an extra SD", None, names_index=True)
    group: int = setting("The group of an extra SD", 1)

    def __post_init__(self) -> None:
        check_declared(self, "fit.extra_sds.")


@dataclass(frozen=True, kw_only=True)
class FixedParameter:
    """Hold a parameter of the state-space model, with all that share it.

    Parameters
    ----------
    parameter
        The kind of parameter. docs/settings.md lists them.
    value
        Its value, on the scale of the table of estimates.
    index
        The name or place of its index. None is for a parameter of the catch, or of no fleet.
    age
        Its age. With no age and no `number`, all of that kind are held.
    number
        Which of that kind it is, where they do not go by age.

    Examples
    --------
    >>> from spa_core import FixedParameter, StateSpaceFit
    >>> held = FixedParameter(parameter="q", value=1.0, index="survey", age=3)
    >>> StateSpaceFit(fixed=[held]).fixed[0].value
    1.0
    """

    parameter: ParameterName = setting("The fixed parameter")
    value: float = setting("The value of a fixed parameter")
    index: str | int | None = setting("The index of a fixed parameter", None, names_index=True)
    age: int | None = setting("The age of a fixed parameter", None)
    number: int | None = setting("The number of a fixed parameter", None)

    def __post_init__(self) -> None:
        check_declared(self, "fit.fixed.")
        kind = KINDS[NAMES[self.parameter][0]]
        with np.errstate(all="ignore"):
            if not np.isfinite(kind.from_natural(np.array(float(self.value)))):
                raise SettingError(
                    "{0}: {name} cannot be {value:g}.",
                    "fit.fixed",
                    name=self.parameter,
                    value=self.value,
                )


@dataclass(frozen=True, kw_only=True)
class CatchScale:
    """One factor from the reported to the true catch, which the state-space model estimates.

    Parameters
    ----------
    years
        Each year that it applies to.
    ages
        Each age that it applies to. None is all.

    Examples
    --------
    >>> from spa_core import CatchScale, StateSpaceFit
    >>> StateSpaceFit(catch_scales=[CatchScale(years=range(1993, 1996))]).catch_scales[0].years
    (1993, 1994, 1995)
    """

    years: tuple[int, ...] = setting("The years of a scale on the catch")
    ages: tuple[int, ...] | None = setting("The ages of a scale on the catch", None)

    def __post_init__(self) -> None:
        check_declared(self, "fit.catch_scales.")


@dataclass(frozen=True, kw_only=True)
class StateSpaceOptions(IndexMethod):
    """The fields of `StateSpaceFit`, which describes them."""

    f_groups: Groups = setting("The groups of F", None, by="age")
    f_correlation: FCorrelation = setting("The correlation of F between ages", "by_distance")
    f_variance_groups: Groups = setting("The groups of the variance of F", None, by="age")
    n_variance_groups: Groups = setting("The groups of the variance of N", None, by="age")
    catch_variance_groups: Groups = setting(
        "The groups of the variance of the catch", None, by="age"
    )
    surveys: tuple[SurveyOptions, ...] = setting("The options of each index", ())
    groups_shared: bool = setting("The sharing of groups between fleets", False)
    catch_scales: tuple[CatchScale, ...] = setting("The scales on the catch", ())
    structure: Structure | None = setting("The structure of the model", None)
    year_effects: tuple[str, ...] | None = setting(
        "The indices with year effects", None, names_index=True
    )
    f_trend: bool | None = setting("The trend in F", None)
    recruitment: Recruitment | None = setting("The model of recruitment", None)
    recruitment_breaks: tuple[int, ...] = setting("The years that end a level of recruitment", ())
    catch_correlation_groups: Groups = setting(
        "The groups of the correlation of the catch", None, by="age"
    )
    catch_link_groups: Groups = setting(
        "The groups of the catch's link from mean to variance", None, by="age"
    )
    catch_unstructured: bool | None = setting("The free correlation of the catch's ages", None)
    catch_absolute_weights: bool | None = setting(
        "The use of the catch's weights as inverse variances", None
    )
    extra_sds: tuple[ExtraSd, ...] = setting("The extra SDs", ())
    fixed: tuple[FixedParameter, ...] = setting("The fixed parameters", ())

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.recruitment_breaks and self.recruitment != "constant":
            raise SettingError(
                '{0} needs {1} = "constant".',
                "fit.recruitment_breaks",
                "fit.recruitment",
                on_screen="{0} need {1} to be constant.",
            )
        _ = self.of_the_catch  # making it checks the catch's options, as it would a survey's

    @property
    def recruits_walk(self) -> bool:
        return self.recruitment in (None, "random_walk")

    @property
    def f_is_separable(self) -> bool:
        return self.f_correlation == SEPARABLE_F

    @property
    def has_f_trend(self) -> bool:
        """Only a random walk of F takes a trend."""
        return bool(self.f_trend) and not self.f_is_separable

    @property
    def of_the_catch(self) -> SurveyOptions:
        """The `catch_` options, in the form of a survey's."""
        keys = (*ERROR_GROUPS, "unstructured", "absolute_weights")
        return SurveyOptions(index=0, **{key: getattr(self, f"catch_{key}") for key in keys})

    @property
    def ages_by_place(self) -> dict[int, tuple[int, ...]]:
        """The ages that identify each index that is given by its place."""
        return {
            survey.index: survey.ages
            for survey in self.surveys
            if isinstance(survey.index, int) and survey.ages is not None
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
        """The name of an index that is given by name or place.

        None stands for the catch. A place that matches no index has an empty name.
        """
        if isinstance(index, int) and (places := self.places(stock)):
            return places.get(index, "")
        return None if index is None else name_at(index, stock)

    def survey(self, name: str, stock: Stock) -> SurveyOptions:
        """The options of the index of that name; the usual ones, if it has none."""
        matching = (survey for survey in self.surveys if self.name_of(survey.index, stock) == name)
        return next(matching, SurveyOptions(index=name))

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        scales = (
            replace(scale, years=tuple(year for year in scale.years if year in new.years))
            for scale in self.catch_scales
        )
        surveys = self._still_there(self.surveys, old, new)
        fixed = self._still_there(self.fixed, old, new)
        options = _on_new_ages(
            super().carried(old, new, oldest), keys_by("age", StateSpaceOptions), old, new
        )
        if old.ages[0] != new.ages[0]:  # the recruits are then other fish
            fixed = (each for each in fixed if not each.parameter.startswith("recruitment"))
            surveys = (self._for_any_first_age(survey, old) for survey in surveys)
            if (groups := self.n_variance_groups) and groups[1:]:
                older = by_label(groups[1:], old.ages[1:], new.ages[1:])
                options = replace(options, n_variance_groups=(groups[0], *older))
        return replace(
            options,
            year_effects=self.year_effects and still_there(self.year_effects, new),
            surveys=tuple(
                _on_new_ages(survey, keys_by("age", SurveyOptions), old, new) for survey in surveys
            ),
            catch_scales=tuple(scale for scale in scales if scale.years),
            extra_sds=tuple(self._still_there(self.extra_sds, old, new)),
            fixed=tuple(fixed),
        )

    def _for_any_first_age(self, survey: SurveyOptions, old: Stock) -> SurveyOptions:
        """Options that hold whichever age comes first.

        A yearly index's group is read at its first age, so that group is repeated at every age.
        """
        name = self.name_of(survey.index, old)
        if not name or (index := old.index(name)).by_age:
            return survey
        column = max(index.ages[0] - old.ages[0], 0)
        lists: dict[str, Any] = {
            key: groups[column : column + 1] * len(groups)
            for key in keys_by("age", SurveyOptions)
            if (groups := getattr(survey, key))
        }
        return replace(survey, **lists)

    def moved_on(self, last_year: int, new_last_year: int) -> Self:
        added = range(last_year + 1, new_last_year + 1)
        scales = (
            replace(scale, years=tuple(sorted({*scale.years, *added})))
            if last_year in scale.years
            else scale
            for scale in self.catch_scales
        )
        return replace(self, catch_scales=tuple(scales))

    def _named(self, records: Iterable[Any], stock: Stock) -> Iterator[Any]:
        """The records with each index's place turned into its name, less those that match none."""
        places = self.places(stock) or {
            place: index.name for place, index in enumerate(stock.indices, 1)
        }
        for record in records:
            if not isinstance(record.index, int):
                yield record
            elif record.index in places:
                known = {"ages": None} if isinstance(record, SurveyOptions) else {}
                yield replace(record, index=places[record.index], **known)

    def _still_there(self, records: Iterable[Any], old: Stock, new: Stock) -> Iterator[Any]:
        """If the indices or ages change, a place becomes a name. One that is gone is dropped."""
        before, after = (
            [(index.name, index.ages) for index in stock.indices] for stock in (old, new)
        )
        for record in (
            records if (before, old.ages) == (after, new.ages) else self._named(records, old)
        ):
            if not isinstance(record.index, str) or record.index in dict(after):
                yield record


def _on_new_ages(record: Any, keys: tuple[str, ...], old: Stock, new: Stock) -> Any:
    """The record with its lists under these keys carried to the ages of `new`."""
    if old.ages == new.ages:
        return record
    lists = {
        key: by_label(groups, old.ages, new.ages)
        for key in keys
        if (groups := getattr(record, key))
    }
    return replace(record, **lists)
