"""Time and peak memory of lbnb.read plus Sample, as ratios to pandas.read_csv on the same file.

Run: python benchmarks/reading.py
"""

import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import lbnb

SIZES = (20_000, 200_000)
STYLES = {"commas": {}, "semicolons": {"sep": ";", "decimal": ","}}


def cohort(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 10, rows).round(4)
    return pd.DataFrame(
        {
            "entry": entry,
            "exit": (entry + 0.01 + rng.gamma(2, 3, rows)).round(4),
            "death": rng.integers(0, 2, rows),
            "sex": rng.choice(["male", "female"], rows),
            "age": rng.integers(20, 90, rows),
            "bmi": np.where(rng.random(rows) < 0.05, np.nan, rng.normal(25, 4, rows).round(1)),
        }
    )


def read_sample(path: Path) -> lbnb.Sample:
    return lbnb.Sample("exit", "death", "entry", data=lbnb.read(path))


def seconds(job: Callable[[], object], calls: int = 1) -> float:
    return min(timeit.repeat(job, number=calls, repeat=5)) / calls


def peak_megabytes(job: Callable[[], object]) -> float:
    """What Python and NumPy allocate; the C parser's own buffers are not traced on either side."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print(f"{'file':<11}{'rows':>9}{'ms':>8}{'x pandas':>10}{'peak MB':>9}{'x pandas':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cohort.csv")
        for style, options in STYLES.items():
            for rows in SIZES:
                cohort(rows).to_csv(path, index=False, **options)
                ours, theirs = partial(read_sample, path), partial(pd.read_csv, path, **options)
                np.testing.assert_allclose(ours().time, theirs()["exit"], rtol=1e-12)
                time, memory = seconds(ours), peak_megabytes(ours)
                print(
                    f"{style:<11}{rows:>9,}{1e3 * time:>8.0f}{time / seconds(theirs):>10.1f}"
                    f"{memory:>9.1f}{memory / peak_megabytes(theirs):>10.1f}"
                )
    for rows, calls in ((200, 1000), (1_000_000, 1)):
        times = np.random.default_rng(0).gamma(4, size=rows)
        print(
            f"Sample of {rows:,} floats: {1e3 * seconds(partial(lbnb.Sample, times), calls):.3g} ms"
        )


if __name__ == "__main__":
    main()
