import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from lifelines.datasets import load_stanford_heart_transplants
from plain import numbers, register, sample_of

import lbnb

HEART = load_stanford_heart_transplants()


def heart(**options):
    return lbnb.Sample("stop", "event", "start", data=HEART, id="id", **options)


def test_changing_covariates_and_strata_as_in_r():
    """R survival 3.5 on the same rows."""
    fit = lbnb.cox(heart(), "age + transplant + strata(surgery)")
    np.testing.assert_allclose(
        fit.summary[["coef", "se"]].T,
        [[0.0303086512, 0.0039792245], [0.0138539199, 0.3104220857]],
        rtol=1e-6,
    )
    assert "103 subjects in 172 rows, 28 censored" in repr(fit)
    assert lbnb.summary(heart()).to_frame()[["n", "events"]].to_numpy().tolist() == [[103, 75]]
    predicted = fit.survival(50, given={"age": 0, "transplant": 1, "surgery": 0})
    assert "fixed-covariates" in {note.code for note in predicted.notes}


def test_spells_followed_from_the_origin_need_no_design():
    formula = "age + transplant"
    pd.testing.assert_frame_equal(
        *(lbnb.cox(s, formula).summary for s in (heart(), heart(design="unbiased")))
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: lbnb.survival(heart(design="unbiased"), 9, by="transplant"),
            r"'transplant' changes in rows 3 \(id 3\)",
        ),
        (lambda: lbnb.cox(heart(design="length-biased"), "transplant"), "fixed from the origin"),
        (
            lambda: lbnb.survival(heart(), 9, by="surgery", adjust="transplant"),
            "An adjusted curve needs",
        ),
        (
            lambda: lbnb.survival(heart(), 9, by="transplant", adjust="age"),
            "An adjusted curve needs",
        ),
    ],
)
def test_what_needs_whole_lives_refuses_changes(call, message):
    with pytest.raises(lbnb.DataError, match=message):
        call()


def test_strata_agree_with_lifelines():
    frame = register(1, 300, decimals=1)
    ours = lbnb.cox(sample_of(frame), "strata(site, arm) + x + w").summary
    columns = frame[["y", "d", "a", "x", "w", "site", "arm"]]
    theirs = CoxPHFitter().fit(columns, "y", "d", entry_col="a", strata=["site", "arm"])
    np.testing.assert_allclose(ours["coef"], theirs.params_, atol=1e-5)
    np.testing.assert_allclose(ours["se"], theirs.standard_errors_, rtol=1e-5)


def test_each_stratum_has_its_own_baseline():
    """The second stratum is the first with every time doubled."""
    first = register(2, 80).assign(site="one")
    both = pd.concat([first, first.assign(y=2 * first["y"], a=2 * first["a"], site="two")])
    fit, alone = lbnb.cox(sample_of(both), "x + strata(`site`)"), lbnb.cox(sample_of(first), "x")
    baselines = dict(list(fit.baseline.groupby("stratum")))
    np.testing.assert_allclose(
        baselines["two"][["t", "cumulative_hazard"]], alone.baseline * [2, 1]
    )
    found = fit.qrl(0, given={"x": 1, "site": ["one", "two"]}).to_frame()
    np.testing.assert_allclose(
        found["estimate"], numbers(alone.qrl(0, given={"x": 1}))[0, 0] * np.array([1, 2])
    )
    assert np.isnan(
        numbers(fit.survival(first["y"].max() + 1, given={"x": 1, "site": "one"}))
    ).all()


def test_long_runs_of_ties_follow_efrons_formula():
    rng = np.random.default_rng(3)
    x = rng.normal(size=3000)
    frame = pd.DataFrame({"x": x, "y": np.minimum(np.ceil(rng.exponential(np.exp(-x))), 3)})
    beta = lbnb.cox(lbnb.Sample("y", data=frame, design="unbiased"), "x").summary["coef"].iloc[0]
    score, risk = x.sum(), np.exp(beta * x)
    for t in (1, 2, 3):
        tied = (frame["y"] == t).to_numpy()
        left = (frame["y"] >= t).to_numpy() - np.arange(tied.sum())[:, None] / tied.sum() * tied
        score -= np.sum(left @ (risk * x) / (left @ risk))
    assert abs(score) < 1e-5


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x:strata(site)", "stands alone"),
        ("strata(site)", "names no covariate"),
        ("site + strata(site)", "follows from the strata"),
        ("x + strata(sight)", "Did you mean 'site'"),
    ],
)
def test_bad_strata(formula, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.cox(sample_of(register(4, 60)), formula)


def test_too_many_strata_are_refused():
    rows = np.arange(1.0, 60_000)
    sample = lbnb.Sample(
        "y", data={"y": rows, "x": rows % 7, "pair": rows[::-1] % 55_000}, design="unbiased"
    )
    with pytest.raises(lbnb.LbnbError, match="55,000 strata"):
        lbnb.cox(sample, "x + strata(pair)")
