"""The tables of a fit, its retrospective and its bootstrap."""

from collections.abc import Sequence

import numpy as np

from spa_app.views.tables.cells import Heading, RowLabel, Share, from_columns
from spa_app.views.tables.run import heading
from spa_app.views.words import (
    SERIES,
)
from spa_core import Assessment
from spa_core.assessment import Retrospective, interval_text
from spa_core.fits.method import method_of
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import Array, divide
from spa_core.results.intervals import Bootstrap
from spa_core.settings.sections import interval_level
from spa_io.tables.writing import Rows

ESTIMATES, ONE_STEP_RESIDUALS, CORRELATIONS = "Estimates", "One-step residuals", "Correlations"


def fit_tables(run: Assessment) -> dict[str, Rows]:
    fit, method = run.fit, method_of(run.settings)
    if fit is None or method is None:
        return {}
    tables: dict[str, Rows] = {
        ESTIMATES: [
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
            ["Index", RowLabel("Age"), "q", "Power b", "Values", "Root mean square residual"],
            *(
                [
                    series.index,
                    series.age,
                    series.q,
                    series.power,
                    len(series.years),
                    float(np.sqrt(np.mean(series.residuals**2))),
                ]
                for series in fit.series
            ),
        ]
        tables[method.residual_title] = _by_year(
            [(series, series.residuals) for series in fit.series]
        )
    if ahead := [
        (series, series.one_step)
        for series in (*fit.catch_series, *fit.series)
        if series.one_step is not None
    ]:
        tables[ONE_STEP_RESIDUALS] = _by_year(ahead)
    if fit.correlation is not None and len(fit.correlation) > 1:
        names = [estimate.name for estimate in fit.estimates[: len(fit.correlation)]]
        tables[CORRELATIONS] = [
            ["Quantity", *names],
            *([name, *row] for name, row in zip(names, fit.correlation.tolist(), strict=True)),
        ]
    return tables


def _by_year(residuals: Sequence[tuple[SeriesFit, Array]]) -> Rows:
    years = sorted({year for series, _ in residuals for year in series.years})
    rows: Rows = [["Index", RowLabel("Age"), *years]]
    for series, values in residuals:
        of_year = dict(zip(series.years, values.tolist(), strict=True))
        rows.append([series.index, series.age, *map(of_year.get, years)])
    return rows


def mohn_differences(run: Assessment, peels: Retrospective) -> Rows:
    """The years and the differences of the whole table."""
    return [row[::3] for row in mohn_table(run, peels)]


def mohn_table(run: Assessment, peels: Retrospective) -> Rows:
    keys = ["mean_f", "recruitment", list(peels.full)[-1]]
    header: list[object] = [
        "Last year",
        *(
            Heading(f"{heading(run, key)}, {part}", f"{SERIES[key]}, {part}")
            for key in keys
            for part in ("peel", "full run", "difference")
        ),
    ]
    rows: Rows = [
        [
            year,
            *(
                cell
                for key in keys
                for cell in (
                    float(peels.peeled[key][i]),
                    float(peels.full[key][i]),
                    Share(peels.relative[key][i]),
                )
            ),
        ]
        for i, year in enumerate(peels.runs)
    ]
    return [
        header,
        *rows,
        [
            "Mohn's rho",
            *(cell for key in keys for cell in (None, None, Share(peels.mohn_rho[key]))),
        ],
    ]


def interval_table(run: Assessment, bootstrap: Bootstrap) -> Rows:
    return [
        [
            f"In {run.stock.years[-1]}",
            "Estimate",
            f"{interval_text(run)} from",
            "to",
            "Median of replicates",
            "Bias",
        ],
        *(
            [
                heading(run, key),
                float(estimates[-1]),
                *bootstrap.interval(key, interval_level(run.settings))[:, -1].tolist(),
                float(bootstrap.percentiles(key)[1, -1]),
                Share(bootstrap.bias(key)[-1]),
            ]
            for key, estimates in bootstrap.estimate.items()
        ),
    ]


def replicate_table(run: Assessment, bootstrap: Bootstrap) -> Rows:
    table = np.stack(list(bootstrap.series.values()), axis=-1).tolist()
    return [
        ["replicate", "year", *bootstrap.series],
        *(
            [i, year, *row]
            for i, rows in enumerate(table, 1)
            for year, row in zip(run.stock.years, rows, strict=True)
        ),
    ]
