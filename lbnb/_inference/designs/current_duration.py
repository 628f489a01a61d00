"""Current durations: one survey of the time since each subject's onset, with no follow-up."""

from collections.abc import Iterator
from functools import partial
from typing import NoReturn

import numpy as np

from lbnb._errors import DataError
from lbnb._inference.designs.design import (
    Design,
    Fault,
    PopulationSource,
    Sampler,
    Subjects,
    observed_beyond,
)
from lbnb._inference.designs.length_biased import LengthBiased
from lbnb._inference.observations.survival_data import SurvivalData
from lbnb._inference.parametric.observed import Observed
from lbnb._messages import Message, option
from lbnb._types import Bools


class CurrentDuration(Design):
    name = "current-duration"
    assumption = "that onsets came at a steady rate until one survey of the times so far"
    answer = "One survey asked how long each had lasted so far, with no follow-up"
    follows_up = False
    selects_by_all_causes = True

    def fit(self, data: SurvivalData) -> NoReturn:
        refuse_without_model()

    def observed(self, data: SurvivalData, start: float | None) -> tuple[Observed, Bools]:
        return observed_beyond(data, start, weight=1.0, elapsed=True)

    def faults(self, data: SurvivalData) -> Iterator[Fault]:
        followed = Message(
            "If subjects were followed, give ", option("design", LengthBiased.name), "."
        )
        cure = Message("In a survey of current durations all are still at risk: leave out ")
        yield Fault(
            data.event,
            "an event",
            Message(cure, option("event"), " and ", option("cause"), ". ", followed),
        )
        if data.entry is not None:
            cure = Message("A current duration is the time at entry: leave out ", option("entry"))
            yield Fault(data.entry < data.time, "follow-up", Message(cure, ". ", followed))

    def entry_used(self, data: SurvivalData) -> None:
        return None

    def sampler(self, source: PopulationSource) -> Sampler:
        return partial(_surveyed, source.by_length())

    def sampling(self, data: SurvivalData) -> str:
        return (
            "The times were treated as current durations: the time from each subject's onset to "
            "one survey, assuming that onsets had come at a steady rate."
        )


def refuse_without_model() -> NoReturn:
    raise DataError(
        "Current durations show no events, so they give no usable estimate without a model. Use "
        "parametric, and name a family of lifetimes, such as weibull."
    )


def _surveyed(cross_section: Sampler, rng: np.random.Generator, size: int) -> Subjects:
    _, so_far, covariates = cross_section(rng, size)
    assert so_far is not None
    return Subjects(so_far, None, covariates)
