"""Decide which part plays each role, where several could."""

from dataclasses import replace
from typing import get_args

import numpy as np

from spa_core import InputError
from spa_core.wording import choices_text, nearest
from spa_io.cells.labels import names_total
from spa_io.options import ROLE_TITLES, AmbiguousInput, ReadOptions, Role
from spa_io.roles.naming import shared_start
from spa_io.roles.part import Evidence, Part
from spa_io.sources.bundle import base_name, folder_of, stem

REPEATABLE: tuple[Role, ...] = (
    "effort",
    "cpue",
    "index",
    "age_length",
    "season_catch",
    "gear_catch",
    "gear_selection",
    "unused",
)
WITH_DISCARDS = " + "


def cast(parts: list[Part], options: ReadOptions, need_catch: bool) -> tuple[list[Part], list[str]]:
    """The parts with their final roles, and notes on the choices made."""
    parts = _with_annual_catch(_with_chosen_roles(parts, options))
    catch, discards = _choose_catch(parts, options, need_catch)
    chosen: dict[str, Role] = {}
    notes: list[str] = []
    if catch:
        chosen[catch.name] = "catch"
        notes += _catch_notes(parts, catch, discards)
    if discards:
        chosen[discards.name] = "discards"
    foreign = _of_other_stocks(parts, catch)
    for role in get_args(Role):
        rivals = [
            p for p in parts if p.role == role and p.name not in chosen and p.name not in foreign
        ]
        if role in REPEATABLE:
            chosen |= {part.name: role for part in rivals if role != "unused"}
        elif (
            rivals and role not in ("catch", "discards") and (discards or role != "discard_weight")
        ):
            best = max(rivals, key=lambda part: _merit(part, catch, bool(discards)))
            chosen[best.name] = role
            if len(rivals) > 1:
                others = choices_text(part.name for part in rivals if part is not best)
                notes.append(f"{ROLE_TITLES[role]}: '{best.name}' is used, and not {others}.")
    unused = [part for part in parts if part.name not in chosen and part.evidence < Evidence.USER]
    notes += [f"Not read: {part.problem}" for part in unused if part.problem]
    unknown = [part.name for part in unused if part.table and part.role in (None, "unused")]
    if unknown:
        notes.append(f"Not used, as no input that we recognise: {choices_text(unknown)}.")
    return [replace(part, role=chosen.get(part.name, "unused")) for part in parts], notes


def named(parts: list[Part], name: str) -> list[Part]:
    """The parts that a user means: by full name, or by file, sheet or slot, in any case."""
    wanted = name.strip().casefold()

    def aliases(part: Part) -> list[str]:
        pieces = part.name.split(": ")
        tails = [": ".join(pieces[i:]) for i in range(1, len(pieces))]
        slot = [part.table.name] if part.table else []
        return [*tails, *pieces, *slot, part.file, base_name(part.file), stem(part.file)]

    found = [part for part in parts if part.name.casefold() == wanted] or [
        part for part in parts if wanted in map(str.casefold, aliases(part))
    ]
    if not found:
        names = (part.name for part in parts)
        raise InputError(f"No file, sheet or slot is named '{name}'. {nearest(name, names)}")
    return found


def _with_chosen_roles(parts: list[Part], options: ReadOptions) -> list[Part]:
    roles = {part.name: role for name, role in options.roles.items() for part in named(parts, name)}
    return [
        replace(part, role=roles[part.name], evidence=Evidence.USER) if part.name in roles else part
        for part in parts
    ]


def _with_annual_catch(parts: list[Part]) -> list[Part]:
    """Where the catch is given by season alone, the year's catch is their sum."""
    seasons = [part.table for part in parts if part.role == "season_catch" and part.table]
    alike = len({(table.years, table.ages) for table in seasons}) == 1
    if len(seasons) < 2 or not alike or any(part.role == "catch" for part in parts):
        return parts
    total = replace(seasons[0], values=np.sum([table.values for table in seasons], axis=0))
    name = "the sum of the seasons"
    return [*parts, Part(name=name, file=name, role="catch", evidence=Evidence.NAME, table=total)]


def _could_be_catch(part: Part) -> bool:
    return part.problem is not None or (part.table is not None and part.table.is_matrix)


def _choose_catch(
    parts: list[Part], options: ReadOptions, need_catch: bool
) -> tuple[Part | None, Part | None]:
    discards = [part for part in parts if part.role == "discards"]
    added = next((part for part in discards if part.evidence == Evidence.USER), None)
    pool = parts
    if options.catch is not None:
        first, plus, second = options.catch.partition(WITH_DISCARDS)
        if plus and not any(part.name == options.catch for part in parts):
            added = named(parts, second)[0]
        pool = named(parts, first if added else options.catch)
        if len(pool) == 1:
            return replace(pool[0], evidence=Evidence.USER), added
    candidates = _candidates([part for part in pool if _could_be_catch(part)], need_catch)
    if not candidates:
        if need_catch:
            headings = [part.table.name for part in parts if part.table and part.table.name][:6]
            raise InputError(
                "No table of catch by year and age was found in "
                f"{choices_text(dict.fromkeys(p.file for p in parts[:5]))}. "
                "It needs years down one side and ages along the other, or the columns year, "
                "age and value."
                + bool(headings)
                * f" These headings are not ages: {choices_text(headings)}."
            )
        return None, None
    choices = [part.name for part in candidates]
    best = candidates[0]
    landed_only = best.share == "landings" and best.evidence < Evidence.USER
    if landed_only and discards and not added and options.catch is None:
        choices += [f"{name}{WITH_DISCARDS}{discards[0].name}" for name in choices]
    if len(choices) > 1:
        raise AmbiguousInput(
            f"Several tables could be the catch: {choices_text(choices)}. Choose one.",
            "catch",
            "",
            choices,
        )
    return best, added


def _candidates(parts: list[Part], need_catch: bool) -> list[Part]:
    """The strongest claims to be the catch. Total catch comes before landings."""

    def strength(part: Part) -> tuple[bool, int, int]:
        order = {"landings": 0, "total": 2}.get(part.share, 1)
        weak = part.evidence <= Evidence.CODE and order == 1
        return part.evidence == Evidence.USER, -1 if weak else order, part.evidence

    if claims := [part for part in parts if part.role == "catch"]:
        top = max(map(strength, claims))
        return [part for part in claims if strength(part) == top]
    free = [part for part in parts if part.evidence < Evidence.USER]
    unnamed = [part for part in free if part.role is None]
    if readable := [part for part in unnamed if part.table]:
        return readable
    if not need_catch:
        return unnamed[:1]
    return unnamed[:1] or [part for part in free if part.table] or free[:1]


def _catch_notes(parts: list[Part], catch: Part, discards: Part | None) -> list[str]:
    if discards:
        return [f"The catch is '{catch.name}' plus the discards in '{discards.name}'."]
    others = [p.name for p in parts if p.role in ("catch", "discards") and p.name != catch.name]
    if others:
        return [f"The catch is '{catch.name}' alone. Not used: {choices_text(others)}."]
    if catch.role not in ("catch", None) and catch.evidence < Evidence.USER:
        return [f"'{catch.name}' is read as the catch, though its name suggests otherwise."]
    return []


def _of_other_stocks(parts: list[Part], catch: Part | None) -> set[str]:
    """Parts in a folder that has a catch of its own, or of a VPA-2BOX file's other stock."""
    if catch is None:
        return set()
    others = {folder_of(part.file) for part in parts if part.role == "catch"} - {
        folder_of(catch.file)
    }
    return {
        part.name
        for part in parts
        if part.evidence < Evidence.USER
        and (
            folder_of(part.file) in others
            or (part.file == catch.file and part.groups and not part.groups & catch.groups)
        )
    }


def _merit(part: Part, catch: Part | None, with_discards: bool) -> tuple[object, ...]:
    share = "landings" if with_discards or (catch and catch.share == "landings") else "total"
    return (
        part.evidence == Evidence.USER,
        catch is not None and bool(part.groups & catch.groups),
        part.evidence,
        part.table is not None,
        part.table is not None and names_total(part.table.name),
        {share: 2, "": 1}.get(part.share, 0),
        len(shared_start([part.name, catch.name])) if catch else 0,
    )
