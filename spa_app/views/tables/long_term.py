"""The long-term simulation, in tables and in words."""

import numpy as np

from spa_app.views.tables.cells import Chance, Rough, from_columns
from spa_app.views.words import with_unit
from spa_core import Assessment
from spa_core.advice.long_term.simulation import POINT_TITLES, SHARES, LongTerm
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.number_formats import number_text, share_text
from spa_core.validation import not_none
from spa_core.wording import span_text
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
    units, columns = run.stock.units, {"Mean F": np.round(found.grid, 10).tolist()}
    titles = {
        "landings": ("Landings", units.biomass),
        "ssb": ("SSB", units.biomass),
        "recruits": ("Recruits", units.catch),
    }
    for key, (title, unit) in titles.items():
        for share, own in zip(SHARES, found.quantiles[key], strict=True):
            columns[with_unit(f"{title}, {share_text(share)}", unit)] = list(map(Rough, own))
    return from_columns(columns | {"Risk of SSB below the limit": list(map(Chance, found.risk))})


def in_words(found: LongTerm) -> str:
    own = found.options
    curves = ", ".join(
        f"{CURVE_TITLES[name]} {share_text(share)}" for name, share in found.curve_weights.items()
    )
    if found.breakpoint and "segmented" in own.curves:
        curves += f"; the break is held at {number_text(found.breakpoint)}"
    tried = {"a limit": own.b_limit, "a trigger": own.b_trigger}
    biomasses = " and ".join(
        f"{title} of {number_text(value)}" for title, value in tried.items() if value
    )
    return (
        f"{own.runs:,} runs of 200 years (seed {own.seed}), by the method of ICES's EqSim, with "
        f"the biology of {span_text(not_none(own.biology_years))} and the selection of "
        f"{span_text(not_none(own.selection_years))}. Curves: {curves}. Recruitment is "
        f"{'' if own.autocorrelated else 'not '}autocorrelated. The error in F has a CV of "
        f"{own.f_cv:g} and an autocorrelation of {own.f_phi:g}. F is the plain mean of ages "
        f"{span_text(found.f_ages)}.{f' SSB has {biomasses}.' * bool(biomasses)}"
    )
