"""A sample with its model, ready for questions."""

from functools import cached_property

import numpy as np

from lbnb._analysis.checks.stationarity import design_doubts
from lbnb._analysis.requests.grid import shortages_of
from lbnb._analysis.results.caveats import Caveat, about_data, early_ends
from lbnb._analysis.results.solution import Outline
from lbnb._analysis.results.traces import POINTS
from lbnb._data.sample.sample import Sample, state_of
from lbnb._inference.limits.question import Question
from lbnb._inference.limits.target import SampleTarget
from lbnb._inference.models.model import Model
from lbnb._types import Floats


class FittedSample:
    def __init__(self, sample: Sample) -> None:
        state = state_of(sample)
        with np.errstate(all="ignore"):
            self.sample, self.model = sample, state.design.fit(state)
        self._shortages, self._doubts = shortages_of(sample), design_doubts(sample)
        self._last: tuple[Question, SampleTarget, list[Caveat]] | None = None

    @property
    def outline(self) -> Outline:
        return Outline([self.sample], self.coarse_models, self.coarse_target, is_observed=True)

    def coarse_models(self) -> list[Model]:
        return [self._coarse]

    def coarse_target(self, question: Question) -> SampleTarget:
        return question.put_to(self._coarse)

    @cached_property
    def _coarse(self) -> Model:
        return self.model.coarsened(POINTS)

    def answer(self, question: Question) -> tuple[SampleTarget, list[Caveat]]:
        """Remembered, since a reference group is asked the same for every other group."""
        if self._last is None or self._last[0] is not question:
            target = question.put_to(self.model)
            found = about_data(self.sample, self._shortages, question, target)
            found += early_ends(target, curable=self.model.resamples_pilot)
            found += [(np.isfinite(target.estimate), doubt) for doubt in self._doubts]
            self._last = question, target, found
        return self._last[1:]


def point_estimates(sample: Sample, question: Question) -> Floats:
    state = state_of(sample)
    return question.put_to(state.design.fit(state)).estimate
