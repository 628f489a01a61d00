"""The product-limit and Vardi's estimator."""

import numpy as np
import plain
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose
from plain import cohort, numbers, row

import lbnb
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.intervals import Intervals, Settings
from lbnb._inference.intervals.methods import METHODS
from lbnb._inference.intervals.question import Question
from lbnb._inference.models.vardi import solver as vardi_solver
from lbnb._inference.models.vardi.model import VardiModel


def test_product_limit_agrees_with_lifelines():
    sample, times = lbnb.datasets.load("aids"), [1, 2, 3, 5]
    theirs = KaplanMeierFitter().fit(sample.time, sample.event, entry=sample.entry)
    assert_allclose(numbers(lbnb.survival(sample, times))[:, 0], theirs.predict(times))
    assert_allclose(row(lbnb.qrl(sample, 0))["estimate"], theirs.median_survival_time_)


def test_greenwood_by_hand():
    # At risk 3, 3, 2 at the deaths 2, 3, 5, so S(5) = 2/3 · 2/3 · 1/2.
    sample = lbnb.Sample([5, 2, 6, 3, 4], [1, 1, 0, 1, 0], [0, 1, 3, 0, 2])
    found = lbnb.survival(sample, 5, method="na")
    variance = (2 / 9) ** 2 * (1 / 6 + 1 / 6 + 1 / 2)
    assert_allclose(row(found)["estimate"], 2 / 9)
    assert_allclose(found.test(0.5)["statistic"], (0.5 - 2 / 9) ** 2 / variance)


def area(after, until):
    def functional(times, hazards):
        inside = (times > after) & (times <= until)
        heights = np.append(1, np.cumprod(1 - hazards[inside]))
        return heights @ np.diff([after, *times[inside], until])

    return functional


@pytest.mark.parametrize("seed", range(4))
def test_hazard_limits_agree_with_a_general_optimiser(seed):
    sample = cohort(seed, 25, 0.3, "truncated")
    cases = [
        (lbnb.mrl(sample, 1.2, horizon=3), area(1.2, 3)),
        (lbnb.rmst(sample, 2.5), area(0, 2.5)),
        (lbnb.survival(sample, 2.2), lambda times, h: np.prod(1 - h[times <= 2.2])),
    ]
    for result, functional in cases:
        for limit in numbers(result)[0, 1:]:
            assert_allclose(plain.hazard_statistic(sample, functional, limit), plain.C95, rtol=1e-5)


@pytest.mark.parametrize("estimand", [lbnb.mrl, lbnb.rmst, lbnb.survival, lbnb.qrl])
def test_entry_at_zero_gives_the_unbiased_numbers(estimand):
    y, options = np.round(cohort(1, 60).time, 1), {"at": [1.5, 2, 3], "method": ["el", "tel", "na"]}
    expected = numbers(estimand(lbnb.Sample(y, design="unbiased"), **options))
    assert_allclose(numbers(estimand(lbnb.Sample(y, entry=0 * y), **options)), expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["mrl", "rmst", "qrl", "survival"])
@pytest.mark.parametrize("method", ["el", "na"])
def test_vardi_with_nobody_censored_gives_the_complete_numbers(name, method):
    y, times = np.round(cohort(2, 60).time, 1), np.array([1.5, 2, 3])
    with np.errstate(all="ignore"):
        target = Question(ESTIMANDS[name], times).put_to(VardiModel(y, y > 0))
        limits = Intervals(target, Settings()).limits(METHODS[method])
    expected = getattr(lbnb, name)(y, times, method=method)
    assert_allclose(
        np.c_[target.estimate, limits.lower, limits.upper], numbers(expected), rtol=1e-8
    )
    assert target.n_informative.tolist() == expected.to_frame()["n_informative"].tolist()


def test_vardi_by_hand():
    # With a death at 1 and a censoring at 2 the likelihood is p₁ · p₂/2, so p = (1/2, 1/2).
    result = lbnb.mrl(lbnb.Sample([1, 2], [1, 0]), 0)
    assert_allclose(row(result)["estimate"], 4 / 3)
    assert "longest time, 2, is censored" in row(result)["note"]


def test_a_life_censored_at_a_death_outlasts_it():
    # The likelihood is p₁ · (p₂/2) · p₂², so p = (1/4, 3/4), and the masses p/t are as 2 to 3.
    sample = lbnb.Sample([1, 1, 2, 2], [1, 0, 1, 1], design="length-biased")
    assert_allclose(row(lbnb.mrl(sample, 0))["estimate"], 1.6)
    assert_allclose(row(lbnb.survival(sample, 1))["estimate"], 0.6)


def test_nothing_is_known_beyond_a_longest_time_that_is_censored():
    sample = lbnb.Sample([1, 2], [1, 0], design="length-biased")
    assert_allclose(row(lbnb.survival(sample, 2))["estimate"], 1 / 3)
    for estimand in (lbnb.mrl, lbnb.qrl):
        assert row(estimand(sample, 2))["note"].startswith("Not estimable")


@pytest.mark.parametrize("n", [15, 200, 2000])
@pytest.mark.parametrize("censoring", [0.9, 0.99])
def test_vardi_converges_when_nearly_all_are_censored(n, censoring):
    for seed in range(4):
        sample = lbnb.simulate("expon()", n, censoring=censoring, rng=seed)
        for estimand in (lbnb.mrl, lbnb.rmst, lbnb.qrl):
            result = estimand(sample, [0.5, 1], method=["el", "na-boot"], resamples=10)
            frame = result.to_frame().query("method == 'el'")
            assert not frame["note"].str.contains("converge").any()
        # No time would gain from more mass: the condition for a maximum, in plain sums.
        model, y = VardiModel(sample.time, sample.event), sample.time
        times = model.curve().times
        masses = -np.diff(np.cumprod(np.append(1, model.curve().passing[0])))
        could_be = times > y[~sample.event, None]
        gain = (could_be / (could_be @ masses)[:, None]).sum(axis=0)
        ended = np.isin(times, y[sample.event])
        gain[ended] += 1 / masses[ended]
        assert (gain <= n * times / (masses @ times) * (1 + 1e-6)).all()


@pytest.mark.parametrize(
    ("seed", "censoring", "decimals"), [(0, 0.3, 9), (1, 0.3, 9), (2, 0.7, 9), (3, 0.4, 0)]
)
@pytest.mark.parametrize("estimand", ["mrl", "rmst", "survival"])
def test_vardi_limits_agree_with_plain_em(seed, censoring, decimals, estimand):
    drawn = cohort(seed, 30, censoring)
    sample = lbnb.Sample(np.round(drawn.time + 0.5, decimals), drawn.event, design="length-biased")
    estimate, *limits = numbers(getattr(lbnb, estimand)(sample, 2.3))[0]
    times, masses, peak = plain.vardi_masses(sample.time, sample.event)
    a, b = plain.terms(estimand, times, 2.3)
    assert_allclose(estimate, masses @ a / (masses @ b), rtol=1e-6)
    for limit in limits:
        _, _, top = plain.vardi_masses(
            sample.time, sample.event, lambda _, x=limit: a - x * b, 1500
        )
        assert_allclose(2 * (peak - top), plain.C95, rtol=1e-4)


@pytest.mark.parametrize("design", ["length-biased", "truncated", "unbiased"])
def test_normal_error_is_the_curvature_of_the_likelihood_and_near_the_bootstrap(design):
    result = lbnb.mrl(cohort(3, 400, 0.3, design), 1.2, horizon=4, method=["el", "na", "na-boot"])
    likelihood, normal, bootstrap = result.test(row(result)["estimate"] + 2e-4)["statistic"]
    assert_allclose(normal, likelihood, rtol=0.01)
    assert_allclose(normal, bootstrap, rtol=0.25)


def test_failure_to_converge_is_said(monkeypatch):
    monkeypatch.setattr(vardi_solver, "MAX_STEPS", 2)
    result = row(lbnb.mrl(cohort(4, 100, 0.5), 1))
    assert np.isnan(result["lower"])
    assert "The fit did not converge" in result["note"]
    assert "search for it did not converge" in result["note"]


@pytest.mark.parametrize("decimals", [1, 12])
def test_stationarity_agrees_with_all_pairs(decimals):
    sample = cohort(5, 80, 0.3)
    y, a = np.round(sample.time + 0.1, decimals), np.round(sample.entry, decimals)
    v = np.round(y - a, decimals)
    h = 1.0 * sample.event * (a[:, None] > v) - (a[:, None] < v)
    z = (
        np.sqrt(80)
        * h.mean()
        / np.sqrt(np.mean((h.mean(axis=1) + h.mean(axis=0) - 2 * h.mean()) ** 2))
    )
    assert_allclose(lbnb.stationarity(lbnb.Sample(y, sample.event, a)).statistic, z)
