"""SAM's model.cfg, in its present form and that before 2017, as the keys of a configuration."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from spa_core import InputError
from spa_io.formats.free_format import tokens

Keys: TypeAlias = dict[str, list[list[str]]]  # the words of each line under a key

KEY_LINE = re.compile(r"\$(\S{1,60})(\s.*)?")
TELLING_KEYS = {"minAge", "maxAge", "keyLogFsta", "keyLogFpar", "keyVarObs", "fbarRange"}


def is_sam_config(lines: Sequence[str]) -> bool:
    found = {match[1] for line in lines[:400] if (match := KEY_LINE.fullmatch(line.strip()))}
    return len(found & TELLING_KEYS) > 1 or _is_before_2017(lines)


def config_keys(file: str, lines: Sequence[str]) -> tuple[Keys, list[str]]:
    """The words under each key, and notes.

    Whatever follows a key on its line is ignored, as SAM ignores it.
    """
    if _is_before_2017(lines):
        return _before_2017(file, lines), [f"{file} is read in the form that SAM used before 2017."]
    keys: Keys = {}
    rows: list[list[str]] = []
    notes, repeated = [], set()
    for line in lines:
        if match := KEY_LINE.fullmatch(line.strip()):
            repeated |= {match[1]} & keys.keys()
            rows = keys[match[1]] = []
            if re.fullmatch(r"[-\d\s]*\d[-\d\s]*", match[2] or ""):
                notes.append(
                    f"{file}: the numbers on the line of ${match[1]} are ignored, as in SAM."
                )
        elif words := tokens(line):
            rows.append(words)
    notes += [
        f"{file} has ${key} twice, so it takes its default, as in SAM." for key in sorted(repeated)
    ]
    return {key: key_rows for key, key_rows in keys.items() if key not in repeated}, notes


def _is_before_2017(lines: Sequence[str]) -> bool:
    text = [line.strip().lower() for line in lines[:60] if line.strip()]
    heads = [i for i, line in enumerate(text) if re.match(r"#+\s*m(in|ax)\w*\.? age", line)]
    return (
        len(heads) > 1
        and all(line.startswith("#") for line in text[: heads[0]])
        and not any(line.startswith("$") for line in text)
        and any(re.search(r"f-?bar", line, re.IGNORECASE) for line in lines[:400])
    )


def _before_2017(file: str, lines: Sequence[str]) -> Keys:
    """The keys of a file in the old form, which is only numbers in a fixed order.

    Its couplings count from 1, with 0 for none. Today's count from 0, with -1 for none.
    """
    words = [word for line in lines for word in tokens(line)]
    fault = InputError(
        f"{file} is in the form that SAM used before 2017, but its numbers do not follow the order "
        "of that form. Save the configuration with a later SAM."
    )
    if len(words) < 3 or not all(re.fullmatch(r"-?\d{1,6}", word) for word in words):
        raise fault
    width = int(words[1]) + 1 - int(words[0])
    # Five tables have a row for each fleet, and the number of fleets is not stated.
    for fleets in range(1, len(words) // max(5 * width, 1) + 1):
        scaled = 5 + (5 * fleets + 1) * width
        years = int(words[scaled]) if scaled < len(words) else -1
        if years >= 0 and len(words) == scaled + 1 + years * (1 + width) + 2:
            return _in_order(words, width, fleets, years)
    raise fault


def _in_order(words: list[str], width: int, fleets: int, years: int) -> Keys:
    """The old form's numbers cut into keys, given its counts of ages, fleets and scaled years."""
    shapes = {
        "minAge": (1, 1),
        "maxAge": (1, 1),
        "maxAgePlusGroup": (1, 1),
        "keyLogFsta": (fleets, width),
        "corFlag": (1, 1),
        "keyLogFpar": (fleets, width),
        "keyQpow": (fleets, width),
        "keyVarF": (fleets, width),
        "keyVarLogN": (1, width),
        "keyVarObs": (fleets, width),
        "stockRecruitmentModelCode": (1, 1),
        "noScaledYears": (1, 1),
        "keyScaledYears": (1, years),
        "keyParScaledYA": (years, width),
        "fbarRange": (1, 2),
    }
    rest, keys = map(int, words), {}
    for key, (rows, columns) in shapes.items():
        counts_from_1 = key.startswith("key") and key != "keyScaledYears"
        offset = 1 if counts_from_1 else 0
        keys[key] = [[str(next(rest) - offset) for _ in range(columns)] for _ in range(rows)]
    return keys
