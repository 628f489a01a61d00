"""What calamine does not pass on from a zipped workbook: errors, and the numbers behind dates."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.etree.ElementTree import Element, fromstring, iterparse

from lbnb._data.reading.grids.error_cells import NO_VALUE

# A row and a column, from 0.
Position: TypeAlias = tuple[int, int]

_ERROR_OR_NO_VALUE = re.compile(
    rb"""t=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*+(?!<(?:\w+:)?v>[^<])"""
)
_REFERENCE = re.compile(r"([A-Z]+)(\d+)")
# XlsxWriter, which pandas prefers where it is installed, names this build of Excel.
_XLSXWRITER_BUILD = "4505"


@dataclass
class RawCells:
    """`errors` has what each such cell shows, and `serials` the numbers that are below 1.

    `day_zero` is the date from which the writer counted back.
    """

    errors: dict[Position, str] = field(default_factory=dict)
    serials: dict[Position, float] = field(default_factory=dict)
    day_zero: str = "1899-12-30"


def column_number(letters: str) -> int:
    """The number of the column with these letters: 1 for A."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def in_archive(content: bytes, sheet: int, shape: Position, with_serials: bool) -> RawCells:
    """`sheet` counts from 0, and `shape` is that of the cells that calamine found."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "content.xml" in members:
            return _in_ods(archive.read(members["content.xml"]), sheet, shape)
        book = fromstring(archive.read(members["xl/workbook.xml"]))
        links = fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
        wanted = _attributes(book.findall("{*}sheets/{*}sheet")[sheet])["id"]
        target = {link.get("Id"): link.get("Target", "") for link in links}[wanted]
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()
        xml = archive.read(members[path])
    found = RawCells(day_zero=_day_zero(book))
    if with_serials or _ERROR_OR_NO_VALUE.search(xml):
        for position, cell in _xlsx_cells(xml):
            _record(found, position, cell)
    return found


def _day_zero(book: Element) -> str:
    if any(each.get("date1904") in ("1", "true") for each in book.findall("{*}workbookPr")):
        return "1904-01-01"
    if any(each.get("rupBuild") == _XLSXWRITER_BUILD for each in book.findall("{*}fileVersion")):
        return "1899-12-31"
    return RawCells.day_zero


def _xlsx_cells(xml: bytes) -> Iterator[tuple[Position, Element]]:
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if _name(element.tag) != "row":
            continue
        # A row or a cell that states no place follows the one before it.
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            stated = _REFERENCE.fullmatch(cell.get("r", ""))
            column = column_number(stated[1]) - 1 if stated else column + 1
            yield (row, column), cell
        element.clear()


def _record(found: RawCells, position: Position, cell: Element) -> None:
    parts = {_name(part.tag): part.text for part in cell}
    kind = cell.get("t", "n")
    value = parts.get("v")
    if kind == "e":
        found.errors[position] = value or NO_VALUE
    elif not value:
        # A formula that gave "" has a value, which is text of no length.
        if "f" in parts and "is" not in parts and not (kind == "str" and "v" in parts):
            found.errors[position] = NO_VALUE
    elif kind == "n" and float(value) < 1:
        found.serials[position] = float(value)


def _in_ods(xml: bytes, sheet: int, shape: Position) -> RawCells:
    """OpenDocument stores dates as text, so only errors are looked for."""
    found = RawCells()
    table = 0
    row = 0
    if b":formula=" not in xml and b'value-type="error"' not in xml:
        return found
    for _, element in iterparse(io.BytesIO(xml)):
        if _name(element.tag) == "table":
            table += 1
        elif _name(element.tag) == "table-row":
            if table == sheet:
                end = row + int(_attributes(element).get("number-rows-repeated", 1))
                for column, shown in _ods_errors(element, shape[1]):
                    found.errors |= {(k, column): shown for k in range(row, min(end, shape[0]))}
                row = end
            element.clear()
    return found


def _ods_errors(row: Element, width: int) -> Iterator[tuple[int, str]]:
    column = 0
    for cell in row:
        attributes = _attributes(cell)
        shown = "".join(cell.itertext()).strip()
        # LibreOffice gives a second value-type, in a namespace of its own.
        kinds = {value for key, value in cell.items() if _name(key) == "value-type"}
        end = column + int(attributes.get("number-columns-repeated", 1))
        # An empty paragraph is what a formula that gave "" leaves.
        has_no_value = "formula" in attributes and not kinds and (shown or not len(cell))
        if "error" in kinds or has_no_value:
            yield from ((k, shown or NO_VALUE) for k in range(column, min(end, width)))
        column = end


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.items()}
