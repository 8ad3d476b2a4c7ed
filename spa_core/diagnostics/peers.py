"""The same data and M by other methods, each with its defaults: the plainest evidence of all."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spa_core.assessment import Assessment, Check, indices_of
from spa_core.data.stock import Stock
from spa_core.defaults.complete import complete, with_method_completed
from spa_core.errors import InputError
from spa_core.fits.method import method_of
from spa_core.fits.peel import latest_years
from spa_core.fits.registry import METHODS
from spa_core.numerics.progress import Progress
from spa_core.population_model import Model
from spa_core.results.summary import last_size, size_name, summarise
from spa_core.settings.origin import made_keys, source_of_f
from spa_core.settings.sections import OldestAge, Settings
from spa_core.validation import not_none
from spa_core.wording import capitalised

LOSSES = ("m", "m_multiplier", "m_age_factors", "m_year_factors", "emigration")
# A run agrees with the other methods if the nearest and the farthest are within these factors.
NEAREST_WITHIN, FARTHEST_WITHIN = 1.25, 2.0
MOST_VALUES, FEWEST_YEARS = 1300, 20  # a large stock is fitted over its latest years, to be quick
MOST_SERIES = 300  # ages of the catch and the indices; more would keep the user waiting


def _series(stock: Stock) -> int:
    """The number of columns of data: the ages of the catch, and of each index in use."""
    return len(stock.ages) + sum(index.values[0].size for index in stock.indices if index.used)


def _years_fitted(stock: Stock) -> int:
    return max(MOST_VALUES // _series(stock), FEWEST_YEARS)


def usual_model(run: Assessment) -> Model:
    """The run's data, losses and choice of indices, with all else made from the data."""
    stock, manual, named = run.stock, run.manual_settings, indices_of(run)
    made = set(made_keys(run.settings))
    if {"last_year.f", "last_year.partial_recruitment", "oldest_age"} <= made and not (
        named or np.isnan(stock.catch).any() or not_none(run.settings.origin).stepped
    ):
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
    model, sizes = usual_model(run), {}
    is_the_start = run.fit is None and model.settings.last_year == run.settings.last_year
    if source_of_f(model.settings) == "tuned" and not is_the_start:
        sizes["the tuned start"] = last_size(summarise(model, model.run()))
    model = latest_years(model, _years_fitted(run.stock))
    for kind in METHODS:
        if kind.is_peer and not isinstance(run.settings.fit, kind):
            with suppress(InputError):
                other = with_method_completed(model.updated({"fit": kind()}))
                fitted = not_none(method_of(other.settings)).solve(other, progress)
                if fitted.result.converged:
                    sizes[kind.title] = last_size(summarise(other, fitted.cohorts))
    return {name: size for name, size in sizes.items() if size > 0}


def agreement_of_methods(run: Assessment, progress: Progress) -> Iterator[Check]:
    stock, size = run.stock, last_size(run.summary)
    if not size > 0 or _series(stock) > MOST_SERIES:
        return
    try:
        ratios = {name: other / size for name, other in peer_sizes(run, progress).items()}
    except InputError:
        return
    if ratios:
        apart = np.exp(np.abs(np.log(list(ratios.values()))))
        agree = bool(apart.min() <= NEAREST_WITHIN and apart.max() <= FARTHEST_WITHIN)
        # Two VPAs may share one fault, but they hardly meet a model of another kind by chance.
        method = method_of(run.settings)
        outvoted = bool(method and method.model_name and (apart <= NEAREST_WITHIN).sum() > 1)
        others = ", ".join(f"{ratio:.2f} by {name}" for name, ratio in ratios.items())
        years = _years_fitted(stock)
        shortened = f" (fits to the last {years} years)" if len(stock.years) > years else ""
        yield Check(
            "Agreement of methods",
            agree,
            f"{capitalised(size_name(run.summary))} in {stock.years[-1]}, as a multiple of this "
            f"run's, is {others}{shortened}",
            "The answer depends on the method. See them side by side on Fit, and report the range",
            serious=not (agree or outvoted),
        )
