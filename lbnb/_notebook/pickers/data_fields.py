"""The controls for a sample's arguments, and for the hints on reading a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from lbnb._data.reading.hints import READ_HINTS
from lbnb._data.values.columns import matching_columns
from lbnb._data.values.labels import as_choices, comparable
from lbnb._data.values.times import SECONDS_IN
from lbnb._inference.designs import DESIGNS
from lbnb._limits import MAX_CAUSES
from lbnb._notebook.kit.fields import UNSET, Answer, Chips, Field, Flag, Menu, Numbers, Words
from lbnb._notebook.pickers.subset import plain_value

_HELP = {hint.name: hint.help[0].upper() + hint.help[1:] for hint in READ_HINTS}


def _answers() -> dict[str, str]:
    """The sentence for each design, with the ordinary sample first."""
    in_order = sorted(
        DESIGNS.values(),
        key=lambda design: (not design.follows_up, design.corrects, design.by_size),
    )
    return {design.name: design.answer or design.name for design in in_order}


def bias_words() -> Words:
    tip = "The chance of being sampled goes with this power of length, or with area or volume"
    return Words("Size bias", "length", tip, offer=["area", "volume"])


class Columns(Menu):
    """One column of the table, or a list of several that came with the call."""

    _several: Sequence[str] = ()

    def set(self, value: Any) -> None:
        is_list = isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)
        self._several = list(value) if is_list else []
        super().set(value)

    def offer(self, options: Mapping[str, Any]) -> None:
        if self._several and all(matching_columns(name, options) for name in self._several):
            options = {**options, " and ".join(self._several): self._several}
            self.wanted = self.wanted if self.wanted is UNSET else str(self._several)
        super().offer(options)


def role_menus() -> dict[str, Menu]:
    return {
        "time": Menu("Time", tip="Time from the origin to the event or to censoring"),
        "event": Menu("Event", tip="Whether the event was observed"),
        "entry": Menu("Entry", tip="Time from the origin to the start of follow-up"),
        "earliest": Menu("Earliest time", tip="The event came between this and “Time”"),
        "cause": Menu("Cause", tip="Which of several competing events it was"),
        "counts": Menu("Counts", tip="How many identical rows each row stands for"),
        "weights": Menu("Weights", tip="Sampling or inverse-probability weights"),
        "cluster": Columns(
            "Cluster", tip="Rows that share a value, as a family's do, may be alike"
        ),
        "id": Columns("Subject", tip="Rows that share a value are the spells of one subject"),
    }


def setting_fields() -> dict[str, Field]:
    days = {"automatic": None, "day first": True, "month first": False}
    countings = {
        "exact": None,
        "whole units, rounded down": "completed",
        "rounded to the nearest unit": "nearest",
    }
    return {
        "design": Answer("How was the sample drawn?", _answers()),
        "start": Numbers("Start", empty="none", tip="Condition on surviving beyond this time"),
        "bias": bias_words(),
        "census": Words("Census day", "1920-01-01", "The day of the cross-section"),
        "follow_up": Numbers("Follow-up", empty="to the end", tip="Years after the census"),
        "event_value": Words("Event value", "automatic", "What marks an event", True),
        "unit": Words("Unit", "none", "The unit of time, or for dates", offer=SECONDS_IN),
        "origin": Words("Origin", "a column, or a date", "The date from which time runs", offer=[]),
        "closing": Words(
            "Closing date",
            "a column, or a date",
            "The date on which rows with no end date were still at risk",
            offer=[],
        ),
        "serial_dates": Flag("Dates are serial numbers", "As in a spreadsheet: 43831"),
        "counting": Menu("Times are", countings),
        "decimal": Menu("Decimal mark", {"automatic": None, "point": ".", "comma": ","}),
        "dayfirst": Menu("Date order", days, _HELP["dayfirst"]),
        "drop_invalid": Flag("Drop impossible rows"),
        "sheet": Words("Sheet", "automatic", _HELP["sheet"]),
        "header": Numbers("Header line", empty="automatic", tip=_HELP["header"]),
        "sep": Words("Separator", "automatic", _HELP["sep"], offer=[",", ";", "tab", "space"]),
        "encoding": Words("Encoding", "automatic", _HELP["encoding"]),
        "missing": Words("Missing values", "such as -99; 999", _HELP["missing"], True),
        "labels": Words("Category columns", "none", _HELP["labels"], True),
    }


class CensoredValues(Chips):
    """A button for each value. With none pressed, `Sample` goes by their wording."""

    def __init__(self) -> None:
        super().__init__("Censored values")
        self._values: dict[str, Any] = {}
        self._preset: list[Any] | None = None
        self._column: object = None

    def read(self) -> Any:
        return self._preset or [self._values[label] for label in super().read()] or None

    def set(self, value: Any) -> None:
        super().set([])
        self._preset = None if value is None else _listed(value)

    def written(self, value: Any) -> str:
        return " and ".join(f"“{_label(each)}”" for each in _listed(value))

    def offer_values(self, column: pd.Series) -> None:
        if column.name != self._column:
            self._column = column.name
            super().set([])
        wanted, self._preset = self.read() or [], None
        seen = column.dropna()
        seen = seen.astype(str) if seen.dtype == object else seen
        distinct = seen.drop_duplicates().sort_values().iloc[: 2 * MAX_CAUSES]
        values = {comparable(value): value for value in [*map(plain_value, distinct), ""]}
        # A value that the column lacks is kept, so that `Sample` can say so.
        values |= {comparable(value): value for value in wanted if comparable(value) not in values}
        self._values = {_label(value): value for value in values.values()}
        self.offer(self._values)
        super().set([_label(values[comparable(value)]) for value in wanted])


def _listed(value: Any) -> list[Any]:
    """No value at all is spelled as the blank, which is never a cause."""
    values = ["" if pd.isna(each) is True else plain_value(each) for each in as_choices(value)]
    return values or [""]


def _label(value: Any) -> str:
    return "(blank)" if value == "" else str(value)
