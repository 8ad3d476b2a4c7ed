"""A peel sees nothing of the years that were taken off."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    CatchCurve,
    LeastSquaresFit,
    RegressionFit,
    SeparableFit,
    Settings,
    SurveyPR,
    XsaFit,
)
from spa_core.diagnostics.refits import retrospective
from spa_core.run import assess_alone
from spa_io.stored.settings_file import parse_settings, settings_text
from tests.helpers import awkward_stock, awkward_truth


def cut_by_hand(stock, years):
    indices = tuple(
        replace(i, years=i.years[:-years], values=i.values[:-years]) for i in stock.indices
    )
    tables = {key: table[:-years] for key, table in stock.tables.items()}
    return replace(stock, years=stock.years[:-years], indices=indices, **tables)


@pytest.mark.parametrize("steps", [(), (SurveyPR(), CatchCurve())], ids=["defaults", "steps"])
@pytest.mark.parametrize(
    "fit",
    [
        RegressionFit(relation="survey_numbers"),
        LeastSquaresFit(),
        AdaptFit(),
        XsaFit(),
        SeparableFit(),
    ],
    ids=lambda fit: fit.method,
)
def test_a_peel_equals_a_run_on_files_cut_by_hand_also_from_the_saved_settings(fit, steps):
    stock, asked = awkward_stock(cv=0.1), Settings(fit=fit, steps=steps)
    run = assess_alone(stock, asked)
    saved = parse_settings("settings.toml", settings_text(run.settings).encode())
    by_hand = assess_alone(cut_by_hand(stock, 2), asked)
    for full in (run, assess_alone(stock, saved)):
        np.testing.assert_allclose(retrospective(full, 2).runs["2001"].n, by_hand.n, rtol=1e-6)
    np.testing.assert_allclose(assess_alone(by_hand.stock, saved).n, by_hand.n, rtol=1e-6)


def test_a_blank_last_row_gives_no_peel_an_extra_year():
    stock = awkward_stock()
    longer = [
        replace(
            i, years=range(i.years[0], 2005), values=np.vstack([i.values, i.values[-1] * np.nan])
        )
        for i in stock.indices
    ]
    settings = awkward_truth(stock, fit=AdaptFit())
    peel = retrospective(assess_alone(replace(stock, indices=longer), settings), 1).runs["2002"]
    np.testing.assert_allclose(peel.n, assess_alone(cut_by_hand(stock, 1), settings).n, rtol=1e-6)
