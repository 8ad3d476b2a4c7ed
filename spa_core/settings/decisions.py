"""The record of how the inputs were chosen, which O'Boyle (1981, section 5) asks for."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from spa_core.settings.analyses import AdviceYear
from spa_core.settings.blocks import Block
from spa_core.settings.point_sources import SimulatedPoint
from spa_core.settings.sections import Origin, Settings


@dataclass(frozen=True)
class Change:
    """One setting or one piece of data, before and after, as text.

    Parameters
    ----------
    key
        The setting's key, or the name of the data.
    before, after
        The two values, as the log shows them.

    Examples
    --------
    >>> from spa_core import Change
    >>> Change("last_year.f", "0.3", "0.4").after
    '0.4'
    """

    key: str
    before: str
    after: str


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One entry of the decision log.

    Parameters
    ----------
    action
        What was done.
    changes
        What that changed.
    reason
        Why it was done.
    time
        When it was done, as text.
    code
        Marks the few kinds of entry that the program looks for.

    Examples
    --------
    >>> from spa_core import Decision, Settings
    >>> Decision.between("Raised M", Settings(m=0.2), Settings(m=0.3)).changes
    (Change(key='m', before='0.2', after='0.3'),)
    """

    action: str
    changes: tuple[Change, ...] = ()
    reason: str = ""
    time: str = ""
    code: str | None = None

    @classmethod
    def between(cls, action: str, before: Settings, after: Settings) -> "Decision":
        """An entry that lists each setting that differs between the two."""
        return cls(action=action, changes=changed_settings(before, after))


def flat_settings(record: Any, prefix: str = "") -> dict[str, Any]:
    """Every setting that has a value, under its key as a settings file spells it."""
    flat: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if _says_where_values_arose(value):
            continue
        if is_dataclass(value):
            flat |= flat_settings(value, f"{prefix}{field.name}.")
        elif value not in (None, (), {}):
            flat[prefix + field.name] = value
    return flat


def _says_where_values_arose(value: object) -> bool:
    first = value[0] if isinstance(value, tuple) and value else value
    return isinstance(first, Origin | SimulatedPoint)


def changed_settings(before: Settings, after: Settings) -> tuple[Change, ...]:
    old, new = flat_settings(before), flat_settings(after)
    return tuple(
        Change(key, value_text(old.get(key)), value_text(new.get(key)))
        for key in new | old
        if old.get(key) != new.get(key)
    )


def value_text(value: object) -> str:
    """A setting's value as the log shows it."""
    if isinstance(value, tuple) and value and isinstance(value[0], Block | AdviceYear):
        return "; ".join(each.words for each in value)
    if isinstance(value, Block):
        return str(value.words)
    if isinstance(value, tuple):
        return ", ".join(map(value_text, value))
    if is_dataclass(value):
        value = flat_settings(value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {value_text(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    return "not set" if value is None else str(value)
