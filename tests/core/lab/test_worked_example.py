"""The tables and figures of O'Boyle (1981)."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import Cafsac, LastYear, OldestAge, RegressionFit, assess
from spa_core.lab.worked_example import follow_cohort, work_example
from spa_core.run import run_model
from tests.helpers import DATA, matrix

FIRST_ROW_OF_TABLE_12 = [0.200, 0.268, 0.344, 0.401, 0.443, 0.459, 0.451, 0.436, 0.407, 0.349]
TABLES_12_TO_14 = {
    0.581: [0.195, 0.265, 0.339, 0.396, 0.435, 0.447, 0.444, 0.429, 0.400, 0.344],
    0.4: [0.195, 0.263, 0.336, 0.390, 0.425, 0.431, 0.418, 0.381, 0.321, 0.237],
    0.3: [0.194, 0.262, 0.333, 0.385, 0.414, 0.414, 0.393, 0.340, 0.264, 0.180],
}


@pytest.mark.parametrize("f_e", TABLES_12_TO_14)
def test_one_pass_reaches_the_end_of_each_iteration(haddock, f_e):
    run = assess(haddock.stock, haddock.settings.updated({"last_year.f": f_e}))
    assert_allclose(run.f[:, -1], TABLES_12_TO_14[f_e], atol=0.004)


def test_table_15(haddock):
    pr = (
        0.00010613,
        0.0079666,
        0.21832,
        0.69667,
        1,
        1,
        0.95667,
        0.88333,
        0.71667,
        0.59333,
        0.68333,
        0.6,
    )
    settings = haddock.settings.updated(
        {
            "last_year": LastYear(f=0.3, partial_recruitment=pr),
            "oldest_age": OldestAge(f=TABLES_12_TO_14[0.3]),
        }
    )
    run, n = assess(haddock.stock, settings), matrix(DATA / "oboyle-table-15-n.csv")
    assert (np.abs(run.n - n) <= np.maximum(0.003 * n, 1)).all()
    assert_allclose(run.f, matrix(DATA / "oboyle-table-15-f.csv"), atol=0.002)
    assert run.regressions["f_effort"].r_squared == pytest.approx(0.744, abs=0.002)
    without = assess(haddock.stock, settings.updated({"regression.include_last_year": False}))
    assert without.regressions["f_effort"].r_squared == pytest.approx(0.724, abs=0.002)


def test_from_raw_catch_and_effort_to_the_final_line(haddock):
    done = work_example(haddock.stock)
    table_11 = matrix(DATA / "oboyle-table-11-z.csv")
    table_11[0, 0] = np.nan  # the paper used an unrounded catch where it prints 0
    assert_allclose(done.mortality.table, table_11, atol=0.00051)
    assert done.mortality.f[-1] == pytest.approx(0.581, abs=0.0005)
    assert_allclose(done.first_pr.pr, [0.001, 0.25, 0.5, 0.75] + [1] * 8)
    assert_allclose(
        done.historical.pr[1:10],
        [0.008, 0.215, 0.685, 0.986, 1, 0.972, 0.928, 0.761, 0.699],
        atol=0.001,
    )
    assert_allclose(done.trials[0].history[0], FIRST_ROW_OF_TABLE_12, atol=0.002)
    for trial, printed in zip(done.trials, TABLES_12_TO_14.values(), strict=True):
        assert_allclose(trial.history[-1], printed, atol=0.004)
    line = run_model(done.final.model).regressions["f_effort"]
    assert line.intercept == pytest.approx(0.107, abs=0.003)
    assert line.slope == pytest.approx(0.0019, abs=2e-5)
    assert line.r_squared == pytest.approx(0.744, abs=0.002)


@pytest.mark.parametrize(
    ("criterion", "last_year", "f_e"),
    [("r_squared", True, 0.315), ("r_squared", False, 0.28), ("prediction", False, 0.485)],
)
def test_the_three_criteria_disagree(haddock, criterion, last_year, f_e):
    changes = {"fit": RegressionFit(criterion=criterion), "regression.include_last_year": last_year}
    run = assess(haddock.stock, haddock.settings.updated(changes))
    assert run.converged
    assert run.last_year_f == pytest.approx(f_e, abs=0.005)


def test_the_five_steps_come_near_his_truth_and_list_what_they_did(haddock):
    step = Cafsac(years=(1979, 1983), ages=(1, 10), older_pr=(0.65, 0.6))
    run = assess(haddock.stock, haddock.settings.updated({"steps": (step,)}))
    assert run.last_year_f == pytest.approx(0.30, abs=0.02)
    assert [d.action[:6] for d in run.decisions] == [f"Step {i}" for i in (1, 1, 2, 2, 3, 4, 5, 5)]
    assert_allclose(assess(haddock.stock, run.settings).n, run.n, rtol=0)


@pytest.mark.parametrize("starting_f", [0.1, 0.35, 1.0])
def test_one_cohort_agrees_with_a_calculation_by_hand(haddock, starting_f):
    catches = [97, 2800, 7374, 6052, 2731, 1077, 406, 142, 54, 28]  # age 2 in 1979 to 11 in 1988
    z = starting_f + 0.2
    n, f = [catches[-1] * z / (starting_f * (1 - math.exp(-z)))], [starting_f]
    for catch in reversed(catches[:-1]):
        n.insert(0, n[0] * math.exp(0.2) + catch * math.exp(0.1))
        f.insert(0, math.log(n[0] / n[1]) - 0.2)
    cohort = follow_cohort(haddock.stock, starting_f)
    assert cohort.ages == tuple(range(2, 12)) and cohort.catch.tolist() == catches
    assert_allclose(cohort.n, n, rtol=1e-12)
    assert_allclose(cohort.f, f, rtol=1e-10)
    assert_allclose(cohort.error[[0, -1]], [n[0] / 41214 - 1, n[-1] / 171 - 1], rtol=1e-9)


def test_a_wrong_starting_f_is_forgotten_at_the_young_ages(haddock):
    low, high = (follow_cohort(haddock.stock, f) for f in (0.1, 1.0))
    assert low.error[-1] > 0.85 and high.error[-1] < -0.7
    assert (np.diff(low.error - high.error) > 0).all()
    assert abs(low.error[0]) < 0.035 and abs(high.error[0]) < 0.035
