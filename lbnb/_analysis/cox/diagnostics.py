"""Notes on what a Cox model assumes, for the fit and for every curve that is made from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from lbnb._analysis.diagnostics.assumed_design import in_place_of
from lbnb._analysis.estimates.solution import Solution
from lbnb._data.sample.sample import Sample, data_of, sample_with
from lbnb._display import numbers
from lbnb._errors import LbnbError
from lbnb._inference.designs import TRUNCATED
from lbnb._inference.regression.censoring import (
    LEAST_CENSORED,
    censoring_test,
    count_censored,
    testable_columns,
)
from lbnb._inference.regression.cox_data import CoxData
from lbnb._limits import MAX_GROUPS
from lbnb._messages import option
from lbnb._notes import Note, info, reworded, warning
from lbnb._types import Bools, Floats

_PROPORTIONAL_LEVEL = 0.05
FIGURES_NAMED = 3

# From a sample under the truncated design, and which of the rows it has: words that follow "gives".
Figures = Callable[[Sample, Bools], str]


def trend_statistics(score: Floats, covariance: Floats) -> Floats:
    """For each term and then for all together; NaN if there are too few event times."""
    if not (np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 1e-10):
        return np.full(len(score) + 1, np.nan)
    return np.append(score**2 / np.diag(covariance), score @ np.linalg.solve(covariance, score))


def not_proportional(statistics: Floats, terms: Sequence[str]) -> list[Note]:
    """`statistics` are those of `trend_statistics`."""
    if not (p := float(chdtrc(len(terms), statistics[-1]))) < _PROPORTIONAL_LEVEL:
        return []
    worst = f", least of all for {terms[int(statistics[:-1].argmax())]}" if len(terms) > 1 else ""
    text = (
        f"The hazards do not look proportional ({numbers.p_equals(p)}){worst}, so treat "
        "predictions and adjusted curves from this model with caution."
    )
    return [warning("not-proportional", text)]


@dataclass(frozen=True)
class CensoringCheck:
    """What was found of the censoring in `sample`, if anything must be said."""

    sample: Sample
    finding: Note | None

    def notes(self, figures: Figures) -> list[Note]:
        if self.finding is None:
            return []
        try:
            with np.errstate(all="ignore"):
                found = figures(*_under_truncation(self.sample))
        except LbnbError:
            found = ""
        verb = "Use " if self.finding.code == "censoring-depends" else "If in doubt, use "
        cure = verb, option("design", TRUNCATED.name), ", which needs no such assumption"
        gives = f": it gives {found}." if found else "."
        return [reworded(self.finding, self.finding, " ", *cure, gives)]


def check_censoring(sample: Sample, data: CoxData, strata: str = "strata") -> CensoringCheck:
    """Qin and Shen's fit has one distribution of follow-up for all. `strata` is their name."""
    if data.size is None or data.entry is None or data.event.all():
        return CensoringCheck(sample, None)
    with np.errstate(all="ignore"):
        return CensoringCheck(sample, _finding(data, data.entry, strata))


def _finding(data: CoxData, entry: Floats, strata: str) -> Note | None:
    censored = count_censored(data.event, data.units)
    layers = 0 if data.strata is None else int(data.strata.max())
    subjects = f"entry, the covariates or the {strata}" if layers else "entry or the covariates"
    assumes = (
        "A length-biased Cox model assumes that the time from entry to censoring does not depend "
        f"on {subjects}. "
    )
    if (room := testable_columns(censored) - 1 - data.x.shape[1]) < 0:
        few = f"With {numbers.counted(censored, 'censored subject')}, that cannot be checked."
        return (info if censored < LEAST_CENSORED else warning)("censoring-unchecked", assumes, few)
    columns = [data.x]
    if data.strata is not None and 0 < layers <= min(room, MAX_GROUPS):
        columns.append(1.0 * (data.strata[:, None] == np.arange(layers)))
    test = censoring_test(data.time, data.event, entry, data.units, *columns)
    if test.rejects:
        return warning(
            "censoring-depends",
            f"The time from entry to censoring depends on {subjects} ({numbers.p_equals(test.p)}), "
            "as when follow-up stops at a fixed age or differs by group. A length-biased Cox model "
            "assumes that it does not, so these results may be biased.",
        )
    if test.weak:
        units = "subject" if data.units.cluster is None else "cluster"
        few = f"With {numbers.counted(data.units.size(len(entry)), units)}, that cannot be checked."
        return warning("censoring-unchecked", assumes, few)
    if layers and len(columns) == 1:
        many = f"That was not checked for the {layers + 1:,} {strata}, which are too many."
        return warning("censoring-unchecked", assumes, many)
    return None


def _under_truncation(sample: Sample) -> tuple[Sample, Bools]:
    """That design has no use for rows without follow-up."""
    state = data_of(sample)
    assert state.entry is not None
    followed = state.time > state.entry
    rows = state.subset(followed).standing_alone()
    return sample_with(replace(rows, design=TRUNCATED, bias=None, size=None)), followed


def beside_estimates(solution: Solution, others: Sequence[Floats]) -> str:
    """Other estimates of the first few curves beside the solution's, at the middle time."""
    blocks, figures = solution.blocks[:: len(solution.request.methods)], []
    for block, theirs in zip(blocks[:FIGURES_NAMED], others, strict=False):
        ours = block.intervals.target.estimate
        if len(rows := np.flatnonzero(np.isfinite(ours + theirs))):
            pair = in_place_of(
                theirs, ours, solution.request.question.times, rows[[len(rows) // 2]]
            )
            label = f"{'group ' if block.curve.owners else ''}{block.curve.label}"
            figures.append(f"{pair} for {label}" if label else pair)
    return "; ".join(figures)
