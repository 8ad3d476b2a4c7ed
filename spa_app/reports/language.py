"""A language: its gettext catalogue, which is read as the translator wrote it, and its numbers."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from string import Formatter

from spa_core.wording import Phrase

LOCALES = Path(__file__).with_name("locale")
LANGUAGES = {"en": "English", "fr": "Français"}


@dataclass(frozen=True)
class Language(Formatter):
    """Call it on a Phrase. Any other text is the user's own, and comes back as it is."""

    code: str

    def __call__(self, text: str) -> str:
        if not isinstance(text, Phrase):
            return text
        pattern = self._catalogue.get(text.pattern, text.pattern)
        return self.format(pattern, **text.values) if text.values else pattern

    def format_field(self, value: object, format_spec: str) -> str:
        """Write one value of a Phrase. A whole number with no format is a year or an age."""
        if isinstance(value, str):
            return self(value)
        if isinstance(value, int) and not format_spec:
            return str(value)
        return self.number(format(value, format_spec))

    def number(self, english: str) -> str:
        """A number written in English, with this language's separators and per cent sign.

        Its digits stay the same. A text that is no plain number comes back as it is.
        """
        from babel.numbers import format_decimal, format_percent  # `spa run` seldom needs it

        found = re.fullmatch(r"([-−+<>]?)([\d,]+\.?(\d*))(%?)", english)
        if found is None:
            return english
        sign, digits, decimals, percent = found.groups()
        value = Decimal(digits.replace(",", ""))
        pattern = "#,##0." + "0" * len(decimals) if decimals else "#,##0"
        shown = format_decimal(value, pattern, self.code)
        if percent:
            shown = format_percent(0, locale=self.code).replace("0", shown)
        # Word's usual fonts lack the narrow space.
        return sign.replace("-", "−") + shown.replace("\u202f", "\u00a0")

    @property
    def separators(self) -> str:
        """The decimal mark and then the thousands separator, as Plotly takes them."""
        shown = self.number("1,000.0")
        return shown[-2] + shown[1]

    @cached_property
    def _catalogue(self) -> dict[str, str]:
        if self.code == "en":
            return {}
        from babel.messages.pofile import read_po

        with (LOCALES / f"{self.code}.po").open("rb") as file:
            return {
                str(entry.id): str(entry.string)
                for entry in read_po(file)
                if entry.id and entry.string
            }


ENGLISH = Language("en")
