"""Read Parquet, Stata, SPSS, SAS and R files, through the libraries of the extra `formats`."""

import importlib
import io
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading import source as limits
from lbnb._data.reading.choosing import choose_part
from lbnb._data.reading.hints import Hints
from lbnb._data.reading.source import Source, require_shape, require_size
from lbnb._data.reading.tidying import rows_among
from lbnb._data.values.arrays import require_row_limit
from lbnb._data.values.phrases import show, show_all
from lbnb._errors import DataError, warn
from lbnb._messages import option
from lbnb._notes import warning

_SECONDS_IN_R_UNIT = {"secs": 1, "mins": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}


def _library(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise DataError(
            f"Reading {kind} files needs {module.partition('.')[0]}, from the extra 'formats'. "
            'In the folder of lbnb, run: pip install ".[formats]"'
        ) from error


def read_parquet(source: Source, hints: Hints) -> pd.DataFrame:
    file = _library("pyarrow.parquet", "Parquet").ParquetFile(io.BytesIO(source.content))
    about = file.metadata
    require_row_limit(about.num_rows)
    require_shape(about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    require_size(unpacked, limits.MAX_UNPACKED_BYTES, f"Unpacked, {source.name}")
    frame = file.read().to_pandas(date_as_object=False)
    return frame.reset_index(drop=not any(frame.index.names))


def read_with_readstat(function: str, source: Source, hints: Hints) -> pd.DataFrame:
    reader = getattr(_library("pyreadstat", "Stata, SPSS and SAS"), function)
    options = {"encoding": hints.encoding} if hints.encoding else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(source.content)
        _, about = reader(str(path), metadataonly=True, **options)
        require_row_limit(about.number_rows or 0)
        require_shape(about.number_rows or 0, about.number_columns)
        frame, about = reader(str(path), dates_as_pandas_datetime=True, **options)
    for name, labels in about.variable_value_labels.items():
        frame[name] = _labelled(frame[name], labels, hints)
    return frame


def _labelled(column: pd.Series, labels: Mapping[Any, str], hints: Hints) -> pd.Series:
    """Categories where every value has a label; otherwise the numbers, with a warning."""
    column = column.mask(rows_among(column, hints.missing))
    present = sorted(column.dropna().unique())
    named = [value for value in present if value in labels]
    if named and len(named) == len(present):
        order = list(dict.fromkeys(labels[value] for value in named))
        return column.map(labels).astype(pd.CategoricalDtype(order))
    if named:
        warn(
            warning(
                "partly-labelled",
                f"Column {show(column.name)} has labels on only some values, such as "
                f"{show(labels[named[-1]])} on {show(named[-1])}, and was read as its codes. If a "
                "code stands for a missing value, give it as ",
                option("missing"),
                ".",
            )
        )
    return column


def read_r(source: Source, hints: Hints) -> pd.DataFrame:
    rdata = _library("rdata", "R")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: _from_r_dates(days, 86_400),
        "POSIXct": lambda seconds, _: _from_r_dates(seconds, 1),
        "difftime": _from_r_durations,
    }
    is_workspace = source.content.startswith(b"RD")
    with warnings.catch_warnings():
        # It warns of each class that it reads as its parent, such as a tibble as a data frame.
        warnings.simplefilter("ignore", UserWarning)
        parsed = rdata.parser.parse_data(
            source.content, extension=".rda" if is_workspace else ".rds"
        )
        found = rdata.conversion.convert(parsed, classes, default_encoding=hints.encoding)
    if is_workspace:
        found = found[_object_name(found, hints)]
    if isinstance(found, np.ndarray) and found.ndim == 1:
        return pd.DataFrame({"time": found})
    if not isinstance(found, pd.DataFrame):
        raise DataError("The R object is neither a data frame nor a vector. Save one of those.")
    return found.reset_index(drop=True)


def _object_name(objects: Mapping[str, Any], hints: Hints) -> str:
    names = list(map(str, objects))
    if hints.sheet is not None:
        return choose_part(hints.sheet, names, "object")
    frames = [name for name in names if isinstance(objects[name], pd.DataFrame)] or names
    if len(frames) != 1:
        raise DataError(
            f"The R file holds {show_all(frames) or 'nothing'}. Choose with ", option("sheet"), "."
        )
    return frames[0]


def _r_numbers(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)


def _from_r_dates(values: Any, seconds_in_unit: int) -> Any:
    return np.datetime64(0, "us") + _microseconds(values, seconds_in_unit)


def _from_r_durations(values: Any, attributes: Mapping[str, Any]) -> Any:
    return _microseconds(values, _SECONDS_IN_R_UNIT[str(attributes["units"][0])])


def _microseconds(values: Any, seconds_in_unit: int) -> Any:
    with np.errstate(invalid="ignore"):
        return np.rint(_r_numbers(values) * seconds_in_unit * 1e6).astype("timedelta64[us]")
