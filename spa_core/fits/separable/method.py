"""Pope's (1974) separable model: F by year × selection by age, from the catch alone."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Self

import numpy as np

from spa_core.data.stock import Stock
from spa_core.declaration import setting
from spa_core.fits.index_fit import STARTS
from spa_core.fits.method import Method
from spa_core.fits.result import (
    CellResiduals,
    Curve,
    Estimate,
    FitResult,
    Fitted,
    Refits,
    trouble_of,
)
from spa_core.fits.separable.equations import Separable
from spa_core.fits.verdict import verdict
from spa_core.numerics.arrays import (
    Array,
    Span,
    divide,
    positive,
    span_of,
    within,
)
from spa_core.numerics.progress import Progress
from spa_core.numerics.solver import (
    best_start,
    correlation,
    covariance,
    is_singular,
    jacobian,
    minimise,
)
from spa_core.population_model import Model, Trials
from spa_core.results.by_hand import with_last_year_f, with_oldest_f
from spa_core.validation import (
    MAX_F,
    MAX_RATIO,
    assign,
    not_none,
)
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Phrase, count_text, span_text

PROFILE = np.geomspace(0.02, 3.0, 25)
USUAL_YEARS = 10
WIDE_RANGE = 4.0
RESIDUAL_TABLE, PROFILE_TABLE = "Residuals of the log catch ratios", "Profile over last-year F"


@dataclass(frozen=True, kw_only=True)
class SeparableFit(Method):
    """Fit F as a year's level × an age's selectivity, to the catch alone (Pope 1974).

    Parameters
    ----------
    years
        The first and last year of the window that is fitted. It ends with the data.
    fixed_f
        Levels of F that are held, by year.
    fixed_selectivity
        Selectivities that are held, by age.
    hold_last_f
        Whether the last year is held at F_E. None holds it unless something else is fixed.

    Examples
    --------
    >>> from spa_core import Settings, SeparableFit, assess, simulate
    >>> assess(simulate(), Settings(fit=SeparableFit())).fit.method
    'separable'
    """

    method: Literal["separable"] = field(default="separable", init=False)
    years: Span | None = setting("The years of the separable fit", None, span=True)
    fixed_f: dict[int, float] = setting("The fixed F", default_factory=dict, hash=False, high=MAX_F)
    fixed_selectivity: dict[int, float] = setting(
        "The fixed selectivity", default_factory=dict, hash=False, high=MAX_RATIO
    )
    hold_last_f: bool | None = setting("The holding of last-year F", None)

    title = "Separable"
    in_a_sentence = Phrase("a separable model")
    model_name = "the separable model"
    holds_f_b = False
    reasons: ClassVar = {
        "years": "the recent years, in which selection may have been steady",
        "fixed_selectivity": "a flat top",
        "hold_last_f": "held unless something else is fixed",
    }

    def __post_init__(self) -> None:
        assign(self, fixed_f=dict(self.fixed_f), fixed_selectivity=dict(self.fixed_selectivity))
        super().__post_init__()

    def completed(self, model: Model, guessed: Callable[[], Model]) -> Self:
        """Catches hardly tell last-year F, so with nothing fixed it is held, under a flat top."""
        unfixed, years = not (self.fixed_f or self.fixed_selectivity), model.stock.years
        first = min([years[-USUAL_YEARS:][0], *(year for year in self.fixed_f if year in years)])
        return replace(
            self,
            years=self.years or (first, years[-1]),
            fixed_selectivity=_flat_top(model) if unfixed else self.fixed_selectivity,
            hold_last_f=unfixed if self.hold_last_f is None else self.hold_last_f,
        )

    def with_other_oldest_age(self, model: Model) -> tuple[Model, str] | None:
        fixed, oldest = self.fixed_selectivity, model.true_ages[-1]
        if oldest not in fixed or len(fixed) < 2:
            return None
        lower = fixed | {oldest: 0.8 * fixed[oldest]}
        words = Phrase("selection at the oldest age 20% lower")
        return model.updated({"fit.fixed_selectivity": lower}), words

    @property
    def holds_last_f(self) -> bool:
        return bool(self.hold_last_f)

    def held_f(self, model: Model) -> dict[int, float]:
        """The level of F that is held in each year: `fixed_f`, and the last year's if that is held.

        The last year's level makes F equal F_E at an age of fixed selection, or F_E × PR if that
        age is not fully recruited.
        """
        if not self.hold_last_f or model.stock.years[-1] in self.fixed_f:
            return self.fixed_f
        f, ages = not_none(model.settings.last_year.f), model.stock.ages
        if fixed := [age for age in self.fixed_selectivity if age in ages]:
            age = min(fixed, key=lambda age: abs(age - model.fully_recruited[0]))
            pr = model.partial_recruitment[age - ages[0]] if age < model.fully_recruited[0] else 1
            f *= float(pr or 1) / self.fixed_selectivity[age]
        return self.fixed_f | {model.stock.years[-1]: f}

    @classmethod
    def suitability(cls, stock: Stock) -> int:
        return 1

    @classmethod
    def contestants(cls, model: Model) -> dict[str, Self]:
        return {cls.title: cls(fixed_selectivity=_flat_top(model))}

    def carried(self, old: Stock, new: Stock, oldest: int) -> Self:
        """The window, and a fixed last-year F, move with that year."""
        shift = new.years[-1] - old.years[-1]
        window = self.years and within((self.years[0] + shift, self.years[1] + shift), new.years)
        moved = {
            new.years[-1] if year == old.years[-1] else year: f
            for year, f in sorted(self.fixed_f.items())
        }
        first = window[0] if window else new.years[0]
        return replace(
            self,
            years=window,
            fixed_f={year: f for year, f in moved.items() if first <= year <= new.years[-1]},
            fixed_selectivity={
                age: selection
                for age, selection in self.fixed_selectivity.items()
                if age in new.ages[: oldest + 1]
            },
        )

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return _fit(model, self, progress)

    def describe(self, model: Model, result: FitResult) -> str:
        fixed = [f"F in {year} at {f:g}" for year, f in self.held_f(model).items()]
        fixed += [
            f"selection at age {age} at {selection:g}"
            for age, selection in self.fixed_selectivity.items()
        ]
        return (
            "F was fitted as a year effect times an age effect to the log catch ratios of "
            f"{span_text(self.years or span_of(model.stock.years))} (Pope 1974), "
            f"holding {', '.join(fixed)}."
        )


def _flat_top(model: Model) -> dict[int, float]:
    """A selection of 1 at the first fully recruited age and at the oldest true age."""
    oldest = model.true_ages[-1]
    return {min(model.fully_recruited[0], oldest): 1.0, oldest: 1.0}


def _fit(model: Model, options: SeparableFit, progress: Progress) -> Fitted:
    problem = Separable(model, options.years, options.held_f(model), options.fixed_selectivity)
    starts = problem.starts(np.array([not_none(model.settings.last_year.f), *STARTS]))
    solution = problem.solve(starts, {}, progress=lambda done: progress(done / 2))
    best = best_start(solution)
    theta, objective, free = solution.theta[best], float(solution.objective[best]), problem.free
    variance = objective / problem.degrees_of_freedom / 2  # a ratio has the error of two catches
    residuals, slopes = jacobian(
        problem.residuals({}), theta[None], np.array([0]), problem.used.size
    )
    unscaled = _covariance(problem, slopes[0, free])
    cv = np.zeros(len(theta))
    cv[free] = np.sqrt(np.diag(unscaled) * variance)
    status, warnings, weak = verdict(
        solution, best, problem.names, np.where(free, cv, np.nan), is_singular(slopes[0, free])
    )
    profile, doubt = _profile(problem, theta, objective, lambda done: progress(0.5 + done / 2))
    cohorts = problem.cohorts(theta, {})
    table = np.full(problem.used.shape, np.nan)
    table[problem.used] = residuals[0]
    values = np.exp(theta)
    estimates = list(
        map(
            Estimate,
            np.compress(free, problem.names).tolist(),
            values[free].tolist(),
            (values * cv)[free].tolist(),
        )
    )
    ratios: dict[str, list[object]] = {
        "Years": [f"{year}/{year + 1}" for year in problem.years[:-1]]
    }
    ratios |= {
        f"{age}/{age + 1}": column
        for age, column in zip(problem.ages, table.T.tolist(), strict=False)
    }
    last_f = model.by_age(problem.f(theta)[-1])
    notes = []
    if left_out := int((~problem.used).sum()):
        ratios_text = count_text(left_out, "catch ratio")
        notes.append(f"{ratios_text} with a zero catch left out of the separable fit.")
    notes += weak
    notes.append("The separable N and F are smoothed: they do not give back the catches exactly.")
    if options.held_f(model) != options.fixed_f:
        notes.append(
            f"The separable fit holds F in {problem.years[-1]} at F_E = "
            f"{model.settings.last_year.f:.3g}. It does not estimate it."
        )
    if problem.rows.start:
        notes.append(
            f"Before {problem.years[0]}, N and F come from an ordinary VPA, "
            "with F_B from the fitted selection."
        )
    return Fitted(
        by_hand=with_oldest_f(
            with_last_year_f(model, last_f), positive(cohorts.f[:, model.oldest])
        ),
        cohorts=cohorts,
        start=None,
        last_year_f=None,
        result=FitResult(
            method=options.method,
            status="poorly determined" if doubt and status == "converged" else status,
            warnings=(*warnings, *doubt),
            objective=objective,
            observations=int(problem.used.sum()),
            degrees_of_freedom=problem.degrees_of_freedom,
            estimates=(
                *estimates,
                Estimate("Catch CV", float(np.sqrt(np.expm1(min(variance, 50))))),
            ),
            correlation=correlation(unscaled),
            tables={
                RESIDUAL_TABLE: ratios,
                PROFILE_TABLE: profile,
            },
            last_f_held=not free[len(problem.years) - 1],
            curves=(Curve("Profile: the best fit at each last-year F", PROFILE_TABLE),),
            cell_residuals=CellResiduals(
                RESIDUAL_TABLE, problem.years[:-1], problem.ages[:-1], table
            ),
        ),
        refit=lambda rng, count, data: _refit(problem, theta, cohorts, variance, rng, count, data),
        notes=tuple(notes),
    )


def _covariance(problem: Separable, slopes: Array) -> Array:
    """Neighbouring ratios share a catch, so their errors are correlated: a sandwich estimate."""
    by_ratio = np.zeros((len(slopes), *problem.used.shape))
    by_ratio[:, problem.used] = slopes
    by_catch = np.pad(by_ratio, ((0, 0), (0, 1), (0, 1))) - np.pad(
        by_ratio, ((0, 0), (1, 0), (1, 0))
    )
    influence = covariance(slopes) @ by_catch.reshape(len(slopes), -1)
    return influence @ influence.T


def _profile(
    problem: Separable, theta: Array, objective: float, progress: Progress
) -> tuple[dict[str, list[object]], list[str]]:
    """The least sum of squares at each last-year F, and a warning if many fit about as well."""
    last = len(problem.years) - 1
    starts = np.tile(theta, (len(PROFILE), 1))
    fading = np.linspace(0, 1, last + 1) ** 3  # earlier years follow the last less and less
    starts[:, : last + 1] += (np.log(PROFILE) - theta[last])[:, None] * fading
    lower, upper = (np.tile(bound, (len(PROFILE), 1)) for bound in (problem.lower, problem.upper))
    lower[:, last] = upper[:, last] = np.log(PROFILE)
    squares = minimise(
        problem.residuals({}), starts, (lower, upper), problem.used.size, 1e-5, progress
    ).objective
    # An F test at 5%, roughly; the floor stands for the rounding of the best-kept catch table.
    plausible_f = PROFILE[
        squares <= objective * (1 + 4 / problem.degrees_of_freedom) + 1e-8 * problem.used.sum()
    ]
    doubt = []
    if problem.free[last] and plausible_f.size and plausible_f[-1] / plausible_f[0] > WIDE_RANGE:
        doubt.append(
            "The catches do not determine the answer: any last-year F from "
            f"{plausible_f[0]:.2g} to {plausible_f[-1]:.2g} fits about as well. "
            "Fix that F at a value from other evidence."
        )
    return {"Last-year F": PROFILE.tolist(), "Sum of squares": squares.tolist()}, doubt


def _refit(
    problem: Separable,
    theta: Array,
    fit: Cohorts,
    variance: float,
    rng: np.random.Generator,
    count: int,
    data: Trials,
) -> Refits:
    """Fitted catches with resampled log residuals, scaled to the variance that the fit implies."""
    observed = problem.model.catch()
    expected = fit.n * share_caught(fit.f, fit.m, fit.timing)
    inside = np.zeros(observed.shape, bool)
    inside[problem.rows, : len(problem.ages)] = True
    inside &= observed > 0
    pool = np.log(observed[inside] / expected[inside])
    pool = pool * np.nan_to_num(divide(np.sqrt(variance), pool.std()))
    reported = data.get("catch", problem.model.stock.catch)
    catch = np.broadcast_to(reported, (count, *observed.shape)).copy()
    catch[:, inside] *= np.exp(rng.choice(pool, (count, len(pool)))) * (
        expected[inside] / observed[inside]
    )
    data = {**data, "catch": catch}
    solution = problem.solve(np.tile(theta, (count, 1)), data, 1e-4)
    newly_at_bound = (solution.at_bound & (solution.theta != theta)).any(-1)
    return Refits(
        problem.cohorts(solution.theta, data), None, trouble_of(solution.converged, newly_at_bound)
    )
