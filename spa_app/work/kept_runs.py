"""What can be done with a kept run."""

from dataclasses import replace
from itertools import chain, count

from spa_app.work.cache import TRIAL
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings, Stock
from spa_core.data.identity import likeness
from spa_core.diagnostics.bridge import same_advice
from spa_core.numerics.arrays import span_of
from spa_core.settings.sections import WITHOUT_LATER_PARTS
from spa_io import KeptRun, Project
from spa_io.stored.one_stock import is_of_stock, runs_of_the_stock


def keep(space: Workspace, name: str, stock: Stock, settings: Settings) -> None:
    """Keep a run under a name. The stock's first is the base."""
    kept = KeptRun(name=" ".join(name.split()), stock=stock, settings=settings)
    runs = list(space.project.runs)
    if is_of_stock(kept, space.stock) and not runs_of_the_stock(space.project):
        runs, kept = [replace(run, base=False) for run in runs], replace(kept, base=True)
    space.set_runs(f"Kept the run '{kept.name}'", [*runs, kept])


def name_of(space: Workspace, settings: Settings) -> str | None:
    """That of any kept run of the present data with these settings, whatever its advice."""
    wanted = settings.updated(WITHOUT_LATER_PARTS)
    for kept in space.project.runs:
        if kept.stock == space.stock and kept.settings.updated(WITHOUT_LATER_PARTS) == wanted:
            return kept.name
    return None


def keep_candidate(space: Workspace, name: str, settings: Settings, unchanged: Settings) -> None:
    """Keep a run with a remedy, and the `unchanged` one that it is to be judged against."""
    runs, taken = list(space.project.runs), {kept.name for kept in space.project.runs}
    is_first = not runs_of_the_stock(space.project)
    if is_first:
        runs = [replace(run, base=False) for run in runs]
    for title, each in (("No change", unchanged), (name, settings)):
        if name_of(space, each) is None:
            numbered = (f"{title} ({number})" for number in count(2))
            free = next(text for text in chain([title], numbered) if text not in taken)
            is_base = is_first and each is unchanged
            runs.append(KeptRun(name=free, stock=space.stock, settings=each, base=is_base))
    space.set_runs(f"Kept the run '{name}'", runs)


def add_run_of(space: Workspace, name: str, other: Project) -> None:
    """The current run of another project of this stock, such as last year's.

    One with no years in common is compared only once the user has claimed it.
    """
    if likeness(other.stock, space.stock) == "other":
        raise InputError(
            f"That project is of another stock: the catch of '{other.stock.name}' is unlike that "
            f"of '{space.stock.name}'. To work on it, open it on Data."
        )
    space.cache.assess(other.stock, other.settings, slot=TRIAL)
    keep(space, name, other.stock, other.settings)


def rename(space: Workspace, kept: KeptRun, name: str) -> None:
    renamed = replace(kept, name=" ".join(name.split()))
    _swap(space, f"Renamed the run '{kept.name}' to '{renamed.name}'", kept, renamed)


def claim(space: Workspace, kept: KeptRun) -> None:
    """The user knows that it is of this stock, unlike as its catch is."""
    claimed = replace(kept, same_stock=True, base=kept.base and not space.base)
    _swap(space, f"Took the run '{kept.name}' as one of this stock", kept, claimed)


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
        ((each.subset.years or stock.years)[-1], each.subset.ages or span_of(stock.ages))
        for stock, each in ((space.stock, space.settings), (kept.stock, kept.settings))
    )
    return now == then and space.settings.advice is not None and _has_other_advice(space, kept)


def restore(space: Workspace, kept: KeptRun, with_its_advice: bool = False) -> None:
    """The present advice stays where it can, so that the catch is the one that Compare shows.

    A run of another stock becomes a project of its own.
    """
    if not is_of_stock(kept, space.stock):
        space.start_project(f"Opened the kept run '{kept.name}'", kept.stock, kept.settings)
        space.messages.tell("success", f"'{kept.stock.name}' is open as a new project.")
        return
    settings, told = kept.settings, f"'{kept.name}' is the current run."
    if keeps_advice_for(space, kept) and not with_its_advice:
        settings = replace(settings, advice=space.settings.advice)
        told += " The advice sheet and assumptions stay as they were."
    elif _has_other_advice(space, kept):
        told += " Its own advice sheet and assumptions have replaced those that you had."
    space.replace_run(f"Restored the run '{kept.name}'", kept.stock, settings)
    space.messages.tell("success", told)


def _swap(space: Workspace, action: str, kept: KeptRun, changed: KeptRun) -> None:
    space.set_runs(action, [changed if run is kept else run for run in space.project.runs])


def _has_other_advice(space: Workspace, kept: KeptRun) -> bool:
    return not same_advice(space.settings, kept.settings)
