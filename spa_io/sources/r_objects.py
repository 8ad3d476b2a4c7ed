"""The objects in one of R's files, as lists, arrays and texts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spa_core.numerics.arrays import Array
from spa_io.sources.bundle import stem
from spa_io.sources.r_file import r_stream

LATIN_1 = 4  # the flag of a text in that encoding


@dataclass(frozen=True, eq=False)
class R:
    """One of R's objects, or NULL.

    Asking for an item or an attribute that it lacks gives NULL, which is false.
    """

    node: Any = None

    @property
    def kind(self) -> str:
        return "NILVALUE" if self.node is None else self.node.info.type.name

    def __bool__(self) -> bool:
        return self.kind != "NILVALUE"

    @cached_property
    def _attributes(self) -> dict[str, "R"]:
        return dict(_pairs(self.node and self.node.attributes))

    def attribute(self, name: str) -> "R":
        """An S4 object's slots are attributes too."""
        return self._attributes.get(name, R())

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").texts

    @cached_property
    def items(self) -> list[tuple[str, "R"]]:
        """The names and items of a list. An item with no name has its number, from 1."""
        names = self.attribute("names").texts
        return [
            (names[i] if i < len(names) and names[i] else str(i + 1), R(node))
            for i, node in enumerate(self.node.value if self.kind == "VEC" else ())
        ]

    def __getitem__(self, name: str) -> "R":
        """The list's first item of that name."""
        return next((item for item_name, item in self.items if item_name == name), R())

    @property
    def texts(self) -> list[str]:
        """The strings of a character vector or a factor. NA is an empty string."""
        if levels := self.attribute("levels"):
            known = dict(enumerate(levels.texts, 1))
            return [known.get(code, "") for code in self.numbers.tolist()]
        return list(map(_text, self.node.value)) if self.kind == "STR" else []

    @property
    def numbers(self) -> Array:
        """The values, in the object's dimensions. NA is NaN."""
        if self.kind not in ("REAL", "INT", "LGL"):
            return np.zeros(0)
        stored = self.node.value
        # R's NA is a NaN that signals, or the least integer.
        missing = np.isnan(stored) if self.kind == "REAL" else stored == np.iinfo(np.int32).min
        values = np.where(missing, np.nan, stored)
        shape = self.attribute("dim").numbers.astype(int).tolist()
        return values.reshape(shape or -1, order="F")

    @property
    def named(self) -> dict[str, float]:
        """The values of a named vector, by name."""
        return dict(zip(self.attribute("names").texts, self.numbers.tolist(), strict=False))

    @property
    def labels(self) -> list[list[str]]:
        """The labels of each dimension."""
        return [item.texts for _, item in self.attribute("dimnames").items]


def r_objects(name: str, data: bytes) -> list[tuple[str, R]]:
    """The objects in a file, with their names. The one object of an .rds is named for the file."""
    from spa_io.sources.r_parser import parsed  # slow to import, and seldom needed

    stream, is_workspace = r_stream(name, data)
    top = parsed(name, stream)
    return list(_pairs(top)) if is_workspace else [(stem(name), R(top))]


def _pairs(node: Any) -> Iterator[tuple[str, R]]:
    """The names and values in one of R's pair lists."""
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            yield _text((node.tag.referenced_object or node.tag).value), R(node.value[0])
        node = node.value[1]


def _text(node: Any) -> str:
    """One of R's strings, decoded. An old file from Windows does not say what its code page is."""
    raw: bytes = node.value or b""
    try:
        return raw.decode("latin-1" if node.info.gp & LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
