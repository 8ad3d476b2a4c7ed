"""The advice sheet: an intermediate year, the advice year, and the stock that it leaves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.projection import ProjectedYear, first_year, out_of_reach
from spa_core.advice.risk import STEPS, Risk, SurvivorDraws, risk_of, uncertain_year
from spa_core.advice.rule import NEARLY_ALL, SetBy, advised_f, on_the_ramp, size_left, status_quo
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide
from spa_core.settings.analyses import Framework, SheetSettings
from spa_core.validation import MAX_F, not_none
from spa_core.wording import Phrase, amount_text, rounded, span_text

POINTS = ("f_target", "f_limit", "b_limit", "b_trigger")
POINT_TITLES: dict[Framework | None, tuple[str, ...]] = {
    None: (
        Phrase("Target F"),
        Phrase("Limit F"),
        Phrase("Limit biomass"),
        Phrase("Trigger biomass"),
    ),
    "ices": (Phrase("FMSY"), Phrase("Flim"), Phrase("Blim"), Phrase("MSY Btrigger")),
    "dfo": (Phrase("Removal reference"), Phrase("Limit F"), Phrase("LRP"), Phrase("USR")),
}
RULE_TITLES: dict[Framework | None, str] = {
    None: Phrase("The rule"),
    "ices": Phrase("MSY approach"),
    "dfo": Phrase("Precautionary approach"),
}
PRECAUTIONARY = {"f_pa": Phrase("Fpa"), "b_pa": Phrase("Bpa")}
STATUS_QUO, NO_FISHING = Phrase("Status quo"), Phrase("No fishing")
TAC_ROWS = {Phrase("TAC −15%"): 0.85, Phrase("TAC unchanged"): 1.0, Phrase("TAC +15%"): 1.15}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One year at mean F `f`. `ssb_next` is a year on. With a `problem`, the figures are NaN.

    `removals` is what is truly taken. Under a block of catch, the other weights are as reported.
    """

    name: str
    f: float = np.nan
    catch: float = np.nan
    removals: float = np.nan
    landings: float = np.nan
    discards: float = np.nan
    ssb: float = np.nan
    ssb_next: float = np.nan
    ssb_change: float = np.nan
    tac_change: float = np.nan
    advice_change: float = np.nan
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """`year` is the advice year. `baseline` is its SSB at status-quo F, the base of changes.

    `recruits` start in the intermediate year. `most_catch` is all that any F could take.
    `risk` has a catch for each scenario, and `risk_curve` a range of them. `references` are the
    positions of the scenarios at F0.1 and its kin.
    """

    options: SheetSettings
    year: int
    status_quo_f: float
    recruits: tuple[float, ...]
    baseline: float
    most_catch: float
    intermediate: Scenario
    advised: Scenario | None
    scenarios: tuple[Scenario, ...]
    references: tuple[int, ...]
    set_by: SetBy = SetBy.RAMP
    risk: Risk | None = None
    risk_curve: Risk | None = None

    @property
    def on_show(self) -> list[int]:
        """The positions of the scenarios for screens and reports. Files have them all."""
        hidden = () if self.options.shows_reference_rows else self.references
        return [position for position in range(len(self.scenarios)) if position not in hidden]

    @property
    def last_advice(self) -> float | None:
        return self.options.advice_for(self.year - 1)

    @property
    def overruled(self) -> Scenario | None:
        """The row of the ramp alone, if a further rule set the advised catch."""
        return None if self.set_by == SetBy.RAMP else self.scenarios[1]

    @property
    def overruling_reason(self) -> Phrase | None:
        """That rule, in a few words."""
        return _reason(self.options, self.set_by, bool(self.advised and self.advised.f))


def point_titles(options: SheetSettings) -> dict[str, str]:
    return dict(zip(POINTS, POINT_TITLES[options.framework], strict=True))


def agreed(options: SheetSettings, kind: str) -> dict[str, float]:
    """The points of F ('f') or of biomass ('b') that are set, by their titles."""
    return {
        title: getattr(options, key)
        for key, title in point_titles(options).items()
        if key[0] == kind and getattr(options, key)
    }


def all_point_titles(options: SheetSettings) -> dict[str, str]:
    """With the ends of the range of F, which follow the target, and the precautionary points."""
    titles = point_titles(options)
    target = titles["f_target"]
    return (
        {
            "f_target": target,
            "f_lower": Phrase("{point}, lower end", point=target),
            "f_upper": Phrase("{point}, upper end", point=target),
        }
        | titles
        | PRECAUTIONARY
    )


def range_ends(options: SheetSettings) -> dict[str, float]:
    """The ends of the range about the target F that are set, by their titles."""
    titles = all_point_titles(options)
    return {titles[key]: f for key in ("f_lower", "f_upper") if (f := getattr(options, key))}


def source_of_point(options: SheetSettings, key: str) -> Phrase:
    """Where the agreed point with that key came from."""
    source = next((each for each in options.simulated if each.point == key), None)
    if source is None:
        return Phrase("Agreed, and entered as given")
    text = Phrase("Agreed from a long-term simulation")
    if source.framework != options.framework:
        then = all_point_titles(SheetSettings(framework=source.framework))[key]
        text = Phrase("Agreed as {point}, from a long-term simulation", point=then)
    if key.startswith("f_"):
        text = Phrase("{source}, for ages {ages}", source=text, ages=span_text(source.f_ages))
    return Phrase("{source} ({date})", source=text, date=source.date) if source.date else text


def advised_catch(basis: ForecastBasis, options: SheetSettings) -> Array:
    """For any batch of runs. NaN where the intermediate catch cannot be taken."""
    first = first_year(basis)
    f = intermediate_f(options, first)
    year = first.after(f)
    return np.where(f < NEARLY_ALL, year.catch(advised_f(options, year)[0]), np.nan)


def sheet_for(
    basis: ForecastBasis,
    options: SheetSettings,
    last_year: int,
    references: Mapping[str, float],
    draws: SurvivorDraws | None,
) -> Sheet:
    """The sheet for one run. `references` are further Fs to show, at the most selected age."""
    first = first_year(basis)
    require_intermediate_year(first, options, last_year + 1)
    f = intermediate_f(options, first)
    rows = _Rows(options, first.after(f), last_year + 2)
    year, usual = rows.year, status_quo(options, rows.year)
    by_rule, leading_f, set_by = [], usual, SetBy.RAMP
    if options.f_target:
        leading_f, code = advised_f(options, year)
        set_by = SetBy(int(code))
        by_rule = _rule_rows(rows, leading_f, set_by)
    after = year.after(leading_f)
    agreed_rows, reference_rows = [*by_rule, *_at_agreed_f(rows)], list(_at(rows, references))
    sheet = Sheet(
        options=options,
        year=last_year + 2,
        status_quo_f=float(usual * year.mean_share),
        recruits=tuple(_recruits(options, projected) for projected in (first, year, after)),
        baseline=rows.baseline,
        most_catch=float(year.catch(np.array(NEARLY_ALL))),
        intermediate=current_year(basis, options, last_year + 1),
        advised=by_rule[0] if by_rule else None,
        set_by=set_by,
        scenarios=(*agreed_rows, *reference_rows, *_other_scenarios(rows)),
        references=tuple(range(len(agreed_rows), len(agreed_rows) + len(reference_rows))),
    )
    return sheet if draws is None else _with_risk(sheet, uncertain_year(basis, draws))


def require_intermediate_year(year: ProjectedYear, options: SheetSettings, label: int) -> None:
    if reason := out_of_reach(year, options.intermediate_catch or 0, label):
        raise InputError(
            Phrase("The intermediate year cannot be as assumed. {reason}", reason=reason)
        )


def current_year(basis: ForecastBasis, options: SheetSettings, label: int) -> Scenario:
    """The year after the data, fished as the sheet assumes."""
    first = first_year(basis)
    return _Rows(options, first, label).at("Intermediate year", intermediate_f(options, first))


def _recruits(options: SheetSettings, year: ProjectedYear) -> float:
    return float(year.n(status_quo(options, year))[0])


def intermediate_f(options: SheetSettings, year: ProjectedYear) -> Array:
    if options.intermediate_catch is not None:
        return year.f_for_catch(options.intermediate_catch)
    if options.intermediate_f is not None:
        return year.f_for_mean(options.intermediate_f)
    return status_quo(options, year)


class _Rows:
    """Makes the scenarios of one year, whose number is `label`."""

    def __init__(self, options: SheetSettings, year: ProjectedYear, label: int) -> None:
        self.options, self.year, self.label = options, year, label
        self.size_title = "biomass" if year.basis.maturity is None else "SSB"
        self.baseline = float(year.size(status_quo(options, year)))

    def left(self, f: Array) -> Array:
        """The stock a year on."""
        return size_left(self.options, self.year, f)

    def at(self, name: str, f: Array) -> Scenario:
        """The scenario with this F at the most selected age."""
        year = self.year
        catch, landings, left = float(year.catch(f)), float(year.landings(f)), float(self.left(f))
        return Scenario(
            name=name,
            f=rounded(f * year.mean_share, 10),  # so that an agreed F comes back as it was typed
            catch=catch,
            removals=float(year.biology.removals(year.n(f), f)),
            landings=landings,
            discards=catch - landings,
            ssb=float(year.size(f)),
            ssb_next=left,
            ssb_change=float(divide(left, self.baseline)) - 1,
            advice_change=catch / last - 1
            if (last := self.options.advice_for(self.label - 1))
            else np.nan,
            tac_change=catch / self.options.tac - 1 if self.options.tac else np.nan,
        )

    def at_mean(self, name: str, mean_f: float) -> Scenario:
        return self.at(name, self.year.f_for_mean(mean_f))

    def taking(self, name: str, catch: float) -> Scenario:
        """The scenario that takes this catch."""
        if reason := out_of_reach(self.year, catch, self.label):
            return Scenario(name=name, problem=reason)
        return self.at(name, self.year.f_for_catch(catch))

    def leaving(self, name: str, size: float) -> Scenario:
        """The scenario that leaves a stock of this size a year on."""
        most, fewest = (float(self.left(np.array(f))) for f in (0.0, MAX_F))
        if fewest <= size <= most:
            return self.at(name, self.year.f_where(lambda f: self.left(f) - size))
        title, next_year = self.size_title, self.label + 1
        if size > most:
            problem = (
                f"Cannot be reached: even with no fishing, {title} in {next_year} is only "
                f"{amount_text(most, 5)}."
            )
            if self.year.basis.prop_f.any():
                problem += " That has status-quo F in its own year, up to spawning."
        else:
            problem = (
                f"Cannot be reached: even at F = {MAX_F:g}, {title} in {next_year} is still "
                f"{amount_text(fewest, 5)}."
            )
        return Scenario(name=name, problem=problem)


def _rule_rows(rows: _Rows, f: Array, set_by: SetBy) -> list[Scenario]:
    """The advised row, named for what set it; then that of the ramp, if it was overruled."""
    options = rows.options
    title = RULE_TITLES[options.framework]
    if (reason := _reason(options, set_by, bool(f))) is None:
        return [rows.at(title, f)]
    ramp = rows.at(Phrase("{rule}: the ramp alone", rule=title), on_the_ramp(options, rows.year))
    return [rows.at(Phrase("{rule}: {reason}", rule=title, reason=reason), f), ramp]


def _reason(options: SheetSettings, set_by: SetBy, has_catch: bool) -> Phrase | None:
    """What overruled the ramp, if anything did."""
    if set_by == SetBy.TAC_UP:
        return Phrase("held to TAC +{change:g}%", change=100 * not_none(options.tac_limit_up))
    if set_by == SetBy.TAC_DOWN:
        return Phrase("held to TAC −{change:g}%", change=100 * not_none(options.tac_limit_down))
    if set_by == SetBy.RAMP:
        return None
    limit = point_titles(options)["b_limit"]
    if has_catch:
        return Phrase("rebuilding to {point}", point=limit)
    return Phrase("no catch, as {point} is out of reach", point=limit)


def _at_agreed_f(rows: _Rows) -> Iterator[Scenario]:
    options = rows.options
    yield rows.at(NO_FISHING, np.zeros(()))
    yield rows.at(STATUS_QUO, status_quo(options, rows.year))
    precautionary = {PRECAUTIONARY["f_pa"]: options.f_pa} if options.f_pa else {}
    for title, f in (agreed(options, "f") | range_ends(options) | precautionary).items():
        yield rows.at_mean(title, f)


def _at(rows: _Rows, references: Mapping[str, float]) -> Iterator[Scenario]:
    for title, f in references.items():
        is_taken = title in agreed(rows.options, "f")
        yield rows.at(
            Phrase("{point} of this run", point=title) if is_taken else title, np.array(f)
        )


def _other_scenarios(rows: _Rows) -> Iterator[Scenario]:
    options, has_ssb = rows.options, rows.year.basis.maturity is not None
    size = Phrase("SSB") if has_ssb else Phrase("Biomass")
    precautionary = {PRECAUTIONARY["b_pa"]: options.b_pa} if options.b_pa else {}
    if options.tac:
        for title, factor in TAC_ROWS.items():
            yield rows.taking(title, options.tac * factor)
    yield rows.leaving(Phrase("Stable SSB") if has_ssb else Phrase("Stable biomass"), rows.baseline)
    for point, biomass in (agreed(options, "b") | precautionary).items():
        yield rows.leaving(Phrase("{size} = {point}", size=size, point=point), biomass)
    for f in options.own_f:
        yield rows.at_mean(Phrase("F = {f:g}", f=f), f)
    for catch in options.own_catch:
        yield rows.taking(Phrase("Catch = {catch:,.10g}", catch=catch), catch)
    for ssb in options.own_ssb:
        yield rows.leaving(Phrase("{size} = {ssb:,.10g}", size=size, ssb=ssb), ssb)


def _with_risk(sheet: Sheet, first: ProjectedYear) -> Sheet:
    options = sheet.options
    year = first.after(intermediate_f(options, first))
    limits = {title: year.f_for_mean(f) for title, f in agreed(options, "f").items()}
    risk = partial(
        risk_of,
        year,
        f_points=limits,
        b_points=agreed(options, "b"),
        status_quo=partial(status_quo, options),
    )
    catches = np.nan_to_num([scenario.catch for scenario in sheet.scenarios])
    leading = [scenario.name for scenario in sheet.scenarios].index(STATUS_QUO) + 1
    highest = 2 * max(catches[:leading].max(), options.tac or 0)
    return replace(sheet, risk=risk(catches), risk_curve=risk(np.linspace(0, highest, STEPS)))
