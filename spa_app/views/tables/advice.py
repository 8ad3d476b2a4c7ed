"""The tables of advice. Their F is mean F; the files of `spa run` keep their first columns too."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spa_app.views.tables.cells import (
    Chance,
    Heading,
    Rough,
    Share,
    Tenths,
    from_columns,
    with_ages,
)
from spa_app.views.tables.run import heading
from spa_app.views.words import mean_f_text, with_unit
from spa_core import Assessment, InputError, SheetSettings
from spa_core.advice.basis import ForecastBasis
from spa_core.advice.doubts import f_ages_unstated
from spa_core.advice.options import Advice, CatchOption, reference_title
from spa_core.advice.per_recruit import msy
from spa_core.advice.risk import Risk
from spa_core.advice.sheet import (
    POINTS,
    PRECAUTIONARY,
    Scenario,
    Sheet,
    agreed,
    all_point_titles,
    point_titles,
    source_of_point,
)
from spa_core.advice.stock_recruit import CURVE_TITLES, fit_curve
from spa_core.number_formats import estimate_text, number_text
from spa_core.numerics.arrays import Array, divide, labels_of
from spa_core.results.recruitment_curve import Curve
from spa_core.wording import Phrase, ages_text, choices_text, has_code, span_text
from spa_io.tables.writing import Rows, column_rows

Writer = Callable[[float], str]

# The titles of the tables that other modules pick out.
ADVICE_SHEET = "Advice sheet"
SHEET_ASSUMPTIONS = "Sheet assumptions"
RISK = "Risk"
REFERENCE_POINTS = "Reference points"
CATCH_OPTIONS = "Catch options"
PROJECTION = "Projection"

MEANINGS = {
    "f01": "More F adds a tenth of the yield that it adds at F = 0",
    "fmax": "The most yield per recruit",
    "f": "Leaves that share of the unfished spawners per recruit",
    "fmed": "The stock replaces itself in half of the years",
    "fmsy": "The most lasting yield, on the stock-recruit curve",
}
BY_YEAR = {
    "catch_weight": "Catch weight",
    "stock_weight": "Stock weight",
    "spawning_weight": "Spawning weight",
    "m": "M",
    "maturity": "Maturity",
    "prop_f": "F before spawning",
    "prop_m": "M before spawning",
}


def size_name(advice: Advice) -> str:
    return "Biomass" if advice.basis.maturity is None else "SSB"


def _mean_f(advice: Advice, title: str = "Mean F") -> Heading:
    return with_ages(title, advice.basis.mean_f.ages_text)


def advice_tables(
    run: Assessment, advice: Advice, write: Writer = estimate_text
) -> dict[str, Rows]:
    """All the tables of the advice, by their titles.

    `write` formats the baseline stock size in a column's heading. Files keep all its digits, for
    programs that read them.
    """
    found = {}
    if sheet := advice.sheet:
        found = {
            ADVICE_SHEET: _with_notes(scenarios(run, advice, sheet, write), _problems(sheet)),
            SHEET_ASSUMPTIONS: sheet_assumptions(run, advice, sheet),
        }
        if sheet.risk:
            found[RISK] = risks(run, advice, sheet, sheet.risk)
    if advice.curve:
        found["Stock and recruitment"] = curves(run, advice)
    return found | {
        REFERENCE_POINTS: reference_points(advice),
        CATCH_OPTIONS: catch_options(run, advice, write),
        PROJECTION: projection(run, advice),
        "Projection assumptions": assumptions(run, advice),
    }


def advice_files(run: Assessment, advice: Advice) -> dict[str, Rows]:
    """For programs, which rely on a column 'F' that is at the most selected age."""
    found, options = advice_tables(run, advice, number_text), advice.options

    def with_top_f(title: str, column: int, values: Sequence[object]) -> Rows:
        """The table with 'F' in place of the mean F in `column`, which moves to the end."""
        rows = zip(found[title], ["F", *values], strict=True)
        return [[*row[:column], f, *row[column + 1 :], row[column]] for row, f in rows]

    points = [f if f > 0 else "none" for f in advice.reference_points.values()]
    found[REFERENCE_POINTS] = with_top_f(
        REFERENCE_POINTS, 2, [float(advice.basis.current_f), *points]
    )
    if advice.sheet and advice.sheet.advised and advice.cautions:
        # The cautions go beside the advised catch, which is the first scenario.
        notes = [" ".join(advice.cautions), *_problems(advice.sheet)[1:]]
        found[ADVICE_SHEET] = _with_notes(scenarios(run, advice, advice.sheet, number_text), notes)
    found[PROJECTION] = with_top_f(PROJECTION, 1, advice.projection.f.tolist())
    added: Rows = [
        ["F", f"Change in {size_name(advice)}"],
        *([option.f, option.change] for option in options),
    ]
    found[CATCH_OPTIONS] = [
        [row[0], f, *row[1:4], change, *row[4:]]
        for row, (f, change) in zip(found[CATCH_OPTIONS], added, strict=True)
    ]
    if mismatch := " ".join(text for text in advice.cautions if has_code(text, "weights_mismatch")):
        for title in (CATCH_OPTIONS, PROJECTION):
            found[title] = _with_notes(found[title], [mismatch, *[""] * (len(found[title]) - 2)])
    return found


def _problems(sheet: Sheet) -> list[str]:
    """For each scenario, why it cannot be reached, or an empty text."""
    return [scenario.problem for scenario in sheet.scenarios]


def _with_notes(rows: Rows, notes: Sequence[str]) -> Rows:
    """The table with a last column of notes, unless they are all empty."""
    if not any(notes):
        return rows
    return [[*row, note] for row, note in zip(rows, ["Note", *notes], strict=True)]


def reference_points(advice: Advice) -> Rows:
    current = float(advice.basis.current_f) * advice.mean_share
    return [
        ["Reference point", "Meaning", _mean_f(advice), "Current F ÷ this"],
        ["Current F", f"The mean of {span_text(advice.basis.years)}", current, None],
        *(
            [
                reference_title(k),
                MEANINGS[k.partition("_")[0]],
                *((f, current / f) if f > 0 else ("none", None)),
            ]
            for k, f in advice.mean_f_points.items()
        ),
    ]


def catch_options(run: Assessment, advice: Advice, write: Writer = estimate_text) -> Rows:
    year, unit, size, options = (
        advice.projection.years[0],
        run.stock.units.biomass,
        size_name(advice),
        advice.options,
    )
    columns: dict[str, Sequence[object]] = {
        "Option": [option.name for option in options],
        _mean_f(advice): [option.mean_f for option in options],
        with_unit(f"Catch in {year}", unit): [option.catch for option in options],
        with_unit(f"{size} in {year + 1}", unit): [Rough(option.stock_after) for option in options],
        f"Change from {write(advice.baseline)} in {year}": [
            Share(divide(option.stock_after, advice.baseline) - 1) for option in options
        ],
    }
    return from_columns(
        columns
        | _removals(run, advice, options)
        | _landings_and_discards(
            run,
            advice,
            [option.catch for option in options],
            [option.landings for option in options],
        )
    )


def _removals(
    run: Assessment, advice: Advice, rows: Sequence[Scenario | CatchOption]
) -> dict[str, Sequence[object]]:
    """A column of what is truly taken, if a block makes that differ from the catch."""
    if advice.basis.catch_factor is None:
        return {}
    return {with_unit("True removals", run.stock.units.biomass): [row.removals for row in rows]}


def _landings_and_discards(
    run: Assessment, advice: Advice, catch: ArrayLike, landings: ArrayLike
) -> dict[str, Any]:
    """Columns of landings and discards, or none if the forecast does not split the catch."""
    if advice.basis.discarded is None:
        return {}
    parts = {"Landings": np.asarray(landings), "Discards": np.subtract(catch, landings)}
    return {
        with_unit(title, run.stock.units.biomass): part.tolist() for title, part in parts.items()
    }


def projection(run: Assessment, advice: Advice) -> Rows:
    ahead = advice.projection
    columns: dict[str, Sequence[object]] = {
        "Year": ahead.years,
        _mean_f(advice): ahead.mean_f.tolist(),
        with_unit("Catch", run.stock.units.biomass): ahead.catch.tolist(),
        heading(run, "total_biomass"): list(map(Rough, ahead.total_biomass)),
    }
    if advice.basis.maturity is not None:
        columns[heading(run, "ssb")] = list(map(Rough, ahead.ssb))
    return from_columns(columns | _landings_and_discards(run, advice, ahead.catch, ahead.landings))


def scenarios(run: Assessment, advice: Advice, sheet: Sheet, write: Writer = estimate_text) -> Rows:
    rows, unit, size, year = sheet.scenarios, run.stock.units.biomass, size_name(advice), sheet.year
    catches = [row.catch for row in rows]
    columns: dict[str, Sequence[object]] = {
        "Basis": [row.name for row in rows],
        with_unit(f"Catch in {year}", unit): catches,
        **_removals(run, advice, rows),
        **_landings_and_discards(run, advice, catches, [row.landings for row in rows]),
        _mean_f(advice, f"Mean F in {year}"): [row.f for row in rows],
    }
    if advice.basis.prop_f.any():
        columns[with_unit(f"{size} in {year}", unit)] = [Rough(row.ssb) for row in rows]
    columns[with_unit(f"{size} in {year + 1}", unit)] = [Rough(row.ssb_next) for row in rows]
    columns[f"{size} change from {write(sheet.baseline)} in {year}"] = [
        Share(row.ssb_change) for row in rows
    ]
    if sheet.options.tac:
        columns[f"TAC change from {number_text(sheet.options.tac)} in {year - 1}"] = [
            Share(row.tac_change) for row in rows
        ]
    if sheet.last_advice:
        columns[f"Advice change from {number_text(sheet.last_advice)} for {year - 1}"] = [
            Share(row.advice_change) for row in rows
        ]
    return from_columns(columns)


def scenarios_on_show(run: Assessment, advice: Advice, sheet: Sheet) -> Rows:
    """For people: one row for each scenario that is wanted, with its risks."""
    header, *rows = scenarios(run, advice, sheet)
    for title, chances in risk_series(advice, sheet.risk).items() if sheet.risk else ():
        header.append(f"Chance: {title}")
        for row, chance, scenario in zip(rows, chances, sheet.scenarios, strict=True):
            row.append(None if scenario.problem else Chance(chance))
    return [header, *(rows[position] for position in sheet.on_show)]


def options_on_show(run: Assessment, advice: Advice) -> Rows:
    """The catch options in the same way."""
    header, *rows = catch_options(run, advice)
    if risk := advice.option_risk:
        header.append(f"Chance: {size_name(advice)} falls")
        rows = [[*row, Chance(chance)] for row, chance in zip(rows, risk.stock_falls, strict=True)]
    hidden = set(map(reference_title, advice.reference_points))
    if advice.sheet is None or advice.sheet.options.shows_reference_rows:
        hidden = set()
    return [header, *(row for row in rows if row[0] not in hidden)]


def limit_footnote(sheet: Sheet) -> str | None:
    """Why the scenario that leaves the stock at its limit has no even chance of doing so."""
    limit = sheet.options.b_limit
    if not (
        sheet.risk and limit and any(np.isclose(row.ssb_next, limit) for row in sheet.scenarios)
    ):
        return None
    return Phrase(
        "A row that aims at {point} takes each year class at its median. Its chance is not 50%, "
        "as a sum of uncertain year classes is usually larger than the sum of their medians.",
        point=point_titles(sheet.options)["b_limit"],
    )


def sheet_assumptions(run: Assessment, advice: Advice, sheet: Sheet) -> Rows:
    options, now, year, basis = sheet.options, sheet.intermediate, sheet.year - 1, advice.basis
    unit, size, titles = run.stock.units.biomass, size_name(advice), all_point_titles(options)
    mean = f"The mean of {span_text(basis.years)}"
    if basis.f_weighting == "numbers":
        mean += ", by age"
    usual = f"That of {year - 1}" if options.status_quo == "last_year" else mean
    by_catch, by_f = options.intermediate_catch is not None, options.intermediate_f is not None
    rows: Rows = [
        ["Assumption", "Value", "Source"],
        [
            Heading(
                f"Mean F in {year}, {basis.mean_f.ages_text}",
                f"Mean F in {year}, {ages_text(labels_of(basis.f_ages))}",
            ),
            now.f,
            "Takes the assumed catch" if by_catch else "Assumed" if by_f else "Status quo",
        ],
        [with_unit(f"Catch in {year}", unit), now.catch, "Assumed" if by_catch else "From that F"],
        *(
            [f"{title} in {year}", part[0], "Split as in recent years"]
            for title, part in _landings_and_discards(
                run, advice, [now.catch], [now.landings]
            ).items()
        ),
        [with_unit(f"{size} in {year}", unit), Rough(now.ssb), "From the survivors"],
        [
            with_unit(f"{size} in {year + 1}", unit),
            Rough(sheet.baseline),
            "At status-quo F: the baseline of changes",
        ],
        [
            "Status-quo F",
            sheet.status_quo_f,
            f"{usual}; also taken before spawning in {year + 2}" if basis.prop_f.any() else usual,
        ],
    ]
    rows += (
        [
            with_unit(f"Recruitment in {year + step}", run.stock.units.catch),
            Rough(recruits),
            recruit_source(advice, step),
        ]
        for step, recruits in enumerate(sheet.recruits)
    )
    rows += (
        [titles[key], float(value), _source(options, key)]
        for key in (*POINTS, "f_lower", "f_upper", *PRECAUTIONARY)
        if (value := getattr(options, key))
    )
    if agreed(options, "f"):
        source = "Not stated: the run's" if f_ages_unstated(run.settings) else "Agreed"
        rows.append([f"F is over {mean_f_text(advice)}", None, source])
    lapse = "Agreed, and lapses below the trigger" if options.tac_limit_lapses else "Agreed"
    if options.tac_limit_up is not None:
        rows.append(["Largest rise of the TAC", Share(options.tac_limit_up), lapse])
    if options.tac_limit_down is not None:
        rows.append(["Largest fall of the TAC", Share(-options.tac_limit_down), lapse])
    if options.f_target and options.b_trigger:
        rows.append(
            [
                with_unit(f"{size} at which the rule's F is 0", unit),
                float(options.ramp_foot),
                "As usual" if options.b_zero is None else "Agreed",
            ]
        )
    return rows


def _source(options: SheetSettings, key: str) -> str:
    is_simulated = any(source.point == key for source in options.simulated)
    return source_of_point(options, key) if is_simulated else "Agreed"


def recruit_source(advice: Advice, step: int) -> str:
    """Where the recruits come from, `step` years after the first year of the forecast."""
    basis = advice.basis
    if step == 0 and basis.recruits_seen_by:
        return f"From {choices_text(basis.recruits_seen_by)}"
    if step >= len(basis.recruitment_by_year) and basis.curve:
        curve = CURVE_TITLES[basis.curve.name]
        if basis.recruits_fitted:
            return f"From the fit's own {curve} curve"
        return f"From the {curve} curve"
    if step >= len(basis.recruitment_by_year) and basis.recruitment_years:
        years = span_text(basis.recruitment_years)
        if basis.recruits_fitted:
            return f"The fit's own median of {years}"
        return f"The geometric mean of {years}"
    return "As given"


def risks(run: Assessment, advice: Advice, sheet: Sheet, risk: Risk) -> Rows:
    reached = [not row.problem for row in sheet.scenarios]
    columns: dict[str, Sequence[object]] = {
        "Basis": [row.name for row in compress(sheet.scenarios, reached)],
        with_unit(f"Catch in {sheet.year}", run.stock.units.biomass): risk.catch[reached].tolist(),
    }
    for title, chances in risk_series(advice, risk, sheet.year).items():
        columns[title] = list(map(Chance, chances[reached]))
    return from_columns(columns)


def risk_series(advice: Advice, risk: Risk, year: int | None = None) -> dict[str, Array]:
    """The chance of each outcome at each catch, by its title. The gravest comes first."""
    size = size_name(advice)
    left = size if year is None else f"{size} in {year + 1}"
    return {
        **{f"{left} below {title}": chance for title, chance in risk.stock_below.items()},
        f"{size} falls": risk.stock_falls,
        **{
            f"F above {reference_title(key) if key in advice.reference_points else key}": chance
            for key, chance in risk.f_above.items()
        },
    }


def fitted_curves(advice: Advice) -> list[Curve]:
    try:
        return [fit_curve(name, advice.pairs, advice.breakpoint) for name in CURVE_TITLES]
    except InputError:
        return []


def curves(run: Assessment, advice: Advice) -> Rows:
    unit = run.stock.units.biomass
    rows: Rows = [
        [
            "Curve",
            "a",
            "b",
            "SD of logs",
            "AIC",
            _mean_f(advice, "FMSY (mean F)"),
            with_unit("MSY", unit),
            with_unit("BMSY", unit),
            "Fixed by the data",
        ]
    ]
    for curve in fitted_curves(advice):
        best, chosen = msy(advice.basis, curve), advice.curve and advice.curve.name == curve.name
        title = CURVE_TITLES[curve.name]
        points = (best.f * advice.mean_share, best.landings, best.ssb) if best else (None,) * 3
        rows.append(
            [
                f"{title} (chosen)" if chosen else title,
                *map(float, (curve.a, curve.b, curve.sd)),
                Tenths(curve.aic),
                *points,
                "No" if curve.doubt else "Yes",
            ]
        )
    return rows


def assumptions(run: Assessment, advice: Advice) -> Rows:
    basis = advice.basis
    columns = {
        "Selectivity": basis.selectivity,
        "Catch weight": basis.catch_weight,
        "Stock weight": basis.stock_weight,
        "M": basis.m,
    }
    if basis.maturity is not None:
        columns["Maturity"] = basis.maturity
    columns[f"N in {advice.projection.years[0]}"] = advice.projection.n[0]
    if (basis.spawning_weight != basis.stock_weight).any():
        columns["Spawning weight"] = basis.spawning_weight
    if basis.discarded is not None:
        columns["Share of the weight discarded"] = divide(basis.discarded, basis.catch_weight)
    for step in range(len(basis.later)):
        year = advice.projection.years[0] + step
        columns |= {
            f"{title} in {year}": by_age for title, by_age in _biology_of_year(basis, step).items()
        }
    return column_rows("Age", run.stock.age_labels[: len(basis.m)], columns)


def _biology_of_year(basis: ForecastBasis, step: int) -> dict[str, Array]:
    """What the data give for a projected year, where that is not the mean, by its title."""
    year = basis.in_year(step)
    keys = [
        key
        for key in BY_YEAR
        if getattr(basis, key) is not None
        and not np.allclose(getattr(year, key), getattr(basis, key), rtol=1e-9, atol=0)
    ]
    if np.array_equal(year.spawning_weight, year.stock_weight):
        keys = [key for key in keys if key != "spawning_weight"]
    return {BY_YEAR[key]: getattr(year, key) for key in keys}
