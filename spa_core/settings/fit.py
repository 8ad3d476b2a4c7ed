"""The [fit] table of the settings: what they need to know of any fitting method."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

from spa_core.data.stock import Stock
from spa_core.declaration import check_declared


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """A subclass's fields are the keys of the table. `fits.method.Method` adds the fit itself."""

    method: str = field(default="", init=False)

    usual_equation: ClassVar[str] = "exact"
    holds_pr: ClassVar[bool] = False  # last-year F stays F_E × the PR of the settings
    holds_f_b: ClassVar[bool] = True  # the settings' rule starts the oldest true age
    needs_whole_catch: ClassVar[bool] = True  # it cannot pass over a blank

    def __post_init__(self) -> None:
        check_declared(self, "fit.")

    @property
    def index_names(self) -> tuple[str, ...] | None:
        """The indices that the user has named. None is all that are in use."""
        return None

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        """These options for other years, ages or indices. `oldest` is a column of `new`."""
        return self

    def moved_on(self, last_year: int, new_last_year: int) -> Self:
        """These options for longer data: what ended in `last_year` now ends in the new one."""
        return self
