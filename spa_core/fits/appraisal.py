"""Parrack's (1986) appraisal of one index alone, and his trials of PR."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.least_squares import Calibration, LeastSquaresFit, fit_least_squares
from spa_core.fits.peel import ending_in
from spa_core.fits.result import FitResult
from spa_core.numerics.arrays import Array, years_seen
from spa_core.numerics.line import fit_line
from spa_core.numerics.progress import Progress, no_progress
from spa_core.numerics.solver import CHUNK_CELLS
from spa_core.population_model import Model
from spa_core.validation import not_none

GRID = 31
APPRECIABLE = 0.9  # b must cut the residual mean square by a tenth to be worth its place


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """`surface` is the sum of squares at each of `f_grid` (rows) and `m_grid`, with b = 1."""

    index: str
    last_year: int
    f: float
    m: float
    fit: FitResult
    power_fit: FitResult | None
    f_grid: Array
    m_grid: Array
    surface: Array
    correlation: float
    probability_positive: float

    @property
    def rms(self) -> float:
        """The residual mean square, with b = 1."""
        return self.fit.objective / self.fit.degrees_of_freedom

    @property
    def rms_with_power(self) -> float:
        fit = self.power_fit
        return np.nan if fit is None else fit.objective / fit.degrees_of_freedom

    @property
    def power(self) -> float:
        """b; for an index by age, its median over the ages."""
        fit = self.power_fit
        return np.nan if fit is None else float(np.median([series.power for series in fit.series]))

    @property
    def reading(self) -> str:
        """What the estimate of b says of the index, in a sentence."""
        b = self.power
        if np.isnan(b):
            return "There are too few values to estimate b."
        if b <= 0:
            return "b is not above 0: the index is useless as a measure of abundance."
        if self.rms_with_power > APPRECIABLE * self.rms:
            return (
                "Estimating b hardly lowers the residual mean square: "
                "take the index as proportional."
            )
        if b > 1:
            return "b is above 1: the index is sensitive to changes in abundance."
        return "b is between 0 and 1: the index hardly falls until the stock is very low."


def appraise(
    model: Model, options: LeastSquaresFit, name: str, progress: Progress = no_progress
) -> Appraisal:
    """Fit one index, on the catch up to its own last year."""
    index = model.stock.index(name)
    seen = years_seen(index.values, index.years)
    if not seen or seen[-1] <= model.stock.years[0]:
        raise InputError(f"Index '{name}' has no positive values within the years of the catch.")
    model = ending_in(model, min(seen[-1], model.stock.years[-1]))
    alone = replace(options, indices=(name,), power=(), splits=(), m_years=(), m_ages=())
    fitted = fit_least_squares(model, alone, lambda done: progress(done / 2))
    try:
        powered = fit_least_squares(
            model, replace(alone, power=(name,)), lambda done: progress(0.5 + done / 2)
        )
    except InputError:
        powered = None
    f, m = not_none(fitted.last_year_f), fitted.by_hand.settings.get(model.m_key)
    f_grid = np.linspace(0.1, 2.5, GRID) * max(f, 0.05)
    m_grid = np.linspace(0.1, 1.9, GRID) * max(m, 0.05)
    with_blocks_held = model.updated({"blocks": fitted.by_hand.settings.blocks})
    series = fitted.result.series
    # Each age of an index has its own q, so they are pooled as shares of their own means.
    abundance = np.concatenate([each.abundance / each.abundance.mean() for each in series])
    observed = np.concatenate([each.observed / each.observed.mean() for each in series])
    line = fit_line(abundance, observed)
    sign, one_sided_p = float(np.sign(line.slope)), float(line.p_value) / 2
    return Appraisal(
        index=name,
        last_year=model.stock.years[-1],
        f=f,
        m=m,
        fit=fitted.result,
        power_fit=powered.result if powered else None,
        f_grid=f_grid,
        m_grid=m_grid,
        surface=_surface(with_blocks_held, replace(alone, estimate=("f", "m")), f_grid, m_grid),
        correlation=sign * float(np.sqrt(line.r_squared)),
        probability_positive=1 - one_sided_p if sign > 0 else one_sided_p,
    )


SUM_OF_SQUARES = "Sum of squares"  # the heading of that column of the trials


def try_partial_recruitment(
    model: Model,
    options: LeastSquaresFit,
    vectors: Sequence[Sequence[float]],
    progress: Progress = no_progress,
) -> dict[str, list[object]]:
    """The sum of squares, M and F_E for each trial vector of PR, as columns."""
    fits = []
    for i, vector in enumerate(vectors):
        progress(i / len(vectors))
        fits.append(
            fit_least_squares(
                model.updated({"last_year.partial_recruitment": tuple(vector)}), options
            )
        )
    return {
        "Trial": list(range(1, len(fits) + 1)),
        SUM_OF_SQUARES: [fit.result.objective for fit in fits],
        "M" if model.m_key == "m" else "M multiplier": [
            fit.by_hand.settings.get(model.m_key) for fit in fits
        ],
        "F_E": [fit.last_year_f for fit in fits],
        "Fit": [fit.result.status for fit in fits],
    }


def _surface(model: Model, options: LeastSquaresFit, f_grid: Array, m_grid: Array) -> Array:
    """The sum of squares over the grid, (F_E, M), worked out in pieces to limit memory."""
    problem = Calibration(model, options).problem
    theta = np.log(np.stack(np.meshgrid(f_grid, m_grid, indexing="ij"), axis=-1)).reshape(1, -1, 2)
    residuals = problem.residuals(problem.observations.values[None], {})
    pieces = np.array_split(
        theta, 1 + theta.shape[1] * model.stock.catch.size // (4 * CHUNK_CELLS), axis=1
    )
    squares = [(residuals(piece, np.array([0]))[0] ** 2).sum(-1) for piece in pieces]
    return np.concatenate(squares).reshape(len(f_grid), len(m_grid))
