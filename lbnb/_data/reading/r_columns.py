"""Turn a column of an R data frame into columns of pandas, by its class."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.r_objects import RValue
from lbnb._data.reading.stored import Labeller, as_dates, as_durations, as_written
from lbnb._data.values.times import SECONDS_IN

VECTORS = ("LGL", "INT", "REAL", "STR")
_R_ZERO = "1970-01-01"
_SECONDS_IN_R_UNIT = SECONDS_IN | {"secs": 1.0, "mins": 60.0}
_NULLABLE = {"LGL": "boolean", "INT": "Int32", "STR": "string"}


def columns_of(name: str, value: RValue, labeller: Labeller) -> Iterator[tuple[str, Any]]:
    """Each column that a value makes, with None in place of one that cannot be read."""
    classes = value.words("class")
    if "data.frame" in classes:
        items = value.items()
        names = value.words("names") or [""] * len(items)
        for place, (own, item) in enumerate(zip(names, items, strict=True), 1):
            yield from columns_of(_dotted(name, own or f"column{place}"), item, labeller)
    elif "POSIXlt" in classes:
        yield name, _from_calendar(value)
    elif value.kind == "VEC":
        yield name, _from_list(value)
    elif value.kind not in VECTORS or "Period" in classes or _is_other_censoring(value):
        yield name, None
    elif (shape := value.attribute("dim")) is not None and shape.values().size > 1:
        yield from _from_matrix(name, value, shape.values().tolist())
    else:
        yield name, _from_vector(name, value, classes, labeller)


def _dotted(outer: str, inner: str) -> str:
    return f"{outer}.{inner}" if outer else inner


def _is_other_censoring(value: RValue) -> bool:
    """In a left- or interval-censored Surv, the status does not mean what lbnb's event does."""
    return "Surv" in value.words("class") and value.words("type") not in (["right"], ["counting"])


def _plain(value: RValue) -> Any:
    if value.kind == "REAL":
        return as_written(value.numbers())
    return pd.Series(value.values(), dtype=_NULLABLE[value.kind]).array


def _from_vector(name: str, value: RValue, classes: list[str], labeller: Labeller) -> Any:
    if "factor" in classes:
        levels = value.attribute("levels")
        names = np.array([*([] if levels is None else levels.values()), None], dtype=object)
        places = np.nan_to_num(value.numbers()).astype(int) - 1
        known = pd.unique(names[pd.notna(names)])
        return pd.Categorical(names[places], known, ordered="ordered" in classes)
    if "integer64" in classes:  # whole numbers, kept in the bits of doubles
        whole = value.values().astype(np.float64).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    if "Date" in classes or "POSIXct" in classes:
        return as_dates(value.numbers(), SECONDS_IN["days"] if "Date" in classes else 1, _R_ZERO)
    if "difftime" in classes:
        return as_durations(value.numbers(), _SECONDS_IN_R_UNIT[value.words("units")[0]])
    if "Duration" in classes or "Interval" in classes:  # lubridate's, in seconds
        return as_durations(value.numbers(), 1)
    column = _without_declared_missing(pd.Series(_plain(value), name=name), value)
    if (labels := value.attribute("labels")) is not None and labels.kind in VECTORS:
        pairs = zip(pd.Series(_plain(labels)), labels.words("names"), strict=False)
        column = labeller.labelled(column, {code: text for code, text in pairs if text})
    return column.array if pd.api.types.is_extension_array_dtype(column) else column.to_numpy()


def _without_declared_missing(column: pd.Series, value: RValue) -> pd.Series:
    """haven keeps the missing values of SPSS as they are, and lists them in attributes."""
    if (declared := value.attribute("na_values")) is not None:
        column = column.mask(column.isin(list(_plain(declared))))
    if (span := value.attribute("na_range")) is not None:
        column = column.mask(column.between(*_plain(span)).fillna(False).astype(bool))
    return column


def _from_matrix(name: str, value: RValue, shape: list[int]) -> Iterator[tuple[str, Any]]:
    if len(shape) > 2:
        yield name, None
        return
    (rows, width), cells, margins = shape, _plain(value), value.attribute("dimnames")
    names = [] if margins is None else margins.items()[1].as_words()
    for place in range(width):
        own = names[place] if names else f"{'' if name else 'column'}{place + 1}"
        alone = width == 1 and name
        yield name if alone else _dotted(name, own), cells[place * rows : (place + 1) * rows]


def _from_list(value: RValue) -> Any:
    """A cell that holds several values stays a list, which is refused if it is used."""
    items = value.items()
    if not all(item.kind in VECTORS and not item.words("class") for item in items):
        return None
    cells = (item.values().tolist() for item in items)
    return np.fromiter((cell[0] if len(cell) == 1 else cell for cell in cells), dtype=object)


def _from_calendar(value: RValue) -> Any:
    """POSIXlt is a list of the parts of local times."""
    parts = dict(zip(value.words("names"), value.items(), strict=False))
    year, month, day, hour, minute, second = (
        parts[name].numbers() for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    with np.errstate(invalid="ignore"):
        months = np.datetime64("1900-01") + (12 * year + month).astype("timedelta64[M]")
    seconds = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second
    moments = months.astype("datetime64[us]") + as_durations(seconds, 1)
    zone = next(iter(value.words("tzone")), "")
    if zone not in ("", "UTC", "GMT"):
        summer = np.broadcast_to(parts["isdst"].numbers() > 0, moments.shape)
        # A zone that is unknown here leaves the times as the clock showed them.
        with contextlib.suppress(KeyError):
            return pd.DatetimeIndex(moments).tz_localize(zone, summer, "shift_forward").array
    return moments
