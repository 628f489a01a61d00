import threading

import pytest
from handling import assert_code_gives_result, assert_same, control, move, text_of
from scipy import stats

import lbnb

pytestmark = pytest.mark.usefixtures("undrawn")


def finish(explorer):
    explorer._worker.join(120)
    assert not explorer._worker.is_alive()


def test_the_correction_finds_the_truth_that_the_naive_analysis_misses():
    explorer = lbnb.explore(stats.gamma(4, scale=0.5), "bias", n=2000, at=[0, 1])
    naive = assert_code_gives_result(explorer)["naive"].to_frame().iloc[0]
    corrected = explorer.result.to_frame().iloc[0]
    # The population's mean is 2, and that of a length-biased draw is 2.5.
    assert corrected["estimate"] == pytest.approx(2, abs=0.08)
    assert naive["estimate"] == pytest.approx(2.5, abs=0.08)
    assert "0  el  2.0" in text_of(explorer._table)


def test_the_bias_controls_draw_another_sample():
    explorer = lbnb.explore(kind="bias", n=40, method="na", rng=3, design="truncated", at=[1, 2])
    move(explorer, censoring=0.3)
    explorer._form._fields["population"]._list.value = "Exponential"
    sample = lbnb.simulate("expon(scale=2)", 40, censoring=0.3, design="truncated", rng=3)
    assert_same(explorer.result, lbnb.mrl(sample, [1, 2], method="na"))


def test_a_population_is_parsed_and_never_evaluated(folder):
    explorer = lbnb.explore(kind="bias", population="gamma(open('ran', 'w'))")
    assert "Cannot read the population" in text_of(explorer._message)
    assert not list(folder.iterdir())


def test_a_study_runs_to_its_end_and_outlasts_a_change_of_settings():
    options = {"n": [20, 30], "method": "el", "reps": 600}
    explorer = lbnb.explore("expon()", "coverage", at=1, **options)
    assert explorer.result.reps == 250
    explorer._run_button.click()
    finish(explorer)
    assert explorer._status.value == "Finished: 600 of 600 replicates."
    move(explorer, level="0.8")
    assert "settings have changed" in explorer._status.value
    assert_same(explorer.result, lbnb.coverage("expon()", "mrl", 1, **options, progress=False))
    assert_code_gives_result(explorer)


def test_stop_keeps_the_finished_replicates(monkeypatch):
    explorer = lbnb.explore(kind="coverage", reps=1_000_000)
    clicked, real = threading.Event(), lbnb.coverage

    def held(*arguments, **options):
        clicked.wait(120)
        return real(*arguments, **options)

    monkeypatch.setattr(lbnb, "coverage", held)
    explorer._run_button.click()
    assert control(explorer, "reps").disabled
    explorer._stop_button.click()
    clicked.set()
    finish(explorer)
    assert explorer._status.value == "Stopped after 250 of 1,000,000 replicates."
    assert not control(explorer, "reps").disabled
    assert_code_gives_result(explorer)


def test_a_study_that_is_refused_says_why_and_can_be_run_again():
    explorer = lbnb.explore(kind="coverage", reps=10)
    move(explorer, n="1")
    explorer._run_button.click()
    finish(explorer)
    assert "“Sample sizes” is a whole number, at least 2" in text_of(explorer._message)
    assert not explorer._run_button.disabled


@pytest.mark.parametrize(
    "options",
    [
        {"population": lbnb.CoxPopulation(shape=2), "estimand": "qrl", "method": "inversion"},
        {"versus": stats.expon(scale=2), "contrast": "ratio", "method": "na"},
        {"bias": "area", "band": True},
    ],
    ids=["cox", "groups", "band"],
)
def test_other_studies(options):
    assert_code_gives_result(lbnb.explore(kind="coverage", reps=10, **options))
