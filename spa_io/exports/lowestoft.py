"""A stock as a Lowestoft set."""

from collections.abc import Iterable

import numpy as np

from spa_core import Index, Stock
from spa_core.data.checks import catch_in_weight
from spa_core.numerics.arrays import Array, relabel, span_of
from spa_io.formats.lowestoft import BY_YEAR, FULL, LIST_ORDER, PLUS_GROUP, TRUE_AGE
from spa_io.options import ROLE_TITLES, Role
from spa_io.stored.stock_folder import series_tables
from spa_io.tables.writing import cell_text, csv_bytes

NAMES = ("caton", "canum", "weca", "west", "natmor", "matprop", "fprop", "mprop")
EMPTY_SLOT = "****"


def lowestoft_files(stock: Stock) -> dict[str, bytes]:
    """A table that the stock lacks is an empty slot in the list: nothing is made up for it.

    Effort and CPUE series, which the format has no place for, go beside it as CSV.
    """
    files, slots = {}, []
    for code, (role, name) in enumerate(zip(LIST_ORDER, NAMES, strict=True), 1):
        values = getattr(stock, role)
        title = f"{ROLE_TITLES[role]}: {_title(stock.name)}"
        if role == "landings" and values is None:
            values, title = catch_in_weight(stock), f"Catch x weight: {_title(stock.name)}"
        slots.append(EMPTY_SLOT if values is None else f"{name}.txt")
        if values is not None:
            files[f"{name}.txt"] = _data_file(stock, code, title, _unit(stock, role), values)
    if stock.indices:
        fleets = [line for index in stock.indices for line in _fleet(stock, index)]
        header = [f"Tuning data: {_title(stock.name)}", str(100 + len(stock.indices))]
        files["fleet.txt"] = _text(header + fleets)
        slots += [EMPTY_SLOT, EMPTY_SLOT, "fleet.txt"]
    files["index.txt"] = _text([_title(stock.name), "1", *slots])
    tables = series_tables(stock)
    return files | {
        f"{key}.csv": csv_bytes(tables[key]) for key in ("effort", "cpue") if key in tables
    }


def _unit(stock: Stock, role: Role) -> str:
    if role == "catch":
        return stock.units.catch
    return stock.units.weight if role.endswith("_weight") else ""


def _data_file(stock: Stock, code: int, title: str, unit: str, values: Array) -> bytes:
    """One data file: five lines of header, and then a row for each year."""
    last_age = PLUS_GROUP if stock.plus_group else TRUE_AGE
    remark = f"{unit}; {last_age}" if unit else last_age
    header = [
        f"{title[:150]} ({remark})",
        f"1 {code}",
        _row(span_of(stock.years)),
        _row(span_of(stock.ages)),
        str(FULL if values.ndim == 2 else BY_YEAR),
    ]
    return _text([*header, *map(_row, values.reshape(len(stock.years), -1).tolist())])


def _fleet(stock: Stock, index: Index) -> list[str]:
    """The lines of one index in the tuning file. Each row is effort, then index × effort by age."""
    values = index.values.reshape(len(index.years), -1)
    effort = _effort(stock, index, values)
    name = _title(index.name)
    name += f" [{index.unit}, ages {index.ages[0]}-{index.ages[-1]}{'' if index.used else ', off'}]"
    rows = np.column_stack([effort, values * effort[:, None]])
    return [
        name,
        _row(span_of(index.years)),
        _row([1, 1, *index.timing]),
        _row(span_of(index.ages) if index.by_age else (-1, -1)),
        *map(_row, np.where(rows >= 0, rows, -1.0).tolist()),
    ]


def _effort(stock: Stock, index: Index, values: Array) -> Array:
    """The fleet's own effort, if that is known wherever it has values; otherwise 1."""
    if index.name in stock.effort:
        effort = relabel(stock.effort[index.name], stock.years, index.years)
        if (effort > 0)[~np.isnan(values).all(axis=1)].all():
            return effort
    return np.ones(len(index.years))


def _title(text: str) -> str:
    """One line that neither looks like numbers to a reader nor like a formula to a spreadsheet."""
    line = " ".join(text.replace('"', "'").replace("#", " ").split())[:120]
    return line if line[:1].isalpha() else f"_{line}"


def _row(values: Iterable[float]) -> str:
    return " ".join(cell_text(value) or "NA" for value in values)


def _text(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode(errors="replace")
