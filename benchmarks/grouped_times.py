"""Coverage of parametric fits to grouped times, for several designs and kinds of grouping.

Give a number to run that many samples of each, and then the numbers of some settings. With
`large`, each setting is fitted once at n = 200,000, to show any bias. The samples are drawn here,
from SciPy's distributions and by rejection, and not by lbnb.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import lbnb
from lbnb._analysis.parametric.predictions import parametric_analysis_of
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.intervals import Intervals, Settings
from lbnb._inference.intervals.methods import METHODS
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.target import ParametricTarget

N, LARGE, AHEAD = 200, 200_000, 2
# Each has a median near 4 units, so that one unit is coarse.
POPULATIONS = {
    "weibull": stats.weibull_min(1.5, scale=5),
    "gamma": stats.gamma(2.5, scale=2),
    "lognormal": stats.lognorm(0.6, scale=4),
    "loglogistic": stats.fisk(3, scale=4),
    "gompertz": stats.gompertz(0.3, scale=3.5),
}


def caught(life, rng, n, window):
    """Lifetimes and ages of those alive at a survey, when onsets are even over a window before."""
    found = np.zeros((2, 0))
    while found.shape[1] < n:
        t, age = life.rvs(20 * n, random_state=rng), rng.uniform(0, window, 20 * n)
        found = np.hstack([found, np.array([t, age])[:, t > age]])
    return found[:, :n]


def cross_section(life, rng, n):
    return caught(life, rng, n, life.isf(1e-7))


def inspected(t, entry, rng):
    """Up to four inspections after entry, at gaps of 1 to 3 that differ between subjects."""
    visits = entry[:, None] + np.cumsum(rng.uniform(1, 3, (len(t), 4)), axis=1)
    visits, passed = np.column_stack([entry, visits]), (visits < t[:, None]).sum(axis=1)
    rows = np.arange(len(t))
    last_well, found = visits[rows, passed], visits[rows, np.minimum(passed + 1, 4)]
    return {"time": found, "event": passed < 4, "earliest": last_well}


def by_month(life, rng, n):
    t, sold = life.rvs(n, random_state=rng), rng.integers(1, 9, n)
    month = np.minimum(np.ceil(t), sold)
    return t, {"time": month, "event": t <= sold, "earliest": month - 1, "design": "unbiased"}


def two_causes(life, rng, n):
    own, other, sold = life.rvs(n, random_state=rng), rng.exponential(10, n), rng.integers(1, 9, n)
    t = np.minimum(own, other)
    month, why = np.minimum(np.ceil(t), sold), np.where(own < other, "own", "other")
    rows = {"time": month, "earliest": month - 1, "cause": np.where(t <= sold, why, "censored")}
    return np.where(own < other, own, np.inf), {**rows, "design": "unbiased"}


def one_inspection(life, rng, n):
    t, visit = life.rvs(n, random_state=rng), rng.uniform(1, 9, n)
    return t, {"time": visit, "event": t <= visit, "earliest": 0 * t, "design": "unbiased"}


def rounded(life, rng, n):
    t, stop = life.rvs(n, random_state=rng), rng.uniform(0, 15, n)
    how = {"counting": "nearest", "design": "unbiased"}
    return None, {"time": np.rint(np.minimum(t, stop)), "event": t <= stop, **how}


def late_inspections(life, rng, n, start=None):
    t, entry = caught(life, rng, n, 4)
    return t, {**inspected(t, entry, rng), "entry": entry, "start": start}


def late_rounded(life, rng, n):
    t, entry = caught(life, rng, n, 4)
    stop = entry + rng.uniform(1, 12, n)
    times = {"time": np.rint(np.minimum(t, stop)), "entry": np.rint(entry)}
    return None, {**times, "event": t <= stop, "counting": "nearest"}


def biased_classes(life, rng, n):
    upper = 3 * np.ceil(cross_section(life, rng, n)[0] / 3)
    return None, {"time": upper, "earliest": upper - 3, "design": "length-biased"}


def biased_inspections(life, rng, n):
    t, entry = cross_section(life, rng, n)
    return t, {**inspected(t, entry, rng), "entry": entry, "design": "length-biased"}


def biased_rounded(life, rng, n):
    t, entry = cross_section(life, rng, n)
    stop = entry + rng.uniform(0, 10, n)
    how = {"counting": "nearest", "design": "length-biased"}
    return None, {"time": np.rint(np.minimum(t, stop)), "event": t <= stop, **how}


def area_classes(life, rng, n):
    # Weighting a gamma by the square of its value adds two to its shape.
    t = rng.gamma(life.args[0] + 2, life.kwds["scale"], n)
    return None, {"time": 2 * np.ceil(t / 2), "earliest": 2 * np.ceil(t / 2) - 2, "bias": "area"}


def survey_rounded(life, rng, n):
    t, age = cross_section(life, rng, n)
    answers = np.where(np.rint(age) >= 8, "8+", np.rint(age).astype(int).astype(str))
    return t - age, {"time": answers, "counting": "nearest", "design": "current-duration"}


def survey_classes(life, rng, n):
    t, age = cross_section(life, rng, n)
    edges = np.array([0, 1, 2, 4, 6, 9])
    place = edges.searchsorted(age) - 1
    answers = np.array([*map(str, edges[1:]), "9+"])[place]
    return t - age, {"time": answers, "earliest": edges[place], "design": "current-duration"}


# Each gives what is needed to count the events to come, if anything can, and a sample's arguments.
SETTINGS = [
    ("unbiased, returns by month", "weibull", by_month),
    ("unbiased, one inspection each", "loglogistic", one_inspection),
    ("unbiased, nearest unit", "gompertz", rounded),
    ("truncated, inspections", "lognormal", late_inspections),
    ("truncated, inspections, start 2", "weibull", partial(late_inspections, start=2)),
    ("truncated, nearest unit", "weibull", late_rounded),
    ("length-biased, classes of 3", "weibull", biased_classes),
    ("length-biased, inspections", "gamma", biased_inspections),
    ("length-biased, censored, nearest unit", "lognormal", biased_rounded),
    ("area-biased, classes of 2", "gamma", area_classes),
    ("current durations, nearest unit, 8+", "weibull", survey_rounded),
    ("current durations, six classes", "lognormal", survey_classes),
    ("unbiased, returns by month, one cause of two", "weibull", two_causes),
]


def truths(life, start):
    """The median and the mean, and survival at 5, among those who last beyond `start`."""
    reached = life.sf(start)
    return {
        "qrl": (0, life.isf(reached / 2)),
        "mrl": (0, life.expect(lb=start, conditional=True)),
        "survival": (5, life.sf(5) / reached),
    }


def fitted(sample, family):
    return lbnb.parametric(sample, family, cause=None if sample.cause is None else "own")


def intervals(fit, name, t, start):
    """As `fit.qrl` and the like give them, without fitting five more families for the warnings."""
    with np.errstate(all="ignore"):
        question = Question(ESTIMANDS[name], np.array([float(t)]), start)
        target = ParametricTarget(parametric_analysis_of(fit).models[0], None, question)
        return {m: Intervals(target, Settings(0.95)).limits(METHODS[m]) for m in ("profile", "na")}


def replicate(family, draw, truth, rng):
    left, arguments = draw(POPULATIONS[family], rng, N)
    sample = lbnb.Sample(**arguments)
    fit, row = fitted(sample, family), {}
    for name, (t, true) in truth.items():
        for method, limits in intervals(fit, name, t, sample.start).items():
            row[f"{name} {method}"] = limits.lower[0] <= true <= limits.upper[0]
    if left is not None:
        if sample.design != "current-duration":
            left = (left - sample.time)[~sample.event]
        forecast = fit.forecast(AHEAD).to_frame().iloc[0]
        row["forecast"] = forecast["lower"] <= (left <= AHEAD).sum() <= forecast["upper"]
    choice = parametric_analysis_of(fit)
    with np.errstate(all="ignore"):
        row["misfit"] = bool(choice.benchmark and choice.benchmark.misfit(choice.models[0]) < 0.001)
    return row


def setting(number):
    title, family, draw = SETTINGS[number]
    truth = truths(POPULATIONS[family], getattr(draw, "keywords", {}).get("start", 0))
    return f"{number} {title} ({family})", family, draw, truth, np.random.default_rng(number)


def coverage(reps, numbers):
    print(f"n = {N}, {reps} samples; Monte Carlo error {np.sqrt(0.95 * 0.05 / reps):.4f}")
    for title, *how in map(setting, numbers):
        shares = pd.DataFrame([replicate(*how) for _ in range(reps)]).mean()
        print(f"{title}\n   ", ", ".join(f"{k} {v:.3f}" for k, v in shares.items()), flush=True)


def bias(numbers):
    for title, family, draw, truth, rng in map(setting, numbers):
        parts = [draw(POPULATIONS[family], rng, LARGE // 20)[1] for _ in range(20)]
        columns = {
            k: np.concatenate([p[k] for p in parts]) for k, v in parts[0].items() if np.ndim(v)
        }
        result = fitted(lbnb.Sample(**parts[0] | columns), family).qrl(0, method="na")
        row, true = result.to_frame().iloc[0], truth["qrl"][1]
        z = (row["estimate"] - true) / ((row["upper"] - row["lower"]) / (2 * 1.96))
        warned = sorted({note.code for note in result.notes if note.severity == "warning"})
        print(f"{title}: median {row['estimate'] / true - 1:+.2%} off, z = {z:.1f}", *warned)


if __name__ == "__main__":
    size, *chosen = sys.argv[1:] or ["2000"]
    chosen = [*map(int, chosen)] or range(len(SETTINGS))
    bias(chosen) if size == "large" else coverage(int(size), chosen)
