import pandas as pd
import pytest

from lbnb import DataError, Sample

TABLE = {
    "t": [1, 2, 3, 4, 5],
    "age": [50, 60, None, 70, 80],
    "band": ["<65", "<65", None, ">65", ">65"],
    "bmi>30": ["yes", "no", "no", "no", "yes"],
    "onset": pd.date_range("2020-01-30", periods=5),
}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("age>60", [4, 5]),
        ("Age >= 60", [2, 4, 5]),
        (["age<80", "age>50"], [2, 4]),
        ("age<=60", [1, 2]),
        (["age!=60", "age!=70"], [1, 5]),
        (["age=50", "age==80"], [1, 5]),
        ("band=>65", [4, 5]),
        ("bmi>30=yes", [1, 5]),
        ("onset>=2020-02-01", [3, 4, 5]),
        ([{"bmi>30": "no"}, "onset<2 Feb 2020"], [2, 3]),
    ],
)
def test_conditions(where, kept):
    assert Sample("t", data=TABLE, where=where).time.tolist() == kept
    parts = where if isinstance(where, list) else [where]
    assert Sample("t", data=TABLE).where(*parts).time.tolist() == kept


def test_the_notes_tell_of_blanks_and_of_choosing_by_time():
    assert Sample("t", data=TABLE, where="age>60").notes == (
        "Only rows in which age > 60. That leaves out 1 row with no value to test.",
    )
    note = Sample("t", data=TABLE, where="t>2").notes[-1]
    assert (note.code, note.severity) == ("subset-by-time", "warning")


@pytest.mark.parametrize(("time", "event"), [(-1, 1), (None, 1), ("lost", 1), (5, 9), (5, "x")])
def test_a_bad_row_outside_the_subset_does_no_harm(time, event):
    table = {"t": [time, 2, 4], "d": [event, 1, 0], "k": [0, 1, 1]}
    sample = Sample("t", "d", data=table, where=["t>1", "k=1"])
    assert (sample.time.tolist(), sample.event.tolist()) == ([2, 4], [True, False])


def test_a_bad_row_inside_it_keeps_its_number():
    for bad in (-1, "lost"):
        with pytest.raises(DataError, match="in row 3 "):
            Sample("t", data={"t": [bad, 2, bad], "k": [0, 1, 1]}, where={"k": 1})


def test_rows_outside_it_still_show_how_columns_are_written():
    table = {"end": ["13/01/2020", "01/02/2020"], "status": [2, 1], "k": [0, 1]}
    options = {"origin": "2020-01-01", "data": table, "where": "k=1"}
    with pytest.raises(DataError, match="coded 1, 2"):
        Sample("end", "status", **options)
    sample = Sample("end", "status", event_value=2, **options)
    assert (sample.time.tolist(), sample.event.tolist()) == ([31], [False])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("age", "put quotes around"),
        ("agee>1", "Did you mean 'age'"),
        ("age>1,5", "needs a number"),
        ("band>a", "holds labels"),
        ("onset>01/02/2020", "needs a date"),
        ("age>99", "no row in which age > 99"),
    ],
)
def test_refusals(where, message):
    with pytest.raises(DataError, match=message):
        Sample("t", data=TABLE, where=where)
