"""Weights that cannot all be true, and weights that are given for one year ahead."""

import io
from dataclasses import replace

import numpy as np
import pytest
from docx import Document

from spa_app.reports.outputs import Outputs
from spa_app.views.words import catch_title
from spa_core import AdviceSettings, Settings, SheetSettings, Subset, assess
from tests.helpers import awkward_stock, said, with_cells

PLAIN = replace(awkward_stock(years=12, ages=6), indices=())
STOCK = replace(PLAIN, discard_share=0.3, discard_weight=0.4 * PLAIN.catch_weight)
ADVICE = Settings(advice=AdviceSettings(sheet=SheetSettings(f_target=0.3, f_ages=(4, 6))))


def test_weights_that_agree_get_no_warning():
    run = assess(STOCK, ADVICE)
    assert run.advice.cautions == () and not said(run, "discards")


@pytest.mark.parametrize("key", ["stock_weight", "discard_weight"])
def test_a_table_in_grams_is_a_caution_wherever_the_catch_goes(key):
    stock = replace(STOCK, **{key: 1000 * getattr(STOCK, key)})
    run = assess(stock, ADVICE)
    (caution,) = run.advice.cautions
    assert key.replace("_", " ") in caution and "1987–1998" in caution
    assert run.notes.count(caution) == 1 and "units of the weights" in catch_title(run)
    outputs = Outputs(run, stock)
    assert caution in outputs.advice_description.sections[0].paragraphs
    files = outputs.files()
    for name in ("advice_sheet.csv", "catch_options.csv", "projection.csv", "report.html"):
        assert b"in another unit" in files[name], name
    assert b"ices_sag.xml: Its weights seem" in files["results.json"]
    assert caution in [line.text for line in Document(io.BytesIO(outputs.advice_word())).paragraphs]


def test_only_the_years_in_another_unit_are_named():
    weights = STOCK.stock_weight * np.where(np.arange(12) >= 10, 1000, 1)[:, None]
    assert said(assess(replace(STOCK, stock_weight=weights)), "stock weights", "in 1997–1998,")


@pytest.mark.parametrize(
    "discard_weight, words",
    [(0.05, "a weight of 25 at age 2 in 1997"), (0.4, "weigh -9.6 at age 2 in 1997")],
)
def test_an_absurd_landed_weight_is_named(discard_weight, words):
    # With 99% discarded, a mean of 0.3 leaves (0.3 − 0.99 × discard_weight) / 0.01 for the rest.
    stock = STOCK
    for key, value in (
        ("discard_share", 0.99),
        ("catch_weight", 0.3),
        ("discard_weight", discard_weight),
    ):
        stock = with_cells(stock, {(10, 0): value}, key)
    assert any(words in warning for warning in assess(stock, ADVICE).advice.warnings)


@pytest.mark.parametrize("subset", [Subset(), Subset(years=(1989, 1998))])
@pytest.mark.parametrize("key", ["stock_weight", "natural_mortality"])
def test_biology_for_the_advice_year_alone_leaves_the_year_before_at_the_mean(key, subset):
    given = 0.7 * getattr(PLAIN, key)[-1]
    stock = replace(PLAIN, later_years={key: [given * np.nan, given]})
    basis = assess(stock, replace(ADVICE, subset=subset)).advice.basis
    field = "m" if key == "natural_mortality" else key
    np.testing.assert_allclose(getattr(basis.in_year(0), field), getattr(PLAIN, key)[-3:].mean(0))
    np.testing.assert_allclose(getattr(basis.in_year(1), field), given)
