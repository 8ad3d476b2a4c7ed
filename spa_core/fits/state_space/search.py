"""The parameters that minimise the objective, and whether that is a true minimum."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.state_space.density import Errors, Point, Problem
from spa_core.fits.state_space.laplace import Mode, find_mode
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.parameters import OF_DISPERSION
from spa_core.fits.state_space.starts import fresh_starts
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.progress import Progress

FLAT = 1e-4  # the largest gradient of a converged fit, as in SAM
MOST_ITERATIONS, NUDGE = 200, 1e-5
LEAST_CURVATURE = 1e-2  # a parameter with less has a standard error above 10
VANISHED = -7.0  # below this log SD, rounding can blur the gradient
MUCH = 0.5  # a gain in the objective
SMALL_SD, HIGH_RHO = -4.0, 2.0  # as θ
LEAST_SHARE = 0.02  # of a variance, that one step may leave
CLOSE, CLEARLY_CURVED = 0.5, 0.25


@dataclass(frozen=True)
class Solution:
    """`hessian` is the objective's. Parameters that are not `free` are at a bound, or not told."""

    mode: Mode
    hessian: Array
    free: Mask
    steepest: float
    is_minimum: bool

    @property
    def converged(self) -> bool:
        return self.is_minimum and self.steepest < FLAT

    @property
    def covariance(self) -> Array:
        whole, own = np.zeros_like(self.hessian), np.ix_(self.free, self.free)
        whole[own] = np.linalg.inv(_positive_definite(self.hessian[own]))
        return whole


def best_fit(problem: Problem, near: Solution | None, progress: Progress) -> Solution:
    """The first start that converges. g can have two modes, and a false sink where one vanishes."""
    tried = []
    with np.errstate(all="ignore"):  # a trial step may be absurd, and is then cut back
        if near and (peel := _as_a_peel(problem, near, progress)):
            return peel
        for theta, u, hessian in _starts(problem, near):
            if mode := find_mode(Errors(problem, np.clip(theta, *problem.bounds)), u):
                tried.append(_settled(_descend(mode, hessian, progress), progress))
                if tried[-1].converged:
                    return tried[-1]
    if not tried:
        raise InputError(
            "The state-space model found no stock that fits these data, from any start."
            + _likely_cause(problem)
        )
    return min(tried, key=lambda solution: solution.steepest)


def continued(problem: Problem, near: Solution, progress: Progress) -> Solution | None:
    """From the solution of a model that differs little, and from nowhere else."""
    with np.errstate(all="ignore"):
        mode = find_mode(Errors(problem, near.mode.theta), near.mode.point.u)
        return _settled(_descend(mode, None, progress), progress) if mode else None


def _likely_cause(problem: Problem) -> str:
    """The first year's N has no prior, so each of its cohorts must be seen apart from the rest."""
    layout = problem.layout
    whole = np.asarray(layout.seen[:, problem.catch_rows].all(-1))
    if whole[0] or not whole.any():
        return ""
    return (
        f" Some ages have no catch in {layout.years[0]}, so their first numbers may not be told. "
        f"Start the run in {layout.years[whole.argmax()]}, or make the plus group younger."
    )


def _starts(problem: Problem, near: Solution | None) -> Iterator[tuple[Array, Array, Array | None]]:
    """θ, the states, and a Hessian if one is known."""
    if near and _covers(near.mode.point.problem.layout, problem.layout):
        known = near.mode.point.problem.layout.parameters
        names = known.names
        own = [names.index(name) for name in problem.layout.parameters.names]
        # A variance at its floor could never leave it.
        stuck = ~near.free & known.of_kind(*OF_DISPERSION)
        theta = np.where(stuck, np.clip(near.mode.theta, -3, 2), near.mode.theta)[own]
        hessian = near.hessian[np.ix_(own, own)] if near.free.all() else None
        yield theta, near.mode.point.u[: len(problem.layout.years)], hessian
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
    low, high = mode.point.problem.bounds
    return np.asarray(~np.where(mode.gradient > 0, mode.theta <= low, mode.theta >= high))


def _steepest(mode: Mode) -> float:
    return float(np.abs(mode.gradient[_inside(mode)]).max(initial=0))


def _positive_definite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(np.nan_to_num(matrix))
    return vectors * np.maximum(np.abs(values), 1e-7) @ vectors.T


def _descend(mode: Mode, hessian: Array | None, progress: Progress, reach: float = np.inf) -> Mode:
    """Steps by the average information while they gain much, and then by BFGS.

    The first go on while they flatten the slope, if a variance is dwindling. It gives up once a
    parameter has moved beyond `reach`.
    """
    problem, (low, high), first = mode.point.problem, mode.point.problem.bounds, mode.theta
    by_information, gain = hessian is None, np.inf
    for iteration in range(MOST_ITERATIONS):
        progress(0.8 * iteration / (iteration + 15))
        free, steepest = _inside(mode), _steepest(mode)
        if not steepest > FLAT / 3 or np.abs(mode.theta - first).max() > reach:
            break
        moved, information = mode.response
        if hessian is None or by_information:
            hessian = _positive_definite(information)
        step = np.zeros(len(free))
        if by_information and gain < MUCH:
            step = _in_variances(mode, information, free)
        else:
            step[free] = _capped(hessian[np.ix_(free, free)], mode.gradient[free])
        tolerance = float(np.clip(1e-3 * np.square(steepest), 1e-8, 1e-5))
        for _ in range(12):
            theta = np.clip(mode.theta + step, low, high)
            shift = moved @ np.clip(theta - mode.theta, -1, 1)
            trial = find_mode(Errors(problem, theta), mode.point.u + shift, tolerance)
            if (
                trial
                and trial.objective < mode.objective + 1e-7
                and np.isfinite(trial.gradient).all()
            ):
                break
            step /= 3
        else:
            break
        s, y = theta - mode.theta, trial.gradient - mode.gradient
        if s @ y > 1e-14:
            along = hessian @ s
            hessian = hessian + np.outer(y, y) / (s @ y) - np.outer(along, along) / (s @ along)
        gain = mode.objective - trial.objective
        flattens = gain > 0.01 or _steepest(trial) < steepest / 3
        by_information = by_information and (gain > MUCH or (flattens and any(_dwindling(trial))))
        mode = trial
    return mode


def _dwindling(mode: Mode) -> Array:
    """1 for a small SD. −1 for a high correlation of F, as one less that is a variance too."""
    parameters, theta = mode.point.problem.layout.parameters, mode.theta
    small, high = (
        parameters.of_kind("sd") & (theta < SMALL_SD),
        parameters.of_kind("rho") & (theta > HIGH_RHO),
    )
    return (small.astype(float) - high) * ~parameters.is_fixed


def _in_variances(mode: Mode, information: Array, free: Mask) -> Array:
    """Newton's step in each small variance itself, which nears 0 fast where its log only creeps."""
    way, (low, high) = _dwindling(mode), mode.point.problem.bounds
    step, free = np.zeros(len(free)), free.copy()
    size = np.sqrt(np.abs(np.diag(information))) + 1e-12
    while free.any():
        own = information[np.ix_(free, free)] / np.outer(size[free], size[free])
        pull = mode.gradient[free] + information[np.ix_(free, ~free)] @ step[~free]
        step[free] = -np.linalg.solve(_positive_definite(own), pull / size[free]) / size[free]
        if not (free & (way * step <= -0.5)).any():
            break
        first = np.argmin(np.where(free, way * step, 0))
        step[first], free[first] = -0.5 * way[first], False
    in_logs = way * np.log(np.maximum(1 + 2 * way * step, LEAST_SHARE)) / 2
    return np.clip(mode.theta + np.where(way, in_logs, step.clip(-1, 1)), low, high) - mode.theta


def _capped(hessian: Array, gradient: Array) -> Array:
    """Newton's step, shortened to 1 along each direction in which the objective is nearly flat."""
    values, vectors = np.linalg.eigh(hessian)
    return -vectors @ np.clip(vectors.T @ gradient / np.maximum(values, 1e-9), -1, 1)


def _as_a_peel(problem: Problem, full: Solution, progress: Progress) -> Solution | None:
    """A clear minimum close to the full fit takes its Hessian, less the information peeled off."""
    own, other = problem.layout, full.mode.point.problem.layout
    if not (
        own.parameters.names == other.parameters.names
        and own.years == other.years[:-1][: len(own.years)]
        and own.parameters.fixed == other.parameters.fixed
        and own.states == other.states
        and full.converged
    ):
        return None
    start = find_mode(Errors(problem, full.mode.theta), full.mode.point.u[: len(own.years)])
    if start is None:
        return None
    rest, free = full.hessian - full.mode.response[1], full.free
    guess = np.where(np.outer(free, free), rest + start.response[1], np.eye(len(free)))
    mode = _descend(start, _positive_definite(guess), progress, CLOSE)
    hessian = rest + mode.response[1]
    curved = bool(np.linalg.eigvalsh(hessian[np.ix_(free, free)])[0] > CLEARLY_CURVED)
    solution = Solution(mode, hessian, free, _steepest(mode), curved)
    still_held = (mode.gradient * full.mode.gradient > 0)[~free & ~own.parameters.is_fixed].all()
    close = np.abs(mode.theta - full.mode.theta).max() < CLOSE
    return solution if solution.converged and still_held and close else None


def vanished(mode: Mode) -> Mask:
    parameters = mode.point.problem.layout.parameters
    return parameters.of_kind("sd") & (mode.theta <= VANISHED) & ~parameters.is_fixed


def _settled(mode: Mode, progress: Progress) -> Solution:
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
    """By the gradient, and by a Hessian from its differences."""
    problem, inside, count = mode.point.problem, _inside(mode), len(mode.theta)
    hessian = np.zeros((count, count))
    for i in np.flatnonzero(inside).tolist():
        progress(0.8 + 0.2 * i / count)
        errors = Errors(problem, mode.theta + NUDGE * (np.arange(count) == i))
        point = Point(errors, mode.point.u + NUDGE * mode.response[0][..., i])
        factor = point.factor()
        hessian[i] = (
            np.nan if factor is None else (Mode(point, factor).gradient - mode.gradient) / NUDGE
        )
    hessian = (hessian + hessian.T) / 2
    free = inside & ~(np.abs(np.diag(hessian)) < LEAST_CURVATURE)
    own = hessian[np.ix_(free, free)]
    is_minimum = bool(np.isfinite(own).all() and (np.linalg.eigvalsh(own) > 0).all())
    return Solution(mode, hessian, free, _steepest(mode), is_minimum)
