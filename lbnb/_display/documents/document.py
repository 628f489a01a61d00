"""How a result describes itself. Text, HTML and the explorers are renderings of this."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lbnb._display.documents.methods import NO_METHODS, Methods
from lbnb._display.figures.axes import Chart
from lbnb._notes import Note, distinct


@dataclass(frozen=True, eq=False)
class Document:
    """`table` holds finished text. `row_notes` are on its rows, and `notes` on the whole."""

    title: str
    lines: Sequence[str]
    table: pd.DataFrame
    row_notes: Sequence[Sequence[Note]] = ()
    notes: Sequence[Note] = ()
    word_columns: Sequence[str] = ()
    chart: Chart | None = None
    # What the column `note` of the result's frame holds, for writing it with other spellings.
    frame_notes: Sequence[Sequence[Note]] = ()
    methods: Methods = NO_METHODS

    @property
    def all_notes(self) -> tuple[Note, ...]:
        return distinct([*(note for notes in self.row_notes for note in notes), *self.notes])

    @property
    def general_notes(self) -> tuple[Note, ...]:
        """Those on the whole, and those that every row has."""
        first = self.row_notes[0] if self.row_notes else ()
        shared = (note for note in first if all(note in notes for notes in self.row_notes))
        return distinct([*shared, *self.notes])
