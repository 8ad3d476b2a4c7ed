"""What a report is made of, whether it becomes HTML or Word."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from string import ascii_uppercase

from spa_app.reports.language import ENGLISH, Language
from spa_app.views.charts.base import Figure, own_height
from spa_io.tables.writing import Rows

MOST_IN_A_PANEL = 6
MOST_DRAWN = 12  # no more indices than this get charts


class Marked(str):
    """A place that only a scientist can fill, or a warning: it stands out."""


@dataclass(frozen=True)
class Panel:
    """Charts that are printed as one figure."""

    caption: str
    charts: Sequence[Figure]

    @property
    def titles(self) -> list[str]:
        """The charts' titles, lettered if there are several."""
        titles = [chart["layout"]["meta"]["title"] for chart in self.charts]
        if len(titles) < 2:
            return titles
        return [
            f"{letter}. {title}" for letter, title in zip(ascii_uppercase, titles, strict=False)
        ]


@dataclass(frozen=True)
class Section:
    """A heading with its text, figures and tables.

    `caption` is for the figures, which otherwise take the title. `code` is printed as it is, in a
    fixed-width font.
    """

    title: str
    paragraphs: Sequence[str] = ()
    bullets: Sequence[str] = ()
    figures: Sequence[Figure | None] = ()
    tables: Mapping[str, Rows] = field(default_factory=dict)
    first_tables: Mapping[str, Rows] = field(default_factory=dict)  # above the figures
    level: int = 1
    caption: str = ""
    is_annex: bool = False
    code: str = ""

    @property
    def panels(self) -> list[Panel]:
        charts = list(filter(None, self.figures))
        if not charts:
            return []
        first, *rest = _groups(charts)
        caption = self.caption or (
            charts[0]["layout"]["meta"]["title"] if len(charts) == 1 else self.title
        )
        return [Panel(caption, first), *(Panel(f"{caption}, continued", group) for group in rest)]


def _groups(charts: Sequence[Figure]) -> Iterator[Sequence[Figure]]:
    """Charts shared evenly among as few panels as will hold them. Page-wide ones go in pairs."""
    for is_wide, alike in groupby(charts, lambda chart: own_height(chart) is not None):
        run = list(alike)
        size = 2 if is_wide else math.ceil(len(run) / math.ceil(len(run) / MOST_IN_A_PANEL))
        size += size % 2  # in whole rows of two
        yield from (run[start : start + size] for start in range(0, len(run), size))


@dataclass(frozen=True)
class Report:
    name: str
    byline: str
    sections: Sequence[Section]
    has_contents: bool = False
    foot: str = ""
    language: Language = ENGLISH

    @property
    def panels(self) -> list[Panel]:
        return [panel for section in self.sections for panel in section.panels]

    def starts_a_page(self, position: int) -> bool:
        """With contents, the first section and the first annex each begin on a new page."""
        annexes = [i for i, section in enumerate(self.sections) if section.is_annex]
        return self.has_contents and position in (0, *annexes[:1])

    @property
    def headings(self) -> list[str]:
        """With contents they are numbered, and the annexes lettered."""
        if not self.has_contents:
            return [section.title for section in self.sections]
        found, main, annexes, inner, label = [], 0, 0, 0, ""
        for section in self.sections:
            inner = inner + 1 if section.level > 1 else 0
            if inner:
                found.append(f"{label}.{inner} {section.title}")
            elif section.is_annex:
                label, annexes = ascii_uppercase[annexes], annexes + 1
                found.append(f"Annex {label}. {section.title}")
            else:
                label = str(main := main + 1)
                found.append(f"{label}. {section.title}")
        return found
