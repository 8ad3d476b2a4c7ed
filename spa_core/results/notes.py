"""Notes on what a back-calculation left out, assumed or leaves in doubt."""

import numpy as np

from spa_core.numerics.arrays import Mask, divide
from spa_core.population_model import Model
from spa_core.vpa.back_calculation import after_last_catch, last_catch_cells
from spa_core.vpa.cohorts import Cohorts, Start
from spa_core.wording import ON_CELLS, Note, cells_text, ranges_text

# Pope's approximation holds below these (O'Boyle 1981, section 2).
POPE_M, POPE_F = 0.3, 1.2
IMPLAUSIBLE_F, IMPLAUSIBLY_LOW_F = 3.0, 0.01


def run_notes(model: Model, cohorts: Cohorts, start: Start | None) -> list[str]:
    """`start` is what started the cohorts; None for a model that does not work back along them."""
    return [
        *_oldest_age_notes(model, cohorts, start),
        *_no_fishing_notes(model, start),
        *_zero_catch_notes(model, cohorts, start),
        *_mortality_notes(model, cohorts, start),
        *_biology_notes(model),
    ]


def _cells(model: Model, mask: Mask) -> str:
    return cells_text(mask, model.stock.years, model.stock.ages)


def _years(model: Model, mask: Mask | np.bool_) -> str:
    return ranges_text(np.compress(mask, model.stock.years))


def _is_linked(start: Start | None) -> bool:
    return start is not None and start.treatment == "linked_plus_group"


def _oldest_age_notes(model: Model, cohorts: Cohorts, start: Start | None) -> list[str]:
    stock, rule, notes = model.stock, model.settings.oldest_age, []
    last_age = stock.ages[-1]
    if model.treatment == "dropped":
        notes.append(f"Age {stock.age_labels[-1]} is dropped: it is blank, and in no total.")
    elif stock.plus_group and last_age in model.true_ages:
        notes.append(f"The data mark age {last_age} as a plus group; the run takes it as one age.")
    elif not stock.plus_group and last_age not in model.true_ages:
        notes.append(f"The run takes age {last_age} as a plus group.")
    if _is_linked(start) and (rule.f, rule.ratio, rule.survivors) != (None, None, None):
        notes.append("With a linked plus group, the setting for F_B is not used.")
    if start and (over := start.ratio_mean):
        lacking = ~(over.of(cohorts.n, cohorts.f) > 0)
        if lacking.any():
            notes.append(
                f"In {_years(model, lacking)} the ages that set F_B have no F above 0, "
                "so the next year's mean is used (after the last year, F_E)."
            )
    return notes


def _no_fishing_notes(model: Model, start: Start | None) -> list[str]:
    if model.settings.fit and not model.settings.fit.needs_whole_catch:
        return []  # such a method has its own notes on a catch of 0
    catch, notes = model.stock.catch, []
    closed = ~(catch > 0).any(-1)
    if closed.any():
        years = _years(model, closed)
        if model.has_plus_group:
            notes.append(
                f"There is no catch at all in {years}: the fishery is taken as closed, with F = 0, "
                "and the plus group keeps its fish."
            )
        else:
            notes.append(
                f"There is no catch at all in {years}: the fishery is taken as closed, with F = 0."
            )
    empty = (catch[:, -1] == 0) & ~closed
    if model.has_plus_group and empty.any():
        years = _years(model, empty)
        note = f"The plus group has no catch in {years}, and is taken to be empty then."
        if _is_linked(start):
            note += " The year before starts afresh, from its fully recruited F × PR."
        notes.append(note)
    return notes


def _zero_catch_notes(model: Model, cohorts: Cohorts, start: Start | None) -> list[str]:
    catch, notes = model.stock.catch, list[str]()
    spent = after_last_catch(catch, start) if start else np.zeros(catch.shape, bool)
    unknown = np.isnan(cohorts.n)
    unknown[:, len(model.ages_used) :] = False
    restarted = last_catch_cells(catch, spent) & ~unknown
    if restarted.any():
        notes.append(
            Note(
                f"Cohorts end with no catch in {_cells(model, spent & ~unknown)}. Each starts "
                f"from its last catch ({_cells(model, restarted)}), at that year's fully recruited "
                "F × PR, and is carried forward.",
                ON_CELLS,
            )
        )
    if unknown.any():
        notes.append(
            Note(
                "Not estimated, because the cohort has no catch or starts where F is 0: "
                f"{_cells(model, unknown)}. The totals and means of those years lack these cells.",
                ON_CELLS,
            )
        )
    return notes


def _mortality_notes(model: Model, cohorts: Cohorts, start: Start | None) -> list[str]:
    notes = []
    high = (cohorts.m[:, : model.oldest + 1] > POPE_M).any() or (cohorts.f > POPE_F).any()
    if start and model.settings.equation == "pope" and high:
        exact = model.updated({"equation": "exact"}).run_from(start)
        gap = np.nanmax(np.abs(divide(cohorts.n, exact.n) - 1), initial=0)
        notes.append(
            f"Pope's approximation is meant for M below {POPE_M} and F below {POPE_F}, and this "
            f"run goes beyond that. Its N differs from the exact equation's by up to {gap:.1%}."
        )
    if (cohorts.f > IMPLAUSIBLE_F).any():
        notes.append(
            Note(
                f"F is above {IMPLAUSIBLE_F:g} in {_cells(model, cohorts.f > IMPLAUSIBLE_F)}. "
                "Check the catch there, and the F that starts those cohorts.",
                ON_CELLS,
            )
        )
    idle = (model.mean_f(cohorts) < IMPLAUSIBLY_LOW_F) & (model.stock.catch > 0).any(-1)
    if idle.any():
        notes.append(
            f"Mean F is below {IMPLAUSIBLY_LOW_F} in {_years(model, idle)}. "
            "With so little fishing the SPA does not converge, and N there rests on the starting F."
        )
    return notes


def _biology_notes(model: Model) -> list[str]:
    stock, notes = model.stock, []
    if (stock.catch_weight is None) != (stock.stock_weight is None):
        kind = "catch" if stock.stock_weight is None else "stock"
        notes.append(f"The {kind} weights serve for both the catch and the stock.")
    if stock.natural_mortality is not None and model.settings.m is not None:
        notes.append(f"M = {model.settings.m:g} is used in place of the stock's table of M.")
    if stock.maturity is not None and stock.weight_in_stock is not None:
        lacking = [n for n, share in (("F", stock.prop_f), ("M", stock.prop_m)) if share is None]
        if lacking:
            notes.append(f"Spawning biomass counts no {' or '.join(lacking)} before spawning.")
    return notes
