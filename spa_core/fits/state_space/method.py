"""The state-space model as a fitting method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Self

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError, LimitError
from spa_core.fits.result import (
    Criterion,
    FitResult,
    Fitted,
    Refits,
    SeriesFit,
    Status,
    fingerprint,
)
from spa_core.fits.state_space import residuals, results, structure, words
from spa_core.fits.state_space.density import Problem
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import StateSpaceOptions
from spa_core.fits.state_space.search import Solution, best_fit, continued, twins, vanished
from spa_core.numerics.arrays import positive
from spa_core.numerics.progress import Progress
from spa_core.numerics.solver import correlation
from spa_core.population_model import Model, Trials
from spa_core.results.by_hand import f_that_takes_the_catch, with_last_year_f, with_oldest_f
from spa_core.validation import check_memory
from spa_core.wording import Phrase, choices_text, count_text

CORNERS = (0.1, 0.03)  # how much the hockey-stick's corner is rounded, in successive fits
POORLY_KNOWN = 0.5  # the standard error of the log of last-year mean F or stock size


@dataclass(frozen=True, kw_only=True)
class StateSpaceFit(StateSpaceOptions):
    """A state-space model: N and F vary at random, and catch and indices observe them with error.

    A list of groups has a number for each age of the run. Ages with the same number share one
    value.

    Parameters
    ----------
    indices
        The names of the indices to fit. None is all that are in use and suit the method.
    f_groups
        The groups of ages that share one F.
    f_correlation
        How the ages' steps in F go together: "none", "equal" or "by_distance". With "separable", F
        is not a random walk, but a level times a selectivity, each an autoregression.
    f_variance_groups
        The groups of the variance of F.
    n_variance_groups
        The groups of the variance of N.
    catch_variance_groups
        The groups of the variance of the catch.
    surveys
        The options of each index.
    groups_shared
        Whether a group's number means the same in every survey and in the catch.
    catch_scales
        Estimated factors from the reported to the true catch.
    structure
        How `f_groups`, `year_effects` and `f_trend` are filled if left open: "from_data", or as in
        "sam".
    year_effects
        The names of the indices whose ages err together within a year.
    f_trend
        Whether F has a trend, which is itself a random walk.
    recruitment
        "random_walk", "ricker", "beverton_holt", "hockey_stick" or "constant".
    recruitment_breaks
        The last year of each period of constant recruitment but the latest.
    catch_correlation_groups
        As `correlation_groups` of `SurveyOptions`, for the catch.
    catch_link_groups
        As `link_groups`, for the catch.
    catch_unstructured
        As `unstructured`, for the catch.
    catch_absolute_weights
        As `absolute_weights`, for the catch.
    extra_sds
        Estimated factors on the SD of some observations.
    fixed
        Parameters that are held, and not estimated.

    Examples
    --------
    >>> from spa_core import Settings, StateSpaceFit
    >>> Settings(fit=StateSpaceFit(recruitment="ricker")).get("fit.recruitment")
    'ricker'
    """

    method: Literal["state_space"] = field(default="state_space", init=False)

    title = "State-space"
    ices_code = "SAM"
    in_a_sentence = Phrase("a state-space model")
    objective_title = "Negative log-likelihood"
    model_name = "the state-space model"
    holds_f_b = False
    reads_pr = False
    needs_whole_catch = False
    reasons: ClassVar = {
        "structure": "the usual one",
        "f_groups": "level past the bulk of the catch, unless the data show a dome",
        "year_effects": "the indices whose residuals go together within a year",
        "f_trend": "whether the changes in a VPA's mean F persist",
    }

    def completed(self, model: Model, guessed: Callable[[], Model]) -> Self:
        if self.structure != "from_data":
            return replace(self, structure="sam")
        vpa, groups, names = structure.vpa_of(model), self.f_groups, self.year_effects
        if groups is None:
            groups = structure.f_groups(model, level=not structure.shows_dome(model, vpa))
        if names is None:
            names = tuple(
                name
                for name in structure.with_year_effects(vpa)
                if self.survey(name, model.stock).correlation_groups is None
            )
        if (trend := self.f_trend) is None:
            trend = not self.f_is_separable and structure.shows_trend(vpa)
        return replace(self, f_groups=groups, year_effects=names, f_trend=trend)

    def chosen(self, model: Model) -> tuple[list[Index], list[str]]:
        indices, notes = super().chosen(model)
        kept = [
            index
            for index in indices
            if (index.unit != "fishable_biomass" or self.survey(index.name, model.stock).measures)
            and not index.age_tables
        ]
        reason = "the state-space model takes no index with a selection or weights of its own"
        if left_out := [index.name for index in indices if index not in kept]:
            notes.append(f"Not fitted, as {reason}: {choices_text(left_out)}.")
        if not kept:
            raise InputError(f"There is no index to fit: {reason}.")
        return kept, notes

    def with_other_oldest_age(self, model: Model) -> None:
        """It has no F_B."""

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return _fit(model, self, progress)

    def describe(self, model: Model, result: FitResult) -> str:
        fitted = (
            "The state-space model (Nielsen and Berg 2014) was fitted by maximum likelihood to the "
            f"catch and {result.index_text}, with "
            f"{count_text(len(result.estimates), 'parameter')}."
        )
        intervals = "The intervals come from the fit's own covariance."
        return " ".join([fitted, words.processes(self), *result.details, intervals])


def _solved(layout: Layout, progress: Progress) -> Solution:
    """The best fit of one layout. It refuses one that is too large, or has too few data."""
    rows, years, warm_start = len(layout.sd), len(layout.years), layout.model.warm_start
    check_memory(
        f"The state-space model of {years} years and {rows} series of states and data",
        8 * years * rows * (16 * rows + 4 * len(layout.parameters.kinds)),
        "Use fewer years, ages or indices.",
    )
    if len(layout.fleets) < 2 or layout.degrees_of_freedom < 1:
        lack = "The state-space model has too few values for its parameters."
        raise InputError(" ".join([lack, *layout.notes]))
    warm_start = warm_start if isinstance(warm_start, Solution) else None
    if layout.options.recruitment != "hockey_stick":
        return best_fit(Problem(layout), warm_start, progress)
    # The objective jumps wherever an SSB crosses a sharp corner, so the search nears it by steps.
    best = last = best_fit(Problem(layout.with_corner(CORNERS[0])), warm_start, progress)
    for sharper in (*map(layout.with_corner, CORNERS[1:]), layout):
        last = continued(Problem(sharper), last, progress) or last
        best = last if last.converged else best
    return best


def _layouts(model: Model, options: StateSpaceFit, indices: list[Index]) -> Iterator[Layout]:
    """The model as asked for, then simpler ones with a note. SAM's structure is never
    simplified.
    """
    yield Layout(model, options, indices)
    if options.structure == "sam":
        return
    first_catch = model.stock.catch[0, : len(model.ages_used)]
    is_fished = (np.array(options.f_groups) >= 0)[: len(first_catch)]
    # A fished age with no catch in the first year leaves its first F with nothing to hold it.
    anchored = bool((is_fished & ~(first_catch > 0)).any())
    changes = []
    if anchored:
        changes.append(f"with a rough value for each catch that {model.stock.years[0]} lacks")

    def simpler(options: StateSpaceFit) -> Layout:
        layout = Layout(model, options, indices, anchored)
        layout.notes.append(
            f"The model as it was set up did not converge, so it is fitted {' and '.join(changes)}."
        )
        return layout

    if anchored:
        yield simpler(options)
    plain = replace(
        options, f_groups=structure.f_groups(model, level=True), year_effects=(), f_trend=False
    )
    if plain.f_groups != options.f_groups:
        changes.append("with F level at the old ages")
    if options.year_effects:
        changes.append("without year effects")
    if options.has_f_trend:
        changes.append("without a trend in F")
    if plain != replace(options, f_trend=options.has_f_trend):
        yield simpler(plain)


def _first_to_converge(layouts: Iterator[Layout], progress: Progress) -> Solution:
    """The first fit to converge; else the first to finish. If none does, the first refusal."""
    tried, refusals = [], []
    for layout in layouts:
        try:
            tried.append(_solved(layout, progress))
        except LimitError:
            raise
        except InputError as refusal:
            refusals.append(refusal)
        if tried and tried[-1].converged:
            return tried[-1]
    if not tried:
        raise refusals[0]
    return tried[0]


def _fit(model: Model, options: StateSpaceFit, progress: Progress) -> Fitted:
    indices, notes = options.chosen(model)
    for name in options.year_effects or ():
        model.stock.index(name)
    solution = _first_to_converge(_layouts(model, options, indices), progress)
    problem = solution.mode.point.problem
    layout = problem.layout
    cohorts = results.cohorts_from(problem, solution.mode.point.u)
    f = f_that_takes_the_catch(model, cohorts)
    f = positive(np.where(model.stock.catch > 0, f, cohorts.f))
    exact = model.updated({"equation": "exact"}) if model.settings.equation == "pope" else model
    by_hand = with_oldest_f(with_last_year_f(exact, f[-1]), f[:, model.oldest])
    state_errors = results.state_errors(solution)
    log_se = results.log_standard_errors(state_errors, by_hand)
    one_step = residuals.one_step_residuals(solution.mode)
    catch, *surveys = (
        tuple(results.series_of(solution.mode, fleet, one_step)) for fleet in layout.fleets
    )
    se_of_stock_size = list(log_se.values())[-1]
    status, warnings = _verdict(solution, np.fmax(log_se["mean_f"], se_of_stock_size)[-1])

    def draw(rng: np.random.Generator, count: int, data: Trials) -> Refits:
        if data:
            raise InputError(
                "The state-space model has its own error in the catch and in survival. Set "
                "the CVs of the catch and of M to 0."
            )
        return Refits(results.drawn_cohorts(solution, rng, count), None, [""] * count)

    return Fitted(
        by_hand=by_hand,
        cohorts=cohorts,
        start=None,
        last_year_f=None,
        result=FitResult(
            method=options.method,
            status=status,
            warnings=warnings,
            objective=solution.mode.objective,
            observations=layout.observations,
            degrees_of_freedom=layout.degrees_of_freedom,
            criterion=_criterion(solution, [each for survey in surveys for each in survey]),
            estimates=results.estimates(solution),
            correlation=correlation(solution.covariance),
            series=tuple(series for survey in surveys for series in survey),
            catch_series=catch,
            process_residuals=residuals.process_residuals(solution.mode, np.random.default_rng(1)),
            log_se=log_se,
            state_errors=state_errors,
            survivors=results.drawn_survivors(solution, by_hand),
            survival_sd=results.survival_sd(solution),
            recruitment=results.recruitment(solution),
            catch_scale=results.last_catch_scale(solution),
            state=solution,
            details=tuple(words.observations(layout)),
        ),
        refit=draw,
        notes=(*notes, *layout.notes, *words.notes(solution, indices)),
    )


def _criterion(solution: Solution, series: Sequence[SeriesFit]) -> Criterion:
    """AIC, from the negative log likelihood. That is of logs, so no block of catch shifts it."""
    layout = solution.mode.point.problem.layout
    stock, parameters = layout.model.stock, layout.observations - layout.degrees_of_freedom
    weights = [stock.index(name).weights for name in sorted({each.source for each in series})]
    observed = np.concatenate([each.observed for each in series])
    basis = fingerprint(
        layout.observations, observed, stock.catch, stock.catch_fit_weight, *weights
    )
    return Criterion(parameters, 2 * (solution.mode.objective + parameters), basis)


def _verdict(solution: Solution, log_se: float) -> tuple[Status, tuple[str, ...]]:
    if names := twins(solution.mode):
        return "not converged", (
            f"{choices_text(names)} are in exact proportion, so the likelihood has no limit. If "
            "they are one survey twice, fit only one of them.",
        )
    if not solution.converged:
        fault = (
            f"its largest gradient is {solution.steepest:.2g}"
            if solution.is_minimum
            else "its Hessian is not positive definite"
        )
        parameters = solution.mode.point.problem.layout.parameters
        remedy = "Let more ages share a parameter."
        if (tiny := vanished(solution.mode)).sum() > 1:
            remedy = (
                f"These fell to 0: {'; '.join(np.compress(tiny, parameters.names))}. If two "
                "indices are one survey twice, fit only one of them. If the data have no noise, "
                "hold these at small values."
            )
        return "not converged", (f"No start gave a true minimum: at best, {fault}. {remedy}",)
    if log_se > POORLY_KNOWN:
        return "poorly determined", (
            f"The data say little about the last year: a standard error of {log_se:.2f}, in logs.",
        )
    return "converged", ()
