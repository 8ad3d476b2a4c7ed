"""Methods that choose F_B, F_E or PR before the run: the [[steps]] of a settings file."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from spa_core.declaration import check_declared, setting
from spa_core.numerics.arrays import Span
from spa_core.validation import MAX_RATIO

Weighting: TypeAlias = Literal["numbers", "none"]
CurveKind: TypeAlias = Literal["year", "cohort"]
Relation: TypeAlias = Literal["f_effort", "cpue_biomass", "survey_numbers"]
Criterion: TypeAlias = Literal["r_squared", "prediction"]


@dataclass(frozen=True, kw_only=True)
class _Step:
    def __post_init__(self) -> None:
        check_declared(self, "steps.")


@dataclass(frozen=True, kw_only=True)
class CatchCurve(_Step):
    """A step that takes a first F_B and F_E from the slope of log catch on age.

    Parameters
    ----------
    by
        Whether each curve follows a "year" or a "cohort".
    ages
        The first and last age of the slope.

    Examples
    --------
    >>> from spa_core import CatchCurve, Settings
    >>> Settings(steps=[CatchCurve(ages=(4, 8))]).steps[0].method
    'catch_curve'
    """

    method: Literal["catch_curve"] = field(default="catch_curve", init=False)
    by: CurveKind = setting("The kind of catch curve", "year")
    ages: Span | None = setting("The ages of the step", None, span=True)


@dataclass(frozen=True, kw_only=True)
class Paloheimo(_Step):
    """A step that takes a first F_B and F_E from each cohort's fall in catch per effort.

    Parameters
    ----------
    ages
        The first and last age between which the fall is measured.

    Examples
    --------
    >>> from spa_core import Paloheimo, Settings
    >>> Settings(steps=[Paloheimo(ages=(4, 8))]).steps[0].method
    'paloheimo'
    """

    method: Literal["paloheimo"] = field(default="paloheimo", init=False)
    ages: Span | None = setting("The ages of the step", None, span=True)


@dataclass(frozen=True, kw_only=True)
class IterateFB(_Step):
    """A step that sets F_B to `ratio` × mean F, and runs again until F_B is stable.

    Parameters
    ----------
    ratio
        F_B as a multiple of that year's mean F.
    ages
        The first and last age of that mean.
    weighting
        Whether that mean is weighted by "numbers", or "none".
    tolerance
        The change in F_B below which it is stable.
    keep_rule
        Whether the settings keep the rule, and not the values of F_B that it gave.

    Examples
    --------
    >>> from spa_core import IterateFB, Settings
    >>> Settings(steps=[IterateFB(ratio=1.0, ages=(4, 6))]).steps[0].method
    'iterate_f_b'
    """

    method: Literal["iterate_f_b"] = field(default="iterate_f_b", init=False)
    ratio: float | None = setting("The step's F_B ÷ mean F", None, high=MAX_RATIO)
    ages: Span | None = setting("The ages of the step", None, span=True)
    weighting: Weighting = setting("The weighting of the step's mean F", "numbers")
    tolerance: float = setting("The tolerance of the step", 0.001, high=MAX_RATIO)
    keep_rule: bool = setting("The keeping of the rule for F_B", True)


@dataclass(frozen=True, kw_only=True)
class MeanPattern(_Step):
    """A step that sets last-year F to past mean F × its mean pattern, repeated until stable.

    Parameters
    ----------
    years
        The first and last year that are averaged.

    Examples
    --------
    >>> from spa_core import MeanPattern, Settings
    >>> Settings(steps=[MeanPattern(years=(1972, 1976))]).steps[0].method
    'mean_pattern'
    """

    method: Literal["mean_pattern"] = field(default="mean_pattern", init=False)
    years: Span | None = setting("The years of the step", None, span=True)


@dataclass(frozen=True, kw_only=True)
class LinearPR(_Step):
    """A step that makes PR rise with age in a straight line.

    Parameters
    ----------
    age
        The age at which PR reaches 1.

    Examples
    --------
    >>> from spa_core import LinearPR, Settings
    >>> Settings(steps=[LinearPR(age=4)]).steps[0].method
    'linear_pr'
    """

    method: Literal["linear_pr"] = field(default="linear_pr", init=False)
    age: int | None = setting("The first age with a PR of 1", None)


@dataclass(frozen=True, kw_only=True)
class CohortPR(_Step):
    """A step that takes PR from the age-length samples of some year classes.

    Parameters
    ----------
    birth_years
        The first and last year in which those classes were born.

    Examples
    --------
    >>> from spa_core import CohortPR, Settings
    >>> Settings(steps=[CohortPR(birth_years=(1968, 1972))]).steps[0].method
    'cohort_pr'
    """

    method: Literal["cohort_pr"] = field(default="cohort_pr", init=False)
    birth_years: Span | None = setting("The years of birth", None, span=True)


@dataclass(frozen=True, kw_only=True)
class HistoricalPR(_Step):
    """A step that sets PR to the mean pattern of F in past years.

    Parameters
    ----------
    years
        The first and last year that are averaged.
    ages
        The first and last age at which PR is worked out.
    smooth
        Whether to smooth PR over the ages.
    older_pr
        The PR of the ages above `ages`. None repeats the last value.

    Examples
    --------
    >>> from spa_core import HistoricalPR, Settings
    >>> Settings(steps=[HistoricalPR(years=(1972, 1976))]).steps[0].method
    'historical_pr'
    """

    method: Literal["historical_pr"] = field(default="historical_pr", init=False)
    years: Span | None = setting("The years of the step", None, span=True)
    ages: Span | None = setting("The ages of the step", None, span=True)
    smooth: bool = setting("The smoothing of PR", False)
    older_pr: tuple[float, ...] | None = setting("The PR of the older ages", None, high=MAX_RATIO)


@dataclass(frozen=True, kw_only=True)
class GearPR(_Step):
    """A step that adjusts the historical PR to the recent mix of gears.

    Parameters
    ----------
    years
        The first and last year that are averaged.
    ages
        The first and last age at which PR is worked out.
    recent_years
        The first and last year of the recent mix.

    Examples
    --------
    >>> from spa_core import GearPR, Settings
    >>> Settings(steps=[GearPR(recent_years=(1978, 1979))]).steps[0].method
    'gear_pr'
    """

    method: Literal["gear_pr"] = field(default="gear_pr", init=False)
    years: Span | None = setting("The years of the step", None, span=True)
    ages: Span | None = setting("The ages of the step", None, span=True)
    recent_years: Span | None = setting("The years of the recent mix of gears", None, span=True)


@dataclass(frozen=True, kw_only=True)
class SurveyPR(_Step):
    """A step that sets PR to the commercial catch over a survey's numbers.

    Parameters
    ----------
    index
        The name of the survey.
    years
        The first and last year that are averaged.

    Examples
    --------
    >>> from spa_core import SurveyPR, Settings
    >>> Settings(steps=[SurveyPR(index="survey")]).steps[0].method
    'survey_pr'
    """

    method: Literal["survey_pr"] = field(default="survey_pr", init=False)
    index: str | None = setting("The index of the step", None, names_index=True)
    years: Span | None = setting("The years of the step", None, span=True)


@dataclass(frozen=True, kw_only=True)
class RecruitmentPR(_Step):
    """A step that chooses young ages' PR to line up year-class strength in a survey and the run.

    Parameters
    ----------
    index
        The name of the survey.
    ages
        The first and last age at which year-class strength is compared.
    years
        The years that give the historical range of PR, and the means that normalise.
    normalised
        Whether each age's numbers are divided by their mean.
    smooth
        Whether to smooth PR over the ages.

    Examples
    --------
    >>> from spa_core import RecruitmentPR, Settings
    >>> Settings(steps=[RecruitmentPR(ages=(1, 2))]).steps[0].method
    'recruitment_pr'
    """

    method: Literal["recruitment_pr"] = field(default="recruitment_pr", init=False)
    index: str | None = setting("The index of the step", None, names_index=True)
    ages: Span | None = setting("The ages of the step", None, span=True)
    years: Span | None = setting("The years of the step", None, span=True)
    normalised: bool = setting("The normalising of year-class strength", True)
    smooth: bool = setting("The smoothing of PR", False)


@dataclass(frozen=True, kw_only=True)
class Cafsac(_Step):
    """The five steps of O'Boyle (1981, section 4.1), as one.

    Parameters
    ----------
    relation
        The regression that tunes F_E: "f_effort", "cpue_biomass" or "survey_numbers".
    criterion
        What tuning seeks: the highest "r_squared", or the best "prediction" of the last point.
    years
        The first and last year that are averaged for PR.
    ages
        The first and last age at which PR is worked out.
    older_pr
        The PR of the ages above `ages`. None repeats the last value.

    Examples
    --------
    >>> from spa_core import Cafsac, Settings
    >>> Settings(steps=[Cafsac(relation="f_effort")]).steps[0].method
    'cafsac'
    """

    method: Literal["cafsac"] = field(default="cafsac", init=False)
    relation: Relation | None = setting("The step's regression", None)
    criterion: Criterion = setting("The step's criterion", "r_squared")
    years: Span | None = setting("The years of the step", None, span=True)
    ages: Span | None = setting("The ages of the step", None, span=True)
    older_pr: tuple[float, ...] | None = setting("The PR of the older ages", None, high=MAX_RATIO)


Step: TypeAlias = (
    CatchCurve
    | Paloheimo
    | IterateFB
    | MeanPattern
    | LinearPR
    | CohortPR
    | HistoricalPR
    | GearPR
    | SurveyPR
    | RecruitmentPR
    | Cafsac
)
