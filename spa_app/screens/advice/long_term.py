"""Advice: from the stock-recruit plot, by simulation, to agreed points."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.charts.long_term import long_term_charts, recruitment
from spa_app.views.setting_words import without_keys
from spa_app.views.tables import long_term as tables
from spa_app.views.tables.cells import Rough
from spa_app.views.words import with_unit
from spa_app.work.analyses import SIMULATION, analyses_waiting, run_analysis
from spa_app.work.workspace import Workspace
from spa_core import (
    AdviceSettings,
    Assessment,
    Decision,
    InputError,
    LongTermSettings,
    SheetSettings,
)
from spa_core.advice.long_term.past_years import USUAL_YEARS
from spa_core.advice.long_term.proposals import (
    LRP_SHARE,
    USR_SHARE,
    USUAL_SD,
    bpa,
    proposed,
)
from spa_core.advice.long_term.simulation import LongTerm
from spa_core.advice.options import Advice
from spa_core.advice.sheet import agreed, range_ends
from spa_core.advice.stock_recruit import CURVE_TITLES, FEWEST_PAIRS, Pairs, fit_curve
from spa_core.facts import RunFacts
from spa_core.number_formats import number_text, rounded
from spa_core.numerics.arrays import span_of
from spa_core.settings.analyses import Framework
from spa_core.settings.decisions import flat_settings
from spa_core.settings.sections import advice_settings
from spa_core.validation import not_none

FRAMEWORKS = {"ices": "ICES's steps", "dfo": "DFO's provisional points"}
TYPED_IN = "Your own"


def long_term(space: Workspace, run: Assessment, advice: Advice) -> None:
    pairs = advice.pairs
    if pairs is None or pairs.used.sum() < FEWEST_PAIRS:
        st.info("The simulation needs maturity, and five year classes with their SSB.")
        show.link("data", "Add them on Data")
        return
    steps, board = st.columns([1, 3], gap="medium")
    with steps, st.container(key="agreed"):
        first = (_options(space).sheet or SheetSettings()).framework or "ices"
        framework: Any = controls.picked("Find", FRAMEWORKS, "long-term framework", first)
        if framework == "ices":
            _biomass_points(space, run, pairs)
        else:
            st.caption(
                f"The LRP is {LRP_SHARE:g} and the USR {USR_SHARE:g} of BMSY. "
                "FMSY is the removal reference."
            )
        go = st.button(
            "Simulate",
            type="secondary" if run.simulation else "primary",
            icon=":material/play_arrow:",
        )
        with st.expander("Curves, years and errors"):
            _assumptions(space, run)
    with board:
        if go:
            space.ask_for(advice=replace(_options(space), simulation=_asked(space)))
        if go or (_options(space).simulation and SIMULATION not in analyses_waiting(space)):
            _simulate(space, go)
        if run.simulation:
            _outcome(space, run, run.simulation, framework)
        else:
            tried = _tried(space)
            chart = recruitment(run, pairs, tried.b_limit, tried.b_trigger, None)
            show.charts("long-term pairs", [chart], height=show.TALL)


def _options(space: Workspace) -> AdviceSettings:
    return advice_settings(space.settings)


def _asked(space: Workspace) -> LongTermSettings:
    """The settings of the simulation, or the usual ones if there are none."""
    return _options(space).simulation or LongTermSettings()


def _tried(space: Workspace) -> SheetSettings:
    """The advice sheet with the limit and trigger that the simulation is trying."""
    return _options(space).sheet_as_tried(_asked(space))


def _change(space: Workspace, advice: dict[str, Any] | None = None, **changes: Any) -> None:
    """Apply `changes` to the simulation's settings, and `advice` to those of the advice."""
    options = replace(_options(space), simulation=replace(_asked(space), **changes), **advice or {})
    space.change("Changed the long-term simulation", replace(space.settings, advice=options))


def _simulate(space: Workspace, anew: bool) -> None:
    """Run the simulation or take it from the cache, and show any failure.

    After a new run (`anew`), the screen is drawn again with its result.
    """
    try:
        with show.progress("Simulating") as progress:
            run_analysis(space, SIMULATION, progress)
    except InputError as error:
        show.message("warning", error)
        return
    if anew:
        st.rerun()


def _biomass_points(space: Workspace, run: Assessment, pairs: Pairs) -> None:
    tried, unit = _tried(space), run.stock.units.biomass
    sd = RunFacts(run).last_log_sd("ssb")
    held = bool(tried.b_limit) and _options(space).breakpoint == tried.b_limit
    offered = {
        "The break": rounded(fit_curve("segmented", pairs).b, 3),
        "The lowest SSB": rounded(pairs.ssb[pairs.used].min(), 3),
    }

    def set_limit(limit: float | None) -> None:
        trigger = limit and rounded(bpa(limit, sd or USUAL_SD), 3)
        _change(space, {"breakpoint": limit} if held else {}, b_limit=limit, b_trigger=trigger)

    titles = {name: f"{name}: {number_text(ssb)}" for name, ssb in offered.items()}
    chosen = next((name for name, ssb in offered.items() if ssb == tried.b_limit), None)
    controls.choice(
        "Take Blim at",
        titles,
        chosen,
        lambda name: set_limit(offered.get(name)),
        placeholder=TYPED_IN if tried.b_limit else "Choose, or type your own below",
    )
    left, right = st.columns(2, gap="small")
    with left:
        controls.amount(
            with_unit("Blim", unit),
            tried.b_limit,
            set_limit,
            "tried limit",
            placeholder="Not set",
        )
    with right:
        controls.amount(
            with_unit("Trigger", unit),
            tried.b_trigger,
            lambda ssb: _change(space, b_trigger=ssb),
            "tried trigger",
            placeholder="Not set",
        )
    st.caption(_trigger_caption(tried.b_limit, sd))
    controls.switch(
        "Hold the segmented curve's break at Blim",
        held,
        lambda on: _change(space, {"breakpoint": tried.b_limit if on else None}),
        disabled=not tried.b_limit,
    )


def _trigger_caption(b_limit: float | None, run_sd: float | None) -> str:
    """Says where the trigger starts. `run_sd` is the SD of the run's log SSB in its last year."""
    sd = run_sd or USUAL_SD
    if b_limit:
        start = number_text(rounded(bpa(b_limit, sd), 3))
        formula = f"The trigger starts at Bpa = {start}: Blim × exp(1.645 σ)."
    else:
        formula = "The trigger starts at Bpa: Blim × exp(1.645 σ)."
    if run_sd:
        return f"{formula} σ is {sd:.2f}, this run's own."
    return f"{formula} σ is {sd:.2f}, ICES's usual one, as this run has no interval."


def _assumptions(space: Workspace, run: Assessment) -> None:
    options, years = _asked(space), run.stock.years

    def setter(key: str) -> controls.OnChange:
        return lambda value: _change(space, **{key: value})

    controls.several(
        "Curves", list(CURVE_TITLES), options.curves, setter("curves"), format_func=CURVE_TITLES.get
    )
    controls.amount(
        "The break, if held",
        _options(space).breakpoint,
        lambda ssb: _change(space, {"breakpoint": ssb}),
        placeholder="Fitted",
    )
    controls.switch(
        "Recruitment is autocorrelated", options.autocorrelated, setter("autocorrelated")
    )
    controls.switch(
        "Fp.05 under the limits on the TAC, and rebuilding",
        bool(options.whole_rule),
        lambda on: _change(space, whole_rule=on or None),
    )
    for key, label in (("biology_years", "Biology of"), ("selection_years", "Selection of")):
        controls.span(
            label, years, getattr(options, key) or span_of(years[-USUAL_YEARS:]), setter(key)
        )
    controls.amount("CV of the error in F", options.f_cv, setter("f_cv"))
    controls.amount("Its autocorrelation", options.f_phi, setter("f_phi"))
    controls.amount("Runs", options.runs, setter("runs"), whole=True)
    controls.amount("Seed", options.seed, setter("seed"), whole=True)
    controls.button(
        "Leave it out of the report",
        partial(space.adjust, "Left out the long-term simulation", {"advice.simulation": None}),
        disabled=_options(space).simulation is None,
    )


def _outcome(space: Workspace, run: Assessment, found: LongTerm, framework: Framework) -> None:
    sheet = _options(space).sheet
    try:
        new = proposed(found, framework, sheet)
    except InputError as error:
        show.message("warning", without_keys(str(error)))
    else:
        points = {title: Rough(ssb) for title, ssb in agreed(new, "b").items()}
        rates = agreed(new, "f") | range_ends(new)
        if framework == "ices" and (f_p05 := found.points["f_p05"].value) > 0:
            rates["Fp.05"] = f_p05
        shown = points | dict(sorted(rates.items(), key=lambda item: item[1]))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show.table([list(shown), list(shown.values())])
            use = partial(_use, space, found, framework)
            is_used = sheet is not None and flat_settings(new) == flat_settings(sheet)
            controls.once("Use these points", "On the sheet", is_used, use, key="long term")
        if framework == "ices":
            fmsy = found.points["fmsy"].value
            caption = (
                "This Flim is on the segmented curve, broken at Blim, as ICES has it. "
                "That of the table below is on the curves that were simulated."
            )
            if not_none(new.f_target) < 0.99 * fmsy:
                caption += f" Fp.05 caps FMSY, which would be {number_text(fmsy)}."
            st.caption(caption)
    charts = long_term_charts(run, found)
    show.charts("long-term", charts, columns=2, height="max(29vh, 12.5rem)")
    show.table(
        [
            [without_keys(c) if isinstance(c, str) else c for c in row]
            for row in tables.points(run, found)
        ]
    )
    show.aside(" ".join([tables.in_words(found), *found.cautions]), "long-term")


def _use(space: Workspace, found: LongTerm, framework: Framework) -> None:
    """Copy the proposed points to the advice sheet, as numbers that later runs do not change."""
    options = _options(space)
    sheet = proposed(found, framework, options.sheet, date.today().isoformat())
    simulation = replace(_asked(space), b_limit=None, b_trigger=None)
    settings = replace(space.settings, advice=replace(options, sheet=sheet, simulation=simulation))
    action = f"Agreed the points of the long-term simulation, by {FRAMEWORKS[framework]}"
    entry = replace(
        Decision.between(action, space.settings, settings),
        reason=tables.in_words(found),
        code="agreed_simulated_points",
    )
    space.change(action, settings, [entry])
