"""From a run to its long-term reference points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.long_term.draws import Draws, draw
from spa_core.advice.long_term.forward import Fishery
from spa_core.advice.long_term.passes import Outcome, batches, run_pass
from spa_core.advice.long_term.past_years import past_years
from spa_core.advice.long_term.points import Peak, crossing, peak, smoother, standard_error
from spa_core.advice.stock_recruit import FEWEST_PAIRS, Pairs, stock_and_recruits
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span
from spa_core.numerics.progress import Progress, no_progress
from spa_core.prepared import Model
from spa_core.results.summary import summarise
from spa_core.settings.analyses import AdviceSettings, CurveName, LongTermSettings, SheetSettings
from spa_core.validation import given
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import runs_text, span_text

POINT_TITLES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY, lower end",
    "fmsy_upper": "FMSY, upper end",
    "msy": "MSY",
    "bmsy": "BMSY",
    "f_p05": "Fp.05",
    "f_lim": "Flim",
}
SHARES, MEDIAN = np.array([0.05, 0.25, 0.5, 0.75, 0.95]), np.array([0.5])
HIGHEST_F, STEPS, TRIAL_RUNS = 3.0, 41, 100
TRIAL_GRID, NEARBY = np.append(0, np.geomspace(0.01, HIGHEST_F, 23)), np.geomspace(0.7, 1.43, 9)
GROUPS = 10  # of runs, whose spread gives the Monte Carlo error
FAR_BEYOND = 2.0  # times the largest recruitment seen


class Point(NamedTuple):
    """With its Monte Carlo error; or NaN, and the reason."""

    value: float = np.nan
    error: float = np.nan
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class LongTerm:
    """`options` have no gaps. F is the plain mean over `f_ages`.

    `quantiles` are at the SHARES, by F of the `grid`, and `risk` is of SSB below the limit there.
    Both are with the error in F, and without the rule. `curves` are at those shares too, by `ssb`.
    `rule_risk` has rows of F and of the risk under the rule, which is rough far from Fp.05.
    """

    options: LongTermSettings
    breakpoint: float | None
    f_ages: Span
    points: Mapping[str, Point]
    grid: Array
    quantiles: Mapping[str, Array]
    risk: Array
    rule_risk: Array
    pairs: Pairs
    ssb: Array
    curves: Array
    curve_weights: Mapping[CurveName, float]
    cautions: tuple[str, ...]
    ramp_foot: float
    flim_by_ices: Callable[[], Point]  # it takes a further pass, so only on demand

    def notes(self, title: str) -> list[str]:
        blank: dict[str, list[str]] = {}
        for key, point in self.points.items():
            blank.setdefault(point.reason, []).append(POINT_TITLES[key])
        reasons = [f"No {'; '.join(names)}. {why}" for why, names in blank.items() if why]
        return [f"{title}: {line}" for line in (*reasons, *self.cautions)]


def what_it_reads(options: AdviceSettings, f_ages: Span | None) -> AdviceSettings:
    """Only what a simulation rests on, with the biomass points that it tries.

    `f_ages` are the run's.
    """
    own = given(options.simulation)
    sheet = options.sheet_as_tried(own)
    limit, trigger = sheet.b_limit, sheet.b_trigger
    return AdviceSettings(
        selectivity=options.selectivity,
        catch_weight=options.catch_weight,
        stock_weight=options.stock_weight,
        year_classes_left_out=options.year_classes_left_out,
        breakpoint=options.breakpoint,
        simulation=replace(own, b_limit=limit, b_trigger=trigger),
        sheet=SheetSettings(
            f_target=1.0,
            b_trigger=trigger,
            b_zero=sheet.ramp_foot if trigger else None,
            f_ages=sheet.f_ages or f_ages,
        ),
    )


def long_term(
    model: Model, cohorts: Cohorts, asked: AdviceSettings, progress: Progress
) -> LongTerm:
    options = what_it_reads(asked, model.fully_recruited)
    pairs = _pairs(model, cohorts, options)
    basis, own = advice_basis(model, cohorts, options), given(options.simulation)
    past = past_years(model, cohorts, basis, options)
    fishery = Fishery(basis, past, float(pairs.recruits[pairs.used].mean()))
    with np.errstate(under="ignore"):
        runs = _Runs(fishery, pairs, options, progress)
        main = runs.of_yield()
        ruled = replace(fishery, rule=options.sheet if own.b_trigger else None)
        f_p05, rule_risk = runs.of_risk(ruled, 0.05)
        f_lim, _ = runs.of_risk(replace(fishery, has_error=False), 0.5)
    points = _of_the_peak(main, pairs) | {"f_p05": f_p05, "f_lim": f_lim}
    ssb = np.linspace(0, 1.1 * pairs.ssb[pairs.used].max(), 60)
    first = runs.draws(batches(own.runs)[0])
    return LongTerm(
        ramp_foot=given(options.sheet).ramp_foot,
        flim_by_ices=cache(partial(_flim_by_ices, fishery, pairs, options)),
        options=replace(
            own, biology_years=past.biology_years, selection_years=past.selection_years
        ),
        breakpoint=options.breakpoint,
        f_ages=basis.f_ages,
        points=points,
        grid=main.grid,
        quantiles={key: main.quantiles(key, SHARES) for key in ("landings", "ssb", "recruits")},
        risk=main.risk(),
        rule_risk=rule_risk,
        pairs=pairs,
        ssb=ssb,
        curves=np.quantile(first.recruits(ssb[:, None]), SHARES, axis=-1),
        curve_weights={
            c.name: float(w)
            for c, w in zip(first.curves, np.sum([*runs.wins.values()], 0) / own.runs, strict=True)
        },
        cautions=(
            *_cautions(model, asked, basis.f_ages, own),
            *[f"The biology of {runs_text(past.left_out)} is left out, as no fish is mature then."]
            * bool(past.left_out),
            *_beyond_the_data(points["bmsy"].value, pairs),
        ),
    )


def _flim_by_ices(fishery: Fishery, pairs: Pairs, options: AdviceSettings) -> Point:
    """On the segmented curve alone, with its break at the limit."""
    own = replace(given(options.simulation), curves=("segmented",))
    runs = _Runs(
        fishery, pairs, replace(options, simulation=own, breakpoint=own.b_limit), no_progress
    )
    return runs.of_risk(replace(fishery, has_error=False), 0.5)[0]


def _pairs(model: Model, cohorts: Cohorts, options: AdviceSettings) -> Pairs:
    if model.stock.maturity is None or model.stock.weight_at_spawning is None:
        raise InputError("It needs SSB. Add maturity and weights at age on the Data screen.")
    pairs = stock_and_recruits(
        model.stock, summarise(model, cohorts), options.year_classes_left_out
    )
    if pairs is None or pairs.used.sum() < FEWEST_PAIRS:
        raise InputError(
            f"It needs {FEWEST_PAIRS} year classes with both SSB and recruits, and the run has "
            f"{0 if pairs is None else pairs.used.sum()}. Add earlier years, or leave fewer out."
        )
    return pairs


class _Runs:
    """A few runs over a wide range of F first show where each point's own grid must lie."""

    def __init__(
        self, fishery: Fishery, pairs: Pairs, options: AdviceSettings, progress: Progress
    ) -> None:
        self.fishery, self.pairs, self.breakpoint = fishery, pairs, options.breakpoint
        self.options, self.progress, self.done = given(options.simulation), progress, 0.0
        self.wins: dict[int, np.ndarray] = {}
        self._drawn = lru_cache(3)(self._draw)
        self.work = TRIAL_RUNS * len(TRIAL_GRID) + self.options.runs * (STEPS + 2 * len(NEARBY))

    def draws(self, batch: slice) -> Draws:
        return self._drawn(batch.start, batch.stop)

    def _draw(self, start: int, stop: int) -> Draws:
        past, rng = self.fishery.past, np.random.default_rng([self.options.seed, start])
        choices = past.m.shape[1], past.selection.shape[1]
        return draw(rng, stop - start, self.pairs, self.breakpoint, self.options, choices)

    def _pass(self, fishery: Fishery, grid: Array, runs: int, keep: bool = False) -> Outcome:
        def next_draws(batch: slice) -> Draws:
            self.progress(min(self.done / self.work, 1.0))
            self.done += (batch.stop - batch.start) * len(grid)
            draws = self.draws(batch)
            if runs == self.options.runs:
                self.wins[batch.start] = np.array([np.count_nonzero(c.a) for c in draws.curves])
            return draws

        return run_pass(fishery, grid, runs, next_draws, self.options.b_limit, keep)

    def of_yield(self) -> Outcome:
        trial = self._pass(self.fishery, TRIAL_GRID, TRIAL_RUNS, keep=True)
        landings = trial.quantiles("landings", MEDIAN)[0]
        top = max(int(landings.argmax()), 1)
        fallen = TRIAL_GRID[top:][landings[top:] < 0.7 * landings[top]]
        end = float(f"{min([*fallen[:1], 6 * TRIAL_GRID[top], HIGHEST_F]):.2g}")
        return self._pass(self.fishery, np.linspace(0, end, STEPS), self.options.runs, keep=True)

    def of_risk(self, fishery: Fishery, level: float) -> tuple[Point, Array]:
        """The F at which the risk is `level`; and rows of F and of the risk."""
        if not self.options.b_limit:
            return Point(reason="Choose a limit biomass (advice.sheet.b_limit = …)."), np.zeros(
                (2, 0)
            )
        rough = self._pass(fishery, TRIAL_GRID, TRIAL_RUNS).risk()
        f = crossing(TRIAL_GRID, rough, level)
        grid = TRIAL_GRID if np.isinf(f) else f * NEARBY
        for _ in range(4):
            found = self._pass(fishery, grid, self.options.runs)
            f = crossing(grid, found.risk(), level)
            if np.isinf(f) == (grid is TRIAL_GRID):
                break
            grid = TRIAL_GRID if np.isinf(f) else f * NEARBY
        curve = dict(zip(TRIAL_GRID, rough, strict=True))
        curve = {f: risk for f, risk in curve.items() if not found.grid[0] <= f <= found.grid[-1]}
        curve |= dict(zip(found.grid, found.risk(), strict=True))
        return _at_risk(found, level), np.array(sorted(curve.items())).T


def _at_risk(found: Outcome, level: float) -> Point:
    """Its error is that of the risk there, over its slope. The runs are independent."""
    if (f := crossing(found.grid, found.risk(), level)) == -np.inf:
        return Point(reason=f"Even unfished, SSB is below the limit in over {level:.0%} of years.")
    if f == np.inf:
        return Point(reason=f"Up to F = {found.grid[-1]:.2g}, the risk stays under {level:.0%}.")
    after = int(np.clip(np.searchsorted(found.grid, f), 1, len(found.grid) - 1))
    ends = [max(after - 2, 0), min(after + 1, len(found.grid) - 1)]
    slope = np.diff(found.risk()[ends])[0] / np.diff(found.grid[ends])[0]
    at_f = found.below[after - 1 : after + 1].mean(0)
    return Point(f, float(at_f.std(ddof=1) / np.sqrt(len(at_f)) / slope) if slope > 0 else np.nan)


def _of_the_peak(main: Outcome, pairs: Pairs) -> dict[str, Point]:
    smooth = smoother(main.grid)

    def of(runs: slice) -> Peak:
        return peak(smooth, *(main.quantiles(key, MEDIAN, runs)[0] for key in ("landings", "ssb")))

    found, groups = of(slice(None)), np.array([of(slice(i, None, GROUPS)) for i in range(GROUPS)])
    end, recruits = f"F = {main.grid[-1]:g}", main.quantiles("recruits", MEDIAN)[0]
    seen, reason = pairs.recruits[pairs.used], ""
    at_peak = np.interp(np.nan_to_num(found.fmsy), main.grid, recruits)
    if recruits[0] < 0.01 * seen.min():
        reason = "On these curves the stock dies out even unfished. Leave out odd year classes."
    elif np.isnan(found.fmsy):
        reason = f"Median landings are flat, or still rising, at {end}: they have no clear peak."
    elif at_peak > FAR_BEYOND * seen.max():
        reason = (
            f"At the peak, recruitment would be {at_peak / seen.max():.0f} times the largest seen: "
            "the data do not show where it levels off. Use the segmented curve alone."
        )
    if reason:
        return dict.fromkeys(Peak._fields, Point(reason=reason))
    open_end = Point(reason=f"Median landings stay within 95% of their peak up to {end}.")
    return {
        key: open_end if np.isnan(value) else Point(value, standard_error(own))
        for key, value, own in zip(Peak._fields, found, groups.T, strict=True)
    }


def _cautions(
    model: Model, asked: AdviceSettings, ages: Span, own: LongTermSettings
) -> tuple[str, ...]:
    sheet = asked.sheet or SheetSettings()
    weighting = sheet.f_weighting or ("none" if sheet.f_ages else model.settings.mean_f_weighting)
    differs = weighting != "none" and ages[0] < ages[1]
    cautions = {
        f"Its F is the plain mean of ages {span_text(ages)}. The advice's is weighted.": differs,
        "There is no trigger, so Fp.05 is for a constant F.": own.b_limit and not own.b_trigger,
        "The limit on the change of TAC is not simulated.": sheet.limits_tac,
    }
    return tuple(text for text, holds in cautions.items() if holds)


def _beyond_the_data(bmsy: float, pairs: Pairs) -> list[str]:
    seen = pairs.ssb[pairs.used]
    side = "below the least" if bmsy < seen.min() else "above the most" if bmsy > seen.max() else ""
    return [f"BMSY is {side} SSB seen, so the points rest on the shape of the curves."] * bool(side)
