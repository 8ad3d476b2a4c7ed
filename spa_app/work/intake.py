"""Files on their way into a workspace: read, asked about, and put to use."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from spa_app.work.cache import Cancelled
from spa_app.work.file_settings import offer_in, take_settings
from spa_app.work.state import Intake, ReadingInUse, State
from spa_app.work.switches import switched_off
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings
from spa_core.data.differences import differences
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.interview import Answer, Interview
from spa_core.data.merging.same_series import unused_name
from spa_core.data.merging.stocks import SAME_STOCK, blank_year
from spa_core.validation import not_none
from spa_core.wording import choices_text
from spa_io import ReadOptions, read_project
from spa_io.formats.foreign_settings import part_with_settings
from spa_io.options import ROLE_TITLES, Role
from spa_io.reading import FileSet, Reading, parse_project, settings_in
from spa_io.roles.choosing import REPEATABLE
from spa_io.roles.part import Evidence, Part
from spa_io.sources.bundle import PROJECT_FILE, Files, is_zip, stem, unpack
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.stored.stock_file import STOCK_FILE
from spa_io.updating.arrival import examine, has_tables_of
from spa_io.updating.new_files import with_headers
from spa_io.updating.replacing import with_all_data_replaced, with_tables_replaced
from spa_io.updating.update import Update, updated

PASTED = "Pasted table"
WAITING_FILE = "waiting.msgpack"  # the browser's copy of a project holds the files that wait in it
OF_A_PROJECT = (PROJECT_FILE, SETTINGS_FILE, WAITING_FILE, "stock/", "runs/")


def open_sample(space: Workspace, folder: Path) -> None:
    project = read_project(folder)
    space.start_project(
        f"Opened the sample '{project.stock.name}'", project.stock, project.settings
    )
    space.work = replace(space.work, given_log=space.project.log, is_sample=True)


def take_in(
    space: Workspace, uploads: Iterable[tuple[str, bytes]], options: ReadOptions | None = None
) -> None:
    """Open any project among the files; then apply a settings file, or take in the data."""
    sent = list(uploads)
    project, files = _project_and_other_files(sent)
    if project:
        name, members = project
        space.open_project(f"Opened the project {name}", parse_project(members))
        space.messages.tell("success", f"Opened the project '{space.stock.name}'.")
        if not files:
            return
    only = next(iter(files)) if len(files) == 1 else ""
    if only.lower().endswith(".toml") and only != STOCK_FILE:
        _apply_settings(space, only, files[only])
    elif only.lower().endswith(".cfg"):
        take_settings(space, offer_in(FileSet(files), only))
    else:
        options, name = options or ReadOptions(), stem(sent[0][0] if len(sent) == 1 else only)
        file_set = FileSet(with_headers(files, space.stock, options.roles), options, name)
        receive(space, Intake(file_set, behind=_waiting(space)))


def paste(space: Workspace, text: str, role: Role | None = None, name: str = "") -> None:
    """With no name, it gets one that no index has, so that it cannot pass for that index."""
    name, waiting = " ".join(name.split()), _waiting(space)
    if "/" in name or "\\" in name:
        raise InputError("The name of a pasted table cannot hold / or \\.")
    taken = [stem(file) for file in waiting.files.files] if waiting else []
    if not name:
        taken += [index.name for index in space.stock.indices]
    name = unused_name(name or PASTED, taken)
    file = f"{name}.txt" if "." in name else name  # or its end would pass for a type of file
    take_in(space, [(file, text.encode())], ReadOptions(roles={file: role} if role else {}))


def receive(space: Workspace, intake: Intake, always_ask: bool = False) -> None:
    """Use the files, or hold them for a decision. Whatever goes wrong, the open stock stays."""
    intake = Intake(intake.files, answers=intake.answers, behind=intake.behind)
    try:
        arrival = examine(intake.files, space.stock, space.work.is_sample)
    except InputError as problem:
        space.intake = replace(intake, parts=parts_found(intake.files), problem=problem)
        return
    intake = replace(intake, parts=arrival.parts, arrival=arrival)
    if arrival.kind == "another_stock" and not always_ask:
        _open_as_another_stock(space, intake)
    elif intake.behind and not doubts_the_stock(intake):
        _join(space, intake.behind, intake)
    elif arrival.kind == "addition" and not (always_ask and arrival.new):
        _add(space, intake)
    else:
        space.intake = intake


def discard(space: Workspace) -> None:
    """Put the latest files away, or the latest way to read them. Earlier files still wait."""
    intake = not_none(space.intake)
    if in_use := intake.in_use:
        space.intake = Intake(in_use.files, in_use.parts, in_use=in_use)
    else:
        space.intake = intake.behind


def parts_found(files: FileSet) -> tuple[Part, ...]:
    """For the user to give roles to, where the files cannot be read as they are."""
    with suppress(InputError):
        return tuple(files.parts)
    return ()


# The user's decision on files that wait


def doubts_the_stock(intake: Intake) -> bool:
    """Whether the user has yet to say that the files are of the open stock."""
    kind = not_none(intake.arrival).kind
    return kind in ("perhaps_this_stock", "another_stock") and SAME_STOCK not in intake.answers


def confirm_stock(space: Workspace) -> None:
    """What cannot be merged can only replace the data."""
    intake = not_none(space.intake)
    if not_none(intake.arrival).new is None:
        replace_instead(space)
    else:
        receive(space, replace(intake, answers={SAME_STOCK: "take"}), always_ask=True)


def open_as_another_stock(space: Workspace) -> None:
    _open_as_another_stock(space, not_none(space.intake))


def answer_merge(space: Workspace, subject: str | None, choice: Answer = "take") -> None:
    """No subject forgets every answer."""
    intake = not_none(space.intake)
    space.intake = replace(intake, answers={**intake.answers, subject: choice} if subject else {})


def pending_update(space: Workspace) -> Update | None:
    """Raises OpenQuestions until they are answered."""
    intake = space.intake
    if intake is None or intake.arrival is None or (new := intake.arrival.new) is None:
        return None
    return space.cache.remember_long(
        "update",
        (space.project, new.stock, intake.answers),
        partial(updated, space.project, new, source_text(intake.files), intake.answers),
    )


def confirm_update(space: Workspace) -> None:
    update = not_none(pending_update(space))
    space.take_update(update.project)
    space.use_up_files()
    to_do = update.account.get("To do", [])
    space.messages.tell(
        "success",
        " ".join(["The data are merged. Compare shows what that did to the run.", *to_do]),
    )


def replaces_a_table(space: Workspace) -> bool:
    """Whether any of the files that wait has a table of the stock's to take the place of."""
    intake = not_none(space.intake)
    new = not_none(intake.arrival).new
    return new is not None and has_tables_of(space.stock, new.stock, Interview(intake.answers))


def replace_instead(space: Workspace) -> None:
    """The files take the place of the stock's data, or of those tables. The project stays."""
    intake, before, old = not_none(space.intake), space.state, space.stock
    reading, source = intake.files.read(old), source_text(intake.files)
    if not reading.has_catch:
        new = not_none(not_none(intake.arrival).new)
        stock = with_tables_replaced(old, reading, new, intake.answers)
        try:
            action = f"Replaced tables from {source}"
            space.change_data(action, stock, must_run=not space.run_problem)
        except Cancelled:
            raise
        except InputError as problem:
            raise InputError(f"With those tables replaced, there is no run. {problem}") from problem
        told = [f"{title}: {how.lower()}." for title, how in differences(old, stock)]
    elif settings := settings_in(intake.files.files):
        settings = replace(settings, advice=settings.advice or space.settings.advice)
        stock = replace(reading.stock, name=old.name)
        space.replace_run(f"Replaced the data and settings from {source}", stock, settings)
        told = ["Your kept runs, log and text stay."]
    else:
        space.change_data(f"Replaced the data from {source}", with_all_data_replaced(old, reading))
        told = ["Your settings, kept runs, log and text stay."]
    space.messages.tell("success", " ".join([f"Loaded {source} into '{old.name}'.", *told]))
    space.use_up_files()
    note_use(space, intake.files, reading, before)


def add_year(space: Workspace) -> None:
    year = space.stock.years[-1] + 1
    space.take_update(
        updated(space.project, NewData(blank_year(space.stock), year), "the table editor").project
    )
    space.messages.tell(
        "info", f"{year} is added. Type in its catch, and its row of each other table."
    )


def note_use(
    space: Workspace, files: FileSet, reading: Reading, before: State, with_changes: bool = False
) -> None:
    """Remember what the files gave, and offer any settings that came with their catch."""
    parts, before = tuple(reading.parts), replace(before, intake=None)
    after = None if with_changes else space.project
    in_use = ReadingInUse(files, parts, reading.stock, reading.has_catch, before, after)
    if not (space.intake and space.intake.files is not files and space.intake.is_waiting):
        space.intake = Intake(files, parts, in_use=in_use)
    if reading.has_catch:
        part = part_with_settings(parts)
        space.offer = offer_in(files, part.file) if part else None


def source_text(files: FileSet) -> str:
    names = list(files.files)
    return ", ".join(names[:3]) + (" and more" if len(names) > 3 else "")


def roles_text(parts: Iterable[Part]) -> str:
    """What the tables in use were read as."""
    roles = (part.role for part in parts if part.role and part.role != "unused")
    return "; ".join(dict.fromkeys(ROLE_TITLES[role] for role in roles))


def _project_and_other_files(
    sent: list[tuple[str, bytes]],
) -> tuple[tuple[str, Files] | None, Files]:
    """A project has its name and its members. It may be zipped or not, or lie in another zip."""
    projects: list[tuple[str, Files]] = []

    def without_projects(files: Iterable[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
        others = []
        for name, data in files:
            if is_zip(name, data) and PROJECT_FILE in (members := unpack([(name, data)])):
                projects.append((name, members))
            else:
                others.append((name, data))
        return others

    files = unpack(without_projects(sent))
    if PROJECT_FILE in files:
        projects, files = [*projects, (sent[0][0], files)], {}
    files = dict(without_projects(files.items()))
    if len(projects) > 1:
        raise InputError(
            f"{projects[0][0]} and {projects[1][0]} are both projects. Open one, and add the "
            "other's run on Compare."
        )
    for _, members in projects:
        files |= {name: data for name, data in members.items() if not name.startswith(OF_A_PROJECT)}
    return next(iter(projects), None), files


def _apply_settings(space: Workspace, name: str, data: bytes) -> None:
    space.change(f"Applied {name}", not_none(settings_in({SETTINGS_FILE: data})))
    text = f"Applied the settings in {name}."
    if off := switched_off(space.stock):
        text += f" These indices are not ticked, and so not used: {choices_text(off)}."
    space.messages.tell("success", text)


def _open_as_another_stock(space: Workspace, intake: Intake) -> None:
    reading, settings = intake.files.read(), settings_in(intake.files.files)
    stock, source, earlier = reading.stock, source_text(intake.files), space.stock.name
    space.intake, before = intake.behind, space.state
    text = (
        f"Loaded {source}: {stock.years[0]}–{stock.years[-1]}, "
        f"ages {stock.ages[0]}–{stock.age_labels[-1]}."
    )
    if space.is_own_work:
        text += f" It is a new project. '{earlier}' is under Project → Recent work, and Undo."
    space.start_project(f"Loaded {source}", stock, settings or Settings())
    space.messages.tell("success", text)
    note_use(space, intake.files, reading, before)


def _add(space: Workspace, intake: Intake) -> None:
    before, reading = space.state, intake.files.read(space.stock)
    source = source_text(intake.files)
    space.change_data(f"Added {source}", reading.stock)
    space.messages.tell(
        "success", f"Added {source} to '{space.stock.name}', as: {roles_text(reading.parts)}."
    )
    note_use(space, intake.files, reading, before)


def _waiting(space: Workspace) -> Intake | None:
    intake = space.intake
    return intake and (intake if intake.arrival else intake.behind)


def _join(space: Workspace, earlier: Intake, later: Intake) -> None:
    """One merge of both. A table that comes again, with the same years, corrects the first."""
    first, second = earlier.files, later.files
    corrected = _corrected_parts(earlier, later)
    set_aside: dict[str, Role] = {
        part.name: "unused" for part in corrected if part.file not in second.files
    }
    options = ReadOptions(
        catch=second.options.catch or first.options.catch,
        roles=_roles_to_hold(earlier) | set_aside | _roles_to_hold(later),
        orientation={**first.options.orientation, **second.options.orientation},
        decimal=second.options.decimal or first.options.decimal,
        marks={**first.options.marks, **second.options.marks},
        dashes_as_zeros=first.options.dashes_as_zeros or second.options.dashes_as_zeros,
    )
    name = second.name if not_none(later.arrival).has_catch else first.name
    files = FileSet({**first.files, **second.files}, options, name)
    answers = later.answers if corrected else {**earlier.answers, **later.answers}
    receive(space, Intake(files, answers=answers, behind=earlier.behind), always_ask=True)
    if corrected:
        space.messages.tell("info", f"The later copy is used, of: {roles_text(corrected)}.")


def _corrected_parts(earlier: Intake, later: Intake) -> list[Part]:
    """Raises InputError where the two cannot be one merge, and neither corrects the other."""
    corrected = []
    for old in (part for part in earlier.parts if part.role != "unused" and part.table):
        is_overwritten = old.file in later.files.files
        rivals = [
            new
            for new in later.parts
            if new.role == old.role and (new.file == old.file or old.role not in REPEATABLE)
        ]
        if any(new.table and new.table.years == not_none(old.table).years for new in rivals):
            corrected.append(old)
        elif rivals or is_overwritten:
            raise InputError(
                f"'{old.name}' is waiting, and these files have its name or its role, with other "
                "data. Merge or cancel it first."
            )
    return corrected


def _roles_to_hold(intake: Intake) -> dict[str, Role]:
    """The user's choices; and a catch that has no name, which a named table would push aside."""
    unnamed: Mapping[str, Role] = {
        part.name: "catch"
        for part in intake.parts
        if part.role == "catch" and part.evidence == Evidence.NONE
    }
    return {**unnamed, **intake.files.options.roles}
