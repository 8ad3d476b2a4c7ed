"""The stock's uncertain future, which every plan meets alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.basis import ForecastBasis
from spa_core.advice.long_term.draws import ar1, drawn_curves, f_factors, lag_one_correlation
from spa_core.advice.projection import ProjectedYear
from spa_core.advice.risk import DRAWS, YEARS, SurvivorDraws, log_sd_by_age, uncertain_year
from spa_core.advice.stock_recruit import Pairs, enough_pairs, stock_and_recruits
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, known_mean, positions, positive
from spa_core.results.assessed import AssessedStock
from spa_core.results.recruits import recent_rows
from spa_core.settings.analyses import AdviceSettings, LongTermSettings, SheetSettings
from spa_core.settings.outlook import OutlookSettings
from spa_core.validation import MAX_M, check_inside, not_none

MOST_AUTOCORRELATION = 0.9
BLOCK = 25  # runs that share a stream of random numbers, so that no split of the runs changes them


class Drawn(NamedTuple):
    """Some runs: their first projected year, and the error in F of each plan year, (year, run)."""

    first: ProjectedYear
    f_errors: Array


@dataclass(frozen=True)
class Future:
    """All that the runs are drawn from.

    `process_sd` is the SD of the logs of recruitment, and of survival to each older age.
    `todays` is the sheet's basis, and `basis` that with future M, which is `m_change` times it.
    """

    todays: ForecastBasis
    basis: ForecastBasis
    draws: SurvivorDraws
    options: OutlookSettings
    sheet: SheetSettings
    simulation: LongTermSettings
    first_year: int
    process_sd: Array
    autocorrelation: float
    pairs: Pairs | None
    breakpoint: float | None
    m_change: Array

    @property
    def years(self) -> tuple[int, ...]:
        """Those of the plans."""
        return tuple(range(self.first_year, self.first_year + self.options.years))

    def drawn(self, runs: slice) -> Drawn:
        """The first years are those of the sheet's risks, and the later ones go on alike."""
        basis, steps = self.basis, max(self.options.years + 2, YEARS)
        older, first_errors = self._first_years(runs)
        later = self._normal(runs, 0, (steps - YEARS, len(self.process_sd)))
        logs = np.concatenate([np.log(first_errors), self.process_sd * later], axis=1)
        if self.options.recruitment == "curves":
            basis, logs[..., 0] = self._on_curves(runs, steps)
        else:
            logs[..., 0] = ar1(logs[..., 0].T.copy(), np.array(self.autocorrelation)).T
        noise = self._normal(runs, 1, (self.options.years,)).T.copy()
        first = ProjectedYear(basis, older, np.exp(logs, out=logs))
        return Drawn(first, f_factors(noise, self.simulation))

    def _first_years(self, runs: slice) -> tuple[Array, Array]:
        """N and the process errors. Each thousand runs are drawn as the sheet's thousand are."""
        older, errors = [], []
        for thousand in range(runs.start // DRAWS, (runs.stop - 1) // DRAWS + 1):
            survivors = np.roll(self.draws.survivors, -thousand * DRAWS, axis=0)
            seed = [self.options.seed, 5, thousand] if thousand else self.options.seed
            year = uncertain_year(self.todays, replace(self.draws, survivors=survivors), seed)
            rows = slice(
                max(runs.start - thousand * DRAWS, 0), min(runs.stop - thousand * DRAWS, DRAWS)
            )
            older.append(year.older[rows])
            errors.append(not_none(year.process_errors)[rows])
        return np.concatenate(older), np.concatenate(errors)

    def _on_curves(self, runs: slice, steps: int) -> tuple[ForecastBasis, Array]:
        """The basis with a curve for each run, and its recruits' log errors as (run, year)."""
        pairs, count = not_none(self.pairs), int(not_none(self.pairs).used.sum())
        resamples = self._by_blocks(
            runs, 2, lambda rng: rng.multinomial(count, np.full(count, 1 / count), BLOCK)
        )
        simulation = replace(self.simulation, autocorrelated=self.options.autocorrelated)
        curves = drawn_curves(resamples, pairs, self.breakpoint, simulation)
        errors = curves.log_errors(self._normal(runs, 3, (steps,)).T.copy())
        return replace(self.basis, curve=curves), errors.T

    def _normal(self, runs: slice, stream: int, shape: tuple[int, ...]) -> Array:
        return self._by_blocks(runs, stream, lambda rng: rng.standard_normal((BLOCK, *shape)))

    def survey_noise(self, runs: slice, count: int) -> Array:
        """Standard normal numbers as (run, year, count), apart from those of the stock."""
        return self._normal(runs, 4, (self.options.years, count))

    def _by_blocks(
        self, runs: slice, stream: int, draw: Callable[[np.random.Generator], np.ndarray]
    ) -> Array:
        blocks = range(runs.start // BLOCK, (runs.stop - 1) // BLOCK + 1)
        drawn = [draw(np.random.default_rng([self.options.seed, stream, each])) for each in blocks]
        return np.concatenate(drawn)[runs.start % BLOCK :][: runs.stop - runs.start].astype(float)


def future_of(
    assessed: AssessedStock, options: AdviceSettings, draws: SurvivorDraws | None
) -> Future:
    """Without `draws`, every run starts from the run's own survivors."""
    outlook, stock = not_none(options.outlook), assessed.stock
    basis, draws = advice_basis(assessed, options), draws or SurvivorDraws(assessed.survivors[None])
    pairs = stock_and_recruits(stock, assessed.summary, options.year_classes_left_out)
    if outlook.recruitment == "curves":
        enough_pairs(assessed, options)
    m_change = _m_change(assessed, basis, outlook)
    return Future(
        todays=basis,
        basis=_with_future_m(basis, m_change),
        draws=draws,
        options=outlook,
        sheet=options.sheet or SheetSettings(),
        simulation=options.simulation or LongTermSettings(),
        first_year=stock.years[-1] + 2,
        process_sd=log_sd_by_age(basis, draws),
        autocorrelation=_autocorrelation(assessed, basis, pairs) if outlook.autocorrelated else 0.0,
        pairs=pairs,
        breakpoint=options.breakpoint,
        m_change=m_change,
    )


def _m_change(assessed: AssessedStock, basis: ForecastBasis, options: OutlookSettings) -> Array:
    m, years = basis.m, assessed.stock.years
    if options.m_years:
        check_inside("advice.outlook.m_years", options.m_years, years, "years of the run")
        m = assessed.cohorts.m[positions(years, options.m_years), : len(m)].mean(0)
    if (largest := options.m_multiplier * m.max()) > MAX_M:
        raise InputError(f"Future M would be {largest:.3g} a year, and the limit is {MAX_M:g}.")
    return np.nan_to_num(divide(options.m_multiplier * m, basis.m), nan=1.0)


def _with_future_m(basis: ForecastBasis, change: Array) -> ForecastBasis:
    """The year before the plans keeps the sheet's M."""
    first, *rest = basis.later or ({},)
    later = (fields | {"m": fields.get("m", basis.m) * change} for fields in rest)
    return replace(basis, m=basis.m * change, later=({"m": basis.m} | first, *later))


def _autocorrelation(assessed: AssessedStock, basis: ForecastBasis, pairs: Pairs | None) -> float:
    """Of the residuals that gave recruitment its SD.

    So few years often give a negative figure by chance. That would lower every risk, so it is 0.
    """
    stock = assessed.stock
    if basis.curve and pairs:
        expected = np.where(pairs.used, basis.curve.recruits(pairs.ssb), np.nan)
        logs = np.log(positive(divide(pairs.recruits, expected)))
    else:
        span = basis.recruitment_years
        rows = positions(stock.years, span) if span else recent_rows(stock)
        logs = np.log(positive(assessed.summary.recruitment[rows]))
    found = lag_one_correlation((logs - known_mean(logs))[:, None])
    return float(np.clip(found[0], 0, MOST_AUTOCORRELATION))
