"""Each release's policy for defaults. Stored settings name an earlier one in `defaults`.

A released policy is frozen, since users' results rest on it. To change a default, subclass the
latest policy, override what differs, and list the new one in `POLICIES`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.blanks import remedies
from spa_core.data.stock import Stock
from spa_core.data.subset import narrow
from spa_core.defaults import dome
from spa_core.defaults.filled import Filled, Reason
from spa_core.defaults.first_guess import first_guess
from spa_core.defaults.from_the_data import from_the_data
from spa_core.defaults.policy import Policy
from spa_core.defaults.recruited import carrying_ages
from spa_core.fits.method import Method
from spa_core.fits.separable.method import SeparableFit
from spa_core.fits.state_space.method import StateSpaceFit
from spa_core.fits.xsa.method import XsaFit, index_scatter
from spa_core.numerics.arrays import Span, known_mean
from spa_core.population_model import Model
from spa_core.results.old_fish import bulk_of_the_catch
from spa_core.settings.fit import FitOptions
from spa_core.settings.origin import source_of_f, with_origin
from spa_core.settings.sections import BY_AGE, BY_YEAR, LastYear, OldestAge, Settings
from spa_core.tuning.series import usual_series

LIGHT_FISHING, RECENT_YEARS = 1.3, 15  # F summed over a cohort's life, and the years that give it
# Under light fishing, XSA's shrinkage s.e. runs between these as the indices' scatter does.
LIGHT_SCATTERS, LIGHT_SES = (0.1, 0.2), (1.5, 0.4)


class Release2(Policy):
    """A tuned start with no dome, and mean F over the ages where F levels off."""

    def fill(self, stock: Stock, asked: Settings) -> Filled:
        return from_the_data(stock, asked, self)

    def tunes_start_of(self, fit: FitOptions | None) -> bool:
        return fit is None or fit.needs_whole_catch

    def steady_above(self, stock: Stock) -> float:
        return np.inf

    def weighted_rule(self, rule: OldestAge) -> OldestAge:
        return rule

    def with_dome(self, flat: Model, tune: Callable[[Model], Model]) -> tuple[Model, str]:
        return flat, ""

    def ages_of_mean_f(self, tuned: Model) -> tuple[Span, str] | None:
        return None

    def method_options(self, method: Method, model: Model, guessed: Callable[[], Model]) -> Method:
        """None are chosen, so the state-space model has SAM's structure."""
        return method


class Release1(Release2):
    """The catch curve's guess, written out in full. A peel then has release 2's defaults."""

    doubts_true_age = True

    def fill(self, stock: Stock, asked: Settings) -> Filled:
        model, reasons = first_guess(stock, asked, self.doubts_true_age)
        fit = asked.fit
        if options := FIRST_OPTIONS.get(type(fit)):
            fit = options(model, fit)
        # Narrowing makes a yearly index of one age into an index at age. This release did not.
        as_read = (
            index if stock.index(index.name).by_age else stock.index(index.name)
            for index in model.stock.indices
        )
        series = usual_series(Model(replace(model.stock, indices=tuple(as_read)), model.settings))
        settings = model.settings.updated(series | {"defaults": 2, "fit": fit})
        guess = first_guess(stock, settings.updated({"last_year": LastYear()}))
        if guess.model.settings.last_year == settings.last_year:
            unset = settings.updated({"last_year.f": None})
            settings = with_origin(unset, settings, model.stock.years[-1], guess.by_key, "guessed")
        return Filled(replace(model, settings=settings), reasons)


class Release3(Release2):
    """It looks for a dome, avoids blank catches, and takes mean F over the bulk of the catch."""

    def fill(self, stock: Stock, asked: Settings) -> Filled:
        """A subset avoids blank catches, if nothing that was asked for rests on years or ages."""
        keys = (*BY_AGE, *BY_YEAR, "fully_recruited", "last_year.f", "steps")
        is_open = asked.oldest_age == OldestAge() and not any(map(asked.get, keys))
        if not (is_open and np.isnan(narrow(stock, asked.subset).catch).any()):
            return super().fill(stock, asked)
        if not (found := remedies(stock, asked.subset)):
            return super().fill(stock, asked)  # which refuses, and names the blanks
        best = found[0]
        model, reasons = super().fill(stock, replace(asked, subset=best.subset))
        instead = [other.words for other in found[1:2]] + ["fit the state-space model"]
        why = (
            f"{best.words}, which loses least to the blanks in the catch (or fill them in, or "
            f"{', or '.join(instead)})"
        )
        return Filled(model, (Reason((), why), *reasons))

    def tunes_start_of(self, fit: FitOptions | None) -> bool:
        return True

    def steady_above(self, stock: Stock) -> float:
        return bulk_of_the_catch(stock)[1]

    def weighted_rule(self, rule: OldestAge) -> OldestAge:
        """Noise that raises N lowers F, so a mean by numbers is too low, and that builds up."""
        return replace(rule, weighting="none") if rule.ratio and not rule.weighting else rule

    def with_dome(self, flat: Model, tune: Callable[[Model], Model]) -> tuple[Model, str]:
        return dome.with_dome(flat, tune)

    def ages_of_mean_f(self, tuned: Model) -> tuple[Span, str] | None:
        return carrying_ages(tuned), "which carry the catch"

    def method_options(self, method: Method, model: Model, guessed: Callable[[], Model]) -> Method:
        options = THIRD_OPTIONS.get(type(method))
        return options(model, method, guessed) if options else method


POLICIES: dict[int | None, Policy] = {1: Release1(), 2: Release2(), None: Release3()}


def policy_of(settings: Settings) -> Policy:
    """That of the release that the settings name, or else the latest."""
    return POLICIES[settings.defaults]


def _first_xsa(model: Model, fit: XsaFit) -> XsaFit:
    usual: dict[str, Any] = {
        "qage": max(model.true_ages[-1], fit.rage + 1),
        "f_shrinkage_se": 1.5,
        "f_shrinkage_ages": 3,
    }
    return replace(fit, **{key: value for key, value in usual.items() if getattr(fit, key) is None})


def _first_separable(model: Model, fit: SeparableFit) -> SeparableFit:
    top = {min(model.fully_recruited[0], model.true_ages[-1]): 1.0}
    return replace(
        fit,
        years=fit.years or (model.stock.years[0], model.stock.years[-1]),
        fixed_selectivity=fit.fixed_selectivity if fit.fixed_f or fit.fixed_selectivity else top,
        hold_last_f=bool(fit.hold_last_f),
    )


def _third_xsa(model: Model, fit: XsaFit, guessed: Callable[[], Model]) -> XsaFit:
    """Under light fishing the cohorts never converge, and only shrinkage holds their level."""
    if fit.f_shrinkage_se is not None:
        return fit
    model = model if source_of_f(model.settings) == "tuned" else guessed()
    recent_f = known_mean(model.run().f[-RECENT_YEARS:, : model.oldest + 1], axis=0)
    if np.nansum(recent_f) > LIGHT_FISHING:
        return fit
    standard_error = np.interp(index_scatter(guessed(), fit), LIGHT_SCATTERS, LIGHT_SES)
    return replace(fit, f_shrinkage_se=round(float(standard_error), 1))


def _third_state_space(
    model: Model, fit: StateSpaceFit, guessed: Callable[[], Model]
) -> StateSpaceFit:
    return replace(fit, structure=fit.structure or "from_data")


# What releases 1 and 3 choose for a method, before its `completed` fills the rest.
FIRST_OPTIONS: dict[type, Callable[[Model, Any], Any]] = {
    XsaFit: _first_xsa,
    SeparableFit: _first_separable,
}
THIRD_OPTIONS: dict[type, Callable[[Model, Any, Callable[[], Model]], Method]] = {
    XsaFit: _third_xsa,
    StateSpaceFit: _third_state_space,
}
