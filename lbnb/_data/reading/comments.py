"""Tell the comment lines at the top of a table from column names that begin with #."""

import re

from lbnb._data.reading.layout import Row, holds_values, is_value
from lbnb._data.values.cells import is_missing_number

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
    """`below` are the first rows under the comments, the last of which may hold the names."""
    if not comments or not below:
        return 1
    lower, last = below[len(below) // 2 :], comments[-1]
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
