"""A stock as a folder of CSV files with a stock.toml, which reads back unchanged."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from spa_core import Index, Stock
from spa_core.data.stock import NAMED_SERIES
from spa_core.numerics.arrays import Array, span_of
from spa_io.sources.text import encode
from spa_io.stored.records import to_plain
from spa_io.stored.stock_file import FORMAT, STOCK_FILE, IndexEntry, StockFile
from spa_io.stored.toml import toml_text
from spa_io.tables.writing import Rows, column_rows, csv_bytes, matrix_rows

LABELS = ("name", "short_name", "units", "notes", "unmarked")
SAMPLE_HEADINGS = ["gear", "year", "age", "length", "number"]


def stock_files(stock: Stock) -> dict[str, bytes]:
    text = toml_text({"format": FORMAT, **to_plain(description_of(stock))})
    return {STOCK_FILE: encode(text)} | {
        f"{name}.csv": csv_bytes(rows) for name, rows in stock_tables(stock)
    }


def description_of(stock: Stock) -> StockFile:
    entries = {}
    for number, index in enumerate(stock.indices, 1):
        name = index_file_stem(number, index)
        tables: dict[str, Any] = {key: f"{name}_{key}.csv" for key in index.age_tables}
        entries[index.name] = IndexEntry(
            file=f"{name}.csv",
            ages=None if index.by_age else span_of(index.ages),
            unit=index.unit,
            timing=index.timing,
            weights=None if index.weights is None else f"{name}_weights.csv",
            used=index.used,
            pooled=index.pooled or None,
            short_name=index.short_name,
            **tables,
        )
    return StockFile(
        name=stock.name,
        plus_group=None if stock.unmarked else stock.plus_group,
        notes=stock.notes,
        units=stock.units,
        indices=entries,
    )


def stock_tables(stock: Stock) -> Iterator[tuple[str, Rows]]:
    """Every table of the stock, with the stem of its file."""
    for key, table in stock.tables.items():
        rows = matrix_rows(stock.years, stock.age_labels, table)
        for year, row in enumerate(stock.later_years.get(key, ()), stock.years[-1] + 1):
            rows.append([year, *row.tolist()])
        yield key, rows
    yield from series_tables(stock).items()
    if stock.landings is not None:
        yield "landings", column_rows("year", stock.years, {"landings": stock.landings})
    for number, season in enumerate(() if stock.season_catch is None else stock.season_catch, 1):
        yield f"catch_season_{number}", matrix_rows(stock.years, stock.age_labels, season)
    if stock.age_length:
        samples = [
            [gear, *row]
            for gear, rows in stock.age_length.items()
            for row in rows.tolist() or [[None] * 4]
        ]
        yield "age_length", [SAMPLE_HEADINGS, *samples]
    for number, index in enumerate(stock.indices, 1):
        name = index_file_stem(number, index)
        yield name, _index_rows(index, index.values)
        if index.weights is not None:
            yield f"{name}_weights", _index_rows(index, index.weights)
        for key, table in index.age_tables.items():
            yield f"{name}_{key}", matrix_rows(index.years, index.age_labels, table)


def series_tables(stock: Stock) -> dict[str, Rows]:
    return {
        key: column_rows(axis.removesuffix("s"), getattr(stock, axis), dict(getattr(stock, key)))
        for key, (_, axis) in NAMED_SERIES.items()
        if getattr(stock, key)
    }


def checksum(stock: Stock) -> str:
    """SHA-256 of the data, whatever files they came in. Name, units and notes do not enter it."""
    digest = hashlib.sha256()
    for label, value in contents(stock):
        if isinstance(value, np.ndarray):
            # One pattern of bits for every NaN, and one for 0 and −0.
            value = np.where(np.isnan(value), -np.inf, value + 0.0).astype("<f8").tobytes()
        digest.update(encode(label) + (value if isinstance(value, bytes) else repr(value).encode()))
    return digest.hexdigest()


def contents(record: Stock | Index) -> Iterator[tuple[str, object]]:
    """Each array and fact of the data, under a label."""
    for field in fields(record):
        value = getattr(record, field.name)
        if field.name == "indices":
            yield from (
                (f"{index.name} {label}", part)
                for index in value
                for label, part in contents(index)
            )
        elif isinstance(value, Mapping):
            yield from ((f"{field.name} {name}", part) for name, part in value.items())
        elif isinstance(record, Index) and field.name in ("plus_group", "pooled") and not value:
            continue  # so that data without one have the checksum that earlier reports print
        elif value is not None and field.name not in LABELS:
            yield field.name, value


def count_values(stocks: Iterable[Stock]) -> int:
    """The cells of all their tables. A stock that several runs share counts once."""
    parts = (part for stock in set(stocks) for _, part in contents(stock))
    return sum(part.size for part in parts if isinstance(part, np.ndarray))


def file_stem(name: str) -> str:
    """A name that every file system accepts."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_") or "stock"


def index_file_stem(number: int, index: Index) -> str:
    return f"index_{number}_{file_stem(index.name)}"


def _index_rows(index: Index, values: Array) -> Rows:
    if index.by_age:
        return matrix_rows(index.years, index.age_labels, values)
    return column_rows("year", index.years, {"index": values})
