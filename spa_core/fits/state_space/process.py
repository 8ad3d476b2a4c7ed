"""The rows that carry the states from year to year: recruitment, survival and F."""

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.state_space import equations
from spa_core.fits.state_space.frame import LEAST_PART, Frame, Link, Row, Sum
from spa_core.fits.state_space.options import RECRUITMENT_TITLES
from spa_core.fits.state_space.parameters import Use
from spa_core.fits.state_space.terms import Term
from spa_core.numerics.arrays import Array
from spa_core.results.abundance import lacking_for, per_fish
from spa_core.wording import ranges_text, span_text

CURVES = {
    "ricker": (equations.ricker, ("a", "b")),
    "beverton_holt": (equations.beverton_holt, ("a", "b")),
    "hockey_stick": (equations.hockey_stick, ("plateau", "break")),
}


def add_process(frame: Frame) -> None:
    """A row for each state, in their order. It observes 0, to which the next state is added."""
    _add_survival(frame)
    _add_f(frame)


def _until_the_last_year(frame: Frame) -> Array:
    return np.append(np.zeros(len(frame.years) - 1), np.nan)


def _add_survival(frame: Frame) -> None:
    take, count, zero = frame.parameters.take, len(frame.ages), _until_the_last_year(frame)
    usual = [0] + [1] * (count - 1)
    groups = frame.groups("n_variance_groups", frame.options.n_variance_groups, usual)
    sd = take(Use("recruitment_sd"), "n", groups[0])
    frame.add(Row({0: 1.0}, zero, sd) if frame.options.recruits_walk else Row({}, sd=sd))
    for a in range(1, count):
        sd = take(Use("survival_sd", age=frame.ages[a]), "n", groups[a])
        is_plus = a == count - 1 and frame.model.has_plus_group
        frame.add(Row(Sum(slice(a - 1, a + 1 if is_plus else a), -frame.m, 1.0), zero, sd))


def _add_f(frame: Frame) -> None:
    take, zero = frame.parameters.take, _until_the_last_year(frame)
    usual = [0] * len(frame.ages)
    groups = frame.groups("f_variance_groups", frame.options.f_variance_groups, usual)
    trend = {frame.of_f.stop: 1.0} if frame.options.f_trend else {}
    for group, state in enumerate(range(frame.of_f.start, frame.of_f.stop)):
        own = np.flatnonzero(frame.f_state == group)
        for a in own:  # all have the youngest's SD, and each is named in it
            sd = take(Use("f_sd", age=frame.ages[a]), "f", groups[own[0]])
        frame.add(Row({state: 1.0} | trend, zero, sd))
    if trend:
        frame.add(Row(trend, zero, sd))  # the oldest F's SD, as the data seldom tell the two apart


def add_recruitment(frame: Frame) -> None:
    """For anything but a random walk, which is the first row of the process."""
    if frame.options.recruitment == "constant":
        _add_periods(frame)
    elif frame.options.recruitment in CURVES:
        _add_curve(frame, frame.options.recruitment)


def _add_periods(frame: Frame) -> None:
    """A break year ends its period. The first year's recruits have no density, as ever."""
    years = np.array(frame.years[1:])
    period = np.searchsorted(sorted(set(frame.options.recruitment_breaks)), years)
    means = np.zeros((len(frame.years), 1), int)
    for number in np.unique(period).tolist():
        own = years[period == number].tolist()
        title = f"Median recruitment in {span_text((own[0], own[-1]))}"
        use = Use("recruitment", number=number + 1, detail=title)
        means[1:][period == number] = frame.parameters.take(use, number)
    row = frame.add(Row({0: -1.0}, np.append(np.nan, np.zeros(len(years))), frame.rows[0].sd))
    frame.terms.append(Term([row], [[row]], {"mean": means}, equations.constant_recruitment))
    frame.recruit_rows = [(row, 0)]


def _add_curve(frame: Frame, name: str) -> None:
    """Year classes from before the run take its first SSB, as in SAM."""
    equation, letters = CURVES[name]
    title, lag, count = RECRUITMENT_TITLES[name], frame.ages[0], len(frame.years)
    spawners = frame.add(Row(_spawners(frame, title, count - lag)))
    parameters = {}
    for i, letter in enumerate(letters, 1):
        use = Use("recruitment", number=i, detail=f"{title} curve: {letter}")
        parameters[f"r{i}"] = np.array([frame.parameters.take(use, i)])
    frame.recruit_rows = []
    for lead in range(min(lag, 1), min(lag, count - 1) + 1):
        later = np.arange(count) + lead
        counts = (later > 0) & (later < count) & ((lead == lag) | (later == lead))
        row = frame.add(
            Row({} if lead else {0: -1.0}, np.where(counts, 0, np.nan), frame.rows[0].sd)
        )
        if lead:
            frame.links.append(Link(slice(row, row + 1), slice(1), lead))
        frame.terms.append(Term([row], [[row, spawners]], parameters, equation))
        frame.recruit_rows.append((row, lead))


def _spawners(frame: Frame, title: str, years: int) -> Sum:
    stock = frame.model.stock
    if lacking := lacking_for(stock, "spawning_biomass"):
        raise InputError(f"{title} recruitment rests on SSB, and the stock has no {lacking}.")
    ssb = frame.at_spawning(slice(None), frame.logs(per_fish(stock, "spawning_biomass")))
    if (none := np.max(ssb.part, -1)[: max(years, 1)] < LEAST_PART).any():
        raise InputError(
            f"{title} recruitment rests on SSB, and there is none in "
            f"{ranges_text(np.compress(none, frame.years))}. Fill in weights and maturity there."
        )
    return ssb
