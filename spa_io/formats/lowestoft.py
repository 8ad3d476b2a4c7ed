"""Lowestoft data files and their list (the ICES VPA suite, with FLR's and SAM's variants)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array
from spa_io.formats.free_format import (
    declared,
    extra_rows_note,
    holds_values,
    leading_values,
    leads_with_years,
    row_values,
    tokens,
    unwrapped,
    value_rows,
    whole_numbers,
)
from spa_io.options import Decimal, Role
from spa_io.roles.discard_share import is_landed_share
from spa_io.roles.evidence import CODE, DECISIVE, FAINT, NAME, PLACE, Clue, weighed
from spa_io.roles.naming import Share, role_from_name, shared_start, words
from spa_io.roles.part import Evidence, Part
from spa_io.roles.rounding import without_rounding
from spa_io.sources.bundle import Files, base_name, find, folder_of, stem
from spa_io.tables.table import Table, without_negatives

LIST_ORDER: tuple[Role, ...] = (
    "landings",
    "catch",
    "catch_weight",
    "stock_weight",
    "natural_mortality",
    "maturity",
    "prop_f",
    "prop_m",
)
# FLR's codes are reliable. The classic ones, 1 to 8 in the order of the list, often are not.
FLR_CODES: dict[int, tuple[Role, Share]] = {
    21: ("unused", "discards"),
    22: ("discards", "discards"),
    23: ("discard_weight", "discards"),
    24: ("landings", "total"),
    25: ("catch", "total"),
    26: ("catch_weight", "total"),
    **dict.fromkeys((11, 12, 13, 27, 28), ("unused", "")),
}
# The names that SAM and the VPA suite give their input, at the end of a file's name.
INPUT_NAME = re.compile(
    r"\b(cn|cw|sw|nm|mo|pf|pm|lw|dw|lf|canum|weca|west|natmor|matprop|fprop|mprop)( \d+)*$"
)
FULL, BY_AGE, CONSTANT, BY_YEAR = 1, 2, 3, 5
HEADER_LINES = 5
# InterCatch gives every kind of catch the classic codes, and says in its title which it is.
CATEGORY = re.compile(r"catch ?category\W*([a-z]?)", re.IGNORECASE)
CATEGORIES: dict[tuple[str, int], tuple[Role, Share]] = {
    ("l", 2): ("catch", "landings"),
    ("l", 3): ("catch_weight", "landings"),
    **{("d", code): FLR_CODES[20 + code] for code in (1, 2, 3)},
}
# The format has no mark for a plus group, so the files that we export say it in the title.
# These words are part of that file format, and must not be reworded.
TRUE_AGE, PLUS_GROUP = "last age is a true age", "last age is a plus group"


def body_lines(lines: Sequence[str]) -> list[str]:
    """The title, which may be blank, and then every line that holds something."""
    rest = [line for line in lines[1:] if tokens(line)]
    if not tokens(lines[0]) and rest and not whole_numbers(rest[0]):
        return rest  # blank lines above a title
    return [lines[0], *rest]


def title_of(lines: Sequence[str]) -> str:
    return " ".join(lines[0].replace('"', " ").strip(" \t,;").split())[:200]


def _data_lines(lines: Sequence[str]) -> list[str]:
    """As `body_lines`, with a title of several lines made one."""
    body = body_lines(lines)
    count = next((i for i, line in enumerate(body[1:4], 1) if whole_numbers(line)), 1)
    # InterCatch puts the stock's name under the kind of catch.
    titles = sorted(body[:count], key=lambda line: CATEGORY.search(line) is not None)
    return [" ".join(title.strip(" \t,;") for title in titles), *body[count:]]


def is_data_file(lines: Sequence[str]) -> bool:
    """Whether the title is followed by lines of codes, years, ages and a layout code."""
    head = _data_lines(lines[:40])[1:HEADER_LINES]
    if len(head) < 4:
        return False
    years, ages, layout = (leading_values(tokens(line)) for line in head[1:])
    all_whole = all(whole_numbers(line) for line in head[1:])
    # Lists compare by their first items, so these test the first number on each line.
    small_codes = whole_numbers(head[0]) < [100] and whole_numbers(head[3]) < [10]
    return (
        all_whole and small_codes and len(years) == 2 and len(ages) in (2, 3) and len(layout) == 1
    )


def listed_names(lines: Sequence[str]) -> list[str] | None:
    """The file names in a list of files, or None if this is no such list."""
    body = body_lines(lines[:60])
    if len(body) < 5 or whole_numbers(body[1])[:1] not in ([1], [2]):
        return None
    names = [base_name(line.strip(' \t,;"')) for line in body[2:]]
    looks_right = sum(
        bool(re.search(r"[A-Za-z].*\.\w{1,8}$|^\*+$|^\w*[A-Za-z]\w*$", name)) for name in names[:3]
    )
    return names if looks_right == 3 and len(tokens(body[1])) < 3 else None


def listed_files(list_file: str, lines: Sequence[str], files: Files) -> list[str]:
    """The file in each place of a list; "" where the set has none."""
    return [find(files, name, list_file) or "" for name in listed_names(lines) or []]


def data_part(file: str, lines: Sequence[str], decimal: Decimal | None) -> Part:
    """The file's table, with the role that its type code gives."""
    body = _data_lines(lines)
    title, codes = title_of(body), whole_numbers(body[1])
    code = codes[1] if len(codes) > 1 else 0
    role, share = _coded_role(code)
    if category := CATEGORY.search(title):
        role, share = CATEGORIES.get((category[1].lower(), code), (role, share))
        decimal = decimal or "point"  # its commas separate thousands
    caption = " ".join([title, *filter(_is_unit, body[HEADER_LINES : HEADER_LINES + 1])])
    part = Part(
        name=file,
        file=file,
        role=role,
        share=share,
        evidence=Evidence.LISTED if share or role == "unused" else Evidence.CODE,
        plus_group=_plus_group_in(title),
        remark="Lowestoft",
        is_lowestoft=True,
    )
    try:
        return replace(part, table=replace(_table(file, body, decimal), caption=caption))
    except InputError as problem:
        return replace(part, problem=problem)


def with_roles(parts: list[Part], lists: Mapping[str, Sequence[str]], files: Files) -> list[Part]:
    """Roles from each file's type code, its name, and its place in any list."""
    prefix = shared_start([stem(part.file).lower() for part in parts]) if len(parts) > 3 else ""
    by_file = {part.file: part for part in parts}
    clues = {part.file: _clues(part, prefix) for part in parts}
    for list_file, lines in lists.items():
        members = listed_files(list_file, lines, files)
        has_total = any(by_file[member].share == "total" for member in members if member in by_file)
        shifted = False
        for position, member in enumerate(members):
            if member not in by_file:
                continue
            part = by_file[member]
            share: Share = "landings" if has_total and position < 3 else ""
            if position < len(LIST_ORDER):
                roles = {clue.role for clue in clues[member]}
                name_and_code_agree = len(clues[member]) == 2 and len(roles) == 1
                agreed = roles.pop() if name_and_code_agree else None
                # A list with a slot left out shifts every place after it.
                shifted = agreed != LIST_ORDER[position] if agreed else shifted
                weight = FAINT if shifted and not agreed else PLACE
                place = Clue(agreed or LIST_ORDER[position], share, Evidence.LISTED, weight)
                clues[member] = [place, *clues[member]]
            if not (has_total and (part.share or share) == "landings"):
                part = replace(part, groups=part.groups | {list_file})
            by_file[member] = replace(part, stock_name=title_of(body_lines(lines)))
    found = [_negatives_as_missing(weighed(part, clues[file])) for file, part in by_file.items()]
    return _with_landings_known(found)


def _with_landings_known(parts: list[Part]) -> list[Part]:
    """Beside discards of type 22, a catch of type 2 is landings, unless the set shows otherwise."""

    def is_landings(catch: Part) -> bool:
        beside = [part for part in parts if folder_of(part.file) == folder_of(catch.file)]
        coded = any(part.role == "discards" and part.evidence == Evidence.LISTED for part in beside)
        return coded and not any(
            is_landed_share(part) or (part.role == "catch" and part.share) for part in beside
        )

    return [
        replace(part, share="landings") if part.role == "catch" and is_landings(part) else part
        for part in parts
    ]


def _is_unit(line: str) -> bool:
    """Whether a line is words, such as the 'in grams' that InterCatch puts above the values."""
    return not re.match(r"\W*(\d|na)", line.lower())


def _plus_group_in(title: str) -> bool | None:
    if TRUE_AGE in title:
        return False
    return True if PLUS_GROUP in title else None


def _coded_role(code: int) -> tuple[Role | None, Share]:
    if 1 <= code <= len(LIST_ORDER):
        return LIST_ORDER[code - 1], ""
    return FLR_CODES.get(code, (None, ""))


def _clues(part: Part, prefix: str) -> list[Clue]:
    """The clues to a file's role from its name and from its type code.

    `prefix` is the start that all the files' names share. Titles are copied from file to file, so
    they are no clue.
    """
    weight = DECISIVE if part.evidence == Evidence.LISTED else CODE
    coded = [Clue(part.role, part.share, part.evidence, weight)] if part.role else []
    name = stem(part.file)
    sam = re.search(r"(cn|cw|sw|nm|mo|pf|pm|lw|dw|(?<!gu|ha|he)lf)[\W\d_]*$", name.lower())
    for text in (name[len(prefix) :], name, part.file.rpartition(".")[2], sam[1] if sam else ""):
        if named := role_from_name(text):
            yearly = named[0] == "catch" and part.table is not None and part.table.is_yearly
            if INPUT_NAME.search(words(text)) and _is_miscoded(part, named[0]):
                coded = []
            return [Clue("landings" if yearly else named[0], named[1], Evidence.NAME, NAME), *coded]
    return coded


def _is_miscoded(part: Part, named: Role) -> bool:
    """Whether one of FLR's codes is at odds with the role that a standard name gives.

    SAM never reads the code, so people number its files on past 8. The codes still tell landings
    from discards and the total, which the names of a catch and its weights do not.
    """
    of_the_catch = named in ("catch", "catch_weight", "discard_weight")
    return part.evidence == Evidence.LISTED and (part.role == "unused" or not of_the_catch)


def _negatives_as_missing(part: Part) -> Part:
    """Biology marks a missing value with a negative number. In a catch, only the usual codes do."""
    table = part.table
    if table is None or part.role in ("catch", "discards"):
        return part
    table = without_rounding(part.file, table)
    return replace(part, table=replace(table, values=without_negatives(table.values)))


def _table(file: str, body: Sequence[str], decimal: Decimal | None) -> Table:
    years = declared(file, whole_numbers(body[2]), "years")
    layout, lines = whole_numbers(body[4])[0], body[HEADER_LINES:]
    if lines and _is_unit(lines[0]):
        lines = lines[1:]
    by_age = layout in (FULL, BY_AGE)
    ages = declared(file, whole_numbers(body[3]), "ages") if by_age else (0,)
    rows = value_rows(file, lines, len(ages), decimal)
    if layout in (FULL, BY_YEAR) and leads_with_years(rows, years) and len(rows[0]) > len(ages):
        rows = [row[1:] for row in rows[: len(years)]]
    if layout not in (FULL, BY_AGE, CONSTANT, BY_YEAR):
        raise InputError(f"{file}: layout code {layout} is not one of 1, 2, 3 and 5.")
    if not rows:
        raise InputError(f"{file} has a header but no values.")
    if layout == CONSTANT:
        data = (row for row in rows if holds_values(row, 1, years))
        notes = _unread(file, layout, [[word] for row in data for word in leading_values(row)], 1)
        return Table(values=row_values(file, rows[0], None, [None])[0], notes=notes)
    if layout == BY_YEAR:
        unread: tuple[str, ...] = ()
        if len(leading_values(rows[0])) >= len(years) > 2:
            unread = _unread(file, layout, rows, len(years))
            rows = [[word] for word in rows[0]]  # all the years are on one line
        values, years, notes = _by_year(file, rows, years, [None])
        return Table(values=values[:, 0], years=years, notes=notes + unread)
    rows = unwrapped(rows, len(ages), len(years) if layout == FULL else 1)
    if layout == BY_AGE:
        notes = _surplus(file, rows[:1], len(ages)) + _unread(file, layout, rows, len(ages))
        return Table(values=row_values(file, rows[0], None, ages), ages=ages, notes=notes)
    values, years, notes = _by_year(file, rows, years, ages)
    return Table(values=values, years=years, ages=ages, notes=notes)


def _by_year(
    file: str, rows: list[list[str]], years: tuple[int, ...], ages: Sequence[int | None]
) -> tuple[Array, tuple[int, ...], tuple[str, ...]]:
    """The values, of shape (year, age), their years, and notes.

    Rows count from the declared first year. Text below them ends the table.
    """
    is_row = [holds_values(row, len(ages), years) for row in rows[:400]]
    count = max((i + 1 for i, good in enumerate(is_row[: len(years)]) if good), default=0)
    if not count:
        raise InputError(f"{file} has a header but no values.")
    values = np.full((len(years), len(ages)), np.nan)
    for i in range(count):
        values[i] = row_values(file, rows[i], years[i], ages)
    notes = _surplus(file, rows[:count], len(ages))
    if count < len(years):
        notes += (f"{file} declares {len(years)} years and holds {count}, read from {years[0]}.",)
    elif count < len(is_row) and leading_values(rows[count]) == rows[count] and is_row[count]:
        notes += (extra_rows_note(file, years),)
    return values, years, notes


def _unread(file: str, layout: int, rows: Sequence[Sequence[str]], width: int) -> tuple[str, ...]:
    """A note, if a layout of one row for all years has several rows that differ.

    Copies of the one row are common, and do no harm.
    """
    if len({tuple(row[:width]) for row in map(leading_values, rows) if len(row) >= width}) > 1:
        return (
            f"{file} has more values than its layout code, {layout}, calls for. The rest are not "
            "read. A table by year and age has code 1.",
        )
    return ()


def _surplus(file: str, rows: Sequence[Sequence[str]], width: int) -> tuple[str, ...]:
    """A note, if any row has more than `width` values."""
    if any(len(leading_values(row)) > width for row in rows):
        return (f"{file} has more values in a row than it declares. The first {width} are read.",)
    return ()
