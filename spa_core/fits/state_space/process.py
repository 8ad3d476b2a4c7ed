"""The rows that carry the states from year to year: recruitment, survival and F."""

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.state_space import equations
from spa_core.fits.state_space.builder import LEAST_PART, Link, ModelBuilder, Row, Sum
from spa_core.fits.state_space.options import RECRUITMENT_TITLES
from spa_core.fits.state_space.parameters import Use
from spa_core.fits.state_space.separable_f import SeparableF, add_separable_f
from spa_core.fits.state_space.terms import Term
from spa_core.numerics.arrays import Array
from spa_core.results.abundance import lacking_for, per_fish
from spa_core.wording import ranges_text, span_text

CURVES = {
    "ricker": (equations.ricker, ("a", "b")),
    "beverton_holt": (equations.beverton_holt, ("a", "b")),
    "hockey_stick": (equations.hockey_stick, ("plateau", "break")),
}


def add_process(builder: ModelBuilder) -> SeparableF | None:
    """Add a row for each state, in their order, that predicts its value in the next year.

    Returns the parameters of F, if it is separable.
    """
    _add_survival(builder)
    options = builder.options
    if not options.f_is_separable:
        _add_f(builder)
        return None
    idle = {"fit.f_trend": options.f_trend, "fit.f_variance_groups": options.f_variance_groups}
    builder.notes += [f"{key} is not used, as F is separable." for key in idle if idle[key]]
    return add_separable_f(builder, _until_the_last_year(builder))


def _until_the_last_year(builder: ModelBuilder) -> Array:
    """What a process row observes: 0, but NaN in the last year, which has no next state."""
    return np.append(np.zeros(len(builder.years) - 1), np.nan)


def _add_survival(builder: ModelBuilder) -> None:
    take, count, zero = builder.parameters.take, len(builder.ages), _until_the_last_year(builder)
    usual = [0] + [1] * (count - 1)
    groups = builder.groups("n_variance_groups", builder.options.n_variance_groups, usual)
    sd = take(Use("recruitment_sd"), "n", groups[0])
    builder.add(Row({0: 1.0}, zero, sd) if builder.options.recruits_walk else Row({}, sd=sd))
    for a in range(1, count):
        sd = take(Use("survival_sd", age=builder.ages[a]), "n", groups[a])
        is_plus = a == count - 1 and builder.model.has_plus_group
        builder.add(Row(Sum(slice(a - 1, a + 1 if is_plus else a), -builder.m, 1.0), zero, sd))


def _add_f(builder: ModelBuilder) -> None:
    take, zero = builder.parameters.take, _until_the_last_year(builder)
    usual = [0] * len(builder.ages)
    groups = builder.groups("f_variance_groups", builder.options.f_variance_groups, usual)
    trend = {builder.of_f.stop: 1.0} if builder.options.has_f_trend else {}
    for group, state in enumerate(range(builder.of_f.start, builder.of_f.stop)):
        columns = np.flatnonzero(builder.f_state == group)
        for a in columns:  # the youngest age's group gives the SD, and its name lists every age
            sd = take(Use("f_sd", age=builder.ages[a]), "f", groups[columns[0]])
        builder.add(Row({state: 1.0} | trend, zero, sd))
    if trend:
        # The trend shares the oldest F's SD, because the data can seldom separate the two.
        builder.add(Row(trend, zero, sd))


def add_recruitment(builder: ModelBuilder) -> None:
    """Add the rows of a constant or a curve. A random walk is already the process's first row."""
    if builder.options.recruitment == "constant":
        _add_periods(builder)
    elif builder.options.recruitment in CURVES:
        _add_curve(builder, builder.options.recruitment)


def _add_periods(builder: ModelBuilder) -> None:
    """Recruitment about one median in each period. A break year is the last of its period.

    Like every state of the first year, that year's recruits have no density.
    """
    years = np.array(builder.years[1:])
    period = np.searchsorted(sorted(set(builder.options.recruitment_breaks)), years)
    means = np.zeros((len(builder.years), 1), int)
    for number in np.unique(period).tolist():
        period_years = years[period == number].tolist()
        title = f"Median recruitment in {span_text((period_years[0], period_years[-1]))}"
        use = Use("recruitment", number=number + 1, detail=title)
        means[1:][period == number] = builder.parameters.take(use, number)
    row = builder.add(Row({0: -1.0}, np.append(np.nan, np.zeros(len(years))), builder.rows[0].sd))
    builder.terms.append(Term([row], [[row]], {"mean": means}, equations.constant_recruitment))
    builder.recruit_rows = [(row, 0)]


def _add_curve(builder: ModelBuilder, name: str) -> None:
    """Recruitment about a curve of SSB, with a row for each lead from spawners to recruits.

    Year classes spawned before the run take its first SSB, as in SAM. That is why leads shorter
    than the first age have rows too, which count in the first year only.
    """
    equation, letters = CURVES[name]
    title, lag, count = RECRUITMENT_TITLES[name], builder.ages[0], len(builder.years)
    spawners = builder.add(Row(_spawners(builder, title, count - lag)))
    parameters = {}
    for i, letter in enumerate(letters, 1):
        use = Use("recruitment", number=i, detail=f"{title} curve: {letter}")
        parameters[f"r{i}"] = np.array([builder.parameters.take(use, i)])
    builder.recruit_rows = []
    for lead in range(min(lag, 1), min(lag, count - 1) + 1):
        later = np.arange(count) + lead
        counts = (later > 0) & (later < count) & ((lead == lag) | (later == lead))
        row = builder.add(
            Row({} if lead else {0: -1.0}, np.where(counts, 0, np.nan), builder.rows[0].sd)
        )
        if lead:
            builder.links.append(Link(slice(row, row + 1), slice(1), lead))
        builder.terms.append(Term([row], [[row, spawners]], parameters, equation))
        builder.recruit_rows.append((row, lead))


def _spawners(builder: ModelBuilder, title: str, years: int) -> Sum:
    """The Sum that gives ln SSB. It is refused unless each of the first `years` has one."""
    stock = builder.model.stock
    if lacking := lacking_for(stock, "spawning_biomass"):
        raise InputError(f"{title} recruitment rests on SSB, and the stock has no {lacking}.")
    ssb = builder.at_spawning(slice(None), builder.logs(per_fish(stock, "spawning_biomass")))
    if (none := np.max(ssb.part, -1)[: max(years, 1)] < LEAST_PART).any():
        raise InputError(
            f"{title} recruitment rests on SSB, and there is none in "
            f"{ranges_text(np.compress(none, builder.years))}. Fill in weights and maturity there."
        )
    return ssb
