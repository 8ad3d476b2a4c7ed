"""The question on units, which is asked until it is answered or put aside."""

from dataclasses import replace

import numpy as np
import streamlit as st

from spa_app.ui import controls
from spa_app.work.workspace import Workspace
from spa_core import Change, Stock, Units
from spa_core.data.checks import landings_ratio
from spa_core.data.stock import UNIT_SIZES, CatchUnit
from spa_core.numerics.arrays import known_median, positive

HEAVIEST = 50  # kg, of a middling fish; a larger figure is in grams
COUNTS: tuple[CatchUnit, ...] = ("thousands", "fish", "millions")


def likely_units(stock: Stock) -> Units | None:
    """None if they are stated, or there are no weights. Any total landings are taken as tonnes."""
    units, weights = stock.units, stock.weight_in_catch
    if units.biomass or weights is None:
        return None
    weight = units.weight or ("g" if known_median(positive(weights).ravel()) > HEAVIEST else "kg")
    per_tonne = (landings_ratio(stock) or (None, np.nan))[1]
    fitting = (c for c in COUNTS if np.isclose(UNIT_SIZES[c] * UNIT_SIZES[weight] * per_tonne, 1e6))
    return replace(units, catch=units.catch or next(fitting, "thousands"), weight=weight)


def ask_for_units(space: Workspace) -> None:
    if space.work.units_left_unstated or (likely := likely_units(space.stock)) is None:
        return

    def agree() -> None:
        stock = space.stock
        units = replace(stock.units, catch=likely.catch, weight=likely.weight)
        change = Change("units", "not stated", f"{units.catch} and {units.weight}")
        space.change_data("Stated the units", replace(stock, units=units), [change])

    def put_aside() -> None:
        space.work = replace(space.work, units_left_unstated=True)

    counted = "single fish" if likely.catch == "fish" else f"{likely.catch} of fish"
    with st.container(horizontal=True, vertical_alignment="center", key="aside-units"):
        st.markdown(
            f"The files state no units. Is the catch in **{counted}**, with weights in "
            f"**{likely.weight}**? Biomass is then in {likely.biomass}.",
            width="content",
        )
        controls.button("Yes, those units", agree, type="primary")
        controls.button("Leave them unstated", put_aside)
        st.caption("Or set others below.", width="content")
