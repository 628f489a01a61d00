"""A cross-section of the Canadian Senate on a chosen day."""

import math
from datetime import timedelta

import pandas as pd

from lbnb._data.values.dates import read_date
from lbnb._data.values.numbers import to_number
from lbnb._data.values.phrases import show
from lbnb._errors import DataError
from lbnb._messages import option

_YEAR = timedelta(days=365.25)


def senators_in_office(census: object = "1920-01-01", follow_up: object = None) -> pd.DataFrame:
    """Those appointed on or before the census who were still in office after it."""
    from lifelines.datasets import load_canadian_senators

    day = _census_day(census)
    years = _follow_up_years(follow_up)
    records = load_canadian_senators()
    appointed = pd.to_datetime(records["start_date"], format="ISO8601").dt.normalize()
    left = pd.to_datetime(records["end_date"], format="ISO8601").dt.normalize()
    sitting = (appointed <= day) & (day < left)
    if not sitting.any():
        raise DataError(
            f"No senator was in office on {day.date()}. Choose a ",
            option("census"),
            f" from {appointed.min().date()} to before {left.max().date()}.",
        )
    records, appointed, left = records[sitting], appointed[sitting], left[sitting]
    served, tenure = (day - appointed) / _YEAR, (left - appointed) / _YEAR
    ended = records["observed"] & ((left - day) / _YEAR <= years)
    return pd.DataFrame(
        {
            "name": records["Name"],
            "tenure": tenure.clip(upper=served + years),
            "served": served,
            "ended": ended,
            "party": records["Political Affiliation at Appointment"].map(_party),
            "province": records["Province / Territory"].str.removesuffix(" (Division)"),
            "appointed": appointed,
            "appointed_by": records["Appointed on the advice of"],
            "reason": records["reason"].where(ended),
        }
    )


def _party(affiliation: str) -> str:
    # The Liberal-Conservatives were the Conservative party under an early name.
    if affiliation.startswith(("Conservative", "Liberal-Conservative", "Progressive Conservative")):
        return "Conservative"
    return "Liberal" if affiliation == "Liberal Party of Canada" else "Other"


def _census_day(census: object) -> pd.Timestamp:
    reading = read_date(census)
    if reading.day_first is None or reading.day_first != reading.month_first or reading.short_year:
        raise DataError(
            "The census is a date, as in ", option("census", "1920-01-01"), f", not {show(census)}."
        )
    return pd.Timestamp(reading.day_first.date())


def _follow_up_years(follow_up: object) -> float:
    years = math.inf if follow_up is None else to_number(follow_up)
    if not years > 0:
        raise DataError(
            option("follow_up"), f" must be a positive number of years, not {show(follow_up)}."
        )
    return years
