"""The [origin] of format 2, which knew each value that was made by a checksum of its text."""

import re
import zlib
from dataclasses import dataclass, field, replace

from spa_core.settings.origin import only, remade_keys
from spa_core.settings.sections import LastYear, OldestAge, Origin, Settings, StartingF
from spa_core.settings.steps import Step

OLDEST_AGE_FIELDS = (
    *("treatment", "f", "multiplier", "ratio", "ages", "weighting"),
    *("survivors", "plus_ratio", "plus_factors", "last_year"),
)


@dataclass(frozen=True, kw_only=True)
class MarkedOrigin:
    year: int
    start: StartingF | None = None
    made: dict[str, str] = field(default_factory=dict)
    stepped: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    last_year: LastYear = field(default_factory=LastYear)
    oldest_age: OldestAge = field(default_factory=OldestAge)


@dataclass(frozen=True, kw_only=True)
class MarkedSection:
    origin: MarkedOrigin


def with_marked_origin(settings: Settings, marked: MarkedOrigin) -> Settings:
    """The settings with today's `Origin`. A value counts as made if its checksum still matches."""
    keys = [key for key in remade_keys(settings) if marked.made.get(key) == _mark(settings, key)]
    origin = Origin(
        year=marked.year,
        start=marked.start,
        asked=Settings(
            last_year=marked.last_year, oldest_age=marked.oldest_age, steps=marked.steps
        ),
        made=only(settings, keys),
        reasons=dict.fromkeys(keys, "made by version 0.2"),
        stepped=marked.stepped,
    )
    return replace(settings, origin=origin)


def _mark(settings: Settings, key: str) -> str:
    """The checksum that format 2 stored for the value of this setting."""
    value = settings.get(key)
    if key == "oldest_age":
        value = tuple(getattr(value, name) for name in OLDEST_AGE_FIELDS)
    return f"{zlib.crc32(re.sub(r'[.]0(?![0-9])', '', repr(value)).encode()):08x}"
