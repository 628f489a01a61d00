"""Tell a file's format by its content, and hand it to the right reader."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Any, NamedTuple

import pandas as pd

from lbnb._data.reading.failures import PASSED_ON, explained
from lbnb._data.reading.grids.tidying import apply_hints
from lbnb._data.reading.hints import Hints, checked_separator
from lbnb._data.reading.parquet import read_parquet
from lbnb._data.reading.provenance import FileTable, arguments_of_read, marked_frame
from lbnb._data.reading.source import FileContent, content_of, unpacked
from lbnb._data.reading.statistical.r import read_r
from lbnb._data.reading.statistical.readstat import read_with_readstat
from lbnb._data.reading.text.delimited import read_delimited
from lbnb._data.reading.workbooks.sheets import read_workbook
from lbnb._data.values.arrays import require_row_limit
from lbnb._data.values.labels import as_choices
from lbnb._errors import DataError, collected_warnings, warn
from lbnb._messages import option


class _Format(NamedTuple):
    name: str
    signature: bytes
    endings: tuple[str, ...]
    read: Callable[[FileContent, Hints], FileTable]
    hints: tuple[str, ...] = ("encoding",)


def _readstat(function: str, program: str) -> Callable[[FileContent, Hints], FileTable]:
    return partial(read_with_readstat, function, program)


_FORMATS = (
    _Format(
        "a workbook",
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        (".xlsx", ".xlsm", ".ods"),
        read_workbook,
        ("sheet", "header"),
    ),
    _Format("Parquet", rb"PAR1[\x00-\x1f]", (".parquet",), read_parquet, ()),
    _Format(
        "Stata",
        rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
        (".dta",),
        _readstat("read_dta", "Stata"),
    ),
    _Format("SPSS", rb"\$FL[23]", (".sav", ".zsav"), _readstat("read_sav", "SPSS")),
    _Format(
        "SPSS portable", rb"(?s).{40}ASCII SPSS PORT FILE", (), _readstat("read_por", "SPSS"), ()
    ),
    _Format("SAS", rb"\x00{12}\xc2\xea\x81\x60", (".sas7bdat",), _readstat("read_sas7bdat", "SAS")),
    _Format("SAS transport", rb"HEADER RECORD\*{7}LIB", (".xpt",), _readstat("read_xport", "SAS")),
    _Format(
        "R data",
        rb"RD[AXB][23]\n|X\n\x00\x00|B\n[\x02\x03]\x00|A\n[23]\n\d{6}\n\d{6}\n",
        (".rds", ".rda", ".rdata"),
        read_r,
        ("sheet", "encoding"),
    ),
)
_NOT_TABLES = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded",
    rb"%PDF-": "a PDF",
    rb"\s*<(?i:!doctype|html|\?xml|table)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}


def read(
    path_or_file: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    header: int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    labels: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a table from separated text, a workbook, or a Parquet, Stata, SPSS, SAS or R file.

    The format is told by the content. The file may be compressed, or the only table in an archive.
    The options are needed only where the file is ambiguous, and a message then names the one to
    give.

    Parameters
    ----------
    path_or_file : path or file object
        A path, or a file opened in binary or text mode. Web addresses are not fetched.
    sheet : str or int, optional
        The sheet of a workbook or the object of an R file: its name, or its number from 1. By
        default, the only one that holds a table.
    sep : str, optional
        What separates the columns of a text: one character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of the text, such as ``"cp1251"``.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    header : int, optional
        The line with the column names, counting from 1, or 0 if there is none.
    missing : str, float or a list of them, optional
        Further values that mean missing in any column, such as -99.
    labels : str or list of str, optional
        Columns that hold categories although they look like numbers.

    Returns
    -------
    pandas.DataFrame
        The file's columns, as numbers, dates or labels. A column whose type is unclear stays text,
        and `Sample` reports it if it is used. The frame remembers its file, so `Sample` repeats
        the reader's notes and names rows by their lines.

    Raises
    ------
    DataError
        If the file cannot be read, or is ambiguous without an option.

    Warns
    -----
    LbnbWarning
        If something was guessed or skipped, such as the encoding or a row of totals.

    See Also
    --------
    Sample : Say which columns hold the lifetimes, and how they were sampled.

    Examples
    --------
    >>> import io
    >>> import lbnb
    >>> text = "years;status\\n2,5;dead\\n4,25;alive\\n7;dead\\n"
    >>> table = lbnb.read(io.StringIO(text))
    >>> table["years"].tolist()
    [2.5, 4.25, 7.0]
    >>> lbnb.Sample("years", "status", data=table, design="unbiased")
    <Sample: unbiased, 3 rows, 1 censored, times 2.5 to 7>
    """
    hints = Hints(
        sheet=sheet,
        sep=checked_separator(sep),
        decimal=decimal,
        encoding=encoding,
        dayfirst=dayfirst,
        header=header,
        missing=[] if missing is None else as_choices(missing),
        labels=[] if labels is None else as_choices(labels),
    )
    with collected_warnings() as warned:
        table = _read_table(unpacked(content_of(path_or_file)), hints)
    if warned:
        warn(*warned)
    reading = arguments_of_read(path_or_file, vars(hints))
    return marked_frame(replace(table, notes=[*warned, *table.notes], reading=reading))


def _read_table(source: FileContent, hints: Hints) -> FileTable:
    binary = next((kind for kind in _FORMATS if re.match(kind.signature, source.content)), None)
    if binary is None or source.decoded:
        _require_text(source)
        _refuse_idle_hints(hints, ("sep", "encoding", "header"), "text")
        return read_delimited(source, hints)
    _refuse_idle_hints(hints, binary.hints, binary.name)
    table = _read_binary(binary, source, hints)
    require_row_limit(len(table.frame))
    if table.frame.empty:
        raise DataError(f"There are no rows of data in {source.name}. Save the data again.")
    return table


def _read_binary(kind: _Format, source: FileContent, hints: Hints) -> FileTable:
    try:
        table = kind.read(source, hints)
    except PASSED_ON:
        raise
    except Exception as error:
        reason = explained(error, "encoding" in kind.hints)
        raise DataError(f"Cannot read {source.name} as {kind.name}: ", reason) from error
    table.frame.columns = [str(name) for name in table.frame.columns]
    if kind.read is read_workbook:
        return table
    return replace(table, frame=apply_hints(table.frame, hints))


def _require_text(source: FileContent) -> None:
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, source.content):
            raise DataError(f"Cannot read {source.name}: it is {what}. Save the table as CSV.")
    for kind in _FORMATS:
        if source.name.lower().endswith(kind.endings):
            raise DataError(
                f"Cannot read {source.name}: it is named as {kind.name}, but its content is not. "
                "Save it again, or if it is text, end its name in .csv."
            )


def _refuse_idle_hints(hints: Hints, usable: tuple[str, ...], kind: str) -> None:
    """Refuse an option of `read` that would have no effect on this kind of file."""
    for name in ("sheet", "sep", "encoding", "header"):
        if name not in usable and getattr(hints, name) is not None:
            raise DataError(option(name), f" does not apply to {kind}. Leave it out.")
