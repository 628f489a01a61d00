"""When a fit is in doubt, and when an answer rests on the family more than on the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lbnb._analysis.diagnostics.common import (
    EVENTS_PER_PARAMETER,
    RowNote,
    few_events,
    no_interval,
    not_estimable,
)
from lbnb._analysis.parametric.family_fits import FamilyFits
from lbnb._analysis.parametric.reference import NonparametricReference
from lbnb._analysis.parametric.rounding import MATTERS, midpoint_doubts
from lbnb._display import numbers
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._messages import Message, option
from lbnb._notes import Note, warning
from lbnb._types import Bools, Floats

# A family whose AIC is within this of the best is one that the data have not ruled out.
PLAUSIBLE = 10.0
# One that nobody asked for is brought up only if it comes this close to the one that was.
_AS_GOOD = 4.0
# Families disagree when one's answer lies outside another's 95% limits.
_APART = 1.96
# An answer leans on unobserved time when that holds this share of it, or a mean when this
# share of its lives outlast the data.
LEANS, _OUTLAST = 0.05, 0.15
# The model's own share of ends before the first entry means nothing if entry begins this late.
_LATE_ENTRY = 0.2
_MISFIT = 0.001


def about_fit(model: ParametricModel, family_fits: FamilyFits) -> Iterator[Note]:
    family, observed = model.family, model.likelihood.observed
    terms = [] if family_fits.covariates is None else family_fits.covariates.terms
    running = [repr(term) for term, flat in zip(terms, model.unbounded[1:], strict=False) if flat]
    if model.reduces and family.at_least_shape is not None:
        yield warning(
            "fit-at-boundary",
            f"The {family.title} fit ran to a boundary: its hazard cannot fall, and these data "
            f"show no rise. It is the {family.at_least_shape.title} fit, which may be a poor one. "
            "Fit that family for its parameters.",
        )
    elif model.unbounded.any() and not running:
        yield warning(
            "fit-at-boundary",
            f"The {family.title} fit ran to a boundary: its likelihood has no peak, so the "
            "parameters mean little, and answers that depend on them are unreliable. Try another ",
            option("family"),
            ".",
        )
    if running:
        yield warning(
            "fit-at-boundary",
            f"In the {family.title} fit the coefficient of {', '.join(running)} runs to infinity, "
            "as when a category has no ends. Merge categories, or take the term out.",
        )
    if observed.informative < EVENTS_PER_PARAMETER * model.size:
        yield few_events(observed.n_events)


def about_midpoints(model: ParametricModel, family_fits: FamilyFits) -> Iterator[Note]:
    """Where a time within an interval was taken for its middle, and that matters."""
    shift = partial(family_fits.shift, model)
    yield from midpoint_doubts(family_fits.state, shift)
    if family_fits.cause is not None and family_fits.censors_within_intervals:
        errors = shift(family_fits.cause.alone(family_fits.all_causes, share=1 / 3))
        if errors > MATTERS:
            yield warning(
                "other-causes-grouped",
                "Events from other causes lie in intervals, and censor at their midpoints. If they "
                "came a third of the way through on average, some answers would move by about "
                f"{errors:.1f} standard errors. Only finer times can settle that.",
            )


def about_family(
    model: ParametricModel, best: ParametricModel, reference: NonparametricReference | None
) -> Iterator[Note]:
    if (gap := model.aic - best.aic) > PLAUSIBLE:
        yield warning(
            "poor-family",
            f"The {model.family.title} family fits these data much worse than the "
            f"{best.family.title} (its AIC is higher by {gap:,.1f}), so its answers may be wrong "
            "by more than their limits. Try ",
            option("family", best.family.name),
            ".",
        )
    elif reference is not None and (p := reference.misfit(model)) < _MISFIT:
        yield warning(
            "poor-family",
            f"The {model.family.title} fit departs from the data ({numbers.p_equals(p)}), so its "
            "answers may be wrong by more than their limits. Look at its figure"
            + (", and prefer estimates without a model." if reference.is_estimate else "."),
        )


def rivals_of(
    model: ParametricModel, ranked: Sequence[ParametricModel], asked_for: bool
) -> list[ParametricModel]:
    worst = min(ranked[0].aic + PLAUSIBLE, np.inf if asked_for else model.aic + _AS_GOOD)
    return [fit for fit in ranked if fit is not model and fit.aic <= worst]


def apart(targets: Sequence[ParametricTarget], mutual: bool) -> Bools:
    """Where another lies outside the limits of the first, or if `mutual` the first outside its."""
    own = targets[0]
    gaps = [np.abs(t.link - own.link) / np.fmin(own.se, (t if mutual else own).se) for t in targets]
    return np.asarray((np.array(gaps) > _APART).any(axis=0))


def disagreement(
    models: Sequence[ParametricModel], answers: Sequence[Any], places: Sequence[str], applies: Bools
) -> Iterator[RowNote]:
    """`applies` where some answer's `estimate` lies outside the limits of the first."""
    if not applies.any():
        return
    row = int(np.argmax(applies))
    values = [answer.estimate[row] for answer in answers]
    shown = numbers.common_format(values, [max(values) - min(values)])
    listed = (f"{m.family.title} {shown(v)}" for m, v in zip(models, values, strict=True))
    yield (
        applies,
        warning(
            "families-disagree",
            "Families that fit about as well, or better, disagree by more than the limits, which "
            f"hold only if the family is right{places[row]}: {', '.join(listed)}. Report that "
            "range too.",
        ),
    )


def beyond_data(last: float) -> Note:
    return warning(
        "beyond-data",
        f"This rests on time beyond the data, which end at {numbers.plain(last)}. There only the "
        "family's form speaks, so compare several.",
    )


def before_data(first: float, cure: bool = True) -> Note:
    advice = Message(" A later ", option("start"), " asks only about time that was seen.")
    return warning(
        "beyond-data",
        f"This rests on time before the data, which begin at {numbers.plain(first)}. There only "
        "the family's form speaks, and nothing can check it.",
        advice if cure else "",
    )


def about_target(target: ParametricTarget, x: Floats | None, question: Question) -> list[RowNote]:
    windows, estimand = target.windows, question.estimand
    past_horizon = (windows.until <= windows.origin) & estimand.takes_horizon
    certain = ~past_horizon & (windows.until <= np.maximum(windows.after, 0))
    infinite = np.isinf(target.estimate)
    lost = ~(target.has_interval | past_horizon | certain | infinite)
    no_mean = Message(
        f"The fitted {target.model.family.title} tail is so heavy that the mean is infinite. "
        "Give a ",
        option("horizon"),
        ", or ask for a quantile.",
    )
    extreme = "this lies too far in the fit's tail to be computed."
    return [
        (past_horizon, not_estimable("t is not below the horizon.")),
        (certain, no_interval("the value is certain, since no time has passed in which to end.")),
        (infinite, warning("infinite-mean", no_mean)),
        (lost & np.isnan(target.estimate), not_estimable(extreme)),
        (lost & ~np.isnan(target.estimate), no_interval(extreme)),
        *((rows & ~past_horizon & ~certain, note) for rows, note in _unseen(target, x, question)),
    ]


def _unseen(target: ParametricTarget, x: Floats | None, question: Question) -> Iterator[RowNote]:
    model, windows, estimand = target.model, target.windows, question.estimand
    observed, after = model.likelihood.observed, np.maximum(windows.after, 0)
    last, first = model.likelihood.unit, 0.0 if observed.entry is None else observed.entry.min()
    level = model.theta[0] if x is None else x[0] @ model.theta[:-1]
    *reached, at_first, at_last = model.family.log_survival(
        model.likelihood.log_times(np.append(after, [first, last])), level, model.theta[-1]
    )
    late: Bools = windows.until > last
    if estimand.quantile:
        late = windows.origin + target.estimate > last
    elif estimand.takes_horizon:
        seen = replace(question, horizon=min(last, question.horizon or last))
        share = ParametricTarget(model, x, seen).estimate / target.estimate
        late &= ~(share > 1 - LEANS) | (np.exp(at_last - np.array(reached)) > _OUTLAST)
    yield late, beyond_data(last)
    ended = -np.expm1(at_first - np.array(reached))
    yield (ended > LEANS) | (first - after > _LATE_ENTRY * last), before_data(first)
