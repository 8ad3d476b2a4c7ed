"""What is asked of the outlook: catch plans over many years."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

from spa_core.declaration import check_declared, setting
from spa_core.errors import SettingError
from spa_core.numerics.arrays import Span
from spa_core.validation import MAX_RATIO, MAX_SEED, MAX_VALUE, check_range

AssessedBy: TypeAlias = Literal["exact", "error", "refit"]
RecruitsFrom: TypeAlias = Literal["recent", "curves"]
MOST_YEARS, MOST_PLANS = 50, 12
FEWEST_RUNS, MOST_RUNS = 20, 10_000
HIGHEST_F = 3.0  # the mean F beyond which a catch is taken to be out of reach


@dataclass(frozen=True, kw_only=True)
class OutlookSettings:
    """Ask what some plans of catch would do to the stock, year by year.

    No fishing, status-quo F and any rule of the advice sheet are always among the plans. They begin
    in the year of the advice, two years after the data.

    Parameters
    ----------
    years
        How many years the plans last.
    runs
        The number of simulated runs.
    seed
        The seed of the random numbers.
    f
        Each mean F is a plan.
    catch
        Each is a plan: one catch for every year, or a list by year whose last value goes on.
    target
        The SSB at which the stock counts as rebuilt. None is the sheet's limit.
    chance
        The chance with which it must be reached.
    rebuild_by
        Asks for the largest constant catch, and the largest F, that reach it in that year.
    recruitment
        "recent" is the advice sheet's. "curves" are those of the long-term simulation.
    autocorrelated
        Whether recruitment's deviations carry over from year to year.
    m_years
        Future M is the run's mean over these years. None is the advice sheet's M.
    m_multiplier
        Multiplies future M.
    assessment
        What the rule knows of the stock: the "exact" truth, that with an "error" in F, or a yearly
        "refit" of the run's method.
    blocks_known
        Whether those refits know of the blocks, and of any change in future M.

    Examples
    --------
    >>> from spa_core import AdviceSettings, OutlookSettings, Settings, assess, simulate
    >>> asked = AdviceSettings(outlook=OutlookSettings(years=5, catch=[8000]))
    >>> list(assess(simulate(), Settings(advice=asked)).outlook.plans)
    ['no_fishing', 'status_quo', 'catch_1']
    """

    years: int = setting("The years of the outlook", 20, low=1, high=MOST_YEARS)
    runs: int = setting("The runs of the outlook", 1000, low=FEWEST_RUNS, high=MOST_RUNS)
    seed: int = setting("The seed of the outlook", 1, low=0, high=MAX_SEED)
    f: tuple[float, ...] = setting("The F of each plan", (), low=0, high=HIGHEST_F)
    catch: tuple[float | tuple[float, ...], ...] = setting("The catch of each plan", ())
    target: float | None = setting("The target of rebuilding", None, high=MAX_VALUE)
    chance: float = setting("The chance of rebuilding", 0.5, high=0.99)
    rebuild_by: int | None = setting("The year to rebuild by", None)
    recruitment: RecruitsFrom = setting("The recruitment of the outlook", "recent")
    autocorrelated: bool = setting("The autocorrelation of the outlook's recruitment", True)
    m_years: Span | None = setting("The years that give future M", None, span=True)
    m_multiplier: float = setting("The multiplier on future M", 1.0, high=MAX_RATIO)
    assessment: AssessedBy = setting("The assessment that the rule goes by", "error")
    blocks_known: bool = setting("The assessor's knowledge of the blocks", True)

    def __post_init__(self) -> None:
        check_declared(self, "advice.outlook.")
        for catches in self.catch:
            check_range("advice.outlook.catch", catches, MAX_VALUE, zero=True)
            if catches == ():
                raise SettingError("{0} has an empty list.", "advice.outlook.catch")
        if len(self.f) + len(self.catch) > MOST_PLANS:
            pattern = "{0} can have at most {most} plans of your own."
            raise SettingError(pattern, "advice.outlook", most=MOST_PLANS)

    @property
    def changes_m(self) -> bool:
        return self.m_years is not None or self.m_multiplier != 1

    def moved_on(self, years: int) -> Self:
        """So many years later: each list of catches loses the years that have passed."""
        catch = (
            each[min(years, len(each) - 1) :] if isinstance(each, tuple) else each
            for each in self.catch
        )
        return replace(self, catch=tuple(catch))
