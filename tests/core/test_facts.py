"""The agreed mean F, against the same run made with those ages as its own."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    BootstrapSettings,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    StateSpaceFit,
    assess,
)
from spa_core.facts import RunFacts
from tests.helpers import awkward_stock, said

STOCK = awkward_stock(years=13, ages=6)
SHEET = SheetSettings(f_target=0.31, f_ages=(2, 3), b_limit=47_000)


def run_with(fit, **changes):
    settings = Settings(fully_recruited=(4, 6), mean_f_weighting="none", fit=fit)
    completed = replace(assess(STOCK, settings).settings, origin=None)
    return assess(STOCK, replace(completed, **changes))


@pytest.mark.parametrize(
    "fit, analyses, weighting",
    [
        (StateSpaceFit(), {}, "none"),
        (AdaptFit(), {"bootstrap": BootstrapSettings(replicates=40)}, "numbers"),
    ],
)
def test_its_interval_chance_and_rho_are_those_of_the_agreed_ages(fit, analyses, weighting):
    analyses = analyses | {"retrospective": RetrospectiveSettings(peels=2)}
    advice = AdviceSettings(sheet=replace(SHEET, f_weighting=weighting))
    agreed = RunFacts(run_with(fit, advice=advice, **analyses))
    direct = RunFacts(
        assess(
            STOCK,
            replace(agreed.run.settings, fully_recruited=(2, 3), mean_f_weighting=weighting),
        )
    )
    assert agreed.has_other_mean_f and not direct.has_other_mean_f
    found, expected = agreed.series["mean_f"], direct.series["mean_f"]
    np.testing.assert_allclose(found.values, direct.run.summary.mean_f, rtol=1e-3)
    np.testing.assert_allclose(found.interval, expected.interval, rtol=1e-3)
    assert agreed.standings("mean_f")[0].chance == pytest.approx(
        direct.standings("mean_f")[0].chance, abs=1e-3
    )
    assert agreed.mohn_rho == pytest.approx(direct.run.retrospective.mohn_rho, abs=1e-3)
    assert abs(agreed.mohn_rho["mean_f"] - agreed.run.retrospective.mohn_rho["mean_f"]) > 0.002


@pytest.mark.parametrize("replicates, enough", [(1, False), (8, False), (9, True)])
def test_too_few_replicates_give_no_interval_and_no_risk(replicates, enough):
    run = run_with(
        AdaptFit(),
        advice=AdviceSettings(sheet=SHEET),
        bootstrap=BootstrapSettings(replicates=replicates),
    )
    assert [
        each.interval is not None for each in map(RunFacts(run).series.get, ("ssb", "mean_f"))
    ] == [enough] * 2
    assert np.isfinite(run.bootstrap.interval("ssb")).all() == enough
    assert (run.advice.sheet.risk is not None) == enough
    assert said(run, "no interval and no risk") != enough
