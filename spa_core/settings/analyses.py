"""Requests for the analyses that follow a run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

from spa_core.declaration import check_declared, keys_by, setting
from spa_core.errors import SettingError
from spa_core.numerics.arrays import Span
from spa_core.settings.outlook import FEWEST_RUNS, MOST_RUNS, OutlookSettings
from spa_core.settings.point_sources import Framework as Framework
from spa_core.settings.point_sources import SimulatedPoint
from spa_core.validation import (
    MAX_F,
    MAX_RATIO,
    MAX_SEED,
    MAX_VALUE,
    assign,
)
from spa_core.wording import amount_text

CurveName: TypeAlias = Literal["beverton_holt", "ricker", "segmented"]
MeanFWeighting: TypeAlias = Literal["numbers", "none", "partial_recruitment"]
AgreedWeighting: TypeAlias = Literal["none", "numbers"]
StatusQuo: TypeAlias = Literal["mean", "last_year"]

MOST_ADDED_ROWS = 20
MOST_TAC_RISE = 2  # so that 20, meant as per cent, is refused
MAX_REPLICATES = 5000
MAX_HORIZON = 5


@dataclass(frozen=True, kw_only=True)
class RetrospectiveSettings:
    """Ask for the run to be repeated with its last years taken off, one at a time.

    Parameters
    ----------
    peels
        The most years to take off.

    Examples
    --------
    >>> from spa_core import RetrospectiveSettings, Settings
    >>> Settings(retrospective=RetrospectiveSettings(peels=3)).get("retrospective.peels")
    3
    """

    peels: int = setting("The number of peels", 5, high=30)

    def __post_init__(self) -> None:
        check_declared(self, "retrospective.")


@dataclass(frozen=True, kw_only=True)
class BootstrapSettings:
    """Ask for intervals, from fits to resampled data.

    Parameters
    ----------
    replicates
        The number of replicates.
    seed
        The seed of the random numbers.
    catch_cv
        The CV of an error that is added to each cell of the catch.
    m_cv
        The CV of an error that is added to the level of M.

    Examples
    --------
    >>> from spa_core import BootstrapSettings, Settings
    >>> Settings(bootstrap=BootstrapSettings(catch_cv=0.1)).bootstrap.replicates
    200
    """

    replicates: int = setting("The number of replicates", 200, high=MAX_REPLICATES)
    seed: int = setting("The seed of the bootstrap", 1, low=0, high=MAX_SEED)
    catch_cv: float = setting("The CV of the catch", 0.0, low=0, high=1)
    m_cv: float = setting("The CV of M", 0.0, low=0, high=1)

    def __post_init__(self) -> None:
        check_declared(self, "bootstrap.")


@dataclass(frozen=True, kw_only=True)
class DiagnosticSettings:
    """Ask for the diagnostics that need the fit to be repeated.

    Parameters
    ----------
    leave_one_out
        Whether to fit again without each index in turn.
    m_profile
        Whether to fit again over a range of M.
    remedies
        Whether to search the years for a change in M, in the catch and in q.

    Examples
    --------
    >>> from spa_core import DiagnosticSettings, Settings
    >>> Settings(diagnostics=DiagnosticSettings(m_profile=True)).diagnostics.leave_one_out
    False
    """

    leave_one_out: bool = setting("The fits without each index", False)
    m_profile: bool = setting("The profile over M", False)
    remedies: bool | None = setting("The search for a change", None)


@dataclass(frozen=True, kw_only=True)
class AdviceYear:
    """One year of the advice sheet's history. Its catch is that of the data.

    Parameters
    ----------
    year
        The year that they were for.
    advice
        The catch that was advised.
    tac
        The TAC that was set.

    Examples
    --------
    >>> from spa_core import AdviceYear, SheetSettings
    >>> SheetSettings(history=[AdviceYear(year=2025, advice=8200, tac=9000)]).advice_for(2025)
    8200
    """

    year: int = setting("The year of past advice")
    advice: float | None = setting("The catch that was advised", None, low=0, high=MAX_VALUE)
    tac: float | None = setting("The TAC that was set", None, low=0, high=MAX_VALUE)

    @property
    def words(self) -> str:
        """Such as 'advice 8200 and TAC 9000 for 2025'."""
        known = {"advice": self.advice, "TAC": self.tac}
        parts = [f"{name} {value:.10g}" for name, value in known.items() if value is not None]
        return f"{' and '.join(parts) or 'nothing'} for {self.year}"

    def __post_init__(self) -> None:
        check_declared(self, "advice.sheet.history.")


@dataclass(frozen=True, kw_only=True)
class SheetSettings:
    """The intermediate year, the agreed reference points and the rule. Every F is mean F.

    The rule is `f_target` × (B − `b_zero`) / (`b_trigger` − `b_zero`), kept from 0 to `f_target`.

    Parameters
    ----------
    framework
        Whose conventions the sheet follows: "ices" or "dfo".
    intermediate_catch
        The catch in the year between the data and the advice.
    intermediate_f
        F in that year, in place of its catch.
    status_quo
        Whether status quo F is the recent "mean" or that of the "last_year".
    f_target
        The target F.
    f_limit
        The limit F.
    b_limit
        The limit biomass.
    b_trigger
        The biomass below which the rule lowers F.
    b_zero
        The biomass at which the rule's F is 0.
    tac
        The TAC in force, from which changes are measured.
    own_f
        Each F adds a row to the catch options.
    own_catch
        Each catch adds a row.
    own_ssb
        Each SSB adds a row that reaches it.
    f_ages
        The first and last age of the mean F that was agreed.
    f_weighting
        How that mean is weighted: "none" or by "numbers".
    rebuild
        Whether a stock below its limit gets no more catch than brings it back. None is true under
        "ices".
    tac_limit_up
        The largest rise, as a share of the TAC.
    tac_limit_down
        The largest fall, as a share of the TAC.
    tac_limit_lapses
        Whether those limits lapse below the trigger.
    f_lower
        The lower end of the target's range, which adds a row.
    f_upper
        The upper end of the target's range, which adds a row.
    simulated
        The program's record of the points that came from its long-term simulation. That of a
        point which has since been given another value is dropped.
    b_pa, f_pa
        The precautionary biomass and F. Each adds a row.
    history
        Past years' advice and TACs. An update adds to it.
    reference_rows
        Whether screens and reports show the rows of F0.1 and its kin. None is only while there is
        no target.

    Examples
    --------
    >>> from spa_core import SheetSettings
    >>> SheetSettings(framework="ices", f_target=0.3, b_limit=40_000).rebuilds
    True
    """

    framework: Framework | None = setting("The framework of the advice", None)
    intermediate_catch: float | None = setting(
        "The catch of the intermediate year", None, low=0, high=MAX_VALUE
    )
    intermediate_f: float | None = setting(
        "The F of the intermediate year", None, low=0, high=MAX_F
    )
    status_quo: StatusQuo = setting("The basis of status quo F", "mean")
    f_target: float | None = setting("The target F", None, high=MAX_F)
    f_limit: float | None = setting("The limit F", None, high=MAX_F)
    b_limit: float | None = setting("The limit biomass", None, high=MAX_VALUE)
    b_trigger: float | None = setting("The trigger biomass", None, high=MAX_VALUE)
    b_zero: float | None = setting(
        "The biomass at which the rule's F is 0", None, low=0, high=MAX_VALUE
    )
    tac: float | None = setting("The TAC", None, low=0, high=MAX_VALUE)
    own_f: tuple[float, ...] = setting("The F of each added row", (), low=0, high=MAX_F)
    own_catch: tuple[float, ...] = setting("The catch of each added row", (), low=0, high=MAX_VALUE)
    own_ssb: tuple[float, ...] = setting("The SSB of each added row", (), high=MAX_VALUE)
    f_ages: Span | None = setting("The ages of the agreed F", None, span=True)
    f_weighting: AgreedWeighting | None = setting("The weighting of the agreed F", None)
    rebuild: bool | None = setting("The rebuilding of a stock below its limit", None)
    tac_limit_up: float | None = setting(
        "The largest rise of the TAC", None, low=0, high=MOST_TAC_RISE
    )
    tac_limit_down: float | None = setting("The largest fall of the TAC", None, low=0, high=1)
    tac_limit_lapses: bool | None = setting("The limits on the TAC lapse", None)
    f_lower: float | None = setting("The lower end of the range of F", None, high=MAX_F)
    f_upper: float | None = setting("The upper end of the range of F", None, high=MAX_F)
    simulated: tuple[SimulatedPoint, ...] = setting("The points from a simulation", ())
    b_pa: float | None = setting("The precautionary biomass", None, high=MAX_VALUE)
    f_pa: float | None = setting("The precautionary F", None, high=MAX_F)
    history: tuple[AdviceYear, ...] = setting("The history of advice and TAC", ())
    reference_rows: bool | None = setting("The rows of F0.1 and its kin", None)

    def __post_init__(self) -> None:
        check_declared(self, "advice.sheet.")
        standing = (each for each in self.simulated if getattr(self, each.point) == each.value)
        assign(self, simulated=tuple(standing))
        if len(self.own_f + self.own_catch + self.own_ssb) > MOST_ADDED_ROWS:
            raise SettingError(
                "{0} can have at most {most} rows of your own.",
                "advice.sheet",
                most=MOST_ADDED_ROWS,
            )
        self._refuse_contradictions()

    def advice_for(self, year: int) -> float | None:
        """The catch that the history has as advised for that year."""
        return next((each.advice for each in self.history if each.year == year), None)

    def recording(self, year: int, **values: float | None) -> Self:
        """With that year's `advice` or `tac` in the history. A year with neither is left out."""
        years = {each.year: each for each in self.history}
        years[year] = replace(years.get(year, AdviceYear(year=year)), **values)  # type: ignore[arg-type]
        kept = (
            each for _, each in sorted(years.items()) if (each.advice, each.tac) != (None, None)
        )
        return replace(self, history=tuple(kept))

    @property
    def shows_reference_rows(self) -> bool:
        return not self.f_target if self.reference_rows is None else self.reference_rows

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
        return (
            any((self.f_target, self.f_limit, self.f_lower, self.f_upper, self.f_pa))
            and not self.f_ages
        )

    @property
    def ends_of_another_target(self) -> set[str]:
        """The ends of the range of F that are the simulation's, while the target is not."""
        simulated: set[str] = {source.point for source in self.simulated}
        return set() if "f_target" in simulated else simulated & {"f_lower", "f_upper"}

    @property
    def ramp_foot(self) -> float:
        """The biomass at which the rule's F reaches 0. DFO's is the limit."""
        if self.b_zero is not None:
            return self.b_zero
        return self.b_limit if self.framework == "dfo" and self.b_limit else 0.0

    def _refuse_contradictions(self) -> None:
        if None not in (self.intermediate_catch, self.intermediate_f):
            raise SettingError(
                "Give only one of {0} and .intermediate_f.",
                "advice.sheet.intermediate_catch",
                "advice.sheet.intermediate_f",
                on_screen="Give only one of {0} and {1}.",
            )
        if self.f_target and self.f_limit and self.f_target > self.f_limit:
            raise SettingError(
                "The target F (f_target, {target:g}) is above the limit F (f_limit, {limit:g}).",
                "advice.sheet.f_target",
                "advice.sheet.f_limit",
                on_screen="{0} ({target:g}) is above {1} ({limit:g}).",
                target=self.f_target,
                limit=self.f_limit,
            )
        if self.f_lower and self.f_upper and self.f_lower > self.f_upper:
            raise SettingError("{0} is above {1}.", "advice.sheet.f_lower", "advice.sheet.f_upper")
        if self.b_limit and self.b_trigger and self.b_limit > self.b_trigger:
            raise SettingError(
                "The limit biomass (b_limit, {limit}) is above the trigger (b_trigger, {trigger}).",
                "advice.sheet.b_limit",
                "advice.sheet.b_trigger",
                on_screen="{0} ({limit}) is above {1} ({trigger}).",
                limit=amount_text(self.b_limit),
                trigger=amount_text(self.b_trigger),
            )
        if self.b_limit and self.b_pa and self.b_limit > self.b_pa:
            raise SettingError("{0} is above {1}.", "advice.sheet.b_limit", "advice.sheet.b_pa")
        if self.f_pa and self.f_limit and self.f_pa > self.f_limit:
            raise SettingError("{0} is above {1}.", "advice.sheet.f_pa", "advice.sheet.f_limit")
        if len({each.year for each in self.history}) < len(self.history):
            raise SettingError("{0} has a year twice.", "advice.sheet.history")
        if self.b_zero and not self.b_trigger:
            raise SettingError(
                "{0} is the foot of a ramp, which needs b_trigger too.",
                "advice.sheet.b_zero",
                "advice.sheet.b_trigger",
                on_screen="{0} needs {1} too.",
            )
        if self.b_trigger and self.ramp_foot >= self.b_trigger:
            key = "b_limit" if self.b_zero is None else "b_zero"
            raise SettingError(
                "The biomass at which F is 0 ({name}, {foot}) must be "
                "below the trigger (b_trigger, {trigger}).",
                f"advice.sheet.{key}",
                "advice.sheet.b_trigger",
                on_screen="The biomass at which F is 0 ({foot}) must be below {1} ({trigger}).",
                name=key,
                foot=amount_text(self.ramp_foot),
                trigger=amount_text(self.b_trigger),
            )


@dataclass(frozen=True, kw_only=True)
class LongTermSettings:
    """Ask for reference points from a simulation of the long term.

    Parameters
    ----------
    curves
        The stock-recruit curves that the simulation draws from.
    biology_years
        The first and last year that biology is drawn from.
    selection_years
        The first and last year that selection is drawn from.
    f_cv
        The SD of the yearly step in the error of F.
    f_phi
        The autocorrelation of the error in F.
    autocorrelated
        Whether recruitment's deviations carry over from year to year.
    runs
        The number of simulated runs.
    seed
        The seed of the random numbers.
    b_limit
        A limit biomass to try in place of the sheet's.
    b_trigger
        A trigger biomass to try in place of the sheet's.
    whole_rule
        Whether Fp.05 is found under the sheet's limits on the TAC and its rebuilding too.

    Examples
    --------
    >>> from spa_core import AdviceSettings, LongTermSettings
    >>> AdviceSettings(simulation=LongTermSettings(curves=["ricker"])).simulation.curves
    ('ricker',)
    """

    curves: tuple[CurveName, ...] = setting(
        "The curves of recruitment", ("segmented", "ricker", "beverton_holt")
    )
    biology_years: Span | None = setting("The years of the simulation's biology", None, span=True)
    selection_years: Span | None = setting(
        "The years of the simulation's selection", None, span=True
    )
    f_cv: float = setting("The error in F", 0.212, low=0, high=1)
    f_phi: float = setting("The autocorrelation of the error in F", 0.423, low=0, high=0.95)
    autocorrelated: bool = setting("The autocorrelation of recruitment", True)
    runs: int = setting("The number of simulated runs", 1000, low=FEWEST_RUNS, high=MOST_RUNS)
    seed: int = setting("The seed of the simulation", 1, low=0, high=MAX_SEED)
    b_limit: float | None = setting("The simulation's limit biomass", None, high=MAX_VALUE)
    b_trigger: float | None = setting("The simulation's trigger biomass", None, high=MAX_VALUE)
    whole_rule: bool | None = setting("The simulation of the whole rule", None)

    def __post_init__(self) -> None:
        check_declared(self, "advice.simulation.")
        if not self.curves:
            raise SettingError(
                "{0} needs at least one curve.",
                "advice.simulation.curves",
                on_screen="Choose at least one curve.",
            )

    def with_spans(self, change: Callable[[Span | None], Span | None]) -> Self:
        return replace(
            self,
            biology_years=change(self.biology_years),
            selection_years=change(self.selection_years),
        )


@dataclass(frozen=True, kw_only=True)
class AdviceSettings:
    """Ask for reference points, a projection and catch options.

    Give at most one of `f`, `f_multiplier`, `catch` and `mean_f`.

    Parameters
    ----------
    years
        The first and last year over which selection and biology are averaged.
    spr
        The share of unfished spawners per recruit that defines a reference F.
    horizon
        The number of years projected.
    f
        The projection's F on the most selected age.
    f_multiplier
        Project at this multiple of current F.
    catch
        Project at this catch.
    recruitment
        The number of recruits in each projected year.
    selectivity
        One value an age, in place of the average.
    catch_weight
        One value an age, in place of the average.
    stock_weight
        One value an age, in place of the average.
    mean_f
        Project at this mean F.
    recruitment_years
        The years averaged for recruitment.
    recruitment_by_year
        The recruitment of each projected year.
    stock_recruit
        The curve to fit: "beverton_holt", "ricker" or "segmented".
    year_classes_left_out
        Years of birth to leave out of the curve and of Fmed.
    recruits_from_curve
        Whether the projection takes its recruits from the curve.
    sheet
        The agreed reference points and the rule.
    breakpoint
        The SSB at which to hold the break of the segmented curve.
    simulation
        Asks for reference points by simulation.
    rho_adjusted
        Whether the survivors that start the forecast are divided by 1 + Mohn's rho.
    outlook
        Asks for catch plans over many years.

    Examples
    --------
    >>> from spa_core import AdviceSettings, Settings, assess, simulate
    >>> run = assess(simulate(), Settings(advice=AdviceSettings(mean_f=0.2)))
    >>> run.advice is not None
    True
    """

    years: Span | None = setting("The years averaged for the advice", None, span=True)
    spr: float = setting("The share of spawners per recruit", 0.4, high=0.99)
    horizon: int = setting("The number of years projected", 3, high=MAX_HORIZON)
    f: float | None = setting(
        "The projection's F on the most selected age", None, low=0, high=MAX_F
    )
    f_multiplier: float | None = setting(
        "The projection's multiplier on F", None, low=0, high=MAX_RATIO
    )
    catch: float | None = setting("The projection's catch", None, low=0, high=MAX_VALUE)
    recruitment: float | None = setting("The assumed recruitment", None, low=0, high=MAX_VALUE)
    selectivity: tuple[float, ...] | None = setting(
        "The projection's selectivity", None, low=0, high=MAX_VALUE, by="age"
    )
    catch_weight: tuple[float, ...] | None = setting(
        "The projection's catch weights", None, low=0, high=MAX_VALUE, by="age"
    )
    stock_weight: tuple[float, ...] | None = setting(
        "The projection's stock weights", None, low=0, high=MAX_VALUE, by="age"
    )
    mean_f: float | None = setting("The projection's mean F", None, low=0, high=MAX_F)
    recruitment_years: Span | None = setting("The years averaged for recruitment", None, span=True)
    recruitment_by_year: tuple[float, ...] | None = setting(
        "The recruitment of each projected year", None, low=0, high=MAX_VALUE
    )
    stock_recruit: CurveName | None = setting("The stock-recruit curve", None)
    year_classes_left_out: tuple[int, ...] = setting("The year classes left out of the curve", ())
    recruits_from_curve: bool | None = setting("The use of the curve for recruits", None)
    sheet: SheetSettings | None = setting("The advice sheet", None)
    breakpoint: float | None = setting("The break of the segmented curve", None, high=MAX_VALUE)
    simulation: LongTermSettings | None = setting("The long-term simulation", None)
    rho_adjusted: bool | None = setting("The adjustment for Mohn's rho", None)
    outlook: OutlookSettings | None = setting("The outlook", None)

    def __post_init__(self) -> None:
        check_declared(self, "advice.")
        aims = (self.f, self.f_multiplier, self.catch, self.mean_f)
        if sum(aim is not None for aim in aims) > 1:
            raise SettingError(
                "Give only one of {0}, .f_multiplier and .catch, or else .mean_f.",
                "advice.f",
                "advice.f_multiplier",
                "advice.catch",
                "advice.mean_f",
                on_screen="Give only one of {0}, {1}, {2} and {3}.",
            )
        if self.simulation:  # making the sheet checks that the simulation's biomasses agree with it
            self.sheet_as_tried(self.simulation)
        if self.recruits_from_curve and (
            self.stock_recruit is None or self.recruitment is not None
        ):
            raise SettingError(
                "{0} needs {1}, and no {2}.",
                "advice.recruits_from_curve",
                "advice.stock_recruit",
                "advice.recruitment",
                on_screen="To take recruits from a curve, choose {1} and clear {2}.",
            )

    def sheet_as_tried(self, simulation: LongTermSettings) -> SheetSettings:
        """The sheet, with any limit and trigger biomass of the simulation in place of its own."""
        sheet = self.sheet or SheetSettings()
        return replace(
            sheet,
            b_limit=simulation.b_limit or sheet.b_limit,
            b_trigger=simulation.b_trigger or sheet.b_trigger,
        )


ADVICE_BY_AGE = keys_by("age", AdviceSettings)
