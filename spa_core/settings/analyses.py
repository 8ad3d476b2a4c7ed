"""Requests for the analyses that follow a run."""

from dataclasses import dataclass

from spa_core.errors import InputError
from spa_core.numerics.arrays import Span
from spa_core.validation import MAX_F, MAX_RATIO, MAX_VALUE, check_range, check_span, make_plain

MAX_REPLICATES = 5000
MAX_HORIZON = 5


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
class AdviceSettings:
    """`years` are averaged for selection and biology, unless the lists by age replace them.

    The projection runs `horizon` years at `f`, at `f_multiplier` × current F, or at a `catch`.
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

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("advice.years", self.years)
        check_range("advice.spr", self.spr, 0.99)
        check_range("advice.horizon", self.horizon, MAX_HORIZON)
        check_range("advice.f", self.f, MAX_F, zero=True)
        check_range("advice.f_multiplier", self.f_multiplier, MAX_RATIO, zero=True)
        for key in ("catch", "recruitment", "selectivity", "catch_weight", "stock_weight"):
            check_range(f"advice.{key}", getattr(self, key), MAX_VALUE, zero=True)
        if sum(basis is not None for basis in (self.f, self.f_multiplier, self.catch)) > 1:
            raise InputError("Give only one of advice.f, .f_multiplier and .catch.")
