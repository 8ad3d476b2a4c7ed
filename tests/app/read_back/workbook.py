"""What the workbook's sheets of results and advice must hold."""

import io

import numpy as np
from openpyxl import load_workbook

from tests.app.read_back.forecast import monte_carlo_error
from tests.app.read_back.outlook import plans_sheet
from tests.app.read_back.reading import (
    OVER,
    UNDER,
    Figure,
    Text,
    estimate,
    from_columns,
    table_faults,
    whole,
)
from tests.app.read_back.truth import before_spawning
from tests.app.read_back.words import POINTS, ROWS, ages_of_f, mass, scenario_name, span, title

NOT_READ = {
    "a fit's own working, which N and F do not determine": {
        "Estimates",
        "Catchability",
        "Correlations",
        "Index residuals",
        "Log-catchability residuals",
        "One-step residuals",
        "Survivors by fleet",
        "How each cohort starts",
        "Criterion along F_E",
        "Profile over last-year F",
        "Residuals of the log catch rati",  # Excel allows a name 31 letters
    },
    "diagnostics of the run, which are no result or advice": {
        "Regressions",
        "Checks",
        "Fits of the runs",
    },
    "the figures behind the sheet Outlook, which is read": {"Outlook by year"},
    "inputs and remarks": {"Settings", "Settings that differ", "Data that differ", "Notes"},
}
GUESS = "This advice rests on an untuned guess: F_E = # …. The catches below …. …."
MULTIPLES = (0.5, 0.75, 1, 1.25)  # of current F, in the catch options


def read_workbook(content):
    return {
        sheet.title: [list(row) for row in sheet.values]
        for sheet in load_workbook(io.BytesIO(content))
    }


def workbook_faults(sheets, truth, base):
    expected = expected_sheets(truth, base)
    for name in sheets.keys() - set(expected).union(*NOT_READ.values()):
        yield f"Unknown sheet: {name}"
    for name, wanted in expected.items():
        rows = sheets[name]
        if truth.closed and name in ("Advice sheet", "Catch options"):
            # The cohorts that reach the plus group in a closure start from a guessed F_E.
            guess = Text(GUESS, None, truth.run.settings.last_year.f)
            warning, *rows = rows
            yield from table_faults([warning], [[guess, *[None] * (len(warning) - 1)]])
        if name in ("Advice sheet", "Catch options") and (caution := caution_of(truth)):
            warning, *rows = rows
            yield from table_faults([warning[:1]], [[caution]])
        if name == "Bridge":
            yield from bridge_faults(rows)
            rows = [*rows[:2], rows[-1]]
        yield from (f"{name}: {fault}" for fault in table_faults(rows, wanted))


def caution_of(truth):
    """What heads a sheet of catches."""
    if truth.rho_adjusted:
        rho = truth.rho("ssb")
        words = "… Mohn's rho of #: … divided by #."
        return Text(words, None, Figure(rho, 0.01), Figure(1 + rho, 0.01))
    return Text("A block … misreported…. …. ….") if truth.misreporting != 1 else None


def bridge_faults(rows):
    """The steps must lead from one end to the other, and each share must be of the first."""
    first, *steps, last = np.array([row[1:7] for row in rows[1:]], dtype=float)
    steps, first, last = np.array(steps), first[::2], last[::2]
    shares = steps[:, ::2] / np.where(first, first, np.nan)
    if not np.allclose(first + steps[:, ::2].sum(0), last, rtol=1e-9):
        yield "Bridge: the steps do not add up"
    if not np.allclose(steps[:, 1::2], shares, rtol=1e-9, equal_nan=True):
        yield "Bridge: a share is not of the first figure"


def expected_sheets(truth, base):
    run, stock, unit = truth.run, truth.stock, truth.stock.units.catch
    ages = [*(f"Age {age}" for age in stock.ages[:-1]), f"Age {stock.ages[-1]}+"]

    def matrix(what, years, values):
        rows = ([year, *row] for year, row in zip(years, values, strict=True))
        return [[f"Year; {what} at age", *ages], *rows]

    sheets = {
        "N": matrix(f"N ({unit})", stock.years, run.n),
        "F": matrix("F (per year)", stock.years, run.f),
        "Catch": matrix(f"catch ({unit})", stock.years, stock.catch),
        "Survivors": matrix(f"N ({unit})", [stock.years[-1] + 1], [[None, *truth.survivors[1:]]]),
        "Summary": summary(truth),
        "Year by year": year_by_year(truth),
        "Advice sheet": advice_sheet(truth),
        "Sheet assumptions": sheet_assumptions(truth),
        "Reference points": reference_points(truth),
        "Catch options": catch_options(truth),
        "Projection": projection(truth),
        "Projection assumptions": projection_assumptions(truth),
    }
    if truth.risks:
        sheets["Risk"] = risk(truth)
    if truth.replicates:
        sheets["Bootstrap"] = bootstrap(truth)
    if truth.log_se:
        sheets["Intervals"] = intervals(truth)
    if run.retrospective:
        sheets["Retrospective"] = retrospective(truth)
    if run.outlook:
        sheets["Outlook"] = plans_sheet(truth)
    if base:
        sheets |= {"Comparison": comparison(truth, base), "Bridge": bridge_ends(truth, base)}
    return sheets


def own_ages(truth):
    return "ages {}–{}".format(*truth.run.settings.fully_recruited)


def headings(truth):
    ages, number, weight = own_ages(truth), truth.stock.units.catch, mass(truth.stock)
    return {
        "own_f": f"Mean F, {ages}",
        "own_f_by_numbers": f"Mean F by numbers, {ages}",
        "recruits": f"Recruitment ({number})",
        "numbers": f"Total numbers ({number})",
        "fishable_numbers": f"Fishable numbers ({number})",
        "biomass": f"Total biomass ({weight})",
        "fishable_biomass": f"Fishable biomass ({weight})",
        "ssb": f"Spawning biomass ({weight})",
    }


def summary(truth):
    columns = [(heading, truth.series[key]) for key, heading in headings(truth).items()]
    columns.insert(1, (f"Plain mean F, {own_ages(truth)}", truth.series["own_f"]))
    if truth.weighted or truth.sheet.f_ages != truth.run.settings.fully_recruited:
        agreed = Text("Agreed mean F, ") + ages_of_f(truth)
        columns.append((agreed, truth.series["f"]))
        if truth.intervals:
            low, high = truth.intervals["f"]
            columns += [(agreed + f": {truth.level}% interval from", low), (agreed + ": to", high)]
    return from_columns(("Year", truth.stock.years), *columns)


def year_by_year(truth):
    stock, unit = truth.stock, f" ({mass(truth.stock)})"
    parts = [key for key in ("catch", "landings", "discards") if key in truth.series]
    columns = [(key.title() + unit, truth.series[key]) for key in parts]
    for key, name, ending in (
        ("ssb", Text("Spawning biomass"), unit),
        ("f", Text("Mean F, ") + ages_of_f(truth), ""),
        ("recruits", Text("Recruitment"), f" ({stock.units.catch})"),
    ):
        columns.append((name + ending, truth.series[key]))
        if truth.intervals:
            low, high = truth.intervals[key]
            columns += [(name + f": {truth.level}% interval from", low), (name + ": to", high)]
    return from_columns(("Year", stock.years), *columns)


def column(heading, rows, value):
    """`value` is the name of a field of the rows, or a function. A row out of reach is blank."""
    get = (lambda row: getattr(row, value)) if isinstance(value, str) else value
    return heading, [row and get(row) for row in rows]


def split(truth, rows):
    parts = ("landings", "discards") if "discards" in truth.series else ()
    return [column(f"{part.title()} ({mass(truth.stock)})", rows, part) for part in parts]


def removals(truth, rows):
    heading = f"True removals ({mass(truth.stock)})"
    if truth.misreporting != 1:
        yield column(heading, rows, lambda row: row.catch * truth.misreporting)


def advice_sheet(truth):
    rows, year, unit = truth.scenarios.values(), truth.stock.years[-1] + 2, mass(truth.stock)
    columns = [
        ("Basis", [scenario_name(truth, key) for key in truth.scenarios]),
        column(f"Catch in {year} ({unit})", rows, "catch"),
        *removals(truth, rows),
        *split(truth, rows),
        column(Text(f"Mean F in {year}, ") + ages_of_f(truth), rows, "f"),
    ]
    if before_spawning(truth.stock)[0]:
        columns.append(column(f"SSB in {year} ({unit})", rows, "ssb"))
    change = Text(f"SSB change from # in {year}", None, whole(truth.baseline))
    columns += [
        column(f"SSB in {year + 1} ({unit})", rows, "ssb_next"),
        column(change, rows, lambda row: row.ssb_next / truth.baseline - 1),
    ]
    if tac := truth.sheet.tac:
        change = Text(f"TAC change from # in {year - 1}", None, tac)
        columns.append(column(change, rows, lambda row: row.catch / tac - 1))
    if advice := truth.last_advice:
        change = Text(f"Advice change from # for {year - 1}", None, advice)
        columns.append(column(change, rows, lambda row: row.catch / advice - 1))
    if not all(rows):
        most = estimate(truth.at(0.0).ssb_next, figures=5)
        why = Text(f"Cannot be reached: … no fishing, SSB in {year + 1} is only #.", None, most)
        why += " … status-quo F …." if before_spawning(truth.stock)[0] else ""
        columns.append(("Note", [None if row else why for row in rows]))
    return from_columns(*columns)


def sheet_assumptions(truth):
    sheet, stock, now = truth.sheet, truth.stock, truth.intermediate
    year, unit, ages = stock.years[-1] + 1, mass(stock), Text("ages ") + span(sheet.f_ages)
    usual = Text("The mean of ") + span(stock.years[-3:]) + "…"
    if before_spawning(stock)[0]:
        usual += f" before spawning in {year + 2}"
    recruits = Text("The geometric mean of ") + span(stock.years[-12:-2])
    rows = [
        ["Assumption", "Value", "Source"],
        [Text(f"Mean F in {year}, ") + ages + "…", now.f, None],
        [f"Catch in {year} ({unit})", now.catch, None],
        *([f"{name} in {year}", part, None] for name, (part,) in split(truth, [now])),
        [f"SSB in {year} ({unit})", now.ssb, None],
        [f"SSB in {year + 1} ({unit})", truth.baseline, None],
        ["Status-quo F", truth.at(truth.status_quo).f, usual],
        *(
            [f"Recruitment in {year + step} ({stock.units.catch})", truth.recruits, recruits]
            for step in range(3)
        ),
        *([title(sheet, key), value, None] for key in POINTS if (value := getattr(sheet, key))),
        *([["Fpa", sheet.f_pa, None], ["Bpa", sheet.b_pa, None]] if sheet.b_pa else []),
        [
            Text("F is over ")
            + ages
            + (", weighted by numbers" if truth.weighted else ", unweighted"),
            None,
            None,
        ],
    ]
    if sheet.tac_limit_up:
        rows.append(["Largest rise of the TAC", sheet.tac_limit_up, None])
        rows.append(["Largest fall of the TAC", -sheet.tac_limit_down, None])
    if sheet.f_target:
        rows.append([f"SSB at which the rule's F is 0 ({unit})", truth.foot, None])
    return rows


def risk(truth):
    sheet, year = truth.sheet, truth.stock.years[-1] + 2
    outcomes = {
        **{k: Text(f"SSB in {year + 1} ~ ", None, UNDER) + title(sheet, k) for k in POINTS[2:]},
        "falls": "SSB falls",
        **{k: Text("F ~ ", None, OVER) + title(sheet, k) for k in POINTS[:2]},
    }
    rows = [["Basis", f"Catch in {year} ({mass(truth.stock)})", *outcomes.values()]]
    for key, chances in truth.risks.items():
        cells = (Figure(chances[k], error=monte_carlo_error(chances[k])) for k in outcomes)
        rows.append([scenario_name(truth, key), truth.scenarios[key].catch, *cells])
    return rows


def reference_points(truth):
    current = truth.mean_f(truth.first, truth.status_quo)
    rows = [
        ["Reference point", "Meaning", Text("Mean F, ") + ages_of_f(truth), "Current F ÷ this"],
        ["Current F", Text("The mean of ") + span(truth.stock.years[-3:]), current, None],
    ]
    for name, top in truth.points.items():
        f = truth.mean_f(truth.first, top)
        rows.append(
            [ROWS[name], "… a tenth … at F = 0" if name == "F0.1" else None, f, current / f]
        )
    return rows


def catch_options(truth):
    year, unit, current = truth.stock.years[-1] + 1, mass(truth.stock), truth.status_quo
    tops = {"No fishing": 0.0, **truth.points}
    tops |= {"Current F" if k == 1 else f"{k} × current F": k * current for k in MULTIPLES}
    names = sorted(tops, key=tops.get)
    # Unlike a scenario of the sheet, an option keeps its own F up to spawning in the year after.
    rows = [truth.row(truth.first, tops[name], next_top=tops[name]) for name in names]
    baseline = truth.ssb(truth.first, current)
    change = Text(f"Change from # in {year}", None, whole(baseline))
    return from_columns(
        ("Option", names),
        column(Text("Mean F, ") + ages_of_f(truth), rows, "f"),
        column(f"Catch in {year} ({unit})", rows, "catch"),
        column(f"SSB in {year + 1} ({unit})", rows, "ssb_next"),
        column(change, rows, lambda row: row.ssb_next / baseline - 1),
        *removals(truth, rows),
        *split(truth, rows),
    )


def projection(truth):
    numbers, last, names = [truth.first], truth.stock.years[-1], headings(truth)
    while len(numbers) < 3:
        numbers.append(truth.next_year(numbers[-1], truth.status_quo, truth.recruits))
    rows = [truth.row(n, truth.status_quo) for n in numbers]
    return from_columns(
        ("Year", range(last + 1, last + 4)),
        column(Text("Mean F, ") + ages_of_f(truth), rows, "f"),
        column(f"Catch ({mass(truth.stock)})", rows, "catch"),
        (names["biomass"], [n @ truth.weight for n in numbers]),
        column(names["ssb"], rows, "ssb"),
        *split(truth, rows),
    )


def projection_assumptions(truth):
    stock, weight = truth.stock, truth.landed + truth.discarded
    columns = [
        ("Age", [*stock.ages[:-1], f"{stock.ages[-1]}+"]),
        ("Selectivity", truth.selection),
        ("Catch weight", weight * truth.misreporting),
        ("Stock weight", truth.weight),
        ("M", truth.m),
        ("Maturity", truth.maturity),
        (f"N in {stock.years[-1] + 1}", truth.first),
    ]
    if "discards" in truth.series:
        columns.append(("Share of the weight discarded", truth.discarded / weight))
    return from_columns(*columns)


def bootstrap(truth):
    year = truth.stock.years[-1]
    ends = f"{truth.level}% interval from", "to"
    rows = [[f"In {year}", "Estimate", *ends, "Median of replicates", "Bias"]]
    for key in ("own_f", "recruits", "numbers", "biomass", "ssb"):
        value, replicates = truth.series[key][-1], truth.replicates[key][:, -1]
        low, high = (end[-1] for end in truth.intervals[key])
        bias = replicates.mean() / value - 1
        rows.append([headings(truth)[key], value, low, high, np.median(replicates), bias])
    return rows


def intervals(truth):
    names = {
        "own_f": headings(truth)["own_f"],
        "recruits": f"Recruitment, age {truth.stock.ages[0]}",
        "numbers": "Total numbers",
        "biomass": "Total biomass",
        "ssb": "Spawning biomass",
    }
    columns = ((f"{name}: standard error of its log", truth.log_se[k]) for k, name in names.items())
    return from_columns(("Year", truth.stock.years), *columns)


def retrospective(truth):
    columns = []
    for key in ("own_f", "recruits", "ssb"):
        name, (years, peel, full) = headings(truth)[key], np.transpose(list(truth.peels(key)))
        columns += [
            (f"{name}, peel", [*peel, None]),
            (f"{name}, full run", [*full, None]),
            (f"{name}, difference", [*(peel / full - 1), truth.rho(key)]),
        ]
    return from_columns(("Last year", [*(f"{year:.0f}" for year in years), "Mohn's rho"]), *columns)


def comparison(truth, base):
    year, columns = base.stock.years[-1], []
    for key in ("own_f", "recruits", "biomass", "ssb"):
        before, after = base.series[key][-1], truth.series[key][truth.stock.years.index(year)]
        columns += [(headings(truth)[key], [before, after]), ("Change", [None, after / before - 1])]
    runs = ("Run", ["… (base)", "Current run"])
    return from_columns(runs, ("Method", [None, None]), ("Year", [year, year]), *columns)


def bridge_ends(truth, base):
    year, row, both = base.stock.years[-1], len(base.stock.years) - 1, (base, truth)
    share = ("Share of the first", [None, None])
    return from_columns(
        ("Step", [None, "Current run"]),
        (f"{headings(truth)['ssb']} in {year}", [each.series["ssb"][row] for each in both]),
        share,
        (f"Mean F in {year}, {own_ages(truth)}", [each.series["own_f"][row] for each in both]),
        share,
        (f"Advised catch ({mass(truth.stock)})", [each.decision[1].catch for each in both]),
        share,
    )
