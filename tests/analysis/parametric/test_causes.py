import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plain import numbers
from plain_families import area
from scipy import stats

import lbnb

WEAR, SHOCK = stats.weibull_min(2.5, scale=4), stats.expon(scale=5)


def fleet(n=400, seed=0):
    """Two independent causes, in a cross-section that is followed for a while."""
    rng = np.random.default_rng(seed)
    wear, shock = (cause.rvs(20 * n, random_state=rng) for cause in (WEAR, SHOCK))
    life, entry = np.minimum(wear, shock), rng.uniform(0, 10, 20 * n)
    stop = entry + rng.uniform(0, 3, 20 * n)
    why = np.where(life > stop, "censored", np.where(wear < shock, "wear", "shock"))
    rows = pd.DataFrame({"time": np.minimum(life, stop), "entry": entry, "why": why})
    rows = rows[life > entry][:n].reset_index(drop=True)
    return rows.assign(x=np.arange(n) % 2, k=rng.integers(1, 4, n), site=np.arange(n) % 40)


ROWS = fleet()


def sample_of(rows=ROWS, **how):
    return lbnb.Sample("time", data=rows, **{"entry": "entry", "cause": "why"} | how)


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"design": "unbiased"},
        {"start": 1},
        {"counts": "k"},
        {"weights": "k", "cluster": "site"},
    ],
)
@pytest.mark.parametrize("formula", [None, "x"])
def test_the_other_causes_censor(how, formula):
    recoded = sample_of(event=ROWS["why"] == "wear", cause=None, **how)
    fit = lbnb.parametric(sample_of(**how), "weibull", formula, cause="wear")
    pd.testing.assert_frame_equal(fit.summary, lbnb.parametric(recoded, "weibull", formula).summary)


def test_spells_are_honoured():
    cut, rows = (ROWS["entry"] + ROWS["time"]) / 2, ROWS.assign(who=ROWS.index)
    spells = pd.concat([rows.assign(time=cut, why="censored"), rows.assign(entry=cut)])
    whole, split = (
        lbnb.parametric(sample, "weibull", "x", cause="wear")
        for sample in (sample_of(), sample_of(spells, id="who"))
    )
    assert_allclose(split.summary, whole.summary, rtol=1e-4)
    assert_allclose(split.forecast(1).to_frame(), whole.forecast(1).to_frame(), rtol=1e-5)


def test_every_lifetime_is_said_to_be_of_the_cause_alone():
    ranking = lbnb.parametric(sample_of(), ["weibull", "gamma"], cause="wear")
    fit = ranking["weibull"]
    for result in (fit.survival(2), fit.mrl(0), fit.rmst(2), ranking.qrl(0)):
        assert "acted alone" in result.to_frame()["note"][0]
        assert "cause-specific hazard of wear" in result.methods_text()
    for result in (fit, ranking):
        assert "if cause wear acted alone" in " ".join(repr(result).split())
        assert "Every cause counts" not in repr(result)
    assert "with no other cause" in fit.plot(Figure().add_subplot()).get_ylabel()
    _, lower, upper = numbers(fit.qrl(0))[0]
    assert lower < WEAR.median() < upper


def test_the_chance_while_other_causes_act_is_the_incidence():
    _, lower, upper = numbers(lbnb.incidence(sample_of(start=0.5), 3, cause="wear"))[0]
    share = area(lambda t: WEAR.pdf(t) * SHOCK.sf(t), 0.5, 3) / (WEAR.sf(0.5) * SHOCK.sf(0.5))
    assert lower < share < upper < 1 - WEAR.sf(3) / WEAR.sf(0.5)


def test_a_forecast_counts_those_in_service_and_allows_for_the_other_causes():
    sample, ahead = sample_of(rows := fleet(150)), [0.5, 3, 100]
    best = {why: lbnb.parametric(sample, cause=why).best for why in ("wear", "shock")}
    own, other = (fit.distribution for fit in best.values())
    ages, forecast = (
        rows.query("why == 'censored'")["time"].to_numpy(),
        best["wear"].forecast(ahead),
    )

    def rate(t):
        return (own.pdf(ages + t) * other.sf(ages + t) / (own.sf(ages) * other.sf(ages))).sum()

    frame = forecast.to_frame()
    assert_allclose(frame["estimate"], [area(rate, 0, min(h, 60)) for h in ahead], rtol=2e-4)
    assert f"the {len(ages)} still" in " ".join(repr(forecast).split())
    assert "Other causes may come first" in forecast.methods_text()
    # In the end everyone has an event from one cause or the other, and either count is uncertain.
    rest = best["shock"].forecast(100).to_frame().iloc[0]
    assert frame["estimate"][2] + rest["estimate"] == pytest.approx(len(ages), rel=2e-4)
    assert frame["lower"][2] + rest["upper"] == pytest.approx(len(ages), abs=1)


def test_a_forecast_takes_in_the_error_of_the_other_fit():
    # Few events of either cause, and many in service: the fits' error is nearly all.
    spread = np.random.default_rng(0).exponential(size=425)
    rows = {"time": [*spread, 0], "why": ["a"] * 400 + ["b"] * 25 + ["censored"]}
    counts = [1] * 425 + [10**6]
    sample = lbnb.Sample("time", cause="why", data=rows, counts=counts, design="unbiased")
    row = lbnb.parametric(sample, "exponential", cause="a").forecast(4).to_frame().iloc[0]
    error = (row["upper"] - row["lower"]) / 10**6 / (2 * 1.96)
    assert error == pytest.approx(np.sqrt(400 * 25 / 425**3), rel=0.3)


def test_grouped_events_from_other_causes_censor_at_their_midpoints():
    ended = ROWS["why"] != "censored"
    rows = ROWS.assign(low=np.floor(ROWS["time"]), entry=0, k=1000)
    rows["time"] = rows["low"] + ended
    rows = rows[rows["time"] > 0]
    fit, large = (
        lbnb.parametric(sample_of(rows, earliest="low", counts=k), "weibull", cause="wear")
        for k in (None, "k")
    )
    recoded = rows.assign(time=rows["time"] - 0.5 * (rows["why"] == "shock"))
    same = sample_of(recoded, earliest="low", event=rows["why"] == "wear", cause=None)
    assert fit.loglik == pytest.approx(lbnb.parametric(same, "weibull").loglik)
    assert "censored at the midpoints" in fit.methods_text()
    assert "other-causes-grouped" in codes(large) - codes(fit)


def test_a_length_biased_design_is_refused_and_the_truncated_one_is_right():
    rows = fleet(5000)
    with pytest.raises(lbnb.DataError, match=r'lifetime from all causes.*`design="truncated"`'):
        lbnb.parametric(sample_of(rows, design="length-biased"), "weibull", cause="wear")
    fit = lbnb.parametric(sample_of(rows, design="truncated"), "weibull", cause="wear")
    assert_allclose(fit.summary["estimate"], [2.5, 4], rtol=0.05)


@pytest.mark.parametrize(
    ("how", "cure"),
    [
        ({}, 'assumed: if everyone was followed from the origin, give `design="unbiased"`'),
        ({"design": "length-biased"}, "With times of `entry=`"),
        ({"bias": "area"}, "ask for none. For each cause's share, use incidence"),
    ],
)
def test_the_cure_without_entries(how, cure):
    sample = sample_of(ROWS.query("why != 'censored'"), entry=None, **how)
    with pytest.raises(lbnb.DataError, match=cure):
        lbnb.parametric(sample, "weibull", cause="wear")
    assert np.isfinite(lbnb.parametric(sample, "weibull").loglik)
    assert numbers(lbnb.incidence(sample, 99))[:, 0].sum() == pytest.approx(1)


def test_the_only_cause_is_all_causes():
    sample = sample_of(ROWS.replace("shock", "wear"), design="length-biased")
    one, every = (lbnb.parametric(sample, "weibull", cause=c) for c in ("wear", None))
    assert repr(one) == repr(every)


@pytest.mark.parametrize(
    ("sample", "cause", "message"),
    [
        (lambda: lbnb.Sample([1, 2], design="current-duration"), "wear", "from all causes"),
        (lambda: sample_of(cause=None), "wear", "`cause=`"),
        (sample_of, "waer", "Did you mean 'wear'"),
        (sample_of, ["wear", "shock"], "Fit one for each"),
        (lambda: sample_of().where(why=["shock", "censored"]), "wear", "event from cause wear"),
    ],
)
def test_mistakes_are_explained(sample, cause, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.parametric(sample(), "weibull", cause=cause)
