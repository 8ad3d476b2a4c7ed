"""What the advice report must say, and the reading of its Word file."""

import io
import re

import numpy as np
from docx import Document
from docx.oxml.ns import qn

from spa_core import __version__
from tests.app.read_back.forecast import monte_carlo_error
from tests.app.read_back.reading import (
    OVER,
    UNDER,
    Figure,
    Side,
    Text,
    estimate,
    exact,
    figure,
    from_columns,
    percent,
    prose_faults,
    table_faults,
    whole,
)
from tests.app.read_back.reruns import change_in_ssb, revision
from tests.app.read_back.words import (
    POINTS,
    ROWS,
    ages_of_f,
    count,
    mass,
    named,
    overruling,
    scenario_name,
    span,
    title,
)

LEAST_TREND, LEAST_CAUSE = 0.1, 0.005
ZONES = {
    "critical": Text("in the Critical zone", "dans la zone critique"),
    "cautious": Text("in the Cautious zone", "dans la zone de prudence"),
    "healthy": Text("in the Healthy zone", "dans la zone saine"),
}
CAUSES = {
    "catch": ("he new catch", "es nouvelles prises"),
    "indices": ("he indices", "es indices"),
    "settings": ("he method and its settings", "a méthode et ses réglages"),
    "advice": ("he assumptions of the advice", "es hypothèses de l’avis"),
}


def read_word(content):
    """The prose with captions and footer, and the tables. The pieces of a wide one are joined."""

    def words(element):  # python-docx's own text leaves out fields, such as a table's number
        return "".join(piece.text or "" for piece in element.iter(qn("w:t")))

    document, lines, tables = Document(io.BytesIO(content)), [], []
    for element in document.element.body:
        if element.tag != qn("w:tbl"):
            lines.append(words(element))
            continue
        rows = [list(map(words, row.iter(qn("w:tc")))) for row in element.iter(qn("w:tr"))]
        if re.fullmatch(rf"Table(au)? {len(tables)}, (continued|suite)", lines[-1]):
            lines.pop()
            tables[-1] = [left + right[1:] for left, right in zip(tables[-1], rows, strict=True)]
        else:
            tables.append(rows)
    lines += map(words, document.sections[0].footer._element.iter(qn("w:p")))
    return "\n".join(lines), tables


def expected_report(truth, base):
    texts = [*advice(truth), *status(truth), *cautions(truth), *rule(truth), *basis(truth)]
    tables = [assumptions(truth), scenarios(truth), points(truth), last_years(truth)]
    captions = [
        Text("Assumptions", "Hypothèses"),
        Text(
            "Catch scenarios for #. F is the mean over ",
            "Scénarios de prises pour #. F est une moyenne (",
            truth.stock.years[-1] + 2,
        )
        + ages_of_f(truth),
        Text("Reference points", "Points de référence"),
        Text("The last five years", "Les cinq dernières années"),
    ]
    if base:
        found = revision(truth, base)
        texts += changes(truth, base, *found)
        tables.append(causes(truth, base, *found))
        captions.append(Text("The causes", "Causes"))
    texts += (Text("Table #. ", "Tableau #. ", i) + text for i, text in enumerate(captions, 1))
    return texts, tables


def report_faults(prose, tables, expected, language):
    yield from prose_faults(prose, expected[0], language)
    for rows, wanted in zip(tables, expected[1], strict=True):
        yield from table_faults(rows, wanted, language)


def amount(truth, value):
    return Text(f"# {mass(truth.stock)}", None, value)


def risk(truth, key):
    chance = truth.risks[key]["b_limit"]
    return percent(chance, monte_carlo_error(chance))


def advice(truth):
    sheet, last, row = truth.sheet, truth.stock.years[-1], truth.decision[1]
    yield Text("Advice report, on the data up to #", "d’après les données jusqu’en #", last)
    unreached = [scenario_name(truth, key) for key, each in truth.scenarios.items() if not each]
    if unreached:
        start = Text("No catch can achieve these: ", "ne permet ces scénarios : ") + unreached[0]
        yield sum((Text(", ") + name for name in unreached[1:]), start) + "."
    if row is None:
        yield Text("advises no level of catch", "ne recommande pas de niveau de prises")
        return
    start = Text("The advised catch for # ", "Les prises recommandées pour # ", last + 2)
    why = Text(" (…") + overruling(truth) + ")"
    if row.catch:
        f = Text(", at a fishing mortality (F) of #", ", pour … (F) de #", estimate(row.f))
        yield start + Text("is ", "sont de ") + amount(truth, whole(row.catch)) + why + f
    else:
        yield start + Text("is zero", "sont nulles") + why
    yield (
        Text("The change from the # TAC of ", "au TAC de #, soit ", last + 1)
        + amount(truth, sheet.tac)
        + Text(" is #", ", est de #", percent(row.catch / sheet.tac - 1))
    )
    yield (
        Text("(SSB) would then be ", "(BSR) serait alors de ")
        + amount(truth, estimate(row.ssb_next))
        + Text(" in #", " en #", last + 3)
    )
    if truth.risks:
        yield (
            Text("The chance that it is then ~ ", "La probabilité qu’elle ~ ", UNDER)
            + named(sheet, "b_limit")
            + Text(" is #", " est de #", risk(truth, "advised"))
        )
    if below := [key for key in POINTS[2:] if row.ssb < getattr(sheet, key)]:
        yield (
            Text("In #, it is forecast at ", "En #, sa taille prévue est de ", last + 2)
            + amount(truth, estimate(row.ssb))
            + Text(", ~ ", " et ~ ", UNDER)
            + named(sheet, below[0])
        )


def status(truth):
    sheet, years, unit = truth.sheet, truth.stock.years, f" {mass(truth.stock)}"
    starts = {
        "ssb": Text("…(SSB) is estimated at ", "…(BSR) est estimée à "),
        "f": Text("mean F (", "le F moyen (")
        + ages_of_f(truth)
        + Text(") is estimated at ", ") est estimé à "),
    }
    for key, its_points, ending in (("ssb", POINTS[2:], unit), ("f", POINTS[:2], "")):
        value = truth.series[key][-1]
        text = Text("In #, ", "En #, ", years[-1]) + starts[key] + figure(estimate(value)) + ending
        if truth.intervals:
            ends = (estimate(end[-1]) for end in truth.intervals[key])
            text += Text(" (90% interval: # to #)", " (intervalle à 90 % : de # à #)", *ends)
        # The sides follow on, so that "that" and "it" can only mean this figure.
        for point in its_points:
            if level := getattr(sheet, point):
                text += Text(". … ~ ", None, Side(value < level)) + named(sheet, point)
                text += Text(" of #", ", soit #", level) + ending
                if truth.intervals:
                    chance = percent(truth.chance_of_its_side(key, level))
                    text += Text(", with a probability of #", ", avec une probabilité de #", chance)
        yield text
    if sheet.framework == "dfo":
        yield ZONES[truth.zone]
    change, since = truth.series["ssb"][-1] / truth.series["ssb"][-6] - 1, years[-6]
    if abs(change) < LEAST_TREND:
        yield Text("about as large as in #", "à peu près la même taille qu’en #", since)
    elif change > 0:
        yield Text("has grown by # since #", "a augmenté de # depuis #", percent(change), since)
    else:
        yield Text("has fallen by # since #", "a diminué de # depuis #", percent(-change), since)


def cautions(truth):
    run, sheet, years = truth.run, truth.sheet, truth.stock.years
    decides, row = truth.decision
    if run.doubtful and run.fit:
        yield Text("the stock in # may well be out", "la taille du stock en # pourrait", years[-1])
    if truth.closed:
        yield (
            Text("The fishery was closed in ", "La pêche était fermée en ")
            + span(years[-3:])
            + Text(
                ", so status-quo F is 0 and the selection is that of ",
                "; le F du statu quo est donc nul, et la sélectivité est celle de ",
            )
            + span([years[i] for i in truth.fished])
        )
    if truth.closed and "discards" in truth.series:
        yield Text("no discards for ", "pas de données de rejets pour ") + span(years[-3:])
    if row and row.catch and row.ssb_next < sheet.b_limit * (1 - 1e-9):
        yield (
            Text("leaves the stock ~ ", "laissent le stock ~ le seuil (", UNDER)
            + title(sheet, "b_limit")
            + Text(" in #", ") en #", years[-1] + 3)
        )
    if row and row.f > sheet.f_limit:
        yield (
            Text("holds F ~ ", "maintient F ~ du seuil (", OVER)
            + title(sheet, "f_limit")
            + Text(" in #", ") en #", years[-1] + 2)
        )
    if decides == "tac_down" and truth.ramp.ssb < sheet.b_trigger:
        yield (
            Text(
                "holds the catch ~ the ramp's, though the stock is ~ ",
                "maintient les prises ~ de celles de la rampe, bien que le stock soit ~ le seuil (",
                OVER,
                UNDER,
            )
            + title(sheet, "b_trigger")
            + Text(" in #. … lapse ~ it", ") en #. … ~ ce seuil", years[-1] + 2, UNDER)
        )
    if run.retrospective:
        rho = Figure(truth.rho("ssb"), 0.01)
        yield Text("Mohn's rho for the size of the stock is #", "Mohn pour … est de #", rho)
    if any(check.name == "Dependence on F_B" and not check.passed for check in run.checks):
        yield dependence_on_the_oldest(truth)


def dependence_on_the_oldest(truth):
    settings = truth.run.settings
    if settings.fit.method == "xsa":
        age = settings.fit.qage - 1
        other = Text("q constant from age #", "constante à partir de l’âge #", age)
        changes = {"fit.qage": age}
    else:
        other = Text("F at the oldest age 20% lower", "un F inférieur de 20 % au dernier âge")
        changes = {"oldest_age.ratio": 0.8 * settings.oldest_age.ratio}
    year, change = truth.stock.years[-1], percent(change_in_ssb(truth, changes))
    return other + Text(", SSB in # changes by #", ", …(BSR) en # varie de #", year, change)


def rule(truth):
    sheet = truth.sheet
    if not sheet.f_target:
        return
    yield Text(
        "The harvest rule fishes at F = #", "La règle de pêche applique F = #", sheet.f_target
    )
    start = Text("~ ", "~ de ", UNDER) + amount(truth, sheet.b_trigger)
    if truth.foot:
        falls = Text(
            ", that F falls in a straight line, to 0 at ", ", ce F diminue …, jusqu’à 0 pour "
        )
        yield start + falls + amount(truth, truth.foot)
    else:
        yield start + Text(", that F is cut in proportion", ", ce F est réduit en proportion")
    if sheet.tac_limit_up:
        yield Text("rise by at most #", "augmenter d’au plus #", exact(sheet.tac_limit_up, True))
        yield Text("fall by at most #", "diminuer d’au plus #", exact(sheet.tac_limit_down, True))
    if truth.rebuilds:
        yield Text("A stock ~ ", "Un stock ~ le seuil (", UNDER) + title(sheet, "b_limit")


def basis(truth):
    years, m = truth.stock.years, truth.run.m[-1]
    yield Text("Figure #. … in ", "Figure #. … recrutement, ", 1) + span(years)
    yield (
        Text("the catch at ages ", "les prises aux âges ")
        + span(truth.stock.ages)
        + Text("+ in ", "+ pour la période ")
        + span(years)
    )
    yield Text("(M) in # is ", "(M) en # est de ", years[-1]) + figure(
        estimate(m.min()), estimate(m.max())
    )
    yield Text(f"SPA Workbench {__version__}.")
    yield Text("template.#", "révisée.#", 1)  # the page number, until Word counts the pages


def changes(truth, base, first, by_cause, last):
    year = base.stock.years[-1]

    def largest(column):
        if abs(last[column] - first[column]) <= LEAST_CAUSE * last[column]:
            return Text("")
        en, fr = CAUSES[max(by_cause, key=lambda cause: abs(by_cause[cause][column]))]
        return Text(f" The largest cause: t{en}.", f" La cause principale : l{fr}.")

    yield (
        Text(
            "on the data up to #, …(SSB) in # goes from ",
            "données jusqu’en #, …(BSR) en # passe de ",
            year,
            year,
        )
        + amount(truth, estimate(first[0]))
        + Text(" to ", " à ")
        + amount(truth, estimate(last[0]))
        + Text(" (#).", None, percent(last[0] / first[0] - 1))
        + largest(0)
        + Text(" The advised catch goes from ", " Les prises recommandées passent de ")
        + amount(truth, whole(first[1]))
        + Text(" for # to ", " pour # à ", year + 2)
        + amount(truth, whole(last[1]))
        + Text(" for #.", " pour #.", truth.stock.years[-1] + 2)
        + largest(1)
    )


def causes(truth, base, first, by_cause, last):
    unit = f" ({mass(truth.stock)})"

    def end(en, fr, its, values):
        label = Text(
            f"{en}, with its catch for #", f"{fr}, avec ses prises pour #", its.stock.years[-1] + 2
        )
        return [label, figure(estimate(values[0])), figure(whole(values[1]))]

    rows = [
        [
            None,
            Text("SSB in #", "BSR en #", base.stock.years[-1]) + unit,
            Text("Advised catch", "Prises recommandées") + unit,
        ],
        end("The earlier run", "L’analyse précédente", base, first),
    ]
    for cause, steps in by_cause.items():
        shares = [step / was if was else None for step, was in zip(steps, first, strict=True)]
        if any(abs(share or 0) >= LEAST_CAUSE for share in shares):
            en, fr = CAUSES[cause]
            cells = ("–" if share is None else figure(percent(share)) for share in shares)
            rows.append([Text(f"T{en}", f"L{fr}"), *cells])
    return [*rows, end("This run", "Cette analyse", truth, last)]


def assumptions(truth):
    years, now, unit = truth.stock.years, truth.intermediate, f" ({mass(truth.stock)})"
    last = years[-1]
    mean = Text("Geometric mean of ", "Moyenne géométrique de ") + span(years[-12:-2])
    return [
        [None, None, None],
        [Text("F in #", "F en #", last + 1), figure(estimate(now.f)), None],
        [Text("Catch in #", "Prises en #", last + 1) + unit, figure(whole(now.catch)), None],
        [Text("SSB in #", "BSR en #", last + 2) + unit, figure(estimate(truth.baseline)), None],
        *(
            [
                Text("Recruitment in # (", "Recrutement en # (", year) + count(truth.stock) + ")",
                figure(estimate(truth.recruits)),
                mean,
            ]
            for year in (last + 1, last + 2)
        ),
        [None, None, Text("Mean of ", "Moyenne de ") + span(years[-3:]) + ", …"],
    ]


def scenarios(truth):
    sheet, year, unit = truth.sheet, truth.stock.years[-1] + 2, f" ({mass(truth.stock)})"
    rows = {key: row for key, row in truth.scenarios.items() if row}

    def column(heading, value):
        return heading, [figure(value(row)) for row in rows.values()]

    columns = [
        (None, [scenario_name(truth, key) for key in rows]),
        column(Text("Catch in #", "Prises en #", year) + unit, lambda row: whole(row.catch)),
    ]
    if "discards" in truth.series:
        heading = Text("Landings", "Débarquements") + unit
        columns.append(column(heading, lambda row: whole(row.landings)))
    columns += [
        column(Text("F in #", "F en #", year), lambda row: estimate(row.f)),
        column(Text("SSB in #", "BSR en #", year + 1) + unit, lambda row: estimate(row.ssb_next)),
        column(
            Text("SSB change from #", "BSR : variation depuis #", year),
            lambda row: percent(row.ssb_next / truth.baseline - 1),
        ),
    ]
    if sheet.tac:
        heading = Text("Change in TAC", "Variation du TAC")
        columns.append(column(heading, lambda row: percent(row.catch / sheet.tac - 1)))
    if truth.risks:
        heading = Text("Chance ~ ", "Probabilité d’être ~ le seuil (", UNDER)
        heading += title(sheet, "b_limit") + Text("", ")")
        columns.append((heading, [figure(risk(truth, key)) for key in rows]))
    return from_columns(*columns)


def points(truth):
    rows, sheet = [[None, None, None]], truth.sheet
    for key in POINTS:
        if value := getattr(sheet, key):
            unit = f" ({mass(truth.stock)})" if key in POINTS[2:] else ""
            rows.append([title(sheet, key) + unit, figure(value), None])
    for name, top in truth.points.items():
        rows.append([ROWS[name], figure(estimate(truth.mean_f(truth.first, top))), None])
    return rows


def last_years(truth):
    unit = f" ({mass(truth.stock)})"
    columns = [
        (None, map(figure, truth.stock.years[-5:])),
        (Text("Catch", "Prises") + unit, map(figure, map(whole, truth.series["catch"][-5:]))),
    ]
    for key, name, ending in (
        ("ssb", Text("SSB", "BSR"), unit),
        ("f", Text("F"), Text(", ") + ages_of_f(truth)),
        ("recruits", Text("Recruits", "Recrues"), Text(" (") + count(truth.stock) + ")"),
    ):
        columns.append((name + ending, map(figure, map(estimate, truth.series[key][-5:]))))
        if truth.intervals:
            ends = np.transpose(truth.intervals[key])[-5:]
            heading = name + Text(", 90% interval", ", intervalle à 90 %")
            columns.append((heading, [figure(*map(estimate, pair)) for pair in ends]))
    return from_columns(*columns)
