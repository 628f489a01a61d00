"""A call's options, checked and gathered."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lbnb._analysis.requests import options
from lbnb._analysis.requests.default_times import default_times
from lbnb._data.sample.sample import Sample, data_of
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.intervals.intervals import Band, Settings
from lbnb._inference.intervals.methods import Method
from lbnb._inference.intervals.question import Question
from lbnb._inference.numerics.ranks import distinct
from lbnb._types import Floats, Ints, Seed

# In place of `at`: just before time 0, so that lifetimes of zero count too.
FROM_ORIGIN = np.array([-np.finfo(float).tiny])


class _Default(str):
    """Told from the same name when that is asked for."""

    __slots__ = ()


# Empirical likelihood where it exists, and otherwise the best method that does.
DEFAULT_METHOD = _Default("el")


class AvailableMethods(NamedTuple):
    """The first of `names` is the default. `context` completes "is not available for"."""

    names: tuple[str, ...]
    context: str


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
    horizon_chosen: bool = True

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


def make_request(
    sample: Sample,
    estimand: Estimand,
    at: Any,
    available: AvailableMethods,
    *,
    method: Any = DEFAULT_METHOD,
    level: float = 0.95,
    rng: Seed = 0,
    resamples: int | None = None,
    band: Band = False,
    horizon: float | None = None,
    q: float = 0.5,
    groups: Sequence[Sample] = (),
) -> Request:
    """The default times suit all of `groups`."""
    horizon, q = options.checked_horizon(horizon, estimand), options.checked_q(q, estimand)
    method = available.names[0] if method is DEFAULT_METHOD else method
    methods = options.checked_methods(method, *available)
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
        sample, estimand, times, horizon, q, methods, available.names, settings, at is not None
    )
