"""The choices that, with a stock, make an assessment. What is left as None comes from the data."""

from collections.abc import Iterable
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, Literal, TypeAlias

from spa_core.data.subset import Subset
from spa_core.declaration import Axis, check_declared, declared_settings, setting
from spa_core.errors import InputError, SettingError
from spa_core.numerics.arrays import Span
from spa_core.settings.analyses import (
    AdviceSettings,
    BootstrapSettings,
    DiagnosticSettings,
    MeanFWeighting,
    RetrospectiveSettings,
)
from spa_core.settings.blocks import Block, check_blocks, position_of
from spa_core.settings.fit import FitOptions
from spa_core.settings.steps import Step
from spa_core.validation import (
    MAX_F,
    MAX_M,
    MAX_RATIO,
    MAX_VALUE,
    check_count,
    make_plain,
)
from spa_core.vpa.cohorts import Treatment
from spa_core.wording import nearest

Equation: TypeAlias = Literal["pope", "exact", "seasonal", "by_season"]
OldestWeighting: TypeAlias = Literal["numbers", "none", "heinke"]
OldestInLastYear: TypeAlias = Literal["rule", "partial_recruitment"]
StartingF: TypeAlias = Literal["guessed", "tuned"]
SurveyTiming: TypeAlias = Literal["same", "shifted", "aged"]


@dataclass(frozen=True, kw_only=True)
class LastYear:
    """How the cohorts of the last year are started. F at age is F_E × PR.

    Parameters
    ----------
    f
        F_E, the fully recruited F of the last year.
    partial_recruitment
        PR, the F of each age as a share of F_E.
    survivors
        The fish of each age left at the end of that year, which start the cohorts instead. A 0
        leaves that age to F_E × PR.

    Examples
    --------
    >>> from spa_core import LastYear, Settings, assess, simulate
    >>> assess(simulate(), Settings(last_year=LastYear(f=0.4))).settings.last_year.f
    0.4
    """

    f: float | None = setting("F_E", None, high=MAX_F)
    partial_recruitment: tuple[float, ...] | None = setting(
        "PR", None, low=0, high=MAX_RATIO, by="age"
    )
    survivors: tuple[float, ...] | None = setting(
        "The survivors of the last year", None, low=0, high=MAX_VALUE, by="age"
    )

    def __post_init__(self) -> None:
        check_declared(self, "last_year.")


@dataclass(frozen=True, kw_only=True)
class OldestAge:
    """How the oldest true age is started: by one of `f`, `ratio` and `survivors`.

    A linked plus group uses none of them: its F is `plus_ratio` × F of the age below.

    Parameters
    ----------
    treatment
        What the last age of the catch is, such as "true_age" or "plus_group".
    f
        F_B, the F of the oldest true age: one value, or one a year.
    multiplier
        Multiplies `f`.
    ratio
        F_B as a multiple of that year's mean F over `ages`.
    ages
        The first and last age of that mean.
    weighting
        "numbers", "none" or "heinke".
    survivors
        The fish that outlive the oldest true age: one value, or one a year.
    plus_ratio
        A linked plus group's F over that of the age below.
    plus_factors
        One a year. They multiply the F of either kind of plus group.
    last_year
        With "partial_recruitment", the oldest true age takes F_E × PR in the last year, in place of
        the ratio.

    Examples
    --------
    >>> from spa_core import OldestAge, Settings
    >>> Settings(oldest_age=OldestAge(ratio=1.0, ages=(4, 6))).get("oldest_age.ages")
    (4, 6)
    """

    treatment: Treatment | None = setting("The oldest age", None)
    f: float | tuple[float, ...] | None = setting("F_B", None, high=MAX_F, by="year")
    multiplier: float = setting("The multiplier on F_B", 1.0, high=MAX_RATIO)
    ratio: float | None = setting("F_B ÷ mean F", None, high=MAX_RATIO)
    ages: Span | None = setting("The ages that give F_B", None, span=True)
    weighting: OldestWeighting | None = setting("The weighting of the mean that gives F_B", None)
    survivors: float | tuple[float, ...] | None = setting(
        "The survivors of the oldest age", None, high=MAX_VALUE, by="year"
    )
    plus_ratio: float = setting("The plus group's F ratio", 1.0, high=MAX_RATIO)
    plus_factors: tuple[float, ...] | None = setting(
        "The yearly factors on the plus group's F", None, high=MAX_RATIO, by="year"
    )
    last_year: OldestInLastYear | None = setting(
        "The start of the oldest age in the last year", None
    )

    def __post_init__(self) -> None:
        check_declared(self, "oldest_age.")
        if sum(rule is not None for rule in (self.f, self.ratio, self.survivors)) > 1:
            raise SettingError(
                "Give only one of {0}, .ratio and .survivors.",
                "oldest_age.f",
                "oldest_age.ratio",
                "oldest_age.survivors",
                on_screen="Give only one of {0}, {1} and {2}.",
            )
        if self.multiplier != 1 and self.f is None:
            raise SettingError(
                "{0} multiplies {1}, which is not given.", "oldest_age.multiplier", "oldest_age.f"
            )

    def with_rule(self, **rule: Any) -> "OldestAge":
        """The same treatment of the last age, with F_B set by the given fields alone."""
        return OldestAge(
            treatment=self.treatment,
            plus_ratio=self.plus_ratio,
            plus_factors=self.plus_factors,
            **rule,
        )


@dataclass(frozen=True, kw_only=True)
class RegressionSettings:
    """Which series and years the tuning regressions use.

    Parameters
    ----------
    include_last_year
        Whether the last year's point helps to set each line.
    excluded_years
        The years left out of the regressions.
    effort
        The name of the series of effort.
    cpue
        The name of the series of CPUE.
    survey
        The name of the index.
    survey_ages
        The first and last of its ages that are used.
    survey_timing
        How the survey is matched in time to the run's numbers: "same", "shifted" or "aged".

    Examples
    --------
    >>> from spa_core import RegressionSettings
    >>> RegressionSettings(excluded_years=[1975]).excluded_years
    (1975,)
    """

    include_last_year: bool = setting("The use of the last year in the regressions", True)
    excluded_years: tuple[int, ...] = setting("The years left out of the regressions", ())
    effort: str | None = setting("The series of effort on Tune", None)
    cpue: str | None = setting("The series of CPUE on Tune", None)
    survey: str | None = setting("The survey on Tune", None, names_index=True)
    survey_ages: Span | None = setting("The ages of the survey on Tune", None, span=True)
    survey_timing: SurveyTiming = setting("The timing of the survey on Tune", "aged")

    def __post_init__(self) -> None:
        check_declared(self, "regression.")


@dataclass(frozen=True, kw_only=True)
class SecondArea:
    """How the cohorts start in the area that receives the emigrants (Ulltang 1977, section 6).

    Parameters
    ----------
    f
        The second area's F_E.
    partial_recruitment
        Its PR. None is that of the first area.
    oldest_f
        Its F_B: one value, or one a year. None is `f`.

    Examples
    --------
    >>> from spa_core import SecondArea, Settings
    >>> Settings(emigration=(0, 0.1, 0.1), second_area=SecondArea(f=0.3)).second_area.f
    0.3
    """

    f: float = setting("The second area's F_E", high=MAX_F)
    partial_recruitment: tuple[float, ...] | None = setting(
        "The second area's PR", None, low=0, high=MAX_RATIO, by="age"
    )
    oldest_f: float | tuple[float, ...] | None = setting(
        "The second area's F_B", None, high=MAX_F, by="year"
    )

    def __post_init__(self) -> None:
        check_declared(self, "second_area.")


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
    """Everything that is chosen rather than observed. What is left as None is made from the data.

    docs/settings.md describes each key in full.

    Parameters
    ----------
    equation
        "pope", "exact", "seasonal" or "by_season".
    catch_timing
        The share of the year gone when the catch is taken, for the "seasonal" equation.
    m
        One natural mortality for all years and ages, in place of the stock's table.
    m_multiplier
        Multiplies the stock's table of M.
    m_age_factors
        The factors on M by age.
    m_year_factors
        The factors on M by year.
    blocks
        Changes of M or of the catch in some years and ages.
    emigration
        A yearly rate at each age, which is added to M.
    fully_recruited
        The first and last age of mean F.
    mean_f_weighting
        "numbers", "none" or "partial_recruitment".
    subset
        The years and ages in use.
    last_year
        How the cohorts of the last year are started.
    oldest_age
        How the cohorts that reach the oldest age are started.
    regression
        Which series and years the tuning regressions use.
    steps
        Methods that choose F_B, F_E or PR before the run, in order.
    fit
        The fitting method and its options. None is a run by hand.
    second_area
        The start of the area that receives the emigrants.
    retrospective
        Asks for a retrospective analysis.
    bootstrap
        Asks for a bootstrap.
    diagnostics
        Asks for other refits.
    advice
        Asks for reference points, a projection and catch options.
    interval
        90 or 95: the level of every interval that is shown or written, in per cent. None is 90.
    defaults
        1 or 2, to fill the gaps as that earlier release did.
    origin
        The program's record of which values it made, and why. Leave it out.

    Examples
    --------
    >>> from spa_core import Settings
    >>> settings = Settings(m=0.2).updated({"last_year.f": 0.4})
    >>> settings.get("last_year.f")
    0.4
    """

    equation: Equation | None = setting("The catch equation", None)
    catch_timing: float | None = setting("The timing of the catch", None, low=0, high=1)
    m: float | None = setting("M", None, low=0, high=MAX_M)
    m_multiplier: float = setting("The multiplier on M", 1.0, high=MAX_RATIO)
    m_age_factors: tuple[float, ...] | None = setting(
        "The factors on M by age", None, low=0, high=MAX_VALUE, by="age"
    )
    m_year_factors: tuple[float, ...] | None = setting(
        "The factors on M by year", None, low=0, high=MAX_VALUE, by="year"
    )
    blocks: tuple[Block, ...] = setting("The blocks of M and of catch", ())
    emigration: tuple[float, ...] | None = setting(
        "The rate of emigration", None, low=0, high=MAX_M, by="age"
    )
    fully_recruited: Span | None = setting("The fully recruited ages", None, span=True)
    mean_f_weighting: MeanFWeighting = setting("The weighting of mean F", "numbers")
    subset: Subset = setting("The years and ages in use", default_factory=Subset)
    last_year: LastYear = setting("The start of the last year", default_factory=LastYear)
    oldest_age: OldestAge = setting("The start of the oldest age", default_factory=OldestAge)
    regression: RegressionSettings = setting(
        "The tuning regressions", default_factory=RegressionSettings
    )
    steps: tuple[Step, ...] = setting("The steps", ())
    fit: FitOptions | None = setting("The fit", None)
    second_area: SecondArea | None = setting("The second area", None)
    retrospective: RetrospectiveSettings | None = setting("The retrospective", None)
    bootstrap: BootstrapSettings | None = setting("The bootstrap", None)
    diagnostics: DiagnosticSettings | None = setting("The diagnostics", None)
    advice: AdviceSettings | None = setting("The advice", None)
    interval: Literal[90, 95] | None = setting("The level of the intervals", None)
    defaults: Literal[1, 2] | None = setting("The release of the defaults", None)
    origin: Origin | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, dict):
                raise InputError(f"{name} takes a class of spa_core, not a dict.")
        check_count("The procedure", len(self.steps), "steps")
        if self.defaults not in (None, 1, 2):
            raise SettingError(
                "{0} can only be 1 or 2, for those of an earlier release.", "defaults"
            )
        check_declared(self, "")
        check_blocks(self.blocks)
        if (self.equation == "seasonal") != (self.catch_timing is not None):
            raise SettingError(
                '{0} and {1} = "seasonal" go together: give both.',
                "catch_timing",
                "equation",
                on_screen="{0} goes with the seasonal equation: give both, or neither.",
            )
        if self.m is not None and self.m_multiplier != 1:
            raise SettingError(
                "{0} multiplies the stock's table of M. Remove it, or {1}.", "m_multiplier", "m"
            )

    def get(self, key: str) -> Any:
        """The value under a key as a settings file spells it, such as 'last_year.f'."""
        if (position := position_of(key)) is not None:
            return self.blocks[position].size
        section, _, name = key.rpartition(".")
        record = getattr(self, section) if section else self
        return None if record is None else getattr(record, name)

    def updated(self, changes: dict[str, Any]) -> "Settings":
        """A copy with other values under such keys: `updated({"last_year.f": 0.4})`."""
        top = {key: value for key, value in changes.items() if "." not in key}
        sections: dict[str, dict[str, Any]] = {}
        for key, value in changes.items():
            section, _, name = key.rpartition(".")
            if (position := position_of(key)) is not None:
                blocks = list(top.get("blocks", self.blocks))
                blocks[position] = blocks[position].sized(value)
                top["blocks"] = blocks
            elif section:
                sections.setdefault(section, {})[name] = value
        _check_keys(self, [*top, *sections], "")
        for section, values in sections.items():
            record = top.get(section, getattr(self, section))
            if not is_dataclass(record) or isinstance(record, type):
                raise InputError(f"The settings have no section '{section}' yet: give it whole.")
            _check_keys(record, values, f"{section}.")
            top[section] = replace(record, **values)
        return replace(self, **top)


def _lists_by(axis: Axis) -> tuple[str, ...]:
    """The keys of such lists. Those of the fit and the advice are checked and carried apart."""
    return tuple(
        key
        for key, declaration in declared_settings(Settings)
        if declaration.by == axis and not key.startswith(("fit.", "advice."))
    )


# The changes that take out of the settings all that follows the run, and leave the run the same.
WITHOUT_LATER_PARTS = dict.fromkeys(
    ("retrospective", "bootstrap", "diagnostics", "advice", "interval")
)
# The settings of the back-calculation that may be lists with one value an age, or one a year.
BY_AGE, BY_YEAR = _lists_by("age"), _lists_by("year")


def interval_level(settings: Settings) -> int:
    """In per cent."""
    return settings.interval or 90


def advice_settings(settings: Settings) -> AdviceSettings:
    """Those that were given, or else the usual ones."""
    return settings.advice or AdviceSettings()


def _check_keys(record: Any, names: Iterable[str], prefix: str) -> None:
    known = record.__dataclass_fields__
    for name in names:
        if name not in known:
            raise InputError(f"'{prefix}{name}' is not a setting. {nearest(name, known)}")
