import pytest
from handling import (
    assert_code_gives_result,
    assert_same,
    choose_source,
    control,
    hints,
    move,
    press,
    text_of,
)

import lbnb
from lbnb._analysis.estimands import FUNCTIONS

pytestmark = pytest.mark.usefixtures("undrawn")

AT = [0, 10]


@pytest.fixture(scope="module")
def senators():
    return lbnb.datasets.load("senators")


def test_the_slider_shows_the_numbers_and_the_profile_at_its_time(senators):
    explorer = lbnb.explore(method=["el", "tael"])
    result = explorer.result
    explorer._slider.value = 0
    assert "14.3  11.7 to 16.9" in text_of(explorer._readout)
    explorer._slider.value = 20
    assert explorer.result is result
    row = lbnb.mrl(senators, 20).to_frame().iloc[0]
    bar, curve = explorer._figure._intervals[0][0], explorer._figure._profiles[0]
    assert bar.get_xdata() == pytest.approx([row["lower"], row["upper"]])
    at_limit = abs(curve.get_xdata() - row["upper"]).argmin()
    assert curve.get_ydata()[at_limit] == pytest.approx(1)


def test_one_time_joins_the_curve_and_holds_the_cursor():
    explorer = lbnb.explore(at=7.25)
    assert {0, 7.25, 30} <= set(explorer.result.to_frame()["t"])
    move(explorer, level="0.9")
    assert "at t = 7.25" in text_of(explorer._readout)


def test_controls_that_do_not_apply_are_disabled_and_say_why(senators):
    explorer = lbnb.explore(at=AT, method="tael", band=True, horizon=30)
    assert_same(explorer.result, lbnb.mrl(senators, AT, method="tael", band=True, horizon=30))
    move(explorer, estimand="Quantile residual life", design="truncated")
    assert [control(explorer, name).disabled for name in ("band", "horizon", "bias", "q")] == [
        True,
        True,
        True,
        False,
    ]
    assert "Quantile residual life has no band" in hints(explorer)
    assert "Not available for the truncated design: ael, tael" in hints(explorer)
    assert_same(explorer.result, lbnb.qrl(lbnb.datasets.load("senators", design="truncated"), AT))


def test_a_mistake_shows_in_the_widget_until_it_is_mended():
    explorer = lbnb.explore(at=AT, method="na")
    move(explorer, level="95")
    assert "“Level” is between 0 and 1" in text_of(explorer._message)
    move(explorer, level="0,9")
    assert "a point as the decimal mark" in text_of(explorer._message)
    move(explorer, level="0.9")
    assert explorer._message.value == ""
    press(explorer, "method", "na")
    assert "No method is chosen" in text_of(explorer._message)


def test_an_unforeseen_failure_shows_too(monkeypatch):
    explorer = lbnb.explore(at=AT)
    monkeypatch.setitem(FUNCTIONS, "rmst", lambda *_, **__: 1 / 0)
    move(explorer, estimand="Restricted mean survival time")
    assert "ZeroDivisionError" in text_of(explorer._message)


def test_baselines_join_the_result_and_the_readout():
    explorer = lbnb.explore(at=AT, baselines=True)
    assert "KM, sampling ignored  21.2" in text_of(explorer._readout)
    assert_code_gives_result(explorer)


def test_groups_are_compared(senators):
    parties = ["Conservative", "Liberal"]
    explorer = lbnb.explore(at=AT, method="el", by="Party", where={"party": parties})
    move(explorer, contrast="ratio", reference="Liberal")
    expected = lbnb.compare(
        senators.where(party=parties), "party", "mrl", AT, contrast="ratio", reference="Liberal"
    )
    assert_same(explorer.result, expected)
    assert explorer._figure._profiles[0].get_visible()
    assert_code_gives_result(explorer)
    choose_source(explorer, "aids")
    assert "group" not in explorer.result.to_frame()


def test_rows_are_kept_by_pressing_values():
    explorer = lbnb.explore("channing", at=[900, 950], method="na")
    subset = explorer._form._fields["where"]
    subset._column.control.value = "sex"
    subset._values._buttons["male"].value = True
    men = lbnb.datasets.load("channing").where(sex="male")
    assert_same(explorer.result, lbnb.mrl(men, [900, 950], method="na"))
    subset._column.control.value = "all rows"
    assert "where" not in explorer.code


def test_the_check_of_stationarity_takes_the_place_of_the_estimates(senators):
    explorer = lbnb.explore(stationarity=True)
    assert explorer.result.pvalue == lbnb.stationarity(senators).pvalue
    assert "no evidence against stationarity" in text_of(explorer._notes)
    assert control(explorer, "estimand").disabled
    assert_code_gives_result(explorer)


def test_a_size_bias():
    explorer = lbnb.explore(at=AT, method="el", bias="area")
    assert_same(explorer.result, lbnb.mrl(lbnb.datasets.load("senators", bias=2), AT))


def test_times_without_an_estimate_have_a_note_and_no_profile():
    explorer = lbnb.explore(at=[100, 0])
    assert "nobody was observed beyond" in text_of(explorer._readout)
    assert explorer._figure._no_profile.get_visible()


@pytest.mark.usefixtures("undrawn")
def test_notes_name_controls_in_every_panel():
    explorer = lbnb.explore("channing", estimand="survival", where={"sex": "male"}, at=[900, 950])
    for panel in (explorer._warnings, explorer._table):
        assert "“Start” = 782" in text_of(panel)
        assert "start=" not in text_of(panel)
