"""Pope's (1974) separable model: F by year × selection by age, from the catch alone."""

import numpy as np

from spa_core.arrays import Array, divide, known_mean, positions, positive, span_of
from spa_core.back_calculation import Cohorts, MeanOver, Start, back_calculate, used_once
from spa_core.catch_equation import share_caught
from spa_core.checks import check_inside
from spa_core.data_checks import along_cohorts
from spa_core.errors import InputError
from spa_core.fit_settings import SeparableFit
from spa_core.fits.by_hand import with_last_year_f, with_oldest_f
from spa_core.fits.index_fit import F_BOUNDS, STARTS
from spa_core.fits.result import (
    Estimate,
    FitResult,
    Fitted,
    Progress,
    Refits,
    no_progress,
    rows_of,
    trouble_of,
)
from spa_core.fits.solver import (
    Residuals,
    Solution,
    best_start,
    correlation,
    covariance,
    is_singular,
    jacobian,
    minimise,
    verdict,
)
from spa_core.model import Model, Trials
from spa_core.seasons import seasonal_run
from spa_core.settings import given
from spa_core.wording import count_text

SELECTION_BOUNDS = (1e-7, 20.0)
PROFILE = np.geomspace(0.02, 3.0, 25)
MOST_WORK = 2_000_000  # parameters × cells of one Jacobian
WIDE_RANGE = 4.0
RESIDUAL_TABLE, PROFILE_TABLE = "Residuals of the log catch ratios", "Profile over last-year F"


class Separable:
    """θ is log F for each year of the window, then log selection for each true age."""

    def __init__(self, model: Model, options: SeparableFit) -> None:
        stock = model.stock
        if model.settings.equation == "by_season":
            raise InputError("The separable model works on whole years: choose another equation.")
        window = options.years or span_of(stock.years)
        check_inside("fit.years", window, stock.years, "years of the run")
        if window[1] != stock.years[-1]:
            raise InputError(
                f"fit.years must end in {stock.years[-1]}. To end sooner, set subset.years."
            )
        self.model, self.rows = model, positions(stock.years, window)
        self.years, self.ages = stock.years[self.rows], model.true_ages
        timing = model.settings.catch_timing
        self.timing = None if timing is None else np.array(timing)
        caught = self._window(stock.catch) > 0
        self.used = caught[:-1, :-1] & caught[1:, 1:]
        self.names = [f"F in {y}" for y in self.years] + [
            f"Selection at age {a}" for a in self.ages
        ]
        if len(self.names) * caught.size > MOST_WORK:
            raise InputError(
                "The separable window is too large to fit. Give fit.years fewer years."
            )
        self.lower, self.upper = self._bounds(options, caught)
        self.free = self.lower < self.upper
        self.degrees_of_freedom = int(self.used.sum() - self.free.sum())
        if self.degrees_of_freedom < 1 or not self.free.any():
            raise InputError(
                f"The window has {count_text(int(self.used.sum()), 'catch ratio')} for "
                f"{count_text(int(self.free.sum()), 'unknown')}. Use more years or ages."
            )

    def f(self, theta: Array) -> Array:
        return np.exp(theta[..., : len(self.years), None] + theta[..., None, len(self.years) :])

    def residuals(self, data: Trials) -> Residuals:
        """Observed less fitted ln(C(y, a) / C(y+1, a+1)) (eqs 3 and 4). No zero catch is used."""

        def residuals(theta: Array, rows: np.ndarray) -> Array:
            own = rows_of(data, rows)
            log_n, z = self._log_numbers(theta, own)
            return (log_n[..., :-1, :-1] - z[..., :-1, :-1] - log_n[..., 1:, 1:])[..., self.used]

        return residuals

    def solve(
        self, starts: Array, data: Trials, tolerance: float = 1e-9, progress: Progress = no_progress
    ) -> Solution:
        return minimise(
            self.residuals(data),
            starts,
            (self.lower, self.upper),
            self.used.size,
            tolerance,
            progress,
        )

    def starts(self, levels: Array) -> Array:
        selection = np.maximum(self.model.partial_recruitment[: len(self.ages)], 1e-3)
        return np.log([[*[level] * len(self.years), *selection] for level in levels])

    def cohorts(self, theta: Array, data: Trials) -> Cohorts:
        """Each cohort's size is the geometric mean of what its catches imply."""
        model, true = self.model, len(self.ages)
        log_n, z = self._log_numbers(theta, data)
        years = len(self.years)
        deaths = np.nancumsum(along_cohorts(z), axis=-1) - along_cohorts(z)
        by_cohort = known_mean(along_cohorts(log_n) + deaths)[..., None] - deaths
        columns = np.arange(true)
        inside = np.exp(by_cohort[..., np.arange(years)[:, None] - columns + true - 1, columns])
        shape = (*inside.shape[:-2], *model.stock.catch.shape)
        catch, m = (np.broadcast_to(table, shape) for table in (model.catch(data), model.m(data)))
        n, f = np.full((2, *shape), np.nan)
        n[..., self.rows, :true], f[..., self.rows, :true] = inside, self.f(theta)
        if model.has_plus_group:
            plus = np.s_[..., self.rows, -1]
            f[plus] = f[..., self.rows, -2]
            n[plus] = catch[plus] / share_caught(f[plus], m[plus], self.timing)
        if first := self.rows.start:
            earlier = self._earlier(
                theta, catch[..., :first, :], m[..., :first, :], n[..., first, :]
            )
            n[..., :first, :], f[..., :first, :] = earlier.n, earlier.f
        return Cohorts(n, np.where(np.isnan(n), np.nan, f), m, self.timing)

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

    def _bounds(self, options: SeparableFit, caught: np.ndarray) -> tuple[Array, Array]:
        """A fixed value has equal bounds. So has a year or an age with no catch, at its lowest."""
        bounds = np.array([F_BOUNDS] * len(self.years) + [SELECTION_BOUNDS] * len(self.ages))
        empty = ~np.concatenate([caught.any(axis=1), caught.any(axis=0)])
        bounds[empty, 1] = bounds[empty, 0]
        selection = options.fixed_selectivity
        if not selection and not options.fixed_f:
            selection = {min(self.model.fully_recruited[0], self.ages[-1]): 1.0}
        for key, fixed, labels, offset in (
            ("fit.fixed_f", options.fixed_f, self.years, 0),
            ("fit.fixed_selectivity", selection, self.ages, len(self.years)),
        ):
            for label, value in fixed.items():
                check_inside(
                    key, (label, label), labels, "true ages" if offset else "years of the window"
                )
                bounds[offset + label - labels[0]] = value
        return np.log(bounds[:, 0]), np.log(bounds[:, 1])


def fit_separable(model: Model, options: SeparableFit, progress: Progress = no_progress) -> Fitted:
    problem = Separable(model, options)
    starts = problem.starts(np.array([given(model.settings.last_year.f), *STARTS]))
    solution = problem.solve(starts, {}, progress=lambda done: progress(done / 2))
    best = best_start(solution)
    theta, objective, free = solution.theta[best], float(solution.objective[best]), problem.free
    variance = objective / problem.degrees_of_freedom / 2  # a ratio has the error of two catches
    r, slopes = jacobian(problem.residuals({}), theta[None], np.array([0]), problem.used.size)
    unscaled = _covariance(problem, slopes[0, free])
    cv = np.zeros(len(theta))
    cv[free] = np.sqrt(np.diag(unscaled) * variance)
    status, warnings = verdict(solution, best, problem.names, cv, is_singular(slopes[0, free]))
    profile, doubt = _profile(problem, theta, objective, lambda done: progress(0.5 + done / 2))
    cohorts = problem.cohorts(theta, {})
    table = np.full(problem.used.shape, np.nan)
    table[problem.used] = r[0]
    values = np.exp(theta)
    estimates = list(
        map(
            Estimate,
            np.compress(free, problem.names).tolist(),
            values[free].tolist(),
            (values * cv)[free].tolist(),
        )
    )
    ratios: dict[str, list[object]] = {"Years": [f"{y}/{y + 1}" for y in problem.years[:-1]]}
    ratios |= {
        f"{a}/{a + 1}": column for a, column in zip(problem.ages, table.T.tolist(), strict=False)
    }
    last_f = model.by_age(problem.f(theta)[-1])
    left_out = int((~problem.used).sum())
    notes = [
        f"{count_text(left_out, 'catch ratio')} with a zero catch left out of the separable fit."
    ] * bool(left_out)
    notes.append("The separable N and F are smoothed: they do not give back the catches exactly.")
    if problem.rows.start:
        notes.append(
            f"Before {problem.years[0]}, N and F come from an ordinary VPA, "
            "with F_B from the fitted selection."
        )
    return Fitted(
        by_hand=with_oldest_f(
            with_last_year_f(model, last_f), positive(cohorts.f[:, model.oldest])
        ),
        cohorts=cohorts,
        start=None,
        last_year_f=None,
        result=FitResult(
            method=options.method,
            status="poorly determined" if doubt and status == "converged" else status,
            warnings=(*warnings, *doubt),
            objective=objective,
            observations=int(problem.used.sum()),
            degrees_of_freedom=problem.degrees_of_freedom,
            estimates=(
                *estimates,
                Estimate("Catch CV", float(np.sqrt(np.expm1(min(variance, 50))))),
            ),
            correlation=correlation(unscaled),
            tables={
                RESIDUAL_TABLE: ratios,
                PROFILE_TABLE: profile,
            },
        ),
        refit=lambda rng, count, data: _refit(problem, theta, cohorts, variance, rng, count, data),
        notes=tuple(notes),
    )


def _covariance(problem: Separable, slopes: Array) -> Array:
    """Neighbouring ratios share a catch, so their errors are correlated: a sandwich estimate."""
    by_ratio = np.zeros((len(slopes), *problem.used.shape))
    by_ratio[:, problem.used] = slopes
    by_catch = np.pad(by_ratio, ((0, 0), (0, 1), (0, 1))) - np.pad(
        by_ratio, ((0, 0), (1, 0), (1, 0))
    )
    spread = covariance(slopes) @ by_catch.reshape(len(slopes), -1)
    return spread @ spread.T


def _profile(
    problem: Separable, theta: Array, objective: float, progress: Progress
) -> tuple[dict[str, list[object]], list[str]]:
    """The least sum of squares at each last-year F, and a warning if many fit about as well."""
    last = len(problem.years) - 1
    starts = np.tile(theta, (len(PROFILE), 1))
    starts[:, : last + 1] += (np.log(PROFILE) - theta[last])[:, None] * np.linspace(
        0, 1, last + 1
    ) ** 3
    lower, upper = (np.tile(bound, (len(PROFILE), 1)) for bound in (problem.lower, problem.upper))
    lower[:, last] = upper[:, last] = np.log(PROFILE)
    squares = minimise(
        problem.residuals({}), starts, (lower, upper), problem.used.size, 1e-5, progress
    ).objective
    # An F test at 5%, roughly; the floor stands for the rounding of the best-kept catch table.
    near = PROFILE[
        squares <= objective * (1 + 4 / problem.degrees_of_freedom) + 1e-8 * problem.used.sum()
    ]
    doubt = []
    if problem.free[last] and near.size and near[-1] / near[0] > WIDE_RANGE:
        doubt.append(
            f"The catches do not determine the answer: any last-year F from {near[0]:.2g} to "
            f"{near[-1]:.2g} fits about as well. Fix that F at a value from other evidence."
        )
    return {"Last-year F": PROFILE.tolist(), "Sum of squares": squares.tolist()}, doubt


def _refit(
    problem: Separable,
    theta: Array,
    fit: Cohorts,
    variance: float,
    rng: np.random.Generator,
    count: int,
    data: Trials,
) -> Refits:
    """Fitted catches with resampled log residuals, scaled to the variance that the fit implies."""
    observed = problem.model.stock.catch
    expected = fit.n * share_caught(fit.f, fit.m, fit.timing)
    inside = np.zeros(observed.shape, bool)
    inside[problem.rows, : len(problem.ages)] = True
    inside &= observed > 0
    pool = np.log(observed[inside] / expected[inside])
    pool = pool * np.nan_to_num(divide(np.sqrt(variance), pool.std()))
    catch = np.broadcast_to(problem.model.catch(data), (count, *observed.shape)).copy()
    catch[:, inside] *= np.exp(rng.choice(pool, (count, len(pool)))) * (
        expected[inside] / observed[inside]
    )
    data = {**data, "catch": catch}
    solution = problem.solve(np.tile(theta, (count, 1)), data, 1e-4)
    newly = (solution.at_bound & (solution.theta != theta)).any(-1)
    return Refits(
        problem.cohorts(solution.theta, data), None, trouble_of(solution.converged, newly)
    )
