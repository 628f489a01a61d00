"""Small inputs on which survival software goes wrong, each worked by hand."""

import numpy as np
import pytest
from plain import numbers, row
from pytest import approx  # noqa: PT013

import lbnb
from lbnb import Sample

Z95 = 1.959963984540054


def unbiased(y, event=None, **options):
    return Sample(y, event, design="unbiased", **options)


def estimates(result):
    return result.to_frame()["estimate"].tolist()


def test_baseline_hazard_respects_late_entry():
    data = {"a": [0, 0, 2, 2] * 2, "y": [1, 3, 4, 5] * 2, "z": [0] * 4 + [1] * 4}
    fit = lbnb.cox(Sample("y", entry="a", data=data), "z", ties="breslow")
    assert fit.summary["coef"].item() == approx(0, abs=1e-12)
    assert fit.baseline["cumulative_hazard"].tolist() == approx([1 / 2, 5 / 6, 4 / 3, 7 / 3])
    assert estimates(fit.qrl(0, given={"z": 0})) == [3]


def test_entry_tied_with_a_death_is_not_at_risk():
    assert estimates(lbnb.survival(Sample([2, 4, 5, 6], entry=[0, 0, 2, 2]), 2)) == [0.5]


def test_event_at_entry_names_the_row():
    with pytest.raises(lbnb.DataError, match=r"row 1\b"):
        Sample([3, 5], [1, 0], [3, 0])


def test_follow_up_given_as_time():
    with pytest.raises(lbnb.DataError, match=r"(?is)origin.*add"):
        Sample([2, 4], entry=[5, 0])


def test_risk_set_that_empties_early():
    y, a = [2, 5, 6, 7], [1, 3, 3, 3]
    note = row(lbnb.survival(Sample(y, entry=a), 5))["note"]
    assert "empties at 2 and the next entry is at 3" in note
    assert "`start=3`" in note
    later = lbnb.survival(Sample(y, entry=a, start=3), [5, 6, 7])
    assert estimates(later) == approx([2 / 3, 1 / 3, 0])
    assert "empties" not in repr(later)


def test_nobody_seen_early():
    result = row(lbnb.rmst(Sample([11, 12, 13, 14], entry=[10] * 4), 14))
    assert result["estimate"] == approx(12.5)
    assert "Conditional on reaching 10" in result["note"]


@pytest.mark.parametrize("sample", [unbiased([1, 2, 3, 4]), Sample([1, 2, 3, 4], entry=[0] * 4)])
class TestFourLives:
    def test_error_is_that_of_the_estimate(self, sample):
        result = row(lbnb.rmst(sample, 4, method="na"))
        assert result["estimate"] == approx(2.5)
        assert ((result["upper"] - 2.5) / Z95) ** 2 == approx(0.3125)

    def test_remaining_life(self, sample):
        result = lbnb.mrl(sample, [0, 1, 2, 4])
        assert estimates(result) == approx([2.5, 2, 1.5, np.nan], nan_ok=True)
        assert row(result, 3)["note"].startswith("Not estimable")

    def test_curve_exactly_at_one_half(self, sample):
        assert estimates(lbnb.qrl(sample, 0)) == [2]


@pytest.mark.parametrize("n", range(4, 120, 2))
def test_median_at_one_half_despite_rounding(n):
    y = np.arange(1, n + 1)
    assert estimates(lbnb.qrl(Sample(y, entry=0 * y), 0, method="na")) == [n / 2]


def test_horizon_past_follow_up():
    result = lbnb.rmst(unbiased([1, 2, 3, 4], [1, 1, 1, 0]), [3, 100])
    assert estimates(result) == approx([2.25, np.nan], nan_ok=True)
    assert "follow-up ends at 4" in row(result, 1)["note"]


def test_rounding_does_not_split_a_tie():
    sample = Sample([0.1 + 0.2, 1, 2], [1, 0, 0], [0, 0.3, 0])
    assert estimates(lbnb.survival(sample, 0.5)) == [0.5]


def test_rounding_does_not_move_t_off_an_observed_time():
    sample = unbiased([0.1 + 0.2, 0.8, 1, 2])
    assert estimates(lbnb.survival(sample, [0.3, 0.1 + 0.7])) == [0.75, 0.5]


def test_two_groups():
    sample = unbiased([1, 2, 3, 4, 2, 3, 4, 5])
    result = row(lbnb.compare(sample, list("aaaabbbb"), "rmst", 4, reference="b", method="na"))
    assert result["estimate"] == approx(-0.75)
    assert (result["upper"] + 0.75) / Z95 == approx(0.696, abs=5e-4)


@pytest.mark.parametrize("sample", [unbiased([1, 2, 3]), Sample([1, 2, 3], entry=[0] * 3)])
def test_outside_the_hull(sample):
    tests = lbnb.mrl(sample, [0] * 4).test([2.5, 0, 3, 5])
    assert tests["statistic"].tolist() == approx([1.26028, np.inf, np.inf, np.inf], abs=1e-5)
    assert tests["p"].tolist()[1:] == [0, 0, 0]


def test_units():
    limits = numbers(lbnb.mrl(unbiased(np.array([1, 2, 3, 4, 10]) * 1e9), 0))[0, 1:]
    assert limits == approx([2.06111e9, 7.23837e9], rel=3e-6)


def test_constant_data():
    result = lbnb.mrl([2, 2, 2], 0)
    assert numbers(result)[0] == approx([2, np.nan, np.nan], nan_ok=True)
    assert row(result)["note"].startswith("No confidence interval")


def test_bounded_statistic_gives_open_limits():
    result = row(lbnb.mrl(unbiased([1, 2, 3, 4]), 0, method="ael"))
    assert (result["lower"], result["upper"]) == (0, np.inf)
    assert "open" in result["note"]


@pytest.mark.parametrize(
    ("ended", "lasting"),
    [("yes", "no"), ("TRUE", "FALSE"), ("dead", "alive"), ("event", "censored")],
)
def test_event_words_are_read(ended, lasting):
    assert estimates(lbnb.rmst(unbiased([1, 2, 3, 4], [ended] * 3 + [lasting]), 3)) == [2.25]


def test_events_coded_one_and_two_are_ambiguous():
    with pytest.raises(lbnb.DataError, match="event_value"):
        unbiased([1, 2, 3, 4], [2, 2, 2, 1])
    assert unbiased([1, 2, 3, 4], [2, 2, 2, 1], event_value=2).event.tolist() == [1, 1, 1, 0]
