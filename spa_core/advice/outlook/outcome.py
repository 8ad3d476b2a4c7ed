"""What the runs of a plan come to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.advice.outlook.plans import Paths
from spa_core.numerics.arrays import Array, divide, known_median, positive
from spa_core.settings.outlook import OutlookSettings

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
MEDIAN, SINGLE_RUNS = 2, 3


@dataclass(frozen=True)
class LoopPaths(Paths):
    """Those of the closed loop, with what the refit behind each year's catch made of the stock.

    `estimated` and `true` are its size in that refit's last year of data. `failed` marks the
    refits that gave no catch, and `closed` the years in which the rule allowed none.
    """

    estimated: Array
    true: Array
    failed: Array
    closed: Array


@dataclass(frozen=True, kw_only=True)
class Refitting:
    """How well the yearly assessments did, over all those that had new data.

    `bias` is exp(median) − 1 of ln(estimated ÷ true), and `sd` its SD. `ratio` has the quantiles of
    estimated ÷ true by year of data, and `single_runs` a few runs' (true, estimated) sizes.
    """

    bias: float
    sd: float
    count: int
    failed: int
    closed: float
    ratio: Array
    single_runs: Array


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Of one plan. Arrays end in the plan's years.

    `size`, `catch` and `mean_f` are the quantiles at the SHARES. `single_sizes` and
    `single_catches` are the first few runs. `below_limit` and `at_target` are chances, and NaN
    without such a point. `fell_short` is the share of all years whose catch could not be taken.
    """

    title: str
    size: Array
    catch: Array
    mean_f: Array
    single_sizes: Array
    single_catches: Array
    below_limit: Array
    at_target: Array
    rebuilt_year: int | None
    mean_catch: float
    catch_variation: float
    fell_short: float
    refitting: Refitting | None

    @property
    def last_size(self) -> float:
        return float(self.size[MEDIAN, -1])

    @property
    def risk(self) -> float:
        """The highest yearly chance of being below the limit."""
        return float(self.below_limit.max())


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The `plans` by their keys, over the `years`.

    `largest_catch` and `largest_f` rebuild the stock by the year that was asked for, and are NaN
    if nothing does. `held_fixed` says what the risks leave out.
    """

    options: OutlookSettings
    years: tuple[int, ...]
    limit: float | None
    target: float | None
    plans: Mapping[str, Outcome]
    generation_time: float
    largest_catch: float | None
    largest_f: float | None
    held_fixed: tuple[str, ...]
    cautions: tuple[str, ...]

    @property
    def years_to_rebuild(self) -> int | None:
        """The years with no fishing that it takes to reach the target."""
        year = self.plans["no_fishing"].rebuilt_year
        return None if year is None else year - self.years[0]

    def notes(self, title: str) -> list[str]:
        return [f"{title}: {caution}" for caution in self.cautions]


def outcome_of(
    title: str,
    paths: Paths,
    years: tuple[int, ...],
    limit: float | None,
    target: float | None,
    chance: float,
) -> Outcome:
    unknown = np.full(len(years), np.nan)
    at_target = (paths.size >= target).mean(0) if target else unknown
    steps = np.abs(np.diff(paths.catch)).sum(-1, dtype=float)
    variation = divide(steps, paths.catch[:, 1:].sum(-1, dtype=float))
    return Outcome(
        title=title,
        size=_quantiles(paths.size),
        catch=_quantiles(paths.catch),
        mean_f=_quantiles(paths.mean_f),
        single_sizes=paths.size[:SINGLE_RUNS].astype(float),
        single_catches=paths.catch[:SINGLE_RUNS].astype(float),
        below_limit=(paths.size < limit).mean(0) if limit else unknown,
        at_target=at_target,
        rebuilt_year=next(iter(np.compress(at_target >= chance, years).tolist()), None),
        mean_catch=float(paths.catch.mean(dtype=float)),
        catch_variation=float(known_median(variation)),
        fell_short=float(paths.fell_short.mean()),
        refitting=_refitting(paths) if isinstance(paths, LoopPaths) else None,
    )


def _quantiles(values: Array) -> Array:
    return np.quantile(values, SHARES, axis=0).astype(float)


def _refitting(paths: LoopPaths) -> Refitting:
    """The first year's catch rests on today's data, so it is no test of the assessment."""
    true, estimated = paths.true[:, 1:], paths.estimated[:, 1:]
    logs = np.log(positive(divide(estimated, true)))
    known = logs[np.isfinite(logs)]
    has_any = np.asarray(np.isfinite(logs).any(0))
    ratio = np.full((len(SHARES), len(has_any)), np.nan)
    if has_any.any():
        ratio[:, has_any] = np.exp(np.nanquantile(logs[:, has_any], SHARES, axis=0))
    return Refitting(
        bias=float(np.expm1(np.median(known))) if known.size else np.nan,
        sd=float(known.std()) if known.size else np.nan,
        count=logs.size,
        failed=int(paths.failed[:, 1:].sum()),
        closed=float(paths.closed.mean()),
        ratio=ratio,
        single_runs=np.array([true[:SINGLE_RUNS], estimated[:SINGLE_RUNS]], dtype=float),
    )
