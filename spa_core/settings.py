"""The choices that, with a stock, make an assessment. What is left as None comes from the data."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, TypeVar

from spa_core.arrays import Span
from spa_core.checks import (
    MAX_F,
    MAX_M,
    MAX_VALUE,
    check_choice,
    check_range,
    check_span,
    make_plain,
)
from spa_core.errors import InputError

Equation: TypeAlias = Literal["pope", "exact"]
Weighting: TypeAlias = Literal["numbers", "none"]
MeanFWeighting: TypeAlias = Literal["numbers", "none", "partial_recruitment"]
Treatment: TypeAlias = Literal[
    "true_age", "fishing_complete", "dropped", "plus_group", "linked_plus_group"
]
SurveyTiming: TypeAlias = Literal["same", "shifted", "aged"]
Relation: TypeAlias = Literal["f_effort", "cpue_biomass", "survey_numbers"]
Criterion: TypeAlias = Literal["r_squared", "prediction"]

MAX_RATIO = 10.0
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Subset:
    """The years and ages used. Older ages are added to the last one, if `plus_group`."""

    years: Span | None = None
    ages: Span | None = None
    plus_group: bool = True

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("subset.years", self.years)
        check_span("subset.ages", self.ages)


@dataclass(frozen=True, kw_only=True)
class LastYear:
    """F at age in the last year is `f` (F_E) × `partial_recruitment` (PR).

    `survivors`, the fish of each age left at the end of that year, start the cohorts instead.
    """

    f: float | None = None
    partial_recruitment: tuple[float, ...] | None = None
    survivors: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_range("last_year.f", self.f, MAX_F)
        check_range("last_year.partial_recruitment", self.partial_recruitment, MAX_RATIO, zero=True)
        check_range("last_year.survivors", self.survivors, MAX_VALUE)


@dataclass(frozen=True, kw_only=True)
class OldestAge:
    """How the oldest true age is started: by one of `f`, `ratio` and `survivors`.

    `f` (F_B) is one value or one a year, times `multiplier`. `ratio` multiplies that year's mean F
    over `ages`. A linked plus group uses none of them: its F is `plus_ratio` × F of the age below.
    """

    treatment: Treatment | None = None
    f: float | tuple[float, ...] | None = None
    multiplier: float = 1.0
    ratio: float | None = None
    ages: Span | None = None
    weighting: Weighting | None = None
    survivors: float | tuple[float, ...] | None = None
    plus_ratio: float = 1.0

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("oldest_age.treatment", self.treatment, Treatment)
        check_range("oldest_age.f", self.f, MAX_F)
        check_range("oldest_age.multiplier", self.multiplier, MAX_RATIO)
        check_range("oldest_age.ratio", self.ratio, MAX_RATIO)
        check_span("oldest_age.ages", self.ages)
        check_choice("oldest_age.weighting", self.weighting, Weighting)
        check_range("oldest_age.survivors", self.survivors, MAX_VALUE)
        check_range("oldest_age.plus_ratio", self.plus_ratio, MAX_RATIO)
        if sum(rule is not None for rule in (self.f, self.ratio, self.survivors)) > 1:
            raise InputError("Give only one of oldest_age.f, .ratio and .survivors.")
        if self.multiplier != 1 and self.f is None:
            raise InputError("oldest_age.multiplier multiplies oldest_age.f, which is not given.")

    def with_rule(self, **rule: Any) -> "OldestAge":
        """The same treatment, started by another rule."""
        return OldestAge(treatment=self.treatment, plus_ratio=self.plus_ratio, **rule)


@dataclass(frozen=True, kw_only=True)
class Regressions:
    """Which series and years the tuning regressions use."""

    include_last_year: bool = True
    excluded_years: tuple[int, ...] = ()
    effort: str | None = None
    cpue: str | None = None
    survey: str | None = None
    survey_ages: Span | None = None
    survey_timing: SurveyTiming = "aged"

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("regression.survey_ages", self.survey_ages)
        check_choice("regression.survey_timing", self.survey_timing, SurveyTiming)


@dataclass(frozen=True, kw_only=True)
class RegressionFit:
    """Automatic tuning of F_E on one of the regressions, within `bounds`."""

    method: Literal["regression"] = field(default="regression", init=False)
    relation: Relation = "f_effort"
    criterion: Criterion = "r_squared"
    bounds: tuple[float, float] = (0.01, 3.0)

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("fit.relation", self.relation, Relation)
        check_choice("fit.criterion", self.criterion, Criterion)
        check_range("fit.bounds", self.bounds, MAX_F)
        if len(self.bounds) != 2 or self.bounds[0] >= self.bounds[1]:
            raise InputError("fit.bounds must be the lowest and the highest F_E, in that order.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that is chosen rather than observed. docs/settings.md describes each key."""

    equation: Equation = "exact"
    m: float | None = None
    m_multiplier: float = 1.0
    fully_recruited: Span | None = None
    mean_f_weighting: MeanFWeighting = "numbers"
    subset: Subset = field(default_factory=Subset)
    last_year: LastYear = field(default_factory=LastYear)
    oldest_age: OldestAge = field(default_factory=OldestAge)
    regression: Regressions = field(default_factory=Regressions)
    fit: RegressionFit | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("equation", self.equation, Equation)
        check_range("m", self.m, MAX_M, zero=True)
        check_range("m_multiplier", self.m_multiplier, MAX_RATIO)
        check_span("fully_recruited", self.fully_recruited)
        check_choice("mean_f_weighting", self.mean_f_weighting, MeanFWeighting)
        if self.m is not None and self.m_multiplier != 1:
            raise InputError("m_multiplier multiplies the stock's table of M. Remove it, or m.")

    def get(self, key: str) -> Any:
        """The value under a key as a settings file spells it, such as 'last_year.f'."""
        section, _, name = key.rpartition(".")
        return getattr(getattr(self, section) if section else self, name)

    def updated(self, changes: dict[str, Any]) -> "Settings":
        """A copy with other values under such keys: `updated({"last_year.f": 0.4})`."""
        top = {key: value for key, value in changes.items() if "." not in key}
        sections: dict[str, dict[str, Any]] = {}
        for key, value in changes.items():
            section, _, name = key.rpartition(".")
            if section:
                sections.setdefault(section, {})[name] = value
        for section, values in sections.items():
            top[section] = replace(top.get(section, getattr(self, section)), **values)
        return replace(self, **top)


def given(value: T | None) -> T:
    """A setting that `complete_settings` has filled in."""
    assert value is not None
    return value
