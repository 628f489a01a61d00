"""A sample with its model, ready for questions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from lbnb._analysis.checks.stationarity import design_doubts
from lbnb._analysis.requests.grid import shortages_of
from lbnb._analysis.results.caveats import Caveat, about_data, early_ends
from lbnb._analysis.results.solution import Outline
from lbnb._analysis.results.traces import POINTS
from lbnb._analysis.results.unit_caveats import unit_doubts
from lbnb._data.sample.sample import Sample, state_of, whole_lives
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.limits.question import Question
from lbnb._inference.limits.target import SampleTarget
from lbnb._inference.models.model import Model
from lbnb._inference.models.risk import Shortage
from lbnb._inference.regression.cox_prediction import CoxPrediction
from lbnb._notes import Note
from lbnb._types import Floats

# Below this for all ends together, no cause's risk is worth working out.
_SLIGHT_RISK = 0.5


class FittedSample:
    """The design's own model of all ends, and the doubts that any curve from these rows has."""

    def __init__(self, sample: Sample) -> None:
        self.sample = whole_lives(sample)
        self._whole: tuple[Question, SampleTarget] | None = None

    @cached_property
    def model(self) -> Model:
        return model_of(self.sample)

    @cached_property
    def doubts(self) -> list[Note]:
        return [*design_doubts(self.sample), *unit_doubts(self.sample)]

    def caveats(self, question: Question, target: SampleTarget) -> list[Caveat]:
        estimated = np.isfinite(target.estimate)
        found = about_data(self.sample, self._shortages, question, target)
        own, of_cause = target.model is self.model, question.estimand.of_cause
        risk = target.early_risk if own else self._shared_risk(question, target)
        found += early_ends(self.model, risk, own and self.model.resamples_pilot, of_cause)
        return [*found, *((estimated, doubt) for doubt in self.doubts)]

    def _shared_risk(self, question: Question, target: SampleTarget) -> Floats:
        """Unseen ends hang on the sampling, so another model's risk follows from our own."""
        complement = question.estimand.complement
        if self._whole is None or self._whole[0] is not question:
            asked = replace(question, estimand=ESTIMANDS[complement or question.estimand.name])
            self._whole = question, asked.put_to(self.model)
        whole = self._whole[1]
        risk = np.where(np.isfinite(target.estimate), whole.early_risk, 0)
        if complement is None or not (risk > _SLIGHT_RISK).any():
            return risk
        # The cause has the share of the unseen ends that it has of the early ones that were seen.
        state = state_of(self.sample)
        ends = state.units.ranked(state.time, state.event & (state.time > (question.start or 0)))
        tenth = np.array([ends[int(ends.size) // 10]])
        early = replace(question, estimand=ESTIMANDS["incidence"], times=tenth)
        ended = 1 - replace(early, estimand=ESTIMANDS["survival"]).put_to(self.model).estimate
        share = early.put_to(target.model).estimate / ended
        return np.where(target.has_interval, risk * share * whole.se / target.se, 0)

    @cached_property
    def _shortages(self) -> list[Shortage]:
        return shortages_of(self.sample)


class FittedCurve:
    """One curve from a sample's rows: by default its own, or else that of another `model`."""

    def __init__(
        self, rows: FittedSample, model: Model | None = None, doubts: Sequence[Note] = ()
    ) -> None:
        self.sample, self.model = rows.sample, model or rows.model
        self._rows, self._doubts, self._is_own = rows, doubts, model is None
        self._last: tuple[Question, SampleTarget, list[Caveat]] | None = None

    @property
    def outline(self) -> Outline:
        return Outline([self.sample], self.coarse_models, self.coarse_target, self._is_own)

    def coarse_models(self) -> list[Model]:
        return [self._coarse]

    def coarse_target(self, question: Question) -> SampleTarget:
        return _target(question, self._coarse)

    def answer(self, question: Question) -> tuple[SampleTarget, list[Caveat]]:
        """Remembered, since a reference group is asked the same for every other group."""
        if self._last is None or self._last[0] is not question:
            target = _target(question, self.model)
            found = self._rows.caveats(question, target)
            found += [(np.isfinite(target.estimate), doubt) for doubt in self._doubts]
            self._last = question, target, found
        return self._last[1:]

    @cached_property
    def _coarse(self) -> Model:
        return self.model.coarsened(POINTS)


def model_of(sample: Sample) -> Model:
    state = state_of(sample)
    with np.errstate(all="ignore"):
        return state.design.model(state)


def _target(question: Question, model: Model) -> SampleTarget:
    return model.target(question) if isinstance(model, CoxPrediction) else question.put_to(model)
