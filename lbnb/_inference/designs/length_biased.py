"""A cross-section under steady onsets, or any sample caught in proportion to a known size."""

from collections.abc import Iterator

import numpy as np

from lbnb import _references as works
from lbnb._inference.designs.design import (
    Design,
    Fault,
    PopulationSource,
    Sampler,
    event_free_at,
    observed_beyond,
)
from lbnb._inference.intervals.methods import CENSORED_METHODS, COMPLETE_METHODS
from lbnb._inference.models.complete.model import CompleteModel
from lbnb._inference.models.model import Model
from lbnb._inference.models.vardi.model import VardiModel
from lbnb._inference.observations.survival_data import Bias, SurvivalData
from lbnb._inference.parametric.observed import Observed
from lbnb._messages import Message, option
from lbnb._references import Cited
from lbnb._types import Bools, Floats


class LengthBiased(Design):
    name = "length-biased"
    assumption = "that the chance of being sampled is proportional to length"
    answer = "A snapshot caught those still going; onsets had come at a steady rate"
    by_size = reaches_zero = selects_by_all_causes = True

    def fit(self, lives: SurvivalData) -> Model:
        if lives.censored:
            return VardiModel(lives.time, lives.event, lives.entry, lives.units)
        size = self.sampling_weight(lives)[None] if callable(lives.bias) else _power(lives.bias)
        return CompleteModel(lives.time[None], size, lives.units, lives.marked)

    def observed(self, lives: SurvivalData, start: float | None) -> tuple[Observed, Bools]:
        # Who is still followed at `start` would depend on the censoring, so then all rows count.
        start = None if lives.censored else start
        weight = 1.0 if lives.bias is None else lives.bias
        rows = event_free_at(lives, lives.entry)
        return observed_beyond(rows, start, weight=weight, entry_is_known=lives.entry is not None)

    def tells_causes(self, censored: bool) -> bool:
        return not censored

    def stacks(self, censored: bool) -> bool:
        return not censored

    def fit_stack(self, times: Floats, bias: Bias | None) -> Model:
        if callable(bias):
            size = np.asarray(bias(times.ravel()), dtype=float).reshape(times.shape)
            return CompleteModel(times, size)
        return CompleteModel(times, _power(bias))

    def methods(self, censored: bool) -> tuple[str, ...]:
        return CENSORED_METHODS if censored else COMPLETE_METHODS

    def faults(self, lives: SurvivalData) -> Iterator[Fault]:
        cure = Message(
            "Length-biased sampling cannot catch a lifetime of no length: record it more finely, "
            "or choose another ",
            option("design"),
            ".",
        )
        yield Fault(lives.time == 0, "a time of zero", cure)

    def sampling_weight(self, lives: SurvivalData) -> Floats:
        return lives.time if lives.size is None else lives.size

    def needs_steady_onsets(self, lives: SurvivalData) -> bool:
        return lives.bias in (None, 1)

    def sampler(self, source: PopulationSource) -> Sampler:
        return source.by_length()

    def label(self, bias: Bias | None) -> str:
        return self.name if bias is None else "size-biased"

    def meaning(self, bias: Bias | None) -> str:
        if bias is None:
            return super().meaning(bias)
        size = "the given weight" if callable(bias) else f"length^{bias:.6g}"
        return f"the chance of being sampled is proportional to {size}"

    def sampling(self, lives: SurvivalData) -> str:
        if self.needs_steady_onsets(lives):
            return (
                "The sample was treated as length-biased, with the chance of being sampled "
                "proportional to the lifetime, as in a cross-section when onsets come at a "
                "steady rate."
            )
        size = "a known function" if callable(lives.bias) else f"the power {lives.bias:.6g}"
        return (
            "The sample was treated as size-biased, with the chance of being sampled proportional "
            f"to {size} of the lifetime."
        )

    def estimator(self, lives: SurvivalData) -> Cited:
        if lives.censored:
            words = "nonparametric maximum likelihood for censored length-biased data"
            return Cited(words, (works.VARDI_CENSORED,))
        words = "weighting each lifetime by the inverse of its chance of being sampled"
        return Cited(words, (works.VARDI_COMPLETE,))


def _power(bias: float | None) -> float:
    return 1.0 if bias is None else float(bias)
