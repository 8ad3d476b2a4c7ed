"""Catch advice for a run: reference points, a projection, catch options and their risks."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spa_core.advice import doubts
from spa_core.advice.assumptions import advice_basis
from spa_core.advice.basis import ForecastBasis
from spa_core.advice.per_recruit import Msy, f01, f_at_spawners, f_spr, fmax, msy
from spa_core.advice.projection import ProjectedYear, Projection, first_year, project
from spa_core.advice.risk import STEPS, Risk, SurvivorDraws, risk_of, uncertain_year
from spa_core.advice.sheet import (
    NO_FISHING,
    Scenario,
    Sheet,
    advised_catch,
    current_year,
    sheet_for,
)
from spa_core.advice.stock_recruit import Pairs, fit_curve, stock_and_recruits
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, positive
from spa_core.results.assessed import AssessedStock
from spa_core.results.recruitment_curve import Curve
from spa_core.settings.analyses import AdviceSettings, SheetSettings
from spa_core.validation import not_none
from spa_core.wording import Phrase, choices_text

MULTIPLES = (0.5, 0.75, 1.0, 1.25)


@dataclass(frozen=True, kw_only=True)
class CatchOption:
    """Next year's catch at an F, and the stock a year later: SSB, or else total biomass.

    `change` is relative to next year's stock under the same F. `f` is at the most selected age.
    """

    name: str
    f: float
    mean_f: float
    catch: float
    removals: float
    landings: float
    stock_after: float
    change: float


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`reference_points` are F at the most selected age, and NaN where there is none.

    `mean_share` turns such an F into mean F. `baseline` is next year's stock at current F.
    `cautions` are those of the `warnings` that go wherever the advised catch does. `risk` is
    for a range of catches, and `option_risk` for those of the `options`.
    `unadjusted` is the advised row without the adjustment for Mohn's rho, if one was made.
    """

    basis: ForecastBasis
    reference_points: dict[str, float]
    mean_share: float
    baseline: float
    projection: Projection
    options: tuple[CatchOption, ...]
    risk: Risk | None
    option_risk: Risk | None
    pairs: Pairs | None
    breakpoint: float | None
    curve: Curve | None
    msy: Msy | None
    sheet: Sheet | None
    current_year: Scenario
    unadjusted: Scenario | None
    cautions: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def mean_f_points(self) -> dict[str, float]:
        return {key: f * self.mean_share for key, f in self.reference_points.items()}


def reference_title(key: str) -> str:
    if key.startswith("f_spr"):
        return Phrase("F{share:g}%SPR", share=float(key.removeprefix("f_spr")))
    return {
        "f01": Phrase("F0.1"),
        "fmax": Phrase("Fmax"),
        "fmed": Phrase("Fmed"),
        "fmsy": Phrase("FMSY"),
    }[key]


def has_rule(options: AdviceSettings | None) -> bool:
    return bool(options and options.sheet and options.sheet.f_target)


def leading_catch(assessed: AssessedStock, options: AdviceSettings) -> Array:
    """The advised catch if there is a rule, and else next year's catch at F0.1. For any batch."""
    basis = advice_basis(assessed, options)
    if has_rule(options):
        return advised_catch(basis, not_none(options.sheet))
    return first_year(basis).catch(f01(basis, halvings=18))


def advice_for(
    assessed: AssessedStock, options: AdviceSettings, draws: SurvivorDraws | None = None
) -> Advice:
    """The advice for one run. It has risks only if there are draws of the survivors."""
    basis = advice_basis(assessed, options)
    pairs = stock_and_recruits(assessed.stock, assessed.summary, options.year_classes_left_out)
    curve = (
        fit_curve(options.stock_recruit, pairs, options.breakpoint)
        if options.stock_recruit
        else None
    )
    at_msy = msy(basis, curve) if curve else None
    year = first_year(basis)
    points, current = _reference_points(basis, options, pairs), float(basis.current_f)
    points |= {"fmsy": at_msy.f} if at_msy else {}
    first, share = assessed.stock.years[-1] + 1, float(year.mean_share)
    f = (
        current * (1.0 if options.f_multiplier is None else options.f_multiplier)
        if options.f is None
        else options.f
    )
    projection = project(
        basis, tuple(range(first, first + options.horizon)), f, options.catch, options.mean_f
    )
    named = {reference_title(key): f for key, f in points.items() if f > 0}
    rates = {NO_FISHING: 0.0, **named}
    for multiple in MULTIPLES:
        name = Phrase("Current F") if multiple == 1 else Phrase("{k:g} × current F", k=multiple)
        rates[name] = multiple * current
    is_stated = (options.catch, options.f, options.mean_f) != (None, None, None)
    if is_stated or options.f_multiplier not in (None, *MULTIPLES):
        rates[Phrase("The projection")] = float(projection.f[0])
    sheet = sheet_for(basis, options.sheet, first - 1, named, draws) if options.sheet else None
    rows = sorted((_option(year, name, f) for name, f in rates.items()), key=lambda row: row.f)
    cautions = tuple(doubts.cautions(assessed, basis.mean_f, options))
    warnings = (
        *cautions,
        *doubts.basis_warnings(assessed, basis, options),
        *doubts.curve_warnings(curve, at_msy),
        *(doubts.sheet_warnings(sheet) if sheet else ()),
    )
    return Advice(
        basis=basis,
        reference_points=points,
        mean_share=share,
        baseline=float(year.size(basis.current_f)),
        projection=projection,
        options=tuple(rows),
        risk=None
        if draws is None
        else _risk(basis, draws, points, _range_of_catches(basis, points)),
        option_risk=None
        if draws is None
        else _risk(basis, draws, {}, np.array([row.catch for row in rows])),
        pairs=pairs,
        breakpoint=options.breakpoint,
        curve=curve,
        msy=at_msy,
        sheet=sheet,
        current_year=current_year(basis, options.sheet or SheetSettings(), first),
        unadjusted=_unadjusted(assessed, options),
        cautions=cautions,
        warnings=warnings,
        notes=(
            *warnings,
            *recruit_notes(basis, first),
            *doubts.fitted_recruitment_notes(basis, assessed.fitted_recruitment),
            *doubts.unused_notes(assessed, basis, options),
        ),
    )


def _unadjusted(assessed: AssessedStock, options: AdviceSettings) -> Scenario | None:
    if not (options.rho_adjusted and assessed.rho is not None and has_rule(options)):
        return None
    basis = advice_basis(replace(assessed, rho=None), options)
    with suppress(InputError):  # only the adjusted stock may be able to give the assumed catch
        return sheet_for(basis, not_none(options.sheet), assessed.stock.years[-1], {}, None).advised
    return None


def recruit_notes(basis: ForecastBasis, year: int) -> list[str]:
    if not basis.recruits_seen_by:
        return []
    count = float(basis.survivors[0])
    return [
        f"The recruits of {year}, {count:{',.0f' if count >= 1000 else '.4g'}}, come from "
        f"{choices_text(basis.recruits_seen_by)}, drawn towards their recent mean."
    ]


def _reference_points(
    basis: ForecastBasis, options: AdviceSettings, pairs: Pairs | None
) -> dict[str, float]:
    """F at the most selected age, by the key of each point. NaN where there is none."""
    points = {"f01": f01(basis), "fmax": fmax(basis)}
    if basis.maturity is not None:
        points |= {f"f_spr{100 * share:g}": f_spr(basis, share) for share in (0.4, options.spr)}
        if pairs:
            rates = positive(divide(pairs.recruits, np.where(pairs.used, pairs.ssb, np.nan)))
            if np.isfinite(rates).any():
                as_run = replace(basis, whole_life=None)  # the ages that its SSB counts
                points["fmed"] = f_at_spawners(as_run, np.asarray(1 / np.nanmedian(rates)))
    return {key: float(f) for key, f in points.items()}


def _option(year: ProjectedYear, name: str, f: float) -> CatchOption:
    rate = np.array(f)
    after = year.after(rate).size(rate)
    return CatchOption(
        name=name,
        f=f,
        mean_f=float(f * year.mean_share),
        catch=float(year.catch(rate)),
        removals=float(year.biology.removals(year.n(rate), rate)),
        landings=float(year.landings(rate)),
        stock_after=float(after),
        change=float(divide(after, year.size(rate)) - 1),
    )


def _range_of_catches(basis: ForecastBasis, points: dict[str, float]) -> Array:
    """From 0 up to that at twice the larger of current F and F0.1."""
    highest = 2 * max(float(basis.current_f), float(np.nan_to_num(points["f01"])))
    return np.linspace(0, first_year(basis).catch(np.array(highest)), STEPS)


def _risk(
    basis: ForecastBasis, draws: SurvivorDraws, points: dict[str, float], catches: Array
) -> Risk:
    known = {key: np.array(f) for key, f in points.items() if f > 0}
    return risk_of(uncertain_year(basis, draws), catches, known, {}, lambda _: basis.current_f)
