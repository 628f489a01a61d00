"""Which values of `cause` mean censored. Incidences are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from advice import advised, note_of, warning_codes
from plain import row

import lbnb
from lbnb import DataError, LbnbWarning, Sample

TIMES = [1, 2, 3, 4]


def incidence_by_3(causes, cause, **options):
    sample = Sample(TIMES, cause=causes, design="unbiased", **options)
    return sample, row(lbnb.incidence(sample, 3, cause=cause)).estimate


@pytest.mark.parametrize(
    "word",
    [
        "Censored (end of study)",
        "Alive in remission",
        "Still in service",
        "no failure",
        "Active",
        "cens",
        "event-free",
        "Ongoing",
        "not failed",
    ],
)
def test_censoring_in_other_words(word):
    sample, incidence = incidence_by_3([word, word, "Relapse", "Death"], "Relapse")
    assert incidence == pytest.approx(1 / 2)
    assert word in note_of(sample, "censoring-codes")
    assert warning_codes(sample) == []


@pytest.mark.parametrize("word", ["Death in remission", "Active infection", "Service failure"])
def test_a_cause_that_holds_such_a_word_stays_a_cause(word):
    sample, incidence = incidence_by_3([word, word, "Relapse", "censored"], "Relapse")
    assert incidence == pytest.approx(1 / 4)
    assert sample.event.tolist() == [True, True, True, False]


def test_codes_with_no_zero_are_warned_of():
    """As in R's Melanoma, where 1 and 3 are deaths and 2 is alive."""
    sample, incidence = incidence_by_3([2, 2, 1, 3], 1)
    assert incidence == pytest.approx(1 / 4)
    assert warning_codes(sample) == ["nobody-censored"]
    assert "censored" in advised(note_of(sample, "nobody-censored"))
    for right in ({"censored": 2}, {"event": [2, 2, 1, 3], "event_value": [1, 3]}):
        sample, incidence = incidence_by_3([2, 2, 1, 3], 1, **right)
        assert incidence == pytest.approx(1 / 2)
        assert warning_codes(sample) == []


def test_a_cause_that_sounds_censored():
    causes = ["Withdrawn", "Withdrawn", "Graduated", "Censored"]
    sample, incidence = incidence_by_3(causes, "Graduated")
    assert incidence == pytest.approx(1 / 2)
    censored = advised(note_of(sample, "censoring-unclear"))["censored"]
    sample, incidence = incidence_by_3(causes, "Graduated", censored=censored)
    assert incidence == pytest.approx(1 / 4)
    assert warning_codes(sample) == []


def test_a_cause_that_might_mean_censored_is_named():
    causes = ["Stable, still alive", "censored", "Relapse", "Death"]
    sample, incidence = incidence_by_3(causes, "Relapse")
    assert incidence == pytest.approx(3 / 8)
    censored = advised(note_of(sample, "censoring-unclear"))["censored"]
    sample, incidence = incidence_by_3(causes, "Relapse", censored=censored)
    assert incidence == pytest.approx(1 / 2)
    assert warning_codes(sample) == []


def test_censored_replaces_every_guess():
    for causes, censored in (
        ([0, 1, 9, 9], 9),
        (["alive", "b", "c", "c"], "c"),
        ([0, 1, "no", "no"], "no"),
    ):
        sample = Sample(TIMES, cause=causes, censored=censored, design="unbiased")
        assert sample.event.tolist() == [True, True, False, False]


def test_censored_is_checked():
    with pytest.raises(DataError, match=r"never has the value 'Alve'.*'Alive'"):
        Sample([1, 2], cause=["Alive", "Death"], censored="Alve")
    with pytest.raises(DataError, match="`cause=`"):
        Sample([1, 2], [1, 0], censored=0)
    with pytest.raises(DataError, match="an event whose cause means censored"):
        Sample([1, 2], [1, 1], cause=[1, 2], censored=2)


def test_a_subset_may_lack_the_censored_value():
    data = {"t": TIMES, "why": [1, 3, 2, 2], "arm": list("aabb")}
    sample = Sample("t", cause="why", censored=2, data=data, where={"arm": "a"})
    assert sample.event.all()


def test_a_blank_beside_stated_codes_is_warned_of():
    causes = ["none", None, "Relapse", "Death"]
    sample, _ = incidence_by_3(causes, "Relapse", censored="none")
    sample, incidence = incidence_by_3(
        causes, "Relapse", **advised(note_of(sample, "censoring-unclear"))
    )
    assert incidence == pytest.approx(1 / 2)
    assert warning_codes(sample) == []


@pytest.mark.parametrize("statuses", [[0, 0, 1, 2], ["Alive", "Alive", "Death", "Progression"]])
def test_a_status_of_three_values_suggests_cause(statuses):
    data = {"t": TIMES, "status": statuses}
    with pytest.raises(DataError) as caught:
        Sample("t", "status", data=data, design="unbiased")
    cure = advised(caught.value)
    assert "event_value" in cure
    sample = Sample("t", data=data, design="unbiased", cause=cure["cause"])
    assert row(lbnb.incidence(sample, 3, cause=statuses[2])).estimate == pytest.approx(1 / 2)


def test_an_end_date_with_no_cause():
    data = pd.DataFrame(
        {
            "end": ["2020-01-11", "2020-01-21", "2020-01-31", None],
            "why": ["Death", None, "Relapse", None],
        }
    )
    options = {"origin": "2020-01-01", "closing": "2020-03-01", "design": "unbiased"}
    note = note_of(Sample("end", cause="why", data=data, **options), "end-date-without-cause")
    assert note.severity == "warning"
    assert "row 2" in note
    assert warning_codes(Sample("end", cause="why", data=data, **options, **advised(note))) == []
    data.loc[1, "why"] = "unknown"
    sample = Sample("end", cause="why", data=data, **options)
    assert row(lbnb.survival(sample, 30)).estimate == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("state", ["Failed", "In service"] * 2),
        ("died", [1, 0] * 2),
        ("status", ["dead", "alive"] * 2),
    ],
)
def test_an_unused_status_column_is_named(name, values):
    data = {"t": TIMES, name: values, "sex": [0, 1, 1, 0]}
    result = lbnb.survival(Sample("t", data=data, design="unbiased"), 2)
    note = note_of(result, "no-event-column")
    assert (note.severity, advised(note)) == ("warning", {"event": name})
    cured = lbnb.survival(Sample("t", data=data, design="unbiased", **advised(note)), 2)
    assert row(cured).estimate == pytest.approx(3 / 4)
    assert "no-event-column" not in warning_codes(cured)


def test_ordinary_covariates_are_not_taken_for_a_status():
    data = {
        "t": TIMES,
        "sex": [0, 1, 1, 0],
        "marital status": list("abab"),
        "smoker": ["yes", "no"] * 2,
    }
    assert Sample("t", data=data, design="unbiased").notes == ()


def test_an_event_column_that_censors_a_cause_is_warned_of():
    with pytest.warns(LbnbWarning, match="censors 1 row with a cause"):
        Sample(TIMES, [1, 0, 1, 0], cause=[1, 2, 1, 0])
    assert np.array_equal(Sample(TIMES, cause=[1, 2, 1, 0]).event, [True, True, True, False])
