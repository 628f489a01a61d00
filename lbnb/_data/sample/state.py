"""What a sample holds, and the steps that make one valid state from another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.provenance import Codes
from lbnb._data.sample.bias import size_weights
from lbnb._data.sample.checks import checked_design, checked_start, usable_rows
from lbnb._data.sample.recipe import Recipe
from lbnb._data.sample.spells import Spells
from lbnb._data.sample.units import require_several_clusters
from lbnb._data.values.cells import Array
from lbnb._data.values.columns import match_column
from lbnb._data.values.phrases import show
from lbnb._data.values.places import BY_POSITION, PLACES_KEY, Places, rows_at
from lbnb._errors import DataError, warn
from lbnb._inference.designs.design import Design, Fault
from lbnb._inference.models.lives import Lives
from lbnb._inference.models.units import Units
from lbnb._messages import option
from lbnb._notes import Note
from lbnb._types import Bools, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class State(Lives):
    design: Design
    # True if nothing that the user gave says how the sample was drawn.
    design_assumed: bool = False
    completed_units: bool = False
    data: pd.DataFrame | None = None
    start: float | None = None
    unit: str | None = None
    time_name: str | None = None
    drop_invalid: bool = False
    notes: tuple[Note, ...] = ()
    source: str | None = None
    places: Places = BY_POSITION
    # Unlike `time_name`, this is also set if the column holds dates.
    time_column: Any = None
    codes: Codes = field(default_factory=dict)
    # How many rows there were before any was left out.
    rows_given: int | None = None
    # The calls that give this very sample; a state that is derived from it has none.
    recipe: Recipe | None = None
    # Each end's place in `causes`; −1 if it is censored.
    cause: Ints | None = None
    causes: tuple[Any, ...] = ()
    # The labels behind the codes of "cluster" and "id".
    names: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for array in (
            self.time,
            self.event,
            self.entry,
            self.size,
            self.units.counts,
            self.units.weights,
        ):
            if array is not None:
                array.flags.writeable = False

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # Arrays come out of a pickle writable.
        vars(self).update(fields)
        self.__post_init__()

    def validated(
        self, start: object, event_missing: Bools | None = None, faults: Sequence[Fault] = ()
    ) -> tuple["State", list[Note]]:
        """The rows that the design can use, and the notes on those dropped."""
        with rows_at(self.places):
            keep, dropped = usable_rows(
                self,
                self.design,
                event_missing=event_missing,
                drop_invalid=self.drop_invalid,
                known_faults=faults,
            )
        state = self if keep is None else replace(self.subset(keep), notes=(*self.notes, *dropped))
        require_several_clusters(state.units)
        if state.spells is not None:
            with rows_at(state.places):
                state.spells.check(self.design)
        lost = [note for note in dropped if note.severity == "warning"]
        return state.starting_at(start).weighted(), lost

    @cached_property
    def spells(self) -> Spells | None:
        return Spells.of(self, self.names.get("id"))

    @cached_property
    def joined(self) -> "State":
        """Spells that run on from each other as one row, so that splitting one changes nothing."""
        if self.spells is None:
            return self
        last, entry = self.spells.joined()
        return replace(self.subset(last), entry=entry, recipe=None)

    @property
    def censored(self) -> bool:
        """Whether any life is. A spell that another follows is not."""
        return not (self if self.spells is None else self.joined).event.all()

    def count_lives(self, rows: Any = slice(None)) -> int:
        """The subjects among these rows, each as often as it is counted."""
        lives = Units(self.units.counts, subject=self.units.subject, copies=self.units.counts)
        return lives.take(rows).size(len(self.time[rows]))

    def count_ends(self, rows: Any = slice(None)) -> int:
        counts = self.units.counts
        return int((self.event if counts is None else self.event * counts)[rows].sum())

    def of_cause(self, place: int) -> "State":
        assert self.cause is not None
        return replace(self, marked=self.cause == place)

    def column(self, name: object) -> pd.Series:
        if self.data is None:
            raise DataError(
                f"There is no table in which to find {show(name)}. Give ", option("data"), "."
            )
        column = self.data[match_column(name, self.data.columns)].copy()
        column.attrs[PLACES_KEY] = self.places
        return column

    def take(self, rows: Any) -> "State":
        """The rows picked by a mask or by positions."""
        state = replace(self.subset(rows), recipe=None)
        require_several_clusters(state.units)
        return state.starting_at(self.start)

    def redrawn(self, design: str | None, start: object) -> "State":
        """The same rows under another design or start. `bias` stays only where it applies."""
        chosen = self.design if design is None else checked_design(design, self.entry is not None)
        assumed = self.design_assumed and design is None
        changed = replace(
            self,
            # Rows that were given with no events at all were taken to have ended.
            event=self.event & (chosen.follows_up or self.censored),
            design=chosen,
            design_assumed=assumed,
            bias=self.bias if chosen.by_size else None,
            size=None,
            recipe=None,
        )
        state, dropped = changed.validated(start)
        if dropped:
            warn(*dropped)
        return state

    def subset(self, rows: Any) -> "State":
        """As `take`, without asking whether the rows could stand as a sample of their own."""
        picked = np.arange(self.time.size)[np.asarray(rows)] if len(rows) else np.arange(0)
        if not picked.size:
            raise DataError("No rows are left. Choose a group that has some.")
        return replace(
            self,
            places=self.places.take(picked),
            **vars(self.rows(picked)),
            cause=None if self.cause is None else self.cause[picked],
            data=None if self.data is None else _rows_of(self.data, picked),
        )

    def starting_at(self, start: object) -> "State":
        checked = checked_start(start, self.time, self.entry)
        return self if checked == self.start else replace(self, start=checked)

    def weighted(self) -> "State":
        if self.bias is None:
            return self
        return replace(self, size=size_weights(self.bias, self, self.design))


def _rows_of(table: pd.DataFrame, picked: Ints) -> pd.DataFrame:
    """Numbered afresh. Before pandas 3, `reset_index` would copy the table a second time."""
    rows = table.take(picked)
    rows.index = pd.RangeIndex(len(picked))
    return rows
