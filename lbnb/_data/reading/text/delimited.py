"""Read CSV and other separated text."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.grids import error_cells
from lbnb._data.reading.grids.layout import (
    Layout,
    Row,
    column_names,
    find_layout,
    first_line_of_table,
    is_value,
    leading_comments,
)
from lbnb._data.reading.grids.tidying import tidy_table
from lbnb._data.reading.hints import Hints
from lbnb._data.reading.provenance import FileTable
from lbnb._data.reading.source import FileContent, require_shape
from lbnb._data.reading.text.decoding import as_utf8
from lbnb._data.reading.text.separators import (
    ONE_COLUMN,
    as_one_column,
    find_separator,
    first_rows,
    split_rows,
    without_wrapping,
)
from lbnb._data.values.arrays import require_row_limit
from lbnb._data.values.cells import ALWAYS_MISSING, Cells
from lbnb._data.values.columns import matching_columns
from lbnb._data.values.numbers import Spellings
from lbnb._data.values.phrases import BY_POSITION, Places
from lbnb._errors import DataError, own_filters, warn
from lbnb._messages import option
from lbnb._notes import warning

# With this as the decimal mark, pandas reads whole numbers and leaves the rest as text.
_UNDECIDED = "\x1e"
# Before 3.1, pandas by default may be wrong in the last digit.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_delimited(source: FileContent, hints: Hints) -> FileTable:
    content, stated = without_wrapping(as_utf8(source, hints.encoding))
    sep = hints.sep or stated
    listed = None
    if not hints.header:
        content = _without_comments(content, sep, hints.decimal)
    if hints.sep is None and not hints.header and (listed := as_one_column(content, hints.decimal)):
        content, sep = listed, ONE_COLUMN
    sep = sep or find_separator(content, hints.decimal, hints.header)
    if sep == " " and (comment := re.match(rb"(\n*)# ", content)):
        content = comment[1] + content[comment.end() :]  # NumPy writes its header as a comment
    rows = first_rows(content, sep, hints.header)
    require_shape(1, max((len(row.cells) for row in rows), default=0))
    layout = _layout(content, rows, hints.header)
    width = max(len(row.cells) for row in [*layout.data, *filter(None, [layout.header])])
    lines = content.count(b"\n") + 1 - layout.data[0].line
    require_row_limit(lines)
    require_shape(lines, width)
    names = column_names(layout.header, width)
    marks = _marks_shown(layout.data, width)
    as_text = [names.index(n) for label in hints.labels for n in matching_columns(label, names)]
    body = _Body(_without_bare_separators(content, sep), sep, layout, width)
    table = body.parse(hints.decimal or _fast_mark(marks, sep), as_text)
    body.require_even_rows(table)
    places = lines_of_rows(body.content, sep, body.offset, body.first_line, len(table))
    places = BY_POSITION if listed else places
    lost = body.lost_cells(table, names, places) if error_cells.may_be_in(content) else []
    frame = tidy_table(table, names, hints, sep=sep, marks=marks)
    return FileTable(frame, places, [*layout.notes, *error_cells.noted(lost, names)])


def _without_comments(content: bytes, sep: str | None, decimal: str | None) -> bytes:
    """Comments above the table become empty lines, so that the others keep their numbers."""
    lines = leading_comments(content)
    if not lines:
        return content

    def from_line(line: int) -> bytes:
        return b"\n" * (line - 1) + content[_offset_of(line, content) :]

    rest = from_line(len(lines) + 1)
    try:
        sep = sep or find_separator(rest, decimal, None)
    except DataError:
        return from_line(len(lines))  # the last comment, as names, may settle the separator
    written = [line.removeprefix(b"# ") if sep == " " else line for line in lines]
    # Line by line, since a quotation mark in a comment need not be closed.
    comments = [
        row._replace(line=number)
        for number, line in enumerate(written, 1)
        for row in split_rows(line, sep)
    ]
    return from_line(first_line_of_table(comments, first_rows(rest, sep)))


def _layout(content: bytes, rows: list[Row], header: int | None) -> Layout:
    """The layout, with a blank name put first where R left its row names without one."""
    layout = find_layout(rows, header)
    names = layout.header
    data = layout.data
    if names is None or any(len(row.cells) != len(names.cells) + 1 for row in data):
        return layout
    firsts = [row.cell(0) for row in data]
    if all(row.cell(len(names.cells)) == "" for row in data) or len(set(firsts)) < len(firsts):
        return layout
    # A forgotten name or an unquoted decimal comma also makes one cell more, so proof is needed.
    counted = any(firsts == [str(base + n) for n in range(len(data))] for base in (0, 1))
    quoted = content.startswith(b'"', _offset_of(data[0].line, content))
    if counted or (quoted and all(map(str.isdigit, firsts))) or not any(map(is_value, firsts)):
        return layout._replace(header=names._replace(cells=["", *names.cells]))
    return layout


def _offset_of(line: int, content: bytes) -> int:
    offset = 0
    for _ in range(line - 1):
        offset = content.index(b"\n", offset) + 1
    return offset


def _without_bare_separators(content: bytes, sep: str) -> bytes:
    """Blank the lines that hold only empty cells. A row of NA is a row, and stays."""
    empty_cell = b"" if sep == ONE_COLUMN else b'|""'
    filler = b"[ \t%s]|\xc2\xa0%s" % (re.escape(sep.encode()), empty_cell)
    return re.sub(b"\n(?:%s)++(?=\n|$)" % filler, b"\n", content)


def _marks_shown(rows: list[Row], width: int) -> set[str]:
    """The decimal marks that the first rows prove to be in use."""
    marks: set[str] = set()
    for column in range(width):
        cells = [row.cell(column) for row in rows]
        if any("." in cell or "," in cell for cell in cells):
            spellings = Spellings.of(Cells.of(np.array(cells, dtype=object), ""), allow_plus=True)
            if spellings.mostly_numbers():
                marks |= spellings.marks_needed()
    return marks


def _fast_mark(marks: set[str], sep: str) -> str:
    """The mark with which pandas may convert numbers by itself."""
    if marks == {"."} or (not marks and sep in ", "):
        return "."
    return "," if marks == {","} and sep != "," else _UNDECIDED


class _Body:
    """The rows of data in a text."""

    def __init__(self, content: bytes, sep: str, layout: Layout, width: int) -> None:
        self.content, self.sep, self.width = content, sep, width
        self.first_line = layout.data[0].line
        self.expected = len((layout.header or layout.data[0]).cells)
        self.offset = _offset_of(self.first_line, content)

    def parse(self, decimal: str, as_text: list[int]) -> pd.DataFrame:
        table = self._read(decimal=decimal, dtype=dict.fromkeys(as_text, object))
        # pandas works in pieces, and may have made numbers of some of a column's text.
        mixed = [
            column
            for column in table
            if table[column].dtype == object
            and pd.api.types.infer_dtype(table[column]) not in ("string", "boolean", "empty")
        ]
        if mixed:
            table[mixed] = self._read(dtype=object, usecols=mixed)
        return table

    def lost_cells(
        self, table: pd.DataFrame, names: list[str], places: Places
    ) -> list[error_cells.Lost]:
        """The error cells. pandas has made them missing, so columns that may hold one are read
        again.
        """
        suspects = [k for k in table if table[k].dtype.kind == "O" or table[k].hasnans]
        if not suspects:
            return []
        written = self._read(dtype=object, na_filter=False)
        lines = places.at(np.arange(len(written)))
        return [
            lost
            for k in suspects
            for lost in error_cells.written_in(written[k].to_numpy(), names[k], lines)
        ]

    def _read(self, **options: Any) -> pd.DataFrame:
        file = io.BytesIO(self.content)
        file.seek(self.offset)
        try:
            with own_filters():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                warnings.simplefilter("error", pd.errors.ParserWarning)
                return pd.read_csv(
                    file,
                    sep=r"\s+" if self.sep == " " else self.sep,
                    header=None,
                    names=range(self.width),
                    index_col=False,
                    engine="c",
                    skipinitialspace=True,
                    keep_default_na=False,
                    na_values=ALWAYS_MISSING,
                    **_EXACT_FLOATS,
                    **options,
                )
        except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
            self._report_uneven_rows()
            reason = re.sub(r".*error: | starting at row.*", "", str(error).strip())
            raise DataError(
                f"Cannot split the text into columns: {reason}. Look for a quotation mark that is "
                "not closed, or give ",
                option("sep"),
                ".",
            ) from error

    def require_even_rows(self, table: pd.DataFrame) -> None:
        overflows = table.iloc[:, self.expected :].notna().any(axis=None)
        if not overflows and not table[self.expected - 1].isna().any():
            return
        separators = self.content.count(self.sep.encode(), self.offset)
        countable = self.sep != " " and self.content.find(b'"', self.offset) < 0
        if overflows or not countable or separators != len(table) * (self.width - 1):
            self._report_uneven_rows()

    def _report_uneven_rows(self) -> None:
        short: list[int] = []
        for row in split_rows(self.content, self.sep):
            count = len(row.cells)
            if row.line < self.first_line or count == self.expected:
                continue
            # Between spaces an empty cell leaves no trace, so the cells after it would shift.
            if self.sep == " " or count > self.width or max(row.filled()) >= self.expected:
                raise DataError(
                    f"Line {row.line} has {count} cells, but the table has {self.expected} "
                    "columns. Give each row one cell a column, with NA for a missing value and "
                    "quotes around a value that holds the separator; or give ",
                    option("sep"),
                    " or ",
                    option("header"),
                    ".",
                )
            if count < self.expected:
                short.append(row.line)
        if short:
            others = f" and {len(short) - 1:,} more" if len(short) > 1 else ""
            warn(
                warning(
                    "short-lines",
                    f"There are fewer than {self.expected} cells on line {short[0]}{others}. "
                    "The last columns were taken to be the missing ones.",
                )
            )


def lines_of_rows(content: bytes, sep: str, offset: int, first_line: int, rows: int) -> Places:
    """The line on which each row begins. The first is at byte `offset`, on `first_line`."""
    body = np.frombuffer(content, dtype=np.uint8)[offset:]
    ends = np.append(np.flatnonzero(body == ord("\n")), body.size)
    numbers = first_line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)
    if numbers.size != rows:  # a quoted cell runs over several lines
        numbers = np.array([row.line for row in split_rows(content, sep) if row.line >= first_line])
    return Places(numbers, "line") if numbers.size == rows else BY_POSITION
