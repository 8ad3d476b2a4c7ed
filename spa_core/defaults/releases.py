"""The defaults of earlier releases, frozen. Stored settings name theirs in `defaults`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spa_core.data.stock import Stock
from spa_core.defaults.filled import Filled
from spa_core.defaults.first_guess import first_guess
from spa_core.defaults.from_the_data import from_the_data
from spa_core.fits.separable.method import SeparableFit
from spa_core.fits.xsa.method import XsaFit
from spa_core.population_model import Model
from spa_core.settings.origin import with_origin
from spa_core.settings.sections import LastYear, Settings
from spa_core.tuning.series import usual_series


def earlier_defaults(settings: Settings) -> Callable[[Stock, Settings], Filled] | None:
    return {1: _first_release, 2: _second_release, None: None}[settings.defaults]


def doubts_true_age(settings: Settings) -> bool:
    """The first release guessed at a plus group even where the last age was said to be none."""
    return settings.defaults == 1


def _first_release(stock: Stock, asked: Settings) -> Filled:
    """The catch curve's guess, written out in full. A peel has the second release's defaults."""
    model, reasons = first_guess(stock, asked, doubt_true_age=True)
    fit = asked.fit
    if options := FIRST_OPTIONS.get(type(fit)):
        fit = options(model, fit)
    as_read = (
        i if stock.index(i.name).by_age else stock.index(i.name) for i in model.stock.indices
    )
    series = usual_series(Model(replace(model.stock, indices=tuple(as_read)), model.settings))
    settings = model.settings.updated(series | {"defaults": 2, "fit": fit})
    guess = first_guess(stock, settings.updated({"last_year": LastYear()}))
    if guess.model.settings.last_year == settings.last_year:
        unset = settings.updated({"last_year.f": None})
        settings = with_origin(unset, settings, model.stock.years[-1], guess.by_key, "guessed")
    return Filled(replace(model, settings=settings), reasons)


def _second_release(stock: Stock, asked: Settings) -> Filled:
    """Nor are its methods `refined`, so the state-space model has SAM's structure."""
    return from_the_data(stock, asked, refined=False)


def _first_xsa(model: Model, fit: XsaFit) -> XsaFit:
    usual: dict[str, Any] = {
        "qage": max(model.true_ages[-1], fit.rage + 1),
        "f_shrinkage_se": 1.5,
        "f_shrinkage_ages": 3,
    }
    return replace(fit, **{key: v for key, v in usual.items() if getattr(fit, key) is None})


def _first_separable(model: Model, fit: SeparableFit) -> SeparableFit:
    top = {min(model.fully_recruited[0], model.true_ages[-1]): 1.0}
    return replace(
        fit,
        years=fit.years or (model.stock.years[0], model.stock.years[-1]),
        fixed_selectivity=fit.fixed_selectivity if fit.fixed_f or fit.fixed_selectivity else top,
        hold_last_f=bool(fit.hold_last_f),
    )


FIRST_OPTIONS: dict[type, Callable[[Model, Any], Any]] = {
    XsaFit: _first_xsa,
    SeparableFit: _first_separable,
}
