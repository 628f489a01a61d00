from types import SimpleNamespace

import pytest
from handling import assert_code_gives_result, assert_same, press, text_of

import lbnb

pytestmark = pytest.mark.usefixtures("unbuilt")

ROLES = {"time": "months", "event": "died", "entry": "entered"}


def test_the_sample_goes_to_a_variable_and_replaces_none_unasked(monkeypatch):
    shell = SimpleNamespace(user_ns={"sample": "mine"})
    monkeypatch.setattr("IPython.core.getipython.get_ipython", lambda: shell)
    explorer = lbnb.explore("channing", start=816)
    handover = explorer._handover
    handover._keep.click()
    assert shell.user_ns["sample"] == "mine"
    assert "Press the button again" in text_of(handover._status)
    handover._keep.click()
    assert shell.user_ns["sample"] is explorer.sample
    assert explorer.sample.start == 816
    handover._name.value = "my sample"
    handover._keep.click()
    assert "letters, digits and underscores" in text_of(handover._status)


def test_the_next_explorer_has_the_same_sample_and_code_that_stands_alone(cohort, folder):
    cohort.to_csv("cohort.csv", index=False)
    explorer = lbnb.explore("cohort.csv", **ROLES, start=3)
    explorer._handover._others[0].click()
    (cox,) = explorer._handover.below.children
    press(cox, "covariates", "age")
    assert_same(lbnb.summary(cox.sample), lbnb.summary(explorer.sample))
    assert "cohort.csv" in cox.code
    assert_code_gives_result(cox)
