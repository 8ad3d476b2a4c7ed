"""The keys and values of the settings file, as a screen or a report names them."""

import re

from spa_core import Change
from spa_core.wording import capitalised

SETTINGS = {
    "last_year.f": "F_E",
    "last_year.partial_recruitment": "PR",
    "oldest_age.f": "F_B",
    "oldest_age.ratio": "F_B ÷ mean F",
    "oldest_age.multiplier": "The multiplier on F_B",
    "oldest_age.plus_ratio": "The plus group's F ratio",
    "oldest_age.ages": "The ages that give F_B",
    "oldest_age.weighting": "The weighting of the mean that gives F_B",
    "oldest_age.treatment": "The oldest age",
    "fully_recruited": "The fully recruited ages",
    "m_multiplier": "The multiplier on M",
    "m": "M",
    "equation": "The catch equation",
    "mean_f_weighting": "The weighting of mean F",
    "subset.years": "The years in use",
    "subset.ages": "The ages in use",
    "fit.method": "The method",
    "fit.qage": "The age from which q is constant",
    "fit.rage": "The last age with a power model",
    "regression.survey": "The survey on Tune",
    "advice.spr": "The share of spawners per recruit",
    "advice.sheet.f_target": "The target F",
    "advice.sheet.f_limit": "The limit F",
    "advice.sheet.f_lower": "The lower end of the range of F",
    "advice.sheet.f_upper": "The upper end of the range of F",
    "advice.sheet.f_ages": "The ages of the agreed F",
    "advice.sheet.f_weighting": "The weighting of the agreed F",
    "advice.sheet.b_limit": "The limit biomass",
    "advice.sheet.b_trigger": "The trigger biomass",
    "advice.sheet.b_zero": "The biomass at which the rule's F is 0",
    "advice.sheet.tac": "The TAC",
    "advice.sheet.tac_limit_up": "The largest rise of the TAC",
    "advice.sheet.tac_limit_down": "The largest fall of the TAC",
    "advice.sheet.tac_limit_lapses": "The limits on the TAC lapse",
    "advice.sheet.intermediate_catch": "The catch of the intermediate year",
    "advice.sheet.intermediate_f": "The F of the intermediate year",
}
# The keys whose two values are a first and a last.
SPANS = re.compile(
    r"fully_recruited|(subset|oldest_age)\.ages|.*\.(survey_ages|f_ages|years)"
    r"|advice\..*_years"
)


def setting_title(key: str) -> str:
    words = key.replace("advice.sheet.", "advice.").replace(".", ": ").replace("_", " ")
    return SETTINGS.get(key) or capitalised(re.sub(r"\b[fmn]\b", lambda m: m[0].upper(), words))


def setting_text(key: str, value: str) -> str:
    """`value` is as the log has it."""
    return value.replace(", ", "–") if SPANS.fullmatch(key) else value


def change_text(change: Change) -> str:
    """In a few words, so a list of values is not given."""
    key, name = change.key, setting_title(change.key)
    if change.before.count(",") > 1:
        return f"{name}, made anew"
    return f"{name}, from {setting_text(key, change.before)} to {setting_text(key, change.after)}"


def in_words(message: str) -> str:
    """A message that begins with a key of the settings file, with the screen's name for it."""
    key, _, rest = message.partition(" ")
    if key in SETTINGS:
        return f"{SETTINGS[key]} {rest}"
    section, dot, name = key.partition(".")
    return (
        f"{name.replace('_', ' ').capitalize()} {rest}"
        if dot and section.isidentifier() and rest.startswith("must")
        else message
    )


def without_keys(message: str) -> str:
    """A remedy's spelling in a settings file, which a screen offers as a button."""
    return re.sub(r" \(\w+\.[\w.]+ = [^()]*\)", "", message)
