"""Files on their way into a workspace: read, asked about, and put to use."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from spa_app.work.file_settings import offer_in, take_settings
from spa_app.work.state import Intake, ReadingInUse, State
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings
from spa_core.data.differences import differences
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.questions import Answer, Interview
from spa_core.data.merging.same_series import unused_name
from spa_core.data.merging.stocks import SAME_STOCK, blank_year
from spa_core.validation import given
from spa_io import ReadOptions, read_project
from spa_io.options import ROLE_TITLES, Role
from spa_io.reading import FileSet, Reading, parse_project, settings_in
from spa_io.roles.part import Evidence, Part
from spa_io.sources.bundle import PROJECT_FILE, is_zip, stem, unpack
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.stored.stock_file import STOCK_FILE
from spa_io.updating.arrival import examine, has_tables_of
from spa_io.updating.new_files import with_headers
from spa_io.updating.replacing import with_all_data_replaced, with_tables_replaced
from spa_io.updating.update import Update, updated

PASTED = "Pasted table"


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
    projects = [each for each in sent if is_zip(*each) and PROJECT_FILE in unpack([each])]
    if len(projects) > 1:
        raise InputError(
            f"{projects[0][0]} and {projects[1][0]} are both projects. Open one, and add the "
            "other's run on Compare."
        )
    others = [each for each in sent if each not in projects]
    files = unpack(others)
    if PROJECT_FILE in files:  # its members, unzipped
        projects, files = others, {}
    if projects:
        space.open_project(f"Opened the project {projects[0][0]}", parse_project(unpack(projects)))
        space.messages.tell("success", f"Opened the project '{space.stock.name}'.")
        if not files:
            return
    only = others[0][0] if len(others) == 1 else ""
    if only.lower().endswith(".toml") and STOCK_FILE not in files:
        space.change(f"Applied {only}", given(settings_in({SETTINGS_FILE: files[only]})))
        space.messages.tell("success", f"Applied the settings in {only}.")
    elif only.lower().endswith(".cfg"):
        take_settings(space, offer_in(FileSet(files), only))
    else:
        options = options or ReadOptions()
        file_set = FileSet(with_headers(files, space.stock, options.roles), options, stem(only))
        receive(space, Intake(file_set, behind=_waiting(space)))


def paste(space: Workspace, text: str, role: Role | None = None, name: str = "") -> None:
    """With no name, it gets one that no index has, so that it cannot pass for that index."""
    name, waiting = " ".join(name.split()), _waiting(space)
    if "/" in name or "\\" in name:
        raise InputError("The name of a pasted table cannot hold / or \\.")
    if not name:
        taken = [index.name for index in space.stock.indices]
        name = unused_name(PASTED, [*taken, *(waiting.files.files if waiting else ())])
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
    elif intake.behind:
        receive(space, _joined(intake.behind, intake), always_ask=True)
    elif arrival.kind == "addition" and not (always_ask and arrival.new):
        _add(space, intake)
    else:
        space.intake = intake


def discard(space: Workspace) -> None:
    """Put the latest files away, or the latest way to read them. Earlier files still wait."""
    intake = given(space.intake)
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
    kind = given(intake.arrival).kind
    return kind in ("perhaps_this_stock", "another_stock") and SAME_STOCK not in intake.answers


def confirm_stock(space: Workspace) -> None:
    """What cannot be merged can only replace the data."""
    if given(given(space.intake).arrival).new is None:
        replace_instead(space)
    else:
        answer_merge(space, SAME_STOCK)


def open_as_another_stock(space: Workspace) -> None:
    _open_as_another_stock(space, given(space.intake))


def answer_merge(space: Workspace, subject: str | None, choice: Answer = "take") -> None:
    """No subject forgets every answer."""
    intake = given(space.intake)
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
    update = given(pending_update(space))
    space.take_update(update.project)
    space.intake = None
    to_do = update.account.get("To do", [])
    space.messages.tell(
        "success",
        " ".join(["The data are merged. Compare shows what that did to the run.", *to_do]),
    )


def replaces_a_table(space: Workspace) -> bool:
    """Whether any of the files that wait has a table of the stock's to take the place of."""
    intake = given(space.intake)
    new = given(intake.arrival).new
    return new is not None and has_tables_of(space.stock, new.stock, Interview(intake.answers))


def replace_instead(space: Workspace) -> None:
    """The files take the place of the stock's data, or of those tables. The project stays."""
    intake, before, old = given(space.intake), space.state, space.stock
    reading, source = intake.files.read(old), source_text(intake.files)
    if not reading.has_catch:
        new = given(given(intake.arrival).new)
        stock = with_tables_replaced(old, reading, new, intake.answers)
        space.change_data(f"Replaced tables from {source}", stock)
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
    space.intake = Intake(files, parts, in_use=in_use)
    if reading.has_catch:
        with_settings = (
            part.file
            for part in parts
            if part.has_settings and (part.role == "catch" or not (part.table or part.problem))
        )
        file = next(with_settings, None)
        space.offer = offer_in(files, file) if file else None


def source_text(files: FileSet) -> str:
    names = list(files.files)
    return ", ".join(names[:3]) + (" and more" if len(names) > 3 else "")


def roles_text(parts: Iterable[Part]) -> str:
    """What the tables in use were read as."""
    roles = (part.role for part in parts if part.role and part.role != "unused")
    return "; ".join(dict.fromkeys(ROLE_TITLES[role] for role in roles))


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


def _joined(earlier: Intake, later: Intake) -> Intake:
    """One merge of both. A file of the same name takes the place of the earlier one."""
    first, second = earlier.files.options, later.files.options
    roles = _roles_to_hold(earlier) | _roles_to_hold(later)
    options = ReadOptions(
        catch=second.catch or first.catch,
        roles=roles,
        orientation={**first.orientation, **second.orientation},
        decimal=second.decimal or first.decimal,
        marks={**first.marks, **second.marks},
        dashes_as_zeros=first.dashes_as_zeros or second.dashes_as_zeros,
    )
    files = FileSet({**earlier.files.files, **later.files.files}, options, earlier.files.name)
    revised = earlier.files.files.keys() & later.files.files.keys()
    return Intake(files, answers={} if revised else earlier.answers)


def _roles_to_hold(intake: Intake) -> dict[str, Role]:
    """The user's choices; and a catch that has no name, which a named table would push aside."""
    unnamed: Mapping[str, Role] = {
        part.name: "catch"
        for part in intake.parts
        if part.role == "catch" and part.evidence == Evidence.NONE
    }
    return {**unnamed, **intake.files.options.roles}
