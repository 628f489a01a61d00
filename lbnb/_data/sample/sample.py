"""The sample: lifetimes, and how they were drawn."""

import copy
import dataclasses
from typing import Any, Self

import numpy as np
import pandas as pd

from lbnb._data.sample.arguments import names_columns, resolve
from lbnb._data.sample.checks import checked_bias, checked_design
from lbnb._data.sample.grouped_times import checked_counting, placed_in_time
from lbnb._data.sample.recipe import narrowed, recipe_for
from lbnb._data.sample.sample_data import SampleData
from lbnb._data.sample.subset import chosen_rows, conditions_in, failing
from lbnb._data.sample.units import ROLES
from lbnb._data.sample.unused_columns import overlooked_status
from lbnb._data.values.cells import Array
from lbnb._data.values.phrases import count_rows, rows_at, show, show_all
from lbnb._data.values.times import Conventions
from lbnb._errors import warn
from lbnb._inference.observations.survival_data import Bias
from lbnb._notes import Note
from lbnb._types import Bools, Floats

# Arguments, and members, that have a value for each row beyond its times and its event.
COHORT_COLUMNS = (*ROLES, "cause")


class Sample:
    """Lifetimes, and how they were drawn. A sample never changes, and copies what it is given.

    Parameters
    ----------
    time
        Time from the origin to the event or to censoring: an array, or a column of `data`. It may
        hold numbers, durations or dates. Text such as ``12+`` is a censored time, or for current
        durations a top code.
    event
        Whether the end was seen: 0/1, booleans, or words such as dead/alive. By default it was.
    entry
        Time from the same origin to the start of follow-up.
    data
        A pandas or polars frame or a dict of columns, kept for formulas and groups.
    design
        ``"length-biased"`` (the default without `entry`), ``"truncated"`` (the default with
        it), ``"unbiased"``, or ``"current-duration"`` for one survey of the times so far.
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
        They may all be calendar years instead, such as 1950.5.
    unit
        The unit to which dates and durations are converted (days by default). For plain numbers
        it is only a label.
    dayfirst, decimal
        How to read text that is otherwise ambiguous, such as ``01/02/2024`` or ``1,234``.
    counting
        ``"completed"`` if time and entry are whole units rounded down, like age last birthday;
        ``"nearest"`` if they were rounded to the nearest unit.
    closing
        With dates: the date on which a row with no end date was still going, as one date or a
        column. Without `event`, a row with an end date is an event.
    serial_dates
        Read numbers as a spreadsheet's dates, in which 43831 is 2020-01-01.
    where
        Keep only some rows of `data`, before any is checked: a dict such as ``{"sex": "male"}``,
        a condition such as ``"age >= 60"``, or a list of those.
    counts
        How many identical rows each row stands for.
    weights
        Sampling or inverse-probability weights. Their scale does not matter.
    cluster
        Rows that share a value, such as a family's, may be correlated. A list of columns makes a
        cluster of each combination.
    id
        Rows that share a value are the (entry, time] spells of one subject, whose covariates may
        change. They do not overlap, and only the last may end in an event.
    cause
        Why each life ended. Without `event`, 0, a blank or a word for censoring is censored.
        Functions that take no `cause` count every cause as an event.
    censored
        The value, or list of values, of `cause` that mean censored. It replaces every guess.
    earliest
        The event happened after this time and by `time`. Where it is missing or equal to `time`,
        the time is exact, and censored rows ignore it. For current durations it bounds the
        duration so far. Only `parametric` can use such intervals.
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
        counting: str | None = None,
        closing: Any = None,
        serial_dates: bool = False,
        where: Any = None,
        counts: Any = None,
        weights: Any = None,
        cluster: Any = None,
        id: Any = None,
        cause: Any = None,
        censored: Any = None,
        earliest: Any = None,
    ) -> None:
        stated = _stated(locals())
        chosen = checked_design(design, entry is not None)
        times = {"time": time, "event": event, "entry": entry, "origin": origin, "closing": closing}
        others = {
            "counts": counts,
            "weights": weights,
            "cluster": cluster,
            "id": id,
            "cause": cause,
        }
        rows = resolve(
            times | others | {"earliest": earliest},
            data,
            Conventions(unit, dayfirst, decimal, bool(serial_dates)),
            event_value=event_value,
            censored=censored,
            where=where,
        )
        counting = checked_counting(counting, rows.origins)
        with rows_at(rows.places):
            rows, lower, upper = placed_in_time(rows, counting, chosen)
        tells_events = any(given is not None for given in (event, cause, closing))
        if chosen.follows_up and not tells_events and rows.data is not None and rows.flags.all():
            rows.notes.extend(overlooked_status(rows.data, rows.columns.values()))
        column_lists = [name for name, value in others.items() if names_columns(value, rows.data)]
        sample_data, dropped = SampleData(
            time=rows.time,
            event=(rows.flags == 1) & (chosen.follows_up or tells_events),
            entry=rows.entry,
            earliest=lower,
            latest=upper,
            table=rows.data,
            design=chosen,
            design_assumed=design is None and entry is None and bias is None,
            counting=counting,
            interval_censored=earliest is not None,
            bias=checked_bias(bias),
            unit=rows.unit,
            time_name=rows.time_name,
            drop_invalid=bool(drop_invalid),
            notes=(*rows.notes, *rows.doubts),
            places=rows.places,
            time_column=rows.columns.get("time"),
            columns=rows.columns,
            codes=rows.codes,
            rows_given=rows.given,
            exclusions=rows.exclusions,
            lost_spells=rows.lost_spells,
            recipe=recipe_for(stated, data, column_lists=column_lists),
            units=rows.counted.units,
            names=rows.counted.names,
            cause=None if rows.causes is None else rows.causes.codes,
            causes=() if rows.causes is None else rows.causes.names,
        ).validated(start, np.isnan(rows.flags), rows.faults)
        self._state = sample_data.noting_late_first_spells()
        if rows.doubts or dropped:
            warn(*rows.doubts, *dropped)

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
    def earliest(self) -> Floats | None:
        """The time after which each event happened, if that was given; `time` in exact rows."""
        return self._state.earliest if self._state.interval_censored else None

    @property
    def counting(self) -> str | None:
        """How the times were rounded, if that was stated. `time` already allows for it."""
        return self._state.counting

    @property
    def counts(self) -> Floats | None:
        return self._state.units.counts

    @property
    def weights(self) -> Floats | None:
        return self._state.units.weights

    @property
    def cluster(self) -> Array | None:
        codes = self._state.units.cluster
        return None if codes is None else self._state.names["cluster"][codes]

    @property
    def id(self) -> Array | None:
        codes = self._state.units.subject
        return None if codes is None else self._state.names["id"][codes]

    @property
    def cause(self) -> Array | None:
        """Why each row ended; None where it is censored."""
        codes, names = self._state.cause, self._state.causes
        return None if codes is None else np.array([*names, None], dtype=object)[codes]

    @property
    def data(self) -> pd.DataFrame | None:
        """A copy of the rows kept, in the order of `time`."""
        return None if self._state.table is None else self._state.table.copy()

    @property
    def design(self) -> str:
        return self._state.design.name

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
    def notes(self) -> tuple[Note, ...]:
        """What was done to the data, such as which rows were dropped."""
        return self._state.notes

    @property
    def source(self) -> str | None:
        """Where a bundled data set comes from."""
        return self._state.source

    @property
    def n(self) -> int:
        """The number of rows, whatever they stand for."""
        return self._state.time.size

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        data, parts = self._state, [self.design, count_rows(self.n)]
        lives, units = data.count_subjects(), data.units
        parts += [f"{lives:,} lives"] * (lives != self.n)
        parts += [f"{lives - data.count_events():,} censored"] * data.design.follows_up
        parts += ["weighted"] * (units.weights is not None)
        parts += [] if units.cluster is None else [f"{units.size(self.n):,} clusters"]
        parts += [f"causes {show_all(data.causes)}"] * bool(data.causes)
        span = f"times {self.time.min():.4g} to {self.time.max():.4g}"
        parts.append(f"{span} {self.unit}" if self.unit else span)
        if self.start is not None:
            parts.append(f"start {show(self.start)}")
        if self.bias is not None:
            parts.append("own weights" if callable(self.bias) else f"power {show(self.bias)}")
        return f"<Sample: {', '.join(parts)}>"

    def where(self, /, *comparisons: Any, **conditions: Any) -> Self:
        """The rows in which each named column has the given value, or one of a list of values.

        Other conditions are written out, as in ``sample.where("age >= 60", sex="male")``.
        """
        data = self._state
        stated = conditions_in([conditions, *comparisons], data.table)
        if not stated:
            return self
        kept, notes = chosen_rows(
            data.table,
            stated,
            data.places,
            time_column=data.time_column,
            codes=data.codes,
            conventions=Conventions(),
        )
        subset = copy.copy(self)
        recipe = narrowed(data.recipe, comparisons, conditions)
        noted = dataclasses.replace(data, notes=(*self.notes, *notes))
        changed = noted.take(np.bincount(kept, minlength=self.n) > 0, failing(stated))
        subset._state = dataclasses.replace(changed, recipe=recipe)  # noqa: SLF001
        return subset


def _stated(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Sample` that were not left at their defaults, apart from the table."""
    defaults = Sample.__init__.__kwdefaults__ or {}
    return {
        name: value
        for name, value in arguments.items()
        if name not in ("self", "data") and value is not defaults.get(name)
    }


def data_of(sample: Sample) -> SampleData:
    """All that a sample holds, for lbnb's own use. Its public members stay few."""
    return sample._state  # noqa: SLF001


def sample_with(data: SampleData) -> Sample:
    sample = Sample.__new__(Sample)
    sample._state = data  # noqa: SLF001
    return sample


def with_spells_joined(sample: Sample) -> Sample:
    """Each subject's spells as one row, where they run on from each other."""
    data = data_of(sample)
    return sample if data.spells is None else sample_with(data.joined)
