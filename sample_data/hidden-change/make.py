"""Write this folder's data again: python sample_data/hidden-change/make.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spa_core import Simulation
from spa_core.lab.hidden_change import with_hidden_change
from spa_io.sources.writing import write_files
from spa_io.stored.stock_folder import stock_files

PLAN = Simulation(
    years=30,
    ages=8,
    first_year=1995,
    f=tuple(np.interp(range(30), (0, 12, 29), (0.35, 0.6, 0.3))),
    recruitment_cv=0.4,
    catch_cv=0.05,
    seed=11,
)

stock = with_hidden_change(PLAN, "m", 2015, 2.8)
# Rounded as real tables are.
stock = replace(
    stock,
    name="Simulated stock with a hidden change",
    **{key: np.round(table, 4) for key, table in stock.tables.items()},
    indices=tuple(replace(index, values=np.round(index.values, 3)) for index in stock.indices),
)
write_files(stock_files(stock), Path(__file__).parent)
