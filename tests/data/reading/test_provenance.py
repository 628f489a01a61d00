"""A frame from `read` brings its notes along, and messages name rows as the file does."""

import io
import pickle

import pandas as pd
import pytest

import lbnb
from lbnb import DataError, LbnbWarning, Sample, read

# The negative time is on line 8, in the fourth row of data.
TEXT = "Cohort\n\ntime,arm\n5,a\n\n9,b\n7,b\n-1,a\n,\n3,a\n"


def table(text=TEXT):
    return read(io.StringIO(text))


def sorted_in_place(frame):
    frame.loc[:, :] = frame.sort_values("time").to_numpy()
    return frame


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (lambda frame: frame, "line 8"),
        (lambda frame: frame[frame["arm"] == "a"], "line 8"),
        (lambda frame: frame.sort_values("time"), "line 8"),
        (lambda frame: frame.assign(new=1), "line 8"),
        (lambda frame: frame[["time"]], "line 8"),
        (lambda frame: frame.sort_values("time", ignore_index=True), "row 1"),
        (lambda frame: frame[1:].reset_index(drop=True), "row 3"),
        (lambda frame: frame.set_index("arm"), "row 4"),
        (lambda frame: pd.concat([frame[:2], frame], ignore_index=True), "row 6"),
        (lambda frame: pickle.loads(pickle.dumps(frame)), "row 4"),
        (sorted_in_place, "row 1"),
    ],
)
def test_a_line_is_named_only_if_it_is_certain(change, place):
    frame = change(table())
    for arguments in ({"time": "time", "data": frame}, {"time": frame["time"]}):
        with pytest.raises(DataError, match=rf"in {place} \(time -1\)"):
            Sample(**arguments)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (TEXT.replace("\n", "\r\n"), "line 8"),
        ("sep=,\n" + TEXT, "line 9"),
        ("# a\n# b\ntime\n5\n-1", "line 5"),
        (TEXT.replace("9,b", '9,"b\n\nc"'), "line 10"),
        ("5, 9, -1, 3", "row 3"),
    ],
)
def test_what_shifts_the_lines(text, place):
    with pytest.raises(DataError, match=rf"in {place} \(time -1\)"):
        Sample("time", data=table(text))


def test_rows_keep_their_numbers_when_others_are_left_out():
    text = "time,k,age\nNA,1,50\n2,0,60\n3,1,61\n4,1,old\n5,1,70\n"
    for frame, place in [(table(text), "line 5"), (pd.read_csv(io.StringIO(text)), "row 4")]:
        with pytest.warns(LbnbWarning, match="Dropped 1 row"):
            sample = Sample("time", data=frame, design="unbiased").where(k=1)
        with pytest.raises(DataError, match=rf"in {place} \('old'\)"):
            lbnb.cox(sample, "age")


def test_the_readers_warnings_reach_the_notes_and_are_issued_once():
    with pytest.warns(LbnbWarning, match="cp1252") as issued:
        frame = read(io.BytesIO("time,town\n1,Zürich\n2,Bern\n4,Bern\n".encode("cp1252")))
    assert len(issued) == 1
    for sample in (Sample("time", data=frame[frame["time"] > 1]), Sample(frame["time"])):
        assert [note.code for note in sample.notes] == ["encoding-guessed"]
        assert "encoding-guessed" in [note.code for note in lbnb.mrl(sample).notes]


def test_the_frame_is_saved_like_any_other(tmp_path):
    frame = table()
    assert b"lbnb._data" not in pickle.dumps(frame)
    frame.to_parquet(tmp_path / "again.parquet")
    assert read(tmp_path / "again.parquet").to_dict("list") == frame.to_dict("list")
