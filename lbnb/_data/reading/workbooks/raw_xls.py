"""What calamine does not pass on from an xls workbook: errors, and the numbers behind dates.

The layouts are those of Microsoft's specifications [MS-CFB] and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence

from lbnb._data.reading.workbooks.raw_cells import RawCells

_BOF, _EOF, _SHEET, _DATE_MODE, _AUTHOR = 0x809, 0x0A, 0x85, 0x22, 0x5C
_FORMULA, _NUMBER, _BOOLEAN_OR_ERROR, _RK, _SEVERAL_RK = 0x06, 0x203, 0x205, 0x27E, 0xBD
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_SMALL_STREAM = 4096
_SMALL_SECTOR = 64
_ENTRY = 128
# What xlwt, with which pandas wrote this format, gives as the author.
_XLWT = b"None "
_BOOK_NAMES = ("workbook", "book")


def in_xls(content: bytes, sheet: int) -> RawCells:
    """The errors and serial numbers of a sheet, which counts from 0."""
    stream = _book_stream(content)
    found = RawCells()
    starts = []
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == _AUTHOR and body.startswith(_XLWT):
            found.day_zero = "1899-12-31"
        elif kind == _DATE_MODE and body[0]:
            found.day_zero = "1904-01-01"
    for kind, body in _records(stream, starts[sheet]):
        if kind not in (_FORMULA, _NUMBER, _BOOLEAN_OR_ERROR, _RK, _SEVERAL_RK):
            continue
        row, first = struct.unpack_from("<HH", body)
        for column, value in enumerate(_values(kind, body), first):
            if isinstance(value, str):
                found.errors[row, column] = value
            elif value < 1:
                found.serials[row, column] = value
    return found


def _values(kind: int, body: bytes) -> list[str | float]:
    """The numbers and errors of a record of cells."""
    if kind == _BOOLEAN_OR_ERROR:
        return [_ERRORS.get(body[6], "#NUM!")] if body[7] else []
    if kind in (_RK, _SEVERAL_RK):
        return [_from_rk(body[at : at + 4]) for at in range(6, len(body) - 3, 6)]
    if kind == _FORMULA and body[12:14] == b"\xff\xff":
        return [_ERRORS.get(body[8], "#NUM!")] if body[6] == 2 else []
    return [struct.unpack_from("<d", body, 6)[0]]


def _from_rk(packed: bytes) -> float:
    """Thirty bits of a whole number or of a double, and a flag for hundredths."""
    bits = int.from_bytes(packed, "little", signed=True)
    number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return float(number / 100 if bits & 1 else number)


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record of the substream at `offset`, skipping embedded charts."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _book_stream(content: bytes) -> bytes:
    """The file is a small file system, in which each sector's successor is listed in a table."""
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    directory, _, _, small_table, _, more_tables, more = struct.unpack_from("<7I", content, 48)
    sectors = _pieces(content[size:], size)
    tables = _numbers(content[76:512])
    for _ in range(min(more, len(sectors))):
        *listed, more_tables = _numbers(sectors[more_tables])
        tables += listed
    following = _numbers(b"".join(sectors[k] for k in dict.fromkeys(tables) if k < len(sectors)))
    entries = _pieces(_chain(sectors, following, directory), _ENTRY)
    names = [entry[:64].decode("utf-16-le", "replace").split("\0")[0].lower() for entry in entries]
    book = entries[names.index(next((name for name in _BOOK_NAMES if name in names), ""))]
    first, length = struct.unpack_from("<II", book, 116)
    if length >= _SMALL_STREAM:
        return _chain(sectors, following, first)
    small = _chain(sectors, following, struct.unpack_from("<I", entries[0], 116)[0])
    small_following = _numbers(_chain(sectors, following, small_table))
    return _chain(_pieces(small, _SMALL_SECTOR), small_following, first)


def _chain(sectors: Sequence[bytes], following: Sequence[int], sector: int) -> bytes:
    seen: dict[int, bytes] = {}
    while sector < len(sectors) and sector not in seen:
        seen[sector] = sectors[sector]
        sector = following[sector]
    return b"".join(seen.values())


def _pieces(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(content) // 4}I", content))
