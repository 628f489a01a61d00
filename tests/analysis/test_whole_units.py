"""Estimates from rounded times, beside the life table."""

import re

import numpy as np
import pytest
from advice import note_of, warning_codes
from plain import row
from scipy import stats

import lbnb

LIFETIME = stats.gamma(3, scale=2.8)
ROUND = {"completed": np.floor, "nearest": np.rint}


def rounded_sample(design, counting, n=20_000, seed=0, scale=1):
    rng = np.random.default_rng(seed)
    if design == "unbiased":
        life, entry = LIFETIME.rvs(n, random_state=rng), np.zeros(n)
    else:
        life = stats.gamma(4, scale=2.8).rvs(n, random_state=rng)
        entry = life * rng.random(n)
    stop, whole = entry + rng.exponential(8, n), ROUND[counting]
    return lbnb.Sample(
        whole(scale * np.minimum(life, stop)),
        life <= stop,
        None if design == "unbiased" else whole(scale * entry),
        cause=np.where(life <= stop, 1 + (rng.random(n) < 0.3), 0),
        data={"x": rng.normal(size=n)},
        design=design,
        counting=counting,
    )


def life_table_value(result):
    return float(re.search(r"gives ([\d.]+) in place of", note_of(result, "whole-units"))[1])


def test_the_life_table_by_hand():
    """Of 4,000, 1,000 die and 2,000 are censored in the first unit: 1 − 1000/3000 survive it."""
    sample = lbnb.Sample(
        [0, 0, 1], [1, 0, 1], counts=[1000, 2000, 1000], design="unbiased", counting="completed"
    )
    result = lbnb.survival(sample, 1)
    assert row(result).estimate == pytest.approx(3 / 4)
    assert life_table_value(result) == pytest.approx(2 / 3, abs=5e-4)


def test_entrants_count_half():
    """1,000 are at risk as unit 1 begins, and 2,000 enter in it. 500 of the first die in it."""
    sample = lbnb.Sample(
        [1, 3, 3], [1, 1, 1], [0, 0, 1], counts=[500, 500, 2000], counting="completed", start=1
    )
    assert life_table_value(lbnb.survival(sample, 2)) == pytest.approx(1 - 500 / 2000, abs=5e-4)


@pytest.mark.parametrize("counting", ROUND)
@pytest.mark.parametrize("design", ["unbiased", "truncated", "length-biased"])
def test_the_reported_value_is_near_the_truth(design, counting):
    """Either the estimate or, where it warns, the life-table value is within 3 errors."""
    sample = rounded_sample(design, counting)
    for function, at, truth in (
        (lbnb.survival, 9, LIFETIME.sf(9)),
        (lbnb.rmst, 9, LIFETIME.expect(lambda t: np.minimum(t, 9))),
        (lambda *a, **k: lbnb.incidence(*a, cause=2, **k), 9, 0.3 * LIFETIME.cdf(9)),
    ):
        result = function(sample, at, method="na")
        warned = "whole-units" in warning_codes(result)
        value = life_table_value(result) if warned else row(result).estimate
        assert value == pytest.approx(truth, abs=3 * (row(result).upper - row(result).lower) / 3.92)


def test_censored_completed_units_are_warned_of():
    result = lbnb.survival(rounded_sample("unbiased", "completed"), 9)
    assert row(result).lower > LIFETIME.sf(9)
    assert row(result).lower - 0.02 < life_table_value(result) < row(result).lower


def test_a_median_is_interpolated():
    result = lbnb.summary(rounded_sample("unbiased", "nearest"))
    assert life_table_value(result) == pytest.approx(LIFETIME.median(), abs=0.12)


def test_a_regression_model_is_warned_of_too():
    prediction = lbnb.cox(rounded_sample("unbiased", "completed"), "x").survival(9, given={"x": 0})
    assert "Without covariates" in note_of(prediction, "whole-units")


@pytest.mark.parametrize("counting", ROUND)
def test_groups_whose_follow_up_differs_are_warned_of(counting):
    """The groups share one hazard. The one that is censored more often seems to have less."""
    rng = np.random.default_rng(0)
    group, life = np.arange(40_000) % 2, LIFETIME.rvs(40_000, random_state=rng)
    stop = rng.exponential(np.where(group, 4, 40))
    options = {"data": {"g": group}, "design": "unbiased", "counting": counting}
    sample = lbnb.Sample(ROUND[counting](np.minimum(life, stop)), life <= stop, **options)
    fit, test = lbnb.cox(sample, "g"), lbnb.logrank(sample, "g")
    assert fit.summary.upper.g < 1
    assert test.pvalue < 0.001
    ratio = float(re.search(r"ratio of ([\d.]+)", note_of(fit, "whole-units"))[1])
    assert abs(np.log(ratio)) < 3 * fit.summary.se.g
    assert float(re.search(r"χ² = ([\d.]+)", note_of(test, "whole-units"))[1]) < 3**2


@pytest.mark.parametrize("design", ["unbiased", "truncated", "length-biased"])
def test_hazard_ratios_under_equal_follow_up_are_not(design):
    fit = lbnb.cox(rounded_sample(design, "completed", 2000), "x", resamples=30)
    assert "whole-units" not in warning_codes(fit)


@pytest.mark.parametrize(("n", "scale"), [(100, 1), (20_000, 30)])
def test_no_warning_where_rounding_is_small_beside_the_error(n, scale):
    result = lbnb.survival(rounded_sample("unbiased", "completed", n, scale=scale), 9 * scale)
    assert "whole-units" not in warning_codes(result)
