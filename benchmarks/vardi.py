"""Censored length-biased data: EL limits beside plain EM inside root finding, and growth with n."""

from functools import partial
from itertools import pairwise

import numpy as np
from measure import best_time
from scipy.optimize import brentq
from scipy.stats import chi2

import lbnb

POPULATION = "gamma(4, scale=0.5)"


def plain_em(y, event, g=None):
    """O(n) steps from a flat start, until the log likelihood settles. `y` is sorted."""
    p, previous = np.full(len(y), 1 / len(y)), -np.inf
    while True:
        tails = np.cumsum((p / y)[::-1])[::-1]
        likelihood = np.log(p[event]).sum() + np.log(tails[~event]).sum()
        if abs(likelihood - previous) < 1e-9:
            return p, likelihood
        previous, w = likelihood, event + p / y * np.cumsum(~event / tails)
        if g is not None:
            ends = -(1 - 1e-12) / g.max(), -(1 - 1e-12) / g.min()
            w = w / (1 + g * brentq(lambda x, w=w: w @ (g / (1 + x * g)), *ends))
        p = w / w.sum()


def plain_limits(sample, times):
    order = np.argsort(sample.time)
    y, event = sample.time[order], sample.event[order]
    (p, peak), threshold, limits = plain_em(y, event), chi2.ppf(0.95, 1), []

    def excess(value, a, b):
        return 2 * (peak - plain_em(y, event, a - value * b)[1]) - threshold

    for t in times:
        a, b = (y - t) * (y > t) / y, (y > t) / y
        estimate = p @ a / (p @ b)
        limits.append(
            [brentq(excess, estimate, k * estimate, (a, b), xtol=1e-8) for k in (0.8, 1.2)]
        )
    return np.array(limits)


def growth(name, work):
    """Each time is summed over five samples, since the number of EM steps varies with the data."""
    sizes, totals = (1000, 10_000, 100_000), []
    for n in sizes:
        samples = [lbnb.simulate(POPULATION, n, censoring=0.3, rng=seed) for seed in range(5)]
        totals.append(sum(best_time(partial(work, sample), 0.5)[0] for sample in samples) / 5)
    ratios = ", ".join(f"{b / a:.1f}x" for a, b in pairwise(totals))
    print(f"{name} at n = {sizes}: {np.round(np.array(totals) * 1e3, 1)} ms; growth {ratios}")


if __name__ == "__main__":
    cohort, at = lbnb.simulate(POPULATION, 1000, censoring=0.3), np.linspace(0.8, 3, 20)
    ours, frame = best_time(lambda: lbnb.mrl(cohort, at).to_frame())
    theirs, expected = best_time(lambda: plain_limits(cohort, at))
    gap = np.abs(frame[["lower", "upper"]].to_numpy() / expected - 1).max()
    print(
        f"limits at 20 times: {ours:.3f} s against {theirs:.2f} s, {theirs / ours:.0f}x; "
        f"gap {gap:.0e}"
    )
    growth("fit", lambda sample: lbnb.mrl(lbnb.Sample(sample.time, sample.event), 1, method="na"))
    growth("stationarity", lbnb.stationarity)
    growth("a bare sort", lambda sample: np.argsort(np.append(sample.time, sample.entry)))
