"""Limits counted from the origin, under steady onsets: python benchmarks/early_ends.py [REPS]

Each sample goes through the public functions. The table is written to results/early_ends.csv.
"""

import sys
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import lbnb

POPULATIONS = {
    "exponential": stats.expon(),
    "Weibull": stats.weibull_min(1.5),
    "gamma": stats.gamma(4),
    "lognormal": stats.lognorm(0.7),
    "bathtub": stats.exponweib(0.25, 3),
}
# Fewer than the default of 999, which only makes the threshold a little noisier.
RESAMPLES = 199


def questions(population):
    median = population.median()
    restricted_mean = population.expect(lambda t: t, ub=median) + median / 2
    return {
        "survival": (lbnb.survival, median, 0.5),
        "RMST": (lbnb.rmst, median, restricted_mean),
        "mean": (lbnb.mrl, 0, population.mean()),
    }


def scores(function, sample, t, truth, seed):
    plain = function(sample, t)
    calibrated = function(sample, t, method="el-boot", resamples=RESAMPLES, rng=seed)
    (low, high), (boot_low, boot_high) = (
        result.to_frame()[["lower", "upper"]].to_numpy()[0] for result in (plain, calibrated)
    )
    warnings = {note.code for note in plain.notes if note.severity == "warning"}
    covers = low <= truth <= high
    whole = any(note.code == "whole-hull" for note in calibrated.notes)
    return {
        "el": covers,
        "el_silent_miss": not covers and not warnings,
        "early_warning": "early-ends-unseen" in warnings,
        "any_warning": bool(warnings),
        "el_boot": boot_low <= truth <= boot_high,
        "whole_range": whole,
        "el_length": (high - low) / truth,
        "el_boot_length": (boot_high - boot_low) / truth,
    }


def cells(name, n, design, reps):
    population = POPULATIONS[name]
    pool = lbnb.simulate(population, n * reps, censoring=0.3, rng=[*POPULATIONS].index(name) + n)
    parts = zip(*(x.reshape(-1, n) for x in (pool.time, pool.event, pool.entry)), strict=True)
    samples, rows = [lbnb.Sample(*part, design=design) for part in parts], []
    for estimand, (function, t, truth) in questions(population).items():
        found = pd.DataFrame([scores(function, s, t, truth, k) for k, s in enumerate(samples)])
        lengths = ["el_length", "el_boot_length"]
        summary = {**found.drop(columns=lengths).mean(), **found[lengths].median()}
        rows.append({"lives": name, "n": n, "design": design, "estimand": estimand, **summary})
    return rows


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if sys.argv[1:] else 1000
    jobs = [
        delayed(cells)(name, n, design, replicates)
        for name in POPULATIONS
        for n in (50, 200)
        for design in ("truncated", "length-biased")
    ]
    table = pd.DataFrame([row for rows in Parallel(-1)(jobs) for row in rows])
    table.to_csv(
        Path(__file__).parent / "results" / "early_ends.csv", index=False, float_format="%.4f"
    )
    print(table.round(3).to_string(index=False))
