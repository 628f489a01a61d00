"""The log-rank test of one cause's hazard."""

import numpy as np
import pytest
from lifelines.statistics import logrank_test
from plain import register, sample_of

import lbnb

FRAME = register(0, 200)


def test_it_is_lifelines_test_with_the_other_causes_censored():
    a, b = (FRAME[FRAME.arm == arm] for arm in "ab")
    theirs = logrank_test(a.y, b.y, a.why == 2, b.why == 2)
    ours = lbnb.logrank(
        lbnb.Sample("y", cause="why", data=FRAME, design="unbiased"), "arm", cause=2
    )
    assert ours.statistic == pytest.approx(theirs.test_statistic)
    assert ours.to_frame().observed.tolist() == [(a.why == 2).sum(), (b.why == 2).sum()]


@pytest.mark.parametrize("design", ["truncated", "length-biased"])
@pytest.mark.parametrize("options", [{}, {"start": 1.5}, {"weights": "w", "cluster": "family"}])
def test_it_keeps_entry_strata_and_weights(design, options):
    censored = lbnb.Sample("y", FRAME.why == 2, "a", data=FRAME, **options)
    ours = lbnb.logrank(sample_of(FRAME, design, **options), "arm", "site", cause=2)
    assert ours.statistic == pytest.approx(lbnb.logrank(censored, "arm", "site").statistic)


def test_its_words_and_its_figure_are_of_the_cause(ax):
    result = lbnb.logrank(sample_of(FRAME), "arm", cause=2)
    assert "hazard of cause 2" in result.methods_text()
    assert "incidence" in result.plot(ax).get_ylabel().lower()


def test_selection_by_all_causes_needs_entry_times():
    """The groups share the hazard of cause 1. Selection by length makes it seem to differ."""
    rng = np.random.default_rng(0)
    group = rng.integers(0, 2, 40_000)
    latent = rng.exponential(size=(2, len(group))) / [np.ones(len(group)), 0.2 + 3 * group]
    life, entry = latent.min(axis=0), rng.uniform(0, 10, len(group))
    data = {"y": life, "a": entry, "g": group, "why": 1 + latent.argmin(axis=0)}
    options = {"cause": "why", "design": "length-biased"}
    data = {name: values[life > entry] for name, values in data.items()}
    with pytest.raises(lbnb.DataError, match=r"depends on all causes.*`entry=`"):
        lbnb.logrank(lbnb.Sample("y", data=data, **options), "g", cause=1)
    assert (
        lbnb.logrank(lbnb.Sample("y", entry="a", data=data, **options), "g", cause=1).pvalue > 0.01
    )


def test_one_cause_at_a_time():
    with pytest.raises(lbnb.LbnbError, match="for one cause"):
        lbnb.logrank(sample_of(FRAME), "arm", cause=[1, 2])
