"""Year and age labels, as people and programs write them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from spa_io.cells.numerals import FOOTNOTE, RAISED, Cell

OLDEST_AGE = 150  # a larger label is a year
CALENDAR = range(1700, 2300)
# ".ge" is "âge" in any code page.
AGE_WORDS = r"ages?|.{1,2}ge|edad|idade|eta|alter|alder|aldur|leeftijd|wiek|ika|возраст|年齢|wr"
YEAR_WORDS = r"years?|yr|y|an|annees?|ann.e|ano|anno|jahr|jaar|ar|aar|rok|vuosi|год|年|年度"
PLUS = r"\+ ?(?:gp|group)?|p|plus|[~〜～]|\.|(?:and|or|&) ?(?:older|over|up)|et plus|y mas|以上"
AGE_UNIT = r"y|yo|yrs?|years?|ans?|anos?|wr|ringers?|-?group|-?gp|歳|才"
LABEL = re.compile(
    rf"(?:(?P<year>{YEAR_WORDS})|(?P<age>{AGE_WORDS}|a|age ?(?:group|class)|n|c|cn|caa)|x)?"
    r"[ ._:=-]?"
    rf"(?P<over>\+|>=|≥)? ?(?P<value>\d{{1,6}}|[12][,. ]\d{{3}})(?:[.,]0+)?"
    rf"(?: ?(?P<unit>{AGE_UNIT}))?(?:[ _]?(?P<plus>{PLUS}))?(?: ?(?:{AGE_UNIT}|年))?"
)
EXPONENT_FORM = re.compile(r"\d(\.\d+)?[eE]\+?\d\d?")
SEASON = re.compile(r"(\d{4})[/–-](\d{2}|\d{4})")
DATED = re.compile(r"(\d{4})-(?:01-01|12-31)(?:[ t]00:00:00)?|\((\d{4})\)|['’](\d\d)")
MARKED = re.compile(
    rf"(\d{{4}}(?:[/–-]\d{{2,4}})?|\d+ ?\+) ?(?:{FOOTNOTE}|\(.+\)| \d\)|prov\w*\.?|prel\w*\.?)"
)
PROVISIONAL = r"\(?(?:prov|prel|vorl)[a-z]*\.?\)?:?|\(?(?:est|estimated?|revised|rev)\.?\)?"
QUALIFIED = re.compile(
    rf"(?:(?:{PROVISIONAL}|[*†‡]+) ?)?(\d{{4}}(?:[/–-]\d{{2,4}})?)(?:[ ,_–-]*(?:{PROVISIONAL}))?"
)
PART_OF_YEAR = re.compile(r"(\d{4})[.,](\d{1,3})")
COHORT = re.compile(r"cohort|birth ?year|brood")
YEAR_CLASS = re.compile(
    rf"{COHORT.pattern}|year[ _.-]?class|\byc\b|classe (d.age|annuelle)|jahrgang"
)
LENGTH = re.compile(
    r"((fork|total|fish|mid|mean)[ _.]?)?(length|len|lngt|lengde|lange|longueur|taille|talla)s?"
    r"([ _.]?(class|bin|group|[cm]m)\w*|\b.*)"
    r"|size[ _.]?(class|bin)?|(size|[ft]?l)?[ _.]?\(?[cm]m\)?"
)
PLUS_GROUP = r"\+ ?(gp|group)?|plus( ?(gp|group))?|older|pg"
TOTAL = re.compile(
    r"\d+ ?[-–] ?\d+$|(grand |sub)?tot|sum|somm|suma|gesamt|all\b|mean|average|avg|moy|合計|計|σ"
    r"|tonsland|sopcof|fbar"
)


@dataclass(frozen=True)
class Label:
    """A year or an age that heads a row or a column.

    `kind` is None for a small bare number, which could be an age or a simulated year. `plus` marks
    a plus group. `fraction` is the time of year in a label such as 1990.5, and `season` marks
    one such as 1990/91.
    """

    value: int
    kind: Literal["year", "age"] | None
    plus: bool = False
    fraction: float = 0.0
    season: bool = field(default=False, compare=False)

    def next_as_plus_group(self) -> "Label":
        """What a bare '+gp' means after this age."""
        return Label(self.value + 1, "age", plus=True)


def plain(text: str) -> str:
    """Lower case, without accents or runs of spaces."""
    letters = unicodedata.normalize("NFD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.split())


def to_label(cell: Cell) -> Label | None:
    """The year or age that a cell gives, as '1990/91' and 'age 6+' do; otherwise None."""
    if isinstance(cell, float):
        if not (cell.is_integer() and 0 <= cell < 1e6):
            return to_label(repr(cell)) if CALENDAR[0] < cell < CALENDAR[-1] else None
        return Label(int(cell), "year" if cell > OLDEST_AGE else None)
    if cell.isdecimal() and len(cell) < 7:
        return to_label(float(cell))
    if not cell or len(cell) > 30 or cell[0] in "-.":
        return None
    if EXPONENT_FORM.fullmatch(cell):
        return to_label(float(cell))
    text = plain(cell).rstrip(f"{RAISED} ")
    if marked := MARKED.fullmatch(text) or QUALIFIED.fullmatch(text):
        text = marked[1]
    if (part := PART_OF_YEAR.fullmatch(text)) and int(part[1]) in CALENDAR:
        return Label(int(part[1]), "year", fraction=float(f"0.{part[2]}"))
    if (season := SEASON.fullmatch(text)) and (int(season[2]) - int(season[1])) % 100 == 1:
        return Label(int(season[1]), "year", season=True)
    if date := DATED.fullmatch(text):
        return Label(int(date[1] or date[2] or date[3]), None if date[3] else "year")
    match = LABEL.fullmatch(text)
    if match is None:
        return None
    digits = match["value"]
    value = int(re.sub(r"\D", "", digits))
    if not digits.isdecimal() and value not in CALENDAR:
        return Label(value // 1000, None) if digits.endswith("000") else None
    plus = bool(match["over"] or match["plus"]) and (match["plus"] != "." or text[0] in "xa")
    if (match["age"] and value <= OLDEST_AGE) or match["unit"] or (plus and value <= OLDEST_AGE):
        return Label(value, "age", plus)
    return Label(value, "year" if match["year"] or value > OLDEST_AGE else None)


def is_calendar_year(cell: Cell) -> bool:
    label = to_label(cell)
    return label is not None and label.value in CALENDAR


def names_years(cell: Cell) -> bool:
    return _names(YEAR_WORDS, cell)


def names_ages(cell: Cell) -> bool:
    return _names(rf"{AGE_WORDS}|age ?(group|class)", cell)


def names_axis(cell: Cell) -> bool:
    """Whether the cell is a word for years, ages or year classes."""
    return names_years(cell) or names_ages(cell) or names_year_classes(cell)


def names_year_classes(cell: Cell) -> bool:
    return isinstance(cell, str) and YEAR_CLASS.search(plain(cell[:60])) is not None


def names_only_cohorts(cell: str) -> bool:
    """Whether it has a word that, unlike 'year class', nobody uses for an age."""
    return COHORT.search(plain(cell[:60])) is not None


def names_lengths(cell: Cell) -> bool:
    return _names(LENGTH.pattern, cell)


def in_sequence(labels: Sequence[Label]) -> bool:
    """Whether each follows the one before, or each precedes it. 00 follows 99."""
    steps = {(label.value - previous.value) % 100 for previous, label in pairwise(labels)}
    return steps in ({1}, {99}, set())


def names_plus_group(cell: Cell) -> bool:
    return _names(PLUS_GROUP, cell)


def names_total(cell: Cell) -> bool:
    return isinstance(cell, str) and TOTAL.match(plain(cell)) is not None


def _names(pattern: str, cell: Cell) -> bool:
    """Whether the whole cell matches the pattern, apart from any remark in brackets after it."""
    if not isinstance(cell, str):
        return False
    return re.fullmatch(rf"(?:{pattern})(?: ?\(.*\))?", plain(cell[:60])) is not None


def is_run(cells: Sequence[Cell]) -> bool:
    """Whether the cells are three or more labels in sequence, and nothing else."""
    labels = [label for cell in cells if (label := to_label(cell))]
    return len(labels) == len(cells) > 2 and in_sequence(labels)
