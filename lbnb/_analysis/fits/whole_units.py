"""The warning for estimates that the rounding of times to whole units has moved."""

import numpy as np

from lbnb._analysis.results.assumed import in_place_of
from lbnb._analysis.results.caveats import Caveat
from lbnb._data.sample.state import State
from lbnb._inference.checks.actuarial import WholeUnits
from lbnb._inference.estimands.curves import Curves
from lbnb._inference.limits.question import Question
from lbnb._inference.limits.target import SampleTarget
from lbnb._notes import warning

# A bias of this many standard errors takes a 95% interval's coverage to 92%.
_BEARABLE_ERRORS = 0.5


def life_table(state: State) -> Curves:
    design = state.design
    units = WholeUnits(state, design.truncation(state), 0.0 if state.completed_units else 0.5)
    if design.sampling_weight(state) is None:
        return units.curve(units.hazards())
    return units.curve(units.hazards_of(design.fit(units.half_censored_early()).curve()))


def beside_life_table(
    table: Curves, question: Question, target: SampleTarget, is_reported: bool
) -> list[Caveat]:
    """`target` is of the crude curve. Unless that `is_reported`, a model's result is warned of."""
    mean, values = target.mean, target.read_from(table, target.windows)[0]
    expected = 1 - question.q if question.estimand.quantile else mean.estimate
    shift = np.abs(table.means(mean.windows)[0] - expected)
    moved = mean.has_interval & np.isfinite(values) & (shift > _BEARABLE_ERRORS * mean.se)
    if not moved.any():
        return []
    figures = in_place_of(values, target.estimate, question.times, np.flatnonzero(moved))
    note = warning(
        "whole-units",
        "Times are in whole units, so each unit's events were all put at its middle. A life table "
        "spreads them over the unit, and counts those who enter or are censored in it as half at "
        f"risk. {'It' if is_reported else 'Without covariates, it'} gives {figures}. The "
        "confidence interval does not allow for that difference. ",
        "Report the life-table value, or record" if is_reported else "Record",
        " the times more finely.",
    )
    return [(moved, note)]
