"""The tables of a fit, its retrospective and its bootstrap."""

from collections.abc import Sequence

import numpy as np

from spa_app.views.tables.cells import RowLabel, Share, from_columns
from spa_app.views.tables.run import heading
from spa_app.views.words import (
    SERIES,
)
from spa_core import Assessment
from spa_core.assessment import Retrospective
from spa_core.fits.method import method_of
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import Array, divide
from spa_core.results.intervals import Bootstrap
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
        tables[ONE_STEP_RESIDUALS] = _by_year(ahead)
    if fit.correlation is not None and len(fit.correlation) > 1:
        names = [estimate.name for estimate in fit.estimates[: len(fit.correlation)]]
        tables[CORRELATIONS] = [
            ["Quantity", *names],
            *([n, *row] for n, row in zip(names, fit.correlation.tolist(), strict=True)),
        ]
    return tables


def _by_year(residuals: Sequence[tuple[SeriesFit, Array]]) -> Rows:
    years = sorted({year for series, _ in residuals for year in series.years})
    return [
        ["Index", RowLabel("Age"), *years],
        *(
            [s.index, s.age, *map(dict(zip(s.years, own.tolist(), strict=True)).get, years)]
            for s, own in residuals
        ),
    ]


def mohn_table(run: Assessment, peels: Retrospective) -> Rows:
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


def interval_table(run: Assessment, spread: Bootstrap) -> Rows:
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


def replicate_table(run: Assessment, spread: Bootstrap) -> Rows:
    table = np.stack(list(spread.series.values()), axis=-1).tolist()
    return [
        ["replicate", "year", *spread.series],
        *(
            [i, year, *row]
            for i, rows in enumerate(table, 1)
            for year, row in zip(run.stock.years, rows, strict=True)
        ),
    ]
