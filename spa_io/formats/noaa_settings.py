"""The run that a NOAA VPA/ADAPT input file describes, as our own settings."""

from collections.abc import Sequence

from spa_core import AdaptFit, InputError, LastYear, OldestAge, Settings
from spa_core.numerics.arrays import Span
from spa_io.formats.free_format import age_span, row_values, whole_numbers
from spa_io.formats.noaa import blocks_of, extent_of, words_of

HEINKE, LAST_YEAR_BY_RULE = 6, 9  # places in OPTIONS, from 1
# What the other places may hold. 4, 5 and 10 only tell how the weights were made.
KNOWN_SWITCHES = {
    1: (1,),
    2: (0,),
    3: (0,),
    HEINKE: (0, 1),
    7: (0, 1),
    8: (1,),
    LAST_YEAR_BY_RULE: (0, 1),
}
SWITCH_TITLES = {1: "a catch equation other than the exact one", 2: "a plus group worked forward"}
NOT_USED = {
    "STOCK MIN-MAX": "the bounds on survivors",
    "YEAR_RANGE": "the years averaged for next year's recruits",
    "CHECKED RETRO": "the retrospective's use of the extra year",
    "RPARM": "the optimiser's settings",
}


def noaa_settings(file: str, lines: Sequence[str]) -> tuple[Settings, list[str]]:
    """The settings, and notes on the file's options that are not used.

    An option that we lack is refused if it would change N or F.
    """
    blocks = blocks_of(lines)
    header, years, ages = extent_of(file, blocks)

    def words(keyword: str) -> list[str]:
        if not (found := words_of(blocks.get(keyword, []))):
            raise InputError(f"{file} has no {keyword}, so its settings cannot be used.")
        return found

    def numbers(keyword: str, count: int) -> tuple[float, ...]:
        return tuple(
            row_values(f"{file}: {keyword}", words(keyword), None, [None] * count).tolist()
        )

    def span(keyword: str) -> Span:
        return age_span(f"{file}: {keyword}", "".join(words(keyword)))

    switches = dict(enumerate(numbers("OPTIONS", LAST_YEAR_BY_RULE), 1))
    _refuse_unknown(file, switches)
    pr, plus_factors = numbers("PARTIAL RECRUIT", len(ages) - 1), numbers("F-PLUS", len(years))
    # The file counts ages on 1 January after the last catch.
    asked = [age - 1 for age in whole_numbers(" ".join(words("AGE ESTIMATE")))]
    estimated = tuple(age for age in asked if age >= ages[0])
    if not estimated or max(estimated) >= ages[-2]:
        raise InputError(
            f"{file}: AGE ESTIMATE cannot be honoured. "
            f"We estimate ages {ages[0] + 1} to {ages[-2]}."
        )
    first, last = span("AGES-F")
    settings = Settings(
        equation="exact",
        fully_recruited=span("AGES-SUMMARY"),
        mean_f_weighting="none",
        last_year=LastYear(partial_recruitment=(*pr, pr[-1])),
        oldest_age=OldestAge(
            treatment="plus_group",
            ratio=1.0,
            # A mean that holds the oldest true age itself is the mean of the others.
            ages=(first, min(last - int(switches[HEINKE]), ages[-3])),
            weighting="heinke" if switches[HEINKE] else "none",
            last_year=None if switches[LAST_YEAR_BY_RULE] else "partial_recruitment",
            plus_factors=None if set(plus_factors) == {1.0} else plus_factors,
        ),
        fit=AdaptFit(
            estimated_ages=estimated,
            reference_ages=tuple(age for age in estimated if pr[age - ages[0]] == 1) or None,
        ),
    )
    unused = [f"{key} ({title})" for key, title in NOT_USED.items() if key in blocks]
    if len(header) > 7 and header[7]:
        unused.append(f"the {header[7]} bootstrap runs in PARAM")
    notes = [f"{file}: these are not used: {'; '.join(unused)}."] if unused else []
    if len(estimated) < len(asked):
        notes.append(
            f"{file}: AGE ESTIMATE {ages[0]}, the recruits of {years[-1] + 1}, is not part of "
            "the fit. Advice takes them from the surveys."
        )
    return settings, notes


def _refuse_unknown(file: str, switches: dict[int, float]) -> None:
    lacking = [
        f"place {place} of OPTIONS is {switches[place]:g} "
        f"({SWITCH_TITLES.get(place, 'a switch that we do not know')})"
        for place, known in KNOWN_SWITCHES.items()
        if switches[place] not in known
    ]
    if lacking:
        raise InputError(
            f"{file}: its run cannot be repeated, because {' and '.join(lacking)}. "
            "Its data can be assessed with settings of your own."
        )
