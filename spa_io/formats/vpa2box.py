"""VPA-2BOX data files, and natural mortality from the parameter file beside them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, divide, known_mean, positive, scaled_to_one
from spa_core.validation import MAX_INDICES, check_count
from spa_core.wording import ranges_text
from spa_io.cells.numerals import Cell
from spa_io.formats.free_format import declared, leading_values, row_values, tokens, whole_numbers
from spa_io.formats.vpa2box_control import content_of, controls_of
from spa_io.formats.vpa2box_parameters import natural_mortality, parameter_files
from spa_io.options import Role
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.sources.bundle import Files
from spa_io.sources.text import lines_of
from spa_io.tables.table import Key, Table, refuse_repeats, table_from_cells, without_negatives

QUOTES = ("'", '"', "‘", "“")
QUOTED = re.compile("['\"‘“]([^'\"’”]*)")
NUMBERS, BIOMASS = 1, 2
STATED_SELECTIVITY, WHOLE_CATCH, POOLED = (
    1,
    2,
    4,
)  # kinds of selectivity; 3 is partial catches by year
PER_CENT = 3.0  # a series whose usual CV is larger gives it in per cent
STANDARDISED = 12  # the one distribution whose values may be negative


def is_2box_file(lines: Sequence[str]) -> bool:
    head = content_of(lines[:300])[:9]
    counts = [len(whole_numbers(line)) for line in head]
    titled = any(line.lstrip().startswith(QUOTES) for line in head[4:])
    return titled and counts[0] == 2 and counts[1] in (3, 4) and counts[2] >= 1


def two_box_parts(file: str, lines: Sequence[str], files: Files) -> list[Part]:
    """A run with two stocks gives two sets of parts, and the user picks the catch."""
    content = content_of(lines)
    years, age_line = declared(file, whole_numbers(content[0]), "years"), whole_numbers(content[1])
    ages = declared(file, age_line, "ages")
    reader = _Reader(file, iter(content[2:]), years, ages, plus_age=age_line[2])
    stocks = [reader.stock(next(reader.lines))]
    second = next(reader.lines, "")
    if (indices := whole_numbers(second)) and 0 <= indices[0] <= MAX_INDICES:
        stocks.append(reader.stock(second))
    parameters = parameter_files(file, files)
    if len(stocks) == 1:
        stocks[0] += reader.natural_mortality(parameters, files)
    parts: list[Part] = []
    for number, stock in enumerate(stocks, 1):
        group = file if len(stocks) == 1 else f"{file}, stock {number}"
        groups = frozenset([group])
        parts += (
            replace(
                part, name=f"{group}: {part.name}", groups=groups, has_settings=bool(parameters)
            )
            for part in stock
        )
    return parts


class _Reader:
    """Takes the blocks of a data file in turn. `kept` are the ages up to the plus group."""

    def __init__(
        self,
        file: str,
        lines: Iterator[str],
        years: tuple[int, ...],
        ages: tuple[int, ...],
        plus_age: int,
    ) -> None:
        self.file, self.lines, self.years, self.ages = file, lines, years, ages
        self.plus_group = ages[0] < plus_age <= ages[-1]
        self.kept = tuple(age for age in ages if age <= plus_age or not self.plus_group)

    def stock(self, count_line: str) -> list[Part]:
        """The parts of the next stock in the file, whose first line gives its number of indices."""
        check_count(self.file, (whole_numbers(count_line) or [0])[0], "indices")
        months = row_values(
            f"{self.file}, spawning time", tokens(next(self.lines, "")), None, [None]
        )
        maturity: list[str] = []
        while not (title := next(self.lines, "'")).lstrip().startswith(QUOTES):
            maturity += leading_values(tokens(title))
        catch = self._by_year(self._block("catch"))
        definitions, values = self._block("index definitions"), self._block("index values")
        selection = self._block("selectivity", required=False)
        mean_weights = self._block("index weights", required=False)
        fecundity = self._block("fecundity", required=False)
        name = _quoted(title)
        by_age = Table(values=row_values(self.file, maturity, None, self.kept), ages=self.kept)
        if (by_age.values > 1).any():
            note = f"{self.file}: maturity is above 1, so it is scaled to a largest value of 1."
            by_age = replace(by_age, values=scaled_to_one(by_age.values), notes=(note,))
        parts = [
            replace(self._part("catch", "catch", self._collapsed(catch)), stock_name=name),
            self._part("maturity", "maturity", by_age),
            self._part("F before spawning", "prop_f", Table(values=months[0] / 12)),
            self._part("M before spawning", "prop_m", Table(values=months[0] / 12)),
        ]
        if fecundity:
            weights = self._collapsed(self._by_year(fecundity), catch)
            note = f"{self.file}: the fecundity table is read as the stock weights."
            parts.append(self._part("fecundity", "stock_weight", replace(weights, notes=(note,))))
        check_count(self.file, len(definitions), "indices")
        return parts + [
            self._index(line, values, selection, mean_weights, catch) for line in definitions
        ]

    def natural_mortality(self, candidates: Sequence[str], files: Files) -> list[Part]:
        """A part for M from each parameter file that could be the run's, the likeliest first."""
        controls = controls_of(self.file, files)
        if controls and not candidates:
            problem = InputError(
                f"M is in {controls[0].parameters}, which {controls[0].file} names as the "
                "parameter file. It is not in the set."
            )
            return [replace(self._part("M", "unused", None), problem=problem)]
        parts = []
        for file in candidates:
            name = "M" if len(candidates) == 1 else f"M of {file}"
            guess = ""
            if not controls:
                guess = (
                    f"{file} is taken as the parameter file. If the run has another, open its "
                    "control file too."
                )
            part = replace(self._part(name, "natural_mortality", None), file=file, guess=guess)
            try:
                lines = lines_of(file, files[file])
                m, notes = natural_mortality(file, lines, len(self.years), self.kept)
            except InputError as problem:
                parts.append(replace(part, problem=problem))
            else:
                table = Table(values=np.array(m), ages=self.kept, notes=tuple(notes))
                parts.append(replace(part, table=table))
        return parts

    def _part(self, name: str, role: Role, table: Table | None) -> Part:
        return Part(
            name=name,
            file=self.file,
            role=role,
            evidence=Evidence.LISTED,
            table=table,
            plus_group=self.plus_group,
        )

    def _block(self, name: str, required: bool = True) -> list[str]:
        """The lines up to one that starts with a negative number."""
        block: list[str] = []
        for line in self.lines:
            if line.lstrip().startswith("-"):
                return block
            block.append(line)
        if required:
            raise InputError(f"{self.file} ends before the -1 that closes its {name}.")
        return block

    def _year(self, word: str) -> int:
        numbers = whole_numbers(word)
        if not numbers:
            raise InputError(f"{self.file}: '{word[:20]}' is not a year.")
        return numbers[0]

    def _by_year(self, lines: Sequence[str]) -> Table:
        values = np.full((len(self.years), len(self.ages)), np.nan)
        rows = [(self._year(words[0]), words) for words in filter(None, map(tokens, lines))]
        refuse_repeats(self.file, "year", (year for year, _ in rows))
        for year, words in rows:
            if year in self.years:
                values[year - self.years[0]] = row_values(self.file, words[1:], year, self.ages)
        table = Table(values=values, years=self.years, ages=self.ages)
        if any(year not in self.years for year, _ in rows):
            return table.noted(f"{self.file}: rows outside the declared years are not read.")
        return table

    def _collapsed(self, table: Table, catch: Table | None = None) -> Table:
        """Ages past the plus group are added to it, or averaged by `catch`."""
        if self.kept == self.ages:
            return table
        first = len(self.kept) - 1
        values = table.values[:, : first + 1].copy()
        old = without_negatives(table.values[:, first:])
        if catch is None:
            values[:, -1] = old.sum(1)
        else:
            values[:, -1] = known_mean(old, without_negatives(catch.values[:, first:]))
        note = (
            f"{self.file}: ages above {self.kept[-1]} are added to the plus group that it declares."
        )
        return replace(table, values=values, ages=self.kept).noted(note)

    def _index(
        self,
        definition: str,
        lines: Sequence[str],
        selection: Sequence[str],
        mean_weights: Sequence[str],
        catch: Table,
    ) -> Part:
        """The index that one line defines.

        The blocks passed in hold the lines of all the indices.
        """
        fields = row_values(f"{self.file}, index definition", tokens(definition), None, [None] * 7)
        number, distribution, unit, kind, months, first, last = np.nan_to_num(fields).tolist()
        name = _quoted(definition) or f"index {number:g}"
        source, part = f"{self.file}: {name}", self._part(name, "index", None)
        rows = [words for words in map(tokens, _of_index(lines, number)) if len(words) > 1]
        tables = {}
        try:
            if unit not in (NUMBERS, BIOMASS) or distribution == STANDARDISED:
                raise InputError(f"{source} is not a plain index of numbers or biomass.")
            table = self._column(source, rows, 1)
            # A name may stand where the CV is left out.
            errors = self._column(source, [leading_values(words) for words in rows], 2)
            ages = [
                min(age, self.kept[-1]) for age in declared(source, [int(first), int(last)], "ages")
            ]
            selection_lines = _of_index(selection, number)
            if kind == STATED_SELECTIVITY and selection_lines:
                tables["selectivity"] = self._collapsed(self._by_year(selection_lines), catch)
            elif ages[0] < ages[-1] and (selection_lines or kind == WHOLE_CATCH):
                tables["partial_catch"] = self._collapsed(
                    catch if kind == WHOLE_CATCH else self._by_year(selection_lines)
                )
            if unit == BIOMASS and (weight_lines := _of_index(mean_weights, number)):
                tables["mean_weight"] = self._collapsed(self._by_year(weight_lines), catch)
        except InputError as problem:
            return replace(part, problem=problem)
        values = without_negatives(table.values)
        weights, notes = _weights(source, values, errors.values)
        counts = Counter(self._year(words[0]) for words in rows)
        if twice := [year for year, count in counts.items() if count > 1]:
            notes.append(
                f"{source} has more than one line for {ranges_text(twice)}. The last is read."
            )
        facts = IndexFacts(
            name=name,
            ages=(ages[0], ages[-1]),
            unit="numbers" if unit == NUMBERS else "biomass",
            timing=(0.0, 1.0) if months < 0 else (months / 12, months / 12),
            weights=weights,
            used=distribution != 0,
            tables={
                key: replace(by_age, values=without_negatives(by_age.values))
                for key, by_age in tables.items()
            },
            pooled=kind == POOLED and "partial_catch" in tables,
        )
        note = (
            f"{self.file}: each index has the file's selectivity or partial catches, and is "
            "weighted by its CVs."
        )
        return replace(part, table=replace(table, values=values, notes=(note, *notes)), index=facts)

    def _column(self, source: str, rows: Sequence[list[str]], column: int) -> Table:
        cells: dict[Key, Cell] = {
            (self._year(words[0]), None): words[column] if column < len(words) else ""
            for words in rows
        }
        return table_from_cells(source, cells, "point")


def _quoted(line: str) -> str:
    found = QUOTED.search(line)
    return found[1].strip() if found else ""


def _of_index(lines: Sequence[str], number: float) -> list[str]:
    """The lines that begin with this index's number, without it."""
    return [
        " ".join(words[1:])
        for words in map(tokens, lines)
        if words and whole_numbers(words[0]) == [number]
    ]


def _weights(source: str, values: Array, errors: Array) -> tuple[Array | None, list[str]]:
    """Each year's weight, 1 over the variance of the log of the index, and notes.

    `errors` are CVs, except that the format writes a standard error as a negative number.
    """
    cv = positive(np.where(errors < 0, divide(-errors, values), errors))
    stated, notes = cv[(values > 0) & (cv > 0)], []
    if not stated.size:
        return None, [f"{source} has no CVs, so each year has a weight of 1."]
    if np.isnan(cv[values > 0]).any():
        notes.append(f"{source}: a year with no CV takes the median of the others.")
    cv = np.nan_to_num(cv, nan=np.median(stated))
    if np.median(stated) > PER_CENT:
        cv = cv / 100
        notes.append(f"{source}: its CVs are read as per cent.")
    return 1 / np.log1p(np.maximum(cv, 1e-3) ** 2), notes
