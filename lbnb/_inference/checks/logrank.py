"""The log-rank test, over risk sets that allow for delayed entry."""

import numpy as np

from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._types import Bools, Floats, Ints


def logrank_sums(
    time: Floats, event: Bools, entry: Floats, group: Ints, groups: int
) -> tuple[Floats, Floats, Floats]:
    """For one stratum: the ends observed and expected in each group, and their covariance."""
    times, deaths = np.unique(time[event], return_counts=True)
    members = [(np.sort(entry[group == g]), np.sort(time[group == g])) for g in range(groups)]
    expected, covariance = np.zeros(groups), np.zeros((groups, groups))
    for part in chunks(len(times), groups, MEMORY_CELLS):
        t, d = times[part], deaths[part]
        at_risk = np.array(
            [began.searchsorted(t) - ended.searchsorted(t) for began, ended in members]
        )
        total = at_risk.sum(axis=0)
        shares, spread = at_risk / total, d * (total - d) / np.maximum(total - 1, 1)
        expected += shares @ d
        covariance += np.diag(shares @ spread) - (shares * spread) @ shares.T
    return np.bincount(group[event], minlength=groups).astype(float), expected, covariance


def chi_square(score: Floats, covariance: Floats) -> tuple[float, int]:
    """The statistic and its degrees of freedom, which are fewer if groups never meet."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > max(1e-10 * values[-1], 1e-12)
    if not kept.any():
        return np.nan, 0
    return float(((score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())
