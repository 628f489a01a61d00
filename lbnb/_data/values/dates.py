"""Dates written as text, and whether their day or their month comes first."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lbnb._data.values.cells import Array, Cells, is_missing_number
from lbnb._data.values.numbers import to_number
from lbnb._data.values.phrases import show
from lbnb._errors import DataError
from lbnb._messages import option
from lbnb._notes import Note, warning
from lbnb._types import Bools

_CLOCK = r"(?:(?:,? +|T|:)(?P<clock>\d{1,2}:\d\d.{0,20}))?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/年]|\. ?)(\d\d?)(?:[-/月]|\. ?)(\d\d?)[.日]?{_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d{{4}}|\d\d){_CLOCK}")
_ISO = re.compile(r"\d{4}-\d\d-\d\d.*|(?:1[6-9]|2[01])\d{6}(?:T.*)?")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[A-Za-z]{3,9})"
_WEEKDAY = r"(?:[A-Za-z]{3,9},? )?"
_GAP = r"[-/., ]{0,2}"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED_MONTH = (
    re.compile(f"{_WEEKDAY}{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}{_CLOCK}"),
    re.compile(f"{_WEEKDAY}{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}}{_YEAR}{_CLOCK}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}{_CLOCK}"),
)
# Abbreviations of time zones are not unique, so only UTC and offsets are read.
_TIME_OF_DAY = re.compile(r"(\d\d?)(:[\d:.]+) ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d:?\d\d)?")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_FIRST_SHORT_YEAR = 1969


@dataclass(frozen=True, slots=True)
class ParsedDate:
    """What a cell means if the day comes first and if the month does."""

    day_first: dt.datetime | None = None
    month_first: dt.datetime | None = None
    short_year: bool = False

    @property
    def is_date(self) -> bool:
        return self.day_first is not None or self.month_first is not None


def read_date(cell: object) -> ParsedDate:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if isinstance(cell, dt.datetime):
        return ParsedDate(cell, cell)
    if isinstance(cell, dt.date):
        return read_date(dt.datetime(cell.year, cell.month, cell.day))
    if not isinstance(cell, str) and 1e7 < to_number(cell) < 1e8:
        cell = str(cell).removesuffix(".0")  # 20240131
    return _read_text(cell.replace("\u202f", " ")) if isinstance(cell, str) else ParsedDate()


def _read_text(text: str) -> ParsedDate:
    if _ISO.fullmatch(text):
        try:
            return read_date(dt.datetime.fromisoformat(text))
        except ValueError:
            pass  # the patterns below know more ways to write the time of day
    if match := _YEAR_FIRST.fullmatch(text):
        moment = _moment(match[1], int(match[2]), int(match[3]), match["clock"])
        return ParsedDate(moment, moment)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year, clock = int(match[1]), int(match[2]), match[3], match["clock"]
        day_first = _moment(year, second, first, clock)
        return ParsedDate(day_first, _moment(year, first, second, clock), len(year) == 2)
    for pattern in _NAMED_MONTH:
        if (match := pattern.fullmatch(text)) and (month := _month_number(match["month"])):
            moment = _moment(match["year"], month, int(match["day"]), match["clock"])
            return ParsedDate(moment, moment, len(match["year"]) == 2)
    return ParsedDate()


def _month_number(name: str) -> int | None:
    found = (number for number, month in enumerate(_MONTHS, 1) if month.startswith(name.lower()))
    return next(found, None)


def _moment(year: str, month: int, day: int, clock: str | None) -> dt.datetime | None:
    full_year = int(year)
    if len(year) == 2:
        full_year = _FIRST_SHORT_YEAR + (full_year - _FIRST_SHORT_YEAR) % 100
    try:
        return dt.datetime.combine(dt.date(full_year, month, day), _time_of_day(clock))
    except ValueError:
        return None


def _time_of_day(clock: str | None) -> dt.time:
    if clock is None:
        return dt.time()
    match = _TIME_OF_DAY.fullmatch(clock.upper())
    if match is None:
        raise ValueError(clock)
    hour, rest, half, zone = int(match[1]), match[2], match[3], match[4] or ""
    if half:
        hour = hour % 12 + (12 if half == "PM" else 0)
    return dt.time.fromisoformat(f"{hour:02}{rest}{'Z' if zone.isalpha() else zone}")


@dataclass(frozen=True)
class Dates:
    """A column's distinct cells, read as dates."""

    cells: Cells
    readings: list[ParsedDate]
    label: str

    @classmethod
    def of(cls, cells: Cells, label: str) -> "Dates":
        return cls(cells, [read_date(cell) for cell in cells.distinct], label)

    @property
    def stray(self) -> Bools:
        pairs = zip(self.cells.distinct, self.readings, strict=True)
        return np.array([not r.is_date and not is_missing_number(c) for c, r in pairs], dtype=bool)

    def orders_needed(self) -> set[bool]:
        """True if a cell makes sense only with the day first; False likewise for the month."""
        return {
            reading.month_first is None
            for reading in self.readings
            if (reading.day_first is None) != (reading.month_first is None)
        }

    def short_year_note(self, dayfirst: bool | None) -> Note | None:
        for cell, moment in zip(self.cells.distinct, self._moments(dayfirst), strict=True):
            if moment and isinstance(cell, str) and read_date(cell).short_year:
                return warning(
                    "two-digit-years",
                    self.label,
                    f" has two-digit years, read as {_FIRST_SHORT_YEAR} to "
                    f"{_FIRST_SHORT_YEAR + 99}: {show(cell)} as {moment:%Y-%m-%d}.",
                )
        return None

    def zoned(self) -> set[bool]:
        """True if some date has a time zone, and False if some date has none."""
        moments = (reading.day_first or reading.month_first for reading in self.readings)
        return {moment.tzinfo is not None for moment in moments if moment}

    def values(self, dayfirst: bool | None) -> Array:
        """The dates, in UTC where they have a time zone, or an error on the ambiguous cells."""
        if self.stray.any():
            raise DataError(
                self.label,
                f" is not a date in {self.cells.name_rows(self.stray)}. Write dates "
                "as 2024-01-31, or if it stands for a missing one, read the file with ",
                option("missing"),
                ".",
            )
        moments = self._moments(dayfirst)
        in_utc = [
            None if m is None else np.datetime64(m.replace(tzinfo=None), "us") - _offset(m)
            for m in moments
        ]
        return self.cells.spread(in_utc, None, "datetime64[us]")

    def _moments(self, dayfirst: bool | None) -> list[dt.datetime | None]:
        if dayfirst is None:
            if len(self.orders_needed()) > 1:
                days = [r.is_date and r.month_first is None for r in self.readings]
                months = [r.is_date and r.day_first is None for r in self.readings]
                raise DataError(
                    self.label,
                    f" has the day first in {self.cells.name_rows(days)} but the "
                    f"month first in {self.cells.name_rows(months)}. Use one order throughout.",
                )
            ambiguous = [r.day_first != r.month_first for r in self.readings]
            if any(ambiguous):
                raise DataError(
                    self.label,
                    f" is ambiguous in {self.cells.name_rows(ambiguous)}: the day or "
                    "the month may come first. Give ",
                    option("dayfirst", True),
                    " or ",
                    option("dayfirst", False),
                    ".",
                )
        moments = [r.day_first if dayfirst else r.month_first for r in self.readings]
        unfit = [r.is_date and m is None for r, m in zip(self.readings, moments, strict=True)]
        if any(unfit):
            raise DataError(
                self.label,
                " is not a date with ",
                option("dayfirst", dayfirst),
                f" in {self.cells.name_rows(unfit)}. Correct the value or the option.",
            )
        return moments


def _offset(moment: dt.datetime) -> np.timedelta64:
    return np.timedelta64(moment.utcoffset() or dt.timedelta(), "us")


def day_comes_first(
    column: Dates, all_columns: Iterable[Dates], stated: bool | None
) -> bool | None:
    """The order that the user stated, or the column shows, or all the table's dates agree on."""
    if stated is not None:
        return stated
    needed = column.orders_needed() or set().union(*(c.orders_needed() for c in all_columns))
    return needed.pop() if len(needed) == 1 else None


def require_dayfirst(dayfirst: object) -> None:
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise DataError(
            "Give ",
            option("dayfirst", True),
            " or ",
            option("dayfirst", False),
            f", not {show(dayfirst)}.",
        )
