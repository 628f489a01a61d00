"""Robust errors against the slopes of the estimates themselves, found by moving each weight."""

import numpy as np
import pytest
from plain import C95, register, sample_of
from scipy.stats import norm

import lbnb

Z = norm.ppf(0.975)
GIVEN = {"x": 0.5, "site": 1}
CALLS = {
    "mrl": lambda s: lbnb.mrl(s, [0, 2], horizon=4, method="na"),
    "survival": lambda s: lbnb.survival(s, [2, 2.5], method="na"),
    "incidence": lambda s: lbnb.incidence(s, [3, 4], cause=1, method="na"),
    "time lost": lambda s: lbnb.time_lost(s, [3, 4.5], cause=1, method="na"),
    "difference": lambda s: lbnb.compare(s, "arm", "rmst", [2.5, 3], method="na"),
}


def influence(frame, estimates, design="truncated"):
    """A row for each family: the slope of the estimates in the log of its weights."""
    rows = []
    for family in frame["family"].unique():
        up, down = (
            estimates(
                sample_of(frame, design, weights=frame["w"] * (1 + h * (frame["family"] == family)))
            )
            for h in (1e-4, -1e-4)
        )
        rows.append((up - down) / 2e-4)
    return np.array(rows)


def assert_errors(frame, call, design="truncated"):
    slopes = influence(frame, lambda s: call(s).to_frame()["estimate"].to_numpy(), design)
    found = call(sample_of(frame, design, weights="w", cluster="family")).to_frame()
    reach = np.maximum(found["upper"] - found["estimate"], found["estimate"] - found["lower"])
    np.testing.assert_allclose(reach / Z, np.linalg.norm(slopes, axis=0), rtol=2e-4)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    ("design", "censored"), [("truncated", True), ("length-biased", True), ("length-biased", False)]
)
def test_curves(call, design, censored):
    frame = register(7, 60, censored, decimals=1)
    assert_errors(frame.assign(family=frame["family"] % 9), call, design)


def test_incidence_past_the_last_end_with_two_causes_there():
    frame = register(8, 40, censored=False, decimals=0)
    frame.loc[frame.index[:3], ["y", "why"]] = [[20, 1], [20, 2], [20, 2]]
    assert_errors(frame, lambda s: lbnb.time_lost(s, 25, cause=1, method="na"))


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_coefficients_and_predictions(ties):
    frame = register(9, 90, decimals=1)
    frame["family"] %= 12

    def fit(sample):
        return lbnb.cox(sample, "x + strata(site)", ties=ties)

    slopes = influence(frame, lambda s: fit(s).summary["coef"].to_numpy())
    robust = fit(sample_of(frame, weights="w", cluster="family"))
    assert robust.summary["se"].iloc[0] == pytest.approx(np.linalg.norm(slopes), rel=1e-5)
    assert_errors(frame, lambda s: fit(s).rmst([2, 3], given=GIVEN))


def test_the_log_rank_score():
    frame = register(10, 60, decimals=1)

    # The weights are scaled to a mean of one among the ends, and the score with them.
    def score(sample):
        table = lbnb.logrank(sample, "arm", "site").to_frame()
        return (table["observed"] - table["expected"]).to_numpy()[:1] * sample.weights[
            sample.event
        ].mean()

    sample = sample_of(frame, weights="w", cluster="family")
    expected = score(sample)[0] ** 2 / np.sum(influence(frame, score) ** 2)
    assert lbnb.logrank(sample, "arm", "site").statistic == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("design", ["truncated", "length-biased"])
def test_likelihood_is_scaled_to_the_robust_variance(design):
    sample = sample_of(register(11, 300), design, weights="w", cluster="family")
    for result in (
        lbnb.rmst(sample, 3, method=["el", "na"]),
        lbnb.compare(sample, "arm", "incidence", 3, cause=1, method=["el", "na"]),
    ):
        frame = result.to_frame()
        near = frame["estimate"][0] + 0.002 * (frame["upper"][1] - frame["estimate"][0])
        likelihood, normal = result.test(near)["statistic"]
        assert likelihood == pytest.approx(normal, rel=0.01)
        assert result.test(frame["upper"][0])["statistic"][0] == pytest.approx(C95, rel=1e-3)


def test_copies_within_a_cluster_add_no_information():
    frame = register(12, 80).reset_index(names="row")
    once = sample_of(frame, cluster="row")
    thrice = sample_of(frame.loc[frame.index.repeat(3)], cluster="row")
    for estimand in ("survival", "mrl", "incidence"):
        call = getattr(lbnb, estimand)
        options = {"method": ["el", "na", "na-boot", "el-boot"], "resamples": 19}
        first, second = (
            call(s, 2, **options).to_frame()[["lower", "upper"]] for s in (once, thrice)
        )
        np.testing.assert_allclose(first, second, rtol=1e-6)


@pytest.mark.parametrize("estimand", ["rmst", "qrl"])
def test_pairs_across_groups_narrow_a_difference(estimand):
    rng = np.random.default_rng(0)
    life = rng.gamma(4, 1, 200)
    data = {
        "y": np.append(life, life * rng.uniform(0.9, 1.1, 200)),
        "pair": np.tile(np.arange(200), 2),
    }
    widths = []
    for options in ({}, {"cluster": "pair"}):
        sample = lbnb.Sample("y", data=data, design="unbiased", **options)
        found = lbnb.compare(
            sample, np.repeat(["a", "b"], 200), estimand, 3, method=["el", "na", "na-boot"]
        )
        widths.append(found.to_frame().eval("upper - lower"))
    assert (widths[1] < 0.5 * widths[0]).all()


def test_few_clusters_and_dominant_weights_are_warned_of():
    frame = register(13, 200)

    def codes(**options):
        sample = sample_of(frame, **options)
        results = lbnb.mrl(sample, 1), lbnb.cox(sample, "x"), lbnb.logrank(sample, "arm")
        return [{n.code for n in r.notes} & {"few-clusters", "dominant-weights"} for r in results]

    assert codes(cluster="family", weights="w") == [set()] * 3
    assert codes(cluster="site") == [{"few-clusters"}] * 3
    assert codes(weights=np.append(100, np.ones(199))) == [{"dominant-weights"}] * 3


def test_one_cluster_beyond_t_gives_no_interval():
    sample = lbnb.Sample([1, 2, 3, 7, 8, 9], cluster=list("abcddd"), design="unbiased")
    row = lbnb.mrl(sample, 5).to_frame().iloc[0]
    assert row["estimate"] == 3
    assert np.isnan(row["lower"])
    assert "one cluster" in row["note"]
