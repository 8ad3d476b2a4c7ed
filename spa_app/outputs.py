"""Everything that a run hands over, the same from the dashboard and from `spa run`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from spa_app import tables
from spa_app.advice_tables import advice_files, advice_tables
from spa_app.report.html import report_html
from spa_app.words import guess_warning
from spa_core import Assessment, Decision, InputError, Stock
from spa_io import KeptRun, Project
from spa_io.exports.result_files import result_files
from spa_io.exports.workbook import results_workbook
from spa_io.stored.stock_folder import file_stem

CURRENT = "Current run"


@dataclass(frozen=True)
class Outputs:
    """`kept` are the runs to compare it with, and `base` names one of them."""

    run: Assessment
    data: Stock
    log: Sequence[Decision] = ()
    kept: Mapping[str, Assessment] = field(default_factory=dict)
    base: str | None = None

    @property
    def compared(self) -> dict[str, Assessment]:
        """The kept runs, and the current one unless it is among them."""
        same = any(
            kept.n.shape == self.run.n.shape and kept.n.tobytes() == self.run.n.tobytes()
            for kept in self.kept.values()
        )
        return {**self.kept, **({} if same else {CURRENT + " " * (CURRENT in self.kept): self.run})}

    def report(self) -> bytes:
        return report_html(self.run, self.data, self.log, self.compared, self.base)

    def workbook(self) -> bytes:
        more = tables.analysis_tables(self.run, self.compared, self.base)
        if self.run.advice:
            more |= advice_tables(self.run, self.run.advice)
            for title in more.keys() & {"Catch options", "Advice sheet"}:
                more[title][:0] = [[warning] for warning in filter(None, [guess_warning(self.run)])]
        return results_workbook(self.run, self.log, more)

    def files(self) -> dict[str, bytes]:
        more = tables.analysis_tables(self.run, self.compared, self.base)
        if self.run.advice:
            more |= advice_files(self.run, self.run.advice)
        if self.run.bootstrap:
            more["replicates"] = tables.replicates(self.run, self.run.bootstrap)
        named = {file_stem(title): rows for title, rows in more.items()}
        return result_files(self.run, named) | {"report.html": self.report()}


def runs_kept(
    project: Project, assess: Callable[[KeptRun], Assessment]
) -> tuple[dict[str, Assessment], list[str]]:
    """The kept runs under their names, and why any cannot be run."""
    runs, problems = {}, []
    for kept in project.runs:
        try:
            runs[kept.name] = assess(kept)
        except InputError as error:
            problems.append(f"The kept run '{kept.name}' cannot be run. {error}")
    return runs, problems
