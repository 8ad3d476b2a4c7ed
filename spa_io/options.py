"""The user's answers about how to read a set of files, and the error that asks for one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from spa_core import InputError
from spa_core.questions import OpenQuestions, Question

Orientation: TypeAlias = Literal["years_in_rows", "ages_in_rows"]
Decimal: TypeAlias = Literal["point", "comma"]
Role: TypeAlias = Literal[
    "catch",
    "discards",
    "discard_share",
    "catch_weight",
    "discard_weight",
    "stock_weight",
    "spawning_weight",
    "natural_mortality",
    "maturity",
    "prop_f",
    "prop_m",
    "landings",
    "effort",
    "cpue",
    "index",
    "age_length",
    "season_catch",
    "second_area_catch",
    "gear_catch",
    "gear_selection",
    "true_n",
    "true_f",
    "catch_fit_weight",
    "stored_n",
    "stored_f",
    "unused",
]

ROLE_TITLES: dict[Role, str] = {
    "catch": "Catch at age",
    "discards": "Discards, added to the catch",
    "discard_share": "Share of the catch discarded",
    "catch_weight": "Catch weights",
    "discard_weight": "Discard weights",
    "stock_weight": "Stock weights",
    "spawning_weight": "Spawning weights",
    "natural_mortality": "Natural mortality",
    "maturity": "Maturity",
    "prop_f": "Share of F before spawning",
    "prop_m": "Share of M before spawning",
    "landings": "Landings in weight",
    "effort": "Effort",
    "cpue": "CPUE",
    "index": "Index of abundance",
    "age_length": "Age-length samples",
    "season_catch": "Catch in one season",
    "second_area_catch": "Catch in a second area",
    "gear_catch": "Catch by gear",
    "gear_selection": "Selection by gear",
    "true_n": "True N (simulated)",
    "true_f": "True F (simulated)",
    "catch_fit_weight": "Weight of each catch in a fit",
    "stored_n": "N of a stored result",
    "stored_f": "F of a stored result",
    "unused": "Not used",
}
ANSWER_TITLES: dict[str, str] = {
    "point": "Decimal point: 1,234.5",
    "comma": "Decimal comma: 1.234,5",
    "years_in_rows": "Years in rows",
    "ages_in_rows": "Ages in rows",
    **{str(role): title for role, title in ROLE_TITLES.items()},
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's answers on how to read files, where the files alone leave a doubt.

    `roles`, `orientation` and `marks` are keyed by the name of a file, a sheet or a slot.

    Attributes
    ----------
    catch
        The name of the table that is the catch. 'A + B' asks for the sum of two tables.
    roles
        What each table holds, such as "maturity", "index" or "unused".
    orientation
        Which way round each table is: "years_in_rows" or "ages_in_rows".
    decimal
        The decimal mark of the files: "point" or "comma".
    marks
        Each table's header row, label column and block of numbers, as in '2,A,C3:H10'.
    dashes_as_zeros
        Whether a dash in a catch means no fish. Otherwise it is a missing value.

    Examples
    --------
    >>> from spa_io import ReadOptions, read_stock
    >>> options = ReadOptions(roles={"maturity.csv": "unused"})
    >>> read_stock("sample_data/haddock-1981", options).maturity is None
    True
    """

    catch: str | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    orientation: Mapping[str, Orientation] = field(default_factory=dict)
    decimal: Decimal | None = None
    marks: Mapping[str, str] = field(default_factory=dict)
    dashes_as_zeros: bool = False


class NoTable(InputError):
    """A file of prose, or a template that was never filled in."""


class AmbiguousInput(OpenQuestions):
    """The files can be read in more than one way. It is an `InputError`.

    Attributes
    ----------
    option
        The field of `ReadOptions` that settles it.
    subject
        The table in question, which is the key in a field that takes one answer for each table.
    choices
        The possible answers.

    Examples
    --------
    >>> from spa_io import AmbiguousInput
    >>> error = AmbiguousInput("Which is the catch?", "catch", "", ["north.csv", "south.csv"])
    >>> ReadOptions(**{error.option: error.choices[0]}).catch
    'north.csv'
    """

    def __init__(self, message: str, option: str, subject: str, choices: Sequence[str]) -> None:
        titles = {} if option == "catch" else ANSWER_TITLES  # the catch is chosen by its name
        answers = {choice: titles.get(choice, choice) for choice in choices}
        super().__init__([Question(subject, message, answers, option)])
        self.option, self.subject, self.choices = option, subject, tuple(choices)
