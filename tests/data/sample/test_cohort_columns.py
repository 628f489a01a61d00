"""Counts, weights, clusters, spells and causes, as they are read and checked."""

import pickle

import numpy as np
import pandas as pd
import pytest

import lbnb

TIMES = [1, 2, 3, 4]
SPELLS = {"entry": [0, 1, 0, 3], "event": [0, 1, 0, 1], "id": list("aabb")}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -2, 1, 1]}, r"negative weight in row 2 \(-2\).*0 or more"),
        ({"weights": [1, 1, None, 1]}, "missing weight in row 3"),
        ({"weights": [1, 1, 1, np.inf]}, "infinite weight in row 4"),
        ({"weights": ["1", "2", "x", "1"]}, r"not a number in row 3"),
        ({"weights": [0, 0, 0, 0]}, "No rows are left"),
        ({"weights": [1, 2]}, "differ in length"),
        ({"counts": [1, 2.5, 1, 1]}, r"fractional count in row 2 \(2.5\).*`weights=`"),
        ({"counts": [1, -1, 1, 1]}, "negative count in row 2"),
        ({"counts": [1, 1e15, 1, 1]}, "more than the limit"),
        ({"cluster": list("aaaa")}, "single cluster"),
        ({"cluster": ["a", "b", "", "b"]}, "missing cluster in row 3"),
        ({"id": list("abbc")}, r"id is repeated in rows 2 \(id 'b'\), 3.*`entry=`"),
        ({**SPELLS, "entry": [0, 0.5, 0, 3]}, r"Spells overlap in rows 1 \(id 'a'\), 2 "),
        ({**SPELLS, "event": [0, 1, 1, 1]}, r"spell follows an event in rows 3 .*`cluster=`"),
        ({**SPELLS, "cluster": [1, 1, 1, 2]}, "cluster changes in rows 3"),
        ({**SPELLS, "counts": [1, 2, 1, 1]}, "count changes in rows 1"),
        ({**SPELLS, "entry": [0, 1.5, 0, 3], "design": "unbiased"}, "has a gap"),
        ({"event": [1, 1, 0, 1], "cause": ["a", None, None, "b"]}, "event with no cause in row 2"),
        ({"cause": ["Death", "death", "x", "x"]}, "nearly the same"),
    ],
)
def test_bad_input_names_the_rows_and_the_cure(options, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.Sample(TIMES, **options)


def test_a_file_names_its_lines(tmp_path):
    (tmp_path / "a.csv").write_text("t;w\n1;0,5\n2;-1,5\n")
    with pytest.raises(lbnb.DataError, match=r"negative weight in line 3 \(-1.5\)"):
        lbnb.Sample("t", weights="w", data=lbnb.read(tmp_path / "a.csv"))


def test_a_group_in_one_cluster_is_refused():
    sample = lbnb.Sample(TIMES, cluster=list("aabc"))
    with pytest.raises(lbnb.DataError, match="Group x: All rows are in a single cluster"):
        lbnb.compare(sample, list("xxyy"), "mrl", 0)


def test_too_many_causes_are_refused():
    with pytest.raises(lbnb.LbnbError, match="999 causes are more than the limit of 50"):
        lbnb.Sample(np.arange(1, 1000), cause=np.arange(1, 1000))


def test_rows_that_count_for_nothing_go_quietly():
    sample = lbnb.Sample(TIMES, counts=[2, 0, 1, 3])
    assert sample.counts.tolist() == [2, 1, 3]
    assert [(note.code, note.severity) for note in sample.notes] == [("empty-rows", "info")]
    assert "3 rows, 6 subjects" in repr(sample)


@pytest.mark.parametrize(
    ("cause", "expected"),
    [
        ([2, 0, 1, 2], [2, None, 1, 2]),
        ([2.0, np.nan, 1.0, 2.0], [2, None, 1, 2]),
        (["2", "", "1", "0"], [2, None, 1, None]),
        (["relapse", "Censored", "death", "lost to follow-up"], ["relapse", None, "death", None]),
    ],
)
def test_without_an_event_the_cause_says_who_is_censored(cause, expected):
    sample = lbnb.Sample(TIMES, cause=cause)
    assert sample.cause.tolist() == expected
    assert sample.event.tolist() == [each is not None for each in expected]
    assert "counts as censored" in sample.notes[0]


def test_a_censored_row_with_a_cause_is_warned_of():
    with pytest.warns(lbnb.LbnbWarning, match=r"censors 1 row with a cause \('other'\): row 2"):
        sample = lbnb.Sample(TIMES, [1, 0, 0, 1], cause=["cancer", "other", "alive", "cancer"])
    assert sample.cause.tolist() == ["cancer", None, None, "cancer"]


def test_causes_keep_a_categorical_order():
    why = pd.Categorical(list("abba"), ["b", "a"])
    found = lbnb.incidence(lbnb.Sample("t", cause="why", data={"t": TIMES, "why": why}), 9)
    assert found.to_frame()["cause"].tolist() == ["b", "a"]


def test_dates_with_causes_and_a_closing_date():
    table = {
        "from": ["2020-01-01"] * 3,
        "to": ["2020-01-11", None, "2020-01-21"],
        "why": ["a", None, "b"],
    }
    sample = lbnb.Sample("to", origin="from", closing="2020-01-31", cause="why", data=table)
    assert (sample.time.tolist(), sample.event.tolist()) == ([10, 30, 20], [True, False, True])


def test_the_columns_follow_their_rows():
    table = {
        "t": [1, np.nan, 3, 4, 5],
        "w": [1, 2, 3, 4, 5],
        "g": list("abcde"),
        "why": list("xyyxy"),
    }
    with pytest.warns(lbnb.LbnbWarning):
        sample = lbnb.Sample(
            "t", weights="w", cluster="g", id="g", cause="why", data=table, where="w < 5"
        )
    again = pickle.loads(pickle.dumps(sample.where("w > 1")))
    columns = [getattr(again, name).tolist() for name in ("weights", "cluster", "id", "cause")]
    assert columns == [[3, 4], ["c", "d"], ["c", "d"], ["y", "x"]]
    assert not again.weights.flags.writeable


def test_a_list_of_columns_makes_a_cluster_of_each_combination():
    table = {"t": [1, 2, 3, 4, 5, 6], "stratum": list("aaabbb"), "psu": [1, 1, 2, 1, 2, 2]}
    listed, joined = (
        lbnb.mrl(lbnb.Sample("t", data=table, cluster=cluster), 0, method="na")
        for cluster in (["stratum", "psu"], ["a1", "a1", "a2", "b1", "b2", "b2"])
    )
    assert listed.to_frame().equals(joined.to_frame())
