"""The plans, and the stock fished by each of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from spa_core.advice.outlook.future import Drawn, Future
from spa_core.advice.projection import ProjectedYear
from spa_core.advice.rule import NEARLY_ALL, advised_f, status_quo
from spa_core.advice.sheet import NO_FISHING, RULE_TITLES, intermediate_f
from spa_core.numerics.arrays import Array, Mask
from spa_core.settings.outlook import HIGHEST_F
from spa_core.wording import Phrase, listed

ROUGHLY = 1e-6  # the share of a catch within which its F is found
MOST_NAMED = 4  # catches in the name of a plan

# Takes a year of some runs, and its position among the plan's years. Gives F at the most selected
# age, which may be beyond what a fishery can reach.
Fishing: TypeAlias = Callable[[ProjectedYear, int], Array]


class Plan(NamedTuple):
    """`fishing` makes what sets F in each year of some runs."""

    title: str
    fishing: Callable[[Drawn], Fishing]


@dataclass(frozen=True)
class Paths:
    """What befell each run, as (run, year). It `fell_short` where F would have had to be higher."""

    size: Array
    catch: Array
    mean_f: Array
    fell_short: Mask

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = (field.name for field in fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def plans_of(future: Future) -> dict[str, Plan]:
    """By their keys. With a closed loop, that of the rule is the same rule with exact knowledge."""
    options, sheet = future.options, future.sheet
    usual = Phrase("Status-quo F")
    plans = {
        "no_fishing": Plan(NO_FISHING, lambda _: at_mean_f(0.0)),
        "status_quo": Plan(usual, lambda _: lambda year, step: status_quo(sheet, year)),
    }
    for number, f in enumerate(options.f, 1):
        plans[f"f_{number}"] = Plan(Phrase("F = {f:g}", f=f), partial(_ignoring_runs, at_mean_f(f)))
    for number, catch in enumerate(options.catch, 1):
        catches = catch if isinstance(catch, tuple) else (catch,)
        plans[f"catch_{number}"] = Plan(_title(catches), partial(_ignoring_runs, taking(catches)))
    if sheet.f_target and options.assessment == "refit":
        plans["rule_exact"] = Plan(
            Phrase("{rule}, with exact knowledge", rule=RULE_TITLES[sheet.framework]),
            partial(_by_the_rule, future),
        )
    elif sheet.f_target:
        plans["rule"] = Plan(RULE_TITLES[sheet.framework], partial(_by_the_rule, future))
    return plans


def _ignoring_runs(fishing: Fishing, _: Drawn) -> Fishing:
    return fishing


def _title(catches: tuple[float, ...]) -> str:
    named = [Phrase("{catch:,.10g}", catch=catch) for catch in catches[:MOST_NAMED]]
    return Phrase(
        "Catch = {catches}", catches=listed(named if len(catches) <= MOST_NAMED else [*named, "…"])
    )


def at_mean_f(mean_f: Array | float) -> Fishing:
    return lambda year, _: year.f_for_mean(mean_f)


def taking(catches: Sequence[Array | float]) -> Fishing:
    """One catch a year. The last goes on."""
    return lambda year, step: year.f_for_catch(catches[min(step, len(catches) - 1)], ROUGHLY)


def _by_the_rule(future: Future, drawn: Drawn) -> Fishing:
    """The sheet's whole rule, on the true stock. Each year's catch is the next one's TAC."""
    tac = np.array(future.sheet.tac or 0.0)

    def fishing(year: ProjectedYear, step: int) -> Array:
        nonlocal tac
        error = drawn.f_errors[step] if future.options.assessment == "error" else 1.0
        f = advised_f(future.sheet, year, tac=tac, error=error, tolerance=ROUGHLY)[0]
        tac = year.catch(f)
        return f

    return fishing


def plan_year(future: Future, drawn: Drawn) -> ProjectedYear:
    """The first year of the plans. The one before it is fished as the advice sheet has it."""
    return drawn.first.after(intermediate_f(future.sheet, drawn.first))


def within_reach(year: ProjectedYear, f: Array) -> Array:
    """That F, or as much of it as a fishery can reach, for each run."""
    return np.minimum(f, year.f_for_mean(HIGHEST_F)) + np.zeros(year.older.shape[:-1])


def fished(year: ProjectedYear, fishing: Fishing, years: int) -> Paths:
    """The runs of `year`, fished for so many years. Single precision saves memory."""
    shape = (*year.older.shape[:-1], years)
    size, catch, mean_f = np.empty((3, *shape), np.float32)
    fell_short = np.empty(shape, bool)
    for step in range(years):
        wanted = fishing(year, step)
        f = within_reach(year, wanted)
        size[..., step], catch[..., step] = year.size(f), year.catch(f)
        mean_f[..., step] = f * year.mean_share
        fell_short[..., step] = (wanted > f) | (wanted >= NEARLY_ALL)
        year = year.after(f)
    return Paths(size, catch, mean_f, fell_short)
