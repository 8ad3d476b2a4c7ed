"""What the report holds, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from spa_app import tables
from spa_app.advice_tables import advice_tables
from spa_app.charts import advice as advice_charts
from spa_app.charts import diagnostics, fits, runs
from spa_app.charts.base import Figure
from spa_app.charts.data import catch_bubbles
from spa_app.charts.regressions import regression_chart
from spa_app.charts.status import status_charts
from spa_app.report.methods import headline, methods
from spa_app.words import INDEX_UNITS, guess_warning, method_title, number, with_unit
from spa_core import Assessment, Decision, Stock
from spa_core.data.stock import AGE_TABLES, NAMED_SERIES
from spa_core.numerics.arrays import span_of
from spa_core.results.summary import headline_series
from spa_core.wording import span_text
from spa_io.exports.result_tables import (
    checks_table,
    matrix_table,
    second_area_tables,
    survivors_table,
)
from spa_io.stored.stock_folder import checksum
from spa_io.tables.writing import Rows


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    bullets: Sequence[str] = ()
    figures: Sequence[Figure | None] = ()
    tables: Mapping[str, Rows] = field(default_factory=dict)


def sections(
    run: Assessment,
    data: Stock,
    log: Sequence[Decision],
    compared: Mapping[str, Assessment],
    base: str | None,
) -> Iterator[Section]:
    last = {tables.heading(run, k): [float(v[-1])] for k, v in headline_series(run.summary).items()}
    yield Section(
        "Result",
        figures=[runs.trend(run, key) for key in runs.trend_keys(run)],
        tables={
            f"In {run.stock.years[-1]}": tables.from_columns(last),
            "Checks": checks_table(run),
        },
    )
    yield Section("Methods", methods(run))
    yield Section("Notes", () if run.notes else ["There are none."], run.notes)
    yield Section(
        "Inputs",
        [f"Checksum of the data (SHA-256; spa inspect prints it too): {checksum(data)}"],
        list(_inputs(data)),
        [catch_bubbles(run.stock)],
        {with_unit("Catch at age, as used", data.units.catch): matrix_table(run, run.stock.catch)},
    )
    if run.regressions:
        figures = [regression_chart(run.stock, fit) for fit in run.regressions.values()]
        key = f"The diamond is {run.stock.years[-1]}. Hollow points do not help to fit the line."
        yield Section(
            "Regressions",
            [key],
            figures=figures,
            tables={"Lines": tables.regressions(run), "Residuals": tables.residuals(run)},
        )
    if fit := run.fit:
        figures = [
            chart for group in fits.by_index(fit).values() for chart in fits.index_charts(group)
        ]
        status = (
            f"Status: {fit.status}. Objective {number(fit.objective, 5)}, "
            f"from {fit.observations} observations."
        )
        yield Section(
            f"Fit: {method_title(run)}",
            [status],
            fit.warnings,
            [*figures, *fits.own_charts(fit)],
            tables.fit_tables(run),
        )
    yield Section(
        "N and F",
        figures=[
            runs.n_map(run),
            runs.f_map(run),
            runs.two_areas(run) if run.second_area else None,
        ],
        tables={
            with_unit("N on 1 January", data.units.catch): matrix_table(run, run.n)
            + survivors_table(run)[1:],
            "F": matrix_table(run, run.f),
            "Summary": tables.summary(run),
            **{name.replace("_", " "): rows for name, rows in second_area_tables(run).items()},
        },
    )
    yield from _diagnostics(run)
    if len(compared) > 1:
        base = base or next(iter(compared))
        figures = [
            runs.overlay(compared, key, base) for key in headline_series(compared[base].summary)
        ]
        both = {
            "Last year": tables.last_year_values(compared, base),
            "Settings that differ": tables.differing_settings(compared),
        }
        yield Section(
            "Comparison", figures=[*figures, runs.pattern_overlay(compared, base)], tables=both
        )
    if run.advice:
        yield _advice(run)
    yield Section(
        "Decision log",
        () if log else ["No changes were logged."],
        tables={"": tables.log(log)} if log else {},
    )


def _inputs(stock: Stock) -> Iterator[str]:
    yield f"Years {span_text(span_of(stock.years))}, ages {stock.ages[0]}–{stock.age_labels[-1]}."
    yield f"Tables by year and age: {'; '.join(AGE_TABLES[key][0] for key in stock.tables)}."
    for key, (title, _) in NAMED_SERIES.items():
        if series := getattr(stock, key):
            yield f"{title}: {', '.join(series)}."
    for index in stock.indices:
        start, end = index.timing
        when = f"at {start:.2g}" if start == end else f"from {start:.2g} to {end:.2g}"
        yield (
            f"Index {index.name}: {INDEX_UNITS[index.unit].lower()}, "
            f"{span_text(span_of(index.years))}, ages "
            f"{span_text(span_of(index.ages))}, "
            f"{when} of the year."
        )


def _diagnostics(run: Assessment) -> Iterator[Section]:
    yield Section(
        "Sensitivity", figures=[diagnostics.dependence_map(run), diagnostics.effects_chart(run)]
    )
    if peels := run.retrospective:
        yield Section(
            "Retrospective",
            figures=diagnostics.retrospective_charts(run, peels),
            tables={"": tables.mohn(run, peels)},
        )
    if spread := run.bootstrap:
        count = (
            f"From {len(spread.last_year_f)} replicates. The bands are on the charts of the result."
        )
        yield Section("Bootstrap", [count], tables={"": tables.intervals(run, spread)})
    if others := run.leave_one_out:
        table = tables.last_year_values({"All indices": run, **others.runs}, "All indices")
        yield Section(
            "One index left out",
            figures=diagnostics.alternative_charts(run, others, "All indices"),
            tables={"": table},
        )
    if run.m_profile:
        yield Section("Profile over M", figures=diagnostics.m_profile_charts(run, run.m_profile))


def _advice(run: Assessment) -> Section:
    advice = run.advice
    assert advice is not None
    figures = [
        *status_charts(run, advice),
        *advice_charts.per_recruit_charts(run, advice),
        advice_charts.stock_recruit(run, advice),
        *advice_charts.projection_charts(run, advice),
        advice_charts.risk_chart(run, advice),
    ]
    return Section(
        "Advice",
        [*filter(None, [guess_warning(run), headline(run, advice)]), *advice.warnings],
        figures=figures,
        tables=advice_tables(run, advice),
    )
