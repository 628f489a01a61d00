"""A sample split by a column of labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.sample.sample import Sample, sample_with, state_of
from lbnb._data.values.matching import rows_equal_to
from lbnb._data.values.numbers import checked_covariate
from lbnb._display.numbers import counted
from lbnb._errors import DataError, warn
from lbnb._limits import MAX_GROUPS, require_at_most
from lbnb._messages import Message, option
from lbnb._notes import Note, warning
from lbnb._types import Bools


@dataclass(frozen=True)
class Groups:
    """`whole` has the rows that have a group, and `rows` says which of them are in each."""

    column: str
    whole: Sample
    parts: dict[Any, Sample]
    rows: dict[Any, Bools]
    notes: list[Note]


def split(sample: Sample, by: Any, reference: object = None) -> Groups:
    """In sorted or categorical order, after any reference."""
    state = state_of(sample)
    if isinstance(by, str):
        column = state.column(by)
    elif np.ndim(by) == 1 and len(by) == sample.n:
        column = pd.Series(by, name="by").reset_index(drop=True)
    else:
        raise DataError(
            option("by"),
            f" is a column name, or one label for each of the sample's {sample.n:,} rows. If rows "
            "were dropped, put the labels in ",
            option("data"),
            " and name their column.",
        )
    labels = checked_covariate(column, column.name)
    codes, names = pd.factorize(labels, sort=True)
    if len(names) < 2:
        raise DataError(
            f"{column.name!r} has fewer than two groups. Choose another with ", option("by"), "."
        )
    cure = Message("Choose a column of categories with ", option("by"), ".")
    require_at_most(len(names), MAX_GROUPS, f"groups in {column.name!r}", cure)
    first = 0 if reference is None else int(codes[rows_equal_to(labels, reference)][0])
    notes = []
    if (codes < 0).any():
        text = f"Left out {counted(int((codes < 0).sum()), 'row')} with no {column.name!r}."
        notes.append(warning("rows-dropped", text))
        warn(*notes)
        state, codes = state.take(codes >= 0), codes[codes >= 0]
    parts, rows = {}, {}
    for code in [first, *(k for k in range(len(names)) if k != first)]:
        name = names[code].item() if isinstance(names[code], np.generic) else names[code]
        name = int(name) if isinstance(name, float) and name.is_integer() else name
        rows[name] = codes == code
        try:
            parts[name] = sample_with(state.take(rows[name]))
        except DataError as error:
            raise DataError(f"Group {name}: ", error) from None
    return Groups(str(column.name), sample_with(state), parts, rows, notes)
