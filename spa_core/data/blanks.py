"""The years and ages that a VPA can use, where the catch has blanks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spa_core.data.checks import complete_years
from spa_core.data.plus_group import plus_column
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, common_plus_group, narrow
from spa_core.numerics.arrays import known_sum, relabel
from spa_core.wording import span_text

FEWEST_YEARS, FEWEST_AGES = 8, 4


class Remedy(NamedTuple):
    """A subset of the data with no blank, its words, and about what share of the data is kept."""

    subset: Subset
    words: str
    kept: float


def ways_round_the_blanks(stock: Stock) -> list[Remedy]:
    """The remedies for all the data; or else the latest whole years, though they end early."""
    if not np.isnan(stock.catch).any():
        return []
    if (found := remedies(stock, Subset())) or not (years := complete_years(stock)):
        return found
    kept = (years[1] + 1 - years[0]) / len(stock.years)
    return [Remedy(Subset(years=years), f"use {span_text(years)}", kept)]


def has_new_blanks(before: Stock, after: Stock) -> bool:
    """Whether the catch has lost a value that it had."""
    catch = relabel(relabel(before.catch, before.years, after.years), before.ages, after.ages, 1)
    return bool((np.isnan(after.catch) & ~np.isnan(catch)).any())


def following_the_blanks(subset: Subset, before: Stock, after: Stock) -> Subset:
    """Years and ages that were cut to get round blanks come back as those are filled in."""
    if subset == Subset() or before.catch is after.catch:
        return subset
    if has_new_blanks(before, after):
        return subset  # which way round them to take is for the user to say
    if subset not in (way.subset for way in ways_round_the_blanks(before)):
        return subset  # the user's own choice
    if not np.isnan(after.catch).any():
        return Subset()
    found = [remedy.subset for remedy in remedies(after, Subset())]
    return subset if subset in found or not found else found[0]


def remedies(stock: Stock, asked: Subset) -> list[Remedy]:
    """The subsets that leave no blank, with the one that keeps most data first.

    Each keeps the last year, and any years or ages that were `asked` for.
    """
    used, found = narrow(stock, asked), list[Remedy]()
    by_age = np.nan_to_num(known_sum(used.catch, axis=0))
    padded_from = common_plus_group(used)
    for age in used.ages[-1:] if asked.ages else used.ages[: FEWEST_AGES - 2 : -1]:
        column, subset, actions = age - used.ages[0], asked, []
        catch = used.catch[:, : column + 1].copy()
        if age < used.ages[-1]:
            raised = padded_from != age or np.isnan(plus_column(used, "catch", column)).any()
            catch[:, -1] = plus_column(used, "catch", column, bool(raised))
            subset = Subset(
                years=asked.years, ages=(used.ages[0], age), raised=bool(raised) or None
            )
            actions.append(f"collapse to {age}+")
        years = complete_years(Stock(years=used.years, ages=used.ages[: column + 1], catch=catch))
        if np.isnan(catch).any():
            if asked.years or not years or years[1] < used.years[-1]:
                continue
            if years[1] + 1 - years[0] < FEWEST_YEARS:
                continue
            subset = replace(subset, years=years)
            actions.append(f"use {span_text(years)}")
        first = (subset.years or used.years)[0]
        of_ages = ((column + 1) / len(used.ages) + by_age[: column + 1].sum() / by_age.sum()) / 2
        kept = of_ages * (used.years[-1] + 1 - first) / len(used.years)
        if not any(other.subset.years == subset.years for other in found):
            found.append(Remedy(subset, " and ".join(actions), float(kept)))
    return sorted(found, key=lambda remedy: -remedy.kept)
