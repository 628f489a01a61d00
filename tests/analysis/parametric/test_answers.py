import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plain import numbers
from plain_families import MEMBERS, area, profile_drop
from scipy import stats

import lbnb

BREAKERS = lbnb.datasets.load("breakers")


def fitted(family, n=150, **how):
    sample = lbnb.simulate(MEMBERS[family], n, **(how or {"censoring": 0.3}))
    return sample, lbnb.parametric(sample, family)


@pytest.mark.parametrize("family", MEMBERS)
@pytest.mark.parametrize("t", [0.01, 1.5, 6])
def test_estimands_are_those_of_the_distribution(family, t):
    fit = fitted(family)[1]
    life = fit.distribution
    for result, expected in [
        (fit.survival(t), life.sf(t)),
        (fit.rmst(t), area(life.sf, 0, t)),
        (fit.mrl(t), area(life.sf, t) / life.sf(t)),
        (fit.mrl(t, horizon=7), area(life.sf, t, 7) / life.sf(t)),
        (fit.qrl(t, q=0.1), life.isf(0.9 * life.sf(t)) - t),
    ]:
        estimate, lower, upper = numbers(result)[0]
        assert estimate == pytest.approx(expected, rel=2e-6)
        assert lower <= estimate <= upper


@pytest.mark.parametrize("population", ["gamma(0.05)", "fisk(1.1)", "lognorm(3)", "gamma(900)"])
def test_means_of_extreme_members(population):
    family = {"f": "loglogistic", "g": "gamma", "l": "lognormal"}[population[0]]
    fit = lbnb.parametric(lbnb.simulate(population, 4000, design="unbiased"), family)
    assert numbers(fit.mrl(0))[0, 0] == pytest.approx(fit.distribution.mean(), rel=1e-5)


def test_answers_are_conditional_on_start():
    fit = lbnb.parametric(lbnb.datasets.load("channing", start=816), "weibull")
    life = fit.distribution
    assert_allclose(numbers(fit.survival([700, 900]))[:, 0], [1, life.sf(900) / life.sf(816)])
    assert_allclose(numbers(fit.rmst(900))[0, 0], 816 + area(life.sf, 816, 900) / life.sf(816))
    assert_allclose(numbers(fit.qrl(0))[0, 0], life.isf(life.sf(816) / 2))


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "loglogistic"])
def test_limits_are_where_the_profile_likelihood_has_fallen(family):
    sample, fit = fitted(family, 40, design="truncated", censoring=0.3)
    result = fit.qrl(1)
    for limit in numbers(result)[0, 1:]:
        drop = profile_drop(family, sample, fit, lambda d: d.isf(d.sf(1) / 2) - 1, limit)
        assert drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
        assert result.test(limit)["p"][0] == pytest.approx(0.05, abs=1e-4)


def test_normal_limits_and_bands():
    fit = lbnb.parametric(lbnb.Sample([1, 2, 4, 9], design="unbiased"), "exponential")
    assert_allclose(numbers(fit.mrl(0, method="na"))[0], 4 * np.exp([0, -0.97998, 0.97998]), 1e-4)
    fit = fitted("weibull")[1]
    band, pointwise = (numbers(fit.survival([0.5, 2, 4], band=b)) for b in (True, False))
    assert (band[:, 1] < pointwise[:, 1]).all()
    assert (band[:, 2] > pointwise[:, 2]).all()


def test_the_breakers():
    ranking = lbnb.parametric(BREAKERS, ["weibull", "lognormal", "gompertz"])
    assert list(ranking) == list(ranking.to_frame().index) == ["gompertz", "weibull", "lognormal"]
    assert_allclose(ranking.summary["mean"], [65.8473, 73.2607, 103.2941], rtol=1e-5)
    assert ranking["weibull"].loglik == pytest.approx(-1244.860989, abs=1e-5)
    assert ranking.best.family == "gompertz"
    forecast = ranking.forecast([5, 10]).to_frame().query("family == 'weibull'")
    assert_allclose(forecast["estimate"], [146.5461, 332.1685], rtol=1e-5)
    assert ranking.mrl(0).to_frame()["family"].tolist() == list(ranking)


@pytest.mark.parametrize("formula", [None, "x"])
def test_a_forecast_against_a_simulation_of_it(formula):
    rng = np.random.default_rng(0)
    data = lbnb.simulate(MEMBERS["weibull"], 600, design="truncated", censoring=0.7).data
    data["x"] = rng.integers(0, 2, 600)
    fit = lbnb.parametric(lbnb.Sample("time", "event", "entry", data=data), "weibull", formula)
    going, (shape, scale, *ratio) = data[~data["event"]], fit.summary["estimate"]
    life = stats.weibull_min(shape, scale=scale * np.prod(ratio) ** going["x"])
    chances = 1 - life.sf(going["time"] + 0.5) / life.sf(going["time"])
    _, estimate, lower, upper = fit.forecast(0.5).to_frame().iloc[0]
    assert estimate == pytest.approx(chances.sum(), rel=1e-6)
    alone = np.quantile((rng.random((4000, len(going))) < chances).sum(axis=1), [0.025, 0.975])
    assert lower < alone[0] - 3
    assert upper > alone[1] + 3


def test_a_forecast_from_a_known_model_has_binomial_limits():
    sample = lbnb.Sample([1, 1], [1, 0], counts=[10**9, 100], design="unbiased")
    frame = lbnb.parametric(sample, "exponential").forecast([0, 0.5, 1e3]).to_frame()
    assert list(frame) == ["ahead", "estimate", "lower", "upper"]
    limits = stats.binom.ppf([0.025, 0.975], 100, 1 - np.exp(-0.5))
    assert_allclose(frame[["lower", "upper"]], [[0, 0], limits, [100, 100]])


@pytest.mark.parametrize("kind", [None, "hazard", "probability"])
def test_figures_show_the_distribution(kind):
    from matplotlib.figure import Figure

    fit = lbnb.parametric(BREAKERS, "gompertz")
    fitted_line, observed = fit.plot(Figure().add_subplot(), kind=kind).lines[:2]
    (t, shown), life = fitted_line.get_data(), fit.distribution
    expected = {"hazard": life.pdf(t) / life.sf(t), "probability": np.log(-life.logsf(t + 1e-300))}
    assert_allclose(shown, expected.get(kind, life.sf(t)), rtol=1e-6)
    if kind is None:
        t, heights = observed.get_data()
        assert_allclose(heights, numbers(lbnb.survival(BREAKERS, t))[:, 0])


@pytest.mark.parametrize("ending", ["docx", "xlsx", "tex", "json", "png"])
def test_results_are_saved(tmp_path, ending):
    ranking = lbnb.parametric(BREAKERS, ["weibull", "gompertz"])
    for k, result in enumerate([ranking, ranking.best, ranking.forecast(5), ranking.qrl(0)]):
        result.save(path := tmp_path / f"{k}.{ending}")
        assert path.stat().st_size > 50
        assert "maximum likelihood" in result.methods_text()
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
