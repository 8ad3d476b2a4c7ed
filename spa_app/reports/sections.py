"""The technical report, section by section. Matrices and raw settings are in its annexes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from spa_app.reports.advice import tables as short_tables
from spa_app.reports.advice.facts import Facts
from spa_app.reports.advice.opening import opening
from spa_app.reports.advice.report import history, stock_over_time
from spa_app.reports.document import MOST_DRAWN, Report, Section
from spa_app.reports.fit import fit_sections, shows_regressions
from spa_app.reports.methods import methods
from spa_app.views.charts import advice as advice_charts
from spa_app.views.charts import diagnostics, remedies, runs
from spa_app.views.charts import outlook as outlook_charts
from spa_app.views.charts.base import year_axis
from spa_app.views.charts.bridge import waterfalls
from spa_app.views.charts.data import catch_bubbles, index_trend
from spa_app.views.charts.long_term import long_term_charts
from spa_app.views.charts.status import status_charts
from spa_app.views.tables import long_term, models, outlook
from spa_app.views.tables.advice import (
    ADVICE_SHEET,
    CATCH_OPTIONS,
    PROJECTION,
    REFERENCE_POINTS,
    RISK,
    SHEET_ASSUMPTIONS,
    advice_tables,
    limit_footnote,
    options_on_show,
    scenarios_on_show,
)
from spa_app.views.tables.bridge import BRIDGE_WORDS, bridge_in_words
from spa_app.views.tables.comparison import differing_data, last_year_values, settings_in_words
from spa_app.views.tables.fit import (
    CORRELATIONS,
    ESTIMATES,
    ONE_STEP_RESIDUALS,
    fit_tables,
    interval_table,
    mohn_differences,
)
from spa_app.views.tables.run import (
    log_table,
    residual_table,
    summary_table,
)
from spa_app.views.words import (
    INDEX_UNITS,
    guess_warning,
    range_text,
    untested_text,
    with_unit,
)
from spa_core import Assessment, Index, Stock, __version__
from spa_core.assessment import kind_of, manual_model_of, names_in_use, stored_of
from spa_core.data.stock import AGE_TABLES, NAMED_SERIES
from spa_core.diagnostics.bridge import Bridge
from spa_core.fits.method import Method
from spa_core.numerics.arrays import Array, span_of
from spa_core.wording import ON_CELLS, Note, choices_text, has_code, span_text
from spa_io.exports.result_tables import (
    checks_table,
    matrix_table,
    second_area_tables,
    survivors_table,
)
from spa_io.stored.settings_file import settings_text
from spa_io.stored.stock_folder import checksum
from spa_io.tables.writing import Rows, column_rows

NOT_IN_THE_ANNEX = (ESTIMATES, Method.residual_title, ONE_STEP_RESIDUALS, CORRELATIONS)


def report_of(facts: Facts, data: Stock, comparison: Sequence[Section]) -> Report:
    """`data` is the whole stock, of which the run may use a part."""
    run, stored = facts.run, stored_of(facts.run)
    summary = replace(
        stock_over_time(facts),
        title="Summary",
        paragraphs=[*opening(facts), *([stored.sentence] if stored else [])],
        tables={"The last five years": short_tables.last_years(facts)},
    )
    general = [note for note in _notes(run) if not has_code(note, ON_CELLS)]
    sections = [
        summary,
        _data(run, data),
        Section("Methods", methods(run)),
        Section("Notes", () if general else ["There are none."], general, level=2),
        _results(facts),
        Section(
            "Diagnostics",
            [*filter(None, [range_text(run)]), untested_text(run)],
            tables={"The checks": checks_table(run)},
        ),
        *(replace(section, level=2) for section in (*fit_sections(run), *_diagnostics(run))),
        *_advice(facts),
        *history(facts),
        *_long_term(run),
        *_outlook(run),
        *comparison,
        *(replace(section, is_annex=True) for section in _annexes(facts, data)),
    ]
    byline = f"{kind_of(run)}. Technical report, by SPA Workbench {__version__}."
    return Report(run.stock.name, byline, sections, has_contents=True)


def _notes(run: Assessment) -> list[str]:
    """Without those on indices that are not in use, which the table of indices marks so."""
    in_use = {*names_in_use(run.stock, run.settings), *(r.series for r in run.regressions.values())}
    unused = {index.name for index in run.stock.indices} - in_use

    def is_only_on_those(note: str) -> bool:
        named = note.values.get("indices", ()) if isinstance(note, Note) else ()
        return bool(named) and set(named) <= unused

    return [note for note in run.notes if not is_only_on_those(note)]


def _data(run: Assessment, data: Stock) -> Section:
    stock = run.stock
    in_use = names_in_use(stock, run.settings)
    drawn = list(map(stock.index, in_use[:MOST_DRAWN]))
    indices: Rows = [
        ["Index", "Measures", "Years", "Ages", "Time of year", "In use"],
        *(_index_row(index, index.name in in_use) for index in stock.indices),
    ]
    bubbles = catch_bubbles(stock)
    if drawn:  # the chart then has half the page's width, and room for fewer years
        bubbles["layout"]["xaxis"] = year_axis(stock.years)
    return Section(
        "Data",
        [" ".join(_inputs(data))],
        figures=[bubbles, *map(index_trend, drawn)],
        first_tables={"Indices of abundance": indices} if stock.indices else {},
        caption="The catch at age, and the indices in use" if drawn else "The catch at age",
    )


def _index_row(index: Index, used: bool) -> list[object]:
    start, end = index.timing
    measure, ages = INDEX_UNITS[index.unit], span_text(span_of(index.ages))
    return [
        index.name,
        f"{measure} at age" if index.by_age else measure,
        span_text(span_of(index.years)),
        f"{ages}+" if index.plus_group else ages,
        f"{start:.2g}" if start == end else f"{start:.2g} to {end:.2g}",
        "Yes" if used else "No",
    ]


def _annexes(facts: Facts, data: Stock) -> Iterator[Section]:
    run, stock, units = facts.run, facts.run.stock, data.units
    inputs = {with_unit("Catch at age, as used", units.catch): matrix_table(run, stock.catch)}
    for key in ("catch_weight", "stock_weight", "spawning_weight", "maturity", "discard_share"):
        if key in stock.tables:
            title = with_unit(AGE_TABLES[key][0], units.weight if key.endswith("weight") else "")
            inputs[title] = _by_period(run, stock.tables[key])
    if any(block.of == "catch" for block in run.settings.blocks):
        title = with_unit("True catch at age, under the blocks", units.catch)
        inputs[title] = matrix_table(run, manual_model_of(run).catch())
    inputs["Natural mortality, as used (per year)"] = _by_period(run, run.m)
    for index in map(stock.index, names_in_use(stock, run.settings)[:MOST_DRAWN]):
        labels = index.age_labels if index.by_age else ["Value"]
        columns = dict(zip(labels, index.values.reshape(len(index.years), -1).T, strict=True))
        inputs[f"Index: {index.name}"] = column_rows("Year", index.years, columns)
    about = f"Checksum of the data (SHA-256; spa inspect prints it too): {checksum(data)}"
    yield Section("The data", [about], tables=inputs)
    if on_cells := [note for note in _notes(run) if has_code(note, ON_CELLS)]:
        yield Section("Notes on single cells", bullets=on_cells)
    found = {
        "Every total": summary_table(run),
        with_unit("N on 1 January", units.catch): matrix_table(run, run.n)
        + survivors_table(run)[1:],
        "F (per year)": matrix_table(run, run.f),
        **{name.replace("_", " "): rows for name, rows in second_area_tables(run).items()},
    }
    yield Section("The stock at age", tables=found)
    working = {
        title: rows for title, rows in fit_tables(run).items() if title not in NOT_IN_THE_ANNEX
    }
    if shows_regressions(run):
        working["Residuals of the regressions"] = residual_table(run)
    if working:
        yield Section(
            "Tables of the fit",
            ["The workbook has any residuals by year, and correlations."],
            tables=working,
        )
    log = {"": log_table(facts.log)} if facts.log else {}
    yield Section("Decision log", () if log else ["No changes were logged."], tables=log)
    how = "Save this as settings.toml, and run: spa run DATA --settings settings.toml --out results"
    steps = [how]
    if off := [index.name for index in run.stock.indices if not index.used]:
        steps.append(
            f"These indices must be switched off in DATA: {choices_text(off)}. They are so in the "
            "saved project, and in the stock as exported from Data."
        )
    yield Section("Settings that repeat this run", steps, code=settings_text(run.settings))


def _by_period(run: Assessment, table: Array) -> Rows:
    """Years with the same values share a row."""
    header, *rows = matrix_table(run, table)
    periods = [list(group) for _, group in groupby(rows, lambda row: repr(row[1:]))]
    return [
        header,
        *(
            [
                period[0][0] if len(period) == 1 else f"{period[0][0]}–{period[-1][0]}",
                *period[0][1:],
            ]
            for period in periods
        ),
    ]


def _results(facts: Facts) -> Section:
    run = facts.run
    return Section(
        "Results",
        figures=[
            runs.n_map(run),
            runs.f_map(run),
            runs.two_areas(run) if run.second_area else None,
        ],
        first_tables={
            "The stock, year by year": short_tables.last_years(facts, len(run.stock.years))
        },
        caption="Numbers and fishing mortality, by year and age",
    )


def comparison_section(
    compared: Mapping[str, Assessment], base: str, current: Assessment
) -> Section:
    figures = [runs.overlay(compared, key, base) for key in runs.trend_keys(compared[base])]
    for figure in figures:
        figure["layout"]["meta"]["title"] += ", run by run"
    differing = {
        "Settings that differ": settings_in_words(compared),
        "Data that differ": differing_data(compared, base),
    }
    first_tables = {
        "The last year that the runs share": last_year_values(compared, base),
        "The fits, and the catch that the present advice gives each": models.model_choice(
            compared, current
        ),
    }
    if found := models.consequence_table(compared, current):
        first_tables[found[0]] = found[1]
    return Section(
        "Comparison",
        [models.ON_AIC],
        figures=[*figures, runs.pattern_overlay(compared, base)],
        caption="The runs side by side",
        first_tables=first_tables,
        tables={title: rows for title, rows in differing.items() if rows[1:]},
    )


def bridge_section(run: Assessment, found: Bridge, names: tuple[str, str]) -> Section:
    steps = {"The revision, step by step": bridge_in_words(run, found, names)}
    return Section(
        "Bridge",
        [BRIDGE_WORDS],
        figures=waterfalls(run, found, names),
        first_tables=steps,
        caption="What each step changes",
    )


def _inputs(stock: Stock) -> Iterator[str]:
    yield f"Years {span_text(span_of(stock.years))}, ages {stock.ages[0]}–{stock.age_labels[-1]}."
    yield f"Tables by year and age: {'; '.join(AGE_TABLES[key][0] for key in stock.tables)}."
    for key, (title, _) in NAMED_SERIES.items():
        if series := getattr(stock, key):
            yield f"{title}: {', '.join(series)}."


def _diagnostics(run: Assessment) -> Iterator[Section]:
    if run.settings.fit is None or run.settings.fit.needs_whole_catch:
        yield Section(
            "Sensitivity", figures=[diagnostics.dependence_map(run), diagnostics.effects_chart(run)]
        )
    if (peels := run.peels) and peels.runs:
        yield Section(
            "Retrospective",
            figures=diagnostics.retrospective_charts(peels.stand_in or run, peels),
            tables={"": mohn_differences(peels.stand_in or run, peels)},
        )
    if (found := run.remedies) and found.candidates:
        yield Section(
            "Find the change",
            [f"{models.finding(found)} {models.NO_PROOF}", models.ON_AIC],
            figures=[remedies.fit_by_year(found), *remedies.peels_of(models.runs_of(found))],
            first_tables={
                "The best year for each kind of change, by ADAPT": models.candidates(found, run)
            },
            caption="The search for a change, and the peels with each",
        )
    if bootstrap := run.bootstrap:
        replicates = len(bootstrap.last_year_f)
        count = f"From {replicates} replicates. The bands are on the charts of the result."
        yield Section("Bootstrap", [count], tables={"": interval_table(run, bootstrap)})
    if others := run.leave_one_out:
        table = last_year_values({"All indices": run, **others.runs}, "All indices")
        yield Section(
            "One index left out",
            figures=diagnostics.alternative_charts(run, others, "All indices"),
            tables={"": table},
        )
    if run.m_profile:
        yield Section("Profile over M", figures=diagnostics.m_profile_charts(run, run.m_profile))


def _outlook(run: Assessment) -> Iterator[Section]:
    if (found := run.outlook) is None:
        return
    plan = list(found.plans.values())[-1]
    figures = [
        outlook_charts.risk_by_year(run, found),
        outlook_charts.fan_of(run, found, plan, "size"),
        outlook_charts.fan_of(run, found, plan, "catch"),
        *(outlook_charts.assessment_charts(run, found, plan.refitting) if plan.refitting else ()),
    ]
    paragraphs = [
        " ".join(outlook.findings(run, found)),
        f"Each plan was run {found.options.runs:,} times. {' '.join(found.held_fixed)}",
        outlook.refitting_text(found),
    ]
    yield Section(
        "Outlook",
        list(filter(None, paragraphs)),
        found.cautions,
        figures,
        first_tables={f"Plans for {span_text(span_of(found.years))}": outlook.plans(run, found)},
        caption="The risk of each plan, and the course of one",
    )


def _long_term(run: Assessment) -> Iterator[Section]:
    if found := run.simulation:
        yield Section(
            "Long-term reference points",
            [long_term.in_words(found), *found.cautions],
            figures=long_term_charts(run, found),
            first_tables={"": long_term.points(run, found)},
        )


def _advice(facts: Facts) -> Iterator[Section]:
    run, advice = facts.run, facts.run.advice
    if advice is None:
        return
    figures = [
        *status_charts(run, advice)[-1:],
        *advice_charts.per_recruit_charts(run, advice),
        advice_charts.stock_recruit(run, advice),
        *(() if run.outlook else advice_charts.projection_charts(run, advice)),
        advice_charts.risk_chart(run, advice),
    ]
    found = advice_tables(run, advice)
    found[REFERENCE_POINTS] = short_tables.reference_points(facts, with_calculated=True)
    found[CATCH_OPTIONS], footnote = options_on_show(run, advice), None
    if sheet := advice.sheet:
        found[ADVICE_SHEET], footnote = scenarios_on_show(run, advice, sheet), limit_footnote(sheet)
    replaced = [RISK, *([CATCH_OPTIONS] if sheet else ()), *([PROJECTION] if run.outlook else ())]
    found = {title: rows for title, rows in found.items() if title not in replaced}
    leading = (ADVICE_SHEET, SHEET_ASSUMPTIONS, CATCH_OPTIONS)
    problems = [
        f"{row.name}. {row.problem}" for row in (sheet.scenarios if sheet else ()) if row.problem
    ]
    yield Section(
        "Advice",
        [*filter(None, [guess_warning(run), *advice.warnings, *problems, footnote])],
        figures=figures,
        caption="Status, reference points and risk",
        first_tables={title: rows for title, rows in found.items() if title in leading},
        tables={title: rows for title, rows in found.items() if title not in leading},
    )
