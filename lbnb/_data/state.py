"""What a sample holds, and the steps that make one valid state from another."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.bias import Bias, size_weights
from lbnb._data.checks import checked_start, usable_rows
from lbnb._errors import DataError
from lbnb._types import Bools, Floats


@dataclass(frozen=True, eq=False)
class State:
    time: Floats
    event: Bools
    entry: Floats | None
    data: pd.DataFrame | None
    design: str
    start: float | None = None
    bias: Bias | None = None
    weights: Floats | None = None
    unit: str | None = None
    time_name: str | None = None
    drop_invalid: bool = False
    notes: tuple[str, ...] = ()
    source: str | None = None

    def __post_init__(self) -> None:
        for array in (self.time, self.event, self.entry, self.weights):
            if array is not None:
                array.flags.writeable = False

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # Arrays come out of a pickle writable.
        vars(self).update(fields)
        self.__post_init__()

    def validated(
        self, start: object, event_missing: Bools | None = None
    ) -> tuple["State", list[str]]:
        """The rows that the design can use, and the sentences on those dropped."""
        keep, dropped = usable_rows(
            self.time,
            self.event,
            self.entry,
            self.design,
            event_missing=event_missing,
            drop_invalid=self.drop_invalid,
        )
        state = self if keep is None else replace(self.subset(keep), notes=(*self.notes, *dropped))
        return state.starting_at(start).weighted(), dropped

    def subset(self, rows: Any) -> "State":
        picked = np.arange(self.time.size)[np.asarray(rows)] if len(rows) else np.arange(0)
        if not picked.size:
            raise DataError("No rows are left. Choose a group that has some.")
        return replace(
            self,
            time=self.time[picked],
            event=self.event[picked],
            entry=None if self.entry is None else self.entry[picked],
            weights=None if self.weights is None else self.weights[picked],
            data=None if self.data is None else self.data.take(picked).reset_index(drop=True),
        )

    def starting_at(self, start: object) -> "State":
        checked = checked_start(start, self.time, self.entry)
        return self if checked == self.start else replace(self, start=checked)

    def weighted(self) -> "State":
        if self.bias is None:
            return self
        return replace(self, weights=size_weights(self.bias, self.time, self.event, self.design))
