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


def sheet_clues(
    file: str, sheet: str, table: Table | None, count: int, in_stock_folder: bool
) -> list[Clue]:
    """From the table's own name to its file's. `count` tables share the sheet."""
    if table is not None and table.samples:
        return [Clue("age_length", "", Evidence.NAME, DECISIVE)]
    holder = sheet or stem(file)
    if role_from_name(holder) == ("unused", ""):
        return [Clue("unused", "", Evidence.NAME, DECISIVE)]
    exact = in_stock_folder and holder in get_args(Role)
    if exact and table is not None and (holder in SERIES_FILES or table.is_matrix):
        return [
            Clue(
                cast(Role, holder),
                (role_from_name(holder) or (None, ""))[1],
                Evidence.NAME,
                DECISIVE,
            )
        ]
    # WEST is the classic name of the stock weights, but beside a catch it is a place.
    of_catch = (role_from_name(stem(file)) or ("",))[0] == "catch"

    def clue(name: str, evidence: Evidence, weight: float) -> list[Clue]:
        return (
            [] if of_catch and words(name) == "west" else name_clue(name, table, evidence, weight)
        )

    outer = clue(holder, Evidence.NAME, NAME)
    if (
        outer
        and outer[0].role == "season_catch"
        and sheet
        and role_from_name(stem(file))
        and not of_catch
    ):
        outer = []  # a survey's quarter
    outer += clue(stem(file), Evidence.FILE_NAME, FAINT) if sheet else []
    outer += [] if outer else clue(base_name(file).rpartition(".")[2], Evidence.FILE_NAME, NAME)
    if table is None:
        return outer
    # The nearest line of a title is its own. Those above may be the notes of the table before.
    stacked = count > 1 and not (table.is_yearly and role_from_name(table.name))
    titles = (
        clue(
            line,
            Evidence.CAPTION,
            DECISIVE if stacked and table.name.startswith("table ") else TITLE,
        )
        for line in reversed(table.caption.split("\n"))
    )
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
            return [Clue("unused", "", Evidence.NAME, DECISIVE)]
        if inner and (
            inner[0].role == "index"
            or (source == "index" and inner[0].role not in ("effort", "cpue"))
        ):
            return outer  # a survey's own 'abundance' or 'catch'
    elif count > 1 and re.search(rf"{SPREAD}$", words(table.name)) and source == "index":
        return [Clue("unused", "", Evidence.NAME, DECISIVE)]
    seasonal = inner and inner[0].role == "season_catch" and source not in ("catch", None)
    return outer if seasonal else inner + outer
