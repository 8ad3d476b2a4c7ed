"""settings.toml."""

from typing import Any

from spa_core import Settings
from spa_io.stored.origin_format_2 import MarkedSection, with_marked_origin
from spa_io.stored.records import from_plain, to_plain
from spa_io.stored.toml import parse_toml, toml_text

SETTINGS_FILE = "settings.toml"
FORMAT = 3


def parse_settings(name: str, data: bytes) -> Settings:
    content = parse_toml(name, data, FORMAT)
    if content.get("format") in (1, 2):  # what it left open must be filled as it was then
        content.setdefault("defaults", content["format"])
        _without_rebuilding(content)
    origin = content.get("origin")
    if not isinstance(origin, dict) or "reasons" in origin or content.get("format") == FORMAT:
        return from_plain(Settings, content, name)
    marked = from_plain(MarkedSection, {"origin": content.pop("origin")}, name).origin
    return with_marked_origin(from_plain(Settings, content, name), marked)


def _without_rebuilding(content: dict[str, Any]) -> None:
    """Switch off rebuilding in an ICES advice sheet, since formats 1 and 2 had no such rule."""
    advice = content.get("advice")
    sheet = advice.get("sheet") if isinstance(advice, dict) else None
    if isinstance(sheet, dict) and sheet.get("framework") == "ices":
        sheet.setdefault("rebuild", False)


def settings_text(settings: Settings) -> str:
    """The settings as TOML, to full precision."""
    content = to_plain(settings)
    if settings.subset == Settings().subset:
        del content["subset"]
    if origin := settings.origin:
        for key, part in (("asked", origin.asked), ("made", origin.made)):
            blank = to_plain(Settings(fit=part.fit and type(part.fit)()))
            content["origin"][key] = _other_than(blank, to_plain(part))
        content["origin"] = {key: value for key, value in content["origin"].items() if value != {}}
    return toml_text({"format": FORMAT, **content})


def _other_than(blank: dict[str, Any], content: dict[str, Any]) -> dict[str, Any]:
    """The keys of `content` whose values differ from those of `blank`. The fit's method stays."""
    return {
        key: _other_than(blank.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in content.items()
        if key in ("fit", "method") or value != blank.get(key)
    }
