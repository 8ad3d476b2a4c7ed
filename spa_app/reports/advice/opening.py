"""The advised catch and the state of the stock, in plain sentences."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from spa_app.reports.advice.facts import SIZES, Facts
from spa_app.reports.advice.uncertainty import FINDINGS
from spa_app.views.setting_words import without_keys
from spa_app.views.words import guess_warning
from spa_core.advice.sheet import POINTS, agreed, point_titles
from spa_core.assessment import last_log_sd
from spa_core.diagnostics.checks import AWAITED
from spa_core.numerics.arrays import divide
from spa_core.wording import Phrase, capitalised

TREND_YEARS, LEVEL = 5, 0.1


def opening(facts: Facts) -> list[str]:
    """Paragraphs."""
    say = facts.language
    paragraphs = [
        [*_advised(facts), *_doubts(facts)],
        [*_size(facts), *_against(facts, "b"), *_zone(facts), *_trend(facts), *_ahead(facts)],
        [_fishing(facts), *_against(facts, "f")],
        list(_lacking(facts)),
    ]
    cautions = facts.run.advice.warnings if facts.run.advice else ()
    return [
        *(" ".join(capitalised(say(text)) for text in own) for own in paragraphs if own),
        *(without_keys(say(text)) for text in cautions),
    ]


def _advised(facts: Facts) -> Iterator[str]:
    if not (facts.sheet and (row := facts.sheet.advised)):
        yield Phrase("This report advises no level of catch, as no target for F has been agreed.")
        return
    sheet, catch = facts.sheet, facts.amount(row.catch, "catch")
    name = facts.language(row.name)
    basis = name[0].lower() + name[1:] if name[1].islower() else name
    if row.catch > 0:
        yield Phrase(
            "The advised catch for {year} is {catch} ({basis}), at a fishing mortality (F) of {f}.",
            year=sheet.year,
            catch=catch,
            basis=basis,
            f=facts.figure(row.f),
        )
    else:
        yield Phrase(
            "The advised catch for {year} is zero ({basis}).", year=sheet.year, basis=basis
        )
    if facts.points.tac:
        yield Phrase(
            "The change from the {year} TAC of {tac} is {change}.",
            year=sheet.year - 1,
            tac=facts.amount(facts.points.tac, "catch", as_entered=True),
            change=facts.change(row.tac_change),
        )
    size = facts.amount(row.ssb_next, facts.size_key)
    yield Phrase(
        "{size} would then be {value} in {year}.",
        size=SIZES[facts.size_key][0],
        value=size,
        year=sheet.year + 1,
    )
    if sheet.risk and facts.points.b_limit:
        limit = point_titles(facts.points)["b_limit"]
        chance = facts.chance(sheet.risk.stock_below[limit][0])
        yield Phrase(
            "The chance that it is then below {point} is {chance}.",
            point=_named(limit),
            chance=chance,
        )


def _doubts(facts: Facts) -> Iterator[str]:
    if guess_warning(facts.run):
        yield Phrase(
            "This run is an untuned guess: its figures could be out by a factor of two or more, "
            "and must not be used for a quota."
        )
    elif facts.run.doubtful:
        yield Phrase(
            "This run is doubtful: the size of the stock in {year} may well be out by half.",
            year=facts.year,
        )
    elif AWAITED in facts.run.checks:
        yield FINDINGS[AWAITED.name]


def _estimate(facts: Facts, key: str) -> str:
    values, ends = facts.series[key]
    value = facts.amount(values[-1], key)
    if ends is None or not all(map(math.isfinite, ends[:, -1])):
        return value
    low, high = map(facts.figure, ends[:, -1])
    return Phrase("{value} (90% interval: {low} to {high})", value=value, low=low, high=high)


def _size(facts: Facts) -> Iterator[str]:
    value = _estimate(facts, facts.size_key)
    yield Phrase(
        "In {year}, {size} is estimated at {value}.",
        year=facts.year,
        size=SIZES[facts.size_key][0],
        value=value,
    )


def _fishing(facts: Facts) -> str:
    value = _estimate(facts, "mean_f")
    return Phrase(
        "In {year}, mean F ({ages}) is estimated at {value}.",
        year=facts.year,
        ages=facts.f_ages,
        value=value,
    )


def _zone(facts: Facts) -> Iterator[str]:
    points, size = facts.points, facts.series[facts.size_key].values[-1]
    if points.framework != "dfo":
        return
    if points.b_limit and size < points.b_limit:
        yield Phrase("The stock is in the Critical zone.")
    elif points.b_trigger and size >= points.b_trigger:
        yield Phrase("The stock is in the Healthy zone.")
    elif points.b_limit and points.b_trigger and math.isfinite(size):
        yield Phrase("The stock is in the Cautious zone.")


def _named(title: str) -> str:
    """A point's name as it stands in a sentence."""
    return {
        "Target F": Phrase("the target F"),
        "Limit F": Phrase("the limit F"),
        "Limit biomass": Phrase("the limit biomass"),
        "Trigger biomass": Phrase("the trigger biomass"),
        "Removal reference": Phrase("the removal reference"),
        "LRP": Phrase("the limit reference point (LRP)"),
        "USR": Phrase("the upper stock reference (USR)"),
    }.get(title, title)


def _against(facts: Facts, kind: str) -> Iterator[str]:
    """The chance is from the interval, taken as lognormal."""
    key = facts.size_key if kind == "b" else "mean_f"
    value, sd = facts.series[key].values[-1], last_log_sd(facts.run, key)
    levels = agreed(facts.points, kind) if math.isfinite(value) else {}
    for place, (title, level) in enumerate(levels.items()):
        own = {"point": _named(title), "level": facts.amount(level, key, as_entered=True)}
        side = (
            Phrase("below {point} of {level}", **own)
            if value < level
            else Phrase("above {point} of {level}", **own)
        )
        if sd and sd > 0 and value > 0:
            chance = facts.chance(NormalDist().cdf(abs(math.log(value / level)) / sd))
            side = Phrase("{side}, with a probability of {chance}", side=side, chance=chance)
        yield Phrase("It is {side}.", side=side) if place else Phrase("That is {side}.", side=side)


def _trend(facts: Facts) -> Iterator[str]:
    values, years = facts.series[facts.size_key].values[-TREND_YEARS - 1 :], facts.run.stock.years
    change, since = float(divide(values[-1], values[0])) - 1, years[-len(values)]
    if abs(change) < LEVEL:
        yield Phrase("The stock is about as large as in {year}.", year=since)
    elif change > 0:
        yield Phrase("The stock has grown by {change:.0%} since {year}.", change=change, year=since)
    elif change < 0:
        yield Phrase(
            "The stock has fallen by {change:.0%} since {year}.", change=-change, year=since
        )


def _ahead(facts: Facts) -> Iterator[str]:
    """The rule reads the stock of the advice year, which may stand otherwise than the last."""
    if not (facts.sheet and (row := facts.sheet.overruled or facts.sheet.advised)):
        return
    below = [title for title, level in agreed(facts.points, "b").items() if row.ssb < level]
    if below:
        yield Phrase(
            "In {year}, it is forecast at {value}, below {point}.",
            year=facts.sheet.year,
            value=facts.amount(row.ssb, facts.size_key),
            point=_named(below[0]),
        )


def _lacking(facts: Facts) -> Iterator[str]:
    titles = point_titles(facts.points)
    needed = [key for key in POINTS if key != "f_limit" and not getattr(facts.points, key)]
    if len(needed) == len(POINTS) - 1:
        yield Phrase(
            "No reference points have been agreed, so the state of the stock cannot be judged. "
            "That needs a target F, a limit biomass and a trigger biomass."
        )
    elif needed:
        names = ", ".join(facts.language(_named(titles[key])) for key in needed)
        yield Phrase("Not yet agreed: {points}.", points=names)
    if facts.run.advice is None and facts.run.settings.advice is not None:
        yield Phrase("There are no catch options, as no forecast could be made from these data.")
    if not facts.unit(facts.size_key):
        yield Phrase("The units of the data are not stated, so the figures have none.")
