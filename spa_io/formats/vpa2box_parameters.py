"""The parameter file of VPA-2BOX: M, and the run that it describes as our own settings."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from spa_core import AdaptFit, InputError, OldestAge, Settings
from spa_core.wording import ages_text
from spa_io.cells.numerals import to_number
from spa_io.formats.free_format import leading_values, tokens, whole_numbers
from spa_io.sources.bundle import stem

FIXED, AS_THE_LAST_ESTIMATED = 0, -0.1  # methods; any other below 0 names a parameter by number


@dataclass(frozen=True)
class Parameter:
    value: float
    method: float


def parameter_files(file: str, names: Iterable[str]) -> list[str]:
    """Those with the stem of this data file; or else all that there are."""
    found = list(filter(is_2box_parameters, names))
    return [name for name in found if stem(name) == stem(file)] or found


def content_of(lines: Sequence[str]) -> list[str]:
    return [line for line in lines if line.strip() and not line.lstrip().startswith("#")]


def is_2box_parameters(file: str) -> bool:
    return re.search(r"\.p\d+$", file.lower()) is not None


def is_2box_control(lines: Sequence[str]) -> bool:
    """A title and the names of files, each in quotes."""
    head = content_of(lines[:300])[:5]
    return len(head) == 5 and all(
        re.match(r"\s*'[^']*'(?!\s*[,;\t]\s*[-\d'])", line) for line in head
    )


def natural_mortality(file: str, lines: Sequence[str], years: int, ages: int) -> list[float]:
    """M follows one parameter for each age but the last, and one F ratio for each year."""
    first = ages - 1 + years
    headings = [
        i for i, line in enumerate(lines) if re.match(r"#\W*NATURAL MORTALITY", line.upper())
    ]
    if headings:  # the usual comment is a surer guide than counting
        first, lines = 0, lines[headings[-1] :]
    return [own.value for own in _parameters(f"{file}, M", lines, first + ages)[first:]]


def two_box_settings(
    file: str, lines: Sequence[str], years: Sequence[int], ages: Sequence[int], plus_group: bool
) -> tuple[Settings, list[str]]:
    if not plus_group:
        raise InputError(
            f"{file}: an F ratio for a last age that is no plus group cannot be honoured."
        )
    parameters = _parameters(file, lines, len(ages) - 1 + len(years))
    last_f, ratios = parameters[: len(ages) - 1], parameters[len(ages) - 1 :]
    estimated = tuple(age for age, own in zip(ages, last_f, strict=False) if own.method > FIXED)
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
    """Lines of lower bound, value, upper bound and method. '$ n' in front repeats one."""
    found: list[Parameter] = []
    for line in content_of(lines):
        words, repeats = tokens(line.replace("$", "$ ")), 1
        if words[:1] == ["$"]:
            repeats, words = min((whole_numbers(" ".join(words[1:])) or [0])[0], count), words[2:]
        if len(leading_values(words)) < 4 or len(found) >= count:
            break
        value, method = (to_number(words[i], "point", source) for i in (1, 3))
        if method == AS_THE_LAST_ESTIMATED:
            value = next((own.value for own in reversed(found) if own.method > FIXED), value)
        elif -len(found) <= method <= -1:
            value = found[int(-method) - 1].value
        found += [Parameter(value, method)] * repeats
    if len(found) < count:
        raise InputError(f"{source} has {len(found)} parameters, and needs {count}.")
    return found[:count]
