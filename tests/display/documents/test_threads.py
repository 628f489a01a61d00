"""Threads share Matplotlib's settings and Python's warning filters."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

import lbnb
from lbnb._analysis.results.result import file_content
from lbnb._errors import collected_warnings


def test_figures_saved_at_once_keep_their_fonts_and_leave_the_settings():
    before = dict(matplotlib.rcParams)

    def saved(ending):
        return file_content(lbnb.survival(range(1, 20), [5, 10]), ending)

    with ThreadPoolExecutor(4) as pool:
        *pdfs, svg = pool.map(saved, ["pdf"] * 7 + ["svg"])
    assert [b"/Type3" in pdf or b"/FontFile2" not in pdf for pdf in pdfs] == [False] * 7
    assert b"<text" in svg
    assert dict(matplotlib.rcParams) == before


def test_a_thread_does_not_collect_the_warnings_of_another():
    expected = pytest.warns(lbnb.LbnbWarning, match="missing value")
    with expected, collected_warnings() as notes, ThreadPoolExecutor(1) as pool:
        pool.submit(lbnb.Sample, [1, None, 2]).result()
    assert notes == []


def test_files_read_at_once_each_keep_their_own_notes():
    def notes_of(has_units):
        text = "t,n\n" + "days,kg\n" * has_units + "1,2\n" * 5000
        return [note.code for note in lbnb.Sample("t", data=lbnb.read(io.StringIO(text))).notes]

    cases = [True, False] * 20
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(4) as pool:
        warnings.simplefilter("always")
        assert list(pool.map(notes_of, cases)) == [["units-skipped"] * each for each in cases]
    assert len(caught) == sum(cases)
