"""Values that only rounding has put below 0, or above 1 in a table of shares."""

from dataclasses import replace

import numpy as np

from spa_core.data.stock import beyond_text
from spa_core.numerics.arrays import Array
from spa_core.validation import MAX_VALUE
from spa_core.wording import Note, count_text
from spa_io.tables.table import Table

ROUNDING = 1.01  # a share up to this is 1
# Any other value counts as 0 if it is lost beside the largest of its age, or of its table.
OF_ITS_AGE, OF_ITS_TABLE = 1e-3, 1e-5
HALF_A_FISH = 0.5  # however large the rest are, -1 is a mark and -2 is a mistake
NOTE_CODE = "rounding"


def without_rounding(source: str, table: Table, high: float = MAX_VALUE) -> Table:
    """The table with such values put on the limit, and a note. `high` is 1 for shares."""
    values, are_shares = table.values, high == 1
    below = (values < 0) & (-values < (ROUNDING - 1 if are_shares else _negligible(table)))
    above = (values > 1) & (values <= ROUNDING) & are_shares
    for cells, limit in ((below, 0.0), (above, 1.0)):
        if cells.any():
            furthest = np.argmax(np.where(cells, np.abs(values - limit), 0))
            text = (
                f"{table.place(source, int(furthest))}: "
                f"{beyond_text(values.flat[furthest], limit)} is taken for rounding, and read as "
                f"{limit:g}"
            )
            if others := int(cells.sum()) - 1:
                text += f", with {count_text(others, 'other value')} no further from it"
            table = replace(table, values=np.where(cells, limit, table.values))
            table = table.noted(Note(f"{text}.", NOTE_CODE))
    return table


def _negligible(table: Table) -> Array:
    sizes = np.where(table.values > 0, table.values, 0)
    of_age = sizes.max(axis=0) if table.is_matrix else sizes.max()
    allowed = np.maximum(OF_ITS_AGE * of_age, OF_ITS_TABLE * max(sizes.max(), 1))
    return np.asarray(np.minimum(allowed, HALF_A_FISH))
