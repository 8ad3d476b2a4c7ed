"""stock.toml: the name, plus group, units and indices of a stock folder."""

from dataclasses import dataclass, field, replace

from spa_core import Units
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Span
from spa_core.validation import check_count
from spa_io.stored.old_words import coded_note
from spa_io.stored.records import from_plain
from spa_io.stored.toml import parse_toml

STOCK_FILE = "stock.toml"
FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class IndexEntry:
    file: str
    column: str | None = None
    ages: Span | None = None
    unit: IndexUnit | None = None
    timing: tuple[float, float] | None = None
    weights: str | None = None
    used: bool = True
    selectivity: str | None = None
    partial_catch: str | None = None
    pooled: bool | None = None
    mean_weight: str | None = None
    short_name: str | None = None


@dataclass(frozen=True, kw_only=True)
class StockFile:
    name: str | None = None
    plus_group: bool | None = None
    notes: tuple[str, ...] = ()
    units: Units | None = None
    indices: dict[str, IndexEntry] = field(default_factory=dict)


def parse_stock_file(data: bytes) -> StockFile:
    description = from_plain(StockFile, parse_toml(STOCK_FILE, data, FORMAT), STOCK_FILE)
    check_count(STOCK_FILE, len(description.indices), "indices")
    return replace(description, notes=tuple(map(coded_note, description.notes)))
