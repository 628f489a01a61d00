from functools import partial

import numpy as np
import pandas as pd
import pytest
from plain import numbers, register, sample_of

import lbnb

AT = [1.5, 2.5]
FEW = {"resamples": 20}


def plain_curves(sample, standard=None):
    """From the stratified fit's public baseline, with every row against every other."""
    frame, fit = sample.data, lbnb.cox(sample, "x + strata(arm)", **FEW)
    beta, baselines = fit.summary["coef"].iloc[0], dict(list(fit.baseline.groupby("stratum")))
    frame = frame[frame["y"] > (sample.start or 0)]

    def lasting(arm, times, x):
        steps = np.append(0, baselines[arm]["cumulative_hazard"])
        return np.exp(-steps[baselines[arm]["t"].searchsorted(times, "right")] * np.exp(beta * x))

    mass = np.ones(len(frame)) if sample.weights is None else frame["w"].to_numpy()
    u, rows = np.ones(len(frame)), list(zip(frame["arm"], frame["x"], strict=True))
    if sample.design == "truncated":
        kernel = np.column_stack([lasting(arm, frame["a"], x) for arm, x in rows])
        for _ in range(500):
            u = 1 / (mass / (kernel @ (mass * u)) @ kernel)
    elif sample.design == "length-biased":
        for j, (arm, x) in enumerate(rows):
            knots = np.concatenate(
                [[0], baselines[arm]["t"], [frame["y"][frame["arm"] == arm].max()]]
            )
            u[j] = 1 / (np.diff(knots) @ lasting(arm, knots[:-1], x))
    x, u = (frame["x"].to_numpy(), u * mass) if standard is None else (standard, None)
    return [np.average(lasting(arm, t, x), weights=u) for arm in "ab" for t in AT]


@pytest.mark.parametrize("design", ["unbiased", "truncated", "length-biased"])
@pytest.mark.parametrize(
    ("n", "options"), [(150, {}), (150, {"start": 1, "weights": "w"}), (2600, {})], ids=str
)
def test_against_a_plain_implementation(design, n, options):
    sample = sample_of(register(1, n, decimals=2), design, **options)
    found = lbnb.survival(sample, AT, by="arm", adjust="x", **FEW).to_frame()
    assert list(found["method"]) == ["na-boot"] * 4
    np.testing.assert_allclose(
        found["estimate"], plain_curves(sample), rtol=1e-6 if n < 1000 else 2e-4
    )


def test_a_standard_replaces_the_population():
    sample, x = sample_of(register(2, 150)), np.array([-1, 0, 0, 0.5])
    found = lbnb.survival(
        sample, AT, by="arm", adjust="x", standard=pd.DataFrame({"X": x, "other": "a"}), **FEW
    )
    np.testing.assert_allclose(numbers(found)[:, 0], plain_curves(sample, x))
    one = lbnb.rmst(sample, AT, adjust="x + arm", standard={"x": 0.2, "arm": "b"}, **FEW)
    predicted = lbnb.cox(sample, "x + arm").rmst(AT, given={"x": 0.2, "arm": "b"})
    np.testing.assert_allclose(numbers(one)[:, 0], numbers(predicted)[:, 0])


@pytest.mark.parametrize("estimand", ["survival", "rmst", "mrl", "qrl"])
def test_a_comparison_is_of_the_same_curves(estimand):
    sample = sample_of(register(3, 200))
    options = {"adjust": "x", "method": ["na-boot", "na"], **FEW} | (
        {"horizon": 4} if estimand == "mrl" else {}
    )
    each = numbers(getattr(lbnb, estimand)(sample, 2, by="arm", **options))[:, 0]
    for contrast, expected in (("difference", each[2] - each[0]), ("ratio", each[2] / each[0])):
        estimate, lower, upper = numbers(
            lbnb.compare(sample, "arm", estimand, 2, contrast=contrast, **options)
        ).T
        np.testing.assert_allclose(estimate, expected)
        assert ((lower < estimate) & (estimate < upper)).all()


def test_errors_are_those_of_refitting_resampled_rows():
    frame, rng = register(4, 150, decimals=2), np.random.default_rng(0)
    frame["y"] = frame["a"] + np.ceil(100 * (frame["y"] - frame["a"]) * np.exp(-frame["x"])) / 100
    differences = []
    for _ in range(150):
        curves = plain_curves(sample_of(frame.iloc[rng.integers(0, 150, 150)], "unbiased"))
        differences.append(curves[3] - curves[1])
    found = lbnb.compare(sample_of(frame, "unbiased"), "arm", "survival", AT[1], adjust="x")
    _, lower, upper = numbers(found)[0]
    # Two simulations, of which the ratio has an error of 8%.
    assert (upper - lower) / 3.92 == pytest.approx(np.std(differences), rel=0.2)


def confounded(seed, n, shift=0.5, beta=0.7, entry=lambda x, arm: 1):
    rng = np.random.default_rng(seed)
    arm = rng.integers(0, 2, 40 * n)
    x = rng.normal(shift * arm)
    y, a = (
        rng.weibull(1.5, len(x)) * np.exp(-beta * x / 1.5),
        rng.uniform(0, 2, len(x)) * entry(x, arm),
    )
    frame = pd.DataFrame({"y": y, "a": a, "x": x, "arm": arm}).query("y > a").head(n)
    return lbnb.Sample("y", entry="a", data=frame)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({}, None),
        ({"shift": 4, "beta": 0.2}, "poor-overlap"),
        ({"beta": 4}, "dominant-selection"),
        ({"entry": lambda x, arm: 0.3 + arm}, "entry-depends"),
    ],
)
def test_warnings(options, code):
    notes = lbnb.survival(confounded(0, 600, **options), 0.5, by="arm", adjust="x", **FEW).notes
    found = {note.code for note in notes} & {"poor-overlap", "dominant-selection", "entry-depends"}
    assert code in found if code else not found


def test_rows_without_a_covariate_leave_their_group_with_a_warning():
    frame = register(5, 120)
    frame.loc[:4, "x"] = np.nan
    with pytest.warns(lbnb.LbnbWarning, match="5 rows with no 'x'"):
        found = lbnb.rmst(sample_of(frame), 2, by=frame["arm"].to_numpy(), adjust="x", **FEW)
    np.testing.assert_allclose(
        numbers(found), numbers(lbnb.rmst(sample_of(frame[5:]), 2, by="arm", adjust="x", **FEW))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"adjust": "x + site", "standard": pd.DataFrame({"x": [1]})},
            "`standard=` needs one column of 'site'",
        ),
        ({"adjust": "x", "standard": {"x": [1, np.nan, 2]}}, "lacks 'x' in row 2"),
        ({"adjust": "x", "standard": {"x": ["old"]}}, "is a number, but `standard=` has 'old'"),
        ({"adjust": "x", "standard": [1, 2]}, "is a data frame"),
        ({"standard": {"x": 1}}, "Name them with `adjust=`"),
        ({"adjust": "x", "standard_weights": "w"}, "Give those with `standard=`"),
        ({"adjust": "x", "method": "el"}, "Choose from: na-boot, na"),
        ({"adjust": "arm"}, "nothing to adjust for"),
        ({"adjust": "x + strata(site)"}, "take no strata"),
        ({"adjust": ["x"]}, "`adjust=` is text"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.survival(sample_of(register(6, 80)), 1, by="arm", **options)


@pytest.mark.parametrize("weights", ["share", [7, 2, 1], np.array([7e-9, 2e-9, 1e-9])], ids=str)
@pytest.mark.parametrize("estimand", ["survival", "rmst", "mrl", "qrl"])
def test_weights_of_a_standard_are_as_repeated_rows(estimand, weights):
    sample, x = sample_of(register(2, 150)), [-1, 0, 2]
    options = {"by": "arm", "adjust": "x", **FEW}
    weighted = {"standard": {"x": x, "share": [0.7, 0.2, 0.1]}, "standard_weights": weights}
    repeated = {"standard": {"x": np.repeat(x, [7, 2, 1])}}
    for function in (getattr(lbnb, estimand), partial(lbnb.compare, estimand=estimand)):
        found, expected = (function(sample, at=1.5, **options, **s) for s in (weighted, repeated))
        np.testing.assert_allclose(numbers(found), numbers(expected))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("shares", "names a column of `standard=`.*Did you mean 'share'"),
        ([1, 2, 3], "a weight for each of its 2 rows"),
        (2, "a weight for each of its 2 rows"),
        ([1, -1], "negative or infinite in row 2"),
        ("share", "Column 'share' of `standard=` is missing, negative or infinite in row 1"),
        ([0, 0], "weight of zero"),
    ],
)
def test_unusable_weights_of_a_standard(weights, message):
    options = {"adjust": "x", "standard": {"x": [0, 1], "share": [np.nan, 1]}}
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.survival(sample_of(register(6, 80)), 1, standard_weights=weights, **options)


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize(
    ("roles", "repeats"),
    [
        ({"weights": "w"}, [7, 2, 1]),
        ({"counts": "k"}, [1, 3, 2]),
        ({"weights": "w", "counts": "k"}, [7, 6, 2]),
    ],
    ids=str,
)
def test_a_standard_is_weighted_by_the_columns_that_weight_the_sample(roles, repeats):
    sample, x = sample_of(register(2, 150), **roles), [-1, 0, 2]
    standard = {"x": x, "w": [0.7, 0.2, 0.1], "k": [1, 3, 2]}
    survival = partial(lbnb.survival, sample, AT, by="arm", adjust="x", **FEW)
    found, expected = survival(standard=standard), survival(standard={"x": np.repeat(x, repeats)})
    np.testing.assert_allclose(numbers(found), numbers(expected))
    assert codes(found) - codes(expected) == {"standard-weighted"}
    equal = survival(standard=standard, standard_weights=[1, 1, 1])
    np.testing.assert_allclose(numbers(equal), numbers(survival(standard={"x": x})))
    assert "standard-weighted" not in codes(equal)


def test_a_standard_whose_own_weights_are_unusable_says_so():
    sample = sample_of(register(2, 150), weights="w")
    survival = partial(lbnb.survival, sample, AT, adjust="x", **FEW)
    found = survival(standard={"x": [0, 1], "w": [np.nan, 3]})
    np.testing.assert_allclose(numbers(found), numbers(survival(standard={"x": [0, 1]})))
    assert "standard-unweighted" in codes(found)
    assert "standard-weighted" in codes(survival(standard={"x": [0, 1], "w": [0, 3]}))


@pytest.mark.parametrize("weights", ["share", [3, 1]], ids=str)
def test_a_report_weights_its_standard(weights):
    sample, standard = sample_of(register(2, 60)), {"x": [-1, 2], "share": [3, 1]}
    found = lbnb.report(sample, adjust="x", standard=standard, standard_weights=weights).to_frame()
    found = found[found["part"] == "adjusted"]
    expected = lbnb.survival(sample, found["t"], adjust="x", standard={"x": [-1, -1, -1, 2]}, **FEW)
    np.testing.assert_allclose(found["estimate"], numbers(expected)[:, 0])


@pytest.mark.parametrize("design", ["unbiased", "length-biased"])
def test_a_changing_covariate_gets_advice_that_works(design):
    frame = register(7, 100, decimals=1).reset_index(names="who")
    middle = (frame["a"] + frame["y"]) / 2
    spells = pd.concat(
        [frame.assign(y=middle, d=False, why=0), frame.assign(a=middle, x=frame["x"] + 1)]
    )
    spells = spells.assign(first=spells.groupby("who")["x"].transform("first"))
    for stated in (design, "truncated"):
        sample = sample_of(spells, stated, id="who")
        with pytest.raises(lbnb.DataError, match=r"first values.*or fit a Cox model") as caught:
            lbnb.survival(sample, AT, by="arm", adjust="x")
        assert ("design=" in str(caught.value)) == (stated == "length-biased")
        found = lbnb.survival(sample, AT, by="arm", adjust="first", **FEW)
        np.testing.assert_allclose(numbers(found)[:, 0], plain_curves(sample_of(frame, stated)))
    # Under either advice, the Cox model is that of the spells as separate rows.
    advised = "truncated" if design == "length-biased" else design
    rows = spells if advised == "truncated" else spells.assign(a=np.append(0 * middle, middle))
    np.testing.assert_allclose(
        *(lbnb.cox(s, "x").summary for s in (sample_of(spells, advised, id="who"), sample_of(rows)))
    )
