"""The outlook: the chance of being below the limit, and the fans of one plan."""

from typing import Literal

import numpy as np

from spa_app.views.charts.base import (
    CYCLE,
    GREEN,
    GREY,
    INK,
    RED,
    Figure,
    axis,
    fan,
    figure,
    from_zero,
    line,
    nth_line,
    points,
    year_axis,
)
from spa_app.views.tables.outlook import limit_title
from spa_app.views.words import series_axis, with_unit
from spa_core import Assessment
from spa_core.advice.outlook.outcome import Outcome, Outlook, Refitting
from spa_core.facts import RunFacts
from spa_core.results.summary import size_name
from spa_core.wording import capitalised

HISTORY = 12  # past years that are drawn before the plans
HEADROOM = 1.08


def risk_by_year(run: Assessment, outlook: Outlook) -> Figure | None:
    if not outlook.limit:
        return None
    traces = [
        nth_line(i, plan.title, outlook.years, plan.below_limit)
        for i, plan in enumerate(outlook.plans.values())
    ]
    return figure(
        f"The chance of being below {limit_title(run)}",
        traces,
        year_axis(outlook.years, most=5),
        axis("Chance", tickformat=".0%", range=[-0.02, 1.03]),
    )


def fan_of(
    run: Assessment, outlook: Outlook, plan: Outcome, of: Literal["size", "catch"]
) -> Figure:
    """With the run's last years, the year between, and a few single runs."""
    facts, years = RunFacts(run), outlook.years
    if of == "size":
        key, name = facts.size_key, capitalised(size_name(run.summary))
        quantiles, single, label = plan.size, plan.single_sizes, series_axis(run.stock, key)
    else:
        key, name, label = "catch", "Catch", with_unit("Catch", run.stock.units.biomass)
        quantiles, single = plan.catch, plan.single_catches
    past_years = run.stock.years[-HISTORY:]
    past = (
        facts.series[key].values[-HISTORY:]
        if key in facts.series
        else np.full(len(past_years), np.nan)
    )
    traces = fan(years, quantiles)
    traces += [
        line("Single runs", years, path, GREY, width=1, showlegend=not i)
        for i, path in enumerate(single)
    ]
    traces.append(line("The run", past_years, past, INK, showlegend=False))
    if (now := facts.current_year) is not None:
        value = now.ssb if of == "size" else now.catch
        traces.append(
            points(f"Assumed for {years[0] - 1}", [years[0] - 1], [value], INK, 6, showlegend=False)
        )
    levels = {limit_title(run): (outlook.limit, RED)} if of == "size" else {}
    if levels and outlook.target != outlook.limit:
        levels["Target"] = (outlook.target, GREEN)
    traces += [
        line(title, [past_years[0], years[-1]], [level] * 2, colour, "dash", 2)
        for title, (level, colour) in levels.items()
        if level
    ]
    # A single run with a huge year class must not flatten the rest.
    top = np.nanmax([*past, quantiles.max(), *(level or 0 for level, _ in levels.values()), 0])
    return figure(
        f"{name}: {plan.title}",
        traces,
        year_axis([*past_years, *years], most=4),
        axis(label, range=[0, HEADROOM * (float(top) or 1)]),
    )


def assessment_charts(run: Assessment, outlook: Outlook, refits: Refitting) -> list[Figure]:
    """What the yearly refits of a closed loop made of the stock, against the truth."""
    years = [year - 2 for year in outlook.years[1:]]  # the last of each refit's data
    if not years:
        return []
    name, label = size_name(run.summary), series_axis(run.stock, RunFacts(run).size_key)
    ratio = [*fan(years, refits.ratio), line("Right", years, np.ones(len(years)), INK, "dash", 1.5)]
    true, estimated = refits.single_runs
    paths = []
    for i, (truth, estimates) in enumerate(zip(true, estimated, strict=True)):
        colour = CYCLE[i]
        paths.append(line("True", years, truth, colour, width=2, showlegend=not i))
        paths.append(points("Estimated", years, estimates, colour, 6, showlegend=not i))
    x = year_axis(years, "Last year of the data", most=5)
    return [
        figure(f"Estimated over true {name}", ratio, x, from_zero("Ratio")),
        figure(f"Estimated and true {name} in {len(true)} runs", paths, x, from_zero(label)),
    ]
