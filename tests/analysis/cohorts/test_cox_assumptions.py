"""The checks of censoring and of proportional hazards, wherever a Cox model is used."""

import re

import numpy as np
import pandas as pd
import pytest
from plain import numbers, register

import lbnb
from lbnb._data.sample.sample import data_of
from lbnb._inference.regression.censoring import censoring_test

FEW = {"resamples": 20}
CENSORING = {
    "age": lambda a, g, rng: np.maximum(1.3, a + 0.01),
    "group": lambda a, g, rng: a + np.where(g, 0.3, 1),
    "random": lambda a, g, rng: a + rng.exponential(1, len(a)),
    "fixed": lambda a, g, rng: a + 0.5,
}


def steady(censoring, n=400, ratio=2.01, seed=0, entries=1):
    """S = exp(−t² · ratio^g). Onsets are steady, unless `entries` is another power."""
    rng = np.random.default_rng(seed)
    g = rng.integers(0, 2, 12 * n)
    life, a = np.sqrt(rng.exponential(size=len(g)) / ratio**g), 4 * rng.random(len(g)) ** entries
    lost = CENSORING[censoring](a, g, rng)
    columns = {"y": np.minimum(life, lost), "d": life <= lost, "a": a, "g": g}
    frame = pd.DataFrame(columns)[life > a].head(n).reset_index(drop=True)
    others = {"x": rng.normal(size=n), "w": rng.uniform(0.3, 3, n), "k": rng.integers(1, 4, n)}
    why = rng.integers(1, 3, n) * frame["d"]
    return frame.assign(**others, family=rng.integers(0, 80, n), who=np.arange(n), why=why)


def sample_of(frame, design="truncated", **options):
    return lbnb.Sample("y", "d", "a", data=frame, design=design, **options)


def biased(frame, **options):
    return sample_of(frame, "length-biased", **options)


def said(result, prefix="censoring-"):
    return {note.code: note for note in result.notes if note.code.startswith(prefix)}


def quoted(note):
    """What the other design gives, and what ours gave."""
    return np.array(re.findall(r"(-?[\d.]+) in place of (-?[\d.]*\d)", note), dtype=float).T


@pytest.mark.parametrize(
    ("options", "p"),
    [
        ({}, 0.2979082645),
        ({"weights": "w", "cluster": "family"}, 0.4777996275),
        ({"counts": "k"}, 0.0409806369),
    ],
    ids=str,
)
def test_the_score_test_is_that_of_r(options, p):
    """coxph(Surv(y − a, 1 − d) ~ a + x): `sctest`, `robscore`, and repeated rows' exact ties."""
    frame = register(11, 60)
    state = data_of(biased(frame, **options))
    found = censoring_test(state.time, state.event, state.entry, state.units, frame["x"].to_numpy())
    assert found.p == pytest.approx(p, rel=1e-6)


CALLS = {
    "fit": lambda s: lbnb.cox(s, "g", **FEW),
    "cause": lambda s: lbnb.cox(s, "g + x", cause=1, **FEW),
    "strata": lambda s: lbnb.cox(s, "x + strata(g)", **FEW),
    "prediction": lambda s: lbnb.cox(s, "g", **FEW).survival(0.8, given={"g": [0, 1]}),
    "quantile": lambda s: lbnb.cox(s, "x + strata(g)", **FEW).qrl(0.2, given={"g": 1, "x": 0}),
    "adjusted": lambda s: lbnb.rmst(s, 1, by="g", adjust="x", method=["na", "na-boot"], **FEW),
    "standard": lambda s: lbnb.survival(s, 0.8, adjust="g", standard={"g": [0, 1]}, **FEW),
    "comparison": lambda s: lbnb.compare(s, "g", "survival", 0.8, adjust="g * x", **FEW),
}


@pytest.mark.parametrize("censoring", ["age", "group"])
@pytest.mark.parametrize("call", CALLS)
def test_the_warning_gives_what_its_advice_leads_to(call, censoring):
    frame = steady(censoring)
    ours, advised = (
        CALLS[call](sample_of(frame, d, cause="why")) for d in ("length-biased", "truncated")
    )
    note = said(ours)["censoring-depends"]
    assert note.severity == "warning"
    assert '`design="truncated"`' in note
    assert not said(advised)
    column = "hazard_ratio" if isinstance(ours, lbnb.CoxFit) else "estimate"
    expected = [each.to_frame()[column].drop_duplicates() for each in (advised, ours)]
    np.testing.assert_allclose(quoted(note), expected, rtol=5e-3)


@pytest.mark.parametrize(("censoring", "ratio"), [("age", 2.01), ("group", 1)])
def test_the_advice_finds_the_true_ratio(censoring, ratio):
    frame = steady(censoring, 8000, ratio)
    wrong, right = (
        lbnb.cox(s, "g", **FEW).summary.iloc[0] for s in (biased(frame), sample_of(frame))
    )
    assert abs(wrong["coef"] - np.log(ratio)) > 4 * wrong["se"]
    assert abs(right["coef"] - np.log(ratio)) < 3 * right["se"]


@pytest.mark.parametrize(
    "options",
    [{}, {"counts": "k"}, {"weights": "w"}, {"cluster": "family"}, {"start": 0.3}],
    ids=str,
)
@pytest.mark.parametrize("censoring", CENSORING)
def test_only_harmful_censoring_is_warned_of(censoring, options):
    frame = steady(censoring)
    if "counts" in options:
        # Repeated rows are not independent ones, so only the agreement is known.
        repeated = biased(frame.loc[frame.index.repeat(frame["k"])])
        assert said(CALLS["fit"](biased(frame, **options))) == said(CALLS["fit"](repeated))
    else:
        found = set(said(CALLS["fit"](biased(frame, **options))))
        assert found == ({"censoring-depends"} if censoring in ("age", "group") else set())


@pytest.mark.parametrize("censoring", ["age", "random"])
def test_a_join_of_spells_is_no_censoring(censoring):
    frame = steady(censoring)
    middle = (frame["a"] + frame["y"]) / 2
    spells = biased(pd.concat([frame.assign(y=middle, d=False), frame.assign(a=middle)]), id="who")
    for call in (CALLS["fit"], CALLS["comparison"]):
        assert said(call(spells)) == said(call(biased(frame)))


def test_rounding_is_not_taken_for_dependence():
    frame = steady("fixed", 5000)
    stored = frame.assign(**{name: frame[name].map("{:.6g}".format).astype(float) for name in "ay"})
    assert not said(CALLS["fit"](biased(stored)))
    frame = steady("random", 20_000)
    whole = frame.assign(a=np.floor(5 * frame["a"]), y=np.floor(5 * frame["y"]))
    assert not said(CALLS["fit"](biased(whole, counting="completed")))


def test_rows_without_follow_up_do_not_hide_the_figures():
    frame = steady("age")
    frame.loc[:5, "y"], frame.loc[:5, "d"] = frame["a"][:6], False
    theirs = quoted(said(CALLS["comparison"](biased(frame)))["censoring-depends"])[0]
    np.testing.assert_allclose(
        theirs, numbers(CALLS["comparison"](sample_of(frame[6:])))[:, 0], 5e-3
    )


@pytest.mark.parametrize(
    ("change", "options", "formula", "reason", "severity"),
    [
        (lambda f: f.assign(d=f["who"] > 2), {}, "g", "With 3 censored subjects", "info"),
        (lambda f: f.assign(d=f["who"] > 11), {}, "g + poly(x, 5)", "With 12 censored", "warning"),
        (lambda f: f.eval("family = who % 6"), {"cluster": "family"}, "g", "6 clusters", "warning"),
        (lambda f: f.eval("s = who // 2"), {}, "g + strata(s)", "the 200 strata", "warning"),
    ],
)
def test_it_says_when_the_check_cannot_be_made(change, options, formula, reason, severity):
    frame = change(steady("random"))
    note = said(lbnb.cox(biased(frame, **options), formula, **FEW))["censoring-unchecked"]
    assert (reason in note, note.severity) == (True, severity)
    advised = lbnb.cox(sample_of(frame, **options), formula).summary["hazard_ratio"]
    assert all(np.isclose(value, advised, rtol=5e-3).any() for value in quoted(note)[0])
    assert len(quoted(note)[0]) == min(len(advised), 3)


def test_without_censoring_there_is_nothing_to_check():
    assert not said(lbnb.cox(biased(register(1, 80, censored=False)), "x", **FEW))


def test_stationarity_cannot_be_told_when_censoring_depends_on_entry():
    sample = biased(steady("age", 20_000))
    test = lbnb.stationarity(sample)
    assert test.pvalue < 0.05
    assert test.conclusion.code == "stationarity-unknown"
    assert "not to depend on entry" in test.conclusion
    assert set(said(lbnb.survival(sample, 0.8, method="na"), "stat")) == {"stationarity-unknown"}
    # The advice holds, and so does Vardi's curve, whose likelihood ignores such censoring.
    truth = np.exp(-0.64 * np.array([1, 2.01])).mean()
    for each in (sample, sample_of(sample.data)):
        estimate, lower, upper = numbers(lbnb.survival(each, 0.8, method="na"))[0]
        assert abs(estimate - truth) < 0.75 * (upper - lower)


def test_a_rejection_that_no_censoring_could_explain_stands():
    sample = biased(steady("age", 2000, entries=3))
    state = data_of(sample)
    assert censoring_test(state.time, state.event, state.entry, state.units).rejects
    assert lbnb.stationarity(sample).conclusion.code == "stationarity-rejected"


@pytest.mark.parametrize("censored", [False, True])
def test_one_cause_under_length_bias(censored):
    """Selection depends on both causes, which g moves in opposite ways."""
    rng, n = np.random.default_rng(0), 120_000
    g, a = rng.integers(0, 2, n), rng.uniform(0, 4, n)
    times = np.sqrt(rng.exponential(size=n) / 2.0**g), rng.exponential(size=n) / 0.2**g
    life, lost = np.minimum(*times), a + rng.exponential(1, n) if censored else np.inf
    columns = {"y": np.minimum(life, lost), "d": life <= lost, "a": a, "g": g}
    frame = pd.DataFrame(columns).assign(why=(1 + np.argmin(times, axis=0)) * columns["d"])[
        life > a
    ]
    for cause, ratio in ((1, 2), (2, 0.2)):
        fit = lbnb.cox(biased(frame, cause="why"), "g", cause=cause, **FEW)
        coef, se = fit.summary[["coef", "se"]].iloc[0]
        assert abs(coef - np.log(ratio)) < 3 * se < 0.2
        steps = fit.baseline.query("0.5 < t <= 1")["cumulative_hazard"]
        assert np.ptp(steps) == pytest.approx(0.75 if cause == 1 else 0.5, rel=0.1)


def crossing(design, shape):
    """The hazards of the two values of g cross, unless `shape` is 2."""
    rng, n = np.random.default_rng(0), 4000
    g, a = rng.integers(0, 2, n), rng.uniform(0, 4, n)
    columns = {"y": rng.weibull(np.where(g, shape, 2)), "d": True, "a": a, "g": g}
    frame = pd.DataFrame(columns | {"arm": rng.integers(0, 2, n), "x": rng.normal(size=n)})
    return sample_of(
        frame.head(900).assign(a=0) if design == "unbiased" else frame.query("y > a"), design
    )


@pytest.mark.parametrize("design", ["unbiased", "truncated", "length-biased"])
@pytest.mark.parametrize("shape", [2, 5])
def test_hazards_that_are_not_proportional_are_named_wherever_the_model_is_used(design, shape):
    sample, options = crossing(design, shape), {"resamples": 50}
    fit = lbnb.cox(sample, "x + g + strata(arm)", **options)
    expected = said(fit, "not-prop")
    assert bool(expected) == (fit.check_proportional_hazards()["p"].iloc[-1] < 0.05)
    assert shape == 2 or "least of all for g" in expected["not-proportional"]
    for result in (
        fit.rmst(1, given={"x": 0, "g": 1, "arm": 0}),
        lbnb.survival(sample, 1, by="arm", adjust="x + g", **options),
        lbnb.compare(sample, "arm", "rmst", 1, adjust="x + g", **options),
    ):
        assert said(result, "not-prop") == expected
    assert not said(lbnb.survival(sample, 1, by="g", adjust="x", **options), "not-prop")
