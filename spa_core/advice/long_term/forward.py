"""The stock fished for 200 years, at every F and in every run at once.

Arrays are by age, F and run, in single precision: that is twice as fast, for the same answers.
"""

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.long_term.draws import YEARS, Draws
from spa_core.advice.long_term.past_years import PastYears
from spa_core.advice.per_recruit import survivorship
from spa_core.advice.projection import ProjectedYear, a_year_later
from spa_core.advice.rule import advised_f, rule_f
from spa_core.numerics.arrays import Array
from spa_core.settings.analyses import SheetSettings
from spa_core.vpa.catch_equation import share_caught

POOLED = 50  # the last years, which give the results; by then the start is forgotten
SUBSTITUTIONS = 4  # iterations for a rule whose F changes the SSB that it reads
TOLERANCE = 1e-4  # of a catch whose F is searched for
FEW = 1e-12  # the floor on recruitment, as a share of its mean; subnormal numbers are slow


class Pooled(NamedTuple):
    """By year, F and run."""

    ssb: Array
    recruits: Array
    landings: Array


@dataclass(frozen=True)
class Fishery:
    """A stock, and the way in which it is fished.

    `rule` is a harvest rule with a target F of 1, which scales each F that is tried. Every year
    class starts with `recruits`. `has_error` says whether the F that is applied has random error.
    """

    basis: ForecastBasis
    past: PastYears
    recruits: float
    rule: SheetSettings | None = None
    has_error: bool = True

    def fished(self, targets: Array, draws: Draws, with_landings: bool = True) -> Pooled:
        """The last POOLED years of every run, at each of the `targets` of mean F."""
        past, lag = self.past, self.basis.first_age
        tables = [_single(t) for t in (past.m, past.spawning, past.selection)]
        target, runs = _single(targets)[:, None], draws.biology.shape[1]
        n = np.repeat(self._start(targets)[..., None], runs, -1)
        z, fewest_recruits = np.empty_like(n), np.float32(FEW * self.recruits)
        tac = np.zeros(())
        pooled = Pooled(*np.zeros((3, POOLED, len(target), runs), np.float32))
        spawned = deque[Array](maxlen=max(lag, 1))
        for year in range(YEARS):
            rows = draws.biology[year], draws.biology[year], draws.selection[year]
            m, spawning, selection = (t.take(r, 1) for t, r in zip(tables, rows, strict=True))
            if lag and year:
                n[0] = np.maximum(
                    draws.curves.recruits(spawned[0]) * draws.recruit_factors[year], fewest_recruits
                )
            error = draws.f_factors[year] if self.has_error else 1.0
            if self.rule and (self.rule.limits_tac or self.rule.rebuilds):
                now = self._projected(n, m, spawning, selection, rows[0], target)
                f = advised_f(self.rule, now, tac, target, error, TOLERANCE)[0]
                f, tac = _single(f), now.catch(f)
            else:
                f = self._on_the_ramp(n, spawning, selection, target) * error
            spawned.append(ssb := self._ssb(n, spawning, selection, f))
            if not lag:  # they are spawned within the year
                n[0] = np.maximum(
                    draws.curves.recruits(ssb) * draws.recruit_factors[year], fewest_recruits
                )
            if (row := year - YEARS + POOLED) >= 0:
                pooled.ssb[row], pooled.recruits[row] = ssb, n[0]
                if with_landings:
                    pooled.landings[row] = self._landings(n, selection[:, None] * f, m, rows)
            np.multiply(selection[:, None], f, out=z)
            z += m[:, None]
            if f.max() > 2:
                np.minimum(z, 20, out=z)
            # Until recruits of age 0 are spawned, last year's count in SSB.
            n = a_year_later(n.T, z.T, n[0].T, self.basis.plus_group).T
        return pooled

    def _on_the_ramp(self, n: Array, spawning: Array, selection: Array, target: Array) -> Array:
        """The ramp alone reads SSB at spawning, under the F that it gives."""
        f = target
        for _ in range(SUBSTITUTIONS if self.past.prop_f.any() else 1):
            if self.rule:
                f = target * rule_f(self.rule, self._ssb(n, spawning, selection, f))
        return f

    def _projected(
        self, n: Array, m: Array, spawning: Array, selection: Array, rows: np.ndarray, target: Array
    ) -> ProjectedYear:
        """This year as the advice sheet's rule reads it, with each run's biology and selection."""
        basis = replace(
            self.basis,
            selectivity=selection.T,
            m=m.T,
            catch_weight=self.past.catch_weight.take(rows, 1).T,
            spawning_weight=spawning.T,
            maturity=np.ones(len(m)),
            prop_f=self.past.prop_f,
            prop_m=np.zeros(len(m)),
            current_f=target,
            recruitment=n[0],
            recruitment_by_year=(),
            curve=None,
            later=(),
        )
        return ProjectedYear(basis, np.moveaxis(n, 0, -1))

    def _start(self, targets: Array) -> Array:
        """Numbers as (age, F), in equilibrium under mean selection and M."""
        usual = replace(self.basis, selectivity=self.past.selection.mean(1), m=self.past.m.mean(1))
        return _single(self.recruits * survivorship(usual, targets).T)

    def _ssb(self, n: Array, spawning: Array, selection: Array, f: Array) -> Array:
        if self.past.prop_f.any():
            n = n * np.exp((_single(-self.past.prop_f)[:, None] * selection)[:, None] * f)
        return np.einsum("afr,ar->fr", n, spawning)

    def _landings(self, n: Array, f: Array, m: Array, rows: tuple[np.ndarray, ...]) -> Array:
        timing = self.basis.timing
        when = None if timing is None else _single(timing).reshape(-1, 1, 1)
        weight = self.past.landed_weight.take(rows[0], 1) * self.past.landed.take(rows[-1], 1)
        return np.einsum("afr,ar->fr", n * share_caught(f, m[:, None], when), _single(weight))


def _single(values: Array) -> Array:
    return np.ascontiguousarray(values, np.float32)
