"""A stock as a folder of CSV files with a stock.toml, which reads back unchanged."""

import hashlib
import re
from dataclasses import replace

from spa_core import Index, Stock
from spa_core.arrays import Array, span_of
from spa_core.stock import NAMED_SERIES
from spa_io.csv_text import Rows, column_rows, csv_bytes, matrix_rows
from spa_io.records import to_plain, toml_text
from spa_io.stock_file import FORMAT, STOCK_FILE, IndexEntry, StockFile


def stock_files(stock: Stock) -> dict[str, bytes]:
    tables, entries = stock_tables(stock), {}
    for number, index in enumerate(stock.indices, 1):
        name = index_file_stem(number, index)
        entries[index.name] = IndexEntry(
            file=f"{name}.csv",
            ages=None if index.by_age else span_of(index.ages),
            unit=index.unit,
            timing=index.timing,
            weights=None if index.weights is None else f"{name}_weights.csv",
            used=index.used,
        )
    description = StockFile(
        name=stock.name,
        plus_group=stock.plus_group,
        notes=stock.notes,
        units=stock.units,
        indices=entries,
    )
    text = toml_text({"format": FORMAT, **to_plain(description)})
    return {STOCK_FILE: text.encode()} | {f"{n}.csv": csv_bytes(t) for n, t in tables.items()}


def stock_tables(stock: Stock) -> dict[str, Rows]:
    """Every table of the stock, under the stem of its file."""
    tables = {key: matrix_rows(stock.years, stock.age_labels, t) for key, t in stock.tables.items()}
    for key, (_, axis) in NAMED_SERIES.items():
        if series := dict(getattr(stock, key)):
            tables[key] = column_rows(axis.removesuffix("s"), getattr(stock, axis), series)
    if stock.landings is not None:
        tables["landings"] = column_rows("year", stock.years, {"landings": stock.landings})
    for number, season in enumerate(() if stock.season_catch is None else stock.season_catch, 1):
        tables[f"catch_season_{number}"] = matrix_rows(stock.years, stock.age_labels, season)
    if stock.age_length:
        samples = [[gear, *row] for gear, rows in stock.age_length.items() for row in rows.tolist()]
        tables["age_length"] = [["gear", "year", "age", "length", "number"], *samples]
    for number, index in enumerate(stock.indices, 1):
        name = index_file_stem(number, index)
        tables[name] = _index_rows(index, index.values)
        if index.weights is not None:
            tables[f"{name}_weights"] = _index_rows(index, index.weights)
    return tables


def checksum(stock: Stock) -> str:
    """SHA-256 of the data alone: the stock's name and notes do not enter it."""
    digest = hashlib.sha256()
    for name, data in stock_files(replace(stock, name="", notes=())).items():
        digest.update(name.encode() + b"\0" + data)
    return digest.hexdigest()


def file_stem(name: str) -> str:
    """A name that every file system accepts."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_") or "stock"


def index_file_stem(number: int, index: Index) -> str:
    return f"index_{number}_{file_stem(index.name)}"


def _index_rows(index: Index, values: Array) -> Rows:
    if index.by_age:
        return matrix_rows(index.years, index.ages, values)
    return column_rows("year", index.years, {"index": values})
