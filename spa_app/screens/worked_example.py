"""Worked example: section 4 of O'Boyle (1981), with our figures beside the paper's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import streamlit as st

from spa_app.paths import HADDOCK
from spa_app.ui import controls, show
from spa_app.ui.session import workspace
from spa_app.views.charts import starting as working
from spa_app.views.charts.base import Figure
from spa_app.views.charts.cohort import convergence_charts
from spa_app.views.charts.data import catch_bubbles
from spa_app.views.charts.regressions import regression_chart
from spa_app.views.charts.runs import trend
from spa_app.views.tables.cohort import cohort_table, starting_equation
from spa_core.lab.worked_example import (
    Cohort,
    Trial,
    WorkedExample,
    follow_cohort,
    trial,
    work_example,
)
from spa_core.number_formats import line_text, relative_change_text
from spa_core.numerics.arrays import Array
from spa_core.run import run_model
from spa_core.validation import not_none
from spa_io import read_stock

# The paper's figures: Table 11's last column, the last rows of Tables 12 to 14, and Table 15.
PAPER_Z = (0.721, 0.766, 0.779, 0.857)
PAPER_F_B = (
    (0.195, 0.265, 0.339, 0.396, 0.435, 0.447, 0.444, 0.429, 0.400, 0.344),
    (0.195, 0.263, 0.336, 0.390, 0.425, 0.431, 0.418, 0.381, 0.321, 0.237),
    (0.194, 0.262, 0.333, 0.385, 0.414, 0.414, 0.393, 0.340, 0.264, 0.180),
)
PAPER_LINES = {0.4: ("0.172 + 0.00178 E", "0.71"), 0.3: ("0.107 + 0.0019 E", "0.739")}
PAPER_FINAL_LINE = ("0.107 + 0.0019 E", "0.744")
PAPER_N_1988 = (103962, 171008, 44017, 25366, 8787, 3815, 4001, 2137, 142, 67, 166, 87)
STARTING_FS = (0.1, 0.15, 0.3, 1.0)  # drawn behind the user's own; the slider has these ends


@dataclass(frozen=True)
class Stage:
    title: str
    what: str
    why: str
    show: Callable[[WorkedExample], None]


@cache
def example() -> WorkedExample:
    """The same for every visitor, and never changed."""
    return work_example(read_stock(HADDOCK))


def _charts(figures: list[Figure], height: str = show.TALL) -> None:
    show.charts("example", figures, height=height)


def _beside(heading: str, labels: Sequence[int], paper: tuple[float, ...], ours: Array) -> None:
    """A table of the paper's figures above ours."""
    show.table([[heading, *labels], ["Paper", *paper], ["Ours", *ours.tolist()]])


def _users_cohort(done: WorkedExample) -> Cohort:
    """A slider for the starting F, and the cohort that follows from it."""
    stock, dials = done.first_pr.model.stock, workspace().screen.dials
    starting_f = dials.get("example starting F", 0.5)
    controls.scale(
        f"Starting F: your guess for this cohort in {stock.years[-1]}",
        STARTING_FS[0],
        STARTING_FS[-1],
        0.05,
        starting_f,
        lambda value: dials.update({"example starting F": round(value, 2)}),
    )
    return follow_cohort(stock, starting_f)


def _back_calculation(done: WorkedExample) -> None:
    cohort = _users_cohort(done)
    st.html(cohort_table(done.first_pr.model.stock, cohort))
    st.html(
        f"<b>In {cohort.years[-1]}:</b> {starting_equation(cohort)}.<br>"
        "<b>Before it:</b> N is as in the table, and F = ln(N ÷ next year’s N) − M.<br>"
        "C: catch. N: fish on 1 January, rounded. F: fishing mortality. "
        f"M: natural mortality, {cohort.m:g}. Z = F + M."
    )


def _convergence(done: WorkedExample) -> None:
    cohort = _users_cohort(done)
    others = [follow_cohort(done.first_pr.model.stock, f) for f in STARTING_FS]
    _charts(convergence_charts(cohort, others), "max(44vh, 15rem)")
    show.table(
        [
            ["Age", *cohort.ages],
            ["N", *cohort.n.round().astype(int).tolist()],
            ["True N", *cohort.true_n.astype(int).tolist()],
            ["Error", *map(relative_change_text, cohort.error)],
        ]
    )


def _data(done: WorkedExample) -> None:
    stock = done.first_pr.model.stock
    _charts(
        [catch_bubbles(stock), working.patterns(stock, {"First guess": done.first_pr.pr}, None)],
    )
    _beside("PR at age", stock.ages[:6], (0.001, 0.25, 0.5, 0.75, 1.0, 1.0), done.first_pr.pr[:6])


def _mortality(done: WorkedExample) -> None:
    result = done.mortality
    _charts([working.mortality_working(result, True), working.mortality_result(result)])
    labels = [f"Z, ages {age}/{age + 1}" for age in range(5, 9)]
    show.table(
        [
            ["1987/88", *labels, "First F_E"],
            ["Paper", *PAPER_Z, 0.581],
            ["Ours", *result.table[-1, 4:8].tolist(), float(result.f[-1])],
        ]
    )


def _pattern(done: WorkedExample) -> None:
    _charts(
        [
            working.convergence_map(run_model(done.mortality.model)),
            working.pattern_working(done.historical),
        ],
    )
    stock = done.historical.model.stock
    show.table([["PR at age", *stock.ages], ["Ours", *done.historical.pr.tolist()]])
    st.caption(
        "The paper shows this curve only as a plot (Figure 9b). "
        "It gives 0.65 and 0.60 for ages 11 and 12, by eye."
    )


def _trial(result: Trial, paper: tuple[float, ...] | None, line: tuple[str, str] | None) -> None:
    """Show one trial of F_E, with the paper's F_B and its line and R² where it gives them."""
    run = run_model(result.model)
    fit = run.regressions["f_effort"]
    _charts(
        [regression_chart(run.stock, fit), trend(run, "mean_f")],
        "max(42vh, 15rem)",
    )
    ours = ["Ours", f"F = {line_text(fit.intercept, fit.slope, 'E')}", f"{fit.r_squared:.3f}"]
    show.table(
        [["", "Line", "R²"], *([["Paper", f"F = {line[0]}", line[1]]] if line else []), ours]
    )
    start = "Ours, start" if len(result.history) > 1 else "Ours"
    rows = [
        [f"Ours, run {i}" if i else start, *row] for i, row in enumerate(result.history.tolist())
    ]
    show.table(
        [
            ["F_B", *run.stock.years],
            rows[0],
            *rows[1:][-2:],
            *([["Paper, last run", *paper]] if paper else []),
        ]
    )


def _users_choice(done: WorkedExample) -> None:
    dials = workspace().screen.dials
    f_e = dials.get("example F_E", 0.4)
    controls.scale(
        "Fully recruited F in 1988",
        0.1,
        0.6,
        0.02,
        f_e,
        lambda value: dials.update({"example F_E": round(value, 2)}),
    )
    known = {0.4: 1, 0.3: 2}.get(f_e)
    result = done.trials[known] if known else trial(done.trials[0].model, f_e)
    _trial(result, PAPER_F_B[known] if known else None, PAPER_LINES.get(f_e))


def _final(done: WorkedExample) -> None:
    _trial(Trial(done.trials[-1].history[-1:], done.final.model), PAPER_F_B[-1], PAPER_FINAL_LINE)
    run = run_model(done.final.model)
    _beside("N in 1988, age", run.stock.ages, PAPER_N_1988, run.n[-1].round().astype(int))


def _truth(done: WorkedExample) -> None:
    run = run_model(done.final.model)
    _charts(
        [trend(run, key, truth=True) for key in ("mean_f", "total_biomass", "recruitment")],
    )
    true_n = not_none(run.stock.true_n)[-1].astype(int).tolist()
    show.table(
        [
            ["N in 1988, age", *run.stock.ages],
            ["Truth", *true_n],
            ["Paper", *PAPER_N_1988],
            ["Ours", *run.n[-1].round().astype(int).tolist()],
        ]
    )


STAGES = (
    Stage(
        "Follow one cohort",
        "The marked catches are one cohort: fish born in the same year. Guess its F in 1988, "
        "which turns that catch into N. Then go up the table, a year at a time.",
        "The fish alive in one year were caught, died of other causes, or lived to the next. "
        "So adding back the deaths gives the year before. An SPA does this for every cohort.",
        _back_calculation,
    ),
    Stage(
        "The error dies away",
        "Move the starting F, and watch the young ages. This stock is simulated, so we can look "
        "at the truth for this one cohort.",
        "Each step back adds a known catch, so the guess counts for less and less. "
        "The past is well known. The last years rest on the guess, and need tuning.",
        _convergence,
    ),
    Stage(
        "Look at the catch",
        "Find the age from which the catch only falls. "
        "Guess a PR that rises in a straight line to that age, 5.",
        "O'Boyle made up this stock and hid it. Like any assessor, "
        "you have only its catch at age and an effort series.",
        _data,
    ),
    Stage(
        "First F_B and F_E",
        "Follow each cohort's catch per unit effort from one age to the next. "
        "Average Z over ages 5 to 9, and take off M = 0.2.",
        "An SPA needs an F to start each cohort. Paloheimo's Z gives a rough one without any SPA.",
        _mortality,
    ),
    Stage(
        "PR from the first run",
        "Run the SPA. Divide each year's F by its largest, and average 1979 to 1983, "
        "leaving out the two oldest ages.",
        "Where cumulative F is high, the SPA has forgotten its guesses. "
        "That part shows the real pattern of fishing.",
        _pattern,
    ),
    Stage(
        "Iterate F_B",
        "Set F_B to 0.6 × mean F at ages 5 to 7, and run again until it stops changing. "
        "Then plot F on effort.",
        "F_B corrects itself, but F_E does not. 1988 lies well above the line, "
        "so F_E = 0.581 is too high.",
        lambda done: _trial(done.trials[0], PAPER_F_B[0], None),
    ),
    Stage(
        "Tune F_E",
        "Move the slider to lower F_E, and watch R² and the last years. The paper tried 0.4, "
        "then 0.3, then 0.2.",
        "Each F_E changes F_B too, so that is iterated again. "
        "Choose your own F_E before you go on.",
        _users_choice,
    ),
    Stage(
        "The final run",
        "With the paper's choice, F_E = 0.3, work out PR once more and make the last run.",
        "Every input leans on the others, so each is brought up to date after the rest have moved.",
        _final,
    ),
    Stage(
        "The true stock",
        "Compare the assessment with the stock that O'Boyle simulated. Its F_E was 0.30.",
        "The past is recovered closely. "
        "The last recruitment rests on a catch of 3 and a guessed PR, and is far off.",
        _truth,
    ),
)
