"""The cost of el-boot under censoring, as a multiple of el's, at 10 times on 500 rows."""

from functools import partial

import numpy as np
from measure import best_time

import lbnb

if __name__ == "__main__":
    for design in ("truncated", "length-biased"):
        sample = lbnb.simulate("weibull_min(1.5)", 500, censoring=0.3, design=design)
        for function in (lbnb.survival, lbnb.rmst, lbnb.mrl, lbnb.qrl):
            work = partial(function, sample, np.linspace(0.2, 1.8, 10))
            plain, boot = (best_time(partial(work, method=m), 1)[0] for m in ("el", "el-boot"))
            print(
                f"{design:14}{function.__name__:9}{boot * 1e3:5.0f} ms against "
                f"{plain * 1e3:4.1f} ms, {boot / plain:3.0f}x"
            )
