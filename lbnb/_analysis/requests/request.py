"""A call's options, checked and gathered."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lbnb._analysis.requests import options
from lbnb._analysis.requests.default_times import default_times
from lbnb._data.sample.sample import Sample, data_of
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.intervals.intervals import Band, Settings
from lbnb._inference.intervals.methods import METHODS, Method
from lbnb._inference.intervals.question import Question
from lbnb._inference.numerics.ranks import distinct
from lbnb._types import Floats, Ints, Seed

# In place of `at`: just before time 0, so that lives of no length count too.
FROM_ORIGIN = np.array([-np.finfo(float).tiny])


class _Default(str):
    """Told from the same name when that is asked for."""

    __slots__ = ()


# Empirical likelihood where it exists, and otherwise the best method that does.
DEFAULT_METHOD = _Default("el")


@dataclass(frozen=True)
class Request:
    """`at` is as the user gave it. Work is done at the sorted, distinct `question.times`."""

    sample: Sample
    estimand: Estimand
    at: Floats
    horizon: float | None
    q: float
    methods: Sequence[Method]
    available: Sequence[str]
    settings: Settings
    times_chosen: bool = True

    @property
    def question(self) -> Question:
        return self._arranged[0]

    @property
    def order(self) -> Ints:
        """For each time in `at`, its place in `question.times`."""
        return self._arranged[1]

    @cached_property
    def _arranged(self) -> tuple[Question, Ints]:
        wanted = np.append(self.at, self.horizon or 0.0)
        snapped = options.snapped(wanted, np.sort(self.sample.time))
        times = distinct(snapped[:-1])
        order = times.searchsorted(snapped[:-1])
        horizon = None if self.horizon is None else float(snapped[-1])
        return Question(self.estimand, times, self.sample.start, horizon, self.q), order


def methods_of(sample: Sample) -> tuple[tuple[str, ...], str]:
    """The methods that a sample has, and the words after "is not available for"."""
    state = data_of(sample)
    available = state.design.methods(state.censored)
    if state.units.robust:
        return tuple(m for m in available if not METHODS[m].adjusted), "weighted or clustered data"
    return available, state.design.data_label(state.censored)


def make_request(
    sample: Sample,
    estimand: Estimand,
    at: Any,
    available: Sequence[str],
    context: str,
    *,
    method: Any,
    level: float,
    rng: Seed,
    resamples: int | None,
    band: Band = False,
    horizon: float | None = None,
    q: float = 0.5,
    groups: Sequence[Sample] = (),
) -> Request:
    """`available` lists the methods that `context` has. Default times suit all of `groups`."""
    horizon, q = options.checked_horizon(horizon, estimand), options.checked_q(q, estimand)
    method = available[0] if method is DEFAULT_METHOD else method
    methods = options.checked_methods(method, available, context)
    times = (
        default_times(groups or [sample], estimand, horizon)
        if at is None
        else at
        if at is FROM_ORIGIN
        else options.checked_times(at)
    )
    settings = options.checked_settings(
        methods,
        estimand,
        times=len(times),
        rows=max(sample.n, data_of(sample).units.size(sample.n)),
        level=level,
        band=band,
        resamples=resamples,
        rng=rng,
    )
    return Request(
        sample, estimand, times, horizon, q, methods, available, settings, at is not None
    )
