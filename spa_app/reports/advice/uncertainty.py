"""The sources of uncertainty that the checks found."""

import math
from collections.abc import Iterator

from spa_app.reports.advice.facts import Facts
from spa_app.views.words import range_text, untested_text
from spa_core.assessment import Check, stored_of
from spa_core.fits.method import method_of
from spa_core.validation import not_none
from spa_core.wording import Phrase

FINDINGS = {  # by the name of the check that failed
    "Convergence": Phrase("The fit did not settle on one well-determined answer."),
    "Tuning": Phrase("The data say little about fishing mortality in the last year."),
    "Precision": Phrase("The last year is estimated with little or unknown precision."),
    "Agreement of methods": Phrase("Other methods give another size of stock from the same data."),
    "Plus group": Phrase("The oldest age group is out of balance with the fish that reach it."),
    "Trends in residuals": Phrase(
        "An index has drifted away from the run. Its catchability, natural mortality or the "
        "reporting of catch may have changed."
    ),
    "Year effects": Phrase(
        "A recent survey is high or low at all ages, and may move the last year."
    ),
    "Agreement of indices": Phrase(
        "The indices point to different sizes of stock in recent years."
    ),
    "Dependence on F_B": Phrase("The result depends on what is assumed about the oldest fish."),
    "Plausible F and recruitment": Phrase("A recent F or recruitment is far from its usual range."),
    "Natural mortality": Phrase("Natural mortality is 0, so every death is put down to fishing."),
    "Retrospective bias": Phrase("Runs that end in earlier years were consistently revised."),
}


def sources_of_uncertainty(facts: Facts) -> Iterator[str]:
    run = facts.run
    for check in sorted((c for c in run.checks if not c.passed), key=lambda c: not c.serious):
        yield _finding(check)
    if all(check.passed for check in run.checks):
        yield Phrase("The automatic checks found no fault.")
    is_accepted = (stored := stored_of(run)) is not None and stored.is_repeated
    if not is_accepted and (
        text := range_text(run, lambda size: facts.amount(size, facts.size_key))
    ):
        yield text
    yield untested_text(run)
    if math.isfinite(rho := facts.mohn_rho.get(facts.size_key, math.nan)):
        yield Phrase("Mohn's rho for the size of the stock is {rho:+.2f}.", rho=rho)
        if stand_in := run.peels and run.peels.stand_in:
            yield Phrase(
                "A run by hand has no rho, so that is of {method}.",
                method=not_none(method_of(stand_in.settings)).in_a_sentence,
            )
    else:
        yield Phrase("No retrospective analysis was made.")
    if facts.series[facts.size_key].interval is None:
        yield Phrase("This run has no intervals, so no probabilities are given.")
    else:
        yield Phrase(
            "Intervals and probabilities cover the error that was modelled, and not a wrong "
            "model or wrong reference points."
        )


def _finding(check: Check) -> str:
    text = FINDINGS[check.name]
    if isinstance(check.figure, Phrase):
        text = Phrase("{finding} {figure}.", finding=text, figure=check.figure)
    return Phrase("Serious: {finding}", finding=text) if check.serious else text
