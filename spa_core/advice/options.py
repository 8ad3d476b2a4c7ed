"""Catch advice for a run: reference points, a projection, catch options and their risks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from spa_core.advice.basis import Basis, advice_basis
from spa_core.advice.per_recruit import f01, f_at_spawners, f_spr, fmax, share_left_out
from spa_core.advice.projection import Projection, advance, f_for_catch, first_year, project
from spa_core.data.stock import Stock
from spa_core.model import Model
from spa_core.numerics.arrays import Array, divide, positive
from spa_core.results.intervals import Bootstrap
from spa_core.results.summary import Summary, summarise
from spa_core.settings.analyses import AdviceSettings
from spa_core.settings.decisions import value_text
from spa_core.vpa.back_calculation import Cohorts
from spa_core.wording import ages_text, choices_text

Pairs: TypeAlias = tuple[tuple[int, ...], Array, Array]

MULTIPLES = (0.5, 0.75, 1.0, 1.25)
RISK_STEPS = 61
MUCH_LEFT_OUT = 0.15


@dataclass(frozen=True, kw_only=True)
class CatchOption:
    """Next year's catch at an F, and the stock a year later: SSB, or else total biomass."""

    name: str
    f: float
    mean_f: float
    catch: float
    stock_after: float
    change: float


@dataclass(frozen=True, kw_only=True)
class Risk:
    """For each catch, the share of bootstrap replicates above each reference, or falling."""

    catch: Array
    f_above: dict[str, Array]
    stock_falls: Array


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`reference_points` are F at the most selected age, and NaN where there is none."""

    basis: Basis
    reference_points: dict[str, float]
    projection: Projection
    options: tuple[CatchOption, ...]
    risk: Risk | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def reference_title(key: str) -> str:
    return {"f01": "F0.1", "fmax": "Fmax", "fmed": "Fmed"}.get(
        key
    ) or f"F{key.removeprefix('f_spr')}%SPR"


def stock_and_recruits(stock: Stock, summary: Summary) -> Pairs | None:
    """Year classes, the SSB that spawned each, and its recruits at the first age."""
    lag, count = stock.ages[0], len(stock.years)
    if summary.ssb is None or lag >= count:
        return None
    return (
        stock.years[: count - lag],
        summary.ssb[: count - lag],
        summary.recruitment[lag:],
    )


def catch_at_f01(basis: Basis) -> Array:
    """Next year's catch at F0.1, for any batch of runs."""
    return basis.first.catch(first_year(basis), f01(basis, halvings=18))


def advice_for(
    model: Model,
    cohorts: Cohorts,
    options: AdviceSettings,
    spread: Bootstrap | None,
    indices: Sequence[str] | None,
) -> Advice:
    basis = advice_basis(model, cohorts, options, indices)
    pairs = stock_and_recruits(model.stock, summarise(model, cohorts))
    points, current = _reference_points(basis, options, pairs), float(basis.current_f)
    first = model.stock.years[-1] + 1
    f = (
        current * (1.0 if options.f_multiplier is None else options.f_multiplier)
        if options.f is None
        else options.f
    )
    projection = project(basis, tuple(range(first, first + options.horizon)), f, options.catch)
    rates = {"No fishing": 0.0} | {reference_title(key): f for key, f in points.items() if f > 0}
    rates |= {"Current F" if k == 1 else f"{k:g} × current F": k * current for k in MULTIPLES}
    if (
        options.catch is not None
        or options.f is not None
        or options.f_multiplier not in (None, *MULTIPLES)
    ):
        rates["The projection"] = float(projection.f[0])
    warnings = tuple(_warnings(model, basis))
    return Advice(
        basis=basis,
        reference_points=points,
        projection=projection,
        options=tuple(
            sorted((_option(model, basis, name, f) for name, f in rates.items()), key=lambda o: o.f)
        ),
        risk=_risk(basis, spread.survivors, points) if spread else None,
        warnings=warnings,
        notes=(*warnings, *recruit_notes(basis, first)),
    )


def recruit_notes(basis: Basis, year: int) -> list[str]:
    return [
        f"The recruits of {year}, {value_text(float(basis.survivors[0]))}, come from "
        f"{choices_text(basis.recruits_seen_by)}, drawn towards their recent mean."
    ] * bool(basis.recruits_seen_by)


def _warnings(model: Model, basis: Basis) -> Iterator[str]:
    first = model.stock.years[-1] + 1
    if lacking := np.compress(np.isnan(basis.survivors[1:]), model.ages_used[1:]).tolist():
        yield (
            f"The run has no estimate of {ages_text(lacking)} in {first}. The projection assumes "
            "mean recruitment for those fish."
        )
    if basis.plus_group and basis.m[-1] == 0:
        yield (
            "M is 0 in the plus group, so unfished it would grow for ever: there is no F0.1, "
            "Fmax or %SPR."
        )
    if (share := share_left_out(basis)) > MUCH_LEFT_OUT:
        yield (
            f"Age {model.stock.ages[-1]} is not a plus group, so fish are taken to die after "
            "it. If "
            f"they live on, {share:.0%} of the unfished stock is left out, and F0.1 and F40% "
            "are too "
            "high, perhaps by far. If that age holds the older fish too, mark it on Data."
        )


def _reference_points(
    basis: Basis, options: AdviceSettings, pairs: Pairs | None
) -> dict[str, float]:
    points = {"f01": f01(basis), "fmax": fmax(basis)}
    if basis.maturity is not None:
        points |= {f"f_spr{100 * share:g}": f_spr(basis, share) for share in (0.4, options.spr)}
        if pairs:
            rates = positive(divide(pairs[2], pairs[1]))
            if np.isfinite(rates).any():
                as_run = replace(basis, whole_life=None)  # the ages that its SSB counts
                points["fmed"] = f_at_spawners(as_run, np.asarray(1 / np.nanmedian(rates)))
    return {key: float(f) for key, f in points.items()}


def _size(basis: Basis, n: Array, f: Array) -> Array:
    return n @ basis.stock_weight if basis.maturity is None else basis.ssb(n, f)


def _option(model: Model, basis: Basis, name: str, f: float) -> CatchOption:
    n, rate = first_year(basis), np.array(f)
    after = _size(basis, advance(basis, n, rate), rate)
    return CatchOption(
        name=name,
        f=f,
        mean_f=float(model.mean_f(Cohorts(n, basis.f_at_age(rate), basis.m))),
        catch=float(basis.first.catch(n, rate)),
        stock_after=float(after),
        change=float(divide(after, _size(basis.first, n, rate)) - 1),
    )


def _risk(basis: Basis, survivors: Array, points: dict[str, float]) -> Risk:
    """Only survivors vary by replicate: selection, biology and references are the run's."""
    highest = 2 * max(float(basis.current_f), float(np.nan_to_num(points["f01"])))
    catches = np.linspace(0, basis.first.catch(first_year(basis), np.array(highest)), RISK_STEPS)
    n = np.where(
        np.isnan(survivors[:, : len(basis.m)]), first_year(basis), survivors[:, : len(basis.m)]
    )
    above = {
        key: (catches[:, None] > basis.first.catch(n, np.array(f))).mean(-1)
        for key, f in points.items()
        if f > 0
    }
    f = f_for_catch(basis.first, n, catches[:, None])
    falls = (_size(basis, advance(basis, n, f), f) < _size(basis.first, n, f)).mean(-1)
    return Risk(catch=catches, f_above=above, stock_falls=falls)
