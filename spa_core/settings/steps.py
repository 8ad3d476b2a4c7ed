"""Methods that choose F_B, F_E or PR before the run: the [[steps]] of a settings file."""

from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

from spa_core.numerics.arrays import Span
from spa_core.validation import MAX_RATIO, check_choice, check_range, check_span, make_plain

Weighting: TypeAlias = Literal["numbers", "none"]
CurveKind: TypeAlias = Literal["year", "cohort"]
Relation: TypeAlias = Literal["f_effort", "cpue_biomass", "survey_numbers"]
Criterion: TypeAlias = Literal["r_squared", "prediction"]

CHOICES = {"weighting": Weighting, "by": CurveKind, "relation": Relation, "criterion": Criterion}


@dataclass(frozen=True, kw_only=True)
class _Step:
    def __post_init__(self) -> None:
        make_plain(self)
        for item in fields(self):
            key, value = f"steps.{item.name}", getattr(self, item.name)
            if item.name.endswith(("years", "ages")):
                check_span(key, value)
            elif item.name in CHOICES:
                check_choice(key, value, CHOICES[item.name])
            elif item.name in ("ratio", "tolerance", "older_pr"):
                check_range(key, value, MAX_RATIO)


@dataclass(frozen=True, kw_only=True)
class CatchCurve(_Step):
    """First F_B and F_E, from the slope of log catch over `ages`."""

    method: Literal["catch_curve"] = field(default="catch_curve", init=False)
    by: CurveKind = "year"
    ages: Span | None = None


@dataclass(frozen=True, kw_only=True)
class Paloheimo(_Step):
    """First F_B and F_E, from each cohort's fall in catch per effort between `ages`."""

    method: Literal["paloheimo"] = field(default="paloheimo", init=False)
    ages: Span | None = None


@dataclass(frozen=True, kw_only=True)
class IterateFB(_Step):
    """F_B as `ratio` × mean F, again and again. `keep_rule` keeps the rule and not its values."""

    method: Literal["iterate_f_b"] = field(default="iterate_f_b", init=False)
    ratio: float | None = None
    ages: Span | None = None
    weighting: Weighting = "numbers"
    tolerance: float = 0.001
    keep_rule: bool = True


@dataclass(frozen=True, kw_only=True)
class MeanPattern(_Step):
    """Last-year F as the mean F of `years` × their mean pattern, repeated until stable."""

    method: Literal["mean_pattern"] = field(default="mean_pattern", init=False)
    years: Span | None = None


@dataclass(frozen=True, kw_only=True)
class LinearPR(_Step):
    """PR rising in a straight line to 1 at `age`."""

    method: Literal["linear_pr"] = field(default="linear_pr", init=False)
    age: int | None = None


@dataclass(frozen=True, kw_only=True)
class CohortPR(_Step):
    """PR from the age-length samples of the year classes born in `birth_years`."""

    method: Literal["cohort_pr"] = field(default="cohort_pr", init=False)
    birth_years: Span | None = None


@dataclass(frozen=True, kw_only=True)
class HistoricalPR(_Step):
    """PR as the mean pattern of F. Ages above `ages` take `older_pr`, or else the last value."""

    method: Literal["historical_pr"] = field(default="historical_pr", init=False)
    years: Span | None = None
    ages: Span | None = None
    smooth: bool = False
    older_pr: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class GearPR(_Step):
    """The historical PR of `years`, adjusted to the mix of gears in `recent_years`."""

    method: Literal["gear_pr"] = field(default="gear_pr", init=False)
    years: Span | None = None
    ages: Span | None = None
    recent_years: Span | None = None


@dataclass(frozen=True, kw_only=True)
class SurveyPR(_Step):
    """PR as commercial catch over survey numbers."""

    method: Literal["survey_pr"] = field(default="survey_pr", init=False)
    index: str | None = None
    years: Span | None = None


@dataclass(frozen=True, kw_only=True)
class RecruitmentPR(_Step):
    """PR of the young ages that best lines up survey and SPA year-class strength at `ages`.

    `years` give the historical range of PR, and the means that normalise.
    """

    method: Literal["recruitment_pr"] = field(default="recruitment_pr", init=False)
    index: str | None = None
    ages: Span | None = None
    years: Span | None = None
    normalised: bool = True
    smooth: bool = False


@dataclass(frozen=True, kw_only=True)
class Cafsac(_Step):
    """The five steps of O'Boyle (1981, section 4.1). `years` and `ages` are those of the PR."""

    method: Literal["cafsac"] = field(default="cafsac", init=False)
    relation: Relation | None = None
    criterion: Criterion = "r_squared"
    years: Span | None = None
    ages: Span | None = None
    older_pr: tuple[float, ...] | None = None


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
