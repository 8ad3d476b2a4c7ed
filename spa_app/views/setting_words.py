"""The keys and values of the settings file, as a screen or a report names them."""

import re

from spa_core import Change, InputError, Settings
from spa_core.declaration import declared_settings
from spa_core.errors import SettingError
from spa_core.wording import capitalised

# The title of each key. `method` is not declared as a setting: it says which class [fit] holds.
SETTINGS = {key: declaration.title for key, declaration in declared_settings(Settings)}
SETTINGS["fit.method"] = "The method"
# The keys whose two values are a first and a last.
SPANS = frozenset(key for key, declaration in declared_settings(Settings) if declaration.span)


def setting_title(key: str) -> str:
    """Its declared title. A key that has none, as one in a stored log may, is spelt as words."""
    if key in SETTINGS:
        return SETTINGS[key]
    words = key.replace(".", ": ").replace("_", " ")
    return capitalised(re.sub(r"\b[fmn]\b", lambda symbol: symbol[0].upper(), words))


def setting_text(key: str, value: str) -> str:
    """A value as the log has it, with a span written as one: "3, 6" becomes "3–6"."""
    return value.replace(", ", "–") if key in SPANS else value


def change_text(change: Change) -> str:
    """A change in a few words. A list of values is too long for that, and is left out."""
    key, name = change.key, setting_title(change.key)
    if change.before.count(",") > 1:
        return f"{name}, made anew"
    return f"{name}, from {setting_text(key, change.before)} to {setting_text(key, change.after)}"


def in_words(error: InputError) -> str:
    """The error's message for a screen, which names settings by their titles and not their keys."""
    if not isinstance(error, SettingError) or error.key not in SETTINGS:
        return str(error)
    titles = [re.sub("^The ", "the ", setting_title(key)) for key in error.keys]
    return capitalised(error.with_titles(titles))


def without_keys(message: str) -> str:
    """The message without any "(section.key = value)", which only a settings file needs."""
    return re.sub(r" \(\w+\.[\w.]+ = [^()]*\)", "", message)
