"""An update records the advice as it was given, and a kept run keeps its rho."""

import pytest

from spa_app.reports.outputs import Outputs
from spa_app.work import kept_runs
from spa_app.work.analyses import kept_run
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    AdviceYear,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    assess,
)
from spa_core.assessment import rho_of
from spa_core.history import with_advice_recorded
from spa_core.run import assess_alone
from spa_core.settings.moving_on import moved_on
from spa_io import Project
from tests.core.diagnostics.test_remedies import hiding
from tests.helpers import ending_in

NOW = hiding("q")
LAST = NOW.years[-2]
THEN = ending_in(NOW, LAST)
EARLIER = AdviceYear(year=LAST + 1, advice=7_310)
SHEET = SheetSettings(f_target=0.27, f_ages=(4, 6), tac=8_650, history=(EARLIER,))
ASKED = Settings(
    fit=AdaptFit(),
    retrospective=RetrospectiveSettings(peels=2),
    advice=AdviceSettings(sheet=SHEET, rho_adjusted=True),
)


def test_an_update_adds_the_tac_and_the_advice_as_it_was_given():
    given = assess(THEN, ASKED).advice.sheet.advised.catch
    earlier = assess_alone(THEN, ASKED)
    settings = with_advice_recorded(moved_on(earlier.settings, THEN, NOW), earlier)
    assert settings.advice.sheet.history == (
        AdviceYear(year=LAST + 1, advice=7_310, tac=8_650),
        AdviceYear(year=LAST + 2, advice=round(given)),
    )
    row = assess(NOW, settings).advice.sheet.advised
    assert row.advice_change == pytest.approx(row.catch / round(given) - 1)


def test_a_kept_run_has_the_rho_of_its_own_peels():
    space = Workspace(Project(stock=THEN, settings=ASKED))
    kept_runs.keep(space, "Two peels", space.stock, space.settings)
    assert rho_of(kept_run(space, space.project.runs[0])) == rho_of(assess(THEN, ASKED))


def test_a_severe_pattern_is_in_the_first_paragraph_of_a_run_with_no_interval():
    run = assess(NOW, Settings(advice=AdviceSettings(sheet=SHEET)))
    assert run.fit is None and rho_of(run) > 0.5
    assert "keeps revising itself" in Outputs(run, NOW).advice_description.sections[0].paragraphs[0]
