"""Every analysis under every design, follow-up and complication, against a known truth.

The cohorts are drawn here, by rejection, and share no code with lbnb. An estimate is consistent
if it lies within four standard errors of the truth. Otherwise the result must carry a warning
that names the fault which was built into its cohort.

    python benchmarks/consistency.py [--n 20000] [--jobs 2] [--only TEXT]
"""

import argparse
import itertools
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import integrate, optimize, stats

import lbnb

BEARABLE_ERRORS = 4
AT, START, AHEAD, UNITS = 1.0, 0.375, 0.5, 8
DRAWS = {"resamples": 60}
GIVEN = {"g": 1, "x": 0.5}
NODES, SHARES = np.polynomial.hermite_e.hermegauss(40)
SHARES = SHARES / SHARES.sum()

# The design that is stated, how subjects are really caught, and whether entry is recorded.
DESIGNS = {
    "unbiased": ("unbiased", "origin", False),
    "truncated, steady onsets": ("truncated", "steady", True),
    "truncated, growing onsets": ("truncated", "growing", True),
    "length-biased": ("length-biased", "steady", True),
    "length-biased, no entry": ("length-biased", "steady", False),
    "length-biased, growing onsets": ("length-biased", "growing", True),
    "current durations": ("current-duration", "steady", False),
}
FOLLOW_UPS = {
    "complete": lambda rng, rows: np.inf,
    "random": lambda rng, rows: rows.a + rng.exponential(1.2, len(rows)),
    "to a fixed age": lambda rng, rows: np.maximum(1.3, rows.a + 0.01),
    "by group": lambda rng, rows: (
        rows.a + np.where(rows.g, 1.5, 0.5) * rng.uniform(0, 3, len(rows))
    ),
}
SPELLS = ("spells", "first spells lost", "last spells lost")
ROUNDINGS = ("completed", "nearest", "earliest")
COMPLICATIONS = ("none", "start", "weights", "clusters", *SPELLS, *ROUNDINGS, "one group late")


class Population(NamedTuple):
    """Cause k has the cumulative hazard t² × shares[k] × exp(effects[k] · (g, x))."""

    effects: tuple
    shares: tuple = (0.6, 0.4)

    def rates(self, g, x):
        pairs = zip(self.shares, self.effects, strict=True)
        return np.array([share * np.exp(of_g * g + of_x * x) for share, (of_g, of_x) in pairs])

    def survival(self, t, g, x=NODES):
        each = np.exp(-(t**2) * self.rates(g, x).sum(axis=0))
        return each @ SHARES if np.ndim(x) else each

    def incidence(self, begin, t, g):
        rates = self.rates(g, NODES)
        total = rates.sum(axis=0)
        within = np.exp(-(begin**2) * total) - np.exp(-(t**2) * total)
        return (rates[0] / total * within) @ SHARES / self.survival(begin, g)

    def area(self, begin, t, g):
        return integrate.quad(self.survival, begin, t, (g,))[0] / self.survival(begin, g)

    def quantile(self, begin, g, x=NODES):
        half = self.survival(begin, g, x) / 2
        return optimize.brentq(lambda t: self.survival(t, g, x) - half, begin, 20)


PROPORTIONAL = Population(((0.5, 0.4), (0.5, 0.4)))
COMPETING = Population(((0.5, 0.4), (-0.7, -0.3)))


def caught(rng, population, onsets, n):
    size = 14 * n
    g, x = rng.integers(0, 2, size), rng.normal(size=size)
    latent = np.sqrt(rng.exponential(size=(2, size)) / population.rates(g, x))
    entry = {
        "origin": np.zeros(size),
        "steady": rng.uniform(0, 7, size),
        "growing": rng.exponential(0.7, size),
    }[onsets]
    rows = pd.DataFrame({"g": g, "x": x, "a": entry, "life": latent.min(axis=0)})
    return rows.assign(why=1 + latent.argmin(axis=0))[rows.life > rows.a]


def cohort(rng, population, design, follow_up, complication, n):
    """The table, the arguments of its sample, and how many of its units make one of time."""
    stated, onsets, has_entry = DESIGNS[design]
    rows, unit = caught(rng, population, onsets, 2 * n), 1
    arguments = {"design": stated, "event": "d", "entry": "a" if has_entry else None}
    if complication == "weights":
        rows = rows.assign(w=np.where(rows.x > 0, 3.0, 1.0))
        rows, arguments["weights"] = rows[rng.random(len(rows)) < 1 / rows.w], "w"
    if complication == "one group late":
        rows = rows[(rows.g == 0) | (rows.a > 0.3)]
    rows = rows.head(n).reset_index(drop=True).reset_index(names="id")
    stop = rows.a if stated == "current-duration" else FOLLOW_UPS[follow_up](rng, rows)
    rows = rows.assign(y=np.minimum(rows.life, stop), d=rows.life <= stop, noise=rows.id % 2)
    rows = rows.assign(why=rows.why * rows.d, last=True)
    if complication in ROUNDINGS:
        rows = rows.assign(exact=rows.y)
    if complication == "start":
        arguments["start"] = START
    elif complication == "clusters":
        rows, arguments["cluster"] = pd.concat([rows.head(n // 2)] * 2), "id"
    elif complication in SPELLS:
        rows = in_spells(rng, rows, complication)
        arguments |= {"id": "id", "entry": "a", "where": {"kept": True}}
    elif complication == "earliest":
        rows, unit = rows.assign(a=rows.a * UNITS, y=rows.y * UNITS), UNITS
        rows, arguments["earliest"] = inspected(rows, stated), "lo"
    elif complication in ROUNDINGS:
        whole, unit = np.floor if complication == "completed" else np.rint, UNITS
        rows, arguments["counting"] = rows.assign(**whole(rows[["a", "y"]] * UNITS)), complication
    if stated != "current-duration":
        arguments["cause"] = "why"
    return rows, arguments, unit


def in_spells(rng, rows, complication):
    """Split 0.25 after entry. A chosen subject loses that spell whatever became of it."""
    is_long, chosen = rows.y > rows.a + 0.25, rng.random(len(rows)) < 0.5
    first = rows.assign(y=np.minimum(rows.y, rows.a + 0.25), d=rows.d & ~is_long, last=~is_long)
    first = first.assign(why=first.why * first.d, kept=~chosen | ("first" not in complication))
    second = rows.assign(a=rows.a + 0.25, kept=~chosen | ("last" not in complication))
    return pd.concat([first, second[is_long]])


def inspected(rows, stated):
    """Each event is known only to lie between whole units."""
    grouped = rows.d | (stated == "current-duration")
    return rows.assign(lo=np.floor(rows.y), y=rows.y.where(~grouped, np.ceil(rows.y)))


def row_of(result, unit=1):
    """The estimate of the last row, with the limits of its interval."""
    return result, result.to_frame().iloc[-1][["estimate", "lower", "upper"]].to_numpy(float) / unit


def log_ratio(result, factor=1):
    coef, se = result.summary.loc["g", ["coef", "se"]] * factor
    return result, coef + 1.96 * abs(se) * np.array([0, -1, 1])


def null_test(result):
    return result, stats.norm.isf(result.pvalue / 2) + np.array([0, -1.96, 1.96])


def weibull(sample, **options):
    return lbnb.parametric(sample, "weibull", "g + x", **options)


def forecast_truth(rows):
    """Events expected among the censored, from their exact times and their true hazards."""
    rows = rows[~rows.d & rows["last"] & rows.get("kept", True)]
    time = rows.get("exact", rows.y).to_numpy()
    rate = PROPORTIONAL.rates(rows.g.to_numpy(), rows.x.to_numpy()).sum(axis=0)
    return np.sum(1 - np.exp(rate * (time**2 - (time + AHEAD) ** 2)))


def analyses(s, u, begin):
    """For each name: how to estimate it from the sample `s` in units `u`, and the truth."""
    truth, t, na = PROPORTIONAL, AT * u, {"by": "g", "method": "na"}
    lasting = [truth.survival(AT, g) / truth.survival(begin, g) for g in (0, 1)]
    predicted = truth.survival(AT, **GIVEN) / truth.survival(begin, **GIVEN)
    return {
        "survival": (lambda: row_of(lbnb.survival(s, t, by="g")), lasting[1]),
        "rmst": (lambda: row_of(lbnb.rmst(s, t, **na), u), begin + truth.area(begin, AT, 1)),
        "mrl": (
            lambda: row_of(lbnb.mrl(s, u / 2, horizon=1.25 * u, **na), u),
            truth.area(0.5, 1.25, 1),
        ),
        "median": (lambda: row_of(lbnb.qrl(s, 0, **na), u), truth.quantile(begin, 1)),
        "difference": (
            lambda: row_of(lbnb.compare(s, "g", "survival", t, method="na")),
            lasting[1] - lasting[0],
        ),
        "adjusted difference": (
            lambda: row_of(lbnb.compare(s, "g", "survival", t, adjust="x + g:x", **DRAWS)),
            lasting[1] - lasting[0],
        ),
        "log-rank": (lambda: null_test(lbnb.logrank(s, "noise")), 0),
        "cox": (lambda: log_ratio(lbnb.cox(s, "g + x", **DRAWS)), 0.5),
        "cox prediction": (
            lambda: row_of(lbnb.cox(s, "g + x", **DRAWS).survival(t, given=GIVEN)),
            predicted,
        ),
        "weibull": (lambda: row_of(weibull(s).survival(t, given=GIVEN, method="na")), predicted),
        "forecast": (lambda: row_of(weibull(s).forecast(AHEAD * u)), None),
    }


def analyses_of_causes(s, u, begin):
    return {
        "incidence": (
            lambda: row_of(lbnb.incidence(s, AT * u, cause=1, by="g", method="na")),
            COMPETING.incidence(begin, AT, 1),
        ),
        "cox of a cause": (lambda: log_ratio(lbnb.cox(s, "g + x", cause=1, **DRAWS)), 0.5),
        # With shape 2, the log of a time ratio is −½ that of the hazard ratio.
        "weibull of a cause": (lambda: log_ratio(weibull(s, cause=1), -2), 0.5),
    }


def right_warnings(design, follow_up, complication):
    """The codes that name a fault which this cohort has."""
    codes, by_length = set(), design.startswith("length-biased")
    if by_length and ("growing" in design or complication == "one group late"):
        codes |= {"stationarity-rejected", "stationarity-unknown"}
    if by_length and follow_up in ("to a fixed age", "by group"):
        codes.add("censoring-depends")
    if complication in ROUNDINGS:
        codes |= {"whole-units", "rounded-times"}
    if complication == "one group late":
        codes.add("first-entries-differ")
    return codes


def is_possible(design, follow_up, complication):
    stated, _, has_entry = DESIGNS[design]
    if stated == "current-duration" and follow_up != "complete":
        return False
    if complication in SPELLS:
        return has_entry or stated == "unbiased"
    return has_entry or complication != "one group late"


def judged(estimate, truth, right):
    try:
        result, (value, lower, upper) = estimate()
    except lbnb.LbnbError as error:
        return {"verdict": "refused", "said": str(error)[:70]}
    said = sorted({note.code for note in result.notes if note.severity == "warning"})
    reach = (upper - value if truth > value else value - lower) / 1.96
    with np.errstate(all="ignore"):
        errors = (value - truth) / reach
    verdict = "warned" if right & set(said) else "WRONG"
    if abs(errors) <= BEARABLE_ERRORS:
        verdict = "consistent"
    elif np.isnan(value):
        verdict = "not estimable"
    figures = {"truth": truth, "estimate": value, "errors": errors}
    return {"verdict": verdict, **figures, "said": " ".join(said)}


def study(seed, setting, n):
    warnings.simplefilter("ignore", lbnb.LbnbWarning)
    rng, found = np.random.default_rng(seed), []
    names = dict(zip(("design", "follow_up", "complication"), setting, strict=True))
    for population, each in ((PROPORTIONAL, analyses), (COMPETING, analyses_of_causes)):
        rows, arguments, unit = cohort(rng, population, *setting, n)
        sample = lbnb.Sample("y", data=rows, **arguments)
        for name, (estimate, truth) in each(sample, unit, arguments.get("start", 0)).items():
            truth = forecast_truth(rows) if truth is None else truth
            verdict = judged(estimate, truth, right_warnings(*setting))
            found.append({**names, "analysis": name, **verdict})
    return found


def confirmed(seed, setting, n):
    """Among thousands of estimates a few stray by chance, so each is judged by three more."""
    cells = study([seed], setting, n)
    if any(cell["verdict"] == "WRONG" for cell in cells):
        again = [study([seed, 1 + k], setting, n) for k in range(3)]
        for cell, *repeats in zip(cells, *again, strict=True):
            pooled = sum(repeat.get("errors", np.nan) for repeat in repeats) / 3**0.5
            if cell["verdict"] == "WRONG" and abs(pooled) < 2.5:
                cell["verdict"] = "consistent on repeating"
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=20_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", default="", help="the settings whose names hold this text")
    parser.add_argument("--output", type=Path, help="a CSV file for every cell")
    asked = parser.parse_args()
    settings = itertools.product(DESIGNS, FOLLOW_UPS, COMPLICATIONS)
    work = [
        delayed(confirmed)(seed, setting, asked.n)
        for seed, setting in enumerate(settings)
        if is_possible(*setting) and asked.only in " | ".join(setting)
    ]
    cells = pd.DataFrame(itertools.chain(*Parallel(asked.jobs)(work)))
    if asked.output:
        cells.to_csv(asked.output, index=False, float_format="%.5g")
    print(f"{len(work)} settings, n = {asked.n:,}")
    print(pd.crosstab(cells.analysis, cells.verdict, margins=True).to_string())
    wrong = cells[cells.verdict == "WRONG"].drop(columns="verdict")
    print(wrong.to_string(index=False) if len(wrong) else "Nothing is wrong in silence.")
    raise SystemExit(bool(len(wrong)))


if __name__ == "__main__":
    main()
