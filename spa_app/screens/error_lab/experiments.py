"""Error lab: experiments in which the truth is known."""

from collections.abc import Callable
from dataclasses import dataclass

from spa_app.views.charts import lab as charts
from spa_app.views.charts.base import Figure
from spa_core.lab import ulltang
from spa_core.lab.contests import POPE_F, pope_experiment
from spa_core.number_formats import number_text, percent_text


@dataclass(frozen=True)
class Dial:
    label: str
    low: float
    high: float
    step: float
    first: float


@dataclass(frozen=True)
class Experiment:
    """`run` takes the dials' values, and gives charts and named figures."""

    notice: str
    dials: tuple[Dial, ...]
    run: Callable[..., tuple[list[Figure], dict[str, str]]]


def _error(estimate: ulltang.History, truth: ulltang.History, age: int) -> str:
    return percent_text(float(ulltang.relative_error(estimate.n, truth.n)[age]))


def _wrong_start(true_f: float, assumed_f: float) -> tuple[list[Figure], dict[str, str]]:
    truth, estimate = ulltang.wrong_start(true_f, assumed_f)
    figures = {
        "Error in N, oldest age": _error(estimate, truth, -1),
        "Error in N, age 1": _error(estimate, truth, 0),
    }
    return charts.cohort_charts(truth, {"VPA": estimate}, "fn"), figures


def _wrong_m(assumed_m: float, f_swing: float, seed: int) -> tuple[list[Figure], dict[str, str]]:
    truth, estimate, line = ulltang.wrong_m(assumed_m, f_swing, seed)
    figures = {
        "Error in M": f"{assumed_m - 0.2:+.2f}",
        "Intercept": f"{float(line.intercept):+.3f}",
    }
    relation = charts.relation(
        "Estimated F on true F, which stands for effort",
        truth.f,
        estimate.f,
        line,
        "True F (per year)",
        "Estimated F (per year)",
    )
    return [*charts.cohort_charts(truth, {"VPA": estimate}, "fz"), relation], figures


def _random_m(cv: float, f: float, seed: int) -> tuple[list[Figure], dict[str, str]]:
    truth, estimate = ulltang.random_m(cv, f, seed)
    largest = abs(ulltang.relative_error(estimate.n, truth.n)).max()
    return charts.cohort_charts(truth, {"VPA with M = 0.2": estimate}, "zfn"), {
        "Largest error in N": percent_text(largest, signed=False)
    }


def _m_by_age(assumed_m: float, f: float, first_m: float) -> tuple[list[Figure], dict[str, str]]:
    truth, estimate = ulltang.m_by_age(assumed_m, f, first_m)
    return charts.cohort_charts(truth, {"VPA": estimate}, "mfn"), {
        "Error in N, age 1": _error(estimate, truth, 0)
    }


def _m_by_strength(strong_m: float, f: float) -> tuple[list[Figure], dict[str, str]]:
    strength, estimate, line = ulltang.m_by_strength(strong_m, f)
    chart = charts.relation(
        "Year-class strength; a normal one is 1",
        strength,
        estimate,
        line,
        "True strength, as a perfect survey sees it",
        "Strength in a VPA with M = 0.1",
    )
    return [chart], {
        "Intercept": f"{float(line.intercept):+.2f}",
        "Error for the strongest": percent_text(estimate[-1] / strength[-1] - 1),
    }


def _seasons(m: float, quarter: int) -> tuple[list[Figure], dict[str, str]]:
    error, k = ulltang.seasonal_error(charts.F, m, quarter), ulltang.mean_catch_time(charts.F, m)
    figures = [
        charts.against_f(
            "Error in N from taking the catch as spread over the year",
            error,
            0.0,
            "Error in N",
            share=True,
        ),
        charts.against_f(
            "k, the mean time of the catch, when fishing goes on all year",
            k,
            0.5,
            "k",
            "fraction of the year",
            reference="Pope's 0.5",
        ),
    ]
    return figures, {"Largest error in N": percent_text(abs(error).max(), signed=False)}


def _migration(emigration: float, f_a: float, f_b: float) -> tuple[list[Figure], dict[str, str]]:
    found = ulltang.migration(emigration, f_a, f_b)
    in_b = {"Ordinary VPA": found.ordinary_b, "Two-area VPA": found.corrected_b}
    figures = [
        *charts.cohort_charts(found.true_a, {"Ordinary VPA": found.ordinary_a}, "f", " in area A"),
        *charts.cohort_charts(found.true_b, in_b, "fn", " in area B"),
    ]
    combined = abs(ulltang.relative_error(found.combined, found.true_total)).max()
    return figures, {
        "Ordinary F in B, age 3": number_text(found.ordinary_b.f[2], 2),
        "Largest error in N, areas combined": f"{combined:.2%}",
    }


def _approximation(m: float) -> tuple[list[Figure], dict[str, str]]:
    error = ulltang.pope_error(charts.F, m)
    chart = charts.against_f(
        "Error in N of one of Pope's steps",
        error,
        0.0,
        "Error in N",
        share=True,
        reference="Exact equation",
    )
    return [chart], {
        "Error at F = 1.2": percent_text(float(ulltang.pope_error(charts.POPE_LIMIT, m)))
    }


def _separable(cv: float, seed: int) -> tuple[list[Figure], dict[str, str]]:
    found = pope_experiment(cv, seed=seed)
    low, _, high = found.percentiles[:, -1]
    mean_objective = number_text(found.objective.mean())
    figures = {
        f"Last-year F (true {POPE_F[-1]}), 90% of runs": f"{low:.2f} to {high:.2f}",
        "Its bias": percent_text(found.bias[-1]),
        "Its CV": percent_text(found.cv[-1], signed=False),
        f"Mean sum of squares, on {found.degrees_of_freedom} d.f.": mean_objective,
    }
    return charts.separable_charts(found), figures


TRUE_F = Dial("True F", 0.05, 1.2, 0.05, 0.2)
ASSUMED_M = Dial("Assumed M", 0.0, 0.4, 0.01, 0.1)
SEED = Dial("Another random draw", 1, 50, 1, 1)
EXPERIMENTS = {
    "Wrong starting F": Experiment(
        "The error fades as the VPA works back towards the young ages. "
        "It is the cumulative F that wears it away, so at low F it hardly fades at all.",
        (
            Dial("True F", 0.05, 1.2, 0.05, 0.4),
            Dial("Assumed F at the oldest age", 0.05, 2.0, 0.05, 0.8),
        ),
        _wrong_start,
    ),
    "Wrong constant M": Experiment(
        "The true M is 0.2; too low an M raises every F by about as much, and leaves Z almost "
        "right. The intercept of F on effort hardly moves, "
        "so it will not warn you (Ulltang's Figure 3 has 0.022).",
        (ASSUMED_M, Dial("Swings in F; 1 is from 0.42 to 0.83", 0.25, 2.5, 0.25, 2.0), SEED),
        _wrong_m,
    ),
    "M varies at random": Experiment(
        "The swings in true Z all but vanish from the VPA. "
        "Its F and N are off by far less than M is (Ulltang's Figure 4).",
        (Dial("CV of M, about 0.2", 0.0, 0.6, 0.05, 0.25), TRUE_F, SEED),
        _random_m,
    ),
    "M falls with age": Experiment(
        "The high M of young fish shows up as a high F, and their numbers are too low. "
        "Heavier fishing shrinks the error (Ulltang's Figure 5).",
        (ASSUMED_M, TRUE_F, Dial("True M at age 1", 0.1, 0.6, 0.05, 0.3)),
        _m_by_age,
    ),
    "M rises with year-class strength": Experiment(
        "The VPA makes strong year classes look weaker than they were. Against a perfect survey "
        "that gives a positive intercept, which is easily blamed on the survey "
        "(Ulltang's Figure 6).",
        (Dial("M at age 1 in a strong year class", 0.1, 0.6, 0.05, 0.3), TRUE_F),
        _m_by_strength,
    ),
    "A seasonal fishery": Experiment(
        "An early season makes N too high and a late one too low, by little unless M is large "
        "(Ulltang's Figure 7). Even all-year fishing takes its catch before mid-year, "
        "the more so at high F (Ulltang's Figure 8).",
        (
            Dial("M", 0.05, 0.8, 0.05, 0.3),
            Dial("Quarter in which all the catch is taken", 1, 4, 1, 1),
        ),
        _seasons,
    ),
    "Migration": Experiment(
        "Fish move from area A to area B from age 3, and an ordinary VPA of either area is far "
        "off. One VPA of both, or the two-area VPA, gets it right (Ulltang's Figure 9).",
        (
            Dial("Emigration rate", 0.0, 0.6, 0.05, 0.2),
            Dial("F in area A", 0.05, 1.0, 0.05, 0.3),
            Dial("F in area B", 0.05, 1.0, 0.05, 0.6),
        ),
        _migration,
    ),
    "Pope's approximation": Experiment(
        "Taking the whole catch at mid-year makes N a little too high. "
        "The error grows with both F and M, hence the usual limits of 1.2 and 0.3.",
        (Dial("M", 0.05, 1.2, 0.05, 0.3),),
        _approximation,
    ),
    "Pope's separable experiment": Experiment(
        "Pope tried catch CVs of 5, 10, 20 and 40%, ten times each; this is 200 times. The trend "
        "in F is found well, but the catches alone fix its level only weakly, "
        "more weakly than his tables say.",
        (Dial("CV of the catch", 0.05, 0.4, 0.05, 0.1), SEED),
        _separable,
    ),
}
