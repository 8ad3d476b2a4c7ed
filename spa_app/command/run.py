"""`spa run`."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from spa_app.command.cluster import cluster_at
from spa_app.command.flags import PATH_HELP, add_reading_flags, read_options
from spa_app.command.overwriting import left_over, spare_users_files
from spa_app.command.terminal import ticking
from spa_app.reports.language import LANGUAGES
from spa_app.reports.methods import headline
from spa_app.views.tables.run import agreed_f_title
from spa_app.views.words import WEIGHTED
from spa_core import Decision, InputError, Settings
from spa_core.assess import NoCache, assess_in_parts, checked, require_advice
from spa_core.assessment import kind_of
from spa_core.facts import RunFacts
from spa_core.number_formats import estimate_text, parameter_text
from spa_core.numerics.arrays import labels_of
from spa_core.validation import not_none
from spa_core.wording import ages_text
from spa_io import Project, read_stock
from spa_io.exports.result_files import write_listed
from spa_io.formats.foreign_settings import part_with_settings
from spa_io.reading import opened_at, paths_at, settings_at
from spa_io.roles.part import Part
from spa_io.sources.disk import RESULTS_FILE
from spa_io.stored.one_stock import base_run, other_stocks_note
from spa_io.stored.settings_file import SETTINGS_FILE


def run_command(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spa run", description="Assess a stock and save the results."
    )
    parser.add_argument("path", type=Path, metavar="PATH", help=PATH_HELP)
    parser.add_argument(
        "--settings",
        type=Path,
        metavar="FILE",
        help="a settings file, SAM's model.cfg or saved fit, or NOAA's or VPA-2BOX's own input. "
        "Default: the settings.toml with the data, or else settings made from the data",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to fill")
    parser.add_argument(
        "--word", action="store_true", help="add advice.docx, report.docx, and figures as PNG"
    )
    parser.add_argument("--language", choices=LANGUAGES, help="of advice.docx. Default: en")
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="a Dask scheduler, for a closed loop. Default: this computer's cores",
    )
    add_reading_flags(parser)
    arguments = parser.parse_args(words)
    options = read_options(arguments)
    parts: list[Part] = []
    if arguments.settings:
        settings, left_out = settings_at(arguments.settings, options.catch)
        stock = read_stock(arguments.path, options)
        project = Project(stock=replace(stock, notes=(*left_out, *stock.notes)), settings=settings)
    else:
        project, parts = opened_at(arguments.path, options)
    # Unresolved, a path such as 'missing/../data' would pass the checks against overwriting.
    out = arguments.out.resolve()
    if out.exists() and out.samefile(arguments.path):
        raise InputError("--out is the folder of the data. Give the results a folder of their own.")
    # Imported late, so that `spa inspect` does not wait for the report's libraries.
    from spa_app.reports.outputs import Outputs, runs_kept

    with cluster_at(arguments.cluster) as executor, ticking() as ticker:
        run = assess_in_parts(project.stock, project.settings, NoCache(ticker.start), executor)
        require_advice(run)
        of_kept = NoCache(lambda _: ticker.start("A kept run"))
        kept, notes = runs_kept(
            project, lambda k: checked(of_kept.fit(k.stock, k.settings), k.stock, of_kept)
        )
        base = base_run(project)
        base_name = base.name if base and base.name in kept else None
        log = [*project.log, *(entry for entry in run.decisions if not _logged(entry, project))]
        ticker.start("The report")
        outputs = Outputs(
            run, project.stock, log, kept, base_name, project.texts, arguments.language or "en"
        )
        files = outputs.files(arguments.word)
    if project.settings == Settings() and (part := part_with_settings(parts)):
        notes.append(_how_to_use_settings(part, arguments.path))
    if mixed := other_stocks_note(project):
        notes.append(mixed)
    if arguments.word and outputs.pictures.problem:
        notes.append(outputs.pictures.problem)
    if arguments.cluster and not run.closed_loop:
        notes.append("--cluster is not used: only a closed loop is shared among its workers.")
    if arguments.language and not arguments.word:
        notes.append("--language is not used: it applies only to advice.docx. Add --word.")
    read = [*paths_at(arguments.path), *([arguments.settings] if arguments.settings else [])]
    if arguments.path.is_file():
        read.append(arguments.path.with_name(SETTINGS_FILE))
    notes += spare_users_files(files, out, read)
    write_listed(files, out)
    for note in (*json.loads(files[RESULTS_FILE])["notes"], *notes, *left_over(files, out, read)):
        print(f"Note: {note}")
    for check in (check for check in run.checks if not check.passed):
        kind = "Doubtful" if check.serious else "Remark"
        print(f"{kind}. {check.name}: {check.figure}. {check.remedy}.")
    print(f"The run: {kind_of(run)}.")
    status = f" ({run.fit.status})" if run.fit else ""
    last_year_f = parameter_text(run.last_year_f)
    print(f"{run.stock.name}: F in {run.stock.years[-1]} is {last_year_f}{status}.")
    mean_f = estimate_text(run.summary.mean_f[-1])
    ages = ages_text(labels_of(not_none(run.settings.fully_recruited)))
    title = f"Mean F, {ages}, {WEIGHTED[run.settings.mean_f_weighting]}"
    print(f"{title}, in {run.stock.years[-1]}: {mean_f}.")
    if (facts := RunFacts(run)).has_other_mean_f:
        agreed_f = estimate_text(facts.series["mean_f"].values[-1])
        print(f"{agreed_f_title(facts)}, in {facts.year}: {agreed_f}.")
    if advised := run.advice and headline(run, run.advice):
        print(advised)
    print(f"The results are in {arguments.out}.")
    return 0


def _how_to_use_settings(part: Part, opened: Path) -> str:
    """A note for a run on the defaults, where that part's file has settings of its own."""
    file = str(opened / part.file if opened.is_dir() else opened)
    if Path(file).name == Path(part.file).name and Path(file).is_file():
        how = f'add --settings "{file}"' if " " in file else f"add --settings {file}"
    else:
        how = "give that file, unpacked, to --settings"
    if part.has_settings:
        return f"This is not the run that {part.file} describes. For that, {how}"
    return f"To use the ages of mean F that {part.file} states, {how}"


def _logged(entry: Decision, project: Project) -> bool:
    """Whether the project's log already has this decision, from an earlier run."""
    return any((e.action, e.changes) == (entry.action, entry.changes) for e in project.log)
