"""What is said when nobody stated how the sample was drawn."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from lbnb._analysis.diagnostics.estimates import EARLY_EVENTS, RowNote
from lbnb._analysis.estimates.solution import Solution
from lbnb._data.sample.sample import Sample, data_of, sample_with
from lbnb._data.sample.sample_data import SampleData
from lbnb._data.sample.unused_columns import overlooked_entry
from lbnb._display import numbers
from lbnb._errors import LbnbError
from lbnb._inference.designs import UNBIASED
from lbnb._inference.intervals.question import Question
from lbnb._messages import Message, option
from lbnb._notes import Note, info
from lbnb._types import Floats, Ints

_TIMES_NAMED = 3
# Notes that another design would not give for the same rows.
_FROM_LENGTH_BIAS = (EARLY_EVENTS, "short-lives-unseen", "dominant-rows", "tail-cut")

# From a sample's rows taken as an ordinary sample, and a question: the estimates.
Ordinary = Callable[[Sample, Question], Floats]


def assumed_design(sample: Sample, figures: Callable[[Sample], str]) -> list[Note]:
    """`figures` sets the result beside the ordinary analysis of the sample that it is given."""
    state = data_of(sample)
    if not state.design_assumed:
        return []
    try:
        with np.errstate(all="ignore"):
            compared = figures(sample_with(replace(state, design=UNBIASED, design_assumed=False)))
    except LbnbError:
        compared = ""
    column, late_entry = _unused_entry(state), Message()
    if column is not None:
        late_entry = Message(
            f"The column {column!r} was not used. If it says when follow-up began, give ",
            option("entry", column),
            ". ",
        )
    note = Note(
        f"No design was stated, so the sample was taken to be {state.design.name}. ",
        late_entry,
        compared,
        "If everyone was followed from the origin, give ",
        option("design", UNBIASED.name),
        "; to confirm the assumption, give ",
        option("design", state.design.name),
        ".",
        code="design-assumed",
        severity="warning" if state.censored or column is not None else "info",
    )
    return [note]


def subordinate_to_assumption(state: SampleData, caveats: Iterable[RowNote]) -> list[RowNote]:
    """Doubts that follow from an assumed design must not distract from the warning on it.

    They become quiet, and go altogether if the table suggests another design.
    """
    if not state.design_assumed:
        return list(caveats)
    if _unused_entry(state) is not None:
        return [caveat for caveat in caveats if caveat[1].code not in _FROM_LENGTH_BIAS]
    return [
        (rows, info(note.code, note) if state.censored and note.code in _FROM_LENGTH_BIAS else note)
        for rows, note in caveats
    ]


def beside_ordinary(solution: Solution, ordinary: Ordinary, sample: Sample) -> str:
    """Of the first curve, at a few times where the two can be told apart."""
    question, block = solution.request.question, solution.blocks[0]
    ours, theirs = block.intervals.target.estimate, ordinary(sample, question)
    rows = np.flatnonzero(np.isfinite(ours) & ~np.isclose(ours, theirs))
    if not len(rows):
        return ""
    subject = f" for {block.curve.label}" if block.curve.label else ""
    figures = in_place_of(theirs, ours, question.times, rows)
    return f"The ordinary analysis{subject} gives {figures}. "


def in_place_of(theirs: Floats, ours: Floats, times: Floats, rows: Ints) -> str:
    """Another method's estimates beside our own, at a few of these `rows`."""
    rows = rows if len(rows) <= _TIMES_NAMED else rows[[0, len(rows) // 2]]
    formatted = numbers.common_format(np.append(ours[rows], theirs[rows]))
    return ", ".join(
        f"{formatted(theirs[k]) if np.isfinite(theirs[k]) else 'no estimate'} in place of "
        f"{formatted(ours[k])} at t = {numbers.plain(max(times[k], 0))}"
        for k in rows
    )


def _unused_entry(state: SampleData) -> str | None:
    return None if state.data is None else overlooked_entry(state.data, state.columns.values())
