import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lbnb

GAMMA = stats.gamma(4, scale=0.5)
N = 40_000


def assert_drawn_from(values, cdf):
    assert stats.kstest(values, cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("population", "bias", "cdf"),
    [
        (GAMMA, None, stats.gamma(5, scale=0.5).cdf),
        (GAMMA, "volume", stats.gamma(7, scale=0.5).cdf),
        (GAMMA, lambda y: np.exp(-y), stats.gamma(4, scale=1 / 3).cdf),
        (stats.uniform(1, 3), None, lambda y: (y**2 - 1) / 15),
        (stats.lognorm(2), None, stats.lognorm(2, scale=np.exp(4)).cdf),
        (stats.weibull_min(0.5), None, stats.gengamma(3, 0.5).cdf),
        (stats.weibull_min(3), -1, stats.gengamma(2 / 3, 3).cdf),
        (stats.pareto(1.5), None, stats.pareto(0.5).cdf),
    ],
)
def test_size_biased_draws_have_the_known_distribution(population, bias, cdf):
    assert_drawn_from(lbnb.simulate(population, N, bias=bias).time, cdf)


def test_discrete_population():
    time = lbnb.simulate(stats.randint(1, 4), N).time
    assert (
        stats.chisquare(np.bincount(time.astype(int))[1:], np.array([1, 2, 3]) * N / 6).pvalue
        > 1e-3
    )


def test_entry_is_steady_unless_a_distribution_is_given():
    steady = lbnb.simulate(GAMMA, N, design="truncated")
    assert_drawn_from(steady.entry / steady.time, "uniform")
    # Exponential lives forget their age: entry has the sum of the rates, and what is left is new.
    other = lbnb.simulate(stats.expon(), N, design="truncated", entry=stats.expon(scale=0.5))
    assert_drawn_from(other.entry, stats.expon(scale=1 / 3).cdf)
    assert_drawn_from(other.time - other.entry, "expon")


@pytest.mark.parametrize("design", ["length-biased", "truncated", "unbiased"])
@pytest.mark.parametrize("population", [GAMMA, lbnb.CoxPopulation(2, truncation=0.5)])
def test_censoring_has_the_rate_asked_for(population, design):
    sample = lbnb.simulate(population, N, design=design, censoring=0.3)
    assert sample.design == design
    assert_allclose(1 - sample.event.mean(), 0.3, atol=0.01)


def test_cox_population_loses_the_share_asked_for():
    population = lbnb.CoxPopulation(2, truncation=0.5)
    span = lbnb.simulate(population, N).entry.max()
    lives = lbnb.simulate(population, N, design="unbiased", rng=1).time
    assert_allclose(np.minimum(lives / span, 1).mean(), 0.5, atol=0.02)


@pytest.mark.parametrize(
    ("population", "estimand", "options", "truth"),
    [
        ("expon(scale=2e9)", "mrl", {"at": [0, 3e9, 4e10]}, [2e9] * 3),
        ("expon()", "mrl", {"at": 1, "horizon": 2}, 1 - np.exp(-1)),
        ("expon()", "qrl", {"at": 3, "q": 0.75}, np.log(4)),
        ("uniform(1, 3)", "mrl", {"at": [3, 0.5]}, [0.5, 2]),
        ("uniform(1, 3)", "rmst", {"at": [0.5, 2, 9]}, [0.5, 11 / 6, 2.5]),
        ("pareto(2.5)", "mrl", {"at": 3}, 2),
        ("randint(1, 5)", "mrl", {"at": [0, 1.5]}, [2.5, 1.5]),
        ("expon()", "survival", {"at": 1, "versus": "expon(scale=1/2)", "contrast": "ratio"}, np.e),
        (
            "CoxPopulation(shape=2)",
            "qrl",
            {"at": 1, "given": {"z1": 0}},
            np.sqrt(1 + np.log(4)) - 1,
        ),
    ],
)
def test_truth_has_its_closed_form(population, estimand, options, truth):
    assert_allclose(
        lbnb.coverage(population, estimand, n=20, reps=1, **options).to_frame()["truth"],
        truth,
        rtol=1e-8,
    )


@pytest.mark.parametrize(
    ("population", "message"),
    [
        ("gama(4)", "Did you mean 'gamma'"),
        ("gamma", "takes: a, loc, scale"),
        ("gamma(-1)", "invalid parameters"),
        ("norm(5)", "zero or negative"),
        ("pareto(0.9)", "no finite mean"),
        ("gamma(len('four'))", "Cannot read"),
        ("gamma(4).mean()", "Unknown distribution"),
        (stats.gamma, "frozen SciPy distribution"),
    ],
)
def test_bad_populations_name_the_cause(population, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.simulate(population, 10)


def test_population_text_is_never_run(tmp_path):
    with pytest.raises(lbnb.LbnbError):
        lbnb.simulate(f"gamma(open({str(tmp_path / 'made')!r}, 'w'))", 10)
    assert not list(tmp_path.iterdir())
