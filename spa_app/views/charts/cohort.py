"""One cohort worked back from a guess at its last F, beside the truth."""

from collections.abc import Sequence

from spa_app.views.charts.base import (
    GREY,
    INK,
    Figure,
    Trace,
    age_axis,
    axis,
    figure,
    line,
    log_axis,
)
from spa_core.lab.worked_example import Cohort
from spa_core.numerics.arrays import Array


def convergence_charts(chosen: Cohort, others: Sequence[Cohort]) -> list[Figure]:
    """N and its error by age. The `others`, from other guesses, are drawn faintly behind."""
    ages = chosen.ages

    def traces(of_chosen: Array, of_others: list[Array], truth: Array) -> list[Trace]:
        name = "Other guesses"
        behind = [
            line(name, ages, each, GREY, width=1, legendgroup=name, showlegend=i == 0)
            for i, each in enumerate(of_others)
        ]
        guess = line(f"Starting F = {chosen.f[-1]:.2f}", ages, of_chosen, mode="lines+markers")
        return [*behind, line("Truth", ages, truth, INK, "dot"), guess]

    numbers = traces(chosen.n, [each.n for each in others], chosen.true_n)
    errors = traces(100 * chosen.error, [100 * each.error for each in others], 0 * chosen.error)
    return [
        figure("The cohort's numbers", numbers, age_axis(ages), log_axis("N (log scale)")),
        figure("The error in them", errors, age_axis(ages), axis("Error in N (%)")),
    ]
