"""The parameters that minimise the objective, and whether that is a true minimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.state_space.builder import Fleet
from spa_core.fits.state_space.density import Errors, Point, Problem
from spa_core.fits.state_space.laplace import Mode, find_mode
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.parameters import OF_DISPERSION
from spa_core.fits.state_space.starts import fresh_starts
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.progress import Progress

FLAT = 1e-4  # the largest gradient of a converged fit, as in SAM
MOST_ITERATIONS, MOST_TRIALS = 200, 400  # from one start: steps taken, and if stiff, steps tried
NO_GAIN = 1e-6  # a fall in the objective that rounding can hide, once an SD has vanished
MOST_IDLE = 8  # steps in a row that gain no more than that
NUDGE = 1e-5  # the step in θ of the Hessian's finite differences
NUDGE_IN_SES = 3e-3  # and the most that it may be, in standard errors of that parameter
LEAST_CURVATURE = 1e-2  # a parameter with less has a standard error above 10
VANISHED = -7.0  # below this log SD, rounding can blur the gradient
LARGE_GAIN = 0.5  # a fall in the objective that shows the minimum to be still far off
SMALL_SD, HIGH_RHO = -4.0, 2.0  # on θ's scale: beyond these, a variance is heading for 0
LEAST_SHARE = 0.02  # of a variance, that one step may leave
CLOSE = 0.5  # the furthest that a peel's θ may move, if it is to reuse the full fit's Hessian
CLEARLY_CURVED = 0.25  # the least eigenvalue of a Hessian that is reused


@dataclass(frozen=True)
class Solution:
    """Where a search ended. `hessian` is the objective's, by (parameter, parameter).

    A parameter that is not `free` is at a bound, or the data do not determine it. `steepest` is the
    largest gradient of those that no bound holds.
    """

    mode: Mode
    hessian: Array
    free: Mask
    steepest: float
    is_minimum: bool

    @property
    def converged(self) -> bool:
        """Whether it is a minimum with a flat gradient, or as flat as rounding allows.

        A vanished SD multiplies the rounding in each residual by 1e7 or more, which can keep the
        gradient above FLAT for ever. It is then enough that Newton's step would gain nothing.
        """
        if not self.is_minimum or twins(self.mode):
            return False
        if self.steepest < FLAT:
            return True
        gradient = self.mode.gradient
        return bool(
            _is_blurred(self.mode)
            and gradient @ self.covariance @ gradient / 2 < NO_GAIN
            and (np.abs(gradient[_inside(self.mode) & ~self.free]) < FLAT).all()
        )

    @property
    def covariance(self) -> Array:
        """Of θ, with zeros for the parameters that are not free."""
        covariance, free = np.zeros_like(self.hessian), np.ix_(self.free, self.free)
        covariance[free] = np.linalg.inv(_positive_definite(self.hessian[free]))
        return covariance


def best_fit(problem: Problem, warm_start: Solution | None, progress: Progress) -> Solution:
    """The fit from the first start that converges, or else the one with the least gradient.

    Several starts are needed because g can have two modes. Where one of them vanishes, det H nears
    0 and the objective has a false minimum.
    """
    tried = []
    with np.errstate(all="ignore"):  # a trial step may be absurd, and is then cut back
        if warm_start and (peel := _as_a_peel(problem, warm_start, progress)):
            return peel
        for theta, u, hessian in _starts(problem, warm_start):
            if mode := find_mode(Errors(problem, np.clip(theta, *problem.bounds)), u):
                tried.append(_settled(_descend(mode, hessian, progress), progress))
                if tried[-1].converged:
                    return tried[-1]
                if sum(_is_degenerate(solution.mode) for solution in tried) > 1:
                    break
    if not tried:
        raise InputError(
            "The state-space model found no stock that fits these data, from any start."
            + _likely_cause(problem)
        )
    return min(tried, key=lambda solution: solution.steepest)


def continued(problem: Problem, warm_start: Solution, progress: Progress) -> Solution | None:
    """A fit that starts only from the solution of a very similar model. None if that fails."""
    with np.errstate(all="ignore"):
        mode = find_mode(Errors(problem, warm_start.mode.theta), warm_start.mode.point.u)
        return _settled(_descend(mode, None, progress), progress) if mode else None


def _likely_cause(problem: Problem) -> str:
    """A hint to add to a failure, if the first year lacks catches; otherwise an empty string.

    The first year's N has no prior, so each of its cohorts needs observations to determine it.
    """
    layout = problem.layout
    complete_years = np.asarray(layout.seen[:, problem.catch_rows].all(-1))
    if complete_years[0] or not complete_years.any():
        return ""
    return (
        f" Some ages have no catch in {layout.years[0]}, so their first numbers may not be "
        f"determined. Start the run in {layout.years[complete_years.argmax()]}, or make the plus "
        "group younger."
    )


def _starts(
    problem: Problem, warm_start: Solution | None
) -> Iterator[tuple[Array, Array, Array | None]]:
    """Each start in turn: θ, the states, and a Hessian if one is known."""
    if warm_start and _covers(warm_start.mode.point.problem.layout, problem.layout):
        known = warm_start.mode.point.problem.layout.parameters
        names = known.names
        places = [names.index(name) for name in problem.layout.parameters.names]
        # A variance at its floor could never leave it.
        stuck = ~warm_start.free & known.of_kind(*OF_DISPERSION)
        theta = warm_start.mode.theta
        theta = np.where(stuck, np.clip(theta, -3, 2), theta)[places]
        hessian = warm_start.hessian[np.ix_(places, places)] if warm_start.free.all() else None
        yield theta, warm_start.mode.point.u[: len(problem.layout.years)], hessian
    for theta, u in fresh_starts(problem):
        yield theta, u, None


def _covers(other: Layout, layout: Layout) -> bool:
    """Whether `other` has every state and parameter of `layout`."""
    return (
        other.years[: len(layout.years)] == layout.years
        and other.states == layout.states
        and set(layout.parameters.names) <= set(other.parameters.names)
    )


def _inside(mode: Mode) -> Mask:
    """The parameters that may move: those that the gradient does not press against a bound."""
    low, high = mode.point.problem.bounds
    return np.asarray(~np.where(mode.gradient > 0, mode.theta <= low, mode.theta >= high))


def _steepest(mode: Mode) -> float:
    return float(np.abs(mode.gradient[_inside(mode)]).max(initial=0))


def _positive_definite(matrix: Array) -> Array:
    """The symmetric matrix with each eigenvalue made positive."""
    values, vectors = np.linalg.eigh(np.nan_to_num(matrix))
    return vectors * np.maximum(np.abs(values), 1e-7) @ vectors.T


def _descend(mode: Mode, hessian: Array | None, progress: Progress, reach: float = np.inf) -> Mode:
    """Minimise the objective over θ, from `mode`, and return the last mode reached.

    Without a `hessian` it begins with Newton steps on the average information. It keeps to those
    while they gain much, or while they make headway with a variance that is heading for 0, and then
    changes to BFGS. It gives up once a parameter has moved further than `reach`, or once only
    rounding is left to follow.
    """
    problem, (low, high), start = mode.point.problem, mode.point.problem.bounds, mode.theta
    by_information, gain = hessian is None, np.inf
    trials = idle = 0
    for iteration in range(MOST_ITERATIONS):
        progress(0.8 * iteration / (iteration + 15))
        free, steepest = _inside(mode), _steepest(mode)
        if not steepest > FLAT / 3 or np.abs(mode.theta - start).max() > reach:
            break
        if idle >= MOST_IDLE or (trials >= MOST_TRIALS and mode.point.errors.may_be_stiff):
            break
        state_slopes, information = mode.response
        if hessian is None or by_information:
            hessian = _positive_definite(information)
        step = np.zeros(len(free))
        if by_information and gain < LARGE_GAIN:
            step = _in_variances(mode, information, free)
        else:
            step[free] = _capped(hessian[np.ix_(free, free)], mode.gradient[free])
        tolerance = float(np.clip(1e-3 * np.square(steepest), 1e-8, 1e-5))
        for _ in range(12):  # shorten the step until the objective does not rise
            theta, trials = np.clip(mode.theta + step, low, high), trials + 1
            state_change = state_slopes @ np.clip(theta - mode.theta, -1, 1)
            trial = find_mode(Errors(problem, theta), mode.point.u + state_change, tolerance)
            if (
                trial
                and trial.objective < mode.objective + 1e-7
                and np.isfinite(trial.gradient).all()
            ):
                break
            step /= 3
        else:
            if not (by_information and _is_blurred(mode)):
                break
            by_information = False  # a step in the variances, cut off at their bounds, can climb
            continue
        # The BFGS update (Nocedal and Wright 2006, eq. 6.19), unless the curvature is negative.
        s, y = theta - mode.theta, trial.gradient - mode.gradient
        if s @ y > 1e-14:
            along = hessian @ s
            hessian = hessian + np.outer(y, y) / (s @ y) - np.outer(along, along) / (s @ along)
        gain = mode.objective - trial.objective
        idle = idle + 1 if gain < NO_GAIN and _is_blurred(trial) else 0
        makes_headway = gain > 0.01 or _steepest(trial) < steepest / 3
        by_information = by_information and (
            gain > LARGE_GAIN or (makes_headway and any(_dwindling(trial)))
        )
        mode = trial
    return mode


def _dwindling(mode: Mode) -> Array:
    """For each parameter, the sign with which it is the log of a variance that nears 0.

    That is 1 for a small SD, −1 for a high correlation of F (as 1 − ρ acts as a variance), and 0
    for the rest.
    """
    parameters, theta = mode.point.problem.layout.parameters, mode.theta
    small, high = (
        parameters.of_kind("sd") & (theta < SMALL_SD),
        parameters.of_kind("rho") & (theta > HIGH_RHO),
    )
    return (small.astype(float) - high) * ~parameters.is_fixed


def _in_variances(mode: Mode, information: Array, free: Mask) -> Array:
    """Newton's step in θ, taken in each small variance itself and not in its log.

    A variance can then reach almost 0 in a few steps, where its log would only creep down.
    """
    sign, (low, high) = _dwindling(mode), mode.point.problem.bounds
    step, free = np.zeros(len(free)), free.copy()
    size = np.sqrt(np.abs(np.diag(information))) + 1e-12
    while free.any():
        scaled_information = information[np.ix_(free, free)] / np.outer(size[free], size[free])
        gradient = mode.gradient[free] + information[np.ix_(free, ~free)] @ step[~free]
        scaled_step = -np.linalg.solve(
            _positive_definite(scaled_information), gradient / size[free]
        )
        step[free] = scaled_step / size[free]
        if not (free & (sign * step <= -0.5)).any():
            break
        # A step of −0.5 takes a variance to 0. Stop the worst there, and solve again for the rest.
        worst = np.argmin(np.where(free, sign * step, 0))
        step[worst], free[worst] = -0.5 * sign[worst], False
    in_logs = sign * np.log(np.maximum(1 + 2 * sign * step, LEAST_SHARE)) / 2
    return np.clip(mode.theta + np.where(sign, in_logs, step.clip(-1, 1)), low, high) - mode.theta


def _capped(hessian: Array, gradient: Array) -> Array:
    """Newton's step, shortened to 1 along each direction in which the objective is nearly flat."""
    values, vectors = np.linalg.eigh(hessian)
    return -vectors @ np.clip(vectors.T @ gradient / np.maximum(values, 1e-9), -1, 1)


def _as_a_peel(problem: Problem, full: Solution, progress: Progress) -> Solution | None:
    """A quick fit of the `full` model less its last years, or None if the shortcut is unsafe.

    It saves the finite differences: the Hessian is the full fit's, less the information that the
    dropped years held. That is trusted only for a clear minimum close to the full fit.
    """
    layout, full_layout = problem.layout, full.mode.point.problem.layout
    if not (
        layout.parameters.names == full_layout.parameters.names
        and layout.years == full_layout.years[:-1][: len(layout.years)]
        and layout.parameters.fixed == full_layout.parameters.fixed
        and layout.states == full_layout.states
        and full.converged
    ):
        return None
    start = find_mode(Errors(problem, full.mode.theta), full.mode.point.u[: len(layout.years)])
    if start is None:
        return None
    correction, free = full.hessian - full.mode.response.information, full.free
    guess = np.where(
        np.outer(free, free), correction + start.response.information, np.eye(len(free))
    )
    mode = _descend(start, _positive_definite(guess), progress, CLOSE)
    hessian = correction + mode.response.information
    curved = bool(np.linalg.eigvalsh(hessian[np.ix_(free, free)])[0] > CLEARLY_CURVED)
    solution = Solution(mode, hessian, free, _steepest(mode), curved)
    still_held = (mode.gradient * full.mode.gradient > 0)[~free & ~layout.parameters.is_fixed].all()
    close = np.abs(mode.theta - full.mode.theta).max() < CLOSE
    return solution if solution.converged and still_held and close else None


def vanished(mode: Mode) -> Mask:
    """A mask over θ of the estimated SDs that have fallen to practically 0."""
    parameters = mode.point.problem.layout.parameters
    return parameters.of_kind("sd") & (mode.theta <= VANISHED) & ~parameters.is_fixed


def _is_blurred(mode: Mode) -> bool:
    """Whether rounding may outweigh what is left of the gradient."""
    return mode.point.errors.may_be_stiff and bool(vanished(mode).any())


def without_error(mode: Mode) -> list[Fleet]:
    """The indices whose SDs have all vanished."""
    layout, tiny = mode.point.problem.layout, np.append(vanished(mode), False)  # for NONE
    return [fleet for fleet in layout.fleets[1:] if tiny[layout.sd[fleet.rows]].all()]


def twins(mode: Mode) -> list[str]:
    """The names of two indices that are fitted without error only because one repeats the other."""
    layout = mode.point.problem.layout
    for one, other in combinations(without_error(mode), 2):
        if one.ages == other.ages:
            both = layout.seen[:, one.rows] & layout.seen[:, other.rows]
            gaps = (layout.observed[:, one.rows] - layout.observed[:, other.rows])[both]
            if gaps.size > 1 and np.ptp(gaps) < 1e-6:
                return [one.name, other.name]
    return []


def _is_degenerate(mode: Mode) -> bool:
    """Whether an index has no errors, and is a twin or has correlations. No start can mend that."""
    return bool(twins(mode)) or any(fleet.is_correlated for fleet in without_error(mode))


def _settled(mode: Mode, progress: Progress) -> Solution:
    """The verdict on a mode. If vanished SDs spoil it, they are given a higher floor first."""
    solution, tiny = _judged(mode, progress), vanished(mode)
    if solution.converged or not tiny.any():
        return solution
    errors = Errors(
        Problem(mode.point.problem.layout, VANISHED), np.where(tiny, VANISHED, mode.theta)
    )
    again = find_mode(errors, mode.point.u)
    # Where the likelihood has no limit, a higher floor would only hide that.
    if again is None or again.objective > mode.objective + 0.1:
        return solution
    return _judged(_descend(again, None, progress), progress)


def _judged(mode: Mode, progress: Progress) -> Solution:
    """The solution at a mode, with a Hessian from finite differences of the gradient."""
    forward = _differences(mode, 1, progress)
    solution = _with_hessian(mode, forward)
    # A vanished SD magnifies the error of a one-sided difference, which a central one cancels. In
    # the autocorrelations of separable F that error is large even where a minimum survives it.
    in_doubt = not solution.is_minimum or mode.point.problem.layout.separable
    if not (in_doubt and _is_blurred(mode)):
        return solution
    return _with_hessian(mode, (forward + _differences(mode, -1, progress)) / 2)


def _differences(mode: Mode, way: int, progress: Progress) -> Array:
    """The gradient's slope in each parameter that may move, by a step up (`way` 1) or down."""
    problem, count = mode.point.problem, len(mode.theta)
    slopes, (state_slopes, information) = np.zeros((count, count)), mode.response
    for i in np.flatnonzero(_inside(mode)).tolist():
        progress(0.8 + 0.2 * i / count)
        # A q from data with no noise has a standard error below NUDGE, which is then no small step.
        nudge = way * min(NUDGE, NUDGE_IN_SES / np.sqrt(abs(information[i, i])))
        errors = Errors(problem, mode.theta + nudge * (np.arange(count) == i))
        point = Point(errors, mode.point.u + nudge * state_slopes[..., i])
        factor = point.factor()
        slopes[i] = (
            np.nan if factor is None else (Mode(point, factor).gradient - mode.gradient) / nudge
        )
    return slopes


def _with_hessian(mode: Mode, slopes: Array) -> Solution:
    hessian = (slopes + slopes.T) / 2
    free = _inside(mode) & ~(np.abs(np.diag(hessian)) < LEAST_CURVATURE)
    free_hessian = hessian[np.ix_(free, free)]
    is_minimum = bool(
        np.isfinite(free_hessian).all() and (np.linalg.eigvalsh(free_hessian) > 0).all()
    )
    return Solution(mode, hessian, free, _steepest(mode), is_minimum)
