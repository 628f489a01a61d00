"""Cox fits and incidences with late entry, beside R's survival on the same rows."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import TERMS, best_time, cohort

import lbnb

SUM = " + ".join(TERMS)
TIMES = np.linspace(0.2, 2, 10)
# The quickest of as many runs as fit in two seconds, and then the numbers to compare.
SCRIPT = """
suppressMessages(library(survival))
d <- read.csv(commandArgs(TRUE)[1])
d$state <- factor(d$cause)
times <- c()
while (sum(times) < 2) {{
  began <- Sys.time()
  found <- {call}
  times <- c(times, as.numeric(Sys.time() - began, units = "secs"))
}}
cat(format(c(min(times), {numbers}), digits = 15))
"""
COEFFICIENTS = "coef(found), sqrt(diag(vcov(found)))"


def has_r():
    command = ["Rscript", "-e", "library(survival)"]
    return (
        shutil.which("Rscript")
        and not subprocess.run(command, capture_output=True, check=False).returncode
    )


def in_r(frame, call, numbers):
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "rows.csv"), Path(folder, "job.R")
        frame.to_csv(data, index=False)
        script.write_text(SCRIPT.format(call=call, numbers=numbers))
        seconds, *found = map(float, subprocess.check_output(["Rscript", script, data]).split())
    return seconds, np.array(found)


def cox(frame, formula, **options):
    summary = lbnb.cox(
        lbnb.Sample("time", "event", "entry", data=frame, **options), formula
    ).summary
    return np.append(summary["coef"], summary["se"])


def incidence(frame):
    sample = lbnb.Sample("time", entry="entry", cause="cause", data=frame)
    found = lbnb.incidence(sample, TIMES, method="na").to_frame()
    return np.append(found["estimate"], (found["upper"] - found["estimate"]) / 1.959963984540054)


JOBS = [
    (
        "Cox",
        1000,
        lambda d: cox(d, SUM),
        f"coxph(Surv(entry, time, event) ~ {SUM}, d)",
        COEFFICIENTS,
    ),
    (
        "Cox with strata, weights and clusters",
        50_000,
        lambda d: cox(d, f"{SUM} + strata(centre)", weights="weight", cluster="family"),
        f"coxph(Surv(entry, time, event) ~ {SUM} + strata(centre), d, weight, cluster = family)",
        COEFFICIENTS,
    ),
    (
        "Incidence of three causes, with errors",
        20_000,
        incidence,
        "summary(survfit(Surv(entry, time, state) ~ 1, d, id = seq_len(nrow(d))), 1:10 / 5)",
        "found$pstate[, -1], found$std.err[, -1]",
    ),
]

if __name__ == "__main__":
    beside = has_r()
    if not beside:
        print(
            "R or its survival package is absent (Debian: r-cran-survival), so there are no ratios."
        )
    for title, n, ours, call, numbers in JOBS:
        rows = cohort(n)
        seconds, found = best_time(partial(ours, rows))
        line = f"{title}, n = {n:,}: {seconds * 1e3:.1f} ms"
        if beside:
            theirs, expected = in_r(rows, call, numbers)
            gap = np.abs(found / expected - 1).max()
            line += f" against {theirs * 1e3:.1f} ms, {theirs / seconds:.1f}x; gap {gap:.0e}"
        print(line)
