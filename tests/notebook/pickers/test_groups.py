import numpy as np
import pytest
from handling import assert_code_gives_result, control, move, text_of

import lbnb

pytestmark = pytest.mark.usefixtures("unbuilt")

ROLES = {"time": "months", "event": "died", "entry": "entered"}
QUESTION = {"estimand": "survival", "at": [10, 20], "method": "na"}


def test_a_number_is_cut_at_its_median_and_then_where_asked(cohort):
    explorer = lbnb.explore(cohort, **ROLES, **QUESTION)
    move(explorer, by="age")
    assert float(control(explorer, "cuts").value) == cohort["age"].median()
    edge = int(cohort["age"].sort_values().iloc[20])
    move(explorer, cuts=f"70 {edge}")
    frame = explorer.result.to_frame()
    labels = [f"under {edge}", f"{edge} to under 70", "70 or more"]
    assert list(frame["group"].unique()) == labels
    middle = lbnb.Sample(data=cohort.query("@edge <= age < 70"), **ROLES)
    np.testing.assert_allclose(
        frame.loc[frame["group"] == labels[1], "estimate"],
        lbnb.survival(middle, [10, 20], method="na").to_frame()["estimate"],
    )
    assert "Log-rank" in text_of(explorer._table)
    assert_code_gives_result(explorer)


def test_groups_that_come_with_the_call_are_compared(cohort):
    explorer = lbnb.explore(cohort, **ROLES, **QUESTION, by="arm")
    assert "lbnb.compare(" in explorer.code
    move(explorer, contrast="each group")
    assert "lbnb.survival(" in explorer.code
    assert_code_gives_result(explorer)


def test_the_logrank_test_takes_strata(cohort):
    table = cohort.assign(site=[1, 2, 3] * 20)
    explorer = lbnb.explore(table, **ROLES, by="arm", strata="site", **QUESTION)
    test = lbnb.logrank(lbnb.Sample(data=table, **ROLES), "arm", "site")
    assert f"{test.statistic:.2f} on 1 degree" in text_of(explorer._table)
    assert "within strata of site" in text_of(explorer._table)
