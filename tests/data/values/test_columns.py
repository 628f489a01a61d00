import numpy as np
import pandas as pd
import pytest

from lbnb import DataError
from lbnb._data.values.columns import match_column, only_time_column
from lbnb._data.values.labels import checked_covariate


@pytest.mark.parametrize("name", ["Entry Age", "entry age ", "ENTRY_AGE", "entry.age"])
def test_names_match_apart_from_case_and_spaces(name):
    assert match_column(name, ["exit", "Entry Age"]) == "Entry Age"


def test_an_exact_name_wins_and_a_repeated_one_is_refused():
    assert match_column("t", ["T", "t"]) == "t"
    with pytest.raises(DataError, match="2 columns are named 't'"):
        match_column("t", ["t", "t"])


def test_only_time_column():
    frame = pd.DataFrame({"sex": ["m", "f"], "y": ["3+", "4"], "d": [0, 1], "ok": [True, False]})
    assert only_time_column(frame, exclude=["D", None]) == "y"
    with pytest.raises(DataError, match=r"'y', 'd'.*`time=`"):
        only_time_column(frame)
    with pytest.raises(DataError, match="No column holds numbers"):
        only_time_column(frame[["sex"]])


def test_a_stray_word_does_not_hand_the_times_to_another_column():
    with pytest.raises(DataError, match="Several columns"):
        only_time_column(pd.DataFrame({"id": [1, 2, 3], "y": ["3", "oops", "4"]}))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (pd.Series(["1,5", "2", "."]), [1.5, 2, np.nan]),
        (pd.Series([1, None], dtype="Int64"), [1, np.nan]),
        (pd.Series([0.1], dtype="float32"), [0.1]),
        (pd.Series([" drug", "None", "NA"]), ["drug", "None", np.nan]),
        (pd.Series(["+", "-"]), ["+", "-"]),
        (pd.Series(["a", 1, "b"]), ["a", "1", "b"]),
        (pd.Series([True, False], dtype="boolean"), [True, False]),
    ],
)
def test_covariates_come_back_as_numbers_or_labels(given, expected):
    np.testing.assert_equal(checked_covariate(given, "z").tolist(), expected)


def test_categories_keep_their_order_and_lose_unused_levels():
    given = pd.Series(pd.Categorical(["2", "1"], categories=["3", "2", "1"]))
    assert list(checked_covariate(given, "z").cat.categories) == ["2", "1"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["61", "old", "70"], r"row 2 \('old'\).*`labels=\"z\"`"),
        (["1,234", "5"], "ambiguous"),
        ([1, np.inf], "infinite in row 2"),
        (["male", "Male", "female"], "'male', 'Male'"),
        (["male", "male.", "female"], r"'male', 'male\.'"),
        (pd.to_datetime(["2020-01-01"]), "dates"),
    ],
)
def test_doubtful_covariates_are_refused(values, message):
    with pytest.raises(DataError, match=message):
        checked_covariate(pd.Series(values), "z")
