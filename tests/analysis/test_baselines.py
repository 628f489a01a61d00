import numpy as np
import pytest
from numpy.testing import assert_allclose
from plain import cohort, numbers

import lbnb


def by_model(result, column="estimate"):
    return {model: rows[column].to_numpy() for model, rows in result.to_frame().groupby("model")}


@pytest.mark.parametrize("estimand", ["mrl", "rmst", "qrl", "survival"])
@pytest.mark.parametrize("start", [None, 816])
def test_kaplan_meier_rows_equal_the_matching_designs(estimand, start):
    channing, at = lbnb.datasets.load("channing", start=start), [850, 900, 1000]
    found = by_model(lbnb.baselines(channing, estimand, at))
    naive = getattr(lbnb, estimand)(
        lbnb.Sample(channing.time, channing.event, start=start, design="unbiased"), at
    )
    assert_allclose(found["lifelines Kaplan–Meier, with entry"], found["lbnb, truncated design"])
    assert_allclose(found["lifelines Kaplan–Meier, sampling ignored"], numbers(naive)[:, 0])


def test_length_bias_shows(ax):
    result = lbnb.baselines(lbnb.Sample(lbnb.datasets.load("senators").time), "mrl", [0, 5, 10, 15])
    found = by_model(result)
    assert found["lbnb, length-biased design"][0].round(1) == 14.3
    assert found["lifelines Kaplan–Meier, sampling ignored"][0].round(1) == 21.2
    assert "no entry times" in by_model(result, "note")["lifelines Kaplan–Meier, with entry"][0]
    assert (
        "lifelines Kaplan–Meier, sampling ignored" in result.plot(ax).get_legend_handles_labels()[1]
    )


def test_a_refusal_leaves_the_other_rows():
    result = lbnb.baselines(lbnb.datasets.load("channing").where(sex="male"), "survival", 900)
    assert (
        "lifelines refused (StatError)"
        in by_model(result, "note")["lifelines Kaplan–Meier, with entry"][0]
    )
    assert np.isfinite(numbers(result)[:, 0]).tolist() == [True, True, False]


def test_cox_rows_respect_start():
    channing = lbnb.datasets.load("channing", start=816)
    result = lbnb.baselines(channing, "survival", 900, formula="sex", given={"sex": "male"})
    # lifelines' baseline hazard has Breslow's rule for ties, and ours Efron's.
    found = by_model(result)
    assert_allclose(
        found["lifelines Cox, with entry"], found["lbnb Cox, truncated design"], rtol=2e-3
    )


def test_cox_rows_show_the_fault_in_the_baseline_hazard():
    sample = cohort(0, 200, 0.2, "truncated")
    result = lbnb.baselines(
        sample, "survival", 2, formula="group + x", given={"group": "a", "x": 0}
    )
    found = by_model(result)
    assert_allclose(
        found["lifelines Cox, with entry"], found["lbnb Cox, truncated design"], rtol=1e-5
    )
    assert (
        found["lifelines Cox, entry in coefficients only"]
        > found["lbnb Cox, truncated design"] + 0.1
    )
    assert "leaves entry out of its baseline hazard" in " ".join(result.notes)
