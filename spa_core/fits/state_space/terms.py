"""Rows whose residual is more than an observation less a row's value, and their derivatives.

A term gives r = (observed − predicted) / k, and adds c = ln k to g. Derivatives are in y, which is
minus the rows' values, as a plain residual is. Those of the third order, and in the parameters,
come by a complex step.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spa_core.fits.state_space.equations import Theta, Values
from spa_core.fits.state_space.parameters import padded
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.jet import Jet

STEP = 1e-30


@dataclass(frozen=True)
class Term:
    """Each of `rows` reads its own `inputs`, which no other of them reads.

    `parameters` are places in θ, by row or by year and row. In its `missing` cells c shapes û and
    H, but is no part of the objective: SAM has a state for each of those.
    """

    rows: Sequence[int]
    inputs: Sequence[Sequence[int]]
    parameters: Mapping[str, np.ndarray]
    predicted: Callable[[Values, Theta], Jet]
    log_factor: Callable[[Values, Theta, Jet], Jet] | None = None
    missing: Mask | bool = False


class Data(NamedTuple):
    """By year and row."""

    observed: Array
    seen: Mask
    shift: Array


class Applied:
    """A term at some y and θ. Arrays are by year, its row, and that row's inputs."""

    def __init__(self, term: Term, data: Data, y: Array, theta: Array) -> None:
        self.term, self.rows, self.inputs = term, np.array(term.rows), np.array(term.inputs)
        self.observed, self.seen = data.observed[:, self.rows], data.seen[:, self.rows]
        self.counted = self.seen | term.missing
        self.y = y[:, self.inputs] * self.counted[..., None]
        self.theta = {name: padded(theta)[place] for name, place in term.parameters.items()}
        self.theta["shift"] = data.shift[:, self.rows]
        self.r, self.c = self._at(self.y, self.theta)
        self.pairs = (slice(None), self.inputs[:, :, None], self.inputs[:, None, :])

    def _at(self, y: Array, theta: Theta) -> tuple[Jet, Jet]:
        x = [own * -1.0 for own in Jet.variables(y)]
        predicted, log_factor = self.term.predicted(x, theta), self.term.log_factor
        gap = (predicted * -1.0 + self.observed) * self.seen
        if log_factor is None:
            return gap, gap * 0.0
        c = log_factor(x, theta, predicted) * self.counted
        return gap * (c * -1.0).exp(), c

    @cached_property
    def changes(self) -> tuple[Jet, Jet]:
        """Of r and c. A first axis runs over the inputs, and then the names in `theta`."""
        count = self.inputs.shape[1]
        steps = 1j * STEP * np.eye(count + len(self.theta))[:, None, None]
        theta = {
            name: own + steps[..., i] for i, (name, own) in enumerate(self.theta.items(), count)
        }
        r, c = (
            Jet(jet.value.imag / STEP, jet.slope.imag / STEP, jet.bend.imag / STEP)
            for jet in self._at(self.y + steps[..., :count], theta)
        )
        return r, c

    def places(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each parameter's place on that axis, and in θ by year and row. The shift comes last."""
        for i, place in enumerate(self.term.parameters.values(), self.inputs.shape[1]):
            yield i, np.broadcast_to(place, self.seen.shape)

    def change_in(self, weights: "Weights", of_c: Array, drift: Array) -> Array:
        """In each direction, of a sum that is linear in r, c and their derivatives."""
        (r, c), rows = self.changes, self.rows
        pull = weights.pull[:, rows]
        bend = (pull[..., None, None] * r.bend + c.bend) * weights.spread[self.pairs]
        slope = (pull[..., None] * r.slope + c.slope) * drift[:, self.inputs]
        slope += r.slope * weights.of_slope[:, rows[:, None], self.inputs]
        values = weights.of_value[:, rows] * r.value + of_c * c.value
        return values + slope.sum(-1) + bend.sum((-1, -2)) / 2


class Weights(NamedTuple):
    """λ, the covariance of y, and what multiplies r and its slope."""

    pull: Array
    spread: Array
    of_value: Array
    of_slope: Array


class Terms:
    """All of them together, as the step from y to r. Arrays are by year and row."""

    def __init__(self, terms: Sequence[Term], data: Data, y: Array, theta: Array) -> None:
        self.each = [Applied(term, data, y, theta) for term in terms]
        self.r, self.c = (data.observed + data.shift + y) * data.seen, np.zeros(y.shape)
        self.plain = data.seen.copy()
        for own in self.each:
            self.r[:, own.rows], self.c[:, own.rows] = own.r.value, own.c.value
            self.plain[:, own.rows] = False

    @cached_property
    def slope(self) -> Array:
        slope = self.plain[..., None] * np.eye(self.plain.shape[1])
        for own in self.each:
            slope[:, own.rows[:, None], own.inputs] = own.r.slope
        return slope

    def pull(self, pull: Array) -> Array:
        """g's slope in y, from its slope in r."""
        total = pull * self.plain
        for own in self.each:
            total[:, own.inputs] += pull[:, own.rows, None] * own.r.slope + own.c.slope
        return total

    def bend(self, pull: Array) -> Array:
        """What g's Hessian in y has beyond Gauss-Newton's."""
        total = np.zeros(self.slope.shape)
        for own in self.each:
            total[own.pairs] += pull[:, own.rows, None, None] * own.r.bend + own.c.bend
        return total

    def mean_bend(self, spread: Array) -> Array:
        """How far r's mean lies from r, when y has this covariance."""
        total = np.zeros(self.r.shape)
        for own in self.each:
            total[:, own.rows] = (own.r.bend * spread[own.pairs]).sum((-1, -2)) / 2
        return total

    def force(self, weights: Weights) -> Array:
        """The slope in y of what the objective has beyond g, as far as the terms shape it."""
        total = np.zeros(self.r.shape)
        for own in self.each:
            change = own.change_in(weights, np.where(own.counted & ~own.seen, -1.0, 0), total * 0)
            total[:, own.inputs] += np.moveaxis(change[: own.inputs.shape[1]], 0, -1)
        return total

    def gradient(self, weights: Weights, drift: Array, count: int) -> tuple[Array, Array]:
        """In the parameters that the terms read, and in each cell's shift."""
        gradient, by_shift = np.zeros(count + 1), weights.of_value * self.plain
        for own in self.each:
            change = own.change_in(weights, own.seen.astype(float), drift)
            by_shift[:, own.rows] = change[-1]
            for i, place in own.places():
                np.add.at(gradient, place, change[i])
        return gradient[:count], by_shift

    def response(self, pull: Array, shift: Array) -> tuple[Array, Array]:
        """The slopes in θ of r, and of g's slope in y with λ held. `shift` is the shift's."""
        of_r, of_pull = shift * self.plain[..., None], np.zeros(shift.shape)
        for own in self.each:
            r, c = own.changes
            pulled = pull[:, own.rows, None] * r.slope + c.slope
            moves = [
                (i, place[..., None] == np.arange(shift.shape[-1])) for i, place in own.places()
            ]
            for i, move in (*moves, (-1, shift[:, own.rows])):
                of_r[:, own.rows] += r.value[i][..., None] * move
                of_pull[:, own.inputs] += pulled[i][..., None] * move[:, :, None]
        return of_r, of_pull
