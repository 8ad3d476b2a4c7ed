"""The stock as a run estimated it: all that advice starts from."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, Span
from spa_core.population_model import Model, Trials
from spa_core.results.recruitment_curve import FittedRecruitment
from spa_core.results.summary import Summary, next_year_numbers, summarise
from spa_core.settings.analyses import MeanFWeighting
from spa_core.settings.mean_f import MeanF
from spa_core.settings.origin import made_keys
from spa_core.vpa.cohorts import Cohorts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AssessedStock:
    """A run's N, F and M, and the definitions that go with them. It cannot run a VPA.

    The estimates may have leading batch axes, shown as `...`, for many runs on the same data.

    Attributes
    ----------
    stock
        The data that the run used.
    cohorts
        N, F and M, as (..., year, age).
    survivors
        N on 1 January after the last catch, as (..., age). NaN is not estimated.
    summary
        The yearly totals.
    ages_used
        The stock's ages, less the last if the run drops it.
    has_plus_group
        Whether the run takes the last age as a plus group.
    mean_f
        How the run defines mean F.
    f_ages_by_default
        Whether the program chose the ages of mean F, and not the user.
    m_ahead
        M as each year would have it under the blocks that go on. A forecast averages this.
    catch_factor
        The true over the reported catch as (..., age), if a block of catch goes on.
    later_m
        M as (..., age), for each year after the last catch for which the data give it.
    m_is_one_value
        Whether one value of M was set, in place of the data's table.
    catch_timing
        When the catch is taken, as a fraction of the year. None is all through the year.
    index_names
        The indices that a fit names, which alone may count next year's recruits. With None, all
        that are switched on may do so.
    fitted_recruitment
        The fit's model of recruitment, if it has one.
    catch_scale
        The true catch over the reported catch, if the fit estimates that.
    rho
        Mohn's rho for the size of the stock, once a retrospective has given it.
    """

    stock: Stock
    cohorts: Cohorts
    survivors: Array
    summary: Summary
    ages_used: tuple[int, ...]
    has_plus_group: bool
    mean_f: MeanF
    f_ages_by_default: bool
    m_ahead: Array
    catch_factor: Array | None
    later_m: tuple[Array, ...]
    m_is_one_value: bool
    catch_timing: Array | None
    index_names: tuple[str, ...] | None = None
    fitted_recruitment: FittedRecruitment | None = None
    catch_scale: float = 1.0
    rho: float | None = None

    def __repr__(self) -> str:
        return f"AssessedStock({self.stock!r})"

    @property
    def drops_last_age(self) -> bool:
        return len(self.ages_used) < len(self.stock.ages)

    def is_by_age(self, count: int) -> bool:
        """Whether so many values are one for each age, with or without an unused last age."""
        return count in (len(self.ages_used), len(self.stock.ages))

    def by_age(self, values: ArrayLike) -> Array:
        """A value for each of the stock's ages. If the last has none, it repeats the one below."""
        row = np.asarray(values, dtype=float)
        if row.shape[-1] == len(self.stock.ages):
            return row
        return np.concatenate([row, row[..., -1:]], axis=-1)

    def with_mean_f(self, ages: Span, weighting: MeanFWeighting) -> "AssessedStock":
        """With another definition of mean F. The summary keeps the run's."""
        return replace(self, mean_f=replace(self.mean_f, ages=ages, weighting=weighting))


def assessed_stock(
    model: Model, cohorts: Cohorts, summary: Summary | None = None, trials: Trials | None = None
) -> AssessedStock:
    """These estimates, with the definitions that `model` gives them. The model is not run.

    `trials` are the values in which the runs of a batch differ from it.
    """
    stock, settings = model.stock, model.settings
    years_of_later_m = range(1, len(stock.later_years.get("natural_mortality", ())) + 1)
    later_m = (model.later_m(cohorts.m, years) for years in years_of_later_m)
    return AssessedStock(
        stock=stock,
        cohorts=cohorts,
        survivors=next_year_numbers(model, cohorts),
        summary=summary or summarise(model, cohorts),
        ages_used=model.ages_used,
        has_plus_group=model.has_plus_group,
        mean_f=model.mean_f_definition,
        f_ages_by_default="fully_recruited" in made_keys(settings),
        m_ahead=model.m_going_on(cohorts.m),
        catch_factor=model.catch_factor(trials),
        later_m=tuple(m for m in later_m if m is not None),
        m_is_one_value=settings.m is not None,
        # Pope's steps take the catch at mid-year.
        catch_timing=np.array(0.5) if settings.equation == "pope" else cohorts.timing,
    )
