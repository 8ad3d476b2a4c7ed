"""The evidence for a change in M, in the catch or in q, and what each would mean."""

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    CYCLE,
    GREEN,
    INK,
    ORANGE,
    Figure,
    axis,
    faint,
    figure,
    from_zero,
    line,
    points,
    year_axis,
)
from spa_app.views.charts.diagnostics import retrospective_charts
from spa_app.views.words import short_name
from spa_core import Assessment
from spa_core.assessment import Remedies, manual_model_of, rho_of
from spa_core.diagnostics.remedies import CLEARLY_BETTER
from spa_core.diagnostics.survey_z import SMOOTHED_YEARS, survey_z, z_of_the_run
from spa_core.lab.hidden_change import revealed
from spa_core.number_formats import rho_text
from spa_core.results.summary import size_name, stock_size_key, true_summary
from spa_core.wording import ages_text

KINDS = {"m": ("M", BLUE, "solid"), "catch": ("Catch", ORANGE, "dash"), "q": ("q", GREEN, "dot")}
MOST_SURVEYS = 4


def fit_by_year(found: Remedies) -> Figure:
    traces = []
    for kind, candidate in found.candidates.items():
        name, colour, dash = KINDS[kind]
        gain = found.aic - candidate.aic_by_year
        best = [candidate.year], [np.nanmax(gain)]
        traces += [
            line(name, candidate.years, gain, colour, dash),
            points(f"{name}, best year", *best, colour, 11, showlegend=False),
        ]
    years = next(iter(found.candidates.values())).years
    traces.append(
        line("Clearly better", [years[0], years[-1]], [CLEARLY_BETTER] * 2, INK, "dot", width=1)
    )
    return figure(
        "How much better a change from each year fits",
        traces,
        year_axis(years, "First year of the change"),
        axis("Fall in AIC"),
    )


def peels_of(runs: dict[str, Assessment], truth: bool = False) -> list[Figure]:
    """The size of the stock in each run and its peels, all on one scale."""
    charts = []
    for name, run in runs.items():
        if run.peels is None:
            continue
        key = stock_size_key(run.summary)
        (chart,) = retrospective_charts(run, run.peels, [key])
        title = f"{name}: {size_name(run.summary)}, rho {rho_text(rho_of(run))}"
        chart["layout"] |= {"meta": {"title": title}, "showlegend": False}
        if truth and (true := true_summary(manual_model_of(run))):
            chart["data"].append(points("Truth", run.stock.years, getattr(true, key), INK, 6))
        charts.append(chart)
    tops = [chart["layout"]["yaxis"].get("range", [0, 0])[1] for chart in charts]
    for chart in charts if any(tops) else ():
        chart["layout"]["yaxis"]["range"] = [0, max(tops)]
    return charts


def the_truth(run: Assessment) -> Figure | None:
    """What a simulated stock's data hide."""
    if not (ratios := revealed(run)):
        return None
    years = run.stock.years
    traces = [line(KINDS[k][0], years, ratio, *KINDS[k][1:]) for k, ratio in ratios.items()]
    return figure("The truth, over what was assumed", traces, year_axis(years), from_zero("Ratio"))


def survey_z_charts(run: Assessment) -> list[Figure]:
    """For each survey, its total mortality beside the run's."""
    years, charts = run.stock.years, []
    for colour, found in zip(CYCLE[:MOST_SURVEYS], survey_z(run), strict=False):
        seen = np.compress(np.isfinite(found.z), years).tolist()
        traces = [
            points("Survey", years, found.z, faint(colour, 0.5), 6, showlegend=False),
            line(f"Survey, mean of {SMOOTHED_YEARS} years", years, found.smoothed, colour),
            line("The run", years, z_of_the_run(run, found.ages), INK, "dash", 2),
        ]
        ages = ages_text(range(found.ages[0], found.ages[1] + 1))
        charts.append(
            figure(
                f"Total mortality by {short_name(run.stock, found.index)}, {ages}",
                traces,
                year_axis(seen, most=5, range=[seen[0] - 1, years[-1] + 1]),
                axis("Z (per year)"),
            )
        )
    return charts
