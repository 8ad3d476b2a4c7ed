"""Each step of a bridge against a run made by hand."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.reports.outputs import Outputs
from spa_app.views.tables.bridge import bridge_in_words
from spa_app.views.tables.comparison import differing_data, last_year_values, settings_in_words
from spa_core import AdaptFit, AdviceSettings, Settings, SheetSettings, XsaFit, assess
from spa_core.diagnostics.bridge import bridge
from spa_core.settings.origin import with_origin
from tests.helpers import awkward_stock, awkward_truth, ending_in, with_cells

WHOLE = awkward_stock()
SETTINGS = awkward_truth(
    WHOLE, fit=AdaptFit(), advice=AdviceSettings(sheet=SheetSettings(f_target=0.3))
)
LAST_YEARS = ending_in(WHOLE, 2002)
MISTYPED = with_cells(LAST_YEARS, {(13, 2): 1.4 * WHOLE.catch[13, 2]})
OLD, NEW = assess(MISTYPED, SETTINGS), assess(WHOLE, SETTINGS.updated({"m_multiplier": 1.2}))


def test_the_steps_are_runs_and_add_up():
    found = bridge(OLD, NEW)
    assert found.steps == (
        "Revised data",
        "Catch of 2003",
        "Index 'Spring'",
        "Index 'Autumn'",
        "m_multiplier",
    )
    spring, autumn = LAST_YEARS.indices
    stocks = (
        LAST_YEARS,
        replace(WHOLE, indices=(spring, autumn)),
        replace(WHOLE, indices=(WHOLE.indices[0], autumn)),
        WHOLE,
    )
    runs = [OLD, *(assess(stock, SETTINGS) for stock in stocks), NEW]
    expected = [
        [run.summary.ssb[15], run.summary.mean_f[15], run.advice.sheet.advised.catch]
        for run in runs
    ]
    np.testing.assert_allclose(found.values, expected, rtol=1e-5)
    assert found.year == 2002


def test_compare_sets_like_years_side_by_side_and_lists_the_data():
    runs = {"old": OLD, "new": NEW}
    header, _, row = last_year_values(runs, "old")
    assert row[header.index("Year")] == 2002
    assert row[-1] == pytest.approx(NEW.summary.ssb[-2] / OLD.summary.ssb[-1] - 1)
    assert differing_data(runs, "old")[1][2].startswith(
        "Adds 2003; 1 cell revised, from 2000, age 4"
    )


def test_ages_that_the_defaults_choose_anew_are_a_step_of_their_own():
    made = assess(LAST_YEARS, Settings(fit=AdaptFit())).settings
    other = (made.fully_recruited[0] - 1, made.fully_recruited[1] - 1)
    moved = made.updated({"fully_recruited": other})
    old = assess(LAST_YEARS, with_origin(made, moved, 2002, {"fully_recruited": "as if made"}))
    new = assess(WHOLE, Settings(fit=AdaptFit()))
    found = bridge(old, new)
    step = found.steps.index("fully_recruited")
    ages = slice(other[0] - 2, other[1] - 1)
    on_old_ages = np.average(new.f[15, ages], weights=new.n[15, ages])
    assert found.values[step : step + 2, 1] == pytest.approx(
        [on_old_ages, new.summary.mean_f[15]], rel=0.02
    )
    assert last_year_values({"Old": old, "New": new}, "Old")[2][4] is None


def test_a_run_with_other_ages_of_mean_f_is_compared_though_its_n_is_the_same():
    other = assess(WHOLE, NEW.settings.updated({"fully_recruited": (5, 6)}))
    assert list(Outputs(other, WHOLE, kept={"Kept": NEW}).compared) == ["Kept", "Current run"]
    assert list(Outputs(NEW, WHOLE, kept={"Kept": NEW}).compared) == ["Kept"]


def test_a_start_that_the_fit_replaces_is_no_step_and_no_difference():
    old = assess(WHOLE, NEW.settings.updated({"fit": XsaFit(), "equation": "pope"}))
    starts = {"last_year.f": 0.77, "oldest_age.ratio": 1.3, "fully_recruited": (3, 6)}
    advice = AdviceSettings(sheet=SheetSettings(f_target=0.3, b_limit=61_234))
    new = assess(WHOLE, old.settings.updated(starts | {"advice": advice}))
    np.testing.assert_allclose(new.n, old.n, rtol=1e-6)
    assert "last_year.f" not in (steps := bridge(old, new).steps) and "fully_recruited" in steps
    named = {title: values for title, *values in settings_in_words({"a": old, "b": new})[1:]}
    assert named.keys() == {"The fully recruited ages", "The limit biomass"}
    assert named["The fully recruited ages"][1] == "3–6"
    by_hand = assess(WHOLE, new.settings.updated({"fit": None}))
    assert "F_E" in [row[0] for row in settings_in_words({"a": old, "b": by_hand})]


def test_the_table_says_which_mean_f_and_which_years_catch():
    header, first, *steps, last = bridge_in_words(NEW, bridge(OLD, NEW), ("Old", "New"))
    low, high = SETTINGS.fully_recruited
    assert header[2] == f"Mean F in 2002, ages {low}–{high}, weighted"
    assert "for 2004 then 2005" in header[3]
    shares = [float(step[1].split("(")[-1].strip("%)").replace("−", "-")) for step in steps]
    assert sum(shares) == pytest.approx(100 * (last[1] / first[1] - 1), abs=0.25)


def test_pr_is_a_step_where_the_fit_takes_some_ages_from_it():
    old = assess(WHOLE, SETTINGS.updated({"fit.estimated_ages": (4, 5, 6)}))
    first, *rest = old.settings.last_year.partial_recruitment
    new = assess(WHOLE, old.settings.updated({"last_year.partial_recruitment": (first / 2, *rest)}))
    assert bridge(old, new).steps == ("last_year.partial_recruitment",)


def test_f_e_moved_by_hand_from_a_fit_is_put_down_to_f_e():
    fitted = assess(WHOLE, SETTINGS.updated({"last_year.f": 0.77}))
    by_hand = assess(WHOLE, fitted.manual_settings.updated({"last_year.f": 0.61}))
    found = bridge(fitted, by_hand)
    assert found.steps == ("fit", "last_year.f")
    ssb = [run.summary.ssb[-1] for run in (fitted, fitted, by_hand)]
    np.testing.assert_allclose(found.values[:, 0], ssb, rtol=1e-6)


def test_from_a_run_by_hand_the_start_of_a_fit_is_no_step():
    by_hand = assess(WHOLE, SETTINGS.updated({"fit": None, "last_year.f": 0.61}))
    fitted = assess(WHOLE, SETTINGS.updated({"last_year.f": 0.77}))
    found = bridge(by_hand, assess(WHOLE, fitted.settings.updated({"m_multiplier": 1.2})))
    assert found.steps == ("fit", "m_multiplier")
    assert found.values[1, 0] == pytest.approx(fitted.summary.ssb[-1], rel=1e-4)
