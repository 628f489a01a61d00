"""The search for the maximum: past the first bounds, off a ridge, and along one to its bound."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from plain_families import loglik, member
from scipy import optimize, stats

import lbnb

ORDINARY = {"design": "unbiased"}


def has_peak(fit):
    return "fit-at-boundary" not in {note.code for note in fit.notes}


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("formula", [None, "x"])
def test_a_wide_lognormal_has_a_peak(unit, formula):
    times, copies = np.array([0.1, 0.5, 2, 9, 40, 200, 1500]), 2 if formula else 1
    rows = pd.DataFrame({"t": unit * times, "failed": times < 1500, "k": [1] * 6 + [1000]})
    rows = pd.concat([rows.assign(x=x) for x in range(copies)])
    sample = lbnb.Sample("t", "failed", data=rows, counts="k", **ORDINARY)
    fit = lbnb.parametric(sample, "lognormal", formula)
    assert fit.summary.loc["shape", "estimate"] == pytest.approx(17.035, abs=1e-3)
    assert fit.loglik / copies + 6 * np.log(unit) == pytest.approx(-61.9388, abs=1e-4)
    assert has_peak(fit)


@pytest.mark.parametrize(
    ("family", "life"),
    [
        ("weibull", stats.weibull_min(5e4)),
        ("weibull", stats.weibull_min(0.015)),
        ("loglogistic", stats.fisk(5e4)),
        ("loglogistic", stats.fisk(0.015)),
        ("gamma", stats.gamma(2e6)),
        ("lognormal", stats.lognorm(2e-5)),
        ("lognormal", stats.lognorm(25)),
    ],
)
def test_members_beyond_the_first_bounds(family, life):
    sample = lbnb.Sample(life.ppf((np.arange(100) + 0.5) / 100), **ORDINARY)
    fit = lbnb.parametric(sample, family)
    _, _, estimate, lower, upper, _ = fit.summary.loc["shape"]
    assert estimate == pytest.approx(life.args[0], rel=0.03)
    assert lower < life.args[0] < upper
    assert has_peak(fit)


def test_a_gamma_beyond_its_first_least_shape():
    life = stats.gamma(0.005)
    times = life.ppf(np.linspace(0.5, 1, 101)[:-1] + 0.0025)
    rows = {"time": [life.median(), *times], "earliest": [0, *times], "counts": [100] + [1] * 100}
    fit = lbnb.parametric(lbnb.Sample(**rows, **ORDINARY), "gamma")
    assert fit.summary.loc["shape", "estimate"] == pytest.approx(0.005, rel=0.03)
    assert has_peak(fit)


def test_a_steep_gompertz():
    # Far from zero it is the distribution of the least extreme value.
    times = stats.gumbel_l(1000, 0.5).ppf((np.arange(100) + 0.5) / 100)
    place, scale = stats.gumbel_l.fit(times)
    fit = lbnb.parametric(lbnb.Sample(times, **ORDINARY), "gompertz")
    assert fit.loglik == pytest.approx(stats.gumbel_l(place, scale).logpdf(times).sum(), abs=1e-5)
    assert has_peak(fit)


def entering_late(seed):
    """Adults who are followed for a few years, under a hazard that rises slowly with age."""
    rng = np.random.default_rng(seed)
    entry, x = rng.uniform(40, 75, 300), rng.normal(size=300)
    death = entry + rng.exponential(20 * np.exp((40 - entry) / 30 + x / 2))
    stop = entry + rng.uniform(1, 12, 300)
    return pd.DataFrame({"t": np.minimum(death, stop), "d": death <= stop, "a": entry, "x": x})


# In these samples the best point of the starting grid lies on the ridge.
@pytest.mark.parametrize("seed", [9, 12, 47])
def test_a_ridge_does_not_hide_a_higher_peak(seed):
    sample = lbnb.Sample("t", "d", "a", data=entering_late(seed))
    best = optimize.minimize(
        lambda logs: -loglik(member("loglogistic", logs), sample), np.log([7, 50])
    )
    fit = lbnb.parametric(sample, "loglogistic")
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-4)
    assert has_peak(fit)
    adjusted = lbnb.parametric(sample, "loglogistic", "x")
    assert has_peak(adjusted)
    assert adjusted.loglik > fit.loglik + 3


@pytest.mark.parametrize(("formula", "peak"), [(None, -593.61), ("log(bili) + albumin", -522.50)])
def test_the_liver_patients_by_age(reference_dir, formula, peak):
    rows = pd.read_csv(reference_dir / "data/pbc_by_age.csv")
    for table in (rows, rows[::-1], rows.sort_values("exit")):
        sample = lbnb.Sample("exit", "death", "entry", data=table, start=40)
        fit = lbnb.parametric(sample, "loglogistic", formula)
        assert fit.loglik == pytest.approx(peak, abs=0.005)
        assert has_peak(fit)


@pytest.mark.parametrize("formula", [None, "x"])
def test_a_gamma_at_its_bound_forecasts_the_same_in_any_order(formula):
    rng = np.random.default_rng(3)
    x = rng.normal(size=9000)
    lives = rng.weibull(0.5, 9000) * np.exp(0.4 * x)
    caught = rng.choice(9000, 300, p=lives / lives.sum())
    rows = pd.DataFrame({"t": lives[caught] * rng.random(300), "x": x[caught]})
    shuffled = (rows.sample(frac=1, random_state=k) for k in range(3))
    first, *others = (
        lbnb.parametric(lbnb.Sample("t", data=table, design="current-duration"), "gamma", formula)
        .forecast([1, 4])
        .to_frame()
        for table in shuffled
    )
    for other in others:
        assert_allclose(other, first, rtol=1e-6)
