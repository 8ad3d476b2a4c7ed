"""The usual plans of the outlook, by docs/advice.md, and what the files must say of them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tests.app.read_back.forecast import PRODUCTS_DRAWS, monte_carlo_error
from tests.app.read_back.reading import UNDER, Figure, Text, estimate, figure, from_columns, percent
from tests.app.read_back.truth import before_spawning
from tests.app.read_back.words import ROWS, RULES, mass, span, title

RUNS, YEARS, F_CV, F_PHI, WELL_BELOW, HIGHEST_F = 2000, 20, 0.212, 0.423, 0.7, 3


@dataclass(frozen=True)
class Plan:
    """Each array is by (year, run)."""

    name: Text
    ssb: np.ndarray
    catch: np.ndarray
    fell_short: np.ndarray


def falling_root(function):
    """For each run, by halving: the `top` at which the function passes 0."""
    low, high = np.zeros(RUNS), np.full(RUNS, 10.0)
    for _ in range(18):
        middle = (low + high) / 2
        is_beyond = function(middle) < 0
        low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
    return low


def autocorrelated(noise, phi):
    """With the variance of the noise in every year."""
    for year in range(1, len(noise)):
        noise[year] = phi * noise[year - 1] + np.sqrt(1 - phi**2) * noise[year]
    return noise


def by_the_rule(truth, n, tac, error, recruits):
    sheet, per_top = truth.sheet, truth.mean_f(n, np.ones(RUNS))

    def wanted(top):
        share = (truth.ssb(n, top) - truth.foot) / (sheet.b_trigger - truth.foot)
        return sheet.f_target * np.clip(share, 0, 1) - top * per_top

    def above_limit(top):
        return truth.ssb(truth.next_year(n, top, recruits), truth.status_quo) - sheet.b_limit

    ramp = falling_root(wanted)
    top = ramp * error
    if sheet.tac_limit_up:
        catch = truth.catch(n, top)
        held = np.clip(catch, tac * (1 - sheet.tac_limit_down), tac * (1 + sheet.tac_limit_up))
        needed = falling_root(lambda top: held - truth.catch(n, top))
        top = np.where((tac > 0) & (held < truth.catch(n, 10.0)), needed, top)
    if truth.rebuilds:
        back = np.minimum(top, error * falling_root(above_limit))
        top = np.where(truth.ssb(n, ramp) < sheet.b_limit, back, top)
    return top


@cache
def plans(truth):
    rng, logs = np.random.default_rng(1), np.log(truth.run.n[-12:-2, 0])
    phi = np.clip(np.corrcoef(logs[:-1], logs[1:])[0, 1], 0, 0.9)
    deviations = autocorrelated(rng.normal(size=(YEARS + 2, RUNS)), phi)
    recruits = truth.recruits * np.exp(truth.recruits_sd * deviations)
    sd = F_CV / np.sqrt(1 - F_PHI**2)
    errors = np.exp(sd * autocorrelated(rng.normal(size=(YEARS, RUNS)), F_PHI))
    first = truth.drawn_survivors(RUNS)
    first[:, 0] = recruits[0]
    second = truth.next_year(first, truth.intermediate_top(first), recruits[1])

    def fished(name, top_of):
        n, tac, rows = second, truth.sheet.tac, []
        for year in range(YEARS):
            wanted = top_of(n, tac, errors[year], recruits[year + 2]) + np.zeros(RUNS)
            tac = truth.catch(n, wanted)
            top = np.minimum(wanted, truth.top_for_f(n, HIGHEST_F))
            rows.append((truth.ssb(n, top), truth.catch(n, top), wanted > top))
            n = truth.next_year(n, top, recruits[year + 2])
        return Plan(name, *np.swapaxes(rows, 0, 1))

    found = [
        fished(ROWS["none"], lambda *_: 0.0),
        fished(Text("Status-quo F", "F du statu quo"), lambda *_: truth.status_quo),
    ]
    if truth.sheet.f_target:
        name = Text(*RULES[truth.sheet.framework])
        found.append(fished(name, lambda *year: by_the_rule(truth, *year)))
    return found


def rebuilt_year(truth, plan):
    """Any year in which the chance may first reach a half, given the error of the draws."""
    chance, first = (plan.ssb >= truth.sheet.b_limit).mean(-1), truth.stock.years[-1] + 2
    may, must = (chance >= 0.5 + sign * monte_carlo_error(0.5) for sign in (-1, 1))
    if not may.any():
        return None
    earliest, latest = may.argmax(), must.argmax() if must.any() else YEARS
    return Figure(first + (earliest + latest) / 2, error=(latest - earliest) / 2)


def below_limit(truth, plan):
    return (plan.ssb < truth.sheet.b_limit).mean(-1)


def mean_catch(plan):
    by_run = plan.catch.mean(0)
    error = 4 * by_run.std() * np.sqrt(1 / RUNS + 1 / PRODUCTS_DRAWS)
    return Figure(by_run.mean(), estimate(by_run.mean()).step, error)


def generation_time(truth):
    m, weight = (np.r_[v, [v[-1]] * 400] for v in (truth.m, truth.weight * truth.maturity))
    spawning = np.exp(m - np.cumsum(m) - before_spawning(truth.stock)[1] * m) * weight
    return truth.stock.ages[0] + spawning @ np.arange(len(m)) / spawning.sum()


def rebuilding_texts(truth):
    years, unfished = truth.stock.years, plans(truth)[0]
    yield Text(
        f"The target is # {mass(truth.stock)}, with a chance of at least 50%.",
        f"La cible est # {mass(truth.stock)}, avec une probabilité d’au moins 50 %.",
        truth.sheet.b_limit,
    )
    year = rebuilt_year(truth, unfished)
    if year is None:
        yield Text("not reached by #", "pas atteinte d’ici #", years[-1] + 1 + YEARS)
    elif year.value == years[-1] + 2:
        yield Text("met at once, in #", "atteinte d’emblée, en #", year)
    else:
        yield Text(
            "With no fishing from #, it is reached in #",
            "Sans pêche à partir de #, elle est atteinte en #",
            years[-1] + 2,
            year,
        )
    yield Text("A generation is #", "Une génération dure #", Figure(generation_time(truth), 0.1))
    yield Text("stay at their means of ", "restent à leurs moyennes de ") + span(years[-3:])
    yield Text("varies about its level of ", "autour de son niveau de ") + span(years[-12:-2])
    least = WELL_BELOW * truth.series["ssb"][: -2 - truth.stock.ages[0]][-10:].min()
    if np.median(unfished.ssb[0]) < least:
        yield Text("The stock starts well ~ those", "Le stock part bien ~ de ceux", UNDER)
    ends = [(plan.name, (plan.ssb[-1] < least).mean() - 0.5) for plan in plans(truth)]
    if low := [(name, excess) for name, excess in ends if excess > -monte_carlo_error(0.5)]:
        start = Text("The stock ends well ~ … under: ", "Le stock finit bien ~ … avec : ", UNDER)
        text = sum((Text("; ") + name for name, _ in low[1:]), start + low[0][0]) + "."
        text.is_needed = any(excess > monte_carlo_error(0.5) for _, excess in low)
        yield text
    for plan in plans(truth):
        if (share := plan.fell_short.mean()) >= 0.01:
            yield Text(
                "cannot be taken in # of the years, even at a mean F of #",
                "ne peuvent être réalisées dans # des années, même à un F moyen de #",
                percent(share, monte_carlo_error(share)),
                HIGHEST_F,
            )


def rebuilding_table(truth):
    found, last = plans(truth), truth.stock.years[-1] + 1 + YEARS
    below = Text("Chance ~ ", "Probabilité d’être ~ le seuil (", UNDER) + title(
        truth.sheet, "b_limit"
    )
    chances = (below_limit(truth, plan)[-1] for plan in found)
    return from_columns(
        (None, [plan.name for plan in found]),
        (None, [figure(year) if (year := rebuilt_year(truth, p)) else "–" for p in found]),
        (
            below + Text(" in #", ") en #", last),
            [figure(percent(chance, monte_carlo_error(chance))) for chance in chances],
        ),
        (
            Text("Mean catch", "Prises moyennes") + f" ({mass(truth.stock)})",
            [figure(mean_catch(plan)) for plan in found],
        ),
    )


def plans_sheet(truth):
    found, last, unit = plans(truth), truth.stock.years[-1] + 1 + YEARS, mass(truth.stock)
    limit = title(truth.sheet, "b_limit")

    def chance(value):
        return Figure(value, error=monte_carlo_error(value))

    def median(values):
        """Anything between two quantiles about it, as far apart as the draws allow."""
        low, high = np.quantile(values, 0.5 + monte_carlo_error(0.5) * np.array([-1, 1]))
        return Figure((low + high) / 2, error=(high - low) / 2)

    def variation(catch):
        return median(np.abs(np.diff(catch, axis=0)).sum(0) / catch[1:].sum(0))

    return from_columns(
        ("Plan", [plan.name for plan in found]),
        (f"Median SSB in {last} ({unit})", [median(plan.ssb[-1]) for plan in found]),
        (
            Text("Highest chance below ") + limit,
            [chance(below_limit(truth, plan).max()) for plan in found],
        ),
        (
            Text("Chance below ") + limit + f" in {last}",
            [chance(below_limit(truth, plan)[-1]) for plan in found],
        ),
        ("First year at the target", [rebuilt_year(truth, plan) or "none" for plan in found]),
        (f"Mean catch ({unit})", [mean_catch(plan) for plan in found]),
        ("Yearly change in catch", [variation(p.catch) if p.catch.any() else None for p in found]),
    )
