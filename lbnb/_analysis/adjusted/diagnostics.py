"""When an adjusted curve rests on few rows, on extrapolation, or on a doubtful assumption."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from lbnb._display.numbers import p_equals
from lbnb._inference.regression.adjusted import Adjustment
from lbnb._messages import option
from lbnb._notes import Note, warning
from lbnb._types import Floats

# The weights dominate when they leave under this share of the sample's worth. In simulations the
# curves were then 0.02 or more too high.
_LEAST_SHARE = 0.5
# Overlap is poor when this much of the population lies beyond all but the tails of a group.
_OUTSIDE, _TAIL = 0.2, 0.01
_SIGNIFICANCE = 0.01


def check_adjustment(
    adjustment: Adjustment, names: Sequence[Any], terms: Sequence[str], has_standard: bool
) -> list[Note]:
    own = () if has_standard else (*_dominant(adjustment), *_dependent_entry(adjustment))
    return [*own, *_poor_overlap(adjustment, names, terms)]


def _dominant(adjustment: Adjustment) -> Iterator[Note]:
    units, shares = adjustment.units, adjustment.averages.shares
    rows, counts = units.total(len(shares)), 1 if units.counts is None else units.counts
    effective, before = (
        each.sum() ** 2 / (each @ (each / counts))
        for each in (shares, np.ones(len(shares)) if units.mass is None else units.mass)
    )
    if effective < _LEAST_SHARE * before:
        yield warning(
            "dominant-selection",
            f"A few rows, whose like are seldom sampled, stand for much of the population: the "
            f"{rows:,} count as {effective:.0f} of equal weight. The curves are unstable and may "
            "be too high. Use a later ",
            option("start"),
            ", or name the population with ",
            option("standard"),
            ".",
        )


def _poor_overlap(
    adjustment: Adjustment, names: Sequence[Any], terms: Sequence[str]
) -> Iterator[Note]:
    for group, (name, rows) in enumerate(zip(names, adjustment.members, strict=True)):
        x, shares = adjustment.target(group)
        own, units = adjustment.x[rows], adjustment.units.take(rows)
        # Each term alone, and the direction in which the group differs most from the population.
        mean = np.average(own, axis=0, weights=units.mass)
        spread = np.atleast_2d(np.cov(own.T, aweights=units.mass, ddof=0)) + 0.01 * np.eye(
            len(terms)
        )
        directions = [*np.eye(len(terms)), np.linalg.solve(spread, shares @ x - mean)]
        outside = []
        for direction in directions:
            seen, wanted = units.ranked(own @ direction), x @ direction
            tail = int(_TAIL * seen.size)
            slack = 1e-9 * (seen[-1] - seen[0])
            outside.append(
                shares @ ((wanted < seen[tail] - slack) | (wanted > seen[-1 - tail] + slack))
            )
        if (share := max(outside)) > _OUTSIDE:
            worst = int(np.argmax(outside[:-1]))
            where = (
                terms[worst] if outside[worst] > 0.8 * share else "the covariates taken together"
            )
            yield warning(
                "poor-overlap",
                f"{f'Group {name}' if len(names) > 1 else 'The sample'} has hardly any rows like "
                f"{share:.0%} of the population, in {where}. For those its curve is an "
                "extrapolation of the model. Keep to the range that all groups share, with ",
                option("where"),
                " or ",
                option("standard"),
                ".",
            )


def _dependent_entry(adjustment: Adjustment) -> Iterator[Note]:
    """A score test that entry is later or earlier, than selection explains, for some rows."""
    if (residuals := adjustment.entry_residuals()) is None:
        return
    columns: Floats = adjustment.x
    for rows in adjustment.members[1:]:
        columns = np.column_stack([columns, np.isin(np.arange(len(columns)), rows)])
    units = adjustment.units
    slopes = (columns - np.average(columns, axis=0, weights=units.mass)).T * residuals
    score = slopes.sum(axis=1) if units.mass is None else slopes @ units.mass
    influence = units.sums(slopes)
    p = float(chdtrc(len(score), score @ np.linalg.pinv(influence @ influence.T) @ score))
    if p < _SIGNIFICANCE:
        yield warning(
            "entry-depends",
            f"Entry seems to depend on the covariates or the group ({p_equals(p)}). The curves "
            "then still compare the groups at the same covariates, but those may not be the "
            "population's. Name the population with ",
            option("standard"),
            ".",
        )
