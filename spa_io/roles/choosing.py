"""Decide which part plays each role, where several could."""

from dataclasses import replace
from typing import get_args

from spa_core.wording import choices_text
from spa_io.cells.labels import names_total
from spa_io.options import ROLE_TITLES, AmbiguousInput, ReadOptions, Role
from spa_io.roles.catch import (
    catch_notes,
    choose_catch,
    with_annual_catch,
    with_fleets_added,
)
from spa_io.roles.codes import with_zeros_restored
from spa_io.roles.discard_share import with_discard_share, with_landed_shares_read
from spa_io.roles.indices import with_copies_off
from spa_io.roles.naming import names_outdated, shared_start
from spa_io.roles.part import Evidence, Part, parts_named
from spa_io.roles.year_classes import with_year_classes_settled
from spa_io.sources.bundle import folder_of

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


def with_final_roles(
    parts: list[Part], options: ReadOptions, need_catch: bool, stock_has_discards: bool = False
) -> tuple[list[Part], list[str]]:
    """The parts, each in use or 'unused', and notes on the choices made.

    With `stock_has_discards`, they are for a stock that keeps its discards apart already.
    """
    parts = with_year_classes_settled(_with_chosen_roles(parts, options))
    parts = with_annual_catch(with_zeros_restored(parts))
    parts, options = with_fleets_added(parts, options)
    catch, discards = choose_catch(parts, options, need_catch)
    parts, notes = with_landed_shares_read(parts, catch, discards, stock_has_discards)
    if catch and not discards:
        parts = with_discard_share(parts, catch)
    discards_apart = (
        stock_has_discards or discards or any(part.role == "discard_share" for part in parts)
    )
    chosen: dict[str, Role] = {}
    if catch:
        chosen[catch.name] = "catch"
        notes += catch_notes(parts, catch, discards)
    if discards:
        chosen[discards.name] = "discards"
    foreign = _of_other_stocks(parts, catch)
    for role in get_args(Role):
        rivals = [
            part
            for part in parts
            if part.role == role and part.name not in chosen and part.name not in foreign
        ]
        if role in REPEATABLE:
            chosen |= {part.name: role for part in rivals if role != "unused"}
        elif (
            rivals
            and role not in ("catch", "discards")
            and (discards_apart or role != "discard_weight")
        ):
            best = max(rivals, key=lambda part: _merit(part, catch, bool(discards)))
            chosen[best.name] = role
            if len(rivals) > 1:
                others = choices_text(part.name for part in rivals if part is not best)
                notes.append(f"{ROLE_TITLES[role]}: '{best.name}' is used, and not {others}.")
    guessed = [part for part in parts if part.evidence < Evidence.USER]
    for part in guessed:
        if part.name not in chosen:
            continue
        if part.rival and not (catch and part.name == catch.name and options.catch):
            raise _which_role(part.name, [chosen[part.name], part.rival])
        if part.guess:
            notes.append(part.guess)
        if part.hidden and part.role != "index":
            notes.append(f"'{part.name}' is a hidden sheet, and is used: no other has its role.")
    notes += _unused_notes([part for part in guessed if part.name not in chosen])
    parts, copies = with_copies_off(
        [replace(part, role=chosen.get(part.name, "unused")) for part in parts]
    )
    return parts, notes + copies


def _which_role(name: str, roles: list[Role]) -> AmbiguousInput:
    titles = " or ".join(ROLE_TITLES[role].lower() for role in roles)
    return AmbiguousInput(f"'{name}' could be {titles}. Say which.", "roles", name, roles)


def _unused_notes(unused: list[Part]) -> list[str]:
    notes = [f"Not read: {part.problem}" for part in unused if part.problem]
    unexplained = [
        part for part in unused if part.table and not (part.set_aside or part.superseded_by)
    ]
    if unknown := [part.name for part in unexplained if part.role in (None, "unused")]:
        notes.append(f"Not used, as no input that we recognise: {choices_text(unknown)}.")
    return notes


def _with_chosen_roles(parts: list[Part], options: ReadOptions) -> list[Part]:
    roles = {
        part.name: role for name, role in options.roles.items() for part in parts_named(parts, name)
    }
    return [
        replace(part, role=roles[part.name], evidence=Evidence.USER) if part.name in roles else part
        for part in parts
    ]


def _of_other_stocks(parts: list[Part], catch: Part | None) -> set[str]:
    """The names of the parts that belong to another stock than the catch's.

    They are in a folder that has another catch, or of a VPA-2BOX file's other stock.
    """
    if catch is None:
        return set()
    others = {folder_of(part.file) for part in parts if part.role == "catch"}
    others.discard(folder_of(catch.file))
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
    """A key to rank the rivals for a role. The greatest is used, and earlier items count first."""
    share = "landings" if with_discards or (catch and catch.share == "landings") else "total"
    return (
        part.evidence == Evidence.USER,
        not part.hidden,
        catch is not None and bool(part.groups & catch.groups),
        not names_outdated(part.name),
        catch is not None and (part.grid is None) == (catch.grid is None),  # of the catch's format
        part.evidence,
        part.table is not None,
        part.table is not None and names_total(part.table.name),
        {share: 2, "": 1}.get(part.share, 0),
        len(shared_start([part.name, catch.name])) if catch else 0,
    )
