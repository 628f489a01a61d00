import numpy as np
import pandas as pd
import pytest

import lbnb

# Subject 1 has two spells, of which the second ends in an event. Only 3 and 5 are still at risk.
SPELLS = pd.DataFrame(
    {
        "id": [1, 1, 2, 3, 4, 5],
        "entry": [0, 2, 0, 0, 0, 0],
        "time": [2, 3, 4, 5, 6, 7],
        "event": [0, 1, 1, 0, 1, 0],
        "x": [0, 1, 0, 1, 1, 0],
        "w": 1.0,
    }
)
SECOND = SPELLS.index == 1


def spells(table=SPELLS, **how):
    return lbnb.Sample("time", "event", "entry", data=table, id="id", **how)


def said(result):
    return " ".join(result.notes)


@pytest.mark.filterwarnings("ignore::lbnb.LbnbWarning")
@pytest.mark.parametrize(
    ("sample", "formula"),
    [
        (lambda: spells(where="entry < 1"), None),
        (lambda: spells().where("entry < 1"), None),
        (lambda: spells(SPELLS.assign(x=SPELLS["x"].mask(SECOND))), "x"),
        (lambda: spells(SPELLS.assign(w=1.0 * ~SECOND), weights="w"), None),
        (lambda: spells(SPELLS.assign(time=SPELLS["time"].mask(SECOND)), drop_invalid=True), None),
    ],
)
def test_a_subject_whose_last_spell_was_left_out_is_not_forecast(sample, formula):
    forecast = lbnb.parametric(sample(), "exponential", formula).forecast(1e4)
    assert forecast.to_frame()["estimate"][0] == pytest.approx(2)
    assert "leaves out 1 subject whose last spell" in said(forecast)


def test_a_subject_is_forecast_from_the_end_of_its_last_spell():
    fit = lbnb.parametric(spells(SPELLS.assign(event=[0, 0, 1, 0, 1, 0])), "weibull")
    ages, sf = np.array([3, 5, 7]), fit.distribution.sf
    assert fit.forecast(1).to_frame()["estimate"][0] == pytest.approx(
        3 - sum(sf(ages + 1) / sf(ages))
    )


def test_those_who_have_not_reached_the_start_are_counted_and_said_to_be():
    rows = {"time": [1, 3, 5, 6], "event": [0, 1, 1, 0], "counts": [7, 1, 1, 1]}
    fit = lbnb.parametric(lbnb.Sample(**rows, start=2, design="unbiased"), "exponential")
    forecast = fit.forecast(1)
    # Two events in 1 + 3 + 4 units of time beyond the start.
    assert forecast.to_frame()["estimate"][0] == pytest.approx(8 * (1 - np.exp(-2 / 8)))
    assert "includes 7 subjects not yet beyond the start, 2" in said(forecast)
    assert "before the data, which begin at 2" in said(forecast)


def test_rows_that_were_fitted_before_the_start_are_no_extrapolation():
    sample = lbnb.simulate("gamma(3)", 100, censoring=0.4)
    late = lbnb.Sample(sample.time, sample.event, design="length-biased", start=3)
    assert "before the data" not in said(lbnb.parametric(late, "gamma").forecast(0.5))
