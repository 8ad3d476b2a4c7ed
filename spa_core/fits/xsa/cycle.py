"""One cycle of XSA: from each cohort's survivors to a better estimate of them.

Arrays have a leading batch axis. Cells are the true ages, flattened by year; cohorts are numbered
from the oldest. docs/methods.md gives the equations.
"""

from dataclasses import dataclass, replace

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.observations import FEWEST, Observations, Series
from spa_core.fits.xsa.options import XsaOptions
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model, Trials, some_of
from spa_core.validation import not_none
from spa_core.vpa.catch_equation import share_alive, share_caught
from spa_core.vpa.cohorts import Cohorts, Start, used_once
from spa_core.wording import choices_text

FEWEST_FOR_POWER = 5
SMALLEST_VARIANCE = 1e-12  # keeps weights finite when the data are exact


def taper(model: Model, options: XsaOptions) -> Array:
    """The time weight of each catch year."""
    share_of_range = np.arange(len(model.stock.years))[::-1] / (options.taper_range or np.inf)
    if options.taper_power == 0:
        return (share_of_range < 1).astype(float)
    return (1 - np.minimum(share_of_range, 1) ** options.taper_power) ** options.taper_power


def with_donors(
    model: Model, options: XsaOptions, series: list[Series]
) -> tuple[list[Series], list[int], list[str]]:
    """The series that can be used, and for each the one that lends it its q."""
    time, first_age = taper(model, options), model.stock.ages[0]
    plateau = model.oldest if options.qage is None else min(options.qage - first_age, model.oldest)
    # An error estimate needs a total time weight above 1.
    sound = [
        each
        for each in series
        if (time[each.rows] > 0).sum() >= FEWEST
        and time[each.rows] @ each.weights > each.weights.max()
    ]
    kept, donors, orphans = [], [], []
    for number, borrower in enumerate(sound):
        lenders = [
            other
            for other, lender in enumerate(sound)
            if lender.index is borrower.index
            and plateau <= lender.columns.start <= borrower.columns.start
        ]
        if lenders and sound[lenders[0]].columns.start > plateau:
            orphans.append(borrower.source)
        kept.append(borrower)
        donors.append(lenders[0] if lenders else number)
    if not kept:
        raise InputError(
            "No index has two positive values at one age within the years of the taper."
        )
    note = (
        f"{choices_text(dict.fromkeys(orphans))}: no values at qage, "
        "so the next older age sets the q plateau."
    )
    return kept, donors, [note] if orphans else []


@dataclass(frozen=True)
class Cycle:
    """What one cycle found. `estimates` and `weights` are by observation; survivors are logs."""

    survivors: Array
    f: Array
    log_n: Array
    moved: Array  # log index on 1 January
    predicted: Array  # the log abundance that each observation predicts
    slope: Array
    estimates: Array
    weights: Array
    shrinkage: dict[str, tuple[Array, Array]]  # estimates and weights by cohort


class Xsa:
    """The arrays that stay the same from one cycle to the next, and the cycle itself.

    `cohort` gives each cell's cohort, and `last_cell` each cohort's last cell. `cell`,
    `obs_cohort`, `tau` (the time weight) and `donor` (the series that gives its q) go by
    observation. `total` (the sum of `tau`) and `powered` go by series. `catch` and `m` are (batch,
    cell).
    """

    def __init__(
        self, model: Model, options: XsaOptions, obs: Observations, donors: list[int], data: Trials
    ) -> None:
        self.model, self.options, self.obs, self.data = model, options, obs, data
        self.donors = donors
        self.years, self.ages = years, ages = len(model.stock.years), model.oldest + 1
        self.cohort = (np.arange(years)[:, None] - np.arange(ages) + ages - 1).ravel()
        grid = np.arange(years * ages).reshape(years, ages)
        self.last_cell = np.concatenate([grid[:, -1], grid[-1, -2::-1]])
        self.catch, self.m = self._cells(model.catch(data)), self._cells(model.m(data))
        self.cell = obs.rows * ages + obs.columns
        self.obs_cohort = self.cohort[self.cell]
        self.time = taper(model, options)
        # An index's own weights count like the taper's: in q, in its error, and in the survivors.
        self.heaviest = np.maximum.reduceat(obs.weights, obs.edges[:-1])[obs.owner]
        self.tau = self.time[obs.rows] * obs.weights / self.heaviest
        self.total = obs.totals(self.tau)
        self.donor = np.array(donors)[obs.owner]
        counts = obs.totals((self.tau > 0).astype(float))
        young = np.array([model.stock.ages[s.columns.start] <= options.rage for s in obs.series])
        self.powered = young & (counts >= FEWEST_FOR_POWER) & (self.total > 2)
        self.too_short_for_power = young & ~self.powered
        self.by_cohort = np.argsort(self.obs_cohort, kind="stable")
        self.seen, self.seen_edges = np.unique(self.obs_cohort[self.by_cohort], return_index=True)
        self.pool, self.pool_edges, self.pooled = self._f_pools(grid)
        last_ages = np.array(model.stock.ages)[self.last_cell % ages]
        shrunk = (last_ages <= options.rage) & (np.arange(len(last_ages)) >= years)
        self.recruits = np.flatnonzero(
            shrunk & options.population_shrinkage & (self.time.sum() > 1)
        )
        self.known = self._known()
        self.m_after = self._m_to_the_end()
        self.timing: Array | None = None
        self.latest: Cohorts | None = None  # the last full back-calculation, if the cycles need one
        self.m_seen = self.m[:, self.cell]
        self.linear = (
            self._linear_form() if model.settings.equation in ("pope", "seasonal") else None
        )

    def of_some(self, rows: np.ndarray) -> "Xsa":
        """For those rows of its batch of data."""
        some = Xsa(self.model, self.options, self.obs, self.donors, some_of(self.data, rows))
        some.known = self.known
        return some

    def start(self, log_survivors: Array, all_known: bool = False) -> Start:
        """The back-calculation's start. A cohort with no estimate is left to the usual rules."""
        model, survivors = (
            self.model,
            np.where(self.known | all_known, np.exp(log_survivors), np.nan),
        )
        last = np.full((*survivors.shape[:-1], len(model.stock.ages)), np.nan)
        last[..., : self.ages] = survivors[..., self.years - 1 :][..., ::-1]
        return replace(
            model.start(),
            treatment=used_once(model.treatment),
            ratio_mean=None,
            last_by_pr=False,
            f_b=None,
            last_survivors=last,
            oldest_survivors=survivors[..., : self.years],
        )

    def cycle(self, log_survivors: Array, log_index: Array, power_model: bool) -> Cycle:
        """New survivors from `log_survivors`, (batch, cohort), and `log_index`, (batch,
        observation).
        """
        log_n, f = self._back_calculate(log_survivors)
        log_n_seen = log_n[:, self.cell]
        moved = log_index
        if self.obs.end.any():
            moved = log_index - np.log(self._share_alive(f))
        predicted, variance, slope = self._catchability(log_n_seen, moved, power_model)
        total_z = log_n_seen - log_survivors[:, self.obs_cohort]
        floor = max(self.options.min_se**2, SMALLEST_VARIANCE)
        weights = np.exp(self.m_after[:, self.cell] - total_z) * (self.tau * self.heaviest)
        weights /= np.maximum(variance, floor)
        estimates = predicted - total_z
        weighted_sum, total_weight = np.zeros((2, *log_survivors.shape))
        weighted_sum[:, self.seen] = np.add.reduceat(
            (weights * estimates)[:, self.by_cohort], self.seen_edges, axis=1
        )
        total_weight[:, self.seen] = np.add.reduceat(
            weights[:, self.by_cohort], self.seen_edges, axis=1
        )
        shrinkage = {}
        if self.options.f_shrinkage and self.pool.size:
            shrinkage["F shrinkage"] = self._shrink_to_mean_f(f)
        if self.recruits.size:
            shrinkage["Population shrinkage"] = self._shrink_to_mean_n(log_n)
        for estimate, weight in shrinkage.values():
            weighted_sum += estimate * weight
            total_weight += weight
        updated = np.divide(
            weighted_sum, total_weight, out=log_survivors.copy(), where=total_weight > 0
        )
        return Cycle(updated, f, log_n, moved, predicted, slope, estimates, weights, shrinkage)

    def residuals(self, cycle: Cycle) -> Array:
        """Of the log indices."""
        return (cycle.predicted - cycle.log_n[:, self.cell]) / cycle.slope[:, self.obs.owner]

    def objective(self, cycle: Cycle) -> Array:
        return self.residuals(cycle) ** 2 @ (self.tau * self.heaviest)

    def _share_alive(self, f: Array) -> Array:
        """The share of each observation's cohort that lives from 1 January to the survey."""
        obs = self.obs
        if self.latest is not None:
            return self.latest.share_alive(obs.start, obs.end, (obs.rows, obs.columns))
        timing = None if self.timing is None else self.timing[:, self.cell]
        return share_alive(f[:, self.cell], self.m_seen, timing, obs.start, obs.end)

    def _cells(self, table: Array) -> Array:
        return table[..., : self.ages].reshape(-1, self.years * self.ages)

    def _f_pools(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cells whose mean F each cohort is shrunk to.

        It returns those cells end to end, where each cohort's begin, and the cohorts that have any.
        """
        options = self.options
        pools = [
            grid[year, :-1][-not_none(options.f_shrinkage_ages) :] for year in range(self.years)
        ]
        pools += [
            grid[:-1, age][-options.f_shrinkage_years :] for age in reversed(range(self.ages - 1))
        ]
        caught = self.catch[:, self.last_cell].max(0) > 0
        pooled = np.flatnonzero(
            [len(pool) > 0 and has_catch for pool, has_catch in zip(pools, caught, strict=True)]
        )
        sizes = [len(pools[i]) for i in pooled]
        cells = np.concatenate([grid[0, :0], *(pools[i] for i in pooled)])
        return cells, np.cumsum([0, *sizes])[:-1], pooled

    def _known(self) -> np.ndarray:
        """The cohorts that something estimates."""
        known = np.zeros(len(self.last_cell), bool)
        known[self.obs_cohort[self.tau > 0]] = known[self.recruits] = True
        if self.options.f_shrinkage:
            known[self.pooled] = True
        return known

    def _m_to_the_end(self) -> Array:
        """M summed from each cell to its cohort's last, (batch, cell)."""
        m = self.m.reshape(-1, self.years, self.ages).copy()
        for age in reversed(range(self.ages - 1)):
            m[:, :-1, age] += m[:, 1:, age + 1]
        return m.reshape(len(m), -1)

    def _linear_form(self) -> tuple[Array, Array, Array]:
        """Under Pope's step N = survivors × e^(ΣM) + a constant, so one run serves every cycle."""
        timing = self.model.settings.catch_timing
        if timing is not None:
            self.timing = np.full_like(self.m, timing)
        caught = self.catch * np.exp(self.m * (0.5 if timing is None else timing))
        constant = caught.reshape(-1, self.years, self.ages).copy()
        growth = np.exp(self.m).reshape(-1, self.years, self.ages)
        for age in reversed(range(self.ages - 1)):
            constant[:, :-1, age] += constant[:, 1:, age + 1] * growth[:, :-1, age]
        return np.exp(self.m_after), constant.reshape(len(constant), -1), caught

    def _back_calculate(self, log_survivors: Array) -> tuple[Array, Array]:
        """Log N and F by cell. F is 0 in a cohort that nothing estimates."""
        if self.linear is not None:
            growth, constant, caught = self.linear
            n = np.exp(log_survivors)[:, self.cohort] * growth + constant
            f = -np.log1p(-caught / n)
        else:
            self.latest = cohorts = self.model.run_from(
                self.start(log_survivors, all_known=True), self.data
            )
            n, f = self._cells(cohorts.n), self._cells(cohorts.f)
            self.timing = (
                None
                if cohorts.timing is None
                else self._cells(np.broadcast_to(cohorts.timing, cohorts.n.shape))
            )
        return np.log(n), f if self.known.all() else f * self.known[self.cohort]

    def _catchability(
        self, log_n: Array, log_index: Array, power_model: bool
    ) -> tuple[Array, Array, Array]:
        """Predicted log abundance, its variance, and the slope b of each series."""
        obs, tau, total, owner = self.obs, self.tau, self.total, self.obs.owner
        predicted = log_index - (obs.totals(tau * (log_index - log_n)) / total)[:, self.donor]
        gap = predicted - log_n
        variance = (obs.totals(tau * gap * gap) * ((1 + 1 / total) / (total - 1)))[:, owner]
        slope = np.ones((len(log_n), len(total)))
        if power_model and self.powered.any():
            n_deviation, index_deviation = (
                logs - (obs.totals(tau * logs) / total)[:, owner] for logs in (log_n, log_index)
            )
            with np.errstate(all="ignore"):
                b = obs.totals(tau * n_deviation * n_deviation) / obs.totals(
                    tau * n_deviation * index_deviation
                )
                gap = b[:, owner] * index_deviation - n_deviation
                leverage = (
                    1
                    + 1 / total[owner]
                    + index_deviation
                    * index_deviation
                    / obs.totals(tau * index_deviation * index_deviation)[:, owner]
                )
                power_variance = (obs.totals(tau * gap * gap) / (total - 2))[:, owner] * leverage
            use = self.powered & np.isfinite(b)
            slope = np.where(use, b, 1.0)
            predicted = np.where(use[:, owner], log_n + gap, predicted)
            variance = np.where(use[:, owner], power_variance, variance)
        return predicted, variance, slope

    def _shrink_to_mean_f(self, f: Array) -> tuple[Array, Array]:
        """The log survivors that mean F implies, and their weights, each (batch, cohort)."""
        pool, cells = f[:, self.pool], self.last_cell[self.pooled]
        count = np.add.reduceat((pool > 0).astype(float), self.pool_edges, axis=1)
        mean = np.where(
            count > 0, np.add.reduceat(pool, self.pool_edges, axis=1) / np.maximum(count, 1), 1.0
        )
        m = self.m[:, cells]
        caught = share_caught(mean, m, None if self.timing is None else self.timing[:, cells])
        estimate, weight = np.zeros((2, len(f), len(self.last_cell)))
        catch = self.catch[:, cells]  # in a batch, only some sets may have none
        estimate[:, self.pooled] = np.log(np.where(catch > 0, catch, 1) / caught) - mean - m
        weight[:, self.pooled] = ((count > 0) & (catch > 0)) / not_none(
            self.options.f_shrinkage_se
        ) ** 2
        return estimate, weight

    def _shrink_to_mean_n(self, log_n: Array) -> tuple[Array, Array]:
        """The mean log numbers at the survivors' age, and their weights, each (batch, cohort)."""
        older = self.last_cell[self.recruits] % self.ages + 1
        logs = log_n.reshape(-1, self.years, self.ages)[:, :, older]
        time = self.time[:, None] * self.known[self.cohort].reshape(self.years, self.ages)[:, older]
        mean = (time * logs).sum(1) / time.sum(0)
        variance = (time * (logs - mean[:, None]) ** 2).sum(1) / np.maximum(time.sum(0) - 1, 1e-9)
        estimate, weight = np.zeros((2, len(log_n), len(self.last_cell)))
        estimate[:, self.recruits] = mean
        weight[:, self.recruits] = 1 / np.maximum(variance, SMALLEST_VARIANCE)
        return estimate, weight
