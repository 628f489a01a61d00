"""The warning for groups whose curves are conditional on reaching different first entries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lbnb._analysis.diagnostics.common import RowNote, rounded_up
from lbnb._analysis.requests.default_times import filled_time
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._inference.intervals.question import Question
from lbnb._inference.models.model import Model
from lbnb._messages import Message, option
from lbnb._notes import warning

# Of the standard error of a log hazard ratio. It is about a quarter of the standard error of a
# difference in survival at the median.
_BEARABLE_DROP = 0.125
_GROUPS_NAMED = 4


def check_first_entries(
    groups: Mapping[Any, tuple[Sample, Model]], question: Question
) -> list[RowNote]:
    """For the times at which one group's curve has fallen before another group is first seen."""
    states = {name: data_of(sample) for name, (sample, _) in groups.items()}
    entries = {name: data.design.truncation(data) for name, data in states.items()}
    first = {name: float(entry.min()) for name, entry in entries.items() if entry is not None}
    if len(first) < 2:
        return []
    latest, windows = max(first, key=first.__getitem__), question.windows(np.inf)
    until = np.nextafter(np.clip(windows.until, windows.after, first[latest]), np.inf)
    events = {name: max(data.count_events(), 1) for name, data in states.items()}
    applies = np.full(len(windows), False)
    for name, (_, model) in groups.items():
        if first[name] < first[latest]:
            drop = 1 - model.curve().reaching(windows.after, until)
            applies |= drop > _BEARABLE_DROP * np.sqrt(1 / events[name] + 1 / events[latest])
    if not (applies := applies & (windows.after < first[latest])).any():
        return []
    named = sorted(first, key=first.__getitem__)
    named = named if len(named) <= _GROUPS_NAMED else [named[0], latest]
    listed = "; ".join(f"{numbers.label(name)}: {numbers.plain(first[name])}" for name in named)
    start = rounded_up(max(filled_time(sample) for sample, _ in groups.values()), digits=3)
    cure = Message(option("start", start), " makes them all conditional on the same time.")
    if any(data.time.max() <= start for data in states.values()):
        cure = Message("There is no time at which all of the groups are followed.")
    note = warning(
        "first-entries-differ",
        f"The groups' first entries differ ({listed}). Each curve is conditional on reaching its "
        "own, so a group that is first seen later is spared the earlier events, and the curves "
        "cannot be compared. ",
        cure,
    )
    return [(applies, note)]
