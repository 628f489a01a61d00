"""Take a file out of its packing or its archive, within the limits on size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from typing import IO, Any

from lbnb._data.reading import source as limits
from lbnb._data.reading.source import FileContent, read_all
from lbnb._data.values.phrases import show_all
from lbnb._errors import DataError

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
        content, _ = read_all(file, limits.MAX_UNPACKED_BYTES, f"Unpacked, {source.name}")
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
