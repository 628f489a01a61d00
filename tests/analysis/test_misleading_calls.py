"""Calls that once gave a confident wrong answer."""

import numpy as np
import pandas as pd
import pytest
from lifelines.datasets import load_lung
from numpy.testing import assert_allclose
from plain import cohort, row

import lbnb

LUNG = load_lung()
ORDINARY = lbnb.Sample("time", "status", data=LUNG, design="unbiased")
quietly = pytest.mark.filterwarnings("ignore::lbnb.LbnbWarning")


def notes(result):
    return {note.code: note for note in result.notes}


def coefficients(formula, sample=ORDINARY):
    return lbnb.cox(sample, formula).summary["coef"].to_numpy()


def test_an_assumed_design_is_set_beside_the_ordinary_analysis():
    result = lbnb.qrl(lbnb.Sample("time", "status", data=LUNG), 0)
    note = notes(result)["design-assumed"]
    assert row(result)["estimate"] == 54
    assert note.severity == "warning"
    assert "gives 310 in place of 54 at t = 0" in note
    assert '`design="unbiased"`' in note


def test_every_kind_of_result_says_that_the_design_was_assumed():
    data = {"y": [1, 2, 4, 2, 4, 8, 3, 5], "g": list("aaabbbab")}
    sample, stated = (lbnb.Sample("y", data=data, design=d) for d in (None, "unbiased"))
    difference = row(lbnb.compare(stated, "g", "mrl", 0))["estimate"]
    fit, theirs = lbnb.cox(sample, "g"), lbnb.cox(stated, "g")
    predicted = row(theirs.survival(2, given={"g": "a"}))["estimate"]
    for result, figure in [
        (lbnb.mrl([1, 2, 4], 0), "2.33 in place of 1.71"),
        (lbnb.baselines([1, 2, 4], "mrl", 0), "2.33 in place of 1.71"),
        (lbnb.compare(sample, "g", "mrl", 0), f"{difference:.2f} in place of"),
        (fit, f"{theirs.summary['hazard_ratio'].item():.3f} in place of"),
        (fit.survival(2, given={"g": "a"}), f"{predicted:.3f} in place of"),
    ]:
        assert figure in notes(result)["design-assumed"]
        assert notes(result)["design-assumed"].severity == "info"


@pytest.mark.parametrize("stated", [{"design": "length-biased"}, {"entry": 0}, {"bias": 2}])
def test_a_stated_design_needs_no_note(stated):
    assert "design-assumed" not in notes(lbnb.mrl(lbnb.Sample([1, 2, 4], **stated), 0))


@pytest.mark.parametrize("square", ["I(age^2)", "I(age ** 2)", "{age^2}", "I(-age^2 + 2 * age^2)"])
def test_a_caret_is_a_power(square):
    assert_allclose(coefficients(f"age + {square}"), [-0.03135, 0.000409], rtol=1e-3)


def test_a_caret_between_truths_is_still_an_exclusive_or():
    data = ORDINARY.data.assign(old=ORDINARY.data["age"] > 60, man=ORDINARY.data["sex"] == 1)
    sample = lbnb.Sample(ORDINARY.time, ORDINARY.event, data=data, design="unbiased")
    expected = lbnb.cox(sample, "I(old != man)").to_frame()["coef"]
    for formula in ("I((age > 60) ^ (sex == 1))", "I(old ^ man)"):
        assert_allclose(lbnb.cox(sample, formula).to_frame()["coef"], expected)


def test_a_power_outside_a_term_is_not_passed_over():
    assert "I(age^2)" in notes(lbnb.cox(ORDINARY, "sex + age^2"))["power-ignored"]
    crossed = lbnb.cox(ORDINARY, "(sex + age)^2")
    assert list(crossed.summary.index) == ["sex", "age", "sex:age"]
    assert "power-ignored" not in notes(crossed)


@pytest.mark.parametrize("formula", ["sex + sex:time", "sex + sex:log(months)"])
def test_the_outcome_as_a_covariate(formula):
    table = LUNG.assign(months=(LUNG["time"] / 30.4).round(2))
    fit = lbnb.cox(lbnb.Sample("time", "status", data=table, design="unbiased"), formula)
    assert "looks into the future" in notes(fit)["outcome-as-covariate"]
    assert notes(fit)["outcome-as-covariate"].severity == "warning"
    assert "outcome-as-covariate" not in notes(lbnb.cox(ORDINARY, "sex + age"))


@quietly
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Surv(time, status) ~ age", "age"),
        ("Surv(time = time, event = status == 1) ~ age + sex", "age + sex"),
        ("factor(sex)", "sex"),
        ("as.factor(sex) + sqrt(age)", "sex + np.sqrt(age)"),
        ("C(ph.ecog)", "C(`ph.ecog`)"),
        ("I(ph.karno / 10) + wt.loss", "I(`ph.karno` / 10) + `wt.loss`"),
        ("poly(age, 2, raw = TRUE)", "age + I(age ** 2)"),
        ("C(sex) - 1", "sex"),
    ],
)
def test_spellings_of_r(written, meant):
    assert_allclose(coefficients(written), coefficients(meant), rtol=1e-6)


def test_a_natural_spline_gives_up_its_constant():
    given = {"given": {"age": [45, 60, 75]}}
    plain, centred = (
        lbnb.cox(ORDINARY, formula).survival(300, **given).to_frame()["estimate"]
        for formula in ("cr(age, df=3)", "cr(age, df=2, constraints='center')")
    )
    assert_allclose(plain, centred, rtol=1e-6)


@pytest.mark.parametrize(
    ("left", "problem"),
    [
        ("Surv(age, status)", "times are not"),
        ("Surv(time, sex)", "events are not"),
        ("Surv(time, status == 0)", "events are not"),
        ("Surv(time, 1 - status)", "events are not"),
        ("Surv(time)", "events are not"),
        ("Surv(age, time, status)", "has entry times"),
        ("Surv(time, status, type='left')", "knows only"),
        ("time", "no left side"),
    ],
)
def test_a_left_side_that_disagrees_is_refused(left, problem):
    with pytest.raises(lbnb.LbnbError, match=problem):
        lbnb.cox(ORDINARY, f"{left} ~ sex")


def test_a_left_side_under_late_entry():
    channing = lbnb.datasets.load("channing")
    assert coefficients("Surv(entry, exit, death) ~ sex", channing) == coefficients("sex", channing)
    with pytest.raises(lbnb.LbnbError, match="leaves out the sample's entry"):
        lbnb.cox(channing, "Surv(exit, death) ~ sex")


def test_ages_last_birthday():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        life = rng.gamma(3, 2, 400)
        rows = {"time": np.floor(life), "entry": np.floor(life * rng.random(400))}
        unstated, stated = (
            lbnb.stationarity(lbnb.Sample(**rows, design="unbiased", counting=counting))
            for counting in (None, "completed")
        )
        verdicts.append((unstated.notes[0].code, stated.notes[0].code))
    unstated, stated = pd.DataFrame(verdicts).T.to_numpy()
    assert set(unstated) == {"stationarity-unknown"}
    assert np.mean(stated == "stationarity-rejected") < 0.11


def test_rounding_does_not_hide_a_gross_departure():
    life = np.random.default_rng(0).gamma(3, 20, 400)
    sample = lbnb.Sample(np.ceil(life), entry=np.floor(life / 9), design="length-biased")
    assert "stationarity-rejected" in notes(lbnb.mrl(sample, 0))


@quietly
def test_a_comparison_counts_only_the_rows_that_it_used(ax):
    result = lbnb.compare([1, 2, 3, 4, 5, 6, 7], [*"aaabbb", None], "mrl", 0)
    assert "6 subjects, none censored" in " ".join(repr(result).split())
    assert "n = 6" in result.plot(ax).get_title("left")


@pytest.mark.parametrize(
    "population", ["invweibull(0.8)", "invweibull(0.4)", "pareto(1)", "fisk(0.9)"]
)
def test_a_study_of_a_mean_that_does_not_exist(population):
    options = {"n": 20, "reps": 2, "design": "unbiased", "progress": False}
    with pytest.raises(lbnb.LbnbError, match="mean is infinite"):
        lbnb.coverage(population, "mrl", 1, **options)
    assert 0 < row(lbnb.coverage(population, "mrl", 1, horizon=5, **options))["truth"] < 4


def test_baselines_explain_their_rule_for_ties():
    channing = lbnb.datasets.load("channing")
    frame = lbnb.baselines(channing, "qrl", 900, formula="sex", given={"sex": "female"}).to_frame()
    assert (
        "Breslow's, where lbnb's is Efron's"
        in frame.set_index("model")["note"]["lifelines Cox, with entry"]
    )


def test_the_resamples_of_baselines_reach_the_fit():
    sample, given = cohort(0, 60, 0.3), {"given": {"x": 0}}
    found = lbnb.baselines(sample, "survival", 2, formula="x", resamples=40, **given)
    expected = lbnb.cox(sample, "x", resamples=40).survival(2, **given)
    assert row(found)["lower"] == row(expected)["lower"]
