"""Numbers written as text: decimal marks, thousands separators and stray words."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np

from lbnb._data.values.cells import CORRECT_OR_MISSING, Cells, is_missing_number
from lbnb._data.values.phrases import show
from lbnb._errors import DataError
from lbnb._messages import Message, option
from lbnb._types import Bools, Floats


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?=\.|$)"
    if decimal == ",":
        grouped = grouped.partition("|")[0]  # lakhs and crores go with a decimal point
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf(?:inity)?)", re.I | re.A)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def require_decimal(decimal: object) -> None:
    if decimal is not None and not (isinstance(decimal, str) and decimal in _NUMBER):
        raise DataError(
            "The decimal mark is ",
            option("decimal", "."),
            " or ",
            option("decimal", ","),
            f", not {show(decimal)}.",
        )


def to_number(cell: object, decimal: str = ".") -> float:
    """The number that a cell spells, or NaN if it spells none."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = _plain_digits(cell)
        if _NUMBER[decimal].fullmatch(cell):
            return float(cell.translate(_TO_PYTHON[decimal]))
    elif isinstance(cell, np.floating):
        return float(str(cell))
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
        try:
            return float(cell)
        except OverflowError:
            return np.inf
    return np.nan


def _plain_digits(text: str) -> str:
    # Not for superscripts or fractions: a footnote mark would turn 12¹ into 121.
    if any(unicodedata.category(character) == "No" for character in text):
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-")


@dataclass(frozen=True)
class Spellings:
    """A column's distinct cells, each read with a decimal point and with a decimal comma."""

    cells: Cells
    read_with: dict[str, Floats]
    missing: Bools
    plus: Bools  # written as 12+

    @classmethod
    def of(cls, cells: Cells, *, allow_plus: bool = False) -> "Spellings":
        bare = cells.distinct
        plus = [allow_plus and isinstance(cell, str) and cell.endswith("+") for cell in bare]
        if any(plus):
            bare = [c[:-1].rstrip() if cut else c for c, cut in zip(bare, plus, strict=True)]
        read_with = {mark: np.array([to_number(cell, mark) for cell in bare]) for mark in _NUMBER}
        missing = np.array([is_missing_number(cell) for cell in cells.distinct], dtype=bool)
        return cls(cells, read_with, missing, np.array(plus, dtype=bool))

    @property
    def stray(self) -> Bools:
        return np.isnan(self.read_with["."]) & np.isnan(self.read_with[","]) & ~self.missing

    @property
    def ambiguous(self) -> Bools:
        point, comma = self.read_with["."], self.read_with[","]
        return (point < comma) | (point > comma)

    def needs(self, mark: str) -> Bools:
        """The cells that are numbers with this decimal mark only."""
        other = "," if mark == "." else "."
        return ~np.isnan(self.read_with[mark]) & np.isnan(self.read_with[other])

    def marks_needed(self) -> set[str]:
        return {mark for mark in _NUMBER if self.needs(mark).any()}

    def fits(self, mark: str) -> bool:
        return not (np.isnan(self.read_with[mark]) & ~self.missing).any()

    def mostly_numbers(self) -> bool:
        numbers = self.cells.rows(~self.stray & ~self.missing).sum()
        return bool(numbers and numbers >= self.cells.rows(self.stray).sum())

    def values(self, mark: str) -> Floats:
        return self.cells.spread(self.read_with[mark], np.nan, np.float64)

    def numbers(self, label: str, decimal: str | None, other_cure: str = "") -> Floats:
        """The column's numbers, or an error that says which cells cannot be read."""
        if self.stray.any():
            if self.cells.rows(self.stray)[0]:
                other_cure = Message(
                    other_cure, " If it is a heading, give its line as ", option("header"), "."
                )
            raise DataError(
                label,
                f" is not a number in {self.cells.name_rows(self.stray)}. ",
                CORRECT_OR_MISSING,
                other_cure,
            )
        mark = decimal or self._only_mark(label)
        if not self.fits(mark):
            unfit = np.isnan(self.read_with[mark]) & ~self.missing
            raise DataError(
                label,
                " is not a number with ",
                option("decimal", mark),
                f" in {self.cells.name_rows(unfit)}. Correct the value or the option.",
            )
        return self.values(mark)

    def _only_mark(self, label: str) -> str:
        needed = self.marks_needed()
        if len(needed) > 1:
            raise DataError(
                label,
                f" has a decimal point in {self.cells.name_rows(self.needs('.'))} but a "
                f"decimal comma in {self.cells.name_rows(self.needs(','))}. Use one throughout.",
            )
        if not needed and self.ambiguous.any():
            raise DataError(
                label,
                f" is ambiguous in {self.cells.name_rows(self.ambiguous)}: the mark may "
                "set off decimals or thousands. Give the decimal mark, as ",
                option("decimal", "."),
                " or ",
                option("decimal", ","),
                ".",
            )
        return needed.pop() if needed else "."
