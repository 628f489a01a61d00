"""Notes on parametric fits. One that applies to several families names them all, once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lbnb._analysis.diagnostics.common import (
    ESTIMATES_QUOTED,
    EVENTS_PER_PARAMETER,
    RowNote,
    few_events,
    no_interval,
    not_estimable,
)
from lbnb._analysis.parametric.family_fits import FamilyFits
from lbnb._analysis.parametric.reference import NonparametricReference
from lbnb._display import numbers
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._messages import Message, joined, option
from lbnb._notes import Note, warning
from lbnb._types import Bools, Floats

# A family whose AIC is within this of the best is one that the data have not ruled out.
PLAUSIBLE = 10.0
# Families disagree when one's estimate lies outside another's 95% confidence interval.
_APART = 1.96
# An estimate is an extrapolation when this share of it comes from time that was not observed.
UNOBSERVED_SHARE = 0.05
# So is a mean, when this share of the subjects that it averages over outlast the data.
_OUTLAST = 0.15
# If entry begins after this share of the time range, the fitted share of earlier events is itself
# an extrapolation.
_LATE_ENTRY = 0.2
_MISFIT = 0.001


def check_fits(
    models: Sequence[ParametricModel], family_fits: FamilyFits
) -> dict[ParametricModel, list[Note]]:
    """Each model's notes on a boundary and on few events."""
    terms = [] if family_fits.covariates is None else family_fits.covariates.terms
    problems: dict[str, list[ParametricModel]] = {}
    for model in models:
        for problem in _boundary_problems(model, terms):
            problems.setdefault(problem, []).append(model)
    sentences = (
        Message(f"The {titles(having, 'fit', 'fits')} ran to a boundary: ", problem)
        for problem, having in problems.items()
    )
    boundary = warning("fit-at-boundary", joined(sentences))
    observed = family_fits.likelihood.observed
    notes: dict[ParametricModel, list[Note]] = {model: [] for model in models}
    for model in models:
        if any(model in having for having in problems.values()):
            notes[model].append(boundary)
        if observed.informative < EVENTS_PER_PARAMETER * model.size:
            notes[model].append(few_events(observed.n_events))
    return notes


def _boundary_problems(model: ParametricModel, terms: Sequence[str]) -> Iterator[str]:
    infinite = [repr(term) for term, flat in zip(terms, model.unbounded[1:], strict=False) if flat]
    if model.reduces and (simpler := model.family.at_least_shape) is not None:
        yield (
            f"its hazard cannot fall, and these data show no rise. It is the {simpler.title} fit, "
            "which may be a poor one. Fit that family for its parameters."
        )
    elif model.unbounded.any() and not infinite:
        yield Message(
            "the likelihood has no peak, so the parameters mean little, and estimates that depend "
            "on them are unreliable. Try another ",
            option("family"),
            ".",
        )
    if infinite:
        yield (
            f"the coefficient of {', '.join(infinite)} runs to infinity, as when a category has no "
            "events. Merge categories, or take the term out."
        )


def check_families(
    models: Sequence[ParametricModel],
    best: ParametricModel,
    reference: NonparametricReference | None,
) -> list[Note]:
    """One warning for all that fit much worse than the `best`, or that depart from the data."""
    worse = [model for model in models if model.aic - best.aic > PLAUSIBLE]
    departing = [
        model
        for model in models
        if model not in worse and reference is not None and reference.misfit(model) < _MISFIT
    ]
    findings, cures = [], []
    if worse:
        gaps = listed([f"{model.aic - best.aic:,.1f}" for model in worse])
        findings.append(
            f"The {titles(worse, 'family fits', 'families fit')} these data much worse than the "
            f"{best.family.title} (AIC higher by {gaps})."
        )
        if best not in departing:
            cures.append(Message("Try ", option("family", best.family.name), "."))
    if departing:
        findings.append(
            f"The {titles(departing, 'fit departs', 'fits depart')} from the data (p < {_MISFIT})."
        )
        has_estimate = reference is not None and reference.is_estimate
        prefer = ", and prefer estimates without a model" if has_estimate else ""
        cures.append(Message(f"Look at the figure{prefer}."))
    if not findings:
        return []
    whose = "Its" if len(worse) + len(departing) == 1 else "Their"
    effect = f"{whose} estimates may be wrong by more than the intervals allow."
    return [warning("poor-family", joined([*findings, effect, *cures]))]


def fit_failed(families: Sequence[Family], reason: str) -> Note:
    names = listed([family.title for family in families])
    subject = "family has" if len(families) == 1 else "families have"
    return warning("fit-failed", f"The {names} {subject} no fit: ", reason)


def apart(targets: Sequence[ParametricTarget], mutual: bool) -> Bools:
    """Where another estimate lies outside the first's interval, or if `mutual` also the reverse."""
    own = targets[0]
    gaps = [np.abs(t.link - own.link) / np.fmin(own.se, (t if mutual else own).se) for t in targets]
    return np.asarray((np.array(gaps) > _APART).any(axis=0))


def side_by_side(models: Sequence[ParametricModel], estimates: Sequence[float]) -> str:
    """As in "Weibull 2.76, gamma 0.19"."""
    shown = numbers.common_format(estimates, [max(estimates) - min(estimates)])
    return ", ".join(f"{m.family.title} {shown(v)}" for m, v in zip(models, estimates, strict=True))


def families_disagree(examples: Sequence[str]) -> Note:
    """Each example says what is estimated, and sets the families' estimates side by side."""
    quoted = " ".join(f"{example}." for example in examples[:ESTIMATES_QUOTED])
    return warning(
        "families-disagree",
        "The intervals hold only if the family is right, and families that fit about as well, or "
        f"better, disagree by more than they allow. {quoted} Report that range too.",
    )


def beyond_data(last: float) -> Note:
    return warning(
        "beyond-data",
        f"This rests on time beyond the data, which end at {numbers.plain(last)}. There it depends "
        "only on the family that is assumed, so compare several.",
    )


def before_data(first: float, suggest_start: bool = True) -> Note:
    advice = Message(" A later ", option("start"), " asks only about time that was observed.")
    return warning(
        "beyond-data",
        f"This rests on time before the data, which begin at {numbers.plain(first)}. There it "
        "depends only on the family that is assumed, and nothing can check it.",
        advice if suggest_start else "",
    )


def check_target(target: ParametricTarget, x: Floats | None, question: Question) -> list[RowNote]:
    """Why an estimate is missing or infinite, or rests on time that was not observed."""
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
        (certain, no_interval("the value is certain, since no time has passed for an event.")),
        (infinite, warning("infinite-mean", no_mean)),
        (lost & np.isnan(target.estimate), not_estimable(extreme)),
        (lost & ~np.isnan(target.estimate), no_interval(extreme)),
        *(
            (rows & ~past_horizon & ~certain, note)
            for rows, note in _check_extrapolation(target, x, question)
        ),
    ]


def _check_extrapolation(
    target: ParametricTarget, x: Floats | None, question: Question
) -> Iterator[RowNote]:
    model, windows, estimand = target.model, target.windows, question.estimand
    entry = model.likelihood.observed.entry
    first, last = 0.0 if entry is None else entry.min(), model.likelihood.unit
    after = np.maximum(windows.after, 0)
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
        late &= ~(share > 1 - UNOBSERVED_SHARE) | (np.exp(at_last - np.array(reached)) > _OUTLAST)
    yield late, beyond_data(last)
    share_before = -np.expm1(at_first - np.array(reached))
    yield (
        (share_before > UNOBSERVED_SHARE) | (first - after > _LATE_ENTRY * last),
        before_data(first),
    )


def titles(models: Sequence[ParametricModel], singular: str, plural: str) -> str:
    """As in "Weibull fit" or "Weibull and gamma fits"."""
    names = listed([model.family.title for model in models])
    return f"{names} {singular if len(models) == 1 else plural}"


def listed(words: Sequence[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
