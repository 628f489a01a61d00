import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, CoxTimeVaryingFitter, KaplanMeierFitter
from numpy.testing import assert_allclose
from plain import cohort, numbers, row
from scipy.optimize import minimize
from statsmodels.duration.hazard_regression import PHReg

import lbnb
from lbnb import Sample

FENG = lbnb.CoxPopulation(shape=2, truncation=0.4)
GIVEN = {"z1": 1.0, "z2": 1.0}


@pytest.fixture(scope="module")
def table():
    frame = lbnb.simulate(FENG, 300, censoring=0.25).data
    frame["time"], frame["entry"] = np.ceil(frame["time"] * 20), np.floor(frame["entry"] * 20)
    return frame.assign(site=np.resize(["north", "south", "west"], 300))


def fit_of(frame, formula="z1 + z2", **options):
    return lbnb.cox(Sample("time", "event", "entry", data=frame), formula, **options)


def test_coefficients_agree_with_lifelines(table):
    theirs = CoxPHFitter().fit(table, "time", "event", entry_col="entry", formula="z1 * site + z2")
    ours = fit_of(table, "z1 * site + z2").summary
    assert_allclose(ours["coef"], theirs.params_[ours.index], atol=1e-5)
    assert_allclose(ours["se"], theirs.standard_errors_[ours.index], rtol=1e-5)


def test_breslow_agrees_with_statsmodels(table):
    # statsmodels counts a row as at risk at its entry time, so that is moved off the ties.
    theirs = PHReg(table["time"], table[["z1", "z2"]], table["event"], table["entry"] + 0.5).fit()
    ours = fit_of(table, ties="breslow").summary
    assert_allclose(ours[["coef", "se"]], np.c_[theirs.params, theirs.bse], rtol=1e-6)


def test_survival_agrees_with_the_time_varying_fitter():
    frame = lbnb.simulate(FENG, 150, censoring=0.25, rng=1).data
    theirs = CoxTimeVaryingFitter().fit(
        frame, event_col="event", start_col="entry", stop_col="time"
    )
    hazard = theirs.baseline_cumulative_hazard_.sort_index().iloc[::20, 0]
    relative = theirs.predict_partial_hazard(pd.DataFrame([GIVEN])).item()
    ours = fit_of(frame).survival(hazard.index, given=GIVEN)
    assert_allclose(-np.log(numbers(ours)[:, 0]), hazard * relative, rtol=1e-5)


def test_variance_of_the_cumulative_hazard_by_plain_sums(table):
    fit, x, z = fit_of(table, "z1", ties="breslow"), table["z1"].to_numpy(), 1.5
    beta, se = fit.summary[["coef", "se"]].iloc[0]
    total = own = slope = 0
    for t in table["time"][table["event"] & (table["time"] <= 15)]:
        risk = np.exp(beta * (x - z)) * ((table["entry"] < t) & (t <= table["time"])).to_numpy()
        total, own = total + 1 / risk.sum(), own + 1 / risk.sum() ** 2
        slope += (z - risk @ x / risk.sum()) / risk.sum()
    spread = np.exp(1.959963984540054 * np.sqrt(own + (slope * se) ** 2) / total)
    expected = np.exp(-total * np.array([1, spread, 1 / spread]))
    assert_allclose(numbers(fit.survival(15, given={"z1": z}))[0], expected)


@pytest.mark.parametrize(
    ("estimand", "at"), [("rmst", 20), ("mrl", 5), ("survival", 12), ("qrl", 5)]
)
def test_analytic_errors_are_near_the_bootstrap(estimand, at):
    frame = lbnb.simulate(FENG, 500, censoring=0.25, rng=2).data
    frame[["time", "entry"]] *= 20
    found = numbers(getattr(fit_of(frame), estimand)(at, given=GIVEN, method=["na", "na-boot"]))
    assert_allclose(*(found[:, 2] - found[:, 1]), rtol=0.25)


def test_channing_agrees_with_r():
    # From R's survival 3.5: coxph, and survfit(start.time = 900) with log-log limits.
    frame = lbnb.datasets.load("channing").data.query("entry > 786")
    fit = lbnb.cox(Sample("exit", "death", "entry", data=frame), "sex")
    assert_allclose(fit.summary[["coef", "se"]], [[0.2484948970225, 0.1776585351478]])
    found = fit.qrl(900, given=pd.DataFrame({"sex": ["male", "female"]}))
    assert numbers(found).tolist() == [[123, 105, 144], [141, 124, 160]]
    assert found.to_frame()["sex"].tolist() == ["male", "female"]


def test_length_biased_fit_agrees_with_the_plain_equation():
    sample = lbnb.simulate(FENG, 120, design="length-biased", censoring=0.3)
    lost = KaplanMeierFitter().fit(sample.time - sample.entry, ~sample.event).survival_function_
    y, z = sample.time[sample.event], sample.data[["z1", "z2"]].to_numpy()[sample.event]
    knots = np.minimum(np.append(lost.index, np.inf), y[:, None])
    w = np.diff(knots) @ lost.iloc[:, 0].to_numpy()

    def sums(beta):
        return (y >= y[:, None]) @ (np.exp(z @ beta) / w)

    best = minimize(lambda beta: np.sum(np.log(sums(beta)) - z @ beta), [0, 0], tol=1e-10).x
    fit = lbnb.cox(sample, "z1 + z2", resamples=50)
    assert_allclose(fit.summary["coef"], best, atol=1e-5)
    hazard = np.cumsum((1 / (w * sums(best)))[np.argsort(y)])
    assert_allclose(fit.baseline["cumulative_hazard"], hazard, rtol=1e-4)


def test_length_biased_fit_finds_the_population():
    fit = lbnb.cox(
        lbnb.simulate(FENG, 4000, design="length-biased", censoring=0.3), "z1 + z2", resamples=50
    )
    assert (np.abs(fit.summary["coef"] - [0.5, 1]) < 3 * fit.summary["se"]).all()
    median = row(fit.qrl(0.3, given=GIVEN, level=0.997))
    assert median["lower"] < np.sqrt(0.09 + 2 * np.log(2) * np.exp(-1.5)) - 0.3 < median["upper"]


def test_proportional_hazards_test_is_the_score_test_of_a_time_varying_effect():
    sample = cohort(0, 60, 0.2, "truncated")
    fit, x = lbnb.cox(sample, "x"), sample.data["x"].to_numpy()
    ended = np.flatnonzero(sample.event)[np.argsort(sample.time[sample.event])]
    score, information = 0, np.zeros((2, 2))
    for rank, i in enumerate(ended):
        at_risk = (sample.entry < sample.time[i]) & (sample.time[i] <= sample.time)
        weights = at_risk * np.exp(fit.summary["coef"].item() * x)
        score += rank * (x[i] - np.average(x, weights=weights))
        information += np.outer([1, rank], [1, rank]) * np.cov(x, aweights=weights, bias=True)
    expected = score**2 * np.linalg.inv(information)[1, 1]
    assert_allclose(fit.check_proportional_hazards()["statistic"], expected, rtol=1e-6)


@pytest.mark.parametrize("design", ["unbiased", "length-biased"])
def test_crossing_hazards_are_flagged(design):
    group = np.arange(400) % 2
    y = np.random.default_rng(0).weibull(np.where(group, 1.2, 4))
    fit = lbnb.cox(Sample(y, data={"group": group}, design=design), "group", resamples=100)
    assert fit.check_proportional_hazards().loc["overall", "p"] < 0.01
    assert "do not look proportional" in repr(fit)


def test_results_depend_on_neither_row_order_nor_units(table):
    def predicted(frame, z1):
        return numbers(
            fit_of(frame).qrl(
                5, given={"z1": z1, "z2": 0}, method=["inversion", "na", "na-boot"], resamples=40
            )
        )

    other = table.sample(frac=1, random_state=0).assign(z1=lambda frame: 1e6 * frame["z1"] + 1e7)
    assert_allclose(predicted(other, 1.1e7), predicted(table, 1), rtol=1e-7)


def test_start_is_entry_for_everyone(table):
    later = table[table["time"] > 6].assign(entry=lambda frame: frame["entry"].clip(lower=6))
    started = lbnb.cox(Sample("time", "event", "entry", data=table, start=6), "z1 + z2")
    assert_allclose(started.summary, fit_of(later).summary)
    assert_allclose(*(numbers(fit.rmst(20, given=GIVEN)) for fit in (started, fit_of(later))))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("z1 + twice", "'z1', 'twice' are collinear"),
        ("z1 + one", "'one' is constant"),
        ("z1 + event", "'event' runs to infinity"),
        ("backwards", "'backwards' runs to infinity"),
        ("z1 + sites", "Did you mean 'site'"),
        ("time ~ z1", "no left side"),
        ("z1 +", "Cannot read the formula"),
        ("1", "no covariate"),
        ("z1 | z2", "write strata as strata\\(centre"),
        ("Intercept", "Rename the column"),
        ("np.log(z1)", "not finite"),
    ],
)
def test_bad_models_name_their_cause(formula, message):
    frame = lbnb.simulate(FENG, 80, censoring=0.25).data
    frame = frame.assign(
        twice=2 * frame["z1"] + 1, one=1, backwards=-frame["time"], site=["a", "b"] * 40
    )
    with pytest.raises(lbnb.LbnbError, match=message):
        fit_of(frame, formula)


def test_no_events(table):
    with pytest.raises(lbnb.DataError, match="no events"):
        fit_of(table.assign(event=False))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"site": "east", "z2": 1}, "Unknown category of 'site': 'east'"),
        ({"site": "west", "z2": 7}, "has not seen"),
        ({"site": "west"}, "needs one value of 'z2'"),
        ({"site": "west", "z2": "high"}, "is a number"),
        ({"site": "west", "z2": 1, "age": 3}, "Unknown covariate 'age'"),
    ],
)
def test_bad_covariate_rows_name_their_cause(table, given, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        fit_of(table, "site + C(z2)").qrl(5, given=given)


def test_missing_covariates_are_left_out_aloud(table):
    with pytest.warns(lbnb.LbnbWarning, match="2 rows with no 'z1'"):
        fit = fit_of(table.assign(z1=table["z1"].mask(table.index < 2)))
    assert_allclose(fit.summary, fit_of(table.iloc[2:]).summary)
    assert "2 rows with no" in repr(fit.rmst(10, given=GIVEN))


def test_extrapolation_is_noted(table):
    assert "extrapolation" in row(fit_of(table).survival(5, given={"z1": 9, "z2": 0}))["note"]


@pytest.mark.parametrize(
    "formula", ["center(z1)", "scale(z1)", "poly(z1, 1)", "I(z1 / 2)", "Q('z1')", "~ z1"]
)
def test_transforms_predict_as_the_plain_covariate_does(table, formula):
    predicted = [numbers(fit_of(table, f).survival(10, given={"z1": 2})) for f in (formula, "z1")]
    assert_allclose(*predicted, rtol=1e-7)


@pytest.mark.parametrize(
    "formula", ["I(z1 - z1.mean())", "I(z1 / np.std(z1))", "I(z1 > np.median(z1))"]
)
def test_a_term_that_depends_on_other_rows_cannot_predict(table, formula):
    with pytest.raises(lbnb.LbnbError, match="depends on other rows"):
        fit_of(table, formula).survival(10, given={"z1": 2})


@pytest.mark.parametrize("name", ["ph.ecog", "exp", "center", "age at entry"])
def test_awkward_column_names(table, name):
    fit = fit_of(table.rename(columns={"z1": name}), f"`{name}` + z2")
    assert_allclose(fit.summary, fit_of(table).summary)
    assert_allclose(
        numbers(fit.rmst(9, given={name: 1, "z2": 1})), numbers(fit_of(table).rmst(9, given=GIVEN))
    )


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int32", "uint64"])
def test_small_integer_types_do_not_overflow(table, dtype):
    whole = table.assign(z1=(table["z1"] * 8 + 60).round())
    fits = (fit_of(frame, "z1 + I(z1**6)") for frame in (whole.astype({"z1": dtype}), whole))
    assert_allclose(*(fit.summary for fit in fits))


@pytest.mark.parametrize("late", [30, 150])
def test_a_late_entrant_at_huge_risk_does_not_drown_the_others(late):
    rng = np.random.default_rng(0)
    x, entry = np.append(rng.normal(size=200), late), np.append(rng.random(200), 1.5)
    y = entry + rng.exponential(size=201) * np.exp(-0.6 * x) + 1e-6
    at_risk = (entry < y[:, None]) & (y[:, None] <= y)
    best = minimize(lambda b: np.sum(np.log(at_risk @ np.exp(b * x)) - b * x), 0.5, tol=1e-9).x
    fit = lbnb.cox(Sample(y, entry=entry, data={"x": x}), "x")
    assert_allclose(fit.summary["coef"], best, rtol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("design", ["truncated", "length-biased"])
@pytest.mark.parametrize("formula", ["z1 + z2", "z1 + strata(site)", "z1 + rare"])
def test_starting_from_a_part_of_the_rows_changes_no_fit(table, design, formula, monkeypatch):
    frame = table.assign(w=np.resize([1, 2.5], 300), rare=0.0)
    frame.loc[frame.query("event == 1").index[:5], "rare"] = 1
    sample = Sample("time", "event", "entry", data=frame, weights="w", design=design)
    whole = lbnb.cox(sample, formula, resamples=50).summary
    for rows in (1, 5, 20):
        monkeypatch.setattr("lbnb._inference.regression.cox_model._PART_ROWS", rows)
        assert_allclose(lbnb.cox(sample, formula, resamples=50).summary, whole, rtol=1e-6)


def test_a_part_with_few_events_or_none_changes_no_fit(table, monkeypatch):
    frame = table.assign(event=table["event"] * (table.index % 20 == 3))
    whole = fit_of(frame).summary
    for rows in range(1, 38):
        monkeypatch.setattr("lbnb._inference.regression.cox_model._PART_ROWS", rows)
        assert_allclose(fit_of(frame).summary, whole, rtol=1e-6)
