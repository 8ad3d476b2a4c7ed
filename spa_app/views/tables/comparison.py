"""The tables that set runs side by side."""

from collections.abc import Mapping

import numpy as np

from spa_app.views.charts.runs import trend_keys
from spa_app.views.setting_words import setting_text, setting_title
from spa_app.views.tables.cells import OfTheLast, Share, with_ages
from spa_app.views.tables.models import catches_by_present_advice
from spa_app.views.tables.run import heading
from spa_app.views.words import catch_title, method_title, with_unit
from spa_core import Assessment
from spa_core.advice.options import has_rule
from spa_core.assessment import f_ages_text
from spa_core.data.differences import differences
from spa_core.diagnostics.bridge import comparable_catch
from spa_core.fits.method import is_replaced
from spa_core.numerics.arrays import divide
from spa_core.results.summary import headline_series
from spa_core.settings.decisions import flat_settings, value_text
from spa_io.tables.writing import Rows

SET_BY_THE_FIT = "set by the fit"
CHANGE = OfTheLast("Change")
ANALYSES = (
    "retrospective",
    "bootstrap",
    "diagnostics",
    "advice.simulation",
    "advice.outlook",
    "advice.sheet.history",
    "interval",
)


def last_year_values(runs: Mapping[str, Assessment], base: str) -> Rows:
    """The last year that all the runs have, so that a change is a revision and not a trend."""
    first, year = runs[base], min(run.stock.years[-1] for run in runs.values())

    def value_of(run: Assessment, key: str) -> float:
        series = headline_series(run.summary)
        known = key in series and year in run.stock.years
        return float(series[key][run.stock.years.index(year)]) if known else np.nan

    keys = _compared_series(first)
    titles = {key: heading(first, key) for key in keys} | {"mean_f": mean_f_heading(runs)}
    rows: Rows = [["Run", "Method", "Year", *(text for k in keys for text in (titles[k], CHANGE))]]
    for name, run in runs.items():
        row: list[object] = [f"{name} (base)" if name == base else name, method_title(run), year]
        other_ages = f_ages_text(run) != f_ages_text(first)
        for key in keys:
            change = divide(value_of(run, key), value_of(first, key)) - 1
            row += [
                value_of(run, key),
                None if name == base or (key == "mean_f" and other_ages) else Share(change),
            ]
        rows.append(row)
    return rows


def mean_f_heading(runs: Mapping[str, Assessment]) -> str:
    """With the ages of mean F; if the runs do not share them, those of each in turn."""
    ages = [f_ages_text(run) for run in runs.values()]
    return with_ages("Mean F", ages[0] if len(set(ages)) == 1 else f"by row: {'; '.join(ages)}")


def _compared_series(base: Assessment) -> list[str]:
    """The keys of the series in `last_year_values`. Numbers stand in only for a lack of biomass."""
    return [
        key
        for key in headline_series(base.summary)
        if key != "total_numbers" or base.summary.total_biomass is None
    ]


def side_by_side(runs: Mapping[str, Assessment], base: str, current: Assessment) -> Rows:
    """The three trends in the last year, and the catch that the current rule gives each.

    If a run was kept with another rule, a last column has each one's own catch, as in the bridge.
    """
    table = last_year_values(runs, base)
    # After the run, the method and the year, each series has two columns: its value and change.
    series = _compared_series(runs[base])
    starts = [3 + 2 * series.index(key) for key in trend_keys(runs[base])]
    columns = [0, 1, 2, *(column for start in starts for column in (start, start + 1))]
    table = [[row[column] for column in columns] for row in table]
    catches = catches_by_present_advice(runs, current)
    if np.isnan(list(catches.values())).all():
        return table
    unit, title = current.stock.units.biomass, catch_title(current)
    own = {name: comparable_catch(run, current) for name, run in runs.items()}
    for name, run in runs.items():
        if has_rule(current.settings.advice) and not has_rule(run.settings.advice):
            own[name] = np.nan  # it advised nothing, and the bridge lends it the present rule
    any_differs = any(
        not np.isclose(own[name], catch)
        for name, catch in catches.items()
        if not np.isnan(catch + own[name])
    )
    table[0].append(with_unit(f"{title}, by the present advice" if any_differs else title, unit))
    if catches[base] > 0:
        table[0].append(CHANGE)
    for row, (name, catch) in zip(table[1:], catches.items(), strict=True):
        row.append(catch)
        if catches[base] > 0:
            row.append(None if name == base else Share(catch / catches[base] - 1))
    if any_differs:
        column = [with_unit("By its own advice, as in the bridge", unit), *own.values()]
        table = [[*row, cell] for row, cell in zip(table, column, strict=True)]
    return table


def differing_settings(runs: Mapping[str, Assessment]) -> Rows:
    flat = [flat_settings(run.settings) for run in runs.values()]
    keys = dict.fromkeys(key for settings in flat for key in settings)
    differing = [
        key for key in keys if any(settings.get(key) != flat[0].get(key) for settings in flat)
    ]

    def texts(key: str) -> list[str]:
        """A value that a fit has replaced is left over from work by hand, and has no effect."""
        return [
            SET_BY_THE_FIT if is_replaced(key, run.settings) else value_text(settings.get(key))
            for run, settings in zip(runs.values(), flat, strict=True)
        ]

    return [["Setting", *runs], *([key, *texts(key)] for key in differing)]


def settings_in_words(runs: Mapping[str, Assessment]) -> Rows:
    """Those that differ and have an effect, for people."""
    header, *rows = differing_settings(runs)
    texts = [list(map(str, row)) for row in rows]
    return [
        header,
        *(
            [setting_title(key), *(setting_text(key, value) for value in values)]
            for key, *values in texts
            if not key.startswith(ANALYSES)
            and not is_replaced(key, *(run.settings for run in runs.values()))
        ),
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
