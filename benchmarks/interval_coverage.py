"""How often the bootstrap's 90% interval for last-year SSB holds the truth, on simulated stocks.

python -m benchmarks.interval_coverage [STOCKS] [FIRST_SEED]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

from spa_core import (
    AdaptFit,
    BootstrapSettings,
    OldestAge,
    Settings,
    Simulation,
    StateSpaceFit,
    Stock,
    XsaFit,
    simulate,
)
from spa_core.assessment import interval_of
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.run import assess_alone

SURVEYS = ("Winter survey", "Summer survey")
FITS = {"ADAPT": AdaptFit(indices=SURVEYS), "XSA": XsaFit(indices=SURVEYS)}
CATCH_CV = 0.1
SURVEY_SD = 0.3
CORRELATIONS = (0.0, 0.5)  # of a survey's errors between the ages of one year
CASES = list(product(CORRELATIONS, FITS, (0.0, CATCH_CV)))


def stock_and_truth(seed: int) -> tuple[Stock, float]:
    stock = simulate(Simulation(years=25, ages=8, survey_cv=0, catch_cv=CATCH_CV, seed=seed))
    return stock, (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()


def with_survey_error(stock: Stock, correlation: float, seed: int) -> Stock:
    rng, indices = np.random.default_rng(seed), []
    for index in map(stock.index, SURVEYS):
        shared, own = rng.normal(size=(len(index.years), 1)), rng.normal(size=index.values.shape)
        error = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
        indices.append(replace(index, values=index.values * np.exp(SURVEY_SD * error)))
    return replace(stock, indices=tuple(indices))


def one_stock(seed: int) -> list[list[float]]:
    """For each case: the truth, the estimate, the plain percentiles and the reported interval."""
    stock, truth = stock_and_truth(seed)
    rows = []
    for correlation, name, catch_cv in CASES:
        settings = Settings(
            equation="pope",
            fully_recruited=(4, 6),
            oldest_age=OldestAge(ratio=1.0, ages=(5, 6)),
            fit=FITS[name],
        )
        options = BootstrapSettings(replicates=200, seed=seed, catch_cv=catch_cv)
        spread = bootstrap(
            assess_alone(with_survey_error(stock, correlation, seed + 10**6), settings), options
        )
        plain, reported = spread.percentiles("ssb")[::2, -1], spread.interval("ssb")[:, -1]
        rows.append([truth, spread.estimate["ssb"][-1], *plain, *reported])
    return rows


def state_space(seed: int) -> list[bool]:
    """Whether its own interval holds the truth, at each correlation. It is not told of any."""
    stock, truth = stock_and_truth(seed)
    held = []
    for correlation in CORRELATIONS:
        settings = Settings(fully_recruited=(4, 6), fit=StateSpaceFit(indices=SURVEYS))
        run = assess_alone(with_survey_error(stock, correlation, seed + 10**6), settings)
        low, high = interval_of(run, "ssb")[:, -1]
        held.append(run.converged and low <= truth <= high)
    return held


def main(count: int = 400, first_seed: int = 5001) -> None:
    with ProcessPoolExecutor() as pool:
        results = np.array(list(pool.map(one_stock, range(first_seed, first_seed + count))))
        own = np.mean(list(pool.map(state_space, range(first_seed, first_seed + count))), axis=0)
    for correlation, share in zip(CORRELATIONS, own, strict=True):
        print(f"Correlation {correlation}, state-space: {share:.1%}")
    print(f"{count} stocks; the standard error of a coverage is {np.sqrt(0.09 / count):.1%}")
    for (correlation, name, cv), rows in zip(CASES, results.transpose(1, 2, 0), strict=True):
        truth, estimate, *ends = rows
        plain, reported = (np.mean((ends[i] <= truth) & (truth <= ends[i + 1])) for i in (0, 2))
        error = np.log(estimate / truth)
        print(
            f"Correlation {correlation}, {name}, bootstrap.catch_cv {cv}: plain percentiles "
            f"{plain:.1%}, reported interval {reported:.1%}; "
            f"log error: mean {error.mean():+.3f}, s.d. {error.std():.3f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
