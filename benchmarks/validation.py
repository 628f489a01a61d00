"""Coverage, bias and size beyond the papers' tables: python benchmarks/validation.py [STUDY ...]"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

import lbnb

GAMMA, OTHER = stats.gamma(4, scale=0.5), stats.gamma(3, scale=0.6)
CENTRAL = {"mrl": [1, 1.5, 2], "qrl": [1, 1.5, 2], "rmst": [1.5, 2, 2.5], "survival": [1.5, 2, 2.5]}
BAND_TIMES = {
    "mrl": np.linspace(1, 2.5, 7),
    "rmst": np.linspace(1.5, 3, 7),
    "survival": np.linspace(1.5, 3, 7),
}
CENSORED = {"n": 200, "censoring": 0.3}


def study(*arguments, **options):
    return lbnb.coverage(*arguments, n_jobs=-1, progress=False, **options).to_frame()


def complete_band():
    methods = ["el", "tel", "na", "el-boot"]
    frame = study(
        GAMMA, "mrl", np.linspace(0.8, 3, 23), n=200, band=True, method=methods, reps=2000
    )
    return frame.groupby("method", sort=False)[["coverage", "mc_se", "mean_length"]].mean()


def cox():
    parts = {}
    for shape, truncation, censoring in [
        (1, 0.1, 0.15),
        (1, 0.1, 0.3),
        (2, 0.1, 0.15),
        (2, 0.1, 0.3),
        (1, 0.5, 0.3),
        (2, 0.5, 0.3),
    ]:
        population, options = (
            lbnb.CoxPopulation(shape, truncation),
            {"n": 200, "censoring": censoring, "reps": 2000},
        )
        times = [0.1, 0.25] if shape == 1 else [0.25, 0.5]
        ours = study(population, "qrl", times, method=["inversion", "na"], **options)
        naive = study(population, "qrl", times, analysis="unbiased", **options).assign(
            method="entry ignored"
        )
        parts[shape, truncation, censoring] = pd.concat([ours, naive]).set_index(["t", "method"])
    frame = pd.concat(parts, names=["shape", "unseen", "censored"]).eval(
        "relative_bias = bias / truth"
    )
    return frame[["truth", "relative_bias", "sd", "se", "coverage", "no_interval"]]


def cox_length_biased():
    options = {"design": "length-biased", "reps": 500, **CENSORED}
    frame = study(lbnb.CoxPopulation(2), "qrl", [0.25, 0.5], method=["inversion", "na"], **options)
    return frame[["t", "method", "truth", "bias", "coverage", "mc_se"]]


def censored():
    parts = {
        (design, name): study(
            GAMMA, name, times, design=design, method=["el", "na"], reps=2000, **CENSORED
        )
        for design in ("length-biased", "truncated")
        for name, times in CENTRAL.items()
    }
    frame = pd.concat(parts, names=["design", "estimand"]).set_index(["t", "method"], append=True)
    frame = frame.droplevel(2).eval("rmse = (bias**2 + sd**2)**0.5")
    return frame[["coverage", "rmse", "mean_length"]].unstack("design")


def censored_bands():
    parts = {
        (name, subject): study(
            GAMMA, name, times, band=True, method=["el", "na"], reps=1000, versus=versus, **CENSORED
        )
        for name, times in BAND_TIMES.items()
        for subject, versus in (("one sample", None), ("difference", OTHER))
    }
    frame = pd.concat(parts, names=["estimand", "of"])
    return frame.groupby(["estimand", "of", "method"])[["coverage", "mc_se"]].first()


def differences():
    parts = {
        name: study(GAMMA, name, times, versus=OTHER, method=["el", "na"], reps=2000, **CENSORED)
        for name, times in CENTRAL.items()
    }
    return pd.concat(parts).droplevel(1)[["t", "method", "truth", "coverage", "mc_se"]]


def stationarity():
    rows = []
    entries = {
        "steady": None,
        "rising": stats.expon(scale=4),
        "rising fast": stats.expon(scale=1.5),
    }
    for onsets, entry in entries.items():
        # One large draw, cut into samples, tunes the censoring once.
        pool = lbnb.simulate(GAMMA, 200 * 5000, censoring=0.3, entry=entry)
        samples = zip(
            *(x.reshape(-1, 200) for x in (pool.time, pool.event, pool.entry)), strict=True
        )
        rejected = np.mean([lbnb.stationarity(lbnb.Sample(*s)).pvalue < 0.05 for s in samples])
        for design in ("length-biased", "truncated"):
            found = study(GAMMA, "mrl", 1, design=design, entry=entry, reps=1000, **CENSORED).iloc[
                0
            ]
            rows.append(
                [onsets, rejected, design, found["bias"] / found["truth"], found["coverage"]]
            )
    return pd.DataFrame(
        rows, columns=["onsets", "rejected", "design", "bias of MRL(1)", "coverage"]
    )


def whole_periods():
    """Lives of 1 to 4 periods, equally common, caught in a cross-section, followed for 1 to 3."""
    rng, rows = np.random.default_rng(0), []
    questions = {
        "mean": (lbnb.mrl, 0, 2.5),
        "RMST(3)": (lbnb.rmst, 3, 2.25),
        "S(2)": (lbnb.survival, 2, 0.5),
    }
    for n in (50, 200):
        for _ in range(2000):
            life = rng.choice([1, 2, 3, 4], n, p=[0.1, 0.2, 0.3, 0.4])
            lost = rng.integers(0, life) + rng.integers(1, 4, n)
            sample = lbnb.Sample(np.minimum(life, lost), life <= lost, design="length-biased")
            for name, (function, t, truth) in questions.items():
                found = function(sample, t).to_frame().iloc[0]
                rows.append(
                    [n, name, found["lower"] <= truth <= found["upper"], found["estimate"] - truth]
                )
    return pd.DataFrame(rows, columns=["n", "of", "coverage", "bias"]).groupby(["n", "of"]).mean()


def early_differences():
    """Where unseen early ends do not cancel: exponential lives against gamma ones."""
    options = {"n": 50, "censoring": 0.3, "reps": 1000, "resamples": 199, "versus": OTHER}
    parts = {
        design: study(
            stats.expon(), "rmst", 0.7, design=design, method=["el", "el-boot"], **options
        )
        for design in ("truncated", "length-biased")
    }
    return pd.concat(parts)[["method", "coverage", "mc_se"]]


def logrank_size():
    """The groups share their lives, but one enters later, which fools a test that ignores entry."""
    rows, group = [], np.repeat([0, 1], 100)
    pools = [
        lbnb.simulate(GAMMA, 100 * 10_000, censoring=0.3, entry=stats.expon(scale=s), rng=k)
        for k, s in enumerate((0.5, 3))
    ]
    columns = (
        np.hstack([getattr(pool, name).reshape(-1, 100) for pool in pools])
        for name in ("time", "event", "entry")
    )
    for time, event, entry in zip(*columns, strict=True):
        samples = lbnb.Sample(time, event, entry), lbnb.Sample(time, event, design="unbiased")
        rows.append([lbnb.logrank(sample, group).pvalue < 0.05 for sample in samples])
    return pd.DataFrame(rows, columns=["with entry", "entry ignored"]).mean()


STUDIES = [
    logrank_size,
    whole_periods,
    early_differences,
    complete_band,
    cox,
    cox_length_biased,
    censored,
    censored_bands,
    differences,
    stationarity,
]

if __name__ == "__main__":
    for each in STUDIES:
        if each.__name__ in (sys.argv[1:] or [each.__name__]):
            print(f"\n{each.__name__}\n{each().round(4).to_string()}", flush=True)
