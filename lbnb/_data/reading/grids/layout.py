"""Find the header and the first row of data among titles, comments and units."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from lbnb._data.values.cells import is_missing_number, tidy
from lbnb._data.values.dates import read_date
from lbnb._data.values.numbers import to_number
from lbnb._data.values.phrases import show, show_all
from lbnb._errors import DataError, warn
from lbnb._messages import option
from lbnb._notes import Note, warning

HEAD_ROWS = 100
_MOST_DETAILS = 20

_UNIT = re.compile(
    r"[(\[].*[)\]]|(second|sec|minute|min|hour|hr|day|week|wk|month|mo|year|yr|cycle|mile)s?"
    r"|(unit|count|number|piece|pc|item|person|subject|patient|case)s?|people"
    r"|n|no\.|#|qty|quantity|flag|code|\d+ ?= ?[^\W\d].*"
    r"|[shdy]|kg|g|mg|cm|mm|km|m|%|°[CF]|[mµμnk]?(g|mol|IU|U)/([dm]?L|m[2²])|mmHg"
    r"|[ymd]{1,4}([-/.][ymd]{1,4}){2}|yes/no|y/n|0/1|1/0|-{4,}",
    re.I,
)
# What stands for "no unit".
_DASH = re.compile("[-–—]{1,3}")


class Row(NamedTuple):
    """A row that is not empty, and the lines of the file on which it begins and ends."""

    line: int
    last_line: int
    cells: list[Any]

    def cell(self, column: int) -> Any:
        cell = self.cells[column] if column < len(self.cells) else ""
        return tidy(cell) if isinstance(cell, str) else cell

    def filled(self) -> set[int]:
        return {column for column in range(len(self.cells)) if self.cell(column) != ""}


class Layout(NamedTuple):
    header: Row | None
    data: list[Row]  # the first rows of data
    notes: tuple[Note, ...] = ()  # those that were not issued as warnings


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        cell = tidy(cell).removesuffix("+").rstrip()
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def is_value(cell: object) -> bool:
    """Whether a cell is a number, a date, or something like "<1", which names no column."""
    if isinstance(cell, str) and re.fullmatch(r"\W*\d[\d\W]*", cell):
        return True
    return is_number(cell) or isinstance(cell, dt.timedelta) or read_date(cell).is_date


def find_layout(rows: list[Row], header: int | None) -> Layout:
    """`rows` are the first rows of the table, and `header` the line that the user stated."""
    if not rows and not header:
        raise DataError("There is no table: the file is empty. Save or paste the data again.")
    if header == 0:
        return Layout(None, rows)
    lower = rows[len(rows) // 2 :][-20:]
    used = set().union(*(row.filled() for row in lower))
    numeric = [column for column in sorted(used) if holds_values(lower, column)]
    if header is None:
        place = _header_place(rows, used, numeric)
    else:
        place = next((i for i, row in enumerate(rows) if row.line == header), None)
        if place is None:
            raise DataError(
                f"Line {header} is empty or past the end. Give another ", option("header"), "."
            )
    if place is None:
        return Layout(None, rows)
    data = rows[place + 1 :]
    if header is None and any(is_number(rows[place].cell(column)) for column in numeric):
        warn(
            warning(
                "numbers-in-header",
                f"Line {rows[place].line} was read as the column names, although it holds "
                "numbers. If it is data, give ",
                option("header", 0),
                ".",
            )
        )
    if len(data) > 1 and _has_no_units(data[0], data[1:], numeric):
        return Layout(rows[place], data[1:], (_skipped(data[0], data[0].filled()),))
    if len(data) > 1 and _is_second_header(rows[place], data[0], numeric, header):
        data = data[1:]
    if not data:
        raise DataError(
            f"There are column names on line {rows[place].line}, but no rows of data below them. "
            "Save or paste the data again."
        )
    return Layout(rows[place], data)


def _tally(cells: list[Any]) -> tuple[int, int]:
    """How many of the cells are numbers or dates, and how many are words."""
    present = [cell for cell in cells if not is_missing_number(cell)]
    values = sum(map(is_value, present))
    return values, len(present) - values


def holds_values(rows: list[Row], column: int) -> bool:
    values, words = _tally([row.cell(column) for row in rows])
    return values > 0 and values >= words


def _header_place(rows: list[Row], used: set[int], numeric: list[int]) -> int | None:
    """The position of the header: the row above the data with words in the most columns.

    Of two such rows, the later is the header if an empty line comes before it.
    """
    if [row.cell(0) for row in rows[:3]] == ["", "0", "1"]:
        return 0  # pandas writes an unnamed index, and may write numbers as names
    if (place := _below_export_details(rows, used, numeric)) is not None:
        return place
    best, best_fill = None, -1
    for place, row in enumerate(rows):
        values, words = _tally([row.cell(column) for column in numeric])
        fill = len(row.filled() & used)
        headed = best_fill > len(used) / 2
        if values and (headed or (values > words and fill > len(used) / 2)):
            break
        if values > words or (numeric and not words):
            continue
        after_gap = bool(numeric) and place > 0 and row.line > rows[place - 1].last_line + 1
        if fill > best_fill or (fill == best_fill and after_gap):
            best, best_fill = place, fill
    # Rows above the header are skipped, so a column of them that reads as data forbids it.
    if best is not None and best_fill <= len(used) / 2 and _values_above(rows[:best], numeric):
        return None
    return best


def _below_export_details(rows: list[Row], used: set[int], numeric: list[int]) -> int | None:
    """A header below a gap and lines such as "Rows,14", which look like data in a narrow table."""
    for place in range(1, min(len(rows) - 1, _MOST_DETAILS)):
        above, row = rows[:place], rows[place]
        widest = max(len(detail.filled()) for detail in above)
        if widest > 2 or len(used) < 2:
            break
        all_words = _tally([row.cell(column) for column in used]) == (0, len(used))
        if all_words and row.line > above[-1].last_line + 1 and _values_above(above, numeric):
            if widest < len(used):
                return place
            raise DataError(
                f"Line {row.line} looks like column names, but there are numbers or dates above "
                "it. Give the line that has the names, as in ",
                option("header", row.line),
                ".",
            )
    return None


def _values_above(rows: list[Row], numeric: list[int]) -> bool:
    return any(is_value(row.cell(column)) for row in rows for column in numeric)


def _is_unit(cell: object) -> bool:
    return bool(_UNIT.fullmatch(str(cell))) and not is_number(cell)


def _skipped(row: Row, columns: Iterable[int]) -> Note:
    cells = dict.fromkeys(row.cell(column) for column in sorted(columns))
    text = f"Line {row.line} was taken for units and skipped: {show_all(list(cells))}."
    return warning("units-skipped", text)


def _has_no_units(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Whether it is a row of units that has only dashes, or nothing, above the numbers."""

    def is_heading(column: int) -> bool:
        cell = row.cell(column)
        if _DASH.fullmatch(str(cell)):
            return True
        # Among labels, "m" may be a unit or a man.
        recurs = any(other.cell(column) == cell for other in below)
        return column not in numeric and _is_unit(cell) and len(cell) > 1 and not recurs

    # In a lone column, a dash is a missing value and no more.
    has_columns = any(len(other.filled()) > 1 for other in below)
    return bool(numeric) and has_columns and all(map(is_heading, row.filled()))


def _is_second_header(names: Row, row: Row, numeric: list[int], header: int | None) -> bool:
    """Whether the row below the names holds units, and is to be skipped."""
    columns = [column for column in numeric if not is_missing_number(row.cell(column))]
    written = [row.cell(column) for column in columns]
    values, words = _tally(written)
    if written and all(map(_is_unit, written)):
        warn(_skipped(row, columns))
        return True
    if values:
        return False
    if words > 1 and header is None:
        raise DataError(
            f"There are two rows of headings: lines {names.line} and {row.line} both have words "
            f"above numbers, such as {show(written[0])}. If the second holds the column names, "
            "give ",
            option("header", row.line),
            "; if it holds units or notes, delete it.",
        )
    return False


def column_names(header: Row | None, width: int) -> list[str]:
    """A name for each column: "" for one without."""
    cells = ["" if header is None else header.cell(column) for column in range(width)]
    return [" ".join(cell.split()) if isinstance(cell, str) else show(cell) for cell in cells]


_COMMENT_BLOCK = re.compile(rb'(?:[ \t]*(?:"?#[^\n]*)?\n)*+')


def is_comment(first_cell: object) -> bool:
    marked = isinstance(first_cell, str) and first_cell.startswith("#")
    return marked and not is_missing_number(first_cell)


def leading_comments(content: bytes) -> list[bytes]:
    """The lines down to the last of the comments with which a text begins."""
    block = _COMMENT_BLOCK.match(content)
    lines = block[0].rstrip().split(b"\n") if block and block[0].strip() else []
    while lines and not is_comment(re.split(rb"[,;\t|]", lines[-1].strip(b' \t"'))[0].decode()):
        lines.pop()
    return lines


def first_line_of_table(comments: list[Row], below: list[Row]) -> int:
    """The line on which the table begins: the last comment may hold the column names.

    `below` are the first rows under the comments.
    """
    if not comments or not below:
        return 1
    lower = below[len(below) // 2 :]
    last = comments[-1]
    numeric = [column for column in range(len(below[-1].cells)) if holds_values(lower, column)]
    cells = [below[0].cell(column) for column in numeric]
    names_below = any(not is_missing_number(cell) for cell in cells) and not any(
        map(is_value, cells)
    )
    fits = len(last.cells) == len(below[-1].cells)
    if not fits or (names_below and (len(comments) > 1 or len(last.filled()) == 1)):
        return below[0].line
    # Such lines are data, as when identifiers are written #1, #2.
    return 1 if any(is_value(last.cell(column)) for column in numeric) else last.line
