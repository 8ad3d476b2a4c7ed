"""What the report holds, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from spa_app.reports.methods import headline, methods
from spa_app.views.charts import advice as advice_charts
from spa_app.views.charts import diagnostics, fits, runs
from spa_app.views.charts.base import Figure
from spa_app.views.charts.bridge import waterfalls
from spa_app.views.charts.data import catch_bubbles
from spa_app.views.charts.long_term import long_term_charts
from spa_app.views.charts.regressions import regression_chart
from spa_app.views.charts.status import status_charts
from spa_app.views.tables import long_term
from spa_app.views.tables.advice import advice_tables
from spa_app.views.tables.bridge import BRIDGE_WORDS, bridge_table
from spa_app.views.tables.cells import from_columns
from spa_app.views.tables.comparison import differing_data, differing_settings, last_year_values
from spa_app.views.tables.fit import fit_tables, interval_table, mohn_table
from spa_app.views.tables.run import (
    heading,
    log_table,
    regression_table,
    residual_table,
    summary_table,
)
from spa_app.views.words import (
    INDEX_UNITS,
    doubt_text,
    guess_warning,
    method_title,
    number,
    with_unit,
)
from spa_core import Assessment, Decision, Stock, __version__
from spa_core.assessment import kind_of, stored_of
from spa_core.data.stock import AGE_TABLES, NAMED_SERIES
from spa_core.diagnostics.bridge import Bridge
from spa_core.numerics.arrays import Array, span_of
from spa_core.results.summary import headline_series
from spa_core.wording import span_text
from spa_io.exports.result_tables import (
    checks_table,
    matrix_table,
    second_area_tables,
    survivors_table,
)
from spa_io.stored.settings_file import settings_text
from spa_io.stored.stock_folder import checksum
from spa_io.tables.writing import Rows


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    bullets: Sequence[str] = ()
    figures: Sequence[Figure | None] = ()
    tables: Mapping[str, Rows] = field(default_factory=dict)
    first_tables: Mapping[str, Rows] = field(default_factory=dict)  # above the figures
    level: int = 1


@dataclass(frozen=True)
class Report:
    """One description, for the HTML file and the Word document."""

    name: str
    byline: str
    sections: Sequence[Section]
    settings: str

    @property
    def figures(self) -> list[Figure]:
        return [figure for section in self.sections for figure in section.figures if figure]


def report_of(
    run: Assessment, data: Stock, log: Sequence[Decision], comparison: Sequence[Section]
) -> Report:
    """`data` is the whole stock, of which the run may use a part."""
    last = {heading(run, k): [float(v[-1])] for k, v in headline_series(run.summary).items()}
    summary = Section(
        "Summary",
        _opening(run),
        figures=[runs.trend(run, key) for key in runs.trend_keys(run)],
        first_tables={
            f"The stock in {run.stock.years[-1]}": from_columns(last),
            "Checks": checks_table(run),
        },
    )
    sections = [
        summary,
        *([_advice(run)] if run.advice else []),
        *_long_term(run),
        _data(run, data),
        Section("Methods", methods(run)),
        Section("Notes", () if run.notes else ["There are none."], run.notes, level=2),
        _results(run),
        Section("Diagnostics"),
        *(replace(section, level=2) for section in (*_fit(run), *_diagnostics(run))),
        *comparison,
        Section(
            "Decision log",
            () if log else ["No changes were logged."],
            tables={"": log_table(log)} if log else {},
        ),
    ]
    byline = f"{kind_of(run)}. Assessment report, by SPA Workbench {__version__}."
    return Report(run.stock.name, byline, sections, settings_text(run.settings))


def _data(run: Assessment, data: Stock) -> Section:
    stock, units = run.stock, data.units
    shown = {with_unit("Catch at age, as used", units.catch): matrix_table(run, stock.catch)}
    for key in ("catch_weight", "stock_weight", "spawning_weight", "maturity"):
        if key in stock.tables:
            shown[with_unit(AGE_TABLES[key][0], units.weight * key.endswith("weight"))] = (
                _by_period(run, stock.tables[key])
            )
    shown["Natural mortality, as used (per year)"] = _by_period(run, run.m)
    about = [f"Checksum of the data (SHA-256; spa inspect prints it too): {checksum(data)}"]
    return Section("Data", about, list(_inputs(data)), [catch_bubbles(stock)], shown)


def _by_period(run: Assessment, table: Array) -> Rows:
    """Years with the same values share a row."""
    header, *rows = matrix_table(run, table)
    periods = [list(group) for _, group in groupby(rows, lambda row: repr(row[1:]))]
    return [
        header,
        *(
            [own[0][0] if len(own) == 1 else f"{own[0][0]}–{own[-1][0]}", *own[0][1:]]
            for own in periods
        ),
    ]


def _results(run: Assessment) -> Section:
    return Section(
        "Results",
        figures=[
            runs.n_map(run),
            runs.f_map(run),
            runs.two_areas(run) if run.second_area else None,
        ],
        tables={
            "Summary": summary_table(run),
            with_unit("N on 1 January", run.stock.units.catch): matrix_table(run, run.n)
            + survivors_table(run)[1:],
            "F (per year)": matrix_table(run, run.f),
            **{name.replace("_", " "): rows for name, rows in second_area_tables(run).items()},
        },
    )


def comparison_section(compared: Mapping[str, Assessment], base: str) -> Section:
    figures = [runs.overlay(compared, key, base) for key in headline_series(compared[base].summary)]
    for figure in figures:
        figure["layout"]["meta"]["title"] += ", run by run"
    differing = {
        "Settings that differ": differing_settings(compared),
        "Data that differ": differing_data(compared, base),
    }
    return Section(
        "Comparison",
        figures=[*figures, runs.pattern_overlay(compared, base)],
        first_tables={"The last year that the runs share": last_year_values(compared, base)},
        tables={title: rows for title, rows in differing.items() if rows[1:]},
    )


def bridge_section(run: Assessment, found: Bridge, names: tuple[str, str]) -> Section:
    steps = {"The revision, step by step": bridge_table(run, found, names)}
    return Section(
        "Bridge", [BRIDGE_WORDS], figures=waterfalls(run, found, names), first_tables=steps
    )


def _fit(run: Assessment) -> Iterator[Section]:
    if run.regressions:
        figures = [regression_chart(run.stock, fit) for fit in run.regressions.values()]
        key = f"The diamond is {run.stock.years[-1]}. Hollow points do not help to fit the line."
        yield Section(
            "Regressions",
            [key],
            figures=figures,
            tables={"Lines": regression_table(run), "Residuals": residual_table(run)},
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
            fit_tables(run),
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
    if run.settings.fit is None or run.settings.fit.needs_whole_catch:
        yield Section(
            "Sensitivity", figures=[diagnostics.dependence_map(run), diagnostics.effects_chart(run)]
        )
    if peels := run.retrospective:
        yield Section(
            "Retrospective",
            figures=diagnostics.retrospective_charts(run, peels),
            tables={"": mohn_table(run, peels)},
        )
    if spread := run.bootstrap:
        count = (
            f"From {len(spread.last_year_f)} replicates. The bands are on the charts of the result."
        )
        yield Section("Bootstrap", [count], tables={"": interval_table(run, spread)})
    if others := run.leave_one_out:
        table = last_year_values({"All indices": run, **others.runs}, "All indices")
        yield Section(
            "One index left out",
            figures=diagnostics.alternative_charts(run, others, "All indices"),
            tables={"": table},
        )
    if run.m_profile:
        yield Section("Profile over M", figures=diagnostics.m_profile_charts(run, run.m_profile))


def _opening(run: Assessment) -> list[str]:
    lines = [guess_warning(run), doubt_text(run) if run.doubtful else None]
    if stored := stored_of(run):
        lines.append(stored.sentence)
    if run.advice and (advised := headline(run, run.advice)):
        lines += [advised, *run.advice.cautions]
    return [line for line in lines if line]


def _long_term(run: Assessment) -> Iterator[Section]:
    if found := run.simulation:
        yield Section(
            "Long-term reference points",
            [long_term.in_words(found), *found.cautions],
            figures=long_term_charts(run, found),
            first_tables={"": long_term.points(run, found)},
            level=2,
        )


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
    found = advice_tables(run, advice)
    leading = ("Advice sheet", "Sheet assumptions", "Risk") if advice.sheet else ("Catch options",)
    return Section(
        "Advice",
        [*filter(None, [guess_warning(run)]), *advice.warnings],
        figures=figures,
        first_tables={title: rows for title, rows in found.items() if title in leading},
        tables={title: rows for title, rows in found.items() if title not in leading},
    )
