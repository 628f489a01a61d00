"""Stata, SPSS and SAS store dates as numbers, which only a display format marks as dates."""

import re

import numpy as np
import pandas as pd

from lbnb._data.reading.stored import as_dates, as_durations
from lbnb._data.values.cells import Array
from lbnb._data.values.times import SECONDS_IN
from lbnb._types import Floats

_DAY = SECONDS_IN["days"]
_SPSS_ZERO, _ZERO = "1582-10-14", "1960-01-01"
_SAS_DATES = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEKDAT[EX]"
    r"|WORDDAT[EX]|(IS|[EB])8601DA|NLDATE[LMSW]?|EURDF(DD|DE|MY|WDX|WKX)"
)
_SAS_MOMENTS = r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX)|(IS|[EB])8601D[NTXZ]|NLDATM[LMS]?"
# For each format without its width: the seconds in one count, and the date of count 0 if any.
_FORMATS = {
    "SPSS": (
        (r"[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR", 1.0, _SPSS_ZERO),
        (r"[DM]?TIME", 1.0, None),
    ),
    "SAS": (
        (_SAS_DATES, _DAY, _ZERO),
        (_SAS_MOMENTS, 1.0, _ZERO),
        (r"TIME|TIMEAMPM|HHMM|MMSS|(IS|[EB])8601TM", 1.0, None),
    ),
}
_MONTHS_IN_STATA_PERIOD = {"m": 1, "q": 3, "h": 6}


def as_displayed(column: pd.Series, program: str, display: str) -> Array | None:
    """The dates or durations that a column of numbers shows, or None if it shows numbers."""
    if program == "Stata":
        match = re.match(r"%-?(?:t([cCdwmqh])|d)(.*)", display)
        return match and _from_stata(column.to_numpy(np.float64), match[1] or "d", match[2])
    name = display.upper().rstrip("0123456789.")
    for pattern, seconds, zero in _FORMATS[program]:
        if re.fullmatch(pattern, name):
            counts = column.to_numpy(np.float64)
            return as_dates(counts, seconds, zero) if zero else as_durations(counts, seconds)
    return None


def _from_stata(counts: Floats, unit: str, details: str) -> Array:
    if unit == "d":
        return as_dates(counts, _DAY, _ZERO)
    if unit in "cC":
        only_clock = re.fullmatch(r"[Hh]{2}[:.MSs]*", details)
        if only_clock and not (np.abs(counts) > 1e3 * SECONDS_IN["years"]).any():
            return as_durations(counts, 1e-3)
        return as_dates(counts, 1e-3, _ZERO)
    # A period stands for its first day. Stata's year has exactly 52 weeks.
    if unit == "w":
        months, days = 12 * (counts // 52), 7 * (counts % 52)
    else:
        months, days = counts * _MONTHS_IN_STATA_PERIOD[unit], 0 * counts
    with np.errstate(invalid="ignore"):
        first = np.datetime64(_ZERO, "M") + months.astype("timedelta64[M]")
    return np.asarray(first.astype("datetime64[us]") + as_durations(days, _DAY))
