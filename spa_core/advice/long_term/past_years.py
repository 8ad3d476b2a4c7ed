"""The biology and the selection of past years, from which each simulated year draws."""

from dataclasses import dataclass

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.biology import Biology
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, known_mean, labels_of, positions, span_of
from spa_core.results.assessed import AssessedStock
from spa_core.settings.analyses import AdviceSettings
from spa_core.validation import check_inside, not_none
from spa_core.wording import span_text

USUAL_YEARS = 10


@dataclass(frozen=True, kw_only=True)
class PastYears:
    """Tables are by age and year. `selection` has a plain mean of 1 over the ages of mean F.

    `spawning` is the SSB of one fish that is not fished. `landed` is the share of the numbers
    removed that is landed, and reported.
    """

    biology_years: Span
    selection_years: Span
    left_out: tuple[int, ...]  # years in which no fish is mature
    m: Array
    spawning: Array
    catch_weight: Array
    landed_weight: Array
    selection: Array
    landed: Array
    prop_f: Array


def past_years(assessed: AssessedStock, basis: ForecastBasis, options: AdviceSettings) -> PastYears:
    stock, asked, used = assessed.stock, not_none(options.simulation), len(basis.m)
    spans = {}
    for key in ("biology_years", "selection_years"):
        spans[key] = getattr(asked, key) or span_of(stock.years[-USUAL_YEARS:])
        check_inside(f"advice.simulation.{key}", spans[key], stock.years, "years of the run")

    def each_year(key: str) -> list[Biology]:
        rows = (positions(stock.years, (year, year)) for year in labels_of(spans[key]))
        return [Biology(assessed, options, row, used) for row in rows]

    of_biology, of_selection = each_year("biology_years"), each_year("selection_years")
    usual = [year.usual() for year in of_biology]
    m = np.array([year.mean(assessed.m_ahead) for year in of_biology])
    prop_m = np.mean([year["prop_m"] for year in usual], 0)
    spawning = np.array([year["maturity"] * year["spawning_weight"] for year in usual]) * np.exp(
        -prop_m * m
    )
    if not (spawns := spawning.any(-1)).any():
        raise InputError(
            f"No fish is mature in {span_text(spans['biology_years'])}. Check the maturity."
        )
    f = assessed.cohorts.f[positions(stock.years, spans["selection_years"]), :used]
    f = np.where(np.isnan(f), np.nan_to_num(known_mean(f, axis=0)), f)
    if (selectivity := of_selection[0].stated("selectivity")) is not None:
        f = np.broadcast_to(selectivity, f.shape)
    mean_f = f[:, positions(stock.ages, basis.f_ages)].mean(-1)
    if not (fished := mean_f > 0).any():
        raise InputError(
            f"Nothing was fished at ages {span_text(basis.f_ages)} in "
            f"{span_text(spans['selection_years'])}. Set advice.simulation.selection_years."
        )
    landed = np.array(
        [1 - year.discards[0] if year.discards else np.ones(used) for year in of_selection]
    )
    if basis.catch_factor is not None:
        landed = landed / basis.catch_factor
    return PastYears(
        **spans,
        left_out=tuple(np.compress(~spawns, labels_of(spans["biology_years"])).tolist()),
        m=m[spawns].T,
        spawning=spawning[spawns].T,
        catch_weight=np.array([year["catch_weight"] for year in usual])[spawns].T,
        landed_weight=np.array(list(map(_landed_weight, of_biology)))[spawns].T,
        selection=(f[fished] / mean_f[fished, None]).T,
        landed=landed[fished].T,
        prop_f=np.mean([year.usual()["prop_f"] for year in of_selection], 0),
    )


def _landed_weight(year: Biology) -> Array:
    """The weight of a landed fish, by age.

    It is worked out from the catch weights, which the user may have set, and which are a mean over
    landings and discards.
    """
    usual = year.usual()
    if year.discards is None:
        return usual["catch_weight"]
    share, landed, _ = year.discards
    landed_per_fish_caught = np.maximum(usual["catch_weight"] - usual["discarded"], 0)
    return np.where(share < 1, landed_per_fish_caught / np.maximum(1 - share, 1e-9), landed)
