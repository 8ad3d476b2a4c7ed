"""Each further option against a plain likelihood of a tiny stock, written out year by year."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdviceSettings,
    ExtraSd,
    FixedParameter,
    Index,
    InputError,
    RetrospectiveSettings,
    Settings,
    StateSpaceFit,
    SurveyOptions,
    assess,
)
from spa_core.fits.state_space.density import Errors, Problem
from spa_core.fits.state_space.laplace import find_mode
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.starts import rough_states
from spa_core.model import prepare
from tests.core.fits.test_state_space import assert_slopes_match_differences, walking_stock
from tests.helpers import said, stock_of

YEARS, M = range(2001, 2006), np.array([0.4, 0.25, 0.2])
CATCH = np.array(
    [[120, 340, 95], [98, np.nan, 110], [143, 290, 130], [170, 310, 88], [131, 352, 99]]
)
SURVEY = np.array([[50, 41, 9], [np.nan, 33, 12], [70, 25, 8], [44, 52, np.nan], [61, 30, 11]])
YEARLY = np.array([590, 640, np.nan, 560, 610])
WEIGHTS = np.array([[1, 2, 1], [1, 1, 0.4], [0.5, 3, 1], [1, 1, 1], [2, 1, 7.0]])
IN_STOCK, IN_CATCH, MATURE = np.array([[0.3, 1.1, 2.7], [0.4, 1.2, 2.5], [0.1, 0.6, 0.9]])
SHARE, THROWN = np.array([0.5, 0.2, 0]), np.array([0.2, 0.7, 1])
VALUES = {  # by the start of each name, as θ
    "SD of recruitment": np.log(0.5),
    "SD of survival": np.log(0.15),
    "SD of F": np.log(0.2),
    "SD of selectivity": np.log(0.12),
    "SD of the level of F": np.log(0.3),
    "Autocorrelation of selectivity": 0.55,
    "Autocorrelation of the level of F": 0.8,
    "Intercept of selectivity, age 1": -0.45,
    "Intercept of selectivity, age 2": 0.25,
    "Intercept of the level of F": -0.23,
    "SD of the catch": np.log(0.25),
    "SD of A": np.log(0.35),
    "SD of B": np.log(0.3),
    "q of A": np.log(0.05),
    "q of B": np.log(0.6),
    "Power": np.log(0.9),
    "Slope": np.log(0.8),
    "Correlation of the catch": np.log(0.7),
    "Factor 1": 0.6,
    "Factor 2": -0.3,
    "Factor 3": 0.8,
    "Extra SD": np.log(1.9),
    "Median recruitment in 2002": np.log(1300),
    "Median recruitment in 2004": np.log(1700),
    "Ricker curve: a": np.log(2.2),
    "Ricker curve: b": np.log(4e-4),
    "Beverton-Holt curve: a": np.log(3.1),
    "Beverton-Holt curve: b": np.log(1e-3),
    "Hockey-stick curve: plateau": np.log(1600),
    "Hockey-stick curve: break": np.log(1000),
}
CASES = [
    {"f_trend": True},
    {"f_correlation": "separable", "f_groups": (0, 1, 2)},
    {"f_correlation": "separable", "recruitment": "ricker"},
    {"catch_correlation_groups": (0, 0), "weights": "relative"},
    {"weights": "absolute"},
    {"A": {"unstructured": True}},
    {"A": {"power_groups": (0, -1, -1)}, "B": {"power_groups": (0, 0, 0)}},
    {"A": {"link_groups": (0, 0, -1)}, "catch_link_groups": (-1, 0, 0)},
    {"A": {"link_groups": (0, 0, 0), "unstructured": True}, "extra": True, "weights": "relative"},
    {"recruitment": "constant", "recruitment_breaks": (2003,)},
    {"recruitment": "hockey_stick"},
    *(
        {"recruitment": name, "first_age": age}
        for name, age in (("ricker", 0), ("beverton_holt", 1), ("ricker", 3))
    ),
    {"B": {"measures": "fishable_biomass", "power_groups": (0, 0, 0)}},
    *({"B": {"measures": kind}} for kind in ("numbers", "catch_index", "catch", "landings")),
]


def mode_of(case):
    settings = {"f_groups": (0, 1, 1), "f_correlation": "none"} | case
    first, weights, extra = (
        settings.pop("first_age", 1),
        settings.pop("weights", None),
        settings.pop("extra", None),
    )
    ages, absolute = range(first, first + 3), weights == "absolute" or None
    indices = (
        Index(
            name="A",
            years=YEARS,
            ages=ages,
            values=SURVEY,
            timing=(0.2, 0.5),
            weights=WEIGHTS if weights else None,
        ),
        Index(name="B", years=YEARS, ages=ages, values=YEARLY, timing=(0.7, 0.7), unit="biomass"),
    )
    stock = replace(
        stock_of(
            CATCH,
            plus_group=True,
            natural_mortality=M,
            stock_weight=IN_STOCK,
            catch_weight=IN_CATCH,
            maturity=MATURE,
        ),
        ages=ages,
        indices=indices,
        prop_f=0.15,
        prop_m=0.35,
        discard_share=SHARE,
        discard_weight=THROWN,
        catch_fit_weight=WEIGHTS if weights else None,
    )
    surveys = (
        SurveyOptions(
            index="A", q_groups=(0, 0, 0), absolute_weights=absolute, **settings.pop("A", {})
        ),
        SurveyOptions(index="B", **settings.pop("B", {})),
    )
    extra_sds = [ExtraSd(index="A", years=(2001, 2003), ages=(1, 2))] if extra else []
    options = StateSpaceFit(
        structure="sam",
        surveys=surveys,
        extra_sds=extra_sds,
        catch_absolute_weights=absolute,
        **settings,
    )
    problem = Problem(Layout(prepare(stock, Settings(fit=options)), options, indices))
    theta = np.array(
        [
            next(v for key, v in VALUES.items() if name.startswith(key))
            for name in problem.layout.parameters.names
        ]
    )
    return find_mode(Errors(problem, theta), rough_states(problem, 0.4), 1e-11)


def normal(gaps, variances, correlation=None):
    """Minus the log density of those that are not missing."""
    gaps, sd = np.atleast_1d(gaps), np.sqrt(variances * np.ones(np.size(gaps)))
    seen = np.isfinite(gaps)
    cov = (np.outer(sd, sd) * (np.eye(len(sd)) if correlation is None else correlation))[seen][
        :, seen
    ]
    return (
        gaps[seen] @ np.linalg.solve(cov, gaps[seen]) + np.linalg.slogdet(2 * np.pi * cov)[1]
    ) / 2


def mean_recruits(case, year, n, ssb):
    spawners = ssb[max(year - case.get("first_age", 1), 0)]
    return {
        None: n[year - 1, 0],
        "constant": 1300 if year < 3 else 1700,
        "ricker": 2.2 * spawners * np.exp(-4e-4 * spawners),
        "beverton_holt": 3.1 * spawners / (1 + 1e-3 * spawners),
        "hockey_stick": 1600 * min(1, spawners / 1000),
    }[case.get("recruitment")]


def variances(case, year, sd, predicted, links, extra=False):
    """The first rule that applies to each age; and where that is the link."""
    weight = WEIGHTS[year] if "weights" in case else np.ones(3)
    wider = extra & (np.arange(3) < 2) & (year in (0, 2)) & (weight == 1)
    linked = (np.array(links or [-1] * 3) >= 0) & (weight == 1) & ~wider
    v = np.where(linked, np.log(1 + sd * predicted**-0.2), sd**2 * np.where(wider, 1.9**2, 1))
    return np.where(
        weight != 1, (1 if case.get("weights") == "absolute" else sd**2) / weight, v
    ), linked


def yearly_index(options, n, f, catch):
    """What is predicted, and the variance of its log."""
    kind, power = options.get("measures"), 0.9 if "power_groups" in options else 1
    if kind in ("catch", "landings"):
        parts = catch * (IN_CATCH - SHARE * THROWN * (kind == "landings"))
        return parts.sum(), ((0.25 * parts) ** 2).sum() / parts.sum() ** 2
    measured = {
        None: n * np.exp(-0.7 * (f + M)) @ IN_STOCK,
        "numbers": n @ np.exp(-0.7 * (f + M)),
        "catch_index": catch @ IN_CATCH,
        "fishable_biomass": f / f.sum() * n * np.exp(-(f + M) / 2) @ IN_CATCH,
    }[kind]
    return 0.6 * measured**power, 0.3**2


def steps_of_f(case, before, after):
    """Minus the log density of a year's states of F, given the last year's."""
    if "f_correlation" not in case:
        walk = normal(after[:2] - before[:2] - before[2:].sum(), 0.2**2)
        return walk + normal(after[2:] - before[2:], 0.2**2)
    was, now = ((f - f.mean())[:-1] for f in (before, after))
    selectivity = normal(now - 0.55 * was - [-0.45, 0.25][: len(now)], 0.12**2)
    return selectivity + normal(after.mean() - 0.8 * before.mean() + 0.23, 0.3**2)


def density(case, states):
    """Minus its log; and the ½ ln v of the missing cells, which SAM adds to find û and H."""
    u, of_a, total, missing = states.reshape(5, -1), case.get("A", {}), 0, 0
    n, f = np.exp(u[:, :3]), np.exp(u[:, 3:][:, case.get("f_groups", (0, 1, 1))])
    if "f_correlation" in case:  # the change of variables to level and selectivity, in every year
        total += 5 * np.log(u.shape[1] - 3)
    alive, ssb = n * np.exp(-f - M), n * np.exp(-0.15 * f - 0.35 * M) @ (IN_STOCK * MATURE)
    catch, lower = f / (f + M) * (n - alive), np.array([[1, 0, 0], [0.6, 1, 0], [-0.3, 0.8, 1]])
    free = lower @ lower.T / np.sqrt(np.outer(*[(lower**2).sum(1)] * 2))
    by_distance = 0.5 ** (0.7 * np.abs(np.subtract.outer(range(3), range(3))))
    for y in range(5):
        if y:
            expected = [mean_recruits(case, y, n, ssb), alive[y - 1, 0], alive[y - 1, 1:].sum()]
            total += normal(u[y, :3] - np.log(expected), np.array([0.5, 0.15, 0.15]) ** 2)
            total += steps_of_f(case, u[y - 1, 3:], u[y, 3:])
        counted = 0.05 * (n[y] * np.exp(-0.35 * (f[y] + M))) ** [
            0.9 if "power_groups" in of_a else 1,
            1,
            1,
        ]
        for seen, predicted, sd, links, extra, correlation in (
            (
                CATCH[y],
                catch[y],
                0.25,
                case.get("catch_link_groups"),
                False,
                by_distance if "catch_correlation_groups" in case else None,
            ),
            (
                SURVEY[y],
                counted,
                0.35,
                of_a.get("link_groups"),
                "extra" in case,
                free if "unstructured" in of_a else None,
            ),
        ):
            v, linked = variances(case, y, sd, predicted, links, extra)
            total += normal(np.log(seen / predicted), v, correlation)
            missing += np.log(v[linked & np.isnan(seen)]).sum() / 2
        predicted, v = yearly_index(case.get("B", {}), n[y], f[y], catch[y])
        total += normal(np.log(YEARLY[y] / predicted), v)
    return total, missing


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_objective_and_its_gradient(case):
    mode = mode_of(case)
    u = mode.point.u.ravel()
    steps = 2e-4 * np.eye(len(u))
    at, (up, down) = (
        sum(density(case, u)),
        ([sum(density(case, u + way * s)) for s in steps] for way in (1, -1)),
    )
    assert np.subtract(up, down) / 4e-4 == pytest.approx(0, abs=1e-4)  # so û is its minimum
    hessian = np.diag(np.add(up, down) - 2 * at)
    for i, j in zip(*np.tril_indices(len(u), -1), strict=True):
        both = sum(sum(density(case, u + way * (steps[i] + steps[j]))) for way in (1, -1))
        hessian[i, j] = hessian[j, i] = (both - 2 * at - hessian[i, i] - hessian[j, j]) / 2
    expected = density(case, u)[0] + np.linalg.slogdet(hessian / 4e-8 / (2 * np.pi))[1] / 2
    assert mode.objective == pytest.approx(expected, abs=1e-4)
    assert_slopes_match_differences(mode, 1e-5)


def fitted(**options):
    return Settings(fully_recruited=(3, 5), fit=StateSpaceFit(structure="sam", **options))


def estimate(run, start):
    return next(e for e in run.fit.estimates if e.name.startswith(start))


def test_a_fixed_parameter_keeps_its_value_through_peels():
    stock = walking_stock(2, 20)
    held = (
        FixedParameter(parameter="survival_sd", value=0.07),
        FixedParameter(parameter="q", index="Autumn", age=2, value=0.021),
        FixedParameter(parameter="power", index="Autumn", value=0.8),
    )
    run = assess(stock, replace(fitted(fixed=held), retrospective=RetrospectiveSettings(peels=2)))
    for fit in (run, *run.retrospective.runs.values()):
        assert fit.converged and estimate(fit, "SD of survival").value == pytest.approx(0.07)
        assert estimate(fit, "q of Autumn, age 2").value == pytest.approx(0.021)
    assert len(run.retrospective.runs) == 2 and np.isnan(
        estimate(run, "SD of survival").standard_error
    )
    assert said(run, "Held at", "SD of survival") and said(
        run, "power of index 'Autumn'", "not used"
    )
    assert not said(run, "At a limit", "SD of survival")
    with pytest.raises(InputError, match="f_correlation cannot be 1"):
        FixedParameter(parameter="f_correlation", value=1.2)


@pytest.mark.parametrize("name", ["ricker", "beverton_holt", "hockey_stick", "constant"])
def test_the_forecast_follows_the_fits_own_recruitment(name):
    stock = walking_stock(3, 20)
    options = {"recruitment": name, "recruitment_breaks": (2011,) if name == "constant" else ()}
    run = assess(stock, replace(fitted(**options), advice=AdviceSettings()))
    a, b = (e.value for e in run.fit.estimates if "curve" in e.name or "Median" in e.name)
    ssb = np.array([run.summary.ssb[-1], *run.advice.projection.ssb[:2]])
    expected = {
        "ricker": a * ssb * np.exp(-b * ssb),
        "beverton_holt": a * ssb / (1 + b * ssb),
        "hockey_stick": a * np.minimum(ssb / b, 1),
        "constant": b,
    }[name]
    assert run.converged and run.advice.projection.n[:, 0] == pytest.approx(expected)
    assert run.advice.basis.recruitment_sd == pytest.approx(
        estimate(run, "SD of recruitment").value
    )
    ahead = np.concatenate([s.one_step for s in (*run.fit.catch_series, *run.fit.series)])
    assert np.nanstd(ahead) == pytest.approx(1, abs=0.12)
    overridden = assess(stock, replace(run.settings, advice=AdviceSettings(recruitment=43_210)))
    assert overridden.advice.projection.n[:, 0] == pytest.approx(43_210) and said(
        overridden, "fit's own", "not used"
    )
