"""Times that were rounded so coarsely that a fit to them as exact ones is biased."""

import numpy as np

from lbnb._data.sample.counting import COUNTINGS
from lbnb._data.sample.state import State
from lbnb._display.numbers import plain
from lbnb._inference.checks.stationarity import grid_step
from lbnb._messages import Message, option
from lbnb._notes import Note, warning

# The steps that matter, as shares of the mean time. Current durations hang on the shortest.
_COARSE, _COARSE_WITHOUT_FOLLOW_UP = 0.15, 0.02
IF_ROUNDED = Message("For whole units rounded down, give ", option("counting", COUNTINGS[0]), ".")


def rounding_doubts(state: State) -> list[Note]:
    survey, start = not state.design.follows_up, state.start or 0.0
    step = 1.0 if state.completed_units else grid_step(state.time, state.time[:0])
    if step is None or step < state.time.mean() * (
        _COARSE_WITHOUT_FOLLOW_UP if survey else _COARSE
    ):
        return []
    if state.completed_units:
        text = Message(option("start"), " cuts through a whole unit, which biases the fit.")
        return [warning("rounded-times", text, " Give a whole number.")] * (start % 1 > 0)
    # Few rows can lie on a grid by chance; and a start between its points allows for rounding.
    if 2 * len(np.unique(state.time)) > state.count_lives() or (
        survey and np.isclose(start / step % 1, 0.5)
    ):
        return []
    nearest = Message(" If they were rounded to the nearest, give ", option("start", step / 2), ".")
    return [
        warning(
            "rounded-times",
            f"The times come in steps of {plain(step)}, but are fitted as exact, which can bias "
            "the answers by more than their limits. ",
            IF_ROUNDED,
            " If they were rounded up, take off one unit first.",
            nearest if survey else "",
        )
    ]
