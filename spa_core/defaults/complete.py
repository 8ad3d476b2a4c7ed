"""From what was asked for to complete settings: the defaults, any steps, and the method's own."""

from dataclasses import dataclass, replace

import numpy as np

from spa_core.data.blanks import remedies
from spa_core.data.checks import require_complete_catch
from spa_core.data.gaps import with_catch_bridged
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.defaults.filled import Filled, Reason
from spa_core.defaults.first_guess import first_guess, passes_over_blanks
from spa_core.defaults.from_the_data import from_the_data
from spa_core.defaults.releases import earlier_defaults
from spa_core.fits.method import method_of
from spa_core.population_model import Model
from spa_core.settings.decisions import Decision
from spa_core.settings.origin import asked_for, with_origin
from spa_core.settings.sections import BY_AGE, BY_YEAR, LastYear, OldestAge, Settings
from spa_core.starting.procedure import apply_step
from spa_core.wording import Note


@dataclass(frozen=True)
class Completed:
    """The model's settings have no gaps, and their `origin` has what was asked for, and why."""

    model: Model
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]


def complete(stock: Stock, asked: Settings) -> Completed:
    """What was made for data with another last year is made again."""
    if asked.origin and asked.origin.year != (asked.subset.years or stock.years)[-1]:
        asked = asked_for(asked)
    model, reasons = _filled(stock, asked)
    assumed = "; ".join(reason.text for reason in reasons if reason.noted)
    notes: list[str] = []
    decisions: list[Decision] = []
    if assumed:
        notes.append(Note(f"Assumed, for want of a setting: {assumed}.", "assumed_settings"))
    steps, model = model.settings.steps, model.updated({"steps": ()})
    if steps:
        require_complete_catch(model.stock, model.treatment == "dropped")
    for step in steps:
        outcome = apply_step(model, step)
        decisions += outcome.decisions(model)
        notes += [f"{outcome.action}. {warning}" for warning in outcome.warnings]
        model = outcome.model
    return Completed(with_method_completed(model), tuple(notes), tuple(decisions))


def with_method_completed(model: Model) -> Model:
    if (method := method_of(model.settings)) is None:
        return model

    def guessed() -> Model:
        open_again = model.settings.updated({"last_year": LastYear(), "subset": Subset()})
        return first_guess(model.stock, open_again).model

    asked = method if earlier_defaults(model.settings) else method.refined(model, guessed)
    made = replace(model.settings, fit=asked.completed(model, guessed))
    reasons = {f"fit.{name}": text for name, text in method.reasons.items()}
    return Model(model.stock, with_origin(model.settings, made, model.stock.years[-1], reasons))


def _filled(stock: Stock, asked: Settings) -> Filled:
    if passes_over_blanks(stock, asked):
        model, reasons = _filled(with_catch_bridged(stock), asked)
        return Filled(replace(model, stock=narrow(stock, asked.subset)), reasons)
    return (earlier_defaults(asked) or _todays)(stock, asked)


def _todays(stock: Stock, asked: Settings) -> Filled:
    """A blank catch is got round, if nothing that was asked for rests on the years and ages."""
    keys = (*BY_AGE, *BY_YEAR, "fully_recruited", "last_year.f", "steps")
    is_open = asked.oldest_age == OldestAge() and not any(map(asked.get, keys))
    if not (is_open and np.isnan(narrow(stock, asked.subset).catch).any()):
        return from_the_data(stock, asked)
    if not (found := remedies(stock, asked.subset)):
        return from_the_data(stock, asked)  # which names the blanks
    best = found[0]
    model, reasons = from_the_data(stock, replace(asked, subset=best.subset))
    instead = [other.words for other in found[1:2]] + ["fit the state-space model"]
    why = (
        f"{best.words}, which loses least to the blanks in the catch (or fill them in, or "
        f"{', or '.join(instead)})"
    )
    return Filled(model, (Reason((), why), *reasons))
