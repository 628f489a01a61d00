"""Why each life ended."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.columns import Column
from lbnb._data.values.labels import plain_name
from lbnb._data.values.matching import comparable
from lbnb._data.values.numbers import checked_covariate
from lbnb._data.values.phrases import count_rows, name_rows, show, show_all
from lbnb._data.values.places import PLACES_KEY, current_places
from lbnb._data.values.statuses import means_censored
from lbnb._inference.designs.design import Fault
from lbnb._limits import MAX_CAUSES, require_at_most
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
from lbnb._types import Floats, Ints


class Causes(NamedTuple):
    """`codes` are places in `names`, or −1 for a row that is censored or has no cause."""

    codes: Ints
    names: tuple[Any, ...]
    notes: list[Note]
    faults: list[Fault]


def read_causes(column: Column, order: Any, flags: Floats | None) -> Causes:
    """`flags` are the events, if they are known apart. `order` is a categorical column's own."""
    values = column.values if order is None else pd.Categorical(column.values, order)
    series = pd.Series(values)
    series.attrs[PLACES_KEY] = current_places()
    codes, found = pd.factorize(checked_covariate(series, column.name or "cause"), sort=True)
    cure = Message("Choose a column of categories with ", option("cause"), ", or merge some.")
    ends = np.bincount(
        codes[(codes >= 0) & (True if flags is None else flags == 1)], None, len(found)
    )
    if len(found) > 10 * MAX_CAUSES:  # before each label is looked at
        require_at_most(len(found), MAX_CAUSES, "causes", cure)
    names = [plain_name(name) for name in found]
    censoring = np.array([means_censored(comparable(name)) for name in names], dtype=bool)
    is_cause = ~censoring if flags is None else ends > 0
    require_at_most(int(is_cause.sum()), MAX_CAUSES, "causes", cure)
    places = np.append(np.where(is_cause, np.cumsum(is_cause) - 1, -1), -1)[codes]
    kept = tuple(name for name, used in zip(names, is_cause, strict=True) if used)
    if flags is None:
        words = [show(name) for name, used in zip(names, censoring, strict=True) if used]
        words += ["blank"] * bool((codes < 0).any())
        text = f" counts as censored where it is {' or '.join(words)}."
        return Causes(places, kept, [info("censoring-codes", column.label, text)] * bool(words), [])
    stray = (flags == 0) & np.append(~censoring, False)[codes]
    lacking = Fault(
        (flags == 1) & (codes < 0),
        "an end with no cause",
        "If the cause is not known, write a label such as 'unknown', which then is a cause too.",
    )
    notes = (
        [_censored_with_cause(stray, [names[k] for k in np.unique(codes[stray])])]
        if stray.any()
        else []
    )
    return Causes(np.where(flags == 1, places, -1), kept, notes, [lacking])


def _censored_with_cause(rows: Any, names: list[Any]) -> Note:
    return warning(
        "censored-with-cause",
        f"The event column censors {count_rows(int(rows.sum()))} with a cause ({show_all(names)}): "
        f"{name_rows(rows)}. If those are competing ends, censoring them overstates the incidence "
        "of the others. Leave out ",
        option("event"),
        " to count them.",
    )
