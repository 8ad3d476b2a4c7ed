"""settings.toml."""

from spa_core import Settings
from spa_io.stored.records import from_plain, to_plain
from spa_io.stored.toml import parse_toml, toml_text

SETTINGS_FILE = "settings.toml"
FORMAT = 2


def parse_settings(name: str, data: bytes) -> Settings:
    content = parse_toml(name, data, FORMAT)
    if content.get("format") == 1:  # what it left open must be filled as it was then
        content["defaults"] = 1
    return from_plain(Settings, content, name)


def settings_text(settings: Settings) -> str:
    """The settings as TOML, to full precision."""
    content = to_plain(settings)
    if settings.subset == Settings().subset:
        del content["subset"]
    return toml_text({"format": FORMAT, **content})
