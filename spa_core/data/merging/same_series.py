"""Make each new series of effort, CPUE or gear the same thing as the one it continues, or ask."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.merging import scale
from spa_core.data.merging.indices import bare_name
from spa_core.data.merging.interview import ADD, AS_IT_IS, REPLACE, Answer, Interview
from spa_core.data.merging.overlay import on_all_years
from spa_core.data.stock import NAMED_SERIES, Stock
from spa_core.numerics.arrays import Array, relabel

KINDS = {"effort": scale.EFFORT, "cpue": scale.INDEX, "gear_catch": scale.CATCH}
NO_NAMES = {"", "effort", "cpue", "lpue", "value", "values", "total", "gearcatch", "gearselection"}


def with_same_series(old: Stock, new: Stock, interview: Interview) -> tuple[Stock, Stock]:
    """Both stocks, renamed so that two series share a name only if one continues the other."""
    before: dict[str, Any] = {}
    after: dict[str, Any] = {}
    for key in NAMED_SERIES:
        kept, coming = dict(getattr(old, key)), dict[str, Array]()
        before[key], after[key] = kept, coming
        for name, values in getattr(new, key).items():
            merged_name, answer = continued_series(old, new, key, name, coming, interview)
            if merged_name and not answer and key in KINDS:
                answer, values = _on_scale(old, new, key, merged_name, values, interview)
            if merged_name and answer == "replace":
                del kept[merged_name]
            if merged_name is None or answer in ("add", "replace"):
                merged_name = unused_name(name, [*kept, *coming])
            coming[merged_name] = values
    return replace(old, **before), replace(new, **after)


def unused_name(name: str, taken: Collection[str]) -> str:
    names = (f"{name} ({copy})" for copy in range(2, len(taken) + 3))
    return (
        name if name not in taken else next(numbered for numbered in names if numbered not in taken)
    )


def continued_series(
    old: Stock, new: Stock, key: str, name: str, taken: Collection[str], interview: Interview
) -> tuple[str | None, Answer | None]:
    """The name of the stock's series that a new one continues, and any answer from the user.

    They are matched by name, by their values, or as the only series on each side.
    """
    free = {
        old_name: values for old_name, values in getattr(old, key).items() if old_name not in taken
    }
    coming, title = getattr(new, key), NAMED_SERIES[key][0]
    if name in free:
        return name, None
    for old_name in (old_name for old_name in free if old_name not in coming):
        if bare_name(old_name) == bare_name(name) or (
            key in KINDS
            and scale.agree(relabel(free[old_name], old.years, new.years), coming[name])
        ):
            return old_name, None
    if not len(getattr(old, key)) == len(coming) == 1:
        return None, None
    (old_name,) = free
    if NO_NAMES & {bare_name(old_name), bare_name(name)}:
        return old_name, None
    answers: dict[Answer, str] = {**ADD, "take": f"It continues '{old_name}'", **REPLACE}
    text = (
        f"{title}: the new series is '{name}', and the stock's is '{old_name}'. "
        "Is it the same fleet?"
    )
    answer = interview.ask(f"{title} fleet", text, answers)
    return old_name, None if answer == "take" else answer or "add"


def _on_scale(
    old: Stock, new: Stock, key: str, name: str, values: Array, interview: Interview
) -> tuple[Answer | None, Array]:
    years, before, after = on_all_years(getattr(old, key)[name], old.years, values, new.years)
    title, units = NAMED_SERIES[key][0], (old.units.effort, new.units.effort)
    if found := scale.mismatch(before, after, years, KINDS[key]):
        text, answers = found.text, found.conversion | AS_IT_IS | ADD | REPLACE
    elif (
        key == "effort"
        and all(units)
        and bare_name(units[0]) != bare_name(units[1])
        and not scale.agree(before, after)
        and (np.isnan(after) & ~np.isnan(before)).any()
    ):
        text = f"the new files state the unit '{units[1]}', and the stock is in '{units[0]}'."
        answers = ADD | AS_IT_IS | REPLACE
    else:
        return None, values
    answer = interview.ask(f"{title} {name}", f"{title} '{name}': {text}", answers)
    if found and answer == "convert":
        values = relabel(found.converted(after), years, new.years)
    return answer, values
