"""The limits of adjusted curves lean, and allow for early ends that were not seen."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from plain import C95, numbers, register, sample_of

import lbnb
from lbnb._analysis.curves.fitted import FittedSample
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.question import Question

Z = np.sqrt(C95)
BY_ARM = {"by": "arm", "adjust": "x", "resamples": 30}


def errors(call, sample, t):
    """A band of constant width at one time is the estimate ± z errors."""
    estimate, _, upper = numbers(call(sample, t, band="constant", rng=0, **BY_ARM)).T
    return estimate, (upper - estimate) / Z


def log_log(estimate, se, top):
    share = estimate / top
    reach = Z * se / (estimate * np.log(share))
    return top * share ** np.exp([-reach, reach])


@pytest.mark.parametrize(("call", "top"), [(lbnb.survival, 1), (lbnb.rmst, 2.5)])
def test_without_late_entry_the_limits_are_on_the_log_log_scale(call, top):
    sample = sample_of(register(1, 200), "unbiased")
    found = numbers(call(sample, 2.5, **BY_ARM))[:, 1:].T
    # The band's threshold is simulated, to within 1% of z.
    assert_allclose(found, log_log(*errors(call, sample, 2.5), top), rtol=0.003)


def cross_section(design, arm=None, **options):
    drawn, rng = lbnb.simulate("expon()", 400, censoring=0.3), np.random.default_rng(0)
    columns = {"y": drawn.time, "d": drawn.event, "a": drawn.entry}
    frame = pd.DataFrame(columns).assign(x=rng.normal(size=400), arm=rng.integers(0, 2, 400))
    rows = frame if arm is None else frame[frame["arm"] == arm]
    return lbnb.Sample("y", "d", "a", data=rows, design=design, **options)


@pytest.mark.parametrize("design", ["truncated", "length-biased"])
def test_the_lower_limit_allows_for_the_crude_curves_unseen_ends(design):
    sample, allowed = cross_section(design), []
    estimate, lower, upper = numbers(lbnb.survival(sample, 1, **BY_ARM)).T
    for arm in (0, 1):
        model = FittedSample(cross_section(design, arm)).model
        crude = Question(ESTIMANDS["survival"], np.array([1.0])).put_to(model)
        shift = model.pilot.unseen_shifts(crude.windows)[0]
        allowed.append(shift * (1 - estimate[arm]) / (1 - crude.estimate[0]))
    assert min(allowed) > 0
    # The plain lower limit mirrors the upper one on the log–log scale.
    plain = estimate ** (np.log(estimate) / np.log(upper))
    assert_allclose(plain - lower, allowed)


@pytest.mark.parametrize("design", ["truncated", "length-biased"])
def test_a_start_leaves_nothing_to_allow_for(design):
    result = lbnb.survival(cross_section(design, start=0.5), 1, **BY_ARM)
    estimate, lower, upper = numbers(result).T
    assert_allclose(lower, estimate ** (np.log(estimate) / np.log(upper)))
    assert "too early" not in result.methods_text()


def test_the_methods_say_how_the_limits_lean():
    sample = cross_section("length-biased")
    for result in (lbnb.rmst(sample, 1, **BY_ARM), lbnb.qrl(sample, 0, **BY_ARM)):
        assert "log–log scale, and its lower limit was reduced" in result.methods_text()
    for result in (
        lbnb.rmst(sample, [1, 2], band="constant", **BY_ARM),
        lbnb.qrl(sample, 0, method="na-boot", **BY_ARM),
        lbnb.rmst(sample, 1, method="na"),
    ):
        assert "log–log" not in result.methods_text()


def test_a_quantiles_default_limits_are_where_those_of_survival_cross_its_level():
    sample = sample_of(register(6, 300), "unbiased")
    medians = lbnb.qrl(sample, 0, **BY_ARM)
    assert set(medians.to_frame()["method"]) == {"na"}
    for arm, (_, *limits) in enumerate(numbers(medians)):
        for side, limit in enumerate(limits, 1):
            curve = lbnb.survival(sample, [limit - 1e-6, limit], **BY_ARM)
            before, at = numbers(curve)[2 * arm : 2 * arm + 2, side]
            assert at <= 0.5 < before


def test_a_difference_combines_the_distances_to_the_groups_limits():
    sample = sample_of(register(2, 200))
    (a, a_low, a_high), (b, b_low, b_high) = numbers(lbnb.survival(sample, 2, **BY_ARM))
    estimate, lower, upper = numbers(lbnb.compare(sample, estimand="survival", at=2, **BY_ARM))[0]
    down, up = np.hypot(b - b_low, a_high - a), np.hypot(b_high - b, a - a_low)
    assert (estimate - lower) / (upper - estimate) == pytest.approx(down / up)


@pytest.mark.parametrize("method", ["na-boot", "na"])
@pytest.mark.parametrize("contrast", [None, "difference", "ratio"])
@pytest.mark.parametrize("estimand", ["survival", "rmst", "mrl"])
def test_tests_agree_with_the_limits(estimand, contrast, method):
    sample, options = sample_of(register(3, 150)), {"at": [1.5, 2.5], "method": method, **BY_ARM}
    if contrast is None:
        result = getattr(lbnb, estimand)(sample, **options)
    else:
        result = lbnb.compare(sample, estimand=estimand, contrast=contrast, **options)
    for values, p in zip(numbers(result)[:2].T, (1, 0.05, 0.05), strict=True):
        assert_allclose(result.test(values)["p"][:2], p, rtol=1e-6)


def test_a_value_out_of_range_is_rejected():
    sample = sample_of(register(3, 150))
    each = lbnb.survival(sample, 2, **BY_ARM)
    both = lbnb.compare(sample, estimand="survival", at=2, **BY_ARM)
    for result in (each, both):
        assert (pd.concat([result.test(-1.5), result.test(1.5)])["p"] == 0).all()


def test_a_group_with_no_ends_yet_counts_as_known():
    frame = register(4, 150)
    sample = sample_of(frame[(frame["arm"] == "b") | (frame["y"] > 2)], "unbiased")
    own = numbers(lbnb.survival(sample, 2, **BY_ARM))[1]
    found = lbnb.compare(sample, estimand="survival", at=2, **BY_ARM)
    assert_allclose(numbers(found)[0], own - 1)


def test_a_constant_band_has_a_constant_width():
    sample, options = sample_of(register(5, 300)), {"at": [2, 2.5], "band": "constant", **BY_ARM}
    for result in (
        lbnb.survival(sample, **options),
        lbnb.compare(sample, estimand="survival", **options),
    ):
        estimate, lower, upper = numbers(result)[:2].T
        assert_allclose([estimate - lower, upper - estimate], upper[0] - estimate[0])
