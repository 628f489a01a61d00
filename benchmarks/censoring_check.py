"""The check of censoring in length-biased Cox models: python benchmarks/censoring_check.py [REPS]

Onsets are steady, and S(t) = exp(−t² · ratio^g) for a fair coin g. The first table has the share
of samples of 400 that get the warning. The second has, for one large sample from each setting,
what each estimator gives. The data are drawn here, without lbnb's sampler.
"""

import sys

import numpy as np
import pandas as pd

import lbnb

RATIO, TIME = 2.01, 0.8
# The warning does not use the bootstrap, so the fewest resamples serve.
RESAMPLES = 20


def random_for(mean):
    return lambda rows, rng: rows["entry"] + rng.exponential(mean, len(rows))


def fixed_age(rows, rng):
    return np.maximum(1.3, rows["entry"] + 0.01)


def by_group(rows, rng):
    return rows["entry"] + np.where(rows["g"], 0.3, 1)


# The hazard ratio, and the time at which each subject would be censored.
HARMFUL = {"to a fixed age": (RATIO, fixed_age), "0.3 or 1, by group": (1.0, by_group)}
SOUND = {
    "exponential": (RATIO, random_for(1)),
    "exponential, light": (RATIO, random_for(8)),
    "uniform": (RATIO, lambda rows, rng: rows["entry"] + rng.uniform(0, 1, len(rows))),
    "0.5 for all": (RATIO, lambda rows, rng: rows["entry"] + 0.5),
}
VARIANTS = {
    "plain": ("g", {}),
    "weights": ("g", {"weights": "w"}),
    "50 clusters": ("g", {"cluster": "family"}),
    "3 terms, 5 strata": ("g + x + rare + strata(centre)", {}),
    "whole tenths": ("g", {"counting": "completed"}),
}


def draw(rng, n, ratio, censor):
    g = rng.integers(0, 2, 12 * n)
    life, entry = np.sqrt(rng.exponential(size=len(g)) / ratio**g), rng.uniform(0, 4, len(g))
    rows = pd.DataFrame({"g": g, "life": life, "entry": entry})[life > entry].head(n)
    lost = censor(rows, rng)
    return rows.assign(
        time=np.minimum(rows["life"], lost),
        event=rows["life"] <= lost,
        x=rng.normal(size=n),
        rare=np.arange(n) % 10 == 0,
        w=rng.uniform(0.3, 3, n),
        family=rng.integers(0, 50, n),
        centre=rng.integers(0, 5, n),
    )


def sample_of(rows, design="length-biased", **options):
    if "counting" in options:
        rows = rows.assign(time=np.floor(10 * rows["time"]), entry=np.floor(10 * rows["entry"]))
    return lbnb.Sample("time", "event", "entry", data=rows, design=design, **options)


def warned(rng, setting, formula, options):
    sample = sample_of(draw(rng, 400, *setting), **options)
    notes = lbnb.cox(sample, formula, resamples=RESAMPLES).notes
    return any(note.code == "censoring-depends" for note in notes)


def shares(reps):
    """The variants get a fifth of the replicates."""
    rng, table = np.random.default_rng(0), {}
    for variant, (formula, options) in VARIANTS.items():
        times = reps if variant == "plain" else reps // 5
        table[variant] = {
            name: np.mean([warned(rng, setting, formula, options) for _ in range(times)])
            for name, setting in (HARMFUL | SOUND).items()
        }
    return pd.DataFrame(table)


def estimates(rng, ratio, censor, n=50_000):
    rows = draw(rng, n, ratio, censor)
    sample = sample_of(rows)

    def hazard_ratio(each):
        return lbnb.cox(each, "g", resamples=RESAMPLES).summary["hazard_ratio"].iloc[0]

    weibull = lbnb.parametric(sample, "weibull", formula="g")
    first, second = np.log(weibull.survival(TIME, given={"g": [0, 1]}).to_frame()["estimate"])
    return {
        "true ratio": ratio,
        "Cox": hazard_ratio(sample),
        "truncated Cox": hazard_ratio(sample_of(rows, "truncated")),
        "Weibull": second / first,
        f"true S({TIME})": np.exp(-(TIME**2) * np.array([1, ratio])).mean(),
        "Vardi": lbnb.survival(sample, TIME, method="na").to_frame()["estimate"].iloc[0],
    }


if __name__ == "__main__":
    found = shares(int(sys.argv[1]) if sys.argv[1:] else 500)
    print(found.round(3).to_string(), end="\n\n")
    generator = np.random.default_rng(1)
    settings = HARMFUL | {"exponential": SOUND["exponential"]}
    large = {name: estimates(generator, *setting) for name, setting in settings.items()}
    print(pd.DataFrame(large).T.round(3).to_string())
    if found["plain"][list(HARMFUL)].min() < 0.9 or found["plain"][list(SOUND)].max() > 0.03:
        sys.exit("The check must warn in 90% of harmful samples, and in at most 3% of sound ones.")
