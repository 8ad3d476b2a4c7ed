"""The core's speed, as ratios to a plain Python VPA timed in the same run.

python -m benchmarks.speed
"""

import math
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np
from scipy.optimize import brentq

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Assessment,
    BootstrapSettings,
    LastYear,
    LongTermSettings,
    OldestAge,
    OutlookSettings,
    Settings,
    SheetSettings,
    Simulation,
    StateSpaceFit,
    Stock,
    XsaFit,
    simulate,
)
from spa_core.advice.long_term import simulation
from spa_core.assess import outlook_of
from spa_core.assessment import assessed_stock_of
from spa_core.closed_loop.loop import closed_loop
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.diagnostics.refits import retrospective
from spa_core.diagnostics.remedies import find_the_change
from spa_core.model import prepare
from spa_core.numerics.progress import no_progress
from spa_core.population_model import Model
from spa_core.run import assess_alone
from spa_io import Project, write_project

M, F_E, F_B, BATCH = 0.2, 0.3, 0.4, 1000
SURVEYS = ("Winter survey", "Summer survey")
RULES = {
    "F_B given": OldestAge(treatment="true_age", f=F_B),
    "F_B by ratio": OldestAge(treatment="true_age", ratio=1.0, ages=(5, 7)),
    "linked plus group": OldestAge(treatment="linked_plus_group"),
    "linked at a ratio of 0.8": OldestAge(treatment="linked_plus_group", plus_ratio=0.8),
}


def plain_vpa(catch: list[list[float]], pr: list[float]) -> list[list[float]]:
    """The baseline: one call of brentq for each cell."""
    years, ages = len(catch), len(pr)
    n = [[0.0] * ages for _ in range(years)]
    for y in reversed(range(years)):
        for a in range(ages):
            if y == years - 1 or a == ages - 1:
                f = F_B if a == ages - 1 else F_E * pr[a]
                n[y][a] = catch[y][a] * (f + M) / (f * (1 - math.exp(-f - M)))
            else:
                left = n[y + 1][a + 1]
                f = brentq(catch_gap, 0, 10, args=(left, catch[y][a]), xtol=1e-12)
                n[y][a] = left * math.exp(f + M)
    return n


def catch_gap(f: float, survivors: float, catch: float) -> float:
    return f / (f + M) * (math.exp(f + M) - 1) * survivors - catch


def seconds(*works: Callable[[], object], budget: float = 2.0, rounds: int = 5) -> np.ndarray:
    """The shortest time of each. They take turns, so that a slow spell meets them all alike."""
    times: list[list[float]] = []
    begin = time.perf_counter()
    while time.perf_counter() - begin < budget or len(times) < rounds:
        times.append([timeit(work, number=1) for work in works])
    return np.min(times, axis=0)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def model_for(stock: Stock, rule: OldestAge) -> Model:
    return prepare(
        stock, Settings(equation="exact", m=M, last_year=LastYear(f=F_E), oldest_age=rule)
    )


def command(stock: Stock, settings: Settings, project: Path) -> Callable[[], object]:
    write_project(Project(stock=stock, settings=settings), project)
    words = [sys.executable, "-m", "spa_app", "run", str(project), "--out", f"{project}.out"]
    return partial(subprocess.run, words, check=True, capture_output=True)


def state_space(plain: Callable[[], object]) -> None:
    settings = Settings(fit=StateSpaceFit(indices=SURVEYS))
    stocks = [simulate(Simulation(years=years, ages=6, catch_cv=0.1)) for years in (50, 30, 300)]
    fits = [partial(assess_alone, stock, settings) for stock in stocks]
    baseline, fit, peels, short, long = seconds(
        plain, fits[0], partial(retrospective, fits[0](), 5), *fits[1:]
    )
    print(
        f"State-space: a fit costs {fit / baseline:.0f} baselines, five peels "
        f"{peels / fit:.1f} fits, and ten times the years {long / short:.1f}x"
    )


def long_term(stock: Stock, plain: Callable[[], object]) -> None:
    """All three passes, with a rule and F before spawning, which is the most work."""
    run = assess_alone(replace(stock, prop_f=0.2, prop_m=0.2), Settings(m=M))
    limit = float(np.min(run.summary.ssb))
    options = (
        LongTermSettings(runs=runs, b_limit=limit, b_trigger=1.4 * limit) for runs in (1000, 10_000)
    )
    usual, many = (
        partial(
            simulation.long_term,
            assessed_stock_of(run),
            AdviceSettings(simulation=own),
            no_progress,
        )
        for own in options
    )
    baseline, short, long = seconds(plain, usual, many)
    memory = peak_bytes(usual)
    print(
        f"Long term: {short / baseline:.0f} baselines and {memory / 1e6:.0f} MB; ten times the "
        f"runs, {long / short:.1f}x the time and {peak_bytes(many) / memory:.1f}x the memory"
    )


def remedies(stock: Stock, plain: Callable[[], object]) -> None:
    run = assess_alone(stock, Settings(fit=AdaptFit(indices=SURVEYS)))
    baseline, search = seconds(plain, partial(find_the_change, run))
    print(f"Find the change: {search / baseline:.0f} baselines")


def outlook(stock: Stock, plain: Callable[[], object]) -> None:
    """With a ramp, limits on the TAC and rebuilding. The closed loop has one core."""
    runs = {
        fit.title: assess_alone(stock, Settings(fit=fit(indices=SURVEYS)))
        for fit in (AdaptFit, XsaFit)
    }
    ssb, catch = runs["ADAPT"].summary.ssb[-1], float(stock.landings[-1])
    sheet = SheetSettings(
        framework="ices",
        f_target=0.25,
        b_limit=0.8 * ssb,
        b_trigger=1.2 * ssb,
        tac=catch,
        tac_limit_up=0.2,
        tac_limit_down=0.25,
    )

    def asking(method: str, **options: Any) -> Assessment:
        advice = AdviceSettings(sheet=sheet, outlook=OutlookSettings(**options))
        return replace(runs[method], settings=replace(runs[method].settings, advice=advice))

    def looped(method: str, count: int) -> object:
        with ThreadPoolExecutor(1) as one_core:
            return closed_loop(asking(method, runs=count, assessment="refit"), executor=one_core)

    plans = {"f": (0.1, 0.4), "catch": (0.5 * catch, catch, (0.2 * catch, 0.7 * catch))}
    usual, many = (partial(outlook_of, asking("ADAPT", runs=n, **plans)) for n in (1000, 10_000))
    baseline, short, long = seconds(plain, usual, many)
    print(
        f"Eight plans: {short / baseline:.0f} baselines; ten times the runs, {long / short:.1f}x "
        f"the time and {peak_bytes(many) / peak_bytes(usual):.1f}x the memory"
    )
    adapt, xsa = (partial(looped, method, 1000) for method in runs)
    baseline, by_adapt, by_xsa = seconds(plain, adapt, xsa, rounds=1)
    baseline, memory = min(baseline, seconds(plain)[0]), peak_bytes(adapt)
    print(
        f"Closed loop: ADAPT {by_adapt / baseline:.0f} baselines and {memory / 1e6:.0f} MB; "
        f"XSA {by_xsa / baseline:.0f} baselines"
    )
    few, many = (partial(looped, "ADAPT", count) for count in (300, 3000))
    short, long = seconds(few, many, rounds=1)
    print(
        f"Closed loop at ten times 300 runs: {long / short:.1f}x the time and "
        f"{peak_bytes(many) / peak_bytes(few):.1f}x the memory"
    )


def main() -> None:
    stock = simulate(Simulation(years=60, ages=10))
    given = model_for(stock, RULES["F_B given"])
    plain = partial(plain_vpa, stock.catch.tolist(), given.partial_recruitment.tolist())
    np.testing.assert_allclose(given.run().n, plain(), rtol=1e-8)
    print(f"Baseline: {seconds(plain)[0] * 1e3:.1f} ms")
    batch = {"last_year.f": np.linspace(0.1, 1.0, BATCH)}
    for name, rule in RULES.items():
        model = model_for(stock, rule)
        alone = partial(model.run, {"last_year.f": F_E})  # with no trial, the run would be cached
        # Twice, since the first of two runs finds the processor's cache full of other work.
        baseline, *one, many = seconds(plain, alone, alone, partial(model.run, batch))
        print(
            f"Exact, {name}: one run {baseline / min(one):.1f}x faster; "
            f"in a batch {baseline / many * BATCH:.0f}x"
        )

    xsa = prepare(stock, Settings(equation="pope"))
    fits = (
        partial(
            XsaFit(indices=SURVEYS, iterations=n).completed(xsa, lambda: xsa).solve,
            xsa,
            no_progress,
        )
        for n in (2, 102)
    )
    baseline, few, more = seconds(plain, *fits)
    print(f"XSA: one iteration takes 1/{baseline / (more - few) * 100:.0f} of the baseline")

    state_space(plain)
    long_term(stock, plain)
    remedies(stock, plain)
    outlook(stock, plain)
    stocks = stock, simulate(Simulation(years=300, ages=20))
    work = [partial(assess_alone, each) for each in stocks]
    small, large = seconds(*work)
    print(
        f"Ten times the cells: {large / small:.1f}x the time, "
        f"{peak_bytes(work[1]) / peak_bytes(work[0]):.1f}x the memory"
    )

    adapt = Settings(fit=AdaptFit(indices=SURVEYS))
    small, large = seconds(
        *(
            partial(bootstrap, assess_alone(each, adapt), BootstrapSettings(replicates=250))
            for each in stocks
        )
    )
    print(f"ADAPT's bootstrap at ten times the cells: {large / small:.1f}x the time")
    refitted = replace(adapt, bootstrap=BootstrapSettings(replicates=1000))
    with tempfile.TemporaryDirectory() as folder:
        without, with_refits = seconds(
            command(stock, adapt, Path(folder, "a.zip")),
            command(stock, refitted, Path(folder, "b.zip")),
        )
    print(
        "spa run with 1,000 ADAPT refits: "
        f"{with_refits / without:.1f}x a run without them ({without:.1f} s)"
    )


if __name__ == "__main__":
    main()
