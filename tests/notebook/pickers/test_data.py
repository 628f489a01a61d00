"""The controls for subsets and closing dates."""

import pandas as pd
import pytest
from handling import assert_code_gives_result, assert_same, move, text_of

import lbnb
from lbnb._notebook.explorers import open_explorer

pytestmark = pytest.mark.usefixtures("unbuilt")

ROLES = {"time": "months", "event": "died", "entry": "entered"}
QUESTION = {"at": [5, 10], "method": "na"}


def test_a_bad_row_can_be_left_out_with_the_controls(cohort):
    bad = pd.concat([cohort, cohort[:1].assign(months=-1, arm="old")], ignore_index=True)
    explorer = open_explorer("methods", bad, "bad", **ROLES, where="months > 0", **QUESTION)
    subset = explorer._form._fields["where"]
    subset._written.control.value = ""
    assert "negative time" in text_of(explorer._message)
    subset._column.control.value = "arm"
    subset._values._buttons["new"].value = True
    subset._written.control.value = "age >= 50; age < 70"
    kept = cohort.query("arm == 'new' and 50 <= age < 70")
    assert_same(explorer.result, lbnb.mrl(lbnb.Sample(data=kept, **ROLES), **QUESTION))
    assert_code_gives_result(explorer, bad=bad)


def test_comparisons_on_a_sample_and_a_bundled_set():
    heart, where = lbnb.datasets.load("heart"), [{"surgery": 0}, "age >= 40"]
    expected = lbnb.mrl(heart.where(*where), **QUESTION)
    for data, name in [(heart, "s"), ("heart", None)]:
        explorer = open_explorer("methods", data, name, where=where, **QUESTION)
        assert_same(explorer.result, expected)
        assert_code_gives_result(explorer, s=heart)


def test_the_closing_date():
    table = pd.DataFrame({"onset": 43831, "end": [43841, 43851, None, None]})
    dates = {"time": "end", "origin": "onset", "serial_dates": True, "design": "unbiased"}
    explorer = lbnb.explore(table, **dates, estimand="survival", at=15, method="na")
    assert "“Closing date”" in text_of(explorer._warnings)
    move(explorer, closing="2020-01-31")
    assert explorer.result.to_frame()["estimate"][0] == pytest.approx(3 / 4)
    assert_code_gives_result(explorer)
