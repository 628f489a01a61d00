"""Get the bytes of a path or an open file, unpacked, within the limits on size."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, NamedTuple

from lbnb._data.values.phrases import show_all
from lbnb._errors import DataError

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_COLUMNS = 20_000

_PIECE = 1 << 24


class FileContent(NamedTuple):
    content: bytes
    name: str
    decoded: bool  # it came as text, and is now UTF-8


def content_of(path_or_file: Any) -> FileContent:
    if isinstance(path_or_file, str | os.PathLike):
        return _from_path(os.fsdecode(path_or_file))
    if hasattr(path_or_file, "read"):
        return _from_file(path_or_file)
    raise DataError(
        f"Cannot read a {type(path_or_file).__name__}. Give a path or an open file; "
        "wrap bytes in io.BytesIO and text in io.StringIO."
    )


def require_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{what} is larger than the limit of {limit / 1e6:,.0f} MB. "
            "Save only the rows and columns that the analysis needs."
        )


def require_shape(rows: int, columns: int, most_cells: int | None = None) -> None:
    most_cells = most_cells or MAX_CELLS
    if columns > MAX_COLUMNS or rows * columns > most_cells:
        raise DataError(
            f"The table spans {rows:,} rows and {columns:,} columns, and the limits are "
            f"{MAX_COLUMNS:,} columns and {most_cells:,} cells. Save only the part that the "
            "analysis needs."
        )


def _from_path(name: str) -> FileContent:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", name):
        raise DataError("lbnb does not fetch addresses. Download the file and give its path.")
    if "\n" in name:
        raise DataError("That is text, not the path of a file. Wrap it in io.StringIO.")
    try:
        path = Path(name).expanduser()
        if path.is_dir():
            raise IsADirectoryError("it is a folder")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            require_size(size, MAX_FILE_BYTES, name)
            # A pipe has no size in advance.
            content = file.read() if size else read_all(file, MAX_FILE_BYTES, name)[0]
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {name}: {reason}. Check the path.") from error
    return FileContent(content, name, False)


def _from_file(file: Any) -> FileContent:
    name = getattr(file, "name", None)
    name = os.fsdecode(name) if isinstance(name, str | os.PathLike) else "the file"
    try:
        content, decoded = read_all(file, MAX_FILE_BYTES, name)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {name}: {error}. Open it in binary mode.") from error
    return FileContent(content, name, decoded)


def read_all(file: Any, limit: int, what: str) -> tuple[bytes, bool]:
    content = io.BytesIO()
    decoded = False
    while piece := file.read(_PIECE):
        decoded = isinstance(piece, str)
        content.write(piece.encode(errors="replace") if decoded else piece)
        require_size(content.tell(), limit, what)
    return content.getvalue(), decoded


_PACKINGS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_FAILURES = (OSError, EOFError, lzma.LZMAError, zlib.error, tarfile.TarError, zipfile.BadZipFile)
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^/]+$|(read_?me|licen[cs]e)[^/]*$)|\.(pdf|md)$", re.I)


def unpacked(source: FileContent) -> FileContent:
    """An archive may be packed, as tar.gz is, and so may the file in it, as an rds is."""
    try:
        source = _decompressed(source)
        if source.content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in source.content[:257]:
            return _decompressed(_from_tar(source))
        if source.content.startswith(b"PK\x03\x04"):
            return _decompressed(_from_zip(source))
    # zipfile raises the last for a password, and for a compression that it lacks.
    except (*_FAILURES, RuntimeError) as error:
        reason = "it is protected by a password" if "password" in str(error) else error
        raise DataError(f"Cannot unpack {source.name}: {reason}. Save it again.") from error
    return source


def _content(file: IO[bytes], source: FileContent) -> FileContent:
    with file:
        content, _ = read_all(file, MAX_UNPACKED_BYTES, f"Unpacked, {source.name}")
    return source._replace(content=content)


def _decompressed(source: FileContent) -> FileContent:
    for signature, unpack in _PACKINGS.items():
        if re.match(signature, source.content):
            return _content(unpack(io.BytesIO(source.content)), source)
    return source


def _only_table(names: list[str], source: FileContent) -> str:
    tables = [name for name in names if not _NOT_DATA.search(name)]
    if len(tables) != 1:
        raise DataError(
            f"Cannot read {source.name}: it is not an xlsx or ods workbook, but an archive of "
            f"{show_all(tables, 5) or 'no table'}. Unpack it, or save the table as xlsx or CSV."
        )
    return tables[0]


def _from_zip(source: FileContent) -> FileContent:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        if _WORKBOOK_PARTS & {name.lower() for name in names}:
            return source
        return _content(archive.open(_only_table(names, source)), source)


def _from_tar(source: FileContent) -> FileContent:
    with tarfile.open(fileobj=io.BytesIO(source.content), mode="r:") as archive:
        members = {member.name: member for member in archive if member.isfile()}
        file = archive.extractfile(members[_only_table(list(members), source)])
        assert file is not None
        return _content(file, source)
