"""A Cox fit with delayed entry and a QRL prediction, beside lifelines' fit alone."""

import numpy as np
from lifelines import CoxPHFitter
from measure import best_time, peak_megabytes

import lbnb

MILLION = """
import numpy as np, lbnb
frame = lbnb.simulate(lbnb.CoxPopulation(2, 0.3), 1_000_000, censoring=0.3).data
frame[["z3", "z4", "z5"]] = np.random.default_rng(1).normal(size=(len(frame), 3))
fit = lbnb.cox(lbnb.Sample("time", "event", "entry", data=frame), "z1 + z2 + z3 + z4 + z5")
fit.qrl([0.25, 0.5, 0.75], given=frame.iloc[:1]).to_frame()
"""


def beside_lifelines(n):
    frame = lbnb.simulate(lbnb.CoxPopulation(2, 0.3), n, censoring=0.3).data
    frame[["z3", "z4", "z5"]] = np.random.default_rng(1).normal(size=(n, 3))

    def fit_and_predict():
        fit = lbnb.cox(lbnb.Sample("time", "event", "entry", data=frame), "z1 + z2 + z3 + z4 + z5")
        fit.qrl([0.25, 0.5, 0.75], given=frame.iloc[:1]).to_frame()
        return fit.summary["coef"]

    ours, coef = best_time(fit_and_predict)
    theirs, peer = best_time(lambda: CoxPHFitter().fit(frame, "time", "event", entry_col="entry"))
    gap = (coef - peer.params_).abs().max()
    print(
        f"n = {n:>6,}: {ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms, "
        f"{theirs / ours:.0f}x; gap {gap:.0e}"
    )


if __name__ == "__main__":
    for size in (1000, 20_000):
        beside_lifelines(size)
    print(f"peak memory at a million rows and 5 covariates: {peak_megabytes(MILLION):.0f} MB")
