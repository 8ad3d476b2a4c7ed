"""TOML text to plain tables and back, within limits that keep a small file from swelling."""

import re
import tomllib
from typing import Any

import tomli_w

from spa_core import InputError
from spa_core.errors import LimitError
from spa_io.sources.bundle import MB
from spa_io.sources.text import decode

MAX_TOML_BYTES = 10 * MB
MAX_DEPTH = 16
# A string or a comment. The closing quotes are optional, so that no start is tried twice.
TEXT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{MAX_DEPTH - 1}}}")


def parse_toml(name: str, data: bytes, newest_format: int) -> dict[str, Any]:
    """The file's keys. Any `format` among them is one that this version knows."""
    if len(data) > MAX_TOML_BYTES:
        raise LimitError(f"{name} is past the limit of {MAX_TOML_BYTES // MB} MB for TOML.")
    text = decode(name, data, tidy=False)
    too_deep = LimitError(f"{name} nests its keys or lists past the limit of {MAX_DEPTH} levels.")
    if LONG_KEY.search(TEXT.sub("_", text)):  # tomllib needs memory as the square of its parts
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError as error:
        raise too_deep from error
    except ValueError as error:
        raise InputError(f"{name} is not valid TOML: {str(error)[:200]}.") from error
    if _is_deeper(content, MAX_DEPTH):
        raise too_deep
    version = content.get("format", 1)
    if not isinstance(version, int):
        raise InputError(f"{name}: format must be a whole number, without quotes.")
    if version not in range(1, newest_format + 1):
        raise InputError(
            f"{name} has format {version}, and this version reads up to {newest_format}. "
            "Update SPA Workbench."
        )
    return content


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in inner)


def toml_text(content: dict[str, object]) -> str:
    """TOML with each list of numbers on one line, where tomli-w gives every number its own."""

    def one_line(match: re.Match[str]) -> str:
        return f"= [{', '.join(match[1].replace(',', ' ').split())}]"

    return re.sub(r"= \[\n((?: +[-+.\de]+,\n)+) *\]", one_line, tomli_w.dumps(content))
