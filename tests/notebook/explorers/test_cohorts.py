"""Causes, weights, clusters, strata and adjusted curves, in the explorers."""

import numpy as np
import pytest
from handling import assert_code_gives_result, assert_same, control, move, text_of

import lbnb

pytestmark = pytest.mark.usefixtures("undrawn")

ROLES = {"time": "months", "entry": "entered", "cause": "why"}
AT = [15, 25]


@pytest.fixture
def table(cohort):
    why = np.where(cohort.pop("died") == 1, ["relapse", "death"] * 30, "censored")
    return cohort.assign(why=why, w=1 + cohort["age"] % 3, family=np.arange(60) // 2)


def test_causes_with_weights_and_clusters(table):
    explorer = lbnb.explore(table, **ROLES, at=AT, estimand="incidence", method="el")
    assert_same(explorer.result, lbnb.incidence(lbnb.Sample(data=table, **ROLES), AT))
    move(explorer, weights="w", cluster="family", of="death", estimand="Time lost")
    sample = lbnb.Sample(data=table, **ROLES, weights="w", cluster="family")
    assert_same(explorer.result, lbnb.time_lost(sample, AT, cause="death"))
    assert_code_gives_result(explorer)
    move(explorer, estimand="Survival probability")
    assert control(explorer, "of").disabled
    assert_same(explorer.result, lbnb.survival(sample, AT))


def test_adjusted_curves_and_their_difference(table):
    options = {"by": "arm", "adjust": "age", "standard": table.head(5), "resamples": 50}
    explorer = lbnb.explore(table, **ROLES, at=AT, estimand="rmst", method="na-boot", **options)
    sample = lbnb.Sample(data=table, **ROLES)
    assert_same(explorer.result, lbnb.compare(sample, estimand="rmst", at=AT, **options))
    assert_code_gives_result(explorer)
    move(explorer, adjust="height")
    assert explorer.result is None
    assert "height" in text_of(explorer._message)


def test_one_check_replaces_the_other(table):
    explorer = lbnb.explore(table, **ROLES, stationarity=True)
    move(explorer, independence=True)
    assert not control(explorer, "stationarity").value
    assert_same(explorer.result, lbnb.independence(lbnb.Sample(data=table, **ROLES)))


def test_a_stratified_model_of_one_cause(table):
    explorer = lbnb.explore(table, "cox", **ROLES, formula="age", strata="arm", of="death")
    fit = lbnb.cox(lbnb.Sample(data=table, **ROLES), "age + strata(arm)", cause="death")
    assert_same(explorer.result, fit)
    assert_code_gives_result(explorer)
    assert control(explorer, "estimand").disabled
