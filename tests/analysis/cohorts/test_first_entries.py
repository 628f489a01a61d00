"""Groups with equal lifetimes look different if one is first seen later."""

import numpy as np
import pandas as pd
import pytest
from advice import advised, note_of, warning_codes
from plain import row

import lbnb

CODE = "first-entries-differ"


def cohort(seed, firsts, n=1500):
    """Exponential lifetimes, which forget their past, in groups that enter from these times."""
    rng = np.random.default_rng(seed)
    group = rng.choice(list(firsts), n)
    entry = pd.Series(group).map(firsts) + rng.exponential(0.3, n) * (rng.random(n) < 0.7)
    columns = {"a": entry, "y": entry + rng.exponential(size=n), "g": group}
    return pd.DataFrame(columns).assign(x=rng.normal(size=n), why=rng.integers(1, 3, n), d=1)


def sample_of(frame, **options):
    return lbnb.Sample("y", "d", "a", data=frame, cause="why", **options)


UNEQUAL = cohort(0, {"early": 0.0, "late": 0.6})
ANALYSES = {
    "by": lambda s: lbnb.survival(s, 1.2, by="g"),
    "compare": lambda s: lbnb.compare(s, "g", "survival", 1.2),
    "ratio of medians": lambda s: lbnb.compare(s, "g", "qrl", 0, contrast="ratio"),
    "causes": lambda s: lbnb.incidence(s, 1.2, by="g"),
    "adjusted": lambda s: lbnb.rmst(s, 1.2, by="g", adjust="x", resamples=50),
    "summary": lambda s: lbnb.summary(s, "g"),
    "report": lambda s: lbnb.report(s, "g"),
    "strata": lambda s: lbnb.cox(s, "x + strata(g)").survival(
        1.2, given={"x": [0, 0], "g": ["early", "late"]}
    ),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_warned_of_wherever_groups_meet(name):
    notes = [note for note in ANALYSES[name](sample_of(UNEQUAL)).notes if note.code == CODE]
    assert notes[0].severity == "warning"
    assert "early: 0; late: 0.6" in notes[0]
    assert CODE not in warning_codes(ANALYSES[name](sample_of(UNEQUAL, **advised(notes[0]))))


def test_the_common_start_removes_the_false_difference():
    false = lbnb.compare(sample_of(UNEQUAL), "g", "survival", 1.2)
    assert row(false).p < 1e-6
    cured = lbnb.compare(sample_of(UNEQUAL, **advised(note_of(false, CODE))), "g", "survival", 1.2)
    assert row(cured).lower < 0 < row(cured).upper


def test_the_log_rank_test_holds_but_its_figure_is_warned_of():
    result = lbnb.logrank(sample_of(UNEQUAL), "g")
    assert result.pvalue > 0.05
    assert any("first entries differ" in note for note in result.notes)


def test_only_the_times_and_the_pairs_that_it_concerns():
    notes = lbnb.mrl(sample_of(UNEQUAL), [0.3, 0.9], by="g").to_frame().note
    assert notes.str.contains("first entries differ").tolist() == [True, False] * 2
    three = sample_of(cohort(1, {"a": 0.6, "b": 0.6, "c": 0.0}))
    notes = lbnb.compare(three, "g", "survival", 1.2).to_frame().note
    assert notes.str.contains("first entries differ").tolist() == [False, True]


def test_groups_that_never_meet_are_promised_no_cure():
    data = {"a": [0, 0, 0, 5, 5, 5], "y": [1, 2, 3, 6, 7, 8], "g": list("aaabbb")}
    note = note_of(lbnb.survival(lbnb.Sample("y", entry="a", data=data), 2, by="g"), CODE)
    assert advised(note) == {}


def test_groups_that_enter_alike_are_seldom_warned_of():
    warned = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        entry, life = rng.uniform(0, 4, 2000), rng.gamma(3, 0.5, 2000)
        sample = lbnb.Sample(life[life > entry], entry=entry[life > entry])
        result = lbnb.survival(sample, 1.5, by=np.arange(sample.n) % 2, method="na")
        warned += CODE in warning_codes(result)
    assert warned <= 3
