"""What the advice report must say, and the reading of its Word file."""

import io
import re

import numpy as np
from docx import Document
from docx.oxml.ns import qn

from spa_core import __version__
from tests.app.read_back.forecast import Forecast, monte_carlo_error
from tests.app.read_back.outlook import YEARS, rebuilding_table, rebuilding_texts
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
    interval,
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
    if truth.is_below_limit:
        first = truth.stock.years[-1] + 2
        texts += rebuilding_texts(truth)
        tables.insert(2, rebuilding_table(truth))
        captions.insert(2, Text("Plans for ", "Plans pour ") + span([first, first + YEARS - 1]))
    if truth.sheet.history:
        tables.append(history(truth))
        captions.append(Text("Advice, TAC and catch", "Avis, TAC et prises"))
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
    if truth.risks and truth.scenarios["b_limit"]:
        yield Text("Its chance is not 50%", "Sa probabilité n’est pas de 50 %")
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
    if truth.misreporting != 1:
        start = Text("the true removals would be ", "les prélèvements réels seraient de ")
        yield start + amount(truth, whole(row.catch * truth.misreporting))
    if truth.rho_adjusted:
        start = Text("without which it would be ", "sans cette correction, il serait de ")
        yield start + amount(truth, whole(Forecast(truth.run, sheet).decision[1].catch))
    if before := truth.last_advice:
        yield (
            Text("from the advice for #, ", "par rapport à l’avis pour #, ", last + 1)
            + amount(truth, before)
            + Text(", is #", ", est de #", percent(row.catch / before - 1))
        )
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
            text += Text(" (") + interval(truth) + Text(": # to #)", " : de # à #)", *ends)
        text += sides(truth, key, value, its_points, ending, bool(truth.intervals))
        if truth.rho_adjusted:
            adjusted = value / (1 + truth.rho(key))
            text += Text(
                ". Adjusted for Mohn's rho of #, it is #",
                ". … de #, … est de #",
                Figure(truth.rho(key), 0.01),
                estimate(adjusted),
            )
            text += Text(ending) + sides(truth, key, adjusted, its_points, ending, True)
        yield text
    now = truth.intermediate.ssb
    yield (
        Text("In the current year, #, it is put at ", "en cours, #, … est de ", years[-1] + 1)
        + amount(truth, estimate(now))
        + sides(truth, "ssb", now, POINTS[2:], unit, False)
    )
    if sheet.framework == "dfo":
        yield ZONES[truth.zone]
    change, since = truth.series["ssb"][-1] / truth.series["ssb"][-6] - 1, years[-6]
    if abs(change) < LEAST_TREND:
        yield Text("about as large as in #", "à peu près la même taille qu’en #", since)
    elif change > 0:
        yield Text("has grown by # since #", "a augmenté de # depuis #", percent(change), since)
    else:
        yield Text("has fallen by # since #", "a diminué de # depuis #", percent(-change), since)


def sides(truth, key, value, its_points, ending, with_chances):
    """They follow on from the figure, so that "that" and "it" can only mean that one."""
    text = Text("")
    for point in its_points:
        if level := getattr(truth.sheet, point):
            text += Text(". … ~ ", None, Side(value < level)) + named(truth.sheet, point)
            text += Text(" of #", ", soit #", level) + ending
            if with_chances:
                chance = percent(truth.chance_of_its_side(key, level, value))
                text += Text(", with a probability of #", ", avec une probabilité de #", chance)
    return text


def cautions(truth):
    run, sheet, years = truth.run, truth.sheet, truth.stock.years
    decides, row = truth.decision
    if run.doubtful and not truth.closed:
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
    if truth.rho_adjusted:
        rho = truth.rho("ssb")
        yield Text(
            "adjusted for Mohn's rho of #: … divided by #",
            "corrigée du rho de Mohn de # : … divisés par #",
            Figure(rho, 0.01),
            Figure(1 + rho, 0.01),
        )
    if run.peels:
        rho = Figure(truth.rho("ssb"), 0.01)
        yield Text("Mohn's rho for the size of the stock is #", "Mohn pour … est de #", rho)
    if any(check.name == "Dependence on F_B" and not check.passed for check in run.checks):
        yield dependence_on_the_oldest(truth)
    if run.answers:
        yield from range_of_answers(truth)


def range_of_answers(truth):
    """The other runs' figures are taken as given. The test of the remedies makes them again."""
    own, others = truth.series["ssb"][-1], truth.run.answers.others
    low, high = (amount(truth, estimate(end(own, *others.values()))) for end in (min, max))
    yield (
        Text("Other reasonable choices give SSB of ", "D’autres choix raisonnables donnent de ")
        + low
        + Text(" to ", " à ")
        + high
        + Text(" in #, beside this run's ", " en # (BSR), contre ", truth.stock.years[-1])
        + amount(truth, estimate(own))
    )
    if (
        max(others, key=lambda name: abs(np.log(others[name] / own)))
        not in truth.run.answers.by_method
    ):
        yield Text("It moves most with ", "le plus grand avec … ") + other_oldest_age(truth)[0]


def other_oldest_age(truth):
    """Another assumption about the oldest fish: in words, and as changes to the settings."""
    settings = truth.run.settings
    if settings.fit and settings.fit.method == "xsa":
        age = settings.fit.qage - 1
        words = Text("q constant from age #", "constante à partir de l’âge #", age)
        return words, {"fit.qage": age}
    words = Text("F at the oldest age 30% higher", "F à l’âge le plus élevé supérieur de 30 %")
    key = "plus_ratio" if settings.oldest_age.ratio is None else "ratio"
    return words, {f"oldest_age.{key}": 1.3 * getattr(settings.oldest_age, key)}


def dependence_on_the_oldest(truth):
    other, changes = other_oldest_age(truth)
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
    for block in truth.run.settings.blocks:
        yield Text("It assumes: … × # in ", "Elle suppose : … × # en ", block.factor) + span(
            block.years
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
    hidden = () if truth.shows_points else truth.points
    rows = {key: row for key, row in truth.scenarios.items() if row and key not in hidden}

    def column(heading, value):
        return heading, [figure(value(row)) for row in rows.values()]

    columns = [
        (None, [scenario_name(truth, key) for key in rows]),
        column(Text("Catch in #", "Prises en #", year) + unit, lambda row: whole(row.catch)),
    ]
    if truth.misreporting != 1:
        heading = Text("True removals", "Prélèvements réels") + unit
        columns.append(column(heading, lambda row: whole(row.catch * truth.misreporting)))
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
    if before := truth.last_advice:
        heading = Text("Change in advice", "Variation de l’avis")
        columns.append(column(heading, lambda row: percent(row.catch / before - 1)))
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
    if sheet.b_pa:
        rows.append(["Fpa", figure(sheet.f_pa), None])
        rows.append([f"Bpa ({mass(truth.stock)})", figure(sheet.b_pa), None])
    for name, top in truth.points.items() if truth.shows_points else ():
        rows.append([ROWS[name], figure(estimate(truth.mean_f(truth.first, top))), None])
    return rows


def history(truth):
    (last, now), unit = truth.sheet.history, f" ({mass(truth.stock)})"
    names = Text("Advised catch", "Prises recommandées"), Text("TAC"), Text("Catch", "Prises")
    rows = [
        [last.year, last.advice, last.tac, truth.series["catch"][-1]],
        [now.year, now.advice, truth.sheet.tac, None],
        [now.year + 1, truth.decision[1].catch, None, None],
    ]
    return [
        [None, *(name + unit for name in names)],
        *([None if cell is None else figure(whole(cell)) for cell in row] for row in rows),
    ]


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
            heading = name + ", " + interval(truth)
            columns.append((heading, [figure(*map(estimate, pair)) for pair in ends]))
    return from_columns(*columns)
