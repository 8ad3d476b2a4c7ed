"""One set of named files in memory, from uploads and zips, and its limits.

Readers only look names up in that set, so no name in any file can reach outside it.
"""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TypeAlias

from spa_core import InputError

Files: TypeAlias = Mapping[str, bytes]

MB = 1024 * 1024
PROJECT_FILE = "project.toml"
R_DATA = re.compile(r"\.(rds|rda|rdata)$", re.IGNORECASE)
NOT_DATA = re.compile(
    r"\.(md|rmd|qmd|pdf|docx?|pptx?|png|jpe?g|gif|svg|html?|json|r|py|exe|dll|rproj|bib|ya?ml|sh|bat)$"
    r"|^(readme|licen[cs]e|thumbs\.db|desktop\.ini|ices_sag)|^(\.|~\$)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Limits:
    file_mb: int
    total_mb: int
    files: int

    def check_file(self, name: str, size: int) -> None:
        if size > self.file_mb * MB:
            raise InputError(f"{name} is larger than the limit of {self.file_mb} MB a file.")

    def check_set(self, name: str, count: int, size: int) -> None:
        if count > self.files:
            raise InputError(f"{name} holds more than the limit of {self.files:,} files.")
        if size > self.total_mb * MB:
            raise InputError(
                f"{name} unpacks to {size / MB:,.0f} MB; the limit is {self.total_mb} MB."
            )


USUAL = Limits(file_mb=20, total_mb=100, files=5000)
# Each kept run may have its own data.
OF_A_PROJECT = Limits(file_mb=200, total_mb=500, files=50_000)


def base_name(name: str) -> str:
    """The last part of a path from any system."""
    return re.split(r"[/\\]", name.strip())[-1]


def stem(name: str) -> str:
    return PurePosixPath(base_name(name)).stem


def folder_of(name: str) -> str:
    return name.rpartition("/")[0]


def find(files: Files, name: str, beside: str = "") -> str | None:
    """The file that a list or stock.toml means: by base name in any case, nearest to `beside`."""
    if name in files and not beside:
        return name
    for spelling in (_composed, _unaccented):
        if found := [known for known in files if spelling(known) == spelling(name)]:
            break
    return max(
        found,
        key=lambda known: (folder_of(known) == folder_of(beside), known == name),
        default=None,
    )


def _composed(name: str) -> str:
    """The base name in lower case, with accents joined to letters: macOS stores them apart."""
    return unicodedata.normalize("NFC", base_name(name)).casefold()


def _unaccented(name: str) -> str:
    """The base name with ? for each accented letter, as a zip does not name its code page."""
    return re.sub(r"[^\0-\x7f]", "?", _composed(name))


def _member_name(info: zipfile.ZipInfo) -> str:
    """A zip member's name, decoded.

    Where the zip does not flag it as UTF-8, macOS uses UTF-8 all the same, and Windows a DOS code
    page.
    """
    name = info.filename
    if not info.flag_bits & 0x800:
        raw = name.encode("cp437")
        try:
            name = raw.decode()
        except UnicodeDecodeError:
            name = raw.decode("cp850")
    return _inside(unicodedata.normalize("NFC", name))


def unpack(uploads: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    """The files themselves, and the members of any zip among them."""
    size = 0
    files: dict[str, bytes] = {}
    for name, data in uploads:
        members = _without_top_folder(unzip(name, data)) if is_zip(name, data) else {name: data}
        (OF_A_PROJECT if PROJECT_FILE in members else USUAL).check_file(name, len(data))
        for member, content in members.items():
            if member not in files:
                size += len(content)
            if files.setdefault(member, content) != content:
                raise InputError(f"Two different files are named {member}. Remove or rename one.")
        OF_A_PROJECT.check_set("The set", len(files), size)
    if PROJECT_FILE not in files:
        USUAL.check_set("The set", len(files), size)
    return files


def unzip(name: str, data: bytes, everything: bool = False) -> dict[str, bytes]:
    """A zip's data files. Sizes are checked first, and no member is read past its stated size."""
    if data.count(b"PK\x01\x02") > 2 * OF_A_PROJECT.files:  # before zipfile lists them all
        OF_A_PROJECT.check_set(name, 2 * OF_A_PROJECT.files, 0)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [info for info in archive.infolist() if not info.is_dir()]
            is_project = any(base_name(info.filename) == PROJECT_FILE for info in members)
            limits = OF_A_PROJECT if is_project and not everything else USUAL
            limits.check_set(name, len(members), sum(info.file_size for info in members))
            files, wanted = {}, data_among(map(_member_name, members))
            for info in members:
                if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{name} uses an unusual compression. Zip it again plainly.")
                member = _member_name(info)
                if everything or member in wanted:
                    if member in files:
                        raise InputError(f"{name} holds two files named {member}.")
                    with archive.open(info) as stream:
                        files[member] = stream.read(info.file_size + 1)
            return files
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib raise a dozen kinds on damaged input
        raise InputError(f"{name} is damaged, or locked with a password.") from error


def zipped(files: Files, after: bytes = b"") -> bytes:
    """A zip, or an addition to one, that depends on neither the time nor the system."""
    buffer = io.BytesIO(after)
    with zipfile.ZipFile(buffer, "a") as archive:
        for name, data in files.items():
            info = zipfile.ZipInfo(name)
            info.create_system, info.external_attr = 3, 0o644 << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def members_end(data: bytes) -> int:
    """Where the directory starts in a zip of ours. An addition changes nothing before that."""
    return int.from_bytes(data[-6:-2], "little")


def under(files: Files, folder: str) -> dict[str, bytes]:
    """The files inside a folder, named from that folder."""
    prefix = f"{folder}/"
    return {
        name.removeprefix(prefix): data for name, data in files.items() if name.startswith(prefix)
    }


def is_zip(name: str, data: bytes) -> bool:
    """Whether this is an archive of files. A workbook is a zip too, but names its parts in XML."""
    if name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")):
        return False
    return name.lower().endswith(".zip") or (
        data.startswith(b"PK\x03\x04") and b"[Content_Types].xml" not in data
    )


def is_data(name: str) -> bool:
    *folders, last = name.split("/")
    hidden = any(folder.startswith((".", "__MACOSX")) for folder in folders)
    return not hidden and not NOT_DATA.search(last)


def data_among(names: Iterable[str]) -> set[str]:
    """The names of the files that may hold data. Our own folders of tables need none of R's."""
    found = set(filter(is_data, names))
    bases = set(map(base_name, found))
    is_ours = PROJECT_FILE in bases or {"stock.toml", "catch.csv"} <= bases
    return found - _r_beside_tables(found) if is_ours else found


def left_unread(sizes: Mapping[str, int]) -> set[str]:
    """Those of R's files that would take a set with other tables past its limits.

    Such files are mostly results. They are given no content, so that they are listed as not read.
    """
    r_files = _r_beside_tables(set(sizes))
    room = USUAL.total_mb * MB - sum(size for name, size in sizes.items() if name not in r_files)
    unread = set()
    for name in sorted(r_files, key=lambda name: (sizes[name], name)):
        room -= sizes[name]
        if room < 0 or sizes[name] > USUAL.file_mb * MB:
            unread.add(name)
    return unread


def _r_beside_tables(names: set[str]) -> set[str]:
    r_files = set(filter(R_DATA.search, names))
    has_tables = any(not name.lower().endswith((".toml", ".cfg")) for name in names - r_files)
    return r_files if has_tables else set()


def _inside(name: str) -> str:
    """The path without any part that could lead out of its folder."""
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def _without_top_folder(files: dict[str, bytes]) -> dict[str, bytes]:
    """The files, named from the project's or stock's folder, or from one that holds them all."""
    for marker in (PROJECT_FILE, "stock.toml"):
        marked = [name for name in files if base_name(name) == marker]
        if len(marked) == 1:
            return under(files, folder_of(marked[0])) if "/" in marked[0] else files
    while len(tops := {name.partition("/")[:2] for name in files}) == 1:
        top, slash = tops.pop()
        if not slash:
            break
        files = under(files, top)
    return files
