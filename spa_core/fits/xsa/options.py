"""XSA's options."""

from dataclasses import dataclass, field
from typing import Literal

from spa_core.errors import InputError
from spa_core.fits.method import IndexMethod
from spa_core.validation import MAX_AGES, check_range


@dataclass(frozen=True, kw_only=True)
class XsaOptions(IndexMethod):
    """These have the names that FLXSA's users know.

    Ages up to `rage` have a power model, and ages above `qage` share its q. `iterations` stops as
    the older programs did; without it the fit runs to convergence.
    """

    method: Literal["xsa"] = field(default="xsa", init=False)
    min_se: float = 0.3
    f_shrinkage: bool = True
    f_shrinkage_se: float | None = None
    f_shrinkage_years: int = 5
    f_shrinkage_ages: int | None = None
    population_shrinkage: bool = False
    rage: int = -1
    qage: int | None = None
    taper_range: int | None = None
    taper_power: float = 0.0
    iterations: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("fit.min_se", self.min_se, 100, zero=True)
        check_range("fit.f_shrinkage_se", self.f_shrinkage_se, 1e6)
        check_range("fit.f_shrinkage_years", self.f_shrinkage_years, 300)
        check_range("fit.f_shrinkage_ages", self.f_shrinkage_ages, MAX_AGES)
        check_range("fit.taper_range", self.taper_range, 10_000)
        check_range("fit.taper_power", self.taper_power, 100, zero=True)
        check_range("fit.iterations", self.iterations, 100_000)
        if self.qage is not None and self.qage <= self.rage:
            raise InputError("fit.qage must be above fit.rage: a power model has no q to share.")
