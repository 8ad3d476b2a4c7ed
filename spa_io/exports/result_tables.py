"""An assessment as tables, which the CSV files, the workbook and the screens all share."""

from dataclasses import fields

import numpy as np

from spa_core import Assessment
from spa_core.numerics.arrays import Array
from spa_io.tables.writing import Rows, column_rows, matrix_rows


def matrix_table(run: Assessment, values: Array) -> Rows:
    return matrix_rows(run.stock.years, run.stock.age_labels, values)


def survivors_table(run: Assessment) -> Rows:
    return matrix_rows([run.stock.years[-1] + 1], run.stock.age_labels, run.survivors[None])


def summary_columns(run: Assessment) -> dict[str, Array]:
    columns = {field.name: getattr(run.summary, field.name) for field in fields(run.summary)}
    return {name: values for name, values in columns.items() if values is not None}


def summary_table(run: Assessment) -> Rows:
    return column_rows("year", run.stock.years, summary_columns(run))


def regression_table(run: Assessment) -> Rows:
    rows: Rows = [["relation", "series", "year", "x", "y", "fitted", "residual", "used"]]
    for relation, points in run.regressions.items():
        numbers = np.column_stack([points.x, points.y, points.fitted, points.residuals]).tolist()
        for year, values, used in zip(run.stock.years, numbers, points.used, strict=True):
            rows.append([relation, points.series, year, *values, int(used)])
    return rows


def checks_table(run: Assessment) -> Rows:
    return [
        ["Check", "Result", "Figure", "What to try"],
        *(
            [
                check.name,
                "Passed" if check.passed else "Doubtful" if check.serious else "Remark",
                check.figure,
                "" if check.passed else check.remedy,
            ]
            for check in run.checks
        ),
    ]


def second_area_tables(run: Assessment) -> dict[str, Rows]:
    area = run.second_area
    if area is None:
        return {}
    return {"N_second_area": matrix_table(run, area.n), "F_second_area": matrix_table(run, area.f)}


def tidy_table(run: Assessment) -> Rows:
    """One value a row. Yearly totals have no age."""
    rows: Rows = [["quantity", "year", "age", "value"]]
    for name, table in (("n", run.n), ("f", run.f), ("m", run.m), ("catch", run.stock.catch)):
        for year, values in zip(run.stock.years, table.tolist(), strict=True):
            rows += ([name, year, *cell] for cell in zip(run.stock.age_labels, values, strict=True))
    for name, series in summary_columns(run).items():
        rows += (
            [name, year, None, value]
            for year, value in zip(run.stock.years, series.tolist(), strict=True)
        )
    return rows


def result_tables(run: Assessment) -> dict[str, Rows]:
    """Every table of results, under the stem of its file."""
    tables = {
        "N": matrix_table(run, run.n),
        "F": matrix_table(run, run.f),
        "survivors": survivors_table(run),
        "summary": summary_table(run),
    }
    if run.regressions:
        tables["regressions"] = regression_table(run)
    if run.fit and (errors := run.fit.log_se):
        tables["intervals"] = column_rows(
            "year", run.stock.years, {f"{key}_log_se": se for key, se in errors.items()}
        )
    return tables | second_area_tables(run)
