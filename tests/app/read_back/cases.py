"""Seeded stocks and settings in which nothing is 0, 1 or equal to its neighbour."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from spa_core import (
    AdviceSettings,
    AdviceYear,
    Block,
    BootstrapSettings,
    Index,
    LastYear,
    OldestAge,
    OutlookSettings,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    Stock,
    Units,
    assess,
)
from spa_core.assess import outlook_of, with_advice
from spa_core.fits.registry import METHODS
from tests.helpers import ending_in, fish_forward

YEARS, AGES = range(1991, 2006), range(2, 8)
RUN_AGES, OTHER_AGES = (4, 6), (3, 5)
TAC_LIMIT = 0.125
FITS = {fit.method: fit for fit in METHODS}


@dataclass(frozen=True)
class Case:
    seed: int
    method: str | None
    framework: str | None
    rule: str
    spawning: str
    discards: bool
    ages: str
    state: str
    extras: tuple[str, ...] = ()

    def __str__(self):
        return f"{self.seed}-{self.method or 'by_hand'}-{self.framework}-{self.rule}-{self.state}"


LEVELS = {
    "framework": {None, "ices", "dfo"},
    "rule": {"ramp", "tac_up", "tac_down", "rebuild", "no_target"},
    "spawning": {"january", "later"},
    "discards": {False, True},
    "ages": {"run", "other", "weighted"},
    "state": {"healthy", "collapsed", "closed"},
}
BOOT, RETRO, BASE = "bootstrap", "retrospective", "base"
# FULL has every optional figure of the sheet, 95% intervals and an outlook.
FULL, RHO, BLOCK = "full sheet", "rho adjustment", "block of catch"
MISREPORTING = 1.37
CASES = (
    Case(1, None, "ices", "ramp", "later", True, "other", "healthy", (BASE,)),
    Case(2, None, "dfo", "rebuild", "january", False, "weighted", "collapsed"),
    Case(3, None, None, "tac_up", "later", True, "run", "closed"),
    Case(4, None, "dfo", "no_target", "january", False, "other", "closed"),
    Case(5, None, "dfo", "tac_down", "later", True, "weighted", "healthy", (BASE,)),
    Case(6, "regression", None, "no_target", "later", False, "run", "healthy"),
    Case(7, "least_squares", "dfo", "ramp", "later", False, "other", "collapsed", (BOOT,)),
    Case(8, "adapt", "ices", "tac_up", "january", True, "weighted", "healthy", (BOOT, RETRO, FULL)),
    Case(
        9, "xsa", "ices", "rebuild", "later", True, "other", "collapsed", (BOOT, RETRO, BASE, FULL)
    ),
    Case(10, "separable", None, "tac_down", "january", False, "run", "collapsed"),
    Case(11, "state_space", "ices", "ramp", "later", True, "other", "healthy"),
    Case(12, None, "ices", "rebuild", "later", False, "run", "closed"),
    Case(13, "adapt", "ices", "ramp", "later", False, "other", "healthy", (BOOT, RHO)),
    Case(14, None, None, "ramp", "later", False, "run", "healthy", (BLOCK,)),
)


def stock_for(case):
    rng, shape = np.random.default_rng(case.seed), (len(YEARS), len(AGES))

    def about(values, spread=0.1):
        return values * rng.uniform(1 - spread, 1 + spread, shape)

    level = about(np.linspace(0.47, 0.29 if case.state == "healthy" else 0.93, shape[0])[:, None])
    f = level * np.array([0.13, 0.52, 0.91, 1.0, 0.87, 0.87])
    f[:, -1] = f[:, -2]
    recruits = rng.lognormal(11, 0.35, shape[0])
    if case.state != "healthy":
        recruits *= np.linspace(1, 0.3, shape[0])
    if case.state == "closed":
        f[-3:] = 0
    m = about(np.linspace(0.37, 0.16, shape[1]))
    first = 6e4 * np.exp(-0.55 * np.arange(shape[1]))
    n, catch = fish_forward(f, m, recruits, first, plus_group=True)
    weight = about(np.linspace(0.3, 4.1, shape[1]))

    def survey(name, ages, start, end):
        alive = (n * np.exp(-(start + end) / 2 * (f + m)))[:, :ages]
        values = rng.uniform(0.002, 0.004, ages) * alive * rng.lognormal(0, 0.2, alive.shape)
        return Index(name=name, years=YEARS, ages=AGES[:ages], values=values, timing=(start, end))

    more = {}
    if case.spawning == "later":
        more |= {"prop_f": np.array(0.15), "prop_m": np.array(0.4)}
    if case.discards:
        share = about(np.array([0.61, 0.33, 0.12, 0.05, 0.02, 0.01]))
        more |= {"discard_share": share, "discard_weight": about(0.7 * weight)}
    if case.method == "regression":
        more["effort"] = {"Trawl": 3100 * f[:, 2:5].mean(1) * rng.lognormal(0, 0.05, shape[0])}
    if case.method in ("separable", "state_space"):  # these estimate an error in the catch
        catch = catch * rng.lognormal(0, 0.1, shape)
    return Stock(
        name="Ling",
        years=YEARS,
        ages=AGES,
        plus_group=True,
        catch=catch,
        natural_mortality=m,
        stock_weight=weight,
        catch_weight=about(1.17 * weight),
        maturity=np.clip(about(np.linspace(0.05, 1.3, shape[1])), 0, 1),
        indices=(survey("Spring", 5, 0.2, 0.35), survey("Autumn", 4, 0.7, 0.9)),
        # In the odd cases a biomass is in kg, so that the ICES file has to convert it.
        units=Units(catch="fish" if case.seed % 2 else "thousands", weight="kg"),
        true_n=n,
        true_f=f,
        **more,
    )


def settings_for(case, stock):
    settings = Settings(equation="exact", fully_recruited=RUN_AGES, mean_f_weighting="none")
    if FULL in case.extras:
        settings = replace(settings, interval=95)
    if BLOCK in case.extras:
        block = Block(of="catch", years=(1999, YEARS[-1]), factor=MISREPORTING)
        settings = replace(settings, blocks=(block,))
    if case.method:
        changes = {"fit": FITS[case.method]()}
        if BOOT in case.extras:
            changes["bootstrap"] = BootstrapSettings(replicates=39, seed=case.seed)
        if RETRO in case.extras:
            changes["retrospective"] = RetrospectiveSettings(peels=2)
        return settings.updated(changes)
    last = stock.true_f[len(stock.years) - 1]
    if case.state == "closed":  # no catch says nothing of N, so the survivors are given
        alive = stock.true_n[-1] * np.exp(-stock.natural_mortality[-1])
        start = LastYear(survivors=tuple(alive))
    else:
        start = LastYear(f=last.max(), partial_recruitment=last / last.max())
    oldest = OldestAge(treatment="linked_plus_group", plus_ratio=1.0)
    return replace(settings, last_year=start, oldest_age=oldest)


def awkward(value):
    """Five figures, so that an agreed value that is rounded like an estimate shows."""
    return float(f"{value:.5g}")


def sheet_for(case, run):
    """The points are placed about the stock, so that the case's rule is the one that decides."""
    ssb = run.summary.ssb[-1]
    catch = (run.stock.catch * run.stock.catch_weight).sum(1)
    catch = catch[catch > 0][-1]
    limit, trigger = {"healthy": (0.43, 0.94), "collapsed": (1.04, 2.9), "closed": (0.83, 2.3)}[
        case.state
    ]
    if case.rule == "rebuild":
        limit, trigger = {2: (2.37, 3.9), 9: (3.7, 5.3), 12: (1.93, 2.7)}[case.seed]
    agreed = {
        "framework": case.framework,
        "f_limit": 0.6125,
        "b_limit": awkward(limit * ssb),
        "b_trigger": awkward(trigger * ssb),
        "f_ages": RUN_AGES if case.ages == "run" else OTHER_AGES,
        "f_weighting": "numbers" if case.ages == "weighted" else "none",
    }
    if case.rule != "no_target":
        tac = {"tac_up": 0.37, "tac_down": 1.71}.get(case.rule, 0.93) * catch
        agreed |= {"f_target": 0.2735, "tac": awkward(tac)}
    if case.rule.startswith("tac"):
        agreed |= {"tac_limit_up": TAC_LIMIT, "tac_limit_down": TAC_LIMIT}
    if case.rule == "rebuild":
        agreed["rebuild"] = True
    if case.rule == "rebuild" and case.framework == "dfo":  # or its ramp alone would stop fishing
        agreed["b_zero"] = awkward(0.31 * ssb)
    if case.state != "closed" and case.seed % 3 == 1:
        agreed["intermediate_catch"] = awkward(0.81 * catch)
    elif case.state != "closed" and case.seed % 3 == 2:
        agreed["intermediate_f"] = 0.3175
    if FULL in case.extras:
        history = [
            AdviceYear(year=YEARS[-1], advice=awkward(0.77 * catch), tac=awkward(1.09 * catch)),
            AdviceYear(year=YEARS[-1] + 1, advice=awkward(0.68 * catch)),
        ]
        agreed |= {"b_pa": awkward(1.39 * limit * ssb), "f_pa": 0.4415, "history": history}
        agreed["reference_rows"] = True
    return SheetSettings(**agreed)


def advised(run, sheet, extras=()):
    advice = AdviceSettings(
        sheet=sheet,
        rho_adjusted=RHO in extras or None,
        outlook=OutlookSettings() if FULL in extras else None,
    )
    run = with_advice(replace(run, settings=replace(run.settings, advice=advice)))
    return replace(run, outlook=outlook_of(run)) if advice.outlook else run


@cache
def runs_of(case):
    """The case's run, and last year's if it keeps one as a base."""
    stock = stock_for(case)
    run = assess(stock, settings_for(case, stock))
    sheet = sheet_for(case, run)
    if BASE not in case.extras:
        return advised(run, sheet, case.extras), None
    earlier = ending_in(stock, YEARS[-2])
    base = assess(earlier, settings_for(replace(case, extras=()), earlier))
    return advised(run, sheet, case.extras), advised(base, replace(sheet, f_target=0.3125))
