"""R's files in a set with other files: each is used if it serves, and listed if it does not."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from spa_core import InputError
from spa_io.formats.r.contents import NoStockInFile, r_parts
from spa_io.options import AmbiguousInput
from spa_io.roles.part import Evidence, Part, parts_named
from spa_io.sources.bundle import USUAL, Files


def r_file_parts(files: Files, tables: Sequence[Part], chosen: str | None) -> list[Part]:
    """The parts of these R files, given the `tables` that the set's other files hold.

    Beside a catch in tables, a stock in R is mostly the result of a run, so it is opened only if it
    is `chosen`. A problem with a file stops the reading only if nothing else can serve.
    """
    tables_have_catch = any(map(_is_plain_catch, tables))
    parts: list[Part] = []
    problems: list[InputError] = []
    for file, data in files.items():
        try:
            if not data:
                raise NoStockInFile(f"{file} is empty, or over the limit of {USUAL.file_mb} MB.")
            found = r_parts(file, data, chosen)
        except InputError as problem:
            if isinstance(problem, AmbiguousInput) and not tables_have_catch:
                raise
            problems.append(problem)
            parts.append(_not_used(file, problem))
            continue
        if _has_catch(found) and tables_have_catch and not _is_chosen(found, chosen):
            why = f"{file} holds a stock, but the tables have a catch. To use it, open it alone."
            found = [_not_used(file, InputError(why))]
        elif not _has_catch(found) and any(part.role == "index" for part in tables):
            found = _switched_off(file, found) if tables_have_catch else found
        parts += found
    parts = _of_the_chosen_stock(parts, chosen)
    if problems and not (tables_have_catch or _has_catch(parts)):
        of_a_stock = [problem for problem in problems if not isinstance(problem, NoStockInFile)]
        if of_a_stock or not any(part.table for part in (*tables, *parts)):
            raise (of_a_stock or problems)[0]
    return parts


def _of_the_chosen_stock(parts: list[Part], chosen: str | None) -> list[Part]:
    """Of several files that each hold a stock, all but that `chosen` are left out whole."""
    with_stock = {part.file for part in parts if part.role == "catch"}
    picked = {
        file for file in with_stock if _is_chosen([p for p in parts if p.file == file], chosen)
    }
    others = sorted(with_stock - picked) if picked else []
    return [part for part in parts if part.file not in others] + [
        _not_used(file, InputError(f"{file} holds another stock than the one chosen."))
        for file in others
    ]


def _is_plain_catch(part: Part) -> bool:
    """Whether it is a catch at age by more than its title or shape."""
    is_matrix = part.table is not None and part.table.is_matrix
    return part.role == "catch" and is_matrix and part.evidence > Evidence.CAPTION


def _has_catch(parts: Sequence[Part]) -> bool:
    return any(part.role == "catch" for part in parts)


def _is_chosen(parts: list[Part], chosen: str | None) -> bool:
    with suppress(InputError):
        return bool(chosen and parts_named(parts, chosen))
    return False


def _not_used(file: str, problem: InputError) -> Part:
    return Part(name=file, file=file, role="unused", problem=InputError(str(problem)))


def _switched_off(file: str, indices: list[Part]) -> list[Part]:
    note = f"{file}: its indices are switched off, as they may repeat those of the tables."
    return [
        replace(part, index=replace(part.index, used=False), table=part.table.noted(note))
        if part.index and part.table
        else part
        for part in indices
    ]
