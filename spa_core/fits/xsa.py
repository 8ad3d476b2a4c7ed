"""Extended survivors analysis: the cycle run to its end, and the working groups' tables."""

from dataclasses import replace

import numpy as np

from spa_core.arrays import Array, Mask, divide
from spa_core.catch_equation import numbers_from_catch
from spa_core.errors import InputError
from spa_core.fit_settings import XsaFit
from spa_core.fits.by_hand import from_survivors
from spa_core.fits.index_fit import F_BOUNDS, STARTS
from spa_core.fits.observations import Observations, chosen_indices, find_series
from spa_core.fits.result import (
    Estimate,
    FitResult,
    Fitted,
    Progress,
    Refits,
    Status,
    no_progress,
    trouble_of,
)
from spa_core.fits.xsa_cycle import FEWEST_FOR_POWER, Cycle, Xsa, with_donors
from spa_core.model import Model, Trials
from spa_core.wording import ages_text, choices_text

MAX_CYCLES = 2000
TOLERANCE, REFIT_TOLERANCE = 1e-10, 1e-5  # in log survivors, from one cycle to the next
HISTORICAL_TOLERANCE = 1e-9
PROPORTIONAL_CYCLES = 5  # before the power model starts
PLAIN_CYCLES, LONGEST_LEAP = 12, 0.5
RUNAWAY = 40.0  # log survivors this far from the catch are no fit
POOR_SE = 0.5


def fit_xsa(model: Model, options: XsaFit, progress: Progress = no_progress) -> Fitted:
    if model.oldest < 1:
        raise InputError("XSA needs at least two true ages.")
    indices, notes = chosen_indices(model, options.indices, by_age_only=True)
    usable = np.zeros((len(model.stock.years) + 1, len(model.stock.ages)), bool)
    usable[:-1, : model.oldest + 1] = True
    series, idle = find_series(model, indices, (), usable)
    series, donors, orphans = with_donors(model, options, series)
    obs = Observations(model, series)
    xsa = Xsa(model, options, obs, donors, {})
    log_index = np.log(obs.values)[None]
    ends, settled, cycles = _iterate(xsa, _starts(xsa), log_index, TOLERANCE, progress)
    best = 0 if options.iterations else int(np.argmax(settled))
    survivors = ends[best : best + 1]
    last = xsa.cycle(survivors, log_index, cycles > PROPORTIONAL_CYCLES)
    start = xsa.start(survivors[0])
    cohorts = model.run_from(start)
    if not (cohorts.n > 0).any():
        raise InputError("XSA diverged on these data. Switch F shrinkage on, or make it stronger.")
    by_fleet, estimates = _survivor_tables(xsa, last)
    status, warnings = _verdict(xsa, ends, settled, best, last, estimates, cycles)
    x, power = last.log_n[0, xsa.cell], 1 / last.slope[0]
    residuals = (last.predicted[0] - x) * power[obs.owner]
    log_q = (last.moved[0] - residuals - power[obs.owner] * x)[obs.edges[:-1]]
    fitted = obs.values * np.exp(-residuals)

    def refit(rng: np.random.Generator, count: int, data: Trials) -> Refits:
        noise = obs.resampled(residuals, rng, count, used=len(estimates))
        again = Xsa(model, replace(options, iterations=None), obs, donors, data)
        found, ok, _ = _iterate(
            again, survivors.repeat(count, 0), np.log(fitted) + noise, REFIT_TOLERANCE, warm=True
        )
        found = np.where(ok[:, None], found, survivors)
        return Refits(
            model.run_from(again.start(found), data), None, trouble_of(ok, np.zeros(count, bool))
        )

    return Fitted(
        by_hand=from_survivors(model, cohorts, start),
        cohorts=cohorts,
        start=start,
        last_year_f=None,
        result=FitResult(
            method=options.method,
            status=status,
            warnings=tuple(warnings),
            objective=float((xsa.tau * xsa.heaviest * residuals**2).sum()),
            observations=int((xsa.tau > 0).sum()),
            estimates=estimates,
            series=obs.fits(np.exp(x), fitted, residuals, np.exp(log_q), power),
            tables={"Survivors by fleet": by_fleet},
        ),
        refit=refit,
        notes=(*notes, *idle, *orphans, *_notes(xsa, [index.name for index in indices])),
    )


def _starts(xsa: Xsa) -> Array:
    """The older programs' start, max(1, catch); then those of several F, unless repeating them."""
    catch, m = xsa.catch[0, xsa.last_cell], xsa.m[0, xsa.last_cell]
    starts = [np.maximum(catch, 1)]
    if xsa.options.iterations is None:
        some = np.where(catch > 0, catch, xsa.catch[xsa.catch > 0].min())
        starts += [numbers_from_catch(some, np.array(f), m) * np.exp(-f - m) for f in STARTS]
    return np.log(starts)


def _iterate(
    xsa: Xsa,
    survivors: Array,
    log_index: Array,
    tolerance: float,
    progress: Progress = no_progress,
    warm: bool = False,
) -> tuple[Array, Mask, int]:
    """The survivors that went into the last cycle, and which of the batch had settled."""
    limit = xsa.options.iterations or MAX_CYCLES
    size = np.log(xsa.catch.max())
    history: list[Array] = []
    trail: list[Array] = []
    with np.errstate(all="ignore"):  # a start that diverges is reported, not an error
        for count in range(1, limit + 1):
            if count % 20 == 0:
                progress(1 - 0.99**count)
            power_model = warm or count > PROPORTIONAL_CYCLES
            cycle = xsa.cycle(survivors, log_index, power_model)
            change = np.abs(cycle.survivors - survivors).max(-1)
            settled = (change < tolerance) & power_model
            if xsa.options.iterations:  # last-year F against that of two cycles before
                history = [*history[-2:], cycle.f[:, -xsa.ages :]]
                settled = (((history[-1] - history[0]) ** 2).mean(-1) <= HISTORICAL_TOLERANCE) & (
                    count > 2
                )
            lost = ~(np.abs(cycle.survivors - size).max(-1) < RUNAWAY)
            if (settled | lost).all() or count == limit:
                break
            trail.append(survivors)
            survivors = np.where(lost[:, None], survivors, cycle.survivors)
            if not xsa.options.iterations and (warm or count > PLAIN_CYCLES) and len(trail) >= 3:
                survivors, trail = _leap(trail[-2], trail[-1], survivors), []
    return survivors, settled & ~lost, count


def _leap(first: Array, second: Array, third: Array) -> Array:
    """Where three cycles in a row are heading, if each step is a steady share of the last.

    Plain XSA closes as little as 1% of the gap in a cycle. The leap changes no fixed point.
    """
    step, bend = second - first, third - 2 * second + first
    length = np.sqrt(
        (step * step).sum(-1, keepdims=True) / ((bend * bend).sum(-1, keepdims=True) + 1e-300)
    )
    length = np.clip(length, 1, 200)
    extra = first + 2 * length * step + length**2 * bend - third
    return third + extra / np.maximum(np.abs(extra).max(-1, keepdims=True) / LONGEST_LEAP, 1)


def _survivor_tables(xsa: Xsa, last: Cycle) -> tuple[dict[str, list[object]], tuple[Estimate, ...]]:
    """Each fleet's estimate of the last year's survivors, and their weighted mean."""
    sources = np.array([series.source for series in xsa.obs.series])[xsa.obs.owner]
    rows, estimates = [], []
    for cohort in reversed(range(xsa.years - 1, len(xsa.last_cell))):
        age = xsa.model.stock.ages[xsa.last_cell[cohort] % xsa.ages]
        own = (xsa.obs_cohort == cohort) & (last.weights[0] > 0)
        groups = {
            str(name): (
                last.estimates[0, own & (sources == name)],
                last.weights[0, own & (sources == name)],
            )
            for name in dict.fromkeys(sources[own])
        }
        groups |= {
            n: (e[:, cohort], w[:, cohort]) for n, (e, w) in last.shrinkage.items() if w[0, cohort]
        }
        total = sum(float(weights.sum()) for _, weights in groups.values())
        for name, (logs, weights) in groups.items():
            mean, internal, external = _combined(logs, weights)
            rows.append(
                (age, name, mean, internal, external, len(logs), float(weights.sum()) / total)
            )
        if groups:
            mean, internal, external = _combined(
                *map(np.concatenate, zip(*groups.values(), strict=True))
            )
            estimates.append(
                Estimate(f"Survivors of age {age}", mean, mean * float(np.fmax(internal, external)))
            )
    headings = (
        "Age",
        "Fleet",
        "Survivors",
        "Internal s.e.",
        "External s.e.",
        "Estimates",
        "Weight",
    )
    return {heading: [row[i] for row in rows] for i, heading in enumerate(headings)}, tuple(
        estimates
    )


def _combined(logs: Array, weights: Array) -> tuple[float, float, float]:
    """The weighted mean, and its log standard error from the weights and from the scatter."""
    mean = np.average(logs, weights=weights)
    scatter = divide(np.average((logs - mean) ** 2, weights=weights), len(logs) - 1)
    return float(np.exp(mean)), float(weights.sum() ** -0.5), float(np.sqrt(scatter))


def _verdict(
    xsa: Xsa,
    ends: Array,
    settled: Mask,
    best: int,
    last: Cycle,
    estimates: tuple[Estimate, ...],
    cycles: int,
) -> tuple[Status, list[str]]:
    findings: list[tuple[Status, str]] = []
    if not settled[best]:
        advice = (
            "Leave out `iterations` to run it on."
            if xsa.options.iterations
            else "Try stronger F shrinkage."
        )
        findings.append(
            ("not converged", f"XSA stopped after {cycles} iterations, not converged. {advice}")
        )
    highest = last.f[0, xsa.last_cell].max()
    if highest > F_BOUNDS[1]:
        findings.append(
            (
                "poorly determined",
                f"F in a cohort's last cell ran to {highest:.3g}. Try stronger F shrinkage.",
            )
        )
    if weak := [e.name.lower() for e in estimates if e.standard_error > POOR_SE * e.value]:
        ages = ages_text(int(name.split()[-1]) for name in weak)
        findings.append(
            (
                "poorly determined",
                f"The data say little about the survivors of {ages}: their log s.e. "
                f"is above {POOR_SE}.",
            )
        )
    warnings = [text for _, text in findings]
    apart = settled & (np.abs(ends - ends[best])[:, xsa.known].max(-1) > 0.02)
    if apart.any():
        warnings.append(
            f"The starts disagree: {apart.sum()} of {len(apart)} settled on other survivors."
        )
    return findings[0][0] if findings else "converged", warnings


def _notes(xsa: Xsa, chosen: list[str]) -> list[str]:
    model, stock, notes = xsa.model, xsa.model.stock, []
    used = {series.source for series in xsa.obs.series}
    if outside := [name for name in chosen if name not in used]:
        notes.append(f"Too few values within the taper to be fitted: {choices_text(outside)}.")
    beyond = [
        i.name
        for i in map(stock.index, chosen)
        if i.years[-1] > stock.years[-1] or i.ages[-1] > model.true_ages[-1]
    ]
    if beyond:
        notes.append(
            f"XSA uses no index values after {stock.years[-1]} or above age {model.true_ages[-1]}: "
            f"{choices_text(beyond)}."
        )
    if xsa.too_short_for_power.any():
        notes.append(
            f"Ages with under {FEWEST_FOR_POWER} values keep a proportional model, "
            "not a power model."
        )
    if model.treatment in ("linked_plus_group", "fishing_complete"):
        notes.append("XSA estimates the oldest true age itself, and uses a plus group once.")
    return notes
