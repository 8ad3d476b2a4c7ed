"""The name of each thing, so that it is the same on every screen and in the report."""

import math
import re
import unicodedata
from collections.abc import Callable

from spa_core import Assessment, Stock
from spa_core.advice.options import Advice, has_rule
from spa_core.assessment import f_ages_text, interval_of, is_untuned, kind_of
from spa_core.diagnostics.checks import untested
from spa_core.diagnostics.peers import is_accepted
from spa_core.facts import RunFacts, series_unit
from spa_core.fits.method import method_of
from spa_core.number_formats import estimate_text, f_text
from spa_core.numerics.arrays import span_of
from spa_core.results.summary import size_name
from spa_core.settings.origin import source_of_f
from spa_core.settings.sections import interval_level
from spa_core.tuning.relations import Regression
from spa_core.validation import not_none
from spa_core.wording import Note, Phrase, listed, span_text

SERIES = {
    "mean_f": "Mean F",
    "mean_f_plain": "Plain mean F",
    "mean_f_weighted": "Mean F by numbers",
    "recruitment": "Recruitment",
    "total_numbers": "Total numbers",
    "fishable_numbers": "Fishable numbers",
    "total_biomass": "Total biomass",
    "fishable_biomass": "Fishable biomass",
    "ssb": "Spawning biomass",
    "ages_missing": "Ages not estimated",
}
AXIS_NAMES = {
    "recruitment": "Recruitment",
    "total_numbers": "Numbers",
    "fishable_numbers": "Numbers",
    "total_biomass": "Biomass",
    "fishable_biomass": "Biomass",
    "ssb": "SSB",
}
EQUATIONS = {
    "exact": "Exact (VPA)",
    "pope": "Pope's approximation",
    "seasonal": "At one time of year",
    "by_season": "Exact, season by season",
}
TREATMENTS = {
    "true_age": "A true age",
    "fishing_complete": "A true age, fishing complete",
    "dropped": "Dropped",
    "plus_group": "A plus group, used once",
    "linked_plus_group": "A plus group, linked between years",
}
WEIGHTINGS = {
    "numbers": "Weighted by numbers",
    "none": "Plain mean",
    "partial_recruitment": "ΣF ÷ ΣPR (equation 14)",
}
WEIGHTED = {
    "numbers": "weighted by numbers",
    "none": "unweighted",
    "heinke": "pooled by Heinke's method",
    "partial_recruitment": "as ΣF ÷ ΣPR",
}
SURVEY_TIMINGS = {
    "aged": "SPA aged to the survey's date",
    "same": "Same age and year",
    "shifted": "SPA one age and one year later",
}
INDEX_UNITS = {
    "numbers": "Numbers",
    "biomass": "Total biomass",
    "fishable_biomass": "Fishable biomass",
    "spawning_biomass": "Spawning biomass",
}

CAVEATS = {  # by the code of a caution
    "agreed_ages_unstated": "ages of F not stated",
    "simulated_for_other_ages": "F was found for other ages",
    "true_removals": "true removals",
    "catch_as_reported": "as reported",
    "rho_adjusted": "adjusted for rho",
    "not_rho_adjusted": "before the rho adjustment",
    "weights_mismatch": "check the units of the weights",
}

CLUTTER = r"^FLT\w+:|\((catch|effort):[^)]*\)?|_"
# What each kind of run is called on screen, and a line of help.
KIND_HELP = {  # by the code of the run's kind
    "fit": "A fit sets last-year F. Fit has its options.",
    "tuned": "Last-year F and PR were tuned for you. Move any slider on Tune to go on by hand.",
    "by_hand": "Last-year F is as you set it, and Tune tests it.",
    "untested": "No survey, effort or CPUE tests your F.",
    "guessed": "Last-year F is guessed from the catch alone. Add a survey, effort or CPUE.",
}


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def short_name(stock: Stock, name: str) -> str:
    """The short name that the user gave an index, or else its name without a file's clutter.

    If two indices would then have one name, their years tell them apart.
    """

    def tidied(name: str) -> str:
        bare = " ".join(re.sub(CLUTTER, " ", name, flags=re.IGNORECASE).split()).strip(" :-")
        return bare or name

    index = next((index for index in stock.indices if index.name == name), None)
    if index is None:
        return tidied(name)
    if index.short_name:
        return index.short_name
    namesakes = [other.years for other in stock.indices if tidied(other.name) == tidied(name)]
    if len(namesakes) == 1:
        return tidied(name)
    years = span_text(span_of(index.years))
    return f"{tidied(name)} {years}" if namesakes.count(index.years) == 1 else name


def last_year_text(run: Assessment, key: str) -> tuple[str, str]:
    """The figure, and its interval if it has one."""
    ends = interval_of(run, key)
    known = ends is not None and all(map(math.isfinite, ends[:, -1]))
    interval = ""
    if known:
        low, high = map(estimate_text, not_none(ends)[:, -1])
        interval = f"{interval_level(run.settings)}%: {low} to {high}"
    return estimate_text(getattr(run.summary, key)[-1]), interval


def series_title(run: Assessment, key: str) -> str:
    """With the ages that it covers."""
    if key == "mean_f":
        return f"Mean F, {f_ages_text(run)}"
    return f"Recruitment, age {run.stock.ages[0]}" if key == "recruitment" else SERIES[key]


def series_axis(stock: Stock, key: str) -> str:
    """The short name of a series, with its unit."""
    if key.startswith("mean_f"):
        return "F (per year)"
    return with_unit(AXIS_NAMES[key], series_unit(stock, key))


def method_title(run: Assessment) -> str:
    method = method_of(run.settings)
    if method:
        return method.title
    return str(kind_of(run)) if is_untuned(run) else "By hand"


def advice_caveats(run: Assessment) -> str:
    """The cautions on the advised catch in a few words, for places with no room for sentences."""
    codes = (caution.code for caution in RunFacts(run).cautions if isinstance(caution, Note))
    return "; ".join(dict.fromkeys(CAVEATS[code] for code in codes))


def with_caveats(label: str, run: Assessment) -> str:
    """A label of the advised catch, followed by any caveats in brackets."""
    caveats = advice_caveats(run)
    return f"{label} [{caveats}]" if caveats else label


def mean_f_text(advice: Advice) -> str:
    """The advice's own mean F, which may be over other ages than the run's."""
    return f"ages {span_text(advice.basis.f_ages)}, {WEIGHTED[advice.basis.f_weighting]}"


def catch_title(run: Assessment) -> str:
    """The label of the one catch that stands for a run's advice."""
    year = run.stock.years[-1] + 1
    if has_rule(run.settings.advice):
        return with_caveats(f"Advised catch in {year + 1}", run)
    return with_caveats(f"Catch at F0.1 in {year}", run)


def range_text(run: Assessment, write: Callable[[float], str] = estimate_text) -> str | None:
    """How far other choices move the last year's stock. `write` gives a size with any unit.

    None for a run that repeats an accepted one, as other methods' defaults are no rivals to that.
    """
    if (answers := run.answers) is None or is_accepted(run):
        return None
    lowest, highest = map(write, answers.ends)
    return Phrase(
        "Other reasonable choices give {size} of {lowest} to {highest} in {year}, beside this "
        "run's {own}. It moves most with {choice}.",
        size=size_name(run.summary),
        lowest=lowest,
        highest=highest,
        year=run.stock.years[-1],
        own=write(answers.own),
        choice=answers.farthest,
    )


def untested_text(run: Assessment) -> str:
    """What the verdict says nothing of."""
    return Phrase("The checks do not test: {things}.", things=listed(untested(run)))


def regression_title(points: Regression) -> str:
    if points.relation == "f_effort":
        return "F on effort"
    measure = "numbers" if points.measure == "numbers" else "biomass"
    return (
        f"CPUE on fishable {measure}"
        if points.relation == "cpue_biomass"
        else f"Survey on SPA {measure}"
    )


def doubt_text(run: Assessment) -> str:
    """The verdict on a run that is doubtful."""
    return f"Doubtful: {size_name(run.summary)} in {run.stock.years[-1]} may well be out by half."


def guess_warning(run: Assessment) -> str | None:
    """For advice whose last year nothing has tuned."""
    if source_of_f(run.settings) != "guessed" or (run.fit and not run.fit.last_f_held):
        return None
    guess = f_text(not_none(run.settings.last_year.f))
    return (
        f"This advice rests on an untuned guess: F_E = {guess} "
        "comes from the catch alone. The catches below could be out by a factor of two or more. Do "
        "not use them for a quota."
    )


def download_stem(name: str) -> str:
    """A stock's name as that of a file. Letters of any alphabet stay, with their accents."""
    kept = (
        letter if unicodedata.category(letter)[0] in "LMN" else " "
        for letter in unicodedata.normalize("NFC", name.lower())
    )
    return "_".join("".join(kept).split())[:40].strip("_") or "stock"
