"""A table that nothing names is taken for a catch. Beside an open stock it may be anything."""

import numpy as np

from spa_core import Stock
from spa_core.data.identity import likeness
from spa_core.data.merging.same_indices import FEW_ROWS
from spa_core.data.merging.scale import level_gap
from spa_core.numerics.arrays import overlap, relabel, span_of
from spa_core.validation import not_none
from spa_io.options import AmbiguousInput, Role
from spa_io.reading import FileSet, cast_parts
from spa_io.roles.evidence import like_weights
from spa_io.roles.part import Evidence
from spa_io.tables.table import Table

USUAL_ROLES: tuple[Role, ...] = (
    "catch",
    "catch_weight",
    "stock_weight",
    "index",
    "natural_mortality",
    "maturity",
)
ROLES_IF_HELD: tuple[Role, ...] = ("spawning_weight", "discard_weight", "discard_share")
SURVEY_LEAD = 2  # years by which a survey may run ahead of the catch
MOST_GAP_FROM_CATCH, LIKELY_GAP = np.log(5), np.log(1.5)  # gaps between two tables, in logs


def ask_about_unnamed_table(files: FileSet, stock: Stock, is_example_stock: bool) -> None:
    """Raises AmbiguousInput if the table that would be the catch may be another of this stock's."""
    if files.exact or files.options.catch:
        return
    for part in cast_parts(files.parts, files.options, stock)[0]:
        table = part.table
        if part.role != "catch" or part.evidence != Evidence.NONE or not table:
            continue
        gaps = _gaps_by_role(table, stock)
        if like_weights(table):
            gaps["catch"] = np.inf
            gaps["catch_weight"] = min(gaps["catch_weight"], LIKELY_GAP)
        elif not _fits_into(table, stock, is_example_stock) or _is_its_catch(table, stock, gaps):
            continue
        raise AmbiguousInput(
            f"Nothing says what '{part.name}' holds, and it may not be a catch. Say what it is.",
            "roles",
            part.name,
            sorted(gaps, key=gaps.__getitem__),
        )


def _gaps_by_role(table: Table, stock: Stock) -> dict[Role, float]:
    """How far its values are from the stock's table in each role. Infinite where there is none."""
    ages = not_none(table.ages)
    gaps = dict.fromkeys(USUAL_ROLES, np.inf)
    for role in (*USUAL_ROLES, *ROLES_IF_HELD):
        if (known := stock.tables.get(role)) is not None:
            gaps[role] = level_gap(relabel(known, stock.ages, ages, axis=1), table.values)
    for index in (index for index in stock.indices if index.by_age):
        gap = level_gap(relabel(index.values, index.ages, ages, axis=1), table.values)
        gaps["index"] = min(gaps["index"], gap)
    return gaps


def _fits_into(table: Table, stock: Stock, is_example_stock: bool) -> bool:
    """Whether the table's years and ages could be those of a table of this stock.

    Any overlap will do, except with one of the program's examples, which it must fit exactly.
    """
    years, ages = span_of(not_none(table.years)), span_of(not_none(table.ages))
    reach = stock.years[0], stock.years[-1] + SURVEY_LEAD
    if is_example_stock:
        return ages == span_of(stock.ages) and overlap(years, reach) == years
    return bool(overlap(years, reach) and overlap(ages, span_of(stock.ages)))


def _is_its_catch(table: Table, stock: Stock, gaps: dict[Role, float]) -> bool:
    """Whether it repeats the catch, or is a few rows far nearer to it than to any other table."""
    years, ages = not_none(table.years), not_none(table.ages)
    if len(years) > FEW_ROWS:
        as_catch = Stock(years=years, ages=ages, catch=np.abs(table.values))
        return likeness(stock, as_catch) == "same"
    nearest_other = min(gap for role, gap in gaps.items() if role != "catch")
    return ages == stock.ages and gaps["catch"] < min(MOST_GAP_FROM_CATCH, nearest_other / 2)
