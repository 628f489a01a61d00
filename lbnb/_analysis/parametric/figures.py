"""The figures of a fit: over the data's own curve, as a hazard, and on Weibull paper."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lbnb._analysis.parametric.benchmark import NO_MODEL, Benchmark
from lbnb._analysis.parametric.candidates import Subject
from lbnb._analysis.parametric.choice import Choice
from lbnb._analysis.results import wording
from lbnb._analysis.results.description import risk_table
from lbnb._data.sample.sample import state_of
from lbnb._display import numbers
from lbnb._display.figures.curves import Ribbon, Trace
from lbnb._display.figures.fits import FitChart, Layers
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.limits.calibration import pointwise_threshold
from lbnb._inference.limits.question import Question
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget, log_hazards
from lbnb._memo import Once
from lbnb._messages import option
from lbnb._types import Floats

KINDS = {"survival": "Survival", "hazard": "Hazard", "probability": "Weibull probability plot"}
_POINTS = 200


def chart_of(choice: Choice, kind: str, given: Any) -> FitChart:
    if not isinstance(kind, str) or kind not in KINDS:
        raise LbnbError(unknown_name("kind of figure", kind, KINDS))
    sample, benchmark = choice.sample, choice.benchmark
    subjects, subject = choice.candidates.subjects(given), wording.subtitle(sample)
    of_lives = benchmark is None or benchmark.of_lives
    survey = not state_of(sample).design.follows_up
    if kind == "probability" and survey:
        raise LbnbError(
            "Current durations give no curve of lifetimes to put on Weibull paper. Use ",
            option("kind", "survival"),
            ", which sets the fit beside the durations.",
        )
    alone = ", with no other cause" * (choice.candidates.cause is not None)
    title, label, make = KINDS[kind], f"Survival probability{alone}", _survival
    if kind == "hazard":
        make, label = _hazard, wording.with_unit("Hazard", sample.unit and f"1 / {sample.unit}")
    elif kind == "probability":
        make, label = _probability, f"Share that have ended{alone}"
        if benchmark is not None and of_lives and benchmark.origin > 0.01 * sample.time.max():
            subject += f"; the share before {numbers.plain(benchmark.origin)} is the fit's"
    elif not of_lives:
        title = "Current durations" if survey else "Lifetimes as they were sampled"
        make, label = _durations, "Share that have lasted longer"
    elif benchmark is not None and benchmark.origin > (sample.start or 0):
        subject += f"; given survival to the first entry, {numbers.plain(benchmark.origin)}"
    if kind == "survival" and benchmark is not None and benchmark.origin < (sample.start or 0):
        subject += f"; drawn from {numbers.plain(benchmark.origin)}"
    if benchmark is None and choice.candidates.covariates is None:
        subject += "; these data have no curve without a model"
    return FitChart(
        Once(partial(_quietly, make, choice, subjects)),
        f"{title}, with {choice.title}\n{subject}",
        wording.time_label(sample),
        label,
        risk_table({"": sample}) if kind != "probability" else None,
        kind == "probability",
    )


def _quietly(make: Any, choice: Choice, subjects: Sequence[Subject]) -> Layers:
    with np.errstate(all="ignore"):
        layers: Layers = make(choice, subjects)
    return layers


def _origin(choice: Choice) -> float:
    return (choice.sample.start or 0.0) if choice.benchmark is None else choice.benchmark.origin


def _grid(choice: Choice) -> Floats:
    return np.linspace(_origin(choice), choice.sample.time.max(), _POINTS)


def _traces(choice: Choice, subjects: Sequence[Subject], times: Floats, curve: Any) -> list[Trace]:
    """`curve(model, x, root)` gives the values that many standard errors from the estimate."""
    root, traces = np.sqrt(pointwise_threshold(choice.level)), []
    for model in choice.models:
        for subject in subjects:
            at = partial(curve, model, subject.x)
            limits = f"{numbers.percent(choice.level)} limits (na)"
            ribbons = [] if len(choice.models) > 1 else [Ribbon(limits, at(-root), at(root))]
            label = choice.label(model, subject) or f"{model.family.title} fit"
            traces.append(Trace(label, times, at(0.0), False, ribbons))
    return traces


def _lasting(
    times: Floats, start: float | None, model: ParametricModel, x: Floats | None, root: float
) -> Floats:
    target = ParametricTarget(model, x, Question(ESTIMANDS["survival"], times, start))
    limit = target.wald_limits(np.arange(len(times)), np.full(len(times), root), target.se)
    return np.where(target.has_interval, limit, target.estimate)


def _survival(choice: Choice, subjects: Sequence[Subject]) -> Layers:
    times = _grid(choice)
    fitted = _traces(choice, subjects, times, partial(_lasting, times, _origin(choice)))
    return Layers(fitted, None if choice.benchmark is None else _without_model(choice.benchmark))


def _without_model(benchmark: Benchmark) -> Trace:
    return Trace(benchmark.label, *benchmark.steps(), not benchmark.dotted)


def _durations(choice: Choice, subjects: Sequence[Subject]) -> Layers:
    times, benchmark = _grid(choice), choice.benchmark
    assert benchmark is not None

    def implied(model: ParametricModel, *_: Any) -> Floats:
        logs = benchmark.fitted(model, times)
        return np.asarray(np.exp(logs - logs[0]))

    fitted = [replace(trace, ribbons=()) for trace in _traces(choice, subjects, times, implied)]
    return Layers(fitted, _without_model(benchmark))


def _hazard(choice: Choice, subjects: Sequence[Subject]) -> Layers:
    times, benchmark = _grid(choice), choice.benchmark
    # A hazard may be infinite at zero.
    times = times[times > 0.01 * times[-1]]

    def hazard(model: ParametricModel, x: Floats | None, root: float) -> Floats:
        logs, se = log_hazards(model, x, times)
        return np.asarray(np.exp(logs + root * se))

    steps = benchmark.hazards() if benchmark is not None and benchmark.of_lives else None
    observed = Trace(NO_MODEL, *steps, True) if steps and len(steps[0]) else None
    return Layers(_traces(choice, subjects, times, hazard), observed)


def _probability(choice: Choice, subjects: Sequence[Subject]) -> Layers:
    state, benchmark, observed = choice.candidates.state, choice.benchmark, None
    ends = state.time[(state.time > _origin(choice)) & (state.event | ~state.event.any())]
    times = np.geomspace(ends.min() / 1.05, choice.sample.time.max(), _POINTS)
    if benchmark is not None and benchmark.of_lives:
        t, heights = benchmark.steps()
        # The data cannot say who ended before the origin, so the best fit does.
        reached = _lasting(t[:1], None, choice.models[0], None, 0.0)
        # A step is drawn at its middle. The last interval may hold all who are left.
        points = heights[1:] if benchmark.dotted else (heights[1:] + heights[:-1]) / 2
        drops = (np.diff(heights) < -1e-9) & (points > 1e-6)
        observed = Trace(benchmark.label, t[1:][drops], reached * points[drops], False)
    return Layers(_traces(choice, subjects, times, partial(_lasting, times, None)), observed)
