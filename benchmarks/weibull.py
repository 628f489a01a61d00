"""A truncated Weibull fit with its standard errors, against lifelines' WeibullFitter."""

from functools import partial

import numpy as np
from lifelines import WeibullFitter
from measure import TERMS, best_time, cohort, in_turns

import lbnb


def ours(rows, family="weibull", formula=None):
    sample = lbnb.Sample(rows["time"], rows["event"], rows["entry"], data=formula and rows)
    return lbnb.parametric(sample, family, formula)


def summary(rows):
    return ours(rows).summary


def theirs(rows):
    return WeibullFitter().fit(rows["time"], rows["event"], entry=rows["entry"]).summary


def compared(n):
    rows = cohort(n)
    (own, found), (peer, expected) = in_turns(partial(summary, rows), partial(theirs, rows))
    found = found["estimate"].to_numpy() * [np.ones(2), found["se"]]
    gap = np.abs(found / expected.loc[["rho_", "lambda_"], ["coef", "se(coef)"]].T - 1).max().max()
    print(
        f"{n:,} rows: {own * 1e3:.1f} ms against {peer * 1e3:.0f} ms, {peer / own:.1f}x; "
        f"estimates and errors agree to {gap:.0e}"
    )


def answered(n, formula):
    """With profile limits, and the fits of the five other families for the warnings."""
    rows, given = cohort(n), formula and dict.fromkeys(TERMS, 0)
    time, _ = best_time(lambda: repr(ours(rows, formula=formula).mrl([0, 0.5, 1], given)))
    print(f"mrl at three times, {n:,} rows, {'ten' if formula else 'no'} covariates: {time:.2f} s")


if __name__ == "__main__":
    for size in (1000, 100_000):
        compared(size)
    for size in (1000, 100_000):
        for terms in (None, " + ".join(TERMS)):
            answered(size, terms)
