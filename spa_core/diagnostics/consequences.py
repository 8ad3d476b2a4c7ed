"""What follows if the catch is set by one run, and the stock is as another run has it."""

from dataclasses import dataclass

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.options import has_rule
from spa_core.advice.projection import first_year
from spa_core.advice.rule import NEARLY_ALL, size_left
from spa_core.advice.sheet import intermediate_f
from spa_core.assessment import Assessment, assessed_stock_of
from spa_core.numerics.arrays import Array
from spa_core.settings.analyses import AdviceSettings, SheetSettings
from spa_core.validation import not_none


@dataclass(frozen=True)
class Consequences:
    """For each catch: the mean F that takes it, and the stock a year on. NaN if no F can."""

    mean_f: Array
    size: Array
    f_ages: str


def consequences(run: Assessment, catches: Array, options: AdviceSettings) -> Consequences:
    """The `catches` are taken from the run's stock, in the year of its leading catch.

    They are as reported, so a run with a block of catch, or a catch scale, loses more than that.
    """
    basis = advice_basis(assessed_stock_of(run), options)
    year, sheet, is_possible = first_year(basis), SheetSettings(), np.isfinite(catches)
    if has_rule(options):
        sheet = not_none(options.sheet)
        f = intermediate_f(sheet, year)
        year, is_possible = year.after(f), is_possible & (f < NEARLY_ALL)
    f = year.f_for_catch(np.nan_to_num(catches) * assessed_stock_of(run).catch_scale)
    is_possible &= f < NEARLY_ALL
    return Consequences(
        np.where(is_possible, f * year.mean_share, np.nan),
        np.where(is_possible, size_left(sheet, year, f), np.nan),
        basis.mean_f.ages_text,
    )
