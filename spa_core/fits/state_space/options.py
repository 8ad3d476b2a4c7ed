"""The options of the state-space model.

A list of groups has a number for each age of the run. Ages with the same number share one value.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.fits.method import IndexMethod, still_there
from spa_core.settings.carrying import by_label
from spa_core.validation import check_choice, make_plain

Groups: TypeAlias = tuple[int, ...] | None
FCorrelation: TypeAlias = Literal["none", "equal", "by_distance"]
Structure: TypeAlias = Literal["from_data", "sam"]
OWN_GROUPS = ("f_groups", "f_variance_groups", "n_variance_groups", "catch_variance_groups")
SURVEY_GROUPS = ("q_groups", "variance_groups", "correlation_groups")


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """`index` is a name, or a place among the stock's indices, from 1.

    `correlation_groups` are of the gap from each age to the next. `spawning` takes a yearly index
    as SSB, whatever its unit.
    """

    index: str | int
    q_groups: Groups = None
    variance_groups: Groups = None
    correlation_groups: Groups = None
    plus_group: bool | None = None
    spawning: bool | None = None

    def __post_init__(self) -> None:
        make_plain(self)

    def name_in(self, stock: Stock) -> str:
        if isinstance(self.index, str):
            return stock.index(self.index).name
        if not 1 <= self.index <= len(stock.indices):
            raise InputError(
                f"fit.surveys has options for index {self.index}, and the stock has "
                f"{len(stock.indices)}."
            )
        return stock.indices[self.index - 1].name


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
    second names the indices whose ages err together within a year.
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

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("fit.f_correlation", self.f_correlation, FCorrelation)
        check_choice("fit.structure", self.structure, Structure)

    def survey(self, name: str, stock: Stock) -> SurveyOptions:
        own = (survey for survey in self.surveys if survey.name_in(stock) == name)
        return next(own, SurveyOptions(index=name))

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        scales = (
            replace(s, years=tuple(y for y in s.years if y in new.years)) for s in self.catch_scales
        )
        return replace(
            _on_new_ages(super().carried(old, new, oldest), OWN_GROUPS, old, new),
            year_effects=self.year_effects and still_there(self.year_effects, new),
            surveys=tuple(self._carried_surveys(old, new)),
            catch_scales=tuple(scale for scale in scales if scale.years),
        )

    def moved_on(self, last_year: int, new_last_year: int) -> Self:
        added = range(last_year + 1, new_last_year + 1)
        scales = (
            replace(s, years=tuple(sorted({*s.years, *added}))) if last_year in s.years else s
            for s in self.catch_scales
        )
        return replace(self, catch_scales=tuple(scales))

    def _carried_surveys(self, old: Stock, new: Stock) -> Iterator[SurveyOptions]:
        """If the indices change, a place among them becomes a name. One that is gone is dropped."""
        before, after = ([index.name for index in stock.indices] for stock in (old, new))
        for survey in self.surveys:
            if before != after and isinstance(survey.index, int):
                survey = replace(survey, index=dict(enumerate(before, 1)).get(survey.index, ""))
            if isinstance(survey.index, int) or survey.index in after:
                yield _on_new_ages(survey, SURVEY_GROUPS, old, new)


def _on_new_ages(record: Any, keys: tuple[str, ...], old: Stock, new: Stock) -> Any:
    if old.ages == new.ages:
        return record
    lists = {
        key: by_label(own, old.ages, new.ages) for key in keys if (own := getattr(record, key))
    }
    return replace(record, **lists)
