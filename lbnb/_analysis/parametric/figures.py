"""The figures of a fit: over the data's own curve, as a hazard, and on Weibull paper."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lbnb._analysis.estimates.estimates import risk_table
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.family_fits import CovariateRow
from lbnb._analysis.parametric.reference import NO_MODEL, NonparametricReference
from lbnb._analysis.results import wording
from lbnb._data.sample.sample import data_of
from lbnb._display import numbers
from lbnb._display.figures.curves import Ribbon, Trace
from lbnb._display.figures.fits import FitChart, Layers
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.intervals import pointwise_threshold
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget, log_hazards
from lbnb._memo import Once
from lbnb._messages import option
from lbnb._types import Floats

KINDS = {"survival": "Survival", "hazard": "Hazard", "probability": "Weibull probability plot"}
_POINTS = 200


def fit_chart(analysis: ParametricAnalysis, kind: str, given: Any) -> FitChart:
    if not isinstance(kind, str) or kind not in KINDS:
        raise LbnbError(unknown_name("kind of figure", kind, KINDS))
    sample, reference = analysis.sample, analysis.reference
    subjects, subject = analysis.family_fits.covariate_rows(given), wording.subtitle(sample)
    of_lives = reference is None or reference.of_lives
    survey = not data_of(sample).design.follows_up
    if kind == "probability" and survey:
        raise LbnbError(
            "Current durations give no curve of lifetimes to put on Weibull paper. Use ",
            option("kind", "survival"),
            ", which sets the fit beside the durations.",
        )
    alone = ", with no other cause" * (analysis.family_fits.cause is not None)
    title, label, make = KINDS[kind], f"Survival probability{alone}", _survival
    if kind == "hazard":
        make, label = _hazard, wording.with_unit("Hazard", sample.unit and f"1 / {sample.unit}")
    elif kind == "probability":
        make, label = _probability, f"Share that have had the event{alone}"
        if reference is not None and of_lives and reference.origin > 0.01 * sample.time.max():
            subject += f"; the share before {numbers.plain(reference.origin)} is the fit's"
    elif not of_lives:
        title = "Current durations" if survey else "Lifetimes as they were sampled"
        make, label = _durations, "Share that have lasted longer"
    elif reference is not None and reference.origin > (sample.start or 0):
        subject += f"; given survival to the first entry, {numbers.plain(reference.origin)}"
    if kind == "survival" and reference is not None and reference.origin < (sample.start or 0):
        subject += f"; drawn from {numbers.plain(reference.origin)}"
    if reference is None and analysis.family_fits.covariates is None:
        subject += "; these data have no curve without a model"
    return FitChart(
        Once(partial(_quietly, make, analysis, subjects)),
        f"{title}, with {analysis.title}\n{subject}",
        wording.time_label(sample),
        label,
        risk_table({"": sample}) if kind != "probability" else None,
        kind == "probability",
    )


def _quietly(make: Any, analysis: ParametricAnalysis, subjects: Sequence[CovariateRow]) -> Layers:
    with np.errstate(all="ignore"):
        layers: Layers = make(analysis, subjects)
    return layers


def _origin(analysis: ParametricAnalysis) -> float:
    return (
        (analysis.sample.start or 0.0) if analysis.reference is None else analysis.reference.origin
    )


def _grid(analysis: ParametricAnalysis) -> Floats:
    return np.linspace(_origin(analysis), analysis.sample.time.max(), _POINTS)


def _traces(
    analysis: ParametricAnalysis, subjects: Sequence[CovariateRow], times: Floats, curve: Any
) -> list[Trace]:
    """`curve(model, x, root)` gives the values that many standard errors from the estimate."""
    root, traces = np.sqrt(pointwise_threshold(analysis.level)), []
    for model in analysis.models:
        for subject in subjects:
            at = partial(curve, model, subject.x)
            limits = f"{numbers.percent(analysis.level)} CI (na)"
            ribbons = [] if len(analysis.models) > 1 else [Ribbon(limits, at(-root), at(root))]
            label = analysis.label(model, subject) or f"{model.family.title} fit"
            traces.append(Trace(label, times, at(0.0), False, ribbons))
    return traces


def _lasting(
    times: Floats, start: float | None, model: ParametricModel, x: Floats | None, root: float
) -> Floats:
    target = ParametricTarget(model, x, Question(ESTIMANDS["survival"], times, start))
    limit = target.wald_limits(np.arange(len(times)), np.full(len(times), root), target.se)
    return np.where(target.has_interval, limit, target.estimate)


def _survival(analysis: ParametricAnalysis, subjects: Sequence[CovariateRow]) -> Layers:
    times = _grid(analysis)
    fitted = _traces(analysis, subjects, times, partial(_lasting, times, _origin(analysis)))
    return Layers(
        fitted, None if analysis.reference is None else _without_model(analysis.reference)
    )


def _without_model(reference: NonparametricReference) -> Trace:
    return Trace(reference.label, *reference.steps(), not reference.dotted)


def _durations(analysis: ParametricAnalysis, subjects: Sequence[CovariateRow]) -> Layers:
    times, reference = _grid(analysis), analysis.reference
    assert reference is not None

    def implied(model: ParametricModel, *_: Any) -> Floats:
        logs = reference.fitted(model, times)
        return np.asarray(np.exp(logs - logs[0]))

    fitted = [replace(trace, ribbons=()) for trace in _traces(analysis, subjects, times, implied)]
    return Layers(fitted, _without_model(reference))


def _hazard(analysis: ParametricAnalysis, subjects: Sequence[CovariateRow]) -> Layers:
    times, reference = _grid(analysis), analysis.reference
    # A hazard may be infinite at zero.
    times = times[times > 0.01 * times[-1]]

    def hazard(model: ParametricModel, x: Floats | None, root: float) -> Floats:
        logs, se = log_hazards(model, x, times)
        return np.asarray(np.exp(logs + root * se))

    steps = reference.hazards() if reference is not None and reference.of_lives else None
    observed = Trace(NO_MODEL, *steps, True) if steps and len(steps[0]) else None
    return Layers(_traces(analysis, subjects, times, hazard), observed)


def _probability(analysis: ParametricAnalysis, subjects: Sequence[CovariateRow]) -> Layers:
    data, reference, observed = analysis.family_fits.state, analysis.reference, None
    ends = data.time[(data.time > _origin(analysis)) & (data.event | ~data.event.any())]
    times = np.geomspace(ends.min() / 1.05, analysis.sample.time.max(), _POINTS)
    if reference is not None and reference.of_lives:
        t, heights = reference.steps()
        # The data cannot say who ended before the origin, so the best fit does.
        reached = _lasting(t[:1], None, analysis.models[0], None, 0.0)
        # A step is drawn at its middle. The last interval may hold all who are left.
        points = heights[1:] if reference.dotted else (heights[1:] + heights[:-1]) / 2
        drops = (np.diff(heights) < -1e-9) & (points > 1e-6)
        observed = Trace(reference.label, t[1:][drops], reached * points[drops], False)
    return Layers(_traces(analysis, subjects, times, partial(_lasting, times, None)), observed)
