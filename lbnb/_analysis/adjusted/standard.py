"""A standard population: rows of covariates over which to average, and their shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import as_array, as_floats, as_frame, require_same_order
from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import match_column, matching_columns
from lbnb._data.values.numbers import Spellings
from lbnb._data.values.phrases import name_rows, show
from lbnb._display.numbers import counted
from lbnb._errors import DataError, LbnbError
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
from lbnb._types import Floats

_WEIGHTS = option("standard_weights")


@dataclass(frozen=True)
class Standard:
    """`shares` add to one. `description` completes "averaged over the covariates of"."""

    table: pd.DataFrame
    shares: Floats
    description: str
    notes: Sequence[Note] = ()


def read_standard(
    standard: Any, weights: Any, names: Sequence[str], sample_columns: Mapping[str, Any]
) -> Standard:
    """`names` are the covariates that it needs, and `sample_columns` the sample's, by role."""
    table = _as_table(standard, names)
    described = f"a standard of {counted(len(table), 'row')}"
    if isinstance(weights, str):
        described += f", weighted by {weights}"
        return Standard(table, _shares(_column(table, weights)), described)
    if weights is not None:
        return Standard(table, _shares(_array(table, weights)), f"{described}, with given weights")
    own = [
        str(sample_columns[role])
        for role in ("weights", "counts")
        if role in sample_columns and matching_columns(sample_columns[role], table.columns)
    ]
    equal = _shares(np.ones(len(table)))
    if not own:
        return Standard(table, equal, described)
    try:
        shares = _shares(np.prod([_shares(_column(table, name)) for name in own], axis=0))
    except DataError as error:
        text = "The rows of the standard count equally, unlike those of the sample. "
        return Standard(table, equal, described, [warning("standard-unweighted", text, error)])
    note = info(
        "standard-weighted",
        f"The rows of the standard are weighted by {' times '.join(map(show, own))}, as those of "
        "the sample are. For other weights give ",
        _WEIGHTS,
        ".",
    )
    return Standard(table, shares, f"{described}, weighted by {' times '.join(own)}", [note])


def _as_table(standard: Any, names: Sequence[str]) -> pd.DataFrame:
    if not (isinstance(standard, Mapping) or hasattr(standard, "columns")):
        raise LbnbError(
            option("standard"), f" is a data frame with the columns: {', '.join(names)}."
        )
    if isinstance(standard, Mapping) and not any(np.ndim(value) for value in standard.values()):
        standard = {name: [value] for name, value in standard.items()}
    table = as_frame(standard)
    if not len(table):
        raise DataError(
            option("standard"), " has no rows. Give one for each member of the population."
        )
    for name in (found for wanted in names for found in matching_columns(wanted, table.columns)):
        column = table[name]
        if isinstance(column, pd.Series) and (missing := column.isna().to_numpy()).any():
            raise DataError(
                option("standard"),
                f" lacks {name!r} in {name_rows(missing)}. Fill those in, or remove the rows.",
            )
    return table


def _column(table: pd.DataFrame, name: str) -> Floats:
    try:
        found = match_column(name, table.columns)
    except DataError as error:
        raise DataError(_WEIGHTS, " names a column of ", option("standard"), ". ", error) from None
    return _checked(table[found], Message(f"Column {show(found)} of ", option("standard")))


def _array(table: pd.DataFrame, weights: Any) -> Floats:
    if np.ndim(weights) != 1 or len(weights) != len(table):
        raise DataError(
            _WEIGHTS,
            " is the name of a column of ",
            option("standard"),
            f", or a weight for each of its {counted(len(table), 'row')}.",
        )
    require_same_order([table, weights])
    return _checked(weights, Message(_WEIGHTS))


def _checked(given: Any, label: str) -> Floats:
    values = as_array(given, label)
    if values.dtype.kind in "Mm":
        raise DataError(label, " holds dates or durations, where weights are needed.")
    if values.dtype.kind == "O":
        weights = Spellings.of(Cells.of(values, label)).numbers(label, None)
    else:
        weights = as_floats(values)
    if (unusable := ~np.isfinite(weights) | (weights < 0)).any():
        raise DataError(
            label,
            f" is missing, negative or infinite in {name_rows(unusable)}. Give each row of the "
            "standard a weight of 0 or more.",
        )
    return weights


def _shares(weights: Floats) -> Floats:
    if not weights.any():
        raise DataError(
            "Every row of ", option("standard"), " has a weight of zero. Give some a positive one."
        )
    scaled = weights / weights.max()
    return np.asarray(scaled / scaled.sum())
