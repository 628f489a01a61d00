import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from lbnb import DataError, LbnbWarning
from lbnb._data.sample.sample import Sample, data_of, sample_with
from lbnb._inference.numerics.ties import TIE_TOLERANCE


@pytest.fixture
def cohort():
    columns = {
        "Exit Age": [5.0, 7.0, 9.0, 11.0],
        "death": [1, 0, 1, 1],
        "entry": [1.0, 2.0, 3.0, 4.0],
        "sex": ["male", "female", "female", "male"],
        "stage": [1, 2, 2, 3],
    }
    return pd.DataFrame(columns, index=[10, 30, 20, 40])


@pytest.fixture
def sample(cohort):
    return Sample("exit age", "DEATH", "entry", data=cohort, unit="years")


def test_defaults_follow_from_the_entry(sample):
    plain = Sample([3, 1, 2])
    assert (plain.design, plain.entry, plain.data, plain.notes) == ("length-biased", None, None, ())
    assert plain.time.tolist() == [3, 1, 2]
    assert plain.event.tolist() == [True] * 3
    assert (sample.design, sample.n, len(sample)) == ("truncated", 4, 4)
    assert data_of(sample).time_name == "Exit Age"
    assert repr(sample) == "<Sample: truncated, 4 rows, 1 censored, times 5 to 11 years>"


def test_nothing_is_shared_with_the_caller(cohort, sample):
    times = np.array([0.1 + 0.2, 0.3])
    from_array = Sample(times)
    assert times.tolist() == [0.1 + 0.2, 0.3]
    times[:] = 9
    cohort.iloc[0, 0] = 99
    handed_out = sample.data
    handed_out.iloc[0, 0] = 99
    assert from_array.time.tolist() == [0.3, 0.3]
    assert sample.time[0] == sample.data.iloc[0, 0] == 5
    assert cohort.index.tolist() == [10, 30, 20, 40]


def test_is_read_only_also_after_pickling(sample):
    for copy in (sample, pickle.loads(pickle.dumps(sample))):
        assert copy.time.tolist() == [5, 7, 9, 11]
        assert not any(array.flags.writeable for array in (copy.time, copy.event, copy.entry))
        with pytest.raises(AttributeError):
            copy.design = "unbiased"


@pytest.mark.parametrize(
    "times",
    [
        [0.1, 2, 30],
        (value for value in (0.1, 2, 30)),
        np.array([0.1, 2, 30], dtype=np.float32),
        np.array([[0.1], [2], [30]]),
        np.array(["0.1", " 2 ", "3e1"]),
        ["0,1", 2, "３０"],
        pd.Series([0.1, 2, 30], dtype="Float32"),
        pd.Series([0.1, 2, 30], dtype="category"),
        pd.Series(["0.1", "2", "30"], dtype="string"),
        pd.Series([0.1, 2, 30], dtype="float32[pyarrow]"),
        pd.DataFrame({"y": [0.1, 2, 30]}),
        pl.Series([0.1, 2, 30], dtype=pl.Float32),
        np.ma.array([0.1, 2, 30]),
    ],
)
def test_kinds_of_array_give_the_same_times(times):
    assert Sample(times).time.tolist() == [0.1, 2, 30]


@pytest.mark.parametrize(
    "times",
    [
        [1, None, 3],
        [1, math.nan, 3],
        ["1", "n/a", "3"],
        pd.array([1, None, 3], dtype="Int64"),
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        pl.Series([1, None, 3]),
        pd.to_timedelta([1, None, 3], unit="D"),
    ],
)
def test_missing_times_are_dropped_with_a_warning(times):
    with pytest.warns(LbnbWarning, match="Dropped 1 row with a missing value: row 2"):
        assert Sample(times).time.tolist() == [1, 3]


def test_dropped_rows_give_one_warning_and_leave_data_aligned():
    table = {"y": [2, 3, 4, -1, 6], "d": [1, 0, None, 1, 1], "a": [1, 3, 0, 0, 0], "z": range(5)}
    with pytest.warns(LbnbWarning) as caught:
        sample = Sample("y", "d", "a", data=table, drop_invalid=True)
    assert [str(warning.message) for warning in caught] == [" ".join(sample.notes)]
    assert caught[0].filename == __file__
    assert len(sample.notes) == 3
    assert sample.data["z"].to_dict() == {0: 0, 1: 4}


def test_polars_frames_keep_the_order_of_their_categories():
    arm = pl.Series(["placebo", "drug"], dtype=pl.Enum(["placebo", "drug"]))
    sample = Sample("y", "d", data=pl.DataFrame({"y": [1, 2], "d": [True, False], "arm": arm}))
    assert sample.event.tolist() == [True, False]
    assert list(sample.data["arm"].cat.categories) == ["placebo", "drug"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": []}, "no rows"),
        ({"time": [math.nan]}, "No rows are left"),
        ({"time": [1, -2]}, r"negative time in row 2 \(time -2\)"),
        ({"time": [1, math.inf]}, "infinite time in row 2"),
        ({"time": [0, 1]}, "time of zero in row 1"),
        ({"time": [3, 5], "entry": [3, 0], "event": [1, 0]}, "event at entry in row 1"),
        ({"time": [2, 4], "entry": [5, 0]}, "follow-up, add entry"),
        ({"time": [2, 4], "entry": [-1, 0]}, "negative entry in row 1"),
        ({"time": [1, 2], "event": [1]}, "time has 2, event has 1"),
        ({"time": [1, 2], "data": {"z": [1]}}, "time has 2, data has 1"),
        ({"time": [1], "design": "truncated"}, "`entry=`"),
        ({"time": [1], "design": "unbaised"}, "Did you mean 'unbiased'"),
        ({"time": [1, 2], "start": 2}, "Nobody is followed beyond"),
        ({"time": [0.1 + 0.2], "start": 0.3}, "Nobody is followed beyond"),
        ({"time": [1, 2], "start": -1}, "finite time"),
        ({"time": "y"}, "`data=`"),
        ({"time": "mnths", "data": {"months": [1]}}, "Did you mean 'months'"),
        ({"time": "age", "data": {"Age": [1], "AGE": [2]}}, "Spell one exactly"),
        ({"time": "y", "data": "file.csv"}, "lbnb.read"),
        ({"time": [[1, 2], [3, 4]]}, "one column"),
        ({"time": [True, False]}, "not times"),
        ({"time": [1j]}, "not real numbers"),
        ({"time": ["1", "about 2"]}, r"row 2 \('about 2'\)"),
        ({"time": ["12¹", "3"]}, "not a number in row 1"),
        ({"time": ["1,234", "980"]}, "ambiguous in row 1.*`decimal="),
        ({"time": ["1,5", "2.5"]}, "Use one throughout"),
        ({"time": ["1.5"], "decimal": ","}, "not a number with"),
        ({"time": ["3+", "4"], "event": [1, 1]}, "marked as censored"),
        ({"time": pd.Series([1, 2]), "event": pd.Series([1, 0], [1, 0])}, "different orders"),
        ({"time": [1, 2], "event": [1, 0], "bias": 2}, "complete data"),
        ({"time": [1, 2], "design": "unbiased", "bias": 2}, "does not apply"),
        ({"time": [1, 2], "bias": "mass"}, "must be a power"),
        ({"time": [1, 2], "bias": np.log}, "weight 0 at time 1"),
        ({"time": [1, 2], "bias": lambda y: y.size.colour}, "failed"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(DataError, match=message):
        Sample(**arguments)


def test_other_designs_allow_what_truncation_does_not():
    assert Sample([0, 1], design="unbiased").time.tolist() == [0, 1]
    assert Sample([3, 5], entry=[3, 0], design="length-biased").entry.tolist() == [3, 0]


def test_one_entry_stands_for_every_row():
    assert Sample([11, 12], entry=10).entry.tolist() == [10, 10]


def test_a_plus_marks_a_censored_time():
    sample = Sample(["6", "6+", 7, "10.5 +"])
    assert sample.time.tolist() == [6, 6, 7, 10.5]
    assert sample.event.tolist() == [True, False, True, False]


def test_a_stated_decimal_mark_reaches_times_and_covariates():
    table = {"y": ["1,234", "980"], "dose": ["2,500", "1"]}
    assert Sample("y", data=table, decimal=",").time.tolist() == [1.234, 980]
    assert data_of(Sample("y", data=table, decimal=".")).column("dose").tolist() == [2500, 1]


def test_rounding_does_not_split_a_tie_between_time_and_entry():
    sample = Sample([0.1 + 0.2, 1, 2], [1, 0, 0], [0, 0.3, 0])
    assert sample.time[0] == sample.entry[1] == 0.3


def test_ties_ignore_row_order_and_do_not_chain():
    times = 1 + 0.4 * TIE_TOLERANCE * np.arange(100)
    order = np.random.default_rng(0).permutation(100)
    merged = Sample(times).time
    assert Sample(times[order]).time.tolist() == merged[order].tolist()
    assert 0 < np.abs(merged - times).max() <= 1.001 * TIE_TOLERANCE
    assert Sample([1, 1 + 1e-9]).time[1] > 1


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({}, [1, 4]),
        ({"design": "unbiased"}, [1, 1]),
        ({"bias": "area"}, [1, 16]),
        ({"bias": "volume"}, [1, 64]),
        ({"bias": 0.5}, [1, 2]),
        ({"bias": math.sqrt}, [1, 2]),
        ({"bias": lambda y: y + 1}, [2, 5]),
    ],
)
def test_size_weights(options, weights):
    sample = Sample([1, 4], **options)
    state = data_of(sample)
    for rows, expected in ((state, weights), (state.subset([1]), weights[1:])):
        found = state.design.sampling_weight(rows)
        assert ([1] * len(expected) if found is None else found.tolist()) == expected


def test_where_matches_text_to_numbers_and_says_so(sample):
    assert sample.where(stage="2").time.tolist() == [7, 9]
    assert sample.where(stage=[1, 3.0]).time.tolist() == [5, 11]
    chosen = sample.where(Sex="Female", death="true")
    assert chosen.time.tolist() == [9]
    assert chosen.notes == ("Only rows in which sex is 'Female' and death is 'true'.",)
    with pytest.raises(DataError, match="Did you mean 'female'"):
        sample.where(sex="femal")
    with pytest.raises(DataError, match="no row in which"):
        sample.where(sex="male", stage=2)


def test_where_prefers_the_exact_spelling():
    sample = Sample("y", data={"y": [1, 2], "genotype": ["Aa", "AA"]})
    assert sample.where(genotype="Aa").time.tolist() == [1]


def test_take_numbers_the_kept_rows_afresh(sample):
    assert data_of(sample).take(sample.time > 8).table["stage"].to_dict() == {0: 2, 1: 3}
    with pytest.raises(DataError, match="No rows"):
        data_of(sample).take(sample.time > 99)


def test_replace_checks_the_rows_again():
    sample = Sample([3, 5], entry=[3, 0], design="length-biased", start=1, bias=2)
    naive = sample_with(data_of(sample).redrawn("unbiased", sample.start))
    assert (naive.design, naive.start, naive.bias) == ("unbiased", 1, None)
    assert data_of(sample).redrawn(None, None).start is None
    with pytest.raises(DataError, match="event at entry"):
        data_of(sample).redrawn("truncated", None)


def test_a_header_of_two_lines_names_its_cure():
    frame = pd.DataFrame({"Details": ["name", "a"], "Values": ["tenure", "2.5"]})
    with pytest.raises(DataError, match="header=2"):
        Sample("tenure", data=frame)
