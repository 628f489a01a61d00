"""Slow, plain implementations, which share no code with lbnb, and samples to try them on."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.stats import chi2

import lbnb

C95 = chi2.ppf(0.95, 1)


def row(result, index=0):
    return result.to_frame().iloc[index]


def numbers(result):
    return result.to_frame()[["estimate", "lower", "upper"]].to_numpy()


def cohort(seed, n, censoring=0.0, design="length-biased"):
    """A cross-section of Gamma(4, rate 2) lives, with two covariates that have no effect."""
    rng = np.random.default_rng(seed)
    life = rng.gamma(5, 0.5, n)
    entry = life * rng.random(n)
    lost = entry + rng.exponential(1.1 / censoring - 1, n) if censoring else np.inf
    data = {"y": np.minimum(life, lost), "d": life <= lost, "a": entry}
    data |= {"group": rng.choice(["a", "b"], n), "x": rng.normal(size=n)}
    return lbnb.Sample("y", "d", "a", data=data, design=design)


def register(seed, n, censored=True, decimals=None):
    """A cross-section with covariates, three causes, counts, weights and families."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    life = rng.gamma(4, 0.6 * np.exp(-0.25 * x))
    entry = life * rng.uniform(0, 0.9, n)
    lost = entry + rng.exponential(4, n) if censored else np.inf
    y, d = np.minimum(life, lost), life <= lost
    if decimals is not None:
        entry, y = (
            np.floor(entry * 10**decimals) / 10**decimals,
            np.ceil(y * 10**decimals) / 10**decimals,
        )
    columns = {"y": y, "d": d, "a": entry, "x": x, "arm": rng.choice(["a", "b"], n)}
    columns |= {
        "why": rng.choice([1, 2, 3], n, p=[0.5, 0.3, 0.2]) * d,
        "site": rng.integers(0, 3, n),
    }
    columns |= {
        "k": rng.integers(1, 4, n),
        "w": rng.uniform(0.3, 3, n),
        "family": rng.integers(0, n // 2, n),
    }
    return pd.DataFrame(columns)


def sample_of(frame, design="truncated", **options):
    return lbnb.Sample("y", "d", "a", data=frame, design=design, cause="why", **options)


def whole_periods(rng, n):
    """A cross-section of lives of 1 to 4 periods, equally common, followed for 1 to 3 periods."""
    life = rng.choice([1, 2, 3, 4], n, p=[0.1, 0.2, 0.3, 0.4])
    lost = rng.integers(0, life) + rng.integers(1, 4, n)
    return lbnb.Sample(np.minimum(life, lost), life <= lost, design="length-biased")


def terms(estimand, y, t, power=1):
    """a and b of the estimating function a − θb."""
    return {
        "mrl": ((y - t) * (y > t), 1.0 * (y > t)),
        "rmst": (np.minimum(y, t), np.ones(len(y))),
        "survival": (1.0 * (y > t), np.ones(len(y))),
    }[estimand] / y**power


def multiplier(g, w):
    edge = 1 - 1e-13
    return brentq(
        lambda x: np.sum(w * g / (1 + x * g)), -edge / g.max(), -edge / g.min(), xtol=1e-15
    )


def el_statistic(g, adjusted=False):
    if adjusted:
        g = np.append(g, -max(1, np.log(len(g)) / 2) * g.mean())
    if not g.min() < 0 < g.max():
        return np.inf
    return 2 * np.log1p(multiplier(g, 1) * g).sum()


def crossings(statistic, estimate, step, threshold=C95):
    """Walk out from the estimate in small steps, then find the first crossing on each side."""
    limits = []
    for side in (-step, step):
        k = next(k for k in range(1, 10_000) if statistic(estimate + k * side) > threshold)
        ends = estimate + (k - 1) * side, estimate + k * side
        limits.append(brentq(lambda x: min(statistic(x), 1e6) - threshold, *ends, xtol=1e-14))
    return limits


def hazard_statistic(sample, functional, value):
    """Maximise the binomial likelihood of the hazards under functional(times, hazards) = value."""
    y, a = sample.time, sample.entry
    times = np.unique(y[sample.event])
    d = np.array([np.sum(sample.event & (y == t)) for t in times])
    r = np.array([np.sum((a < t) & (t <= y)) for t in times])
    free = d < r

    def hazards(logit):
        h = np.ones(len(d))
        h[free] = 1 / (1 + np.exp(-logit))
        return h

    def loss(logit):
        h = hazards(logit)[free]
        return -2 * np.sum(d[free] * np.log(h) + (r - d)[free] * np.log1p(-h))

    peak = np.log(d[free] / (r - d)[free])
    constraint = {"type": "eq", "fun": lambda x: functional(times, hazards(x)) - value}
    fit = minimize(
        loss, peak, constraints=constraint, method="SLSQP", options={"ftol": 1e-13, "maxiter": 500}
    )
    return fit.fun - loss(peak)


def vardi_masses(y, event, g=None, steps=3000):
    """Plain EM, with Σ p g(times) = 0 if `g` is given. Returns times, masses and log likelihood."""
    y = np.where(event, y, y * (1 + 1e-13))  # a censored life is longer than its time
    times = np.unique(y)
    deaths = (y[event][:, None] == times).sum(axis=0)
    could_be = times >= y[~event][:, None]
    p = np.full(len(times), 1 / len(times))
    for _ in range(steps):
        shares = could_be * p / times
        w = deaths + (shares / shares.sum(axis=1, keepdims=True)).sum(axis=0)
        if g is not None:
            # Half of the old masses stay, which keeps the multiplier away from its pole.
            w = (w + len(y) * p) / 2
            w = w / (1 + multiplier(g(times), w) * g(times))
        p = np.maximum(w / w.sum(), 1e-100)
    return times, p, deaths @ np.log(p) + np.log(could_be @ (p / times)).sum()
