"""Turn the many kinds of column and table into NumPy arrays and pandas frames."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.values.cells import Array
from lbnb._errors import DataError
from lbnb._limits import MAX_ROWS
from lbnb._messages import option
from lbnb._types import Floats


def require_row_limit(rows: int) -> None:
    if rows > MAX_ROWS:
        raise DataError(
            f"The data have more than the limit of {MAX_ROWS:,} rows. "
            "Analyse a random subset, or one group at a time."
        )


def as_floats(values: Array) -> Floats:
    """A float64 copy. A narrower float is read as the decimal that it stands for."""
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        distinct, places = np.unique(values, return_inverse=True)
        return distinct.astype(str).astype(np.float64)[places]
    with np.errstate(over="ignore"):
        return values.astype(np.float64)


def as_array(values: Any, label: str) -> Array:
    """One dimension of numbers, booleans, dates, durations or objects. It may be a view."""
    try:
        array = values if type(values) is np.ndarray else _convert(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(label, " must hold one plain value in each row.") from error
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        got = f"a table of shape {array.shape}" if array.ndim else f"a {type(values).__name__}"
        raise DataError(
            label,
            f" must be one column of values, not {got}. Give a list or an array, or a table as ",
            option("data"),
            " and the name of a column.",
        )
    require_row_limit(array.size)
    if array.dtype.kind in "fiubMmO":
        return array
    if array.dtype.kind == "S":
        return np.char.decode(array, "latin-1").astype(object)
    if array.dtype.kind in "UT":
        return array.astype(object)
    raise DataError(label, f" holds values of type {array.dtype}, which are not real numbers.")


def _convert(values: Any) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        return _unmask(values)
    if isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _from_pandas(pd.Series(values))
    if not isinstance(values, list | tuple | np.ndarray):
        import narwhals as nw

        foreign = nw.from_native(values, series_only=True, pass_through=True)
        if isinstance(foreign, nw.Series):
            return np.asarray(_from_narwhals(foreign))
        unordered = isinstance(values, str | bytes | set | frozenset | Mapping)
        if isinstance(values, Iterable) and not unordered and not hasattr(values, "__array__"):
            values = list(values)
    array = np.asarray(values)
    # NumPy would turn the numbers of a mixed list into text, or into durations.
    return np.asarray(values, dtype=object) if array.dtype.kind in "Um" else array


def _from_narwhals(series: Any) -> Any:
    values = series.to_numpy()
    if getattr(series.dtype, "time_zone", None) and values.dtype.kind == "M":
        return pd.DatetimeIndex(values).tz_localize("UTC")  # NumPy has dropped the zone
    return values


def _unmask(values: "np.ma.MaskedArray[Any, Any]") -> Array:
    plain = np.ma.getdata(values)
    kind = plain.dtype.kind
    filled: Array = as_floats(plain) if kind in "fiub" else np.array(plain, ndmin=1)
    if kind not in "fiubMm":
        filled = filled.astype(object)
    filled[np.ma.getmaskarray(values)] = np.nan if kind in "fiub" else None
    return filled


def _from_pandas(series: pd.Series) -> Array:
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return np.asarray(series)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind == "f":
        return np.asarray(series.astype(dtype.categories.dtype))
    if dtype.kind in "fiu":
        floats = getattr(dtype, "numpy_dtype", np.float64) if dtype.kind == "f" else np.float64
        return np.asarray(series.to_numpy(dtype=floats, na_value=np.nan))
    return np.asarray(series.astype(object))


def as_frame(data: Any) -> pd.DataFrame:
    """`data` as a pandas frame, which may be the caller's own."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_mapping({name: data[name] for name in data.dtype.names})
    import narwhals as nw

    table = nw.from_native(data, eager_only=True, pass_through=True)
    if not isinstance(table, nw.DataFrame):
        raise DataError(
            option("data"),
            " must be a pandas or polars frame or a dict of columns, not a "
            f"{type(data).__name__}. Read a file with lbnb.read, and collect a lazy frame first.",
        )
    # Column by column, since to_pandas needs pyarrow.
    columns: dict[str, Any] = {}
    for name, dtype in table.schema.items():
        values = _from_narwhals(table[name])
        if isinstance(dtype, nw.Enum):
            columns[name] = pd.Categorical(values, categories=dtype.categories)
        elif isinstance(dtype, nw.Categorical):
            columns[name] = pd.Categorical(values)
        else:
            columns[name] = values if values.ndim == 1 else list(values)
    return pd.DataFrame(columns)


def _from_mapping(data: Mapping[Any, Any]) -> pd.DataFrame:
    require_same_order(data.values())
    columns = {
        name: pd.Series(values).array
        if isinstance(values, pd.Series | pd.Categorical)
        else as_array(values, f"Column {name!r}")
        for name, values in data.items()
    }
    require_same_length({f"column {name!r}": len(values) for name, values in columns.items()})
    try:
        return pd.DataFrame(columns)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(option("data"), f" cannot be made into a table: {error}") from error


def require_same_length(lengths: Mapping[str, int]) -> None:
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise DataError(f"The columns differ in length: {listed}. Give each one value a row.")


def require_same_order(columns: Iterable[Any]) -> None:
    """Refuse pandas objects that hold the same rows in different orders."""
    indexes = [item.index for item in columns if isinstance(item, pd.Series | pd.DataFrame)]
    for index in indexes[1:]:
        first = indexes[0]
        if len(index) == len(first) and not index.equals(first) and set(index) == set(first):
            raise DataError(
                "The columns have the same index in different orders, and lbnb pairs rows by "
                "position. Put them in one data frame, or sort them alike."
            )
