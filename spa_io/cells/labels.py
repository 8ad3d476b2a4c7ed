"""Year and age labels, as people and programs write them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from spa_io.cells.numerals import Cell

OLDEST_AGE = 150  # a larger label is a year
CALENDAR = range(1700, 2300)
# ".ge" is "âge" in any code page.
AGE_WORDS = r"ages?|.{1,2}ge|edad|idade|eta|alter|alder|aldur|leeftijd|wiek|ika|возраст|年齢|wr"
YEAR_WORDS = r"years?|yr|y|an|annees?|ann.e|ano|anno|jahr|jaar|ar|aar|rok|vuosi|год|年|年度"
PLUS = r"\+ ?(?:gp|group)?|p|plus|\.|(?:and|or|&) ?(?:older|over|up)|et plus|y mas|以上"
AGE_UNIT = r"y|yo|yrs?|years?|ans?|anos?|wr|ringers?|-?group|-?gp|歳|才"
LABEL = re.compile(
    rf"(?:(?P<year>{YEAR_WORDS})|(?P<age>{AGE_WORDS}|a|age ?(?:group|class)|n|c|cn|caa)|x)?"
    r"[ ._:=-]?"
    rf"(?P<over>\+|>=|≥)? ?(?P<value>\d{{1,6}}|[12][,. ]\d{{3}})(?:[.,]0+)?"
    rf"(?: ?(?P<unit>{AGE_UNIT}))?(?:[ _]?(?P<plus>{PLUS}))?(?: ?(?:{AGE_UNIT}|年))?"
)
EXPONENT_FORM = re.compile(r"\d(\.\d+)?[eE]\+?\d\d?")
SEASON = re.compile(r"(\d{4})[/–-](\d{2}|\d{4})")
DATED = re.compile(
    r"(\d{4})(?:-(?:01-01|12-31)(?:[ t]00:00:00)?| ?[a-f]| ?\(.+\)| ?\d\))"
)  # or footnoted
PLUS_GROUP = re.compile(r"\+ ?(gp|group)?|plus( ?(gp|group))?|older|pg")
TOTAL = re.compile(
    r"\d+ ?[-–] ?\d+$|(grand |sub)?tot|sum|somm|suma|gesamt|all\b|mean|average|avg|moy|合計|計|σ"
)


@dataclass(frozen=True)
class Label:
    """`kind` is None for a small bare number, which could be an age or a simulated year."""

    value: int
    kind: Literal["year", "age"] | None
    plus: bool = False


def plain(text: str) -> str:
    """Lower case, without accents or runs of spaces."""
    letters = unicodedata.normalize("NFD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.split())


def to_label(cell: Cell) -> Label | None:
    if isinstance(cell, float):
        if not (cell.is_integer() and 0 <= cell < 1e6):
            return None
        return Label(int(cell), "year" if cell > OLDEST_AGE else None)
    if cell.isdecimal() and len(cell) < 7:
        return to_label(float(cell))
    if not cell or len(cell) > 30 or cell[0] in "-.":
        return None
    if EXPONENT_FORM.fullmatch(cell):
        return to_label(float(cell))
    text = plain(cell).rstrip("*†¹²³⁴ ")
    if (season := SEASON.fullmatch(text)) and (int(season[2]) - int(season[1])) % 100 == 1:
        return Label(int(season[1]), "year")
    if date := DATED.fullmatch(text):
        return Label(int(date[1]), "year")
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
    return _is(YEAR_WORDS, cell)


def names_ages(cell: Cell) -> bool:
    return _is(rf"{AGE_WORDS}|age ?(group|class)", cell)


def names_plus_group(cell: Cell) -> bool:
    return _is(PLUS_GROUP.pattern, cell)


def names_total(cell: Cell) -> bool:
    return isinstance(cell, str) and TOTAL.match(plain(cell)) is not None


def _is(pattern: str, cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return re.fullmatch(rf"(?:{pattern})(?: ?\(.*\))?", plain(cell[:60])) is not None
