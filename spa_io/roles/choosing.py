"""Decide which part plays each role, where several could."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import divide, positive
from spa_core.wording import choices_text, nearest
from spa_io.cells.labels import names_total
from spa_io.options import ROLE_TITLES, AmbiguousInput, ReadOptions, Role
from spa_io.roles.evidence import belied
from spa_io.roles.fleets import PLUS, could_be_fleets, summed
from spa_io.roles.indices import with_copies_off
from spa_io.roles.naming import OUTDATED, names_other_measure, shared_start, words
from spa_io.roles.part import Evidence, Part
from spa_io.sources.bundle import base_name, folder_of, stem
from spa_io.tables.table import without_negatives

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


def cast(parts: list[Part], options: ReadOptions, need_catch: bool) -> tuple[list[Part], list[str]]:
    """The parts with their final roles, and notes on the choices made."""
    parts = _with_annual_catch(_with_chosen_roles(parts, options))
    parts, options = _with_fleets_added(parts, options)
    catch, discards = _choose_catch(parts, options, need_catch)
    if catch and not discards:
        parts = _with_discard_share(parts, catch)
    apart = discards or any(part.role == "discard_share" for part in parts)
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
        elif rivals and role not in ("catch", "discards") and (apart or role != "discard_weight"):
            best = max(rivals, key=lambda part: _merit(part, catch, bool(discards)))
            chosen[best.name] = role
            if len(rivals) > 1:
                others = choices_text(part.name for part in rivals if part is not best)
                notes.append(f"{ROLE_TITLES[role]}: '{best.name}' is used, and not {others}.")
    for part in (part for part in parts if part.name in chosen and part.evidence < Evidence.USER):
        if part.rival and not (catch and part.name == catch.name and options.catch):
            roles = [chosen[part.name], part.rival]
            titles = " or ".join(ROLE_TITLES[role].lower() for role in roles)
            raise AmbiguousInput(
                f"'{part.name}' could be {titles}. Say which.", "roles", part.name, roles
            )
        if part.hidden and part.role != "index":
            notes.append(f"'{part.name}' is a hidden sheet, and is used: no other has its role.")
    unused = [part for part in parts if part.name not in chosen and part.evidence < Evidence.USER]
    notes += [f"Not read: {part.problem}" for part in unused if part.problem]
    unknown = [part.name for part in unused if part.table and part.role in (None, "unused")]
    if unknown:
        notes.append(f"Not used, as no input that we recognise: {choices_text(unknown)}.")
    parts, copies = with_copies_off([replace(p, role=chosen.get(p.name, "unused")) for p in parts])
    return parts, notes + copies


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
    catches = without_negatives(np.array([table.values for table in seasons]))
    total = replace(seasons[0], values=catches.sum(0))
    name = "the sum of the seasons"
    return [*parts, Part(name=name, file=name, role="catch", evidence=Evidence.NAME, table=total)]


def _with_fleets_added(parts: list[Part], options: ReadOptions) -> tuple[list[Part], ReadOptions]:
    """A catch of 'A + B + C' is their sum.

    The last is discards, if it is named as anything but a catch.
    """
    if (
        options.catch is None
        or any(part.name == options.catch for part in parts)
        or PLUS not in options.catch
    ):
        return parts, options
    first, *others = (named(parts, name)[0] for name in options.catch.split(PLUS))
    last = others[-1:] if others[-1].role not in ("catch", None) else []
    if not (fleets := others[: len(others) - len(last)]):
        return parts, options
    added = summed([first, *fleets], parts)
    spent = {part.name for part in (first, *fleets)}
    kept = [
        replace(part, role="unused", evidence=Evidence.USER) if part.name in spent else part
        for part in parts
    ]
    discards = [replace(part, role="discards", evidence=Evidence.USER) for part in last]
    return [*added, *discards, *(part for part in kept if not (last and part is last[0]))], replace(
        options, catch=added[0].name
    )


def _could_be_catch(part: Part) -> bool:
    return part.problem is not None or (part.table is not None and part.table.is_matrix)


def _choose_catch(
    parts: list[Part], options: ReadOptions, need_catch: bool
) -> tuple[Part | None, Part | None]:
    discards = [part for part in parts if part.role == "discards"]
    added = next((part for part in discards if part.evidence == Evidence.USER), None)
    pool = parts
    if options.catch is not None:
        first, plus, second = options.catch.partition(PLUS)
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
        choices += [f"{name}{PLUS}{discards[0].name}" for name in choices]
    if could_be_fleets(candidates):
        choices.append(PLUS.join(part.name for part in candidates))
    if len(choices) > 1:
        raise AmbiguousInput(
            f"Several tables could be the catch: {choices_text(choices)}. Choose one"
            + could_be_fleets(candidates) * ", or their sum if they are fleets"
            + ".",
            "catch",
            "",
            choices,
        )
    return best, added


def _candidates(parts: list[Part], need_catch: bool) -> list[Part]:
    """The strongest claims to be the catch. Total catch comes before landings."""

    def strength(part: Part) -> tuple[bool, bool, int, int]:
        order = {"landings": 0, "total": 2}.get(part.share, 1)
        weak = part.evidence <= Evidence.CODE and order == 1
        return part.evidence == Evidence.USER, not part.hidden, -1 if weak else order, part.evidence

    claims = [part for part in parts if part.role == "catch"]
    if any(part.role is None and part.table and not part.hidden for part in parts):
        # One that is hidden, or holds proportions, is no surer than a table with no name.
        doubtful = {
            p.name
            for p in claims
            if p.evidence < Evidence.USER and (p.hidden or (p.table and belied("catch", p.table)))
        }
        parts = [replace(part, role=None) if part.name in doubtful else part for part in parts]
    if claims := [part for part in parts if part.role == "catch"]:
        top = max(map(strength, claims))
        best = [part for part in claims if strength(part) == top]
        return best + [part for part in parts if not top[0] and _may_continue(best[0], part)]
    free = [part for part in parts if part.evidence < Evidence.USER]
    unnamed = [part for part in free if part.role is None]
    if readable := [part for part in unnamed if part.table]:
        return readable
    if not need_catch:
        return unnamed[:1]
    return unnamed[:1] or [part for part in free if part.table] or free[:1]


def _with_discard_share(parts: list[Part], catch: Part) -> list[Part]:
    """Discards that a total catch holds already are kept, as their share of it."""
    is_total = catch.share == "total" or (
        not catch.share and any(p.role == "catch" and p.share == "landings" for p in parts)
    )
    found = [
        part
        for part in parts
        if part.role == "discards" and folder_of(part.file) == folder_of(catch.file)
    ]
    total, own = catch.table, found[0].table if len(found) == 1 else None
    if not (is_total and total and own and (own.years, own.ages) == (total.years, total.ages)):
        return parts
    share = divide(without_negatives(own.values), positive(total.values))
    if not (share > 0).any() or (share > 1.01).any():
        return parts
    note = f"The catch includes the discards in '{found[0].name}', which advice keeps apart."
    table = replace(own, values=np.minimum(share, 1), notes=(note,))
    return [
        replace(part, role="discard_share", table=table) if part is found[0] else part
        for part in parts
    ]


def _may_continue(catch: Part, part: Part) -> bool:
    """Whether a table with no name, on the catch's sheet, has the same ages in other years."""
    one, other = catch.table, part.table
    if part.role is not None or part.grid != catch.grid or not (one and other):
        return False
    return one.ages == other.ages and not set(one.years or ()) & set(other.years or ())


def _catch_notes(parts: list[Part], catch: Part, discards: Part | None) -> list[str]:
    if discards:
        return [f"The catch is '{catch.name}' plus the discards in '{discards.name}'."]
    others = [p.name for p in parts if p.role in ("catch", "discards") and p.name != catch.name]
    if others:
        return [f"The catch is '{catch.name}' alone. Not used: {choices_text(others)}."]
    if catch.role not in ("catch", None) and catch.evidence < Evidence.USER:
        return [f"'{catch.name}' is read as the catch, though its name suggests otherwise."]
    if (
        catch.table
        and names_other_measure(f"{catch.name} {catch.table.caption}")
        and catch.role is None
    ):
        return [
            f"'{catch.name}' is read as numbers of fish, though its name or title suggests "
            "weight or shares."
        ]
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
        not part.hidden,
        catch is not None and bool(part.groups & catch.groups),
        not re.search(OUTDATED, words(part.name)),
        catch is not None and (part.grid is None) == (catch.grid is None),  # of the catch's format
        part.evidence,
        part.table is not None,
        part.table is not None and names_total(part.table.name),
        {share: 2, "": 1}.get(part.share, 0),
        len(shared_start([part.name, catch.name])) if catch else 0,
    )
