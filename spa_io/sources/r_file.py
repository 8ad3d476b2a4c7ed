"""R's saved files: told by their first bytes, and unpacked within the limits."""

import bz2
import lzma
import zlib
from typing import Any

from spa_core import InputError
from spa_io.sources.bundle import MB, R_DATA, USUAL

WORKSPACES, SINGLE = (b"RDX2\nX\n", b"RDX3\nX\n"), (b"X\n\0\0\0\2", b"X\n\0\0\0\3")
NOT_XDR = (b"RDA2\n", b"RDA3\n", b"RDB2\n", b"RDB3\n", b"A\n2\n", b"A\n3\n")
ZSTD = b"\x28\xb5\x2f\xfd"
DAMAGE = (zlib.error, lzma.LZMAError, OSError, EOFError)


def is_r_file(name: str, data: bytes) -> bool:
    if R_DATA.search(name):
        return True
    try:
        return _unpacked(data, 16).startswith((*WORKSPACES, *SINGLE))
    except DAMAGE:
        return False


def r_stream(name: str, data: bytes) -> tuple[bytes, bool]:
    """What follows the header, and whether it is a workspace of named objects."""
    if data.startswith(ZSTD):
        raise InputError(f"{name} is compressed with zstd. Save it in R with compress = TRUE.")
    try:
        whole = _unpacked(data, USUAL.total_mb * MB + 1)
    except DAMAGE as error:
        raise InputError(f"{name} is damaged: it cannot be unpacked.") from error
    if len(whole) > USUAL.total_mb * MB:
        raise InputError(
            f"{name} unpacks to more than the limit of {USUAL.total_mb} MB. In R, save the stock "
            "or the fit alone."
        )
    if whole.startswith(NOT_XDR):
        raise InputError(f"{name} is not in R's usual form. Save it in R with ascii = FALSE.")
    if not whole.startswith((*WORKSPACES, *SINGLE)):
        raise InputError(f"{name} is damaged, or is no file that R's save or saveRDS wrote.")
    is_workspace = whole.startswith(WORKSPACES)
    return whole[7 if is_workspace else 2 :], is_workspace


def _unpacked(data: bytes, most: int) -> bytes:
    """At most the first `most` bytes of the content, whether it is gzip, bzip2, xz or plain."""
    unpacker: Any
    if data.startswith(b"\x1f\x8b"):
        unpacker = zlib.decompressobj(31)
    elif data.startswith(b"BZh"):
        unpacker = bz2.BZ2Decompressor()
    elif data.startswith(b"\xfd7zXZ"):
        unpacker = lzma.LZMADecompressor(memlimit=200 * MB)
    else:
        return data[:most]
    whole: bytes = unpacker.decompress(data, most)
    if len(whole) < most and not unpacker.eof:
        raise EOFError
    return whole
