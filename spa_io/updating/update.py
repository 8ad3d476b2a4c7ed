"""New data merged into a project, with an account of what that changes."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spa_core import Change, Decision, InputError, Stock
from spa_core.data.differences import Revision, every_table, filled_rows, revisions
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.interview import Answer
from spa_core.data.merging.same_indices import Matches
from spa_core.data.merging.stocks import merged
from spa_core.data.stock import AGE_TABLES, N_OF_F
from spa_core.fits.method import is_replaced
from spa_core.history import with_advice_recorded
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import assess_alone
from spa_core.settings.decisions import changed_settings
from spa_core.settings.moving_on import for_the_new_year, moved_on
from spa_core.wording import choices_text, count_text, has_code, ranges_text, span_text
from spa_io.stored.one_stock import base_run, with_stock
from spa_io.stored.project import KeptRun, Project

MOST_LOGGED = 200  # revised cells
SETTINGS_CHANGED = "Settings that change"


@dataclass(frozen=True)
class Update:
    """`account` is what the user should know before confirming, under headings."""

    project: Project
    account: dict[str, list[str]]
    revised: list[Revision]
    changes: list[Change]  # of the settings that have an effect


def updated(
    project: Project,
    new: NewData,
    source: str,
    answers: Mapping[str, Answer] | None = None,
    progress: Progress = no_progress,
) -> Update:
    """The project with the new data merged in, and an account of the changes.

    The earlier run is kept as the base. `source` names the files in the log. Raises OpenQuestions
    while a doubt has no answer.
    """
    old, result = project.stock, merged(project.stock, new, answers)
    fresh = [name for name, old_name in result.matches.items() if old_name is None]
    stock = without_notes_on_known_indices(old, result.stock, result.matches)
    before, settings = project.settings, moved_on(project.settings, old, stock)
    runs, to_do = project.runs, []
    with suppress(InputError):  # data that could not be run leave no run to keep
        run = assess_alone(old, before, progress)
        before = run.settings
        if stock.years[-1] > old.years[-1]:
            settings = with_advice_recorded(settings, run)
        # More data for the same year leave last year's run as the base.
        earlier = base_run(project)
        if stock.years != old.years or not earlier or earlier.stock.years[-1] >= old.years[-1]:
            base = KeptRun(name=f"Run to {old.years[-1]}", stock=old, settings=before, base=True)
            runs = _with_base(project, base)
    try:
        settings = assess_alone(stock, settings, progress).settings
    except InputError as problem:
        to_do.append(str(problem))
    added, revised = set(stock.years) - set(old.years), revisions(old, stock)
    changes = () if to_do else changed_settings(before, settings)
    in_effect = [change for change in changes if not is_replaced(change.key, before, settings)]
    if before.fully_recruited and any(change.key == "fully_recruited" for change in changes):
        to_do.append(
            f"Mean F was over ages {span_text(before.fully_recruited)}, and the new data give "
            "others. To keep those, set them on Tune, under Model."
        )
    absent = [index.name for index in old.indices if index.name not in result.matches.values()]
    named = settings.fit.index_names if settings.fit else None
    if named and (left_out := set(fresh) - set(named)):
        to_do.append(
            f"The fit names its indices. To use {choices_text(sorted(left_out))}, go to Fit."
        )
    if added:
        to_do += for_the_new_year(before, settings, stock.years[-1])
    if added and project.texts:
        to_do.append("Your text for the advice report is last year's. Check it.")
    unasked = {subject.casefold() for subject in answers or ()} - {
        subject.casefold() for subject in result.settled
    }
    account = {
        "Your answers": [f"{subject}: {done}" for subject, done in result.settled.items()],
        "Answers that no question asked for": sorted(unasked),
        "Years added": [ranges_text(added)] if added else [],
        "Rows added": [] if added else _rows_added(old, stock),
        "Revised": [count_text(len(revised), "cell")] if revised else [],
        "New tables": [
            title
            for title in every_table(replace(stock, indices=()))
            if title not in every_table(old)
        ],
        f"Still lacking {stock.years[-1]}": _lacking(old, stock, result.repeated) if added else [],
        "Indices matched": [
            _match_text(stock, name, old_name)
            for name, old_name in result.matches.items()
            if old_name
        ],
        "Indices that are new": fresh,
        "Indices not in these files, and kept": absent,
        SETTINGS_CHANGED: [
            f"{change.key}: {change.before} → {change.after}" for change in in_effect
        ],
        "To do": to_do,
        "Notes": [
            *result.remarks,
            *(
                note
                for note in stock.notes
                if note not in old.notes and not has_code(note, "repeated_in_merge")
            ),
        ],
    }
    cells = [
        Change(
            f"{revision.table}, {revision.place}",
            f"{revision.before:.10g}",
            f"{revision.after:.10g}",
        )
        for revision in revised[:MOST_LOGGED]
    ]
    answered = [Change(subject, "in doubt", done) for subject, done in result.settled.items()]
    if added:
        action = f"Updated from {source}, adding {ranges_text(added)}"
    else:
        action = f"Updated from {source}"
    entry = Decision(action=action, changes=(*answered, *cells, *changes))
    project = replace(project, settings=settings, runs=runs, log=(*project.log, entry))
    project = with_stock(project, stock)
    account = {heading: lines for heading, lines in account.items() if lines}
    return Update(project, account, revised, in_effect)


def without_notes_on_known_indices(old: Stock, stock: Stock, matches: Matches) -> Stock:
    """The stock without the reader's notes on what it assumed of indices that `old` has.

    Such an index keeps its old description, so those assumptions were not used.
    """
    fresh = {name for name, known in matches.items() if known is None}
    notes = (
        note
        for note in stock.notes
        if note in old.notes
        or not has_code(note, "index_assumption")
        or fresh & {*note.values["indices"]}
    )
    return replace(stock, notes=tuple(notes))


def _with_base(project: Project, base: KeptRun) -> tuple[KeptRun, ...]:
    """The project's kept runs with this one added as the only base, under a name not yet taken."""
    taken = {run.name for run in project.runs}
    name, copy = base.name, 1
    while name in taken:
        copy += 1
        name = f"{base.name} ({copy})"
    return (*(replace(run, base=False) for run in project.runs), replace(base, name=name))


def _match_text(stock: Stock, name: str, old_name: str) -> str:
    text = old_name if name == old_name else f"{old_name} (as '{name}')"
    return text if stock.index(old_name).used else f"{text}, still switched off"


def _rows_added(old: Stock, stock: Stock) -> list[str]:
    before, found = every_table(old), []
    for title, table in every_table(stock).items():
        if rows := filled_rows(table) - (filled_rows(before[title]) if title in before else set()):
            found.append(f"{title}: {ranges_text(rows)}")
    return found


def _lacking(old: Stock, stock: Stock, repeated: tuple[str, ...]) -> list[str]:
    """The tables whose new year repeats the one before, or is missing though that one is there.

    N and F of a stored result or a simulation are not counted, as nobody has to supply them.
    """

    def having(data: Stock) -> list[str]:
        year = data.years[-1]
        return [
            title
            for title, table in every_table(data).items()
            if year in table.rows and not np.isnan(table.values[table.rows.index(year)]).all()
        ]

    now, results = having(stock), [AGE_TABLES[key][0] for key in (*N_OF_F, *N_OF_F.values())]
    return [
        *(f"{title} (the year before is repeated)" for title in repeated),
        *(title for title in having(old) if title not in (*now, *results)),
    ]
