"""An FLStock is looked for in lists, down to three levels."""

import gzip
import struct

import pytest

from spa_core import InputError
from spa_io import read_stock
from tests.helpers import DATA, assert_same

FILE = DATA / "r" / "stock.rds"
LIST_OF_ONE = struct.pack(">2i", 19, 1)  # R's code for a list, and its length


def nested(folder, depth):
    data, start = gzip.decompress(FILE.read_bytes()), 14
    if struct.unpack_from(">i", data, 2) == (3,):  # version 3 adds the name of its encoding
        start += 4 + struct.unpack_from(">i", data, start)[0]
    path = folder / "stock.rds"
    path.write_bytes(data[:start] + LIST_OF_ONE * depth + data[start:])
    return path


def test_a_stock_is_found_ten_lists_deep_and_no_deeper(tmp_path):
    assert_same(read_stock(nested(tmp_path, 10)), read_stock(FILE), skip=("name", "notes"))
    with pytest.raises(InputError, match="no FLStock"):
        read_stock(nested(tmp_path, 11))
