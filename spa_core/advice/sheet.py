"""The advice sheet: an intermediate year, the advice year, and the stock that it leaves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spa_core.advice.basis import Basis
from spa_core.advice.projection import Year, first_year, out_of_reach
from spa_core.advice.risk import STEPS, Risk, risk_of, uncertain_year
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide
from spa_core.settings.analyses import Framework, SheetSettings
from spa_core.validation import MAX_F, given
from spa_core.wording import capitalised

POINTS = ("f_target", "f_limit", "b_limit", "b_trigger")
POINT_TITLES: dict[Framework | None, tuple[str, ...]] = {
    None: ("Target F", "Limit F", "Limit biomass", "Trigger biomass"),
    "ices": ("FMSY", "Flim", "Blim", "MSY Btrigger"),
    "dfo": ("Removal reference", "Limit F", "LRP", "USR"),
}
RULE_TITLES: dict[Framework | None, str] = {
    None: "The rule",
    "ices": "MSY approach",
    "dfo": "Precautionary approach",
}
TAC_ROWS = {"TAC −15%": 0.85, "TAC unchanged": 1.0, "TAC +15%": 1.15}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One year at mean F `f`. `ssb_next` is a year on. With a `problem`, the figures are NaN."""

    name: str
    f: float = np.nan
    catch: float = np.nan
    landings: float = np.nan
    discards: float = np.nan
    ssb: float = np.nan
    ssb_next: float = np.nan
    ssb_change: float = np.nan
    tac_change: float = np.nan
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """`year` is the advice year. `baseline` is its SSB at status-quo F, the base of changes.

    `recruits` start in the intermediate year.
    `risk` has a catch for each scenario, and `risk_curve` a range of them.
    """

    options: SheetSettings
    year: int
    status_quo_f: float
    recruits: tuple[float, ...]
    baseline: float
    intermediate: Scenario
    advised: Scenario | None
    scenarios: tuple[Scenario, ...]
    risk: Risk | None = None
    risk_curve: Risk | None = None


def point_titles(options: SheetSettings) -> dict[str, str]:
    return dict(zip(POINTS, POINT_TITLES[options.framework], strict=True))


def agreed(options: SheetSettings, kind: str) -> dict[str, float]:
    """The points of F ('f') or of biomass ('b') that are set, by their titles."""
    return {
        title: getattr(options, key)
        for key, title in point_titles(options).items()
        if key[0] == kind and getattr(options, key)
    }


def rule_f(options: SheetSettings, biomass: Array) -> Array:
    if options.b_trigger is None:
        return np.full(np.shape(biomass), given(options.f_target))
    foot = options.ramp_foot
    return given(options.f_target) * np.clip((biomass - foot) / (options.b_trigger - foot), 0, 1)


def advised_catch(basis: Basis, options: SheetSettings) -> Array:
    """For any batch of runs. NaN where the intermediate catch cannot be taken."""
    first = first_year(basis)
    f = _intermediate_f(options, first)
    year = first.after(f)
    return np.where(f < 0.999 * MAX_F, year.catch(_by_the_rule(options, year)), np.nan)


def sheet_for(
    basis: Basis,
    options: SheetSettings,
    last_year: int,
    references: Mapping[str, float],
    survivors: Array | None,
) -> Sheet:
    """`references` are further mean Fs to show, and `survivors` are a bootstrap's."""
    first = first_year(basis)
    if reason := out_of_reach(first, options.intermediate_catch or 0, last_year + 1):
        raise InputError(f"The intermediate year cannot be as assumed. {reason}")
    f = _intermediate_f(options, first)
    rows = _Rows(options, first.after(f), last_year + 2)
    year, usual = rows.year, _status_quo(options, rows.year)
    advised, advised_f = None, usual
    if options.f_target:
        advised_f = _by_the_rule(options, year)
        advised = rows.at(RULE_TITLES[options.framework], advised_f)
    after, others = year.after(advised_f), tuple(_scenarios(rows, references))
    sheet = Sheet(
        options=options,
        year=last_year + 2,
        status_quo_f=float(usual * year.mean_share),
        recruits=tuple(float(own.n(_status_quo(options, own))[0]) for own in (first, year, after)),
        baseline=rows.baseline,
        intermediate=_Rows(options, first, last_year + 1).at("Intermediate year", f),
        advised=advised,
        scenarios=(advised, *others) if advised else others,
    )
    return sheet if survivors is None else _with_risk(sheet, uncertain_year(basis, survivors))


def _status_quo(options: SheetSettings, year: Year) -> Array:
    if options.status_quo == "last_year":
        return year.f_for_mean(year.basis.last_mean_f)
    return year.basis.current_f


def _intermediate_f(options: SheetSettings, year: Year) -> Array:
    if options.intermediate_catch is not None:
        return year.f_for_catch(options.intermediate_catch)
    if options.intermediate_f is not None:
        return year.f_for_mean(options.intermediate_f)
    return _status_quo(options, year)


def _by_the_rule(options: SheetSettings, year: Year) -> Array:
    """The rule reads SSB at spawning, under the F that it gives."""
    if options.b_trigger is None or not year.own.prop_f.any():
        return year.f_for_mean(rule_f(options, year.size(np.zeros(()))))
    return year.f_where(lambda f: f * year.mean_share < rule_f(options, year.size(f)))


class _Rows:
    """Makes the scenarios of one year, whose number is `label`."""

    def __init__(self, options: SheetSettings, year: Year, label: int) -> None:
        self.options, self.year, self.label = options, year, label
        self.size_title = "biomass" if year.basis.maturity is None else "SSB"
        self.baseline = float(year.size(_status_quo(options, year)))

    def left(self, f: Array) -> Array:
        after = self.year.after(f)
        return after.size(_status_quo(self.options, after))

    def at(self, name: str, f: Array) -> Scenario:
        year = self.year
        catch, landings, left = float(year.catch(f)), float(year.landings(f)), float(self.left(f))
        return Scenario(
            name=name,
            f=float(f * year.mean_share),
            catch=catch,
            landings=landings,
            discards=catch - landings,
            ssb=float(year.size(f)),
            ssb_next=left,
            ssb_change=float(divide(left, self.baseline)) - 1,
            tac_change=catch / self.options.tac - 1 if self.options.tac else np.nan,
        )

    def at_mean(self, name: str, mean_f: float) -> Scenario:
        return self.at(name, self.year.f_for_mean(mean_f))

    def taking(self, name: str, catch: float) -> Scenario:
        if reason := out_of_reach(self.year, catch, self.label):
            return Scenario(name=name, problem=reason)
        return self.at(name, self.year.f_for_catch(catch))

    def leaving(self, name: str, size: float) -> Scenario:
        most, fewest = (float(self.left(np.array(f))) for f in (0.0, MAX_F))
        if fewest <= size <= most:
            return self.at(name, self.year.f_where(lambda f: self.left(f) > size))
        reason = (
            f"with no fishing, {self.size_title} in {self.label + 1} is only {most:,.5g}"
            if size > most
            else f"at F = {MAX_F:g}, {self.size_title} in {self.label + 1} is still {fewest:,.5g}"
        )
        return Scenario(name=name, problem=f"Cannot be reached: even {reason}.")


def _scenarios(rows: _Rows, references: Mapping[str, float]) -> Iterator[Scenario]:
    options, size = rows.options, capitalised(rows.size_title)
    yield rows.at("No fishing", np.zeros(()))
    yield rows.at("Status quo", _status_quo(options, rows.year))
    own = agreed(options, "f")
    for title, f in own.items():
        yield rows.at_mean(title, f)
    for title, f in references.items():
        yield rows.at_mean(f"{title} of this run" if title in own else title, f)
    if options.tac:
        for title, factor in TAC_ROWS.items():
            yield rows.taking(title, options.tac * factor)
    yield rows.leaving(f"Stable {rows.size_title}", rows.baseline)
    for title, biomass in agreed(options, "b").items():
        yield rows.leaving(f"{size} = {title}", biomass)
    yield from (rows.at_mean(f"F = {f:g}", f) for f in options.own_f)
    yield from (rows.taking(f"Catch = {catch:,.10g}", catch) for catch in options.own_catch)
    yield from (rows.leaving(f"{size} = {ssb:,.10g}", ssb) for ssb in options.own_ssb)


def _with_risk(sheet: Sheet, first: Year) -> Sheet:
    options = sheet.options
    year = first.after(_intermediate_f(options, first))
    limits = {title: year.f_for_mean(f) for title, f in agreed(options, "f").items()}
    risk = partial(
        risk_of,
        year,
        f_points=limits,
        b_points=agreed(options, "b"),
        status_quo=partial(_status_quo, options),
    )
    catches = np.nan_to_num([scenario.catch for scenario in sheet.scenarios])
    highest = 2 * max(catches[:3].max(), options.tac or 0)  # of the rule and the status quo
    return replace(sheet, risk=risk(catches), risk_curve=risk(np.linspace(0, highest, STEPS)))
