"""The true stock of each run, fished at the catch that the assessor advises."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.outlook.future import Future, future_of
from spa_core.advice.outlook.outcome import LoopPaths
from spa_core.advice.outlook.plans import ROUGHLY, fished, within_reach
from spa_core.advice.projection import ProjectedYear, first_year
from spa_core.advice.sheet import advised_catch, intermediate_f, require_intermediate_year
from spa_core.assessment import (
    Assessment,
    ClosedLoop,
    assessed_stock_of,
    manual_model_of,
    rho_of,
    survivor_draws,
)
from spa_core.closed_loop.assessor import Assessor, FirstAdvice
from spa_core.closed_loop.records import Records, assessors_stock
from spa_core.closed_loop.surveys import Survey, noise_needed, surveyed, surveys_going_on
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset
from spa_core.defaults.complete import with_method_completed
from spa_core.diagnostics.refits import with_peels
from spa_core.errors import InputError
from spa_core.fits.adapt import AdaptFit
from spa_core.fits.method import IndexMethod
from spa_core.numerics.arrays import Array, known_mean, positions
from spa_core.numerics.chunks import chunks_of, in_chunks
from spa_core.numerics.progress import Progress, no_progress
from spa_core.population_model import Model
from spa_core.results.abundance import seen_per_fish
from spa_core.results.summary import last_size
from spa_core.run import run_model
from spa_core.settings.sections import RegressionSettings
from spa_core.validation import MAX_YEARS, not_none
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Phrase

BATCH_CELLS = 150_000  # of catch in one batch of refits, which bounds its memory


@dataclass(frozen=True, kw_only=True)
class Loop:
    """All that a chunk of runs needs, so that it can be sent to another process.

    `stock` has today's data as the assessor holds them. `future_m` is the M that the assessor takes
    for the year before the plans, and then for theirs.
    """

    future: Future
    stock: Stock
    future_m: Array
    surveys: list[Survey]
    per_fish: dict[str, Array]
    first: FirstAdvice
    todays_size: float

    def __call__(self, runs: slice, progress: Progress = no_progress) -> LoopPaths:
        future, count = self.future, runs.stop - runs.start
        noise = future.survey_noise(runs, noise_needed(self.surveys))
        records = Records.of_today(self.stock, count)
        assessor = Assessor(self.first, records)
        estimated, true = np.empty((2, count, len(future.years)))
        failed, closed = np.zeros((2, count, len(future.years)), bool)
        estimated[:, 0], true[:, 0] = self.first.size, self.todays_size
        before = future.drawn(runs).first
        f_before = intermediate_f(future.sheet, before) + np.zeros(count)
        awaiting = [(before, f_before)]  # the years that are fished, but not yet in the records

        def fishing(year: ProjectedYear, step: int) -> Array:
            nonlocal records
            progress(step / len(future.years))
            if step:
                then, f_then = awaiting.pop(0)
                records = self.with_year(records, then, f_then, noise[:, step])
                _, estimated[:, step], failed[:, step] = assessor.advise(records)
                true[:, step] = then.size(f_then)
            closed[:, step] = assessor.tac == 0
            f = year.f_for_catch(assessor.tac, ROUGHLY)
            awaiting.append((year, within_reach(year, f)))
            return f

        paths = fished(before.after(f_before), fishing, len(future.years))
        return LoopPaths(
            **vars(paths), estimated=estimated, true=true, failed=failed, closed=closed
        )

    def with_year(self, records: Records, year: ProjectedYear, f: Array, noise: Array) -> Records:
        """The records with what can be observed of that year: its biology, catch and surveys."""
        biology, n, ages = year.biology, year.n(f), len(self.stock.ages)

        def all_ages(values: Array, mode: str = "edge") -> Array:
            """An age that the run drops has no fish, and the biology of the one below."""
            padding = [*[(0, 0)] * (values.ndim - 1), (0, ages - values.shape[-1])]
            return np.pad(values, padding, mode)  # type: ignore[call-overload]

        rows = {
            key: all_ages(getattr(biology, key))
            for key in self.stock.tables
            if key not in ("catch", "natural_mortality", "catch_fit_weight")
        }
        rows["natural_mortality"] = self.future_m[min(len(year.spawned), 1)]
        n_f_and_m = np.broadcast_arrays(n, biology.f_at_age(f), biology.m)
        # Pope's steps are only a way of working back, so the surveys see fishing all year round.
        timing = biology.timing if self.first.settings.equation == "seasonal" else None
        n_all, f_all, m_all = (all_ages(each, "constant")[:, None] for each in n_f_and_m)
        values = surveyed(self.surveys, Cohorts(n_all, f_all, m_all, timing), self.per_fish, noise)
        new = [(each.index, each.column, values[:, i]) for i, each in enumerate(self.surveys)]
        return records.with_year(rows, all_ages(biology.caught(n, f), "constant"), new)


def closed_loop(
    run: Assessment, progress: Progress = no_progress, executor: Executor | None = None
) -> ClosedLoop:
    """The results do not depend on the `executor`, or on how many workers it has."""
    loop, method = loop_of(run, progress), _method_of(run)
    cells = (len(run.stock.years) + len(loop.future.years)) * len(run.stock.ages)
    size = int(np.clip(BATCH_CELLS // cells, 1, method.most_in_a_loop))
    parts = in_chunks(loop, chunks_of(loop.future.options.runs, size), progress, executor)
    return ClosedLoop(LoopPaths.joined(parts), tuple(_remarks(run, method)))


def loop_of(run: Assessment, progress: Progress = no_progress) -> Loop:
    options = not_none(run.settings.advice)
    asked, sheet = not_none(options.outlook), not_none(options.sheet)
    if len(run.stock.years) + asked.years > MAX_YEARS:
        raise InputError(f"The data and the plans come to over {MAX_YEARS} years.")
    if run.fit and run.fit.catch_scale != 1:
        raise InputError(
            "It cannot simulate the reporting of a catch that the fit scales in its last year. "
            "Give that scale as a block of catch."
        )
    future = future_of(assessed_stock_of(run), options, survivor_draws(run))
    model = _assessors_model(run)
    todays = run_model(model)
    if not todays.converged:
        raise InputError(f"The assessor's fit of today's data is {not_none(todays.fit).status}.")
    # Only this year's advice can be adjusted for rho, as no later refit has a retrospective.
    is_blind_to_rho = options.rho_adjusted and not asked.blocks_known
    rho = rho_of(with_peels(todays, progress) if is_blind_to_rho else run)
    basis = advice_basis(replace(assessed_stock_of(todays), rho=rho), options)
    require_intermediate_year(first_year(basis), sheet, run.stock.years[-1] + 1)
    surveys = surveys_going_on(run, _method_of(run))
    table = _model_of_the_table(run)
    usual_m = known_mean(
        table.m_going_on(table.m())[positions(run.stock.years, basis.years)], axis=0
    )
    m_change = manual_model_of(run).by_age(future.m_change) if asked.blocks_known else 1.0
    usual = Cohorts(
        run.n, np.broadcast_to(model.by_age(future.basis.selectivity), run.f.shape), run.m
    )
    return Loop(
        future=future,
        stock=model.stock,
        future_m=np.array([usual_m, usual_m * m_change]),
        surveys=surveys,
        per_fish={
            name: seen_per_fish(_with_usual_biology(run, future), usual, run.stock.index(name))[-2]
            for name in {survey.index for survey in surveys}
        },
        first=FirstAdvice(
            settings=model.settings,
            n=todays.n,
            forecast=first_year(basis),
            tac=float(advised_catch(basis, sheet)),
            size=last_size(todays.summary),
            state=not_none(todays.fit).state if _method_of(run).most_in_a_loop > 1 else None,
        ),
        todays_size=last_size(run.summary),
    )


def _with_usual_biology(run: Assessment, future: Future) -> Stock:
    """The run's data with the forecast's weights and maturity, which the true stock will have."""
    keys = ("catch_weight", "stock_weight", "spawning_weight", "maturity")
    by_age = manual_model_of(run).by_age
    tables = {key: by_age(getattr(future.basis, key)) for key in keys if key in run.stock.tables}
    return replace(run.stock, later_years={}, **tables)  # type: ignore[arg-type]


def _method_of(run: Assessment) -> IndexMethod:
    """The run's own, if it fits indices. Nothing else that a method may read is simulated."""
    return run.settings.fit if isinstance(run.settings.fit, IndexMethod) else AdaptFit()


def _model_of_the_table(run: Assessment) -> Model:
    """The run as far as its M is in the assessor's data, and not in the assessor's settings.

    A block that gives M a value is there if M is to change, as it would overwrite that change.
    """
    asked, blocks = not_none(not_none(run.settings.advice).outlook), run.settings.blocks
    if not (asked.blocks_known and asked.changes_m):
        blocks = ()
    with_values = tuple(block for block in blocks if block.value is not None)
    return manual_model_of(run).updated({"blocks": with_values, "emigration": None})


def _assessors_model(run: Assessment) -> Model:
    """The run's settings, all held, on the assessor's data."""
    asked, table = not_none(not_none(run.settings.advice).outlook), _model_of_the_table(run)
    blocks = tuple(block for block in run.settings.blocks if block not in table.settings.blocks)
    settings = replace(
        run.settings,
        fit=_method_of(run),
        m=None,
        m_multiplier=1.0,
        m_age_factors=None,
        m_year_factors=None,
        blocks=blocks if asked.blocks_known else (),
        equation="exact" if run.settings.equation == "by_season" else run.settings.equation,
        subset=Subset(),
        regression=RegressionSettings(),
        second_area=None,
        origin=None,
    )
    return with_method_completed(Model(assessors_stock(run.stock, table.m()), settings))


def _remarks(run: Assessment, method: IndexMethod) -> Iterator[str]:
    options = not_none(run.settings.advice)
    asked = not_none(options.outlook)
    if method is not run.settings.fit:
        yield Phrase("This run is not fitted to the indices, so each year is refitted by ADAPT.")
    if options.rho_adjusted:
        yield Phrase("The true stock and the first TAC are adjusted for rho. Later refits are not.")
    if not (asked.blocks_known or run.settings.blocks or asked.changes_m):
        yield Phrase("There is no block, and no other future M, for the assessor not to know of.")
