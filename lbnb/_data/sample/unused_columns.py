"""Columns of the table that the call did not name, although they look as if it should have."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from lbnb._data.values.columns import ENTRY_NAMES, EVENT_NAMES, has_word
from lbnb._data.values.events import NO, YES, means_event, means_ongoing
from lbnb._data.values.labels import comparable
from lbnb._data.values.phrases import show, show_all
from lbnb._messages import option
from lbnb._notes import Note, warning

_MOST_STATUSES = 6
_PROBED_ROWS = 200


def check_unused_status(table: pd.DataFrame, used: Collection[Any]) -> list[Note]:
    """Warn if every row counts as an event although an unused column looks like a status."""
    for name, column in _unused(table, used):
        if len(statuses := _few_values(column)) > 1 and _are_statuses(name, statuses):
            return [
                warning(
                    "no-event-column",
                    f"Every row counts as an event, but the table has the column {show(name)} "
                    f"({show_all(statuses)}). If that says who was censored, give ",
                    option("event", str(name)),
                    ".",
                )
            ]
    return []


def overlooked_entry(table: pd.DataFrame, used: Collection[Any]) -> str | None:
    """The first column of numbers or dates that is named like the time of entry."""
    for name, column in _unused(table, used):
        is_named = has_word(name, f"{ENTRY_NAMES}|t?start|left") and column.dtype.kind in "fiumM"
        # A column of two values is a flag, such as whether a subject was enrolled.
        if is_named and (column.nunique() > 2 or len(column) < 10):
            return str(name)
    return None


def _unused(table: pd.DataFrame, used: Collection[Any]) -> Iterator[tuple[Any, pd.Series]]:
    return ((name, column) for name, column in table.items() if name not in used)


def _few_values(column: pd.Series) -> list[Any]:
    """In sorted order; none if there are too many for a status."""
    try:
        if column.iloc[:_PROBED_ROWS].nunique() > _MOST_STATUSES:
            return []
        values = column.dropna().unique().tolist()
    except TypeError:  # cells such as lists cannot be compared
        return []
    return sorted(values, key=str) if len(values) <= _MOST_STATUSES else []


def _are_statuses(name: Any, values: list[Any]) -> bool:
    keys = [comparable(value) for value in values]
    has_ongoing = any(map(means_ongoing, keys))
    if has_word(name, EVENT_NAMES):
        return has_ongoing or all(isinstance(key, float) or key in YES | NO for key in keys)
    return has_ongoing and any(map(means_event, keys))
