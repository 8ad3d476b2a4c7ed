"""The options of each fitting method: the [fit] table of a settings file."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from spa_core.arrays import Span
from spa_core.checks import (
    MAX_AGES,
    MAX_F,
    MAX_RATIO,
    assign,
    check_choice,
    check_range,
    check_span,
    make_plain,
)
from spa_core.errors import InputError

Relation: TypeAlias = Literal["f_effort", "cpue_biomass", "survey_numbers"]
Criterion: TypeAlias = Literal["r_squared", "prediction"]
Errors: TypeAlias = Literal["normal", "lognormal"]
Estimable: TypeAlias = Literal["f", "m"]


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
class IndexSplit:
    """Cut an index into parts that each have their own q. A part begins at each year or age."""

    index: str
    years: tuple[int, ...] = ()
    ages: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self)


@dataclass(frozen=True, kw_only=True)
class LeastSquaresFit:
    """Parrack (1986). `power` names the indices whose b is estimated.

    An estimated M takes a new value from each of `m_years`, or from each of `m_ages`.
    """

    method: Literal["least_squares"] = field(default="least_squares", init=False)
    indices: tuple[str, ...] | None = None
    estimate: tuple[Estimable, ...] = ("f",)
    errors: Errors = "lognormal"
    power: tuple[str, ...] = ()
    splits: tuple[IndexSplit, ...] = ()
    m_years: tuple[int, ...] = ()
    m_ages: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self)
        check_choice("fit.errors", self.errors, Errors)
        for name in self.estimate:
            check_choice("fit.estimate", name, Estimable)
        if not self.estimate:
            raise InputError('fit.estimate must name "f", "m" or both.')
        if self.m_years and self.m_ages:
            raise InputError("M can be estimated by period or by age group, not by both at once.")
        if (self.m_years or self.m_ages) and "m" not in self.estimate:
            raise InputError('fit.m_years and fit.m_ages need "m" in fit.estimate.')


@dataclass(frozen=True, kw_only=True)
class AdaptFit:
    """Last-year F at each of `estimated_ages`; by default, at every age that an index has seen."""

    method: Literal["adapt"] = field(default="adapt", init=False)
    indices: tuple[str, ...] | None = None
    estimated_ages: tuple[int, ...] | None = None
    splits: tuple[IndexSplit, ...] = ()
    ridge: float = 0.0

    def __post_init__(self) -> None:
        make_plain(self)
        check_range("fit.ridge", self.ridge, 0.999, zero=True)


@dataclass(frozen=True, kw_only=True)
class XsaFit:
    """Extended survivors analysis, with the names that FLXSA's users know.

    Ages up to `rage` have a power model, and ages above `qage` share its q. `iterations` stops as
    the older programs did; without it the fit runs to convergence.
    """

    method: Literal["xsa"] = field(default="xsa", init=False)
    indices: tuple[str, ...] | None = None
    min_se: float = 0.3
    f_shrinkage: bool = True
    f_shrinkage_se: float = 1.5
    f_shrinkage_years: int = 5
    f_shrinkage_ages: int = 3
    population_shrinkage: bool = False
    rage: int = -1
    qage: int | None = None
    taper_range: int | None = None
    taper_power: float = 0.0
    iterations: int | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        check_range("fit.min_se", self.min_se, 100, zero=True)
        check_range("fit.f_shrinkage_se", self.f_shrinkage_se, 1e6)
        check_range("fit.f_shrinkage_years", self.f_shrinkage_years, 300)
        check_range("fit.f_shrinkage_ages", self.f_shrinkage_ages, MAX_AGES)
        check_range("fit.taper_range", self.taper_range, 10_000)
        check_range("fit.taper_power", self.taper_power, 100, zero=True)
        check_range("fit.iterations", self.iterations, 100_000)
        if self.qage is not None and self.qage <= self.rage:
            raise InputError("fit.qage must be above fit.rage: a power model has no q to share.")


@dataclass(frozen=True, kw_only=True)
class SeparableFit:
    """Pope (1974): F is a year's `f` × an age's selectivity, over a window of `years`.

    With nothing fixed, selectivity is 1 at the first fully recruited age.
    """

    method: Literal["separable"] = field(default="separable", init=False)
    years: Span | None = None
    fixed_f: dict[int, float] = field(default_factory=dict, hash=False)
    fixed_selectivity: dict[int, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("fit.years", self.years)
        assign(self, fixed_f=dict(self.fixed_f), fixed_selectivity=dict(self.fixed_selectivity))
        check_range("fit.fixed_f", tuple(self.fixed_f.values()), MAX_F)
        check_range("fit.fixed_selectivity", tuple(self.fixed_selectivity.values()), MAX_RATIO)


Fit: TypeAlias = RegressionFit | LeastSquaresFit | AdaptFit | XsaFit | SeparableFit
METHOD_TITLES = {
    "regression": "Automatic tuning",
    "least_squares": "Least squares",
    "adapt": "ADAPT",
    "xsa": "XSA",
    "separable": "Separable",
}
