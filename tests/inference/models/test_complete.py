import numpy as np
import plain
import pytest
from numpy.testing import assert_allclose
from plain import numbers, row
from statsmodels.emplike.descriptive import DescStatUV

import lbnb
from lbnb._inference.intervals import intervals
from lbnb._inference.models.complete import condensed, el
from lbnb._inference.models.complete import model as complete
from lbnb._inference.models.complete.el import resampled_statistics
from lbnb._inference.numerics import chunks


def lifetimes(seed, n):
    return np.random.default_rng(seed).gamma(5, 0.5, n)


def test_three_lifetimes_by_hand():
    # The weights 1, 1/2, 1/4 sum to 7/4.
    y = [4, 1, 2]
    assert_allclose(numbers(lbnb.mrl(y, [0, 1]))[:, 0], [12 / 7, 5 / 3])
    assert_allclose(numbers(lbnb.rmst(y, 3))[0, 0], 11 / 7)
    assert_allclose(numbers(lbnb.survival(y, 1))[0, 0], 3 / 7)
    assert_allclose(numbers(lbnb.qrl(y, [0, 1]))[:, 0], [1, 1])
    assert_allclose(numbers(lbnb.mrl(y, 0, horizon=3))[0, 0], 11 / 7)
    assert_allclose(numbers(lbnb.rmst(lbnb.Sample(y, start=1), 3))[0, 0], 7 / 3)


@pytest.mark.parametrize("n", [20, 200, 3000])
def test_limits_agree_with_statsmodels(n):
    y, times = lifetimes(n, n), [0, 1, 2, 2.5]
    theirs = [1 / np.array(DescStatUV(1 / y[y > t]).ci_mean())[::-1] - t for t in times]
    assert_allclose(numbers(lbnb.mrl(y, times))[:, 1:], theirs, rtol=1e-8)


@pytest.mark.parametrize("estimand", ["mrl", "rmst", "survival"])
@pytest.mark.parametrize("method", ["el", "ael", "tel", "tael"])
@pytest.mark.parametrize("power", [0, 1, 2])
def test_limits_agree_with_nested_root_finding(estimand, method, power):
    y = np.round(lifetimes(1, 30), 1)
    a, b = plain.terms(estimand, y, 2.0, power)

    def statistic(value):
        raw = plain.el_statistic(a - value * b, adjusted="a" in method)
        return raw * max(1 - raw / len(y), 0.5) if method[0] == "t" else raw

    sample = lbnb.Sample(y, bias=power) if power else lbnb.Sample(y, design="unbiased")
    expected = [a.sum() / b.sum(), *plain.crossings(statistic, a.sum() / b.sum(), 0.01)]
    assert_allclose(
        numbers(getattr(lbnb, estimand)(sample, 2, method=method))[0], expected, rtol=1e-9
    )


@pytest.mark.parametrize("bias", ["area", lambda y: 3 * y**2])
def test_ways_to_state_a_size_bias_agree(bias):
    y, methods = lifetimes(2, 50), ["el", "na", "el-boot", "na-boot"]
    expected = numbers(lbnb.mrl(lbnb.Sample(y, bias=2), [0, 2], method=methods))
    assert_allclose(numbers(lbnb.mrl(lbnb.Sample(y, bias=bias), [0, 2], method=methods)), expected)


@pytest.mark.parametrize("method", ["el", "ael"])
@pytest.mark.parametrize("q", [0.25, 0.5, 0.8])
def test_quantile_limits_agree_with_testing_every_time(method, q):
    y, t = np.round(lifetimes(3, 80), 1), 1.0
    steps = np.unique(y[y > t])
    g = [((y > step) - (1 - q) * (y > t)) / y for step in steps]
    accepted = np.flatnonzero([plain.el_statistic(x, method == "ael") <= plain.C95 for x in g])
    reached = next(k for k, x in enumerate(g) if x.sum() <= 0)
    expected = steps[[reached, accepted[0], accepted[-1] + 1]] - t
    assert_allclose(numbers(lbnb.qrl(y, t, q=q, method=method))[0], expected)


@pytest.mark.parametrize("seed", range(5))
def test_newton_and_its_fallback_agree(seed):
    a, b = plain.terms("mrl", lifetimes(seed, 12), 1.0)
    g, b, w = np.tile(a - a.sum() / b.sum() * b, (4, 1)), np.tile(b, (4, 1)), np.ones(12)
    signed_roots = np.array([-4.0, -1.0, 0.3, 5.0])
    with np.errstate(all="ignore"):
        assert_allclose(
            el.limits(g, b, w, signed_roots),
            el.bracketed_limits(g, b, w, signed_roots, np.full(4, 0.3)),
            rtol=1e-6,
        )


SHAPES = {
    "gamma": lambda rng: rng.gamma(5, 0.5, 6000),
    "heavy tails": lambda rng: rng.lognormal(0, 2, 6000),
    "ties": lambda rng: np.ceil(rng.gamma(5, 2, 6000)),
    "a gap": lambda rng: rng.random(6000) + 1 + 1000 * (rng.random(6000) < 0.03),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("design", ["length-biased", "unbiased"])
@pytest.mark.parametrize("estimand", [lbnb.mrl, lbnb.rmst, lbnb.survival, lbnb.qrl])
def test_blocks_give_the_numbers_of_the_rows(shape, design, estimand, monkeypatch):
    y = SHAPES[shape](np.random.default_rng(4))
    sample, at = lbnb.Sample(y, design=design), np.quantile(y, [0.002, 0.1, 0.5, 0.95, 0.998])
    monkeypatch.setattr(complete, "_CELLS_WORTH_BLOCKS", 0)
    quick = estimand(sample, at, method=["el", "tael", "na"])
    tested = 1.5 * numbers(quick)[:5, 0]
    quick_numbers, quick_tests = numbers(quick), quick.test(tested)["statistic"]
    monkeypatch.setattr(complete, "_ROWS_WORTH_BLOCKS", 10**9)
    exact = estimand(sample, at, method=["el", "tael", "na"])
    assert_allclose(quick_numbers, numbers(exact), rtol=1e-9)
    assert_allclose(quick_tests, exact.test(tested)["statistic"], rtol=1e-7)


@pytest.mark.parametrize("design", ["length-biased", "unbiased"])
@pytest.mark.parametrize(
    "y",
    [
        lifetimes(1, 120),
        lifetimes(2, 5000),
        np.ceil(lifetimes(3, 400)),
        lifetimes(4, 300) ** 6,
        1e6 + lifetimes(5, 300),
    ],
    ids=["few", "many", "tied", "spread", "narrow"],
)
def test_tails_give_the_numbers_of_the_rows(y, design, monkeypatch):
    sample, times = lbnb.Sample(y, design=design), np.quantile(y, np.linspace(0, 0.97, 40))
    quick = numbers(lbnb.mrl(sample, times))
    monkeypatch.setattr(complete, "_ROWS_WORTH_TAILS", 10**9)
    monkeypatch.setattr(complete, "_ROWS_WORTH_BLOCKS", 10**9)
    assert_allclose(quick, numbers(lbnb.mrl(sample, times)), rtol=1e-8)


def test_blocks_keep_five_moments():
    y = np.sort(lifetimes(5, 5000))
    summary = condensed.summarise_blocks(y, np.array([1234]), reciprocal=True)
    assert len(summary.points) < 600
    for power in range(6):
        assert_allclose(summary.weights @ summary.points**-power, np.sum(y**-power), rtol=1e-11)


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("n", [8, 60])
def test_screened_bootstrap_has_the_quantile_of_solving_every_resample(joint, n):
    y, rng = lifetimes(6, n), np.random.default_rng(0)
    g = np.array([a - a.sum() / b.sum() * b for a, b in (plain.terms("mrl", y, t) for t in (0, 2))])
    counts = rng.multinomial(n, np.full(n, 1 / n), 400)
    every = np.array([[plain.el_statistic(np.repeat(x, c)) for x in g] for c in counts])
    with np.errstate(all="ignore"):
        screened = resampled_statistics(
            lambda rows: g[rows], 2, np.split(1.0 * counts, 4), 20, joint
        )
    assert_allclose(*(intervals.bootstrap_threshold(x, 20, joint) for x in (screened, every)))


def test_el_boot_is_the_hull_when_resamples_miss_it():
    result = row(lbnb.mrl([1, 2, 3, 10, 14], 5, method="el-boot"))
    assert (result["lower"], result["upper"]) == (5, 9)
    assert "whole range" in result["note"]


def test_bootstraps_approach_the_analytic_limits():
    found = numbers(
        lbnb.mrl(lifetimes(7, 2000), 1, method=["el", "el-boot", "na-boot"], resamples=4000)
    )
    assert_allclose(found[1:, 2] - found[1:, 1], found[0, 2] - found[0, 1], rtol=0.05)


def test_band_threshold_for_independent_times_is_sidak():
    found = intervals.simultaneous_thresholds(np.eye(10)[None], 0.95, np.random.default_rng(0))
    assert_allclose(found, plain.chi2.ppf(0.95**0.1, 1), rtol=0.03)


def test_band_threshold_agrees_with_multipliers_on_the_rows():
    y, times = lifetimes(8, 100), [0.5, 1, 2, 3]
    g = np.array([a - a.sum() / b.sum() * b for a, b in (plain.terms("mrl", y, t) for t in times)])
    paths = g @ np.random.default_rng(1).normal(size=(100, 50_000))
    expected = np.quantile((paths**2 / (g**2).sum(axis=1)[:, None]).max(axis=0), 0.95)
    assert_allclose(lbnb.mrl(y, times, band=True).profile(1)["threshold"][0], expected, rtol=0.04)


def test_constant_band_has_one_width():
    found = numbers(lbnb.rmst(lifetimes(9, 300), [2, 2.5, 3, 4], method="na", band="constant"))
    assert_allclose(np.ptp(found[:, 2] - found[:, 1]), 0, atol=1e-12)


def test_gram_in_pieces(monkeypatch):
    matrix = np.random.default_rng(0).normal(size=(9, 40))
    monkeypatch.setattr(chunks, "MEMORY_CELLS", 10)
    assert_allclose(chunks.gram(lambda rows: matrix[rows], 9, 40), matrix @ matrix.T)
