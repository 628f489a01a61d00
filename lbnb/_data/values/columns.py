"""Find columns by name, or by what their names and values suggest that they hold."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from lbnb._data.values.arrays import as_array, as_frame
from lbnb._data.values.cells import Array, Cells, tidy
from lbnb._data.values.numbers import Spellings
from lbnb._data.values.phrases import show, show_all
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option


class Column(NamedTuple):
    """The values given for one argument, and what messages call them."""

    values: Array
    label: str
    name: Any = None


def _folded(name: object) -> str:
    # R writes the spaces of a name as dots, and other programs as underscores.
    text = unicodedata.normalize("NFKC", tidy(str(name))).casefold()
    return re.sub(r"[\s_]+|(?<!\d)\.|\.(?!\d)", "", text)


def matching_columns(name: object, columns: Iterable[Any]) -> list[Any]:
    """The columns with exactly this name, or else with it apart from letter case and spaces."""
    names = list(columns)
    exact = [column for column in names if str(column) == str(name)]
    alike = exact or [column for column in names if _folded(column) == _folded(name)]
    # NumPy writes "# " before the first name.
    return alike or [column for column in names[:1] if _folded(column) == f"#{_folded(name)}"]


def match_column(name: object, columns: Iterable[Any]) -> Any:
    """The one column that `name` stands for."""
    names = list(columns)
    found = matching_columns(name, names)
    if not found:
        raise DataError(unknown_name("column", name, names))
    if len(found) == 1:
        return found[0]
    if len(set(map(str, found))) == 1:
        raise DataError(
            f"{len(found)} columns are named {show(found[0])}, so the name is ambiguous. "
            "Rename or remove all but one."
        )
    raise DataError(f"The name {show(name)} fits columns {show_all(found)}. Spell one exactly.")


def column_in(table: pd.DataFrame | None, name: object) -> Any:
    """As `match_column`, for a sample that may have been given no table."""
    if table is None:
        raise DataError(
            f"There is no table in which to find {show(name)}. Give ", option("data"), "."
        )
    return match_column(name, table.columns)


def only_time_column(frame: Any, exclude: Iterable[object] = ()) -> Any:
    """The single column of numbers, apart from those excluded, that could hold the times."""
    table = as_frame(frame)
    names = list(table.columns)
    taken = [found for name in exclude for found in matching_columns(name, names)]
    candidates = [
        name for name, column in table.items() if name not in taken and _holds_times(column)
    ]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise DataError(
            f"Several columns could hold the times: {show_all(candidates, 20)}. Choose one with ",
            option("time"),
            ".",
        )
    raise DataError(
        f"No column holds numbers that could be the times. The columns are {show_all(names, 20)}. "
        "Choose one with ",
        option("time"),
        ".",
    )


def _holds_times(column: pd.Series) -> bool:
    if column.dtype.kind in "bMc" or column.isna().all():
        return False
    if column.dtype.kind in "fium":
        return True
    try:
        cells = Cells.of(as_array(column, "A column"), "A column")
    except DataError:
        return False
    # A column with a stray word still counts, so that the word is reported and no other is taken.
    return Spellings.of(cells, allow_plus=True).mostly_numbers()


ENTRY_NAMES = r"enrol|entry|enter|recruit|consent|join|trunc"
EVENT_NAMES = (
    r"event|dead|death|died|fail|observed|ended|cens|cnsr|outcome|fustat|delta\b"
    r"|^(?:e|(?:vital |os |surv\w* |final )?status)$"
)


def name_in_words(name: object) -> str:
    """ "ageAtEntry", "age_at_entry" and "Age.at.entry" all give "age at entry"."""
    return re.sub(r"[_.]|(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold().strip()


def has_word(name: object, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})", name_in_words(name)) is not None
