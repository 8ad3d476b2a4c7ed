"""The range of answers: the same data and M by other methods, and with another F_B."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spa_core.assessment import (
    Answers,
    Assessment,
    Check,
    indices_of,
    manual_model_of,
    model_of,
    stored_of,
)
from spa_core.data.stock import Stock
from spa_core.defaults.complete import complete, with_method_completed
from spa_core.errors import InputError
from spa_core.fits.method import M_KEYS, method_of
from spa_core.fits.peel import latest_years
from spa_core.fits.registry import METHODS
from spa_core.number_formats import estimate_text
from spa_core.numerics.progress import Progress
from spa_core.population_model import Model
from spa_core.results.by_hand import with_higher_f_b
from spa_core.results.summary import last_size, size_name, summarise
from spa_core.run import run_model
from spa_core.settings.origin import made_keys, source_of_f
from spa_core.settings.sections import OldestAge, Settings
from spa_core.validation import not_none
from spa_core.wording import Phrase, capitalised

LOSSES = (*M_KEYS, "blocks", "emigration")
# A run agrees with the others if the nearest method is within the first factor of it, and all the
# methods within the second. The range with another F_B may be wider, up to the third: in a lightly
# fished stock that change compounds along each cohort, and halves even a run that is right.
NEAREST_WITHIN, METHODS_WITHIN, WIDEST_RANGE = 1.25, 1.8, 3.0
RUN_AWAY = 20.0  # the factor, from the median answer, beyond which a method is left out
MOST_VALUES, FEWEST_YEARS = 1300, 20  # a large stock is fitted over its latest years, to be quick
MOST_SERIES = 300  # ages of the catch and the indices; more would keep the user waiting


def _series(stock: Stock) -> int:
    """The number of columns of data: the ages of the catch, and of each index in use."""
    return len(stock.ages) + sum(index.values[0].size for index in stock.indices if index.used)


def _years_fitted(stock: Stock) -> int:
    return max(MOST_VALUES // _series(stock), FEWEST_YEARS)


def is_usual(run: Assessment) -> bool:
    """Whether the defaults made the starts of its cohorts, from all the indices in use."""
    made = set(made_keys(run.settings))
    return {"last_year.f", "last_year.partial_recruitment", "oldest_age"} <= made and not (
        indices_of(run) or np.isnan(run.stock.catch).any() or not_none(run.settings.origin).stepped
    )


def usual_model(run: Assessment) -> Model:
    """The run's data, losses and choice of indices, with all else made from the data."""
    stock, manual, named = run.stock, run.manual_settings, indices_of(run)
    if is_usual(run):
        return Model(
            stock, run.settings.updated({"fit": None} | {key: manual.get(key) for key in LOSSES})
        )
    if named:
        stock = replace(
            stock, indices=tuple(replace(i, used=i.name in named) for i in stock.indices)
        )
    is_plus = manual.oldest_age.treatment in ("plus_group", "linked_plus_group")
    stock = replace(stock, plus_group=is_plus or stock.plus_group, unmarked=False)
    rule = (
        OldestAge(treatment="dropped") if manual.oldest_age.treatment == "dropped" else OldestAge()
    )
    asked = Settings(oldest_age=rule, equation=manual.equation, catch_timing=manual.catch_timing)
    return complete(stock, asked.updated({key: manual.get(key) for key in LOSSES})).model


def peer_sizes(run: Assessment, progress: Progress) -> dict[str, float]:
    """The stock in the last year, by each other quick method that gives an answer."""
    model, sizes = usual_model(run), dict[str, float]()
    is_the_start = run.fit is None and model.settings.last_year == run.settings.last_year
    if source_of_f(model.settings) == "tuned" and not is_the_start:
        sizes[Phrase("the tuned start")] = last_size(summarise(model, model.run()))
    model = latest_years(model, _years_fitted(run.stock))
    # On the defaults, the fit that stands in for a run by hand in its retrospective is a peer too.
    stand_in = run.peels.stand_in if run.peels and is_the_start and is_usual(run) else None
    for kind in METHODS:
        if stand_in and kind.is_peer and isinstance(stand_in.settings.fit, kind):
            sizes[kind.title] = last_size(stand_in.summary)
        elif kind.is_peer and not isinstance(run.settings.fit, kind):
            with suppress(InputError):
                other = with_method_completed(model.updated({"fit": kind()}))
                fitted = not_none(method_of(other.settings)).solve(other, progress)
                if fitted.result.converged:
                    sizes[kind.title] = last_size(summarise(other, fitted.cohorts))
    return {name: size for name, size in sizes.items() if size > 0}


def _size_by_oldest_age(run: Assessment, progress: Progress) -> dict[str, float]:
    """The stock in the last year with another assumption about the oldest fish, if it has one."""
    method = method_of(run.settings)
    with suppress(InputError):
        if method:
            other = method.with_other_oldest_age(model_of(run))
        else:
            other = with_higher_f_b(manual_model_of(run))
        if other and (size := last_size(run_model(other[0], progress=progress).summary)) > 0:
            return {other[1]: size}
    return {}


def answers_of(run: Assessment, progress: Progress) -> Answers | None:
    """None if no other choice gives an answer."""
    own, by_method = last_size(run.summary), {}
    if not own > 0:
        return None
    if _series(run.stock) <= MOST_SERIES:
        with suppress(InputError):
            by_method = peer_sizes(run, progress)
    by_oldest_age = _size_by_oldest_age(run, progress)
    middle = np.median(np.log([own, *by_method.values(), *by_oldest_age.values()]))
    run_away = tuple(
        name for name, size in by_method.items() if abs(np.log(size) - middle) > np.log(RUN_AWAY)
    )
    by_method = {name: size for name, size in by_method.items() if name not in run_away}
    return Answers(own, by_method, by_oldest_age, run_away) if by_method or by_oldest_age else None


def is_accepted(run: Assessment) -> bool:
    """Whether it repeats the result that is stored with its data."""
    return bool((stored := stored_of(run)) and stored.is_repeated)


def agreement_of_methods(run: Assessment) -> Iterator[Check]:
    if (answers := run.answers) is None or not answers.by_method:
        return
    stock, (lowest, highest) = run.stock, answers.ends
    apart = np.exp(np.abs(np.log(np.array([*answers.by_method.values()]) / answers.own)))
    by_methods = [answers.own, *answers.by_method.values()]
    agree = bool(
        apart.min() <= NEAREST_WITHIN
        and max(by_methods) / min(by_methods) <= METHODS_WITHIN
        and highest / lowest <= WIDEST_RANGE
    )
    # Two VPAs may share one fault, but they hardly meet a model of another kind by chance.
    method = method_of(run.settings)
    outvoted = bool(method and method.model_name and (apart <= NEAREST_WITHIN).sum() > 1)
    others = ", ".join(
        f"{estimate_text(size)} with {name}" for name, size in answers.others.items()
    )
    figure = (
        f"{capitalised(size_name(run.summary))} in {stock.years[-1]} is "
        f"{estimate_text(answers.own)} in this run, and {others}: a range of "
        f"×{highest / lowest:.2f}"
    )
    if len(stock.years) > (years := _years_fitted(stock)):
        figure += f" (a fit may be to the last {years} years)"
    if answers.run_away:
        figure += f". Left out, as it has run away: {', '.join(answers.run_away)}"
    if accepted := is_accepted(run):
        figure += ". This run repeats a stored result, so other methods' defaults cast no doubt"
    yield Check(
        "Agreement of methods",
        agree or accepted,
        figure,
        "The answer depends on the method. See them side by side on Fit, and report the range",
        serious=not (agree or outvoted or accepted),
    )
