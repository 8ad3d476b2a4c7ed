"""Tune: blocks of M and of catch, with the surveys' total mortality as evidence."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.charts.remedies import survey_z_charts
from spa_app.work import blocks
from spa_app.work.workspace import Workspace
from spa_core import Block
from spa_core.block_effects import listed_as_blocks
from spa_core.number_formats import rounded
from spa_core.numerics.arrays import known_mean, span_of

SIZES = {"factor": "A factor", "value": "One value of M", "estimate": "An estimated factor"}

AS_BLOCKS = (
    "A forecast averages such a list over its years, but takes the last year's blocks in full. So "
    "making them blocks keeps N and F, and may change the advice."
)


def block_options(space: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        controls.button("Add a block of M", blocks.add, space, "m")
        controls.button("Add a block of catch", blocks.add, space, "catch")
        st.caption(
            "A block changes the run, never the data. Its slider is under M, above. One that "
            "reaches the last year goes on into the forecast.",
            width="stretch",
        )
    for position, block in enumerate(blocks.as_asked(space)):
        _row(space, position, block)
    model = space.manual_model
    if listed := listed_as_blocks(model.settings, model.stock):
        with st.container(horizontal=True, vertical_alignment="center"):
            words = "; ".join(block.words for block in listed)
            st.caption(show.plain(f"From lists of factors: {words}. {AS_BLOCKS}"), width="stretch")
            controls.button("Make them blocks", blocks.take_listed, space, listed)
            controls.button("Remove them", blocks.take_listed, space, ())
    if figures := survey_z_charts(space.run):
        show.charts("survey-z", figures, columns=2, height="max(34vh, 14rem)")
        show.aside(
            "A survey's Z owes nothing to the catch or to M. If it stays high while the run's "
            "falls, fish are dying uncounted. A steady gap may only be a q that differs by age.",
            "survey-z",
        )


def _row(space: Workspace, position: int, block: Block) -> None:
    stock, key = space.run.stock, f"block {position}"
    now = space.manual_model.settings.blocks[position]

    def put(**changes: Any) -> None:
        blocks.put(space, position, replace(blocks.as_asked(space)[position], **changes))

    def size_by(kind: str) -> None:
        m = rounded(known_mean(space.run.m[now.cells(stock)]), 2) if kind == "value" else None
        factor = rounded(now.factor or 1.0, 3) if kind == "factor" else None
        put(factor=factor, value=m, estimate=kind == "estimate")

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium", border=True):
        controls.choice(
            show.plain(now.words),
            {kind: title for kind, title in SIZES.items() if block.of == "m" or kind != "value"},
            "estimate" if block.estimate else "factor" if block.value is None else "value",
            size_by,
            key=f"{key} size",
            width=290,
        )
        years, ages = block.years or span_of(stock.years), block.ages or span_of(stock.ages)
        controls.span("Years", stock.years, years, lambda span: put(years=span), f"{key} years")
        controls.span(
            "Ages",
            stock.ages,
            ages,
            lambda span: put(ages=None if span == span_of(stock.ages) else span),
            f"{key} ages",
        )
        if position != blocks.in_hand(space):
            controls.button(
                "Drag this one", blocks.take_in_hand, space, position, key=f"{key} hand"
            )
        controls.button("Remove", partial(blocks.remove, space, position), key=f"{key} remove")
