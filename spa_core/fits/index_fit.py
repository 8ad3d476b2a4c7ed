"""Least squares of indices on a back-calculation: what Parrack's method and ADAPT share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.normal_equations import normal_equations
from spa_core.fits.observations import Observations
from spa_core.fits.parameter import Parameter
from spa_core.fits.result import (
    Criterion,
    Estimate,
    FitResult,
    Followed,
    Refits,
    fingerprint,
    trouble_of,
)
from spa_core.fits.verdict import verdict
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.progress import Progress
from spa_core.numerics.solver import (
    NUDGE,
    Linear,
    Residuals,
    Solution,
    best_start,
    by_differences,
    correlation,
    covariance,
    is_singular,
    jacobian,
    minimise,
)
from spa_core.population_model import Trials, batch_size, rows_of, some_of
from spa_core.validation import not_none
from spa_core.vpa.catch_equation import TINY
from spa_core.vpa.cohorts import Cohorts
from spa_core.vpa.slopes import Slopes

STARTS = (0.3, 0.01, 3.0)  # of F, tried beside the user's own
F_BOUNDS = (1e-3, 5.0)
FIT_STEP, SIMILAR_STEP = 1e-8, 3e-6  # the last step of a fit; and of a peel, or another variant
REFIT_STEP = 1e-3  # a refit ends with a step this short, far below the scatter of the replicates
# For the first fits along a slider, and then for the rest: the step length at which a fit has
# converged, and the iterations after which it is given up.
LEADING_FRAMES, FRAMES = (1e-2, 9), (1e-4, 22)
SECOND_Q = (
    "second_q"  # the trial that gives every series a new q, from a row of its own in each run
)
POWER_BOUNDS = (-5.0, 10.0)


Errors: TypeAlias = Literal["normal", "lognormal"]


@dataclass(frozen=True)
class IndexFit:
    """`run` turns values of the parameters, and any resampled data, into cohorts.

    The powers b of the `powered` series follow the parameters in θ. Each q has a closed form.
    `penalty` gives extra residuals, and `scale` multiplies the others. `slopes` is `run` with its
    exact slopes, for log errors with no powers. Any last parameters that it lacks are nudged.
    """

    observations: Observations
    parameters: Sequence[Parameter]
    run: Callable[[Array, Trials], Cohorts]
    errors: Errors = "lognormal"
    powered: Sequence[int] = ()
    penalty: Callable[[Array], Array] | None = None
    scale: float = 1.0
    slopes: Callable[[Array, Trials], tuple[Cohorts, Slopes]] | None = None
    unsplit: Observations | None = None  # as they would be without any splits by year

    @property
    def names(self) -> list[str]:
        ages, powers = self.observations.model.stock.ages, []
        for number in self.powered:
            series = self.observations.series[number]
            if series.index.by_age:
                powers.append(f"b of {series.index.name} at age {ages[series.columns.start]}")
            else:
                powers.append(f"b of {series.index.name}")
        return [parameter.name for parameter in self.parameters] + powers

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.observations.values) - len(self.observations.series) - len(self.names)

    def values(self, theta: Array) -> Array:
        return np.exp(theta[..., : len(self.parameters)])

    def solve(self, method: str, progress: Progress) -> tuple[Array, FitResult, list[str]]:
        """θ, the result, and a note on any few parameters that are poorly known."""
        step = FIT_STEP if self.observations.model.warm_start is None else SIMILAR_STEP
        observations, count = self.observations, len(self.parameters)
        if self.degrees_of_freedom < 1:
            raise InputError(
                f"There are {len(observations.values)} index values for {len(self.names)} "
                f"parameters and {len(observations.series)} catchabilities. "
                "Estimate fewer, or add an index."
            )
        size = len(self.names)
        observations.check_memory(200 + 50 * min(size, 20) + 24 * size)
        logs = np.log(np.column_stack([parameter.starts for parameter in self.parameters]))
        starts = np.column_stack([logs, np.ones((len(logs), len(self.powered)))])
        solution = self.minimise(
            observations.values, {}, starts, tolerance=step, progress=progress, one_problem=True
        )
        if np.isnan(solution.objective).all():
            raise InputError(
                "The indices fall on cells that cannot be estimated, so nothing can be fitted."
            )
        best = best_start(solution)
        theta, objective = solution.theta[best], float(solution.objective[best])
        residuals, slopes = jacobian(
            self.residuals(observations.values[None], {}), theta[None], np.array([0]), self._cells
        )
        variance = (residuals[0, : len(observations.values)] ** 2).sum() / self.degrees_of_freedom
        unscaled = covariance(slopes[0])
        standard_errors = np.sqrt(np.diag(unscaled) * variance)
        status, warnings, weak = verdict(
            solution, best, self.names, standard_errors, is_singular(slopes[0])
        )
        values = np.concatenate([self.values(theta), theta[count:]])
        standard_errors[:count] *= values[:count]
        abundance = observations.abundance(self.run(self.values(theta), {}))
        fitted, misfit, q, power = self._compare(abundance, observations.values, theta)
        return (
            theta,
            FitResult(
                method=method,
                status=status,
                warnings=tuple(warnings),
                objective=objective,
                observations=len(observations.values),
                degrees_of_freedom=self.degrees_of_freedom,
                criterion=self.criterion(objective),
                state=theta,
                estimates=tuple(
                    map(Estimate, self.names, values.tolist(), standard_errors.tolist())
                ),
                correlation=correlation(unscaled),
                series=observations.fits(abundance, fitted, misfit, q, power),
            ),
            weak,
        )

    def criterion(self, objective: float) -> Criterion:
        """AIC = n ln(SSQ / n) + 2 × parameters, which counts each q (Burnham and Anderson 2002).

        A value that a split leaves alone is not fitted. It counts as fitted exactly, by its own q.
        """
        whole = self.unsplit or self.observations
        count, alone = len(whole.values), len(whole.values) - len(self.observations.values)
        parameters = len(self.names) + len(self.observations.series) + alone
        aic = count * np.log(max(objective, TINY) / count) + 2 * parameters
        basis = fingerprint(self.errors, self.scale, whole.values, whole.weights)
        return Criterion(parameters, float(aic), basis)

    def refit(
        self, theta: Array, rng: np.random.Generator, count: int, data: Trials
    ) -> tuple[Array, Refits]:
        """The parameters and cohorts of fits to resampled indices."""
        observations = self.observations
        abundance = observations.abundance(self.run(self.values(theta), {}))
        fitted, misfit, _, _ = self._compare(abundance, observations.values, theta)
        noise = observations.resampled(misfit, rng, count, used=len(theta))
        drawn = fitted * np.exp(noise) if self.errors == "lognormal" else fitted + noise
        solution = self.minimise(drawn, data, np.tile(theta, (count, 1)), tolerance=REFIT_STEP)
        values = self.values(solution.theta)
        # A bound that the fit itself rests on is no failure of a replicate.
        newly_at_bound = solution.at_bound & (solution.theta != theta)
        return values, Refits(
            self.run(values, data), None, trouble_of(solution.converged, newly_at_bound.any(-1))
        )

    def follow(
        self,
        theta: Array,
        settings: Callable[[Array, Cohorts], dict[str, Array]],
        trials: Trials,
        starts: Array | None,
    ) -> Followed:
        """Fit again for each of a slider's `trials`, from `starts` or else from θ.

        `settings` gives the manual settings that match the parameters and the cohorts.
        """
        tolerance, iterations = LEADING_FRAMES if starts is None else FRAMES
        starts = np.tile(theta, (batch_size(trials), 1)) if starts is None else starts
        solution = self.minimise(
            self.observations.values, trials, starts, tolerance=tolerance, iterations=iterations
        )
        values = self.values(solution.theta)
        cohorts = self.run(values, trials)
        return Followed(
            state=solution.theta,
            cohorts=cohorts,
            settings=settings(values, cohorts),
            objective=solution.objective,
            converged=solution.converged,
            at_bound=np.asarray(solution.at_bound.any(-1)),
        )

    def exact(self, observed: Array, data: Trials, theta: Array, rows: np.ndarray) -> Linear:
        """The sum of squares and Gauss–Newton's gradient and Hessian, from exact slopes."""
        observations, data_of_rows = self.observations, some_of(data, rows)
        cohorts, slopes = not_none(self.slopes)(self.values(theta), data_of_rows)
        later = self._later(data_of_rows)

        def misfit_of(runs: Cohorts) -> Array:
            return self._misfit(observations.abundance(runs), observed[rows], theta, later)

        misfit = misfit_of(cohorts)
        further = [
            (misfit_of(self.run(self.values(theta + nudge), data_of_rows)) - misfit) / NUDGE
            for nudge in NUDGE * np.eye(theta.shape[-1])[slopes.starts.shape[-1] :]
        ]
        objective, gradient, hessian = (
            part * self.scale**2
            for part in normal_equations(observations, cohorts, slopes, misfit, further, later)
        )
        if (penalty := self.penalty) is None:
            return objective, gradient, hessian
        of_penalty = by_differences(lambda points, _: penalty(self.values(points)), 1, theta, rows)
        return objective + of_penalty[0], gradient + of_penalty[1], hessian + of_penalty[2]

    def residuals(self, observed: Array, data: Trials) -> Residuals:
        """The function of θ that the solver minimises, for `observed`, (data set, observation)."""
        root_weights = np.sqrt(self.observations.weights) * self.scale

        def residuals(theta: Array, rows: np.ndarray) -> Array:
            values = self.values(theta)
            alike = not data and (theta == theta[0]).all()  # as refits are, at their start
            data_of_rows = rows_of(data, rows)
            cohorts = self.run(values[:1] if alike else values, data_of_rows)
            abundance, later = self.observations.abundance(cohorts), self._later(data_of_rows)
            weighted = self._misfit(abundance, observed[rows, None], theta, later) * root_weights
            return (
                weighted
                if self.penalty is None
                else np.concatenate([weighted, self.penalty(values)], axis=-1)
            )

        return residuals

    def minimise(self, observed: Array, data: Trials, starts: Array, **options: Any) -> Solution:
        """A batch of fits, each with its row of `starts`, of the `data` and of any `observed`."""
        observed = np.broadcast_to(observed, (len(starts), observed.shape[-1]))
        exact, cells = partial(self.exact, observed, data) if self.slopes else None, self._cells
        if exact and not self.observations.plain.all():  # totals are nudged for each parameter
            cells *= len(self.parameters)
        return minimise(
            self.residuals(observed, data), starts, self._bounds, cells, exact=exact, **options
        )

    @property
    def _cells(self) -> int:
        return self.observations.model.stock.catch.size + len(self.observations.values)

    @property
    def _bounds(self) -> tuple[Array, Array]:
        logs = [np.log(parameter.bounds) for parameter in self.parameters]
        lower, upper = np.array([*logs, *[POWER_BOUNDS] * len(self.powered)]).T
        return lower, upper

    def _powers(self, theta: Array) -> Array:
        """b of each series, (..., series). It is 1 unless it is estimated."""
        power = np.ones((*theta.shape[:-1], len(self.observations.series)))
        power[..., list(self.powered)] = theta[..., len(self.parameters) :]
        return power

    def _later(self, data: Trials) -> Mask | None:
        """The observations that have a second q, (..., observation), if the trials give one."""
        if SECOND_Q not in data:
            return None
        return self.observations.rows >= np.asarray(data[SECOND_Q])[..., None]

    def _misfit(
        self, abundance: Array, observed: Array, theta: Array, later: Mask | None = None
    ) -> Array:
        """Observed less q X^b, or its log, with each q at its best (Parrack 1986, Method)."""
        observations, logs = self.observations, np.log(abundance)
        if self.powered:
            logs = logs * self._powers(theta)[..., observations.owner]
        if later is not None:
            gap = np.log(observed) - logs
            return gap - np.where(
                later, observations.means(gap, later), observations.means(gap, ~later)
            )
        weight = (
            observations.weights / observations.totals(observations.weights)[observations.owner]
        )
        if self.errors == "lognormal":
            gap = np.log(observed) - logs
            return gap - observations.totals(gap * weight)[..., observations.owner]
        shape = np.exp(
            logs - observations.totals(logs * weight)[..., observations.owner]
        )  # X^b, of a safe size
        q = observations.totals(weight * observed * shape) / observations.totals(
            weight * shape * shape
        )
        return observed - q[..., observations.owner] * shape

    def _compare(
        self, abundance: Array, observed: Array, theta: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Fitted values, residuals, and q and b by series."""
        first, power = self.observations.edges[:-1], self._powers(theta)
        residuals = self._misfit(abundance, observed, theta)
        fitted = (
            observed * np.exp(-residuals) if self.errors == "lognormal" else observed - residuals
        )
        return fitted, residuals, fitted[first] / abundance[first] ** power, power
