"""The technical report's sections on the tuning or the fit."""

from collections.abc import Iterator

from spa_app.reports.document import MOST_DRAWN, Section
from spa_app.views.charts import biology, fits, fitted_model
from spa_app.views.charts.data import consistency_charts
from spa_app.views.charts.regressions import regression_chart
from spa_app.views.tables.fit import ESTIMATES, fit_tables
from spa_app.views.tables.run import regression_table
from spa_app.views.words import method_title
from spa_core import Assessment
from spa_core.fits.method import method_of
from spa_core.fits.result import FitResult
from spa_core.number_formats import number_text

ON_BUBBLES = (
    "Orange residuals are observations above the fit, and blue ones are below it. A bubble's area "
    "is the size of its residual."
)
ON_ESTIMATED_SDS = (
    "The SDs are the model's estimates. Where one differs between years, its median is drawn."
)
ON_RESIDUAL_SDS = "Each SD is the root mean square of a series' log residuals, without any weights."
ON_PROCESS = (
    "These are the yearly errors in recruitment, survival and F, at one random draw of all the "
    "states given the data. If the model is right, they are independent and standard normal. Look "
    "for runs of one colour: another draw would change any single bubble. Ages that share an F "
    "have one row, under the youngest."
)
ON_CONSISTENCY = (
    "A survey that follows year classes sees the same ones as strong, or as weak, a year later."
)


def shows_regressions(run: Assessment) -> bool:
    """Whether there are regressions that bear on the run: it is by hand, or tuned on one."""
    method = method_of(run.settings)
    return bool(run.regressions) and (method is None or method.tuned_relation is not None)


def fit_sections(run: Assessment) -> Iterator[Section]:
    if shows_regressions(run):
        figures = [regression_chart(run.stock, fit) for fit in run.regressions.values()]
        key = f"The diamond is {run.stock.years[-1]}. Hollow points do not help to fit the line."
        yield Section(
            "Regressions",
            [key],
            figures=figures,
            tables={"The lines": regression_table(run)},
        )
    if run.fit:
        yield _fit(run, run.fit)
        yield from (section for section in _model(run, run.fit) if section.figures)


def _fit(run: Assessment, fit: FitResult) -> Section:
    groups = list(fits.by_index(run).values())[:MOST_DRAWN]
    figures = [chart for group in groups for chart in fits.index_charts(run.stock, group)]
    status = (
        f"Status: {fit.status}. Objective {number_text(fit.objective, 5)}, "
        f"from {fit.observations} observations."
    )
    return Section(
        f"Fit: {method_title(run)}",
        [status, ON_BUBBLES] if any(len(group) > 1 for group in groups) else [status],
        fit.warnings,
        [*figures, *fits.method_charts(fit)],
        {ESTIMATES: fit_tables(run)[ESTIMATES]} if fit.estimates else {},
        caption="How the fit follows its data",
    )


def _model(run: Assessment, fit: FitResult) -> Iterator[Section]:
    selectivity = fitted_model.selectivity(run)
    if observations := fitted_model.observation_charts(run):
        yield Section(
            "Catchability, SDs and selectivity",
            [ON_RESIDUAL_SDS if fit.series[0].sd is None else ON_ESTIMATED_SDS],
            figures=[*observations, selectivity],
        )
    else:
        yield Section("Selectivity", figures=[selectivity])
    process = list(fitted_model.process_charts(run).values())
    yield Section("Process residuals", [ON_PROCESS], figures=process)
    yield Section(
        "Weights, maturity and M",
        figures=[*biology.weight_charts(run), *biology.maturity_and_m_charts(run)],
    )
    names = list(dict.fromkeys(series.source for series in fit.series))[:MOST_DRAWN]
    yield Section(
        "Internal consistency of the surveys",
        [ON_CONSISTENCY],
        figures=[chart for name in names for chart in consistency_charts(run.stock, name)],
    )
