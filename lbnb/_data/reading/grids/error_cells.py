"""Cells that are read as empty, but say that a value was lost and not that there is none."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lbnb._data.values.cells import ERROR_CELLS, Array, Cells
from lbnb._data.values.phrases import show, show_all
from lbnb._notes import Note
from lbnb._types import Ints

NO_VALUE = "a formula with no stored value"
# #N/A is not among them: it is what a lookup gives for someone who has no such date.
_LOST = ERROR_CELLS | {"?"}
_LOOKUP_FAILED = ("#N/A", "#NV")
_ERRORS = re.compile(b"|".join(re.escape(error.encode()) for error in sorted(ERROR_CELLS)))
_QUESTION_MARK = re.compile(rb'\?(?<![^\n,;\t|" ]\?)(?<!\w \?)(?=[ "]*(?:[\r\n,;\t|]|$))')


class Lost(NamedTuple):
    """The cells of a column that show the same thing, by their lines in the file."""

    column: str
    shown: str
    lines: Ints


class LostCells(Note):
    """A note that knows where the cells are, so that a sample can tell whether it uses them."""

    lost: Sequence[Lost]
    columns: Sequence[str]

    def bearing_on(self, column: object) -> list[Lost]:
        """The cells that may affect a column: all of them, if the user made it after reading."""
        return [each for each in self.lost if each.column == column or column not in self.columns]


def may_be_in(text: bytes) -> bool:
    return bool((b"#" in text and _ERRORS.search(text)) or _QUESTION_MARK.search(text))


def written_in(cells: Array, column: str, lines: Ints) -> list[Lost]:
    """The error cells of a column that are there as text, such as ``#REF!``."""
    found = Cells.of(cells, "A column")
    return [
        Lost(column, cell, lines[found.codes == code])
        for code, cell in enumerate(found.distinct)
        if isinstance(cell, str) and cell in _LOST
    ]


def stored_in(errors: Mapping[tuple[int, int], str], names: list[str], lines: Ints) -> list[Lost]:
    """The error cells of a sheet that lie in its table. `errors` is by row and column, from 0."""
    in_table = set(lines.tolist()) if errors else set()
    found: dict[tuple[int, str], list[int]] = {}
    for (row, column), shown in errors.items():
        if row + 1 in in_table and column < len(names) and shown not in _LOOKUP_FAILED:
            found.setdefault((column, shown), []).append(row + 1)
    return [Lost(names[column], shown, np.array(at)) for (column, shown), at in found.items()]


def examples(lost: Iterable[Lost]) -> str:
    shown = (NO_VALUE if each.shown == NO_VALUE else show(each.shown) for each in lost)
    return " and ".join(list(dict.fromkeys(shown))[:2])


def noted(lost: Sequence[Lost], names: Sequence[str]) -> list[Note]:
    if not lost:
        return []
    named = [name for name in dict.fromkeys(each.column for each in lost) if name]
    where = f", in {show_all(named)}" if named else ""
    text = f"The file has cells such as {examples(lost)}{where}, which were read as empty."
    note = LostCells(text, code="error-cells", severity="info")
    note.lost, note.columns = lost, names
    return [note]
