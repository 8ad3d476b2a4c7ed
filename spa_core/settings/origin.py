"""Keep apart what the user chose and what was made from the data, so that it can be made again.

A retrospective peel must not inherit a PR that was worked out with later years in view.
"""

import re
import zlib
from dataclasses import astuple, fields, is_dataclass, replace

from spa_core.settings.sections import Origin, Settings, StartingF
from spa_core.settings.steps import Step
from spa_core.validation import MAX_STEPS

KEYS = (
    "fully_recruited",
    "last_year.f",
    "last_year.partial_recruitment",
    "last_year.survivors",
    "oldest_age",
    "regression.effort",
    "regression.cpue",
    "regression.survey",
)


def still_made(settings: Settings) -> list[str]:
    """The keys whose values the program made, and nobody has changed since."""
    origin = settings.origin
    if origin is None:
        return []
    kept = [key for key in _keys(settings) if origin.made.get(key) == _mark(settings, key)]
    whole = set(origin.stepped) <= set(kept)  # else the steps would undo the user's change
    return kept if whole else [key for key in kept if key not in origin.stepped]


def source_of_f(settings: Settings) -> StartingF | None:
    """How the program came by F_E. None if the user chose it."""
    origin = settings.origin
    unchanged = origin and origin.made.get("last_year.f") == _mark(settings, "last_year.f")
    return origin.start if origin and unchanged else None


def as_asked(settings: Settings) -> Settings:
    """With gaps where the defaults stood, and the steps still to be applied."""
    if (origin := settings.origin) is None:
        return settings
    made = still_made(settings)
    fit = settings.fit and type(settings.fit)()
    asked = Settings(last_year=origin.last_year, oldest_age=origin.oldest_age, fit=fit)
    steps = origin.steps if set(origin.stepped) <= set(made) else ()
    changes = {key: asked.get(key) for key in made}
    sheet = settings.advice and settings.advice.sheet
    if sheet and (sheet.f_target or sheet.f_limit):  # an agreed F is a mean over these ages
        changes.pop("fully_recruited", None)
    return settings.updated(changes | {"origin": None, "steps": (*steps, *settings.steps)})


def recorded(
    before: Settings, after: Settings, year: int, start: StartingF | None, step: Step | None = None
) -> Settings:
    """`after`, noting what the defaults or a step changed. `start` holds if F_E is among that."""
    changed = [key for key in _keys(after) if after.get(key) != before.get(key)]
    if not changed and step is None:
        return after
    asked, made = as_asked(replace(before, steps=())), still_made(before)
    stepped = [key for key in before.origin.stepped if key in made] if before.origin else []
    origin = Origin(
        year=year,
        start=start if "last_year.f" in changed else source_of_f(before),
        made={key: _mark(after, key) for key in _keys(after) if key in (*made, *changed)},
        stepped=tuple(dict.fromkeys(stepped + changed if step else stepped)),
        steps=(*asked.steps, *([step] if step else []))[-MAX_STEPS:],
        last_year=asked.last_year,
        oldest_age=asked.oldest_age,
    )
    return replace(after, origin=origin)


def _keys(settings: Settings) -> list[str]:
    own = fields(settings.fit) if settings.fit else ()
    return [*KEYS, *(f"fit.{item.name}" for item in own if item.init)]


def _mark(settings: Settings, key: str) -> str:
    """The same for 1 and 1.0, and for a value that has been through a file."""
    value = settings.get(key)
    text = repr(astuple(value) if is_dataclass(value) and not isinstance(value, type) else value)
    return f"{zlib.crc32(re.sub(r'[.]0(?![0-9])', '', text).encode()):08x}"
