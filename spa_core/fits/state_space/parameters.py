"""The model's parameters: their kinds, who shares each, their names, and which are fixed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array
from spa_core.wording import ages_text

ParameterName: TypeAlias = Literal[
    "recruitment_sd",
    "survival_sd",
    "f_sd",
    "f_correlation",
    "sd",
    "q",
    "power",
    "link",
    "correlation",
    "year_effect",
    "unstructured",
    "extra_sd",
    "catch_scale",
    "recruitment",
    "f_level_sd",
    "f_level_autocorrelation",
    "f_level_intercept",
    "selectivity_sd",
    "selectivity_autocorrelation",
    "selectivity_intercept",
]
NONE = -1  # the place of no parameter. `padded` makes its value 0


class Kind(NamedTuple):
    """θ starts at `start` and keeps within `bounds`. Users see its `natural` value."""

    start: float
    bounds: tuple[float, float]
    natural: Callable[[Array], Array] = np.exp
    from_natural: Callable[[Array], Array] = np.log


FREE = (-np.inf, np.inf)
KINDS = {
    "q": Kind(0.0, FREE),
    "scale": Kind(0.0, (-5, 5)),
    "power": Kind(0.0, (-3, 3)),
    "recruitment": Kind(0.0, FREE),
    "sd": Kind(-0.7, (-8, 3)),
    "gap": Kind(0.05, (-8, 5), lambda t: 0.5 ** np.exp(t), lambda r: np.log(-np.log2(r))),
    "rho": Kind(0.5, (-6, 6), np.tanh, np.arctanh),
    "factor": Kind(0.0, (-10, 10), np.positive, np.positive),
    "link": Kind(0.0, (-8, 3), np.expm1, np.log1p),
    "extra": Kind(0.0, (-8, 5)),
    # A steady series fixes only intercept / (1 − ρ). That valley is straight in ρ itself, but
    # curved in SAM's artanh ρ, where a search crawls along it.
    "autocorrelation": Kind(0.75, (-1, 1), np.positive, lambda r: np.where(abs(r) > 1, np.nan, r)),
    "intercept": Kind(0.0, FREE, np.positive, np.positive),
}
OF_COVARIANCE = ("sd", "gap", "rho", "factor")  # the kinds that enter the covariance matrix
OF_DISPERSION = (*OF_COVARIANCE, "link", "extra")  # all that describe errors, and not means
NAMES: dict[ParameterName, tuple[str, str]] = {  # the kind, and the title
    "recruitment_sd": ("sd", "SD of recruitment"),
    "survival_sd": ("sd", "SD of survival"),
    "f_sd": ("sd", "SD of F"),
    "f_correlation": ("rho", "Correlation of F between ages"),
    "sd": ("sd", "SD of {fleet}"),
    "q": ("q", "q of {fleet}"),
    "power": ("power", "Power of {fleet}"),
    "link": ("link", "Slope of the variance of {fleet} on its level"),
    "correlation": ("gap", "Correlation of {fleet} with the next age"),
    "year_effect": ("gap", "Correlation of {fleet} between all ages"),
    "unstructured": ("factor", "Factor {number} of the correlations of {fleet}"),
    "extra_sd": ("extra", "Extra SD, as a factor, of group {number}"),
    "catch_scale": ("scale", "Catch scale in {detail}"),
    "recruitment": ("recruitment", "{detail}"),
    "f_level_sd": ("sd", "SD of the level of F"),
    "f_level_autocorrelation": ("autocorrelation", "Autocorrelation of the level of F"),
    "f_level_intercept": ("intercept", "Intercept of the level of F"),
    "selectivity_sd": ("sd", "SD of selectivity"),
    "selectivity_autocorrelation": ("autocorrelation", "Autocorrelation of selectivity"),
    "selectivity_intercept": ("intercept", "Intercept of selectivity"),
}


@dataclass(frozen=True)
class Use:
    """One place where a parameter serves. An `index` of None is the catch, or no fleet at all."""

    name: ParameterName
    index: str | None = None
    age: int | None = None
    number: int | None = None
    detail: str = ""

    @property
    def title(self) -> str:
        fleet = "the catch" if self.index is None else self.index
        return NAMES[self.name][1].format(fleet=fleet, number=self.number, detail=self.detail)


class Parameters:
    """The entries of θ. Uses of one kind and group share an entry, which is named after all."""

    def __init__(self) -> None:
        self.places: dict[tuple[object, ...], int] = {}
        self.kinds: list[str] = []
        self.uses: list[list[Use]] = []
        self.fixed: dict[int, float] = {}

    def take(self, use: Use, *group: object) -> int:
        """The place in θ of the parameter of this kind and `group`, which is made if new."""
        kind = NAMES[use.name][0]
        place = self.places.setdefault((kind, *group), len(self.places))
        if place == len(self.kinds):
            self.kinds.append(kind)
            self.uses.append([])
        self.uses[place].append(use)
        return place

    @property
    def names(self) -> list[str]:
        return list(map(_name, self.uses))

    def of_kind(self, *kinds: str) -> np.ndarray:
        """A mask over θ."""
        return np.array([kind in kinds for kind in self.kinds])

    @property
    def is_fixed(self) -> np.ndarray:
        return np.array([place in self.fixed for place in range(len(self.kinds))])

    def bounds(self, least_log_sd: float) -> Array:
        """The lowest θ, and the highest."""
        ends = np.array([KINDS[kind].bounds for kind in self.kinds], dtype=float).T
        ends[0, self.of_kind("sd")] = least_log_sd
        ends[:, list(self.fixed)] = list(self.fixed.values())
        return ends

    def natural(self, theta: Array) -> Array:
        """Each parameter on the scale that users see."""
        return np.array([KINDS[k].natural(t) for k, t in zip(self.kinds, theta, strict=True)])


def padded(theta: Array) -> Array:
    """θ with a 0 appended, so that the place NONE reads as 0."""
    return np.concatenate([theta, np.zeros((*theta.shape[:-1], 1))], -1)


def _name(uses: list[Use]) -> str:
    """A parameter's name: the title of each of its uses, with the ages."""
    ages: dict[str, list[int]] = {}
    for use in uses:
        ages.setdefault(use.title, []).extend([] if use.age is None else [use.age])
    return " and ".join(
        f"{title}, {ages_text(its_ages)}" if its_ages else title for title, its_ages in ages.items()
    )
