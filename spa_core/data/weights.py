"""Whether a stock's tables of weights can all be true together."""

import numpy as np

from spa_core.data.discards import implied_landed_weight
from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, Mask, known_median, positive
from spa_core.wording import Phrase, ranges_text, rounded

WEIGHT_JUMP = 8.0  # the most that weights of the same fish differ by; a change of unit is 1,000
TOO_HEAVY = 1.5  # times the heaviest age in that year's catch
WEIGHTS = {
    "catch_weight": Phrase("catch weights"),
    "stock_weight": Phrase("stock weights"),
    "spawning_weight": Phrase("spawning weights"),
    "discard_weight": Phrase("discard weights"),
}


def _log_ratio(weights: Array, reference: Array) -> Array:
    """For each year, the median over ages of log(`weights` / `reference`)."""
    return known_median(np.log(positive(weights) / positive(reference)))


def unit_mismatches(stock: Stock) -> list[Phrase]:
    """A sentence for each table of weights that seems to be in another unit than the first."""
    first, *others = [key for key in WEIGHTS if key in stock.tables] or [""]
    sentences = []
    for key in others:
        weights = stock.tables[key]
        if key == "discard_weight":  # a weight where nothing is discarded is never used
            if stock.discard_share is None:
                continue
            weights = np.where(stock.discard_share > 0, weights, np.nan)
        distance = np.abs(_log_ratio(weights, stock.tables[first]))
        # Discards are the small fish of their age, and can truly weigh a tenth of the rest.
        limit = WEIGHT_JUMP**2 if key == "discard_weight" else WEIGHT_JUMP
        if (far := distance > np.log(limit)).any():
            sentence = Phrase(
                "The {weights} differ about {times:,.0f}-fold from the {others} in {years}, as if "
                "they were in another unit. Put all weights in one unit: biomass and the advised "
                "catch rest on them.",
                weights=WEIGHTS[key],
                times=rounded(np.exp(np.median(distance[far])), 1),
                others=WEIGHTS[first],
                years=ranges_text(np.compress(far, stock.years)),
            )
            sentences.append(sentence.with_code("weights_mismatch"))
    return sentences


def absurd_landed_weights(stock: Stock, rows: slice = slice(None)) -> list[Phrase]:
    """Sentences on the landed fish, in these `rows` of years, that could not weigh as implied."""
    if stock.weight_in_catch is None or stock.discard_share is None:
        return []
    landed = np.where(stock.catch > 0, implied_landed_weight(stock), np.nan)[rows]
    heaviest = np.fmax.reduce(stock.weight_in_catch[rows], axis=-1, keepdims=True)
    years, sentences = stock.years[rows], []

    def example(cells: Mask) -> dict[str, object]:
        """The cell that is furthest out, and the years of them all."""
        row, column = np.unravel_index(np.where(cells, np.abs(landed), 0).argmax(), landed.shape)
        return {
            "years": ranges_text(np.compress(cells.any(-1), years)),
            "weight": rounded(landed[row, column], 2),
            "age": stock.ages[column],
            "year": years[row],
        }

    if (too_heavy := landed > TOO_HEAVY * heaviest).any():
        sentences.append(
            Phrase(
                "Taking the discards from the catch leaves landed fish that are far too heavy in "
                "{years}: a weight of {weight:g} at age {age} in {year}. They are used as they "
                "are, and can inflate forecast landings. Check the discards and their weights.",
                **example(too_heavy),
            )
        )
    if (negative := landed < 0).any():
        sentences.append(
            Phrase(
                "The discards outweigh the whole catch of their age in {years}: landed fish would "
                "weigh {weight:g} at age {age} in {year}. The forecast takes such a weight as 0. "
                "Check the discards and their weights.",
                **example(negative),
            )
        )
    return sentences
