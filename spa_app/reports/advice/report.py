"""The advice report, section by section."""

from collections.abc import Iterator

import numpy as np

from spa_app.reports.advice import tables
from spa_app.reports.advice.facts import SIZES, Facts
from spa_app.reports.advice.opening import opening
from spa_app.reports.advice.panels import four_panels
from spa_app.reports.advice.rebuilding import rebuilding
from spa_app.reports.advice.uncertainty import sources_of_uncertainty
from spa_app.reports.document import Marked, Report, Section
from spa_app.reports.language import LANGUAGES
from spa_app.views.tables.advice import limit_footnote
from spa_app.views.words import short_name
from spa_core import __version__
from spa_core.advice.sheet import agreed, point_titles
from spa_core.diagnostics.bridge import Bridge
from spa_core.fits.method import method_of
from spa_core.numerics.arrays import divide, span_of
from spa_core.wording import Phrase, span_text

PLACES = {  # what only a scientist can write
    "points": Phrase("the origin of the reference points"),
    "stock_structure": Phrase("stock structure"),
    "ecosystem": Phrase("ecosystem considerations"),
    "uncertainty": Phrase("other sources of uncertainty"),
}
BY_HAND = Phrase("a sequential population analysis whose last year was not fitted statistically")
MOST_NAMES = 8


def advice_report(facts: Facts) -> Report:
    say, is_dfo = facts.language, facts.points.framework == "dfo"
    sections = [
        Section(say(Phrase("Science advice") if is_dfo else Phrase("Advice")), opening(facts)),
        stock_over_time(facts),
        *_catches(facts),
        *rebuilding(facts),
        *_reference_points(facts),
        Section(say(Phrase("The last five years")), tables={"": tables.last_years(facts)}),
        *history(facts),
        _changes(facts),
        Section(say(Phrase("Basis for the assessment")), [" ".join(map(say, _basis(facts)))]),
        Section(say(Phrase("Stock structure")), _users_text(facts, "stock_structure"), level=2),
        Section(say(Phrase("Ecosystem considerations")), _users_text(facts, "ecosystem"), level=2),
        Section(
            say(Phrase("Sources of uncertainty")),
            bullets=[*map(say, sources_of_uncertainty(facts)), *_users_text(facts, "uncertainty")],
        ),
    ]
    foot = [
        Phrase(
            "Written with SPA Workbench {version}. It is no agency's official template.",
            version=__version__,
        )
    ]
    if say.code != "en":
        foot.append(Phrase("This translation was made by a language model, and needs a reviewer."))
    byline = say(Phrase("Advice report, on the data up to {year}", year=facts.year))
    return Report(
        facts.run.stock.name, byline, sections, foot=" ".join(map(say, foot)), language=say
    )


def stock_over_time(facts: Facts) -> Section:
    say = facts.language
    caption = Phrase(
        "Catch, the size of the stock, fishing mortality and recruitment in {years}",
        years=span_text(span_of(facts.run.stock.years)),
    )
    return Section(
        say(Phrase("The stock over time")), figures=four_panels(facts), caption=say(caption)
    )


def history(facts: Facts) -> Iterator[Section]:
    if facts.history:
        title = facts.language(Phrase("Advice, TAC and catch"))
        yield Section(title, tables={"": tables.history(facts)})


def _users_text(facts: Facts, place: str) -> list[str]:
    """The paragraphs that the user wrote for one of the `PLACES`.

    Text that exists only in another language is marked for a translator. With no text, a marked
    placeholder asks for it.
    """
    say = facts.language
    written = {code: facts.texts.get(f"{place}_{code}", "") for code in LANGUAGES}
    if text := written[say.code]:
        return [line for line in text.splitlines() if line.strip()]
    if other := next(filter(None, written.values()), ""):
        return [Marked(say(Phrase("[To be translated: {text}]", text=" ".join(other.split()))))]
    return [
        Marked(say(Phrase("[To be written by a scientist: {subject}.]", subject=PLACES[place])))
    ]


def _catches(facts: Facts) -> Iterator[Section]:
    say, advice, sheet = facts.language, facts.run.advice, facts.sheet
    if advice is None:
        return
    year = sheet.year if sheet else facts.year + 1
    catches = (
        tables.scenarios(facts, advice, sheet) if sheet else tables.catch_options(facts, advice)
    )
    caption = Phrase(
        "Catch scenarios for {year}. F is the mean over {ages}",
        year=year,
        ages=facts.mean_f.ages_text,
    )
    unreached = ", ".join(
        say(row.name) for row in (sheet.scenarios if sheet else ()) if row.problem
    )
    remarks = []
    if unreached:
        remarks.append(say(Phrase("No catch can achieve these: {scenarios}.", scenarios=unreached)))
    if footnote := sheet and limit_footnote(sheet):
        remarks.append(say(footnote))
    yield Section(
        say(Phrase("Catch scenarios")),
        remarks,
        tables={
            say(Phrase("Assumptions of the forecast")): tables.assumptions(facts, advice),
            say(caption): catches,
        },
    )


def _reference_points(facts: Facts) -> Iterator[Section]:
    say, table = facts.language, tables.reference_points(facts)
    has_points = agreed(facts.points, "f") or agreed(facts.points, "b")
    if not table[1:]:
        return
    yield Section(
        say(Phrase("Reference points")),
        [
            *filter(None, [" ".join(map(say, _rule(facts)))]),
            *(_users_text(facts, "points") if has_points else ()),
        ],
        tables={say(Phrase("Reference points and their sources")): table},
    )


def _rule(facts: Facts) -> Iterator[str]:
    """Sentences that describe the harvest rule, if there is one."""
    rule, titles = facts.points, point_titles(facts.points)
    if not rule.f_target:
        return
    yield Phrase("The harvest rule fishes at F = {f}.", f=facts.agreed(rule.f_target))
    if rule.b_trigger:
        trigger, foot = (
            facts.amount(biomass, facts.size_key, as_entered=True)
            for biomass in (rule.b_trigger, rule.ramp_foot)
        )
        yield (
            Phrase(
                "Below {trigger}, that F falls in a straight line, to 0 at {foot}.",
                trigger=trigger,
                foot=foot,
            )
            if rule.ramp_foot
            else Phrase(
                "Below {trigger}, that F is cut in proportion to the stock.", trigger=trigger
            )
        )
    if rule.tac and rule.tac_limit_up is not None:
        share = facts.agreed_share(rule.tac_limit_up)
        yield Phrase("The TAC may rise by at most {share}.", share=share)
    if rule.tac and rule.tac_limit_down is not None:
        share = facts.agreed_share(rule.tac_limit_down)
        yield Phrase("The TAC may fall by at most {share}.", share=share)
    if rule.tac and rule.limits_tac and rule.tac_limit_lapses and rule.b_trigger:
        yield Phrase("Limits on the TAC lapse below {point}.", point=titles["b_trigger"])
    if rule.rebuilds and rule.b_limit:
        yield Phrase(
            "A stock below {point} must be brought back to it in one year.", point=titles["b_limit"]
        )
        if rule.tac and rule.limits_tac:
            yield Phrase("That outranks the limits on the TAC.")


def _changes(facts: Facts) -> Section:
    say = facts.language
    title = say(Phrase("What changed since the earlier run"))
    if facts.revision is None:
        return Section(
            title, [say(Phrase("The project keeps no earlier run that differs from this one."))]
        )
    found, last, name = facts.revision
    (before, _, catch_before), (after, _, catch_after) = found.values[[0, -1]]
    sentences = [
        Phrase("The earlier run is the one kept as “{name}”.", name=name),
        Phrase(
            "Against the earlier run, on the data up to {last}, the estimate of {size} in {year} "
            "goes from {before} to {after} ({change}).",
            last=last,
            size=SIZES[found.size_key][0],
            year=found.year,
            before=facts.amount(before, found.size_key),
            after=facts.amount(after, found.size_key),
            change=facts.change(float(divide(after, before)) - 1),
        ),
        *_largest_cause(facts, found, 0),
    ]
    has_catches = found.has_rule and np.isfinite([catch_before, catch_after]).all()
    if has_catches and found.lends_sheet:
        sentences.append(
            Phrase("The earlier run had no harvest rule, so its catch below is by this run's.")
        )
    elif has_catches:
        sentences.append(
            Phrase(
                "The advised catch goes from {before} for {first} to {after} for {second}.",
                before=facts.amount(catch_before, "catch"),
                first=found.catch_years[0],
                after=facts.amount(catch_after, "catch"),
                second=found.catch_years[1],
            )
        )
        sentences += _largest_cause(facts, found, -1)
    caption = Phrase(
        "The causes of the change, as shares of the earlier figures. They depend on their order, "
        "and a new catch also moves the advice on by a year"
    )
    return Section(
        title, [" ".join(map(say, sentences))], tables={say(caption): tables.revision(facts, found)}
    )


def _largest_cause(facts: Facts, found: Bridge, column: int) -> Iterator[str]:
    """A sentence on what moved that column of the bridge most, if it moved."""
    causes, values = found.by_cause(), found.values[:, column]
    if causes and np.isfinite(values).all() and not np.isclose(values[0], values[-1], rtol=0.005):
        cause = facts.language(max(causes, key=lambda name: abs(causes[name][column])))
        yield Phrase("The largest cause: {cause}.", cause=cause[0].lower() + cause[1:])


def _basis(facts: Facts) -> Iterator[str]:
    run, stock = facts.run, facts.run.stock
    ages = f"{stock.ages[0]}–{stock.age_labels[-1]}"
    yield Phrase(
        "The assessment is {method}. It uses the catch at ages {ages} in {years}.",
        method=method.in_a_sentence if (method := method_of(run.settings)) else BY_HAND,
        ages=ages,
        years=span_text(span_of(stock.years)),
    )
    fitted = [series.source for series in run.fit.series] if run.fit else []
    if names := [short_name(stock, name) for name in dict.fromkeys(fitted)]:
        listed = "; ".join(names[:MOST_NAMES])
        if len(names) > MOST_NAMES:
            listed += "; …"
        yield Phrase("It is fitted to these indices: {names}.", names=listed)
    for block in run.manual_settings.blocks:
        yield Phrase("It assumes: {block}.", block=block.words)
    ends = dict.fromkeys(facts.figure(end(run.m[-1])) for end in (np.nanmin, np.nanmax))
    yield Phrase(
        "Natural mortality (M) in {year} is {m} a year. The technical report has the data, "
        "the method and the diagnostics.",
        year=facts.year,
        m="–".join(ends),
    )
