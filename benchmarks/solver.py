"""EL limits for the MRL at 100 times, and a coverage study, beside statsmodels' ci_mean on 1/Y."""

import numpy as np
from measure import best_time, in_turns, peak_megabytes
from scipy import stats
from statsmodels.emplike.descriptive import DescStatUV

import lbnb

MILLION = """
import numpy as np, lbnb
y = np.random.default_rng(0).gamma(5, 0.5, 1_000_000)
lbnb.mrl(y, np.linspace(0, np.quantile(y, 0.9), 100)).to_frame()
"""


def peer_limits(y, times):
    return np.array([1 / np.array(DescStatUV(1 / y[y > t]).ci_mean())[::-1] - t for t in times])


def limits(n):
    y = np.random.default_rng(0).gamma(5, 0.5, n)
    times = np.linspace(0, np.quantile(y, 0.9), 100)
    (ours, frame), (theirs, expected) = in_turns(
        lambda: lbnb.mrl(y, times).to_frame(), lambda: peer_limits(y, times), 10 if n < 1e5 else 1
    )
    gap = np.abs(frame[["lower", "upper"]].to_numpy() / expected - 1).max()
    print(
        f"n = {n:>9,}: {ours * 1e3:6.1f} ms against {theirs * 1e3:8.0f} ms, "
        f"{theirs / ours:4.0f}x; gap {gap:.0e}"
    )


def study(n):
    population, times = stats.gamma(4, scale=0.5), [0.5, 1, 1.5, 2, 2.5, 3]
    ours, _ = best_time(lambda: lbnb.coverage(population, "mrl", times, n=n, progress=False))
    samples = [lbnb.simulate(population, n, rng=seed).time for seed in range(30)]
    theirs, _ = best_time(lambda: [peer_limits(y, times) for y in samples])
    each, their_each = ours / (5000 * len(times)), theirs / (30 * len(times))
    print(
        f"study, n = {n}: {ours:.2f} s, {each * 1e6:.0f} against {their_each * 1e6:.0f} "
        f"µs an interval, {their_each / each:.0f}x"
    )


if __name__ == "__main__":
    for size in (200, 1000, 10_000, 1_000_000):
        limits(size)
    print(f"peak memory at a million: {peak_megabytes(MILLION):.0f} MB")
    for size in (50, 200):
        study(size)
