"""From a run to its long-term reference points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from spa_core.advice.assumptions import advice_basis, with_agreed_mean_f
from spa_core.advice.long_term.forward import Fishery
from spa_core.advice.long_term.passes import BATCH
from spa_core.advice.long_term.past_years import PastYears, past_years
from spa_core.advice.long_term.points import Point, of_the_peak
from spa_core.advice.long_term.search import Search
from spa_core.advice.stock_recruit import Pairs, enough_pairs
from spa_core.numerics.arrays import Array, Span
from spa_core.numerics.chunks import chunks_of
from spa_core.numerics.progress import Progress, no_progress
from spa_core.results.assessed import AssessedStock
from spa_core.settings.analyses import AdviceSettings, CurveName, LongTermSettings, SheetSettings
from spa_core.validation import not_none
from spa_core.wording import ranges_text, span_text

POINT_TITLES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY, lower end",
    "fmsy_upper": "FMSY, upper end",
    "msy": "MSY",
    "bmsy": "BMSY",
    "f_p05": "Fp.05",
    "f_lim": "Flim",
}
SHARES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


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
    """The advice's options, cut down to those that a simulation depends on.

    Its sheet holds the rule to try, with a target of 1. `f_ages` are the run's ages of mean F.
    """
    simulation = not_none(options.simulation)
    sheet = options.sheet_as_tried(simulation)
    limit, trigger = sheet.b_limit, sheet.b_trigger
    rule = SheetSettings(
        f_target=1.0,
        b_trigger=trigger,
        b_zero=sheet.ramp_foot if trigger else None,
        f_ages=sheet.f_ages or f_ages,
    )
    if simulation.whole_rule:
        rule = replace(
            rule,
            b_limit=limit,
            rebuild=sheet.rebuilds,
            tac_limit_up=sheet.tac_limit_up,
            tac_limit_down=sheet.tac_limit_down,
            tac_limit_lapses=sheet.tac_limit_lapses,
        )
    return AdviceSettings(
        selectivity=options.selectivity,
        catch_weight=options.catch_weight,
        stock_weight=options.stock_weight,
        year_classes_left_out=options.year_classes_left_out,
        breakpoint=options.breakpoint,
        simulation=replace(simulation, b_limit=limit, b_trigger=trigger),
        sheet=rule,
    )


def long_term(assessed: AssessedStock, asked: AdviceSettings, progress: Progress) -> LongTerm:
    """Simulate one run's stock far ahead at many Fs, and read the reference points from that."""
    options = what_it_reads(asked, assessed.mean_f.ages)
    pairs = enough_pairs(assessed, options)
    basis = advice_basis(assessed, options)
    simulation = not_none(options.simulation)
    past = past_years(assessed, basis, options)
    fishery = Fishery(basis, past, float(pairs.recruits[pairs.used].mean()))
    with np.errstate(under="ignore"):
        search = Search(fishery, pairs, options, progress)
        main = search.of_yield()
        ruled = replace(
            fishery, rule=options.sheet if simulation.b_trigger or simulation.whole_rule else None
        )
        f_p05, rule_risk = search.of_risk(ruled, 0.05)
        f_lim, _ = search.of_risk(replace(fishery, has_error=False), 0.5)
    points = of_the_peak(main, pairs) | {"f_p05": f_p05, "f_lim": f_lim}
    ssb = np.linspace(0, 1.1 * pairs.ssb[pairs.used].max(), 60)
    first = search.draws(chunks_of(simulation.runs, BATCH)[0]).curves
    wins = np.sum([*search.wins.values()], 0)
    return LongTerm(
        ramp_foot=not_none(options.sheet).ramp_foot,
        flim_by_ices=cache(partial(_flim_by_ices, fishery, pairs, options)),
        options=replace(
            simulation, biology_years=past.biology_years, selection_years=past.selection_years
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
            curve.name: float(n / simulation.runs)
            for curve, n in zip(first.parts, wins, strict=True)
        },
        cautions=(
            *_unlike_the_advice(assessed, asked, simulation),
            *_doubts_of_the_data(past, pairs, points["bmsy"].value),
        ),
    )


def _flim_by_ices(fishery: Fishery, pairs: Pairs, options: AdviceSettings) -> Point:
    """Flim as ICES finds it: on the segmented curve alone, with its break at Blim."""
    simulation = replace(not_none(options.simulation), curves=("segmented",))
    search = Search(
        fishery,
        pairs,
        replace(options, simulation=simulation, breakpoint=simulation.b_limit),
        no_progress,
    )
    return search.of_risk(replace(fishery, has_error=False), 0.5)[0]


def _unlike_the_advice(
    assessed: AssessedStock, asked: AdviceSettings, simulation: LongTermSettings
) -> Iterator[str]:
    """Cautions on where the simulation differs from the advice as it is given."""
    agreed = with_agreed_mean_f(assessed, asked.sheet).mean_f
    ages = agreed.ages
    if agreed.weighting != "none" and ages[0] < ages[1]:
        yield f"Its F is the plain mean of ages {span_text(ages)}. The advice's is weighted."
    has_more = asked.sheet and (asked.sheet.limits_tac or asked.sheet.rebuilds)
    if simulation.whole_rule and has_more:
        yield "Fp.05 is under the whole rule. The other points are for a constant F."
        return
    if simulation.whole_rule:
        yield "The whole rule is not used: the sheet has no limit on the TAC, and no rebuilding."
    if simulation.b_limit and not simulation.b_trigger:
        yield "There is no trigger, so Fp.05 is for a constant F."
    if asked.sheet and asked.sheet.limits_tac:
        yield "The limit on the change of TAC is not simulated."
    if asked.sheet and asked.sheet.rebuilds and simulation.b_limit:
        yield "The rule that rebuilds a stock below its limit is not simulated: only the ramp is."


def _doubts_of_the_data(past: PastYears, pairs: Pairs, bmsy: float) -> Iterator[str]:
    if past.left_out:
        yield f"The biology of {ranges_text(past.left_out)} is left out, as no fish is mature then."
    seen = pairs.ssb[pairs.used]
    if bmsy < seen.min():
        yield "BMSY is below the least SSB seen, so the points rest on the shape of the curves."
    elif bmsy > seen.max():
        yield "BMSY is above the most SSB seen, so the points rest on the shape of the curves."
