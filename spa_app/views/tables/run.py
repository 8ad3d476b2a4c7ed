"""The tables of one run: its summary, regressions and log."""

from collections.abc import Sequence
from typing import cast

from spa_app.views.words import (
    SERIES,
    regression_title,
    series_unit,
    with_unit,
)
from spa_core import Assessment, Decision
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import RELATION_TITLES
from spa_core.validation import given
from spa_io.exports.result_tables import matrix_table, result_tables, summary_columns
from spa_io.tables.writing import Rows, column_rows


def heading(run: Assessment, key: str) -> str:
    return with_unit(SERIES[key], series_unit(run.stock, key))


def summary_table(run: Assessment) -> Rows:
    columns = {
        heading(run, k): v
        for k, v in summary_columns(run).items()
        if k != "ages_missing" or v.any()
    }
    return column_rows("Year", run.stock.years, columns)


def workbook_sheets(run: Assessment) -> dict[str, Rows]:
    """The workbook's main sheets, headed in words with units."""
    found, unit = result_tables(run), run.stock.units.catch
    titles = {
        "N": with_unit("N", unit),
        "F": "F (per year)",
        "s": with_unit("N", unit),
        "C": with_unit("catch", unit),
    }
    sheets = {"Summary": summary_table(run)}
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
            keys = given(run.fit).log_se
            sheets["Intervals"] = [
                ["Year", *(f"{SERIES[key]}: standard error of its log" for key in keys)],
                *rows,
            ]
        elif name != "summary":
            corner = f"Year; {titles[name[0]]} at age"
            sheets[name[0].upper() + name[1:]] = [
                [corner, *(f"Age {age}" for age in header[1:])],
                *rows,
            ]
    return sheets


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
                regression_title(r),
                r.series,
                r.intercept,
                r.slope,
                r.r_squared,
                r.p_value,
                int(r.line.points),
                float(r.y[-1]),
                r.predicted_last_year,
            ]
            for r in run.regressions.values()
        ),
    ]


def residual_table(run: Assessment) -> Rows:
    return column_rows(
        "Year",
        run.stock.years,
        {regression_title(r): r.residuals for r in run.regressions.values()},
    )


def log_table(entries: Sequence[Decision]) -> Rows:
    return [
        ["Step", "Time", "What was done", "Before → after", "Reason"],
        *(
            [
                step,
                e.time,
                e.action,
                "; ".join(f"{c.key}: {c.before} → {c.after}" for c in e.changes),
                e.reason,
            ]
            for step, e in enumerate(entries, 1)
        ),
    ]
