"""Counts, weights, clusters and spells: what must not change, in every function."""

import numpy as np
import pandas as pd
import pytest
from plain import numbers, register, sample_of

import lbnb

AT = [1.5, 2.5]
DRAWS = {"resamples": 39}
ALL = {"method": ["el", "tel", "el-boot", "na", "na-boot"], **DRAWS}
SOME = {"method": ["el", "na"]}
GIVEN = {"x": 0.3, "site": 1}


def cox(sample):
    return lbnb.cox(sample, "x + strata(site)", **DRAWS)


CALLS = {
    "survival": lambda s: lbnb.survival(s, AT, **ALL),
    "default times": lambda s: lbnb.rmst(s, method="na"),
    "mrl band": lambda s: lbnb.mrl(s, AT, band=True, **SOME),
    "qrl": lambda s: lbnb.qrl(s, 1, **SOME),
    "summary": lambda s: lbnb.summary(s, "arm"),
    "compare": lambda s: lbnb.compare(s, "arm", "rmst", AT, **SOME),
    "incidence": lambda s: lbnb.incidence(s, AT, method=["el", "na", "na-boot"], **DRAWS),
    "time lost": lambda s: lbnb.time_lost(s, AT, cause=2, by="arm", **SOME),
    "adjusted": lambda s: lbnb.survival(s, AT, by="arm", adjust="x", **DRAWS),
    "logrank": lambda s: lbnb.logrank(s, "arm", "site"),
    "stationarity": lbnb.stationarity,
    "independence": lbnb.independence,
    "cox": cox,
    "cox of a cause": lambda s: lbnb.cox(s, "x + arm", cause=1, ties="breslow", **DRAWS),
    "cox prediction": lambda s: cox(s).qrl(1, given=GIVEN, method=["inversion", "na"]),
}
SCHEMES = [
    ("truncated", True),
    ("length-biased", True),
    ("length-biased", False),
    ("unbiased", True),
    ("unbiased", False),
]
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
each_scheme = pytest.mark.parametrize(("design", "censored"), SCHEMES)


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), rtol=2e-6, atol=1e-9)
    assert {note.code for note in first.notes} == {note.code for note in second.notes}
    for member in ("statistic", "pvalue"):
        assert getattr(first, member, 0) == pytest.approx(getattr(second, member, 0))


@each_call
@each_scheme
def test_counts_equal_repeated_rows(call, design, censored):
    frame = register(1, 60, censored, decimals=1)
    repeated = frame.loc[frame.index.repeat(frame["k"])]
    assert_same(call(sample_of(frame, design, counts="k")), call(sample_of(repeated, design)))


@each_call
@pytest.mark.parametrize(
    "options", [{"weights": "w"}, {"weights": "w", "cluster": "family"}], ids=str
)
def test_counts_equal_repeated_rows_beside_weights_and_clusters(call, options):
    frame = register(2, 70, decimals=2)
    repeated = frame.loc[frame.index.repeat(frame["k"])]
    assert_same(call(sample_of(frame, counts="k", **options)), call(sample_of(repeated, **options)))


@each_call
@pytest.mark.parametrize(("design", "censored"), SCHEMES[:3])
def test_the_scale_of_the_weights_and_the_order_of_the_rows_change_nothing(call, design, censored):
    frame = register(3, 80, censored, decimals=2)
    other = frame.assign(w=frame["w"] * 3e-9).sample(frac=1, random_state=0)
    assert_same(*(call(sample_of(each, design, weights="w")) for each in (frame, other)))


@each_call
@pytest.mark.parametrize(("design", "censored"), SCHEMES[:4])
@pytest.mark.parametrize("options", [{}, {"weights": "w"}], ids=str)
def test_splitting_a_spell_changes_nothing(call, design, censored, options):
    frame = register(4, 70, censored).reset_index(names="id")
    cut = frame[frame.index % 3 > 0]
    first, second = (cut["a"] + share * (cut["y"] - cut["a"]) for share in (0.3, 0.6))
    going = cut.assign(d=False, why=0)
    spells = [
        frame.drop(cut.index),
        cut.assign(a=second),
        going.assign(y=first),
        going.assign(a=first, y=second),
    ]
    split = sample_of(pd.concat(spells), design, id="id", **options)
    assert_same(call(split), call(sample_of(frame, design, **options)))


@each_call
@pytest.mark.parametrize(
    "option", [{"counts": "k"}, {"weights": "w"}, {"cluster": "family"}], ids=str
)
def test_no_function_ignores_one(call, option):
    frame = register(5, 80)
    plain, changed = (call(sample_of(frame, **each)) for each in ({}, option))
    if hasattr(plain, "statistic"):
        assert plain.statistic != pytest.approx(changed.statistic)
    else:
        assert (
            not plain.to_frame()
            .select_dtypes(float)
            .round(8)
            .equals(changed.to_frame().select_dtypes(float).round(8))
        )


@pytest.mark.parametrize(
    "option", [{"counts": "k"}, {"weights": "w"}, {"cluster": "family"}, {"id": "x"}]
)
def test_baselines_refuse_what_lifelines_would_ignore(option):
    with pytest.raises(lbnb.LbnbError, match=f"would ignore `{next(iter(option))}=`"):
        lbnb.baselines(sample_of(register(5, 40), **option), "mrl", 1)


def test_a_count_of_millions_makes_no_rows():
    frame = register(6, 40, decimals=1)
    few, many = (
        sample_of(frame.assign(k=frame["k"] * size), counts="k") for size in (10**4, 10**8)
    )
    for call in (
        lambda s: lbnb.cox(s, "x").summary[["coef", "se"]].iloc[0],
        lambda s: numbers(lbnb.rmst(s, 3)) @ [[1, 0], [0, -1], [0, 1]],
    ):
        (estimate, error), (same, smaller) = (np.ravel(call(s)).astype(float) for s in (few, many))
        assert same == pytest.approx(estimate, rel=1e-4)
        assert smaller == pytest.approx(error / 100, rel=1e-3)
