"""The advice report's section on rebuilding, for a stock below its limit."""

from collections.abc import Iterator, Sequence

from spa_app.reports.advice.facts import Facts
from spa_app.reports.advice.tables import translated_columns
from spa_app.reports.document import Section
from spa_app.views.tables.cells import Figures
from spa_app.views.tables.outlook import findings, limit_title
from spa_core.wording import Phrase, span_text


def rebuilding(facts: Facts) -> Iterator[Section]:
    say, outlook = facts.language, facts.run.outlook
    if outlook is None or not facts.is_below_limit:
        return
    plans, last = outlook.plans.values(), outlook.years[-1]
    chance = Phrase("Chance below {point}", point=limit_title(facts.run))
    columns: dict[str, Sequence[str]] = {
        Phrase("Plan"): [plan.title for plan in plans],
        Phrase("First year at the target"): [Figures(plan.rebuilt_year or "–") for plan in plans],
        Phrase("{quantity} in {year}", quantity=chance, year=last): [
            facts.chance(plan.below_limit[-1]) for plan in plans
        ],
        facts.titled(Phrase("Mean catch"), "catch"): [facts.figure(p.mean_catch) for p in plans],
    }
    found = findings(facts.run, outlook, say.number, facts.unit_text("catch"))
    caption = Phrase("Plans for {years}", years=span_text((outlook.years[0], last)))
    yield Section(
        say(Phrase("Rebuilding")),
        [
            " ".join(map(say, found)),
            " ".join(map(say, (*outlook.held_fixed, *outlook.cautions))),
        ],
        tables={say(caption): translated_columns(facts, columns)},
    )
