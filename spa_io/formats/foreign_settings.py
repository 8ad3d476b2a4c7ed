"""The settings that another program's input files hold beside their data."""

from spa_core import InputError, Settings
from spa_core.validation import not_none
from spa_io.formats.noaa import is_noaa_file
from spa_io.formats.noaa_settings import noaa_settings
from spa_io.formats.r.contents import r_settings
from spa_io.formats.sam_config import config_keys, is_sam_config
from spa_io.formats.sam_settings import sam_settings
from spa_io.formats.vpa2box import is_2box_file, two_box_parts
from spa_io.formats.vpa2box_parameters import parameter_files, two_box_settings
from spa_io.sources.bundle import Files
from spa_io.sources.r_file import is_r_file
from spa_io.sources.text import lines_of


def foreign_settings(
    files: Files, file: str, chosen: str | None = None
) -> tuple[Settings, list[str]] | None:
    """The settings that go with the data in `file`, and notes on what they leave out.

    None if its format holds no settings. `chosen` names one of several fits.
    """
    if is_r_file(file, files[file]):
        return r_settings(file, files[file], chosen)
    lines = lines_of(file, files[file])
    if is_sam_config(lines):
        keys, notes = config_keys(file, lines)
        settings, more = sam_settings(file, keys)
        return settings, notes + more
    if is_noaa_file(lines):
        return noaa_settings(file, lines)
    if not is_2box_file(lines):
        return None
    found = parameter_files(file, files)
    catch, *others = (part for part in two_box_parts(file, lines, {}) if part.role == "catch")
    if others or len(found) != 1:
        raise InputError(
            f"{file}: its settings need a run of one stock, with its parameter file (.p1)."
        )
    table = not_none(catch.table)
    return two_box_settings(
        found[0],
        lines_of(found[0], files[found[0]]),
        not_none(table.years),
        not_none(table.ages),
        bool(catch.plus_group),
    )
