"""Whatever comes in, out comes a sound result or a DataError."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from lbnb import DataError
from lbnb._data.reading import read
from lbnb._data.sample.sample import Sample
from lbnb._data.values.columns import only_time_column
from lbnb._data.values.labels import checked_covariate

pytestmark = pytest.mark.filterwarnings("ignore::lbnb.LbnbWarning")
seeded = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

PIECES = [*',;\t |"\n\n\r.+-#', "time", "Total", "NA", "1", "0", "12", "1,234", "2.5", "é", "\0"]
PIECES += ["sep=;\n", "1e999", "2020-01-31", "01/02/20", "TRUE", "(days)", "\xa0", "9" * 30]
texts = st.text() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
hints = st.fixed_dictionaries(
    {},
    optional={
        "sep": st.sampled_from(",; \t."),
        "decimal": st.sampled_from(".,"),
        "header": st.integers(0, 3),
        "dayfirst": st.booleans(),
        "missing": st.sampled_from([0, "time"]),
        "labels": st.just("time"),
    },
)
cells = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.decimals(),
    st.dates(),
    st.timedeltas(),
    st.sampled_from(PIECES),
    st.text(max_size=4),
    st.lists(st.integers(), max_size=2),
)
columns = st.one_of(
    st.lists(st.floats(0, 10), min_size=3, max_size=3),
    st.lists(cells, min_size=3, max_size=3),
    arrays.arrays(arrays.scalar_dtypes() | arrays.unicode_string_dtypes(), 3),
    arrays.arrays(np.float64, arrays.array_shapes(min_dims=0, min_side=0, max_side=3)),
    cells,
)


def assert_sound(sample):
    assert sample.n == sample.event.size > 0
    assert sample.time.dtype == np.float64
    assert (np.isfinite(sample.time) & (sample.time >= 0)).all()
    if sample.design == "truncated":
        assert ((sample.entry >= 0) & (sample.entry < sample.time)).all()


def assert_readable_or_refused(file, options):
    with contextlib.suppress(DataError):
        frame = read(file, **options)
        assert not frame.empty
        assert frame.index.equals(pd.RangeIndex(len(frame)))
        for name, column in frame.items():
            with contextlib.suppress(DataError):
                assert len(checked_covariate(column, name)) == len(frame)
        assert_sound(Sample(only_time_column(frame), data=frame))


@seeded
@given(texts, st.just({}) | hints)
def test_arbitrary_text(text, options):
    assert_readable_or_refused(io.StringIO(text), options)


@seeded
@given(st.sampled_from([b"", b"time\n1\n", b"\xff\xfe", b"PK\x03\x04", b"\x1f\x8b"]), st.binary())
def test_arbitrary_bytes(opening, rest):
    assert_readable_or_refused(io.BytesIO(opening + rest), {})


@seeded
@given(columns, st.sampled_from(["time", "event", "entry", "origin", "start"]), st.booleans())
def test_arbitrary_arrays(values, role, drop_invalid):
    time = ["2020-01-31"] * 3 if role == "origin" else [1, 2, 30]
    with contextlib.suppress(DataError):
        assert_sound(Sample(**{"time": time, role: values}, drop_invalid=drop_invalid))


@seeded
@given(
    st.lists(st.tuples(st.integers(1, 10**7), st.integers(0, 1)), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,"]),
    st.sampled_from(["", "Cohort\n", "Cohort of 2020\n\n"]),
)
def test_a_written_table_is_read_back(rows, marks, title):
    sep, decimal = marks
    lines = [f"{cents / 100:.2f}".replace(".", decimal) + f"{sep}{flag}" for cents, flag in rows]
    frame = read(io.StringIO(f"{title}time{sep}event\n" + "\n".join(lines)))
    assert frame.to_dict("list") == {
        "time": [cents / 100 for cents, _ in rows],
        "event": [flag for _, flag in rows],
    }
