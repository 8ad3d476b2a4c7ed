"""A workspace's whole assessment. Its long analyses run when the user asks, and are then kept."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from spa_app.work.workspace import Workspace
from spa_core import Assessment, InputError, Settings, Stock
from spa_core.assess import (
    ANALYSIS_TITLES,
    CLOSED_LOOP,
    NotYetRun,
    assess_in_parts,
    checked,
    inputs_of,
    requested_analyses,
)
from spa_core.diagnostics.refits import with_peels
from spa_core.numerics.progress import Progress
from spa_core.settings.sections import WITHOUT_LATER_PARTS, advice_settings
from spa_io import KeptRun

T = TypeVar("T")

SIMULATION = "simulation"
NEED_NO_FIT = (SIMULATION, "remedies", CLOSED_LOOP)


@dataclass(frozen=True)
class _WorkspaceParts:
    """The workspace's cache, as `assess_in_parts` wants it. Each `slot` holds one run."""

    space: Workspace
    slot: str = "run"

    def fit(self, stock: Stock, settings: Settings) -> Assessment:
        return self.space.cache.assess(stock, settings, self.slot)

    def part(self, name: str, inputs: object, work: Callable[[Progress], T]) -> T:
        if name not in ANALYSIS_TITLES:
            return self.space.cache.remember_long(f"{name} of {self.slot}", inputs, work)
        if name in analyses_waiting(self.space):
            raise NotYetRun
        return self.space.cache.remember_long(name, inputs, work)


def full_run(space: Workspace) -> Assessment:
    """The run with its checks, its advice and the analyses that have been run."""
    return assess_in_parts(space.stock, space.settings, _WorkspaceParts(space))


def checked_trial(space: Workspace, settings: Settings, slot: str) -> Assessment:
    """A run that is only being tried, with its checks."""
    alone = settings.updated(WITHOUT_LATER_PARTS)
    return assess_in_parts(space.stock, alone, _WorkspaceParts(space, slot))


def checked_kept_run(space: Workspace, kept: KeptRun) -> Assessment:
    parts = _WorkspaceParts(space, f"kept {kept.name}")
    run = space.cache.kept_run(kept)
    if run.settings.retrospective:  # its rho is by its own number of peels
        inputs = inputs_of("retrospective", kept.stock, run.settings)
        with suppress(InputError):
            run = parts.part("own peels", inputs, partial(with_peels, run))
    return checked(run, kept.stock, parts)


def kept_run(space: Workspace, kept: KeptRun) -> Assessment:
    """With its checks if they have been made, or if its catch is to be adjusted for its rho."""
    run = space.cache.kept_run(kept)
    is_made = space.cache.has_tried(
        f"answers of kept {kept.name}", inputs_of("answers", kept.stock, run.settings)
    )
    needs_rho = any(advice_settings(each).rho_adjusted for each in (space.settings, kept.settings))
    return checked_kept_run(space, kept) if is_made or needs_rho else run


def analysis_failure(space: Workspace, name: str) -> InputError | None:
    return space.cache.failure(name, _inputs(space, name))


def analysis_done(space: Workspace, name: str) -> Any:
    """The result, if it was worked out for the present data and settings."""
    wanted = name in dict(requested_analyses(space.settings))
    return space.cache.recall(name, _inputs(space, name)) if wanted else None


def analyses_waiting(space: Workspace) -> list[str]:
    """Those that the settings ask for, and that have not been tried on the present run.

    One that needs a fit does not wait where there is none, as it fails at once.
    """
    return [
        name
        for name, _ in requested_analyses(space.settings)
        if (space.settings.fit or name in NEED_NO_FIT)
        and not space.cache.has_tried(name, _inputs(space, name))
    ]


def run_analysis(space: Workspace, name: str, progress: Progress) -> Any:
    """Work out an analysis that the settings ask for."""
    analysis = dict(requested_analyses(space.settings))[name]
    run = space.run
    if name == CLOSED_LOOP:  # it needs the whole run's draws and rho, and its own request
        run = replace(full_run(space), settings=run.settings)
    return space.cache.remember(name, _inputs(space, name), partial(analysis, run, progress))


def run_waiting(space: Workspace, watch: Callable[[str], AbstractContextManager[Progress]]) -> None:
    """Work out all that wait, in their order. The run has a note on any that fails."""
    for name in analyses_waiting(space):
        with watch(name) as progress, suppress(InputError):
            run_analysis(space, name, progress)


def _inputs(space: Workspace, name: str) -> tuple[object, ...]:
    return inputs_of(name, space.stock, space.settings)
