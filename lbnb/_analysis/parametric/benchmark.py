"""The curve without a model, against which a fit is drawn and checked."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from lbnb._analysis.fits.fitted import model_of
from lbnb._analysis.requests.grid import supported_range
from lbnb._analysis.results.traces import POINTS
from lbnb._data.sample.sample import Sample, sample_with, state_of, whole_lives
from lbnb._inference.designs import UNBIASED
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.limits.question import Question
from lbnb._inference.models.model import Model
from lbnb._inference.numerics.thinning import spread_ranks
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._types import Floats

_SURVIVAL = ESTIMANDS["survival"]
_SHARES = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
_LEAST_ENDS = 50


class Benchmark:
    """Survival beyond `origin`. Without follow-up, it is the curve of the durations themselves."""

    def __init__(self, sample: Sample) -> None:
        state = state_of(whole_lives(sample))
        self.of_lives, entry = state.design.follows_up, state.design.truncation(state)
        self.origin = max(sample.start or 0.0, 0.0 if entry is None else float(entry.min()))
        if not self.of_lives:
            state = replace(state, design=UNBIASED, event=~state.event)
        self._sample = sample_with(state)

    def steps(self) -> tuple[Floats, Floats]:
        """The times at which the curve drops, and its heights from then on."""
        model = self._model.coarsened(POINTS)
        jumps = model.support[0][model.support[0] > self.origin]
        jumps = jumps[spread_ranks(len(jumps), 2 * POINTS)]
        times = np.unique([self.origin, *jumps, self._sample.time.max()])
        return times, Question(_SURVIVAL, times, self.origin or None).put_to(model).estimate

    def fitted(self, model: ParametricModel, times: Floats) -> Floats:
        """The log of what the curve would be under the model, apart from a constant."""
        lasting = model.family.log_survival(model.likelihood.log_times(times), *model.theta)
        if self.of_lives:
            return np.asarray(lasting)
        left = ParametricTarget(model, None, Question(ESTIMANDS["mrl"], times)).estimate
        return np.asarray(lasting + np.log(left))

    def hazards(self) -> tuple[Floats, Floats]:
        """Some times, and the mean hazard from each to the next."""
        windows, passing, _ = self._stretches
        rates = -np.log(passing) / (windows.until - windows.after)
        return np.append(windows.after, windows.until[-1:]), np.append(rates, rates[-1:])

    def misfit(self, model: ParametricModel) -> float:
        """A cautious p-value: it takes no account of the model's having been fitted to the data."""
        windows, passing, se = self._stretches
        if not len(windows):
            return 1.0
        hazard = self.fitted(model, windows.after) - self.fitted(model, windows.until)
        z = np.log(-np.log(passing) / hazard) * passing * np.log(passing) / se
        z = z[np.isfinite(z)]
        return float(chdtrc(len(z), z @ z)) if len(z) else 1.0

    @cached_property
    def _model(self) -> Model:
        return model_of(self._sample)

    @cached_property
    def _stretches(self) -> tuple[Windows, Floats, Floats]:
        """Windows that share out the ends, the chance of outlasting each, and its error."""
        state, filled = state_of(self._sample), supported_range(self._sample, ESTIMANDS["mrl"])[0]
        ends = state.units.ranked(state.time, state.event & (state.time > filled))
        edges = np.zeros(0)
        if ends.size >= _LEAST_ENDS:
            times = np.unique(ends.values)
            # Midway between two times, so that rounded ones fall on the side where they belong.
            places = np.unique(times.searchsorted(ends[(_SHARES * ends.size).astype(np.int64)]))
            places = places[places < len(times) - 1]
            edges = (times[places] + times[places + 1]) / 2
        windows = replace(_SURVIVAL.windows(edges[1:]), after=edges[:-1])
        if not len(windows):
            return windows, np.zeros(0), np.zeros(0)
        errors = self._model.influence(windows).standard_errors()
        return windows, self._model.summarise(windows).estimate, errors
