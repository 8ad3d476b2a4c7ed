"""The advised catch and the state of the stock, in plain sentences."""

from collections.abc import Iterator

from spa_app.reports.advice.facts import SIZES, Facts
from spa_app.views.setting_words import without_keys
from spa_app.views.words import guess_warning
from spa_core.advice.sheet import POINTS, point_titles
from spa_core.assessment import interval_text
from spa_core.diagnostics.checks import is_severe, is_slight
from spa_core.facts import BIOMASS_POINTS, Standing
from spa_core.numerics.arrays import divide
from spa_core.results.summary import size_name
from spa_core.validation import not_none
from spa_core.wording import Phrase, capitalised

TREND_YEARS = 5
LEAST_TREND = 0.1  # a stock that changed by a smaller share is "about as large"
ZONES = {
    "critical": Phrase("The stock is in the Critical zone."),
    "cautious": Phrase("The stock is in the Cautious zone."),
    "healthy": Phrase("The stock is in the Healthy zone."),
}
IN_A_SENTENCE = {  # by framework and point; ICES's symbols need no other form
    (None, "f_target"): Phrase("the target F"),
    (None, "f_limit"): Phrase("the limit F"),
    (None, "b_limit"): Phrase("the limit biomass"),
    (None, "b_trigger"): Phrase("the trigger biomass"),
    ("dfo", "f_target"): Phrase("the removal reference"),
    ("dfo", "f_limit"): Phrase("the limit F"),
    ("dfo", "b_limit"): Phrase("the limit reference point (LRP)"),
    ("dfo", "b_trigger"): Phrase("the upper stock reference (USR)"),
}


def opening(facts: Facts) -> list[str]:
    """The opening paragraphs: the advice, the stock, the fishing, and what is lacking."""
    say = facts.language
    paragraphs = [
        [*_advised(facts), *_doubts(facts), *_unadjusted_pattern(facts)],
        [
            *_size(facts),
            *_against(facts, facts.size_key),
            *_adjusted(facts, facts.size_key),
            *([ZONES[facts.zone]] if facts.zone else []),
            *_trend(facts),
            *_now(facts),
            *_ahead(facts),
        ],
        [_fishing(facts), *_against(facts, "mean_f"), *_adjusted(facts, "mean_f")],
        list(_lacking(facts)),
    ]
    cautions = facts.run.advice.warnings if facts.run.advice else facts.cautions
    return [
        *(
            " ".join(capitalised(without_keys(say(text))) for text in sentences)
            for sentences in paragraphs
            if sentences
        ),
        *(without_keys(say(text)) for text in cautions),
    ]


def _advised(facts: Facts) -> Iterator[str]:
    if error := facts.advice_failure:
        yield Phrase(
            "This report advises no level of catch, as no forecast could be made. {reason}",
            reason=error.args[0],
        )
        return
    if not (facts.sheet and (row := facts.advised)):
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
    advice = not_none(facts.run.advice)
    if advice.basis.catch_factor is not None and row.catch > 0:
        yield Phrase(
            "That is the catch to be reported, and so the TAC: the true removals would be {catch}.",
            catch=facts.amount(row.removals, "catch"),
        )
    if advice.unadjusted:
        yield Phrase(
            "That is after an adjustment for Mohn's rho, without which it would be {catch}.",
            catch=facts.amount(advice.unadjusted.catch, "catch"),
        )
    if facts.points.tac:
        yield Phrase(
            "The change from the {year} TAC of {tac} is {change}.",
            year=sheet.year - 1,
            tac=facts.amount(facts.points.tac, "catch", as_entered=True),
            change=facts.change(row.tac_change),
        )
    if sheet.last_advice:
        yield Phrase(
            "The change from the advice for {year}, {advice}, is {change}.",
            year=sheet.year - 1,
            advice=facts.amount(sheet.last_advice, "catch", as_entered=True),
            change=facts.change(row.advice_change),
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
            point=_named(facts, "b_limit"),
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


def _unadjusted_pattern(facts: Facts) -> Iterator[str]:
    """Sentences on a retrospective pattern that outweighs the run's precision, and is let stand."""
    key = next(iter(facts.outside_interval), facts.size_key)
    if facts.is_rho_adjusted or (adjusted := facts.rho_adjusted(key)) is None:
        return
    values = {
        "rho": facts.mohn_rho[key],
        "quantity": Phrase("mean F") if key == "mean_f" else size_name(facts.run.summary),
        "year": facts.year,
        "value": facts.amount(adjusted, key),
    }
    # The rough interval of the checks is printed nowhere, so it is not set against a slight rho.
    is_firm = facts.series[key].last_interval or not is_slight(facts.mohn_rho[key])
    if facts.outside_interval and is_firm:
        yield Phrase(
            "The run keeps revising itself: adjusted for Mohn's rho of {rho:+.2f}, {quantity} in "
            "{year} would be {value}, which is outside its {interval}.",
            interval=interval_text(facts.run),
            **values,
        )
    elif facts.last_interval(key) is None and is_severe(facts.mohn_rho[key]):
        yield Phrase(
            "The run keeps revising itself: adjusted for Mohn's rho of {rho:+.2f}, {quantity} in "
            "{year} would be {value}.",
            **values,
        )
    else:
        return
    pairs = zip(facts.standings(key), facts.standings(key, adjusted=True), strict=True)
    for standing in (after for before, after in pairs if before.is_below != after.is_below):
        yield _side(True, standing.is_below, _point_and_level(facts, key, standing))
    yield Phrase("No such adjustment is made in this report.")


def _adjusted(facts: Facts, key: str) -> Iterator[str]:
    """The last year's value once more, adjusted for Mohn's rho, if the advice is."""
    if facts.is_rho_adjusted and (value := facts.rho_adjusted(key)) is not None:
        yield Phrase(
            "Adjusted for Mohn's rho of {rho:+.2f}, it is {value}.",
            rho=facts.mohn_rho[key],
            value=facts.amount(value, key),
        )
        yield from _against(facts, key, adjusted=True)


def _estimate(facts: Facts, key: str) -> str:
    """The last year's value of a series, with its unit and any interval."""
    value = facts.amount(facts.series[key].values[-1], key)
    if (ends := facts.series[key].last_interval) is None:
        return value
    low, high = map(facts.figure, ends)
    return Phrase(
        "{value} ({interval}: {low} to {high})",
        interval=interval_text(facts.run),
        value=value,
        low=low,
        high=high,
    )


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
        ages=facts.mean_f.ages_text,
        value=value,
    )


def _named(facts: Facts, key: str) -> str:
    """The name of the reference point with that key, as it stands in a sentence."""
    return IN_A_SENTENCE.get((facts.points.framework, key), point_titles(facts.points)[key])


def _point_and_level(facts: Facts, series: str, standing: Standing) -> dict[str, str]:
    level = facts.amount(standing.level, series, as_entered=True)
    return {"point": _named(facts, standing.point), "level": level}


def _against(facts: Facts, series: str, adjusted: bool = False) -> Iterator[str]:
    """A sentence for each agreed point, on whether the series ends above or below it."""
    for position, standing in enumerate(facts.standings(series, adjusted)):
        values = _point_and_level(facts, series, standing)
        if standing.chance is None:
            yield _side(position == 0, standing.is_below, values)
        else:
            values["chance"] = facts.chance(standing.chance)
            yield _side_with_chance(position == 0, standing.is_below, values)


def _side(is_first: bool, is_below: bool, values: dict[str, str]) -> str:
    if is_first and is_below:
        return Phrase("That is below {point} of {level}.", **values)
    if is_first:
        return Phrase("That is above {point} of {level}.", **values)
    if is_below:
        return Phrase("It is below {point} of {level}.", **values)
    return Phrase("It is above {point} of {level}.", **values)


def _side_with_chance(is_first: bool, is_below: bool, values: dict[str, str]) -> str:
    if is_first and is_below:
        return Phrase("That is below {point} of {level}, with a probability of {chance}.", **values)
    if is_first:
        return Phrase("That is above {point} of {level}, with a probability of {chance}.", **values)
    if is_below:
        return Phrase("It is below {point} of {level}, with a probability of {chance}.", **values)
    return Phrase("It is above {point} of {level}, with a probability of {chance}.", **values)


def _trend(facts: Facts) -> Iterator[str]:
    values, years = facts.series[facts.size_key].values[-TREND_YEARS - 1 :], facts.run.stock.years
    change, since = float(divide(values[-1], values[0])) - 1, years[-len(values)]
    if abs(change) < LEAST_TREND:
        yield Phrase("The stock is about as large as in {year}.", year=since)
    elif change > 0:
        yield Phrase("The stock has grown by {change:.0%} since {year}.", change=change, year=since)
    elif change < 0:
        yield Phrase(
            "The stock has fallen by {change:.0%} since {year}.", change=-change, year=since
        )


def _now(facts: Facts) -> Iterator[str]:
    """The stock in the year after the data, which is the year in which the advice is written."""
    if (now := facts.current_year) is None or not facts.current_standings:
        return
    value = facts.amount(now.ssb, facts.size_key)
    yield Phrase(
        "In the current year, {year}, it is put at {value}.", year=facts.year + 1, value=value
    )
    for position, standing in enumerate(facts.current_standings):
        yield _side(
            position == 0, standing.is_below, _point_and_level(facts, facts.size_key, standing)
        )


def _ahead(facts: Facts) -> Iterator[str]:
    """A sentence if the stock is forecast to be below a reference point in the advice year.

    The harvest rule goes by that year's stock, which may be in another zone than the last year's.
    """
    if not (facts.sheet and (row := facts.advised)):
        return
    below = [key for key in BIOMASS_POINTS if row.ssb < (getattr(facts.points, key) or 0)]
    if below:
        yield Phrase(
            "In {year}, it is forecast at {value}, below {point}.",
            year=facts.sheet.year,
            value=facts.amount(row.ssb, facts.size_key),
            point=_named(facts, below[0]),
        )


def _lacking(facts: Facts) -> Iterator[str]:
    """Sentences on the reference points or units that the report has to do without."""
    needed = [key for key in POINTS if key != "f_limit" and not getattr(facts.points, key)]
    if len(needed) == len(POINTS) - 1:
        yield Phrase(
            "No reference points have been agreed, so the state of the stock cannot be judged. "
            "That needs a target F, a limit biomass and a trigger biomass."
        )
    elif needed:
        names = ", ".join(facts.language(_named(facts, key)) for key in needed)
        yield Phrase("Not yet agreed: {points}.", points=names)
    if not facts.unit(facts.size_key):
        yield Phrase("The units of the data are not stated, so the figures have none.")
