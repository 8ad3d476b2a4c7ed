"""From a stock and its settings to an assessment: the one way through.

The dashboard, the command line and Python differ only in the `PartCache` that they hand in.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

from spa_core.advice.long_term.simulation import LongTerm, long_term, what_it_reads
from spa_core.advice.options import Advice, advice_for, has_rule
from spa_core.advice.outlook.outcome import Outlook
from spa_core.advice.outlook.simulation import outlook
from spa_core.assessment import Assessment, assessed_stock_of, survivor_draws
from spa_core.closed_loop.loop import closed_loop
from spa_core.data.stock import Stock
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.diagnostics.checks import quick_bootstrap, with_checks
from spa_core.diagnostics.peers import answers_of
from spa_core.diagnostics.refits import leave_one_out, m_profile, retrospective, usual_retrospective
from spa_core.diagnostics.remedies import find_the_change
from spa_core.errors import InputError
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import assess_alone
from spa_core.settings.analyses import AdviceSettings, DiagnosticSettings
from spa_core.settings.sections import WITHOUT_LATER_PARTS, Settings
from spa_core.validation import not_none
from spa_core.wording import Note, has_code

T = TypeVar("T")

CLOSED_LOOP = "closed_loop"
ANALYSIS_TITLES = {
    "retrospective": "Retrospective",
    "bootstrap": "Bootstrap",
    "leave_one_out": "Leave one out",
    "m_profile": "Profile over M",
    "remedies": "Find the change",
    "simulation": "Long-term simulation",
    "closed_loop": "Closed loop",
}
# The further fits that every run's checks rest on, by the field of the Assessment that each fills.
FOR_THE_CHECKS: dict[str, Callable[[Assessment, Progress], Any]] = {
    "quick_bootstrap": quick_bootstrap,
    "peels": usual_retrospective,
    "answers": answers_of,
}
PART_TITLES = {
    "fit": "The fit",
    **ANALYSIS_TITLES,
    **dict.fromkeys(FOR_THE_CHECKS, "The checks"),
    "peels": "The retrospective of the checks",
    "advice": "Advice",
    "outlook": "Outlook",
}


class NotYetRun(Exception):
    """Raised by a cache for a long analysis that waits for the user to start it."""


class PartCache(Protocol):
    """Gives each part of an assessment: from its store, or by doing the work."""

    def fit(self, stock: Stock, settings: Settings) -> Assessment:
        """The result of `assess_alone`."""

    def part(self, name: str, inputs: object, work: Callable[[Progress], T]) -> T:
        """The result of `work`, which stays the same for as long as `inputs` do."""


@dataclass(frozen=True)
class NoCache:
    """It works out every part. `start` is told the part's title, and gives the Progress for it."""

    start: Callable[[str], Progress]

    def fit(self, stock: Stock, settings: Settings) -> Assessment:
        return assess_alone(stock, settings, self.start(PART_TITLES["fit"]))

    def part(self, name: str, inputs: object, work: Callable[[Progress], T]) -> T:
        return work(self.start(PART_TITLES[name]))


def assess(
    stock: Stock,
    settings: Settings | None = None,
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> Assessment:
    """Run an assessment, with its checks and whatever analyses and advice the settings ask for.

    Parameters
    ----------
    stock
        The data.
    settings
        Those that are left out are made from the data, with a note.
    progress
        Called with the share done of each long piece of work. It may raise to stop the work.
    executor
        It runs the chunks of a closed loop. None is a pool of the computer's cores.

    Returns
    -------
    Assessment
        N, F and all that follows from them. An analysis that fails is None, and a note says why.

    Raises
    ------
    InputError
        If the data and settings give no run, or the advice that they ask for cannot be given.

    Examples
    --------
    >>> from spa_core import Settings, assess, simulate
    >>> run = assess(simulate(), Settings(m=0.25))
    >>> run.n.shape == run.stock.catch.shape
    True
    """
    run = assess_in_parts(stock, settings or Settings(), NoCache(lambda title: progress), executor)
    require_advice(run)
    return run


def assess_in_parts(
    stock: Stock, settings: Settings, cache: PartCache, executor: Executor | None = None
) -> Assessment:
    """Only a fit that fails is an error. Any later part that fails leaves a note in its place.

    An analysis that is not yet run is taken out of the result's settings, so they repeat it.
    """
    run = cache.fit(stock, settings)
    asked, awaited = run.settings, list[str]()

    def with_part(
        run: Assessment, name: str, work: Callable[[Assessment, Progress], Any]
    ) -> Assessment:
        try:
            inputs = inputs_of(
                name, stock, _without(asked, awaited) if name == "outlook" else asked
            )
            result = cache.part(name, inputs, partial(work, run))
        except NotYetRun:
            awaited.append(name)
            return run
        except InputError as error:
            return _with_failure(run, name, error)
        return replace(run, notes=(*run.notes, *result.notes(PART_TITLES[name])), **{name: result})

    analyses = dict(requested_analyses(asked, executor))
    loop = analyses.pop(CLOSED_LOOP, None)  # it starts from the bootstrap, and from any rho
    for name, analysis in analyses.items():
        run = with_part(run, name, analysis)
    run = checked(replace(run, peels=run.retrospective), stock, cache)
    if loop:
        run = with_part(run, CLOSED_LOOP, loop)
    run = with_advice(replace(run, settings=_without(asked, awaited)))
    if run.advice and not_none(asked.advice).outlook:
        run = with_part(run, "outlook", outlook_of)
    return run


def checked(run: Assessment, stock: Stock, cache: PartCache) -> Assessment:
    """The run with its checks, and the further fits that they need. `stock` is the whole data."""
    for name, work in FOR_THE_CHECKS.items():
        try:
            if getattr(run, name) is None:
                inputs = inputs_of(name, stock, run.settings)
                run = replace(run, **{name: cache.part(name, inputs, partial(work, run))})
        except InputError as error:
            run = _with_failure(run, name, error)
    return with_checks(run)


def failure_of(run: Assessment, name: str) -> InputError | None:
    """Why the part of that name is missing, if it failed."""
    for note in run.notes:
        if has_code(note, "part_failed") and note.values["part"] == name:
            return note.values["error"]
    return None


def require_advice(run: Assessment) -> None:
    """Programs were promised a refusal, and not a run without the advice that they asked for."""
    if error := failure_of(run, "advice"):
        raise error


def requested_analyses(
    settings: Settings, executor: Executor | None = None
) -> Iterator[tuple[str, Callable[[Assessment, Progress], Any]]]:
    """Each field of the Assessment that the settings ask for, and the function that fills it."""
    if peels := settings.retrospective:
        yield "retrospective", lambda run, progress: retrospective(run, peels.peels, progress)
    if replicates := settings.bootstrap:
        yield "bootstrap", lambda run, progress: bootstrap(run, replicates, progress)
    if settings.diagnostics and settings.diagnostics.leave_one_out:
        yield "leave_one_out", leave_one_out
    if settings.diagnostics and settings.diagnostics.m_profile:
        yield "m_profile", m_profile
    if settings.diagnostics and settings.diagnostics.remedies:
        yield "remedies", find_the_change
    if settings.advice and settings.advice.simulation:
        yield "simulation", partial(_simulation, settings.advice)
    advice = settings.advice
    if advice and advice.outlook and advice.outlook.assessment == "refit" and has_rule(advice):
        yield CLOSED_LOOP, partial(closed_loop, executor=executor)


def inputs_of(name: str, stock: Stock, settings: Settings) -> tuple[object, ...]:
    """All that the part of that name depends on."""
    options = settings.get(name) if name in WITHOUT_LATER_PARTS else None
    if name == "simulation":
        options = what_it_reads(not_none(settings.advice), settings.fully_recruited)
    if name in (CLOSED_LOOP, "outlook"):
        options = _read_by_the_outlook(name, settings)
    return stock, settings.updated(WITHOUT_LATER_PARTS), options


def _read_by_the_outlook(name: str, settings: Settings) -> tuple[object, ...]:
    """The closed loop is the rule's alone, so no other plan or target makes it run again."""
    advice = not_none(settings.advice)
    if name == CLOSED_LOOP:
        asked = not_none(advice.outlook)
        of_the_rule = replace(asked, f=(), catch=(), target=None, chance=0.5, rebuild_by=None)
        advice = replace(advice, outlook=of_the_rule)
    return advice, settings.bootstrap, advice.rho_adjusted and settings.retrospective


def outlook_of(run: Assessment, progress: Progress = no_progress) -> Outlook:
    """That which the run's settings ask for, with its closed loop if one has been made."""
    loop = run.closed_loop.paths if run.closed_loop else None
    options = not_none(run.settings.advice)
    return outlook(assessed_stock_of(run), options, survivor_draws(run), loop, progress)


def advise(run: Assessment, options: AdviceSettings) -> Advice:
    return advice_for(assessed_stock_of(run), options, survivor_draws(run))


def with_advice(run: Assessment) -> Assessment:
    """With the advice that its settings ask for, or else a note on why there is none."""
    if run.settings.advice is None:
        return run
    try:
        advice = advise(run, run.settings.advice)
    except InputError as error:
        return _with_failure(run, "advice", error)
    return replace(run, advice=advice, notes=tuple(dict.fromkeys((*run.notes, *advice.notes))))


def _simulation(options: AdviceSettings, run: Assessment, progress: Progress) -> LongTerm:
    return long_term(assessed_stock_of(run), options, progress)


def _with_failure(run: Assessment, name: str, error: InputError) -> Assessment:
    note = Note(f"{PART_TITLES[name]} not done. {error}", "part_failed", part=name, error=error)
    return replace(run, notes=(*run.notes, note))


def _without(settings: Settings, analyses: list[str]) -> Settings:
    """The settings, no longer asking for these analyses."""
    for name in analyses:
        if name == "simulation":
            settings = settings.updated({"advice.simulation": None})
        elif name == CLOSED_LOOP:
            asked = not_none(not_none(settings.advice).outlook)
            short_cut = replace(asked, assessment="error", blocks_known=True)
            settings = settings.updated({"advice.outlook": short_cut})
        elif name in WITHOUT_LATER_PARTS:
            settings = settings.updated({name: None})
        else:
            settings = settings.updated(
                {f"diagnostics.{name}": getattr(DiagnosticSettings(), name)}
            )
            if settings.diagnostics == DiagnosticSettings():
                settings = replace(settings, diagnostics=None)
    return settings
