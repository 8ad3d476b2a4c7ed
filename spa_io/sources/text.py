"""Bytes to text, in whatever encoding the file was saved."""

import codecs
import re

from spa_core import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
FULL_WIDTH = {ord(wide): ord(wide) - 0xFEE0 for wide in "０１２３４５６７８９．＋－"}
MAX_LINES = 500_000


def decode(name: str, data: bytes, tidy: bool = True) -> str:
    """The file's text. With `tidy`, invisible characters go, and digits and line ends are plain."""
    errors = "strict" if tidy else "surrogatepass"
    try:
        text = data.decode(_encoding(data, errors), errors).rstrip("\0")
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is damaged: its text cannot be decoded.") from error
    if "\0" in text:
        raise InputError(f"{name} is neither text nor an Excel workbook.")
    if not tidy:
        return text.removeprefix("\ufeff")
    return text.translate(INVISIBLE | FULL_WIDTH).replace("\r\n", "\n").replace("\r", "\n")


def encode(text: str) -> bytes:
    """UTF-8. A name taken from a file's can hold bytes that are no letter, and they must last."""
    return text.encode("utf-8", "surrogatepass")


def lines_of(name: str, data: bytes) -> list[str]:
    text = decode(name, data)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} has more than the limit of {MAX_LINES:,} lines.")
    return text.split("\n")


def _encoding(data: bytes, errors: str) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head):
            return encoding
    try:
        data.decode("utf-8", errors)
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    # A table has too few letters for statistics. Lone accents mean a Western European page;
    # whole words of high bytes are another script, and worth the detector's look.
    if re.search(rb"\d\x8d[\xce\xcb]", data):  # an age in Shift-JIS
        return "cp932"
    if re.search(rb"[\x80-\xff]{3}", data):
        from charset_normalizer import from_bytes

        pages = ["cp932", "cp1251", "gb18030", "cp949", "big5", "cp1253", "cp1252"]
        if best := from_bytes(data[:100_000], cp_isolation=pages).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
