"""Single cells: tidying their text, and telling which are missing."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbnb._data.values.phrases import name_rows, show
from lbnb._errors import DataError
from lbnb._messages import Message, option
from lbnb._types import Bools, Ints

Array: TypeAlias = NDArray[Any]

_DASHES = frozenset({"-", "--", "---", "–", "—"})
# A spreadsheet's error cells, as it writes them to CSV in English, German, French and Spanish.
ERROR_CELLS = (
    {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!", "#ERROR!"}
    | {"#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?", "#NOMBRE!", "#N/D"}
    | {"#¡DIV/0!", "#¡VALOR!", "#¡REF!", "#¡NUM!", "#¿NOMBRE?", "Err:502"}
)
ALWAYS_MISSING = frozenset(
    {"", ".", "?", "NA", "N/A", "n/a", "N.A.", "n.a.", "NaN", "nan", "NaT", "NULL", "null"}
    | {"<NA>", "#N/A", "#NA", "#NV", "#NULL!", r"\N"}
    | ERROR_CELLS
)
# Among labels, "None" or "Na" may well be a group. Among numbers they cannot be.
_MISSING_NUMBER = frozenset(
    {spelling.casefold() for spelling in ALWAYS_MISSING | _DASHES}
    | {"none", "nil", "missing", "-nan", "..", "(null)"}
    | {"[not available]", "[not applicable]", "[unknown]"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)
CORRECT_OR_MISSING = Message(
    "Correct the value, or if it stands for a missing one, read the file with ",
    option("missing"),
    ".",
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


def tidy(text: str) -> str:
    """Text without outer spaces or invisible marks, and with one spelling of each accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return text.strip()


def is_missing_number(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING_NUMBER


def missing_labels(cells: Iterable[object]) -> frozenset[str]:
    """The spellings of missing in a column of labels. Beside a "+", a dash means negative."""
    has_plus = any(isinstance(cell, str) and cell.startswith("+") for cell in cells)
    return ALWAYS_MISSING if has_plus else ALWAYS_MISSING | _DASHES


class Cells(NamedTuple):
    """A column as its distinct cells, so that each spelling is interpreted once."""

    distinct: list[Any]
    codes: Ints  # -1 where the cell is empty

    @classmethod
    def of(cls, values: Array, label: str) -> "Cells":
        try:
            codes, distinct = pd.factorize(values)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise DataError(label, " must hold one plain value in each row.") from error
        return cls([tidy(cell) if isinstance(cell, str) else cell for cell in distinct], codes)

    def spread(self, per_cell: Any, empty: Any, dtype: Any) -> Array:
        """A value for each row, from one for each distinct cell."""
        table = np.empty(len(self.distinct) + 1, dtype=dtype)
        table[:-1] = per_cell
        table[-1] = empty
        return table[self.codes]

    def rows(self, per_cell: Any) -> Bools:
        return self.spread(per_cell, False, bool)

    def name_rows(self, per_cell: Any) -> str:
        return name_rows(self.rows(per_cell), lambda row: show(self.distinct[self.codes[row]]))
