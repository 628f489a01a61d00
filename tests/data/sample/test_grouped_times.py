"""Times that lie in intervals, as a sample holds them. `parametric` has the tests of their fits."""

import numpy as np
import pytest
from advice import advised, note_of
from plain import row

import lbnb
from lbnb import DataError, Sample
from lbnb._data.sample.sample import data_of, sample_with
from lbnb._inference.designs import DESIGNS


def bounds(sample):
    return list(zip(data_of(sample).earliest, data_of(sample).latest, strict=True))


def test_earliest_bounds_only_the_events_that_have_one():
    sample = Sample([2, 3, 4, 5], [1, 1, 1, 0], earliest=[1, 3, None, 1], design="unbiased")
    assert bounds(sample) == [(1, 2), (3, 3), (4, 4), (5, 5)]
    assert sample.earliest.tolist() == [1, 3, 4, 5]
    assert Sample([1, 2]).earliest is None


def test_an_event_cannot_precede_its_entry():
    assert bounds(Sample([4, 6], entry=[3, 1], earliest=[2, 5])) == [(3, 4), (5, 6)]


def moved(sample, design):
    data = data_of(sample)
    return [
        sample_with(each) for each in (data.redrawn(design, None), data.under(DESIGNS[design])[0])
    ]


@pytest.mark.parametrize("made", ["truncated", "length-biased", "unbiased"])
@pytest.mark.parametrize(
    ("design", "first"), [("truncated", 3), ("length-biased", 3), ("unbiased", 2)]
)
def test_only_a_design_that_uses_entry_cuts_an_interval_there(made, design, first):
    table = {"t": [9, 4, 6], "entry": [8, 3, 1], "low": [1, 2, 5], "site": ["b", "a", "a"]}
    sample = Sample("t", entry="entry", earliest="low", data=table, design=made).where(site="a")
    for changed in moved(sample, design):
        assert bounds(changed) == [(first, 4), (5, 6)]


def test_a_sample_moved_to_the_unbiased_design_is_fitted_like_one_made_under_it():
    rows = {"time": [4, 6, 3, 8], "entry": [3, 1, 3, 7], "counting": "nearest"}
    direct = lbnb.parametric(Sample(**rows, design="unbiased"), "exponential")
    for changed in moved(Sample(**rows), "unbiased"):
        assert bounds(changed)[2] == (2.5, 3.5)
        assert lbnb.parametric(changed, "exponential").loglik == pytest.approx(direct.loglik)


def test_an_event_follows_the_earlier_spells_of_its_subject_under_every_design():
    sample = Sample([3, 6, 5], [0, 1, 1], [0, 3, 2], earliest=[None, 1, 1], id=["a", "a", "b"])
    for changed in moved(sample, "unbiased"):
        assert bounds(changed) == [(3, 3), (3, 6), (1, 5)]


def test_earliest_may_be_a_date():
    data = {"on": ["2020-01-01"] * 2, "well": ["2020-01-11", None], "ill": ["2020-01-21"] * 2}
    sample = Sample("ill", earliest="well", origin="on", data=data, design="unbiased")
    assert bounds(sample) == [(10, 20), (20, 20)]


def test_nearest_units_are_cut_at_zero():
    sample = Sample([0, 1, 2], [1, 1, 0], counting="nearest", design="unbiased")
    assert bounds(sample) == [(0, 0.5), (0.5, 1.5), (2, 2)]
    assert (sample.time.tolist(), sample.counting) == ([0.25, 1, 2], "nearest")


@pytest.mark.parametrize(
    ("counting", "least"), [(None, 119), ("completed", 119), ("nearest", 118.5)]
)
def test_a_top_code_has_no_upper_bound(counting, least):
    sample = Sample(["3", "119+"], design="current-duration", counting=counting)
    assert bounds(sample)[1] == (least, np.inf)
    assert "1 row" in note_of(sample, "top-codes")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"earliest": [3, 1]}, "earliest time after its time in row 1"),
        ({"earliest": [1, -1]}, "negative earliest time in row 2"),
        ({"earliest": [1, 1], "counting": "nearest"}, "need no `counting=`"),
    ],
)
def test_impossible_intervals_are_refused(options, words):
    with pytest.raises(DataError, match=words):
        Sample([2, 3], design="unbiased", **options)


def test_an_interval_with_no_end_is_told_how_to_be_censored():
    with pytest.raises(DataError, match="earliest time but no time") as caught:
        Sample([2, np.inf], earliest=[1, 3], design="unbiased")
    assert "event" in advised(caught.value)
    assert bounds(Sample([2, 3], [1, 0], earliest=[1, 3], design="unbiased")) == [(1, 2), (3, 3)]


def test_a_function_that_cannot_use_earliest_says_what_leaving_it_out_does():
    with pytest.raises(DataError, match="puts each event at its time"):
        lbnb.survival(Sample([2, 4], earliest=[1, 3], design="unbiased"), 3)
    for exact in ({}, {"earliest": [2, None]}):
        assert row(lbnb.survival(Sample([2, 4], design="unbiased", **exact), 3)).estimate == 0.5
