"""Parametric likelihoods from SciPy's distributions, maximised slowly."""

import numpy as np
from scipy import integrate, optimize, stats

MEMBERS = {
    "exponential": stats.expon(scale=2),
    "weibull": stats.weibull_min(1.5, scale=2),
    "gamma": stats.gamma(2.5),
    "lognormal": stats.lognorm(0.6, scale=2),
    "loglogistic": stats.fisk(4, scale=2),
    "gompertz": stats.gompertz(0.3, scale=1.5),
}


def member(family, logs, effect=0.0):
    """`logs` are of the shape, if there is one, and the scale."""
    *shape, scale = np.exp(logs)
    if family == "gompertz":
        return stats.gompertz(shape[0] * np.exp(effect), scale=scale)
    return MEMBERS[family].dist(*shape, scale=scale * np.exp(effect))


def area(curve, low, high=np.inf):
    with np.errstate(all="ignore"):
        return integrate.quad(curve, low, high, epsabs=0, epsrel=1e-10, limit=200, full_output=1)[0]


def loglik(life, sample, rows=slice(None)):
    y, ended, start = sample.time[rows], sample.event[rows], sample.start or 0
    used = y > start
    own = np.where(ended, life.logpdf(y), life.logsf(y))
    if sample.design in ("unbiased", "truncated"):
        entry = sample.entry[rows] if sample.design == "truncated" else 0
        return (own - life.logsf(np.maximum(entry, start)))[used].sum()
    if sample.design == "current-duration":
        return own[used].sum() - used.sum() * np.log(area(life.sf, start))
    weight = sample.bias if callable(sample.bias) else lambda t: t ** (sample.bias or 1)
    return own[used].sum() - used.sum() * np.log(area(lambda t: weight(t) * life.pdf(t), start))


def grouped_loglik(life, rows, design, start=0, weight=None):
    """`rows` has low, high, event, entry and mass. A size bias is by `weight`, or by length with
    the entry known. Each event's chance leaves out the weight at its midpoint.
    """
    rows = rows[rows["high"] > start]
    parts = rows[["low", "high", "event", "entry"]].drop_duplicates()

    def own(low, high, event, entry):
        if low == high:
            return life.logpdf(low) if event else life.logsf(low)
        if design == "current-duration":
            return np.log(area(life.sf, low, high))
        if weight is None:
            return np.log(life.sf(max(low, entry)) - life.sf(high))
        return np.log(area(lambda t: weight(t) * life.pdf(t), low, high) / weight((low + high) / 2))

    rows = rows.merge(parts.assign(own=[own(*row) for row in parts.itertuples(index=False)]))
    if design == "current-duration":
        sampled = np.log(area(life.sf, start))
    elif design == "length-biased":
        sampled = np.log(area(lambda t: (weight(t) if weight else t) * life.pdf(t), start))
    else:
        sampled = life.logsf(np.maximum(rows["entry"], start))
    return (rows["mass"] * (rows["own"] - sampled)).sum()


def assert_peak(function, at, value):
    """The function has this value there, and is flat."""
    assert abs(function(at) - value) < 1e-6
    slopes = [function(at + 1e-4 * e) - function(at - 1e-4 * e) for e in np.eye(len(at))]
    assert np.abs(slopes).max() / 2e-4 < 2e-3


def profile_drop(family, sample, fit, quantity, value):
    """For two parameters: the scale makes `quantity` equal `value`, and the shape is searched."""
    shape, scale = fit.summary["coef"]

    def height(log_shape):
        def miss(log_scale):
            return quantity(member(family, [log_shape, log_scale])) - value

        log_scale = optimize.brentq(miss, scale - 1.5, scale + 1.5)
        return -loglik(member(family, [log_shape, log_scale]), sample)

    found = optimize.minimize_scalar(height, bounds=(shape - 0.8, shape + 0.8), method="bounded")
    return 2 * (fit.loglik + found.fun)
