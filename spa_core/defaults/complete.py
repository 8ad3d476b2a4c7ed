"""From what was asked for to complete settings: the defaults, any steps, and the method's own."""

from dataclasses import dataclass, replace

from spa_core.data.checks import require_complete_catch
from spa_core.data.gaps import with_catch_bridged
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.defaults.filled import Filled
from spa_core.defaults.first_guess import first_guess, passes_over_blanks
from spa_core.defaults.releases import policy_of
from spa_core.errors import InputError
from spa_core.fits.adapt import AdaptFit
from spa_core.fits.method import method_of
from spa_core.numerics.progress import no_progress
from spa_core.population_model import Model
from spa_core.settings.decisions import Decision
from spa_core.settings.origin import asked_for, with_origin
from spa_core.settings.sections import LastYear, Settings
from spa_core.starting.procedure import apply_step
from spa_core.wording import Note


@dataclass(frozen=True)
class Completed:
    """The model's settings have no gaps, and their `origin` has what was asked for, and why."""

    model: Model
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]


def complete(stock: Stock, asked: Settings) -> Completed:
    """Fill the gaps and apply the steps. Defaults made for another last year are made again."""
    if asked.origin and asked.origin.year != (asked.subset.years or stock.years)[-1]:
        asked = asked_for(asked)
    method = method_of(asked)
    if method and method.estimates_blocks:
        asked = replace(asked, blocks=asked_for(asked).blocks) if asked.blocks else asked
    elif any(block.estimate for block in asked.blocks):
        return _with_blocks_sized(stock, asked)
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
    """The model with the open options of its fitting method filled in."""
    if (method := method_of(model.settings)) is None:
        return model

    def guessed() -> Model:
        open_again = model.settings.updated({"last_year": LastYear(), "subset": Subset()})
        return first_guess(model.stock, open_again).model

    asked = policy_of(model.settings).method_options(method, model, guessed)
    made = replace(model.settings, fit=asked.completed(model, guessed))
    reasons = {f"fit.{name}": text for name, text in method.reasons.items()}
    return Model(model.stock, with_origin(model.settings, made, model.stock.years[-1], reasons))


def _with_blocks_sized(stock: Stock, asked: Settings) -> Completed:
    """ADAPT estimates the blocks, and all else is then made as if they had been given."""
    adapt = AdaptFit(indices=asked.fit.index_names if asked.fit else None)
    by_adapt = replace(asked, fit=adapt)
    if asked.fit and asked.equation == asked.fit.usual_equation:
        by_adapt = replace(by_adapt, equation=None)  # as it was before the settings were completed
    try:
        fitted = adapt.solve(complete(stock, by_adapt).model, no_progress)
    except InputError as error:
        raise InputError(
            f"A block is to be estimated, which takes ADAPT or least squares. {error} Give the "
            "block a factor instead."
        ) from error
    sized = tuple(block.sized(block.size) for block in fitted.by_hand.settings.blocks)
    done = complete(stock, replace(asked, blocks=sized))
    made, reasons = done.model.settings, {"blocks": "estimated by ADAPT, and then held"}
    settings = with_origin(
        replace(made, blocks=asked.blocks), made, done.model.stock.years[-1], reasons
    )
    found = (new.words for new, old in zip(sized, asked.blocks, strict=True) if old.estimate)
    note = f"Estimated by ADAPT ({fitted.result.status}), and then held: {'; '.join(found)}."
    return replace(done, model=Model(done.model.stock, settings), notes=(note, *done.notes))


def _filled(stock: Stock, asked: Settings) -> Filled:
    if passes_over_blanks(stock, asked):
        model, reasons = _filled(with_catch_bridged(stock), asked)
        return Filled(replace(model, stock=narrow(stock, asked.subset)), reasons)
    return policy_of(asked).fill(stock, asked)
