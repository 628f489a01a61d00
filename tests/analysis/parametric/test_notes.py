import numpy as np
import pytest
from plain import numbers

import lbnb

BREAKERS = lbnb.datasets.load("breakers")
ORDINARY = {"design": "unbiased"}


def warned(result):
    return {note.code for note in result.notes if note.severity == "warning"}


def test_a_sound_fit_has_no_warning():
    fit = lbnb.parametric(lbnb.simulate("gamma(4)", 300, **ORDINARY), "gamma")
    for result in (fit, fit.mrl([0, 3]), fit.survival(4), fit.qrl(2), fit.rmst(5)):
        assert not warned(result)


def test_time_beyond_the_data():
    fit = lbnb.parametric(BREAKERS, "weibull")
    for safe, far in [
        (fit.survival(60), fit.survival(81)),
        (fit.rmst(60), fit.rmst(90)),
        (fit.qrl(0, q=0.1), fit.qrl(0, q=0.9)),
        (fit.mrl(0, horizon=60), fit.mrl(0)),
        (fit.forecast(5), fit.forecast(40)),
    ]:
        assert "beyond-data" in warned(far) - warned(safe)


def test_time_before_the_data():
    fit = lbnb.parametric(lbnb.datasets.load("channing"), "gompertz")
    assert "before the data, which begin at 733" in repr(fit.survival(900))
    assert "beyond-data" not in warned(fit.qrl(900))


def test_families_that_disagree():
    ranking = lbnb.parametric(BREAKERS)
    for result in (ranking, ranking.mrl(0), ranking["weibull"].mrl(0), ranking.forecast(40)):
        assert "families-disagree" in warned(result)
    assert "families-disagree" not in warned(ranking.forecast(5)) | warned(ranking.survival(45))


def test_wide_limits_of_the_best_family_do_not_hide_a_disagreement():
    survey = lbnb.simulate("weibull_min(0.8)", 300, design="current-duration")
    ranking = lbnb.parametric(survey, ["weibull", "gamma"])
    (_, lower, upper), (other, *_) = numbers(ranking.qrl(0, method="na"))
    assert lower < other < upper
    assert "families-disagree" in warned(ranking)


@pytest.mark.parametrize("design", ["unbiased", "length-biased", "current-duration"])
def test_a_poor_family_and_data_that_no_family_fits(design):
    assert "poor-family" in warned(lbnb.parametric(BREAKERS, "exponential").survival(40))
    rng = np.random.default_rng(0)
    two_kinds = lbnb.Sample(rng.gamma(30, np.tile([1, 5], 200)), design=design)
    assert "poor-family" in warned(lbnb.parametric(two_kinds).best.survival(60))


def only(result, code):
    (note,) = (note for note in result.notes if note.code == code)
    return note


def test_one_warning_names_every_poor_family():
    ranking = lbnb.parametric(BREAKERS)
    poor = ranking.summary.query("delta_aic > 10")["delta_aic"]
    assert len(poor) > 1
    for result in (ranking.survival(45), ranking.forecast(5)):
        note = only(result, "poor-family").replace("-", "").lower()
        for family, gap in poor.items():
            assert family in note
            assert f"{gap:,.1f}" in note


def test_the_median_and_the_mean_share_their_warnings():
    ranking = lbnb.parametric(BREAKERS)
    disagreement = only(ranking, "families-disagree")
    assert "Median lifetime: Gompertz 68.4" in disagreement
    assert "Mean lifetime: Gompertz 65.8" in disagreement
    beyond = only(ranking, "beyond-data")
    late = ranking.summary.query("median > 80").index
    assert 0 < len(late) < len(ranking)
    for family in ranking:
        assert (family in beyond.replace("-", "").lower()) == (family in late)


def test_families_with_the_same_fault_share_a_warning():
    equal = lbnb.parametric(
        lbnb.Sample([3.0] * 20, **ORDINARY), ["weibull", "gamma", "exponential"]
    )
    note = only(equal.survival(2), "fit-at-boundary")
    assert "Weibull" in note
    assert "gamma" in note
    assert note not in equal.to_frame().loc["exponential", "note"]
    zero = lbnb.parametric(
        lbnb.Sample([0, 1, 2, 5], **ORDINARY), ["weibull", "gamma", "exponential"]
    )
    assert "Weibull and gamma families have no fit" in only(zero.survival(1), "fit-failed")


def test_rows_of_covariates_share_a_warning():
    table = lbnb.simulate("gamma(3)", 200, **ORDINARY).data.assign(x=[0, 1, 2, 3] * 50)
    sample = lbnb.Sample("time", data=table, **ORDINARY)
    given = {"x": [-1, 2, 5]}
    for fit in (lbnb.cox(sample, "x"), lbnb.parametric(sample, "gamma", "x")):
        result = fit.survival(2, given=given)
        note = only(result, "extrapolation")
        assert "x = -1, 5 is outside the observed range, 0 to 3" in note
        assert [note in text for text in result.to_frame()["note"]] == [True, False, True]
    far = lbnb.parametric(sample, ["weibull", "gamma", "lognormal"], "x").survival(
        30, {"x": [1, 2]}
    )
    assert "for x = 1: " in only(far, "families-disagree")
    assert "for x = 2: " in only(far, "families-disagree")


def test_a_gompertz_with_a_falling_hazard_is_the_exponential():
    sample = lbnb.simulate("weibull_min(0.6)", 100, **ORDINARY)
    fit, simpler = (lbnb.parametric(sample, name) for name in ("gompertz", "exponential"))
    assert "fit-at-boundary" in warned(fit) & warned(fit.mrl(0))
    assert fit.loglik == pytest.approx(simpler.loglik, abs=1e-6)
    assert fit.distribution.mean() == pytest.approx(sample.time.mean())
    assert np.isfinite(numbers(fit.mrl([0, 1]))).all()


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "loglogistic", "gompertz"])
def test_equal_times_run_to_a_boundary(family):
    fit = lbnb.parametric(lbnb.Sample([3.0] * 20, **ORDINARY), family)
    assert "fit-at-boundary" in warned(fit)
    assert np.isnan(fit.summary.loc["shape", "se"])


def test_a_category_without_events_is_named():
    data = lbnb.simulate("gamma(3)", 60, **ORDINARY).data.assign(arm=["a", "a", "b"] * 20)
    sample = lbnb.Sample("time", data["arm"] == "a", data=data, **ORDINARY)
    fit = lbnb.parametric(sample, "weibull", "arm")
    assert "'arm[T.b]' runs to infinity" in " ".join(fit.notes)
    assert np.isnan(fit.summary.loc["arm[T.b]", "p"])


def test_a_heavy_tail_has_an_infinite_mean_or_an_open_limit():
    heavy, nearly = (
        lbnb.parametric(lbnb.simulate(f"fisk({k})", 60, **ORDINARY), "loglogistic").mrl(0)
        for k in (0.6, 1.15)
    )
    assert "infinite-mean" in warned(heavy)
    assert numbers(heavy)[0, 0] == np.inf
    assert np.isfinite(numbers(nearly)[0]).tolist() == [True, True, False]


def test_a_failed_family_stays_in_the_ranking():
    ranking = lbnb.parametric(lbnb.Sample([0, 1, 2, 5], **ORDINARY), ["weibull", "exponential"])
    assert list(ranking) == ["exponential", "weibull"]
    assert "time zero, as in row 1" in ranking.to_frame().loc["weibull", "note"]
    with pytest.raises(lbnb.DataError, match="time zero"):
        ranking["weibull"]


def test_notes_on_the_design_are_passed_on():
    assumed = lbnb.parametric(lbnb.Sample([3, 5, 8, 9, 14], [1, 1, 0, 1, 1]), "weibull")
    assert "The ordinary analysis gives a median of" in " ".join(assumed.notes)
    assert "design-assumed" in warned(assumed.mrl(0)) & warned(assumed.forecast(1))
    wrong = lbnb.datasets.load("breakers", design="length-biased")
    verdict = lbnb.stationarity(wrong).conclusion.code
    assert verdict in warned(lbnb.parametric(wrong, "weibull").forecast(5))


def test_a_forecast_says_when_rows_are_missing_from_it():
    whole = lbnb.parametric(BREAKERS, "weibull").forecast(5)
    lacking = lbnb.parametric(lbnb.datasets.load("channing"), "weibull").forecast(5)
    assert "forecast-incomplete" in warned(lacking) - warned(whole)


TABLE = {"t": [1, 2, 3, 5, 8, 9], "x": [1, 0, 2, 1, 0, 3], "double": [2, 0, 4, 2, 0, 6]}


def plain(*arguments, **how):
    return lbnb.parametric(lbnb.Sample("t", data=TABLE, **(ORDINARY | how)), *arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plain("weibul"), "Did you mean 'weibull'"),
        (lambda: plain([]), "at least one"),
        (lambda: plain("weibull", event=[0] * 6), "no events"),
        (lambda: plain("weibull", "x + double"), "'x', 'double' are collinear"),
        (lambda: plain("weibull", "x + strata(double)"), "no strata"),
        (lambda: plain("weibull", "x").distribution, "its own distribution"),
        (lambda: plain("weibull", "x").mrl(0), "needs `given=`"),
        (lambda: plain("weibull").mrl(0, {"x": 1}), "for a fit with a `formula=`"),
        (lambda: plain("weibull").mrl(0, method="el"), "profile, na"),
        (lambda: plain("weibull").forecast(5), "nothing to forecast"),
        (lambda: plain("weibull").forecast(-1), "`ahead=` holds -1"),
        (lambda: plain("weibull").plot(kind="hazzard"), "Did you mean 'hazard'"),
        (lambda: plain(["weibull"])["gamma"], "family of this ranking"),
        (lambda: plain("exponential", design=None, bias=-2), "no finite mean"),
        (lambda: plain("gompertz", design=None, bias=-2), "no finite mean"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        call()
