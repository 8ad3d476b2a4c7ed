"""Which stock one of R's files holds, and which indices go with it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from spa_core import InputError, Settings
from spa_core.validation import not_none
from spa_core.wording import choices_text
from spa_io.formats.r import flr, frasyr
from spa_io.formats.r.sam_data import SavedFit, fit_parts
from spa_io.formats.r.sam_model import fit_settings
from spa_io.options import AmbiguousInput
from spa_io.roles.naming import told_apart, words
from spa_io.roles.part import Part
from spa_io.sources.r_objects import R, r_objects

FIT = "sam"
DEEPEST = 10  # lists within lists


class NoStockInFile(InputError):
    """The file holds nothing that we read, so other files in its set may serve without it."""


def r_parts(file: str, data: bytes, chosen: str | None) -> list[Part]:
    """The tables of the stock or fit in the file, and its indices.

    `chosen` names one of several.
    """
    with _read_as_expected(file):
        objects = r_objects(file, data)
        found = _found(objects)
        stocks = {name: item for name, item in found.items() if _reader_of(item)}
        indices = {name: item for name, item in found.items() if name not in stocks}
        if not found:
            held = (f"{name} ({(*item.classes, 'no class')[0]})" for name, item in objects[:8])
            listed = ", ".join(held) or "nothing"
            deeper = any(_depth(item) > DEEPEST for _, item in objects)
            raise NoStockInFile(
                f"{file} holds no FLStock, FLIndex, fit of SAM or data of frasyr, but: {listed}."
                + (f" Its lists are searched only {DEEPEST} deep." if deeper else "")
            )
        if not stocks:
            return _index_parts(file, indices, set(indices), None)
        name = _choice(file, list(stocks), chosen)
        has_own_indices = not flr.is_stock(stocks[name])
        catch, *parts = not_none(_reader_of(stocks[name]))(file, name, stocks[name])
        assert catch.table and catch.table.ages
        used = set() if has_own_indices else _indices_of(name, list(stocks), list(indices))
        notes = []
        if others := [other for other in stocks if other != name]:
            notes.append(f"{file}: '{name}' is opened, and not {choices_text(others)}.")
        if has_own_indices and indices:
            notes.append(f"{file}: the fit has its own indices, and not {choices_text(indices)}.")
        elif off := [index for index in indices if index not in used]:
            notes.append(
                f"{file}: switched off, as they may not be of this run: {choices_text(off)}."
            )
        if used and others:
            notes.append(f"{file}: '{name}' is taken to go with {choices_text(sorted(used))}.")
        plus_age = catch.table.ages[-1] if catch.plus_group else None
        if not has_own_indices:
            parts += _index_parts(file, indices, used, plus_age)
        return [replace(catch, table=catch.table.noted(*notes)), *parts]


def _reader_of(item: R) -> Callable[[str, str, R], list[Part]] | None:
    """The function that gives the parts of this object, if it is a stock."""
    if FIT in item.classes:
        return fit_parts
    if flr.is_stock(item):
        return flr.stock_parts
    return frasyr.frasyr_parts if frasyr.is_frasyr(item) else None


def r_settings(file: str, data: bytes, chosen: str | None) -> tuple[Settings, list[str]] | None:
    """Those of the file's fit of SAM, and notes. None if it has no fit, or another is `chosen`."""
    with _read_as_expected(file):
        found = _found(r_objects(file, data))
        fits = {name: item for name, item in found.items() if FIT in item.classes}
        if not fits or (_named(list(found), chosen) and not _named(list(fits), chosen)):
            return None
        name = _choice(file, list(fits), chosen)
        return fit_settings(SavedFit(f"{file}: {name}", fits[name]))


@contextmanager
def _read_as_expected(file: str) -> Iterator[None]:
    """Turn an error from an object of unexpected layout into an InputError.

    In R any object can be given any class, so its class does not vouch for its content.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except (
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{file} is damaged, or is not laid out as FLR, SAM or frasyr saves it."
        ) from error


def _found(objects: Iterable[tuple[str, R]]) -> dict[str, R]:
    """The stocks, fits and indices by name.

    R lets a list repeat a name, so repeats are numbered.
    """
    found = list(_within(objects))
    return dict(
        zip(told_apart(name for name, _ in found), (item for _, item in found), strict=True)
    )


def _within(objects: Iterable[tuple[str, R]], depth: int = 0) -> Iterator[tuple[str, R]]:
    """The stocks, fits and indices, also in lists such as FLIndices."""
    for name, item in objects:
        if _reader_of(item) or flr.is_index(item):
            yield name, item
        elif depth < DEEPEST:
            yield from _within(
                ((f"{name}: {key}", member) for key, member in item.items), depth + 1
            )


def _depth(item: R, most: int = DEEPEST + 1) -> int:
    """How deep its lists are nested, up to `most`."""
    if not (most and item.items):
        return 0
    return 1 + max(_depth(member, most - 1) for _, member in item.items)


def _named(names: list[str], chosen: str | None) -> list[str]:
    asked = (chosen or "").strip().casefold()
    return [
        name for name in names if asked in (name.casefold(), name.casefold().rpartition(": ")[2])
    ]


def _choice(file: str, names: list[str], chosen: str | None) -> str:
    """The name that `chosen` means, or the only one. If several remain, the user is asked."""
    named = _named(names, chosen)
    if len(named or names) > 1:
        question = f"{file} holds several stocks: {choices_text(names)}. Choose one."
        raise AmbiguousInput(question, "catch", "", names)
    return (named or names)[0]


def _indices_of(stock: str, stocks: list[str], indices: list[str]) -> set[str]:
    """The names of the indices that belong to this stock.

    It is the list whose name shares a word with this stock's name and with no other stock's; or
    else the file's only list, less any indices that are named for another stock in that way.
    """
    sets = {name: name.rpartition(": ")[0] for name in indices}
    if len(stocks) == 1 and len(set(sets.values())) == 1:
        return set(indices)

    def words_of(name: str) -> set[str]:
        return set(words(name).split()) - {"stock", "stk"}

    def named_for(owner: str) -> set[str]:
        telling = words_of(owner).difference(
            *(words_of(other) for other in stocks if other != owner)
        )
        return {name for name in indices if telling & words_of(sets[name] or name)}

    if len({sets[name] for name in named_for(stock)}) == 1:
        return named_for(stock)
    if len(set(sets.values())) == 1:
        return set(indices).difference(*map(named_for, stocks))
    in_sets = {name for name in indices if sets[name]}  # beside a loose index, as in FLR's examples
    return in_sets if len(stocks) == 1 and len(set(sets.values()) - {""}) == 1 else set()


def _index_parts(
    file: str, indices: dict[str, R], used: set[str], plus_age: int | None
) -> list[Part]:
    parts = []
    for name, index in indices.items():
        try:
            parts += flr.index_parts(file, name, index, name in used, plus_age)
        except InputError as problem:
            parts.append(Part(name=f"{file}: {name}", file=file, role="index", problem=problem))
    return parts
