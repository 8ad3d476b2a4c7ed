"""The dashboard and `spa run` give the same results, also where a part fails."""

import json
import re
from dataclasses import replace

import pytest

from spa_app.command.main import main
from spa_app.reports.outputs import Outputs
from spa_app.work.analyses import analyses_waiting, full_run, run_analysis
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    BootstrapSettings,
    DiagnosticSettings,
    InputError,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    assess,
)
from spa_core.assess import NoCache, assess_in_parts, failure_of
from spa_core.numerics.progress import no_progress
from spa_io import Project, write_project
from tests.helpers import awkward_stock

STOCK = awkward_stock()
SHEET = SheetSettings(f_target=0.27, f_ages=(4, 6))
WHOLE = Settings(
    fit=AdaptFit(),
    retrospective=RetrospectiveSettings(peels=2),
    bootstrap=BootstrapSettings(replicates=15, seed=3),
    diagnostics=DiagnosticSettings(leave_one_out=True),
    advice=AdviceSettings(sheet=SHEET),
)
IMPOSSIBLE = WHOLE.updated({"advice.sheet": replace(SHEET, intermediate_catch=9e9)})


@pytest.mark.parametrize(
    ("stock", "settings", "failed"),
    [
        (STOCK, WHOLE, []),
        (replace(STOCK, indices=STOCK.indices[:1]), WHOLE, ["Leave one out"]),
        (STOCK, replace(WHOLE, fit=None), ["Retrospective", "Bootstrap", "Leave one out"]),
    ],
    ids=["whole", "one index", "by hand"],
)
def test_every_file_is_the_same(stock, settings, failed, tmp_path):
    space = Workspace(Project(stock=stock, settings=settings))
    for name in analyses_waiting(space):
        try:
            run_analysis(space, name, no_progress)
        except InputError:
            assert failed
    shown = Outputs(full_run(space), space.stock).files()
    write_project(space.project, tmp_path / "p.zip")
    assert main(["run", str(tmp_path / "p.zip"), "--out", str(tmp_path / "out")]) == 0
    written = {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    results = [json.loads(files.pop("results.json")) for files in (shown, written)]
    for each in results:
        # The command completes the settings itself, and the dashboard has done so on opening.
        each["notes"] = [note for note in each["notes"] if not note.startswith("Assumed")]
        each.pop("other_files", None)
    assert results[0] == results[1]
    assert [n.partition(" not done")[0] for n in results[0]["notes"] if " not done" in n] == failed
    del shown["report.html"], written["report.html"]  # it has the log of the command's own fit
    assert shown == written


def test_advice_that_cannot_be_given_has_one_reason_everywhere(tmp_path, capsys):
    """The dashboard goes on without it. Programs get the refusal that their manual promises."""
    space = Workspace(Project(stock=STOCK, settings=IMPOSSIBLE))
    shown = full_run(space)
    whole = assess_in_parts(STOCK, space.settings, NoCache(lambda title: no_progress))
    reason = str(failure_of(shown, "advice"))
    assert (shown.n == whole.n).all() and shown.advice is whole.advice is None
    assert shown.notes[-1] == whole.notes[-1] == f"Advice not done. {reason}"
    write_project(space.project, tmp_path / "p.zip")
    assert main(["run", str(tmp_path / "p.zip"), "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err == f"spa: {reason}\n" and not (tmp_path / "out").exists()
    with pytest.raises(InputError, match=re.escape(reason)):
        assess(STOCK, IMPOSSIBLE)


def test_an_analysis_that_waits_is_left_out_of_the_settings_that_repeat_the_run():
    run = full_run(Workspace(Project(stock=STOCK, settings=WHOLE)))
    assert (run.settings.retrospective, run.settings.bootstrap, run.settings.diagnostics) == (
        (None,) * 3
    )
    assert run.advice and run.checks[-1].name == "Retrospective bias"  # by the usual peels
