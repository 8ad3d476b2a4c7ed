"""A project holds one stock. This module says which of its kept runs are of that stock.

Earlier releases let the runs of one stock stay when another was opened, and such projects must
still open whole. Screens, reports and merges ask here, and never use `Project.runs` to compare.
"""

from dataclasses import replace

from spa_core import Stock
from spa_core.data.identity import likeness
from spa_io.stored.project import KeptRun, Project


def is_of_stock(kept: KeptRun, stock: Stock) -> bool:
    """Whether a kept run is of this stock: as recorded, or else as their data suggest."""
    if kept.same_stock is not None:
        return kept.same_stock
    found = "same" if kept.stock is stock else likeness(kept.stock, stock)
    if found == "unknown":
        return (kept.stock.name, kept.stock.ages) == (stock.name, stock.ages)
    return found != "other"


def runs_of_the_stock(project: Project) -> tuple[KeptRun, ...]:
    return tuple(kept for kept in project.runs if is_of_stock(kept, project.stock))


def base_run(project: Project) -> KeptRun | None:
    """The kept run that the others are compared with."""
    bases = (kept for kept in project.runs if kept.base and is_of_stock(kept, project.stock))
    return next(bases, None)


def other_stocks_note(project: Project) -> str | None:
    """What a reader must know of a project that mixes stocks."""
    strangers = [kept for kept in project.runs if not is_of_stock(kept, project.stock)]
    if not strangers:
        return None
    runs = " ".join(
        f"The kept run '{kept.name}' is of another stock, '{kept.stock.name}'."
        for kept in strangers
    )
    return (
        f"{runs} Such runs are in no comparison, bridge or report. Check that the log and the "
        "text for the report are this stock's."
    )


def with_stock(project: Project, stock: Stock) -> Project:
    """The project with other data of its own stock.

    However much those differ, each kept run stays of this stock, or of another, as it was.
    """

    def standing_as_before(kept: KeptRun) -> KeptRun:
        before = is_of_stock(kept, project.stock)
        return kept if is_of_stock(kept, stock) == before else replace(kept, same_stock=before)

    return replace(project, stock=stock, runs=tuple(map(standing_as_before, project.runs)))
