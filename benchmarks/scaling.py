"""How time and memory grow when one dimension of a job is ten times as large."""

import tracemalloc
from functools import cache, partial

import numpy as np
from measure import best_time

import lbnb

POPULATION = "gamma(4, scale=0.5)"


@cache
def sample(n, **options):
    return lbnb.simulate(POPULATION, n, **options)


def times(count=10):
    return np.linspace(0.8, 3, count)


JOBS = {
    "rows, complete, band": (10_000, lambda k: lbnb.mrl(sample(k), times(), band=True)),
    "rows, complete, qrl": (10_000, lambda k: lbnb.qrl(sample(k), times())),
    "rows, el-boot": (1000, lambda k: lbnb.mrl(sample(k), times(), method="el-boot")),
    "rows, truncated": (
        10_000,
        lambda k: lbnb.mrl(sample(k, design="truncated", censoring=0.3), times()),
    ),
    "rows, censored length-biased": (1000, lambda k: lbnb.mrl(sample(k, censoring=0.3), times())),
    "times": (100, lambda k: lbnb.mrl(sample(1000), times(k))),
    "times in a band": (50, lambda k: lbnb.mrl(sample(1000), times(k), band=True)),
    "resamples": (1000, lambda k: lbnb.mrl(sample(1000), times(), method="na-boot", resamples=k)),
    "replicates": (
        5000,
        lambda k: lbnb.coverage(POPULATION, "mrl", 1, n=100, reps=k, progress=False),
    ),
}


def cost(work):
    work()
    seconds, _ = best_time(work, 1.0)
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return np.array([seconds, peak])


if __name__ == "__main__":
    for name, (usual, job) in JOBS.items():
        small, large = (cost(partial(job, k)) for k in (usual, 10 * usual))
        slower, larger = large / small
        print(
            f"{name:<30} {usual:>6,} -> {10 * usual:>7,}: time {slower:4.1f}x "
            f"({large[0]:.2f} s), memory {larger:4.1f}x ({large[1] / 1e6:.0f} MB)"
        )
