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
    """The clues from the table's name, its title, its sheet's name and its file's name.

    `count` is the number of tables on the sheet. `table` is None if the sheet could not be read.
    """
    if table is not None and table.samples:
        return [Clue("age_length", "", Evidence.NAME, DECISIVE)]
    sheet_name = sheet or stem(file)
    if role_from_name(sheet_name) == ("unused", ""):
        return [NO_INPUT]
    exact = in_stock_folder and sheet_name in get_args(Role)
    if sheet_name == "landings" and table is not None and table.is_matrix:
        exact = False  # at age, they are a catch
    if exact and table is not None and (sheet_name in SERIES_FILES or table.is_matrix):
        _, share = role_from_name(sheet_name) or (None, "")
        return [Clue(cast(Role, sheet_name), share, Evidence.NAME, DECISIVE)]
    file_role, _ = role_from_name(stem(file)) or (None, "")

    def clue(name: str, evidence: Evidence, weight: float) -> list[Clue]:
        if file_role == "catch" and words(name) == "west":
            return []  # the classic name of the stock weights, but beside a catch it is a place
        return name_clue(name, table, evidence, weight)

    context_clues = clue(sheet_name, Evidence.NAME, NAME)
    if (
        context_clues
        and context_clues[0].role == "season_catch"
        and sheet
        and file_role not in ("catch", None)
    ):
        context_clues = []  # 'Q1' in a survey's workbook is the survey's quarter, and no catch
    if sheet:
        context_clues += clue(stem(file), Evidence.FILE_NAME, FAINT)
    if not context_clues:
        context_clues = clue(base_name(file).rpartition(".")[2], Evidence.FILE_NAME, NAME)
    if table is None:
        return context_clues
    # The line just above a table is its title. Earlier lines may be notes on the table before.
    stacked = count > 1 and not (table.is_yearly and role_from_name(table.name))
    weight = DECISIVE if stacked and table.name_is_made_up else TITLE
    titles = (clue(line, Evidence.CAPTION, weight) for line in reversed(table.caption.split("\n")))
    context_clues = next(filter(None, titles), []) + context_clues
    column_clues = clue(table.name, Evidence.NAME, 2 * DECISIVE)
    context_role = max(context_clues, key=lambda each: each.weight).role if context_clues else None
    if table.is_yearly and context_role in ("index", "cpue", "effort"):
        if (
            count > 1
            and re.search(rf"{SPREAD}|{BESIDE_AN_INDEX}", words(table.name))
            and not re.search("effort", words(table.name))
            and context_role != "effort"
        ):
            return [NO_INPUT]
        if column_clues and (
            column_clues[0].role == "index"
            or (context_role == "index" and column_clues[0].role not in ("effort", "cpue"))
        ):
            return context_clues  # a survey's column may be headed 'abundance' or 'catch'
    elif count > 1 and re.search(rf"{SPREAD}$", words(table.name)) and context_role == "index":
        return [NO_INPUT]
    seasonal = (
        column_clues
        and column_clues[0].role == "season_catch"
        and context_role not in ("catch", None)
    )
    return context_clues if seasonal else column_clues + context_clues
