"""A design that nobody stated, and incidences that need another one."""

import numpy as np
import pandas as pd
import pytest
from advice import advised, note_of, warning_codes
from plain import register, row, sample_of

import lbnb


def followed(seed=0, n=400):
    """Exponential lifetimes with mean 1. Most are followed from the origin; a few enter late."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 0.5, n) * (rng.random(n) < 0.3)
    life, stop = entry + rng.exponential(size=n), entry + rng.uniform(0, 3, n)
    return pd.DataFrame({"futime": np.minimum(life, stop), "death": life <= stop, "entry": entry})


def test_an_unused_entry_column_is_named_first_and_alone():
    result = lbnb.survival(lbnb.Sample("futime", "death", data=followed()), 0.25)
    assert warning_codes(result) == ["design-assumed"]
    assert row(result).note == ""
    cure = {"entry": advised(note_of(result, "design-assumed"))["entry"]}
    cured = row(lbnb.survival(lbnb.Sample("futime", "death", data=followed(), **cure), 0.25))
    assert cured.lower < np.exp(-0.25) < cured.upper


def test_complete_rows_with_an_unused_entry_column_are_warned_of():
    sample = lbnb.Sample("futime", data=followed().drop(columns="death"))
    assert warning_codes(lbnb.survival(sample, 0.25)) == ["design-assumed"]


def test_doubts_on_length_bias_wait_until_it_is_confirmed():
    data = followed().drop(columns="entry")
    assumed = lbnb.survival(lbnb.Sample("futime", "death", data=data), 0.25)
    stated = lbnb.survival(lbnb.Sample("futime", "death", data=data, design="length-biased"), 0.25)
    assert warning_codes(assumed) == ["design-assumed"]
    assert warning_codes(stated)
    assert set(warning_codes(stated)) <= {note.code for note in assumed.notes}


def test_incidences_add_to_the_curve_that_the_note_names():
    frame = register(0, 200)
    result = lbnb.incidence(sample_of(frame, "length-biased"), 2)
    named = sample_of(frame, **advised(note_of(result, "causes-by-entry")))
    total = result.to_frame().estimate.sum()
    assert total == pytest.approx(1 - row(lbnb.survival(named, 2)).estimate)
    own = row(lbnb.survival(sample_of(frame, "length-biased"), 2)).estimate
    assert total != pytest.approx(1 - own, abs=1e-3)
