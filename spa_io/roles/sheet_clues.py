"""The clues to a table's role that a sheet or a text file gives: its names and its title."""

import re
from typing import cast, get_args

from spa_io.options import Role
from spa_io.roles.evidence import DECISIVE, FAINT, NAME, TITLE, Clue, name_clue
from spa_io.roles.naming import BESIDE_AN_INDEX, SPREAD, role_from_name, words
from spa_io.roles.part import Evidence
from spa_io.sources.bundle import base_name, stem
from spa_io.tables.table import Table

# In a stock folder these files hold one named series a column.
SERIES_FILES = ("effort", "cpue", "landings", "gear_catch", "gear_selection")
NO_INPUT = Clue("unused", "", Evidence.NAME, DECISIVE)


def sheet_clues(
    file: str, sheet: str, table: Table | None, count: int, in_stock_folder: bool
) -> list[Clue]:
    """From the table's own name to its file's. `count` tables share the sheet."""
    if table is not None and table.samples:
        return [Clue("age_length", "", Evidence.NAME, DECISIVE)]
    holder = sheet or stem(file)
    if role_from_name(holder) == ("unused", ""):
        return [NO_INPUT]
    exact = in_stock_folder and holder in get_args(Role)
    if holder == "landings" and table is not None and table.is_matrix:
        exact = False  # at age, they are a catch
    if exact and table is not None and (holder in SERIES_FILES or table.is_matrix):
        _, share = role_from_name(holder) or (None, "")
        return [Clue(cast(Role, holder), share, Evidence.NAME, DECISIVE)]
    file_role, _ = role_from_name(stem(file)) or (None, "")

    def clue(name: str, evidence: Evidence, weight: float) -> list[Clue]:
        if file_role == "catch" and words(name) == "west":
            return []  # the classic name of the stock weights, but beside a catch it is a place
        return name_clue(name, table, evidence, weight)

    outer = clue(holder, Evidence.NAME, NAME)
    if outer and outer[0].role == "season_catch" and sheet and file_role not in ("catch", None):
        outer = []  # a survey's quarter
    if sheet:
        outer += clue(stem(file), Evidence.FILE_NAME, FAINT)
    if not outer:
        outer = clue(base_name(file).rpartition(".")[2], Evidence.FILE_NAME, NAME)
    if table is None:
        return outer
    # The nearest line of a title is its own. Those above may be the notes of the table before.
    stacked = count > 1 and not (table.is_yearly and role_from_name(table.name))
    weight = DECISIVE if stacked and table.name_is_made_up else TITLE
    titles = (clue(line, Evidence.CAPTION, weight) for line in reversed(table.caption.split("\n")))
    outer = next(filter(None, titles), []) + outer
    inner = clue(table.name, Evidence.NAME, 2 * DECISIVE)
    source = max(outer, key=lambda each: each.weight).role if outer else None
    if table.is_yearly and source in ("index", "cpue", "effort"):
        if (
            count > 1
            and re.search(rf"{SPREAD}|{BESIDE_AN_INDEX}", words(table.name))
            and not re.search("effort", words(table.name))
            and source != "effort"
        ):
            return [NO_INPUT]
        if inner and (
            inner[0].role == "index"
            or (source == "index" and inner[0].role not in ("effort", "cpue"))
        ):
            return outer  # a survey's own 'abundance' or 'catch'
    elif count > 1 and re.search(rf"{SPREAD}$", words(table.name)) and source == "index":
        return [NO_INPUT]
    seasonal = inner and inner[0].role == "season_catch" and source not in ("catch", None)
    return outer if seasonal else inner + outer
