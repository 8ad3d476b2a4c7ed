"""Requests for the analyses that follow a run."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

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

CurveName: TypeAlias = Literal["beverton_holt", "ricker", "segmented"]
Framework: TypeAlias = Literal["ices", "dfo"]
MeanFWeighting: TypeAlias = Literal["numbers", "none", "partial_recruitment"]
AgreedWeighting: TypeAlias = Literal["none", "numbers"]
StatusQuo: TypeAlias = Literal["mean", "last_year"]

MOST_OWN_ROWS = 20
MOST_TAC_RISE = 2  # so that 20, meant as per cent, is refused
MAX_REPLICATES = 5000
MAX_HORIZON = 5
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
    The `own_` lists add rows at an F, at a catch, or that reach an SSB.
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

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("advice.sheet.framework", self.framework, Framework)
        check_choice("advice.sheet.status_quo", self.status_quo, StatusQuo)
        check_span("advice.sheet.f_ages", self.f_ages)
        check_choice("advice.sheet.f_weighting", self.f_weighting, AgreedWeighting)
        check_range("advice.sheet.tac_limit_up", self.tac_limit_up, MOST_TAC_RISE, zero=True)
        check_range("advice.sheet.tac_limit_down", self.tac_limit_down, 1, zero=True)
        for key in ("f_target", "f_limit"):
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
        if self.b_limit and self.b_trigger and self.b_limit > self.b_trigger:
            raise InputError(
                f"The limit biomass (b_limit, {self.b_limit:,g}) is above the trigger "
                f"(b_trigger, {self.b_trigger:,g})."
            )
        if self.b_zero and not self.b_trigger:
            raise InputError(
                "advice.sheet.b_zero is the foot of a ramp, which needs b_trigger too."
            )
        if self.b_trigger and self.ramp_foot >= self.b_trigger:
            key = "b_limit" if self.b_zero is None else "b_zero"
            raise InputError(
                f"The biomass at which F is 0 ({key}, {self.ramp_foot:,g}) must be below the "
                f"trigger (b_trigger, {self.b_trigger:,g})."
            )


@dataclass(frozen=True, kw_only=True)
class AdviceSettings:
    """`years` are averaged for selection and biology, unless the lists by age replace them.

    The projection runs `horizon` years at `mean_f`, at `f_multiplier` × current F, at a `catch`,
    or at `f` on the most selected age.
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

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("advice.years", self.years)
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
        if self.recruits_from_curve and (
            self.stock_recruit is None or self.recruitment is not None
        ):
            raise InputError(
                "advice.recruits_from_curve needs advice.stock_recruit, and no advice.recruitment."
            )
