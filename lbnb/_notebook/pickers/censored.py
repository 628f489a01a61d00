"""The control that says which values of the column of causes mean censored."""

from typing import Any

import pandas as pd

from lbnb._data.values.matching import as_choices, comparable
from lbnb._limits import MAX_CAUSES
from lbnb._notebook.kit.fields import Chips
from lbnb._notebook.pickers.subset import plain_value

_BLANK = "(blank)"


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
    return _BLANK if value == "" else str(value)
