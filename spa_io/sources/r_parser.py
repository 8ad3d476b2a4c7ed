"""The `rdata` package's parser, held within limits, and mended where R's files trip it.

It only builds a tree of values. Nothing in a file is evaluated.
"""

import struct
import sys
import threading
import warnings
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType
from rdata.parser._parser import BYTECODE_SPECIAL_SET, get_altrep_name, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from spa_core import InputError

MOST_OBJECTS, MOST_EXPANDED, DEEPEST = 500_000, 5_000_000, 3000
RAW, PACKAGE, WEAK_REFERENCE, BARE = 24, 248, 23, (250, 252)
IN_BYTE_CODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
ATTRIBUTED_LIST, ATTRIBUTED_CALL = 239, 240
INTEGER = struct.Struct(">i")
_DEEP_STACK = threading.Lock()


class _TooLarge(Exception):
    pass


def parsed(name: str, stream: bytes) -> RObject:
    with _DEEP_STACK, warnings.catch_warnings(action="ignore"):
        usual = sys.getrecursionlimit()
        sys.setrecursionlimit(usual + 3 * DEEPEST)  # each item of a pair list is a level deeper
        try:
            return _Parser(stream).parse_all().object
        except RecursionError:
            raise InputError(
                f"{name} holds lists that are nested too deep to read, or a workspace of over "
                f"{DEEPEST:,} objects. In R, save the stock alone."
            ) from None
        except _TooLarge:
            raise InputError(
                f"{name} holds more than we read: at most {MOST_OBJECTS:,} items. In R, save the "
                "stock alone, or the fit with fit$obj <- NULL."
            ) from None
        except Exception:  # the parser raises a dozen kinds on damaged input
            raise InputError(
                f"{name} is damaged, or holds a kind of object that we cannot read."
            ) from None
        finally:
            sys.setrecursionlimit(usual)


class _Parser(ParserXDR):
    def __init__(self, stream: bytes) -> None:
        super().__init__(stream, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)  # type: ignore[arg-type]
        self.objects = self.expanded = 0

    def parse_int(self) -> int:
        return INTEGER.unpack(self.file.read(4))[0]

    def parse_nullable_int_array(self, **_: Any) -> Any:
        """NA stays the least integer, as a masked array is slow to make."""
        return self._parse_array(np.int32)

    parse_nullable_bool_array = parse_nullable_int_array

    def _next_int(self) -> int:
        """The next integer in the stream, which is left to be read again."""
        value = self.parse_int()
        self.file.seek(-4, 1)
        return value

    def _count(self, objects: float, expanded: float = 0) -> None:
        self.objects += abs(int(objects))
        self.expanded += abs(int(expanded))
        if self.objects > MOST_OBJECTS or self.expanded > MOST_EXPANDED:
            raise _TooLarge

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        self._count(1)
        references = [] if reference_list is None else reference_list
        if info_int in IN_BYTE_CODE:
            # The two have one layout, and version 1.1.0 knows only the call.
            info_int = ATTRIBUTED_CALL if info_int == ATTRIBUTED_LIST else info_int
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        kind = self._next_int() & 0xFF
        if kind in (RAW, PACKAGE, WEAK_REFERENCE, *BARE):
            return self._passed_over(kind, references)
        # Version 1.1.0 hands the table of repeats on to an ordinary object inside byte code. Any
        # byte code in that object has a table of its own.
        return super().parse_R_object(references, None, None)

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        if bytecode_rep_list is None:
            self._count(0, self._next_int())  # the size of its table of repeats
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def _passed_over(self, kind: int, references: list[RObject]) -> RObject:
        """Skip an object of a kind that the package cannot parse, and give NULL in its place.

        Such objects hold nothing of a stock.
        """
        has_attributes = self.parse_int() & 0x200
        nothing = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None)
        if kind == RAW:
            self.file.read(self.parse_int())
        elif kind == PACKAGE:
            self.parse_int()
            self._parse_vector_value(references)
        if kind in (PACKAGE, WEAK_REFERENCE):
            references.append(nothing)
        if has_attributes:
            self.parse_R_object(references)
        return nothing

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> Any:
        """Count a compact object before it is expanded.

        R stores a sequence as its length, start and step, so it can swell without limit.
        """
        if state.info.type is RObjectType.REAL:
            self._count(0, state.value[0])
        elif state.info.type is RObjectType.LIST and get_altrep_name(info) == b"deferred_string":
            self._count(len(state.value[0].value))
        return super().expand_altrep_to_object(info, state)
