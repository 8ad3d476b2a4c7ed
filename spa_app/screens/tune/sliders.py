"""What each slider sets, for the rule that the run uses."""

import math
from dataclasses import dataclass

import numpy as np

from spa_core import Assessment
from spa_core.assessment import refits
from spa_core.fits.method import method_of
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.settings.blocks import MOST_CATCH_FACTOR, Block, block_key, position_of
from spa_core.validation import MAX_F, MAX_M, not_none
from spa_core.wording import span_text

MOST_CELLS = 1_000_000  # in one slider's frames; a huge stock gets coarser steps
LIGHT_F = 0.05  # a stock that is tuned to less gets finer steps
MOST_WORK = 100_000  # cells and observations × parameters, of a fit that follows a drag


@dataclass(frozen=True)
class Slider:
    symbol: str
    words: str
    key: str
    value: float
    steps: Array


def follows(run: Assessment, key: str) -> bool:
    """Whether the fit is repeated for the setting `key`, quickly enough to follow a drag."""
    if not (run.fit and run.follow and refits(run, key)):
        return False
    return (run.stock.catch.size + run.fit.observations) * len(run.fit.estimates) <= MOST_WORK


def role_of(run: Assessment, key: str) -> str:
    """What the fit in use makes of a slider, in a word or two."""
    if method_of(run.settings) is None:
        return ""
    if (position := position_of(key)) is not None and run.settings.blocks[position].estimate:
        return "estimated, until you move it"
    if refits(run, key):
        return "refits" if follows(run, key) else "refits on release"
    return "set by the fit" if is_set_by_fit(run, key) else "held in the fit"


def is_set_by_fit(run: Assessment, key: str) -> bool:
    """Whether the setting is a result of the fit in use, and no input to it."""
    method = method_of(run.settings)
    if method is None or refits(run, key):
        return False
    held = {"last_year.f": method.holds_last_f, "last_year.partial_recruitment": method.holds_pr}
    return not held.get(key)


def sliders(model: Model, block: int | None = None) -> list[Slider]:
    """M, F_B and F_E; and then the `block` in that position, if any."""
    stock, rule, age = model.stock, model.settings.oldest_age, model.true_ages[-1]
    f_b_key = not_none(model.f_b_key)
    f_b_words = {
        "oldest_age.f": f"F at age {age} in every year",
        "oldest_age.multiplier": f"multiplier on the yearly F at age {age}",
        "oldest_age.ratio": f"F at {age} ÷ mean F at {span_text(rule.ages or (0, 0))}",
        "oldest_age.plus_ratio": f"F of the plus group ÷ F at age {age}",
    }
    factored = model.settings.m_age_factors or model.settings.m_year_factors
    if model.settings.m is None:
        m_words = "multiplier on the table of M"
    elif factored or any(each.of == "m" for each in model.settings.blocks):
        m_words = "natural mortality, before its blocks"
    else:
        m_words = "natural mortality"

    def slider(symbol: str, words: str, key: str) -> Slider:
        value = float(model.settings.get(key))
        return Slider(symbol, words, key, value, _steps(model, key, value))

    return [
        slider("M", m_words, model.m_key),
        slider("F_B", f_b_words[f_b_key], f_b_key),
        slider("F_E", f"fully recruited F in {stock.years[-1]}", "last_year.f"),
        *([] if block is None else [slider("Block", _words(model, block), block_key(block))]),
    ]


def _words(model: Model, position: int) -> str:
    block = model.settings.blocks[position]
    size = "factor on the catch" if block.of == "catch" else "factor on M"
    return f"{size if block.value is None else 'M'} in {block.place}"


def _steps(model: Model, key: str, value: float) -> Array:
    """The values that the slider of the setting `key` can take, in a range that holds `value`."""
    position = position_of(key)
    block = None if position is None else model.settings.blocks[position]
    if block and block.value is None:
        step, count = 0.05, 120
    elif block:
        step, count = 0.02, 100
    elif key == "m":
        step, count = 0.01, 100
    elif key in ("last_year.f", "oldest_age.f"):
        step, count = 0.01, 150
    else:  # a ratio or a multiplier
        step, count = 0.02, 125
    origin = model.settings.origin
    if key == "last_year.f" and origin and (origin.made.last_year.f or 1) < LIGHT_F:
        step /= 5
    while step * count < value:
        step *= 2
    cells = model.stock.catch.size
    coarser = next((factor for factor in (1, 2, 5) if count / factor * cells <= MOST_CELLS), 5)
    first, highest = (0, MAX_M) if key == "m" else (1, MAX_F)  # only M may be 0
    if block:
        highest = max(_largest_size(model, block), value)
    steps = np.round(step * coarser * np.arange(first, math.floor(count / coarser) + 1), 6)
    return steps[steps <= highest]


def _largest_size(model: Model, block: Block) -> float:
    """The largest that the settings would take for that block."""
    if block.of == "catch":
        return MOST_CATCH_FACTOR
    largest_m = np.fmax.reduce(model.m()[block.cells(model.stock)], initial=0)
    return MAX_M if block.value is not None or not largest_m else MAX_M * block.size / largest_m
