"""How often the bootstrap's 90% interval for last-year SSB holds the truth, on simulated stocks.

python -m benchmarks.interval_coverage [STOCKS] [FIRST_SEED]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from spa_core import AdaptFit, BootstrapSettings, OldestAge, Settings, Simulation, assess, simulate
from spa_core.fits.xsa.method import XsaFit

SURVEYS = ("Winter survey", "Summer survey")
FITS = {"ADAPT": AdaptFit(indices=SURVEYS), "XSA": XsaFit(indices=SURVEYS)}
CATCH_CV = 0.1
CASES = [(name, catch_cv) for name in FITS for catch_cv in (0.0, CATCH_CV)]


def one_stock(seed: int) -> list[list[float]]:
    """For each case: the truth, the estimate, the plain percentiles and the reported interval."""
    stock = simulate(Simulation(years=25, ages=8, survey_cv=0.3, catch_cv=CATCH_CV, seed=seed))
    assert (
        stock.true_n is not None and stock.stock_weight is not None and stock.maturity is not None
    )
    truth = (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()
    rows = []
    for name, catch_cv in CASES:
        settings = Settings(
            equation="pope",
            fully_recruited=(4, 6),
            oldest_age=OldestAge(ratio=1.0, ages=(5, 6)),
            fit=FITS[name],
            bootstrap=BootstrapSettings(replicates=200, seed=seed, catch_cv=catch_cv),
        )
        spread = assess(stock, settings).bootstrap
        assert spread is not None
        plain, reported = spread.percentiles("ssb")[::2, -1], spread.interval("ssb")[:, -1]
        rows.append([truth, spread.estimate["ssb"][-1], *plain, *reported])
    return rows


def main(count: int = 400, first_seed: int = 5001) -> None:
    with ProcessPoolExecutor() as pool:
        results = np.array(list(pool.map(one_stock, range(first_seed, first_seed + count))))
    print(f"{count} stocks; the standard error of a coverage is {np.sqrt(0.09 / count):.1%}")
    for (name, cv), rows in zip(CASES, results.transpose(1, 2, 0), strict=True):
        truth, estimate, *ends = rows
        plain, reported = (np.mean((ends[i] <= truth) & (truth <= ends[i + 1])) for i in (0, 2))
        error = np.log(estimate / truth)
        print(
            f"{name}, bootstrap.catch_cv {cv}: plain percentiles {plain:.1%}, "
            f"reported interval {reported:.1%}; "
            f"log error: mean {error.mean():+.3f}, s.d. {error.std():.3f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
