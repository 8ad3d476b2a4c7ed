"""Requests for the analyses that follow a run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

from spa_core.errors import InputError
from spa_core.numerics.arrays import Span
from spa_core.validation import (
    MAX_F,
    MAX_RATIO,
    MAX_VALUE,
    check_choice,
    check_range,
    check_span,
    make_plain,
)
from spa_core.wording import amount_text

CurveName: TypeAlias = Literal["beverton_holt", "ricker", "segmented"]
Framework: TypeAlias = Literal["ices", "dfo"]
MeanFWeighting: TypeAlias = Literal["numbers", "none", "partial_recruitment"]
AgreedWeighting: TypeAlias = Literal["none", "numbers"]
StatusQuo: TypeAlias = Literal["mean", "last_year"]

MOST_OWN_ROWS = 20
MOST_TAC_RISE = 2  # so that 20, meant as per cent, is refused
MAX_REPLICATES = 5000
MAX_HORIZON = 5
FEWEST_RUNS, MOST_RUNS = 20, 10_000
ADVICE_BY_AGE = ("selectivity", "catch_weight", "stock_weight")


@dataclass(frozen=True, kw_only=True)
class RetrospectiveSettings:
    peels: int = 5

    def __post_init__(self) -> None:
        check_range("retrospective.peels", self.peels, 30)


@dataclass(frozen=True, kw_only=True)
class BootstrapSettings:
    """`catch_cv` adds error to each catch cell, and `m_cv` to the level of M."""

    replicates: int = 200
    seed: int = 1
    catch_cv: float = 0.0
    m_cv: float = 0.0

    def __post_init__(self) -> None:
        check_range("bootstrap.replicates", self.replicates, MAX_REPLICATES)
        check_range("bootstrap.seed", self.seed, 2**63, zero=True)
        check_range("bootstrap.catch_cv", self.catch_cv, 1, zero=True)
        check_range("bootstrap.m_cv", self.m_cv, 1, zero=True)


@dataclass(frozen=True, kw_only=True)
class DiagnosticSettings:
    leave_one_out: bool = False
    m_profile: bool = False


@dataclass(frozen=True, kw_only=True)
class SheetSettings:
    """The intermediate year, the agreed reference points and the rule. Every F is mean F.

    The rule is `f_target` × (B − `b_zero`) / (`b_trigger` − `b_zero`), kept from 0 to `f_target`.
    `f_ages` and `f_weighting` say which mean F was agreed. The limits on the TAC are shares of it.
    The `own_` lists add rows at an F, at a catch, or that reach an SSB; and so do `f_lower` and
    `f_upper`, the ends of the target's range.
    """

    framework: Framework | None = None
    intermediate_catch: float | None = None
    intermediate_f: float | None = None
    status_quo: StatusQuo = "mean"
    f_target: float | None = None
    f_limit: float | None = None
    b_limit: float | None = None
    b_trigger: float | None = None
    b_zero: float | None = None
    tac: float | None = None
    own_f: tuple[float, ...] = ()
    own_catch: tuple[float, ...] = ()
    own_ssb: tuple[float, ...] = ()
    f_ages: Span | None = None
    f_weighting: AgreedWeighting | None = None
    rebuild: bool | None = None
    tac_limit_up: float | None = None
    tac_limit_down: float | None = None
    tac_limit_lapses: bool | None = None
    f_lower: float | None = None
    f_upper: float | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("advice.sheet.framework", self.framework, Framework)
        check_choice("advice.sheet.status_quo", self.status_quo, StatusQuo)
        check_span("advice.sheet.f_ages", self.f_ages)
        check_choice("advice.sheet.f_weighting", self.f_weighting, AgreedWeighting)
        check_range("advice.sheet.tac_limit_up", self.tac_limit_up, MOST_TAC_RISE, zero=True)
        check_range("advice.sheet.tac_limit_down", self.tac_limit_down, 1, zero=True)
        for key in ("f_target", "f_limit", "f_lower", "f_upper"):
            check_range(f"advice.sheet.{key}", getattr(self, key), MAX_F)
        for key in ("intermediate_f", "own_f"):
            check_range(f"advice.sheet.{key}", getattr(self, key), MAX_F, zero=True)
        for key in ("b_limit", "b_trigger", "own_ssb"):
            check_range(f"advice.sheet.{key}", getattr(self, key), MAX_VALUE)
        for key in ("intermediate_catch", "b_zero", "tac", "own_catch"):
            check_range(f"advice.sheet.{key}", getattr(self, key), MAX_VALUE, zero=True)
        if len(self.own_f + self.own_catch + self.own_ssb) > MOST_OWN_ROWS:
            raise InputError(f"advice.sheet can have at most {MOST_OWN_ROWS} rows of your own.")
        self._refuse_contradictions()

    @property
    def rebuilds(self) -> bool:
        """Whether a stock below its limit gets no more catch than brings it back."""
        return self.framework == "ices" if self.rebuild is None else self.rebuild

    @property
    def limits_tac(self) -> bool:
        return (self.tac_limit_up, self.tac_limit_down) != (None, None)

    @property
    def lacks_f_ages(self) -> bool:
        """Whether an F is agreed, but not the ages that it is a mean of."""
        return any((self.f_target, self.f_limit, self.f_lower, self.f_upper)) and not self.f_ages

    @property
    def ramp_foot(self) -> float:
        """The biomass at which the rule's F reaches 0. DFO's is the limit."""
        if self.b_zero is not None:
            return self.b_zero
        return self.b_limit if self.framework == "dfo" and self.b_limit else 0.0

    def _refuse_contradictions(self) -> None:
        if None not in (self.intermediate_catch, self.intermediate_f):
            raise InputError(
                "Give only one of advice.sheet.intermediate_catch and .intermediate_f."
            )
        if self.f_target and self.f_limit and self.f_target > self.f_limit:
            raise InputError(
                f"The target F (f_target, {self.f_target:g}) is above the limit F "
                f"(f_limit, {self.f_limit:g})."
            )
        if self.f_lower and self.f_upper and self.f_lower > self.f_upper:
            raise InputError("advice.sheet.f_lower is above advice.sheet.f_upper.")
        if self.b_limit and self.b_trigger and self.b_limit > self.b_trigger:
            raise InputError(
                f"The limit biomass (b_limit, {amount_text(self.b_limit)}) is above the trigger "
                f"(b_trigger, {amount_text(self.b_trigger)})."
            )
        if self.b_zero and not self.b_trigger:
            raise InputError(
                "advice.sheet.b_zero is the foot of a ramp, which needs b_trigger too."
            )
        if self.b_trigger and self.ramp_foot >= self.b_trigger:
            key = "b_limit" if self.b_zero is None else "b_zero"
            raise InputError(
                f"The biomass at which F is 0 ({key}, {amount_text(self.ramp_foot)}) must be "
                f"below the trigger (b_trigger, {amount_text(self.b_trigger)})."
            )


@dataclass(frozen=True, kw_only=True)
class LongTermSettings:
    """Reference points by simulation. F has an error whose yearly step has the SD `f_cv`.

    `b_limit` and `b_trigger` are tried in place of the sheet's.
    """

    curves: tuple[CurveName, ...] = ("segmented", "ricker", "beverton_holt")
    biology_years: Span | None = None
    selection_years: Span | None = None
    f_cv: float = 0.212
    f_phi: float = 0.423
    autocorrelated: bool = True
    runs: int = 1000
    seed: int = 1
    b_limit: float | None = None
    b_trigger: float | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        if not self.curves:
            raise InputError("advice.simulation.curves needs at least one curve.")
        for name in self.curves:
            check_choice("advice.simulation.curves", name, CurveName)
        for key in ("biology_years", "selection_years"):
            check_span(f"advice.simulation.{key}", getattr(self, key))
        for key, high in (("f_cv", 1), ("f_phi", 0.95), ("seed", 2**63)):
            check_range(f"advice.simulation.{key}", getattr(self, key), high, zero=True)
        for key in ("b_limit", "b_trigger"):
            check_range(f"advice.simulation.{key}", getattr(self, key), MAX_VALUE)
        if not FEWEST_RUNS <= self.runs <= MOST_RUNS:
            raise InputError(
                f"advice.simulation.runs must be {FEWEST_RUNS} to {MOST_RUNS:,}, not {self.runs:,}."
            )

    def with_spans(self, change: Callable[[Span | None], Span | None]) -> Self:
        return replace(
            self,
            biology_years=change(self.biology_years),
            selection_years=change(self.selection_years),
        )


@dataclass(frozen=True, kw_only=True)
class AdviceSettings:
    """`years` are averaged for selection and biology, unless the lists by age replace them.

    The projection runs `horizon` years at `mean_f`, at `f_multiplier` × current F, at a `catch`,
    or at `f` on the most selected age. `breakpoint` holds the break of the segmented curve.
    """

    years: Span | None = None
    spr: float = 0.4
    horizon: int = 3
    f: float | None = None
    f_multiplier: float | None = None
    catch: float | None = None
    recruitment: float | None = None
    selectivity: tuple[float, ...] | None = None
    catch_weight: tuple[float, ...] | None = None
    stock_weight: tuple[float, ...] | None = None
    mean_f: float | None = None
    recruitment_years: Span | None = None
    recruitment_by_year: tuple[float, ...] | None = None
    stock_recruit: CurveName | None = None
    year_classes_left_out: tuple[int, ...] = ()
    recruits_from_curve: bool | None = None
    sheet: SheetSettings | None = None
    breakpoint: float | None = None
    simulation: LongTermSettings | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("advice.years", self.years)
        check_range("advice.breakpoint", self.breakpoint, MAX_VALUE)
        check_range("advice.spr", self.spr, 0.99)
        check_range("advice.horizon", self.horizon, MAX_HORIZON)
        check_range("advice.f", self.f, MAX_F, zero=True)
        check_range("advice.f_multiplier", self.f_multiplier, MAX_RATIO, zero=True)
        for key in ("catch", "recruitment", "recruitment_by_year", *ADVICE_BY_AGE):
            check_range(f"advice.{key}", getattr(self, key), MAX_VALUE, zero=True)
        check_range("advice.mean_f", self.mean_f, MAX_F, zero=True)
        check_span("advice.recruitment_years", self.recruitment_years)
        check_choice("advice.stock_recruit", self.stock_recruit, CurveName)
        if sum(x is not None for x in (self.f, self.f_multiplier, self.catch, self.mean_f)) > 1:
            raise InputError(
                "Give only one of advice.f, .f_multiplier and .catch, or else .mean_f."
            )
        if own := self.simulation:  # its points must go together, as the sheet's must
            self.sheet_as_tried(own)
        if self.recruits_from_curve and (
            self.stock_recruit is None or self.recruitment is not None
        ):
            raise InputError(
                "advice.recruits_from_curve needs advice.stock_recruit, and no advice.recruitment."
            )

    def sheet_as_tried(self, own: LongTermSettings) -> SheetSettings:
        sheet = self.sheet or SheetSettings()
        return replace(
            sheet, b_limit=own.b_limit or sheet.b_limit, b_trigger=own.b_trigger or sheet.b_trigger
        )
