"""What can be done with a kept run."""

from dataclasses import replace

from spa_app.work.workspace import Workspace
from spa_core.numerics.arrays import span_of
from spa_core.settings.sections import advice_settings
from spa_io import KeptRun


def rename(space: Workspace, kept: KeptRun, name: str) -> None:
    renamed = replace(kept, name=" ".join(name.split()))
    space.set_runs(
        f"Renamed the run '{kept.name}' to '{renamed.name}'",
        [renamed if run is kept else run for run in space.project.runs],
    )


def make_base(space: Workspace, kept: KeptRun) -> None:
    space.set_runs(
        f"Made '{kept.name}' the base",
        [replace(run, base=run is kept) for run in space.project.runs],
    )


def delete(space: Workspace, kept: KeptRun) -> None:
    space.set_runs(
        f"Deleted the run '{kept.name}'", [run for run in space.project.runs if run is not kept]
    )


def keeps_advice_for(space: Workspace, kept: KeptRun) -> bool:
    """Whether the present advice differs from that run's, and is for the same year and ages."""
    now, then = (
        (stock.name, (own.subset.years or stock.years)[-1], own.subset.ages or span_of(stock.ages))
        for stock, own in ((space.stock, space.settings), (kept.stock, kept.settings))
    )
    return now == then and space.settings.advice is not None and _has_other_advice(space, kept)


def restore(space: Workspace, kept: KeptRun, own_advice: bool = False) -> None:
    """The present advice stays where it can, so that the catch is the one that Compare shows."""
    settings, told = kept.settings, f"'{kept.name}' is the current run."
    if keeps_advice_for(space, kept) and not own_advice:
        settings = replace(settings, advice=space.settings.advice)
        told += " The advice sheet and assumptions stay as they were."
    elif _has_other_advice(space, kept):
        told += " Its own advice sheet and assumptions have replaced those that you had."
    space.open_stock(f"Restored the run '{kept.name}'", kept.stock, settings)
    space.messages.tell("success", told)


def _has_other_advice(space: Workspace, kept: KeptRun) -> bool:
    return advice_settings(space.settings) != advice_settings(kept.settings)
