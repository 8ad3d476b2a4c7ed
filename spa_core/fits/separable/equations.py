"""The separable model's residuals, and the N and F that its parameters give."""

from collections.abc import Mapping

import numpy as np

from spa_core.data.year_classes import along_cohorts
from spa_core.errors import InputError, SettingError
from spa_core.fits.index_fit import F_BOUNDS
from spa_core.numerics.arrays import Array, Span, known_mean, positions, positive, span_of
from spa_core.numerics.progress import Progress, no_progress
from spa_core.numerics.solver import Residuals, Solution, minimise
from spa_core.population_model import Model, Trials, rows_of
from spa_core.validation import check_inside
from spa_core.vpa.back_calculation import back_calculate, close_fishery
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts, MeanOver, Start, used_once
from spa_core.vpa.seasons import seasonal_run
from spa_core.wording import count_text

SELECTION_BOUNDS = (1e-7, 20.0)
MOST_WORK = 2_000_000  # parameters × cells of one Jacobian


class Separable:
    """θ is log F for each year of the window, then log selection for each true age."""

    def __init__(
        self,
        model: Model,
        years: Span | None,
        fixed_f: Mapping[int, float],
        fixed_selectivity: Mapping[int, float],
    ) -> None:
        stock = model.stock
        if model.settings.equation == "by_season":
            raise InputError("The separable model works on whole years: choose another equation.")
        window = years or span_of(stock.years)
        check_inside("fit.years", window, stock.years, "years of the run")
        if window[1] != stock.years[-1]:
            raise SettingError(
                "{0} must end in {year}. To end sooner, set {1}.",
                "fit.years",
                "subset.years",
                year=stock.years[-1],
            )
        self.model, self.rows = model, positions(stock.years, window)
        self.years, self.ages = stock.years[self.rows], model.true_ages
        timing = model.settings.catch_timing
        self.timing = None if timing is None else np.array(timing)
        caught = self._window(stock.catch) > 0
        self.used = caught[:-1, :-1] & caught[1:, 1:]
        self.names = [f"F in {year}" for year in self.years]
        self.names += [f"Selection at age {age}" for age in self.ages]
        if len(self.names) * caught.size > MOST_WORK:
            raise SettingError(
                "The separable window is too large to fit. Give {0} fewer years.",
                "fit.years",
                on_screen="The separable window is too large to fit. Give it fewer years.",
            )
        self.lower, self.upper = self._bounds(fixed_f, fixed_selectivity, caught)
        self.free = self.lower < self.upper
        self.degrees_of_freedom = int(self.used.sum() - self.free.sum())
        if self.degrees_of_freedom < 1 or not self.free.any():
            raise InputError(
                f"The window has {count_text(int(self.used.sum()), 'catch ratio')} for "
                f"{count_text(int(self.free.sum()), 'unknown')}. Use more years or ages."
            )

    def f(self, theta: Array) -> Array:
        """F in the window, (..., year, true age)."""
        return np.exp(theta[..., : len(self.years), None] + theta[..., None, len(self.years) :])

    def residuals(self, data: Trials) -> Residuals:
        """Observed less fitted ln(C(y, a) / C(y+1, a+1)) (eqs 3 and 4). No zero catch is used."""

        def residuals(theta: Array, rows: np.ndarray) -> Array:
            data_of_rows = rows_of(data, rows)
            log_n, z = self._log_numbers(theta, data_of_rows)
            return (log_n[..., :-1, :-1] - z[..., :-1, :-1] - log_n[..., 1:, 1:])[..., self.used]

        return residuals

    def solve(
        self, starts: Array, data: Trials, tolerance: float = 1e-9, progress: Progress = no_progress
    ) -> Solution:
        bounds = self.lower, self.upper
        return minimise(self.residuals(data), starts, bounds, self.used.size, tolerance, progress)

    def starts(self, levels: Array) -> Array:
        """θ for each level of F, (start, parameter), with PR as the selection."""
        selection = np.maximum(self.model.partial_recruitment[: len(self.ages)], 1e-3)
        return np.log([[*[level] * len(self.years), *selection] for level in levels])

    def cohorts(self, theta: Array, data: Trials) -> Cohorts:
        """Each cohort's size is the geometric mean of what its catches imply."""
        model, true_ages = self.model, len(self.ages)
        log_n, z = self._log_numbers(theta, data)
        years = len(self.years)
        deaths = np.nancumsum(along_cohorts(z), axis=-1) - along_cohorts(z)
        by_cohort = known_mean(along_cohorts(log_n) + deaths)[..., None] - deaths
        columns = np.arange(true_ages)
        inside = np.exp(
            by_cohort[..., np.arange(years)[:, None] - columns + true_ages - 1, columns]
        )
        shape = (*inside.shape[:-2], *model.stock.catch.shape)
        catch, m = (np.broadcast_to(table, shape) for table in (model.catch(data), model.m(data)))
        n, f = np.full((2, *shape), np.nan)
        n[..., self.rows, :true_ages], f[..., self.rows, :true_ages] = inside, self.f(theta)
        if model.has_plus_group:
            plus = np.s_[..., self.rows, -1]
            f[plus] = f[..., self.rows, -2]
            n[plus] = catch[plus] / share_caught(f[plus], m[plus], self.timing)
        if first := self.rows.start:
            earlier = self._earlier(
                theta, catch[..., :first, :], m[..., :first, :], n[..., first, :]
            )
            n[..., :first, :], f[..., :first, :] = earlier.n, earlier.f
        cohorts = Cohorts(n, np.where(np.isnan(n), np.nan, f), m, self.timing)
        close_fishery(catch, cohorts, model.treatment)
        return cohorts

    def _window(self, table: Array) -> Array:
        return table[..., self.rows, : len(self.ages)]

    def _log_numbers(self, theta: Array, data: Trials) -> tuple[Array, Array]:
        """ln N as each cell's own catch implies it, and Z."""
        f, m = self.f(theta), self._window(self.model.m(data))
        catch = positive(self._window(self.model.catch(data)))
        return np.log(catch / share_caught(f, m, self.timing)), f + m

    def _earlier(self, theta: Array, catch: Array, m: Array, first_n: Array) -> Cohorts:
        """Before the window: an ordinary VPA, with F_B from the fitted selection."""
        model, selection = self.model, np.exp(theta[..., len(self.years) :])
        below = slice(max(model.oldest - 3, 0), model.oldest)
        survivors = np.full_like(first_n, np.nan)
        survivors[..., : model.oldest] = first_n[..., 1 : model.oldest + 1]
        start = Start(
            treatment=used_once(model.treatment),
            f_e=np.exp(theta[..., 0]),
            partial_recruitment=model.by_age(selection),
            fully_recruited=model.mean_over(model.fully_recruited, "none"),
            ratio=selection[..., -1] / selection[..., below].mean(-1),
            ratio_mean=MeanOver(below, by_numbers=False),
            last_survivors=survivors,
        )
        if self.timing is not None:
            return seasonal_run(catch, m, start, self.timing)
        return back_calculate(
            catch, m, start, "pope" if model.settings.equation == "pope" else "exact"
        )

    def _bounds(
        self, fixed_f: Mapping[int, float], selection: Mapping[int, float], caught: np.ndarray
    ) -> tuple[Array, Array]:
        """A fixed value has equal bounds. So has a year or an age with no catch, at its lowest."""
        bounds = np.array([F_BOUNDS] * len(self.years) + [SELECTION_BOUNDS] * len(self.ages))
        empty = ~np.concatenate([caught.any(axis=1), caught.any(axis=0)])
        bounds[empty, 1] = bounds[empty, 0]
        for key, fixed, labels, noun, offset in (
            ("fit.fixed_f", fixed_f, self.years, "years of the window", 0),
            ("fit.fixed_selectivity", selection, self.ages, "true ages", len(self.years)),
        ):
            for label, value in fixed.items():
                check_inside(key, (label, label), labels, noun)
                bounds[offset + label - labels[0]] = value
        return np.log(bounds[:, 0]), np.log(bounds[:, 1])
