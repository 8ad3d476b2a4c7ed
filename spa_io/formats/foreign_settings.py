"""The settings that another program's input files hold beside their data."""

from collections.abc import Sequence

from spa_core import InputError, Settings
from spa_core.validation import not_none
from spa_io.formats.asap import asap_parts, is_asap_file
from spa_io.formats.noaa import is_noaa_file
from spa_io.formats.noaa_settings import noaa_settings
from spa_io.formats.r.contents import r_parts, r_settings
from spa_io.formats.sam_config import config_keys, is_sam_config
from spa_io.formats.sam_settings import sam_settings
from spa_io.formats.vpa2box import is_2box_file, two_box_parts
from spa_io.formats.vpa2box_parameters import parameter_files, two_box_settings
from spa_io.roles.part import Part
from spa_io.sources.bundle import Files
from spa_io.sources.r_file import is_r_file
from spa_io.sources.text import lines_of


def part_with_settings(parts: Sequence[Part]) -> Part | None:
    """Among parts in their final roles, that whose file describes a run, or else states mean F."""
    ours = [part for part in parts if part.role == "catch" or not (part.table or part.problem)]
    of_a_run = next((part for part in ours if part.has_settings), None)
    return of_a_run or next((part for part in ours if part.mean_f), None)


def _of_mean_f(file: str, parts: Sequence[Part]) -> tuple[Settings, list[str]]:
    if (mean_f := parts[0].mean_f) is None:
        raise InputError(f"{file} holds no fit of SAM and no ages of mean F, and so no settings.")
    settings = Settings(fully_recruited=mean_f.ages, mean_f_weighting=mean_f.weighting)
    return settings, [f"Of the settings, {file} gives only mean F: {mean_f.text}."]


def foreign_settings(
    files: Files, file: str, chosen: str | None = None
) -> tuple[Settings, list[str]] | None:
    """The settings that go with the data in `file`, and notes on what they leave out.

    None if its format holds no settings. `chosen` names one of several fits. Settings without a
    fit state only the file's ages of mean F.
    """
    if is_r_file(file, files[file]):
        found = r_settings(file, files[file], chosen)
        return found or _of_mean_f(file, r_parts(file, files[file], chosen))
    lines = lines_of(file, files[file])
    if is_asap_file(lines):
        return _of_mean_f(file, asap_parts(file, lines))
    if is_sam_config(lines):
        keys, notes = config_keys(file, lines)
        settings, more = sam_settings(file, keys)
        return settings, notes + more
    if is_noaa_file(lines):
        return noaa_settings(file, lines)
    if not is_2box_file(lines):
        return None
    parameters = parameter_files(file, files)
    catch, *others = (part for part in two_box_parts(file, lines, {}) if part.role == "catch")
    if others or len(parameters) != 1:
        raise InputError(
            f"{file}: its settings need a run of one stock, with its parameter file (.p1)."
        )
    table = not_none(catch.table)
    return two_box_settings(
        parameters[0],
        lines_of(parameters[0], files[parameters[0]]),
        not_none(table.years),
        not_none(table.ages),
        bool(catch.plus_group),
    )
