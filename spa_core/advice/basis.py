"""The assumptions on which reference points and projections rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.advice.stock_recruit import Curve, fit_curve, stock_and_recruits
from spa_core.data.discards import weights_apart
from spa_core.data.stock import BIOLOGY, Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, divide, known_mean, positions, positive
from spa_core.prepared import Model
from spa_core.results.recruits import next_recruits, recent_rows, recruit_surveys
from spa_core.results.summary import Summary, next_year_numbers, summarise
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import check_inside, given
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts

USUAL_YEARS = 3


@dataclass(frozen=True, kw_only=True)
class Basis:
    """Vectors over the ages in use, with any batch axes in front.

    `f` is always F at the most selected age, where `selectivity` is 1; `mean_share` turns it into
    mean F. `timing` is when the catch is taken, as in the run; None is all year. `discarded` is
    the part of `catch_weight` that is not landed. `later` has the biology that the data give for
    each projected year. `past_ssb` ends in the last year of the catch. `whole_life` adds an oldest
    age that the run drops.
    """

    years: Span
    recruitment_years: Span | None
    plus_group: bool
    selectivity: Array
    current_f: Array
    m: Array
    timing: Array | None
    catch_weight: Array
    stock_weight: Array
    spawning_weight: Array
    maturity: Array | None
    prop_f: Array
    prop_m: Array
    recruitment: Array
    survivors: Array
    recruits_seen_by: tuple[str, ...]
    recruitment_by_year: tuple[float, ...]
    recruitment_sd: Array
    curve: Curve | None
    first_age: int
    past_ssb: Array | None
    discarded: Array | None
    last_mean_f: Array
    mean_of: Callable[[Cohorts], Array]
    later: tuple[dict[str, Any], ...]
    whole_life: "Basis | None" = None

    def in_year(self, step: int) -> "Basis":
        """The basis of a projected year, counted from 0."""
        return replace(self, **self.later[step]) if step < len(self.later) else self

    def mean_share(self, n: Array) -> Array:
        """Mean F, as the run defines it, when `f` is 1."""
        n, f = np.broadcast_arrays(n, self.selectivity)
        return self.mean_of(Cohorts(n, f, self.m))

    def f_at_age(self, f: Array) -> Array:
        return np.asarray(f)[..., None] * self.selectivity

    def catch(self, n: Array, f: Array) -> Array:
        """The catch in weight from `n` fish at age."""
        return (n * share_caught(self.f_at_age(f), self.m, self.timing) * self.catch_weight).sum(-1)

    def landings(self, n: Array, f: Array) -> Array:
        if self.discarded is None:
            return self.catch(n, f)
        return replace(self, catch_weight=np.maximum(self.catch_weight - self.discarded, 0)).catch(
            n, f
        )

    def size(self, n: Array, f: Array) -> Array:
        """SSB; or, without maturity, total biomass."""
        if self.maturity is None:
            return (n * self.stock_weight).sum(-1) + np.zeros(np.shape(f))
        return self.ssb(n, f)

    def ssb(self, n: Array, f: Array) -> Array:
        if self.maturity is None:
            return np.full(np.broadcast_shapes(n.shape[:-1], np.shape(f)), np.nan)
        before = np.exp(-self.prop_f * self.f_at_age(f) - self.prop_m * self.m)
        return (n * before * self.maturity * self.spawning_weight).sum(-1)


def catch_timing(model: Model, cohorts: Cohorts) -> Array | None:
    """When the run takes the catch: Pope's steps take it at mid-year."""
    return np.array(0.5) if model.settings.equation == "pope" else cohorts.timing


def advice_basis(
    model: Model,
    cohorts: Cohorts,
    options: AdviceSettings,
    indices: Sequence[str] | None = None,
    summary: Summary | None = None,
) -> Basis:
    """`indices` are those that a fit names, which alone may count next year's recruits."""
    summary = summary or summarise(model, cohorts)
    basis = _basis(model, cohorts, summary, options, indices, len(model.ages_used))
    if model.treatment != "dropped":
        return basis
    f, m = (np.concatenate([t[..., :-1], t[..., -2:-1]], -1) for t in (cohorts.f, cohorts.m))
    whole = replace(cohorts, f=f, m=np.where(np.isnan(cohorts.m), m, cohorts.m))
    life = _basis(model, whole, summary, options, indices, len(model.stock.ages))
    return replace(basis, whole_life=replace(life, plus_group=model.stock.plus_group))


def _basis(
    model: Model,
    cohorts: Cohorts,
    summary: Summary,
    options: AdviceSettings,
    indices: Sequence[str] | None,
    used: int,
) -> Basis:
    stock = model.stock
    years = options.years or (stock.years[-USUAL_YEARS:][0], stock.years[-1])
    check_inside("advice.years", years, stock.years, "years of the run")
    rows = positions(stock.years, years)

    def mean(table: Array | None, key: str = "") -> Array:
        own = getattr(options, key) if key else None
        if own is not None:
            if len(own) not in (len(model.ages_used), len(stock.ages)):
                raise InputError(
                    f"advice.{key} has {len(own)} values, but the run has "
                    f"{len(model.ages_used)} ages."
                )
            return model.by_age(own)[:used]
        if table is None:
            return np.zeros(used)
        return np.nan_to_num(known_mean(table[..., rows, :used], axis=-2))

    if stock.weight_in_catch is None and options.catch_weight is None:
        raise InputError("Advice needs weights at age. Add them on the Data screen.")
    catch_weight = mean(stock.weight_in_catch, "catch_weight")
    discarded = None
    if stock.discard_share is not None and stock.weight_in_catch is not None:
        share, (landed_weight, discard_weight) = (
            mean(stock.discard_share),
            map(mean, weights_apart(stock)),
        )
        if options.catch_weight is None:
            catch_weight = (1 - share) * landed_weight + share * discard_weight
        discarded = share * discard_weight
    pattern = mean(cohorts.f, "selectivity")
    if not (pattern * catch_weight).any():
        raise InputError(
            "No age has both a selectivity and a weight above 0, so there is no yield."
        )
    timing = catch_timing(model, cohorts)
    recent, curve = recent_rows(stock), None
    if options.recruitment_years:
        check_inside(
            "advice.recruitment_years", options.recruitment_years, stock.years, "years of the run"
        )
        recent = positions(stock.years, options.recruitment_years)
    logs = np.log(positive(cohorts.n[..., recent, 0]))
    recruitment = np.exp(known_mean(logs))
    spread = np.sqrt(known_mean((logs - known_mean(logs)[..., None]) ** 2))
    if options.recruits_from_curve:
        curve = fit_curve(
            given(options.stock_recruit),
            stock_and_recruits(stock, summary, options.year_classes_left_out),
        )
    survivors = next_year_numbers(model, cohorts)[..., :used]
    surveys = (
        recruit_surveys(stock, indices)
        if options.recruitment is None and not options.recruitment_by_year
        else []
    )
    survivors[..., 0] = next_recruits(stock, cohorts, surveys)
    if options.recruitment is not None:
        recruitment = np.full_like(recruitment, options.recruitment)
    no_stock_weight = stock.weight_in_stock is None and options.stock_weight is None
    stock_weight = catch_weight if no_stock_weight else mean(stock.weight_in_stock, "stock_weight")
    own_spawning = stock.spawning_weight is not None and options.stock_weight is None
    return Basis(
        years=years,
        recruitment_years=None
        if options.recruitment is not None
        else (stock.years[recent][0], stock.years[recent][-1]),
        plus_group=model.has_plus_group,
        selectivity=divide(pattern, pattern.max(-1, keepdims=True)),
        current_f=mean(cohorts.f).max(-1),
        m=mean(cohorts.m),
        timing=timing if timing is None or not timing.ndim else mean(timing),
        catch_weight=catch_weight,
        stock_weight=stock_weight,
        spawning_weight=mean(stock.spawning_weight) if own_spawning else stock_weight,
        maturity=None if stock.maturity is None else mean(stock.maturity),
        prop_f=mean(stock.prop_f),
        prop_m=mean(stock.prop_m),
        recruitment=np.nan_to_num(recruitment),
        survivors=survivors,
        recruits_seen_by=tuple(index.name for index in surveys),
        recruitment_by_year=options.recruitment_by_year or (),
        recruitment_sd=curve.sd if curve else np.nan_to_num(spread),
        curve=curve,
        first_age=stock.ages[0],
        past_ssb=summary.ssb,
        discarded=discarded,
        last_mean_f=summary.mean_f[..., -1],
        mean_of=model.mean_f,
        later=tuple(
            _biology_in(step, stock, options, used)
            for step in range(max(map(len, stock.later_years.values()), default=0))
        ),
    )


def _biology_in(step: int, stock: Stock, options: AdviceSettings, used: int) -> dict[str, Any]:
    """M is left to the run, whose settings may change it. The user's own weights stand."""
    known = {key for key, rows in stock.later_years.items() if step < len(rows)} - {
        "natural_mortality"
    }
    if (stock.catch_weight is None or stock.stock_weight is None) and any(
        "weight" in k for k in known
    ):
        known |= {"catch_weight", "stock_weight"}
    if options.stock_weight is not None:
        known -= {"spawning_weight"}
    elif stock.spawning_weight is None and "stock_weight" in known:
        known |= {"spawning_weight"}
    return {
        key: np.nan_to_num(given(stock.a_year_on(key, step + 1))[-1, :used])
        for key in BIOLOGY
        if key in known and getattr(options, key, None) is None
    }
