"""XSA as a fitting method: its defaults, its fit and refit, and what it says of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.batch import Batch, Refitted
from spa_core.fits.index_fit import F_BOUNDS
from spa_core.fits.observations import Observations, find_series
from spa_core.fits.result import Estimate, FitResult, Fitted, Followed, Refits, Status, trouble_of
from spa_core.fits.verdict import POOR_CV, is_mostly_weak
from spa_core.fits.xsa.cycle import FEWEST_FOR_POWER, Cycle, Xsa, with_donors
from spa_core.fits.xsa.iteration import (
    PROPORTIONAL_CYCLES,
    expected_survivors,
    first_survivors,
    iterate,
)
from spa_core.fits.xsa.options import XsaOptions
from spa_core.fits.xsa.survivors import survivor_tables
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.progress import Progress
from spa_core.population_model import Model, Trials, batch_size
from spa_core.results.abundance import estimated_cells, has_younger_plus_group
from spa_core.results.by_hand import as_f_e_and_pr, from_survivors, starting_f
from spa_core.validation import not_none
from spa_core.wording import Phrase, ages_text, choices_text

TOLERANCE, REFIT_TOLERANCE = 1e-10, 1e-5  # in log survivors, from one cycle to the next
SCATTERS, SHRINKAGE_SES = (0.15, 0.35), (1.5, 0.7)  # noisy indices cannot hold the oldest ages
FRAME_CYCLES = (16, 31, 76)  # those that settle leave the batch after each; the rest are given up
LOOP_CYCLES, LOOP_TOLERANCE = (10, 13, 31, 200), 1e-4


@dataclass(frozen=True, kw_only=True)
class XsaFit(XsaOptions):
    """Extended survivors analysis (XSA), on indices of numbers at age.

    Parameters
    ----------
    indices
        The names of the indices to fit. None is all that are in use and suit the method.
    min_se
        The lowest standard error that an index's estimate of survivors is given.
    f_shrinkage
        Whether survivors are shrunk towards those that mean F implies.
    f_shrinkage_se
        The standard error of that shrinkage: the lower, the stronger.
    f_shrinkage_years
        The number of years in the shrinkage to mean F.
    f_shrinkage_ages
        The number of ages in the shrinkage to mean F.
    population_shrinkage
        Whether survivors at the power model's ages are shrunk towards the mean of past years.
    rage
        The last age with a power model.
    qage
        Older ages share the q of this age.
    taper_range
        The number of years over which the weight of past values falls to 0. None is no taper.
    taper_power
        The power of the taper.
    iterations
        Stop after at most so many cycles, by the older programs' rule. None runs to convergence.

    Examples
    --------
    >>> from spa_core import Settings, XsaFit, assess, simulate
    >>> assess(simulate(), Settings(fit=XsaFit(min_se=0.2))).fit.method
    'xsa'
    """

    title = "XSA"
    ices_code = "XSA"
    in_a_sentence = Phrase("extended survivors analysis (XSA)")
    is_peer = True
    residual_title = "Log-catchability residuals"
    usual_equation = "pope"
    holds_f_b = False
    reads_pr = False
    needs_ages = True
    most_in_a_loop = 125
    reasons: ClassVar = {
        "qage": "the age below the oldest",
        "f_shrinkage_se": "the firmer, the noisier the indices and the lighter the fishing",
        "f_shrinkage_ages": "up to three fully recruited ages",
    }

    def completed(self, model: Model, guessed: Callable[[], Model]) -> Self:
        """The q plateau and the shrinkage between them hold the oldest ages in place."""
        oldest, se = model.true_ages[-1], self.f_shrinkage_se
        if se is None:
            se = round(float(np.interp(index_scatter(guessed(), self), SCATTERS, SHRINKAGE_SES)), 1)
        return replace(
            self,
            qage=max(oldest - 1, self.rage + 1) if self.qage is None else self.qage,
            f_shrinkage_se=se,
            f_shrinkage_ages=self.f_shrinkage_ages
            or min(max(oldest - model.fully_recruited[0], 1), 3),
        )

    def with_other_oldest_age(self, model: Model) -> tuple[Model, str] | None:
        qage = min(not_none(self.qage), model.true_ages[-1])
        other = qage - 1 if qage - 1 > max(self.rage, model.stock.ages[0]) else qage + 1
        return model.updated({"fit.qage": other}), Phrase("q constant from age {age}", age=other)

    @property
    def stops_when_told(self) -> bool:
        return self.iterations is not None

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return _fit(model, self, progress)

    def refit_all(self, batch: Batch) -> Refitted:
        """Each set runs to convergence, from the survivors that its last fit led one to expect."""
        model, options = batch.model, replace(self, iterations=None)
        obs, donors, _ = _observed(model, options)
        data, log_index = {"catch": batch.catch}, np.log(batch.observed(obs))
        xsa = Xsa(model, options, obs, donors, data)
        found, converged = _settled(
            xsa, expected_survivors(xsa, batch.expected_n), log_index, LOOP_CYCLES, LOOP_TOLERANCE
        )
        return Refitted(
            model=model, cohorts=model.run_from(xsa.start(found), data), converged=converged
        )

    def describe(self, model: Model, result: FitResult) -> str:
        parts = [
            f"a power model up to age {self.rage}"
            if self.rage >= model.stock.ages[0]
            else "proportional catchability",
            "no q plateau"
            if not_none(self.qage) >= model.true_ages[-1]
            else f"constant q from age {self.qage}",
            f"a taper of power {self.taper_power:g} over {self.taper_range} years"
            if self.taper_range
            else "no taper",
            f"a minimum standard error of {self.min_se:g}",
            f"shrinkage (s.e. {self.f_shrinkage_se:g}) to the mean F of {self.f_shrinkage_years} "
            f"years and {self.f_shrinkage_ages} ages"
            if self.f_shrinkage
            else "no F shrinkage",
            "shrinkage to the population mean"
            if self.population_shrinkage
            else "no shrinkage to the population mean",
        ]
        indices, options = result.index_text, "; ".join(parts)
        if self.iterations:
            return (
                f"XSA was run for at most {self.iterations} iterations "
                f"on {indices}, with {options}."
            )
        return f"XSA was run to convergence on {indices}, with {options}."


def index_scatter(model: Model, options: XsaFit) -> float:
    """The SD of the log indices' errors, from yearly steps, which a wrong F_E hardly changes."""
    cohorts = model.run()
    try:
        indices, cells = options.chosen(model)[0], estimated_cells(model, cohorts)
        observations = Observations(model, find_series(model, indices, (), cells)[0])
    except InputError:
        return SCATTERS[-1]  # the fit will say what is lacking
    steps = np.diff(observations.log_residuals(cohorts))[np.diff(observations.owner) == 0]
    return float(np.sqrt((steps**2).mean() / 2))


def _observed(model: Model, options: XsaFit) -> tuple[Observations, list[int], list[str]]:
    """The values that XSA can use, the series that lends each its q, and notes on the rest."""
    if model.oldest < 1:
        raise InputError("XSA needs at least two true ages.")
    indices, notes = options.chosen(model)
    usable = np.zeros((len(model.stock.years) + 1, len(model.stock.ages)), bool)
    usable[:-1, : model.oldest + 1] = True
    series, idle = find_series(model, indices, (), usable)
    if sums := [index.name for index in indices if has_younger_plus_group(model.stock, index)]:
        notes.append(
            f"XSA follows single cohorts, so it leaves out the plus group of {choices_text(sums)}."
        )
    series, donors, orphans = with_donors(
        model, options, [each for each in series if each.is_one_age]
    )
    return Observations(model, series), donors, [*notes, *idle, *orphans]


def _settled(
    xsa: Xsa, starts: Array, log_index: Array, cycles: tuple[int, ...], tolerance: float
) -> tuple[Array, Mask]:
    """A batch's log survivors, and which settled. Those leave it after each of `cycles`."""
    found, converged = starts.copy(), np.zeros(len(starts), bool)
    log_index = np.broadcast_to(log_index, (len(starts), log_index.shape[-1]))
    for most in cycles:
        if (rest := np.flatnonzero(~converged)).size:
            found[rest], converged[rest], _ = iterate(
                xsa if len(rest) == len(found) else xsa.of_some(rest),
                found[rest],
                log_index[rest],
                tolerance,
                warm=True,
                most=most,
            )
    return found, converged


def _fit(model: Model, options: XsaFit, progress: Progress) -> Fitted:
    obs, donors, notes = _observed(model, options)
    obs.check_memory(600)
    xsa = Xsa(model, options, obs, donors, {})
    log_index = np.log(obs.values)[None]
    ends, settled, cycles = iterate(xsa, first_survivors(xsa), log_index, TOLERANCE, progress)
    best = 0 if options.iterations else int(np.argmax(settled))
    survivors = ends[best : best + 1]
    last = xsa.cycle(survivors, log_index, cycles > PROPORTIONAL_CYCLES)
    start = xsa.start(survivors[0])
    cohorts = model.run_from(start)
    if not (cohorts.n > 0).any():
        raise InputError("XSA diverged on these data. Switch F shrinkage on, or make it stronger.")
    by_fleet, estimates = survivor_tables(xsa, last)
    status, warnings, weak = _verdict(xsa, ends, settled, best, last, estimates, cycles)
    log_n, power = last.log_n[0, xsa.cell], 1 / last.slope[0]
    residuals = xsa.residuals(last)[0]
    log_q = (last.moved[0] - residuals - power[obs.owner] * log_n)[obs.edges[:-1]]
    fitted = obs.values * np.exp(-residuals)

    def refit(rng: np.random.Generator, count: int, data: Trials) -> Refits:
        noise = obs.resampled(residuals, rng, count, len(estimates), counted=xsa.tau > 0)
        again = Xsa(model, replace(options, iterations=None), obs, donors, data)
        found, converged, _ = iterate(
            again, survivors.repeat(count, 0), np.log(fitted) + noise, REFIT_TOLERANCE, warm=True
        )
        found = np.where(converged[:, None], found, survivors)
        return Refits(
            model.run_from(again.start(found), data),
            None,
            trouble_of(converged, np.zeros(count, bool)),
        )

    def follow(trials: Trials, starts: Array | None) -> Followed:
        starts = survivors.repeat(batch_size(trials), 0) if starts is None else starts
        again = Xsa(model, options, obs, donors, trials)
        found, converged = _settled(again, starts, log_index, FRAME_CYCLES, REFIT_TOLERANCE)
        runs = model.run_from(again.start(found), trials)
        return Followed(
            state=found,
            cohorts=runs,
            settings=as_f_e_and_pr(model, starting_f(model, runs, slice(-1, None), trials)[:, 0]),
            objective=again.objective(again.cycle(found, log_index, True)),
            converged=converged,
            at_bound=np.zeros(len(found), bool),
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
            objective=float(xsa.objective(last)[0]),
            observations=int((xsa.tau > 0).sum()),
            estimates=estimates,
            series=obs.fits(np.exp(log_n), fitted, residuals, np.exp(log_q), power),
            tables={"Survivors by fleet": by_fleet},
        ),
        refit=refit,
        follow=None if options.iterations else follow,  # a count of cycles needs the old start
        notes=(*weak, *notes, *_notes(xsa, options.chosen_names(model))),
    )


def _verdict(
    xsa: Xsa,
    ends: Array,
    settled: Mask,
    best: int,
    last: Cycle,
    estimates: tuple[Estimate, ...],
    cycles: int,
) -> tuple[Status, list[str], list[str]]:
    """The status, warnings and notes. `ends` are the log survivors that each start reached."""
    findings: list[tuple[Status, str]] = []
    if not settled[best]:
        advice = (
            "Remove the limit on iterations to let it run on."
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
    notes, errors = (
        [],
        np.array([estimate.standard_error / estimate.value for estimate in estimates]),
    )
    if weak := [
        int(estimate.name.split()[-1])
        for estimate, error in zip(estimates, errors, strict=True)
        if error > POOR_CV
    ]:
        notes.append(
            f"The data say little about the survivors of {ages_text(weak)}: their log s.e. is "
            f"above {POOR_CV}."
        )
        if is_mostly_weak(errors):
            findings.append(("poorly determined", notes.pop()))
    warnings = [text for _, text in findings]
    apart = settled & (np.abs(ends - ends[best])[:, xsa.known].max(-1) > 0.02)
    if apart.any():
        warnings.append(
            f"The starts disagree: {apart.sum()} of {len(apart)} settled on other survivors."
        )
    return findings[0][0] if findings else "converged", warnings, notes


def _notes(xsa: Xsa, chosen: list[str]) -> list[str]:
    model, stock, notes = xsa.model, xsa.model.stock, []
    used = {series.source for series in xsa.obs.series}
    if outside := [name for name in chosen if name not in used]:
        notes.append(f"Too few values within the taper to be fitted: {choices_text(outside)}.")
    indices, last, oldest = list(map(stock.index, chosen)), stock.years[-1], model.true_ages[-1]
    beyond = {
        f"after {last}": [index.name for index in indices if index.years[-1] > last],
        f"above age {oldest}": [index.name for index in indices if index.ages[-1] > oldest],
    }
    notes += [
        f"XSA uses no index values {where}: {choices_text(names)}."
        for where, names in beyond.items()
        if names
    ]
    if xsa.too_short_for_power.any():
        notes.append(
            f"Ages with under {FEWEST_FOR_POWER} values keep a proportional model, "
            "not a power model."
        )
    if model.treatment in ("linked_plus_group", "fishing_complete"):
        notes.append("XSA estimates the oldest true age itself, and uses a plus group once.")
    return notes
