"""The model as arrays, and the covariance of a year's rows.

In order, the rows are the next year's states, any that a separable F reads, the catch, each index,
and any curve of recruits.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.state_space.builder import NO_PART, Fleet, ModelBuilder, Sum
from spa_core.fits.state_space.equations import hockey_stick
from spa_core.fits.state_space.fleets import add_catch, add_index
from spa_core.fits.state_space.options import FixedParameter, StateSpaceOptions
from spa_core.fits.state_space.parameters import KINDS, NAMES, NONE, Use, padded
from spa_core.fits.state_space.process import add_process, add_recruitment
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.wording import ranges_text

MOST_AGES, MOST_SERIES = 30, 120


class Layout(ModelBuilder):
    """The finished model, with its rows stacked into arrays.

    `observed`, `seen`, `root_weight` and `offset` (the place in θ of a q or a catch scale) are
    (year, row). `part` and `time` are those of each Sum, as (year, row, age). `linear` lists the
    other rows, and `factors` is (linear row, state). `sd` is the place in θ of each row's SD.
    """

    def __init__(
        self,
        model: Model,
        options: StateSpaceOptions,
        indices: Sequence[Index],
        anchored: bool = False,
    ) -> None:
        _check_size(model.ages_used, indices)
        super().__init__(model, options, indices)
        self.separable = add_process(self)
        add_catch(self, anchored)
        for index in indices:
            add_index(self, index, options.survey(index.name, model.stock))
        add_recruitment(self)
        self._stack_rows()
        self._add_scales()
        self.rho = NONE
        if options.f_correlation in ("equal", "by_distance") and self.f_state.max() > 0:
            self.rho = self.parameters.take(Use("f_correlation"))
        held = set()
        for fixed in options.fixed:
            if self._fix(fixed):
                held.add((fixed.parameter, fixed.value))
        for fixed in options.fixed:
            if (fixed.parameter, fixed.value) not in held:
                self.notes.append(_not_held(fixed))

    def covariance(self, theta: Array) -> Array:
        """Of one year's rows, as (..., row, row), for θ by (..., parameter), real or complex."""
        count = len(self.sd)
        correlation = np.zeros((*theta.shape[:-1], count, count), theta.dtype)
        correlation[..., np.arange(count), np.arange(count)] = 1
        if self.rho != NONE:
            groups = np.arange(self.f_state.max() + 1)
            apart = np.abs(groups[:, None] - groups)
            power = apart if self.options.f_correlation == "by_distance" else np.minimum(apart, 1)
            correlation[..., self.of_f, self.of_f] = (
                np.tanh(theta[..., self.rho, None, None]) ** power
            )
        for fleet in (fleet for fleet in self.fleets if fleet.is_correlated):
            correlation[..., fleet.rows, fleet.rows] = _correlation(fleet, theta)
        sd = np.exp(padded(theta)[..., self.sd])
        covariance = correlation * sd[..., :, None] * sd[..., None, :]
        if self.separable:
            covariance[..., self.of_f, self.of_f] = self.separable.covariance(theta)
        return covariance

    def with_corner(self, width: float) -> Self:
        """A copy in which the hockey stick's corner is rounded over `width` in ln SSB."""
        other, rounded = copy(self), partial(hockey_stick, corner=width)
        other.terms = [
            replace(term, predicted=rounded) if term.predicted is hockey_stick else term
            for term in self.terms
        ]
        other.notes = [
            *self.notes,
            f"The hockey stick's corner is rounded, over about {width:.0%} of SSB either side. "
            "With SAM's sharp one the fit does not converge.",
        ]
        return other

    @property
    def observations(self) -> int:
        return int(self.seen[:, self.is_data].sum())

    @property
    def degrees_of_freedom(self) -> int:
        return self.observations - int((~self.parameters.is_fixed).sum()) - int(self.states)

    @property
    def blocks(self) -> list[slice]:
        """The runs of rows whose errors may be correlated. The first is the process."""
        return [slice(0, self.states), *(f.rows for f in self.fleets if f.is_correlated)]

    def _stack_rows(self) -> None:
        shape = len(self.years), len(self.rows)
        self.part = np.full((*shape, len(self.ages)), NO_PART)
        self.time, self.times_f = np.zeros(self.part.shape), np.zeros((shape[1], 1), bool)
        self.observed, weights = np.zeros(shape), np.zeros(shape)
        factors = np.zeros((shape[1], self.states))
        for i, row in enumerate(self.rows):
            self.observed[:, i], weights[:, i] = row.observed, row.weight
            if isinstance(row.of, Sum):
                part = np.broadcast_to(row.of.part, self.m.shape)[:, row.of.columns]
                self.part[:, i, row.of.columns] = np.maximum(part, NO_PART)
                self.time[:, i], self.times_f[i] = row.of.time, row.of.times_f
            else:
                factors[i, list(row.of)] = list(row.of.values())
        self.linear = np.flatnonzero([not isinstance(row.of, Sum) for row in self.rows])
        self.factors = factors[self.linear]
        self.seen = np.isfinite(self.observed) & (weights > 0)
        self.observed = np.where(self.seen, self.observed, 0.0)
        self.root_weight = np.sqrt(np.where(self.seen, weights, 0.0))
        self.sd = np.array([row.sd for row in self.rows])
        self.offset = np.tile([row.q for row in self.rows], (shape[0], 1))
        self.is_data = np.zeros(shape[1], bool)
        for fleet in self.fleets:
            self.is_data[fleet.rows] = True

    def _add_scales(self) -> None:
        """Give each catch scale its parameter, and point the scaled cells at it."""
        catch = self.fleets[0]
        for number, scale in enumerate(self.options.catch_scales, 1):
            columns = np.isin(np.array(catch.ages), scale.ages or self.ages)
            cells = np.isin(self.years, scale.years)[:, None] & columns
            if not (cells & self.seen[:, catch.rows]).any():
                raise InputError(
                    f"fit.catch_scales: there is no catch to scale in {list(scale.years)}."
                )
            named = scale.ages if scale.ages and len(scale.ages) < len(catch.ages) else [None]
            for age in named:
                use = Use("catch_scale", age=age, number=number, detail=ranges_text(scale.years))
                place = self.parameters.take(use, number)
            self.offset[:, catch.rows][cells] = place

    def _fix(self, fixed: FixedParameter) -> bool:
        """Hold each parameter that `fixed` names at its value. Returns whether there was any."""
        index = self.options.name_of(fixed.index, self.model.stock)
        places = [
            place
            for place, uses in enumerate(self.parameters.uses)
            for use in uses
            if (use.name, use.index) == (fixed.parameter, index)
            and (None in (fixed.age, use.age) or fixed.age == use.age)
            and fixed.number in (None, use.number)
        ]
        theta = float(KINDS[NAMES[fixed.parameter][0]].from_natural(np.array(fixed.value)))
        self.parameters.fixed |= dict.fromkeys(places, theta)
        return bool(places)


def _not_held(fixed: FixedParameter) -> str:
    if fixed.index is not None and fixed.age is not None:
        parameter = f"{fixed.parameter} of index '{fixed.index}' at age {fixed.age}"
    elif fixed.index is not None:
        parameter = f"{fixed.parameter} of index '{fixed.index}'"
    elif fixed.age is not None:
        parameter = f"{fixed.parameter} at age {fixed.age}"
    else:
        parameter = fixed.parameter
    return (
        f"fit.fixed holds {parameter}, but this model has no such parameter, so that is not used."
    )


def _correlation(fleet: Fleet, theta: Array) -> Array:
    """The correlation of a fleet's errors between its ages, as (..., row, row)."""
    count = len(fleet.ages)
    identity = np.zeros((*theta.shape[:-1], count, count), theta.dtype) + np.eye(count)
    if fleet.factors:  # unstructured: the parameters fill a Cholesky factor with rows of length 1
        lower = identity.copy()
        lower[(..., *np.tril_indices(count, -1))] = theta[..., fleet.factors]
        lower /= np.sqrt((lower**2).sum(-1, keepdims=True))
        return lower @ lower.swapaxes(-1, -2)
    correlation = identity
    if fleet.gaps:  # the ages lie along a line, and the correlation halves with each unit of it
        position = np.cumsum(np.insert(np.exp(theta[..., fleet.gaps]), 0, 0, axis=-1), -1)
        difference = position[..., :, None] - position[..., None, :]
        distance = difference * np.sign(difference.real)  # abs() would lose a complex step
        correlation = 0.5**distance
    if fleet.year_effect is None:
        return correlation
    shared = 0.5 ** np.exp(theta[..., fleet.year_effect, None, None])
    return shared + (1 - shared) * correlation


def _check_size(labels: tuple[int, ...], indices: Sequence[Index]) -> None:
    ages = len(labels)
    series = sum(len(set(i.ages) & set(labels)) if i.by_age else 1 for i in indices)
    if ages > MOST_AGES or series > MOST_SERIES:
        raise InputError(
            f"The state-space model takes at most {MOST_AGES} ages and {MOST_SERIES} series, "
            f"counting each age of each index. This run has {ages} and {series}. "
            "Use fewer ages or indices."
        )
