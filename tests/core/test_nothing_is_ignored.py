"""Changing any input changes a result, or a note says that it is not used: with every method.

The fields come from the classes, so a new one fails here until it has a change or a reason.
"""

import re
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np
import pytest

from spa_core import AdviceSettings, AdviceYear, Index, Settings, SheetSettings, Stock, Units
from spa_core.assess import advise
from spa_core.data.index import INDEX_TABLES
from spa_core.data.stock import MAY_RUN_ON
from spa_core.fits.registry import METHODS
from spa_core.run import assess_alone
from tests.helpers import awkward_stock

NO_NUMBER = {
    "Stock.name": "a label",
    "Stock.notes": "text that is passed on",
    "Stock.true_n": "a simulation's truth, which is drawn beside the run",
    "Stock.true_f": "a simulation's truth, which is drawn beside the run",
    "Stock.stored_n": "another program's result, which is drawn beside the run",
    "Stock.stored_f": "another program's result, which is drawn beside the run",
    "Stock.unmarked": "it says that plus_group was left out, and holds only without one",
    "Stock.indices": "each field of Index is tried",
    "Index.name": "a label",
    "Index.short_name": "a label",
    "AdviceSettings.simulation": "test_long_term.py tries each of its fields",
    "SheetSettings.simulated": "a record of the points' source, which test_true_sentences tries",
    "AdviceSettings.outlook": "test_outlook.py and test_closed_loop.py try its fields",
    "AdviceSettings.rho_adjusted": "it needs peels, and test_remedies.py tries it",
    "SheetSettings.reference_rows": "it chooses the rows on show, which the read-back test reads",
    "AdviceSettings.sheet": "each field of SheetSettings is tried",
}
BASE = awkward_stock(years=14, ages=6, cv=0.1)
SHAPE, YEARS = BASE.catch.shape, len(BASE.years)
RNG = np.random.default_rng(8)


def uneven(values):
    """Each value moved by its own factor, which no q or scale can absorb."""
    if hasattr(values, "keys"):
        return {key: uneven(own) for key, own in values.items()}
    return values * np.random.default_rng(2).uniform(0.7, 0.97, np.shape(values))


def by_cell(low, high):
    return RNG.uniform(low, high, SHAPE)


SPRING = replace(BASE.indices[0], weights=RNG.uniform(0.5, 2, BASE.indices[0].values.shape))
YEARLY = Index(
    name="Trawlers",
    years=BASE.years,
    ages=BASE.ages,
    values=(BASE.true_n * BASE.stock_weight).sum(1) * RNG.lognormal(-7, 0.1, YEARS),
    unit="biomass",
    timing=(0.4, 0.6),
    weights=RNG.uniform(0.5, 2, YEARS),
    selectivity=by_cell(0.6, 1),
    partial_catch=BASE.catch * by_cell(0.3, 0.6),
    mean_weight=BASE.stock_weight * 1.1,
)
STOCK = replace(
    BASE,
    spawning_weight=BASE.stock_weight * 1.07,
    discard_share=by_cell(0.1, 0.3),
    discard_weight=BASE.catch_weight * 0.6,
    landings=(BASE.catch * BASE.catch_weight).sum(1),
    effort={"Fleet": BASE.true_f[:, 3] * RNG.lognormal(6, 0.05, YEARS)},
    cpue={"Fleet": YEARLY.values * RNG.lognormal(0, 0.05, YEARS)},
    gear_catch={"Nets": RNG.uniform(1e3, 2e3, YEARS)},
    gear_selection={"Nets": np.linspace(0.2, 0.9, SHAPE[1])},
    age_length={"Nets": np.array([[1999, 3, 41.5, 12], [1999, 4, 52.5, 9]])},
    season_catch=BASE.catch * np.array([0.3, 0.7])[:, None, None],
    second_area_catch=BASE.catch * 0.2,
    catch_fit_weight=by_cell(0.5, 2),
    later_years={"maturity": BASE.maturity[-2:]},
    indices=(SPRING, YEARLY, BASE.indices[1]),
)
SHEET = SheetSettings(
    f_target=0.33,
    f_limit=0.71,
    b_limit=2.1e5,
    b_trigger=2.9e5,
    tac=9e4,
    tac_limit_up=0.1,
    tac_limit_down=0.15,
)
ADVICE = AdviceSettings(stock_recruit="segmented", sheet=SHEET)


def shifted(labels):
    return tuple(label + 1 for label in labels)


# What cannot just be made uneven: the new value, or a function of the old one.
CHANGES = {
    "Stock.years": lambda years: tuple(year - 1 for year in years),
    "Stock.ages": shifted,
    "Stock.plus_group": False,
    "Stock.units": Units(cpue="numbers"),
    "Index.years": lambda years: tuple(year - 1 for year in years),
    "Index.ages": shifted,
    "Index.unit": "spawning_biomass",
    "Index.timing": (0.8, 0.9),
    "Index.used": False,
    "Index.plus_group": True,
    "Index.pooled": True,
    "AdviceSettings.years": (1995, 1999),
    "AdviceSettings.spr": 0.3,
    "AdviceSettings.horizon": 2,
    "AdviceSettings.f": 0.27,
    "AdviceSettings.f_multiplier": 0.6,
    "AdviceSettings.catch": 12_345,
    "AdviceSettings.mean_f": 0.27,
    "AdviceSettings.recruitment": 43_210,
    "AdviceSettings.selectivity": (0.2, 0.4, 1, 0.9, 0.7, 0.6),
    "AdviceSettings.catch_weight": (0.4, 1, 2, 3, 3.5, 4),
    "AdviceSettings.stock_weight": (0.4, 1, 2, 3, 3.5, 4),
    "AdviceSettings.recruitment_years": (1990, 1993),
    "AdviceSettings.recruitment_by_year": (43_210, 54_321),
    "AdviceSettings.stock_recruit": "ricker",
    "AdviceSettings.year_classes_left_out": (1990,),
    "AdviceSettings.recruits_from_curve": True,
    "AdviceSettings.breakpoint": 123_456,
    "SheetSettings.b_pa": 234_567,
    "SheetSettings.f_pa": 0.52,
    "SheetSettings.history": (AdviceYear(year=BASE.years[-1] + 1, advice=45_678),),
    "SheetSettings.f_lower": 0.21,
    "SheetSettings.f_upper": 0.44,
    "SheetSettings.framework": "dfo",
    "SheetSettings.intermediate_catch": 23_456,
    "SheetSettings.intermediate_f": 0.21,
    "SheetSettings.status_quo": "last_year",
    "SheetSettings.b_zero": 31_000,
    "SheetSettings.own_f": (0.123,),
    "SheetSettings.own_catch": (12_345,),
    "SheetSettings.own_ssb": (123_456,),
    "SheetSettings.f_ages": (3, 4),
    "SheetSettings.f_weighting": "none",
    "SheetSettings.rebuild": True,
    "SheetSettings.tac_limit_lapses": True,
}
# The words by which a note must name a field that is not used. An index is named itself.
CALLED = {
    "Stock.landings": "total landings",
    "Stock.catch_fit_weight": "weights of the catch in a fit",
    "Stock.gear_catch": "catch by gear",
    "Stock.gear_selection": "selection by gear",
    "Stock.age_length": "age-length samples",
    "Stock.season_catch": "catch by season",
    "Stock.second_area_catch": "catch in the second area",
}
UNUSED = r"not used|not fitted|cannot be used"


def names_of(kind):
    names = (f"{kind.__name__}.{field.name}" for field in fields(kind))
    return [name for name in names if name not in NO_NUMBER]


def changed(record, name):
    key = name.partition(".")[2]
    change = CHANGES.get(name, uneven)
    return replace(record, **{key: change(getattr(record, key)) if callable(change) else change})


def numbers(value):
    """Every number of a result, but none of the inputs that it repeats."""
    if isinstance(value, Stock | Settings | SheetSettings | str) or callable(value):
        return []
    if is_dataclass(value):
        value = [own for key, own in vars(value).items() if key not in ("basis", "state")]
    if hasattr(value, "values"):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [number for item in value for number in numbers(item)]
    return [] if value is None else np.ravel(value).astype(float).tolist()


@cache
def settings_of(method):
    """Complete, so that only the method can pass a change on."""
    run = assess_alone(STOCK, Settings(fully_recruited=(4, 6), fit=method and method()))
    return run.settings.updated(
        {"origin": None, "oldest_age.treatment": None, "fit": method and method()}
    )


def outcome(method, stock=STOCK, options=ADVICE):
    """The numbers and the notes. The risk follows from the rest, and is slow."""
    run = usual_run(method) if stock is STOCK else assess_alone(stock, settings_of(method))
    advice = advise(replace(run, fit=run.fit and replace(run.fit, survivors=None)), options)
    return np.array(numbers([run, advice])), (*run.notes, *advice.notes)


@cache
def usual_run(method):
    return assess_alone(STOCK, settings_of(method))


def differ(one, other):
    return one.shape != other.shape or not np.allclose(one, other, 1e-5, 0, equal_nan=True)


def is_ignored(usual, found, words):
    is_said = any(re.search(words, note) and re.search(UNUSED, note, re.I) for note in found[1])
    return not (differ(usual[0], found[0]) or is_said)


every_method = pytest.mark.parametrize("method", [None, *METHODS])


@every_method
def test_every_field_of_the_stock(method):
    usual = outcome(method)
    assert not [
        name
        for name in names_of(Stock)
        if is_ignored(usual, outcome(method, changed(STOCK, name)), CALLED.get(name, name))
    ]


@every_method
def test_every_table_of_later_years(method):
    def with_later(key):
        return replace(
            STOCK, later_years={**STOCK.later_years, key: uneven(STOCK.tables[key][-2:])}
        )

    usual = outcome(method)
    assert not [
        key for key in MAY_RUN_ON if is_ignored(usual, outcome(method, with_later(key)), key)
    ]


@every_method
def test_every_field_of_an_index(method):
    usual, ignored = outcome(method), []
    for name in names_of(Index):
        key = name.partition(".")[2]
        only_yearly = key in (*INDEX_TABLES, "pooled")
        for index in (
            [YEARLY] if only_yearly else [SPRING] if key == "plus_group" else [SPRING, YEARLY]
        ):
            indices = [changed(i, name) if i is index else i for i in STOCK.indices]
            said = rf"Index '{index.name}' is not|^Not (used|fitted), .*'{index.name}'"
            said += f"|{key.replace('used', 'switch')} of index '{index.name}'"
            if is_ignored(usual, outcome(method, replace(STOCK, indices=indices)), said):
                ignored.append((name, index.name))
    assert not ignored


@every_method
def test_every_setting_of_the_advice(method):
    """A rule acts only where it binds, so each is tried on a low TAC and on a high one."""
    bases = [ADVICE, replace(ADVICE, sheet=replace(SHEET, tac=900, b_limit=6e4))]
    tries = {name: [changed(ADVICE, name)] for name in names_of(AdviceSettings)}
    for name in names_of(SheetSettings):
        tries[name] = [replace(base, sheet=changed(base.sheet, name)) for base in bases]
    usual = [outcome(method, options=base) for base in bases]
    assert not [
        name
        for name, others in tries.items()
        if all(
            is_ignored(before, outcome(method, options=other), name.partition(".")[2])
            for before, other in zip(usual, others, strict=False)
        )
    ]


def test_the_lists_here_name_real_fields():
    kinds = (Stock, Index, AdviceSettings, SheetSettings)
    real = {f"{kind.__name__}.{field.name}" for kind in kinds for field in fields(kind)}
    assert {*NO_NUMBER, *CHANGES, *CALLED} <= real
