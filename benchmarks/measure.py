"""Timing, memory and rows to time, shared by the benchmarks."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd

TERMS = [f"x{k}" for k in range(10)]


def best_time(work, seconds=2.0, most=200):
    """The quickest of as many runs as fit in `seconds`, and the last result."""
    times = []
    while not times or (sum(times) < seconds and len(times) < most):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def in_turns(ours, theirs, rounds=5, seconds=0.6):
    """`best_time` of each. Taking turns spreads the machine's slow spells over both."""
    runs = [[best_time(work, seconds) for work in (ours, theirs)] for _ in range(rounds)]
    return [min(side, key=lambda run: run[0]) for side in zip(*runs, strict=True)]


def peak_megabytes(code):
    """The peak resident memory of a new Python that runs `code`, imports included. Linux only."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code + report]).split()[-1]) / 1000


def cohort(n):
    """Late entry, ten covariates, three causes, 20 centres, families of about four, and weights."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, len(TERMS)))
    entry = rng.uniform(0, 1, n) * (rng.random(n) > 0.1)
    life = (entry**1.5 + rng.exponential(size=n) / np.exp(x @ np.linspace(-0.3, 0.4, 10))) ** (
        2 / 3
    )
    lost = entry + 1e-4 + rng.exponential(2, n)
    columns = {"entry": entry, "time": np.minimum(life + 1e-4, lost), "event": 1 * (life <= lost)}
    columns |= {"cause": rng.integers(1, 4, n) * columns["event"], "arm": rng.integers(0, 2, n)}
    columns |= {"centre": rng.integers(0, 20, n), "family": rng.integers(0, n // 4, n)}
    return pd.DataFrame(
        {**columns, "weight": rng.uniform(0.5, 3, n), **dict(zip(TERMS, x.T, strict=True))}
    )
