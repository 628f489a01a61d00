"""What Stata, SPSS and SAS files declare about their numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import lbnb
from lbnb import DataError, Sample, read

FILES = Path(__file__).parent / "files"
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}
SPSS_2020 = 13_797_216_000


@pytest.fixture
def saved(tmp_path):
    def save(ending, values, **declared):
        path = str(tmp_path / f"cohort.{ending}")
        WRITERS[ending](pd.DataFrame({"x": values}), path, **declared)
        return path

    return save


def test_single_precision_is_the_decimal_typed(tmp_path, saved):
    times = np.float32([0.1, 0.2, 0.3, 0.4])
    pd.DataFrame({"x": times}).to_stata(tmp_path / "floats.dta", write_index=False)
    for path in (tmp_path / "floats.dta", saved("sav", times.astype(float))):
        sample = Sample("x", data=read(path), design="unbiased")
        assert lbnb.survival(sample, 0.1).to_frame()["estimate"][0] == pytest.approx(3 / 4)


def test_a_date_in_any_display_format_is_a_date():
    sample = Sample("end", origin="onset", data=read(FILES / "date_format.dta"))
    assert sample.time.tolist() == [2, 4, 6, 8, 15]


def test_far_dates():
    table = read(FILES / "far_date.sav")
    assert (table["time"].mean(), table["valid_to"][0]) == (7, pd.Timestamp("9999-12-31"))
    assert read(FILES / "far_date.sav", missing="9999-12-31")["valid_to"].isna().all()


@pytest.mark.parametrize(
    ("ending", "display", "stored", "expected"),
    [
        ("dta", "%-tdMon_dd,_CCYY", 21915, pd.Timestamp("2020-01-01")),
        ("dta", "%tcDDmonCCYY_HH:MM", 21915.5 * 864e5, pd.Timestamp("2020-01-01 12:00")),
        ("dta", "%tw", 3121, pd.Timestamp("2020-01-08")),
        ("dta", "%tm", 721, pd.Timestamp("2020-02-01")),
        ("dta", "%tq", -1, pd.Timestamp("1959-10-01")),
        ("dta", "%tcHH:MM", 36e5, pd.Timedelta(hours=1)),
        ("dta", "%ty", 2020, 2020),
        ("sav", "MOYR8", SPSS_2020, pd.Timestamp("2020-01-01")),
        ("sav", "EDATE10", SPSS_2020, pd.Timestamp("2020-01-01")),
        ("sav", "DTIME11", 180_000, pd.Timedelta(hours=50)),
        ("xpt", "MONYY7.", 21915, pd.Timestamp("2020-01-01")),
        ("xpt", "E8601DT19.", 21915 * 86_400, pd.Timestamp("2020-01-01")),
        ("xpt", "TIME8.", 180_000, pd.Timedelta(hours=50)),
        ("xpt", "BEST12.", 21915, 21915),
    ],
)
def test_display_formats(saved, ending, display, stored, expected):
    column = read(saved(ending, [stored, np.nan], variable_format={"x": display}))["x"]
    assert column[0] == expected
    assert pd.isna(column[1])


def test_declared_missing_values_and_ranges(saved):
    ranges = {"x": [{"lo": 97, "hi": 99}, -1]}
    labels = {"x": {99: "refused"}}
    path = saved("sav", [5.0, 98, 99, -1], missing_ranges=ranges, variable_value_labels=labels)
    assert read(path)["x"].dropna().tolist() == [5]
    path = saved("dta", [5.0, "a"], missing_user_values={"x": ["a"]})
    assert read(path)["x"].dropna().tolist() == [5]


def test_text_in_another_encoding_is_not_called_damaged(saved):
    path = Path(saved("xpt", ["Zurich"]))
    path.write_bytes(path.read_bytes().replace(b"Zurich", "Zürich".encode("cp1252")))
    with pytest.raises(DataError, match=r"Give the encoding.*`encoding="):
        read(path)
    for encoding in ("cp1252", "latin-1", "latin_1"):
        assert read(path, encoding=encoding)["x"][0] == "Zürich"
