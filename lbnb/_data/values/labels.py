"""Columns of labels: cleaning them, coding them, and finding the rows that have a given one."""

import datetime
import math
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import as_array, as_floats
from lbnb._data.values.cells import Array, Cells, missing_labels, tidy
from lbnb._data.values.numbers import Spellings, to_number
from lbnb._data.values.phrases import BY_POSITION, PLACES_KEY, name_rows, rows_at, show, show_all
from lbnb._errors import DataError, unknown_name
from lbnb._messages import Message, option
from lbnb._types import Bools, Ints


class Labels(NamedTuple):
    """`codes` are places in `names`, or −1 where the label is missing."""

    codes: Ints
    names: Array


def identifiers(values: Array, label: str) -> Labels:
    """Labels that only tell rows apart, so that "007" and "7" stay two.

    They are coded in sorted order, so that resampling does not depend on the order of the rows.
    """
    if values.dtype.kind == "O":
        values = clean_labels(Cells.of(values, label))
    try:
        codes, names = pd.factorize(values, sort=True)
    except TypeError:  # labels of several types, such as dates among numbers
        codes, names = pd.factorize(values)
    return Labels(codes, np.asarray(names))


def plain_name(name: Any) -> Any:
    """A group's or a cause's label as a table shows it: 2, and not 2.0."""
    name = name.item() if isinstance(name, np.generic) else name
    return int(name) if isinstance(name, float) and name.is_integer() else name


def comparable(cell: object) -> float | str:
    """One form for 1, 1.0, "1", True and "TRUE", and one for "Male" and "male"."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    text = tidy(str(cell)).casefold()
    if isinstance(cell, datetime.datetime):
        return text.removesuffix(" 00:00:00")
    if text in ("true", "false"):
        return float(text == "true")
    for mark in ".,":
        number = to_number(text if isinstance(cell, str) else cell, mark)
        if not math.isnan(number):
            return number
    return text


def as_choices(wanted: object) -> list[object]:
    several = isinstance(wanted, list | tuple | set | frozenset | range)
    if several or (isinstance(wanted, np.ndarray) and wanted.ndim):
        return list(wanted)  # type: ignore[call-overload,no-any-return]
    return [wanted]


def equal_cells(cells: Cells, wanted: object) -> Bools:
    """Which of the distinct cells stand for `wanted`."""
    key = comparable(wanted)
    return np.array([comparable(cell) == key for cell in cells.distinct], dtype=bool)


def rows_equal_to(column: pd.Series, wanted: object) -> Bools:
    """The rows that have the value, or one of the values. Each must occur."""
    label = f"Column {show(column.name)}"
    cells = Cells.of(as_array(column, label), label)
    chosen = np.zeros(len(cells.distinct), dtype=bool)
    for choice in as_choices(wanted):
        # The exact spelling comes first: the genotypes Aa and AA are not one group.
        text = choice if isinstance(choice, str) else None
        exact = np.array([isinstance(c, str) and c == text for c in cells.distinct], dtype=bool)
        equal = exact if exact.any() else equal_cells(cells, choice)
        if not equal.any():
            known = (show(c) if isinstance(c, float) else c for c in cells.distinct[:1000])
            raise DataError(label, f" has no such row. {unknown_name('value', choice, known)}")
        chosen |= equal
    return cells.rows(chosen)


def checked_covariate(series: pd.Series, name: object) -> pd.Series:
    """A covariate or group column as numbers or as labels, with NaN where it is missing."""
    with rows_at(series.attrs.get(PLACES_KEY, BY_POSITION)):
        return _numbers_or_labels(series, name)


def _numbers_or_labels(series: pd.Series, name: object) -> pd.Series:
    label = f"Column {show(name)}"
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series.cat.remove_unused_categories()
    values = as_array(series, label)
    if values.dtype.kind in "Mm" or series.dtype.kind in "Mm":
        raise DataError(label, " holds dates or durations. Convert it to a number, such as years.")
    if values.dtype.kind == "f":
        values = as_floats(values)
    elif values.dtype.kind == "O":
        spellings = Spellings.of(Cells.of(values, label))
        if spellings.mostly_numbers():
            cure = Message(
                " If it holds categories, read the file with ", option("labels", name), "."
            )
            values = spellings.numbers(label, None, cure)
        else:
            values = clean_labels(spellings.cells)
            _require_one_spelling(pd.unique(values), label, name)
    if values.dtype.kind == "f" and np.isinf(values).any():
        raise DataError(label, f" is infinite in {name_rows(np.isinf(values))}. Correct the value.")
    checked = pd.Series(values, index=series.index, name=series.name, dtype=values.dtype, copy=True)
    only_flags = values.dtype.kind == "O" and pd.api.types.infer_dtype(values, False) == "boolean"
    return checked.astype(bool) if only_flags else checked


def clean_labels(cells: Cells) -> Array:
    """Tidy labels, with NaN for the missing. Numbers among words become words."""
    missing = missing_labels(cells.distinct)
    has_text = any(isinstance(cell, str) and cell not in missing for cell in cells.distinct)
    labels = [
        (np.nan if cell in missing else cell)
        if isinstance(cell, str)
        else (show(cell) if has_text else cell)
        for cell in cells.distinct
    ]
    return cells.spread(np.fromiter(labels, dtype=object), np.nan, object)


def _require_one_spelling(labels: Iterable[object], label: str, name: object) -> None:
    spellings: dict[str, list[str]] = {}
    for text in labels:
        if isinstance(text, str):
            plain = unicodedata.normalize("NFKC", text).casefold().removesuffix(".")
            spellings.setdefault(" ".join(plain.split()), []).append(text)
    alike = next((group for group in spellings.values() if len(group) > 1), None)
    if alike:
        raise DataError(
            label,
            f" has labels that are nearly the same: {show_all(alike)}. If they are one "
            "group, spell them alike; if not, read the file with ",
            option("labels", name),
            ", or make the column categorical.",
        )
