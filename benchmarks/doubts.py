"""How well the verdict tells wrong runs from right ones, on simulated stocks with known faults.

python -m benchmarks.doubts [STOCKS] [FIRST_SEED]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from spa_core import (
    AdaptFit,
    InputError,
    Settings,
    Simulation,
    StateSpaceFit,
    Stock,
    XsaFit,
    assess,
    simulate,
)
from spa_core.diagnostics.remedies import KINDS
from spa_core.lab.hidden_change import with_hidden_change

FITS = (None, AdaptFit(), XsaFit(), StateSpaceFit())
HIDDEN = ("a change in M", "a change in catch", "a change in q")
FAULTS = ("none", "light fishing", "noise", "a short survey", "drifting q", "wrong M", *HIDDEN)
YEARS = 28


def faulty_stock(fault: str, seed: int) -> Stock:
    rng = np.random.default_rng(seed)
    levels = rng.uniform(0.25, 0.8, 3) / (5 if fault == "light fishing" else 1)
    plan = Simulation(
        years=YEARS,
        ages=9,
        f=tuple(np.interp(range(YEARS), (0, 16, YEARS), levels)),
        catch_cv=0.3 if fault == "noise" else 0.1,
        survey_cv=0.9 if fault == "noise" else 0.25,
        seed=seed,
    )
    stock = simulate(plan)
    if fault in HIDDEN:
        kind = dict(zip(HIDDEN, KINDS, strict=True))[fault]
        year = plan.first_year + int(rng.integers(YEARS - 14, YEARS - 6))
        stock = with_hidden_change(plan, kind, year, rng.uniform(1.5, 3))
    survey = stock.indices[0]
    values = survey.values * rng.lognormal(0, 0.15, (len(survey.years), 1))
    if fault == "a short survey":
        values[:-8], values[:, 4:] = np.nan, np.nan
    if fault == "drifting q":
        values[-10:] *= np.exp(rng.uniform(-0.09, 0.09) * np.arange(1, 11))[:, None]
    m = plan.m * (rng.choice([0.5, 1.7]) if fault == "wrong M" else 1)
    return replace(stock, indices=(replace(survey, values=values),), natural_mortality=np.array(m))


def outcomes(fault: str, seed: int) -> list[tuple[float, list[str]]]:
    """For each method, the factor by which last-year SSB is out, and its serious doubts."""
    stock, found = faulty_stock(fault, seed), []
    truth = (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum()
    for fit in FITS:
        try:
            run = assess(stock, Settings(fit=fit))
        except InputError:
            continue
        factor = np.exp(abs(np.log(run.summary.ssb[-1] / truth)))
        found.append((factor, [check.name for check in run.checks if check.serious]))
    return found


def main(count: int = 25, first_seed: int = 7001) -> None:
    for fault in FAULTS:
        with ProcessPoolExecutor() as pool:
            seeds = range(first_seed, first_seed + count)
            runs = [run for own in pool.map(outcomes, [fault] * count, seeds) for run in own]
        for title, group in (
            ("within ×1.25", [doubts for factor, doubts in runs if factor <= 1.25]),
            ("beyond ×1.5", [doubts for factor, doubts in runs if factor > 1.5]),
        ):
            why = dict(Counter(name for doubts in group for name in doubts))
            print(f"{fault}, {title}: {sum(map(bool, group))} of {len(group)} doubted {why}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
