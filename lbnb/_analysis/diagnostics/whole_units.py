"""The warning for estimates that the rounding of times to whole units has moved."""

from dataclasses import replace

import numpy as np

from lbnb._analysis.diagnostics.common import BEARABLE_BIAS, RowNote, in_place_of
from lbnb._data.sample.sample_data import SampleData
from lbnb._inference.checks.actuarial import WholeUnits
from lbnb._inference.estimands.curves import Curves
from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import SampleTarget
from lbnb._notes import Note, warning
from lbnb._types import Floats

# In units. It is less than the gap between any two times within one unit.
_NUDGE = 1e-3


def _life_table(data: SampleData) -> Curves:
    design = data.design
    units = WholeUnits(data, design.truncation(data), 0.0 if data.completed_units else 0.5)
    if design.sampling_weight(data) is None:
        return units.curve(units.hazards())
    return units.curve(units.hazards_of(design.fit(units.half_censored_early()).curve()))


def check_whole_units(
    data: SampleData, question: Question, target: SampleTarget, is_reported: bool
) -> list[RowNote]:
    """`target` is of the crude curve. Unless that `is_reported`, a model's result is warned of."""
    if data.counting is None:
        return []
    table = _life_table(data)
    mean, values = target.mean, target.read_from(table, target.windows)[0]
    expected = 1 - question.q if question.estimand.quantile else mean.estimate
    shift = np.abs(table.means(mean.windows)[0] - expected)
    moved = mean.has_interval & np.isfinite(values) & (shift > BEARABLE_BIAS * mean.se)
    if not moved.any():
        return []
    figures = in_place_of(values, target.estimate, question.times, np.flatnonzero(moved))
    subject = "It" if is_reported else "Without covariates, it"
    return [(moved, _moved_by_rounding(f"{subject} gives {figures}", is_reported))]


def with_ties_reversed(data: SampleData) -> SampleData:
    """Those who enter or are censored in a unit do so before its events, and not after them.

    The life table's answer lies midway between those from the two orders.
    """
    middle = 0.5 if data.completed_units else 0.0

    def earlier(times: Floats) -> Floats:
        return np.where((times % 1 == middle) & (times > 0), times - _NUDGE, times)

    time = np.where(data.event, data.time, earlier(data.time))
    return replace(data, time=time, entry=None if data.entry is None else earlier(data.entry))


def beside_midway(shifts: Floats, figures: str) -> list[Note]:
    """`shifts` are in standard errors, to the answers midway between the two orders of ties."""
    is_moved = (np.abs(shifts) > BEARABLE_BIAS).any()
    return [_moved_by_rounding(f"That gives {figures}", True)] if is_moved else []


def _moved_by_rounding(finding: str, can_be_reported: bool) -> Note:
    return warning(
        "whole-units",
        "Times are in whole units, so each unit's events were all put at its middle. A life table "
        "spreads them over the unit, and counts those who enter or are censored in it as half at "
        f"risk. {finding}. The result does not allow for that difference. ",
        "Report the life-table value, or record" if can_be_reported else "Record",
        " the times more finely.",
    )
