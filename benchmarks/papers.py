"""Rerun the simulation tables of the four papers, and set our figures beside the printed ones.

python benchmarks/papers.py [--reps 5000] [--jobs -1] [--no-bootstrap] [--into FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import lbnb

HERE = Path(__file__).parent
INDEPENDENT_REPS = 20_000
SETTING = ["paper", "table", "estimand", "population", "n", "level", "band"]


def rerun_setting(setting, printed, bootstrap, **running):
    _, _, estimand, population, n, level, band = setting
    methods, times = list(printed["method"].unique()), printed["t"].unique()
    if bootstrap and level == 0.95 and not band:
        methods += ["el-boot", "na-boot"]
    # The papers' normal band has a constant width.
    options = {"n": int(n), "level": level, "band": "constant" if band else False}
    # The analytic methods run apart, because they can take much larger batches.
    groups = [[m for m in methods if ("boot" in m) == slow] for slow in (False, True)]
    ours = pd.concat(
        lbnb.coverage(population, estimand, times, method=group, **options, **running).to_frame()
        for group in groups
        if group
    )
    kept = ["t", "method", "coverage", "mc_se", "mean_length", "no_interval", "whole_hull"]
    return ours[kept].assign(**dict(zip(SETTING, setting, strict=True)))


def length_biased_tables(bootstrap, **running):
    printed = pd.read_csv(HERE / "printed" / "length_biased.csv")
    parts = []
    for seed, (setting, rows) in enumerate(printed.groupby(SETTING)):
        print("running", *setting, flush=True)
        parts.append(rerun_setting(setting, rows, bootstrap, rng=seed, **running))
    return printed.merge(pd.concat(parts), how="right", on=[*SETTING, "t", "method"])


def cox_tables(reps, **running):
    printed = pd.read_csv(HERE / "printed" / "cox.csv")
    keys, parts = ["shape", "truncation", "censoring", "q"], []
    for seed, (setting, rows) in enumerate(printed.groupby(keys)):
        shape, truncation, censoring, q = setting
        print("running feng2018", *setting, flush=True)
        options = {"n": 200, "q": q, "censoring": censoring, "reps": max(reps // 5, 1), "rng": seed}
        population = lbnb.CoxPopulation(shape, truncation)
        study = lbnb.coverage(
            population, "qrl", rows["t"], method=["inversion", "na"], **options, **running
        )
        kept = ["t", "method", "truth", "bias", "sd", "se", "coverage", "mc_se", "no_interval"]
        parts.append(study.to_frame()[kept].assign(**dict(zip(keys, setting, strict=True))))
    return printed.merge(pd.concat(parts), on=[*keys, "t"])


def summarise(table, cox):
    pointwise = table[~table["band"]]
    gap = (pointwise["coverage"] - pointwise["printed_coverage"]).abs().dropna()
    length = (pointwise["mean_length"] / pointwise["printed_length"] - 1).abs().dropna()
    by = [pointwise[name] for name in ("paper", "table", "method")]
    against = {"cells": gap.groupby(by).size(), "median gap": gap.groupby(by).median()}
    against |= {
        "largest gap": gap.groupby(by).max(),
        "median length gap": length.groupby(by).median(),
    }
    print("\nAgainst the printed coverage\n", pd.DataFrame(against).round(3).to_string())

    checked = table.dropna(subset="independent")
    theirs = checked["independent"] * (1 - checked["independent"]) / INDEPENDENT_REPS
    z = (checked["coverage"] - checked["independent"]) / np.sqrt(checked["mc_se"] ** 2 + theirs)
    print(
        f"\nAgainst the independent run, {len(z)} cells: mean z {z.mean():.2f}, SD {z.std():.2f},"
    )
    print(f"{(z.abs() > 1.96).mean():.1%} beyond 1.96, largest |z| {z.abs().max():.2f}")

    cells = pointwise[pointwise["level"] == 0.95].copy()
    cells["given"] = cells["coverage"] / (1 - cells["no_interval"])
    el = (
        cells[cells["method"] == "el"].set_index([*SETTING, "t"])["mean_length"].rename("el_length")
    )
    cells = cells.join(el, on=[*SETTING, "t"]).eval("stretch = mean_length / el_length")
    methods = cells.groupby("method").agg(
        cells=("given", "size"),
        least=("given", "min"),
        median=("given", "median"),
        most=("given", "max"),
        under_92=("given", lambda share: (share < 0.92).sum()),
        median_length=("stretch", "median"),
        most_length=("stretch", "max"),
        mean_hull=("whole_hull", "mean"),
        most_hull=("whole_hull", "max"),
        cells_hull=("whole_hull", lambda share: (share > 0.01).sum()),
    )
    print("\nNominal 95%, among samples that give an interval; lengths are relative to el")
    print(methods.round(3).to_string())

    bands = table[table["band"]].groupby(["level", "n", "method"])
    print("\nBands: ours hold at all times together; the printed figures are time by time")
    print(bands.agg(ours=("coverage", "first"), printed=("printed_coverage", "mean")).round(3))

    cox = cox.eval("given = coverage / (1 - no_interval)")
    supported = cox[cox["no_interval"] < 0.01].groupby(["shape", "method"])["coverage"]
    print(f"\nCox: of {len(cox) // 2} cells, those where 99% of samples give an interval")
    print(supported.agg(["size", "min", "median", "max"]).round(3))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reps", type=int, default=5000, help="the Cox tables get a fifth")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--bootstrap", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--into", type=Path, default=HERE / "results")
    arguments = parser.parse_args()
    running = {"reps": arguments.reps, "n_jobs": arguments.jobs, "progress": False}
    table, cox = length_biased_tables(arguments.bootstrap, **running), cox_tables(**running)
    arguments.into.mkdir(parents=True, exist_ok=True)
    for name, frame in (("length_biased", table), ("cox", cox)):
        frame.to_csv(arguments.into / f"{name}.csv", index=False, float_format="%.4g")
    summarise(table, cox)
    print(f"\nEvery cell is in {arguments.into}")


if __name__ == "__main__":
    main()
