"""What is said when nobody stated how the sample was drawn."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lbnb._analysis.results.solution import Solution
from lbnb._data.sample.sample import Sample, sample_with, state_of
from lbnb._display import numbers
from lbnb._errors import LbnbError
from lbnb._inference.designs import UNBIASED
from lbnb._inference.limits.question import Question
from lbnb._messages import option
from lbnb._notes import Note
from lbnb._types import Floats

_TIMES_NAMED = 3

# From a sample's rows taken as an ordinary sample, and a question: the estimates.
Ordinary = Callable[[Sample, Question], Floats]


def assumed_design(sample: Sample, figures: Callable[[Sample], str]) -> list[Note]:
    """`figures` sets the result beside the ordinary analysis of the sample that it is given."""
    state = state_of(sample)
    if not state.design_assumed:
        return []
    try:
        with np.errstate(all="ignore"):
            compared = figures(sample_with(replace(state, design=UNBIASED, design_assumed=False)))
    except LbnbError:
        compared = ""
    note = Note(
        f"No design was stated, so the sample was taken to be {state.design.name}. {compared}",
        "If everyone was followed from the origin, give ",
        option("design", UNBIASED.name),
        "; to confirm the assumption, give ",
        option("design", state.design.name),
        ".",
        code="design-assumed",
        severity="warning" if state.censored else "info",
    )
    return [note]


def beside_ordinary(solution: Solution, ordinary: Ordinary, sample: Sample) -> str:
    """Of the first curve, at a few times where the two can be told apart."""
    question, block = solution.request.question, solution.blocks[0]
    ours, theirs = block.intervals.target.estimate, ordinary(sample, question)
    rows = np.flatnonzero(np.isfinite(ours) & ~np.isclose(ours, theirs))
    if not len(rows):
        return ""
    rows = rows if len(rows) <= _TIMES_NAMED else rows[[0, len(rows) // 2]]
    formatted = numbers.common_format(np.append(ours[rows], theirs[rows]))
    pairs = (
        f"{formatted(theirs[k]) if np.isfinite(theirs[k]) else 'no estimate'} in place of "
        f"{formatted(ours[k])} at t = {numbers.plain(max(question.times[k], 0))}"
        for k in rows
    )
    subject = f" for {block.curve.label}" if block.curve.label else ""
    return f"The ordinary analysis{subject} gives {', '.join(pairs)}. "
