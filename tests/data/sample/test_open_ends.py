import datetime as dt
import warnings

import pandas as pd
import pytest

import lbnb
from lbnb import DataError, LbnbWarning, Sample

ENDS = ["2020-01-11", "2020-01-21", None, ""]
ONSET = "2020-01-01"


def lives(sample):
    return list(zip(sample.time.tolist(), sample.event.tolist(), strict=True))


def test_dropping_those_with_no_end_date_is_said_to_bias():
    with pytest.warns(LbnbWarning, match=r"rows 3, 4.*biases.*`closing=`"):
        sample = Sample(ENDS, origin=ONSET)
    assert [note.code for note in sample.notes] == ["no-end-date", "rows-dropped"]


def test_so_is_dropping_every_censored_row():
    with pytest.warns(LbnbWarning, match="No censored row has a time"):
        Sample([10, 20, None], ["dead", "dead", "alive"])


@pytest.mark.parametrize("closing", ["2020-01-31", "31/01/2020", dt.date(2020, 1, 31), 20200131])
def test_one_closing_date(closing):
    sample = Sample(ENDS, origin=ONSET, closing=closing)
    assert lives(sample) == [(10, True), (20, True), (30, False), (30, False)]


def test_a_column_of_closing_dates():
    table = {"end": ENDS, "seen": [None, "2020-01-21", "2020-01-06", "2020-01-31"]}
    sample = Sample("end", origin=ONSET, closing="seen", data=table)
    assert lives(sample) == [(10, True), (20, True), (5, False), (30, False)]


def test_an_event_column_still_decides_and_an_undated_event_is_not_censored():
    with pytest.warns(LbnbWarning, match="missing value: row 4"):
        sample = Sample(ENDS, [1, 0, None, 1], origin=ONSET, closing="2020-01-31")
    assert lives(sample) == [(10, True), (20, False), (30, False)]


def test_an_end_after_closing_is_kept_with_a_warning():
    with pytest.warns(LbnbWarning, match="after the closing date in row 2"):
        assert lives(Sample(ENDS, origin=ONSET, closing="2020-01-16"))[1] == (20, True)


def test_a_placeholder_is_no_end_date():
    with pytest.warns(LbnbWarning, match="9999-12-31"):
        sample = Sample(["2020-01-11", "9999-12-31"], origin=ONSET, closing="2020-01-31")
    assert lives(sample) == [(10, True), (30, False)]


def test_refusals():
    with pytest.raises(DataError, match=r"`closing=` is for times that are dates.*`origin=`"):
        Sample([1, None], closing=5)
    with pytest.raises(DataError, match="closing date before the origin or entry in row 2"):
        Sample(
            ["2020-01-11", None], None, [ONSET, "2020-03-01"], origin=ONSET, closing="2020-01-31"
        )


@pytest.mark.parametrize(
    ("cell", "ending", "warns"),
    [("#VALUE!", "csv", True), ("?", "csv", True), ("#VALUE!", "xlsx", True)]
    + [(cell, ending, False) for cell in ("#N/A", "NA", "") for ending in ("csv", "xlsx")],
)
def test_a_lost_end_date_does_not_pass_for_a_survivor(tmp_path, cell, ending, warns):
    ends, path = ["2020-01-11", cell, "2020-01-21"], tmp_path / f"t.{ending}"
    table = pd.DataFrame({"end": ends, "remark": ["sure?", "is it ?", "ok"]})
    (table.to_csv if ending == "csv" else table.to_excel)(path, index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lbnb.Sample("end", data=lbnb.read(path), origin="2020-01-01", closing="2020-01-31")
    assert ["wrongly censored" in str(w.message) for w in caught] == [True] * warns


def test_an_error_in_another_column_is_not_a_lost_end_date(tmp_path):
    (path := tmp_path / "t.csv").write_text("end,ratio\n2020-01-11,1\n,#DIV/0!\n2020-01-21,2\n")
    sample = Sample("end", data=lbnb.read(path), origin="2020-01-01", closing="2020-01-31")
    assert [note.code for note in sample.notes] == ["error-cells", "closing"]
