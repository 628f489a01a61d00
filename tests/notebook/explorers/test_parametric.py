import pytest
from handling import assert_code_gives_result, assert_same, move, press, text_of

import lbnb
from lbnb._inference.designs import DESIGNS

pytestmark = pytest.mark.usefixtures("undrawn")

BREAKERS = lbnb.datasets.load("breakers")


def test_from_a_fit_to_a_ranking_and_a_forecast():
    explorer = lbnb.explore(kind="parametric")
    assert_same(explorer.result, lbnb.parametric(BREAKERS, "weibull"))
    assert "beyond the data" in text_of(explorer._warnings)
    press(explorer, "family", "gompertz")
    move(explorer, figure="Hazard")
    ranking = lbnb.parametric(BREAKERS, ["weibull", "gompertz"])
    assert_same(explorer.result, ranking)
    assert_code_gives_result(explorer)
    move(explorer, view="A forecast")
    assert "Times ahead" in text_of(explorer._message)
    move(explorer, ahead="5 10")
    assert_same(explorer.result, ranking.forecast([5, 10]))
    assert_code_gives_result(explorer)


def test_an_estimate_for_some_covariates():
    options = {"at": [30, 100], "given": {"age": 45}, "q": 0.25}
    explorer = lbnb.explore(
        "heart", "parametric", family="lognormal", formula="age", estimand="qrl", **options
    )
    fit = lbnb.parametric(lbnb.datasets.load("heart"), "lognormal", "age")
    assert_same(explorer.result, fit.qrl(**options))
    assert_code_gives_result(explorer)
    move(explorer, view="The fit")
    assert_same(explorer.result, fit)


def test_a_survey_of_current_durations(cohort):
    options = {"time": "months", "design": "current-duration"}
    assert "Use parametric" in text_of(lbnb.explore(cohort, **options)._message)
    explorer = lbnb.explore(cohort, "parametric", **options)
    assert_same(explorer.result, lbnb.parametric(lbnb.Sample(data=cohort, **options), "weibull"))
    assert DESIGNS["current-duration"].assumption.removeprefix("that ") in text_of(explorer._table)


@pytest.mark.parametrize("options", [{"design": "current-duration"}, {"family": "weibull"}])
def test_a_coverage_study_of_a_fit(options):
    explorer = lbnb.explore(kind="coverage", method="profile", **options)
    assert set(explorer.result.to_frame()["method"]) == {"profile"}
    assert_code_gives_result(explorer)
