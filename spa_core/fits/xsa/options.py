"""XSA's options."""

from dataclasses import dataclass, field
from typing import Literal

from spa_core.declaration import setting
from spa_core.errors import SettingError
from spa_core.fits.method import IndexMethod
from spa_core.validation import MAX_AGES


@dataclass(frozen=True, kw_only=True)
class XsaOptions(IndexMethod):
    """The fields of `XsaFit`, which describes them. They have the names that FLXSA's users know."""

    method: Literal["xsa"] = field(default="xsa", init=False)
    min_se: float = setting("The minimum standard error", 0.3, low=0, high=100)
    f_shrinkage: bool = setting("The shrinkage to mean F", True)
    f_shrinkage_se: float | None = setting(
        "The standard error of the shrinkage to mean F", None, high=1e6
    )
    f_shrinkage_years: int = setting("The number of years in the shrinkage to mean F", 5, high=300)
    f_shrinkage_ages: int | None = setting(
        "The number of ages in the shrinkage to mean F", None, high=MAX_AGES
    )
    population_shrinkage: bool = setting("The shrinkage to the population mean", False)
    rage: int = setting("The last age with a power model", -1)
    qage: int | None = setting("The age from which q is constant", None)
    taper_range: int | None = setting("The number of years in the taper", None, high=10_000)
    taper_power: float = setting("The power of the taper", 0.0, low=0, high=100)
    iterations: int | None = setting("The limit on iterations", None, high=100_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.qage is not None and self.qage <= self.rage:
            raise SettingError(
                "{0} must be above {1}: a power model has no q to share.", "fit.qage", "fit.rage"
            )
