"""The facts of a run, as advice states them. Screens, reports and files ask here for them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from spa_core.advice.assumptions import with_agreed_mean_f
from spa_core.advice.doubts import cautions
from spa_core.advice.sheet import Scenario, Sheet
from spa_core.assess import failure_of
from spa_core.assessment import Assessment, assessed_stock_of, cohorts_of, interval_of
from spa_core.data.checks import catch_in_weight
from spa_core.data.discards import known_share, weights_apart
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide, known_mean
from spa_core.results.assessed import AssessedStock
from spa_core.results.intervals import lognormal_interval, z_of
from spa_core.results.summary import headline_series, stock_size_key
from spa_core.settings.analyses import AdviceYear, SheetSettings
from spa_core.settings.mean_f import MeanF
from spa_core.settings.sections import advice_settings, interval_level

Zone: TypeAlias = Literal["critical", "cautious", "healthy"]
F_POINTS, BIOMASS_POINTS = ("f_target", "f_limit"), ("b_limit", "b_trigger")


def series_unit(stock: Stock, key: str) -> str:
    """The unit of a yearly series. It is empty for F, and where the data state none."""
    if key.startswith("mean_f") or key == "ages_missing":
        return ""
    is_number = key == "recruitment" or key.endswith("_numbers")
    return stock.units.catch if is_number else stock.units.biomass


@dataclass(frozen=True)
class Series:
    """One value for each year of the run, and any `interval` as (2, year)."""

    values: Array
    interval: Array | None = None

    @property
    def last_interval(self) -> tuple[float, float] | None:
        if self.interval is None or not np.isfinite(self.interval[:, -1]).all():
            return None
        low, high = self.interval[:, -1].tolist()
        return low, high


@dataclass(frozen=True)
class Standing:
    """The side of an agreed `point` that the last year is on, and any `chance` that it truly is."""

    point: str
    level: float
    is_below: bool
    chance: float | None


@dataclass(frozen=True)
class RunFacts:
    """A `key` names a series, such as 'ssb' or 'catch'. Every F here is the agreed mean F.

    What was agreed is read from the settings, so it stands even where no forecast could be made.
    """

    run: Assessment

    @property
    def year(self) -> int:
        """The last year of the data."""
        return self.run.stock.years[-1]

    @property
    def level(self) -> int:
        """That of the intervals, in per cent."""
        return interval_level(self.run.settings)

    @property
    def size_key(self) -> str:
        return stock_size_key(self.run.summary)

    @property
    def points(self) -> SheetSettings:
        """The settings of the advice sheet, which hold the agreed reference points and the rule."""
        return advice_settings(self.run.settings).sheet or SheetSettings()

    @property
    def sheet(self) -> Sheet | None:
        return self.run.advice.sheet if self.run.advice else None

    @property
    def advised(self) -> Scenario | None:
        """The row that is advised, whichever rule set it."""
        return self.sheet.advised if self.sheet else None

    @property
    def current_year(self) -> Scenario | None:
        """The year after the data, as the forecast assumes it. With no sheet, at current F."""
        return self.run.advice.current_year if self.run.advice else None

    @property
    def current_standings(self) -> list[Standing]:
        """That year's stock against each biomass that is agreed."""
        if (now := self.current_year) is None:
            return []
        levels = ((point, getattr(self.points, point)) for point in BIOMASS_POINTS)
        return [Standing(point, level, now.ssb < level, None) for point, level in levels if level]

    @property
    def is_below_limit(self) -> bool:
        """Whether the stock is so in the last year, the current one, or that of the advice."""
        standings = (*self.standings(self.size_key, self.is_rho_adjusted), *self.current_standings)
        if any(each.point == "b_limit" and each.is_below for each in standings):
            return True
        return bool(self.sheet and self.sheet.baseline < (self.points.b_limit or 0))

    @property
    def history(self) -> list[tuple[AdviceYear, float]]:
        """Each year's advice and TAC, this run's too, with its catch. Empty if none is recorded."""
        sheet, years = self.points, self.run.stock.years
        if not sheet.history:
            return []
        if sheet.tac is not None:
            sheet = sheet.recording(self.year + 1, tac=sheet.tac)
        if self.advised:
            sheet = sheet.recording(self.year + 2, advice=self.advised.catch)
        catches = self.series["catch"].values.tolist() if "catch" in self.series else []
        caught = dict(zip(years, catches, strict=False))
        return [(each, caught.get(each.year, math.nan)) for each in sheet.history]

    @property
    def advice_failure(self) -> InputError | None:
        """Why there is no forecast, though the settings ask for one."""
        return failure_of(self.run, "advice")

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What goes wherever the advised catch does. They need no forecast to be made."""
        if self.run.advice:
            return self.run.advice.cautions
        options = advice_settings(self.run.settings)
        return tuple(cautions(self._assessed, self.mean_f, options))

    @property
    def mean_f(self) -> MeanF:
        """The agreed definition of mean F. It is the run's, if the run lacks the agreed ages."""
        return self._agreed_mean_f or self._assessed.mean_f

    @property
    def has_other_mean_f(self) -> bool:
        """Whether the agreed mean F differs from the one in the run's summary."""
        return not self.mean_f.same_as(self._assessed.mean_f)

    def unit(self, key: str) -> str:
        return series_unit(self.run.stock, key)

    @cached_property
    def series(self) -> dict[str, Series]:
        """The run's totals, and its catch in weight."""
        run, stock = self.run, self.run.stock
        found = {
            key: Series(values, interval_of(run, key))
            for key, values in headline_series(run.summary).items()
        }
        if self.has_other_mean_f:
            f = self.mean_f.of(cohorts_of(run))
            found["mean_f"] = Series(f, self._interval_of_agreed_f(f))
        if (catch := catch_in_weight(stock)) is None:
            return found
        weights = {"catch": catch}
        if stock.discard_share is not None:
            share = np.where(stock.catch == 0, 0, known_share(stock))
            discards = np.where(share == 0, 0, stock.catch * share * weights_apart(stock)[1])
            weights |= {"landings": catch - discards.sum(-1), "discards": discards.sum(-1)}
        return found | {key: Series(values) for key, values in weights.items()}

    def rho_adjusted(self, key: str) -> float | None:
        """The last year's value over 1 + its own Mohn's rho. None without a retrospective."""
        rho = self.mohn_rho.get(key, math.nan)
        return float(self.series[key].values[-1]) / (1 + rho) if rho > -1 else None

    @property
    def is_rho_adjusted(self) -> bool:
        """Whether the forecast, and the judgement of the stock's state, are."""
        is_asked = advice_settings(self.run.settings).rho_adjusted
        return bool(is_asked) and self.rho_adjusted(self.size_key) is not None

    @cached_property
    def outside_interval(self) -> list[str]:
        """Of the stock's size and mean F, those that rho would move out of their interval.

        A run with no bootstrap or covariance is judged by the few refits of its checks.
        """
        outside = []
        for key in (self.size_key, "mean_f"):
            adjusted, ends = self.rho_adjusted(key), self.last_interval(key)
            if adjusted is not None and ends and not ends[0] <= adjusted <= ends[1]:
                outside.append(key)
        return outside

    def last_interval(self, key: str) -> tuple[float, float] | None:
        """The last year's interval: the run's, or else the rough one of its checks."""
        if ends := self.series[key].last_interval:
            return ends
        if self.run.quick_bootstrap is None:
            return None
        rough = RunFacts(replace(self.run, bootstrap=self.run.quick_bootstrap))
        return rough.series[key].last_interval

    def last_log_sd(self, key: str) -> float | None:
        """The SD of the log of the last value, with its usual interval taken as lognormal.

        So no chance depends on which interval the user chooses to see.
        """
        if self.run.settings.interval:
            usual = replace(self.run.settings, interval=None)
            return RunFacts(replace(self.run, settings=usual)).last_log_sd(key)
        low, high = self.series[key].last_interval or (0.0, 0.0)
        return math.log(high / low) / (2 * z_of(self.level)) if 0 < low < high else None

    def standings(self, key: str, adjusted: bool = False) -> list[Standing]:
        """The last year's mean F, or stock size, against each point that is agreed for it.

        With `adjusted`, the value is first adjusted for Mohn's rho.
        """
        value, sd = float(self.series[key].values[-1]), self.last_log_sd(key)
        if adjusted:
            value = self.rho_adjusted(key) or math.nan
        if not math.isfinite(value) or (key == "mean_f" and self._agreed_mean_f is None):
            return []

        def chance(level: float) -> float | None:
            return NormalDist().cdf(abs(math.log(value / level)) / sd) if sd and value else None

        return [
            Standing(point, level, value < level, chance(level))
            for point in (F_POINTS if key == "mean_f" else BIOMASS_POINTS)
            if (level := getattr(self.points, point))
        ]

    @property
    def zone(self) -> Zone | None:
        """DFO's zone in the last year, under that framework, if the agreed points settle it."""
        standings = self.standings(self.size_key, self.is_rho_adjusted)
        is_below = {each.point: each.is_below for each in standings}
        if self.points.framework != "dfo":
            return None
        if is_below.get("b_limit"):
            return "critical"
        if "b_trigger" in is_below and not is_below["b_trigger"]:
            return "healthy"
        return "cautious" if len(is_below) == len(BIOMASS_POINTS) else None

    @cached_property
    def mohn_rho(self) -> dict[str, float]:
        """By series. It is empty without a retrospective."""
        if not (peels := self.run.peels) or not peels.runs:
            return {}
        if not self.has_other_mean_f:
            return peels.mohn_rho
        peeled = [self.mean_f.of(cohorts_of(peel))[-1] for peel in peels.runs.values()]
        rows = [len(peel.stock.years) - 1 for peel in peels.runs.values()]
        full = self.mean_f.of(cohorts_of(peels.stand_in or self.run))
        relative = divide(peeled, full[rows]) - 1
        return peels.mohn_rho | {"mean_f": float(known_mean(relative))}

    @cached_property
    def _assessed(self) -> AssessedStock:
        return assessed_stock_of(self.run)

    @cached_property
    def _agreed_mean_f(self) -> MeanF | None:
        try:
            return with_agreed_mean_f(self._assessed, self.points).mean_f
        except InputError:  # `advice_failure` says so
            return None

    def _interval_of_agreed_f(self, f: Array) -> Array | None:
        """From the errors of N and F at the agreed ages: the fit's own, or else a bootstrap's."""
        fit, bootstrap = self.run.fit, self.run.bootstrap
        if fit and (errors := fit.state_errors):
            return lognormal_interval(f, errors.log_se(self.mean_f.of(errors.nudged)), self.level)
        if bootstrap and bootstrap.reaches(self.level):
            return bootstrap.interval_about(f, self.mean_f.of(bootstrap.cohorts), self.level)
        return None
