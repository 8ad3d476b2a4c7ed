"""The parameter file of VPA-2BOX: M, and the run that it describes as our own settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from spa_core import AdaptFit, InputError, OldestAge, Settings
from spa_core.wording import ages_text
from spa_io.cells.numerals import to_number
from spa_io.formats.free_format import leading_values, tokens, whole_numbers
from spa_io.formats.vpa2box_control import content_of, controls_of
from spa_io.sources.bundle import Files, find, folder_of, stem

FIXED, AS_THE_LAST_ESTIMATED = 0, -0.1  # methods; any other below 0 names a parameter by number
MOST_PARAMETERS = 10_000


@dataclass(frozen=True)
class Parameter:
    value: float
    method: float


def is_2box_parameters(file: str) -> bool:
    return re.search(r"\.p\d+$", file.lower()) is not None


def parameter_files(file: str, files: Files) -> list[str]:
    """The parameter files that could go with a data file.

    They are those that its control files name; failing that, those with its stem; and failing that,
    any in the set.
    """
    if controls := controls_of(file, files):
        named = (find(files, control.parameters, control.file) for control in controls)
        return list(dict.fromkeys(filter(None, named)))
    alike = [
        name
        for name in files
        if name != file
        and stem(name).casefold() == stem(file).casefold()
        and (is_2box_parameters(name) or name.lower().endswith(".par"))
    ]
    beside = [name for name in alike if folder_of(name) == folder_of(file)] or alike
    numbered = [name for name in beside if name[-1] == file[-1]]  # .d2 goes with .p2
    return numbered or beside or list(filter(is_2box_parameters, files))


def natural_mortality(
    file: str, lines: Sequence[str], years: int, ages: Sequence[int]
) -> tuple[list[float], list[str]]:
    """M at age, and notes.

    In the file, M comes after a parameter for each age but the last, and an F ratio for each year.
    """
    first = len(ages) - 1 + years
    m_parameters = _parameters(file, lines, first + len(ages))[first:]
    m = [parameter.value for parameter in m_parameters]
    notes = [f"{file}: M at age is read as {', '.join(f'{value:g}' for value in m)}."]
    if estimated := [
        age for age, each in zip(ages, m_parameters, strict=True) if each.method > FIXED
    ]:
        notes.append(
            f"{file}: VPA-2BOX estimates M for {ages_text(estimated)}. Here it is held at the "
            "file's starting values."
        )
    if min(m) <= 0:
        notes.append(
            f"{file}: M is counted as parameters {first + 1} to {first + len(ages)}. An M of 0 "
            f"suggests that the file is not for these {years} years and {len(ages)} ages."
        )
    return m, notes


def two_box_settings(
    file: str, lines: Sequence[str], years: Sequence[int], ages: Sequence[int], plus_group: bool
) -> tuple[Settings, list[str]]:
    if not plus_group:
        raise InputError(
            f"{file}: an F ratio for a last age that is no plus group cannot be honoured."
        )
    parameters = _parameters(file, lines, len(ages) - 1 + len(years))
    last_f, ratios = parameters[: len(ages) - 1], parameters[len(ages) - 1 :]
    estimated = tuple(
        age for age, parameter in zip(ages, last_f, strict=False) if parameter.method > FIXED
    )
    notes = [
        f"{file}: the control file's weighting of indices, penalties and bootstrap are not "
        "used, so the fit can differ from VPA-2BOX's own."
    ]
    if any(ratio.method > FIXED for ratio in ratios):
        notes.append(
            f"{file}: VPA-2BOX estimates the plus group's F ratio. Here it is held at the "
            "file's starting values."
        )
    if others := sorted(set(ages[:-1]) - set(estimated)):
        notes.append(
            f"{file}: the last-year vulnerability that it fixes for {ages_text(others)} is "
            "not used. Set PR on Tune."
        )
    rule = OldestAge(
        treatment="linked_plus_group", plus_factors=tuple(ratio.value for ratio in ratios)
    )
    fit = AdaptFit(estimated_ages=estimated or None)
    return Settings(equation="exact", oldest_age=rule, fit=fit), notes


def _parameters(source: str, lines: Sequence[str], count: int) -> list[Parameter]:
    """The first `count` parameters.

    The file's comments mean nothing, so a parameter is known by its place alone.
    """
    found = _listed(source, lines)
    if len(found) < count:
        raise InputError(f"{source} has {len(found)} parameters, and needs {count}.")
    return [Parameter(_value(source, found, i), found[i].method) for i in range(count)]


def _listed(source: str, lines: Sequence[str]) -> list[Parameter]:
    """Lines of lower bound, value, upper bound and method. '$ n' in front repeats one."""
    found: list[Parameter] = []
    for line in content_of(lines):
        words, repeats = tokens(line.replace("$", "$ ")), 1
        if words[:1] == ["$"]:
            repeats, words = (whole_numbers(" ".join(words[1:])) or [0])[0], words[2:]
        if len(leading_values(words)) < 4 or len(found) >= MOST_PARAMETERS:
            break
        value, method = (to_number(words[i], "point", source) for i in (1, 3))
        found += [Parameter(value, method)] * min(repeats, MOST_PARAMETERS)
    return found


def _value(source: str, found: Sequence[Parameter], place: int) -> float:
    """The value of the parameter at `place`.

    It may copy another, above or below it, which may be a copy too.
    """
    seen, at = set(), place
    while found[at].method <= -1:
        seen.add(at)
        number = int(-found[at].method)
        if number > len(found) or number - 1 in seen:
            raise InputError(
                f"{source}: parameter {at + 1} copies parameter {number}, which has no value."
            )
        at = number - 1
    if found[at].method == AS_THE_LAST_ESTIMATED:
        estimated = [parameter for parameter in found[:at] if parameter.method > FIXED]
        if estimated:
            return estimated[-1].value
    return found[at].value
