"""What the advice report is written from, and its figures in the report's language."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from spa_app.reports.language import ENGLISH, Language
from spa_app.views.tables.cells import Figures
from spa_app.views.words import with_unit
from spa_core import Decision
from spa_core.diagnostics.bridge import Bridge
from spa_core.facts import RunFacts
from spa_core.number_formats import (
    agreed_text,
    chance_text,
    estimate_text,
    number_text,
    relative_change_text,
)
from spa_core.wording import Phrase

UNITS = {
    "fish": Phrase("fish"),
    "thousands": Phrase("thousands"),
    "millions": Phrase("millions"),
    "g": Phrase("g"),
    "kg": Phrase("kg"),
    "t": Phrase("t"),
    "thousand t": Phrase("thousand t"),
    "million t": Phrase("million t"),
}
SIZES = {  # within a sentence, and as a heading
    "ssb": (Phrase("spawning stock biomass (SSB)"), Phrase("SSB")),
    "total_biomass": (Phrase("total biomass"), Phrase("Biomass")),
    "total_numbers": (Phrase("stock abundance"), Phrase("Abundance")),
}


@dataclass(frozen=True)
class Facts(RunFacts):
    """A run's facts, with the language, log and user's texts for its report.

    `revision` is the bridge to this run from an earlier one, with that one's last year and name.
    """

    language: Language = ENGLISH
    log: Sequence[Decision] = ()
    texts: Mapping[str, str] = field(default_factory=dict)
    revision: tuple[Bridge, int, str] | None = None

    @property
    def size(self) -> str:
        """The heading for the size of the stock: SSB, biomass or abundance."""
        return SIZES[self.size_key][1]

    def unit_text(self, key: str) -> str:
        """The unit of the series `key`, translated."""
        return self.language(UNITS.get(self.unit(key), ""))

    def titled(self, title: str, key: str) -> str:
        """The translated title, with the unit of the series `key`."""
        return with_unit(self.language(title), self.unit_text(key))

    def figure(self, value: float, key: str = "") -> Figures:
        """A catch in whole units, and an estimate to three figures."""
        write = number_text if key == "catch" else estimate_text
        return Figures(self.language.number(write(float(value))))

    def agreed(self, value: float) -> Figures:
        """An agreed value, with the digits that were entered."""
        return Figures(self.language.number(agreed_text(value)))

    def agreed_share(self, share: float) -> Figures:
        return Figures(self.language.number(f"{agreed_text(100 * share)}%"))

    def amount(self, value: float, key: str, as_entered: bool = False) -> str:
        """A figure followed by the unit of the series `key`."""
        shown = self.agreed(value) if as_entered else self.figure(value, key)
        return f"{shown}\u00a0{self.unit_text(key)}".strip()

    def change(self, share: float) -> Figures:
        return Figures(self.language.number(relative_change_text(share)))

    def chance(self, share: float) -> Figures:
        return Figures(self.language.number(chance_text(share)))
