"""What the advice report is written from, and its figures in the report's language."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from spa_app.reports.language import ENGLISH, Language
from spa_app.views.tables.cells import Figures
from spa_app.views.words import with_unit
from spa_core import Assessment, Decision, SheetSettings
from spa_core.advice.sheet import Sheet
from spa_core.diagnostics.bridge import Bridge
from spa_core.diagnostics.history import Series, history, mean_f_of
from spa_core.number_formats import (
    agreed_text,
    chance_text,
    estimate_text,
    number_text,
    relative_change_text,
)
from spa_core.results.summary import stock_size_key
from spa_core.wording import Phrase, span_text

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
class Facts:
    """A run, with the language, log and user's texts for its report.

    `revision` is the bridge to this run from an earlier one, and that one's last year. A `key`
    names a series, such as 'ssb' or 'catch'.
    """

    run: Assessment
    language: Language = ENGLISH
    log: Sequence[Decision] = ()
    texts: Mapping[str, str] = field(default_factory=dict)
    revision: tuple[Bridge, int] | None = None

    @cached_property
    def series(self) -> dict[str, Series]:
        return history(self.run)

    @property
    def year(self) -> int:
        return self.run.stock.years[-1]

    @property
    def sheet(self) -> Sheet | None:
        return self.run.advice.sheet if self.run.advice else None

    @property
    def points(self) -> SheetSettings:
        """The settings of the advice sheet, which hold the agreed reference points."""
        return self.sheet.options if self.sheet else SheetSettings()

    @property
    def size_key(self) -> str:
        return stock_size_key(self.run.summary)

    @property
    def size(self) -> str:
        """The heading for the size of the stock: SSB, biomass or abundance."""
        return SIZES[self.size_key][1]

    @property
    def f_ages(self) -> str:
        ages, weighting = mean_f_of(self.run)
        if ages[0] == ages[1]:
            return Phrase("age {age}", age=ages[0])
        if weighting == "none":
            return Phrase("ages {ages}", ages=span_text(ages))
        return Phrase("ages {ages}, weighted", ages=span_text(ages))

    def unit(self, key: str) -> str:
        units = self.run.stock.units
        is_number = key in ("recruitment", "total_numbers")
        return "" if key == "mean_f" else UNITS.get(units.catch if is_number else units.biomass, "")

    def titled(self, title: str, key: str) -> str:
        """The translated title, with the unit of the series `key`."""
        unit = self.language(self.unit(key))
        return with_unit(self.language(title), unit)

    def figure(self, value: float, key: str = "") -> Figures:
        """A catch in whole units, and an estimate to three figures."""
        write = number_text if key == "catch" else estimate_text
        return Figures(self.language.number(write(float(value))))

    def agreed(self, value: float) -> Figures:
        """An agreed value, with the digits that were entered."""
        return Figures(self.language.number(agreed_text(value)))

    def amount(self, value: float, key: str, as_entered: bool = False) -> str:
        """A figure followed by the unit of the series `key`."""
        shown = self.agreed(value) if as_entered else self.figure(value, key)
        return f"{shown}\u00a0{self.language(self.unit(key))}".strip()

    def change(self, share: float) -> Figures:
        return Figures(self.language.number(relative_change_text(share)))

    def chance(self, share: float) -> Figures:
        return Figures(self.language.number(chance_text(share)))
