"""Follow an index that is given another name, wherever the settings name it."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

from spa_core.declaration import declared_settings
from spa_core.settings.sections import Settings

# The fields, in any section, step or method, that hold the name of an index or a list of them.
NAMING_AN_INDEX = frozenset(
    key.rpartition(".")[2]
    for key, declaration in declared_settings(Settings)
    if declaration.names_index
)


def with_index_renamed(settings: Settings, old_name: str, new_name: str) -> Settings:
    def renamed(value: Any, names_an_index: bool = False) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            changes = {
                field.name: renamed(getattr(value, field.name), field.name in NAMING_AN_INDEX)
                for field in fields(value)
                if field.init
            }
            return replace(value, **changes)
        if isinstance(value, tuple):
            return tuple(renamed(item, names_an_index) for item in value)
        return new_name if names_an_index and value == old_name else value

    if origin := settings.origin:
        quoted = f"'{old_name}'", f"'{new_name}'"
        reasons = {key: reason.replace(*quoted) for key, reason in origin.reasons.items()}
        settings = replace(settings, origin=replace(origin, reasons=reasons))
    return renamed(settings)
