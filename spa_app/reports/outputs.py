"""Everything that a run hands over, the same from the dashboard and from `spa run`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from spa_app.reports.advice.facts import Facts
from spa_app.reports.advice.report import advice_report
from spa_app.reports.document import Report
from spa_app.reports.html import report_html
from spa_app.reports.language import Language
from spa_app.reports.pictures import Pictures, pictures
from spa_app.reports.sections import bridge_section, comparison_section, report_of
from spa_app.views.tables import models
from spa_app.views.tables.advice import ADVICE_SHEET, CATCH_OPTIONS, advice_files, advice_tables
from spa_app.views.tables.bridge import bridge_table
from spa_app.views.tables.cells import for_programs
from spa_app.views.tables.comparison import differing_data, differing_settings, last_year_values
from spa_app.views.tables.fit import fit_tables, interval_table, mohn_table, replicate_table
from spa_app.views.tables.long_term import long_term_tables
from spa_app.views.tables.outlook import outlook_tables
from spa_app.views.tables.run import workbook_sheets
from spa_app.views.words import guess_warning
from spa_core import AdviceSettings, Assessment, Decision, InputError, OutlookSettings, Stock
from spa_core.assess import outlook_of, with_advice
from spa_core.diagnostics.bridge import Bridge, bridge, same_advice
from spa_core.facts import RunFacts
from spa_core.number_formats import number_text
from spa_core.results.summary import headline_series
from spa_core.validation import not_none
from spa_io import KeptRun, Project
from spa_io.exports.result_files import result_files
from spa_io.exports.workbook import results_workbook
from spa_io.stored.one_stock import runs_of_the_stock
from spa_io.stored.stock_folder import file_stem
from spa_io.tables.writing import Rows

CURRENT = "Current run"


@dataclass(frozen=True)
class Outputs:
    """The reports, workbook and files of a run.

    `data` is the whole stock, of which the run may use a part. `kept` are the runs to compare it
    with, and `base` names one of them. `texts` are the user's paragraphs for the advice report.
    """

    run: Assessment
    data: Stock
    log: Sequence[Decision] = ()
    kept: Mapping[str, Assessment] = field(default_factory=dict)
    base: str | None = None
    texts: Mapping[str, str] = field(default_factory=dict)
    language: str = "en"  # of the advice report

    @property
    def compared(self) -> dict[str, Assessment]:
        """The kept runs, and the current one unless it is among them."""
        runs = dict(self.kept)
        same = [name for name, kept in runs.items() if _alike(kept, self.run)]
        for name in (name for name in same if runs[name].settings.fit == self.run.settings.fit):
            runs[name] = replace(runs[name], checks=self.run.checks, peels=self.run.peels)
        if not same:
            # A trailing space tells it from a kept run that the user gave the same name.
            runs[f"{CURRENT} " if CURRENT in runs else CURRENT] = self.run
        return runs

    @cached_property
    def revision(self) -> tuple[Bridge, tuple[str, str]] | None:
        """From the base to this run, with the names of both."""
        if self.base is not None and not _alike(self.kept[self.base], self.run):
            with suppress(InputError):  # runs with no year in common have no revision
                return bridge(self.kept[self.base], self.run), (self.base, CURRENT)
        return None

    @cached_property
    def description(self) -> Report:
        """The content of the technical report, from which its HTML and Word forms are made."""
        comparison = []
        if len(compared := self.compared) > 1:
            comparison.append(
                comparison_section(compared, self.base or next(iter(compared)), self.run)
            )
        if self.revision:
            comparison.append(bridge_section(self.run, *self.revision))
        return report_of(Facts(self.run, log=self.log), self.data, comparison)

    @cached_property
    def pictures(self) -> Pictures:
        return pictures(self.description.panels)

    @cached_property
    def advice_description(self) -> Report:
        """The advice report's content. What it needs and was not asked for has usual options."""
        run = self.run
        if run.settings.advice is None:
            run = with_advice(replace(run, settings=replace(run.settings, advice=AdviceSettings())))
        if run.advice and run.outlook is None and RunFacts(run).is_below_limit:
            asked = run.settings.updated({"advice.outlook": OutlookSettings()})
            with suppress(InputError):  # the report then does without its section on rebuilding
                run = replace(run, outlook=outlook_of(replace(run, settings=asked)))
        revision = (
            (self.revision[0], self.kept[not_none(self.base)].stock.years[-1], not_none(self.base))
            if self.revision
            else None
        )
        return advice_report(Facts(run, Language(self.language), self.log, self.texts, revision))

    def report(self) -> bytes:
        return report_html(self.description)

    def word(self) -> bytes:
        return _docx(self.description, self.pictures)

    def advice_word(self) -> bytes:
        from spa_app.reports.advice.drawing import panel_png  # late, as its library is slow to load

        report = self.advice_description
        try:
            drawn = Pictures([panel_png(panel, report.language) for panel in report.panels])
        except OSError:  # a build of Pillow that cannot read the font
            drawn = pictures(report.panels)
        return _docx(report, drawn)

    def workbook(self) -> bytes:
        more = workbook_sheets(self.run) | self._analyses()
        if self.run.advice:
            more |= advice_tables(self.run, self.run.advice, number_text)
            warnings = [*filter(None, [guess_warning(self.run)]), *self.run.advice.cautions]
            for title in more.keys() & {CATCH_OPTIONS, ADVICE_SHEET}:
                more[title][:0] = [[warning] for warning in warnings]
        return results_workbook(self.run, self.log, more)

    def files(self, word: bool = False) -> dict[str, bytes]:
        """With `word`, also both Word reports and each figure as PNG."""
        more = self._analyses()
        if self.run.advice:
            more |= advice_files(self.run, self.run.advice)
        more = {title: for_programs(rows) for title, rows in more.items()}
        if self.run.bootstrap:
            more["replicates"] = replicate_table(self.run, self.run.bootstrap)
        named = {file_stem(title): rows for title, rows in more.items()}
        files = result_files(self.run, named, self.texts) | {"report.html": self.report()}
        if word:
            files |= {"advice.docx": self.advice_word(), "report.docx": self.word()}
            drawn = zip(self.description.panels, self.pictures.drawn, strict=True)
            for place, (panel, png) in enumerate(drawn, 1):
                if png:
                    files[f"figure_{place:02}_{file_stem(panel.caption)}.png"] = png
        return files

    def _analyses(self) -> dict[str, Rows]:
        """The tables of the fit, the diagnostics, the simulation and the comparison."""
        run, compared = self.run, self.compared
        found = fit_tables(run) | long_term_tables(run) | outlook_tables(run)
        if run.retrospective:
            found["Retrospective"] = mohn_table(run, run.retrospective)
        if run.remedies:
            found["Find the change"] = models.candidates(run.remedies, run)
        if run.bootstrap:
            found["Bootstrap"] = interval_table(run, run.bootstrap)
        if len(compared) > 1:
            base = self.base or next(iter(compared))
            found["Comparison"] = last_year_values(compared, base)
            found["Fits of the runs"] = models.model_choice(compared, run)
            if (rows := models.consequence_rows(compared, run))[2:]:
                found["Consequences"] = rows
            found["Settings that differ"] = differing_settings(compared)
            found["Data that differ"] = differing_data(compared, base)
        if self.revision:
            found["Bridge"] = bridge_table(run, *self.revision)
        return found


def _docx(report: Report, drawn: Pictures) -> bytes:
    from spa_app.reports.word import report_docx  # late, as its library is slow to load

    return report_docx(report, drawn)


def _alike(first: Assessment, second: Assessment) -> bool:
    """Whether they give the same stock and totals, and would give the same advice."""

    def figures(run: Assessment) -> list[bytes]:
        return [each.tobytes() for each in (run.n, *headline_series(run.summary).values())]

    return figures(first) == figures(second) and same_advice(first.settings, second.settings)


def runs_kept(
    project: Project, assess: Callable[[KeptRun], Assessment]
) -> tuple[dict[str, Assessment], list[str]]:
    """The kept runs of the project's stock under their names, and why any cannot be run."""
    runs, problems = {}, []
    for kept in runs_of_the_stock(project):
        try:
            runs[kept.name] = assess(kept)
        except InputError as error:
            problems.append(f"The kept run '{kept.name}' cannot be run. {error}")
    return runs, problems
