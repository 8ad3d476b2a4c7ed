"""ADAPT's exact derivatives, against differences of the residuals themselves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import AdaptFit, Index, OldestAge
from spa_core.fits.index_fit import IndexFit
from spa_core.run import assess_alone
from tests.helpers import awkward_stock, awkward_truth, with_cells

BY_RATIO = OldestAge(treatment="plus_group", ratio=0.85, ages=(5, 7))
RULES = {
    "linked": OldestAge(treatment="linked_plus_group", plus_ratio=0.7),
    "linked by year": OldestAge(
        treatment="linked_plus_group", plus_factors=np.linspace(0.6, 1.3, 17)
    ),
    "ratio": BY_RATIO,
    "plain ratio": replace(BY_RATIO, weighting="none", plus_factors=np.linspace(0.6, 1.3, 17)),
    "last by PR": replace(BY_RATIO, last_year="partial_recruitment"),
    "given": OldestAge(treatment="true_age", f=0.43),
    "complete": replace(BY_RATIO, treatment="fishing_complete"),
    "dropped": replace(BY_RATIO, treatment="dropped"),
}


def with_every_kind_of_index(stock):
    rng, years = np.random.default_rng(2), (*stock.years, stock.years[-1] + 1)
    n = np.vstack([stock.true_n, stock.true_n[-1]]) * rng.lognormal(0, 0.2, (len(years), 8))
    late = Index(
        name="Late",
        years=years,
        ages=stock.ages[1:],
        values=n[:, 1:],
        weights=rng.uniform(0.4, 1.7, n[:, 1:].shape),
        timing=(0.1, 0.3),
    )
    total = Index(name="Total", years=years, ages=stock.ages, values=n.sum(1), unit="biomass")
    return replace(stock, indices=(*stock.indices, late, total))


def problem_of(stock, settings, monkeypatch):
    seen, solve = [], IndexFit.solve
    monkeypatch.setattr(IndexFit, "solve", lambda self, *a: seen.append(self) or solve(self, *a))
    assess_alone(stock, settings)
    return seen[0]


def assert_exact(problem):
    logs = np.log([parameter.starts[1] for parameter in problem.parameters])
    theta = logs + np.random.default_rng(1).normal(0, 0.3, (2, len(logs)))
    observed, rows = problem.observations.values[None].repeat(2, 0), np.arange(2)
    data = {"m_multiplier": np.array([0.8, 1.3])}
    residuals, nudges = problem.residuals(observed, data), 1e-5 * np.eye(len(logs))
    r = residuals(theta[:, None], rows)[:, 0]
    slopes = (
        residuals(theta[:, None] + nudges, rows) - residuals(theta[:, None] - nudges, rows)
    ) / 2e-5
    expected = (r * r).sum(-1), np.einsum("bpr,br->bp", slopes, r), slopes @ slopes.swapaxes(1, 2)
    for found, wanted in zip(problem.exact(observed, data, theta, rows), expected, strict=True):
        assert_allclose(found, wanted, atol=2e-6 * np.abs(wanted).max())


@pytest.mark.parametrize("equation", ["exact", "pope"])
@pytest.mark.parametrize("rule", RULES)
def test_the_normal_equations_are_those_of_central_differences(rule, equation, monkeypatch):
    stock = with_every_kind_of_index(awkward_stock())
    fit = AdaptFit(estimated_ages=(2, 4, 5, 6), ridge=0.2)
    settings = awkward_truth(stock, oldest_age=RULES[rule], equation=equation, fit=fit)
    assert_exact(problem_of(stock, settings, monkeypatch))


def test_so_they_are_with_zero_catches_that_end_no_cohort(monkeypatch):
    stock = with_cells(with_every_kind_of_index(awkward_stock()), {(-1, 0): 0, (6, 1): 0})
    fit = AdaptFit(indices=("Spring", "Late"))
    assert_exact(problem_of(stock, awkward_truth(stock, oldest_age=BY_RATIO, fit=fit), monkeypatch))


def test_a_cohort_that_starts_by_another_rule_is_left_to_differences(monkeypatch):
    stock = with_cells(awkward_stock(), {(6, 6): 0})
    settings = awkward_truth(stock, oldest_age=BY_RATIO, fit=AdaptFit())
    assert problem_of(stock, settings, monkeypatch).slopes is None
