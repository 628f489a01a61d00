"""Coverage, convergence and warnings of parametric fits, for each design and family.

Give a number to run that many samples of each, and then the names of some designs.
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import integrate, stats

import lbnb

N = 200
POPULATIONS = {
    "exponential": stats.expon(scale=2),
    "weibull": stats.weibull_min(1.5, scale=2),
    "gamma": stats.gamma(2.5),
    "lognormal": stats.lognorm(0.6, scale=2),
    "loglogistic": stats.fisk(4, scale=2),
    "gompertz": stats.gompertz(0.3, scale=1.5),
}
DESIGNS = ("unbiased", "truncated", "length-biased", "current-duration", "area-biased")
BLOCK = 50


def truths(population):
    """The mean life; and at the median, survival, the RMST and the median residual life."""
    t = population.median()
    return {
        "mrl": (0, population.mean()),
        "survival": (t, 0.5),
        "rmst": (t, integrate.quad(population.sf, 0, t)[0]),
        "qrl": (t, population.isf(0.25) - t),
    }


def samples(population, design, rng):
    """Of 200 rows each; with follow-up, 30% are censored."""
    how = {"design": design, "censoring": 0.3 * (design != "current-duration")}
    how = {"bias": "area"} if design == "area-biased" else how
    drawn = lbnb.simulate(population, N * BLOCK, rng=rng, **how)
    for first in range(0, N * BLOCK, N):
        rows = drawn.data[first : first + N]
        columns = rows["time"], rows["event"], rows.get("entry")
        yield lbnb.Sample(*columns, design=drawn.design, bias=drawn.bias)


def replicate(family, design, block):
    rng = np.random.default_rng([list(POPULATIONS).index(family), DESIGNS.index(design), block])
    population, found = POPULATIONS[family], []
    truth, ahead = truths(population), population.median() / 2
    for sample in samples(population, design, rng):
        try:
            fit = lbnb.parametric(sample, family)
        except lbnb.DataError:
            found.append({"converged": False, **dict.fromkeys(truth, False)})
            continue
        row = {"converged": True}
        for name, (t, true) in truth.items():
            result = getattr(fit, name)(t, method=["profile", "na"])
            frame = result.to_frame()
            row[name], row[f"{name} na"] = (frame["lower"] <= true) & (true <= frame["upper"])
            row["no limit"] = row.get("no limit", False) or frame.loc[0, ["lower", "upper"]].hasnans
            if name == "mrl":
                codes = {note.code for note in result.notes}
        if not sample.event.all():
            ages = sample.time[~sample.event]
            ends = (rng.random(len(ages)) > population.sf(ages + ahead) / population.sf(ages)).sum()
            limits = fit.forecast(ahead).to_frame().iloc[0]
            row["forecast"] = limits["lower"] <= ends <= limits["upper"]
        doubts = ("fit-at-boundary", "beyond-data", "families-disagree", "poor-family")
        found.append(row | {code: code in codes for code in doubts})
    return pd.DataFrame(found)


def run(reps, designs):
    for design in designs:
        rows = {}
        for family in POPULATIONS:
            blocks = (delayed(replicate)(family, design, k) for k in range(reps // BLOCK))
            rows[family] = pd.concat(Parallel(-1)(blocks)).astype(float).mean()
        table = pd.DataFrame(rows).round(4).to_string()
        print(f"{design}, n = {N}, {reps} samples\n{table}\n", flush=True)


if __name__ == "__main__":
    run(int(sys.argv[1]) if sys.argv[1:] else 2000, sys.argv[2:] or DESIGNS)
