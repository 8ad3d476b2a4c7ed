"""Whether the agreed points of F still belong with each other, and with the ages of mean F."""

from collections.abc import Iterator

from spa_core.advice.sheet import all_point_titles
from spa_core.settings.analyses import SheetSettings
from spa_core.settings.mean_f import MeanF
from spa_core.wording import Phrase, listed, span_text


def simulated_for_other_ages(options: SheetSettings, mean_f: MeanF) -> Iterator[Phrase]:
    """A caution for the points that a simulation found for another mean F than the advice's."""
    titles = all_point_titles(options)
    stale = [
        source
        for source in options.simulated
        if source.point.startswith("f_") and not (source.f_ages == mean_f.ages and mean_f.is_plain)
    ]
    for ages in dict.fromkeys(source.f_ages for source in stale):
        names = [titles[source.point] for source in stale if source.f_ages == ages]
        yield Phrase(
            "These points were simulated for the plain mean F of ages {ages}: {points}. The advice "
            "applies them to {now}, so its catches are wrong. Simulate again, or go back to those "
            "ages.",
            ages=span_text(ages),
            points=listed(names),
            now=mean_f.ages_text,
        ).with_code("simulated_for_other_ages")


def range_warnings(options: SheetSettings) -> Iterator[Phrase]:
    """A warning if the range of F is not that of the target."""
    target, title = options.f_target, all_point_titles(options)["f_target"]
    if not target:
        return
    if not (options.f_lower or 0) <= target <= (options.f_upper or target):
        yield Phrase("{point} lies outside its own range. Correct one of them.", point=title)
    elif options.ends_of_another_target:
        yield Phrase("The range of {point} was simulated for another value of it.", point=title)
