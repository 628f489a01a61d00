"""The options of `read`, which settle what a file leaves open."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbnb._data.values.columns import matching_columns
from lbnb._data.values.dates import require_dayfirst
from lbnb._data.values.numbers import require_decimal
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option


class Hint(NamedTuple):
    name: str
    type: type
    help: str
    many: bool = False  # also takes a list


READ_HINTS = (
    Hint(
        "sheet", str, "the sheet of a workbook or the object of an R file: name, or number from 1"
    ),
    Hint("sep", str, "what separates the columns: one character, tab or space"),
    Hint("decimal", str, "the decimal mark, a point or a comma"),
    Hint("encoding", str, "the encoding of the text, such as cp1251"),
    Hint("dayfirst", bool, "whether 01/02/2024 is the first of February"),
    Hint("header", int, "the line with the column names, counting from 1, or 0 for none"),
    Hint("missing", str, "further values that mean missing, such as -99", many=True),
    Hint("labels", str, "columns that hold categories although they look like numbers", many=True),
)

_SEPARATOR_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", r"\s+": " "}
_SEPARATOR_NAMES |= {"comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Hints:
    sheet: str | int | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    dayfirst: bool | None
    header: int | None
    missing: list[object]
    labels: list[object]

    def __post_init__(self) -> None:
        require_decimal(self.decimal)
        require_dayfirst(self.dayfirst)
        header = self.header
        if header is not None and not (isinstance(header, int | np.integer) and header >= 0):
            raise DataError(
                option("header"),
                f" is a line number from 1, or 0 for no header, not {show(header)}.",
            )


def checked_separator(sep: object) -> str | None:
    if sep is None:
        return None
    character = _SEPARATOR_NAMES.get(str(sep).casefold(), str(sep))
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise DataError(
            option("sep"), f" is one ASCII character, or tab or space, not {show(sep)}."
        )
    return character


def choose_part(wanted: str | int, names: list[str], kind: str) -> str:
    """The part with this name, or else at this place, counting from 1."""
    found = matching_columns(wanted, names) if isinstance(wanted, str) else []
    if len(found) == 1:
        return str(found[0])
    places = {str(place): name for place, name in enumerate(names, 1)}
    if str(wanted) in places:
        return places[str(wanted)]
    raise DataError(
        f"{unknown_name(kind, wanted, names)} ", option("sheet"), " also takes a number from 1."
    )
