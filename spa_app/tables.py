"""Tables for people to read, shared by the screens, the report and the workbook."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from spa_app.words import (
    SERIES,
    method_title,
    number,
    percent,
    regression_title,
    series_unit,
    with_unit,
)
from spa_core import Assessment, Decision
from spa_core.assessment import Retrospective
from spa_core.data.differences import differences
from spa_core.fits.method import method_of
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import Array, divide
from spa_core.results.intervals import Bootstrap
from spa_core.results.summary import headline_series
from spa_core.settings.decisions import flat_settings, value_text
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import RELATION_TITLES
from spa_core.validation import given
from spa_io.exports.result_tables import matrix_table, result_tables, summary_columns
from spa_io.tables.writing import Rows, column_rows


class Share(float):
    """A fraction that is read as a signed percentage."""


class Chance(float):
    """A fraction that is read as a whole percentage."""


class Tenths(float):
    """A number whose differences matter, whatever its size."""


def cell_text(value: object) -> str:
    if isinstance(value, Tenths):
        return f"{value:.1f}"
    if isinstance(value, Chance):
        return (
            ""
            if np.isnan(value)
            else "<1%"
            if value < 0.005
            else ">99%"
            if value > 0.995
            else f"{value:.0%}"
        )
    if isinstance(value, Share):
        return percent(round(value, 9) + 0.0)
    if isinstance(value, float):
        return "" if np.isnan(value) else number(value)
    return "" if value is None else str(value)


def from_columns(columns: Mapping[str, Sequence[object]]) -> Rows:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def heading(run: Assessment, key: str) -> str:
    return with_unit(SERIES[key], series_unit(run.stock, key))


def summary(run: Assessment) -> Rows:
    columns = {
        heading(run, k): v
        for k, v in summary_columns(run).items()
        if k != "ages_missing" or v.any()
    }
    return column_rows("Year", run.stock.years, columns)


def in_words(run: Assessment) -> dict[str, Rows]:
    """The workbook's main sheets, headed in words with units."""
    found, unit = result_tables(run), run.stock.units.catch
    titles = {
        "N": with_unit("N", unit),
        "F": "F (per year)",
        "s": with_unit("N", unit),
        "C": with_unit("catch", unit),
    }
    sheets = {"Summary": summary(run)}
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


def regressions(run: Assessment) -> Rows:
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


def residuals(run: Assessment) -> Rows:
    return column_rows(
        "Year",
        run.stock.years,
        {regression_title(r): r.residuals for r in run.regressions.values()},
    )


def fit_tables(run: Assessment) -> dict[str, Rows]:
    fit, method = run.fit, method_of(run.settings)
    if fit is None or method is None:
        return {}
    tables: dict[str, Rows] = {
        "Estimates": [
            ["Quantity", "Estimate", "Standard error", "CV"],
            *(
                [e.name, e.value, e.standard_error, float(divide(e.standard_error, abs(e.value)))]
                for e in fit.estimates
            ),
        ]
    }
    tables |= {title: from_columns(columns) for title, columns in fit.tables.items()}
    if fit.series:
        tables["Catchability"] = [
            ["Index", "Age", "q", "Power b", "Values", "Root mean square residual"],
            *(
                [
                    s.index,
                    s.age,
                    s.q,
                    s.power,
                    len(s.years),
                    float(np.sqrt(np.mean(s.residuals**2))),
                ]
                for s in fit.series
            ),
        ]
        tables[method.residual_title] = _by_year([(s, s.residuals) for s in fit.series])
    if ahead := [
        (s, s.one_step) for s in (*fit.catch_series, *fit.series) if s.one_step is not None
    ]:
        tables["One-step residuals"] = _by_year(ahead)
    if fit.correlation is not None and len(fit.correlation) > 1:
        names = [estimate.name for estimate in fit.estimates[: len(fit.correlation)]]
        tables["Correlations"] = [
            ["Quantity", *names],
            *([n, *row] for n, row in zip(names, fit.correlation.tolist(), strict=True)),
        ]
    return tables


def _by_year(residuals: Sequence[tuple[SeriesFit, Array]]) -> Rows:
    years = sorted({year for series, _ in residuals for year in series.years})
    return [
        ["Index", "Age", *years],
        *(
            [s.index, s.age, *map(dict(zip(s.years, own.tolist(), strict=True)).get, years)]
            for s, own in residuals
        ),
    ]


def mohn(run: Assessment, peels: Retrospective) -> Rows:
    keys = ["mean_f", "recruitment", list(peels.full)[-1]]
    header: list[object] = [
        "Last year",
        *(f"{SERIES[k]}, {part}" for k in keys for part in ("peel", "full run", "difference")),
    ]
    rows: Rows = [
        [
            year,
            *(
                v
                for k in keys
                for v in (
                    float(peels.peeled[k][i]),
                    float(peels.full[k][i]),
                    Share(peels.relative[k][i]),
                )
            ),
        ]
        for i, year in enumerate(peels.runs)
    ]
    return [
        header,
        *rows,
        ["Mohn's rho", *(v for k in keys for v in (None, None, Share(peels.mohn_rho[k])))],
    ]


def intervals(run: Assessment, spread: Bootstrap) -> Rows:
    return [
        [
            f"In {run.stock.years[-1]}",
            "Estimate",
            "90% interval from",
            "to",
            "Median of replicates",
            "Bias",
        ],
        *(
            [
                heading(run, k),
                float(v[-1]),
                *spread.interval(k)[:, -1].tolist(),
                float(spread.percentiles(k)[1, -1]),
                Share(spread.bias(k)[-1]),
            ]
            for k, v in spread.estimate.items()
        ),
    ]


def replicates(run: Assessment, spread: Bootstrap) -> Rows:
    table = np.stack(list(spread.series.values()), axis=-1).tolist()
    return [
        ["replicate", "year", *spread.series],
        *(
            [i, year, *row]
            for i, rows in enumerate(table, 1)
            for year, row in zip(run.stock.years, rows, strict=True)
        ),
    ]


def last_year_values(runs: Mapping[str, Assessment], base: str) -> Rows:
    """The last year that all the runs have, so that a change is a revision and not a trend."""
    first, year = runs[base], min(run.stock.years[-1] for run in runs.values())

    def value_of(run: Assessment, key: str) -> float:
        own = headline_series(run.summary)
        known = key in own and year in run.stock.years
        return float(own[key][run.stock.years.index(year)]) if known else np.nan

    keys = [
        k
        for k in headline_series(first.summary)
        if k != "total_numbers" or first.summary.total_biomass is None
    ]
    rows: Rows = [
        ["Run", "Method", "Year", *(text for k in keys for text in (heading(first, k), "Change"))]
    ]
    for name, run in runs.items():
        row: list[object] = [name + " (base)" * (name == base), method_title(run), year]
        for key in keys:
            change = divide(value_of(run, key), value_of(first, key)) - 1
            row += [value_of(run, key), None if name == base else Share(change)]
        rows.append(row)
    return rows


def differing_settings(runs: Mapping[str, Assessment]) -> Rows:
    flat = [flat_settings(run.settings) for run in runs.values()]
    keys = dict.fromkeys(key for own in flat for key in own)
    differing = [key for key in keys if any(own.get(key) != flat[0].get(key) for own in flat)]
    return [
        ["Setting", *runs],
        *([key, *(value_text(own.get(key)) for own in flat)] for key in differing),
    ]


def differing_data(runs: Mapping[str, Assessment], base: str) -> Rows:
    return [
        ["Run", "Table", "How it differs from the base"],
        *(
            [name, *line]
            for name, run in runs.items()
            if name != base
            for line in differences(runs[base].stock, run.stock)
        ),
    ]


def log(entries: Sequence[Decision]) -> Rows:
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


def analysis_tables(
    run: Assessment, compared: Mapping[str, Assessment], base: str | None
) -> dict[str, Rows]:
    """The tables of the fit, the diagnostics and the comparison, for the workbook and `spa run`."""
    tables = fit_tables(run)
    if run.retrospective:
        tables["Retrospective"] = mohn(run, run.retrospective)
    if run.bootstrap:
        tables["Bootstrap"] = intervals(run, run.bootstrap)
    if len(compared) > 1:
        tables["Comparison"] = last_year_values(compared, base or next(iter(compared)))
        tables["Settings that differ"] = differing_settings(compared)
        tables["Data that differ"] = differing_data(compared, base or next(iter(compared)))
    return tables
