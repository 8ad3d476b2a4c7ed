"""The assumptions on which reference points and projections rest."""

from dataclasses import dataclass

import numpy as np

from spa_core.errors import InputError
from spa_core.model import Model
from spa_core.numerics.arrays import Array, Span, divide, known_mean, positions, positive
from spa_core.results.summary import next_year_numbers
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import check_inside
from spa_core.vpa.back_calculation import Cohorts
from spa_core.vpa.catch_equation import share_caught

USUAL_YEARS = 3
RECRUITMENT_YEARS, UNSURE_YEARS = 10, 2


@dataclass(frozen=True, kw_only=True)
class Basis:
    """Vectors over the ages in use, with any batch axes in front.

    F always means F at the most selected age, where `selectivity` is 1. `timing` is when the catch
    is taken, as in the run; None is all year.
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
    maturity: Array | None
    prop_f: Array
    prop_m: Array
    recruitment: Array
    survivors: Array

    def f_at_age(self, f: Array) -> Array:
        return np.asarray(f)[..., None] * self.selectivity

    def catch(self, n: Array, f: Array) -> Array:
        """The catch in weight from `n` fish at age."""
        return (n * share_caught(self.f_at_age(f), self.m, self.timing) * self.catch_weight).sum(-1)

    def ssb(self, n: Array, f: Array) -> Array:
        if self.maturity is None:
            return np.full(np.broadcast_shapes(n.shape[:-1], np.shape(f)), np.nan)
        before = np.exp(-self.prop_f * self.f_at_age(f) - self.prop_m * self.m)
        return (n * before * self.maturity * self.stock_weight).sum(-1)


def catch_timing(model: Model, cohorts: Cohorts) -> Array | None:
    """When the run takes the catch: Pope's steps take it at mid-year."""
    return np.array(0.5) if model.settings.equation == "pope" else cohorts.timing


def advice_basis(model: Model, cohorts: Cohorts, options: AdviceSettings) -> Basis:
    stock, used = model.stock, len(model.ages_used)
    years = options.years or (stock.years[-USUAL_YEARS:][0], stock.years[-1])
    check_inside("advice.years", years, stock.years, "years of the run")
    rows = positions(stock.years, years)

    def mean(table: Array | None, key: str = "") -> Array:
        own = getattr(options, key) if key else None
        if own is not None:
            if len(own) not in (used, len(stock.ages)):
                raise InputError(
                    f"advice.{key} has {len(own)} values, but the run has {used} ages."
                )
            return np.array(own[:used])
        if table is None:
            return np.zeros(used)
        return np.nan_to_num(known_mean(table[..., rows, :used], axis=-2))

    if stock.weight_in_catch is None and options.catch_weight is None:
        raise InputError("Advice needs weights at age. Add them on the Data screen.")
    catch_weight = mean(stock.weight_in_catch, "catch_weight")
    pattern = mean(cohorts.f, "selectivity")
    if not (pattern * catch_weight).any():
        raise InputError(
            "No age has both a selectivity and a weight above 0, so there is no yield."
        )
    timing = catch_timing(model, cohorts)
    # The last recruitments rest on little but PR, so the mean leaves them out.
    recent = slice(
        -RECRUITMENT_YEARS - UNSURE_YEARS, -UNSURE_YEARS if len(stock.years) > 4 else None
    )
    recruitment = np.exp(known_mean(np.log(positive(cohorts.n[..., recent, 0]))))
    if options.recruitment is not None:
        recruitment = np.full_like(recruitment, options.recruitment)
    no_stock_weight = stock.weight_in_stock is None and options.stock_weight is None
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
        stock_weight=catch_weight
        if no_stock_weight
        else mean(stock.weight_in_stock, "stock_weight"),
        maturity=None if stock.maturity is None else mean(stock.maturity),
        prop_f=mean(stock.prop_f),
        prop_m=mean(stock.prop_m),
        recruitment=np.nan_to_num(recruitment),
        survivors=next_year_numbers(model, cohorts)[..., :used],
    )
