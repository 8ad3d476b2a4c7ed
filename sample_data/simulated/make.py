"""Write this folder's data again: python sample_data/simulated/make.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spa_core import Simulation, simulate
from spa_io.sources.disk import write_files
from spa_io.stored.stock_folder import stock_files

PLAN = Simulation(
    years=25,
    ages=9,
    first_year=2000,
    gear_change=0.5,
    catch_cv=0.05,
    catchability_cv=0.15,
    sample_size=400,
    seed=7,
)

stock = simulate(PLAN)
# Rounded as real tables are.
quarters = np.round(np.asarray(stock.season_catch), 2)
stock = replace(
    stock,
    name="Simulated groundfish",
    season_catch=quarters,
    **{key: np.round(table, 4) for key, table in stock.tables.items()}
    | {"catch": np.round(quarters.sum(0), 2)},
    **{
        key: {name: np.round(v, 3) for name, v in getattr(stock, key).items()}
        for key in ("effort", "cpue", "gear_catch", "gear_selection")
    },
    landings=np.round(np.asarray(stock.landings)),
    indices=tuple(replace(index, values=np.round(index.values, 3)) for index in stock.indices),
)
write_files(stock_files(stock), Path(__file__).parent)
