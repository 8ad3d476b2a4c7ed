"""How far a result can be trusted."""

from collections.abc import Sequence

from spa_app.views.charts.base import (
    BLUE,
    ORANGE,
    Figure,
    axis,
    figure,
    from_zero,
    line,
    text,
    values,
)
from spa_app.views.charts.runs import heat_map, overlay, trend_keys
from spa_app.views.words import SERIES, series_axis
from spa_core import Assessment
from spa_core.assessment import Alternatives, Retrospective
from spa_core.diagnostics.refits import on_the_ages_of
from spa_core.diagnostics.sensitivity import CHANGE, dependence_on_start, ranked_effects
from spa_core.fits.method import method_of
from spa_core.number_formats import rho_text, share_text
from spa_core.results.summary import stock_size_key
from spa_core.validation import not_none

RECENT = 20  # years


def retrospective_charts(
    run: Assessment, peels: Retrospective, keys: Sequence[str] = ()
) -> list[Figure]:
    """Of the series `keys`, or else of the three trends."""
    last = str(run.stock.years[-1])
    alike = {year: on_the_ages_of(run, peel) for year, peel in peels.runs.items()}
    charts = []
    for key in keys or trend_keys(run):
        chart = overlay({last: run, **alike}, key, bold=last, end_points=True)
        chart["layout"]["meta"]["title"] += (
            f": Mohn's rho {rho_text(peels.mohn_rho[key])}" if peels.runs else ""
        )
        if len(years := run.stock.years) > RECENT + 5:  # the peels differ only in the last years
            chart["layout"]["xaxis"] |= {"range": [years[-RECENT], years[-1] + 0.7], "dtick": 5}
            shown = (
                value
                for trace in chart["data"]
                for year, value in zip(trace["x"], trace["y"], strict=True)
                if value and year >= years[-RECENT]
            )
            chart["layout"]["yaxis"]["range"] = [0, 1.08 * max(shown, default=1)]
        charts.append(chart)
    return charts


def alternative_charts(run: Assessment, others: Alternatives, name: str) -> list[Figure]:
    return [overlay({name: run, **others.runs}, key, bold=name) for key in trend_keys(run)]


def m_profile_charts(run: Assessment, profile: Alternatives) -> list[Figure]:
    name, key = (
        "M" if run.settings.m is not None else "Multiplier on M",
        stock_size_key(run.summary),
    )
    m, runs = [float(label) for label in profile.runs], profile.runs.values()
    measure = not_none(method_of(run.settings)).objective_title
    last = run.stock.years[-1]
    curves = (
        ("How well it fits", axis(measure), [r.fit.objective for r in runs if r.fit]),
        (f"Mean F in {last}", from_zero("F (per year)"), [r.summary.mean_f[-1] for r in runs]),
        (
            f"{SERIES[key]} in {last}",
            from_zero(series_axis(run.stock, key)),
            [getattr(r.summary, key)[-1] for r in runs],
        ),
    )
    return [
        figure(title, [line(title, m, y, mode="lines+markers")], axis(name), y_axis)
        for title, y_axis, y in curves
    ]


def dependence_map(run: Assessment) -> Figure:
    return heat_map(
        run,
        "How much of an error in a cohort's starting N is left in each cell",
        dependence_on_start(run),
        "Share left",
        top=1.0,
    )


def effects_chart(run: Assessment) -> Figure:
    key, effects = ranked_effects(run)
    names = [text(effect.name) for effect in reversed(effects)]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"Input {share_text(CHANGE)} {side}",
            "y": names,
            "x": values([getattr(e, side) for e in reversed(effects)]),
            "marker": {"color": colour},
        }
        for side, colour in (("lower", ORANGE), ("higher", BLUE))
    ]
    title = f"What moves {SERIES[key].lower()} in {run.stock.years[-1]}"
    title += ", without refitting" if run.fit else ""
    return figure(
        title, bars, axis("Change", tickformat="+.0%"), axis("", type="category"), barmode="overlay"
    )
