"""A sample with its model, ready for questions."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lbnb._analysis.checks.stationarity import check_stationarity
from lbnb._analysis.diagnostics.assumed_design import subordinate_to_assumption
from lbnb._analysis.diagnostics.estimates import RowNote, check_early_events, check_estimates
from lbnb._analysis.diagnostics.sampling_units import check_sampling_units
from lbnb._analysis.diagnostics.whole_units import beside_life_table, life_table
from lbnb._analysis.estimates.solution import Outline
from lbnb._analysis.estimates.traces import POINTS
from lbnb._analysis.requests.default_times import thin_risk_sets
from lbnb._data.sample.sample import Sample, data_of, sample_with, with_spells_joined
from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import SampleTarget
from lbnb._inference.models.model import Model
from lbnb._inference.observations.risk_sets import ThinRiskSet
from lbnb._inference.regression.cox_prediction import CoxPrediction
from lbnb._notes import Note


class FittedSample:
    """The design's own model of all ends, and the doubts that any curve from these rows has."""

    def __init__(self, sample: Sample) -> None:
        self.sample = with_spells_joined(sample)
        self._whole: tuple[Question, SampleTarget] | None = None

    @cached_property
    def model(self) -> Model:
        return model_of(self.sample)

    @cached_property
    def doubts(self) -> list[Note]:
        return [*check_stationarity(self.sample), *check_sampling_units(self.sample)]

    def caveats(self, question: Question, target: SampleTarget, cause: int | None) -> list[RowNote]:
        state, estimated = data_of(self.sample), np.isfinite(target.estimate)
        found = check_estimates(self.sample, self._shortages, question, target)
        is_crude = target.model is self.model or cause is not None
        crude = target if is_crude else self._crude_target(question)
        risk, curable = np.where(estimated, crude.early_risk, 0), crude.model.resamples_pilot
        found += check_early_events(crude.model, risk, is_crude and curable, cause is not None)
        if state.counting is not None:
            table = life_table(state if cause is None else state.of_cause(cause))
            moved = beside_life_table(table, question, crude, is_crude)
            found += [(rows & estimated, note) for rows, note in moved]
        found += [(estimated, doubt) for doubt in self.doubts]
        return subordinate_to_assumption(state, found)

    def _crude_target(self, question: Question) -> SampleTarget:
        """Unseen early events and rounding affect a regression model as they do the crude curve."""
        if self._whole is None or self._whole[0] is not question:
            self._whole = question, question.put_to(self.model)
        return self._whole[1]

    @cached_property
    def _shortages(self) -> list[ThinRiskSet]:
        return thin_risk_sets(self.sample)


class FittedCurve:
    """A sample's survival curve, that of a regression `model`, or the incidence of a `cause`."""

    def __init__(
        self,
        rows: FittedSample,
        model: Model | None = None,
        doubts: Sequence[Note] = (),
        cause: int | None = None,
    ) -> None:
        if cause is not None:
            model = model_of(sample_with(data_of(rows.sample).of_cause(cause)))
        self.rows, self.sample, self.model = rows, rows.sample, model or rows.model
        self._doubts, self._cause, self._is_own = doubts, cause, model is None
        self._last: tuple[Question, SampleTarget, list[RowNote]] | None = None

    @property
    def outline(self) -> Outline:
        return Outline([self.sample], self.coarse_models, self.coarse_target, self._is_own)

    def coarse_models(self) -> list[Model]:
        return [self._coarse]

    def coarse_target(self, question: Question) -> SampleTarget:
        return _target(question, self._coarse)

    def answer(self, question: Question) -> tuple[SampleTarget, list[RowNote]]:
        """Remembered, since a reference group is asked the same for every other group."""
        if self._last is None or self._last[0] is not question:
            target = _target(question, self.model)
            found = self.rows.caveats(question, target, self._cause)
            found += [(np.isfinite(target.estimate), doubt) for doubt in self._doubts]
            self._last = question, target, found
        return self._last[1:]

    @cached_property
    def _coarse(self) -> Model:
        return self.model.coarsened(POINTS)


def model_of(sample: Sample) -> Model:
    state = data_of(sample)
    with np.errstate(all="ignore"):
        return state.design.model(state)


def _target(question: Question, model: Model) -> SampleTarget:
    return model.target(question) if isinstance(model, CoxPrediction) else question.put_to(model)
