"""Read Stata, SPSS and SAS files, through pyreadstat."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.display_formats import as_displayed
from lbnb._data.reading.failures import library, parsing
from lbnb._data.reading.hints import Hints
from lbnb._data.reading.provenance import FileTable
from lbnb._data.reading.source import FileContent, require_shape
from lbnb._data.reading.stored import Labeller, as_written
from lbnb._data.values.arrays import as_floats, require_row_limit
from lbnb._errors import warn


def read_with_readstat(function: str, program: str, source: FileContent, hints: Hints) -> FileTable:
    """Declared missing values and ranges arrive as missing, which is pyreadstat's default."""
    reader = getattr(library("pyreadstat", "Stata, SPSS and SAS"), function)
    options = {"encoding": _iconv_name(hints.encoding)} if hints.encoding else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(source.content)
        with parsing():
            _, about = reader(str(path), metadataonly=True, **options)
            require_row_limit(about.number_rows or 0)
            require_shape(about.number_rows or 0, about.number_columns)
            # pyreadstat knows only some formats of dates, and wraps durations at 24 hours.
            frame, about = reader(str(path), disable_datetime_conversion=True, **options)
    labeller = Labeller(hints)
    for name in frame.columns:
        stored = about.readstat_variable_types[name]
        column = frame[name] if stored == "string" else _numbers(frame[name], stored)
        column = labeller.labelled(column, _labels(about, name))
        if column.dtype.kind in "fiu":
            shown = as_displayed(column, program, about.original_variable_types.get(name) or "")
            column = column if shown is None else shown
        frame[name] = column
    if labeller.notes:
        warn(*labeller.notes)
    return FileTable(frame, codes=labeller.codes)


def _iconv_name(encoding: str) -> str:
    """Python's usual spellings, such as latin-1 and utf_8, as iconv knows them."""
    return re.sub(r"(?i)^latin-", "latin", encoding.replace("_", "-")).replace("shift-", "shift_")


def _numbers(column: pd.Series, stored: str) -> pd.Series:
    if column.dtype.kind in "iu":
        return column
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    values = as_floats(values.astype(np.float32)) if stored == "float" else as_written(values)
    return pd.Series(values, index=column.index, name=column.name)


def _labels(about: Any, name: str) -> dict[Any, str]:
    """A label left blank names nothing."""
    labels = about.variable_value_labels.get(name, {})
    return {code: label for code, label in labels.items() if label.strip()}
