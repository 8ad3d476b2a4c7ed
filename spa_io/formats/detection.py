"""Tell each file's format from its content, and list the parts of a set."""

import re
from dataclasses import replace

from spa_core import InputError
from spa_core.errors import TooManyIndices
from spa_io.formats import asap, flr_printout, lowestoft, noaa, tuning_files, vpa2box
from spa_io.formats.r.among_others import r_file_parts
from spa_io.formats.sam_config import is_sam_config
from spa_io.formats.spreadsheets import grid_parts, text_parts
from spa_io.formats.vpa2box_control import controls_in
from spa_io.formats.vpa2box_parameters import is_2box_parameters, parameter_files
from spa_io.options import ReadOptions
from spa_io.roles.naming import role_from_name, told_apart
from spa_io.roles.part import Evidence, Part
from spa_io.sources.bundle import USUAL, Files, find, folder_of, stem
from spa_io.sources.r_file import is_r_file
from spa_io.sources.sheets import is_workbook, workbook_grids
from spa_io.sources.text import lines_of
from spa_io.sources.workbook_size import unpacked_size
from spa_io.stored.stock_file import STOCK_FILE


def find_parts(files: Files, options: ReadOptions) -> list[Part]:
    """Every table in the files with its likely role. A part that fails carries its problem."""
    parts: list[Part] = []
    texts: dict[str, list[str]] = {}
    in_folder = STOCK_FILE in files
    USUAL.check_set("The set", len(files), sum(map(unpacked_size, files.values())))
    r_files = {file: data for file, data in files.items() if is_r_file(file, data)}
    for file, data in files.items():
        if file in r_files:
            continue
        try:
            if is_workbook(data):
                for sheet, grid in workbook_grids(file, data).items():
                    parts += grid_parts(file, sheet, grid, options, in_folder)
            elif not file.lower().endswith(".toml"):
                texts[file] = lines_of(file, data)
        except InputError as problem:
            parts.append(_failed(file, problem))
    lists = {file: lines for file, lines in texts.items() if lowestoft.listed_names(lines)}
    of_runs = _of_2box_runs(texts, files)
    data_files = []
    for file, lines in texts.items():
        try:
            if in_folder and file.endswith(".csv"):
                parts += text_parts(file, lines, options, in_folder)
            elif file in lists:
                parts.append(_list_part(file, lines, files))
            elif file in of_runs:
                parts.append(_no_table(file, of_runs[file]))
            elif is_sam_config(lines):
                parts.append(replace(_no_table(file, "SAM's settings"), has_settings=True))
            elif _is_stock_synthesis(lines):
                raise InputError(
                    f"{file} is a file of Stock Synthesis (SS3), which is not read. Give the catch "
                    "in numbers as a table by year and age."
                )
            elif flr_printout.is_flr_printout(lines):
                parts += flr_printout.printout_parts(file, lines)
            elif asap.is_asap_file(lines):
                parts += asap.asap_parts(file, lines)
            elif noaa.is_noaa_file(lines):
                parts += noaa.noaa_parts(file, lines)
            elif vpa2box.is_2box_file(lines):
                parts += vpa2box.two_box_parts(file, lines, files)
            elif tuning_files.is_tuning_file(lines):
                parts += tuning_files.fleet_parts(file, lines, options.decimal)
            elif tuning_files.is_ica_file(lines):
                parts += tuning_files.ica_parts(file, lines)
            elif lowestoft.is_data_file(lines):
                data_files.append(lowestoft.data_part(file, lines, options.decimal))
            else:
                parts += text_parts(file, lines, options, in_folder)
        except InputError as problem:
            parts.append(_failed(file, problem))
    parts += lowestoft.with_roles(data_files, lists, files)
    parts = r_file_parts(r_files, parts, options.catch) + parts
    listed = [lowestoft.listed_files(file, lines, files) for file, lines in lists.items()]
    return _distinct(_without_older_fleets(_with_listed_failures(parts, listed), listed))


def _of_2box_runs(texts: dict[str, list[str]], files: Files) -> dict[str, str]:
    """The control files and parameter files, each with a remark that says which it is."""
    controls = controls_in({file: files[file] for file in texts})
    data = [file for file, lines in texts.items() if vpa2box.is_2box_file(lines)]
    parameters = [
        *filter(is_2box_parameters, texts),
        *(find(files, control.parameters, control.file) for control in controls),
        *(name for file in data for name in parameter_files(file, files)),
    ]
    remarks = {file: "VPA-2BOX parameters" for file in parameters if file and file not in data}
    return remarks | {control.file: "VPA-2BOX control file" for control in controls}


def _is_stock_synthesis(lines: list[str]) -> bool:
    """By the version that it writes first, or by its own comment on the first year."""
    versioned = any(re.match(r"\s*#V3\.\d\d", line) for line in lines[:5])
    return versioned or any(
        re.match(r"\s*\d+\s+#_(styr|StartYr)\b", line[:200]) for line in lines[:40]
    )


def _no_table(file: str, remark: str) -> Part:
    return Part(name=file, file=file, role="unused", remark=remark)


def _failed(file: str, problem: InputError) -> Part:
    """The part for a file that cannot be read, in the role that its name suggests."""
    role, share = role_from_name(stem(file)) or (None, "")
    if isinstance(problem, TooManyIndices):
        role = "index"  # whatever its name, its fleets must not vanish
    evidence = Evidence.NAME if role else Evidence.NONE
    return Part(name=file, file=file, role=role, share=share, evidence=evidence, problem=problem)


def _list_part(file: str, lines: list[str], files: Files) -> Part:
    """The part for a Lowestoft list. It has a problem if a file that it names is absent."""
    names = [name for name in lowestoft.listed_names(lines) or [] if name.strip("*")]
    absent = [name for name in names if find(files, name, file) is None]
    problem = InputError(f"{file} lists files that are not in the set: {', '.join(absent)}.")
    return replace(_no_table(file, "list of files"), problem=problem if absent else None)


def _with_listed_failures(parts: list[Part], lists: list[list[str]]) -> list[Part]:
    """A listed file keeps its role when it is too damaged to be recognised."""
    roles = {
        file: role
        for members in lists
        for file, role in zip(members, lowestoft.LIST_ORDER, strict=False)
    }
    return [
        replace(part, role=roles[part.file], evidence=Evidence.LISTED)
        if part.problem and part.file in roles and part.evidence < Evidence.LISTED
        else part
        for part in parts
    ]


def _without_older_fleets(parts: list[Part], lists: list[list[str]]) -> list[Part]:
    """A fleet that is in the listed tuning file is not taken again from an unlisted one."""
    listed = {file for members in lists for file in members}
    fleets = {
        (folder_of(part.file), part.index.name): part.file
        for part in parts
        if part.file in listed and part.index and part.role == "index"
    }
    return [
        replace(part, role="unused", superseded_by=fleets[folder_of(part.file), part.index.name])
        if part.index
        and part.file not in listed
        and (folder_of(part.file), part.index.name) in fleets
        else part
        for part in parts
    ]


def _distinct(parts: list[Part]) -> list[Part]:
    """The parts, with a number added to any name that repeats."""
    names = told_apart(part.name for part in parts)
    return [replace(part, name=name) for part, name in zip(parts, names, strict=True)]
