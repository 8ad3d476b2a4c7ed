"""The indices that a stock.toml describes."""

from dataclasses import replace

from spa_core import InputError
from spa_core.data.index import INDEX_TABLES
from spa_core.numerics.arrays import Array
from spa_core.wording import choices_text
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.sources.bundle import Files, find
from spa_io.stored.stock_file import STOCK_FILE, StockFile
from spa_io.tables.table import Table


def with_described_indices(parts: list[Part], description: StockFile, files: Files) -> list[Part]:
    """The indices that stock.toml describes, in place of guesses about their files."""
    indices, claimed = [], set()
    for name, entry in description.indices.items():
        part = _part_of(parts, files, name, entry.file, entry.column)
        assert part.table is not None
        claimed.add(part.file)
        weights = None
        if entry.weights is not None:
            source = _part_of(parts, files, name, entry.weights, entry.column, any_column=True)
            claimed.add(source.file)
            weights = _on_labels_of(part.table, source)
        tables = {}
        for key in (key for key in INDEX_TABLES if getattr(entry, key)):
            source = _part_of(parts, files, name, getattr(entry, key), None)
            claimed.add(source.file)
            if source.table is None or not source.table.is_matrix:
                raise InputError(f"{source.name} is not a table by year and age.")
            tables[key] = source.table
        facts = IndexFacts(
            tables=tables,
            pooled=bool(entry.pooled),
            name=name,
            ages=entry.ages,
            unit=entry.unit,
            timing=entry.timing,
            weights=weights,
            used=entry.used,
            short_name=entry.short_name,
        )
        described = replace(part, role="index", evidence=Evidence.USER, index=facts)
        indices.append(replace(described, name=f"{part.file}: {name}", remark=STOCK_FILE))
    # A file of catch rates may serve as an index and as CPUE at once.
    return [
        part for part in parts if part.file not in claimed or part.role in ("cpue", "effort")
    ] + indices


def _part_of(
    parts: list[Part],
    files: Files,
    index: str,
    name: str,
    column: str | None,
    any_column: bool = False,
) -> Part:
    """The part in the file `name`, and in any `column`, that stock.toml gives for an index.

    With `any_column`, a file of one table serves whatever its heading.
    """
    file = None if ".." in name.replace("\\", "/").split("/") else find(files, name)
    if file is None:
        raise InputError(f"{STOCK_FILE}: index '{index}' needs {name}, which is not in the folder.")
    of_file = [part for part in parts if part.file == file]
    for part in of_file:
        if part.problem:
            raise part.problem
    names = [part.table.name for part in of_file if part.table]
    if len(of_file) == 1 and names and (column is None or any_column):
        return of_file[0]
    if column not in names:
        raise InputError(
            f"{STOCK_FILE}: index '{index}' needs a `column` of {name}: {choices_text(names)}."
        )
    return of_file[names.index(column)]


def _on_labels_of(index: Table, weights: Part) -> Array:
    table = weights.table
    assert table is not None
    if table.years is None or index.years is None or table.is_matrix != index.is_matrix:
        raise InputError(f"{weights.name} must be laid out like the index that it weights.")
    return table.values_on(index.years, index.ages)
