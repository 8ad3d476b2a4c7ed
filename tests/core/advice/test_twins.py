"""One stock with a known future, through every method and every kind of input.

The data have no noise, so each run must give the advised catch of the truth, projected here.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import brentq

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Index,
    LastYear,
    LeastSquaresFit,
    OldestAge,
    RegressionFit,
    SeparableFit,
    Settings,
    SheetSettings,
    StateSpaceFit,
    Stock,
    XsaFit,
)
from spa_core.assess import advise
from spa_core.fits.registry import METHODS
from spa_core.run import assess_alone
from tests.helpers import fish_forward

YEARS, AGES, FIRST = 18, 6, 1991
SELECTION = np.array([0.17, 0.55, 1, 1, 1, 1])
M = np.array([0.41, 0.3, 0.24, 0.21, 0.19, 0.19])
MATURITY = np.array([0.04, 0.35, 0.8, 0.97, 1, 1])
WEIGHT = np.array([0.21, 0.62, 1.3, 2.1, 2.9, 4.2])
SHARE = np.array([0.62, 0.31, 0.08, 0.02, 0, 0])
RECRUITS, INTERMEDIATE_F, TARGET = 8300.0, 0.37, 0.29
KINDS = ("discards", "plus group", "spawning", "later biology", "closure", "later survey")
FITS = {
    "by hand": None,
    "regression": RegressionFit(),
    "least_squares": LeastSquaresFit(),
    "adapt": AdaptFit(),
    "xsa": XsaFit(f_shrinkage=False, qage=3, f_shrinkage_ages=2),
    "separable": SeparableFit(),
    "state_space": StateSpaceFit(f_groups=(0, 1, 2, 2, 2, 2)),
}
# Every pair of kinds is in one of these, both together and apart.
CROSSINGS = [
    tuple(kind for kind, on in zip(KINDS, pattern, strict=True) if on == "1")
    for pattern in ("000000", "111111", "111000", "100110", "010101", "001011")
]


@dataclass
class Twin:
    stock: Stock
    settings: Settings
    advised: tuple[float, float, float]  # catch, landings and F


def twin(kinds, mid_year):
    """XSA's equations take the catch at `mid_year`, so its twin is fished then."""
    rng, plus = np.random.default_rng(4), "plus group" in kinds
    level = 0.42 * np.exp(np.cumsum(rng.normal(0, 0.12, YEARS)))
    if "closure" in kinds:
        level[[9, -2]] = 0  # the second is among the averaged years
    f = np.outer(level, SELECTION)
    recruits = rng.lognormal(9, 0.45, YEARS)
    n, catch = fish_forward(
        f, M, recruits, 9e3 * np.exp(-0.6 * np.arange(AGES)), plus, 0.5 if mid_year else None
    )
    share = SHARE * ("discards" in kinds)
    prop_f, prop_m = (0.23, 0.41) if "spawning" in kinds else (0.0, 0.0)
    m, stock_weight, landed, thrown = (
        np.tile(row, (3, 1)) for row in (M, WEIGHT, 1.2 * WEIGHT, 0.6 * WEIGHT)
    )
    later = {}
    if "later biology" in kinds:  # for two of the three projected years
        for table, factors in zip(
            (m, stock_weight, landed, thrown),
            ((1.7, 1.4), (0.9, 0.8), (0.85, 0.75), (1.1, 1.3)),
            strict=True,
        ):
            table[:2] *= np.array(factors)[:, None]
        later = {
            "natural_mortality": m[:2],
            "stock_weight": stock_weight[:2],
            "catch_weight": ((1 - share) * landed + share * thrown)[:2],
            "discard_weight": thrown[:2],
        }

    def older(n, z):
        alive = n * np.exp(-z)
        return np.array([RECRUITS, *alive[:-2], alive[-2] + plus * alive[-1]])

    first = older(n[-1], f[-1] + M)
    second = older(first, INTERMEDIATE_F * SELECTION + m[0])

    def ssb(rate):
        return (
            second
            * np.exp(-prop_f * rate * SELECTION - prop_m * m[1])
            @ (MATURITY * stock_weight[1])
        )

    trigger = 1.6 * ssb(TARGET)
    rate = brentq(lambda rate: rate - TARGET * ssb(rate) / trigger, 0, 2)
    z = rate * SELECTION + m[1]
    caught = second * rate * SELECTION / z * (1 - np.exp(-z))
    if mid_year:
        caught = second * np.exp(-m[1] / 2) * (1 - np.exp(-rate * SELECTION))
    landings = caught * (1 - share) @ landed[1]

    counted = np.vstack([n, first]) if "later survey" in kinds else n
    survey = Index(
        name="Winter",
        years=range(FIRST, FIRST + len(counted)),
        ages=range(1, AGES + 1),
        values=counted * [0.011, 0.017, 0.023, 0.023, 0.023, 0.023],
        timing=(0, 0),
        plus_group=plus,
    )
    discards = {"discard_share": share, "discard_weight": thrown[2]} if share.any() else {}
    stock = Stock(
        years=range(FIRST, FIRST + YEARS),
        ages=range(1, AGES + 1),
        plus_group=plus,
        catch=catch,
        natural_mortality=M,
        stock_weight=WEIGHT,
        catch_weight=(1 - share) * landed[2] + share * thrown[2],
        maturity=MATURITY,
        prop_f=np.array(prop_f),
        prop_m=np.array(prop_m),
        effort={"Trawl": 730 * level},
        indices=(survey,),
        later_years=later,
        **discards,
    )
    sheet = SheetSettings(
        intermediate_f=INTERMEDIATE_F, f_target=TARGET, b_trigger=trigger, f_ages=(3, 4)
    )
    settings = Settings(
        fully_recruited=(3, 4),
        last_year=LastYear(f=level[-1], partial_recruitment=SELECTION),
        oldest_age=OldestAge(ratio=1.0, ages=(3, 4)),
        advice=AdviceSettings(recruitment=RECRUITS, sheet=sheet),
    )
    return Twin(stock, settings, (landings + caught * share @ thrown[1], landings, rate))


def test_every_method_and_every_pair_of_kinds_is_tried():
    assert {type(fit) for fit in FITS.values() if fit} == set(METHODS)
    for pair in combinations(KINDS, 2):
        assert len({(pair[0] in kinds, pair[1] in kinds) for kinds in CROSSINGS}) == 4


@pytest.mark.parametrize("kinds", CROSSINGS, ids=lambda kinds: ", ".join(kinds) or "plain")
@pytest.mark.parametrize("method", FITS)
def test_the_advised_catch_is_the_truths(method, kinds):
    case = twin(kinds, mid_year=method == "xsa")
    settings = case.settings.updated({"fit": FITS[method]})
    if method not in ("by hand", "separable"):  # the others must find it
        settings = settings.updated({"last_year.f": 0.6 * settings.last_year.f})
    row = advise(assess_alone(case.stock, settings), settings.advice).sheet.advised
    assert (row.catch, row.landings, row.f) == pytest.approx(case.advised, rel=2e-3)
