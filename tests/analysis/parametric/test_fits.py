import lifelines
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from plain_families import MEMBERS, assert_peak, loglik, member

import lbnb

each_family = pytest.mark.parametrize("family", MEMBERS)
SCHEMES = {
    "unbiased": {"design": "unbiased", "censoring": 0.3},
    "truncated": {"design": "truncated", "censoring": 0.3},
    "length-biased": {"censoring": 0.3},
    "current-duration": {"design": "current-duration"},
    "area": {"bias": 2},
    "a function": {"bias": lambda t: 1 + np.log1p(t)},
}


def drawn(family, scheme, n=120, **changes):
    sample = lbnb.simulate(MEMBERS[family], n, **SCHEMES[scheme])
    rng = np.random.default_rng(1)
    data = sample.data.assign(x=rng.integers(0, 2, n), w=rng.integers(1, 4, n))
    return rebuilt(sample, data, **changes)


def rebuilt(sample, data, **changes):
    how = {"design": sample.design, "bias": sample.bias} | changes
    return lbnb.Sample("time", "event", "entry" if "entry" in data else None, data=data, **how)


@each_family
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_fit_is_the_peak_of_scipys_likelihood(family, scheme):
    sample = drawn(family, scheme)
    fit = lbnb.parametric(sample, family)
    coef = fit.summary["coef"].to_numpy()
    assert_peak(lambda logs: loglik(member(family, logs), sample), coef, fit.loglik)
    assert loglik(fit.distribution, sample) == pytest.approx(fit.loglik, abs=1e-6)
    assert fit.aic == pytest.approx(2 * len(coef) - 2 * fit.loglik)


@pytest.mark.parametrize("family", ["gamma", "gompertz"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_covariates_and_start(family, scheme):
    sample = drawn(family, scheme, start=None if scheme == "length-biased" else 0.4)
    fit, x = lbnb.parametric(sample, family, "x"), sample.data["x"].to_numpy()

    def height(logs):
        return sum(loglik(member(family, logs[:2], k * logs[2]), sample, x == k) for k in (0, 1))

    assert_peak(height, fit.summary["coef"].to_numpy(), fit.loglik)


def test_closed_forms():
    y = np.array([1.0, 2, 4, 9])
    for how, mean in [
        ({"design": "unbiased"}, 4),
        ({"design": "length-biased"}, 2),
        ({"bias": "area"}, 4 / 3),
        ({"design": "current-duration"}, 4),
        ({"entry": [0, 1, 1, 2], "event": [1, 1, 0, 1]}, 4),
    ]:
        fit = lbnb.parametric(lbnb.Sample(y, **how), "exponential")
        assert fit.distribution.mean() == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "peer", "names"),
    [
        ("exponential", lifelines.ExponentialFitter, ["lambda_"]),
        ("weibull", lifelines.WeibullFitter, ["rho_", "lambda_"]),
        ("loglogistic", lifelines.LogLogisticFitter, ["beta_", "alpha_"]),
        ("lognormal", lifelines.LogNormalFitter, ["sigma_"]),
    ],
)
def test_agrees_with_lifelines(family, peer, names):
    sample = drawn(family, "truncated", 3000)
    fit, theirs = (
        lbnb.parametric(sample, family),
        peer().fit(sample.time, sample.event, entry=sample.entry),
    )
    ours, expected = fit.summary.head(len(names)), theirs.summary.loc[names]
    assert fit.loglik == pytest.approx(theirs.log_likelihood_, abs=1e-5)
    assert_allclose(ours["estimate"], expected["coef"], rtol=1e-4)
    assert_allclose(ours["se"] * ours["estimate"], expected["se(coef)"], rtol=1e-3)


def test_a_regression_agrees_with_lifelines():
    heart = lbnb.datasets.load("heart")
    ours = lbnb.parametric(heart, "weibull", "age + surgery").summary.iloc[2:]
    theirs = lifelines.WeibullAFTFitter().fit(
        heart.data, "exit", "death", entry_col="entry", formula="age + surgery"
    )
    expected = theirs.summary.loc["lambda_"].loc[["age", "surgery"], ["coef", "se(coef)"]]
    assert_allclose(ours[["coef", "se"]], expected, rtol=2e-3)


@each_family
@pytest.mark.parametrize("scheme", ["truncated", "current-duration", "area"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_changes_only_the_scale(family, scheme, factor):
    sample = drawn(family, scheme)
    data = sample.data
    data[data.columns.intersection(["time", "entry"])] *= factor
    fit, other = (lbnb.parametric(s, family) for s in (sample, rebuilt(sample, data)))
    columns = ["estimate", "lower", "upper"]
    expected = fit.summary[columns]
    expected.loc["scale"] *= factor
    assert_allclose(other.summary[columns], expected, rtol=1e-5)
    assert_allclose(
        other.mrl(factor).to_frame()[columns], factor * fit.mrl(1).to_frame()[columns], rtol=1e-5
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_counts_are_repeated_rows_and_weights_have_no_scale(scheme):
    sample = drawn("weibull", scheme)
    data = sample.data

    def numbers(table, **how):
        fit = lbnb.parametric(rebuilt(sample, table, **how), "weibull", "x")
        mean = fit.mrl(1, {"x": 1}).to_frame()[["estimate", "lower", "upper"]]
        return [fit.loglik, *fit.summary[["coef", "se"]].to_numpy().ravel(), *mean.iloc[0]]

    repeated = data.loc[data.index.repeat(data["w"])]
    assert_allclose(numbers(data, counts="w"), numbers(repeated), rtol=1e-5)
    assert_allclose(numbers(data, weights="w"), numbers(data, weights=1e9 * data["w"]), rtol=1e-5)
    # Copies of a row within one cluster are that row with a weight.
    copies = numbers(repeated, cluster=repeated.index.to_numpy())
    assert_allclose(copies[1:], numbers(data, weights="w")[1:], rtol=1e-5)


def test_robust_errors_are_the_rows_influence():
    sample = drawn("gamma", "length-biased", 40)
    w = sample.data["w"].to_numpy(float)

    def summary(weights):
        return lbnb.parametric(rebuilt(sample, sample.data, weights=weights), "gamma").summary

    moved = [summary(w * (1 + 1e-3 * e))["coef"] - summary(w)["coef"] for e in np.eye(40)]
    assert_allclose(summary(w)["se"], np.linalg.norm(moved, axis=0) / 1e-3, rtol=3e-3)


@pytest.mark.parametrize("scheme", ["unbiased", "truncated", "length-biased"])
@pytest.mark.parametrize("formula", [None, "x"])
def test_splitting_a_spell_changes_nothing(scheme, formula):
    sample = drawn("weibull", scheme)
    data = sample.data.assign(entry=0 if sample.entry is None else sample.entry, who=range(120))
    middle = (data["entry"] + data["time"]) / 2
    spells = pd.concat([data.assign(time=middle, event=False), data.assign(entry=middle)])
    whole, split = (
        lbnb.parametric(s, "weibull", formula) for s in (sample, rebuilt(sample, spells, id="who"))
    )
    assert_allclose(split.summary, whole.summary, rtol=1e-4)
    assert_allclose(split.forecast(1).to_frame(), whole.forecast(1).to_frame(), rtol=1e-6)


@pytest.mark.parametrize("shape", [0.25, 300])
def test_extreme_shapes_need_no_help(shape):
    rng = np.random.default_rng(0)
    life = 5 * rng.weibull(shape, 3000)
    sample = lbnb.Sample(life, entry=np.minimum(1e-9 * rng.random(3000), life / 2))
    fit = lbnb.parametric(sample, "weibull")
    assert fit.summary.loc["shape", "estimate"] == pytest.approx(shape, rel=0.1)
    assert fit.loglik == pytest.approx(loglik(fit.distribution, sample), abs=1e-5)
