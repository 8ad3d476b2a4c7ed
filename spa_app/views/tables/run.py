"""The tables of one run: its summary, regressions and log."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import cast

from spa_app.views.setting_words import setting_text, setting_title
from spa_app.views.tables.cells import Figures, from_columns, with_ages
from spa_app.views.words import SERIES, regression_title, series_title, with_unit
from spa_core import Assessment, Change, Decision, Settings
from spa_core.assessment import f_ages_text, interval_of, interval_text
from spa_core.data.checks import catch_in_weight
from spa_core.facts import RunFacts, series_unit
from spa_core.number_formats import estimate_text
from spa_core.numerics.arrays import Array, labels_of
from spa_core.results.summary import stock_size_key
from spa_core.settings.sections import interval_level
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import RELATION_TITLES
from spa_core.validation import not_none
from spa_core.wording import ages_text
from spa_io.exports.result_tables import matrix_table, result_tables, summary_columns
from spa_io.tables.writing import Rows, column_rows


def heading(run: Assessment, key: str) -> str:
    """The name of a series of the run's summary, with its unit or its ages."""
    if key == "mean_f":
        return with_ages(SERIES[key], f_ages_text(run))
    if key.startswith("mean_f"):  # their names say how they are weighted
        return with_ages(SERIES[key], ages_text(labels_of(not_none(run.settings.fully_recruited))))
    return with_unit(SERIES[key], series_unit(run.stock, key))


def agreed_f_title(facts: RunFacts) -> str:
    return f"Agreed mean F, {facts.mean_f.ages_text}"


def summary_table(run: Assessment) -> Rows:
    """The whole summary. The agreed mean F follows, with any interval, if it is another one."""
    columns = {
        heading(run, key): column
        for key, column in summary_columns(run).items()
        if key != "ages_missing" or column.any()
    }
    if (facts := RunFacts(run)).has_other_mean_f:
        agreed, title = facts.series["mean_f"], agreed_f_title(facts)
        columns[title] = agreed.values
        if agreed.interval is not None:
            columns[f"{title}: {interval_text(run)} from"], columns[f"{title}: to"] = (
                agreed.interval
            )
    return column_rows("Year", run.stock.years, columns)


def main_summary(run: Assessment) -> Rows:
    """For a screen: the latest year first, one mean F, and estimates as rough as they are."""
    columns: dict[str, Sequence[object]] = {"Year": run.stock.years}
    if (weight := catch_in_weight(run.stock)) is not None:
        columns[with_unit("Catch", run.stock.units.biomass)] = weight.tolist()
    size = stock_size_key(run.summary)
    for key in ("mean_f", size, "recruitment"):
        title = series_title(run, key)
        columns[with_unit(title, series_unit(run.stock, key))] = _texts(getattr(run.summary, key))
        if (ends := interval_of(run, key)) is not None:
            pairs = zip(*map(_texts, ends), strict=True)
            columns[f"{SERIES[key]}, {interval_level(run.settings)}%"] = [
                Figures(low and f"{low} to {high}") for low, high in pairs
            ]
    if size == "ssb":
        columns[heading(run, "total_biomass")] = _texts(not_none(run.summary.total_biomass))
    if run.summary.ages_missing.any():
        columns[heading(run, "ages_missing")] = run.summary.ages_missing.tolist()
    header, *rows = from_columns(columns)
    return [header, *rows[::-1]]


def _texts(values: Array) -> list[Figures]:
    return [Figures("" if math.isnan(value) else estimate_text(value)) for value in values.tolist()]


def workbook_sheets(run: Assessment) -> dict[str, Rows]:
    """The workbook's main sheets, headed in words with units."""
    found, unit = result_tables(run), run.stock.units.catch
    titles = {  # by the first letter of a table's name; "s" is for the survivors
        "N": with_unit("N", unit),
        "F": "F (per year)",
        "s": with_unit("N", unit),
        "C": with_unit("catch", unit),
    }
    sheets = {"Summary": summary_table(run), "Year by year": _with_intervals(RunFacts(run))}
    for name, (header, *rows) in (found | {"Catch": matrix_table(run, run.stock.catch)}).items():
        if name == "regressions":
            words = [
                "Regression",
                "Series",
                "Year",
                "Across (x)",
                "Up (y)",
                "On the line",
                "Residual",
                "In the fit",
            ]
            sheets["Regressions"] = [
                [*words],
                *([RELATION_TITLES[cast(Relation, row[0])], *row[1:]] for row in rows),
            ]
        elif name == "intervals":
            keys = not_none(run.fit).log_se
            sheets["Intervals"] = [
                ["Year", *(f"{series_title(run, key)}: standard error of its log" for key in keys)],
                *rows,
            ]
        elif name != "summary":
            corner = f"Year; {titles[name[0]]} at age"
            sheets[name[0].upper() + name[1:]] = [
                [corner, *(f"Age {age}" for age in header[1:])],
                *rows,
            ]
    return sheets


def _with_intervals(facts: RunFacts) -> Rows:
    """The catch in weight and the main series, each with any interval. F is the agreed mean F."""
    run, columns = facts.run, {}
    for key in ("catch", "landings", "discards", facts.size_key, "mean_f", "recruitment"):
        if (series := facts.series.get(key)) is None:
            continue
        name = (
            f"Mean F, {facts.mean_f.ages_text}" if key == "mean_f" else SERIES.get(key, key.title())
        )
        columns[with_unit(name, facts.unit(key))] = series.values
        if series.interval is not None:
            columns[f"{name}: {interval_text(run)} from"], columns[f"{name}: to"] = series.interval
    return column_rows("Year", run.stock.years, columns)


def regression_table(run: Assessment) -> Rows:
    year = run.stock.years[-1]
    return [
        [
            "Regression",
            "Series",
            "Intercept",
            "Slope",
            "R²",
            "p",
            "Years",
            f"Observed in {year}",
            f"Line in {year}",
        ],
        *(
            [
                regression_title(fit),
                fit.series,
                fit.intercept,
                fit.slope,
                fit.r_squared,
                fit.p_value,
                int(fit.line.points),
                float(fit.y[-1]),
                fit.predicted_last_year,
            ]
            for fit in run.regressions.values()
        ),
    ]


def residual_table(run: Assessment) -> Rows:
    return column_rows(
        "Year",
        run.stock.years,
        {regression_title(fit): fit.residuals for fit in run.regressions.values()},
    )


def _change(change: Change) -> str:
    """A key of the settings is put in words. Any other names the user's data."""
    is_setting = change.key.partition(".")[0] in {field.name for field in fields(Settings)}
    title = setting_title(change.key) if is_setting else change.key
    before, after = (setting_text(change.key, value) for value in (change.before, change.after))
    return f"{title}: {before} → {after}"


def log_table(entries: Sequence[Decision]) -> Rows:
    return [
        ["Step", "Time", "What was done", "Before → after", "Reason"],
        *(
            [
                step,
                entry.time,
                entry.action,
                "; ".join(map(_change, entry.changes)),
                entry.reason,
            ]
            for step, entry in enumerate(entries, 1)
        ),
    ]
