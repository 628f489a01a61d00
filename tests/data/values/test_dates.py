import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

from lbnb import DataError, LbnbWarning
from lbnb._data.sample.sample import Sample


@pytest.mark.parametrize(
    "end",
    [
        "2020-01-31",
        "2020/1/31",
        "31/01/2020",
        "1/31/2020",
        "31.01.2020",
        "31 Jan 2020",
        "31jan2020",
        "31JAN2020:00:00:00",
        "Friday, January 31st, 2020",
        "1/31/2020 12:00 AM",
        "2020年1月31日",
        20200131,
        dt.date(2020, 1, 31),
        pd.Timestamp("2020-01-31"),
        np.datetime64("2020-01-31"),
    ],
)
def test_spellings_of_a_date(end):
    sample = Sample([end], origin="2020-01-01")
    assert (sample.time.tolist(), sample.unit) == ([30], "days")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_cohort_recorded_as_dates(frame):
    years = {"onset": 2000, "enrolled": 2004, "end": 2012}
    table = frame({name: [dt.date(year, 3, 1)] for name, year in years.items()})
    sample = Sample("end", entry="enrolled", origin="onset", data=table, unit="Year")
    assert (sample.entry[0], sample.time[0], sample.unit) == (4, 12, "years")
    assert Sample("end", entry="2008-03-01", origin="onset", data=table).entry[0] == 2922


def test_day_or_month_first_is_never_guessed():
    with pytest.raises(DataError, match=r"row 1 \('01/02/2020'\).*`dayfirst=True`"):
        Sample(["01/02/2020"], origin="2020-01-01")
    assert Sample(["01/02/2020"], origin="2020-01-01", dayfirst=True).time[0] == 31
    assert Sample(["01/02/2020"], origin="2020-01-01", dayfirst=False).time[0] == 1
    assert Sample(["01/02/2020"], origin=["31/01/2020"]).time[0] == 1


def test_two_digit_years_are_announced():
    with pytest.warns(LbnbWarning, match="'31-Jan-20' as 2020-01-31"):
        assert Sample(["31-Jan-20"], origin="2020-01-01").time[0] == 30


@pytest.mark.parametrize("spell", [float, str, lambda year: str(year).replace(".", ",")])
def test_decimal_years(spell):
    table = {"born": [spell(1950.5)], "entry": [spell(2000)], "end": [spell(2005)]}
    sample = Sample("end", entry="entry", origin="born", data=table)
    assert (sample.entry[0], sample.time[0], sample.unit) == (49.5, 54.5, "years")
    assert Sample("end", origin="1950.5", data=table, unit="months").time[0] == 654


def test_decimal_years_keep_their_ties_and_take_a_closing_year():
    sample = Sample([2005.1, 2005.3, None], origin=[2005, 2005.2, 2006], closing=2010)
    assert (sample.time.tolist(), sample.event.tolist()) == ([0.1, 0.1, 4], [True, True, False])


@pytest.mark.parametrize("ends", [[43841, 43851.5], ["43841", "21/01/2020 12:00"]])
def test_serial_dates_are_read_on_request(ends):
    with pytest.raises(DataError, match="`serial_dates=True`"):
        Sample(ends, origin=43831)
    for origin in (43831, "2020-01-01"):
        assert Sample(ends, origin=origin, serial_dates=True).time.tolist() == [10, 20.5]


def test_a_polars_column_keeps_its_time_zone():
    end = pl.Series([dt.datetime(2020, 1, 1, 18)]).dt.replace_time_zone("America/New_York")
    assert Sample(end, origin="2020-01-01T12:00:00Z", unit="hours").time[0] == 11
    with pytest.warns(LbnbWarning, match="taken as UTC"):
        Sample("end", origin="2020-01-01", data=pl.DataFrame({"end": end}))


def test_time_zones_count():
    end = pd.Series([pd.Timestamp("2020-01-01 18:00", tz="America/New_York")])
    assert Sample(end, origin="2020-01-01T12:00:00Z", unit="hours").time[0] == 11
    with pytest.warns(LbnbWarning, match="taken as UTC"):
        assert Sample(["1/13/2020 6:30 pm +01:00"], origin="2020-01-13", unit="hours").time == 17.5


@pytest.mark.parametrize(
    "times",
    [
        pd.to_timedelta([7, 21], unit="D"),
        np.array([1, 3], dtype="timedelta64[W]"),
        [dt.timedelta(days=7), dt.timedelta(days=21)],
        ["7 days", "21 days 00:00:00"],
    ],
)
def test_durations_are_converted(times):
    assert Sample(times, unit="weeks").time.tolist() == [1, 3]
    assert Sample(times).time.tolist() == [7, 21]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": ["2020-01-31"]}, "`origin=`"),
        ({"time": pd.to_datetime(["2020-01-31"])}, "`origin=`"),
        ({"time": [43861], "origin": [43831]}, "serial numbers"),
        ({"time": [70], "origin": [1950]}, "does not hold calendar years"),
        ({"time": ["2020-01-31"], "origin": [1950]}, "does not hold calendar years"),
        ({"time": [2001, 2002, 9999], "origin": 1950}, r"not a year .* row 3 \(9999\)"),
        ({"time": [12], "origin": 43831, "serial_dates": True}, "not a date in row 1"),
        ({"time": [43831], "serial_dates": True}, "`origin=`"),
        ({"time": ["2020-02-30"], "origin": "2020-01-01"}, "not a date in row 1"),
        ({"time": ["2020-01-31"], "origin": np.ones(1, "timedelta64[Y]")}, "not a date"),
        ({"time": ["Jan 2021"], "origin": "2020-01-01"}, "not a date in row 1"),
        ({"time": ["13/1/2020", "1/13/2020"], "origin": "2020-01-01"}, "one order"),
        ({"time": ["13/1/2020"], "origin": "2020-01-01", "dayfirst": False}, "not a date with"),
        ({"time": ["2020-01-31"], "origin": "2020-01-01", "unit": "km"}, "Unknown unit"),
        ({"time": [dt.timedelta(days=7)], "entry": [1]}, "`unit=`"),
        ({"time": [dt.timedelta(days=7), 3]}, "not in row 2"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(DataError, match=message):
        Sample(**arguments)
