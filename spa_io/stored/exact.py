"""Read a stock folder just as stock_folder.py wrote it. Nothing is guessed, filled in or noted."""

import csv
import io
from itertools import count, takewhile
from typing import Any

import numpy as np

from spa_core import Index, Stock
from spa_core.data.index import INDEX_TABLES
from spa_core.data.stock import AGE_TABLES, LATER_YEARS, MAY_RUN_ON, NAMED_SERIES
from spa_core.numerics.arrays import Array, labels_of
from spa_core.validation import MAX_AGES, MAX_YEARS
from spa_io.sources.bundle import Files
from spa_io.sources.grid import FORMULA_STARTS, MAX_CELLS
from spa_io.stored.records import from_plain, to_plain
from spa_io.stored.stock_file import FORMAT, STOCK_FILE, IndexEntry, StockFile
from spa_io.stored.stock_folder import SAMPLE_HEADINGS, description_of
from spa_io.stored.toml import parse_toml
from spa_io.tables.table import Labels


def stock_as_written(files: Files) -> Stock | None:
    """None if the folder was made or changed by hand, and needs the readers that can explain it."""
    if STOCK_FILE not in files:
        return None
    content = parse_toml(STOCK_FILE, files[STOCK_FILE], FORMAT)
    unread = {name: data for name, data in files.items() if not name.endswith(".toml")}
    try:
        stock = _stock(from_plain(StockFile, content, STOCK_FILE), unread)
    except (ValueError, LookupError, csv.Error):
        return None
    if unread or content != {"format": FORMAT, **to_plain(description_of(stock))}:
        return None
    return stock


def _stock(description: StockFile, unread: dict[str, bytes]) -> Stock:
    """The stock that the files hold. Each file that is read is taken out of `unread`.

    Raises ValueError or LookupError at anything that we would not have written.
    """
    if description.name is None or description.units is None:
        raise ValueError("A stock.toml that we wrote has a name and units.")
    years, headings, catch = _table(unread.pop("catch.csv"), "year")
    labels = {"years": years, "ages": _ages(headings)}

    later_years: dict[str, Array] = {}

    def table(name: str) -> Array:
        file_years, file_headings, values = _table(unread.pop(name), "year")
        key, later = name.removesuffix(".csv"), file_years[len(years) :]
        may_follow = labels_of((years[-1] + 1, years[-1] + LATER_YEARS))
        if key in MAY_RUN_ON and later == may_follow[: len(later)]:
            file_years = file_years[: len(years)]
            values, later_years[key] = np.split(values, [len(years)])
        _require((file_years, file_headings) == (years, headings))
        return values

    def series(key: str, axis: str) -> dict[str, Array]:
        file_labels, names, values = _table(unread.pop(f"{key}.csv"), axis.removesuffix("s"))
        _require(file_labels == labels[axis] and len(set(names)) == len(names))
        return dict(zip(names, values.T, strict=True))

    fields: dict[str, Any] = {
        key: table(f"{key}.csv") for key in AGE_TABLES if f"{key}.csv" in unread
    }
    for key, (_, axis) in NAMED_SERIES.items():
        if f"{key}.csv" in unread:
            fields[key] = series(key, axis)
    if "landings.csv" in unread:
        (fields["landings"],) = series("landings", "years").values()
    seasons = takewhile(unread.__contains__, (f"catch_season_{number}.csv" for number in count(1)))
    fields["season_catch"] = np.array(list(map(table, seasons)))
    if "age_length.csv" in unread:
        fields["age_length"] = _samples(unread.pop("age_length.csv"))
    stock = Stock(
        years=years,
        ages=labels["ages"],
        catch=catch,
        name=description.name,
        plus_group=bool(description.plus_group),
        unmarked=description.plus_group is None,
        later_years=later_years,
        units=description.units,
        notes=description.notes,
        indices=tuple(_index(name, entry, unread) for name, entry in description.indices.items()),
        **fields,
    )
    _require(stock.age_labels == headings)
    return stock


def _index(name: str, entry: IndexEntry, unread: dict[str, bytes]) -> Index:
    if entry.unit is None or entry.timing is None:
        raise ValueError("An index that we wrote has a unit and a timing.")
    years, headings, values = _table(unread.pop(entry.file), "year")
    weights = None
    if entry.weights is not None:
        file_years, file_headings, weights = _table(unread.pop(entry.weights), "year")
        _require((file_years, file_headings) == (years, headings))
    if entry.ages is None:
        ages = _ages(headings)
    else:
        _require(headings == ["index"] and entry.ages[1] - entry.ages[0] < MAX_AGES)
        ages, values = labels_of(entry.ages), values[:, 0]
        weights = None if weights is None else weights[:, 0]
    tables: dict[str, Any] = {}
    for key in (key for key in INDEX_TABLES if getattr(entry, key)):
        file_years, file_headings, tables[key] = _table(unread.pop(getattr(entry, key)), "year")
        _require((file_years, _ages(file_headings)) == (years, ages))
    return Index(
        name=name,
        years=years,
        ages=ages,
        values=values,
        unit=entry.unit,
        timing=entry.timing,
        weights=weights,
        used=entry.used,
        plus_group=headings[-1].endswith("+"),
        pooled=bool(entry.pooled),
        short_name=entry.short_name,
        **tables,
    )


def _table(data: bytes, corner: str) -> tuple[Labels, list[str], Array]:
    """The labels of the rows, the headings of the columns, and the values."""
    _require(data.count(b"\n") <= MAX_YEARS + LATER_YEARS + 2)
    header, *rows = _rows(data)
    _require(header[0] == corner and bool(rows) and all(len(row) == len(header) for row in rows))
    values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    return tuple(int(row[0]) for row in rows), list(map(_unguarded, header[1:])), values


def _ages(headings: list[str]) -> Labels:
    return (*map(int, headings[:-1]), int(headings[-1].removesuffix("+")))


def _samples(data: bytes) -> dict[str, Array]:
    header, *rows = _rows(data)
    _require(header == SAMPLE_HEADINGS)
    gears: dict[str, list[list[float]]] = {}
    for gear, *cells in rows:
        samples = gears.setdefault(_unguarded(gear), [])
        if any(cells):
            samples.append(list(map(float, cells)))
    return {gear: np.reshape(samples, (len(samples), 4)) for gear, samples in gears.items()}


def _rows(data: bytes) -> list[list[str]]:
    _require(data.count(b",") + data.count(b"\n") <= MAX_CELLS)
    text = data.decode("utf-8", "surrogatepass").removeprefix("\ufeff")
    return list(csv.reader(io.StringIO(text, newline=""), strict=True))


def _unguarded(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def _require(as_written: bool) -> None:
    if not as_written:
        raise ValueError("We did not write this.")
