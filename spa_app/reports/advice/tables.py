"""The tables of the advice report. Their cells are text, in its language."""

from collections.abc import Iterable, Sequence

import numpy as np

from spa_app.reports.advice.facts import SIZES, Facts
from spa_app.views.tables.cells import Figures
from spa_core.advice.options import Advice, reference_title
from spa_core.advice.sheet import STATUS_QUO, Sheet, all_point_titles, source_of_point
from spa_core.assessment import interval_text
from spa_core.diagnostics.bridge import Bridge
from spa_core.numerics.arrays import divide
from spa_core.wording import Phrase, span_text
from spa_io.tables.writing import Rows


def _rows(facts: Facts, rows: Iterable[Sequence[str]]) -> Rows:
    return [[facts.language(cell) for cell in row] for row in rows]


def translated_columns(facts: Facts, columns: dict[str, Sequence[str]]) -> Rows:
    return _rows(facts, [list(columns), *zip(*columns.values(), strict=True)])


def _title_in_year(facts: Facts, title: str, year: int, key: str = "mean_f") -> str:
    return facts.titled(Phrase("{quantity} in {year}", quantity=title, year=year), key)


def assumptions(facts: Facts, advice: Advice) -> Rows:
    basis, year, sheet = advice.basis, facts.year + 1, facts.sheet
    rows: list[Sequence[str]] = [(Phrase("Assumption"), Phrase("Value"), Phrase("Basis"))]
    recruits = advice.projection.n[:1, 0] if sheet is None else sheet.recruits[:2]
    if sheet:
        now, options = sheet.intermediate, facts.points
        assumed, follows = Phrase("Assumed"), Phrase("From the forecast")
        by_catch = options.intermediate_catch is not None
        of_f = STATUS_QUO if options.intermediate_f is None else assumed
        if by_catch:
            of_f = follows
        rows += [
            (_title_in_year(facts, Phrase("F"), year), facts.figure(now.f), of_f),
            (
                _title_in_year(facts, Phrase("Catch"), year, "catch"),
                facts.figure(now.catch, "catch"),
                assumed if by_catch else follows,
            ),
            (
                _title_in_year(facts, facts.size, year + 1, facts.size_key),
                facts.figure(sheet.baseline),
                Phrase("At status-quo F"),
            ),
        ]
    for step, count in enumerate(recruits):
        title = _title_in_year(facts, Phrase("Recruitment"), year + step, "recruitment")
        rows.append((title, facts.figure(count), _source_of_recruits(advice, step)))
    mean = Phrase("Mean of {years}, unless given", years=span_text(basis.years))
    return _rows(facts, [*rows, (Phrase("Selection, weights, maturity and M"), Figures(), mean)])


def _source_of_recruits(advice: Advice, step: int) -> str:
    """Where the recruits come from, `step` years after the first year of the forecast."""
    basis = advice.basis
    if step == 0 and basis.recruits_seen_by:
        return Phrase("From a survey")
    if step >= len(basis.recruitment_by_year) and basis.curve:
        return Phrase("From the stock-recruit curve")
    if step >= len(basis.recruitment_by_year) and basis.recruitment_years:
        return Phrase("Geometric mean of {years}", years=span_text(basis.recruitment_years))
    return Phrase("Assumed")


def scenarios(facts: Facts, advice: Advice, sheet: Sheet) -> Rows:
    """The scenarios of the advice sheet, without those that no F can reach."""
    reached = [i for i in sheet.on_show if not sheet.scenarios[i].problem]
    rows, year, key = [sheet.scenarios[i] for i in reached], sheet.year, facts.size_key
    columns: dict[str, Sequence[str]] = {
        Phrase("Basis"): [row.name for row in rows],
        _title_in_year(facts, Phrase("Catch"), year, "catch"): [
            facts.figure(row.catch, "catch") for row in rows
        ],
    }
    if advice.basis.catch_factor is not None:
        columns[facts.titled(Phrase("True removals"), "catch")] = [
            facts.figure(row.removals, "catch") for row in rows
        ]
    if advice.basis.discarded is not None:
        columns[facts.titled(Phrase("Landings"), "catch")] = [
            facts.figure(row.landings, "catch") for row in rows
        ]
    columns |= {
        _title_in_year(facts, Phrase("F"), year): [facts.figure(row.f) for row in rows],
        _title_in_year(facts, facts.size, year + 1, key): [
            facts.figure(row.ssb_next) for row in rows
        ],
        Phrase("{size} change from {year}", size=facts.size, year=year): [
            facts.change(row.ssb_change) for row in rows
        ],
    }
    if facts.points.tac:
        columns[Phrase("Change in TAC")] = [facts.change(row.tac_change) for row in rows]
    if sheet.last_advice:
        columns[Phrase("Change in advice")] = [facts.change(row.advice_change) for row in rows]
    for title, chances in list(sheet.risk.stock_below.items())[:1] if sheet.risk else ():
        columns[Phrase("Chance below {point}", point=title)] = list(
            map(facts.chance, chances[reached])
        )
    return translated_columns(facts, columns)


def catch_options(facts: Facts, advice: Advice) -> Rows:
    rows, year = advice.options, facts.year + 1
    return translated_columns(
        facts,
        {
            Phrase("Basis"): [row.name for row in rows],
            _title_in_year(facts, Phrase("Catch"), year, "catch"): [
                facts.figure(row.catch, "catch") for row in rows
            ],
            _title_in_year(facts, Phrase("F"), year): [facts.figure(row.mean_f) for row in rows],
            _title_in_year(facts, facts.size, year + 1, facts.size_key): [
                facts.figure(row.stock_after) for row in rows
            ],
            Phrase("{size} change from {year}", size=facts.size, year=year): [
                facts.change(float(divide(row.stock_after, advice.baseline)) - 1) for row in rows
            ],
        },
    )


def reference_points(facts: Facts, with_calculated: bool = False) -> Rows:
    """Those that were agreed; and then those that the forecast works out, if they are wanted."""
    options, advice = facts.points, facts.run.advice
    rows: list[Sequence[str]] = [(Phrase("Point"), Phrase("Value"), Phrase("Source"))]
    for key, title in all_point_titles(options).items():
        if value := getattr(options, key):
            titled = facts.titled(title, "mean_f" if key[0] == "f" else facts.size_key)
            rows.append((titled, facts.agreed(value), source_of_point(options, key)))
    rows += (
        (reference_title(key), facts.figure(f), Phrase("Calculated from this run; not agreed"))
        for key, f in (advice.mean_f_points if advice else {}).items()
        if f > 0 and (with_calculated or options.shows_reference_rows)
    )
    return _rows(facts, rows)


def history(facts: Facts) -> Rows:
    def given(value: float | None) -> Figures:
        return Figures() if value is None or np.isnan(value) else facts.figure(value, "catch")

    years = facts.history
    return translated_columns(
        facts,
        {
            Phrase("Year"): [str(each.year) for each, _ in years],
            facts.titled(Phrase("Advised catch"), "catch"): [given(e.advice) for e, _ in years],
            facts.titled(Phrase("TAC"), "catch"): [given(each.tac) for each, _ in years],
            facts.titled(Phrase("Catch"), "catch"): [given(catch) for _, catch in years],
        },
    )


def last_years(facts: Facts, count: int = 5) -> Rows:
    columns: dict[str, Sequence[str]] = {
        Phrase("Year"): list(map(str, facts.run.stock.years[-count:]))
    }
    titles = {
        "catch": Phrase("Catch"),
        facts.size_key: facts.size,
        "mean_f": Phrase("F"),
        "recruitment": Phrase("Recruits"),
    }
    for key, title in ((key, title) for key, title in titles.items() if key in facts.series):
        values, ends = facts.series[key].values, facts.series[key].interval
        headed = Phrase("F, {ages}", ages=facts.mean_f.ages_text) if key == "mean_f" else title
        columns[facts.titled(headed, key)] = [facts.figure(value, key) for value in values[-count:]]
        if ends is not None:
            pairs = ends[:, -count:].T
            columns[
                Phrase("{quantity}, {interval}", quantity=title, interval=interval_text(facts.run))
            ] = [Figures("–".join(map(facts.figure, pair))) for pair in pairs]
    return translated_columns(facts, columns)


def revision(facts: Facts, found: Bridge) -> Rows:
    """Each cause's change, as a share of the earlier figure. One of under 0.5% is left out."""
    # The middle column, mean F, is left out: it may be over other ages than the report's F.
    keys, values = (found.size_key, "catch"), found.values[:, ::2]
    catch = Phrase("Advised catch") if found.has_rule else Phrase("Next catch at F0.1")
    titles = [
        _title_in_year(facts, SIZES[found.size_key][1], found.year, keys[0]),
        facts.titled(catch, "catch"),
    ]
    first, last = values[0], values[-1]
    ends = [Phrase("The earlier run"), Phrase("This run")]
    if np.isfinite(values[:, 1]).all():
        ends = [
            Phrase("{run}, with its catch for {year}", run=run, year=year)
            for run, year in zip(ends, found.catch_years, strict=True)
        ]
    shares = {cause: divide(change[::2], first) for cause, change in found.by_cause().items()}
    rows: list[list[str]] = [
        [Phrase("Cause"), *titles],
        [ends[0], *map(facts.figure, first, keys)],
        *(
            [cause, *map(facts.change, share)]
            for cause, share in shares.items()
            if np.nan_to_num(share).round(2).any()
        ),
        [ends[1], *map(facts.figure, last, keys)],
    ]
    shown = [True, *(np.isfinite(column).all() for column in values.T)]
    return _rows(
        facts, ([cell for cell, kept in zip(row, shown, strict=True) if kept] for row in rows)
    )
