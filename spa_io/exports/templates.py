"""Blank tables to fill in, named so that each is given its role when it comes back."""

import numpy as np

from spa_core import Stock
from spa_io.stored.stock_folder import SAMPLE_HEADINGS
from spa_io.tables.writing import column_rows, csv_bytes, matrix_rows

BY_AGE = ("catch", "catch_weight", "stock_weight", "natural_mortality", "maturity", "index_survey")


def template_files(like: Stock) -> dict[str, bytes]:
    """Empty tables with the years and ages of `like`."""
    blank = np.full(like.catch.shape, np.nan)
    tables = {name: matrix_rows(like.years, like.age_labels, blank) for name in BY_AGE}
    for name in ("effort", "cpue", "landings"):
        tables[name] = column_rows("year", like.years, {name: blank[:, 0]})
    tables["gear_catch"] = column_rows("year", like.years, {"gear A": blank[:, 0]})
    tables["gear_selection"] = column_rows("age", like.ages, {"gear A": blank[0]})
    tables["age_length"] = [SAMPLE_HEADINGS]
    return {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
