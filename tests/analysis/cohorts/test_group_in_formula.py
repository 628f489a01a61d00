"""Adjusted curves whose formula has the group."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from advice import note_of
from plain import numbers, register, sample_of

import lbnb

AT = [1.5, 2.5]
FEW = {"resamples": 20}
DESIGNS = ["unbiased", "truncated", "length-biased"]


def trial(n=150, arms="ab"):
    """Age matters more in the later arms."""
    frame = register(8, n, decimals=3)
    code = np.random.default_rng(1).integers(0, len(arms), n)
    stretch = np.exp(0.4 * code * frame["x"])
    return frame.assign(
        arm=np.array(list(arms))[code],
        code=code,
        dose=2.5 * code + 1,
        treated=code > 0,
        age=60 + 8 * frame["x"],
        a=frame["a"] * stretch,
        y=frame["y"] * stretch,
    )


def curves(sample, adjust, by="arm", **options):
    return numbers(lbnb.survival(sample, AT, by=by, adjust=adjust, **FEW, **options))


def plain_curves(sample, standard=None):
    """A slope and a baseline for each arm, from a Cox fit, averaged over everyone by hand."""
    fit = lbnb.cox(sample, "I(x * (arm == 'a')) + I(x * (arm == 'b')) + strata(arm)", **FEW)
    slope = dict(zip("ab", fit.summary["coef"], strict=True))
    baselines = dict(list(fit.baseline.groupby("stratum")))
    frame = sample.data[sample.time > (sample.start or 0)]

    def lasting(arm, times, x):
        steps = np.append(0, baselines[arm]["cumulative_hazard"])
        return np.exp(
            -steps[baselines[arm]["t"].searchsorted(times, "right")] * np.exp(slope[arm] * x)
        )

    mass = np.ones(len(frame)) if sample.weights is None else frame["w"].to_numpy()
    u, rows = np.ones(len(frame)), list(zip(frame["arm"], frame["x"], strict=True))
    if sample.design == "truncated":
        kernel = np.column_stack([lasting(arm, frame["a"], x) for arm, x in rows])
        for _ in range(1000):
            u = 1 / (mass / (kernel @ (mass * u)) @ kernel)
    elif sample.design == "length-biased":
        for j, (arm, x) in enumerate(rows):
            knots = np.r_[0, baselines[arm]["t"], frame["y"][frame["arm"] == arm].max()]
            u[j] = 1 / (np.diff(knots) @ lasting(arm, knots[:-1], x))
    x, u = (frame["x"].to_numpy(), u * mass) if standard is None else standard
    return [np.average(lasting(arm, t, np.asarray(x)), weights=u) for arm in "ab" for t in AT]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    "options", [{}, {"start": 1, "weights": "w", "cluster": "family"}], ids=str
)
def test_against_a_plain_implementation(design, options):
    sample = sample_of(trial(), design, **options)
    found = curves(sample, "age + arm:age")
    np.testing.assert_allclose(found[:, 0], plain_curves(sample), rtol=1e-5)
    difference = lbnb.compare(
        sample, "arm", "survival", AT, adjust="arm * age", reference="b", **FEW
    )
    np.testing.assert_allclose(numbers(difference)[:, 0], found[:2, 0] - found[2:, 0])


def test_it_is_a_cox_model_for_each_arm():
    frame = trial(240, "abc")
    expected = [
        lbnb.cox(sample_of(part, "unbiased"), "age + C(site)")
        .survival(AT, given=frame)
        .to_frame()
        .groupby("t")["estimate"]
        .mean()
        for _, part in frame.groupby("arm")
    ]
    for formula in ("arm * (age + C(site))", "arm:age + arm:C(site)"):
        found = curves(sample_of(frame, "unbiased"), formula)
        np.testing.assert_allclose(found[:, 0], np.concatenate(expected), rtol=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    "formula",
    [
        "arm * x",
        "arm * I(age + 100000)",
        "arm * center(age)",
        "arm * I(age - age.mean())",
        "age + ARM:age",
        "age * factor(code)",
        "age * code",
        "age * treated",
        "age + I(age * (arm == 'b'))",
        "age + log(dose):age + dose",
        "age * scale(code)",
    ],
)
def test_centring_and_spelling_change_nothing(design, formula):
    sample = sample_of(trial(100), design)
    found, expected = curves(sample, formula), curves(sample, "age + arm:age")
    np.testing.assert_allclose(found[:, 0], expected[:, 0], rtol=1e-6)
    # Resamples are fitted loosely, so another coding of the terms moves them a little.
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_groups_from_an_array_or_another_column():
    frame = trial()
    sample = sample_of(frame)
    expected = curves(sample, "arm * age")
    for by in (frame["arm"].to_numpy(), list(frame["code"]), "dose"):
        np.testing.assert_allclose(curves(sample, "arm * age", by), expected)


def test_a_term_that_uses_the_groups_of_other_rows_is_warned_of():
    sample = sample_of(trial())
    wrong = lbnb.survival(
        sample, AT, by="arm", adjust="age + age:I(code - code.mean())", resamples=20
    )
    assert "center()" in note_of(wrong, "term-uses-other-rows")
    cured = curves(sample, "age + age:center(code)")
    np.testing.assert_allclose(cured, curves(sample, "arm * age"), rtol=1e-6)


def test_a_variable_that_several_groups_share():
    sample = sample_of(trial(200, "abc"), "unbiased")
    fit, frame = lbnb.cox(sample, "age + age:treated + strata(arm)"), sample.data
    expected = [
        numbers(fit.survival(t, given=frame.assign(arm=arm, treated=arm != "a")))[:, 0].mean()
        for arm in "abc"
        for t in AT[:1]
    ]
    np.testing.assert_allclose(curves(sample, "age * treated")[::2, 0], expected, rtol=1e-6)


def test_notes_tell_the_group_from_a_covariate_that_follows_it():
    sample = sample_of(trial())

    def noted(formula, by="arm"):
        return {n.code for n in lbnb.survival(sample, 2, by=by, adjust=formula, **FEW).notes}

    plain = noted("age")
    assert noted("age + arm") - plain == {"group-in-formula"}
    assert noted("age + arm", list(sample.data["arm"])) - plain == {"group-in-formula"}
    assert noted("age + dose") - plain == {"covariate-follows-group"}
    assert "poor-overlap" not in noted("arm * age")
    np.testing.assert_allclose(curves(sample, "age + arm + dose"), curves(sample, "age"))


def test_the_methods_say_what_was_done():
    result = lbnb.survival(sample_of(trial()), 2, by="arm", adjust="arm * age", **FEW)
    assert "given that group's value of arm." in " ".join(result.methods_text().split())


def test_a_product_made_beforehand_is_warned_of():
    sample = sample_of(trial().eval("product = age * code"))
    notes = lbnb.survival(sample, 2, by="arm", adjust="age + product", **FEW).notes
    assert any(note.code == "poor-overlap" and "in product" in note for note in notes)


@pytest.mark.parametrize("extra", [{}, {"arm": "a"}, {"Arm": [None, "z", "a"]}], ids=str)
def test_a_standard_needs_no_group(extra):
    sample, x, shares = sample_of(trial()), np.array([-1, 0, 2]), [7, 2, 1]
    standard = pd.DataFrame({"age": 60 + 8 * x, **extra})
    found = curves(sample, "arm * age", standard=standard, standard_weights=shares)
    np.testing.assert_allclose(found[:, 0], plain_curves(sample, (x, shares)), rtol=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
def test_counts_spells_and_row_order(design):
    frame = trial(100).reset_index(names="who")
    estimate = partial(curves, adjust="arm * age")
    repeated = sample_of(frame.loc[frame.index.repeat(frame["k"])], design)
    counted = sample_of(frame, design, counts="k")
    np.testing.assert_allclose(estimate(counted), estimate(repeated), rtol=1e-5)
    middle = (frame["a"] + frame["y"]) / 2
    spells = pd.concat([frame.assign(y=middle, d=False, why=0), frame.assign(a=middle)])
    split = sample_of(spells.sample(frac=1, random_state=0), design, id="who")
    np.testing.assert_allclose(estimate(split), estimate(sample_of(frame, design)), rtol=1e-6)


def test_errors_are_those_of_refitting_resampled_rows():
    frame, rng = trial(), np.random.default_rng(0)
    resampled = [
        plain_curves(sample_of(frame.iloc[rng.integers(0, 150, 150)], "unbiased"))
        for _ in range(120)
    ]
    spread = np.std([each[3] - each[1] for each in resampled])
    found = lbnb.compare(sample_of(frame, "unbiased"), "arm", "survival", AT[1], adjust="arm * age")
    # Two simulations, of which the ratio has an error of 8%.
    assert np.ptp(numbers(found)[0, 1:]) / 3.92 == pytest.approx(spread, rel=0.25)


def test_a_category_that_one_group_lacks_is_refused():
    frame = trial().query("arm == 'b' or site < 2")
    with pytest.raises(lbnb.DataError, match="collinear"):
        curves(sample_of(frame), "arm * C(site)")
