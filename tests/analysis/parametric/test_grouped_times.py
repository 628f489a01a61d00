from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plain import numbers
from plain_families import MEMBERS, area, assert_peak, grouped_loglik, member
from scipy import optimize, stats

import lbnb
from lbnb._data.sample.sample import data_of, sample_with

SURVEY = {"design": "current-duration"}
# The design, and any weight that the sample's `bias` stands for.
SCHEMES = {
    "unbiased": ("unbiased", None),
    "truncated": ("truncated", None),
    "length-biased with entries": ("length-biased", None),
    "length-biased": ("length-biased", lambda t: t),
    "area": ("length-biased", lambda t: t**2),
    "a function": ("length-biased", lambda t: 1 + np.log1p(t)),
    "current-duration": ("current-duration", None),
}
each_scheme = pytest.mark.parametrize("scheme", SCHEMES)


def codes(result):
    return {note.code for note in result.notes}


def table_for(scheme, life=MEMBERS["weibull"], n=60, seed=0):
    """Times in classes of one unit, with a few exact. Under follow-up, some are censored."""
    (design, weight), rng = SCHEMES[scheme], np.random.default_rng(seed)
    t = life.rvs(size=50 * n, random_state=rng)
    if design in ("length-biased", "current-duration"):
        chances = weight(t) if weight else t
        t = rng.choice(t, len(t), p=chances / chances.sum())
    age = rng.uniform(0, 2 if design == "truncated" else t, len(t)) * (design != "unbiased")
    t, age = t[t > age][:n], age[t > age][:n]
    stop = np.ceil(age) + rng.integers(1, 4, n) if weight is None else np.inf
    event, high = t <= stop, np.minimum(np.ceil(t), stop)
    low = np.where(event, high - 1, high)
    if design == "current-duration":
        t, event, low = age, np.full(n, False), np.minimum(np.floor(age), 3)
        high = np.where(low == 3, np.inf, low + 1)
    exact = (np.arange(n) < 3) & (t < high) & (high < np.inf)
    rows = {"low": np.where(exact, t, low), "high": np.where(exact, t, high), "event": event}
    has_entry = weight is None and design != "current-duration"
    others = {"x": np.arange(n) % 2, "k": rng.integers(1, 4, n), "mass": 1}
    return pd.DataFrame({**rows, "entry": age * has_entry, **others})


def sample_of(scheme, rows, **how):
    design, weight = SCHEMES[scheme]
    time = rows["high"]
    if design == "current-duration":
        time = time.astype(str).where(time < np.inf, rows["low"].astype(str) + "+")
    elif weight is None:
        how = {"event": "event", "entry": "entry"} | how
    bias = {"area": "area", "a function": weight}.get(scheme)
    return lbnb.Sample(time, data=rows, earliest="low", design=design, bias=bias, **how)


def returns_by_month(scale=1):
    """Six months' sales of 2,000 each, and the returns in each month of service."""
    returned = [8, 14, 18, 22, 24, 26]
    rows = [(k + 1, 1, returned[k]) for age in range(1, 7) for k in range(age)]
    rows += [(age, 0, 2000 - sum(returned[:age])) for age in range(1, 7)]
    rows = pd.DataFrame(rows, columns=["month", "failed", "units"])
    return rows.assign(after=rows["month"] - 1, units=scale * rows["units"])


def warranty(rows, time="month", **how):
    return lbnb.Sample(time, "failed", data=rows, counts="units", design="unbiased", **how)


@pytest.mark.parametrize(
    ("scheme", "family"),
    [(scheme, "weibull") for scheme in SCHEMES]
    + [
        (s, f) for s in ("truncated", "area", "current-duration") for f in MEMBERS if f != "weibull"
    ],
)
def test_the_fit_is_the_peak_of_scipys_likelihood(scheme, family):
    rows, (design, weight) = table_for(scheme, MEMBERS[family]), SCHEMES[scheme]
    fit = lbnb.parametric(sample_of(scheme, rows), family)

    def height(logs):
        return grouped_loglik(member(family, logs), rows, design, weight=weight)

    assert_peak(height, fit.summary["coef"].to_numpy(), fit.loglik)


@each_scheme
def test_covariates_counts_and_start(scheme):
    rows, (design, weight) = table_for(scheme, n=90), SCHEMES[scheme]
    start = 0 if scheme == "length-biased with entries" else 1
    fit = lbnb.parametric(sample_of(scheme, rows, counts="k", start=start), "weibull", "x")

    def height(logs):
        return sum(
            grouped_loglik(member("weibull", logs[:2], x * logs[2]), part, design, start, weight)
            for x, part in rows.assign(mass=rows["k"]).groupby("x")
        )

    assert_peak(height, fit.summary["coef"].to_numpy(), fit.loglik)


@pytest.mark.parametrize("scheme", ["truncated", "length-biased", "current-duration"])
def test_weights_clusters_row_order_and_the_unit(scheme):
    rows = table_for(scheme)

    def answers(table, unit=1, **how):
        fit = lbnb.parametric(sample_of(scheme, table, **how), "weibull", "x")
        mean = numbers(fit.mrl(unit, {"x": 1}))[0] / unit
        return [*fit.summary["se"], *mean]

    weighted, repeated = answers(rows, weights="k"), rows.loc[rows.index.repeat(rows["k"])]
    assert_allclose(answers(repeated, cluster=repeated.index.to_numpy()), weighted, rtol=1e-4)
    scaled = rows.assign(**{name: 1e5 * rows[name] for name in ("low", "high", "entry", "k")})
    assert_allclose(answers(scaled[::-1], 1e5, weights="k"), weighted, rtol=1e-4)


@pytest.mark.parametrize("scheme", ["unbiased", "truncated", "length-biased with entries"])
def test_splitting_a_spell_changes_nothing(scheme):
    rows = table_for(scheme).assign(who=range(60))
    long = rows["low"] > rows["entry"]
    cut = (rows["entry"] + rows["low"])[long] / 2
    first = rows[long].assign(low=cut, high=cut, event=False)
    spells = pd.concat([first, rows[long].assign(entry=cut), rows[~long]], ignore_index=True)
    whole, split = (
        lbnb.parametric(sample, "weibull", "x")
        for sample in (sample_of(scheme, rows), sample_of(scheme, spells, id="who"))
    )
    assert_allclose(split.summary, whole.summary, rtol=1e-4)
    assert_allclose(split.forecast(1).to_frame(), whole.forecast(1).to_frame(), rtol=1e-6)


@pytest.mark.parametrize("scheme", ["unbiased", "area", "current-duration"])
@pytest.mark.parametrize("width", [1e-8, 1e-4])
def test_a_narrow_interval_is_an_exact_time(scheme, width):
    t = MEMBERS["gamma"].rvs(50, random_state=0)
    rows = pd.DataFrame({"low": t, "high": t, "event": True, "entry": 0})
    exact, narrow = (
        lbnb.parametric(sample_of(scheme, table), "weibull")
        for table in (rows, rows.assign(low=t * (1 - width)))
    )
    assert_allclose(narrow.summary, exact.summary, rtol=1e-3, atol=2e-4)
    assert narrow.loglik == pytest.approx(exact.loglik + np.log(t * width).sum(), abs=1e-2)


@pytest.mark.parametrize("scheme", ["truncated", "length-biased with entries"])
def test_a_change_of_design_cuts_the_intervals_at_entry(scheme):
    rows = table_for(scheme)
    changed = sample_with(data_of(sample_of("unbiased", rows)).redrawn(SCHEMES[scheme][0], None))
    fits = [lbnb.parametric(sample, "weibull") for sample in (changed, sample_of(scheme, rows))]
    assert fits[0].loglik == pytest.approx(fits[1].loglik)


def test_by_hand():
    # Half of those at risk fail in each month, so the exponential's median is one month.
    halves = {"month": [1, 2, 2], "after": [0, 1, 2], "failed": [1, 1, 0], "units": [4, 2, 2]}
    fit = lbnb.parametric(warranty(halves, earliest="after"), "exponential")
    assert (fit.distribution.median(), fit.loglik) == pytest.approx((1, 12 * np.log(0.5)))
    # Exponential durations are exponential too, and a top code censors: the mean is 12 / 3.
    survey = lbnb.parametric(lbnb.Sample(["1", "2", "4", "5+"], **SURVEY), "exponential")
    assert survey.distribution.mean() == pytest.approx(4)
    # Half round to zero, so half a unit is the median.
    rounded = lbnb.Sample(["0", "1+"], counting="nearest", **SURVEY)
    assert lbnb.parametric(rounded, "exponential").distribution.median() == pytest.approx(0.5)


def test_returns_by_month_and_the_advice_that_leads_there():
    rows = returns_by_month()
    (advice,) = [
        n for n in lbnb.parametric(warranty(rows), "weibull").notes if n.code == "rounded-times"
    ]
    assert "returns by month, give the start of that period as `earliest=`" in advice
    fit = lbnb.parametric(warranty(rows, earliest="after"), "weibull")
    # From R's survreg.
    assert fit.loglik == pytest.approx(-1897.846263, abs=1e-5)
    assert fit.forecast(6).to_frame()["estimate"][0] == pytest.approx(978.5709, rel=1e-5)
    assert not codes(fit) & {"rounded-times", "poor-family"}
    assert "known only to lie in an interval: 330 events" in repr(fit)
    assert "contributed the probability of its interval" in fit.methods_text()
    moved = warranty(rows, "after", counting="completed")
    assert "`earliest=`" in " ".join(lbnb.parametric(moved, "weibull").forecast(6).notes)


def test_intervals_are_where_the_profile_likelihood_has_fallen():
    rows = table_for("current-duration", n=300)
    fit = lbnb.parametric(sample_of("current-duration", rows), "weibull")
    for mean in numbers(fit.mrl(0))[0, 1:]:

        def depth(shape, mean=mean):
            life = stats.weibull_min(shape, scale=mean / stats.weibull_min(shape).mean())
            return fit.loglik - grouped_loglik(life, rows, "current-duration")

        drop = optimize.minimize_scalar(depth, bounds=(0.5, 5), method="bounded").fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@pytest.mark.parametrize("formula", [None, "x"])
def test_a_forecast_averages_over_the_interval_of_each_duration(formula):
    rows = table_for("current-duration", n=200)
    fit = lbnb.parametric(sample_of("current-duration", rows), "weibull", formula)
    shape, scale, *ratio = fit.summary["estimate"]
    expected = 0
    for (low, high, x), count in rows.value_counts(["low", "high", "x"]).items():
        sf = stats.weibull_min(shape, scale=scale * np.prod(ratio) ** x).sf
        if low == high:
            expected += count * (1 - sf(low + 0.5) / sf(low))
        else:
            expected += count * (1 - area(sf, low + 0.5, high + 0.5) / area(sf, low, high))
    now, soon = fit.forecast([0, 0.5]).to_frame().to_numpy()[:, 1:]
    assert now.tolist() == [0, 0, 0]
    assert soon[0] == pytest.approx(expected, rel=1e-6)
    assert soon[1] < soon[0] < soon[2]


def expected_answers(life, edges, n=10**6):
    """How many of a survey's durations lie between each two edges, with no sampling error."""
    pairs = pairwise(edges)
    return np.rint([n * area(life.sf, *pair) / life.mean() for pair in pairs])


def test_the_advice_for_durations_rounded_to_the_nearest_unit():
    life, months = stats.weibull_min(0.8, scale=6), np.arange(120)
    how = {"counts": expected_answers(life, [0, *(months + 0.5)]), **SURVEY}
    once_advised = lbnb.parametric(lbnb.Sample(months, start=0.5, **how), "weibull")
    (advice,) = [note for note in once_advised.notes if note.code == "rounded-times"]
    assert 'counting="nearest"' in advice
    assert "start" not in advice.replace("start of that period", "")
    median = lbnb.parametric(lbnb.Sample(months, counting="nearest", **how), "weibull").qrl(0)
    assert numbers(median)[0, 0] == pytest.approx(life.median(), rel=5e-3)
    assert not codes(median) & {"rounded-times", "poor-family"}


def test_the_advice_for_steps_that_are_not_one_unit():
    life, upper = stats.weibull_min(1.5, scale=9), np.arange(3, 60, 3)
    how = {"counts": expected_answers(life, [0, *upper]), **SURVEY}
    notes = lbnb.parametric(lbnb.Sample(upper, **how), "weibull").notes
    (advice,) = [note for note in notes if note.code == "rounded-times"]
    assert "earliest" in advice
    assert "counting" not in advice
    fit = lbnb.parametric(lbnb.Sample(upper, earliest=upper - 3, **how), "weibull")
    assert fit.distribution.median() == pytest.approx(life.median(), rel=1e-3)


def test_a_fine_step_matters_in_a_large_sample():
    days = np.arange(1, 200)
    shares = -np.diff(stats.weibull_min(2, scale=50).sf(np.arange(200)))
    for n, warns in [(2_000, False), (200_000, True)]:
        sample = lbnb.Sample(days, counts=np.rint(n * shares), design="unbiased")
        assert ("rounded-times" in codes(lbnb.parametric(sample, "weibull"))) == warns


@pytest.mark.parametrize("design", ["unbiased", "current-duration"])
def test_completed_units_stay_at_midpoints_and_say_when_that_matters(design):
    life, years = stats.weibull_min(1.3, scale=4), np.arange(40)
    shares = -np.diff(life.sf(np.arange(41)))
    if design == "current-duration":
        shares = expected_answers(life, np.arange(41)) / 1e6

    def fitted(time, n, **how):
        sample = lbnb.Sample(time, counts=np.rint(n * shares), design=design, **how)
        return lbnb.parametric(sample, "weibull")

    small, large = (fitted(years, n, counting="completed") for n in (60, 10**6))
    assert_allclose(small.summary, fitted(years + 0.5, 60).summary, rtol=1e-6)
    assert "rounded-times" in codes(large) - codes(small)
    exact = fitted(years + 1, 10**6, earliest=years)
    assert_allclose(exact.summary["estimate"], [1.3, 4], rtol=1e-3)
    gap = np.abs((large.summary - exact.summary)["coef"] / large.summary["se"]).max()
    (advice,) = [note for note in large.notes if note.code == "rounded-times"]
    assert 0.9 * gap < float(advice.split("by about ")[1].split()[0]) < 2 * gap


@pytest.mark.filterwarnings("ignore::lbnb.LbnbWarning")
def test_the_advice_for_completed_units_with_censoring_and_entries():
    rng = np.random.default_rng(0)
    life, entry = 4 * rng.weibull(1.3, 100_000), rng.uniform(0, 5, 100_000)
    stop, seen = entry + rng.uniform(0, 10, 100_000), life > entry
    time, entry = np.floor([np.minimum(life, stop), entry])[:, seen]
    event = (life <= stop)[seen]
    doubted = lbnb.parametric(lbnb.Sample(time, event, entry, counting="completed"), "weibull")
    assert "Add ½ to each entry" in " ".join(doubted.notes)
    cured = lbnb.Sample(time + np.where(event, 1, 0.5), event, entry + 0.5, earliest=time)
    assert_allclose(lbnb.parametric(cured, "weibull").summary["estimate"], [1.3, 4], rtol=0.015)


@pytest.mark.parametrize(("counting", "first"), [("nearest", 0.5), ("completed", 1)])
def test_the_advice_for_events_at_zero(counting, first):
    life, units = stats.weibull_min(1.2, scale=10), np.arange(80)
    counts = np.rint(-10_000 * np.diff(life.sf([0, *(units + first)])))
    how = {"counts": counts, "design": "unbiased"}
    with pytest.raises(lbnb.DataError, match=f'counting="{counting}"'):
        lbnb.parametric(lbnb.Sample(units, **how), "weibull")
    fit = lbnb.parametric(lbnb.Sample(units, counting=counting, **how), "weibull")
    assert fit.distribution.median() == pytest.approx(life.median(), rel=0.01)


def test_top_codes_are_at_least_that_long():
    life = stats.weibull_min(0.8, scale=16)
    months = np.arange(120)
    counts = expected_answers(life, [0, *(months[:-1] + 0.5), np.inf])
    answers = [*map(str, months[:-1]), "119+"]
    sample = lbnb.Sample(answers, counts=counts, counting="nearest", **SURVEY)
    fit = lbnb.parametric(sample, "weibull")
    assert fit.distribution.median() == pytest.approx(life.median(), rel=1e-3)
    assert "Top-coded durations" in fit.methods_text()


def test_top_codes_among_exact_durations_censor_the_surveys_curve():
    fit = lbnb.parametric(lbnb.Sample(["1", "2", "4", "5+"], **SURVEY), "exponential")
    times, heights = fit.plot(Figure().add_subplot()).lines[1].get_data()
    assert_allclose([times, heights], [[0, 1, 2, 4, 5], [1, 0.75, 0.5, 0.25, 0.25]])


def test_a_start_within_a_completed_unit_is_moved_to_a_whole_one():
    life, months = stats.weibull_min(1.2, scale=20), np.arange(150)
    how = {"counts": expected_answers(life, np.arange(151), 20_000), "counting": "completed"}
    cut, whole = (
        lbnb.parametric(lbnb.Sample(months, start=start, **how, **SURVEY), "weibull").qrl(1)
        for start in (0.5, 1)
    )
    assert "Give a whole number" in " ".join(cut.notes)
    assert "rounded-times" not in codes(whole)
    assert numbers(whole)[0, 0] == pytest.approx(life.isf(life.sf(1) / 2) - 1, rel=0.02)


def test_a_start_within_an_interval_moves_back_and_the_advice_moves_it_on():
    rows = returns_by_month()
    within, before, after = (
        lbnb.parametric(warranty(rows, earliest="after", start=start), "weibull")
        for start in (1.4, 1, 2)
    )
    assert within.loglik == before.loglik
    life = before.distribution
    assert numbers(within.survival(4))[0, 0] == pytest.approx(life.sf(4) / life.sf(1.4))
    (note,) = [note for note in within.notes if note.code == "start-in-interval"]
    assert "give `start=2`" in note.replace("2.0", "2")
    assert "start-in-interval" not in codes(before) | codes(after)
    late = rows.query("month > 2").assign(entry=2)
    truncated = lbnb.Sample("month", "failed", "entry", data=late, counts="units", earliest="after")
    assert after.loglik == pytest.approx(lbnb.parametric(truncated, "weibull").loglik)


def test_a_start_among_overlapping_intervals_moves_back_past_them_all():
    low, high = np.array([[0, 1, 2, 2.5, 3, 4.5], [1, 2.5, 3.5, 4, 5, 7]])
    how = {"earliest": low, "design": "unbiased"}
    within, clear = (lbnb.parametric(lbnb.Sample(high, start=s, **how), "gamma") for s in (4, 1))
    assert within.loglik == clear.loglik


@each_scheme
def test_the_check_of_misfit_is_not_misled_by_grouping(scheme):
    two_kinds = stats.rv_histogram(([3, 0.01, 1, 0.01], [0, 1, 2, 3, 6]), density=False)
    for life, poor in [(MEMBERS["weibull"], False), (two_kinds, True)]:
        ranking = lbnb.parametric(
            sample_of(scheme, table_for(scheme, life, 1500)), ["weibull", "gamma"]
        )
        # Four classes of durations can hardly refute two parameters.
        if not (poor and scheme == "current-duration"):
            assert ("poor-family" in codes(ranking)) == poor
        assert "stationarity-rejected" not in codes(ranking)


def test_the_check_of_misfit_allows_for_clusters():
    rows = table_for("unbiased", n=300)
    copies = rows.loc[rows.index.repeat(40)]
    alone, clustered = (
        lbnb.parametric(sample_of("unbiased", copies, cluster=cluster), ["weibull", "gamma"])
        for cluster in (None, copies.index.to_numpy())
    )
    assert "poor-family" in codes(alone) - codes(clustered)


def test_onsets_that_were_not_steady_are_still_found():
    rows = table_for("truncated", stats.weibull_min(3, scale=5), 300)
    fit = lbnb.parametric(sample_of("length-biased with entries", rows), "weibull")
    assert "stationarity-rejected" in codes(fit)


def test_the_figures_show_the_life_table_at_the_ends_of_the_intervals():
    rows = returns_by_month()
    fit = lbnb.parametric(warranty(rows, earliest="after"), "weibull")
    at_risk = [rows.query(f"month >= {k}")["units"].sum() for k in range(1, 7)]
    passing = 1 - rows.query("failed == 1").groupby("month")["units"].sum() / at_risk
    points = fit.plot(Figure().add_subplot()).lines[1]
    assert points.get_linestyle() == "None"
    assert_allclose(points.get_data(), [range(7), [1, *np.cumprod(passing)]], rtol=1e-6)
    paper = fit.plot(Figure().add_subplot(), kind="probability").lines[1]
    assert_allclose(paper.get_ydata(), np.log(-np.log(np.cumprod(passing))), rtol=1e-5)
    hazard = fit.plot(Figure().add_subplot(), kind="hazard").lines[1]
    assert_allclose(hazard.get_ydata()[:6], -np.log(passing), rtol=1e-5)


@pytest.mark.parametrize("scheme", ["area", "current-duration"])
def test_without_entries_the_figure_is_of_the_sampled_times(scheme):
    rows = table_for(scheme, n=4000)[3:]
    ax = lbnb.parametric(sample_of(scheme, rows), "weibull").plot(Figure().add_subplot())
    curve, (t, shares) = ax.lines[0].get_data(), ax.lines[1].get_data()
    assert_allclose(shares, [(rows["high"] > each).mean() for each in t], atol=1e-5)
    assert_allclose(np.interp(t, *curve), shares, atol=0.02)


def test_rows_that_have_no_fair_curve_are_drawn_without_one():
    rows = table_for("length-biased with entries")
    fit = lbnb.parametric(sample_of("length-biased with entries", rows, entry=None), "weibull")
    ax = fit.plot(Figure().add_subplot())
    assert len(ax.lines) == 1
    assert "no curve without a model" in " ".join(ax.get_title("left").split())


@pytest.mark.parametrize("scheme", ["unbiased", "length-biased", "current-duration"])
@pytest.mark.parametrize("classes", [[3] * 40, [1] * 25 + [2] * 15, [2] * 25 + [3] * 15])
def test_too_few_classes_to_tell_two_parameters(scheme, classes):
    high = np.array(classes, dtype=float)
    rows = pd.DataFrame({"low": high - 1, "high": high, "event": True, "entry": 0})
    fit = lbnb.parametric(sample_of(scheme, rows), "weibull")
    assert "fit-at-boundary" in codes(fit)
    # No likelihood exceeds that of the classes' own shares, but for the weight that is left out.
    counts = np.unique(high, return_counts=True)[1]
    left_out = np.log(high - 0.5).sum() * (scheme == "length-biased")
    assert fit.loglik + left_out < counts @ np.log(counts / 40) + 0.02


def test_a_plus_on_every_duration_is_refused_and_the_cure_works():
    with pytest.raises(lbnb.DataError, match="leave it out"):
        lbnb.parametric(lbnb.Sample(["1+", "2+", "6+"], **SURVEY), "exponential")
    fit = lbnb.parametric(lbnb.Sample(["1", "2", "6"], **SURVEY), "exponential")
    assert fit.distribution.mean() == pytest.approx(3)
