"""What must hold for any sample, under every design."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from plain import C95, cohort, numbers

import lbnb
from lbnb._inference.designs import DESIGNS

KINDS = [
    ("length-biased", 0),
    ("unbiased", 0),
    ("length-biased", 0.3),
    ("truncated", 0.3),
    ("unbiased", 0.3),
]
MEANS = [lbnb.mrl, lbnb.rmst, lbnb.survival]
AT = np.array([1.5, 2.0, 2.6])

seeds, sizes = st.integers(0, 10_000), st.integers(15, 80)
each_kind = pytest.mark.parametrize(("design", "censoring"), KINDS)
few = settings(max_examples=8)


def assert_inside(inner, outer):
    known = ~np.isnan(inner[:, 1])
    assert (outer[known, 1] <= inner[known, 1] + 1e-9).all()
    assert (inner[known, 2] <= outer[known, 2] + 1e-9).all()


@each_kind
@few
@given(seed=seeds, n=sizes, estimand=st.sampled_from([*MEANS, lbnb.qrl]), power=st.integers(-9, 9))
def test_units_and_row_order_do_not_matter(design, censoring, seed, n, estimand, power):
    sample, scale = cohort(seed, n, censoring, design), 3.0 * 10.0**power
    rows = np.random.default_rng(seed).permutation(n)
    other = lbnb.Sample(
        sample.time[rows] * scale, sample.event[rows], sample.entry[rows] * scale, design=design
    )
    options = {"method": DESIGNS[design].methods(not sample.event.all()), "resamples": 60}
    options |= {} if estimand is lbnb.qrl else {"band": True}
    found = numbers(estimand(other, AT * scale, **options)) / (
        1 if estimand is lbnb.survival else scale
    )
    assert_allclose(found, numbers(estimand(sample, AT, **options)), rtol=1e-6, atol=1e-9)


@each_kind
@few
@given(seed=seeds, n=sizes, estimand=st.sampled_from([*MEANS, lbnb.qrl]))
def test_limits_nest(design, censoring, seed, n, estimand):
    sample = cohort(seed, n, censoring, design)
    plain = numbers(estimand(sample, AT))
    assert_inside(plain[:, [0, 0, 0]] + 0 * plain[:, [1]], plain)
    assert_inside(numbers(estimand(sample, AT, level=0.8)), plain)
    assert_inside(plain, numbers(estimand(sample, AT, method="tel")))
    if estimand is not lbnb.qrl:
        methods = DESIGNS[design].methods(not sample.event.all())
        pointwise, band = (
            estimand(sample, AT, method=methods, band=b, resamples=60) for b in (False, True)
        )
        assert_inside(numbers(pointwise), numbers(band))


@each_kind
@few
@given(seed=seeds, n=sizes, estimand=st.sampled_from(MEANS), method=st.sampled_from(["el", "tel"]))
def test_statistic_is_the_threshold_at_each_limit(design, censoring, seed, n, estimand, method):
    result = estimand(cohort(seed, n, censoring, design), AT, method=method)
    for limits in numbers(result)[:, 1:].T:
        statistic = result.test(np.nan_to_num(limits))["statistic"]
        assert_allclose(statistic, np.where(np.isnan(limits), np.nan, C95), rtol=1e-5)


@each_kind
@few
@given(seed=seeds, n=sizes)
def test_quantile_limits_are_the_values_not_rejected(design, censoring, seed, n):
    result = lbnb.qrl(cohort(seed, 2 * n, censoring, design), 1.2)
    _, lower, upper = numbers(result)[0]
    values = np.array([lower - 1e-6, lower, upper, upper + 1e-6])
    rejected = result.profile(1.2, values[np.isfinite(values)])["statistic"] > C95
    assert rejected.tolist() == [True, False, False, True][: len(rejected)]


tiny_rows = st.lists(
    st.tuples(
        st.sampled_from([1e-6, 1, 2, 3, 5, 1e4]), st.booleans(), st.sampled_from([0, 0.5, 0.9])
    ),
    min_size=1,
    max_size=7,
)


@pytest.mark.parametrize("design", ["length-biased", "truncated", "unbiased"])
@settings(max_examples=40)
@given(rows=tiny_rows, censored=st.booleans(), estimand=st.sampled_from([*MEANS, lbnb.qrl]))
def test_awkward_samples_give_a_number_or_a_reason(design, rows, censored, estimand):
    y, event, share = np.array(rows).T
    sample = lbnb.Sample(y, event if censored else None, y * share, design=design)
    options = {"method": DESIGNS[design].methods(not sample.event.all()), "resamples": 40}
    options |= {} if estimand is lbnb.qrl else {"band": True}
    result = estimand(sample, [0, 1, 2.5, 5, 1e5], **options)
    frame = result.to_frame()
    unknown = frame[["estimate", "lower", "upper"]].isna().any(axis=1)
    assert (
        frame["note"][unknown].str.contains("Not estimable|No confidence interval|bootstrap").all()
    )
    assert not frame["note"][frame["method"] != "na-boot"].str.contains("converge|extreme").any()
    assert frame[~unknown].eval("lower - 1e-9 <= estimate <= upper + 1e-9").all()
    assert len(estimand(sample).to_frame()) >= 1
    assert "Design" in repr(result)
