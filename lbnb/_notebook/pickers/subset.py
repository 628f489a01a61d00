"""The control that keeps only some rows, and the columns by which rows can be grouped."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import pandas as pd

from lbnb._data.values.columns import match_column
from lbnb._data.values.labels import as_choices, comparable
from lbnb._errors import DataError
from lbnb._limits import MAX_GROUPS
from lbnb._messages import option
from lbnb._notebook.kit.fields import Chips, Field, Menu, Words, or_none, tidy_number
from lbnb._notebook.kit.problems import BadPreset


def plain_value(value: Any) -> Any:
    """A cell as a number, a boolean or text, which code can hold and lbnb can match."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return tidy_number(value)
    return value if isinstance(value, bool | int | str) else str(value)


def levels(column: pd.Series) -> list[Any]:
    """The distinct values in order, or none if they are too many to be groups."""
    try:
        distinct = column.dropna().drop_duplicates()
    except TypeError:  # cells that are lists
        return []
    if len(distinct) > min(MAX_GROUPS, max(len(column) // 3, 2)):
        return []
    order = (lambda cells: cells.astype(str)) if distinct.dtype == object else None
    return [plain_value(value) for value in distinct.sort_values(key=order)]


def groupings(table: pd.DataFrame | None) -> dict[str, list[Any]]:
    found = {} if table is None else {str(name): levels(column) for name, column in table.items()}
    return {name: values for name, values in found.items() if len(values) > 1}


class Subset(Field):
    """Conditions on any number of columns, of which one is edited at a time, and written ones."""

    def __init__(self) -> None:
        self._column, self._values = Menu("Keep rows by"), Chips("Values to keep")
        self._column.control.add_class("lbnb-field")
        self._written = Words("Keep rows with", "such as age >= 60; stage != 4", many=True)
        self._written.control.add_class("lbnb-field")
        self._parts = (self._column, self._values, self._written)
        super().__init__("Keep rows by", widgets.VBox([part.control for part in self._parts]))
        self._written.on_change = lambda: self.on_change()
        self._conditions: dict[str, list[Any]] = {}
        self._levels: dict[str, list[Any]] = {}
        self._showing = False
        self._column.on_change, self._values.on_change = self._column_picked, self._values_picked

    def read(self) -> Any:
        """The argument `where` of a sample."""
        equal = {k: values if values[1:] else values[0] for k, values in self._conditions.items()}
        written = self._written.read()
        if not written:
            return equal or None
        return [equal, *as_choices(written)] if equal else written

    def set(self, value: Any) -> None:
        parts = [] if value is None else as_choices(value)
        dicts: list[Any] = [part for part in parts if not isinstance(part, str)]
        if not all(isinstance(d, Mapping) and all(map(as_choices, d.values())) for d in dicts):
            raise BadPreset(
                option("where"),
                ' is a dict of columns and values, such as {"sex": "male"}, or a condition such '
                'as "age >= 60".',
            )
        self._written.set([part for part in parts if isinstance(part, str)] or None)
        self._conditions = {
            str(name): [plain_value(choice) for choice in as_choices(wanted)]
            for part in dicts
            for name, wanted in part.items()
        }

    def offer(self, columns: list[str], groups: Mapping[str, list[Any]]) -> None:
        conditions, self._conditions = self._conditions, {}
        try:
            self._conditions = {match_column(k, columns): v for k, v in conditions.items()}
        except DataError as error:
            raise BadPreset("In ", option("where"), ": ", error) from None
        self._levels = dict(groups)
        for name, kept in self._conditions.items():
            known = self._levels.get(name, [])
            kept[:] = [_as_listed(value, known) for value in kept]
            self._levels[name] = known + [value for value in kept if value not in known]
        self._showing = True
        if self._conditions and self._column.read() is None:
            self._column.set(next(iter(self._conditions)))
        self._column.offer(or_none("all rows", self._levels))
        self._show_values()

    def show_state(self) -> None:
        for part in self._parts:
            part.reason = self.reason
            part.show_state()
        self._values.control.layout.display = "none" if self._column.read() is None else None

    def _show_values(self) -> None:
        name = self._column.read()
        self._showing = True
        self._values.offer(map(str, self._levels.get(name, [])))
        self._values.set([str(value) for value in self._conditions.get(name, [])])
        self._showing = False

    def _column_picked(self) -> None:
        if self._showing:
            return
        self._show_values()
        self.show_state()
        if self._column.read() is None and self._conditions:
            self._conditions = {}
            self.on_change()

    def _values_picked(self) -> None:
        if self._showing:
            return
        name, pressed = self._column.read(), self._values.read()
        self._conditions[name] = [value for value in self._levels[name] if str(value) in pressed]
        if not pressed:
            del self._conditions[name]
        self.on_change()


def _as_listed(value: Any, known: list[Any]) -> Any:
    alike = [level for level in known if comparable(level) == comparable(value)]
    return alike[0] if len(alike) == 1 else value
