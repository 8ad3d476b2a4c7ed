"""Write R's files, in the binary form that "R Internals" describes, and FLR's objects in them."""

import struct
from dataclasses import dataclass, field

import numpy as np

SYMBOL, PAIR, TEXT, LOGICAL, REAL, TEXTS, LIST, S4, NIL = 1, 2, 9, 10, 14, 16, 19, 25, 254
IS_OBJECT, HAS_ATTRIBUTES, HAS_TAG, UTF_8 = 1 << 8, 1 << 9, 1 << 10, 8 << 12


@dataclass
class Attributed:
    """A value with attributes. With no value, it is an S4 object, and they are its slots."""

    value: object = None
    attributes: dict = field(default_factory=dict)


def _integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def _text(text):
    return _integers(TEXT | UTF_8, len(text.encode())) + text.encode()


def _pairs(items):
    heads = (_integers(PAIR | HAS_TAG, SYMBOL) + _text(name) for name in items)
    return b"".join(map(bytes.__add__, heads, map(_object, items.values()))) + _integers(NIL)


def _object(item):
    value, attributes = (item.value, item.attributes) if type(item) is Attributed else (item, {})
    if isinstance(value, dict):
        attributes = {"names": list(value), **attributes}
        kind, body = LIST, _integers(len(value)) + b"".join(map(_object, value.values()))
    elif value is None:
        kind, body = S4, b""
    elif isinstance(value, bool):
        kind, body = LOGICAL, _integers(1, value)
    elif (array := np.atleast_1d(value)).dtype.kind == "U":
        kind, body = TEXTS, _integers(array.size) + b"".join(map(_text, array))
    else:
        attributes = {"dim": array.shape, **attributes} if array.ndim > 1 else attributes
        kind, body = REAL, _integers(array.size) + array.astype(">f8").tobytes("F")
    flags = (HAS_ATTRIBUTES if attributes else 0) | (IS_OBJECT if "class" in attributes else 0)
    return _integers(kind | flags) + body + (_pairs(attributes) if attributes else b"")


def workspace(**objects):
    """The bytes of an .RData file."""
    return b"RDX2\nX\n" + _integers(2, 0x40301, 0x20300) + _pairs(objects)


def named(values):
    return Attributed(list(values.values()), {"names": list(values)})


def quant(values, years, ages, units="NA"):
    """An FLQuant of a (year, age) table."""
    table = np.broadcast_to(values, (len(years), len(ages))).T
    labels = {"age": list(map(str, ages)), "year": list(map(str, years))}
    labels |= {"unit": "unique", "season": "all", "area": "unique", "iter": "1"}
    attributes = {"dimnames": labels, "units": units, "class": "FLQuant"}
    return Attributed(table.reshape(*table.shape, 1, 1, 1, 1), attributes)


def flstock(years, ages, slots, units=None, kind="FLStock"):
    """Slots that are not given are blank."""
    names = [f"{a}.{b}" for a in ("catch", "landings", "discards", "stock") for b in ("n", "wt")]
    tables = {
        name: quant(slots.get(name, np.nan), years, ages, (units or {}).get(name, "NA"))
        for name in (*names, "m", "mat", "m.spwn", "harvest.spwn", "harvest")
    }
    span = {"min": ages[0], "max": ages[-1], "plusgroup": ages[-1]}
    span |= {"minfbar": ages[1], "maxfbar": ages[-2]}
    return Attributed(None, {**tables, "name": "Ling", "range": named(span), "class": kind})


def flindex(name, values, years, ages, kind="number"):
    span = named({"min": ages[0], "max": ages[-1], "startf": 0.3, "endf": 0.4})
    slots = {"index": quant(values, years, ages), "name": name, "type": kind, "range": span}
    return Attributed(None, {**slots, "class": "FLIndex"})


def data_frame(values, columns, rows):
    """Of a (column, row) table."""
    by_column = dict(zip(map(str, columns), np.asarray(values, float), strict=True))
    return Attributed(by_column, {"row.names": list(map(str, rows)), "class": "data.frame"})
