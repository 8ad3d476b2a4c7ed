"""The long-term simulation, in tables and in words."""

from collections.abc import Sequence

import numpy as np

from spa_app.views.tables.cells import Chance, Rough, from_columns, with_ages
from spa_app.views.words import with_unit
from spa_core import Assessment
from spa_core.advice.long_term.simulation import POINT_TITLES, SHARES, LongTerm
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.number_formats import number_text, share_text
from spa_core.numerics.arrays import labels_of
from spa_core.validation import not_none
from spa_core.wording import ages_text, span_text
from spa_io.tables.writing import Rows

MEANINGS = {
    "fmsy": "The most landings, as a median",
    "fmsy_lower": "95% of those landings",
    "fmsy_upper": "95% of those landings",
    "msy": "Median landings at FMSY",
    "bmsy": "Median SSB at FMSY",
    "f_p05": "SSB is below the limit in 5% of years, under the rule",
    "f_lim": "And in half of them, with no rule or error in F",
}


def long_term_tables(run: Assessment) -> dict[str, Rows]:
    if run.simulation is None:
        return {}
    return {
        "Simulation points": points(run, run.simulation),
        "Simulation": by_f(run, run.simulation),
    }


def points(run: Assessment, found: LongTerm) -> Rows:
    rows: Rows = [["Point", "Value", "Monte Carlo error", "Meaning"]]
    for key, (value, error, reason) in found.points.items():
        title, is_f = POINT_TITLES[key], key.startswith("f")
        rows.append(
            [
                title if is_f else with_unit(title, run.stock.units.biomass),
                value if is_f else Rough(value),
                error,
                reason or MEANINGS[key],
            ]
        )
    return rows


def by_f(run: Assessment, found: LongTerm) -> Rows:
    units, mean_f = run.stock.units, with_ages("Mean F", ages_text(labels_of(found.f_ages)))
    columns: dict[str, Sequence[object]] = {mean_f: np.round(found.grid, 10).tolist()}
    titles = {
        "landings": ("Landings", units.biomass),
        "ssb": ("SSB", units.biomass),
        "recruits": ("Recruits", units.catch),
    }
    for key, (title, unit) in titles.items():
        for share, quantile in zip(SHARES, found.quantiles[key], strict=True):
            columns[with_unit(f"{title}, {share_text(share)}", unit)] = list(map(Rough, quantile))
    return from_columns(columns | {"Risk of SSB below the limit": list(map(Chance, found.risk))})


def in_words(found: LongTerm) -> str:
    options = found.options
    curves = ", ".join(
        f"{CURVE_TITLES[name]} {share_text(share)}" for name, share in found.curve_weights.items()
    )
    if found.breakpoint and "segmented" in options.curves:
        curves += f"; the break is held at {number_text(found.breakpoint)}"
    tried = {"a limit": options.b_limit, "a trigger": options.b_trigger}
    biomasses = " and ".join(
        f"{title} of {number_text(value)}" for title, value in tried.items() if value
    )
    sentences = [
        f"{options.runs:,} runs of 200 years (seed {options.seed}), by the method of ICES's EqSim, "
        f"with the biology of {span_text(not_none(options.biology_years))} and the selection of "
        f"{span_text(not_none(options.selection_years))}.",
        f"Curves: {curves}.",
        "Recruitment is autocorrelated."
        if options.autocorrelated
        else "Recruitment is not autocorrelated.",
        f"The error in F has a CV of {options.f_cv:g} and an autocorrelation of {options.f_phi:g}.",
        f"F is the plain mean of ages {span_text(found.f_ages)}.",
    ]
    if biomasses:
        sentences.append(f"SSB has {biomasses}.")
    return " ".join(sentences)
