"""What the user asked for, kept apart from what the program made, so that it can be made again.

A retrospective peel must not inherit a PR that was worked out with later years in view.
"""

from collections.abc import Mapping
from dataclasses import fields, replace

from spa_core.settings.sections import Origin, Settings, StartingF
from spa_core.settings.steps import Step
from spa_core.validation import MAX_STEPS

REMADE = (
    "fully_recruited",
    "last_year.f",
    "last_year.partial_recruitment",
    "last_year.survivors",
    "oldest_age",
    "blocks",
    "regression.effort",
    "regression.cpue",
    "regression.survey",
)


def made_keys(settings: Settings) -> list[str]:
    """The keys whose values the program made, and nobody has changed since."""
    origin = settings.origin
    if origin is None:
        return []
    kept = [key for key in remade_keys(settings) if _is_as_made(settings, key)]
    # If the user changed a value that a step set, to repeat the steps would undo that change.
    steps_are_intact = set(origin.stepped) <= set(kept)
    return kept if steps_are_intact else [key for key in kept if key not in origin.stepped]


def source_of_f(settings: Settings) -> StartingF | None:
    """How the program came by F_E. None if the user chose it."""
    origin = settings.origin
    return origin.start if origin and _is_as_made(settings, "last_year.f") else None


def asked_for(settings: Settings) -> Settings:
    """The settings as the user gave them: gaps where defaults stood, and steps to be applied."""
    if (origin := settings.origin) is None:
        return settings
    made = made_keys(settings)
    asked = replace(origin.asked, fit=settings.fit and type(settings.fit)())
    steps = asked.steps if set(origin.stepped) <= set(made) else ()
    changes = {key: asked.get(key) for key in made}
    sheet, remaining_origin = settings.advice and settings.advice.sheet, None
    if "fully_recruited" in made and sheet and sheet.lacks_f_ages:
        del changes["fully_recruited"]  # an agreed F is set against them, so they stay, as a guess
        remaining_origin = with_all_held(settings).origin
    return settings.updated(
        changes | {"origin": remaining_origin, "steps": (*steps, *settings.steps)}
    )


def with_all_held(settings: Settings) -> Settings:
    """The same values, none of which a peel will make again but for the ages of mean F.

    Those stay marked as the program's, as the advice warns of an agreed F that rests on them.
    """
    key, origin = "fully_recruited", settings.origin
    if origin is None or key not in made_keys(settings):
        return replace(settings, origin=None)
    kept = Origin(year=origin.year, made=only(settings, [key]), reasons={key: origin.reasons[key]})
    return replace(settings, origin=kept)


def with_origin(
    before: Settings,
    after: Settings,
    year: int,
    reasons: Mapping[str, str],
    start: StartingF | None = None,
    step: Step | None = None,
) -> Settings:
    """`after`, with a record of which values the defaults or a `step` changed, and why.

    `year` is the last of the data. `start` says how F_E was found, and is recorded if F_E changed.
    """
    changed = [key for key in remade_keys(after) if after.get(key) != before.get(key)]
    if not changed and step is None:
        return after
    asked, made = asked_for(replace(before, steps=())), made_keys(before)
    why = {key: before.origin.reasons[key] for key in made} if before.origin else {}
    why |= {key: reasons[key] for key in changed}
    stepped = [key for key in before.origin.stepped if key in made] if before.origin else []
    origin = Origin(
        year=year,
        start=start if "last_year.f" in changed else source_of_f(before),
        asked=Settings(
            last_year=asked.last_year,
            oldest_age=asked.oldest_age,
            blocks=asked.blocks if "blocks" in why else (),
            steps=(*asked.steps, *([step] if step else []))[-MAX_STEPS:],
        ),
        made=only(after, list(why)),
        reasons={key: why[key] for key in remade_keys(after) if key in why},
        stepped=tuple(dict.fromkeys(stepped + changed if step else stepped)),
    )
    return replace(after, origin=origin)


def only(settings: Settings, keys: list[str]) -> Settings:
    """Settings that hold these keys' values and no others."""
    kept_keys = [key for key in remade_keys(settings) if key in keys]
    has_fit = settings.fit and any(key.startswith("fit.") for key in kept_keys)
    blank = Settings(fit=type(settings.fit)() if has_fit and settings.fit else None)
    return blank.updated({key: settings.get(key) for key in kept_keys})


def remade_keys(settings: Settings) -> list[str]:
    """The keys that the program may make, and so may make again for other data."""
    fit_fields = fields(settings.fit) if settings.fit else ()
    return [*REMADE, *(f"fit.{item.name}" for item in fit_fields if item.init)]


def _is_as_made(settings: Settings, key: str) -> bool:
    origin = settings.origin
    if origin is None or key not in origin.reasons:
        return False
    if key.startswith("fit.") and type(origin.made.fit) is not type(settings.fit):
        return False
    return bool(origin.made.get(key) == settings.get(key))
