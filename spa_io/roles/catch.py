"""Decide which part is the catch, or which parts add up to it."""

from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.wording import choices_text
from spa_io.options import ROLE_TITLES, AmbiguousInput, ReadOptions
from spa_io.roles.evidence import values_contradict
from spa_io.roles.fleets import PLUS, could_be_fleets, summed
from spa_io.roles.naming import names_other_measure
from spa_io.roles.part import Evidence, Part, blamed_on, parts_named
from spa_io.tables.by_length import RAISE_FIRST
from spa_io.tables.table import without_negatives

MOST_OF_THE_YEARS = 0.75


def with_annual_catch(parts: list[Part]) -> list[Part]:
    """Where the catch is given by season alone, the year's catch is their sum."""
    seasons = [part.table for part in parts if part.role == "season_catch" and part.table]
    alike = len({(table.years, table.ages) for table in seasons}) == 1
    if len(seasons) < 2 or not alike or any(part.role == "catch" for part in parts):
        return parts
    catches = without_negatives(np.array([table.values for table in seasons]))
    total = replace(seasons[0], values=catches.sum(0))
    name = "the sum of the seasons"
    return [*parts, Part(name=name, file=name, role="catch", evidence=Evidence.NAME, table=total)]


def with_fleets_added(parts: list[Part], options: ReadOptions) -> tuple[list[Part], ReadOptions]:
    """The parts and options, with a chosen catch such as 'A + B + C' made one part, their sum.

    If the last of them has a role other than catch, it is kept apart as the discards.
    """
    if options.catch is None or not _is_sum(options.catch, parts):
        return parts, options
    first, *others = (parts_named(parts, name)[0] for name in options.catch.split(PLUS))
    last = others[-1:] if others[-1].role not in ("catch", None) else []
    if not (fleets := others[: len(others) - len(last)]):
        return parts, options
    added = summed([first, *fleets], parts)
    summed_names = {part.name for part in (first, *fleets)}
    kept = [
        replace(part, role="unused", evidence=Evidence.USER) if part.name in summed_names else part
        for part in parts
    ]
    discards = [replace(part, role="discards", evidence=Evidence.USER) for part in last]
    rest = [part for part in kept if not (last and part is last[0])]
    return [*added, *discards, *rest], replace(options, catch=added[0].name)


def choose_catch(
    parts: list[Part], options: ReadOptions, need_catch: bool
) -> tuple[Part | None, Part | None]:
    """The catch, and any discards that are to be added to it."""
    discards = [part for part in parts if part.role == "discards"]
    added = next((part for part in discards if part.evidence == Evidence.USER), None)
    pool = parts
    if options.catch is not None:
        first, _, second = options.catch.partition(PLUS)
        if _is_sum(options.catch, parts):
            added = parts_named(parts, second)[0]
        pool = parts_named(parts, first if added else options.catch)
        if len(pool) == 1:
            return replace(pool[0], evidence=Evidence.USER), added
    candidates = _candidates([part for part in pool if _could_be_catch(part)], need_catch)
    if not candidates:
        if need_catch:
            with blamed_on(parts[0]):
                raise _no_catch(parts)
        return None, None
    best = candidates[0]
    if best.role not in ("catch", None) and options.catch is None and _samples_in(parts):
        raise _no_catch(parts)  # the samples were meant as the catch, and this table was not
    offered = _landings_to_offer(candidates, pool) + candidates
    choices = [part.name for part in offered]
    if discards and not added and options.catch is None and best.evidence < Evidence.USER:
        choices += [
            f"{part.name}{PLUS}{_discards_of(part, discards).name}"
            for part in offered
            if "landings" in (part.share, best.share)
        ]
    remedy = "Choose one."
    if could_be_fleets(candidates):
        choices.append(PLUS.join(part.name for part in candidates))
        remedy = "Choose one, or their sum if they are fleets."
    if len(choices) > 1:
        question = f"Several tables could be the catch: {choices_text(choices)}. {remedy}"
        raise AmbiguousInput(question, "catch", "", choices)
    return best, added


def catch_notes(parts: list[Part], catch: Part, discards: Part | None) -> list[str]:
    """Notes on which table became the catch, where the user might expect another."""
    if discards:
        return [f"The catch is '{catch.name}' plus the discards in '{discards.name}'."]
    others = [
        part.name
        for part in parts
        if part.role in ("catch", "discards") and part.name != catch.name
    ]
    if others:
        unused = f"The catch is '{catch.name}' alone. Not used: {choices_text(others)}."
        reasons = dict.fromkeys(
            part.set_aside for part in parts if part.set_aside and part.name in others
        )
        return [" ".join([unused, *reasons])]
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


def _is_sum(name: str, parts: list[Part]) -> bool:
    """Whether the name asks for a sum of parts, and is not itself the name of one."""
    return PLUS in name and not any(part.name == name for part in parts)


def _no_catch(parts: list[Part]) -> InputError:
    files = choices_text(dict.fromkeys(part.file for part in parts[:5]))
    if samples := _samples_in(parts):
        return InputError(
            f"No table of catch at age was found in {files}. '{samples[0]}' holds age-length "
            f"samples. {RAISE_FIRST}"
        )
    known = dict.fromkeys(
        ROLE_TITLES[part.role].lower() for part in parts if part.role and part.table
    )
    if known and all(_is_surely_other(part) for part in parts if part.table):
        return InputError(
            f"No table of catch at age was found in {files}, but only: {', '.join(known)}. "
            "Open the file of the catch in numbers as well."
        )
    message = (
        f"No table of catch by year and age was found in {files}. It needs years down one side "
        "and ages along the other, or the columns year, age and value."
    )
    if headings := [part.table.name for part in parts if part.table and part.table.name][:6]:
        message += f" These headings are not ages: {choices_text(headings)}."
    return InputError(message)


def _samples_in(parts: list[Part]) -> list[str]:
    return [part.name for part in parts if part.table and part.table.samples]


def _could_be_catch(part: Part) -> bool:
    return part.problem is not None or (part.table is not None and part.table.is_matrix)


def _candidates(parts: list[Part], need_catch: bool) -> list[Part]:
    """The strongest claims to be the catch. Total catch comes before landings."""

    def strength(part: Part) -> tuple[bool, bool, int, int]:
        order = {"landings": 0, "total": 2}.get(part.share, 1)
        if order == 1 and part.evidence <= Evidence.CODE:
            order = -1  # only a title or a type code calls it a catch
        return part.evidence == Evidence.USER, not part.hidden, order, part.evidence

    if any(part.role is None and part.table and not part.hidden for part in parts):
        parts = [replace(part, role=None) if _is_doubtful(part) else part for part in parts]
    if claims := [part for part in parts if part.role == "catch"]:
        top = max(map(strength, claims))
        best = [part for part in claims if strength(part) == top]
        if best[0].evidence == Evidence.USER:
            return best
        return best + [part for part in parts if _may_continue(best[0], part)]
    free = [part for part in parts if part.evidence < Evidence.USER]
    unnamed = [part for part in free if part.role is None]
    if readable := [part for part in unnamed if part.table]:
        return readable
    if not need_catch:
        return unnamed[:1]
    others = [part for part in free if not (part.table and _is_surely_other(part))]
    return unnamed[:1] or [part for part in others if part.table] or others[:1]


def _landings_to_offer(candidates: list[Part], parts: list[Part]) -> list[Part]:
    """Landings that a table named as a catch outranks, though it may be only a part of the catch.

    It may be if it is one of several, or if it has far fewer years than the landings.
    """
    best = candidates[0]
    if best.role != "catch" or best.share or best.evidence == Evidence.USER:
        return []
    most_years = max(len(_years(part)) for part in candidates)
    return [
        part
        for part in parts
        if (part.role, part.share) == ("catch", "landings")
        and _could_be_catch(part)
        and _years(part)
        and not part.hidden
        and (len(candidates) > 1 or most_years < MOST_OF_THE_YEARS * len(_years(part)))
    ]


def _discards_of(landings: Part, discards: list[Part]) -> Part:
    return max(discards, key=lambda part: len(_years(part) & _years(landings)))


def _years(part: Part) -> set[int]:
    return set(part.table.years or ()) if part.table else set()


def _is_surely_other(part: Part) -> bool:
    """Whether its format, and not just a word in its name, says that it is no catch."""
    least = Evidence.NAME if part.is_lowestoft else Evidence.LISTED
    return part.role not in ("catch", None) and part.evidence >= least


def _is_doubtful(part: Part) -> bool:
    """A catch that is hidden, or holds proportions, is no surer than a table with no name."""
    if part.role != "catch" or part.evidence == Evidence.USER:
        return False
    return part.hidden or (part.table is not None and values_contradict("catch", part.table))


def _may_continue(catch: Part, part: Part) -> bool:
    """Whether a table with no name, on the catch's sheet, has the same ages in other years."""
    one, other = catch.table, part.table
    if part.role is not None or part.grid != catch.grid or not (one and other):
        return False
    return one.ages == other.ages and not set(one.years or ()) & set(other.years or ())
