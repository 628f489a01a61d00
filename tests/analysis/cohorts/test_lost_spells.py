"""A subject whose earlier spell is left out must not be credited with that time."""

import warnings

import numpy as np
import pandas as pd
import pytest
from advice import advised, note_of, warning_codes
from plain import numbers, row

import lbnb
from lbnb import Sample
from lbnb._analysis.results.result import describe


def spells(seed=0, n=120):
    """Followed from the origin, and split at 0.5. Half of those who get there are `flagged`."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    life, stop = rng.exponential(np.exp(-x / 2)), rng.uniform(1, 3, n)
    people = pd.DataFrame({"id": range(n), "x": x, "arm": rng.choice(["a", "b"], n), "w": 1.0})
    people = people.assign(
        time=np.minimum(life, stop), event=life <= stop, entry=0.0, flagged=False
    )
    long = people.time > 0.5
    first = people[long].assign(time=0.5, event=False, flagged=rng.random(long.sum()) < 0.5)
    return pd.concat([people[~long], first, people[long].assign(entry=0.5)], ignore_index=True)


def build(frame, design, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lbnb.LbnbWarning)
        return Sample("time", "event", "entry", data=frame, design=design, id="id", **options)


def blanked(frame, column, value=np.nan):
    return frame.assign(**{column: frame[column].mask(frame.flagged, value)})


LOSSES = {
    "where": lambda f, design: build(f, design, where={"flagged": False}),
    "Sample.where": lambda f, design: build(f, design).where(flagged=False),
    "no weight": lambda f, design: build(blanked(f, "w", 0.0), design, weights="w"),
    "no time": lambda f, design: build(blanked(f, "time"), design, drop_invalid=True),
    "no entry": lambda f, design: build(blanked(f, "entry"), design, drop_invalid=True),
    "no id": lambda f, design: build(blanked(f, "id"), design, drop_invalid=True),
}


@pytest.mark.parametrize("design", ["unbiased", "length-biased"])
@pytest.mark.parametrize("loss", LOSSES)
def test_every_way_of_losing_a_first_spell_gives_the_truncated_figures(loss, design):
    frame = spells()
    kept = build(frame[~frame.flagged], "truncated")
    sample = LOSSES[loss](frame, design)
    assert sample.design == "truncated"
    for analyse in (lambda s: lbnb.survival(s, 1), lambda s: lbnb.compare(s, "arm", "rmst", 1)):
        result = analyse(sample)
        assert row(result).estimate == pytest.approx(row(analyse(kept)).estimate)
        assert note_of(result, "spells-lost").severity == "warning"
    assert lbnb.cox(sample, "x").summary.coef.x == pytest.approx(lbnb.cox(kept, "x").summary.coef.x)


ANALYSES = {
    "x": [
        lambda s: lbnb.cox(s, "x"),
        lambda s: lbnb.parametric(s, "weibull", "x"),
        lambda s: lbnb.survival(s, 1, adjust="x", resamples=50),
    ],
    "arm": [
        lambda s: lbnb.survival(s, 1, by="arm"),
        lambda s: lbnb.compare(s, "arm", "rmst", 1),
        lambda s: lbnb.summary(s, "arm"),
        lambda s: lbnb.logrank(s, "arm"),
        lambda s: lbnb.logrank(s, s.id % 2, strata="arm"),
    ],
}


@pytest.mark.parametrize(
    ("column", "analyse"), [(name, each) for name, several in ANALYSES.items() for each in several]
)
def test_a_first_spell_that_lacks_a_variable(column, analyse):
    frame = spells()
    with pytest.warns(lbnb.LbnbWarning, match="Dropped"):
        result = analyse(build(blanked(frame, column), "unbiased"))
    expected = analyse(build(frame[~frame.flagged], "truncated"))
    ours, theirs = (each.to_frame().select_dtypes("number") for each in (result, expected))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-6, nan_ok=True)
    assert "spells-lost" in warning_codes(result)


def test_worked_by_hand():
    """Subject 1 is seen only from 2, so one of two is left at risk of the event at 1."""
    frame = pd.DataFrame(
        {"id": [1, 1, 2, 3], "entry": [0, 2, 0, 0], "time": [2, 4, 1, 3], "event": [0, 1, 1, 1]}
    )
    sample = build(frame.assign(k=[0, 1, 1, 1]), "unbiased", where={"k": 1})
    assert row(lbnb.survival(sample, 1)).estimate == pytest.approx(1 / 2)


def test_first_spells_that_were_removed_beforehand_are_warned_of():
    frame = spells()
    assert warning_codes(build(frame, "unbiased")) == []
    note = note_of(build(frame[~frame.flagged], "unbiased"), "late-first-spells")
    cured = lbnb.survival(build(frame[~frame.flagged], **advised(note)), 1)
    assert numbers(cured) == pytest.approx(
        numbers(lbnb.survival(LOSSES["where"](frame, "unbiased"), 1))
    )


def test_losing_whole_subjects_or_last_spells_keeps_the_design():
    frame = spells()
    assert build(frame, "unbiased", where="x > 0").design == "unbiased"
    assert build(frame, "unbiased", where="entry < 0.5").design == "unbiased"


@pytest.mark.filterwarnings("ignore:Dropped")
def test_stanford_with_first_spells_that_lack_age(reference_dir):
    frame = pd.read_csv(reference_dir / "data" / "stanford_rows.csv")
    frame.loc[frame.duplicated("id", keep="last") & (frame.id % 2 == 0), "age"] = np.nan
    fits = [
        lbnb.cox(
            Sample("stop", "event", "start", data=frame, id="id", design=design), "age + transplant"
        )
        for design in ("unbiased", "truncated")
    ]
    pd.testing.assert_frame_equal(fits[0].summary, fits[1].summary)


def test_censoring_is_marked_only_where_follow_up_stops():
    frame = pd.DataFrame(
        {"id": [1, 1, 2, 3], "entry": [0, 1, 0, 0], "time": [1, 4, 2, 3], "event": [0, 1, 1, 0]}
    )
    result = lbnb.survival(build(frame.assign(w=[1, 2, 1, 1]), "truncated", weights="w"), 2.5)
    (trace,) = describe(result).chart.traces()
    assert trace.censored.tolist() == [3]


def test_spells_within_one_completed_unit_are_one_unbroken_follow_up():
    whole = pd.DataFrame(
        {"id": [1, 2, 3, 4], "entry": [1, 2, 2, 0], "time": [5, 4, 2, 3], "event": [1, 1, 1, 0]}
    )
    split = pd.DataFrame(
        {
            "id": [1, 1, 1, 2, 2, 3, 3, 4],
            "entry": [1, 3, 3, 2, 4, 2, 2, 0],
            "time": [3, 3, 5, 4, 4, 2, 2, 3],
            "event": [0, 0, 1, 0, 1, 0, 1, 0],
        }
    )
    for counting in ("completed", "nearest"):
        ours, theirs = (
            lbnb.rmst(build(frame, "truncated", counting=counting), [3, 5])
            for frame in (split, whole)
        )
        assert numbers(ours) == pytest.approx(numbers(theirs))
