"""The sample: lifetimes, and how they were drawn."""

import dataclasses
from typing import Any, Self

import numpy as np
import pandas as pd

from lbnb._data.arguments import resolve
from lbnb._data.arrays import as_frame
from lbnb._data.bias import Bias, checked_bias
from lbnb._data.checks import checked_design
from lbnb._data.columns import match_column
from lbnb._data.matching import as_choices, rows_equal_to
from lbnb._data.messages import count_rows, show, show_all
from lbnb._data.state import State
from lbnb._errors import DataError, warn
from lbnb._types import Bools, Floats

_UNCHANGED: Any = object()


class Sample:
    """Lifetimes, and how they were drawn. A sample never changes, and copies what it is given.

    Parameters
    ----------
    time
        Time from the origin to the end or to censoring: an array, or a column of `data`. It may
        hold numbers, text such as ``12+`` for a censored time, durations, or dates.
    event
        Whether the end was seen: 0/1, booleans, or words such as dead/alive. By default it was.
    entry
        Time from the same origin to the start of follow-up.
    data
        A pandas or polars frame or a dict of columns, kept for formulas and groups.
    design
        ``"length-biased"`` (the default without `entry`), ``"truncated"`` (the default with
        it), or ``"unbiased"``.
    start
        Condition on living beyond this time.
    bias
        For another size bias in complete data: a power, ``"area"``, ``"volume"``, or a function.
    drop_invalid
        Drop impossible rows with a warning, instead of raising `DataError`.
    event_value
        The value of `event` that means the end was seen, or a list of them.
    origin
        The date from which time runs, when `time` and `entry` are dates: a column or one date.
    unit
        The unit to which dates and durations are converted (days by default). For plain numbers
        it is only a label.
    dayfirst, decimal
        How to read text that is otherwise ambiguous, such as ``01/02/2024`` or ``1,234``.
    """

    __slots__ = ("_state",)

    def __init__(
        self,
        time: Any,
        event: Any = None,
        entry: Any = None,
        *,
        data: Any = None,
        design: str | None = None,
        start: float | None = None,
        bias: Bias | str | None = None,
        drop_invalid: bool = False,
        event_value: Any = None,
        origin: Any = None,
        unit: str | None = None,
        dayfirst: bool | None = None,
        decimal: str | None = None,
    ) -> None:
        design = checked_design(design, has_entry=entry is not None)
        rows = resolve(
            {"time": time, "event": event, "entry": entry, "origin": origin},
            data,
            event_value=event_value,
            unit=unit,
            dayfirst=dayfirst,
            decimal=decimal,
        )
        self._state, dropped = State(
            time=rows.time,
            event=rows.flags == 1,
            entry=rows.entry,
            data=rows.data,
            design=design,
            bias=checked_bias(bias),
            unit=rows.unit,
            time_name=rows.time_name,
            drop_invalid=bool(drop_invalid),
            notes=(*rows.notes, *rows.doubts),
        ).validated(start, event_missing=np.isnan(rows.flags))
        if rows.doubts or dropped:
            warn(" ".join([*rows.doubts, *dropped]))

    @property
    def time(self) -> Floats:
        """Time from the origin to the end or to censoring, for the rows kept."""
        return self._state.time

    @property
    def event(self) -> Bools:
        """True where the end was seen."""
        return self._state.event

    @property
    def entry(self) -> Floats | None:
        """Time from the origin to the start of follow-up."""
        return self._state.entry

    @property
    def data(self) -> pd.DataFrame | None:
        """A copy of the rows kept, in the order of `time`."""
        return None if self._state.data is None else self._state.data.copy()

    @property
    def design(self) -> str:
        return self._state.design

    @property
    def start(self) -> float | None:
        return self._state.start

    @property
    def bias(self) -> Bias | None:
        return self._state.bias

    @property
    def unit(self) -> str | None:
        return self._state.unit

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data, such as which rows were dropped."""
        return self._state.notes

    @property
    def source(self) -> str | None:
        """Where a bundled data set comes from."""
        return self._state.source

    @property
    def n(self) -> int:
        return self._state.time.size

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        parts = [self.design, count_rows(self.n), f"{self.n - int(self.event.sum()):,} censored"]
        span = f"times {self.time.min():.4g} to {self.time.max():.4g}"
        parts.append(f"{span} {self.unit}" if self.unit else span)
        if self.start is not None:
            parts.append(f"start {show(self.start)}")
        if self.bias is not None:
            parts.append("own weights" if callable(self.bias) else f"power {show(self.bias)}")
        return f"<Sample: {', '.join(parts)}>"

    def where(self, /, **conditions: Any) -> Self:
        """The rows in which each named column has the given value, or one of a list of values."""
        keep, stated = np.ones(self.n, dtype=bool), []
        for name, wanted in conditions.items():
            column = self._column(name)
            keep &= rows_equal_to(column, wanted)
            stated.append(f"{column.name} is {show_all(as_choices(wanted)).replace(', ', ' or ')}")
        if not stated:
            return self
        rule = " and ".join(stated)
        if not keep.any():
            raise DataError(f"There is no row in which {rule}. Loosen the conditions.")
        return self._take(keep)._described(notes=(*self.notes, f"Only rows in which {rule}."))

    @property
    def _time_name(self) -> str | None:
        return self._state.time_name

    def _size_weights(self) -> Floats:
        """w(time), to which the chance of being sampled is proportional."""
        if self._state.weights is not None:
            return self._state.weights
        return self.time if self.design == "length-biased" else np.ones(self.n)

    def _column(self, name: object) -> pd.Series:
        frame = self._state.data
        if frame is None:
            raise DataError(f"There is no table in which to find {show(name)}. Give `data=`.")
        return frame[match_column(name, frame.columns)].copy()

    def _take(self, rows: Any) -> Self:
        """The sample of the rows picked by a mask or by positions."""
        return self._of(self._state.subset(rows).starting_at(self.start))

    def _replace(self, *, design: str | None = None, start: float | None = _UNCHANGED) -> Self:
        """The same rows under another design or start. `bias` stays only with length bias."""
        design = checked_design(design or self.design, has_entry=self.entry is not None)
        bias = self.bias if design == "length-biased" else None
        changed = dataclasses.replace(self._state, design=design, bias=bias, weights=None)
        state, dropped = changed.validated(self.start if start is _UNCHANGED else start)
        if dropped:
            warn(" ".join(dropped))
        return self._of(state)

    def _described(self, **description: Any) -> Self:
        """The same sample with other `notes` or `source`."""
        return self._of(dataclasses.replace(self._state, **description))

    @classmethod
    def _trusted(
        cls,
        time: Floats,
        event: Bools | None,
        entry: Floats | None,
        *,
        design: str,
        data: Any = None,
        bias: Bias | str | None = None,
    ) -> Self:
        """A sample of simulated arrays, which are copied but neither parsed nor checked."""
        state = State(
            time=np.array(time, dtype=np.float64),
            event=np.ones(len(time), dtype=bool) if event is None else np.array(event, dtype=bool),
            entry=None if entry is None else np.array(entry, dtype=np.float64),
            data=None if data is None else as_frame(data).reset_index(drop=True),
            design=design,
            bias=checked_bias(bias),
        )
        return cls._of(state.weighted())

    @classmethod
    def _of(cls, state: State) -> Self:
        sample = cls.__new__(cls)
        sample._state = state
        return sample
