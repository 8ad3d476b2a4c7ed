"""The choices that, with a stock, make an assessment. What is left as None comes from the data."""

from collections.abc import Iterable
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, Literal, TypeAlias

from spa_core.data.subset import Subset
from spa_core.errors import InputError
from spa_core.numerics.arrays import Span
from spa_core.settings.analyses import (
    AdviceSettings,
    BootstrapSettings,
    DiagnosticSettings,
    MeanFWeighting,
    RetrospectiveSettings,
)
from spa_core.settings.fit import FitOptions
from spa_core.settings.steps import Step
from spa_core.validation import (
    MAX_F,
    MAX_M,
    MAX_RATIO,
    MAX_VALUE,
    check_choice,
    check_count,
    check_range,
    check_span,
    make_plain,
)
from spa_core.vpa.cohorts import Treatment
from spa_core.wording import nearest

Equation: TypeAlias = Literal["pope", "exact", "seasonal", "by_season"]
OldestWeighting: TypeAlias = Literal["numbers", "none", "heinke"]
OldestInLastYear: TypeAlias = Literal["rule", "partial_recruitment"]
StartingF: TypeAlias = Literal["guessed", "tuned"]
SurveyTiming: TypeAlias = Literal["same", "shifted", "aged"]


# The settings that may be lists with one value an age, or one a year.
BY_AGE = (
    "last_year.partial_recruitment",
    "last_year.survivors",
    "m_age_factors",
    "emigration",
    "second_area.partial_recruitment",
)

BY_YEAR = (
    "oldest_age.f",
    "oldest_age.survivors",
    "oldest_age.plus_factors",
    "m_year_factors",
    "second_area.oldest_f",
)


@dataclass(frozen=True, kw_only=True)
class LastYear:
    """F at age in the last year is `f` (F_E) × `partial_recruitment` (PR).

    `survivors`, the fish of each age left at the end of that year, start the cohorts instead;
    a 0 among them leaves that age to F_E × PR.
    """

    f: float | None = None
    partial_recruitment: tuple[float, ...] | None = None
    survivors: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_range("last_year.f", self.f, MAX_F)
        check_range("last_year.partial_recruitment", self.partial_recruitment, MAX_RATIO, zero=True)
        check_range("last_year.survivors", self.survivors, MAX_VALUE, zero=True)


@dataclass(frozen=True, kw_only=True)
class OldestAge:
    """How the oldest true age is started: by one of `f`, `ratio` and `survivors`.

    `f` (F_B) is one value or one a year, times `multiplier`. `ratio` multiplies that year's mean F
    over `ages`. A linked plus group uses none of them: its F is `plus_ratio` × F of the age below.
    `plus_factors` multiply the F of either kind of plus group, by year. In the `last_year`, the
    oldest true age may take F_E × PR in place of the ratio.
    """

    treatment: Treatment | None = None
    f: float | tuple[float, ...] | None = None
    multiplier: float = 1.0
    ratio: float | None = None
    ages: Span | None = None
    weighting: OldestWeighting | None = None
    survivors: float | tuple[float, ...] | None = None
    plus_ratio: float = 1.0
    plus_factors: tuple[float, ...] | None = None
    last_year: OldestInLastYear | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("oldest_age.treatment", self.treatment, Treatment)
        check_range("oldest_age.f", self.f, MAX_F)
        check_range("oldest_age.multiplier", self.multiplier, MAX_RATIO)
        check_range("oldest_age.ratio", self.ratio, MAX_RATIO)
        check_span("oldest_age.ages", self.ages)
        check_choice("oldest_age.weighting", self.weighting, OldestWeighting)
        check_choice("oldest_age.last_year", self.last_year, OldestInLastYear)
        check_range("oldest_age.plus_factors", self.plus_factors, MAX_RATIO)
        check_range("oldest_age.survivors", self.survivors, MAX_VALUE)
        check_range("oldest_age.plus_ratio", self.plus_ratio, MAX_RATIO)
        if sum(rule is not None for rule in (self.f, self.ratio, self.survivors)) > 1:
            raise InputError("Give only one of oldest_age.f, .ratio and .survivors.")
        if self.multiplier != 1 and self.f is None:
            raise InputError("oldest_age.multiplier multiplies oldest_age.f, which is not given.")

    def with_rule(self, **rule: Any) -> "OldestAge":
        """The same treatment, started by another rule."""
        return OldestAge(
            treatment=self.treatment,
            plus_ratio=self.plus_ratio,
            plus_factors=self.plus_factors,
            **rule,
        )


@dataclass(frozen=True, kw_only=True)
class RegressionSettings:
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
class SecondArea:
    """How the cohorts start in the area that receives the emigrants (Ulltang 1977, section 6).

    `partial_recruitment` is that of the first area if left out, and `oldest_f` is `f`.
    """

    f: float
    partial_recruitment: tuple[float, ...] | None = None
    oldest_f: float | tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_range("second_area.f", self.f, MAX_F)
        check_range(
            "second_area.partial_recruitment", self.partial_recruitment, MAX_RATIO, zero=True
        )
        check_range("second_area.oldest_f", self.oldest_f, MAX_F)


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What was `asked` for and what was `made`, for data that end in `year`: see origin.py.

    `reasons` has each key that was made, and `stepped` those of them that a step set. A value that
    is no longer as it was made is the user's own.
    """

    year: int
    start: StartingF | None = None
    asked: "Settings" = field(default_factory=lambda: Settings())
    made: "Settings" = field(default_factory=lambda: Settings())
    reasons: dict[str, str] = field(default_factory=dict, hash=False)
    stepped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that is chosen rather than observed. docs/settings.md describes each key."""

    equation: Equation | None = None
    catch_timing: float | None = None
    m: float | None = None
    m_multiplier: float = 1.0
    m_age_factors: tuple[float, ...] | None = None
    m_year_factors: tuple[float, ...] | None = None
    emigration: tuple[float, ...] | None = None
    fully_recruited: Span | None = None
    mean_f_weighting: MeanFWeighting = "numbers"
    subset: Subset = field(default_factory=Subset)
    last_year: LastYear = field(default_factory=LastYear)
    oldest_age: OldestAge = field(default_factory=OldestAge)
    regression: RegressionSettings = field(default_factory=RegressionSettings)
    steps: tuple[Step, ...] = ()
    fit: FitOptions | None = None
    second_area: SecondArea | None = None
    retrospective: RetrospectiveSettings | None = None
    bootstrap: BootstrapSettings | None = None
    diagnostics: DiagnosticSettings | None = None
    advice: AdviceSettings | None = None
    defaults: Literal[1, 2] | None = None
    origin: Origin | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        for name, value in vars(self).items():
            if isinstance(value, dict):
                raise InputError(f"{name} takes a class of spa_core, not a dict.")
        check_count("The procedure", len(self.steps), "steps")
        if self.defaults not in (None, 1, 2):
            raise InputError("defaults can only be 1 or 2, for those of an earlier release.")
        check_choice("equation", self.equation, Equation)
        check_range("m", self.m, MAX_M, zero=True)
        check_range("m_multiplier", self.m_multiplier, MAX_RATIO)
        check_range("m_age_factors", self.m_age_factors, MAX_VALUE, zero=True)
        check_range("m_year_factors", self.m_year_factors, MAX_VALUE, zero=True)
        check_range("emigration", self.emigration, MAX_M, zero=True)
        check_range("catch_timing", self.catch_timing, 1, zero=True)
        if (self.equation == "seasonal") != (self.catch_timing is not None):
            raise InputError('catch_timing and equation = "seasonal" go together: give both.')
        check_span("fully_recruited", self.fully_recruited)
        check_choice("mean_f_weighting", self.mean_f_weighting, MeanFWeighting)
        if self.m is not None and self.m_multiplier != 1:
            raise InputError("m_multiplier multiplies the stock's table of M. Remove it, or m.")

    def get(self, key: str) -> Any:
        """The value under a key as a settings file spells it, such as 'last_year.f'."""
        section, _, name = key.rpartition(".")
        record = getattr(self, section) if section else self
        return None if record is None else getattr(record, name)

    def updated(self, changes: dict[str, Any]) -> "Settings":
        """A copy with other values under such keys: `updated({"last_year.f": 0.4})`."""
        top = {key: value for key, value in changes.items() if "." not in key}
        sections: dict[str, dict[str, Any]] = {}
        for key, value in changes.items():
            section, _, name = key.rpartition(".")
            if section:
                sections.setdefault(section, {})[name] = value
        _check_keys(self, [*top, *sections], "")
        for section, values in sections.items():
            record = top.get(section, getattr(self, section))
            if not is_dataclass(record) or isinstance(record, type):
                raise InputError(f"The settings have no section '{section}' yet: give it whole.")
            _check_keys(record, values, f"{section}.")
            top[section] = replace(record, **values)
        return replace(self, **top)


def advice_settings(settings: Settings) -> AdviceSettings:
    """Those that were given, or else the usual ones."""
    return settings.advice or AdviceSettings()


def _check_keys(record: Any, names: Iterable[str], prefix: str) -> None:
    known = record.__dataclass_fields__
    for name in names:
        if name not in known:
            raise InputError(f"'{prefix}{name}' is not a setting. {nearest(name, known)}")
