"""The tables of the outlook, and its findings in words."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from spa_app.views.tables.cells import Chance, Figures, Rough, from_columns
from spa_app.views.words import with_unit
from spa_core import Assessment
from spa_core.advice.outlook.outcome import MEDIAN, Outlook
from spa_core.advice.sheet import point_titles
from spa_core.facts import RunFacts
from spa_core.number_formats import agreed_text, down_to_three_figures, estimate_text
from spa_core.results.summary import size_name
from spa_core.wording import Phrase, capitalised
from spa_io.tables.writing import Rows

PLANS, BY_YEAR = "Outlook", "Outlook by year"


def limit_title(run: Assessment) -> str:
    return point_titles(RunFacts(run).points)["b_limit"]


def plans(run: Assessment, outlook: Outlook) -> Rows:
    found, unit, last = outlook.plans.values(), run.stock.units.biomass, outlook.years[-1]
    size = capitalised(size_name(run.summary))
    columns: dict[str, Sequence[object]] = {
        "Plan": [plan.title for plan in found],
        with_unit(f"Median {size} in {last}", unit): [Rough(plan.last_size) for plan in found],
    }
    if outlook.limit:
        limit = limit_title(run)
        columns[f"Highest chance below {limit}"] = [Chance(plan.risk) for plan in found]
        columns[f"Chance below {limit} in {last}"] = [Chance(p.below_limit[-1]) for p in found]
    if outlook.target:
        columns["First year at the target"] = [p.rebuilt_year or Figures("none") for p in found]
    columns[with_unit("Mean catch", unit)] = [Rough(plan.mean_catch) for plan in found]
    columns["Yearly change in catch"] = [
        None if np.isnan(plan.catch_variation) else Chance(plan.catch_variation) for plan in found
    ]
    if any(plan.fell_short for plan in found):
        columns["Years short of the plan"] = [Chance(plan.fell_short) for plan in found]
    return from_columns(columns)


def by_year(run: Assessment, outlook: Outlook) -> Rows:
    unit, size = run.stock.units.biomass, capitalised(size_name(run.summary))
    places = {"5%": 0, "median": MEDIAN, "95%": -1}
    header: list[object] = ["Plan", "Year"]
    header += (with_unit(f"{name}, {place}", unit) for name in (size, "Catch") for place in places)
    header += ["Mean F, median", f"Chance below {limit_title(run)}", "Chance at the target"]
    return [
        header,
        *(
            [
                plan.title,
                year,
                *(
                    float(each[row, step])
                    for each in (plan.size, plan.catch)
                    for row in places.values()
                ),
                float(plan.mean_f[MEDIAN, step]),
                Chance(plan.below_limit[step]),
                Chance(plan.at_target[step]),
            ]
            for plan in outlook.plans.values()
            for step, year in enumerate(outlook.years)
        ),
    ]


def outlook_tables(run: Assessment) -> dict[str, Rows]:
    if run.outlook is None:
        return {}
    return {PLANS: plans(run, run.outlook), BY_YEAR: by_year(run, run.outlook)}


def findings(
    run: Assessment, outlook: Outlook, number: Callable[[str], str] = str, unit: str | None = None
) -> Iterator[str]:
    """Sentences on the time to rebuild. `number` and `unit` put figures in a report's language."""
    asked, unit = outlook.options, run.stock.units.biomass if unit is None else unit

    def amount(text: str) -> str:
        return f"{number(text)}\u00a0{unit}".strip()

    if outlook.target:
        values = {
            "target": amount(agreed_text(outlook.target)),
            "chance": number(f"{agreed_text(100 * asked.chance)}%"),
        }
        year = outlook.plans["no_fishing"].rebuilt_year
        yield Phrase("The target is {target}, with a chance of at least {chance}.", **values)
        if year is None:
            yield Phrase(
                "Even with no fishing it is not reached by {year}.", year=outlook.years[-1]
            )
        elif year == outlook.years[0]:
            yield Phrase("With no fishing it is met at once, in {year}.", year=year)
        else:
            yield Phrase(
                "With no fishing from {first}, it is reached in {year}.",
                first=outlook.years[0],
                year=year,
            )
    if outlook.generation_time > 0:
        yield Phrase("A generation is {years:.1f} years.", years=outlook.generation_time)
    if outlook.largest_catch is None or outlook.largest_f is None:
        return
    if np.isnan(outlook.largest_catch):
        yield Phrase("No plan meets the target in {year}.", year=asked.rebuild_by)
    else:
        yield Phrase(
            "To meet it in {year}, a constant catch can be at most {catch}, or F at most {f}.",
            year=asked.rebuild_by,
            catch=amount(estimate_text(down_to_three_figures(outlook.largest_catch))),
            f=number(estimate_text(down_to_three_figures(outlook.largest_f))),
        )


def refitting_text(outlook: Outlook) -> str | None:
    """How the yearly assessments of a closed loop did."""
    refits = outlook.plans["rule"].refitting if "rule" in outlook.plans else None
    if refits is None or not refits.count:
        return None
    knowledge = (
        "" if outlook.options.blocks_known else " The assessor knows of no change in M or catch."
    )
    return (
        f"Of {refits.count:,} refits, {refits.failed:,} failed. The estimates are off by "
        f"{refits.bias:+.1%} at the median, with an SD of {refits.sd:.2f} in logs. The rule closed "
        f"the fishery in {refits.closed:.0%} of the years.{knowledge}"
    )
