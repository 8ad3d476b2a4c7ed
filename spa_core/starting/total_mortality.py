"""First F_B and F_E from Z, which the catch shows without an SPA (O'Boyle 1981, section 4.2)."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.year_classes import along_cohorts, year_classes
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, known_mean, positions, positive
from spa_core.numerics.line import FEWEST_POINTS, fit_line
from spa_core.population_model import Model
from spa_core.settings.steps import CatchCurve, Paloheimo
from spa_core.starting.outcome import Outcome
from spa_core.tuning.relations import Relations
from spa_core.validation import MAX_F, check_inside
from spa_core.wording import ranges_text, span_text


@dataclass(frozen=True, kw_only=True)
class Mortality(Outcome):
    """`z` and `f` are by catch year. `table` is the working, by `rows` and true age.

    It holds log catch for catch curves, and Z from each age to the next for Paloheimo's method.
    """

    ages: Span
    z: Array
    f: Array
    rows: tuple[int, ...]
    table: Array


def catch_curve(model: Model, step: CatchCurve) -> Mortality:
    """Z is the slope of log catch on age. A cohort's Z is given to the years that it spans."""
    stock, ages = model.stock, usual_ages(model, step.ages)
    if ages[1] - ages[0] + 1 < FEWEST_POINTS:
        raise InputError(
            f"A catch curve needs {FEWEST_POINTS} or more ages, not {span_text(ages)}."
        )
    columns = positions(stock.ages, ages)
    logs = np.log(positive(model.catch()))
    table = logs if step.by == "year" else along_cohorts(logs)
    z = -fit_line(np.array(stock.ages[columns], dtype=float), table[:, columns]).slope
    if step.by == "cohort":
        year, age = np.arange(len(stock.years))[:, None], np.arange(len(stock.ages))[columns]
        z = known_mean(z[year - age + len(stock.ages) - 1])
    rows = stock.years if step.by == "year" else year_classes(stock)
    action = f"F_B and F_E from catch curves by {step.by}, ages {span_text(ages)}"
    m = known_mean(model.m()[:, columns])
    return _from_z(model, action, ages, z, m, rows, table[:, : model.oldest + 1])


def paloheimo(model: Model, step: Paloheimo) -> Mortality:
    """Z(y, a) = ln[(C/E)(y, a) / (C/E)(y+1, a+1)]. The last year repeats the one before."""
    stock, ages, effort = model.stock, usual_ages(model, step.ages), Relations(model).effort
    if effort is None:
        raise InputError("Paloheimo's method needs effort or CPUE. Add it on the Data screen.")
    if ages[0] == ages[1]:
        raise InputError(
            "Paloheimo's method follows a cohort from one age to the next: give two or more."
        )
    rates = np.log(positive(model.catch()[:, : model.oldest + 1]) / effort.values[:, None])
    table = rates[:-1, :-1] - rates[1:, 1:]
    pairs = positions(stock.ages, (ages[0], ages[1] - 1))
    z = known_mean(table[:, pairs])
    action = f"F_B and F_E by Paloheimo's method, ages {span_text(ages)}"
    m = known_mean(model.m()[:, pairs])
    return _from_z(model, action, ages, np.append(z, z[-1]), m, stock.years[:-1], table)


def usual_ages(model: Model, ages: Span | None) -> Span:
    """Five ages from the first that is fully recruited, as in the paper's example."""
    if ages is None:
        last = min(model.fully_recruited[0] + 4, model.true_ages[-1])
        return max(min(model.fully_recruited[0], last - 2), model.true_ages[0]), last
    check_inside("steps.ages", ages, model.true_ages, "true ages")
    return ages


def _from_z(
    model: Model, action: str, ages: Span, z: Array, m: Array, rows: tuple[int, ...], table: Array
) -> Mortality:
    """Set F_B and F_E to Z − M, by year. A year where that is not above 0 is interpolated."""
    f = np.minimum(z - m, MAX_F)
    good = f > 0
    if not good.any():
        raise InputError(
            f"Z at ages {span_text(ages)} is never above M, so it gives no F. Try other ages."
        )
    years = np.array(model.stock.years)
    f = np.interp(years, years[good], f[good])
    warning = (
        f"Z is unknown or not above M in {ranges_text(years[~good])}: "
        "F there is taken from the years around."
    )
    changes: dict[str, object] = {"last_year.f": float(f[-1]), "last_year.survivors": None}
    if model.treatment != "linked_plus_group":
        changes["oldest_age"] = model.settings.oldest_age.with_rule(f=tuple(f.tolist()))
    return Mortality(
        model=model.updated(changes),
        action=action,
        warnings=() if good.all() else (warning,),
        ages=ages,
        z=z,
        f=f,
        rows=rows,
        table=table,
    )
